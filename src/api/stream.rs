//! Results that are handed on as they are found, and plans.

use super::{Answer, Query, Reasoner, Row};
use crate::error::Result;
use crate::verdict::Verdict;
use std::ops::ControlFlow;

impl Reasoner {
    /// Gives `each` the rows of a query as they are found, so that they need not fit in memory.
    ///
    /// The verdict is settled before the first row, and comes with each. `each` runs on one of the
    /// reasoner's threads, and can end the query with [`ControlFlow::Break`]. An ASK has one empty row if
    /// it holds. Triples are rows of `subject`, `predicate` and `object`.
    ///
    /// ```
    /// use hornpipe::{Options, Query, Reasoner};
    /// use std::ops::ControlFlow;
    ///
    /// let reasoner = Reasoner::load(["datasets/clinic.ttl"], &Options::default())?;
    /// let mut patients = Vec::new();
    /// let verdict = reasoner.stream(&Query::read("queries/clinic.rq")?, |row, _verdict| {
    ///     patients.extend(row.get("patient"));
    ///     ControlFlow::Continue(())
    /// })?;
    /// assert!(verdict.is_complete() && patients.len() == 3);
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn stream(
        &self,
        query: &Query,
        mut each: impl FnMut(Row<'_>, &Verdict) -> ControlFlow<()> + Send,
    ) -> Result<Verdict> {
        let (evaluation, _) = self.run(|_| {
            let query = self.parsed(query)?;
            let form = query.form();
            let variables = super::answer::columns(&form);
            self.solver(&self.budget()).stream(&query, false, &mut |verdict, rows, terms| {
                Ok(rows.iter().try_for_each(|cells| each(Row { variables, terms, cells }, verdict)))
            })
        })?;
        Ok(evaluation.verdict)
    }

    /// Answers a query on one thread, and also gives its plan: a table of its steps, with their estimated
    /// and actual rows and their times. The text is for people, and may change in any release.
    ///
    /// ```
    /// use hornpipe::{Options, Query, Reasoner};
    ///
    /// let reasoner = Reasoner::load(["datasets/clinic.ttl"], &Options::default())?;
    /// let (_answer, plan) = reasoner.query_with_plan(&Query::read("queries/clinic.rq")?)?;
    /// assert!(plan.contains("result"));
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn query_with_plan(&self, query: &Query) -> Result<(Answer, String)> {
        let (evaluation, plan) =
            self.run(|_| self.solver(&self.budget()).collect(&*self.parsed(query)?, true))?;
        Ok((Answer(evaluation), plan))
    }
}
