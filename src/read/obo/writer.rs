//! The triples of declarations, annotations and class expressions.

use super::clause::Clause;
use super::names::Names;
use crate::error::{Error, Result};
use crate::hash::{HashMap, HashSet};
use crate::read::literal;
use crate::read::sink::Sink;
use crate::read::source::Document;
use crate::term::TermId;
use crate::term::vocabulary::{self as v, text};
use std::rc::Rc;

/// The annotations of an axiom, each as its property and its value.
pub type Notes = Vec<(Rc<str>, String)>;

/// The qualifiers that are part of an axiom, and no annotation of it.
const LOGICAL: [&str; 7] = [
    "gci_relation",
    "gci_filler",
    "cardinality",
    "minCardinality",
    "maxCardinality",
    "all_some",
    "all_only",
];

pub struct Writer<'a, 's> {
    document: &'a Document,
    pub sink: &'a mut Sink<'s>,
    pub names: Names<'a>,
    pub line: u64,
    /// The IRIs of the relations that have `is_metadata_tag: true`.
    pub annotation_relations: HashSet<String>,
    /// The property of each tag so far.
    properties: HashMap<String, Rc<str>>,
    declared: HashMap<TermId, HashSet<String>>,
}

pub fn string(value: &str) -> String {
    let mut text = String::with_capacity(value.len() + 2);
    literal::write_quoted(value, &mut text);
    text
}

impl<'a, 's> Writer<'a, 's> {
    pub fn new(document: &'a Document, sink: &'a mut Sink<'s>, names: Names<'a>) -> Self {
        let (annotation_relations, properties, declared) = Default::default();
        Self { document, sink, names, line: 1, annotation_relations, properties, declared }
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        self.document.error_at(self.line, None, cause)
    }

    pub fn iri(&self, id: &str) -> Result<String> {
        self.names.iri(id).map_err(|cause| self.error(cause))
    }

    /// The IRI of an identifier, declared to be of this kind.
    pub fn entity(&mut self, id: &str, kind: TermId) -> Result<String> {
        let iri = self.iri(id)?;
        self.declare(&iri, kind).map(|()| iri)
    }

    pub fn declare(&mut self, iri: &str, kind: TermId) -> Result<()> {
        let declared = self.declared.entry(kind).or_default();
        let is_built_in = || [v::OWL, v::RDFS, v::RDF].iter().any(|it| iri[1..].starts_with(it));
        if declared.contains(iri) || is_built_in() {
            return Ok(());
        }
        declared.insert(iri.into());
        self.put(iri, v::TYPE, text(kind))
    }

    pub fn is_declared(&self, iri: &str, kind: TermId) -> bool {
        self.declared.get(&kind).is_some_and(|declared| declared.contains(iri))
    }

    /// The annotation property of a tag, declared and labelled.
    pub fn property(&mut self, tag: &str) -> Result<Rc<str>> {
        if let Some(known) = self.properties.get(tag) {
            return Ok(known.clone());
        }
        let (iri, label) = self.names.property(tag).map_err(|cause| self.error(cause))?;
        if !self.is_declared(&iri, v::OBJECT_PROPERTY) {
            self.declare(&iri, v::ANNOTATION_PROPERTY)?;
        }
        label.map_or(Ok(()), |label| self.put(&iri, v::LABEL, &string(label)))?;
        Ok(self.properties.entry(tag.into()).or_insert(iri.into()).clone())
    }

    pub fn notes(&mut self, clause: &Clause<'_>) -> Result<Notes> {
        let references = clause.references.iter().map(|it| ("xref", it));
        let qualifiers = clause.qualifiers.iter().map(|(name, value)| (&**name, value));
        references
            .chain(qualifiers.filter(|(name, _)| !LOGICAL.contains(name)))
            .map(|(tag, value)| Ok((self.property(tag)?, string(value))))
            .collect()
    }

    pub fn put(&mut self, subject: &str, predicate: TermId, object: &str) -> Result<()> {
        self.sink.triple(subject, text(predicate), object, self.line)
    }

    /// States a triple and, if there are notes, the `owl:Axiom` node that holds them.
    pub fn axiom(&mut self, triple: [&str; 3], notes: &Notes) -> Result<()> {
        self.annotated(triple, v::AXIOM, notes)
    }

