//! The normal form.

use crate::datalog::{Atom, PredicateId, Rule, Source, Term, Word};
use crate::verdict::ReasonKind;
use smallvec::SmallVec;

/// A unary predicate, or a nullary one, which holds of everything or of nothing.
pub type ClassId = PredicateId;

/// A conjunction. The empty one holds of everything, data values included.
pub type Classes = SmallVec<[ClassId; 2]>;

/// A binary predicate or its inverse. It holds the single edges of a property and its
/// subproperties; what transitivity and chains add is a matter of its [`super::RoleAutomaton`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RoleId {
    pub predicate: PredicateId,
    pub inverted: bool,
}

impl RoleId {
    pub fn inverse(self) -> Self {
        Self { inverted: !self.inverted, ..self }
    }

    /// The edge from `from` to `to`.
    pub fn atom(self, from: Term, to: Term) -> Atom {
        Atom::new(self.predicate, if self.inverted { [to, from] } else { [from, to] })
    }

    /// The role in the name of an auxiliary predicate.
    pub fn words(self) -> impl Iterator<Item = Word> {
        self.inverted
            .then_some(Word::Text("inv"))
            .into_iter()
            .chain([Word::Predicate(self.predicate)])
    }
}

impl From<PredicateId> for RoleId {
    fn from(predicate: PredicateId) -> Self {
        Self { predicate, inverted: false }
    }
}

#[derive(Clone, Debug)]
pub struct NormalAxiom {
    pub form: Normal,
    pub source: Source,
}

#[derive(Clone, Debug)]
pub enum Normal {
    Class {
        body: Classes,
        head: ClassId,
    },
    Edge(Box<EdgeRule>),
    SubRole {
        sub: RoleId,
        sup: RoleId,
    },
    Exists {
        subject: ClassId,
        successor: Successor,
    },
    /// A rule for the terms of the input alone.
    Named(Box<Rule>),
    NonHorn(Box<NonHorn>),
}

/// `∃role.filler`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Successor {
    pub role: RoleId,
    pub filler: ClassId,
    /// A class of this successor alone, where rules must tell it from the others.
    pub marker: Option<ClassId>,
}

/// `head ← near(x), roles(x, y), far(y)`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct EdgeRule {
    pub near: Classes,
    pub roles: SmallVec<[RoleId; 2]>,
    pub far: Classes,
    pub head: EdgeHead,
    pub scope: EdgeScope,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum EdgeHead {
    Near(ClassId),
    Far(ClassId),
    Role(RoleId),
}

/// The edges that an [`EdgeRule`] applies to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum EdgeScope {
    Everywhere,
    /// Those from an element to an unnamed successor of its own.
    Down,
}

/// What the Horn rules leave out.
#[derive(Clone, Debug)]
pub enum NonHorn {
    Disjunction {
        body: Classes,
        heads: Classes,
    },
    /// `subject ⊑ ≤count role.filler`, for a count above one.
    AtMost {
        subject: ClassId,
        count: u32,
        role: RoleId,
        filler: ClassId,
    },
    /// Consequences may be missing for `affects`, or for anything if that is `None`, provided
    /// that all of `needs` can hold.
    Uncovered {
        kind: ReasonKind,
        needs: Vec<PredicateId>,
        affects: Option<PredicateId>,
        why: &'static str,
    },
}

impl EdgeHead {
    pub fn predicate(self) -> PredicateId {
        match self {
            Self::Near(class) | Self::Far(class) => class,
            Self::Role(role) => role.predicate,
        }
    }
}

impl EdgeRule {
    /// `∃roles.far ⊑ head`.
    pub fn some(
        roles: impl IntoIterator<Item = RoleId>,
        far: Classes,
        head: ClassId,
        scope: EdgeScope,
    ) -> Self {
        let roles = roles.into_iter().collect();
        Self { near: Classes::new(), roles, far, head: EdgeHead::Near(head), scope }
    }

    /// The same rule with `x` and `y` swapped.
    pub fn reversed(&self) -> Self {
        Self {
            near: self.far.clone(),
            roles: self.roles.iter().map(|role| role.inverse()).collect(),
            far: self.near.clone(),
            head: match self.head {
                EdgeHead::Near(class) => EdgeHead::Far(class),
                EdgeHead::Far(class) => EdgeHead::Near(class),
                EdgeHead::Role(role) => EdgeHead::Role(role.inverse()),
            },
            scope: self.scope,
        }
    }

    /// The rule in each way that it applies with `x` the parent of `y`.
    pub fn downwards(&self) -> impl Iterator<Item = Self> + use<> {
        [Some(self.clone()), (self.scope != EdgeScope::Down).then(|| self.reversed())]
            .into_iter()
            .flatten()
    }
}

impl Normal {
    pub fn edge(rule: EdgeRule) -> Self {
        Self::Edge(Box::new(rule))
    }

    /// The predicates that must hold for the axiom to apply.
    pub fn premises(&self) -> SmallVec<[PredicateId; 4]> {
        match self {
            Self::Class { body, .. } => SmallVec::from_slice(body),
            Self::Edge(rule) => {
                let mut premises = SmallVec::from_slice(&rule.near);
                premises.extend_from_slice(&rule.far);
                rule.roles.iter().for_each(|role| premises.push(role.predicate));
                premises
            }
            Self::SubRole { sub, .. } => SmallVec::from_slice(&[sub.predicate]),
            Self::Exists { subject, .. } => SmallVec::from_slice(&[*subject]),
            Self::Named(rule) => rule.body.iter().map(|atom| atom.predicate).collect(),
            Self::NonHorn(non_horn) => match &**non_horn {
                NonHorn::Disjunction { body, .. } => body.iter().copied().collect(),
                NonHorn::AtMost { subject, role, filler, .. } => {
                    [*subject, role.predicate, *filler].into_iter().collect()
                }
                NonHorn::Uncovered { needs, .. } => needs.iter().copied().collect(),
            },
        }
    }

    /// The body and the heads of a disjunction.
    pub fn cases(&self) -> Option<(&Classes, &Classes)> {
        let Self::NonHorn(non_horn) = self else { return None };
        let NonHorn::Disjunction { body, heads } = &**non_horn else { return None };
        Some((body, heads))
    }

    /// The predicate that a rule derives.
    pub fn head(&self) -> Option<PredicateId> {
        match self {
            Self::Class { head, .. } => Some(*head),
            Self::Edge(rule) => Some(rule.head.predicate()),
            Self::SubRole { sup, .. } => Some(sup.predicate),
            Self::Named(rule) => Some(rule.head.predicate),
            Self::Exists { .. } | Self::NonHorn(_) => None,
        }
    }
}
