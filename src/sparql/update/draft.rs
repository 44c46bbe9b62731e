//! The next state, while edits are being made to it. No earlier state is ever changed.

use super::Target;
use crate::budget::Budget;
use crate::error::{Error, Place, Result};
use crate::hash::{HashMap, HashSet};
use crate::owl::{FileId, Origin};
use crate::read::contents::{self, Addition, implied_graph, is_aside, relabelled};
use crate::read::{ReadOptions, Source};
use crate::sparql::Snapshot;
use crate::store::{Catalog, Change, Contents, Edit, Graph, Quad, Quads, RelationName, SourceFile};
use crate::term::{Dictionary, TermId, encode_iri};
use oxrdf::NamedNode;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A load of more triples is merged table by table, and bypasses the log.
const BULK_STATEMENTS: u64 = 20_000;
/// So many deleted triples are remembered, to warn of those that still follow.
const DELETIONS_KEPT: usize = 1_000;
/// About what a stored quad takes, without the text of its terms.
const BYTES_PER_QUAD: u64 = 32;

pub struct Draft {
    /// The state without the pending edits.
    store: Arc<Snapshot>,
    /// Extends that of `store`, once there is a new term.
    new_terms: Option<Dictionary>,
    catalog: Arc<Catalog>,
    /// The last edit of each quad, which may change nothing.
    pending: BTreeMap<Quad, Edit>,
    routes: HashMap<RelationName, bool>,
    blanks: usize,
    /// From the first state to `store`, but for bulk loads.
    pub change: Change,
    /// The quads that bulk loads have added, if there was one.
    pub bulk: Option<u64>,
    /// About the bytes that deletions have left unused.
    pub waste: u64,
    /// Triples that were to be deleted, stated or not.
    deletions: Vec<Quad>,
}

impl Draft {
    pub fn new(store: Arc<Snapshot>) -> Self {
        Self {
            catalog: store.knowledge.catalog().clone(),
            blanks: store.knowledge.dictionary().len(),
            store,
            new_terms: None,
            pending: BTreeMap::new(),
            routes: HashMap::default(),
            change: Change::default(),
            bulk: None,
            waste: 0,
            deletions: Vec::new(),
        }
    }

    pub fn dictionary(&self) -> &Dictionary {
        self.new_terms.as_ref().unwrap_or(self.store.knowledge.dictionary())
    }

    pub fn intern(&mut self, text: &str) -> TermId {
        self.dictionary().find(text).unwrap_or_else(|| {
            let extend = || Dictionary::extending(self.store.knowledge.dictionary());
            self.new_terms.get_or_insert_with(extend).intern(text)
        })
    }

    pub fn graph(&mut self, name: Option<&NamedNode>) -> Graph {
        name.map_or(Graph::Default, |name| Graph::Named(self.intern(&encode_iri(name.as_str()))))
    }

    /// The text of a blank node that the store lacks, and that this draft has not given before.
    pub fn new_blank(&mut self) -> String {
        loop {
            self.blanks += 1;
            let text = format!("_:u{}", self.blanks);
            if self.dictionary().find(&text).is_none() {
                return text;
            }
        }
    }

    fn is_aside(&mut self, quad: Quad) -> bool {
        let name = RelationName::of(quad.triple);
        self.routes.get(&name).copied().unwrap_or_else(|| {
            let is_aside = is_aside(name, self.dictionary());
            self.routes.insert(name, is_aside);
            is_aside
        })
    }

    /// Messages about an axiom will give this place.
    pub fn insert(&mut self, quad: Quad, place: &Place) {
        let edit = if self.is_aside(quad) {
            let file = SourceFile { name: place.file.clone(), ..SourceFile::default() };
            let id = self.catalog.files.iter().rposition(|it| *it == file).unwrap_or_else(|| {
                Arc::make_mut(&mut self.catalog).files.push(file);
                self.catalog.files.len() - 1
            });
            Edit::AddAside(Origin { file: FileId(id as u32), line: place.line.unwrap_or(1) })
        } else {
            Edit::AddFact
        };
        self.pending.insert(quad, edit);
    }

