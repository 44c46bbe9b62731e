//! Axioms and facts.

use super::{ClassExpression, ClassName, DataRange, FileRule, PropertyName, Role, SwrlRule};
use crate::term::TermId;
use crate::term::vocabulary::TYPE;

/// An input file's position among all that were read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub u32);

/// A line of an input file. It has no padding, since every triple of an axiom has one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(Rust, packed(4))]
pub struct Origin {
    pub file: FileId,
    /// Counted from 1.
    pub line: u64,
}

/// An axiom's position in the list of all axioms of the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AxiomId(pub u32);

/// An axiom and where it stands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourcedAxiom {
    pub axiom: Axiom,
    pub origin: Origin,
}

impl SourcedAxiom {
    /// An axiom that stands nowhere in the input.
    pub fn supposed(axiom: Axiom) -> Self {
        Self { axiom, origin: Origin { file: FileId(0), line: 1 } }
    }
}

/// A logical axiom that is not a plain [`Fact`].
///
/// Object, data and undeclared properties share the property axioms; a data property's [`Role`] is
/// never inverted.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Axiom {
    SubClassOf(ClassExpression, ClassExpression),
    EquivalentClasses(Vec<ClassExpression>),
    DisjointClasses(Vec<ClassExpression>),
    DisjointUnion(ClassName, Vec<ClassExpression>),
    SubPropertyOf(Role, Role),
    /// Two or more roles, and the role that their composition implies.
    PropertyChain(Vec<Role>, Role),
    EquivalentProperties(Vec<Role>),
    DisjointProperties(Vec<Role>),
    InverseProperties(Role, Role),
    Domain(Role, ClassExpression),
    Range(Role, ClassExpression),
    DataRange(PropertyName, DataRange),
    Characteristic(Characteristic, Role),
    DatatypeDefinition(TermId, DataRange),
    HasKey(ClassExpression, Vec<Role>),
    /// The class is anything but a plain name or `owl:Thing`.
    ClassAssertion(ClassExpression, TermId),
    /// The object is an individual or a literal.
    NegativeAssertion(Role, TermId, TermId),
    /// A long list; short ones are `owl:differentFrom` facts.
    DifferentIndividuals(Vec<TermId>),
    Rule(SwrlRule),
    FileRule(Box<FileRule>),
    /// Uses OWL's vocabulary but forms no axiom of OWL 2. The text shows it and says what is amiss.
    Malformed(String),
}

impl Axiom {
    /// Its outermost class expressions, except those of a rule.
    pub fn classes(&self) -> impl Iterator<Item = &ClassExpression> {
        let (first, rest) = match self {
            Self::SubClassOf(sub, sup) => (Some(sub), std::slice::from_ref(sup)),
            Self::EquivalentClasses(all)
            | Self::DisjointClasses(all)
            | Self::DisjointUnion(_, all) => (None, &all[..]),
            Self::Domain(_, class) | Self::Range(_, class) => (Some(class), &[][..]),
            Self::HasKey(class, _) | Self::ClassAssertion(class, _) => (Some(class), &[][..]),
            _ => (None, &[][..]),
        };
        first.into_iter().chain(rest)
    }

    /// Whether one of [`Self::classes`] names an individual.
    pub fn has_nominal(&self) -> bool {
        self.classes().any(|class| class.any(&ClassExpression::is_nominal))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Characteristic {
    Functional,
    InverseFunctional,
    Transitive,
    Symmetric,
    Asymmetric,
    Reflexive,
    Irreflexive,
}

/// A plain assertion. `owl:sameAs` and `owl:differentFrom` are properties here.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fact {
    Class(ClassName, TermId),
    Property(PropertyName, TermId, TermId),
}

impl Fact {
    pub fn of([subject, predicate, object]: [TermId; 3]) -> Self {
        match predicate {
            TYPE => Self::Class(ClassName(object), subject),
            _ => Self::Property(PropertyName(predicate), subject, object),
        }
    }

    /// The triple that states it.
    pub fn triple(self) -> [TermId; 3] {
        match self {
            Self::Class(class, member) => [member, TYPE, class.0],
            Self::Property(property, subject, object) => [subject, property.0, object],
        }
    }
    /// The terms that it is about; the one member twice.
    pub fn ends(&self) -> [TermId; 2] {
        match *self {
            Self::Class(_, member) => [member, member],
            Self::Property(_, subject, object) => [subject, object],
        }
    }
}
