//! The input's vocabulary, class tree and result rows, as short names for a person to read.

use super::Budget;
use crate::api::{Answer, Reasoner, Results};
use crate::error::Result;
use crate::owl::{Names, Taxonomy, WELL_KNOWN};
use crate::sparql::{UNBOUND, is_reserved};
use crate::term::TermId;

/// The class hierarchy as a graph of short names.
pub struct ClassTree {
    pub nodes: Vec<ClassNode>,
    pub unsatisfiable: Vec<String>,
}

/// A set of equivalent classes.
pub struct ClassNode {
    pub names: Vec<String>,
    /// The positions of the nodes directly below.
    pub children: Vec<usize>,
}

impl ClassTree {
    /// The position of `owl:Thing`.
    pub const TOP: usize = Taxonomy::TOP;
}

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
    /// The prefixes that the input declares, each with its namespace.
    pub(crate) fn prefixes(&self) -> &[(String, String)] {
        &self.store.knowledge.vocabulary().prefixes
    }

    /// The input's prefixes, then those of OWL, RDF, RDFS and XML Schema that it leaves free.
    pub(crate) fn usable_prefixes(&self) -> Vec<(&str, &str)> {
        let stated = self.prefixes().iter().map(|(name, iri)| (name.as_str(), iri.as_str()));
        let is_free = |(name, _): &(&str, &str)| stated.clone().all(|(other, _)| other != *name);
        stated.clone().chain(WELL_KNOWN.into_iter().filter(is_free)).collect()
    }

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

    /// The hierarchy as a tree, and as the triples of [`Self::classify`].
    pub(crate) fn classify_within(&self, budget: &Budget) -> Result<(ClassTree, Answer)> {
        let (taxonomy, triples) = self.solver(budget).classify()?;
        let names = Names::new(&triples.terms, self.prefixes());
        let named = |classes: &[TermId]| classes.iter().map(|&class| names.term(class)).collect();
        let nodes = taxonomy.nodes.into_iter();
        let nodes = nodes.map(|n| ClassNode { names: named(&n.classes), children: n.children });
        let tree =
            ClassTree { nodes: nodes.collect(), unsatisfiable: named(&taxonomy.unsatisfiable) };
        Ok((tree, Answer(triples)))
    }
}
