//! Reasoning by cases, for what the Horn part leaves open. `None` always means "not decided".

mod absorb;
mod algebra;
mod axioms;
mod blocking;
mod classify;
mod concept;
mod counting;
mod expand;
mod facts;
mod graph;
mod lanes;
mod memory;
mod query;
mod ranges;
mod roles;
mod search;
mod terminology;
mod translate;
mod values;
mod worker;

use crate::budget::Budget;
use crate::error::Result;
use crate::owl::{ClassName, PropertyName, Stated};
use crate::read::Declarations;
use crate::rewrite::ConjunctiveQuery;
use crate::term::{TermId, Terms};
use facts::Facts;
use std::collections::BTreeMap;
use terminology::Terminology;
use worker::Team;

/// Stated facts, with repeats. `owl:sameAs` and `owl:differentFrom` are among the properties.
#[derive(Default)]
pub struct Data<'a> {
    pub classes: Vec<(ClassName, &'a [TermId])>,
    pub properties: Vec<(PropertyName, &'a [[TermId; 2]])>,
}

/// What is proved of the classes that were asked about.
#[derive(Debug, Default)]
pub struct Classification {
    /// For each class that is not in `unsatisfiable`, all other classes that contain it, sorted.
    pub superclasses: BTreeMap<ClassName, Vec<ClassName>>,
    pub unsatisfiable: Vec<ClassName>,
    /// Equivalent to `owl:Thing`.
    pub universal: Vec<ClassName>,
    /// How many subsumptions were neither proved nor refuted.
    pub undecided: usize,
}

pub struct Prover {
    terminology: Terminology,
    facts: Facts,
}

/// All but [`Self::is_consistent`] assume that the input is consistent.
impl Prover {
    pub fn new(
        axioms: &[Stated],
        data: &Data<'_>,
        terms: &Terms,
        declarations: &Declarations,
        unique_names: bool,
        budget: &Budget,
    ) -> Result<Self> {
        let (mut terminology, assertions) = axioms::read(axioms, terms, declarations, budget)?;
        let facts = Facts::new(data, assertions, &mut terminology, terms, unique_names, budget)?;
        terminology.finish(budget)?;
        Ok(Self { terminology, facts })
    }

    pub fn is_consistent(&self, budget: &Budget) -> Result<Option<bool>> {
        Team::new(&self.terminology, &self.facts, self.facts.unique_names()).is_consistent(budget)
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

    /// Classifies the keys of `known`, whose values are superclasses that are already proved.
    pub fn classify(
        &self,
        known: &BTreeMap<ClassName, Vec<ClassName>>,
        budget: &Budget,
    ) -> Classification {
        classify::classify(&self.terminology, &self.facts, known, budget)
    }
}
