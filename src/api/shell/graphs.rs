//! Whole graphs, as the Graph Store Protocol reads and writes them.

use super::{Budget, Source};
use crate::api::{Database, QueryOptions, Reasoner, Results, Transaction};
use crate::error::Result;
use crate::sparql::{Form, Target};
use crate::term::Rows;
use oxrdf::NamedNode;

impl Reasoner {
    /// What a named graph, or the default one, states.
    pub(crate) fn graph(&self, name: Option<&NamedNode>) -> Result<Results> {
        self.run(|store| {
            let mut rows = Rows::new(3);
            store
                .quads_in(&Target::One(name.cloned()))
                .iter()
                .for_each(|quad| rows.push(quad.triple));
            self.budget().charge(3 * rows.bytes())?;
            rows.deduplicate();
            Ok(Results { form: Form::Triples, rows, terms: store.knowledge.terms() })
        })
    }
}

impl Database {
    /// A transaction with this budget, on the caller's thread pool. With `plain`, a WHERE matches the
    /// stated triples alone.
    pub(crate) fn transaction_within(&self, plain: bool, budget: &Budget) -> Result<Transaction> {
        let options = QueryOptions { plain: plain.then_some(true), ..QueryOptions::default() };
        self.transaction_with(|latest| latest.within(budget).with(&options))
    }
}

impl Transaction {
    /// The default graph is always there.
    pub(crate) fn has_graph(&mut self, name: Option<&NamedNode>) -> Result<bool> {
        self.edit(|draft, _, budget| name.map_or(Ok(true), |name| draft.has_graph(name, budget)))
    }

    pub(crate) fn clear_graph(&mut self, name: Option<&NamedNode>) -> Result<()> {
        self.edit(|draft, _, budget| draft.clear(&Target::One(name.cloned()), budget))
    }

    pub(crate) fn add_to_graph(
        &mut self,
        name: Option<&NamedNode>,
        document: Source,
    ) -> Result<()> {
        self.edit(|draft, _, budget| draft.add_document(document, name, budget))
    }
}
