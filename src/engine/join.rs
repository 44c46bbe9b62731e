//! Runs a plan.

use super::closure::Walk;
use super::plan::{Column, JoinPlan, Step};
use super::rows::PARALLEL_ROWS;
use super::{Host, Partition, Relation, Rows};
use crate::budget::Budget;
use crate::datalog::Builtin;
use crate::error::{Error, Result};
use crate::hash::HashSet;
use crate::term::TermId;
use rayon::prelude::*;
use smallvec::SmallVec;
use std::ops::{ControlFlow, Range, RangeInclusive};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

/// A thread drops repeats from its output when that reaches this many rows, and at each doubling.
const FIRST_DEDUPLICATION: usize = 1 << 20;
const STEPS_BETWEEN_CHECKS: usize = 1 << 16;
/// The parts of a long scan. Their number does not depend on the threads, so neither do the rows.
const CHUNKS: RangeInclusive<usize> = 16..=64;
/// A scan this short is split all the same where each row leads to several joins.
const PARALLEL_ROWS_BEFORE_JOINS: usize = 512;

type Row = SmallVec<[TermId; 4]>;

pub struct Join<'a> {
    pub plan: &'a JoinPlan<'a>,
    /// Rows that it has are not given again.
    pub known: Option<&'a Relation>,
    /// The join may stop at this many distinct rows.
    pub limit: usize,
    pub host: &'a dyn Host,
    pub partition: &'a Partition,
    pub budget: &'a Budget,
}

/// Why the search for matches goes no further.
enum Stop {
    /// The head's row is found; go on from the step that bound it.
    Matched,
    Finished,
}

type Flow = ControlFlow<Stop>;

struct Worker<'a> {
    join: &'a Join<'a>,
    finished: &'a AtomicBool,
    registers: Vec<TermId>,
    output: Rows,
    deduplicate_at: usize,
    charged: usize,
    work: usize,
    /// State of the steps that keep some, by position.
    walks: Vec<Walk>,
    seen: Vec<HashSet<Row>>,
    error: Option<Error>,
}

/// A function can tell the names of an individual apart, so it is called with each.
pub(super) fn values(
    builtin: &Builtin,
    arguments: &[TermId],
    host: &dyn Host,
    partition: &Partition,
    budget: &Budget,
) -> Result<Row> {
    if arguments.iter().all(|&term| partition.class_of(term).is_none()) {
        return Ok(host
            .call(builtin, arguments)?
            .map(|value| partition.representative(value))
            .into_iter()
            .collect());
    }
    let one = Rows { width: arguments.len(), len: 1, cells: arguments.into() };
    let mut values = Row::new();
    for names in partition.expand(one, usize::MAX, budget)?.iter() {
        values.extend(host.call(builtin, names)?.map(|value| partition.representative(value)));
    }
    values.sort_unstable();
    values.dedup();
    Ok(values)
}

impl Join<'_> {
    /// The head's rows, in parts. Their memory is charged to the budget.
    pub fn run(&self) -> Result<Vec<Rows>> {
        let finished = AtomicBool::new(false);
        let work = |range| Worker::new(self, &finished).run(range);
        let joins = self.plan.steps.iter().filter(|step| !matches!(step, Step::Member(..))).count();
        let enough = if joins > 1 { PARALLEL_ROWS_BEFORE_JOINS } else { PARALLEL_ROWS };
        // New terms get their ids in the order in which they are computed.
        let makes_terms =
            |step: &Step| matches!(step, Step::Call { builtin: Builtin::Compute(_), .. });
        match self.plan.steps.first() {
            Some(Step::Scan { range, .. })
                if range.len() >= enough
                    && self.plan.head_bound_at > 0
                    && !self.plan.steps.iter().any(makes_terms) =>
            {
                let chunks = (range.len() / PARALLEL_ROWS).clamp(*CHUNKS.start(), *CHUNKS.end());
                let size = range.len().div_ceil(chunks);
                let starts = range.clone().into_par_iter().step_by(size);
                starts.map(|start| work(Some(start..range.end.min(start + size)))).collect()
            }
            _ => Ok(vec![work(None)?]),
        }
    }
}

impl<'a> Worker<'a> {
    fn new(join: &'a Join<'a>, finished: &'a AtomicBool) -> Self {
        let first = if join.plan.distinct { usize::MAX } else { FIRST_DEDUPLICATION };
        Self {
            join,
            finished,
            registers: join.plan.registers.clone(),
            output: Rows::new(join.plan.head.len()),
            deduplicate_at: first.min(join.limit),
            charged: 0,
            work: 0,
            walks: Vec::new(),
            seen: Vec::new(),
            error: None,
        }
    }

