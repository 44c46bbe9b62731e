//! The quads of one class or property.

use super::index::{Entry, Index};
use super::{Graph, Graphs};
use crate::term::{Dictionary, Rows, TermId, TermKind};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// A delta may have this many rows, or one for every few of the table, before all is sorted anew.
const SMALL_DELTA: usize = 4096;
const ROWS_PER_CHANGE: usize = 4;

/// It has two forms, and makes each from the other when that is first needed. Files give the list,
/// which joins scan. A database and an update give the index, which serves look-ups.
#[derive(Clone, Debug)]
pub struct Table {
    width: usize,
    list: OnceLock<List>,
    index: OnceLock<Index>,
    census: OnceLock<Census>,
}

/// Rows in any order, perhaps with repeats.
#[derive(Clone, Debug)]
struct List {
    rows: Arc<Rows>,
    /// Each row at which the graph changes, and the graph from there on. It starts as the default one.
    graphs: Vec<(usize, Graph)>,
}

/// Counts of the distinct quads, which spare a scan when axioms are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Census {
    pub blank_subjects: u64,
    pub literal_objects: u64,
}

/// How many rows of a table are of some kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Share {
    None,
    Some,
    All,
}

impl Census {
    pub(super) fn of(
        width: usize,
        entries: impl Iterator<Item = Entry>,
        terms: &Dictionary,
    ) -> Self {
        entries.fold(Self::default(), |mut census, (subject, object, _)| {
            census.blank_subjects += u64::from(terms.kind(subject) == TermKind::Blank);
            census.literal_objects +=
                u64::from(width == 2 && terms.kind(object) == TermKind::Literal);
            census
        })
    }
}

impl List {
    fn new(width: usize) -> Self {
        Self { rows: Arc::new(Rows::new(width)), graphs: Vec::new() }
    }

    fn append(&mut self, graph: Graph, cells: &[TermId]) {
        if self.graphs.last().map_or(Graph::Default, |run| run.1) != graph {
            self.graphs.push((self.rows.len, graph));
        }
        let rows = Arc::make_mut(&mut self.rows);
        rows.cells.extend_from_slice(cells);
        rows.len += cells.len() / rows.width;
    }

    fn runs(&self) -> impl Iterator<Item = (Graph, Range<usize>)> + '_ {
        let starts = std::iter::once((0, Graph::Default)).chain(self.graphs.iter().copied());
        let ends = self.graphs.iter().map(|run| run.0).chain([self.rows.len]);
        starts
            .zip(ends)
            .map(|((start, graph), end)| (graph, start..end))
            .filter(|run| !run.1.is_empty())
    }
}

/// No thread waits for another here: the one that builds could be waiting for it in turn.
fn made<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = make();
        cell.get_or_init(|| value)
    })
}

impl Table {
    pub fn of_rows(rows: impl Into<Arc<Rows>>) -> Self {
        let list = List { rows: rows.into(), graphs: Vec::new() };
        let (index, census) = Default::default();
        Self { width: list.rows.width, list: list.into(), index, census }
    }

    pub(super) fn of_index(index: Index, census: Census) -> Self {
        let width = 1 + usize::from(index.backward.is_some());
        Self { width, list: OnceLock::new(), index: index.into(), census: census.into() }
    }

    /// Adds rows, given one after the other.
    pub fn append(&mut self, graph: Graph, cells: &[TermId]) {
        self.list();
        self.list.get_mut().into_iter().for_each(|list| list.append(graph, cells));
        (self.index, self.census) = Default::default();
    }

    /// The table after a change, in time for the change alone. Each entry must make a difference.
    pub fn changed(&self, removed: &[Entry], added: &[Entry], terms: &Dictionary) -> Self {
        let (mut index, mut census) = (self.index().clone(), self.census(terms));
        let [less, more] =
            [removed, added].map(|it| Census::of(self.width, it.iter().copied(), terms));
        census.blank_subjects = census.blank_subjects + more.blank_subjects - less.blank_subjects;
        census.literal_objects =
            census.literal_objects + more.literal_objects - less.literal_objects;
        removed.iter().for_each(|&entry| index.remove(entry));
        added.iter().for_each(|&entry| index.add(entry));
        if index.delta_len() > SMALL_DELTA.max(index.len() / ROWS_PER_CHANGE) {
            index = Index::of(self.width, || index.find([None; 2]));
        }
        Self::of_index(index, census)
    }

