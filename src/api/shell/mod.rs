//! The part of the API that only the command line, the endpoint and the benchmarks use.
//!
//! It is not public, because it is not ready to be promised for good. A method named `…_within`
//! takes its limits from the caller, not from the options, and works on the caller's thread pool.

mod flags;
mod labelled;
mod loading;
mod names;
mod prefixes;
mod spelling;
mod streaming;

pub(crate) use super::labels::Labels;
pub use super::write::write_triples;
pub use crate::budget::Budget;
pub use crate::read::{Source, heads, read_text};
pub use flags::{reason_lines, with_flags};
pub use loading::LoadReport;
pub use names::{ClassTree, ShownTerm};

use super::{Answer, Export, Query, Reasoner};
use crate::error::Result;
use crate::reasoner::Proof;
use oxrdf::{NamedNode, Term};
use std::io::{self, Write};
use std::time::Duration;

/// What one request of the protocol may set.
pub struct Scope {
    pub plain: bool,
    /// If either list has a graph, the two replace the query's FROM and FROM NAMED.
    pub default_graphs: Vec<NamedNode>,
    pub named_graphs: Vec<NamedNode>,
}

impl Reasoner {
    /// Does `work` on this reasoner's thread pool.
    pub(crate) fn on_own_threads<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.run(|_| work())
    }

    pub(crate) fn query_within(&self, query: &Query, budget: &Budget) -> Result<Answer> {
        self.solver(budget).evaluate(&*self.parsed(query)?).map(Answer)
    }

    pub(crate) fn query_in(&self, query: &Query, scope: &Scope, budget: &Budget) -> Result<Answer> {
        let solver = self.solver(budget);
        let mut solver = if scope.plain { solver.plain(self.options.union_graph) } else { solver };
        if !scope.default_graphs.is_empty() || !scope.named_graphs.is_empty() {
            solver.with_dataset(&scope.default_graphs, &scope.named_graphs)?;
        }
        solver.evaluate(&*self.parsed(query)?).map(Answer)
    }

    pub(crate) fn explain_within(
        &self,
        query: &Query,
        row: &[Option<Term>],
        budget: &Budget,
    ) -> Result<Option<Proof>> {
        self.solver(budget).explain(&*self.parsed(query)?, row)
    }

    pub(crate) fn explain_fact_within(
        &self,
        fact: [Term; 3],
        budget: &Budget,
    ) -> Result<Option<Proof>> {
        self.solver(budget).explain_fact(fact)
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
