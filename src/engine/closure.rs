//! The transitive closure of a table, walked on demand rather than stored.

use super::adjacency::Adjacency;
use super::{Partition, Relation, Rows, Table};
use crate::term::TermId;

/// A closure of up to this many rows for each edge is stored.
const STORED_ROWS_PER_EDGE: usize = 4;

#[derive(Debug)]
pub struct Closure {
    edges: Table,
    /// The terms with an edge from them, and those with an edge to them.
    ends: [Rows; 2],
    /// Present when every edge has its reverse.
    components: Option<Partition>,
    estimated_len: usize,
}

/// What one thread has reached from its latest start.
#[derive(Default)]
pub struct Walk {
    start: Option<TermId>,
    reached: Vec<TermId>,
    /// For each end of an edge, by rank, the number of the last walk that reached it.
    stamps: Vec<u32>,
    walks: u32,
}

impl Closure {
    pub fn of(edges: Rows) -> Relation {
        let edges = Table::finished(edges, false);
        let ends = [0, 1].map(|column| Rows::from_terms(edges.keys(column).terms()));
        let mut closure = Self { edges, ends, components: None, estimated_len: 0 };
        let (mut rows, mut walk) = (Rows::new(2), Walk::default());
        let starts = &closure.ends[0].cells;
        let allowed = closure.edges.rows().len * STORED_ROWS_PER_EDGE;
        let stopped = starts.iter().position(|&start| {
            closure.reach(0, start, &mut walk).iter().for_each(|&end| rows.push([start, end]));
            rows.len > allowed
        });
        let Some(stopped) = stopped else { return Relation::Table(Table::finished(rows, true)) };
        closure.estimated_len = (rows.len / (stopped + 1)).saturating_mul(starts.len());
        let (forward, pairs) = (closure.edges.adjacency(0), closure.edges.rows().pairs());
        if pairs.iter().all(|[from, to]| forward.partners(*to).binary_search(from).is_ok()) {
            closure.components = Some(Partition::of(pairs));
        }
        Relation::Closure(closure)
    }

    pub fn estimated_len(&self) -> usize {
        self.estimated_len
    }

    pub fn ends(&self, column: usize) -> &Rows {
        &self.ends[column]
    }

    /// The partners of `start`, which stands in `column`.
    pub fn reach<'a>(&'a self, column: usize, start: TermId, walk: &'a mut Walk) -> &'a [TermId] {
        match &self.components {
            Some(_) if self.edges.keys(0).rank(start).is_none() => &[],
            Some(components) => components.class_of(start).unwrap_or_else(|| {
                walk.reached = vec![start];
                &walk.reached
            }),
            None => {
                if walk.start != Some(start) {
                    self.walk(self.edges.adjacency(column), 1 - column, start, walk);
                }
                &walk.reached
            }
        }
    }

    pub fn connects(&self, column: usize, start: TermId, end: TermId, walk: &mut Walk) -> bool {
        let Some(rank) = self.edges.keys(1 - column).rank(end) else { return false };
        if let Some(components) = &self.components {
            return components.representative(start) == components.representative(end);
        }
        self.reach(column, start, walk);
        walk.stamps[rank] == walk.walks
    }

    fn walk(&self, edges: Adjacency<'_>, end_column: usize, start: TermId, walk: &mut Walk) {
        let ends = self.edges.keys(end_column);
        if walk.walks == u32::MAX {
            *walk = Walk::default();
        }
        walk.stamps.resize(ends.len(), 0);
        walk.walks += 1;
        walk.start = Some(start);
        walk.reached.clear();
        let (mut from, mut next) = (start, 0);
        loop {
            for &to in edges.partners(from) {
                let stamp = &mut walk.stamps[ends.rank(to).unwrap_or_default()];
                if std::mem::replace(stamp, walk.walks) != walk.walks {
                    walk.reached.push(to);
                }
            }
            let Some(&reached) = walk.reached.get(next) else { return };
            (from, next) = (reached, next + 1);
        }
    }
}
