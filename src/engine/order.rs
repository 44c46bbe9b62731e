//! The order of a join: greedy from each possible start, and the cheapest of those.

use super::hash_index::Columns;
use super::plan::{Delta, Slot, Slots};
use super::{Relation, Table};
use crate::term::TermId;

/// Costs are in reads of one stored row.
const LOOK_UP_COST: f64 = 3.0;
const INDEX_COST_PER_ROW: f64 = 4.0;
/// For each row of the table whose index would have saved it.
const LONG_DETOUR: f64 = 0.05;
/// The share of rows that is taken to pass a test on a pair.
const PAIR_SELECTIVITY: f64 = 0.1;
/// A longer body tries only its smallest relations as the start.
const MAX_STARTS: usize = 8;

/// A body atom.
pub struct Input<'a> {
    pub relation: &'a Relation,
    pub slots: Slots,
}

#[derive(Clone, Copy)]
pub struct Stage {
    pub atom: usize,
    /// Whether all rows are read; if not, they are looked up.
    pub scan: bool,
    /// The column to look up by, where the relation is binary.
    pub key: usize,
}

#[derive(Clone, Default)]
pub struct Order {
    pub stages: Vec<Stage>,
    /// The atoms and columns whose adjacency arrays are still to be built.
    pub indexes: Vec<(usize, usize)>,
    cost: f64,
    /// The part of the cost that builds an index for the first stage.
    outlay: f64,
}

struct Search<'a> {
    inputs: &'a [Input<'a>],
    registers: &'a [TermId],
    constants: &'a [bool],
    bound: Vec<bool>,
    /// For a bound slot, the size of the column that its terms come from.
    domains: Vec<f64>,
    latest: Option<Slot>,
    rows: f64,
    order: Order,
}

/// A stage with the rows that it gives for each one before it, and its cost.
struct Estimate {
    stage: Stage,
    fan_out: f64,
    cost: f64,
    builds_index: bool,
}

