//! Sets of values, and the test for membership.

use crate::owl::value::{Datatype, NumberKind, SchemaPattern, Value};
use std::cmp::Ordering;

/// The set of values that a data range stands for.
#[derive(Clone, Debug, PartialEq)]
pub enum ValueSpace {
    Any,
    Finite(Vec<Value>),
    Typed(Datatype, Vec<Restriction>),
    /// A datatype, by its IRI, that is neither built in nor defined. It may be any set.
    Unknown(String),
    And(Vec<Self>),
    Or(Vec<Self>),
    Not(Box<Self>),
    /// A range with a facet that is invalid or does not suit its datatype.
    Unsupported,
}

/// A facet with its value.
#[derive(Clone, Debug, PartialEq)]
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
    TotalDigits(usize),
    FractionDigits(usize),
    Pattern(SchemaPattern),
    Language(String),
}

impl Restriction {
    pub(super) fn suits(&self, datatype: Datatype) -> bool {
        use Datatype::{Binary, Number, PlainLiteral, Uri};
        match (self, datatype.primitive()) {
            (Self::Bound { limit, .. }, primitive) => {
                let is_ordered = limit.compare(limit).is_some()
                    || matches!(limit, Value::Double(_) | Value::Float(_));
                is_ordered && primitive.contains(limit)
            }
            (Self::Length { .. }, PlainLiteral | Uri | Binary(_))
            | (Self::TotalDigits(_) | Self::FractionDigits(_), Number(..))
            | (Self::Pattern(_), PlainLiteral | Uri)
            | (Self::Language(_), PlainLiteral) => true,
            _ => false,
        }
    }

    /// A value that cannot be compared with a bound, such as NaN, is outside it.
    pub(super) fn allows(&self, value: &Value) -> bool {
        let fits =
            |length: usize, side, limit| [side, Ordering::Equal].contains(&length.cmp(limit));
        match (self, value) {
            (Self::Bound { side, inclusive, limit }, _) => value
                .compare(limit)
                .is_some_and(|order| order == *side || *inclusive && order.is_eq()),
            (Self::Length { side, limit }, Value::Text(text, _) | Value::Uri(text)) => {
                fits(text.chars().count(), *side, limit)
            }
            (Self::Length { side, limit }, Value::Binary(_, bytes)) => {
                fits(bytes.len(), *side, limit)
            }
            (Self::FractionDigits(limit), Value::Number(number)) => {
                number.fraction_digits().is_some_and(|digits| digits <= *limit)
            }
            (Self::TotalDigits(limit), Value::Number(number)) => {
                let digits = || number.to_string().trim_start_matches(['-', '0']).replace('.', "");
                NumberKind::of(number) >= NumberKind::Decimal && digits().len() <= *limit
            }
            (Self::Pattern(pattern), Value::Text(text, _) | Value::Uri(text)) => {
                pattern.is_match(text)
            }
            (Self::Language(range), Value::Text(_, tag)) if !tag.is_empty() => {
                let rest = tag.strip_prefix(range.as_str());
                range == "*" || rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
            }
            _ => false,
        }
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
    pub fn complement(&self) -> Self {
        Self::Not(Box::new(self.clone()))
    }

    /// Evaluates the Boolean operators, given the outcome for each of [`Self::atoms`].
    pub(super) fn evaluate(&self, atom: &dyn Fn(&Self) -> Option<bool>) -> Option<bool> {
        let not = |inside: Option<bool>| inside.map(|inside| !inside);
        match self {
            Self::Any => Some(true),
            Self::And(spaces) => all(spaces.iter().map(|space| space.evaluate(atom))),
            Self::Or(spaces) => not(all(spaces.iter().map(|space| not(space.evaluate(atom))))),
            Self::Not(space) => not(space.evaluate(atom)),
            _ => atom(self),
        }
    }

    /// The parts that are no intersection, union or complement.
    pub fn atoms(&self) -> Vec<&Self> {
        match self {
            Self::Any => Vec::new(),
            Self::And(spaces) | Self::Or(spaces) => spaces.iter().flat_map(Self::atoms).collect(),
            Self::Not(space) => space.atoms(),
            _ => vec![self],
        }
    }

    /// `None` where that is not known.
    pub fn contains(&self, value: &Value) -> Option<bool> {
        self.evaluate(&|atom| match (atom, value) {
            (Self::Finite(values), _) => {
                all(values.iter().map(|it| it.is_same(value).map(|same| !same))).map(|out| !out)
            }
            (Self::Unknown(name), Value::Unknown(datatype, _)) if name == datatype => Some(true),
            (Self::Typed(datatype, restrictions), _) if !value.is_unknown() => {
                Some(datatype.contains(value) && restrictions.iter().all(|it| it.allows(value)))
            }
            _ => None,
        })
    }

    /// Membership in the model where each unknown datatype has only its own literals, and each of
    /// those is a value of its own.
    pub fn contains_by_default(&self, value: &Value) -> bool {
        self.evaluate(&|atom| Some(atom.contains(value) == Some(true))) == Some(true)
    }

    pub fn is_supported(&self) -> bool {
        !self.atoms().contains(&&Self::Unsupported)
    }

    /// Whether it mentions an unknown datatype, or a literal of one.
    pub fn has_unknown_part(&self) -> bool {
        self.atoms().into_iter().any(|atom| match atom {
            Self::Finite(values) => values.iter().any(Value::is_unknown),
            other => matches!(other, Self::Unknown(_)),
        })
    }

    pub fn has_complement(&self) -> bool {
        match self {
            Self::And(spaces) | Self::Or(spaces) => spaces.iter().any(Self::has_complement),
            other => matches!(other, Self::Not(_)),
        }
    }

    /// Whether all its values are proved to be in `other`.
    pub fn is_within(&self, other: &Self) -> bool {
        self == other && self.is_supported() || self.is_apart_from(&other.complement())
    }

    /// Whether the two are proved to share no value.
    pub fn is_apart_from(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Finite(values), rest) | (rest, Self::Finite(values)) => {
                values.iter().all(|value| rest.contains(value) == Some(false))
            }
            (Self::Typed(a, _), Self::Typed(b, _)) if a.primitive() != b.primitive() => true,
            _ => Self::And(vec![self.clone(), other.clone()]).extent(1).is_empty(),
        }
    }
}
