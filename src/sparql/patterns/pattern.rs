//! A basic graph pattern over term ids.

use crate::hash::HashMap;
use crate::owl::{Declarations, Node, QueryVariable};
use crate::sparql::syntax::{TermPattern, TriplePattern};
use crate::term::{TermId, Terms};

pub type Triple = [Node; 3];

pub use super::class_expression::Expressions;

pub struct Pattern {
    /// Without the triples that spell class expressions.
    pub triples: Vec<Triple>,
    pub expressions: Expressions,
    /// The variable or blank node that each [`QueryVariable`] numbers.
    names: Vec<TermPattern>,
}

impl Pattern {
    /// Without `declarations`, the triples stay as they are, as for stated triples.
    pub fn new(
        written: &[TriplePattern],
        declarations: Option<&Declarations>,
        terms: &mut Terms,
    ) -> Self {
        let mut names = Vec::new();
        let mut numbers = HashMap::default();
        let mut node = |term: &TermPattern| match term {
            TermPattern::NamedNode(iri) => Node::Constant(terms.intern_term(iri.into())),
            TermPattern::Literal(literal) => Node::Constant(terms.intern_term(literal.into())),
            _ => Node::Variable(*numbers.entry(term.clone()).or_insert_with(|| {
                names.push(term.clone());
                QueryVariable(names.len() as u32 - 1)
            })),
        };
        let mut triples: Vec<Triple> = written
            .iter()
            .map(|triple| [node(&triple.subject), node(&triple.predicate), node(&triple.object)])
            .collect();
        let is_blank = |variable: QueryVariable| {
            matches!(names[variable.0 as usize], TermPattern::BlankNode(_))
        };
        let extract =
            |declarations| Expressions::extract(&mut triples, is_blank, declarations, terms);
        let expressions = declarations.map(extract).unwrap_or_default();
        Self { triples, expressions, names }
    }

    pub fn of_constants(triples: Vec<Triple>) -> Self {
        Self { triples, expressions: Expressions::default(), names: Vec::new() }
    }

    pub fn fill(&mut self, variable: QueryVariable, term: TermId) {
        let places =
            self.triples.iter_mut().flatten().filter(|node| **node == Node::Variable(variable));
        places.for_each(|node| *node = Node::Constant(term));
        self.expressions.fill(variable, term);
    }

    pub fn name(&self, variable: QueryVariable) -> &TermPattern {
        &self.names[variable.0 as usize]
    }

    /// The variables and blank nodes that match terms.
    pub fn variables(&self) -> Vec<QueryVariable> {
        variables(&self.triples, &self.expressions)
    }
}

/// In order, and each once.
pub fn variables(triples: &[Triple], expressions: &Expressions) -> Vec<QueryVariable> {
    let mut found = Vec::new();
    for &node in triples.iter().flatten() {
        match expressions.template(node) {
            Some(template) => found.extend(template.variables.iter().map(|it| it.0)),
            None => found.extend(variable(node)),
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}

pub fn variable(node: Node) -> Option<QueryVariable> {
    match node {
        Node::Variable(variable) => Some(variable),
        Node::Constant(_) => None,
    }
}
