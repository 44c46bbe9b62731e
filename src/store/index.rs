//! The quads of one class or property, sorted by each end: immutable columns, and a delta beside them.

use super::Graph;
use super::sorted_set::SortedSet;
use crate::mapped::Section;
use crate::term::rows::pack;
use crate::term::{Rows, TermId};
use rayon::slice::ParallelSliceMut;

/// A subject, an object and a graph. The object of a class's member is the default id.
pub type Entry = (TermId, TermId, Graph);

const LEAST: Entry = (TermId(0), TermId(0), Graph::Default);

/// Entries in their order, each once.
#[derive(Clone, Debug)]
pub struct Sorted {
    width: usize,
    /// One or two ids for each row.
    pub(super) rows: Section,
    /// The code of each row's graph; empty if all are in the default one.
    pub(super) graphs: Section,
    /// None of these is in the columns, and all of the removed ones are.
    added: SortedSet<Entry>,
    removed: SortedSet<Entry>,
}

impl Sorted {
    pub(super) fn stored(width: usize, rows: Section, graphs: Section) -> Self {
        Self { width, rows, graphs, added: SortedSet::default(), removed: SortedSet::default() }
    }

    fn of(width: usize, entries: impl Iterator<Item = Entry>, has_graphs: bool) -> Self {
        let (keys, graphs): (Vec<u64>, Vec<[u8; 4]>) = if has_graphs {
            let mut entries: Vec<_> = entries.map(|it| (pack(it.0, it.1), it.2.code())).collect();
            entries.par_sort_unstable();
            entries.dedup();
            entries.into_iter().map(|(key, graph)| (key, graph.to_le_bytes())).unzip()
        } else {
            let mut keys: Vec<_> = entries.map(|it| pack(it.0, it.1)).collect();
            keys.par_sort_unstable();
            keys.dedup();
            (keys, Vec::new())
        };
        let keys = keys.into_iter();
        let rows = match width {
            1 => {
                Vec::from_iter(keys.map(|key| ((key >> 32) as u32).to_le_bytes())).into_flattened()
            }
            _ => Vec::from_iter(keys.map(|key| key.rotate_left(32).to_le_bytes())).into_flattened(),
        };
        Self::stored(width, rows.into(), graphs.into_flattened().into())
    }

    fn stored_len(&self) -> usize {
        self.rows.len() / (4 * self.width)
    }

    #[inline]
    fn terms(&self, row: usize) -> (TermId, TermId) {
        let cells = if self.width == 1 { self.rows.u32(row).into() } else { self.rows.u64(row) };
        (TermId(cells as u32), TermId((cells >> 32) as u32))
    }

    fn entry(&self, row: usize) -> Entry {
        let (first, second) = self.terms(row);
        let graph = if self.graphs.len() == 0 { 0 } else { self.graphs.u32(row) };
        (first, second, Graph::of_code(graph))
    }

    /// The first row that is not below `least`.
    fn seek(&self, least: Entry) -> usize {
        let (mut low, mut high) = (0, self.stored_len());
        while low < high {
            let middle = low.midpoint(high);
            if self.entry(middle) < least { low = middle + 1 } else { high = middle }
        }
        low
    }

    /// The entries from `least` on while they fit: those of the columns, then the added ones.
    fn run(
        &self,
        least: Entry,
        fits: impl Fn(&Entry) -> bool + Copy,
    ) -> impl Iterator<Item = Entry> {
        let stored = (self.seek(least)..self.stored_len()).map(|row| self.entry(row));
        let kept = stored.take_while(fits).filter(|entry| !self.removed.contains(entry));
        kept.chain(self.added.from(least).take_while(fits))
    }

    fn remove(&mut self, entry: Entry) {
        if !self.added.remove(&entry) {
            self.removed.insert(entry);
        }
    }

    fn add(&mut self, entry: Entry) {
        if !self.removed.remove(&entry) {
            self.added.insert(entry);
        }
    }
}

/// Finds rows by either end. A clone costs little, whatever its size.
#[derive(Clone, Debug)]
pub struct Index {
    pub(super) forward: Sorted,
    /// With the object first. A class has none.
    pub(super) backward: Option<Sorted>,
}

fn reversed((first, second, graph): Entry) -> Entry {
    (second, first, graph)
}

impl Index {
    pub(super) fn of<I: Iterator<Item = Entry>>(width: usize, entries: impl Fn() -> I) -> Self {
        let has_graphs = entries().any(|entry| entry.2 != Graph::Default);
        Self {
            forward: Sorted::of(width, entries(), has_graphs),
            backward: (width == 2).then(|| Sorted::of(width, entries().map(reversed), has_graphs)),
        }
    }

    pub fn len(&self) -> usize {
        self.forward.stored_len() + self.forward.added.len() - self.forward.removed.len()
    }

    /// The number of rows that were added or removed since the columns were made.
    pub(super) fn delta_len(&self) -> usize {
        self.forward.added.len() + self.forward.removed.len()
    }

    /// The entries with these ends, where they are given.
    pub fn find(&self, ends: [Option<TermId>; 2]) -> impl Iterator<Item = Entry> {
        let (sorted, [first, second], is_reversed) = match (ends, &self.backward) {
            ([None, object @ Some(_)], Some(backward)) => (backward, [object, None], true),
            _ => (&self.forward, ends, false),
        };
        let least = (first.unwrap_or_default(), second.unwrap_or_default(), Graph::Default);
        let fits = move |entry: &Entry| {
            first.is_none_or(|it| it == entry.0) && second.is_none_or(|it| it == entry.1)
        };
        sorted.run(least, fits).map(move |entry| if is_reversed { reversed(entry) } else { entry })
    }

    pub fn contains(&self, entry: Entry) -> bool {
        self.forward.run(entry, |found| *found == entry).next().is_some()
    }

    /// The entry must be there.
    pub(super) fn remove(&mut self, entry: Entry) {
        self.forward.remove(entry);
        self.backward.iter_mut().for_each(|sorted| sorted.remove(reversed(entry)));
    }

    /// The entry must not be there.
    pub(super) fn add(&mut self, entry: Entry) {
        self.forward.add(entry);
        self.backward.iter_mut().for_each(|sorted| sorted.add(reversed(entry)));
    }

    pub(super) fn may_have_graphs(&self) -> bool {
        let Sorted { graphs, added, .. } = &self.forward;
        graphs.len() > 0 || added.from(LEAST).any(|entry| entry.2 != Graph::Default)
    }

    /// All rows, where none is in a named graph. The columns are copied in bulk.
    pub(super) fn rows(&self) -> Rows {
        let Sorted { width, rows, added, removed, .. } = &self.forward;
        let (mut cells, mut start) = (Vec::with_capacity(self.len() * width), 0);
        let gaps = removed.from(LEAST).map(|entry| self.forward.seek(entry));
        for end in gaps.chain([self.forward.stored_len()]) {
            let ids = rows.bytes(start * 4 * width..end * 4 * width).as_chunks().0;
            cells.extend(ids.iter().map(|&id| TermId(u32::from_le_bytes(id))));
            start = end + 1;
        }
        added.from(LEAST).for_each(|entry| cells.extend(&[entry.0, entry.1][..*width]));
        Rows { width: *width, len: self.len(), cells }
    }
}
