//! The solution modifiers: ORDER BY, projection, DISTINCT, OFFSET and LIMIT.

use super::batch::{BATCH_ROWS, Batch, Flow, Sink, Slot, Slots, Stop, Table, finished};
use super::driver::{Consumer, drive};
use super::expression::Evaluator;
use super::node::{Kind, Node};
use super::numbering::{Numbering, first_rows};
use super::planner::Pipeline;
use super::runtime::Runtime;
use super::sort::sorted_rows;
use crate::error::Result;
use crate::owl::Expression;

/// Under a LIMIT, the rows to be sorted are cut down whenever this many more have come.
const ROWS_BETWEEN_CUTS: usize = 1 << 19;

pub struct Selection {
    pub(super) inner: Node,
    pub(super) order: Vec<(Slot, bool)>,
    /// The bindings that are made only in the rows that a sort and a LIMIT leave, the last one first.
    pub(super) deferred: Vec<(Slot, Expression)>,
    /// Each once.
    pub columns: Vec<Slot>,
    pub(super) distinct: bool,
    pub(super) offset: usize,
    pub(super) limit: Option<usize>,
}

/// DISTINCT, over the batches that it is given in turn.
#[derive(Default)]
struct Seen {
    numbering: Numbering,
    count: u32,
}

impl Seen {
    fn new_rows(
        &mut self,
        mut batch: Batch,
        slots: &[Slot],
        runtime: &Runtime<'_>,
    ) -> Result<Batch> {
        let numbers = self.numbering.of_rows(&batch, slots, runtime.budget)?;
        batch.weights.clear();
        Ok(batch.into_rows(&first_rows(&numbers, &mut self.count), slots))
    }
}

impl Selection {
    /// Takes the last bindings out of the pattern, as far as the order does not need them.
    pub(super) fn with_deferred_bindings(mut self) -> Self {
        while self.limit.is_some() && !self.order.is_empty() && !self.distinct {
            match self.inner.kind {
                Kind::Extend(inner, slot, value)
                    if !value.is_volatile
                        && value.tests.is_empty()
                        && !inner.possible.contains(&slot)
                        && self.order.iter().all(|key| key.0 != slot) =>
                {
                    self.deferred.push((slot, value.expression));
                    self.inner = *inner;
                }
                _ => break,
            }
        }
        self
    }

    pub(super) fn table(&self, runtime: &Runtime<'_>) -> Result<Table> {
        let mut rows = Batch::default();
        self.run(runtime, "subquery", &mut |batch| {
            Ok(rows.store(&batch, &self.columns, runtime.budget)?)
        })?;
        Ok(Table { rows, slots: self.columns.clone() })
    }

    /// Hands the rows on in batches without weights. `title` is what the plan calls it.
    pub fn run(&self, runtime: &Runtime<'_>, title: &str, sink: Sink<'_>) -> Result<()> {
        let mut needed: Slots =
            self.columns.iter().copied().chain(self.order.iter().map(|it| it.0)).collect();
        for (slot, value) in &self.deferred {
            needed.remove(slot);
            needed.extend(value.variables());
        }
        let pipeline = Pipeline::new(runtime, &self.inner, &needed, !self.distinct)?;
        let end = self.limit.map_or(usize::MAX, |limit| limit.saturating_add(self.offset));
        let (mut seen, mut passed) = (Seen::default(), 0);
        // Takes the rows from position `passed` on.
        let mut slice = |batch: Batch, passed: &mut usize| {
            let (first, wanted) = (*passed, self.offset..end);
            *passed += batch.len;
            let rows = batch.rows_where(|row| wanted.contains(&(first + row)));
            batch.into_rows(&rows, &self.columns).hand_to(sink)?;
            if *passed >= end { Err(Stop::Enough) } else { Ok(()) }
        };
        if self.limit == Some(0) {
        } else if self.order.is_empty() {
            let consume = &mut |batch: Batch| match self.distinct {
                true => slice(seen.new_rows(batch, &self.columns, runtime)?, &mut passed),
                false => batch.unweighted(&self.columns, end, runtime.budget, &mut |it| {
                    slice(it, &mut passed)
                }),
            };
            drive(
                runtime,
                &pipeline.steps,
                Consumer { prepare: &Ok, consume, is_limited: self.limit.is_some() },
            )?;
        } else {
            // Where a key is not selected, only the sorted rows tell which of them DISTINCT drops.
            let is_late = self.distinct && needed.len() > self.columns.len();
            let wanted = if is_late { 0..usize::MAX } else { self.offset..end };
            let slots = Vec::from_iter(needed);
            let table = self.unsorted(runtime, &pipeline, &slots, wanted.end)?;
            passed = wanted.start;
            let rows = sorted_rows(runtime, &table, &self.order, wanted)?;
            finished(rows.chunks(BATCH_ROWS).try_for_each(|rows| {
                runtime.budget.check()?;
                let mut batch = table
                    .gather(rows, if self.deferred.is_empty() { &self.columns } else { &slots });
                for (slot, value) in self.deferred.iter().rev() {
                    *batch.column_mut(*slot) =
                        Evaluator::new(value, runtime)?.terms(runtime, &mut batch)?;
                }
                slice(
                    if is_late { seen.new_rows(batch, &self.columns, runtime)? } else { batch },
                    &mut passed,
                )
            }))?;
        }
        pipeline.report(
            runtime,
            &self.describe(title, runtime),
            passed.min(end).saturating_sub(self.offset),
        );
        Ok(())
    }

    /// Rows among which are the first `end` of the order.
    fn unsorted(
        &self,
        runtime: &Runtime<'_>,
        pipeline: &Pipeline<'_>,
        slots: &[Slot],
        end: usize,
    ) -> Result<Batch> {
        let (mut table, mut seen) = (Batch::default(), Seen::default());
        let between_cuts =
            if runtime.budget.limits_memory() { 4 * BATCH_ROWS } else { ROWS_BETWEEN_CUTS };
        let mut add = |batch: Batch| -> Flow {
            table.store(&batch, slots, runtime.budget)?;
            if table.len > end.saturating_mul(2).saturating_add(between_cuts) {
                runtime.budget.refund((table.len - end) * slots.len() * size_of::<u32>());
                table = table.gather(&sorted_rows(runtime, &table, &self.order, 0..end)?, slots);
            }
            Ok(())
        };
        let consume = &mut |batch: Batch| match self.distinct {
            true => add(seen.new_rows(batch, slots, runtime)?),
            false => batch.unweighted(slots, end, runtime.budget, &mut add),
        };
        drive(runtime, &pipeline.steps, Consumer { prepare: &Ok, consume, is_limited: false })?;
        Ok(table)
    }

    fn describe(&self, title: &str, runtime: &Runtime<'_>) -> String {
        let modifiers = [
            (!self.order.is_empty()).then(|| "sorted".into()),
            self.distinct.then(|| "distinct".into()),
            (self.offset > 0).then(|| format!("offset {}", self.offset)),
            self.limit.map(|limit| format!("limit {limit}")),
            (!self.deferred.is_empty()).then(|| {
                let names = self.deferred.iter().rev().map(|it| &*runtime.names[it.0]);
                format!("then bind {}", Vec::from_iter(names).join(" "))
            }),
        ];
        [title.to_owned()]
            .into_iter()
            .chain(modifiers.into_iter().flatten())
            .collect::<Vec<_>>()
            .join(", ")
    }
}
