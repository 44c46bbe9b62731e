//! What each step does with a batch.

use super::automaton::{Closure, Walk};
use super::batch::{BATCH_ROWS, Batch, Flow, Sink, Slot, Stop, finished};
use super::runtime::Runtime;
use super::step::{Action, Assign, Count, Effect, Probe, Step};
use crate::error::Result;
use crate::hash::HashMap;
use crate::sparql::UNBOUND;
use crate::term::TermId;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

/// Pushes a batch through the steps, on this thread.
pub fn run(runtime: &Runtime<'_>, steps: &[Step<'_>], batch: Batch, sink: Sink<'_>) -> Flow {
    match steps.split_first() {
        Some((step, rest)) => {
            step.apply(runtime, batch, &mut |batch| run(runtime, rest, batch, sink))
        }
        None => sink(batch),
    }
}

impl Step<'_> {
    pub fn apply(&self, runtime: &Runtime<'_>, mut batch: Batch, sink: Sink<'_>) -> Flow {
        runtime.budget.check()?;
        batch.is_task = false;
        if !runtime.is_profiled {
            return self.act(runtime, batch, sink);
        }
        let (start, mut later) = (Instant::now(), Duration::ZERO);
        let flow = self.act(runtime, batch, &mut |batch| {
            self.profile.rows.fetch_add(batch.len as u64, Relaxed);
            let start = Instant::now();
            (sink(batch), later += start.elapsed()).0
        });
        self.profile
            .nanoseconds
            .fetch_add(start.elapsed().saturating_sub(later).as_nanos() as u64, Relaxed);
        flow
    }

    fn act(&self, runtime: &Runtime<'_>, mut batch: Batch, sink: Sink<'_>) -> Flow {
        let live = &self.live[..];
        let kept = match &self.action {
            Action::Probe(probe) if probe.keys.is_empty() && probe.shared.is_empty() => {
                return scan(probe, batch, live, runtime, sink);
            }
            Action::Probe(probe) => return join(probe, batch, live, runtime, sink),
            Action::Minus(probe) => {
                let mut is_removed = vec![false; batch.len];
                finished(each_match(probe, &batch, runtime, |row, other| {
                    let is_bound = |&slot: &Slot| {
                        ![batch.get(slot, row), probe.table.rows.get(slot, other)]
                            .contains(&UNBOUND)
                    };
                    is_removed[row] |= !probe.keys.is_empty() || probe.shared.iter().any(is_bound);
                    Ok(())
                }))?;
                batch.rows_where(|row| !is_removed[row])
            }
            Action::Member(set, slot) => {
                let terms = batch.column(*slot);
                batch.rows_where(|row| set.contains(terms[row]))
            }
            Action::Key(keys, slot) => {
                let terms = batch.column(*slot);
                batch.rows_where(|row| keys.rank(terms[row]).is_some())
            }
            Action::Edge(edges, from, to) => {
                let (from, to) = (batch.column(*from), batch.column(*to));
                batch.rows_where(|row| edges.partners(from[row]).binary_search(&to[row]).is_ok())
            }
            Action::Extend(edges, from, to)
                if let Some(terms) = edges.sole_partners(batch.column(*from), UNBOUND) =>
            {
                if !terms.contains(&UNBOUND) {
                    return sink(batch.with(*to, terms));
                }
                let rows = batch.rows_where(|row| terms[row] != UNBOUND);
                let terms = rows.iter().map(|&row| terms[row as usize]).collect();
                return batch.gather(&rows, live).with(*to, terms).hand_to(sink);
            }
            Action::Extend(edges, from, to) => {
                let mut output = Extension::new(*to, live, batch.len);
                for (row, &term) in (0..).zip(batch.column(*from)) {
                    output.add(&batch, row, edges.partners(term), sink)?;
                }
                return output.finish(batch, sink);
            }
            Action::Degree(edges, slot) => {
                let degrees = batch
                    .column(*slot)
                    .iter()
                    .map(|&term| edges.partners(term).len() as u64)
                    .collect();
                weigh(&mut batch, degrees)
            }
            &Action::Walk { closure, side, binds } => {
                return walk(closure, side, binds, batch, live, runtime, sink);
            }
            Action::Filter(condition) => condition.passing(runtime, &mut batch)?,
            Action::Assign(assignment) => assign(assignment, &mut batch, runtime)?,
            Action::Move { from, to } => {
                let column = std::mem::take(batch.column_mut(*from));
                return sink(batch.with(*to, column));
            }
            Action::Optional(steps, row) => {
                return optional(steps, *row, batch, live, runtime, sink);
            }
            Action::Union(branches) => {
                return branches
                    .iter()
                    .try_for_each(|steps| run(runtime, steps, batch.clone(), sink));
            }
            Action::Count(count) => {
                let counts = count.for_each_row(&batch, runtime)?;
                match count.effect {
                    Effect::Weigh => weigh(&mut batch, counts),
                    Effect::Keep(wanted) => batch.rows_where(|row| (counts[row] > 0) == wanted),
                    Effect::Mark(slot) => {
                        return sink(batch.with(
                            slot,
                            counts.iter().map(|&it| runtime.boolean(it > 0)).collect(),
                        ));
                    }
                }
            }
        };
        batch.into_rows(&kept, live).hand_to(sink)
    }
}

