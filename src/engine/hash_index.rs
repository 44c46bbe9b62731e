//! A relation of any width indexed by some columns, which can follow the relation's growth.

use super::Rows;
use crate::term::TermId;
use hashbrown::HashTable;
use smallvec::SmallVec;

pub type Columns = SmallVec<[usize; 4]>;

const END: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub struct HashIndex {
    columns: Columns,
    /// The last row of each key.
    last: HashTable<u32>,
    /// For each row, the one before it with the same key.
    previous: Vec<u32>,
}

#[inline]
pub fn hash_terms(terms: impl Iterator<Item = TermId>) -> u64 {
    terms.fold(0x243f_6a88_85a3_08d3, |hash, term| {
        let product = u128::from(hash ^ u64::from(term.0)) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    })
}

impl HashIndex {
    pub fn new(columns: Columns) -> Self {
        Self { columns, last: HashTable::new(), previous: Vec::new() }
    }

    pub fn columns(&self) -> &[usize] {
        &self.columns
    }

    pub fn indexed_rows(&self) -> usize {
        self.previous.len()
    }

    pub fn key_count(&self) -> usize {
        self.last.len()
    }

    /// Adds the rows that were appended since the last call.
    pub fn catch_up(&mut self, rows: &Rows) {
        let Self { columns, last, previous } = self;
        let key = |row: u32| columns.iter().map(move |&column| rows.row(row as usize)[column]);
        for row in previous.len() as u32..rows.len as u32 {
            let hash = hash_terms(key(row));
            match last.find_mut(hash, |&other| key(other).eq(key(row))) {
                Some(slot) => previous.push(std::mem::replace(slot, row)),
                None => {
                    last.insert_unique(hash, row, |&other| hash_terms(key(other)));
                    previous.push(END);
                }
            }
        }
    }

    /// The positions of the rows with this key.
    #[inline]
    pub fn matches(&self, rows: &Rows, key: &[TermId]) -> impl Iterator<Item = usize> + use<'_> {
        let last = self.last.find(hash_terms(key.iter().copied()), |&row| {
            let row = rows.row(row as usize);
            self.columns.iter().zip(key).all(|(&column, &term)| row[column] == term)
        });
        let before = |&row: &u32| Some(self.previous[row as usize]).filter(|&row| row != END);
        std::iter::successors(last.copied(), before).map(|row| row as usize)
    }
}
