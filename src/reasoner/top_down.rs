//! The uses of a top-down search: selective queries on a database, and constraints after a change.

use super::abox::AboxHost;
use super::lookup::{AboxLookup, Step};
use super::theory::{CONSTRAINTS, HornTheory};
use crate::budget::Budget;
use crate::datalog::{PredicateId, Program, Rule, stratify};
use crate::engine::{Maintenance, Partition, Rows, Search};
use crate::error::Result;
use crate::term::Terms;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

/// A top-down search may take this many steps, and one more for every few facts. Past that, deriving
/// whole relations is the cheaper way.
const SEARCH_STEPS: usize = 20_000;
const FACTS_PER_SEARCH_STEP: usize = 32;
/// The queries on one state may take the steps of this many searches in all.
const SEARCHES: usize = 8;

impl HornTheory {
    /// Lets selective queries look up the facts that are not yet laid out for scans.
    pub fn allow_searches(&self) {
        if self
            .abox
            .names()
            .filter_map(|name| self.abox.table(name))
            .any(|it| it.prefers_look_ups())
        {
            self.query_steps.store(SEARCHES * self.search_steps(), Relaxed);
        }
    }

    pub fn search_steps(&self) -> usize {
        SEARCH_STEPS + self.abox.len() / FACTS_PER_SEARCH_STEP
    }

    pub fn may_search(&self) -> bool {
        self.query_steps.load(Relaxed) > 0
    }

    /// Settles equality and the constraints from the state one step before, where that is quick and
    /// finds no clash. That state had these classes, and violated no constraint.
    pub fn maintain(
        &self,
        partition: &Arc<Partition>,
        step: Arc<Step>,
        budget: &Budget,
    ) -> Result<()> {
        let (terms, steps) = (self.abox.terms(), [step]);
        let program = self.constraints(&terms, budget)?;
        let host = AboxHost::new(&self.abox, &program.signature, &self.tbox.datatypes, &terms);
        let search = Search::new(&program, &CONSTRAINTS, &host, self.search_steps(), budget);
        let [before, after] =
            [&steps[..], &[]].map(|it| AboxLookup::new(&self.abox, &program.signature, it));
        let maintenance = Maintenance::new(&search, [&before, &after], |it| before.touched(it));
        if let Some(partition) = maintenance.constraints(partition)?
            && !host.has_undecided_constraint()
        {
            self.assume(partition);
        }
        Ok(())
    }

    /// For each row of representatives whether the goal has it, if a short search can tell.
    pub fn test(
        &self,
        program: &Program,
        goal: PredicateId,
        rows: &Rows,
        terms: &Terms,
        budget: &Budget,
    ) -> Result<Option<Vec<bool>>> {
        let host = AboxHost::new(&self.abox, &program.signature, &self.tbox.datatypes, terms);
        let facts = AboxLookup::new(&self.abox, &program.signature, &[]);
        let partition = self.model(budget)?.database.partition();
        Search::new(program, &[goal], &host, self.search_steps(), budget)
            .test(goal, rows, &facts, partition)
    }

    /// The distinct rows of queries with constants, where deriving them would copy tables of a database.
    pub fn search(
        &self,
        program: &Program,
        goals: &[PredicateId],
        terms: &Terms,
        budget: &Budget,
    ) -> Result<Option<Vec<Rows>>> {
        let (signature, left) = (&program.signature, self.query_steps.load(Relaxed));
        let has_constant = |rule: &Rule| {
            !signature.is_shared(rule.head.predicate)
                && rule.terms().any(|it| it.variable().is_none())
        };
        if left == 0 || !program.rules.iter().any(has_constant) {
            return Ok(None);
        }
        let database = &self.model(budget)?.database;
        let strata = stratify(program, goals, |predicate| database.derived(predicate).is_some());
        let mut facts = strata
            .iter()
            .flat_map(|it| &it.predicates)
            .filter_map(|&it| self.abox.facts(&signature[it].meaning));
        if !facts.any(|it| it.table.prefers_look_ups()) {
            return Ok(None);
        }
        let host = AboxHost::new(&self.abox, signature, &self.tbox.datatypes, terms);
        let steps = left.min(self.search_steps());
        let search = Search::new(program, goals, &host, steps, budget);
        let rows =
            search.rows(goals, &AboxLookup::new(&self.abox, signature, &[]), database.partition());
        self.query_steps.store(left - (steps - search.steps_left()), Relaxed);
        rows
    }
}
