//! The built-in datatypes: their names, spellings and values.

use super::text::{canonical_xml, collapse};
use super::{Moment, MomentKind, Number, StringKind, Value};
use crate::term::vocabulary::{OWL, RDF, XSD};
use base64::Engine;
use oxsdatatypes::{DayTimeDuration, Duration, YearMonthDuration};

/// A datatype whose values are known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Datatype {
    /// With its least and greatest members, where it has them.
    Number(NumberKind, [Option<i128>; 2]),
    Double,
    Float,
    String(StringKind),
    /// `rdf:langString`.
    TaggedString,
    /// `rdf:PlainLiteral`: strings with or without a language tag.
    PlainLiteral,
    Boolean,
    Uri,
    Binary(Encoding),
    Moment(MomentKind),
    DateTimeStamp,
    Duration(DurationKind),
    Xml,
}

/// Each lies within the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum NumberKind {
    Real,
    Rational,
    Decimal,
    Integer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Encoding {
    Hex,
    Base64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DurationKind {
    Any,
    DayTime,
    YearMonth,
}

impl Datatype {
    pub fn named(iri: &str) -> Option<Self> {
        let number = |kind| Self::Number(kind, [None; 2]);
        let Some(name) = iri.strip_prefix(XSD) else {
            return Some(match (iri.strip_prefix(OWL), iri.strip_prefix(RDF)) {
                (Some("real"), _) => number(NumberKind::Real),
                (Some("rational"), _) => number(NumberKind::Rational),
                (_, Some("PlainLiteral")) => Self::PlainLiteral,
                (_, Some("langString")) => Self::TaggedString,
                (_, Some("XMLLiteral")) => Self::Xml,
                _ => return None,
            });
        };
        let integers = |least, greatest| Self::Number(NumberKind::Integer, [least, greatest]);
        let signed = |bits: u32| integers(Some(-(1 << (bits - 1))), Some((1 << (bits - 1)) - 1));
        let unsigned = |bits: u32| integers(Some(0), Some((1 << bits) - 1));
        Some(match name {
            "decimal" => number(NumberKind::Decimal),
            "integer" => integers(None, None),
            "nonNegativeInteger" => integers(Some(0), None),
            "positiveInteger" => integers(Some(1), None),
            "nonPositiveInteger" => integers(None, Some(0)),
            "negativeInteger" => integers(None, Some(-1)),
            "long" => signed(64),
            "int" => signed(32),
            "short" => signed(16),
            "byte" => signed(8),
            "unsignedLong" => unsigned(64),
            "unsignedInt" => unsigned(32),
            "unsignedShort" => unsigned(16),
            "unsignedByte" => unsigned(8),
            "double" => Self::Double,
            "float" => Self::Float,
            "string" => Self::String(StringKind::Any),
            "normalizedString" => Self::String(StringKind::Normalized),
            "token" => Self::String(StringKind::Token),
            "NMTOKEN" => Self::String(StringKind::NameToken),
            "Name" => Self::String(StringKind::Name),
            "NCName" | "ID" | "IDREF" | "ENTITY" => Self::String(StringKind::LocalName),
            "language" => Self::String(StringKind::Language),
            "boolean" => Self::Boolean,
            "anyURI" => Self::Uri,
            "hexBinary" => Self::Binary(Encoding::Hex),
            "base64Binary" => Self::Binary(Encoding::Base64),
            "dateTimeStamp" => Self::DateTimeStamp,
            "duration" => Self::Duration(DurationKind::Any),
            "dayTimeDuration" => Self::Duration(DurationKind::DayTime),
            "yearMonthDuration" => Self::Duration(DurationKind::YearMonth),
            _ => Self::Moment(MomentKind::ALL.into_iter().find(|kind| kind.name() == name)?),
        })
    }

    /// The value that the text spells.
    pub fn parse(self, text: &str) -> Option<Value> {
        let trimmed = text.trim_matches([' ', '\n', '\r', '\t']);
        let integer = |text: &str| Number::parse(text).filter(|_| !text.contains('.'));
        let value = match self {
            Self::Number(NumberKind::Real, _) | Self::TaggedString => return None,
            Self::Number(NumberKind::Rational, _) => {
                let (top, bottom) = trimmed.split_once('/')?;
                let bottom = integer(bottom).filter(|bottom| !bottom.is_negative())?;
                Value::Number(integer(top)?.divide(&bottom)?)
            }
            Self::Number(NumberKind::Decimal, _) => Value::Number(Number::parse(trimmed)?),
            Self::Number(NumberKind::Integer, _) => Value::Number(integer(trimmed)?),
            Self::Double => Value::double(floating(trimmed)?),
            Self::Float => Value::float(floating(trimmed)?),
            Self::String(_) => Value::string(text),
            Self::PlainLiteral => {
                let (text, tag) = text.rsplit_once('@')?;
                let is_tag = tag.is_empty() || StringKind::Language.contains(tag);
                is_tag.then(|| Value::Text(text.into(), tag.to_ascii_lowercase()))?
            }
            Self::Boolean => Value::Boolean(
                ["false", "true", "0", "1"].iter().position(|it| *it == trimmed)? % 2 == 1,
            ),
            Self::Uri => Value::Uri(collapse(text)),
            Self::Binary(encoding) => Value::Binary(encoding, encoding.decode(trimmed)?),
            Self::Moment(kind) => Value::Moment(Moment::parse(kind, trimmed)?),
            Self::DateTimeStamp => Value::Moment(Moment::parse(MomentKind::DateTime, trimmed)?),
            Self::Duration(kind) => Value::Duration(match kind {
                DurationKind::Any => trimmed.parse().ok()?,
                DurationKind::DayTime => trimmed.parse::<DayTimeDuration>().ok()?.into(),
                DurationKind::YearMonth => trimmed.parse::<YearMonthDuration>().ok()?.into(),
            }),
            Self::Xml => Value::Xml(canonical_xml(text)?),
        };
        self.contains(&value).then_some(value)
    }

    /// Whether [`Self::parse`] may have failed only because a number in the text is too long.
    pub(super) fn may_overflow(self, text: &str) -> bool {
        match self {
            Self::Number(..) => text.len() > Number::MAX_DIGITS,
            Self::Moment(_) | Self::DateTimeStamp | Self::Duration(_) => {
                text.split(|c: char| !c.is_ascii_digit()).any(|digits| digits.len() > 12)
            }
            _ => false,
        }
    }

    pub fn contains(self, value: &Value) -> bool {
        match (self, value) {
            (Self::Number(kind, [least, greatest]), Value::Number(number)) => {
                kind <= NumberKind::of(number)
                    && least.is_none_or(|least| *number >= least.into())
                    && greatest.is_none_or(|greatest| *number <= greatest.into())
            }
            (Self::String(kind), Value::Text(text, tag)) => tag.is_empty() && kind.contains(text),
            (Self::TaggedString, Value::Text(_, tag)) => !tag.is_empty(),
            (Self::Binary(own), Value::Binary(other, _)) => own == *other,
            (Self::Moment(kind), Value::Moment(moment)) => moment.kind == kind,
            (Self::DateTimeStamp, Value::Moment(moment)) => {
                moment.kind == MomentKind::DateTime && moment.has_zone()
            }
            (Self::Duration(kind), Value::Duration(duration)) => kind.contains(*duration),
            (Self::Double, Value::Double(_))
            | (Self::Float, Value::Float(_))
            | (Self::PlainLiteral, Value::Text(..))
            | (Self::Boolean, Value::Boolean(_))
            | (Self::Uri, Value::Uri(_))
            | (Self::Xml, Value::Xml(_)) => true,
            _ => false,
        }
    }

    /// The widest datatype that shares values with this one. Different ones share none.
    pub fn primitive(self) -> Self {
        match self {
            Self::Number(..) => Self::Number(NumberKind::Real, [None; 2]),
            Self::String(_) | Self::TaggedString => Self::PlainLiteral,
            Self::DateTimeStamp => Self::Moment(MomentKind::DateTime),
            Self::Duration(_) => Self::Duration(DurationKind::Any),
            other => other,
        }
    }
}

impl NumberKind {
    /// The narrowest that has the number.
    pub fn of(number: &Number) -> Self {
        match number.fraction_digits() {
            Some(0) => Self::Integer,
            Some(_) => Self::Decimal,
            None => Self::Rational,
        }
    }
}

impl DurationKind {
    pub fn contains(self, duration: Duration) -> bool {
        match self {
            Self::Any => true,
            Self::DayTime => DayTimeDuration::try_from(duration).is_ok(),
            Self::YearMonth => YearMonthDuration::try_from(duration).is_ok(),
        }
    }
}

impl Encoding {
    fn decode(self, text: &str) -> Option<Vec<u8>> {
        let digit = |byte: &u8| char::from(*byte).to_digit(16);
        match self {
            Self::Hex => (text.as_bytes().chunks(2))
                .map(|pair| Some((digit(&pair[0])? * 16 + digit(pair.get(1)?)?) as u8))
                .collect(),
            Self::Base64 => base64::prelude::BASE64_STANDARD
                .decode(text.replace([' ', '\n', '\r', '\t'], ""))
                .ok(),
        }
    }
}

/// Rust's parser also takes words such as `inf` and `nan`, which XML Schema does not.
fn floating<T: std::str::FromStr>(text: &str) -> Option<T> {
    let is_numeral = text.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
    (is_numeral || ["INF", "+INF", "-INF", "NaN"].contains(&text)).then(|| text.parse().ok())?
}
