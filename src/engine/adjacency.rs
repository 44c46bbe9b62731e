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

        let mut lists = Self { starts, partners };
        if sort_lists(&lists.starts, &mut lists.partners) {
            lists.drop_repeats();
        }
        lists
    }

    fn drop_repeats(&mut self) {
        let (partners, mut kept, mut start) = (&mut self.partners, 0, 0);
        for end in &mut self.starts[1..] {
            let first = kept;
            for position in std::mem::replace(&mut start, *end as usize)..*end as usize {
                if kept == first || partners[kept - 1] != partners[position] {
                    partners[kept] = partners[position];
                    kept += 1;
                }
            }
            *end = kept as u32;
        }
        partners.truncate(kept);
    }
}

/// `partners` begins at the first of `starts`. Says whether a list has a repeat.
fn sort_lists(starts: &[u32], partners: &mut [TermId]) -> bool {
    let offset = |start: u32| (start - starts[0]) as usize;
    if partners.len() > PARALLEL_ROWS && starts.len() > 2 {
        let middle = starts.len() / 2;
        let (left, right) = partners.split_at_mut(offset(starts[middle]));
        let repeats = rayon::join(
            || sort_lists(&starts[..=middle], left),
            || sort_lists(&starts[middle..], right),
        );
        return repeats.0 || repeats.1;
    }
    let mut has_repeat = false;
    for bounds in starts.windows(2).filter(|bounds| bounds[1] - bounds[0] > 1) {
        let list = &mut partners[offset(bounds[0])..offset(bounds[1])];
        list.sort_unstable();
        has_repeat |= list.windows(2).any(|pair| pair[0] == pair[1]);
    }
    has_repeat
}

#[derive(Clone, Copy, Debug)]
pub struct Adjacency<'a> {
    pub keys: &'a Keys,
    pub lists: &'a Lists,
}

impl<'a> Adjacency<'a> {
    /// The partner of each term, or else `none`, where no key has several.
    pub fn sole_partners(self, terms: &[TermId], none: TermId) -> Option<Vec<TermId>> {
        let partners = &self.lists.partners[..];
        let partner = |&term: &TermId| self.keys.rank(term).map_or(none, |rank| partners[rank]);
        (partners.len() == self.keys.len()).then(|| terms.iter().map(partner).collect())
    }

    #[inline]
    pub fn partners(self, key: TermId) -> &'a [TermId] {
        self.keys.rank(key).map_or(&[], |rank| {
            let Lists { starts, partners } = self.lists;
            &partners[starts[rank] as usize..starts[rank + 1] as usize]
        })
    }
}
