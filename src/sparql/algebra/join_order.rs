//! The order of a join: greedy from each of a few starts, and the cheapest of those.
//!
//! It depends on sizes alone, never on which indexes earlier queries have built, so neither does the
//! order of the rows.
//!
//! Parts that bind nothing which is read later are *folded*: their matches are counted for each row,
//! and not made. For `SELECT ?d (COUNT(*) AS ?n) { ?a :in ?d . ?b :in ?d } GROUP BY ?d`, the plan scans
//! the terms of `?d` and multiplies two degrees. Folds nest, so an acyclic join is counted in time
//! linear in its relations, as in Yannakakis's algorithm.

use super::batch::{Slot, Slots};
use super::node::{Kind, Node};
use crate::engine::{Relation, Table};
use crate::hash::HashMap;

/// The share of rows that is taken to pass a filter, or a test on a pair.
pub const SELECTIVITY: f64 = 0.25;
/// Costs are in look-ups of one term.
const FILTER_COST: f64 = 3.0;
const SCAN_COST: f64 = 0.3;
const MAX_STARTS: usize = 16;
/// A larger join is ordered from one start, and not folded.
const MAX_SEARCHED_PARTS: usize = 32;

/// What is known of the rows at some point of a pipeline.
#[derive(Clone, Debug, Default)]
pub struct Estimate {
    pub rows: f64,
    pub cost: f64,
    /// The slots that every row binds.
    pub certain: Slots,
    /// For a bound slot, the size of the column that its terms come from.
    pub domains: HashMap<Slot, f64>,
}

#[derive(Clone, Debug)]
pub enum Move {
    /// Binds one end of a part to each term that can stand there. The part is still to be joined.
    Scan {
        part: usize,
        side: usize,
    },
    Join(usize),
    Fold(Vec<usize>),
}

pub struct Search<'s> {
    pub parts: &'s [&'s Node],
    /// The slots that are read after the join.
    pub needed: &'s Slots,
    /// The slots that each waiting filter needs.
    pub filters: &'s [&'s Slots],
    /// False where the parts are those of a fold already.
    pub folds_at_once: bool,
}

pub fn pairs(node: &Node) -> Option<(&Table, [Slot; 2])> {
    match &node.kind {
        Kind::Relation(relation, slots) if let Relation::Table(table) = &**relation => {
            Some((table, [slots[0], slots[1]]))
        }
        _ => None,
    }
}

impl Estimate {
    /// The share of the slot's terms that are among so many others.
    fn share(&self, slot: Slot, count: usize) -> f64 {
        self.domains.get(&slot).map_or(1.0, |domain| (count as f64 / domain.max(1.0)).min(1.0))
    }

    /// The rows that joining the node gives for each row before; infinite if it cannot be joined yet.
    pub fn fan_out(&self, node: &Node) -> f64 {
        let is_bound = |slot: &Slot| self.certain.contains(slot);
        if let Some((table, slots)) = pairs(node) {
            let from = |side: usize| {
                let keys = table.keys(side).len();
                self.share(slots[side], keys) * table.rows().len as f64 / keys.max(1) as f64
            };
            return match slots.each_ref().map(is_bound) {
                [true, true] => SELECTIVITY * from(0).min(from(1)).min(1.0),
                [true, false] => from(0),
                [false, true] => from(1),
                [false, false] => table.rows().len as f64,
            };
        }
        let of_table = |len: usize| match node
            .certain
            .iter()
            .copied()
            .filter(is_bound)
            .map(|it| self.share(it, len))
            .reduce(f64::min)
        {
            Some(share) if node.certain.iter().all(is_bound) => share,
            Some(share) => share * 1.5,
            None => len as f64,
        };
        match &node.kind {
            Kind::Relation(relation, _) => of_table(relation.len()),
            Kind::Table(table) => of_table(table.rows.len),
            Kind::Closure(closure) => match closure.ends.each_ref().map(is_bound) {
                [true, true] => SELECTIVITY,
                [true, false] => closure.fan_out(0),
                [false, true] => closure.fan_out(1),
                [false, false] => closure
                    .start_count(0)
                    .map_or(f64::INFINITY, |it| it as f64 * closure.fan_out(0)),
            },
            Kind::Function(_, value) => {
                if value.mentioned.iter().all(is_bound) {
                    1.0
                } else {
                    f64::INFINITY
                }
            }
            Kind::Join(parts) => {
                parts.iter().map(|it| self.fan_out(it)).reduce(f64::min).unwrap_or(1.0)
            }
            Kind::Union(parts) => parts.iter().map(|it| self.fan_out(it)).sum(),
            Kind::Filter(inner, _) => SELECTIVITY * self.fan_out(inner),
            Kind::LeftJoin(inner, ..) | Kind::Minus(inner, _) | Kind::Extend(inner, ..) => {
                self.fan_out(inner)
            }
        }
    }