    /// `chunk` narrows the scan that the plan starts with.
    fn run(mut self, chunk: Option<Range<usize>>) -> Result<Rows> {
        let steps = &self.join.plan.steps;
        let _ = match (chunk, steps.first()) {
            _ if self.finished.load(Relaxed) => Flow::Continue(()),
            (Some(chunk), Some(Step::Scan { rows, columns, .. })) => {
                self.scan(rows, chunk, columns, 0)
            }
            _ => self.step(0),
        };
        self.join.budget.charge(self.output.bytes().saturating_sub(self.charged))?;
        self.error.map_or(Ok(self.output), Err)
    }

    /// Goes on after the step at `position` has passed.
    #[inline(always)]
    fn advance(&mut self, position: usize) -> Flow {
        let plan = self.join.plan;
        let mut next = position + 1;
        while let Some(Step::Member(set, slot)) = plan.steps.get(next) {
            if !set.contains(self.registers[*slot]) {
                return Flow::Continue(());
            }
            next += 1;
        }
        let flow = if next == plan.steps.len() { self.emit() } else { self.step(next) };
        match flow {
            Flow::Break(Stop::Matched) if position < plan.head_bound_at => Flow::Continue(()),
            other => other,
        }
    }

    fn step(&mut self, position: usize) -> Flow {
        let Some(step) = self.join.plan.steps.get(position) else { return self.emit() };
        match step {
            Step::Scan { rows, range, columns } => {
                return self.scan(rows, range.clone(), columns, position);
            }
            Step::Extend { lists, to } if lists.len() == 1 => {
                let partners = lists[0].0.partners(self.registers[lists[0].1]);
                return self.bind_each(partners, *to, position);
            }
            Step::Extend { lists, to } => {
                let lists =
                    lists.iter().map(|&(adjacency, from)| adjacency.partners(self.registers[from]));
                return self.intersect(lists.collect(), *to, position);
            }
            Step::Probe { rows, index, key, columns } => {
                let key: Row = key.iter().map(|&slot| self.registers[slot]).collect();
                for row in index.matches(rows, &key) {
                    self.spend(1)?;
                    if self.accept(rows.row(row), columns) {
                        self.advance(position)?;
                    }
                }
            }
            &Step::Reach { closure, column, from, to: Column::Bind(to) } => {
                let mut walk = std::mem::take(self.walk(position));
                let flow = self.bind_each(
                    closure.reach(column, self.registers[from], &mut walk),
                    to,
                    position,
                );
                *self.walk(position) = walk;
                return flow;
            }
            Step::Call { builtin, arguments, result } => {
                self.spend(STEPS_BETWEEN_CHECKS / 1024)?;
                let arguments: Row = arguments.iter().map(|&slot| self.registers[slot]).collect();
                let Join { host, partition, budget, .. } = *self.join;
                let values = values(builtin, &arguments, host, partition, budget)
                    .map_err(|error| self.error = Some(error));
                for value in
                    values.map_or(ControlFlow::Break(Stop::Finished), ControlFlow::Continue)?
                {
                    if self.accept(&[value], result.as_slice()) {
                        self.advance(position)?;
                    }
                }
            }
            test => {
                if self.passes(test, position)? {
                    return self.advance(position);
                }
            }
        }
        Flow::Continue(())
    }

    /// Decides a step that has at most one match.
    fn passes(&mut self, step: &Step<'_>, position: usize) -> ControlFlow<Stop, bool> {
        let values =
            |slots: &[usize]| slots.iter().map(|&slot| self.registers[slot]).collect::<Row>();
        ControlFlow::Continue(match step {
            Step::Member(set, slot) => set.contains(self.registers[*slot]),
            Step::Edge { adjacency, from, to } => adjacency
                .partners(self.registers[*from])
                .binary_search(&self.registers[*to])
                .is_ok(),
            Step::Distinct(left, right) => self.registers[*left] != self.registers[*right],
            Step::Probe { rows, index, key, .. } => {
                index.matches(rows, &values(key)).next().is_some()
            }
            &Step::Reach { closure, column, from, to: Column::Match(to) } => {
                let (from, to) = (self.registers[from], self.registers[to]);
                self.spend(STEPS_BETWEEN_CHECKS / 256)?;
                closure.connects(column, from, to, self.walk(position))
            }
            Step::Absent(test) => !self.passes(test, position)?,
            Step::Unseen(slots) => {
                let row = values(slots);
                self.seen.resize_with(self.join.plan.steps.len(), HashSet::default);
                self.seen[position].insert(row)
            }
            _ => unreachable!("the step binds variables"),
        })
    }

