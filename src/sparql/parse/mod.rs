//! Text to a syntax tree, by recursive descent over the grammar of SPARQL 1.2.
//!
//! `read::sparql` has the tokens and the expressions. Here are the triples, the graph patterns and
//! the clauses of a query and the operations of an update, one file each.

#[cfg(any(test, fuzzing))]
pub mod checks;
mod clauses;
mod patterns;
#[cfg(test)]
mod tests;
mod triples;
mod update;

use super::STACK_BYTES;
use super::syntax::{Aggregate, GraphPattern, Query, QueryKind, TermPattern};
use crate::error::{Error, Limit, Result};
use crate::hash::HashMap;
use crate::read::sparql::{Fault, MAX_NESTING, Parse, Prologue, Scanner};
use oxrdf::{BlankNode, NamedNode, Variable};
use std::path::Path;
use std::thread;

const MAX_BYTES: usize = 16 << 20;
/// Any thread has the stack for this many open brackets.
const SHALLOW: usize = 16;

/// Gives the namespace of a prefix that a query uses without declaring it.
pub type Namespaces<'a> = &'a (dyn Fn(&str) -> Option<String> + Sync);

struct Parser<'a> {
    scanner: Scanner<'a>,
    invented: usize,
    /// The rank of each variable, by where it first stands.
    ranks: HashMap<&'a str, usize>,
    /// The offset of the group that each blank node label belongs to.
    labels: HashMap<&'a str, usize>,
    group: usize,
    triples: usize,
    /// Those of the expression at hand.
    tests: Vec<(String, GraphPattern)>,
    /// Those of the query at hand; `None` where no aggregate may stand.
    aggregates: Option<Vec<Aggregate>>,
}

impl Query {
    /// `file` is the name that errors give the text.
    pub fn parse(text: &str, file: &Path, undeclared: Option<Namespaces<'_>>) -> Result<Self> {
        parse(text, file, undeclared, |parser| parser.query())
    }

    /// Whether it is one basic graph pattern under nothing but solution modifiers.
    pub fn is_one_pattern(&self) -> bool {
        self.select.pattern.descendants().all(|pattern| match pattern {
            GraphPattern::Extend(_, key, _) => super::syntax::is_invented(key.as_str()),
            other => matches!(other, GraphPattern::Bgp(_) | GraphPattern::Select(_)),
        })
    }

    /// Whether the result is RDF, not a table.
    pub fn gives_triples(&self) -> bool {
        matches!(self.kind, QueryKind::Construct(_) | QueryKind::Describe)
    }

    /// The IRIs that the query looks for in the input, each once.
    pub fn names(&self) -> Vec<&NamedNode> {
        let mut names = Vec::new();
        for pattern in self.select.pattern.descendants() {
            if let GraphPattern::Bgp(_) | GraphPattern::Path(..) = pattern {
                let terms = pattern.terms().into_iter();
                names.extend(terms.filter_map(|it| {
                    if let TermPattern::NamedNode(iri) = it { Some(iri) } else { None }
                }));
            }
            if let GraphPattern::Path(_, path, _) = pattern {
                names.extend(path.names());
            }
        }
        names.sort_unstable();
        names.dedup();
        names
    }
}

fn parse<T: Send>(
    text: &str,
    file: &Path,
    undeclared: Option<Namespaces<'_>>,
    whole: impl Fn(Parser<'_>) -> Parse<T> + Sync,
) -> Result<T> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    let parse = |max_nesting| {
        if text.len() > MAX_BYTES {
            let size = MAX_BYTES >> 20;
            let message =
                format!("passes the fixed size limit of {size} MiB; put long lists in a data file");
            return Err(Box::new(Fault::Limit(0, Limit::Size, message)));
        }
        let mut scanner = Scanner::new(text, Prologue { undeclared, ..Prologue::default() });
        scanner.max_nesting = max_nesting;
        whole(Parser::new(scanner))
    };
    let outcome = match parse(SHALLOW) {
        Err(fault) if matches!(*fault, Fault::Limit(_, Limit::Nesting, _)) => {
            on_large_stack(|| parse(MAX_NESTING))?
        }
        outcome => outcome,
    };
    outcome.map_err(|fault| fault.into_error(text, file))
}

fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T> {
    thread::scope(|scope| {
        let thread = thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, work)
            .map_err(|error| {
                let advice = "raise the system's memory limit (ulimit)";
                Error::limit(
                    Limit::Memory,
                    format!("a thread cannot be started: {error}; {advice}"),
                )
            })?;
        Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

impl<'a> Parser<'a> {
    fn new(scanner: Scanner<'a>) -> Self {
        let (ranks, labels, tests) = Default::default();
        Self { scanner, invented: 0, ranks, labels, group: 0, triples: 0, tests, aggregates: None }
    }

    fn invent(&mut self, kind: &str) -> String {
        self.invented += 1;
        format!("{kind} {}", self.invented)
    }

    fn new_blank(&mut self) -> TermPattern {
        TermPattern::BlankNode(BlankNode::new_unchecked(self.invent("blank")))
    }

    fn variable(&mut self) -> Option<Variable> {
        let (name, next) = (self.scanner.variable()?, self.ranks.len());
        self.ranks.entry(name).or_insert(next);
        Some(Variable::new_unchecked(name))
    }

    fn expect_variable(&mut self) -> Parse<Variable> {
        self.variable().ok_or_else(|| self.scanner.expected("a variable"))
    }

    fn variable_or_iri(&mut self) -> Parse<Option<TermPattern>> {
        if let Some(variable) = self.variable() {
            return Ok(Some(TermPattern::Variable(variable)));
        }
        Ok(self.scanner.iri()?.map(|iri| TermPattern::NamedNode(NamedNode::new_unchecked(iri))))
    }
}