    /// Deletes a quad whose fact the user means to be gone.
    pub fn remove(&mut self, quad: Quad) {
        if self.deletions.len() < DELETIONS_KEPT {
            self.deletions.push(quad);
        }
        self.retract(quad);
    }

    pub fn retract(&mut self, quad: Quad) {
        let edit = if self.is_aside(quad) { Edit::RemoveAside } else { Edit::RemoveFact };
        self.pending.insert(quad, edit);
    }

    pub fn has_graph(&mut self, name: &NamedNode, budget: &Budget) -> Result<bool> {
        Ok(!self.settle(budget)?.quads_in(&Target::One(Some(name.clone()))).is_empty())
    }

    pub fn clear(&mut self, target: &Target, budget: &Budget) -> Result<()> {
        let quads = self.settle(budget)?.quads_in(target);
        budget.charge(4 * size_of_val(&*quads))?;
        quads.into_iter().for_each(|quad| self.retract(quad));
        Ok(())
    }

    pub fn add_prefixes(&mut self, prefixes: Vec<(String, String)>) {
        if !prefixes.is_empty() {
            Arc::make_mut(&mut self.catalog).add_prefixes(prefixes.into_iter());
        }
    }

    /// Adds files with their imports, rules and prefixes. What they state outside named graphs goes to
    /// `graph`. The result tells what was read, and holds no quads.
    pub fn load(
        &mut self,
        sources: &[Source],
        graph: Option<&NamedNode>,
        reading: &ReadOptions,
        budget: &Budget,
    ) -> Result<Addition> {
        let knowledge = self.settle(budget)?.knowledge.clone();
        let (dictionary, aside) = (knowledge.dictionary().clone(), knowledge.aside().clone());
        let base =
            Contents { dictionary, facts: Quads::default(), aside, catalog: self.catalog.clone() };
        let mut addition = contents::more(&base, sources, reading, budget)?;
        let mut added = std::mem::replace(&mut addition.contents, base);
        if let Some(name) = graph {
            let mut dictionary = Dictionary::extending(&added.dictionary);
            let graph = Graph::Named(dictionary.intern_iri(name.as_str()));
            let moved = |quad: Quad| {
                if quad.graph == Graph::Default { Quad { graph, ..quad } } else { quad }
            };
            let facts = std::mem::take(&mut added.facts);
            added.facts.extend(facts.iter().map(moved));
            Arc::make_mut(&mut added.aside).iter_mut().for_each(|it| it.0 = moved(it.0));
            added.dictionary = dictionary.into();
        }
        let catalog = added.catalog.clone();
        if addition.statements > BULK_STATEMENTS {
            let (before, mut all) = (knowledge.store().distinct_len(), knowledge.contents());
            all.add(added);
            self.store = self.store.derived_from(all, Default::default(), budget)?.into();
            *self.bulk.get_or_insert(0) +=
                (self.store.knowledge.store().distinct_len() - before) as u64;
        } else {
            self.new_terms = Some(Dictionary::extending(&added.dictionary));
            self.pending.extend(added.facts.iter().map(|quad| (quad, Edit::AddFact)));
            self.pending
                .extend(added.aside.iter().rev().map(|&(quad, at)| (quad, Edit::AddAside(at))));
        }
        self.catalog = catalog;
        Ok(addition)
    }

