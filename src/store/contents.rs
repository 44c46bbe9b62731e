//! What a database holds: all that was stated, before any of it is read as axioms.

use super::{Quad, Quads};
use crate::hash::HashSet;
use crate::owl::{FileId, Origin};
use crate::term::{Dictionary, TermId};
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Contents {
    pub dictionary: Arc<Dictionary>,
    /// The triples of ordinary classes and properties.
    pub facts: Quads,
    /// Those in the vocabulary that spells axioms, with their places.
    pub aside: Arc<Vec<(Quad, Origin)>>,
    pub catalog: Arc<Catalog>,
}

/// What the input holds besides triples.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Catalog {
    /// Indexed by [`FileId`].
    pub files: Vec<SourceFile>,
    pub rules: Vec<RuleFile>,
    pub prefixes: Vec<(String, String)>,
    /// The imports that were found in a file which does not state their IRI.
    pub resolved_imports: Vec<String>,
}

impl Catalog {
    /// A file that is loaded again replaces its earlier rules.
    pub fn add_rules(&mut self, rules: RuleFile) {
        let path = |it: &RuleFile| self.files[it.file.0 as usize].path.as_ref();
        self.rules.retain(|old| path(old).is_none() || path(old) != path(&rules));
        self.rules.push(rules);
    }

    /// The first use of a name wins.
    pub fn add_prefixes(&mut self, prefixes: impl Iterator<Item = (String, String)>) {
        let mut names: HashSet<_> = self.prefixes.iter().map(|it| it.0.clone()).collect();
        self.prefixes.extend(prefixes.filter(|it| names.insert(it.0.clone())));
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SourceFile {
    /// As the user gave it.
    pub name: PathBuf,
    /// Where it can be read again, to find the place of a fact.
    pub path: Option<PathBuf>,
    /// The content of a text in memory, for the same purpose. It is not stored.
    pub text: Option<Arc<[u8]>>,
}

/// A `*.rules` file, decoded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RuleFile {
    pub file: FileId,
    pub base: String,
    pub text: String,
}

/// Pairs of a term and the representative of its equality class, sorted. No term is its own.
pub type Equalities = Arc<Vec<[TermId; 2]>>;

/// What reasoning has proved of some contents, so that opening them need not prove it again.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Certificate {
    /// Names the release and its settings. Any other ignores the certificate.
    pub issuer: String,
    pub is_consistent: bool,
    /// Present if the Horn rules violate no constraint.
    pub equalities: Option<Equalities>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edit {
    RemoveFact,
    AddFact,
    RemoveAside,
    AddAside(Origin),
}

impl Edit {
    pub fn adds(self) -> bool {
        matches!(self, Self::AddFact | Self::AddAside(_))
    }
}

/// The difference between two states. Each edit changes something.
#[derive(Clone, Debug, Default)]
pub struct Change(pub BTreeMap<Quad, Edit>);

impl Change {
    /// Adds a later edit, which undoes any earlier one of its quad.
    pub fn push(&mut self, quad: Quad, edit: Edit) {
        match self.0.entry(quad) {
            Entry::Occupied(earlier) => _ = earlier.remove(),
            Entry::Vacant(free) => _ = free.insert(edit),
        }
    }

    pub fn with(&self, wanted: Edit) -> Vec<Quad> {
        self.0.iter().filter(|it| *it.1 == wanted).map(|it| *it.0).collect()
    }
}

impl Contents {
    /// Adds the quads of `more`, and takes its dictionary and its catalog, which extend these.
    pub fn add(&mut self, more: Self) {
        self.facts.merge(more.facts, &more.dictionary);
        let known: HashSet<_> = self.aside.iter().map(|it| it.0).collect();
        Arc::make_mut(&mut self.aside)
            .extend(more.aside.iter().filter(|it| !known.contains(&it.0)));
        (self.dictionary, self.catalog) = (more.dictionary, more.catalog);
    }

    pub fn apply(&mut self, change: &Change) {
        let [removed, added] = [Edit::RemoveFact, Edit::AddFact].map(|edit| change.with(edit));
        self.facts.change(&removed, &added, &self.dictionary);
        if removed.len() + added.len() < change.0.len() {
            let aside = Arc::make_mut(&mut self.aside);
            aside.retain(|(quad, _)| !change.0.contains_key(quad));
            aside.extend(change.0.iter().filter_map(|(&quad, &edit)| match edit {
                Edit::AddAside(origin) => Some((quad, origin)),
                _ => None,
            }));
        }
    }
}
