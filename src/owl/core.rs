//! The few kinds of axiom that all others are shorthand for.
//!
//! The normal form, the tableau and the proofs all start from these, so each of OWL's shorthands is
//! spelt out once.

use super::{Axiom, Characteristic, ClassExpression as C, Role};
use crate::term::TermId;
use smallvec::{SmallVec, smallvec};
use std::borrow::Cow::{self, Borrowed, Owned};

/// An axiom without syntactic sugar.
pub enum CoreAxiom<'a> {
    SubClass(Cow<'a, C>, Cow<'a, C>),
    EquivalentClasses(Cow<'a, [C]>),
    DisjointClasses(&'a [C]),
    /// A domain is the range of the inverse.
    Range(Role, &'a C),
    SubRole(Role, Role),
    /// Transitivity is a chain too.
    Chain(Vec<Role>, Role),
    DisjointRoles(Vec<Role>),
    Assertion(&'a C, TermId),
    NegativeAssertion(Role, TermId, TermId),
    DifferentIndividuals(&'a [TermId]),
    /// A key, a rule or a malformed axiom, which no description logic axiom can express.
    Other(&'a Axiom),
}

impl Axiom {
    /// The core axioms that together say the same. A datatype's definition has none: it is unfolded
    /// where the datatype is used.
    pub fn core(&self) -> SmallVec<[CoreAxiom<'_>; 2]> {
        use CoreAxiom::*;
        let everywhere = |class| SubClass(Owned(C::Thing), Owned(class));
        let both_ways = |a, b| [SubRole(a, b), SubRole(b, a)];
        let functional = |role| everywhere(C::AtMost(1, role, Box::new(C::Thing)));
        smallvec![match self {
            Self::SubClassOf(sub, sup) => SubClass(Borrowed(sub), Borrowed(sup)),
            Self::EquivalentClasses(classes) => EquivalentClasses(Borrowed(classes)),
            Self::DisjointClasses(classes) => DisjointClasses(classes),
            Self::DisjointUnion(name, classes) => {
                let union = vec![C::Class(*name), C::Or(classes.clone())];
                return [EquivalentClasses(Owned(union)), DisjointClasses(classes)].into();
            }
            Self::SubPropertyOf(sub, sup) => SubRole(*sub, *sup),
            Self::PropertyChain(roles, implied) => Chain(roles.clone(), *implied),
            Self::EquivalentProperties(roles) => {
                return roles.windows(2).flat_map(|pair| both_ways(pair[0], pair[1])).collect();
            }
            Self::InverseProperties(a, b) => return both_ways(*a, b.inverse()).into(),
            Self::DisjointProperties(roles) => DisjointRoles(roles.clone()),
            Self::Domain(role, class) => Range(role.inverse(), class),
            Self::Range(role, class) => Range(*role, class),
            Self::DataRange(property, range) => everywhere(C::DataAll(*property, range.clone())),
            &Self::Characteristic(characteristic, role) => match characteristic {
                Characteristic::Functional => functional(role),
                Characteristic::InverseFunctional => functional(role.inverse()),
                Characteristic::Transitive => Chain(vec![role; 2], role),
                Characteristic::Symmetric => SubRole(role, role.inverse()),
                Characteristic::Asymmetric => DisjointRoles(vec![role.inverse(), role]),
                Characteristic::Reflexive => everywhere(C::HasSelf(role)),
                Characteristic::Irreflexive => SubClass(Owned(C::HasSelf(role)), Owned(C::Nothing)),
            },
            Self::ClassAssertion(class, individual) => Assertion(class, *individual),
            &Self::NegativeAssertion(role, from, to) => NegativeAssertion(role, from, to),
            Self::DifferentIndividuals(individuals) => DifferentIndividuals(individuals),
            Self::DatatypeDefinition(..) => return SmallVec::new(),
            Self::HasKey(..) | Self::Rule(_) | Self::FileRule(_) | Self::Malformed(_) =>
                Other(self),
        }]
    }
}

/// Equivalent classes as pairs of one of them, a name if possible, and each of the others.
pub fn around_a_name(classes: &[C]) -> impl Iterator<Item = (&C, &C)> {
    let hub = classes.iter().position(|class| matches!(class, C::Class(_))).unwrap_or(0);
    (0..classes.len()).filter(move |&it| it != hub).map(move |it| (&classes[hub], &classes[it]))
}