    /// The slot at one end of a property or a path, and the number of terms that can stand there.
    pub fn end(node: &Node, side: usize) -> Option<(Slot, usize)> {
        match &node.kind {
            Kind::Closure(closure) => Some((closure.ends[side], closure.start_count(side)?)),
            _ => pairs(node).map(|(table, slots)| (slots[side], table.keys(side).len())),
        }
    }

    pub fn scan(&mut self, slot: Slot, count: usize) {
        self.rows = (self.rows * count as f64).min(1e30);
        self.cost += self.rows * SCAN_COST;
        self.certain.insert(slot);
        self.domains.insert(slot, count as f64);
    }

    pub fn join(&mut self, node: &Node) {
        let rows = (self.rows * self.fan_out(node)).min(1e30);
        self.cost += self.rows + rows * SCAN_COST;
        match &node.kind {
            // It is hashed first.
            Kind::Table(table) if !node.certain.is_disjoint(&self.certain) => {
                self.cost += 2.0 * table.rows.len as f64
            }
            Kind::Closure(closure) => {
                self.cost += self.rows * closure.fan_out(0).min(closure.fan_out(1)) + rows * 3.0
            }
            _ => {}
        }
        for &slot in &node.certain {
            let size = match (&node.kind, pairs(node)) {
                (_, Some((table, slots))) => Some(table.keys(usize::from(slot == slots[1])).len()),
                (Kind::Relation(relation, _), _) => Some(relation.len()),
                (Kind::Table(table), _) => Some(table.rows.len),
                _ => None,
            };
            if self.certain.insert(slot) {
                self.domains.extend(size.map(|size| (slot, size as f64)));
            }
        }
        self.rows = rows;
    }

    pub fn filter(&mut self) {
        self.cost += self.rows * FILTER_COST;
        self.rows *= SELECTIVITY;
    }

    pub fn fold(&mut self, parts: &[&Node]) {
        let size = |node: &&Node| Estimate::default().fan_out(node).min(1e9);
        let first = parts.iter().map(|it| self.fan_out(it)).fold(f64::INFINITY, f64::min);
        self.cost += self.rows;
        if parts.len() > 1 || pairs(parts[0]).is_none() {
            let reached = parts.iter().map(size).map(|size| size.min(self.rows * first));
            self.cost += 1.5 * reached.sum::<f64>();
        }
        self.rows *= first.min(1.0);
    }
}

