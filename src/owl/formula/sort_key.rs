//! The order of ORDER BY, MIN and MAX.

use super::Datum;
use super::datum::Operand;
use crate::owl::value::Number;
use crate::term::split_triple;
use oxsdatatypes::{DayTimeDuration, Decimal, YearMonthDuration};

/// A total order of terms that agrees with SPARQL's `<` wherever that is defined. Literals of equal
/// value have equal keys, so that the next condition decides between them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SortKey {
    Unbound,
    Blank(Box<str>),
    Iri(Box<str>),
    /// The nearest double, as bits in order of value, then the exact value for those that share it.
    Number(i64, Option<Number>),
    Boolean(bool),
    /// Seconds since 1970, with UTC for no time zone.
    Instant(Decimal),
    /// Months and seconds.
    Duration(i64, Decimal),
    /// The text, then the tag or the datatype.
    Text(Box<str>, Box<str>),
    Triple(Box<[Self; 3]>),
}

impl SortKey {
    pub fn of(datum: Datum<'_>) -> Self {
        let by_value = match datum.operand() {
            Some(Operand::Number(number)) => {
                Some(Self::Number(Self::ordered(number.to_double()), number.exact()))
            }
            Some(Operand::Boolean(truth)) => Some(Self::Boolean(truth)),
            Some(Operand::Moment(moment)) => moment.seconds_since_1970().map(Self::Instant),
            Some(Operand::Duration(duration)) => {
                let months = duration.years() * 12 + duration.months();
                let rest = duration.checked_sub(YearMonthDuration::new(months));
                let rest = rest.and_then(|rest| DayTimeDuration::try_from(rest).ok());
                rest.map(|rest| Self::Duration(months, rest.as_seconds()))
            }
            None => None,
        };
        by_value.unwrap_or_else(|| match datum {
            Datum::Blank(label) => Self::Blank(label.into()),
            Datum::Iri(iri) => Self::Iri(iri.into()),
            Datum::String(text, tag) | Datum::Typed(text, tag) => {
                Self::Text(text.into(), tag.into())
            }
            Datum::Triple(text) => split_triple(&text).map_or(Self::Unbound, |parts| {
                Self::Triple(Box::new(parts.map(|part| Self::of(Datum::parse(part)))))
            }),
            Datum::Boolean(_) | Datum::Number(_) => Self::Unbound,
        })
    }

    /// The memory that its texts take.
    pub fn text_bytes(&self) -> usize {
        match self {
            Self::Blank(text) | Self::Iri(text) => text.len(),
            Self::Text(text, tag) => text.len() + tag.len(),
            Self::Triple(parts) => parts.iter().map(|it| size_of::<Self>() + it.text_bytes()).sum(),
            _ => 0,
        }
    }

    /// An integer in the order of the doubles, with NaN last.
    pub fn ordered(number: f64) -> i64 {
        // Adding zero turns -0 into 0.
        let bits = if number.is_nan() { f64::NAN } else { number + 0.0 }.to_bits().cast_signed();
        if bits < 0 { bits ^ i64::MAX } else { bits }
    }
}
