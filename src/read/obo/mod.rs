//! The OBO 1.4 format, as the triples that the OWL API gives it.
//!
//! The header and the `[Typedef]` stanzas decide how other lines are read, so they are looked at first.

mod clause;
mod names;
mod stanzas;
mod writer;

use super::iri::{Base, unbracket};
use super::limits::{self, TOKEN_BYTES};
use super::sink::Sink;
use super::source::Document;
use super::stream::first_line;
use super::{forms, iri};
use crate::error::{Error, Result};
use crate::hash::HashMap;
use crate::term::TermId;
use crate::term::vocabulary::{self as v, text};
use clause::{Clause, Text};
use names::{Names, OBO, OBO_IN_OWL};
use std::collections::{BTreeMap, BTreeSet};
use writer::{Notes, Writer, string};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Header,
    Term,
    Typedef,
    Instance,
}

/// The text below a heading, or that of the header.
struct Stanza<'a> {
    kind: Kind,
    /// That of the heading.
    line: u64,
    body: &'a str,
}

/// The `intersection_of` or `union_of` lines of a term, which may stand in several stanzas.
struct Definition {
    line: u64,
    operands: Vec<String>,
    notes: Notes,
}

/// Whether the first line that is no comment is one that only OBO has.
pub fn is_obo(head: &str) -> bool {
    const STARTS: &str = "format-version: data-version: ontology: default-namespace: saved-by: \
        auto-generated-by: subsetdef: synonymtypedef: idspace: [Term] [Typedef] [Instance]";
    let first = lines(head, 0).map(|(_, line, _)| line.trim()).find(|line| has_content(line));
    first.is_some_and(|line| STARTS.split(' ').any(|start| line.starts_with(start)))
}

pub fn parse(document: &Document, source: &str, sink: &mut Sink<'_>) -> Result<()> {
    let stanzas = stanzas(document, source)?;
    let header = stanzas[0].clauses(document)?;
    if header.is_empty() && stanzas.len() == 1 {
        return Ok(());
    }
    let setting = |tag| header.iter().find(|it| it.1.tag == tag).map(|it| it.1.values[0].clone());
    let spaces = header.iter().filter(|it| it.1.tag == "idspace").map(|it| &it.1.values);
    let mut names = Names {
        base: Base::new(document.base()),
        ontology: setting("ontology"),
        namespaces: spaces.map(|values| (values[0].clone(), values[1].clone())).collect(),
        relations: HashMap::default(),
    };
    let mut relations = Vec::new();
    for stanza in stanzas.iter().filter(|stanza| stanza.kind == Kind::Typedef) {
        let clauses = stanza.clauses(document)?;
        let id = stanza.id(&clauses, document)?;
        let relation = names.relations.entry(id.clone()).or_default();
        clauses.iter().for_each(|(_, clause)| relation.note(&id, clause));
        relations.push((stanza.line, id));
    }
    let mut reader = Reader {
        writer: Writer::new(document, sink, names),
        namespace: setting("default-namespace"),
        definitions: BTreeMap::new(),
        id_spaces: BTreeSet::new(),
    };
    reader.declare_relations(&relations)?;
    reader.header(&header, document)?;
    for stanza in &stanzas[1..] {
        let clauses = stanza.clauses(document)?;
        reader.stanza(stanza, &stanza.id(&clauses, document)?, &clauses)?;
    }
    reader.define(setting("logical-definition-view-relation").as_deref())?;
    sink.parsed.prefixes = reader.prefixes();
    Ok(())
}

/// Each line's number, its text, and the text after it.
fn lines(mut rest: &str, before: u64) -> impl Iterator<Item = (u64, &str, &str)> {
    (before + 1..).map_while(move |number| {
        let (end, next) = first_line(rest.as_bytes());
        let line = &rest[..end];
        rest = &rest[next..];
        (next > 0).then_some((number, line, rest))
    })
}

fn has_content(line: &str) -> bool {
    !matches!(line.trim_start().as_bytes(), [] | [b'!' | b'#', ..])
}

