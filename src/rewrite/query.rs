//! Conjunctive queries.

use crate::owl::{ClassExpression, PropertyName};
use crate::term::TermId;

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