impl Search<'_> {
    pub fn best(&self, start: &Estimate) -> Vec<Move> {
        let all: Vec<_> = (0..self.parts.len()).collect();
        let mut firsts = self.moves(start, &all);
        firsts.sort_by(|a, b| a.0.total_cmp(&b.0));
        let tried = if all.len() > MAX_SEARCHED_PARTS { 1 } else { MAX_STARTS };
        let orders =
            firsts.into_iter().take(tried).map(|(_, first)| self.complete(start.clone(), first));
        orders.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, moves)| moves).unwrap_or_default()
    }

    /// Each possible next move, with its rank. Tests come first, and then whatever gives few rows.
    fn moves(&self, estimate: &Estimate, left: &[usize]) -> Vec<(f64, Move)> {
        let mut moves = Vec::new();
        for &part in left {
            let node = self.parts[part];
            let has_ends = matches!(node.kind, Kind::Closure(_)) || pairs(node).is_some();
            if has_ends && node.certain.is_disjoint(&estimate.certain) {
                let scan = |side| {
                    Some((
                        Estimate::end(node, side)?.1.max(1) as f64 + PRODUCT,
                        Move::Scan { part, side },
                    ))
                };
                moves.extend((0..2).filter_map(scan));
            } else if let fan_out = estimate.fan_out(node)
                && fan_out.is_finite()
            {
                let unlocks = |needs: &&&Slots| {
                    !needs.is_subset(&estimate.certain)
                        && needs
                            .iter()
                            .all(|it| estimate.certain.contains(it) || node.certain.contains(it))
                };
                let rank = match node.certain.intersection(&estimate.certain).count() {
                    bound if bound == node.possible.len() => fan_out - 2.0,
                    0 if fan_out > 1.0 => fan_out + PRODUCT,
                    _ => {
                        fan_out
                            * SELECTIVITY.powi(self.filters.iter().filter(unlocks).count() as i32)
                    }
                };
                moves.push((rank, Move::Join(part)));
            }
        }
        moves
    }

    fn complete(&self, mut estimate: Estimate, first: Move) -> (f64, Vec<Move>) {
        let (mut left, mut order): (Vec<_>, _) = ((0..self.parts.len()).collect(), Vec::new());
        let mut waiting: Vec<_> = self.filters.to_vec();
        let mut next =
            self.folds_at_once.then(|| self.foldable(&estimate, &left)).flatten().or(Some(first));
        while let Some(step) = next {
            match &step {
                Move::Scan { part, side } => {
                    let (slot, count) = Estimate::end(self.parts[*part], *side).unwrap_or_default();
                    estimate.scan(slot, count);
                }
                Move::Join(part) => {
                    estimate.join(self.parts[*part]);
                    left.retain(|it| it != part);
                }
                Move::Fold(parts) => {
                    estimate.fold(&parts.iter().map(|&it| self.parts[it]).collect::<Vec<_>>());
                    left.retain(|it| !parts.contains(it));
                }
            }
            let ready = waiting.extract_if(.., |needs| needs.is_subset(&estimate.certain)).count();
            (0..ready).for_each(|_| estimate.filter());
            order.push(step);
            let best = self.moves(&estimate, &left).into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
            // A move that drops rows comes before a fold.
            let is_selective = best.as_ref().is_some_and(|(rank, _)| *rank < 0.5);
            let is_dead = |step: &Move| matches!(step, Move::Join(part) if self.binds_only_unread(&estimate, *part));
            next = match best {
                Some((_, best)) if is_selective && !is_dead(&best) => Some(best),
                best => self.foldable(&estimate, &left).or(best.map(|it| it.1)),
            };
        }
        (estimate.cost, order)
    }

    fn is_read(&self, slot: &Slot) -> bool {
        self.needed.contains(slot)
    }

    fn binds_only_unread(&self, estimate: &Estimate, part: usize) -> bool {
        let mut new = self.parts[part].possible.difference(&estimate.certain).peekable();
        new.peek().is_some() && !new.any(|slot| self.is_read(slot))
    }

    /// Parts that are connected by unbound slots, none of which is read later.
    fn foldable(&self, estimate: &Estimate, left: &[usize]) -> Option<Move> {
        if self.parts.len() > MAX_SEARCHED_PARTS {
            return None;
        }
        let unbound = |part: usize| &self.parts[part].mentioned - &estimate.certain;
        let mut rest = left.to_vec();
        while let Some(first) = rest.pop() {
            let (mut parts, mut slots) = (vec![first], unbound(first));
            while let Some(position) =
                rest.iter().position(|&it| !self.parts[it].mentioned.is_disjoint(&slots))
            {
                slots.extend(unbound(rest[position]));
                parts.push(rest.remove(position));
            }
            let is_pure = parts.iter().all(|&it| !self.parts[it].is_volatile);
            if is_pure && !slots.is_empty() && !slots.iter().any(|slot| self.is_read(slot)) {
                parts.sort_unstable();
                return Some(Move::Fold(parts));
            }
        }
        None
    }
}

/// Ranks a cross product after every join.
const PRODUCT: f64 = 1e12;