/// The header comes first.
fn stanzas<'a>(document: &Document, source: &'a str) -> Result<Vec<Stanza<'a>>> {
    let mut all = vec![Stanza { kind: Kind::Header, line: 0, body: source }];
    let mut left = source.len();
    for (number, line, after) in lines(source, 0) {
        if line.len() > TOKEN_BYTES {
            return Err(limits::too_long(document.place(number)));
        }
        if let Some(heading) = line.trim_start().strip_prefix('[') {
            let name = heading.split_once(']').filter(|(_, rest)| !has_content(rest));
            let kind = match name.map(|(name, _)| name.trim()) {
                Some("Term") => Kind::Term,
                Some("Typedef") => Kind::Typedef,
                Some("Instance") => Kind::Instance,
                _ => {
                    let cause = "expected [Term], [Typedef] or [Instance]";
                    return Err(document.error_at(number, None, cause));
                }
            };
            if let Some(last) = all.last_mut() {
                last.body = &last.body[..last.body.len() - left];
            }
            all.push(Stanza { kind, line: number, body: after });
        }
        left = after.len();
    }
    Ok(all)
}

impl<'a> Stanza<'a> {
    fn clauses(&self, document: &Document) -> Result<Vec<(u64, Clause<'a>)>> {
        let parse = |(number, line, _): (u64, &'a str, _)| {
            Clause::parse(line).map(|clause| (number, clause)).map_err(|(at, expected)| {
                let column = line[..at].chars().count() as u64 + 1;
                document.error_at(number, Some(column), format!("expected {expected}"))
            })
        };
        let mut clauses = Vec::with_capacity(16);
        for line in lines(self.body, self.line).filter(|(_, line, _)| has_content(line)) {
            clauses.push(parse(line)?);
        }
        Ok(clauses)
    }

