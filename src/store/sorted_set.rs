//! A sorted set whose clones share most of their memory.

use std::sync::Arc;

const MAX_CHUNK: usize = 512;

/// Its chunks are in order, and none is empty. A change copies one of them.
#[derive(Clone, Debug)]
pub struct SortedSet<T> {
    chunks: Vec<Arc<Vec<T>>>,
    len: usize,
}

impl<T> Default for SortedSet<T> {
    fn default() -> Self {
        Self { chunks: Vec::new(), len: 0 }
    }
}

impl<T: Copy + Ord> SortedSet<T> {
    pub fn len(&self) -> usize {
        self.len
    }

    /// The chunk where an item belongs, and its position there.
    fn search(&self, item: &T) -> (usize, Result<usize, usize>) {
        let at = self.chunks.partition_point(|chunk| chunk[0] <= *item).saturating_sub(1);
        (at, self.chunks.get(at).map_or(Err(0), |chunk| chunk.binary_search(item)))
    }

    pub fn contains(&self, item: &T) -> bool {
        self.search(item).1.is_ok()
    }

    pub fn insert(&mut self, item: T) {
        let (at, Err(position)) = self.search(&item) else { return };
        if self.chunks.is_empty() {
            self.chunks.push(Arc::default());
        }
        let chunk = Arc::make_mut(&mut self.chunks[at]);
        chunk.insert(position, item);
        self.len += 1;
        if chunk.len() > MAX_CHUNK {
            let upper = chunk.split_off(MAX_CHUNK / 2);
            self.chunks.insert(at + 1, upper.into());
        }
    }

    /// Says whether the item was there.
    pub fn remove(&mut self, item: &T) -> bool {
        let (at, Ok(position)) = self.search(item) else { return false };
        Arc::make_mut(&mut self.chunks[at]).remove(position);
        self.len -= 1;
        if self.chunks[at].is_empty() {
            self.chunks.remove(at);
        }
        true
    }

    /// The items that are not below `least`, in order.
    pub fn from(&self, least: T) -> impl Iterator<Item = T> + '_ {
        let (at, Ok(position) | Err(position)) = self.search(&least);
        let first = self.chunks.get(at).map_or(&[][..], |chunk| &chunk[position..]);
        first.iter().chain(self.chunks.iter().skip(at + 1).flat_map(|chunk| &**chunk)).copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_tree() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut set, mut plain) = (SortedSet::default(), std::collections::BTreeSet::new());
        for round in 0..40_000 {
            let item = random.u16(..3_000);
            if round < 15_000 && random.u8(..4) > 0 {
                set.insert(item);
                plain.insert(item);
            } else {
                assert_eq!(set.remove(&item), plain.remove(&item));
            }
            assert!(set.from(item).take(3).eq(plain.range(item..).take(3).copied()));
            assert_eq!((set.len(), set.contains(&item)), (plain.len(), plain.contains(&item)));
        }
    }
}
