//! Relations stored as rows, with the indexes that joins have asked for.

use super::adjacency::{Adjacency, Keys, Lists};
use super::hash_index::{Columns, HashIndex, hash_terms};
use super::rows::pack;
use super::{Difference, Rows};
use crate::hash::HashSet;
use crate::term::TermId;
use fixedbitset::FixedBitSet;
use hashbrown::HashTable;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// Among this few terms, a growing binary table marks its rows in a bit matrix.
const MAX_MATRIX_SIDE: usize = 8192;

/// A table is finished, and may then hold repeats, or is growing within a recursive stratum.
/// Only a finished binary table has adjacency arrays; every other one is indexed by hashing.
#[derive(Debug)]
pub struct Table {
    /// Stated facts are shared with the store.
    rows: Arc<Rows>,
    distinct: bool,
    seen: Option<Seen>,
    keys: [OnceLock<Keys>; 2],
    lists: [OnceLock<Lists>; 2],
    hashed: Mutex<Vec<Arc<HashIndex>>>,
    scans: AtomicUsize,
}

#[derive(Debug)]
enum Seen {
    /// A bit for each pair of ids below the side.
    Matrix {
        side: usize,
        bits: FixedBitSet,
        others: HashSet<u64>,
    },
    Pairs(HashSet<u64>),
    Positions(HashTable<u32>),
}

impl Table {
    /// `distinct` promises that no row is repeated.
    pub fn finished(rows: impl Into<Arc<Rows>>, distinct: bool) -> Self {
        Self {
            rows: rows.into(),
            distinct,
            seen: None,
            keys: Default::default(),
            lists: Default::default(),
            hashed: Mutex::default(),
            scans: AtomicUsize::new(0),
        }
    }

    pub fn growing(width: usize, universe: usize) -> Self {
        let seen = match width {
            2 if universe <= MAX_MATRIX_SIDE => Seen::Matrix {
                side: universe,
                bits: FixedBitSet::with_capacity(universe * universe),
                others: HashSet::default(),
            },
            2 => Seen::Pairs(HashSet::default()),
            _ => Seen::Positions(HashTable::new()),
        };
        Self { seen: Some(seen), ..Self::finished(Rows::new(width), true) }
    }

    pub fn finish(&mut self) {
        *self = Self::finished(std::mem::take(&mut self.rows), self.distinct);
    }

    pub fn rows(&self) -> &Rows {
        &self.rows
    }

    pub fn into_rows(self) -> Rows {
        Arc::unwrap_or_clone(self.rows)
    }

    pub fn is_distinct(&self) -> bool {
        self.distinct
    }

    pub fn has_adjacency(&self) -> bool {
        self.rows.width == 2 && self.seen.is_none()
    }

    /// Whether a growing table has the row; false for a finished one.
    #[inline]
    pub fn has_seen(&self, row: &[TermId]) -> bool {
        match &self.seen {
            Some(Seen::Matrix { side, bits, others }) => match cell(*side, row[0], row[1]) {
                Some(cell) => bits.contains(cell),
                None => others.contains(&pack(row[0], row[1])),
            },
            Some(Seen::Pairs(pairs)) => pairs.contains(&pack(row[0], row[1])),
            Some(Seen::Positions(positions)) => {
                let is_row = |&other: &u32| self.rows.row(other as usize) == row;
                positions.find(hash_terms(row.iter().copied()), is_row).is_some()
            }
            None => false,
        }
    }

    /// Adds rows to a growing table.
    pub fn insert_all(&mut self, new: &Rows) {
        let rows = Arc::make_mut(&mut self.rows);
        match &mut self.seen {
            Some(Seen::Matrix { side, bits, others }) => {
                let is_new = |&&[a, b]: &&[TermId; 2]| {
                    cell(*side, a, b)
                        .map_or_else(|| others.insert(pack(a, b)), |cell| !bits.put(cell))
                };
                new.pairs().iter().filter(is_new).for_each(|&pair| rows.push(pair));
            }
            Some(Seen::Pairs(pairs)) => {
                let unseen = new.pairs().iter().filter(|&&[a, b]| pairs.insert(pack(a, b)));
                unseen.for_each(|&pair| rows.push(pair));
            }
            Some(Seen::Positions(positions)) => {
                for row in new.iter() {
                    let hash = hash_terms(row.iter().copied());
                    if positions.find(hash, |&other| rows.row(other as usize) == row).is_none() {
                        rows.push(row.iter().copied());
                        positions.insert_unique(hash, rows.len as u32 - 1, |&other| {
                            hash_terms(rows.row(other as usize).iter().copied())
                        });
                    }
                }
            }
            None => unreachable!("only a growing table takes rows"),
        }
    }

    /// A finished table without the removed rows, and with the added ones.
    pub fn changed(&self, Difference { removed, added }: &Difference) -> Self {
        let (gone, mut rows): (HashSet<_>, _) =
            (removed.iter().collect(), Rows::new(self.rows.width));
        rows.cells.reserve(self.rows.cells.len() + added.cells.len());
        let kept = self.rows.iter().filter(|row| gone.is_empty() || !gone.contains(row));
        kept.chain(added.iter()).for_each(|row| rows.push(row.iter().copied()));
        Self::finished(rows, self.distinct)
    }

    pub fn keys(&self, column: usize) -> &Keys {
        self.keys[column].get_or_init(|| Keys::of(self.rows.pairs(), column))
    }

    pub fn adjacency(&self, column: usize) -> Adjacency<'_> {
        let keys = self.keys(column);
        // No thread may wait for another here: the one that builds could be waiting for it in turn.
        let lists = self.lists[column].get().unwrap_or_else(|| {
            let built = Lists::of(self.rows.pairs(), column, keys);
            self.lists[column].get_or_init(|| built)
        });
        Adjacency { keys, lists }
    }

    pub fn has_keys(&self, column: usize) -> bool {
        self.keys[column].get().is_some()
    }

    pub fn is_indexed(&self, column: usize) -> bool {
        self.lists[column].get().is_some()
    }

    pub fn hash_index(&self, columns: Columns) -> Arc<HashIndex> {
        let mut hashed = self.hashed.lock().unwrap_or_else(PoisonError::into_inner);
        let position = hashed.iter().position(|index| index.columns() == columns.as_slice());
        let position = position.unwrap_or_else(|| {
            hashed.push(Arc::new(HashIndex::new(columns)));
            hashed.len() - 1
        });
        if hashed[position].indexed_rows() < self.rows.len {
            Arc::make_mut(&mut hashed[position]).catch_up(&self.rows);
        }
        hashed[position].clone()
    }

    /// The average number of rows for a key of these columns, where they are hashed already.
    pub fn known_fan_out(&self, columns: &[usize]) -> Option<f64> {
        let hashed = self.hashed.lock().unwrap_or_else(PoisonError::into_inner);
        let index = hashed.iter().find(|index| index.columns() == columns)?;
        Some(index.indexed_rows() as f64 / index.key_count().max(1) as f64)
    }

    /// How often a join has read the whole table. Each time makes an index the better buy.
    pub fn scans(&self) -> usize {
        self.scans.load(Relaxed)
    }

    pub fn count_scan(&self) {
        self.scans.fetch_add(1, Relaxed);
    }
}

#[inline]
fn cell(side: usize, row: TermId, column: TermId) -> Option<usize> {
    (row.index() < side && column.index() < side).then(|| row.index() * side + column.index())
}
