//! Class expressions, properties and data ranges.

use crate::term::{TermId, vocabulary as v};

/// The IRI of a class other than `owl:Thing` and `owl:Nothing`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClassName(pub TermId);

/// The IRI of a property of any kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PropertyName(pub TermId);

impl PropertyName {
    /// Whether it relates everything to everything.
    pub fn is_top(self) -> bool {
        matches!(self.0, v::TOP_OBJECT_PROPERTY | v::TOP_DATA_PROPERTY)
    }

    pub const BOTTOMS: [Self; 2] = [Self(v::BOTTOM_OBJECT_PROPERTY), Self(v::BOTTOM_DATA_PROPERTY)];
}

/// A property or its inverse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Role {
    pub property: PropertyName,
    pub inverted: bool,
}

impl Role {
    pub fn inverse(self) -> Self {
        Self { inverted: !self.inverted, ..self }
    }
}

impl From<PropertyName> for Role {
    fn from(property: PropertyName) -> Self {
        Self { property, inverted: false }
    }
}

/// An exact cardinality is the intersection of a minimum and a maximum.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ClassExpression {
    Thing,
    Nothing,
    Class(ClassName),
    And(Vec<Self>),
    Or(Vec<Self>),
    Not(Box<Self>),
    OneOf(Vec<TermId>),
    Some(Role, Box<Self>),
    All(Role, Box<Self>),
    HasValue(Role, TermId),
    HasSelf(Role),
    AtLeast(u32, Role, Box<Self>),
    AtMost(u32, Role, Box<Self>),
    DataSome(PropertyName, DataRange),
    DataAll(PropertyName, DataRange),
    DataHasValue(PropertyName, TermId),
    DataAtLeast(u32, PropertyName, DataRange),
    DataAtMost(u32, PropertyName, DataRange),
}

impl ClassExpression {
    /// The class with this IRI.
    pub fn named(name: TermId) -> Self {
        match name {
            v::THING => Self::Thing,
            v::NOTHING => Self::Nothing,
            _ => Self::Class(ClassName(name)),
        }
    }
    /// The IRI of a named class, `owl:Thing` or `owl:Nothing`.
    pub fn name(&self) -> Option<ClassName> {
        match self {
            Self::Thing => Some(ClassName(v::THING)),
            Self::Nothing => Some(ClassName(v::NOTHING)),
            Self::Class(name) => Some(*name),
            _ => None,
        }
    }

    /// The role of an object restriction.
    pub fn role(&self) -> Option<Role> {
        match self {
            Self::Some(role, _)
            | Self::All(role, _)
            | Self::HasValue(role, _)
            | Self::HasSelf(role) => Some(*role),
            Self::AtLeast(_, role, _) | Self::AtMost(_, role, _) => Some(*role),
            _ => None,
        }
    }

    pub fn is_nominal(&self) -> bool {
        matches!(self, Self::OneOf(_) | Self::HasValue(..))
    }

    pub fn operands(&self) -> &[Self] {
        match self {
            Self::And(operands) | Self::Or(operands) => operands,
            Self::Not(operand) | Self::Some(_, operand) | Self::All(_, operand) => {
                std::slice::from_ref(operand)
            }
            Self::AtLeast(_, _, operand) | Self::AtMost(_, _, operand) => {
                std::slice::from_ref(operand)
            }
            _ => &[],
        }
    }

    /// Whether `test` holds of the expression or of one within it.
    pub fn any(&self, test: &dyn Fn(&Self) -> bool) -> bool {
        test(self) || self.operands().iter().any(|operand| operand.any(test))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum DataRange {
    /// `rdfs:Literal`.
    Any,
    Datatype(TermId),
    Restriction(TermId, Vec<Facet>),
    OneOf(Vec<TermId>),
    And(Vec<Self>),
    Or(Vec<Self>),
    Not(Box<Self>),
}

/// A facet's IRI, such as `xsd:minInclusive`, and its literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Facet {
    pub name: TermId,
    pub value: TermId,
}