    fn id(&self, clauses: &[(u64, Clause<'a>)], document: &Document) -> Result<Text<'a>> {
        let mut ids = clauses.iter().filter(|(_, clause)| clause.tag == "id");
        match (ids.next(), ids.next()) {
            (Some((_, only)), None) => Ok(only.values[0].clone()),
            (_, Some((line, _))) => Err(document.error_at(
                *line,
                None,
                "a second id; a heading such as [Term] is missing",
            )),
            _ => Err(document.error_at(self.line, None, "this stanza has no id")),
        }
    }
}

struct Reader<'a, 's> {
    writer: Writer<'a, 's>,
    /// The header's `default-namespace`.
    namespace: Option<Text<'a>>,
    /// By class and constructor.
    definitions: BTreeMap<(String, TermId), Definition>,
    /// What stands before the colon in the stanzas' identifiers.
    id_spaces: BTreeSet<String>,
}

impl Reader<'_, '_> {
    fn declare_relations(&mut self, relations: &[(u64, Text<'_>)]) -> Result<()> {
        let writer = &mut self.writer;
        for (line, id) in relations {
            writer.line = *line;
            let relation = &writer.names.relations[&**id];
            let (is_annotation, is_short) = (relation.is_annotation, relation.long_id.is_some());
            let kind = if is_annotation { v::ANNOTATION_PROPERTY } else { v::OBJECT_PROPERTY };
            let iri = writer.entity(id, kind)?;
            if is_short {
                let shorthand = writer.property("shorthand")?;
                writer.sink.triple(&iri, &shorthand, &string(id), *line)?;
            }
            writer.annotation_relations.extend(is_annotation.then_some(iri));
        }
        Ok(())
    }

    fn header(&mut self, clauses: &[(u64, Clause<'_>)], document: &Document) -> Result<()> {
        let writer = &mut self.writer;
        writer.line = clauses.iter().find(|it| it.1.tag == "ontology").map_or(1, |it| it.0);
        let ontology = writer.names.base.text(&match writer.names.ontology.as_deref() {
            Some(iri) if iri.contains(':') => iri.into(),
            Some(name) => format!("{OBO}{name}.owl"),
            None => format!("{OBO}TEMP"),
        });
        let ontology = ontology.map_err(|cause| writer.error(cause))?;
        writer.put(&ontology, v::TYPE, text(v::ONTOLOGY))?;
        for (line, clause) in clauses {
            writer.line = *line;
            match clause.tag {
                "owl-axioms" => {
                    forms::parse_embedded(document, &clause.values[0], *line, writer.sink)?
                }
                "id" => return Err(writer.error("an id stands before any heading such as [Term]")),
                _ => writer.of_header(&ontology, clause)?,
            }
        }
        Ok(())
    }

    fn stanza(&mut self, stanza: &Stanza<'_>, id: &str, all: &[(u64, Clause<'_>)]) -> Result<()> {
        let writer = &mut self.writer;
        writer.line = stanza.line;
        let subject = writer.iri(id)?;
        match stanza.kind {
            Kind::Term => writer.declare(&subject, v::CLASS)?,
            Kind::Instance => writer.declare(&subject, v::NAMED_INDIVIDUAL)?,
            Kind::Typedef | Kind::Header => {}
        }
        if let Some((space, _)) = id.split_once(':').filter(|it| !self.id_spaces.contains(it.0)) {
            self.id_spaces.insert(space.into());
        }
        let has_namespace = all.iter().any(|(_, clause)| clause.tag == "namespace");
        if let Some(namespace) = self.namespace.as_ref().filter(|_| !has_namespace) {
            let property = writer.property("namespace")?;
            writer.sink.triple(&subject, &property, &string(namespace), stanza.line)?;
        }
        for (line, clause) in all {
            let writer = &mut self.writer;
            writer.line = *line;
            match (stanza.kind, clause.tag) {
                (Kind::Term, "intersection_of") => {
                    self.operand(&subject, v::INTERSECTION_OF, clause)
                }
                (Kind::Term, "union_of") => self.operand(&subject, v::UNION_OF, clause),
                (Kind::Term, _) => writer.of_term(&subject, clause),
                (Kind::Instance, _) => writer.of_instance(&subject, clause),
                _ if writer.annotation_relations.contains(&subject) => {
                    writer.of_annotation_property(&subject, clause)
                }
                _ => writer.of_relation(&subject, clause),
            }?;
        }
        Ok(())
    }

    fn operand(&mut self, class: &str, kind: TermId, clause: &Clause<'_>) -> Result<()> {
        let writer = &mut self.writer;
        let operand = match clause.values.get(1) {
            Some(filler) => writer.related(&clause.values[0], filler, clause)?,
            None => writer.entity(&clause.values[0], v::CLASS)?,
        };
        let new = Definition { line: writer.line, operands: Vec::new(), notes: Vec::new() };
        let definition = self.definitions.entry((class.into(), kind)).or_insert(new);
        definition.operands.push(operand);
        definition.notes.extend(writer.notes(clause)?);
        Ok(())
    }

    /// With a `view` relation, a class is what has that relation to its definition.
    fn define(&mut self, view: Option<&str>) -> Result<(), Error> {
        let writer = &mut self.writer;
        for ((class, kind), definition) in &self.definitions {
            writer.line = definition.line;
            let mut expression = writer.junction(*kind, &definition.operands)?;
            if let Some(view) = view {
                let property = writer.entity(view, v::OBJECT_PROPERTY)?;
                expression = writer.restriction(&property, v::SOME_VALUES_FROM, &expression)?;
            }
            writer.axiom([class, text(v::EQUIVALENT_CLASS), &expression], &definition.notes)?;
        }
        Ok(())
    }

    /// Prefixes with which names look as they do in the file, such as `GO:0005634`.
    fn prefixes(self) -> Vec<(String, String)> {
        let names = &self.writer.names;
        let declared = names.namespaces.keys().map(|space| &**space);
        let spaces: BTreeSet<_> = self.id_spaces.iter().map(|it| &**it).chain(declared).collect();
        let is_prefix = |space: &&str| {
            space.starts_with(|it: char| it.is_ascii_alphabetic())
                && space.bytes().all(|it| it.is_ascii_alphanumeric() || it == b'_' || it == b'-')
                && !matches!(*space, "http" | "https" | "ftp" | "urn")
        };
        let namespace = |space: &str| {
            let namespace = unbracket(&names.iri(&format!("{space}:")).ok()?).to_owned();
            iri::is_valid(&namespace).then(|| (space.to_owned(), namespace))
        };
        let common = [("obo", OBO), ("oboInOwl", OBO_IN_OWL)].map(|it| (it.0.into(), it.1.into()));
        spaces.into_iter().filter(is_prefix).filter_map(namespace).chain(common).collect()
    }
}
