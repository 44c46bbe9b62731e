//! Programs.

use super::{PredicateId, Rule, Signature};
use crate::budget::Budget;
use crate::error::Result;
use std::sync::Arc;

#[derive(Clone)]
pub struct Program {
    pub signature: Signature,
    pub rules: Vec<Rule>,
    /// Absent from every program that is exported.
    pub oracle: Option<Oracle>,
}

/// Stands for a set of rules that is too large to list: each has one variable, a body of
/// predicates from `inputs` and a head from `outputs`. All are unary or nullary.
#[derive(Clone)]
pub struct Oracle {
    pub inputs: Vec<PredicateId>,
    pub outputs: Vec<PredicateId>,
    pub function: Arc<dyn TypeFunction>,
    /// Each stage after the first starts when nothing more follows in the one before.
    pub stages: usize,
}

/// A function on the sets of predicates that hold of one term. It is monotone in stage 0.
pub trait TypeFunction: Send + Sync {
    fn consequences(
        &self,
        known: &[PredicateId],
        stage: usize,
        budget: &Budget,
    ) -> Result<Vec<PredicateId>>;
}
