//! The steps of a pipeline.

use super::automaton::Closure;
use super::batch::{BATCH_ROWS, Batch, Slot, Slots, Table};
use super::expression::Evaluator;
use super::paged::Paged;
use crate::budget::Budget;
use crate::engine::{self, Adjacency, Keys, Rows, Set};
use crate::error::Result;
use crate::term::TermId;
use std::ops::Deref;
use std::sync::atomic::AtomicU64;

/// Turns each row that it is given into any number of rows that extend it.
pub struct Step<'a> {
    pub action: Action<'a>,
    /// The slots that later steps read. Others need not be copied.
    pub live: Vec<Slot>,
    pub profile: Profile,
}

/// What a plan shows of a step.
#[derive(Default)]
pub struct Profile {
    pub label: String,
    pub estimate: f64,
    pub rows: AtomicU64,
    pub nanoseconds: AtomicU64,
}

pub enum Action<'a> {
    Probe(Probe<'a>),
    /// Drops the rows that share a variable with a row of the table, and agree with it.
    Minus(Probe<'a>),
    Member(&'a Set, Slot),
    /// Keeps the rows whose term has a partner.
    Key(&'a Keys, Slot),
    /// Binds the second slot to each partner of the first.
    Extend(Adjacency<'a>, Slot, Slot),
    Edge(Adjacency<'a>, Slot, Slot),
    /// Multiplies each row's weight by the number of its term's partners.
    Degree(Adjacency<'a>, Slot),
    /// Walks from one end, and binds the other or else tests it.
    Walk {
        closure: &'a Closure,
        side: usize,
        binds: bool,
    },
    Filter(Evaluator<'a>),
    Assign(Assign<'a>),
    Move {
        from: Slot,
        to: Slot,
    },
    /// The slot holds the numbers of the rows meanwhile.
    Optional(Vec<Step<'a>>, Slot),
    Union(Vec<Vec<Step<'a>>>),
    Count(Count<'a>),
}

pub struct Assign<'a> {
    pub slot: Slot,
    pub value: Evaluator<'a>,
    /// Whether the slot may be bound already. A row is then dropped if the value differs.
    pub unifies: bool,
    /// Whether an error drops the row.
    pub is_strict: bool,
}

/// Counts the solutions of a pipeline for each row, and keeps none of their bindings.
pub struct Count<'a> {
    pub steps: Vec<Step<'a>>,
    pub effect: Effect,
    /// Holds the numbers of the rows meanwhile.
    pub row: Slot,
    /// The slots that the steps take from the rows.
    pub reads: Vec<Slot>,
    pub memo: Option<Box<Memo>>,
}

/// Counts that depend on one slot or none, and are taken once for each term in it.
pub struct Memo {
    pub key: Option<Slot>,
    /// One more than the count, and 0 before it is known.
    pub counts: Paged<AtomicU64>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    /// Multiplies the row's weight by the count.
    Weigh,
    /// Keeps the row if whether it has a solution is as given.
    Keep(bool),
    /// Binds the slot to whether the row has a solution.
    Mark(Slot),
}

pub enum Source<'a> {
    Borrowed(&'a Table),
    Owned(Box<Table>),
}

impl Deref for Source<'_> {
    type Target = Table;

    fn deref(&self) -> &Table {
        match self {
            Self::Borrowed(table) => table,
            Self::Owned(table) => table,
        }
    }
}

/// A hash join with a table; without keys, a scan of it.
pub struct Probe<'a> {
    pub table: Source<'a>,
    /// The slots that both sides bind in every row.
    pub keys: Vec<Slot>,
    /// Those that both may bind, and whose terms must then agree.
    pub shared: Vec<Slot>,
    /// Those that only the table binds.
    pub binds: Vec<Slot>,
    /// From each bucket to the numbers of its rows.
    pub index: Option<Box<engine::Table>>,
    /// How many rows it hands on at once.
    pub chunk: usize,
}

impl<'a> Probe<'a> {
    pub fn new(
        table: Source<'a>,
        keys: Vec<Slot>,
        shared: Vec<Slot>,
        budget: &Budget,
    ) -> Result<Self> {
        let is_new = |slot: &Slot| !keys.contains(slot) && !shared.contains(slot);
        let binds = table.slots.iter().copied().filter(is_new).collect();
        let mut probe = Self { table, keys, shared, binds, index: None, chunk: BATCH_ROWS };
        if !probe.keys.is_empty() {
            budget.charge(probe.table.rows.len * 4 * size_of::<TermId>())?;
            let pairs = probe
                .buckets(&probe.table.rows)
                .into_iter()
                .zip(0..)
                .map(|(key, row)| [key, TermId(row)]);
            let index = engine::Table::finished(Rows::from_pairs(pairs.collect()), true);
            index.adjacency(0);
            probe.index = Some(Box::new(index));
        }
        Ok(probe)
    }

    /// A single key is its own bucket. Several share buckets, so they must be compared.
    pub fn buckets(&self, batch: &Batch) -> Vec<TermId> {
        if let [key] = self.keys[..] {
            return batch.column(key).to_vec();
        }
        let mut hashes = vec![0u64; batch.len];
        for &key in &self.keys {
            for (hash, term) in hashes.iter_mut().zip(batch.column(key)) {
                *hash =
                    (hash.rotate_left(29) ^ u64::from(term.0)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            }
        }
        let bits = (self.table.rows.len.max(1).ilog2() + 4).min(31);
        hashes.into_iter().map(|hash| TermId((hash >> (64 - bits)) as u32)).collect()
    }
}

/// Tells each step which slots are read after it. `live` holds those after the last step, and is left
/// with those that the steps need before the first.
pub fn mark_live(steps: &mut [Step<'_>], live: &mut Slots) {
    for step in steps.iter_mut().rev() {
        step.live = live.iter().copied().collect();
        match &mut step.action {
            Action::Probe(probe) => {
                probe.binds.retain(|slot| live.remove(slot));
                live.extend(probe.keys.iter().chain(&probe.shared));
            }
            Action::Minus(probe) => live.extend(probe.keys.iter().chain(&probe.shared)),
            Action::Member(_, slot) | Action::Key(_, slot) | Action::Degree(_, slot) => {
                live.extend([*slot])
            }
            Action::Extend(_, from, to) => {
                live.remove(to);
                live.insert(*from);
            }
            Action::Edge(_, from, to) => live.extend([*from, *to]),
            Action::Walk { closure, .. } => live.extend(closure.ends),
            Action::Filter(condition) => live.extend(condition.slots()),
            Action::Assign(Assign { slot, value, .. }) => {
                live.extend(value.slots().iter().chain([&*slot]))
            }
            Action::Move { from, to } => {
                live.remove(to);
                live.insert(*from);
            }
            Action::Optional(inner, row) => {
                let mut needed = live.iter().copied().chain([*row]).collect();
                mark_live(inner, &mut needed);
                live.extend(needed.into_iter().filter(|slot| slot != row));
            }
            Action::Union(branches) => {
                let after = std::mem::take(live);
                for branch in branches {
                    let mut needed = after.clone();
                    mark_live(branch, &mut needed);
                    live.extend(needed);
                }
            }
            Action::Count(count) => {
                let mut needed = Slots::from([count.row]);
                mark_live(&mut count.steps, &mut needed);
                count.reads = needed.into_iter().filter(|&slot| slot != count.row).collect();
                live.extend(
                    count.reads.iter().copied().chain(count.memo.as_ref().and_then(|it| it.key)),
                );
            }
        }
    }
}
