//! A set of quads, as one table for each class and each property.

use crate::owl::{ClassName, Fact, PropertyName};
use crate::term::{Rows, TermId, vocabulary as v};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Graph {
    #[default]
    Default,
    Named(TermId),
}

/// A choice of graphs, whose triples are merged.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Graphs {
    All,
    Only(BTreeSet<Graph>),
}

impl Graphs {
    pub fn contains(&self, graph: Graph) -> bool {
        !matches!(self, Self::Only(chosen) if !chosen.contains(&graph))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Quad {
    pub graph: Graph,
    pub triple: [TermId; 3],
}

/// The table that a triple is in. `rdf:type` has one for each class, with the subjects alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum RelationName {
    Class(ClassName),
    Property(PropertyName),
}

impl RelationName {
    pub fn of([_, predicate, object]: [TermId; 3]) -> Self {
        match predicate {
            v::TYPE => Self::Class(ClassName(object)),
            _ => Self::Property(PropertyName(predicate)),
        }
    }

    pub fn width(self) -> usize {
        if matches!(self, Self::Class(_)) { 1 } else { 2 }
    }

    pub fn triple(self, row: &[TermId]) -> [TermId; 3] {
        match self {
            Self::Class(class) => Fact::Class(class, row[0]),
            Self::Property(property) => Fact::Property(property, row[0], row[1]),
        }
        .triple()
    }
}

/// The rows of one class or property, in the order of the input and with its repeats.
#[derive(Clone, Debug)]
struct Table {
    rows: Arc<Rows>,
    /// Each row at which the graph changes, and the graph from there on. It starts as the default one.
    graphs: Vec<(usize, Graph)>,
}

impl Table {
    fn runs(&self) -> impl Iterator<Item = (Graph, Range<usize>)> + '_ {
        let starts = std::iter::once((0, Graph::Default)).chain(self.graphs.iter().copied());
        let ends = self.graphs.iter().map(|run| run.0).chain([self.rows.len]);
        starts
            .zip(ends)
            .map(|((start, graph), end)| (graph, start..end))
            .filter(|run| !run.1.is_empty())
    }
}

#[derive(Clone, Debug, Default)]
pub struct Quads(BTreeMap<RelationName, Table>);

impl Quads {
    /// Adds rows, given one after the other.
    pub fn append(&mut self, name: RelationName, graph: Graph, cells: &[TermId]) {
        let new = || Table { rows: Arc::new(Rows::new(name.width())), graphs: Vec::new() };
        let table = self.0.entry(name).or_insert_with(new);
        if table.graphs.last().map_or(Graph::Default, |run| run.1) != graph {
            table.graphs.push((table.rows.len, graph));
        }
        let rows = Arc::make_mut(&mut table.rows);
        rows.cells.extend_from_slice(cells);
        rows.len += cells.len() / rows.width;
    }

    pub fn insert(&mut self, Quad { graph, triple }: Quad) {
        let name = RelationName::of(triple);
        self.append(name, graph, &[triple[0], triple[2]][..name.width()]);
    }

    /// Takes out the quads of one table that pass the test.
    pub fn extract(&mut self, name: RelationName, test: impl Fn(&Quad) -> bool) -> Vec<Quad> {
        let (taken, kept): (Vec<_>, Vec<_>) = self.quads(name).partition(test);
        self.0.remove(&name);
        kept.into_iter().for_each(|quad| self.insert(quad));
        taken
    }

    pub fn names(&self) -> impl Iterator<Item = RelationName> + '_ {
        self.0.keys().copied()
    }

    pub fn has(&self, name: RelationName) -> bool {
        self.0.contains_key(&name)
    }

    pub fn members(&self, class: ClassName) -> &[TermId] {
        self.0.get(&RelationName::Class(class)).map_or(&[], |table| &table.rows.cells)
    }

    pub fn pairs(&self, property: PropertyName) -> &[[TermId; 2]] {
        self.0.get(&RelationName::Property(property)).map_or(&[], |table| table.rows.pairs())
    }

    /// The rows of a table within some graphs, if it has any. They are shared where they are all.
    pub fn rows(&self, name: RelationName, graphs: &Graphs) -> Option<Arc<Rows>> {
        let table = self.0.get(&name)?;
        if table.runs().all(|run| graphs.contains(run.0)) {
            return Some(table.rows.clone());
        }
        let mut rows = Rows::new(name.width());
        let chosen = table.runs().filter(|run| graphs.contains(run.0)).flat_map(|run| run.1);
        chosen.for_each(|row| rows.push(table.rows.row(row).iter().copied()));
        (rows.len > 0).then(|| Arc::new(rows))
    }

    pub fn quads(&self, name: RelationName) -> impl Iterator<Item = Quad> + '_ {
        self.0.get(&name).into_iter().flat_map(move |table| {
            table.runs().flat_map(move |(graph, rows)| {
                rows.map(move |row| Quad { graph, triple: name.triple(table.rows.row(row)) })
            })
        })
    }

    pub fn iter(&self) -> impl Iterator<Item = Quad> + '_ {
        self.names().flat_map(|name| self.quads(name))
    }

    /// The names of its graphs, with repeats.
    pub fn named_graphs(&self) -> impl Iterator<Item = TermId> + '_ {
        let graphs = self.0.values().flat_map(|table| &table.graphs);
        graphs.filter_map(|run| if let Graph::Named(name) = run.1 { Some(name) } else { None })
    }
}

impl Extend<Quad> for Quads {
    fn extend<I: IntoIterator<Item = Quad>>(&mut self, quads: I) {
        quads.into_iter().for_each(|quad| self.insert(quad));
    }
}
