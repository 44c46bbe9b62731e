//! Which variables a query can observe.

use super::walk;
use crate::hash::{HashMap, HashSet};
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::{BlankNode, NamedNodePattern, TermPattern, TriplePattern, Variable};

/// The uses of variables in one query or subquery.
#[derive(Default)]
pub struct Scope {
    /// The number of basic graph patterns that each stands in.
    patterns: HashMap<Variable, usize>,
    elsewhere: HashSet<Variable>,
    blank_nodes: HashSet<BlankNode>,
    /// The blank nodes that link a pattern to another, or end a property path.
    links: HashSet<BlankNode>,
}

impl Scope {
    pub fn new(pattern: &GraphPattern, selected: &[Variable]) -> Self {
        let mut scope = Self { elsewhere: selected.iter().cloned().collect(), ..Self::default() };
        scope.visit(pattern);
        scope
    }

    /// Whether the variable stands anywhere but in one basic graph pattern.
    pub fn observes(&self, variable: &Variable) -> bool {
        self.elsewhere.contains(variable) || self.patterns.get(variable) > Some(&1)
    }

    pub fn is_link(&self, node: &BlankNode) -> bool {
        self.links.contains(node)
    }

    fn visit(&mut self, pattern: &GraphPattern) {
        match pattern {
            GraphPattern::Bgp { patterns } => {
                for variable in patterns.iter().flat_map(variables).collect::<HashSet<_>>() {
                    *self.patterns.entry(variable.clone()).or_default() += 1;
                }
                let ends = patterns.iter().flat_map(|triple| [&triple.subject, &triple.object]);
                for end in ends.collect::<HashSet<_>>() {
                    if let TermPattern::BlankNode(node) = end
                        && !self.blank_nodes.insert(node.clone())
                    {
                        self.links.insert(node.clone());
                    }
                }
            }
            GraphPattern::Path { subject, object, .. } => {
                for end in [subject, object] {
                    match end {
                        TermPattern::Variable(name) => self.elsewhere.extend([name.clone()]),
                        TermPattern::BlankNode(node) => self.links.extend([node.clone()]),
                        _ => {}
                    }
                }
            }
            GraphPattern::Project { variables, .. } => {
                return self.elsewhere.extend(variables.iter().cloned());
            }
            GraphPattern::Values { variables, .. } | GraphPattern::Group { variables, .. } => {
                self.elsewhere.extend(variables.iter().cloned());
            }
            GraphPattern::Extend { variable, .. } => self.elsewhere.extend([variable.clone()]),
            _ => {}
        }
        for expression in walk::subexpressions(pattern) {
            if let Expression::Variable(variable) | Expression::Bound(variable) = expression {
                self.elsewhere.insert(variable.clone());
            }
        }
        walk::nested(pattern).into_iter().for_each(|inner| self.visit(inner));
    }
}

pub fn variables(triple: &TriplePattern) -> impl Iterator<Item = &Variable> {
    fn variable(term: &TermPattern) -> Option<&Variable> {
        if let TermPattern::Variable(variable) = term { Some(variable) } else { None }
    }
    let predicate = match &triple.predicate {
        NamedNodePattern::Variable(variable) => Some(variable),
        NamedNodePattern::NamedNode(_) => None,
    };
    [variable(&triple.subject), predicate, variable(&triple.object)].into_iter().flatten()
}
