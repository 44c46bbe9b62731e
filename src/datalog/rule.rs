//! Atoms and rules.

use super::PredicateId;
use crate::owl::{AxiomId, DataRange};
use crate::term::TermId;
use smallvec::SmallVec;
use std::fmt::Debug;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term {
    Variable(Variable),
    Constant(TermId),
}

impl Term {
    pub const X: Self = Self::Variable(Variable(0));
    pub const Y: Self = Self::Variable(Variable(1));
    pub const Z: Self = Self::Variable(Variable(2));

    pub fn numbered(number: usize) -> Self {
        Self::Variable(Variable(number as u32))
    }

    pub fn variable(self) -> Option<Variable> {
        match self {
            Self::Variable(variable) => Some(variable),
            Self::Constant(_) => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Atom {
    pub predicate: PredicateId,
    pub terms: SmallVec<[Term; 2]>,
}

impl Atom {
    pub fn new(predicate: PredicateId, terms: impl IntoIterator<Item = Term>) -> Self {
        Self { predicate, terms: terms.into_iter().collect() }
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable> + '_ {
        self.terms.iter().filter_map(|term| term.variable())
    }

    /// Whether every row of the relation matches.
    pub fn has_distinct_variables(&self) -> bool {
        let mut terms = self.terms.iter().enumerate();
        terms.all(|(position, term)| {
            term.variable().is_some() && !self.terms[..position].contains(term)
        })
    }
}

/// A part of a body that no relation holds. Its arguments are bound by the rest.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    Distinct(Term, Term),
    /// Holds where the built-in has a value, which `result` takes or must equal.
    Call {
        builtin: Builtin,
        arguments: Vec<Term>,
        result: Option<Term>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    /// Tests that the argument is a literal in the range.
    InRange(DataRange),
    /// Tests that the argument is a literal that is known to lie outside the range.
    OutOfRange(DataRange),
    /// Tests that two literals are known to be different values.
    Differ,
    /// Gives the same term for all literals of one value, and any other term as it is.
    Value,
    IsIri,
    Test(Arc<dyn Function>),
    Compute(Arc<dyn Function>),
}

/// A FILTER, a BIND or a SWRL built-in.
pub trait Function: Debug + Send + Sync {
    /// `None` where a test fails or a value is undefined.
    fn call(&self, arguments: &[oxrdf::Term]) -> Option<oxrdf::Term>;
    /// Whether it is a function of values, as a built-in is, and not of terms, as in SPARQL.
    fn is_by_value(&self) -> bool {
        false
    }
    /// Whether it only tests the order or the equality of its two arguments.
    fn is_comparison(&self) -> bool;
    /// The SPARQL expression that it is, if it is one.
    fn formula(&self) -> Option<&crate::owl::Formula> {
        None
    }
    /// The call as an expression over the given texts of its arguments.
    fn show(&self, arguments: &[String]) -> String;
}

impl PartialEq for dyn Function {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::addr_eq(self, other)
    }
}

impl Eq for dyn Function {}

impl Hash for dyn Function {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// Why a rule is in the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Source {
    Axiom(AxiomId),
    /// Saturation found it in the unnamed successor that this axiom demands.
    Successor(AxiomId),

    Query,
    /// It is part of the meaning of the built-in vocabulary.
    Builtin,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rule {
    pub head: Atom,
    pub body: Vec<Atom>,
    pub negated: Vec<Atom>,
    pub conditions: Vec<Condition>,
    pub source: Source,
}

impl Rule {
    pub fn new(head: Atom, body: impl IntoIterator<Item = Atom>, source: Source) -> Self {
        let body = body.into_iter().collect();
        Self { head, body, negated: Vec::new(), conditions: Vec::new(), source }
    }

    pub fn with(mut self, condition: Condition) -> Self {
        self.conditions.push(condition);
        self
    }

    /// Whether the body is positive atoms alone.
    pub fn is_plain(&self) -> bool {
        self.negated.is_empty() && self.conditions.is_empty()
    }

    /// Whether it can make a term that the input lacks.
    pub fn computes(&self) -> bool {
        self.conditions
            .iter()
            .any(|it| matches!(it, Condition::Call { builtin: Builtin::Compute(_), .. }))
    }

    /// Whether the rule only gives the rows of one relation to another.
    pub fn is_copy(&self) -> bool {
        self.is_plain()
            && self.head.has_distinct_variables()
            && matches!(self.body.as_slice(), [atom] if atom.terms == self.head.terms)
    }

    pub fn dependencies(&self) -> impl Iterator<Item = PredicateId> + '_ {
        self.body.iter().chain(&self.negated).map(|atom| atom.predicate)
    }

    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        std::iter::once(&self.head).chain(&self.body).chain(&self.negated)
    }

    /// Every occurrence of a term, the head's first.
    pub fn terms(&self) -> impl Iterator<Item = Term> + '_ {
        let in_atoms = self.atoms().flat_map(|atom| atom.terms.iter().copied());
        in_atoms.chain(self.conditions.iter().flat_map(Condition::terms))
    }

