//! The input's vocabulary and result rows, as short names for a person to read.

use crate::api::{Reasoner, Results};
use crate::owl::Names;
use crate::sparql::{UNBOUND, is_reserved};
use crate::term::TermId;

/// A term in a row of results.
pub struct ShownTerm<'a> {
    results: &'a Results,
    prefixes: &'a [(String, String)],
    id: TermId,
}

impl ShownTerm<'_> {
    pub fn short(&self) -> String {
        Names::new(&self.results.terms, self.prefixes).term(self.id)
    }

    /// In N-Triples form.
    pub fn full(&self) -> String {
        self.results.terms.text(self.id)
    }
}

impl Results {
    /// The terms of each row or triple, with `None` where a variable is unbound.
    pub(crate) fn shown_rows<'a>(
        &'a self,
        prefixes: &'a [(String, String)],
    ) -> impl Iterator<Item = impl Iterator<Item = Option<ShownTerm<'a>>>> {
        let term = move |&id| (id != UNBOUND).then_some(ShownTerm { results: self, prefixes, id });
        self.cells().map(move |row| row.iter().map(term))
    }
}

impl Reasoner {
    pub(crate) fn class_names(&self) -> Vec<String> {
        self.own_names(self.store.knowledge.vocabulary().classes.iter().map(|class| class.0))
    }

    pub(crate) fn property_names(&self) -> Vec<String> {
        self.own_names(self.store.knowledge.vocabulary().properties.iter().map(|name| name.0))
    }

    /// Leaves out the terms of RDF and OWL.
    fn own_names(&self, ids: impl Iterator<Item = TermId>) -> Vec<String> {
        let terms = self.store.knowledge.terms();
        let names = Names::new(&terms, self.prefixes());
        let own = ids.filter(|&id| !is_reserved(terms.text(id).trim_matches(['<', '>'])));
        own.map(|id| names.term(id)).collect()
    }

    /// The number of stated facts whose property is in this namespace.
    pub(crate) fn facts_in_namespace(&self, namespace: &str) -> usize {
        let knowledge = &self.store.knowledge;
        let (terms, properties) = (knowledge.terms(), knowledge.vocabulary().properties.iter());
        let own = properties.filter(|name| terms.text(name.0)[1..].starts_with(namespace));
        own.map(|&name| knowledge.stated_pairs(name).len()).sum()
    }
}