    /// The rows of both. A few are put beside an index, so that it need not be made again.
    pub fn joined(&self, more: &Self, terms: &Dictionary) -> Self {
        let is_known = |entry: Entry| entry.0.max(entry.1).index() < terms.len();
        if self.prefers_look_ups()
            && more.len() * ROWS_PER_CHANGE < self.len()
            && more.entries().all(is_known)
        {
            let new = more.index().find([None; 2]).filter(|&entry| !self.index().contains(entry));
            return self.changed(&[], &Vec::from_iter(new), terms);
        }
        let mut all = self.clone();
        for (graph, rows) in more.list().runs() {
            all.append(graph, &more.rows().cells[rows.start * self.width..rows.end * self.width]);
        }
        all
    }

    fn list(&self) -> &List {
        made(&self.list, || {
            let index = self.index();
            if !index.may_have_graphs() {
                return List { rows: index.rows().into(), graphs: Vec::new() };
            }
            let (mut list, mut entries) =
                (List::new(self.width), Vec::from_iter(index.find([None; 2])));
            entries.sort_by_key(|entry| entry.2);
            entries.into_iter().for_each(|it| list.append(it.2, &[it.0, it.1][..self.width]));
            list
        })
    }

    pub fn index(&self) -> &Index {
        made(&self.index, || Index::of(self.width, || self.entries()))
    }

    /// Whether a look-up is cheap, and a scan would first have to copy the rows.
    pub fn prefers_look_ups(&self) -> bool {
        self.list.get().is_none()
    }

    pub(super) fn census(&self, terms: &Dictionary) -> Census {
        *made(&self.census, || Census::of(self.width, self.index().find([None; 2]), terms))
    }

    /// Repeats may be counted.
    pub fn len(&self) -> usize {
        self.list.get().map_or_else(|| self.index().len(), |list| list.rows.len)
    }

    pub fn rows(&self) -> &Arc<Rows> {
        &self.list().rows
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry> + '_ {
        let list = self.list();
        list.runs().flat_map(move |(graph, rows)| {
            let cells = &list.rows.cells[rows.start * self.width..rows.end * self.width];
            let entry =
                move |row: &[TermId]| (row[0], row.get(1).copied().unwrap_or_default(), graph);
            cells.chunks_exact(self.width).map(entry)
        })
    }

    /// The graphs that it has rows in, with repeats.
    pub fn graphs(&self) -> Vec<Graph> {
        if self.prefers_look_ups() && !self.index().may_have_graphs() {
            return vec![Graph::Default];
        }
        self.list().runs().map(|run| run.0).collect()
    }

    /// The rows within some graphs, if it has any. The table is shared where they are all.
    pub fn within(self: &Arc<Self>, graphs: &Graphs) -> Option<Arc<Self>> {
        let own = if *graphs == Graphs::All { Vec::new() } else { self.graphs() };
        if own.iter().all(|&graph| graphs.contains(graph)) {
            return Some(self.clone());
        }
        own.iter().find(|&&graph| graphs.contains(graph))?;
        let (list, mut rows) = (self.list(), Rows::new(self.width));
        let chosen = list.runs().filter(|run| graphs.contains(run.0)).flat_map(|run| run.1);
        chosen.for_each(|row| rows.push(list.rows.row(row).iter().copied()));
        Some(Arc::new(Self::of_rows(rows)))
    }

    /// Whether some object is a literal or, with `wanted` false, is none.
    pub fn has_object(&self, wanted: bool, is_literal: impl Fn(TermId) -> bool) -> bool {
        match self.census.get() {
            Some(census) if wanted => census.literal_objects > 0,
            Some(census) => census.literal_objects < self.index().len() as u64,
            None => self.rows().pairs().iter().any(|pair| is_literal(pair[1]) == wanted),
        }
    }

    /// The shares of blank subjects and of literal objects: all that reading axioms asks of facts.
    pub fn shares(&self, terms: &Dictionary) -> [Share; 2] {
        let Census { blank_subjects, literal_objects } = self.census(terms);
        [blank_subjects, literal_objects].map(|count| match count {
            0 => Share::None,
            _ if count < self.index().len() as u64 => Share::Some,
            _ => Share::All,
        })
    }
}
