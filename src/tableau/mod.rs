//! A tableau for SROIQ with data ranges, which decides what the Horn rules and the bounds leave open.
//!
//! [`axioms`] and [`absorb`] prepare a [`Terminology`]. The search ([`search`]) then grows a completion
//! graph ([`graph`]) by the expansion rules ([`expand`], [`counting`], [`algebra`], [`values`], [`matching`]) until it
//! clashes or is complete ([`blocking`], [`verify`]). `None` always means "not decided".

mod absorb;
mod algebra;
mod axioms;
mod blocking;
mod cache;
mod classify;
mod concept;
mod counting;
mod expand;
mod facts;
mod graph;
mod lanes;
mod matching;
mod query;
mod ranges;
mod reuse;
mod roles;
mod rules;
mod search;
mod simplex;
mod terminology;
mod translate;
mod values;
mod verify;
mod worker;

use crate::budget::Budget;
use crate::error::Result;
use crate::owl::{
    ClassName, ConjunctiveQuery, Declarations, OpenSubject, PropertyName, SourcedAxiom, Subsumers,
    Subsumptions,
};
use crate::term::{TermId, Terms};
use facts::AssertionIndex;
use terminology::Terminology;
use worker::Tableau;

/// Stated facts, with repeats. `owl:sameAs` and `owl:differentFrom` are among the properties.
#[derive(Default)]
pub struct Data<'a> {
    pub classes: Vec<(ClassName, &'a [TermId])>,
    pub properties: Vec<(PropertyName, &'a [[TermId; 2]])>,
    /// All individuals of the input, if it has rules or keys.
    pub individuals: Vec<TermId>,
}

/// The tableau, ready for questions about one ontology and its facts.
pub struct Prover {
    terminology: Terminology,
    facts: AssertionIndex,
}

/// All but [`Self::is_consistent`] assume that the input is consistent.
impl Prover {
    pub fn new(
        axioms: &[SourcedAxiom],
        data: &Data<'_>,
        terms: &Terms,
        declarations: &Declarations,
        unique_names: bool,
        budget: &Budget,
    ) -> Result<Self> {
        let (mut terminology, mut assertions) = axioms::read(axioms, terms, declarations, budget)?;
        assertions.labels.extend(terminology.name_individuals(&data.individuals, terms));
        let facts =
            AssertionIndex::new(data, assertions, &mut terminology, terms, unique_names, budget)?;
        terminology.name_scarce_values();
        terminology.finish(budget)?;
        Ok(Self { terminology, facts })
    }

    pub fn is_consistent(&self, budget: &Budget) -> Result<Option<bool>> {
        Tableau::new(&self.terminology, &self.facts, self.facts.unique_names())
            .is_consistent(budget)
    }

    /// Whether each row, in the order of `query.answer`, is an answer. When the budget ends, the
    /// rows that are left are not decided.
    pub fn entails(
        &self,
        query: &ConjunctiveQuery,
        terms: &Terms,
        rows: &[&[TermId]],
        budget: &Budget,
    ) -> Vec<Option<bool>> {
        query::entails(&self.terminology, &self.facts, query, terms, rows, budget)
            .unwrap_or_else(|_| vec![None; rows.len()])
    }

    /// Adds what it proves to `found`, and leaves in `open` what stays undecided.
    pub fn classify(
        &self,
        question: &Subsumptions,
        open: &mut Vec<OpenSubject>,
        found: &mut [Subsumers],
        budget: &Budget,
    ) {
        classify::classify(&self.terminology, &self.facts, question, open, found, budget)
    }
}