    pub fn map_terms(&mut self, mut map: impl FnMut(Term) -> Term) {
        let atoms = std::iter::once(&mut self.head).chain(&mut self.body).chain(&mut self.negated);
        atoms.flat_map(|atom| &mut atom.terms).for_each(|term| *term = map(*term));
        for condition in &mut self.conditions {
            match condition {
                Condition::Distinct(left, right) => (*left, *right) = (map(*left), map(*right)),
                Condition::Call { arguments, result, .. } => {
                    arguments.iter_mut().chain(result).for_each(|term| *term = map(*term));
                }
            }
        }
    }

    pub fn substitute(&mut self, from: Term, to: Term) {
        self.map_terms(|term| if term == from { to } else { term });
    }

    /// A number above that of every variable.
    pub fn variable_count(&self) -> usize {
        let numbers = self.terms().filter_map(Term::variable).map(|variable| variable.0 + 1);
        numbers.max().unwrap_or(0) as usize
    }

    /// Drops repeated atoms, and numbers the variables in order of appearance.
    pub fn tidy(&mut self) {
        let mut position = 0;
        while position < self.body.len() {
            if self.body[..position].contains(&self.body[position]) {
                self.body.remove(position);
            } else {
                position += 1;
            }
        }
        let mut seen = SmallVec::<[Term; 8]>::new();
        self.map_terms(|term| match term {
            Term::Constant(_) => term,
            Term::Variable(_) => {
                Term::numbered(seen.iter().position(|&old| old == term).unwrap_or_else(|| {
                    seen.push(term);
                    seen.len() - 1
                }))
            }
        });
    }

    /// For `same(y, z) :- p(.., y, ..), p(.., z, ..)`: `p` and the column that the others determine.
    pub fn functional_dependency(&self) -> Option<(PredicateId, usize)> {
        let [first, second] = self.body.as_slice() else { return None };
        let column = first.terms.iter().position(|&term| Some(&term) == self.head.terms.first())?;
        let mut expected = first.clone();
        expected.terms[column] = *self.head.terms.get(1)?;
        let mut variables: Vec<_> =
            first.variables().chain(self.head.terms[1].variable()).collect();
        variables.sort_unstable();
        variables.dedup();
        let matches = self.head.predicate == PredicateId::SAME
            && self.is_plain()
            && expected == *second
            && variables.len() == first.terms.len() + 1;
        matches.then_some((first.predicate, column))
    }
}

impl Condition {
    pub fn terms(&self) -> SmallVec<[Term; 2]> {
        match self {
            Self::Distinct(left, right) => [*left, *right].into(),
            Self::Call { arguments, result, .. } => {
                arguments.iter().chain(result).copied().collect()
            }
        }
    }
}

/// `x`, `y`, `z`, `v3`, `v4` and so on.
impl std::fmt::Display for Variable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match ["x", "y", "z"].get(self.0 as usize) {
            Some(name) => f.write_str(name),
            None => write!(f, "v{}", self.0),
        }
    }
}
