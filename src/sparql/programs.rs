//! The parts of a query that have Datalog programs: its basic graph patterns.

use super::algebra::{BasicPattern, Context};
use super::patterns::solver::Solver;
use super::scope::Scope;
use super::syntax::{GraphPattern, Query};
use crate::error::{Error, Result};
use crate::owl::ConjunctiveQuery;
use crate::term::Terms;

pub const OPEN_PATTERN: &str = "a schema pattern, or a variable as class or property,";

impl Solver<'_> {
    /// The conjunctive query of each basic graph pattern, and the terms that they use.
    pub fn conjunctive_queries(mut self, query: &Query) -> Result<(Vec<ConjunctiveQuery>, Terms)> {
        let mut queries = Vec::new();
        gather(&mut self, &query.select.pattern, &Scope::of(&query.select), &mut queries)?;
        Ok((queries, self.terms))
    }
}

fn gather(
    solver: &mut Solver<'_>,
    pattern: &GraphPattern,
    scope: &Scope,
    queries: &mut Vec<ConjunctiveQuery>,
) -> Result<()> {
    match pattern {
        GraphPattern::Bgp(triples) if !triples.is_empty() => {
            let query = BasicPattern::new(solver, triples, Context::new(scope)).into_query(solver);
            query.map(|query| queries.push(query)).ok_or_else(|| no_program(OPEN_PATTERN))
        }
        GraphPattern::Path(..) => Err(no_program("a property path")),
        GraphPattern::Graph(..) => Err(no_program("GRAPH")),
        GraphPattern::Select(select) => {
            gather(solver, &select.pattern, &Scope::of(select), queries)
        }
        _ => {
            pattern.nested().into_iter().try_for_each(|inner| gather(solver, inner, scope, queries))
        }
    }
}

fn no_program(construct: &str) -> Error {
    Error::Unsupported(format!(
        "{construct} has no Datalog program of its own, though queries may hold one"
    ))
}
