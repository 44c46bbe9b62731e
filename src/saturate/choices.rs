//! A greedy choice among the cases of disjunctions, which never goes back.

use super::{Clauses, Contexts};
use crate::budget::Budget;
use crate::datalog::PredicateId;
use crate::error::Result;
use crate::normalize::{ClassId, Classes};
use std::collections::BTreeSet;
use std::sync::Arc;

/// With its cases in order of preference.
pub struct Disjunction {
    body: Classes,
    heads: Classes,
}

impl Disjunction {
    pub fn new(body: &Classes, heads: Classes) -> Self {
        let body = if body.is_empty() {
            [PredicateId::INDIVIDUAL].into_iter().collect()
        } else {
            body.clone()
        };
        Self { body, heads }
    }
}

pub struct Chooser {
    disjunctions: Vec<Disjunction>,
    clauses: Arc<Clauses>,
    /// Finds the clashes that a choice would lead to in the element and below it.
    lookahead: Contexts,
}

impl Chooser {
    /// The disjunctions are dealt out to the stages from 1 to this. Neighbours that settled
    /// different disjunctions at once could contradict each other.
    pub const LAST_STAGE: usize = 6;

    pub fn new(disjunctions: Vec<Disjunction>, clauses: Arc<Clauses>) -> Self {
        Self { disjunctions, lookahead: Contexts::new(clauses.clone()), clauses }
    }

    pub fn stages(&self) -> usize {
        1 + self.disjunctions.len().min(Self::LAST_STAGE)
    }

    pub fn classes_read(&self) -> impl Iterator<Item = ClassId> + '_ {
        let own = self.disjunctions.iter().flat_map(|it| it.body.iter().chain(&it.heads)).copied();
        BTreeSet::from_iter(self.clauses.classes_read().chain(own)).into_iter()
    }

    pub fn cases(&self) -> impl Iterator<Item = ClassId> + '_ {
        self.disjunctions.iter().flat_map(|disjunction| disjunction.heads.iter().copied())
    }

    /// A case for each open disjunction of this stage or an earlier one. `classes` are in order.
    pub(super) fn choose(
        &mut self,
        classes: &[ClassId],
        stage: usize,
        budget: &Budget,
    ) -> Result<Vec<ClassId>> {
        budget.spend(self.disjunctions.len() as u64)?;
        let (mut known, mut chosen) = (classes.to_vec(), Vec::new());
        let due = self
            .disjunctions
            .iter()
            .enumerate()
            .filter(|(position, _)| position % Self::LAST_STAGE < stage);
        for (_, Disjunction { body, heads }) in due {
            let holds = |class: &ClassId| known.binary_search(class).is_ok();
            if !body.iter().all(holds) || heads.iter().any(holds) {
                continue;
            }
            let mut tried = Vec::new();
            for &head in heads {
                tried = self.lookahead.classify(&[&known[..], &[head]].concat(), budget)?;
                if !tried.contains(&PredicateId::INCONSISTENT) {
                    chosen.push(head);
                    break;
                }
            }
            if tried.contains(&PredicateId::INCONSISTENT) {
                return Ok(vec![heads[0]]);
            }
            known = tried;
        }
        Ok(chosen)
    }
}