    fn scan(
        &mut self,
        rows: &Rows,
        range: Range<usize>,
        columns: &[Column],
        position: usize,
    ) -> Flow {
        self.spend(range.len())?;
        match *columns {
            [Column::Bind(slot)] => return self.bind_each(&rows.cells[range], slot, position),
            [Column::Bind(left), Column::Bind(right)] => {
                for pair in &rows.pairs()[range] {
                    [self.registers[left], self.registers[right]] = *pair;
                    self.advance(position)?;
                }
            }
            [Column::Bind(free), Column::Match(fixed)]
            | [Column::Match(fixed), Column::Bind(free)]
                if free != fixed =>
            {
                let (column, wanted) =
                    (usize::from(matches!(columns[1], Column::Match(_))), self.registers[fixed]);
                for pair in rows.pairs()[range].iter().filter(|pair| pair[column] == wanted) {
                    self.registers[free] = pair[1 - column];
                    self.advance(position)?;
                }
            }
            _ => {
                for row in range {
                    if self.accept(rows.row(row), columns) {
                        self.advance(position)?;
                    }
                }
            }
        }
        Flow::Continue(())
    }

    #[inline]
    fn bind_each(&mut self, terms: &[TermId], slot: usize, position: usize) -> Flow {
        self.spend(terms.len())?;
        for &term in terms {
            self.registers[slot] = term;
            self.advance(position)?;
        }
        Flow::Continue(())
    }

    /// Walks the shortest list and seeks in the others, so a skewed key costs no more than its partner.
    fn intersect(
        &mut self,
        mut lists: SmallVec<[&[TermId]; 4]>,
        slot: usize,
        position: usize,
    ) -> Flow {
        let shortest = (0..lists.len()).min_by_key(|&list| lists[list].len()).unwrap_or_default();
        let candidates = lists.swap_remove(shortest);
        self.spend(candidates.len())?;
        for &term in candidates {
            let in_all = lists.iter_mut().all(|list| {
                *list = &list[seek(list, term)..];
                list.first() == Some(&term)
            });
            if in_all {
                self.registers[slot] = term;
                self.advance(position)?;
            }
        }
        Flow::Continue(())
    }

    #[inline]
    fn accept(&mut self, row: &[TermId], columns: &[Column]) -> bool {
        row.iter().zip(columns).all(|(&term, column)| match *column {
            Column::Bind(slot) => {
                self.registers[slot] = term;
                true
            }
            Column::Match(slot) => self.registers[slot] == term,
        })
    }

    fn walk(&mut self, position: usize) -> &mut Walk {
        self.walks.resize_with(self.join.plan.steps.len(), Walk::default);
        &mut self.walks[position]
    }

    #[inline]
    fn emit(&mut self) -> Flow {
        let start = self.output.cells.len();
        for &slot in &self.join.plan.head {
            self.output.cells.push(self.registers[slot]);
        }
        // The rows of one subject tend to come together, and a class takes it once.
        let (earlier, row) = self.output.cells.split_at(start);
        let is_repeat = row.len() == 1 && earlier.last() == row.first();
        if is_repeat || self.join.known.is_some_and(|known| known.has_seen(row)) {
            self.output.cells.truncate(start);
        } else {
            self.output.len += 1;
            if self.output.len >= self.deduplicate_at {
                self.deduplicate()?;
            }
        }
        Flow::Break(Stop::Matched)
    }

    #[cold]
    fn deduplicate(&mut self) -> Flow {
        if !self.join.plan.distinct {
            self.output.deduplicate();
        }
        if self.output.len >= self.join.limit {
            self.finished.store(true, Relaxed);
            return Flow::Break(Stop::Finished);
        }
        self.deduplicate_at = self.deduplicate_at.max(self.output.len * 2);
        Flow::Continue(())
    }

    #[inline]
    fn spend(&mut self, steps: usize) -> Flow {
        self.work += steps + 1;
        if self.work < STEPS_BETWEEN_CHECKS { Flow::Continue(()) } else { self.check() }
    }

    #[cold]
    fn check(&mut self) -> Flow {
        self.work = 0;
        let grown = self.output.bytes().saturating_sub(self.charged);
        self.charged += grown;
        if let Err(error) = self.join.budget.charge(grown) {
            self.error = Some(error);
            self.finished.store(true, Relaxed);
        }
        if self.finished.load(Relaxed) { Flow::Break(Stop::Finished) } else { Flow::Continue(()) }
    }
}

/// The position of the first term that is not below `wanted`, found by doubling.
#[inline]
fn seek(sorted: &[TermId], wanted: TermId) -> usize {
    let mut end = 1;
    while end <= sorted.len() && sorted[end - 1] < wanted {
        end *= 2;
    }
    let start = end / 2;
    start + sorted[start..(end - 1).min(sorted.len())].partition_point(|&term| term < wanted)
}
