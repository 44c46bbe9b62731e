//! From a row of a query to the things that must be proved for it.

mod goals;
mod paths;

use super::algebra::Resolver;
use super::scope::Scope;
use super::syntax::{GraphPattern, Query, Select, TermPattern, TriplePattern};
use crate::error::{Error, Result};
use crate::hash::HashMap;
use crate::reasoner::{Ground, Proof};
use crate::sparql::patterns::pattern::{Pattern, Triple};
use crate::sparql::patterns::solver::Solver;
use crate::sparql::patterns::table::UNBOUND;
use crate::term::TermId;
use oxrdf::{Term, Variable};

/// One solution of a pattern, by the variables and blank nodes that the query observes.
type Solution = HashMap<TermPattern, TermId>;

fn as_terms(variables: &[Variable]) -> Vec<TermPattern> {
    variables.iter().cloned().map(TermPattern::Variable).collect()
}

impl Solver<'_> {
    /// `None` where the row is not among the query's results, LIMIT and OFFSET aside.
    pub fn explain(mut self, query: &Query, row: &[Option<Term>]) -> Result<Option<Proof>> {
        let Select { pattern: inner, variables, .. } = &query.select;
        let (selected, scope) = (as_terms(variables), Scope::of(&query.select));
        if let Some(dataset) = &query.dataset {
            self.with_dataset(&dataset.default, &dataset.named)?;
        }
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
        let premises = if let GraphPattern::Bgp(_) = inner {
            let is_shaped = given
                .iter()
                .all(|(name, &term)| inner.terms().contains(&name) == (term != UNBOUND));
            self.support(inner, &given)?.filter(|_| is_shaped)
        } else {
            self.support_of_select(inner, &scope, &given)?
        };
        let knowledge = &self.knowledge;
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
        if !predicate.is_named_node() {
            return Ok(None);
        }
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
        scope: &Scope,
        given: &Solution,
    ) -> Result<Option<Vec<Proof>>> {
        let (mut names, mut pending): (Vec<_>, _) = (given.keys().cloned().collect(), vec![inner]);
        while let Some(pattern) = pending.pop() {
            names.extend(pattern.terms().into_iter().filter(|name| scope.observes(name)).cloned());
            match pattern {
                GraphPattern::Select(select) => names.extend(as_terms(&select.variables)),
                _ => pending.extend(pattern.children()),
            }
        }
        let fits = |row: &[TermId]| {
            names.iter().zip(row).all(|(name, term)| given.get(name).is_none_or(|it| it == term))
        };
        let Some(row) = Resolver::new(self, false).find(inner, scope, &names, fits)? else {
            return Ok(None);
        };
        Ok(Some(self.support(inner, &names.into_iter().zip(row).collect())?.unwrap_or_default()))
    }

    /// The proofs of the triples that the solution matches; `None` if it is none of this pattern.
    fn support(
        &mut self,
        pattern: &GraphPattern,
        solution: &Solution,
    ) -> Result<Option<Vec<Proof>>> {
        let value = |name: &TermPattern| solution.get(name).copied();
        if pattern.terms().into_iter().any(|name| value(name) == Some(UNBOUND)) {
            return Ok(None);
        }
        let only = |variables| {
            as_terms(variables)
                .into_iter()
                .filter_map(|it| Some((it.clone(), value(&it)?)))
                .collect()
        };
        let mut support = |pattern| self.support(pattern, solution);
        Ok(match pattern {
            GraphPattern::Bgp(triples) => {
                let declarations = &self.store.knowledge.vocabulary().declarations;
                let mut pattern = Pattern::new(triples, Some(declarations), &mut self.terms);
                for variable in pattern.variables() {
                    value(pattern.name(variable))
                        .into_iter()
                        .for_each(|term| pattern.fill(variable, term));
                }
                self.prove(pattern)?
            }
            GraphPattern::Path(subject, path, object) => {
                let [from, to] = [subject, object]
                    .map(|end| end.constant().map(|it| self.terms.intern_term(it)).or(value(end)));
                let Some((from, to)) = from.zip(to) else { return Ok(Some(Vec::new())) };
                let route: Option<Vec<Triple>> = self.routes(path, from, false)?.remove(&to);
                route.map_or(Ok(None), |route| self.prove(Pattern::of_constants(route)))?
            }
            GraphPattern::Join(parts) => {
                parts.iter().map(support).collect::<Result<Option<Vec<_>>>>()?.map(|it| it.concat())
            }
            GraphPattern::LeftJoin(left, right, _) => {
                let optional = support(right)?.unwrap_or_default();
                support(left)?.map(|required| [required, optional].concat())
            }
            GraphPattern::Union(parts) => {
                parts.iter().find_map(|it| support(it).transpose()).transpose()?
            }
            GraphPattern::Select(select) => self.support_of_select(
                &select.pattern,
                &Scope::of(select),
                &only(&select.variables),
            )?,
            GraphPattern::Group(inner, keys, _) => {
                self.support_of_select(inner, &Scope::new(inner, keys), &only(keys))?
            }
            // Of MINUS only the left side is matched.
            _ => pattern.children().into_iter().next().map_or(Ok(Some(Vec::new())), support)?,
        })
    }
}
