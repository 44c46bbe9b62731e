//! Facts, and the relations that have been derived from them so far.

use super::fixpoint::Evaluation;
use super::{Partition, Relation};
use crate::budget::Budget;
use crate::datalog::{Builtin, PredicateId, Program, stratify};
use crate::error::Result;
use crate::term::TermId;
use std::sync::{Arc, OnceLock};

/// What the engine needs from its caller.
pub trait Host: Sync {
    /// The facts of a predicate: a finished table, of any width.
    fn facts(&self, predicate: PredicateId) -> Option<Arc<Relation>>;
    /// The built-in's value, any term for a test that passes, or `None`.
    fn call(&self, builtin: &Builtin, arguments: &[TermId]) -> Result<Option<TermId>>;
}

/// Every relation here is over the representatives of `partition`.
///
/// The programs evaluated on one database must agree on what each shared predicate holds: a
/// relation is derived once, by the first program that needs it.
pub struct Database {
    pub(super) universe: usize,
    pub(super) partition: Arc<Partition>,
    derived: Vec<OnceLock<Arc<Relation>>>,
}

impl Database {
    /// The predicates below `shared` are kept once derived. Term ids are mostly below `universe`.
    pub fn new(shared: usize, universe: usize, partition: impl Into<Arc<Partition>>) -> Self {
        let partition = partition.into();
        Self { universe, partition, derived: (0..shared).map(|_| OnceLock::new()).collect() }
    }

    pub fn partition(&self) -> &Arc<Partition> {
        &self.partition
    }

    pub fn derived(&self, predicate: PredicateId) -> Option<&Arc<Relation>> {
        self.derived.get(predicate.index())?.get()
    }

    pub fn all_derived(&self) -> impl Iterator<Item = (PredicateId, Arc<Relation>)> + '_ {
        (0..)
            .zip(&self.derived)
            .filter_map(|(id, slot)| Some((PredicateId(id), slot.get()?.clone())))
    }

    pub fn keep(&self, predicate: PredicateId, relation: &Arc<Relation>) {
        if let Some(slot) = self.derived.get(predicate.index()) {
            let _ = slot.set(relation.clone());
        }
    }

    /// The relations of `goals`. That of a lone goal which is not shared may stop once it has
    /// its `limit` least rows.
    pub fn evaluate(
        &self,
        program: &Program,
        goals: &[PredicateId],
        limit: usize,
        host: &dyn Host,
        budget: &Budget,
    ) -> Result<Vec<Arc<Relation>>> {
        let mut evaluation = Evaluation::new(self, program, host, budget);
        for stratum in stratify(program, goals, |predicate| self.derived(predicate).is_some()) {
            let may_stop = stratum.predicates == goals && goals[0].index() >= self.derived.len();
            evaluation.derive(&stratum, if may_stop { limit } else { usize::MAX })?;
        }
        Ok(goals.iter().map(|&goal| evaluation.relation(goal).clone()).collect())
    }
}