/// Multiplies the weights, and gives the rows that are left with one.
fn weigh(batch: &mut Batch, mut factors: Vec<u64>) -> Vec<u32> {
    factors
        .iter_mut()
        .zip(&batch.weights)
        .for_each(|(factor, &weight)| *factor = factor.saturating_mul(weight));
    batch.weights = factors;
    batch.rows_where(|row| batch.weights[row] > 0)
}

/// The rows of a batch, each with any number of terms for one more slot.
struct Extension<'a> {
    slot: Slot,
    live: &'a [Slot],
    rows: Vec<u32>,
    terms: Vec<TermId>,
}

impl<'a> Extension<'a> {
    fn new(slot: Slot, live: &'a [Slot], capacity: usize) -> Self {
        Self { slot, live, rows: Vec::with_capacity(capacity), terms: Vec::with_capacity(capacity) }
    }

    #[inline]
    fn add(&mut self, batch: &Batch, row: u32, terms: &[TermId], sink: Sink<'_>) -> Flow {
        if self.rows.len() + terms.len() > 2 * BATCH_ROWS {
            return self.add_many(batch, row, terms, sink);
        }
        for &term in terms {
            self.rows.push(row);
            self.terms.push(term);
        }
        Ok(())
    }

    #[cold]
    fn add_many(&mut self, batch: &Batch, row: u32, terms: &[TermId], sink: Sink<'_>) -> Flow {
        for chunk in terms.chunks(BATCH_ROWS) {
            let full = std::mem::replace(&mut self.terms, Vec::with_capacity(2 * BATCH_ROWS));
            batch.gather(&self.rows, self.live).with(self.slot, full).hand_to(sink)?;
            self.rows.clear();
            self.rows.resize(chunk.len(), row);
            self.terms.extend_from_slice(chunk);
        }
        Ok(())
    }

    fn finish(self, batch: Batch, sink: Sink<'_>) -> Flow {
        batch.into_rows(&self.rows, self.live).with(self.slot, self.terms).hand_to(sink)
    }
}

fn walk(
    closure: &Closure,
    side: usize,
    binds: bool,
    batch: Batch,
    live: &[Slot],
    runtime: &Runtime<'_>,
    sink: Sink<'_>,
) -> Flow {
    let (mut walk, end) = (Walk::new(closure, side), closure.ends[1 - side]);
    let mut output = Extension::new(end, live, batch.len);
    for (row, &start) in batch.column(closure.ends[side]).iter().enumerate() {
        let reached = walk.reach(start, runtime.budget)?;
        if binds {
            output.add(&batch, row as u32, reached, sink)?;
        } else if walk.has_reached(batch.get(end, row)) {
            output.add(&batch, row as u32, &[batch.get(end, row)], sink)?;
        }
    }
    output.finish(batch, sink)
}

fn scan(
    probe: &Probe<'_>,
    batch: Batch,
    live: &[Slot],
    runtime: &Runtime<'_>,
    sink: Sink<'_>,
) -> Flow {
    let table = &probe.table.rows;
    if batch.len > 1 && table.len < BATCH_ROWS {
        return join(probe, batch, live, runtime, sink);
    }
    for row in 0..batch.len as u32 {
        for start in (0..table.len).step_by(probe.chunk) {
            let end = table.len.min(start + probe.chunk);
            let mut part = batch.gather(&vec![row; end - start], live);
            for &slot in &probe.binds {
                *part.column_mut(slot) =
                    table.column(slot).get(start..end).unwrap_or_default().to_vec();
            }
            part.is_task = part.len < table.len;
            runtime.budget.check()?;
            sink(part)?;
        }
    }
    Ok(())
}

/// Visits each row of the batch with each row of the table that agrees with it.
fn each_match(
    probe: &Probe<'_>,
    batch: &Batch,
    runtime: &Runtime<'_>,
    mut visit: impl FnMut(usize, usize) -> Flow,
) -> Flow {
    let table = &probe.table.rows;
    let hashed = if probe.keys.len() > 1 { &probe.keys[..] } else { &[] };
    let compared: Vec<_> = hashed
        .iter()
        .chain(&probe.shared)
        .map(|&it| (batch.column(it), table.column(it)))
        .collect();
    let mut offer = |row: usize, other: usize| {
        let agrees = compared.iter().all(|(own, theirs)| match (own.get(row), theirs.get(other)) {
            (Some(&a), Some(&b)) => a == b || a == UNBOUND || b == UNBOUND,
            _ => true,
        });
        if agrees { visit(row, other) } else { Ok(()) }
    };
    let Some(index) = &probe.index else {
        return (0..batch.len).try_for_each(|row| {
            if table.len > 64 {
                runtime.budget.check()?;
            }
            (0..table.len).try_for_each(|other| offer(row, other))
        });
    };
    let index = index.adjacency(0);
    for (row, bucket) in probe.buckets(batch).into_iter().enumerate() {
        index.partners(bucket).iter().try_for_each(|other| offer(row, other.index()))?;
    }
    Ok(())
}

