//! A binary relation indexed by one column.

use super::rows::PARALLEL_ROWS;
use crate::term::TermId;
use rayon::prelude::*;

/// A bitmap may take this many bits for each row; sparser keys are searched.
const BITS_PER_ROW: usize = 256;

/// The distinct terms of a column, numbered in order.
#[derive(Debug)]
pub enum Keys {
    Bitmap { first: u32, words: Vec<Word>, len: usize },
    Sorted(Vec<TermId>),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Word {
    bits: u64,
    keys_before: u32,
}

impl Keys {
    pub fn of(pairs: &[[TermId; 2]], column: usize) -> Self {
        let terms = || pairs.iter().map(|pair| pair[column]);
        let (first, last) =
            terms().fold((u32::MAX, 0), |(low, high), term| (low.min(term.0), high.max(term.0)));
        let span = last.saturating_sub(first) as usize;
        if span >= pairs.len() * BITS_PER_ROW {
            let mut sorted: Vec<_> = terms().collect();
            sorted.sort_unstable();
            sorted.dedup();
            return Self::Sorted(sorted);
        }
        let mut words = vec![Word::default(); span / 64 + 1];
        for offset in terms().map(|term| term.0 - first) {
            words[offset as usize / 64].bits |= 1 << (offset % 64);
        }
        let mut len = 0;
        for word in &mut words {
            word.keys_before = len;
            len += word.bits.count_ones();
        }
        Self::Bitmap { first, words, len: len as usize }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Bitmap { len, .. } => *len,
            Self::Sorted(terms) => terms.len(),
        }
    }

    #[inline]
    pub fn rank(&self, term: TermId) -> Option<usize> {
        match self {
            Self::Bitmap { first, words, .. } => {
                let offset = term.0.wrapping_sub(*first);
                let word = words.get(offset as usize / 64)?;
                let bit = 1u64 << (offset % 64);
                (word.bits & bit != 0)
                    .then(|| (word.keys_before + (word.bits & (bit - 1)).count_ones()) as usize)
            }
            Self::Sorted(terms) => terms.binary_search(&term).ok(),
        }
    }

    pub fn terms(&self) -> Vec<TermId> {
        match self {
            Self::Bitmap { first, words, len } => {
                let mut terms = Vec::with_capacity(*len);
                for (position, word) in words.iter().enumerate() {
                    let mut bits = word.bits;
                    while bits != 0 {
                        terms.push(TermId(first + position as u32 * 64 + bits.trailing_zeros()));
                        bits &= bits - 1;
                    }
                }
                terms
            }
            Self::Sorted(terms) => terms.clone(),
        }
    }
}

/// For each key, its partners: sorted and distinct.
#[derive(Debug)]
pub struct Lists {
    starts: Vec<u32>,
    partners: Vec<TermId>,
}

impl Lists {
    pub fn of(pairs: &[[TermId; 2]], column: usize, keys: &Keys) -> Self {
        let rank = |pair: &[TermId; 2]| keys.rank(pair[column]).unwrap_or_default() as u32;
        let ranks: Vec<_> = pairs.par_iter().with_min_len(PARALLEL_ROWS).map(rank).collect();
        let mut starts = vec![0u32; keys.len() + 2];
        ranks.iter().for_each(|&rank| starts[rank as usize + 2] += 1);
        for position in 2..starts.len() {
            starts[position] += starts[position - 1];
        }
        let mut partners = vec![TermId::default(); pairs.len()];
        for (pair, rank) in pairs.iter().zip(ranks) {
            let next = &mut starts[rank as usize + 1];
            partners[*next as usize] = pair[1 - column];
            *next += 1;
        }
        starts.pop();

        let (mut kept, mut start) = (0, 0);
        for end in &mut starts[1..] {
            let list = start..*end as usize;
            start = list.end;
            if list.len() > 1 {
                partners[list.clone()].sort_unstable();
            }
            let first = kept;
            for position in list {
                if kept == first || partners[kept - 1] != partners[position] {
                    partners[kept] = partners[position];
                    kept += 1;
                }
            }
            *end = kept as u32;
        }
        partners.truncate(kept);
        Self { starts, partners }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Adjacency<'a> {
    pub keys: &'a Keys,
    pub lists: &'a Lists,
}

impl<'a> Adjacency<'a> {
    #[inline]
    pub fn partners(self, key: TermId) -> &'a [TermId] {
        self.keys.rank(key).map_or(&[], |rank| {
            let Lists { starts, partners } = self.lists;
            &partners[starts[rank] as usize..starts[rank + 1] as usize]
        })
    }
}
