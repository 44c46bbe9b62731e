//! Sets of values. Each test is sound: where it cannot tell, it says no.

use super::Value;
use super::value::{OWL, RDF, XSD, is_string_of};
use std::cmp::Ordering;

pub const NUMBER_TYPES: [&str; 4] = ["real", "rational", "decimal", "integer"];
pub const INTEGER: usize = 3;

#[derive(Clone, Debug)]
pub enum ValueSpace {
    Any,
    Finite(Vec<Value>),
    Typed(Family, Vec<Restriction>),
    And(Vec<Self>),
    Or(Vec<Self>),
    Not(Box<Self>),
    Unsupported,
}

/// Different families share no value, except that nothing is known of a custom one.
#[derive(Clone, Debug, PartialEq)]
pub enum Family {
    /// With a position in `NUMBER_TYPES`.
    Number(usize),
    /// With a position in `STRING_TYPES`, or none where language tags are allowed.
    Text(Option<usize>),
    Double,
    Float,
    Builtin(String),
    Custom(String),
}

#[derive(Clone, Debug)]
pub enum Restriction {
    /// A value is on this side of the limit, or on it if that is allowed.
    Bound {
        side: Ordering,
        inclusive: bool,
        limit: Value,
    },
    Length {
        side: Ordering,
        limit: usize,
    },
    Pattern(regex::Regex),
    Language(String),
}

impl Restriction {
    pub(super) fn suits(&self, family: &Family) -> bool {
        match self {
            Self::Bound { limit, .. } => {
                limit.compare(limit).is_some() && family.widest().contains(limit) == Some(true)
            }
            _ => {
                matches!(family, Family::Text(_))
                    || *family == Family::Builtin(format!("{XSD}anyURI"))
            }
        }
    }

    fn allows(&self, value: &Value) -> Option<bool> {
        let text = match value {
            Value::Text(text, _) | Value::Other(_, text) => text.as_str(),
            _ => "",
        };
        Some(match self {
            Self::Bound { side, inclusive, limit } => {
                value.compare(limit).map(|order| order == *side || *inclusive && order.is_eq())?
            }
            Self::Length { side, limit } => {
                [*side, Ordering::Equal].contains(&text.chars().count().cmp(limit))
            }
            Self::Pattern(pattern) => pattern.is_match(text),
            Self::Language(range) => matches!(value, Value::Text(_, tag)
                if !tag.is_empty() && (range == "*" || tag == range || tag.starts_with(&format!("{range}-")))),
        })
    }

    /// The side and limit of a bound, made inclusive where the values are `integers`.
    fn bound(&self, integers: bool) -> Option<(Ordering, bool, Value)> {
        let Self::Bound { side, inclusive, limit } = self else { return None };
        if let (true, Value::Number(number)) = (integers, limit)
            && let Some(floor) = number.floor()
        {
            let is_on = *inclusive && number.is_integer();
            let nearest = if side.is_gt() {
                floor + i128::from(!is_on)
            } else {
                floor - i128::from(!is_on && number.is_integer())
            };
            return Some((*side, true, Value::Number(nearest.into())));
        }
        Some((*side, *inclusive, limit.clone()))
    }

    fn implies(&self, other: &Self, integers: bool) -> bool {
        match (self.bound(integers), other.bound(false)) {
            (Some((side, inclusive, limit)), Some((same, also, other))) => {
                side == same
                    && limit
                        .compare(&other)
                        .is_some_and(|order| order == side || order.is_eq() && (also || !inclusive))
            }
            _ => format!("{self:?}") == format!("{other:?}"),
        }
    }

    fn excludes(&self, other: &Self, integers: bool) -> bool {
        matches!((self.bound(integers), other.bound(integers)), (Some((side, inclusive, limit)), Some((opposite, also, other)))
            if side != opposite && limit.compare(&other).is_some_and(|order| order == side || order.is_eq() && !(inclusive && also)))
    }
}

impl Family {
    fn widest(&self) -> Self {
        match self {
            Self::Number(_) => Self::Number(0),
            Self::Text(_) => Self::Text(None),
            other => other.clone(),
        }
    }

    fn is_within(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Number(own), Self::Number(other)) => own >= other,
            (Self::Text(own), Self::Text(other)) => own >= other,
            _ => self == other,
        }
    }

    fn contains(&self, value: &Value) -> Option<bool> {
        Some(match (self, value) {
            (Self::Builtin(name) | Self::Custom(name), Value::Other(datatype, _))
                if name == datatype =>
            {
                true
            }
            (Self::Custom(_), _) => return None,
            (_, Value::Other(datatype, _))
                if ![XSD, OWL, RDF].iter().any(|known| datatype.starts_with(known)) =>
            {
                return None;
            }
            (Self::Number(level), Value::Number(number)) => *level < INTEGER || number.is_integer(),
            (Self::Number(level), Value::Other(datatype, _)) => {
                *level < 2 && datatype.starts_with(OWL)
            }
            (Self::Text(level), Value::Text(text, tag)) => {
                level.is_none_or(|level| tag.is_empty() && is_string_of(level, text))
            }
            (Self::Double, Value::Double(_)) | (Self::Float, Value::Float(_)) => true,
            _ => false,
        })
    }
}

/// Conjunction in three-valued logic.
fn all(answers: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut sum = Some(true);
    for answer in answers {
        if answer == Some(false) {
            return answer;
        }
        sum = sum.and(answer);
    }
    sum
}

