//! Unary relations.

use super::Rows;
use super::rows::PARALLEL_ROWS;
use crate::hash::HashSet;
use crate::term::TermId;
use rayon::prelude::*;

/// A bitset may take this many bits for each member; a sparser set is hashed.
const BITS_PER_MEMBER: usize = 1024;
const PARTS_PER_ROUND: usize = 32;

/// Terms in order of insertion, so that the new ones are a suffix.
#[derive(Clone, Debug)]
pub struct Set {
    members: Rows,
    universe: usize,
    /// Empty while the set is sparse.
    bits: Vec<u64>,
    sparse: HashSet<TermId>,
}

impl Set {
    /// Ids below `universe` are the usual members; others are allowed.
    pub fn new(universe: usize) -> Self {
        Self { members: Rows::new(1), universe, bits: Vec::new(), sparse: HashSet::default() }
    }

    /// A bitset from the start, for a set that is tested far more often than it has members.
    pub fn dense(universe: usize) -> Self {
        Self { bits: vec![0; universe / 64 + 1], ..Self::new(universe) }
    }

    pub fn rows(&self) -> &Rows {
        &self.members
    }

    #[inline]
    pub fn contains(&self, term: TermId) -> bool {
        match self.bits.get(term.index() / 64) {
            Some(word) => word >> (term.0 % 64) & 1 == 1,
            None => !self.sparse.is_empty() && self.sparse.contains(&term),
        }
    }

    #[inline]
    pub fn insert(&mut self, term: TermId) {
        let Some(word) = self.bits.get_mut(term.index() / 64) else {
            return self.insert_sparse(term);
        };
        let bit = 1 << (term.0 % 64);
        if *word & bit == 0 {
            *word |= bit;
            self.members.cells.push(term);
            self.members.len += 1;
        }
    }

    /// Removes members and adds others. Members that are in order stay so, and then only those after
    /// the first changed one are moved.
    pub fn change(&mut self, removed: &[TermId], added: &[TermId], is_sorted: bool) {
        debug_assert!(!is_sorted || self.members.cells.is_sorted());
        let Some(least) = removed.iter().chain(added).min() else { return };
        let start = match (is_sorted, removed.is_empty()) {
            (true, _) => self.members.cells.partition_point(|member| member < least),
            (false, true) => self.members.len,
            (false, false) => 0,
        };
        for term in removed {
            match self.bits.get_mut(term.index() / 64) {
                Some(word) => *word &= !(1 << (term.0 % 64)),
                None => _ = self.sparse.remove(term),
            }
        }
        let mut kept = start;
        for position in start..self.members.len {
            let member = self.members.cells[position];
            self.members.cells[kept] = member;
            kept += usize::from(self.contains(member));
        }
        self.members.cells.truncate(kept);
        self.members.len = kept;
        self.extend(added.iter().copied());
        if is_sorted {
            self.members.cells[start..].sort();
        }
    }

    /// Most terms of a long column are members already, and all threads can find that out.
    pub fn insert_column(&mut self, cells: &[TermId], width: usize, column: usize) {
        let part = PARALLEL_ROWS * width;
        if cells.len() <= part {
            return self.extend(cells.chunks_exact(width).map(|row| row[column]));
        }
        // In rounds, so that a column with few distinct terms soon has none that is new.
        let (first, rest) = cells.split_at(part);
        self.insert_column(first, width, column);
        for round in rest.chunks(part * PARTS_PER_ROUND) {
            let new: Vec<_> =
                round.par_chunks(part).map(|cells| self.absent(cells, width, column)).collect();
            self.extend(new.into_iter().flatten());
        }
    }

    fn absent(&self, cells: &[TermId], width: usize, column: usize) -> Vec<TermId> {
        let mut absent = Vec::new();
        for term in cells.chunks_exact(width).map(|row| row[column]) {
            if !self.contains(term) && absent.last() != Some(&term) {
                absent.push(term);
            }
        }
        absent
    }

    fn insert_sparse(&mut self, term: TermId) {
        if self.sparse.insert(term) {
            self.members.push([term]);
        }
        if self.bits.is_empty() && self.members.len * BITS_PER_MEMBER >= self.universe {
            self.bits = vec![0; self.universe / 64 + 1];
            let bits = &mut self.bits;
            self.sparse.retain(|term| {
                bits.get_mut(term.index() / 64).map(|word| *word |= 1 << (term.0 % 64)).is_none()
            });
            self.sparse.shrink_to_fit();
        }
    }
}

impl Extend<TermId> for Set {
    fn extend<Terms: IntoIterator<Item = TermId>>(&mut self, terms: Terms) {
        terms.into_iter().for_each(|term| self.insert(term));
    }
}
