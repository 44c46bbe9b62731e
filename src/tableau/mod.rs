//! Reasoning by cases, for what the Horn part leaves open. `None` always means "not decided".

use crate::budget::Budget;
use crate::error::Result;
use crate::owl::{ClassExpression, ClassName, PropertyName, Stated};
use crate::read::Declarations;
use crate::rewrite::ConjunctiveQuery;
use crate::term::{TermId, Terms};
use std::collections::BTreeMap;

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

pub struct Prover;

impl Prover {
    pub fn new(
        _axioms: &[Stated],
        _data: &Data<'_>,
        _terms: &Terms,
        _declarations: &Declarations,
        _unique_names: bool,
        _budget: &Budget,
    ) -> Result<Self> {
        Ok(Self)
    }

    pub fn is_consistent(&self, _budget: &Budget) -> Result<Option<bool>> {
        Ok(None)
    }

    /// Whether each row, in the order of `query.answer`, is an answer.
    pub fn entails(
        &self,
        _query: &ConjunctiveQuery,
        _terms: &Terms,
        rows: &[&[TermId]],
        _budget: &Budget,
    ) -> Vec<Option<bool>> {
        vec![None; rows.len()]
    }

    pub fn is_satisfiable(
        &self,
        _class: &ClassExpression,
        _terms: &Terms,
        _budget: &Budget,
    ) -> Result<Option<bool>> {
        Ok(None)
    }

    /// Classifies the keys of `known`, whose values are superclasses that are already proved.
    pub fn classify(
        &self,
        known: &BTreeMap<ClassName, Vec<ClassName>>,
        _budget: &Budget,
    ) -> Classification {
        let undecided = known.len() * known.len();
        Classification { superclasses: known.clone(), undecided, ..Classification::default() }
    }
}
