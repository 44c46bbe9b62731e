//! The IRIs of OBO identifiers and tags.

use super::clause::{Clause, Text};
use crate::hash::HashMap;
use crate::read::iri::{self, Base};
use crate::term::vocabulary::{self as v, STANDARD_PREFIXES};
use std::fmt::Write;

pub const OBO: &str = "http://purl.obolibrary.org/obo/";
pub const OBO_IN_OWL: &str = "http://www.geneontology.org/formats/oboInOwl#";

/// The tags whose property has another name or a label: the tag, the local name and the label.
const PROPERTIES: [(&str, &str, &str); 28] = [
    ("def", "IAO_0000115", "definition"),
    ("expand_expression_to", "IAO_0000424", "expand expression to"),
    ("expand_assertion_to", "IAO_0000425", "expand assertion to"),
    ("is_anti_symmetric", "IAO_0000427", "antisymmetric property"),
    ("replaced_by", "IAO_0100001", "term replaced by"),
    ("format-version", "hasOBOFormatVersion", "has_obo_format_version"),
    ("namespace", "hasOBONamespace", "has_obo_namespace"),
    ("xref", "hasDbXref", "database_cross_reference"),
    ("alt_id", "hasAlternativeId", "has_alternative_id"),
    ("subset", "inSubset", "in_subset"),
    ("scope", "hasScope", "has_scope"),
    ("BROAD", "hasBroadSynonym", "has_broad_synonym"),
    ("NARROW", "hasNarrowSynonym", "has_narrow_synonym"),
    ("EXACT", "hasExactSynonym", "has_exact_synonym"),
    ("RELATED", "hasRelatedSynonym", "has_related_synonym"),
    ("has_synonym_type", "hasSynonymType", "has_synonym_type"),
    ("subsetdef", "SubsetProperty", "subset_property"),
    ("synonymtypedef", "SynonymTypeProperty", "synonym_type_property"),
    ("namespace-id-rule", "NamespaceIdRule", "namespace-id-rule"),
    same("shorthand"),
    same("consider"),
    same("logical-definition-view-relation"),
    same("treat-xrefs-as-is_a"),
    same("treat-xrefs-as-has-subclass"),
    same("treat-xrefs-as-relationship"),
    same("treat-xrefs-as-genus-differentia"),
    same("treat-xrefs-as-reverse-genus-differentia"),
    same("treat-xrefs-as-equivalent"),
];

const fn same(tag: &str) -> (&str, &str, &str) {
    (tag, tag, tag)
}

/// What a `[Typedef]` says that decides how the lines which use it are read.
#[derive(Default)]
pub struct Relation<'a> {
    /// The identifier that a short one, such as `part_of`, stands for.
    pub long_id: Option<Text<'a>>,
    pub is_annotation: bool,
    pub is_class_level: bool,
}

impl<'a> Relation<'a> {
    pub fn note(&mut self, id: &str, clause: &Clause<'a>) {
        let value = &clause.values[0];
        match clause.tag {
            "is_metadata_tag" => self.is_annotation = clause.is_true(),
            "is_class_level" => self.is_class_level = clause.is_true(),
            "xref" if !id.contains(':') && value.contains(':') => {
                let is_preferred = value.starts_with("RO") || value.starts_with("BFO");
                if self.long_id.is_none() || is_preferred {
                    self.long_id = Some(value.clone());
                }
            }
            _ => {}
        }
    }
}

pub struct Names<'a> {
    pub base: Base,
    /// The header's `ontology`.
    pub ontology: Option<Text<'a>>,
    /// The header's `idspace` lines.
    pub namespaces: HashMap<Text<'a>, Text<'a>>,
    pub relations: HashMap<Text<'a>, Relation<'a>>,
}

impl Names<'_> {
    /// The canonical text of an identifier's IRI.
    pub fn iri(&self, id: &str) -> Result<String, String> {
        let Some((space, local)) = id.split_once(':') else {
            if let Some(long) = self.relations.get(id).and_then(|it| it.long_id.as_ref()) {
                return self.iri(long);
            }
            return match self.ontology.as_deref().unwrap_or("TEMP") {
                iri if iri.contains(':') => self.joined(&[iri.trim_end_matches('#'), "#"], id),
                name => self.joined(&[OBO, name, "#"], id),
            };
        };
        if matches!(space, "http" | "https" | "ftp" | "urn") {
            return self.base.text(id);
        }
        let standard = || STANDARD_PREFIXES.iter().find(|it| it.0 == space).map(|it| it.1);
        match self.namespaces.get(space).map(|it| &**it).or_else(standard) {
            Some(namespace) => self.base.text(&[namespace, local].concat()),
            None => self.joined(&[OBO, space, if local.contains('_') { "_#" } else { "_" }], local),
        }
    }

    fn joined(&self, namespace: &[&str], local: &str) -> Result<String, String> {
        let mut text = String::with_capacity(64);
        text.push('<');
        text.extend(namespace.iter().copied());
        for byte in local.bytes() {
            match byte {
                b'.' | b'-' | b'*' | b'_' => text.push(byte.into()),
                _ if byte.is_ascii_alphanumeric() => text.push(byte.into()),
                _ => _ = write!(text, "%{byte:02X}"),
            }
        }
        if iri::is_valid(&text[1..]) { Ok(text + ">") } else { self.base.text(&text[1..]) }
    }

    /// The annotation property of a tag or a qualifier, and its label if it has one.
    pub fn property(&self, tag: &str) -> Result<(String, Option<&'static str>), String> {
        Ok(match (tag, PROPERTIES.iter().find(|it| it.0 == tag)) {
            ("name", _) => (v::text(v::LABEL).into(), None),
            ("comment" | "remark", _) => (v::text(v::COMMENT).into(), None),
            ("is_obsolete", _) => (v::text(v::DEPRECATED).into(), None),
            (_, Some(&(_, local, label))) => {
                let namespace = if local.starts_with("IAO_") { OBO } else { OBO_IN_OWL };
                (format!("<{namespace}{local}>"), Some(label))
            }
            _ if tag.contains(':') => (self.iri(tag)?, None),
            _ => (self.joined(&[OBO_IN_OWL], tag)?, None),
        })
    }
}
