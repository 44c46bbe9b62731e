//! The part of the API that only the command line, the endpoint and the benchmarks use.
//!
//! It is not public, because it is not ready to be promised for good.

mod flags;
mod graphs;
mod names;
mod prefixes;

mod streaming;

pub use super::LoadReport;
pub(crate) use super::labels::Labels;
pub use super::write::write_triples;
use super::{Answer, Commit, Export, Query, QueryOptions, Reasoner};
pub use crate::budget::Budget;
use crate::error::Result;
pub use crate::mapped::guard;
pub use crate::read::{Source, heads, read_text};
pub use flags::{reason_lines, with_flags};
pub use names::ShownTerm;
use oxrdf::NamedNode;
use std::io::{self, Write};
use std::time::Duration;

/// What one request of the protocol may set.
pub struct Scope {
    pub plain: bool,
    /// If either list has a graph, the two replace the query's FROM and FROM NAMED.
    pub default_graphs: Vec<NamedNode>,
    pub named_graphs: Vec<NamedNode>,
}

impl super::Loader {
    /// Loads a reasoner that takes less memory, and must never be updated.
    pub(crate) fn load_read_only(mut self, options: &super::Options) -> Result<Reasoner> {
        self.reading.read_only = true;
        self.load(options)
    }
}

impl Reasoner {
    /// Does `work` on this reasoner's thread pool.
    pub(crate) fn on_own_threads<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.on_threads(|_| work())
    }

    /// A clone whose calls share this budget, and work on the caller's thread pool.
    pub(crate) fn within(&self, budget: &Budget) -> Self {
        let mut clone = self.clone();
        clone.lent_budget = Some(budget.clone());
        clone
    }

    pub(crate) fn missing_imports(&self) -> impl Iterator<Item = &crate::Reason> {
        let reasons = self.store.knowledge.unread().reasons().iter();
        reasons.filter(|it| it.kind == crate::ReasonKind::MissingImport)
    }

    pub(crate) fn query_in(&self, query: &Query, scope: &Scope, budget: &Budget) -> Result<Answer> {
        let Scope { plain, default_graphs, named_graphs } = scope;
        let mut query = query.clone();
        if !default_graphs.is_empty() || !named_graphs.is_empty() {
            query = query.with_dataset(default_graphs.clone(), named_graphs.clone());
        }
        let options = QueryOptions { plain: plain.then_some(true), ..QueryOptions::default() };
        self.within(budget).with(&options)?.query(&query)
    }
}

impl Commit {
    /// The facts that still follow, with short names.
    pub(crate) fn warnings(&self) -> impl Iterator<Item = String> {
        self.still_entailed.iter().map(|it| {
            let terms =
                [it.subject.as_ref().into(), it.predicate.as_ref().into(), it.object.as_ref()];
            terms.map(|term| self.reasoner.short_name(term)).join(" ")
        })
    }
}

impl Query {
    /// The number of selected variables.
    pub(crate) fn width(&self) -> usize {
        self.0.select.variables.len()
    }

    /// Whether it has one basic graph pattern and nothing else.
    pub(crate) fn is_one_pattern(&self) -> bool {
        self.0.is_one_pattern()
    }
}

impl Answer {
    /// The number of rules in the query's Datalog program.
    pub(crate) fn rules(&self) -> usize {
        self.0.rules
    }

    pub(crate) fn rewrite_time(&self) -> Duration {
        self.0.rewrite_time
    }
}

impl Export<'_> {
    /// The name of each file, and a function that writes its content.
    pub(crate) fn files(
        &self,
    ) -> impl Iterator<Item = (&str, impl Fn(&mut dyn Write) -> io::Result<()>)> {
        self.0.files.iter().map(move |(name, content)| {
            (name.as_str(), move |out: &mut dyn Write| self.0.write(content, out))
        })
    }
}
