//! SWRL rules.

use super::{ClassExpression, DataRange, Role};
use crate::term::TermId;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SwrlRule {
    pub body: Vec<SwrlAtom>,
    pub head: Vec<SwrlAtom>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum SwrlAtom {
    Class(ClassExpression, SwrlTerm),
    DataRange(DataRange, SwrlTerm),
    Property(Role, SwrlTerm, SwrlTerm),
    Same(SwrlTerm, SwrlTerm),
    Different(SwrlTerm, SwrlTerm),
    /// The built-in's IRI and its arguments.
    BuiltIn(TermId, Vec<SwrlTerm>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SwrlTerm {
    /// A variable, named by an IRI.
    Variable(TermId),
    Constant(TermId),
}
