//! Parameters: variables of a query that are given a term from outside.
//!
//! The term is written in the variable's place, throughout the query. Where that would change the
//! meaning, the pattern is joined with a VALUES instead: a blank node would become existential, a literal
//! cannot be a predicate or a graph, and MINUS looks at which variables its two sides share.

use super::syntax::{Expression, GraphPattern, Query, QueryKind, TermPattern};
use crate::error::{Error, Result};
use crate::owl;
use crate::term::encode;
use oxrdf::{Term, Variable};

struct Parameter<'a> {
    variable: &'a Variable,
    term: &'a Term,
    /// The term's canonical text.
    text: String,
    has_minus: bool,
}

impl Query {
    pub fn has_variable(&self, variable: &Variable) -> bool {
        let is_it = |term: &TermPattern| term.variable() == Some(variable);
        let is_in_template = matches!(&self.kind, QueryKind::Construct(template)
            if template.plain.iter().flat_map(|it| it.terms()).any(is_it));
        let is_in = |pattern: &GraphPattern| {
            let mut parameters =
                pattern.expressions().into_iter().flat_map(|it| &it.formula.parameters);
            let listed: &[_] = match pattern {
                GraphPattern::Values(variables, _) => variables,
                GraphPattern::Select(select) => &select.variables,
                _ => &[],
            };
            pattern.terms().into_iter().any(is_it)
                || parameters.any(|it| it == variable.as_str())
                || listed.contains(variable)
        };
        is_in_template
            || self.select.variables.contains(variable)
            || self.select.pattern.descendants().any(is_in)
    }

    /// An error unless the query has the variable, and does not compute it.
    pub fn check_parameter(&self, variable: &Variable) -> Result<()> {
        let computes = |pattern: &GraphPattern| matches!(pattern, GraphPattern::Extend(_, it, _) if it == variable);
        if self.select.pattern.descendants().any(computes) {
            Err(Error::Unsupported(format!("{variable} cannot be bound: the query computes it")))
        } else if !self.has_variable(variable) {
            Err(Error::Unsupported(format!("the query has no variable {variable} to bind")))
        } else {
            Ok(())
        }
    }

    pub fn bind(&mut self, variable: &Variable, term: &Term) {
        let select = &mut self.select;
        let has_minus =
            select.pattern.descendants().any(|it| matches!(it, GraphPattern::Minus(..)));
        let mut parameter = Parameter { variable, term, text: String::new(), has_minus };
        encode(term.as_ref(), &mut parameter.text);
        parameter.apply(&mut select.pattern);
        if matches!(self.kind, QueryKind::Construct(_)) && !select.variables.contains(variable) {
            select.variables.push(variable.clone());
        }
        if select.variables.contains(variable) {
            parameter.join(&mut select.pattern);
        }
    }
}

impl Parameter<'_> {
    fn join(&self, pattern: &mut GraphPattern) {
        let row = vec![Some(self.text.clone())];
        let values = GraphPattern::Values(vec![self.variable.clone()], vec![row]);
        *pattern = std::mem::take(pattern).join(values);
    }

    fn apply(&self, pattern: &mut GraphPattern) {
        if self.substitute(pattern) {
            self.join(pattern);
        }
    }

    /// Returns whether the pattern must be joined with the variable's value.
    fn substitute(&self, pattern: &mut GraphPattern) -> bool {
        let is_name = self.term.is_named_node();
        let fits = !self.term.is_blank_node();
        match pattern {
            GraphPattern::Bgp(triples) => {
                let places = triples.iter_mut().flat_map(|it| {
                    [(&mut it.subject, fits), (&mut it.predicate, is_name), (&mut it.object, fits)]
                });
                return self.fill(places);
            }
            GraphPattern::Path(from, _, to) => return self.fill([(from, fits), (to, fits)]),
            GraphPattern::TripleTerm(term) => {
                return self.fill(term.parts.iter_mut().map(|part| (part, fits)));
            }
            GraphPattern::Values(variables, _) => return variables.contains(self.variable),
            GraphPattern::Join(parts) => {
                return parts.iter_mut().fold(false, |any, part| self.substitute(part) | any);
            }
            GraphPattern::Graph(name, inner) => {
                self.apply(inner);
                return self.fill([(name, is_name)]);
            }
            GraphPattern::Union(parts) => parts.iter_mut().for_each(|part| self.apply(part)),
            GraphPattern::LeftJoin(left, right, conditions) => {
                self.apply(left);
                self.apply(right);
                conditions.iter_mut().for_each(|it| self.apply_within(it));
            }
            GraphPattern::Minus(left, right) => {
                self.apply(left);
                self.apply(right);
            }
            GraphPattern::Filter(inner, conditions) => {
                self.apply(inner);
                conditions.iter_mut().for_each(|it| self.apply_within(it));
            }
            GraphPattern::Extend(inner, _, value) => {
                self.apply(inner);
                self.apply_within(value);
            }
            GraphPattern::Group(inner, _, aggregates) => {
                self.apply(inner);
                let arguments = aggregates.iter_mut().flat_map(|it| &mut it.argument);
                arguments.for_each(|it| self.apply_within(it));
            }
            GraphPattern::Select(select) => self.apply(&mut select.pattern),
        }
        false
    }

    /// Each place comes with whether the term may stand there.
    fn fill<'p>(&self, places: impl IntoIterator<Item = (&'p mut TermPattern, bool)>) -> bool {
        let mut needs_join = false;
        for (place, fits) in places {
            if place.variable() == Some(self.variable) {
                needs_join |= !fits || self.has_minus;
                if fits {
                    *place = self.term.clone().into();
                }
            }
        }
        needs_join
    }

    fn apply_within(&self, expression: &mut Expression) {
        expression.tests.iter_mut().for_each(|(_, test)| self.apply(test));
        let formula = &mut expression.formula;
        let Some(own) = formula.parameters.iter().position(|it| it == self.variable.as_str())
        else {
            return;
        };
        let mut pending = vec![&mut formula.expression];
        while let Some(part) = pending.pop() {
            match part {
                owl::Expression::Variable(it) if *it == own => {
                    *part = owl::Expression::constant(self.text.clone())
                }
                owl::Expression::Call(_, operands) => pending.extend(operands),
                _ => {}
            }
        }
    }
}