pub fn choose_order(
    inputs: &[Input<'_>],
    registers: &[TermId],
    constants: &[bool],
    head: &[Slot],
    delta: Option<&Delta>,
) -> Order {
    let search = || Search {
        inputs,
        registers,
        constants,
        bound: constants.to_vec(),
        domains: vec![1.0; constants.len()],
        latest: None,
        rows: 1.0,
        order: Order::default(),
    };
    if let Some(delta) = delta {
        let search = search();
        let first = Estimate { fan_out: delta.range.len() as f64, ..search.scan(delta.atom) };
        return search.complete(first, head);
    }
    let mut starts: Vec<_> = (0..inputs.len()).collect();
    let has_constant = |atom: usize| inputs[atom].slots.iter().any(|&slot| constants[slot]);
    starts.sort_by_key(|&atom| (!has_constant(atom), inputs[atom].relation.len()));
    let mut orders = Vec::new();
    for &atom in starts.iter().take(MAX_STARTS) {
        let first = search().estimate(atom);
        if first.builds_index {
            orders.push(search().complete(search().scan(atom), head));
        }
        let outlay = if first.builds_index { index_cost(inputs[atom].relation) } else { 0.0 };
        orders.push(Order { outlay, ..search().complete(first, head) });
    }
    let best = orders.iter().min_by(|a, b| a.cost.total_cmp(&b.cost)).cloned().unwrap_or_default();
    for other in &orders {
        count_detour(inputs, &best, other);
    }
    best
}

fn index_cost(relation: &Relation) -> f64 {
    let Relation::Table(table) = relation else { return 0.0 };
    relation.len() as f64 * (INDEX_COST_PER_ROW - table.scans() as f64 / 2.0).max(0.0)
}

/// A long way around a missing index counts as a scan, or a repeated query would take it for ever.
fn count_detour(inputs: &[Input<'_>], taken: &Order, other: &Order) {
    if other.outlay > 0.0
        && let atom = other.stages[0].atom
        && let Relation::Table(table) = inputs[atom].relation
        && taken.stages[0].atom != atom
        && taken.cost - (other.cost - other.outlay) > table.rows().len as f64 * LONG_DETOUR
    {
        table.count_scan();
    }
}

impl Search<'_> {
    fn complete(mut self, first: Estimate, head: &[Slot]) -> Order {
        let mut left: Vec<_> =
            (0..self.inputs.len()).filter(|&atom| atom != first.stage.atom).collect();
        self.take(first, head);
        loop {
            let ranked =
                left.iter().map(|&atom| self.estimate(atom)).map(|next| (self.rank(&next), next));
            let Some((_, next)) = ranked.min_by(|a, b| a.0.total_cmp(&b.0)) else {
                return self.order;
            };
            left.retain(|&atom| atom != next.stage.atom);
            self.take(next, head);
        }
    }

    /// Tests come before joins, and those on pairs first, where they fuse into an intersection.
    fn rank(&self, next: &Estimate) -> f64 {
        let slots = &self.inputs[next.stage.atom].slots;
        if slots.iter().all(|&slot| self.bound[slot]) {
            -(slots.len() as f64) + next.fan_out / 2.0
        } else {
            1.0 + next.cost + self.rows * next.fan_out * LOOK_UP_COST
        }
    }

    fn take(&mut self, next: Estimate, head: &[Slot]) {
        let Input { relation, slots } = &self.inputs[next.stage.atom];
        let one_match_is_enough = !head.is_empty() && head.iter().all(|&slot| self.bound[slot]);
        self.order.cost += next.cost;
        self.rows *= if one_match_is_enough { next.fan_out.min(2.0) } else { next.fan_out };
        for (column, &slot) in slots.iter().enumerate() {
            if !std::mem::replace(&mut self.bound[slot], true) {
                self.latest = Some(slot);
                self.domains[slot] = match relation {
                    Relation::Table(table) if table.has_adjacency() && self.inputs.len() > 2 => {
                        table.keys(column).len()
                    }
                    _ => relation.len(),
                } as f64;
            }
        }
        if next.builds_index {
            self.order.indexes.push((next.stage.atom, next.stage.key));
        }
        self.order.stages.push(next.stage);
    }

    fn scan(&self, atom: usize) -> Estimate {
        let Input { relation, slots } = &self.inputs[atom];
        let len = relation.len() as f64;
        let bound = slots.iter().position(|&slot| self.bound[slot]);
        let fan_out = match (relation, bound) {
            (Relation::Table(table), Some(column)) if table.has_adjacency() => {
                self.partners(table, slots, column)
            }
            _ => len,
        };
        let stage = Stage { atom, scan: true, key: 0 };
        Estimate { stage, fan_out, cost: self.rows * len, builds_index: false }
    }

    fn estimate(&self, atom: usize) -> Estimate {
        let Input { relation, slots } = &self.inputs[atom];
        let bound: Columns = (0..slots.len()).filter(|&column| self.bound[slots[column]]).collect();
        let Some(&first) = bound.first() else { return self.scan(atom) };
        let (len, is_test) = (relation.len() as f64, bound.len() == slots.len());
        let look_up = |key, fan_out: f64, cost: f64| Estimate {
            stage: Stage { atom, scan: false, key },
            fan_out,
            cost: self.rows * (cost + fan_out),
            builds_index: false,
        };
        match relation {
            Relation::Set(_) => look_up(0, (len / self.domains[slots[0]]).min(1.0), 0.0),
            Relation::Closure(closure) => {
                // Start from the term that changes less often, whose walk is then reused.
                let key = if is_test && self.latest == Some(slots[0]) { 1 } else { first };
                let reached = len / closure.ends(key).len.max(1) as f64;
                look_up(key, if is_test { 1.0 } else { reached }, reached)
            }
            Relation::Table(table) if table.has_adjacency() => {
                let by_column = bound.iter().map(|&key| {
                    let fan_out =
                        if is_test { PAIR_SELECTIVITY } else { self.partners(table, slots, key) };
                    // A key that was bound just now allows no intersection.
                    let late = is_test && self.latest == Some(slots[key]);
                    let mut estimate = look_up(key, fan_out, LOOK_UP_COST + f64::from(late));
                    estimate.builds_index = !table.is_indexed(key);
                    if estimate.builds_index {
                        estimate.cost += index_cost(relation);
                    }
                    estimate
                });
                by_column
                    .min_by(|a, b| a.cost.total_cmp(&b.cost))
                    .unwrap_or_else(|| self.scan(atom))
            }
            Relation::Table(table) => {
                let free_share = 1.0 - bound.len() as f64 / slots.len() as f64;
                let guess = if is_test { PAIR_SELECTIVITY } else { len.powf(free_share) };
                look_up(first, table.known_fan_out(&bound).unwrap_or(guess), 3.0 * LOOK_UP_COST)
            }
        }
    }

    fn partners(&self, table: &Table, slots: &[Slot], key: usize) -> f64 {
        if self.constants[slots[key]] && table.is_indexed(key) {
            table.adjacency(key).partners(self.registers[slots[key]]).len() as f64
        } else {
            table.rows().len as f64 / table.keys(key).len().max(1) as f64
        }
    }
}
