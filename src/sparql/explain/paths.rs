//! The triples that a property path passes through.

use crate::error::Result;
use crate::owl::{Node, QueryVariable};
use crate::sparql::patterns::pattern::{Expressions, Triple};
use crate::sparql::patterns::solver::Solver;
use crate::sparql::syntax::Path;
use crate::term::TermId;
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, VecDeque};

/// One route to each term that is reached.
type Routes = BTreeMap<TermId, Vec<Triple>>;

impl Solver<'_> {
    pub(super) fn routes(&mut self, path: &Path, start: TermId, reversed: bool) -> Result<Routes> {
        let mut routes = Routes::new();
        match path {
            Path::Property(name) => {
                let property = self.terms.intern_term(name.into());
                routes = self.steps(property, start, reversed)?;
            }
            Path::Negated(excluded) => {
                let excluded: Vec<_> =
                    excluded.iter().map(|it| self.terms.intern_term(it.into())).collect();
                for property in self.predicates().into_iter().filter(|it| !excluded.contains(it)) {
                    routes.extend(self.steps(property, start, reversed)?);
                }
            }
            Path::Inverse(inner) => routes = self.routes(inner, start, !reversed)?,
            Path::Alternative(parts) => {
                for part in parts.iter().rev() {
                    routes.extend(self.routes(part, start, reversed)?);
                }
            }
            Path::Sequence(steps) => {
                routes.insert(start, Vec::new());
                for position in 0..steps.len() {
                    let step = &steps[if reversed { steps.len() - 1 - position } else { position }];
                    for (middle, before) in std::mem::take(&mut routes) {
                        for (end, after) in self.routes(step, middle, reversed)? {
                            routes.entry(end).or_insert_with(|| [&before[..], &after].concat());
                        }
                    }
                }
            }
            Path::ZeroOrOne(inner) => routes = self.routes(inner, start, reversed)?,
            Path::ZeroOrMore(inner) | Path::OneOrMore(inner) => {
                let mut pending = VecDeque::from([(start, Vec::new())]);
                while let Some((middle, before)) = pending.pop_front() {
                    for (end, after) in self.routes(inner, middle, reversed)? {
                        if let Entry::Vacant(entry) = routes.entry(end) {
                            let route = [&before[..], &after].concat();
                            self.budget.charge(size_of_val(&route[..]))?;
                            pending.push_back((end, route.clone()));
                            entry.insert(route);
                        }
                    }
                }
            }
        }
        if let Path::ZeroOrOne(_) | Path::ZeroOrMore(_) = path {
            routes.insert(start, Vec::new());
        }
        Ok(routes)
    }

    fn steps(&mut self, property: TermId, start: TermId, reversed: bool) -> Result<Routes> {
        let triple = |end| {
            let [start, property] = [start, property].map(Node::Constant);
            if reversed { [end, property, start] } else { [start, property, end] }
        };
        let end = QueryVariable(0);
        let ends =
            self.solve(&[triple(Node::Variable(end))], &Expressions::default(), &[end], None)?;
        Ok(ends.rows.cells.iter().map(|&end| (end, vec![triple(Node::Constant(end))])).collect())
    }
}
