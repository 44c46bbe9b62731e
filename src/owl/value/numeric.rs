//! Arithmetic on numeric literals, with XPath's promotion of types.

use super::{Datatype, Number, NumberKind, Rounding, Value};
use oxrdf::vocab::xsd;
use oxrdf::{Literal, LiteralRef, NamedNodeRef};
use std::cmp::Ordering;
use std::fmt;

/// A number with the type that arithmetic gives it. An operation promotes its operands to the later
/// of their types.
#[derive(Clone, Debug, PartialEq)]
pub enum Numeric {
    Integer(Number),
    Decimal(Number),
    Float(f32),
    Double(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// Two operands of one type.
enum Promoted<'a> {
    Exact(&'a Number, &'a Number),
    Float(f32, f32),
    Double(f64, f64),
}

impl Numeric {
    pub fn of(literal: LiteralRef<'_>) -> Option<Self> {
        let datatype = Datatype::named(literal.datatype().as_str())?;
        Some(match (datatype, datatype.parse(literal.value())?) {
            (Datatype::Number(NumberKind::Integer, _), Value::Number(it)) => Self::Integer(it),
            (_, Value::Number(number)) => Self::Decimal(number),
            (_, Value::Float(bits)) => Self::Float(f32::from_bits(bits)),
            (_, Value::Double(bits)) => Self::Double(f64::from_bits(bits)),
            _ => return None,
        })
    }

    pub fn datatype(&self) -> NamedNodeRef<'static> {
        match self {
            Self::Integer(_) => xsd::INTEGER,
            Self::Decimal(_) => xsd::DECIMAL,
            Self::Float(_) => xsd::FLOAT,
            Self::Double(_) => xsd::DOUBLE,
        }
    }

    pub fn is_within_limit(&self) -> bool {
        !matches!(self, Self::Integer(number) | Self::Decimal(number) if !number.is_within_limit())
    }

    /// The exact value; `None` for NaN and the infinities.
    pub fn exact(&self) -> Option<Number> {
        match self {
            Self::Integer(number) | Self::Decimal(number) => Some(number.clone()),
            _ => Number::from_double(self.to_double()),
        }
    }

    pub fn to_double(&self) -> f64 {
        match self {
            Self::Integer(number) | Self::Decimal(number) => number.to_double(),
            Self::Float(number) => (*number).into(),
            Self::Double(number) => *number,
        }
    }

    fn promote<'a>(&'a self, other: &'a Self) -> Promoted<'a> {
        match (self, other) {
            (Self::Integer(a) | Self::Decimal(a), Self::Integer(b) | Self::Decimal(b)) => {
                Promoted::Exact(a, b)
            }
            (Self::Double(_), _) | (_, Self::Double(_)) => {
                Promoted::Double(self.to_double(), other.to_double())
            }
            _ => Promoted::Float(self.to_double() as f32, other.to_double() as f32),
        }
    }

    /// `None` with NaN.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        match self.promote(other) {
            Promoted::Exact(a, b) => Some(a.cmp(b)),
            Promoted::Float(a, b) => a.partial_cmp(&b),
            Promoted::Double(a, b) => a.partial_cmp(&b),
        }
    }

    /// `None` for an exact division by zero.
    pub fn apply(&self, operator: Operator, other: &Self) -> Option<Self> {
        let floating = |a: f64, b: f64| match operator {
            Operator::Add => a + b,
            Operator::Subtract => a - b,
            Operator::Multiply => a * b,
            Operator::Divide => a / b,
            Operator::Remainder => a % b,
        };
        let result = match (self.promote(other), operator) {
            (Promoted::Double(a, b), _) => return Some(Self::Double(floating(a, b))),
            (Promoted::Float(a, b), _) => {
                return Some(Self::Float(floating(a.into(), b.into()) as f32));
            }
            (Promoted::Exact(a, b), Operator::Add) => a + b,
            (Promoted::Exact(a, b), Operator::Subtract) => a - b,
            (Promoted::Exact(a, b), Operator::Multiply) => a * b,
            (Promoted::Exact(a, b), Operator::Divide) => return a.divide(b).map(Self::Decimal),
            (Promoted::Exact(a, b), Operator::Remainder) => {
                a - &(b * &a.divide(b)?.round(Rounding::TowardsZero))
            }
        };
        Some(match (self, other) {
            (Self::Integer(_), Self::Integer(_)) => Self::Integer(result),
            _ => Self::Decimal(result),
        })
    }

    /// Applies a function on exact numbers, and keeps the type. NaN and the infinities stay.
    fn map(&self, function: impl Fn(&Number) -> Option<Number>) -> Option<Self> {
        let floating = || match self.exact() {
            Some(exact) => Some(function(&exact)?.to_double().copysign(self.to_double())),
            None => Some(self.to_double()),
        };
        Some(match self {
            Self::Integer(number) => Self::Integer(function(number)?),
            Self::Decimal(number) => Self::Decimal(function(number)?),
            Self::Float(_) => Self::Float(floating()? as f32),
            Self::Double(_) => Self::Double(floating()?),
        })
    }

    pub fn round(&self, places: i32, rounding: Rounding) -> Option<Self> {
        self.map(|number| number.round_to(places, rounding))
    }

    pub fn negated(&self) -> Self {
        match self {
            Self::Integer(number) => Self::Integer(-number),
            Self::Decimal(number) => Self::Decimal(-number),
            Self::Float(number) => Self::Float(-number),
            Self::Double(number) => Self::Double(-number),
        }
    }

    pub fn abs(&self) -> Self {
        if self.to_double().is_sign_negative() { self.negated() } else { self.clone() }
    }
}

impl From<i128> for Numeric {
    fn from(integer: i128) -> Self {
        Self::Integer(integer.into())
    }
}

impl fmt::Display for Numeric {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(number) | Self::Decimal(number) => number.fmt(f),
            Self::Float(number) => oxsdatatypes::Float::from(*number).fmt(f),
            Self::Double(number) => oxsdatatypes::Double::from(*number).fmt(f),
        }
    }
}

impl From<Numeric> for Literal {
    fn from(number: Numeric) -> Self {
        Self::new_typed_literal(number.to_string(), number.datatype())
    }
}
