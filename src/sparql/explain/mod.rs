//! From a row of a query to the things that must be proved for it.

mod goals;
mod paths;

use super::evaluate::projected;
use super::lower::Context;
use super::scope::{self, Scope};
use super::{Form, Parsed, walk};
use crate::error::{Error, Result};
use crate::hash::HashMap;
use crate::reasoner::{Ground, Proof};
use crate::sparql::patterns::pattern::{Pattern, Triple};
use crate::sparql::patterns::solver::Solver;
use crate::sparql::patterns::table::UNBOUND;
use crate::term::TermId;
use oxrdf::Term;
use spargebra::Query;
use spargebra::algebra::GraphPattern;
use spargebra::term::{TermPattern, TriplePattern, Variable};

/// One solution of a pattern, by the names under which the query observes its terms.
type Solution = HashMap<Variable, TermId>;

/// The variables of a SELECT under its modifiers, and the pattern below them.
fn selection(pattern: &GraphPattern) -> (&[Variable], &GraphPattern) {
    match pattern {
        GraphPattern::Project { inner, variables } => (variables, inner),
        GraphPattern::Slice { inner, .. }
        | GraphPattern::Distinct { inner }
        | GraphPattern::Reduced { inner } => selection(inner),
        other => (&[], other),
    }
}

#[cfg(feature = "cli")]
impl Parsed {
    /// The number of terms in a row of a SELECT or an ASK.
    pub fn width(&self) -> usize {
        selection(&projected(self)).0.len()
    }
}

/// The variables and blank nodes of a basic graph pattern or a path.
fn names(pattern: &GraphPattern) -> Vec<TermPattern> {
    let all = match pattern {
        GraphPattern::Bgp { patterns } => {
            let ends = patterns.iter().flat_map(|it| [it.subject.clone(), it.object.clone()]);
            ends.chain(patterns.iter().flat_map(scope::variables).cloned().map(Into::into))
                .collect()
        }
        GraphPattern::Path { subject, object, .. } => vec![subject.clone(), object.clone()],
        _ => Vec::new(),
    };
    all.into_iter()
        .filter(|name| matches!(name, TermPattern::Variable(_) | TermPattern::BlankNode(_)))
        .collect()
}

