//! The ABox's facts by their ends, as they are now or as they were before some updates.

use super::abox::Abox;
use crate::datalog::{Meaning, PredicateId, Signature};
use crate::engine::Lookup;
use crate::hash::HashMap;
use crate::store::{Index, RelationName};
use crate::term::{TermId, TermKind};
use std::ops::Range;
use std::sync::Arc;

/// One change of facts.
pub struct Step {
    /// Each changed table as it was before, and the rows that came or went in some graph.
    pub tables: HashMap<RelationName, (Index, Vec<[TermId; 2]>)>,
    pub new_terms: Range<u32>,
}

pub struct AboxLookup<'a> {
    abox: &'a Abox,
    signature: &'a Signature,
    /// These are taken as undone.
    steps: &'a [Arc<Step>],
    earlier: HashMap<RelationName, &'a Index>,
}

impl<'a> AboxLookup<'a> {
    pub fn new(abox: &'a Abox, signature: &'a Signature, steps: &'a [Arc<Step>]) -> Self {
        let tables = steps.iter().rev().flat_map(|step| &step.tables);
        Self { abox, signature, steps, earlier: tables.map(|(&name, it)| (name, &it.0)).collect() }
    }

    /// Among these are all facts of the predicate that the steps have changed.
    pub fn touched(&self, predicate: PredicateId) -> Vec<[TermId; 2]> {
        let (steps, alone) = (self.steps.iter(), |term| [term, TermId::default()]);
        match &self.signature[predicate].meaning {
            Meaning::Individual => {
                let tables = steps.flat_map(|step| &step.tables);
                let ends =
                    tables.flat_map(|(name, it)| it.1.iter().flat_map(|row| &row[..name.width()]));
                ends.copied().map(alone).collect()
            }
            Meaning::Named => {
                steps.flat_map(|step| step.new_terms.clone()).map(TermId).map(alone).collect()
            }
            other => {
                let name = self.abox.name_of(other).filter(|_| self.abox.has_facts(other));
                steps
                    .filter_map(|step| step.tables.get(&name?))
                    .flat_map(|it| it.1.clone())
                    .collect()
            }
        }
    }

    fn index(&self, name: RelationName) -> Option<&'a Index> {
        self.earlier.get(&name).copied().or_else(|| Some(self.abox.table(name)?.index()))
    }

    fn kind(&self, term: TermId) -> Option<TermKind> {
        let len =
            self.steps.first().map_or(self.abox.dictionary.len(), |it| it.new_terms.start as usize);
        (term.index() < len).then(|| self.abox.dictionary.kind(term))
    }

    /// Whether the term is an individual, and how many tables were searched.
    fn is_individual(&self, term: TermId) -> (bool, usize) {
        let (mut searched, is_literal) = (1, self.kind(term) == Some(TermKind::Literal));
        let mut names = self.abox.names().filter(|name| match *name {
            RelationName::Class(_) => true,
            RelationName::Property(property) => !is_literal && !self.abox.is_annotation(property),
        });
        let is_found = names.any(|name| {
            searched += 1;
            let ends = &[[Some(term), None], [None, Some(term)]][..name.width()];
            self.index(name)
                .is_some_and(|it| ends.iter().any(|&ends| it.find(ends).next().is_some()))
        });
        (is_found, searched)
    }
}

impl Lookup for AboxLookup<'_> {
    fn count(&self, predicate: PredicateId) -> Option<usize> {
        match &self.signature[predicate].meaning {
            Meaning::Individual | Meaning::Named => Some(usize::MAX),
            other => Some(self.abox.facts(other)?.table.len()),
        }
    }

    fn find(
        &self,
        predicate: PredicateId,
        ends: [Option<TermId>; 2],
        most: usize,
    ) -> (Vec<[TermId; 2]>, usize) {
        let only =
            |term, is_there: bool| Vec::from_iter(is_there.then_some([term, TermId::default()]));
        match (&self.signature[predicate].meaning, ends[0]) {
            (Meaning::Individual | Meaning::Named, None) => (Vec::new(), usize::MAX),
            (Meaning::Named, Some(term)) => (only(term, self.kind(term) == Some(TermKind::Iri)), 1),
            (Meaning::Individual, Some(term)) => {
                let (is_individual, steps) = self.is_individual(term);
                (only(term, is_individual), steps)
            }
            (other, _) => {
                let index = self.abox.name_of(other).and_then(|name| self.index(name));
                let entries = index.into_iter().flat_map(|index| index.find(ends));
                (entries.take(most).map(|entry| [entry.0, entry.1]).collect(), 1)
            }
        }
    }
}
