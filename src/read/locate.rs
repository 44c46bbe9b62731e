//! Finds where facts stand by reading the files again, so that loading keeps no positions.

use super::collector::Collector;
use super::source::Document;
use crate::budget::Budget;
use crate::hash::HashMap;
use crate::owl::{Fact, Origin};
use crate::term::{Dictionary, vocabulary};
use std::sync::Mutex;

/// What was read.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    pub(super) documents: Vec<Document>,
    /// The facts that no single triple states, such as those of an `owl:AllDifferent`.
    pub(super) derived: Vec<(Fact, Origin)>,
}

impl Sources {
    /// The same for the files of a catalog.
    pub fn with_files(&self, catalog: &crate::store::Catalog) -> Self {
        Self { documents: super::contents::documents(catalog), derived: self.derived.clone() }
    }

    pub fn names(&self) -> Vec<std::path::PathBuf> {
        self.documents.iter().map(|document| document.name.clone()).collect()
    }

    /// The first place of each fact. There is none for a fact that was not stated, that came from
    /// a pipe, or whose file has changed.
    pub fn locate(&self, dictionary: &Dictionary, facts: &[Fact]) -> Vec<Option<Origin>> {
        let mut few = vocabulary::dictionary();
        let mut translate = |fact: &Fact| {
            let terms = fact.triple();
            let is_known = terms.iter().all(|term| term.index() < dictionary.len());
            is_known.then(|| terms.map(|term| few.intern(&dictionary.text(term))))
        };
        let triples: Vec<_> = facts.iter().map(&mut translate).collect();
        let wanted: crate::hash::HashSet<_> = triples.iter().flatten().copied().collect();
        let (count, budget) = (wanted.len(), Budget::default());
        let collector = Collector {
            dictionary: Mutex::new(few),
            wanted: Some(wanted),
            skip_invalid: true,
            ..Collector::new(&budget)
        };

        let mut found = HashMap::default();
        for document in self.documents.iter().filter(|document| document.can_be_read_again()) {
            if found.len() == count {
                break;
            }
            for (quad, origin) in super::parse(document, &collector).unwrap_or_default().set_aside {
                found.entry(quad.triple).or_insert(origin);
            }
        }
        let derived: HashMap<_, _> = self.derived.iter().rev().copied().collect();
        let origin = |(fact, triple): (&Fact, Option<_>)| {
            triple.and_then(|it: [_; 3]| found.get(&it)).or(derived.get(fact)).copied()
        };
        facts.iter().zip(triples).map(origin).collect()
    }
}