impl Solver<'_> {
    /// `None` where the row is not among the query's results, LIMIT and OFFSET aside.
    pub fn explain(mut self, query: &Parsed, row: &[Option<Term>]) -> Result<Option<Proof>> {
        let pattern = projected(query);
        let (selected, inner) = selection(&pattern);
        if query.gives_triples() {
            return Err(Error::Unsupported(
                "only the rows of SELECT and ASK have proofs; ask for the proof of one fact".into(),
            ));
        } else if selected.len() != row.len() {
            let (columns, terms) = (selected.len(), row.len());
            return Err(Error::Unsupported(format!(
                "the query selects {columns} variables, but the answer has {terms} terms"
            )));
        }
        let row = row
            .iter()
            .map(|term| term.as_ref().map_or(UNBOUND, |it| self.terms.intern_term(it.as_ref())));
        let given: Solution = selected.iter().cloned().zip(row).collect();
        let premises = if let GraphPattern::Bgp { .. } = inner {
            let scope = Scope::new(inner, selected);
            let stands_in = |variable: &Variable| names(inner).contains(&variable.clone().into());
            let is_shaped =
                given.iter().all(|(variable, &term)| stands_in(variable) == (term != UNBOUND));
            self.support(inner, &scope, &given)?.filter(|_| is_shaped)
        } else {
            self.support_of_select(inner, selected, &given)?
        };
        let knowledge = &self.store.knowledge;
        let names = knowledge.names(&self.terms);
        let bound = selected.iter().filter(|&variable| given[variable] != UNBOUND);
        let bound: Vec<_> = bound.map(|it| format!("{it} = {}", names.term(given[it]))).collect();
        let statement = if bound.is_empty() { "the query holds".into() } else { bound.join(", ") };
        let mut proof = premises.map(|premises| Proof::new(statement, Ground::Matched, premises));
        proof.iter_mut().for_each(|proof| knowledge.locate_facts(proof));
        Ok(proof)
    }

    /// `None` where the triple is not entailed. A blank node that the input lacks is existential.
    pub fn explain_fact(mut self, fact: [Term; 3]) -> Result<Option<Proof>> {
        let [subject, predicate, object] = fact;
        let Term::NamedNode(predicate) = predicate else { return Ok(None) };
        let written = TriplePattern {
            subject: subject.into(),
            predicate: predicate.into(),
            object: object.into(),
        };
        let declarations = &self.store.knowledge.vocabulary().declarations;
        let mut pattern = Pattern::new(&[written], Some(declarations), &mut self.terms);
        for variable in pattern.variables() {
            let known = self.terms.find(&pattern.name(variable).to_string());
            known.into_iter().for_each(|term| pattern.fill(variable, term));
        }
        let statement = self.show(&pattern.triples, &pattern);
        let mut proof = self.prove(pattern)?.map(|mut proofs| match &proofs[..] {
            [only] if only.statement == statement => proofs.swap_remove(0),
            _ => Proof::new(statement, Ground::Follows, proofs),
        });
        proof.iter_mut().for_each(|proof| self.store.knowledge.locate_facts(proof));
        Ok(proof)
    }

    /// Finds the values that the row leaves out, since filters and joins may depend on them.
    fn support_of_select(
        &mut self,
        inner: &GraphPattern,
        selected: &[Variable],
        given: &Solution,
    ) -> Result<Option<Vec<Proof>>> {
        let scope = Scope::new(inner, selected);
        let mut variables = selected.to_vec();
        let mut pending = vec![inner];
        while let Some(pattern) = pending.pop() {
            variables.extend(
                names(pattern).iter().filter_map(|name| Context::new(&scope).observed(name)),
            );
            match pattern {
                GraphPattern::Project { variables: own, .. } => variables.extend_from_slice(own),
                _ => pending.extend(walk::children(pattern)),
            }
        }
        variables.sort_unstable();
        variables.dedup();
        let pattern = GraphPattern::Project { inner: Box::new(inner.clone()), variables };
        let select =
            Query::Select { dataset: None, pattern: GraphPattern::default(), base_iri: None };
        let (Form::Table(columns), rows) = self.algebra(&select, pattern)? else { return Ok(None) };
        let fits = |row: &&[TermId]| {
            columns.iter().zip(*row).all(|(name, term)| given.get(name).is_none_or(|it| it == term))
        };
        let Some(row) = rows.iter().find(fits) else { return Ok(None) };
        let solution = columns.iter().cloned().zip(row.iter().copied()).collect();
        Ok(Some(self.support(inner, &scope, &solution)?.unwrap_or_default()))
    }

    /// The proofs of the triples that the solution matches; `None` if it is none of this pattern.
    fn support(
        &mut self,
        pattern: &GraphPattern,
        scope: &Scope,
        solution: &Solution,
    ) -> Result<Option<Vec<Proof>>> {
        let value =
            |name: &TermPattern| solution.get(&Context::new(scope).observed(name)?).copied();
        if names(pattern).iter().any(|name| value(name) == Some(UNBOUND)) {
            return Ok(None);
        }
        let mut support = |pattern| self.support(pattern, scope, solution);
        Ok(match pattern {
            GraphPattern::Bgp { patterns } => {
                let declarations = &self.store.knowledge.vocabulary().declarations;
                let mut pattern = Pattern::new(patterns, Some(declarations), &mut self.terms);
                for variable in pattern.variables() {
                    value(pattern.name(variable))
                        .into_iter()
                        .for_each(|term| pattern.fill(variable, term));
                }
                self.prove(pattern)?
            }
            GraphPattern::Path { subject, path, object } => {
                let [from, to] = [subject, object].map(|end| match end {
                    TermPattern::NamedNode(iri) => Some(self.terms.intern_term(iri.into())),
                    TermPattern::Literal(literal) => Some(self.terms.intern_term(literal.into())),
                    _ => value(end),
                });
                let Some((from, to)) = from.zip(to) else { return Ok(Some(Vec::new())) };
                let route: Option<Vec<Triple>> = self.routes(path, from, false)?.remove(&to);
                route.map_or(Ok(None), |route| self.prove(Pattern::of_constants(route)))?
            }
            GraphPattern::Join { left, right } => {
                support(left)?.zip(support(right)?).map(|(a, b)| [a, b].concat())
            }
            GraphPattern::LeftJoin { left, right, .. } => {
                let optional = support(right)?.unwrap_or_default();
                support(left)?.map(|required| [required, optional].concat())
            }
            GraphPattern::Union { left, right } => match support(left)? {
                None => support(right)?,
                found => found,
            },
            GraphPattern::Project { inner, variables } => {
                let mut given = solution.clone();
                given.retain(|name, _| variables.contains(name));
                self.support_of_select(inner, variables, &given)?
            }
            GraphPattern::Group { inner, variables, .. } => {
                let mut keys = solution.clone();
                keys.retain(|name, _| variables.contains(name));
                self.support_of_select(inner, variables, &keys)?
            }
            // Of MINUS only the left side is matched.
            _ => {
                walk::children(pattern).into_iter().next().map_or(Ok(Some(Vec::new())), support)?
            }
        })
    }
}