    pub fn annotated(&mut self, triple: [&str; 3], class: TermId, notes: &Notes) -> Result<()> {
        self.sink.quad(triple, None, self.line)?;
        if notes.is_empty() {
            return Ok(());
        }
        let parts = [v::ANNOTATED_SOURCE, v::ANNOTATED_PROPERTY, v::ANNOTATED_TARGET];
        let node = self.node(class, parts.into_iter().zip(triple))?;
        notes.iter().try_for_each(|(name, value)| self.sink.triple(&node, name, value, self.line))
    }

    fn node<'t>(
        &mut self,
        class: TermId,
        parts: impl IntoIterator<Item = (TermId, &'t str)>,
    ) -> Result<String> {
        let node = self.sink.fresh_blank();
        self.put(&node, v::TYPE, text(class))?;
        parts.into_iter().try_for_each(|(part, term)| self.put(&node, part, term))?;
        Ok(node)
    }

    pub fn list(&mut self, members: &[String]) -> Result<String> {
        members.iter().try_rfold(text(v::NIL).to_owned(), |rest, member| {
            let cell = self.sink.fresh_blank();
            self.put(&cell, v::FIRST, member)?;
            self.put(&cell, v::REST, &rest).map(|()| cell)
        })
    }

    /// An intersection or a union.
    pub fn junction(&mut self, kind: TermId, operands: &[String]) -> Result<String> {
        let list = self.list(operands)?;
        self.node(v::CLASS, [(kind, &*list)])
    }

    pub fn restriction(&mut self, property: &str, kind: TermId, filler: &str) -> Result<String> {
        self.node(v::RESTRICTION, [(v::ON_PROPERTY, property), (kind, filler)])
    }

    /// The class of what has a relation to a class, under the qualifiers of `clause`.
    pub fn related(&mut self, relation: &str, class: &str, clause: &Clause<'_>) -> Result<String> {
        let (property, filler) =
            (self.entity(relation, v::OBJECT_PROPERTY)?, self.entity(class, v::CLASS)?);
        let [exact, least, most] =
            ["cardinality", "minCardinality", "maxCardinality"].map(|name| {
                let count = clause.qualifier(name).map(|it| it.trim().parse::<u32>()).transpose();
                count.map_err(|_| self.error(format!("{name} takes a whole number")))
            });
        let counting = |this: &mut Self, bound, count: u32| {
            let count = literal::typed(&count.to_string(), "nonNegativeInteger");
            let parts = [(v::ON_PROPERTY, &*property), (bound, &count), (v::ON_CLASS, &filler)];
            this.node(v::RESTRICTION, parts)
        };
        let has = |name| clause.qualifier(name).is_some_and(|it| it.eq_ignore_ascii_case("true"));
        let both = match (exact?, least?, most?) {
            (Some(count @ 1..), ..) => return counting(self, v::QUALIFIED_CARDINALITY, count),
            (Some(0), ..) | (.., Some(0)) => {
                let others = self.node(v::CLASS, [(v::COMPLEMENT_OF, &*filler)])?;
                return self.restriction(&property, v::ALL_VALUES_FROM, &others);
            }
            (_, Some(least), Some(most)) => [
                counting(self, v::MIN_QUALIFIED_CARDINALITY, least)?,
                counting(self, v::MAX_QUALIFIED_CARDINALITY, most)?,
            ],
            (_, Some(least), _) => return counting(self, v::MIN_QUALIFIED_CARDINALITY, least),
            (.., Some(most)) => return counting(self, v::MAX_QUALIFIED_CARDINALITY, most),
            _ if has("all_only") && has("all_some") => [
                self.restriction(&property, v::SOME_VALUES_FROM, &filler)?,
                self.restriction(&property, v::ALL_VALUES_FROM, &filler)?,
            ],
            _ if has("all_only") => {
                return self.restriction(&property, v::ALL_VALUES_FROM, &filler);
            }
            _ if self.names.relations.get(relation).is_some_and(|it| it.is_class_level) => {
                self.declare(&filler, v::NAMED_INDIVIDUAL)?;
                return self.restriction(&property, v::HAS_VALUE, &filler);
            }
            _ => return self.restriction(&property, v::SOME_VALUES_FROM, &filler),
        };
        self.junction(v::INTERSECTION_OF, &both)
    }
}
