//! Class expressions in negation normal form.

use super::{ClassId, Normalizer, RoleId};
use crate::normalize::{data, self_loops};
use crate::owl::{ClassExpression, DataRange};
use smallvec::SmallVec;

/// Nominals, self restrictions and data ranges are classes here. `Top` and `Bottom` are never
/// operands of `And` or `Or`, and counts are positive.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Concept {
    Top,
    Bottom,
    Is(ClassId),
    Not(ClassId),
    And(Vec<Self>),
    Or(Vec<Self>),
    All(RoleId, Box<Self>),
    AtLeast(u32, RoleId, Box<Self>),
    AtMost(u32, RoleId, Box<Self>),
}

/// A concept in prefix notation: a key that is hashed and compared in one run of memory.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Code(SmallVec<[u32; 12]>);

impl Concept {
    pub fn and(operands: impl IntoIterator<Item = Self>) -> Self {
        let operands = operands.into_iter();
        let mut flat = Vec::with_capacity(operands.size_hint().0);
        operands.for_each(|operand| match operand {
            Self::And(inner) => flat.extend(inner),
            other => flat.push(other),
        });
        Self::join(flat, Self::Top, Self::Bottom, Self::And)
    }

    pub fn or(operands: impl IntoIterator<Item = Self>) -> Self {
        let operands = operands.into_iter();
        let mut flat = Vec::with_capacity(operands.size_hint().0);
        operands.for_each(|operand| match operand {
            Self::Or(inner) => flat.extend(inner),
            other => flat.push(other),
        });
        Self::join(flat, Self::Bottom, Self::Top, Self::Or)
    }

    fn join(
        mut operands: Vec<Self>,
        neutral: Self,
        absorbing: Self,
        make: fn(Vec<Self>) -> Self,
    ) -> Self {
        operands.retain(|operand| *operand != neutral);
        operands.dedup();
        match operands.len() {
            _ if operands.contains(&absorbing) => absorbing,
            0 => neutral,
            1 => operands.swap_remove(0),
            _ => make(operands),
        }
    }

    pub fn all(role: RoleId, filler: Self) -> Self {
        if filler == Self::Top { Self::Top } else { Self::All(role, Box::new(filler)) }
    }

    pub fn at_least(count: u32, role: RoleId, filler: Self) -> Self {
        match (count, filler) {
            (0, _) => Self::Top,
            (_, Self::Bottom) => Self::Bottom,
            (_, filler) => Self::AtLeast(count, role, Box::new(filler)),
        }
    }

    pub fn at_most(count: u32, role: RoleId, filler: Self) -> Self {
        match (count, filler) {
            (_, Self::Bottom) => Self::Top,
            (0, filler) => Self::all(role, filler.negated()),
            (_, filler) => Self::AtMost(count, role, Box::new(filler)),
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Top => Self::Bottom,
            Self::Bottom => Self::Top,
            Self::Is(class) => Self::Not(class),
            Self::Not(class) => Self::Is(class),
            Self::And(operands) => Self::Or(operands.into_iter().map(Self::negated).collect()),
            Self::Or(operands) => Self::And(operands.into_iter().map(Self::negated).collect()),
            Self::All(role, filler) => Self::at_least(1, role, filler.negated()),
            Self::AtLeast(count, role, filler) => Self::at_most(count - 1, role, *filler),
            Self::AtMost(count, role, filler) => {
                Self::at_least(count.saturating_add(1), role, *filler)
            }
        }
    }

    pub fn code(&self) -> Code {
        let mut words = SmallVec::new();
        self.encode(&mut words);
        Code(words)
    }

    fn encode(&self, words: &mut SmallVec<[u32; 12]>) {
        let edge = |kind: u32, role: &RoleId| kind + u32::from(role.inverted);
        match self {
            Self::Top => words.push(0),
            Self::Bottom => words.push(1),
            Self::Is(class) => words.extend_from_slice(&[2, class.0]),
            Self::Not(class) => words.extend_from_slice(&[3, class.0]),
            Self::And(operands) => words.extend_from_slice(&[4, operands.len() as u32]),
            Self::Or(operands) => words.extend_from_slice(&[5, operands.len() as u32]),
            Self::All(role, _) => words.extend_from_slice(&[edge(6, role), role.predicate.0]),
            Self::AtLeast(count, role, _) => {
                words.extend_from_slice(&[edge(8, role), role.predicate.0, *count])
            }
            Self::AtMost(count, role, _) => {
                words.extend_from_slice(&[edge(10, role), role.predicate.0, *count])
            }
        }
        match self {
            Self::And(operands) | Self::Or(operands) => {
                operands.iter().for_each(|operand| operand.encode(words))
            }
            Self::All(_, filler) | Self::AtLeast(_, _, filler) | Self::AtMost(_, _, filler) => {
                filler.encode(words)
            }
            Self::Top | Self::Bottom | Self::Is(_) | Self::Not(_) => {}
        }
    }

    /// Whether its negation can be the body of Horn rules.
    pub fn is_negative(&self) -> bool {
        match self {
            Self::Bottom | Self::Not(_) => true,
            Self::And(operands) | Self::Or(operands) => operands.iter().all(Self::is_negative),
            Self::All(_, filler) => filler.is_negative(),
            _ => false,
        }
    }
}

impl Normalizer<'_> {
    pub(super) fn concept(&mut self, expression: &ClassExpression) -> Concept {
        use ClassExpression as E;
        match expression {
            E::Thing => Concept::Top,
            E::Nothing => Concept::Bottom,
            E::Class(name) => Concept::Is(self.class(*name)),
            E::And(operands) => Concept::and(operands.iter().map(|operand| self.concept(operand))),
            E::Or(operands) => Concept::or(operands.iter().map(|operand| self.concept(operand))),
            E::Not(operand) => self.concept(operand).negated(),
            E::OneOf(names) => {
                Concept::or(names.iter().map(|&name| Concept::Is(self.nominal(name))))
            }
            E::Some(role, filler) => Concept::at_least(1, self.role(*role), self.concept(filler)),
            E::All(role, filler) => Concept::all(self.role(*role), self.concept(filler)),
            E::HasValue(role, name) => {
                Concept::at_least(1, self.role(*role), Concept::Is(self.nominal(*name)))
            }
            E::HasSelf(role) => {
                let role = self.role(*role);
                Concept::Is(self_loops::self_loop(self, role.predicate))
            }
            E::AtLeast(count, role, filler) => {
                Concept::at_least(*count, self.role(*role), self.concept(filler))
            }
            E::AtMost(count, role, filler) => {
                Concept::at_most(*count, self.role(*role), self.concept(filler))
            }
            E::DataSome(property, range) => {
                Concept::at_least(1, self.role((*property).into()), self.values(range))
            }
            E::DataAll(_, DataRange::Any) => Concept::Top,
            E::DataAll(property, range) => {
                Concept::all(self.role((*property).into()), self.values(range))
            }
            E::DataHasValue(property, value) => {
                let value = self.values(&DataRange::OneOf(vec![*value]));
                Concept::at_least(1, self.role((*property).into()), value)
            }
            E::DataAtLeast(count, property, range) => {
                Concept::at_least(*count, self.role((*property).into()), self.values(range))
            }
            E::DataAtMost(count, property, range) => {
                Concept::at_most(*count, self.role((*property).into()), self.values(range))
            }
        }
    }

    fn values(&mut self, range: &DataRange) -> Concept {
        Concept::Is(data::data_class(self, range))
    }
}
