//! One top-down search: its rules, the facts that it looks up, and its limit.

use super::demand::Demand;
use super::{Host, Partition, Rows};
use crate::budget::Budget;
use crate::datalog::{PredicateId, Program, Rule};
use crate::error::{Error, Result};
use crate::hash::{HashMap, HashSet};
use crate::term::TermId;
use std::cell::Cell;

const STEPS_BETWEEN_CHECKS: usize = 1 << 12;

/// Stated facts that can be looked up by their ends. A class's rows have only the first end.
pub trait Lookup {
    /// About how many facts the predicate has; `None` if it has none.
    fn count(&self, predicate: PredicateId) -> Option<usize>;
    /// At most `most` of the rows with these ends, and the steps that finding them took.
    fn find(
        &self,
        predicate: PredicateId,
        ends: [Option<TermId>; 2],
        most: usize,
    ) -> (Vec<[TermId; 2]>, usize);
}

/// Why there is no result.
pub(super) enum Halt {
    /// The bottom-up engine must do the work.
    GaveUp,
    Failed(Error),
}

pub(super) type Attempt<T> = Result<T, Halt>;

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// `None` if it was given up.
pub(super) fn outcome<T>(attempt: Attempt<T>) -> Result<Option<T>> {
    match attempt {
        Ok(value) => Ok(Some(value)),
        Err(Halt::GaveUp) => Ok(None),
        Err(Halt::Failed(error)) => Err(error),
    }
}

/// The rules that some goals depend on, and the steps that may be spent on them.
pub struct Search<'a> {
    pub(super) program: &'a Program,
    /// It has every predicate that the goals depend on.
    pub(super) rules: HashMap<PredicateId, Vec<&'a Rule>>,
    pub(super) from_oracle: HashSet<PredicateId>,
    pub(super) host: &'a dyn Host,
    pub(super) budget: &'a Budget,
    pub(super) steps_left: Cell<usize>,
}

impl<'a> Search<'a> {
    pub fn new(
        program: &'a Program,
        goals: &[PredicateId],
        host: &'a dyn Host,
        steps: usize,
        budget: &'a Budget,
    ) -> Self {
        let mut all = HashMap::<PredicateId, Vec<&Rule>>::default();
        program
            .rules
            .iter()
            .for_each(|rule| all.entry(rule.head.predicate).or_default().push(rule));
        let from_oracle: HashSet<_> =
            program.oracle.iter().flat_map(|it| &it.outputs).copied().collect();
        let (mut rules, mut pending) = (HashMap::default(), goals.to_vec());
        let mut oracle = program.oracle.as_ref();
        while let Some(predicate) = pending.pop() {
            rules.entry(predicate).or_insert_with(|| {
                let mut own = all.remove(&predicate).unwrap_or_default();
                own.sort_by_key(|rule| rule.body.len());
                pending.extend(own.iter().flat_map(|rule| rule.dependencies()));
                let oracle = oracle.take_if(|_| from_oracle.contains(&predicate));
                pending.extend(oracle.iter().flat_map(|it| &it.inputs));
                own
            });
        }
        Self { program, rules, from_oracle, host, budget, steps_left: steps.into() }
    }

    pub fn steps_left(&self) -> usize {
        self.steps_left.get()
    }

    /// The distinct rows of each goal, over representatives.
    pub fn rows(
        &self,
        goals: &[PredicateId],
        facts: &dyn Lookup,
        partition: &Partition,
    ) -> Result<Option<Vec<Rows>>> {
        let mut demand = Demand::new(self, facts, partition);
        outcome(goals.iter().map(|&goal| demand.rows(goal)).collect())
    }

    /// For each row of representatives, whether the goal has it.
    pub fn test(
        &self,
        goal: PredicateId,
        rows: &Rows,
        facts: &dyn Lookup,
        partition: &Partition,
    ) -> Result<Option<Vec<bool>>> {
        let mut demand = Demand::new(self, facts, partition);
        outcome(rows.iter().map(|row| demand.holds(goal, row)).collect())
    }

    pub(super) fn spend(&self, steps: usize) -> Attempt<()> {
        let before = self.steps_left.get();
        self.steps_left.set(before.saturating_sub(steps));
        if before / STEPS_BETWEEN_CHECKS != self.steps_left.get() / STEPS_BETWEEN_CHECKS {
            self.budget.check()?;
        }
        if steps < before { Ok(()) } else { Err(Halt::GaveUp) }
    }

    /// All stated rows with these ends or, with `is_test`, one.
    pub(super) fn find(
        &self,
        facts: &dyn Lookup,
        predicate: PredicateId,
        ends: [Option<TermId>; 2],
        is_test: bool,
    ) -> Attempt<Vec<[TermId; 2]>> {
        let Some(count) = facts.count(predicate) else { return Ok(Vec::new()) };
        if ends == [None; 2] && !is_test && count > self.steps_left() {
            return Err(Halt::GaveUp);
        }
        let (rows, steps) =
            facts.find(predicate, ends, if is_test { 1 } else { self.steps_left() });
        self.spend(steps.saturating_add(rows.len())).map(|()| rows)
    }
}
