//! A set of quads, as one table for each class and each property.

use super::{Entry, Table};
use crate::hash::HashMap;
use crate::owl::{ClassName, Fact, PropertyName};
use crate::term::{Dictionary, Rows, TermId, vocabulary as v};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Graph {
    #[default]
    Default,
    Named(TermId),
}

impl Graph {
    /// Its number in a database file.
    pub(super) fn code(self) -> u32 {
        if let Self::Named(name) = self { name.0 + 1 } else { 0 }
    }

    pub(super) fn of_code(code: u32) -> Self {
        code.checked_sub(1).map_or(Self::Default, |id| Self::Named(TermId(id)))
    }

    pub fn name(self) -> Option<TermId> {
        if let Self::Named(name) = self { Some(name) } else { None }
    }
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

impl Quad {
    pub fn terms(self) -> impl Iterator<Item = TermId> {
        self.triple.into_iter().chain(self.graph.name())
    }

    pub fn map(self, mut term: impl FnMut(TermId) -> TermId) -> Self {
        let graph = self.graph.name().map_or(Graph::Default, |name| Graph::Named(term(name)));
        Self { graph, triple: self.triple.map(term) }
    }

    /// Its row in the table of its class or property.
    pub fn entry(self) -> Entry {
        let [subject, predicate, object] = self.triple;
        (subject, if predicate == v::TYPE { TermId::default() } else { object }, self.graph)
    }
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

    /// The class or the property.
    pub fn term(self) -> TermId {
        let (Self::Class(ClassName(term)) | Self::Property(PropertyName(term))) = self;
        term
    }

    pub fn quad(self, (subject, object, graph): Entry) -> Quad {
        Quad { graph, triple: self.triple(&[subject, object]) }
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

/// No table is empty. Clones share their tables until they change them.
#[derive(Clone, Debug, Default)]
pub struct Quads(BTreeMap<RelationName, Arc<Table>>);

impl Quads {
    /// Adds rows, given one after the other.
    pub fn append(&mut self, name: RelationName, graph: Graph, cells: &[TermId]) {
        let new = || Arc::new(Table::of_rows(Rows::new(name.width())));
        Arc::make_mut(self.0.entry(name).or_insert_with(new)).append(graph, cells);
    }

    /// Adds all of `other`, whose tables are taken over where there is none.
    pub fn merge(&mut self, other: Self, terms: &Dictionary) {
        for (name, table) in other.0 {
            let joined = self.table(name).map(|own| own.joined(&table, terms).into());
            self.0.insert(name, joined.unwrap_or(table));
        }
    }

    /// Removes quads that are there and adds ones that are not, in time for those alone.
    pub fn change(&mut self, removed: &[Quad], added: &[Quad], terms: &Dictionary) {
        let mut edits = BTreeMap::<_, [Vec<Entry>; 2]>::new();
        // The log of another release may have another id for it.
        let rdf_type = terms.find(v::text(v::TYPE));
        for (side, quads) in [removed, added].into_iter().enumerate() {
            for &Quad { graph, triple: [subject, predicate, object] } in quads {
                let (name, object) = match Some(predicate) == rdf_type {
                    true => (RelationName::Class(ClassName(object)), TermId::default()),
                    false => (RelationName::Property(PropertyName(predicate)), object),
                };
                edits.entry(name).or_default()[side].push((subject, object, graph));
            }
        }
        for (name, [removed, added]) in edits {
            let old = self.0.remove(&name);
            let old = old.unwrap_or_else(|| Table::of_rows(Rows::new(name.width())).into());
            let new = old.changed(&removed, &added, terms);
            if new.len() > 0 {
                self.0.insert(name, new.into());
            }
        }
    }

    /// Takes out the quads of one table that pass the test.
    pub fn extract(&mut self, name: RelationName, test: impl Fn(&Quad) -> bool) -> Vec<Quad> {
        let (taken, kept): (Vec<_>, Vec<_>) = self.quads(name).partition(test);
        self.0.remove(&name);
        self.extend(kept);
        taken
    }

    pub fn retain(&mut self, test: impl Fn(RelationName) -> bool) {
        self.0.retain(|&name, _| test(name));
    }

    pub fn names(&self) -> impl Iterator<Item = RelationName> + '_ {
        self.0.keys().copied()
    }

    pub fn has(&self, name: RelationName) -> bool {
        self.0.contains_key(&name)
    }

    pub fn table(&self, name: RelationName) -> Option<&Arc<Table>> {
        self.0.get(&name)
    }

    pub fn tables(&self) -> impl Iterator<Item = (RelationName, &Arc<Table>)> {
        self.0.iter().map(|(&name, table)| (name, table))
    }

    pub fn contains(&self, quad: Quad) -> bool {
        let table = self.table(RelationName::of(quad.triple));
        table.is_some_and(|table| table.index().contains(quad.entry()))
    }

    pub fn members(&self, class: ClassName) -> &[TermId] {
        self.table(RelationName::Class(class)).map_or(&[], |table| &table.rows().cells)
    }

    pub fn pairs(&self, property: PropertyName) -> &[[TermId; 2]] {
        self.table(RelationName::Property(property)).map_or(&[], |table| table.rows().pairs())
    }

    pub fn quads(&self, name: RelationName) -> impl Iterator<Item = Quad> + '_ {
        self.table(name).into_iter().flat_map(move |it| it.entries().map(move |it| name.quad(it)))
    }

    pub fn iter(&self) -> impl Iterator<Item = Quad> + '_ {
        self.names().flat_map(|name| self.quads(name))
    }

    /// The names of its graphs, with repeats.
    pub fn named_graphs(&self) -> impl Iterator<Item = TermId> + '_ {
        self.0.values().flat_map(|table| table.graphs()).filter_map(Graph::name)
    }
}

impl Extend<Quad> for Quads {
    fn extend<I: IntoIterator<Item = Quad>>(&mut self, quads: I) {
        const RUN_CELLS: usize = 1024;
        // Rows wait in runs, since to find a table and to own it takes longer than to append.
        let mut runs = HashMap::<RelationName, (Graph, Vec<TermId>)>::default();
        for Quad { graph, triple } in quads {
            let name = RelationName::of(triple);
            let run = runs.entry(name).or_insert((graph, Vec::new()));
            if run.0 != graph || run.1.len() >= RUN_CELLS {
                self.append(name, std::mem::replace(&mut run.0, graph), &run.1);
                run.1.clear();
            }
            run.1.push(triple[0]);
            run.1.extend((name.width() == 2).then_some(triple[2]));
        }
        runs.into_iter().for_each(|(name, (graph, cells))| self.append(name, graph, &cells));
    }
}

impl FromIterator<(RelationName, Table)> for Quads {
    fn from_iter<I: IntoIterator<Item = (RelationName, Table)>>(tables: I) -> Self {
        Self(tables.into_iter().map(|(name, table)| (name, table.into())).collect())
    }
}
