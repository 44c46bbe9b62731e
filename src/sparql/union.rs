//! The parts of a query that are Datalog: basic graph patterns, and unions of them.

use super::algebra::{BasicPattern, Context};
use super::patterns::solver::Solver;
use super::scope::Scope;
use super::syntax::{GraphPattern, Query, Select, TriplePattern};
use crate::error::{Error, Result};
use crate::owl::ConjunctiveQuery;
use crate::term::Terms;
use crate::verdict::Verdict;

const OPEN_PATTERN: &str = "a schema pattern, or a variable as class or property,";

pub struct Union {
    /// The selected variables; none for ASK.
    pub columns: Vec<String>,
    pub branches: Vec<Branch>,
    pub terms: Terms,
    /// On the form of the query alone.
    pub verdict: Verdict,
}

pub struct Branch {
    pub query: ConjunctiveQuery,
    /// The position of each selected variable in the query's answer.
    pub columns: Vec<Option<usize>>,
}

impl Solver<'_> {
    pub fn union(mut self, query: &Query) -> Result<Union> {
        let Select { pattern, variables, .. } = &query.select;
        let obstacles = [
            (query.gives_triples(), "CONSTRUCT or DESCRIBE"),
            (query.dataset.is_some(), "FROM"),
            (query.select.is_sliced(), "LIMIT or OFFSET"),
            (!query.select.order.is_empty(), "ORDER BY"),
        ];
        if let Some((_, construct)) = obstacles.iter().find(|it| it.0) {
            return Err(refusal(construct));
        }
        let (scope, mut branches) = (Scope::of(&query.select), Vec::new());
        for written in patterns(pattern)? {
            let basic = BasicPattern::new(&mut self, written, Context::new(&scope));
            let column = |variable| {
                basic
                    .named
                    .iter()
                    .position(|&it| basic.pattern.name(it).variable() == Some(variable))
            };
            let columns = variables.iter().map(column).collect();
            branches.push(Branch {
                query: basic.into_query(&mut self).ok_or_else(|| refusal(OPEN_PATTERN))?,
                columns,
            });
        }
        let columns = variables.iter().map(|variable| variable.as_str().into()).collect();
        Ok(Union { columns, branches, terms: self.terms, verdict: self.verdict })
    }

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

fn patterns(pattern: &GraphPattern) -> Result<Vec<&[TriplePattern]>> {
    use GraphPattern::*;
    Err(refusal(match pattern {
        Bgp(triples) => return Ok(vec![triples]),
        Union(parts) => {
            return parts.iter().map(patterns).collect::<Result<Vec<_>>>().map(|it| it.concat());
        }
        Filter(..) => "FILTER",
        LeftJoin(..) => "OPTIONAL",
        Minus(..) => "MINUS",
        Extend(..) | Group(..) => "an expression or an aggregate",
        Values(..) => "VALUES",
        Path(..) => "a property path",
        Graph(..) => "GRAPH",
        Join(parts) if parts.iter().any(|it| matches!(it, TripleTerm(_))) => {
            "a triple term with variables"
        }
        Join(_) | TripleTerm(_) => "a join with a path, VALUES, a UNION or a subquery",
        Select(_) => "a subquery",
    }))
}

fn refusal(construct: &str) -> Error {
    Error::Unsupported(format!(
        "{construct} cannot be exported, only SELECT or ASK of a basic graph pattern or a UNION of \
         them; export the pattern and do the rest in the other engine, or use `query`"
    ))
}

fn no_program(construct: &str) -> Error {
    Error::Unsupported(format!(
        "{construct} has no Datalog program of its own, though queries may hold one"
    ))
}
