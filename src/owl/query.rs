//! Conjunctive queries.

use crate::owl::{ClassExpression, PropertyName};
use crate::term::{TermId, vocabulary as v};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct QueryVariable(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Node {
    Variable(QueryVariable),
    Constant(TermId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum QueryAtom {
    Class(ClassExpression, Node),
    Property(PropertyName, Node, Node),
    Same(Node, Node),
    Different(Node, Node),
}

/// The variables that are not in `answer` are existential.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ConjunctiveQuery {
    /// Distinct, and each stands in an atom.
    pub answer: Vec<QueryVariable>,
    pub atoms: Vec<QueryAtom>,
}

impl QueryAtom {
    /// `owl:sameAs` and `owl:differentFrom` have atoms of their own.
    pub fn edge(property: PropertyName, subject: Node, object: Node) -> Self {
        match property.0 {
            v::SAME_AS => Self::Same(subject, object),
            v::DIFFERENT_FROM => Self::Different(subject, object),
            _ => Self::Property(property, subject, object),
        }
    }
    pub fn nodes(&self) -> impl Iterator<Item = Node> + use<> {
        match *self {
            Self::Class(_, node) => [Some(node), None],
            Self::Property(_, a, b) | Self::Same(a, b) | Self::Different(a, b) => {
                [Some(a), Some(b)]
            }
        }
        .into_iter()
        .flatten()
    }
}

impl ConjunctiveQuery {
    pub fn constants(&self) -> impl Iterator<Item = TermId> + '_ {
        self.atoms.iter().flat_map(QueryAtom::nodes).filter_map(|node| match node {
            Node::Constant(term) => Some(term),
            Node::Variable(_) => None,
        })
    }

    /// Whether the variable stands where no literal can.
    pub fn needs_individual(&self, variable: QueryVariable) -> bool {
        self.atoms.iter().any(|atom| match atom {
            QueryAtom::Property(_, subject, _) => *subject == Node::Variable(variable),
            other => other.nodes().any(|node| node == Node::Variable(variable)),
        })
    }

    /// Whether its classes are plain names, and `test` holds of those and of all its other terms.
    pub fn all_terms(&self, test: impl Fn(TermId) -> bool) -> bool {
        self.constants().all(&test)
            && self.atoms.iter().all(|atom| match atom {
                QueryAtom::Class(ClassExpression::Class(class), _) => test(class.0),
                QueryAtom::Class(class, _) => *class == ClassExpression::Thing,
                QueryAtom::Property(property, ..) => test(property.0),
                QueryAtom::Same(..) | QueryAtom::Different(..) => true,
            })
    }
}
