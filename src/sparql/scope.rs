//! Which variables a query can observe.

use super::patterns::reserved::{Predicate, is_reserved};
use super::syntax::{GraphPattern, Select, TermPattern};
use crate::hash::{HashMap, HashSet};
use crate::owl::{Expression, Function};
use crate::term::Terms;
use oxrdf::{NamedNode, Variable};

/// The uses of variables and blank nodes in one query or subquery.
#[derive(Default)]
pub struct Scope {
    /// The number of basic graph patterns that each stands in.
    patterns: HashMap<TermPattern, usize>,
    elsewhere: HashSet<TermPattern>,
    /// The reserved properties that start from each.
    properties: HashMap<TermPattern, Vec<NamedNode>>,
    tested_for_blank: HashSet<TermPattern>,
}

impl Scope {
    pub fn of(select: &Select) -> Self {
        let mut scope = Self::new(&select.pattern, &select.variables);
        scope.note(select.order.iter().map(|(key, _)| key));
        scope
    }

    pub fn new(pattern: &GraphPattern, selected: &[Variable]) -> Self {
        let mut scope = Self::default();
        scope.note(selected);
        scope.visit(pattern);
        scope
    }

    /// Whether the variable or blank node stands anywhere but in one basic graph pattern.
    pub fn observes(&self, name: &TermPattern) -> bool {
        self.elsewhere.contains(name) || self.patterns.get(name) > Some(&1)
    }

    /// Whether the query asks for the parts of what it stands for, or whether that is a blank node. It may
    /// then match a stated class expression.
    pub fn looks_into(&self, name: &TermPattern, terms: &Terms) -> bool {
        self.tested_for_blank.contains(name)
            || self.properties.get(name).into_iter().flatten().any(|it| is_structural(it, terms))
    }

    fn note_inspections(&mut self, pattern: &GraphPattern) {
        let mut add = |subject: &TermPattern, property: &NamedNode| {
            if is_reserved(property.as_str()) {
                self.properties.entry(subject.clone()).or_default().push(property.clone());
            }
        };
        match pattern {
            GraphPattern::Bgp(triples) => {
                for triple in triples {
                    if let TermPattern::NamedNode(property) = &triple.predicate {
                        add(&triple.subject, property);
                    }
                }
            }
            GraphPattern::Path(subject, path, _) => {
                path.names().into_iter().for_each(|it| add(subject, it))
            }
            _ => {}
        }
        for formula in pattern.expressions().into_iter().map(|it| &it.formula) {
            for part in formula.expression.parts() {
                if let (Expression::Call(Function::IsBlank, _), &[Expression::Variable(it)]) =
                    (part, part.operands())
                {
                    self.tested_for_blank.insert(TermPattern::Variable(Variable::new_unchecked(
                        &formula.parameters[it],
                    )));
                }
            }
        }
    }

    fn note<'a>(&mut self, variables: impl IntoIterator<Item = &'a Variable>) {
        self.elsewhere.extend(variables.into_iter().cloned().map(TermPattern::Variable));
    }

    fn visit(&mut self, pattern: &GraphPattern) {
        self.note_inspections(pattern);
        let names = pattern.terms().into_iter().filter(|term| term.constant().is_none());
        match pattern {
            GraphPattern::Bgp(_) => {
                for name in names.collect::<HashSet<_>>() {
                    *self.patterns.entry(name.clone()).or_default() += 1;
                }
            }
            GraphPattern::Select(select) => return self.note(&select.variables),
            GraphPattern::Values(variables, _) | GraphPattern::Group(_, variables, _) => {
                self.note(variables)
            }
            GraphPattern::Extend(_, variable, _) => self.note([variable]),
            _ => self.elsewhere.extend(names.cloned()),
        }
        let parameters = pattern.expressions().into_iter().flat_map(|it| &it.formula.parameters);
        self.elsewhere
            .extend(parameters.map(|it| TermPattern::Variable(Variable::new_unchecked(it))));
        pattern.nested().into_iter().for_each(|inner| self.visit(inner));
    }
}

/// Whether the property is one of those that spell OWL's axioms and class expressions.
pub fn is_structural(property: &NamedNode, terms: &Terms) -> bool {
    terms
        .find(&property.to_string())
        .is_some_and(|id| Predicate::of(id, terms) == Predicate::Structural)
}