impl ValueSpace {
    /// `None` where that is not known.
    pub fn contains(&self, value: &Value) -> Option<bool> {
        match self {
            Self::Any => Some(true),
            Self::Finite(values) => Some(values.contains(value)),
            Self::Typed(family, restrictions) => all(restrictions
                .iter()
                .map(|restriction| restriction.allows(value))
                .chain([family.contains(value)])),
            Self::And(spaces) => all(spaces.iter().map(|space| space.contains(value))),
            Self::Or(spaces) => {
                all(spaces.iter().map(|space| space.contains(value).map(|inside| !inside)))
                    .map(|outside| !outside)
            }
            Self::Not(space) => space.contains(value).map(|inside| !inside),
            Self::Unsupported => None,
        }
    }

    pub fn is_decidable(&self) -> bool {
        match self {
            Self::And(spaces) | Self::Or(spaces) => spaces.iter().all(Self::is_decidable),
            Self::Not(space) => space.is_decidable(),
            other => !matches!(other, Self::Unsupported),
        }
    }

    pub fn is_within(&self, other: &Self) -> bool {
        match (self, other) {
            (_, Self::Any) => true,
            (Self::Finite(values), _) => {
                values.iter().all(|value| other.contains(value) == Some(true))
            }
            (Self::Or(spaces), _) => spaces.iter().all(|space| space.is_within(other)),
            (_, Self::And(spaces)) => spaces.iter().all(|space| self.is_within(space)),
            (_, Self::Not(space)) => self.is_apart_from(space),
            (Self::And(spaces), _) => spaces.iter().any(|space| space.is_within(other)),
            (_, Self::Or(spaces)) => spaces.iter().any(|space| self.is_within(space)),
            (Self::Typed(family, own), Self::Typed(wider, others)) => {
                let integers = *family == Family::Number(INTEGER);
                family.is_within(wider)
                    && others.iter().all(|other| own.iter().any(|own| own.implies(other, integers)))
            }
            (_, Self::Finite(values)) => {
                let distinct: hashbrown::HashSet<_> =
                    values.iter().filter(|value| self.contains(value) == Some(true)).collect();
                self.size() == Some(distinct.len() as u64)
            }
            _ => false,
        }
    }

    pub fn is_apart_from(&self, other: &Self) -> bool {
        let one_way = |a: &Self, b: &Self| match (a, b) {
            (Self::Finite(values), _) => {
                values.iter().all(|value| b.contains(value) == Some(false))
            }
            (Self::Or(spaces), _) => spaces.iter().all(|space| space.is_apart_from(b)),
            (Self::And(spaces), _) => spaces.iter().any(|space| space.is_apart_from(b)),
            (Self::Not(space), _) => !matches!(b, Self::Not(_)) && b.is_within(space),
            (Self::Typed(Family::Custom(_), _), _) | (_, Self::Typed(Family::Custom(_), _)) => {
                false
            }
            (Self::Typed(family, own), Self::Typed(other_family, others)) => {
                let integers = [family, other_family].contains(&&Family::Number(INTEGER));
                family.widest() != other_family.widest()
                    || own
                        .iter()
                        .any(|own| others.iter().any(|other| own.excludes(other, integers)))
            }
            _ => false,
        };
        one_way(self, other) || one_way(other, self)
    }

    /// How many values there are, at most `u64::MAX`; `None` where that is not known.
    pub fn size(&self) -> Option<u64> {
        match self {
            Self::Any => Some(u64::MAX),
            Self::Finite(values) => Some(values.iter().collect::<hashbrown::HashSet<_>>().len() as u64),
            Self::Typed(_, restrictions) if restrictions.is_empty() => Some(u64::MAX),
            Self::Typed(..) if self.is_apart_from(self) => Some(0),
            Self::Typed(Family::Number(level), restrictions) => {
                let limits = |wanted| {
                    let bounds = restrictions.iter().filter_map(|restriction| restriction.bound(*level == INTEGER));
                    bounds.filter_map(move |bound| if let (side, _, Value::Number(limit)) = bound && side == wanted { Some(limit) } else { None })
                };
                match (limits(Ordering::Greater).max(), limits(Ordering::Less).min()) {
                    (Some(least), Some(greatest)) if least == greatest => Some(1),
                    (Some(least), Some(greatest)) if *level == INTEGER => {
                        Some(u64::try_from(greatest.floor()?.checked_sub(least.floor()?)? + 1).unwrap_or(u64::MAX))
                    }
                    _ => Some(u64::MAX),
                }
            }
            Self::Typed(_, restrictions) if restrictions.len() == 1 && !matches!(restrictions[0], Restriction::Length { .. }) => {
                (!matches!(&restrictions[0], Restriction::Pattern(pattern) if pattern.as_str().starts_with('^'))).then_some(u64::MAX)
            }
            _ => None,
        }
    }

    /// Whether some value is in none of `others`, of which none contains all values.
    pub fn has_value_outside(&self, others: &[&Self]) -> bool {
        let is_convex = |space: &Self| {
            match space {
            Self::Typed(_, restrictions) => restrictions.iter().all(|restriction| {
                matches!(restriction, Restriction::Bound { side: Ordering::Greater, inclusive: true, limit } if *limit == Value::Number(0.into()))
            }),
            other => matches!(other, Self::Any),
        }
        };
        let is_interval = |space: &Self| matches!(space, Self::Typed(Family::Number(_), _));
        match (self, others) {
            _ if self.size().is_none() => false,
            (_, []) => true,
            (Self::Finite(values), _) => values
                .iter()
                .any(|value| others.iter().all(|other| other.contains(value) == Some(false))),
            (_, [other])
                if self.size() > Some(1)
                    && (is_interval(other) && (is_interval(self) || is_convex(self))) =>
            {
                true
            }
            _ => {
                self.size() == Some(u64::MAX)
                    && others.iter().all(|other| {
                        matches!(other, Self::Finite(_)) || is_convex(self) && is_convex(other)
                    })
            }
        }
    }
}