    /// Adds the triples of one document to a graph. Nothing else of it is kept, or followed.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub fn add_document(
        &mut self,
        source: Source,
        graph: Option<&NamedNode>,
        budget: &Budget,
    ) -> Result<()> {
        let reading = ReadOptions { plain: true, ..ReadOptions::default() };
        let read = contents::more(&contents::empty(), &[source], &reading, budget)?.contents;
        let Contents { dictionary, facts, aside, catalog } = &read;
        let (implied, graph) = (implied_graph(dictionary), self.graph(graph));
        let mut place = Place { file: catalog.files[0].name.clone(), line: None, column: None };
        let refuse = |place: &Place| Err(Error::input(place.clone(), "this is not a single graph"));
        if !catalog.rules.is_empty() {
            return refuse(&place);
        }
        let mut labels = HashMap::<String, String>::default();
        let lines = aside.iter().rev().map(|it| (it.0, Some(it.1.line)));
        for (quad, line) in facts.iter().map(|quad| (quad, None)).chain(lines) {
            place.line = line;
            if quad.graph != Graph::Default && Some(quad.graph) != implied {
                return refuse(&place);
            }
            let own = quad.map(|term| {
                let mut label = |old: &str| {
                    labels.entry(old.into()).or_insert_with(|| self.new_blank()).clone()
                };
                let text = relabelled(&dictionary.text(term), &mut label);
                self.intern(&text)
            });
            self.insert(
                if own.graph == Graph::Default { Quad { graph, ..own } } else { own },
                &place,
            );
        }
        Ok(())
    }

    /// The state with all edits so far.
    pub fn settle(&mut self, budget: &Budget) -> Result<&Arc<Snapshot>> {
        let knowledge = &self.store.knowledge;
        // The store does not show the declarations that a syntax implies.
        let (implied, declared) = (implied_graph(self.dictionary()), std::cell::OnceCell::new());
        let is_stated = |quad: &Quad| match Some(quad.graph) == implied {
            true => declared
                .get_or_init(|| HashSet::from_iter(knowledge.aside().iter().map(|it| it.0)))
                .contains(quad),
            false => knowledge.store().contains(*quad),
        };
        let mut change = Change(std::mem::take(&mut self.pending));
        change.0.retain(|quad, edit| edit.adds() != is_stated(quad));
        if change.0.is_empty() && self.new_terms.is_none() && self.catalog == *knowledge.catalog() {
            return Ok(&self.store);
        }
        budget.check()?;
        let dictionary =
            self.new_terms.take().map_or_else(|| knowledge.dictionary().clone(), Arc::new);
        let removed = change.0.iter().filter(|it| !it.1.adds());
        self.waste += removed
            .map(|it| BYTES_PER_QUAD + dictionary.text(it.0.triple[2]).len() as u64)
            .sum::<u64>();
        self.store =
            Arc::new(match knowledge.changed(&dictionary, &change, &self.catalog, budget)? {
                Some(knowledge) => self.store.with_knowledge(knowledge),
                None => {
                    let mut contents = Contents {
                        dictionary,
                        catalog: self.catalog.clone(),
                        ..knowledge.contents()
                    };
                    contents.apply(&change);
                    self.store.derived_from(contents, Default::default(), budget)?
                }
            });
        change.0.into_iter().for_each(|(quad, edit)| self.change.push(quad, edit));
        Ok(&self.store)
    }

    /// The first triples that were deleted, or were to be, and that have not been inserted since.
    pub fn deletions(&self) -> Vec<[TermId; 3]> {
        let added = self.change.0.iter().filter(|it| !self.deletions.is_empty() && it.1.adds());
        let added: HashSet<_> = added.map(|it| it.0.triple).collect();
        let gone =
            self.deletions.iter().filter(|&&quad| !self.store.knowledge.store().contains(quad));
        let mut triples: Vec<_> =
            gone.map(|quad| quad.triple).filter(|it| !added.contains(it)).collect();
        triples.sort_unstable();
        triples.dedup();
        triples
    }

    /// The quads that the settled state has gained and lost.
    pub fn counts(&self) -> [u64; 2] {
        let implied = implied_graph(self.dictionary());
        let edits = || self.change.0.iter().filter(|it| Some(it.0.graph) != implied);
        let [added, removed] =
            [true, false].map(|adds| edits().filter(|it| it.1.adds() == adds).count() as u64);
        [added + self.bulk.unwrap_or(0), removed]
    }
}
