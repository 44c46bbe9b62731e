//! The queries that are Datalog: unions of basic graph patterns.

use super::lower::Context;
use super::parse::Parsed;
use super::scope::Scope;
use crate::error::{Error, Result};
use crate::owl::ConjunctiveQuery;
use crate::sparql::patterns::{solver::Solver, triple_kind::TripleKind};
use crate::term::Terms;
use crate::verdict::Verdict;
use spargebra::Query;
use spargebra::algebra::GraphPattern;
use spargebra::term::{TriplePattern, Variable};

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
    pub fn union(mut self, query: &Parsed) -> Result<Union> {
        use GraphPattern::{Distinct, Project, Reduced};
        let mut pattern = query.pattern();
        while let Distinct { inner } | Reduced { inner } = pattern {
            pattern = inner;
        }
        let (pattern, selected): (_, &[Variable]) = match (&query.query, pattern) {
            (Query::Select { .. }, Project { inner, variables }) => (&**inner, variables),
            (Query::Ask { .. }, Project { inner, .. }) => (&**inner, &[]),
            (Query::Select { .. } | Query::Ask { .. }, other) => (other, &[]),
            _ => return Err(refusal("CONSTRUCT or DESCRIBE")),
        };
        let scope = Scope::new(pattern, selected);
        let mut branches = Vec::new();
        for written in patterns(pattern)? {
            let (pattern, observed, answer) = self.prepare(written, Context::new(&scope));
            let atoms = pattern.triples.iter().map(|&triple| {
                let atom = TripleKind::of(triple, &pattern.expressions, &self).into_atom(&mut self);
                atom.ok_or_else(|| refusal("a schema pattern, or a variable as class or property,"))
            });
            let query = ConjunctiveQuery { answer, atoms: atoms.collect::<Result<_>>()? };
            let column = |variable| observed.iter().position(|other| other == variable);
            branches.push(Branch { query, columns: selected.iter().map(column).collect() });
        }
        let columns = selected.iter().map(|variable| variable.as_str().into()).collect();
        Ok(Union { columns, branches, terms: self.terms, verdict: self.verdict })
    }
}

fn patterns(pattern: &GraphPattern) -> Result<Vec<&[TriplePattern]>> {
    use GraphPattern::*;
    Err(refusal(match pattern {
        Bgp { patterns } => return Ok(vec![patterns]),
        Union { left, right } => return Ok([patterns(left)?, patterns(right)?].concat()),
        Slice { .. } => "LIMIT or OFFSET",
        OrderBy { .. } => "ORDER BY",
        Filter { .. } => "FILTER",
        LeftJoin { .. } => "OPTIONAL",
        Minus { .. } => "MINUS",
        Extend { .. } | Group { .. } => "an expression or an aggregate",
        Values { .. } => "VALUES",
        Path { .. } => "a property path",
        Join { .. } => "a join with a path, VALUES, a UNION or a subquery",
        _ => "a subquery",
    }))
}

fn refusal(construct: &str) -> Error {
    Error::Unsupported(format!(
        "{construct} cannot be exported, only SELECT or ASK of a basic graph pattern or a UNION of \
         them; export the pattern and do the rest in the other engine, or use `query`"
    ))
}
