//! Rows of terms in one flat vector.

use crate::term::TermId;
use fixedbitset::FixedBitSet;
use rayon::slice::ParallelSliceMut;

/// Below this many rows, a second thread costs more than it saves.
pub const PARALLEL_ROWS: usize = 1 << 14;

#[derive(Clone, Debug, Default)]
pub struct Rows {
    pub width: usize,
    pub len: usize,
    pub cells: Vec<TermId>,
}

impl Rows {
    pub fn new(width: usize) -> Self {
        Self { width, ..Self::default() }
    }

    pub fn from_terms(cells: Vec<TermId>) -> Self {
        Self { width: 1, len: cells.len(), cells }
    }

    pub fn from_pairs(pairs: Vec<[TermId; 2]>) -> Self {
        Self { width: 2, len: pairs.len(), cells: pairs.into_flattened() }
    }

    pub fn pairs(&self) -> &[[TermId; 2]] {
        debug_assert_eq!(self.width, 2);
        self.cells.as_chunks().0
    }

    #[inline]
    pub fn row(&self, position: usize) -> &[TermId] {
        &self.cells[position * self.width..][..self.width]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[TermId]> {
        (0..self.len).map(|position| self.row(position))
    }

    #[inline]
    pub fn push(&mut self, row: impl IntoIterator<Item = TermId>) {
        self.cells.extend(row);
        self.len += 1;
    }

    pub fn append(&mut self, other: Self) {
        if self.len == 0 {
            *self = other;
        } else {
            self.cells.extend_from_slice(&other.cells);
            self.len += other.len;
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.cells.as_slice())
    }

    /// Sorts the rows and drops repeats.
    pub fn deduplicate(&mut self) {
        match self.width {
            0 => self.len = self.len.min(1),
            1 if self.len >= PARALLEL_ROWS => self.deduplicate_terms(),
            1 => self.deduplicate_by(|&[a]| a),
            2 => self.deduplicate_by(|&[a, b]| pack(a, b)),
            3 => self.deduplicate_by(|&[a, b, c]| (pack(a, b), c)),
            4 => self.deduplicate_by(|&[a, b, c, d]| (pack(a, b), pack(c, d))),
            width => {
                let mut rows: Vec<_> = self.cells.chunks_exact(width).collect();
                rows.par_sort_unstable();
                rows.dedup();
                self.len = rows.len();
                self.cells = rows.concat();
            }
        }
    }

    /// Sorts one long column in linear time.
    fn deduplicate_terms(&mut self) {
        if self.cells.is_sorted_by(|a, b| a < b) {
            return;
        }
        let end = self.cells.iter().max().map_or(0, |last| last.index() + 1);
        if end / 256 > self.len {
            return self.deduplicate_by(|&[a]| a);
        }
        let mut present = FixedBitSet::with_capacity(end);
        self.cells.drain(..).for_each(|term| present.insert(term.index()));
        self.cells.extend(present.ones().map(|index| TermId(index as u32)));
        self.len = self.cells.len();
    }

    fn deduplicate_by<const WIDTH: usize, Key: Ord>(
        &mut self,
        key: impl Fn(&[TermId; WIDTH]) -> Key + Sync,
    ) {
        let rows = self.cells.as_chunks_mut::<WIDTH>().0;
        if rows.is_sorted_by(|a, b| key(a) < key(b)) {
            return;
        }
        if rows.len() < PARALLEL_ROWS {
            rows.sort_unstable_by_key(key);
        } else {
            rows.par_sort_unstable_by_key(key);
        }
        let mut kept = 0;
        for position in 0..rows.len() {
            if kept == 0 || rows[kept - 1] != rows[position] {
                rows[kept] = rows[position];
                kept += 1;
            }
        }
        self.len = kept;
        self.cells.truncate(kept * WIDTH);
    }
}

#[inline]
pub fn pack(high: TermId, low: TermId) -> u64 {
    u64::from(high.0) << 32 | u64::from(low.0)
}