fn join(
    probe: &Probe<'_>,
    batch: Batch,
    live: &[Slot],
    runtime: &Runtime<'_>,
    sink: Sink<'_>,
) -> Flow {
    let table = &probe.table.rows;
    let complete = |mut joined: Batch, others: &[u32]| {
        for &slot in &probe.binds {
            let column = table.column(slot);
            *joined.column_mut(slot) =
                others.iter().filter_map(|&it| column.get(it as usize).copied()).collect();
        }
        for &slot in &probe.shared {
            let column = joined.column_mut(slot);
            column.resize(others.len(), UNBOUND);
            for (term, &other) in column.iter_mut().zip(others) {
                *term = table.get(slot, other as usize).min(*term);
            }
        }
        joined
    };
    let (mut rows, mut others) = (Vec::with_capacity(batch.len), Vec::with_capacity(batch.len));
    each_match(probe, &batch, runtime, |row, other| {
        if rows.len() == 2 * BATCH_ROWS {
            runtime.budget.check()?;
            sink(complete(batch.gather(&rows, live), &others))?;
            rows.clear();
            others.clear();
        }
        rows.push(row as u32);
        others.push(other as u32);
        Ok(())
    })?;
    complete(batch.into_rows(&rows, live), &others).hand_to(sink)
}

/// Gives the rows that are kept.
fn assign(assignment: &Assign<'_>, batch: &mut Batch, runtime: &Runtime<'_>) -> Result<Vec<u32>> {
    let Assign { slot, ref value, unifies, is_strict } = *assignment;
    let mut terms = value.terms(runtime, batch)?;
    let before = if unifies { batch.column(slot) } else { &[] };
    let kept = batch.rows_where(|row| match (terms[row], before.get(row)) {
        (UNBOUND, _) => !is_strict,
        (_, None | Some(&UNBOUND)) => true,
        (term, Some(&other)) => term == other,
    });
    // `UNBOUND` is the greatest id.
    terms.iter_mut().zip(before).for_each(|(term, &other)| *term = other.min(*term));
    *batch.column_mut(slot) = terms;
    Ok(kept)
}

/// The rows without a match follow those with one. They share a batch, or a chain of OPTIONALs would
/// halve its batches at each step.
fn optional(
    steps: &[Step<'_>],
    row: Slot,
    batch: Batch,
    live: &[Slot],
    runtime: &Runtime<'_>,
    sink: Sink<'_>,
) -> Flow {
    let (mut is_matched, mut output) = (vec![false; batch.len], Batch::default());
    run(runtime, steps, batch.clone().numbered(row), &mut |matches| {
        matches.column(row).iter().for_each(|number| is_matched[number.index()] = true);
        if output.len >= BATCH_ROWS {
            sink(std::mem::take(&mut output))?;
        }
        output.append(&matches, live);
        Ok(())
    })?;
    output.append(&batch.gather(&batch.rows_where(|row| !is_matched[row]), live), live);
    sink(output)
}

impl Count<'_> {
    fn for_each_row(&self, batch: &Batch, runtime: &Runtime<'_>) -> Result<Vec<u64>> {
        let Some(memo) = &self.memo else {
            return self.for_rows(batch, &batch.rows_where(|_| true), runtime);
        };
        let key = |row: usize| memo.key.map_or(0, |slot| batch.get(slot, row).0);
        let mut missing = HashMap::default();
        let rows = batch.rows_where(|row| {
            memo.counts.at(key(row)).load(Relaxed) == 0 && missing.insert(key(row), ()).is_none()
        });
        for (&row, count) in rows.iter().zip(self.for_rows(batch, &rows, runtime)?) {
            memo.counts.at(key(row as usize)).store(count.saturating_add(1), Relaxed);
        }
        let count = |stored: u64| if stored == u64::MAX { stored } else { stored - 1 };
        Ok((0..batch.len).map(|row| count(memo.counts.at(key(row)).load(Relaxed))).collect())
    }

    fn for_rows(&self, batch: &Batch, rows: &[u32], runtime: &Runtime<'_>) -> Result<Vec<u64>> {
        let (mut counts, mut without) = (vec![0u64; rows.len()], rows.len());
        let mut start = batch.gather(rows, &self.reads).numbered(self.row);
        start.weights.clear();
        finished(start.hand_to(&mut |start| {
            run(runtime, &self.steps, start, &mut |matches| {
                for (position, number) in matches.column(self.row).iter().enumerate() {
                    let count = &mut counts[number.index()];
                    without -= usize::from(*count == 0);
                    *count = count.saturating_add(matches.weight(position));
                }
                if without == 0 && self.effect != Effect::Weigh {
                    Err(Stop::Enough)
                } else {
                    Ok(())
                }
            })
        }))?;
        Ok(counts)
    }
}
