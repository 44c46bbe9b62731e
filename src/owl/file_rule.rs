//! The rules of `*.rules` files.

use super::Formula;
use crate::term::TermId;
use std::sync::Arc;

/// It is safe, and its arities agree with those of all other rules.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FileRule {
    pub head: RuleAtom,
    pub body: Vec<RuleLiteral>,
    /// The names of its variables, by number.
    pub variables: Vec<String>,
    /// As it was written, on one line.
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RuleAtom {
    pub predicate: RulePredicate,
    pub terms: Vec<RuleTerm>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum RulePredicate {
    Own(Arc<str>),
    /// A class with one term, or a property with two.
    Iri(TermId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RuleTerm {
    Variable(usize),
    Constant(TermId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum RuleLiteral {
    Atom {
        negated: bool,
        atom: RuleAtom,
    },
    /// Whether `query` would follow if each class or property had the rows of its predicate too.
    Dl {
        negated: bool,
        inputs: Vec<(TermId, Arc<str>)>,
        query: RuleAtom,
    },
    /// A BIND, or a FILTER where it has no result.
    Formula {
        formula: Formula,
        arguments: Vec<RuleTerm>,
        result: Option<RuleTerm>,
    },
}

impl FileRule {
    /// The head, the atoms of the body, and what its dl-atoms ask.
    pub fn atoms(&self) -> impl Iterator<Item = &RuleAtom> {
        std::iter::once(&self.head).chain(self.body.iter().filter_map(|literal| match literal {
            RuleLiteral::Atom { atom, .. } | RuleLiteral::Dl { query: atom, .. } => Some(atom),
            RuleLiteral::Formula { .. } => None,
        }))
    }
}
