//! Predicates and what they stand for.

use crate::owl::{ClassName, DataRange, PropertyName};
use crate::term::TermId;
use std::ops::Index;
use std::sync::Arc;

/// A predicate's position in its [`Signature`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PredicateId(pub u32);

impl PredicateId {
    pub const INCONSISTENT: Self = Self(0);
    pub const INDIVIDUAL: Self = Self(1);
    pub const SAME: Self = Self(2);
    pub const DIFFERENT: Self = Self(3);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
pub struct Predicate {
    pub arity: usize,
    pub meaning: Meaning,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Meaning {
    Inconsistent,
    /// Holds every individual of the facts.
    Individual,
    /// Holds the individuals that have an IRI, to which alone keys apply.
    Named,
    /// Holds the `owl:sameAs` facts. A rule with this head makes two terms one.
    Same,
    /// Holds the `owl:differentFrom` facts.
    Different,
    Answer,
    /// Holds the facts of the class.
    Class(ClassName),
    /// Holds the facts of the property.
    Property(PropertyName),
    /// Declared by its use in a rule file.
    Own(Arc<str>),
    /// The class of this one individual.
    Nominal(TermId),
    /// The literals in this range.
    Data(DataRange),
    /// Introduced by the rewriting; the words make its name.
    Auxiliary(Vec<Word>),
}

impl Meaning {
    /// Whether the input can state facts of the predicate.
    pub fn takes_facts(&self) -> bool {
        matches!(
            self,
            Self::Individual | Self::Same | Self::Different | Self::Class(_) | Self::Property(_)
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Word {
    Text(&'static str),
    Predicate(PredicateId),
    Term(TermId),
}

/// The predicates of an ontology, which all its queries share, and then those of one query.
#[derive(Clone, Debug)]
pub struct Signature {
    shared: Arc<[Predicate]>,
    local: Vec<Predicate>,
}

impl Default for Signature {
    fn default() -> Self {
        let fixed = [
            (0, Meaning::Inconsistent),
            (1, Meaning::Individual),
            (2, Meaning::Same),
            (2, Meaning::Different),
        ];
        let shared = fixed.into_iter().map(|(arity, meaning)| Predicate { arity, meaning });
        Self { shared: shared.collect(), local: Vec::new() }
    }
}

impl Signature {
    pub fn add(&mut self, arity: usize, meaning: Meaning) -> PredicateId {
        self.local.push(Predicate { arity, meaning });
        PredicateId(self.len() as u32 - 1)
    }

    /// Makes every predicate so far shared, and so clones cheap.
    pub fn share(&mut self) {
        self.shared = self.shared.iter().cloned().chain(self.local.drain(..)).collect();
    }

    pub fn is_shared(&self, predicate: PredicateId) -> bool {
        predicate.index() < self.shared.len()
    }

    pub fn len(&self) -> usize {
        self.shared.len() + self.local.len()
    }

    pub fn ids(&self) -> impl Iterator<Item = PredicateId> + use<> {
        (0..self.len() as u32).map(PredicateId)
    }
}

impl Index<PredicateId> for Signature {
    type Output = Predicate;

    fn index(&self, id: PredicateId) -> &Predicate {
        self.shared.get(id.index()).unwrap_or_else(|| &self.local[id.index() - self.shared.len()])
    }
}
