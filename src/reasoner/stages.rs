//! The stages of answering a query, one at a time, for benchmarks.

use super::KnowledgeBase;
use super::store::StoreHost;
use super::theory::CONSTRAINTS;
use crate::budget::Budget;
use crate::datalog::{PredicateId, Program};
use crate::engine::{Rows, settle_equality};
use crate::error::Result;
use crate::rewrite::ConjunctiveQuery;
use crate::term::Terms;

impl KnowledgeBase {
    /// The program for the query and for equality, and the predicate of its rows.
    pub fn compile(
        &self,
        query: &ConjunctiveQuery,
        terms: &Terms,
    ) -> Result<(Program, PredicateId)> {
        let mut extension = self.theory.extend(query, terms, &Budget::default())?;
        extension.goals.extend(CONSTRAINTS);
        Ok((self.theory.program(&extension, terms, &Budget::default())?, extension.goals[0]))
    }

    pub fn stated_rows(&self, program: &Program, predicate: PredicateId) -> Option<&Rows> {
        self.theory.store.relation(&program.signature[predicate].meaning)?.stored_rows()
    }

    /// Evaluates with no relation or index of an earlier run.
    pub fn count_afresh(
        &self,
        program: &Program,
        answer: PredicateId,
        terms: &Terms,
    ) -> Result<usize> {
        let (store, budget) = (self.theory.store.without_indexes(), Budget::default());
        let host = StoreHost::new(&store, &program.signature, &self.theory.tbox.datatypes, terms);
        let database = settle_equality(
            program,
            self.theory.tbox.signature.len(),
            terms.len(),
            &host,
            &budget,
        )?;
        let rows = database
            .evaluate(program, &[answer], usize::MAX, &host, &budget)?
            .swap_remove(0)
            .into_distinct_rows(&budget)?;
        Ok(database.partition().expand(rows, usize::MAX, &budget)?.len)
    }
}
