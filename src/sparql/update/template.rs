//! The template of a DELETE or an INSERT, filled in with each solution.

use super::{Draft, QuadPattern};
use crate::budget::Budget;
use crate::error::{Place, Result};
use crate::hash::HashMap;
use crate::read::contents::relabelled;
use crate::sparql::UNBOUND;
use crate::sparql::syntax::TermPattern;
use crate::store::{Graph, Quad};
use crate::term::{TermId, TermKind, Terms, encode, encode_triple};
use oxrdf::{NamedNode, Variable};

/// About the memory that an edit takes until it is committed.
const BYTES_PER_EDIT: usize = 128;

/// Where a term of the template comes from.
enum Source {
    Constant(String),
    /// `None` for a variable that no solution binds.
    Column(Option<usize>),
    /// A new one for each solution.
    Blank,
    /// Of earlier terms, by their positions.
    Triple([usize; 3]),
}

/// A term of one solution. It enters the dictionary only if a quad with it is inserted.
enum Value {
    Known(TermId),
    Text(String),
    Unbound,
}

/// The terms that a WHERE has computed.
pub struct Solutions {
    terms: Option<Terms>,
    /// The labels that those of its blank nodes get, which must be new to the store.
    labels: HashMap<String, String>,
}

impl Solutions {
    pub fn new(terms: Option<Terms>) -> Self {
        Self { terms, labels: HashMap::default() }
    }

    fn value(&mut self, term: TermId, draft: &mut Draft) -> Value {
        match &self.terms {
            Some(terms) if terms.is_shared(term) => Value::Known(term),
            Some(terms) if term != UNBOUND => {
                Value::Text(relabelled(&terms.text(term), &mut |label| {
                    // A computed triple term may hold a blank node of the store.
                    match terms.find(label).filter(|&it| !terms.is_shared(it)) {
                        Some(_) => self
                            .labels
                            .entry(label.into())
                            .or_insert_with(|| draft.new_blank())
                            .clone(),
                        None => label.into(),
                    }
                }))
            }
            _ => Value::Unbound,
        }
    }
}

pub struct Template {
    terms: Vec<Source>,
    quads: Vec<(Option<usize>, [usize; 3])>,
}

impl Template {
    pub fn new(pattern: &QuadPattern, with: Option<&NamedNode>, variables: &[Variable]) -> Self {
        let with = with.cloned().map(TermPattern::NamedNode);
        let (mut terms, mut positions, mut quads) = (Vec::new(), HashMap::default(), Vec::new());
        let mut position = |term, parts: Option<[usize; 3]>| {
            *positions.entry(term).or_insert_with(|| {
                terms.push(match (parts, TermPattern::constant(term), term.variable()) {
                    (Some(parts), ..) => Source::Triple(parts),
                    (_, Some(constant), _) => {
                        let mut text = String::new();
                        encode(constant, &mut text);
                        Source::Constant(text)
                    }
                    (.., Some(variable)) => {
                        Source::Column(variables.iter().position(|it| it == variable))
                    }
                    _ => Source::Blank,
                });
                terms.len() - 1
            })
        };
        for (graph, triples) in pattern {
            let graph = graph.as_ref().or(with.as_ref()).map(|name| position(name, None));
            for term in &triples.terms {
                let parts = term.parts.each_ref().map(|part| position(part, None));
                position(&term.whole, Some(parts));
            }
            quads.extend(
                triples.plain.iter().map(|it| (graph, it.terms().map(|term| position(term, None)))),
            );
        }
        Self { terms, quads }
    }

    /// Inserts the quads of one solution as standing at a place or, without one, deletes them. As the
    /// standard says, one that is not well formed is left out.
    pub fn apply(
        &self,
        row: &[TermId],
        solutions: &mut Solutions,
        draft: &mut Draft,
        place: Option<&Place>,
        budget: &Budget,
    ) -> Result<()> {
        let mut values = Vec::with_capacity(self.terms.len());
        for source in &self.terms {
            values.push(match *source {
                Source::Constant(ref text) => draft
                    .dictionary()
                    .find(text)
                    .map_or_else(|| Value::Text(text.clone()), Value::Known),
                Source::Column(column) => {
                    solutions.value(column.map_or(UNBOUND, |it| row[it]), draft)
                }
                Source::Blank => Value::Text(draft.new_blank()),
                Source::Triple(parts) if is_triple(parts.map(|it| &values[it]), draft) => {
                    let texts = parts.map(|it| values[it].text(draft));
                    Value::Text(encode_triple(texts.each_ref().map(String::as_str)))
                }
                Source::Triple(_) => Value::Unbound,
            });
        }
        for &(graph, triple) in &self.quads {
            let (graph, triple) = (graph.map(|it| &values[it]), triple.map(|it| &values[it]));
            if !is_triple(triple, draft) || graph.is_some_and(|name| !name.is_node(draft)) {
                continue;
            }
            let mut id = |value: &Value| match value {
                Value::Known(id) => Some(*id),
                Value::Text(text) if place.is_some() => Some(draft.intern(text)),
                Value::Text(text) => draft.dictionary().find(text),
                Value::Unbound => None,
            };
            let graph = graph.map_or(Some(Graph::Default), |name| id(name).map(Graph::Named));
            if let (Some(graph), [Some(subject), Some(predicate), Some(object)]) =
                (graph, triple.map(id))
            {
                let quad = Quad { graph, triple: [subject, predicate, object] };
                match place {
                    Some(place) => draft.insert(quad, place),
                    None => draft.remove(quad),
                }
            }
        }
        budget.charge(BYTES_PER_EDIT * self.quads.len())
    }
}

impl Value {
    fn kind(&self, draft: &Draft) -> Option<TermKind> {
        match self {
            Self::Known(id) => Some(draft.dictionary().kind(*id)),
            Self::Text(text) => Some(TermKind::of(text)),
            Self::Unbound => None,
        }
    }

    fn is_node(&self, draft: &Draft) -> bool {
        matches!(self.kind(draft), Some(TermKind::Iri | TermKind::Blank))
    }

    fn text(&self, draft: &Draft) -> String {
        match self {
            Self::Known(id) => draft.dictionary().text(*id),
            Self::Text(text) => text.clone(),
            Self::Unbound => String::new(),
        }
    }
}

fn is_triple([subject, predicate, object]: [&Value; 3], draft: &Draft) -> bool {
    subject.is_node(draft)
        && predicate.kind(draft) == Some(TermKind::Iri)
        && object.kind(draft).is_some()
}
