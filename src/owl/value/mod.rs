//! Data values: what literals denote (OWL 2 Structural Specification, section 4, and XML Schema 1.1
//! part 2). Every comparison of literals by value goes through this module.

mod builtins;
mod datatype;
mod moment;
mod number;
mod numeric;
mod pattern;
mod text;

use crate::term::{TermKind, decode};
pub use builtins::{Mode, SwrlBuiltin};
pub use datatype::{Datatype, DurationKind, Encoding, NumberKind};
pub use moment::{Moment, MomentKind};
pub use number::{Number, Rounding};
pub use numeric::{Numeric, Operator};
use oxrdf::LiteralRef;
use oxsdatatypes::Duration;
pub use pattern::{LatestRegex, SchemaPattern, XPathRegex};
use std::cmp::Ordering;
pub use text::{NAME_REST, NAME_START, StringKind, collapse, substring};

/// A data value. Two literals denote the same one exactly where their values are equal, unless one
/// is [`Value::Unknown`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Number(Number),
    /// By its bits: the two zeros differ, and there is one NaN.
    Double(u64),
    Float(u32),
    /// With its language tag in lower case, or an empty one.
    Text(String, String),
    Boolean(bool),
    Uri(String),
    Binary(Encoding, Vec<u8>),
    Moment(Moment),
    Duration(Duration),
    /// In a canonical spelling.
    Xml(String),
    /// A literal of an unknown datatype, or too large to compute with: its datatype and its text.
    /// It may denote any value.
    Unknown(String, String),
    /// A literal that is no spelling of its datatype. It is in no datatype.
    IllTyped(String, String),
}

impl Value {
    pub fn of(literal: LiteralRef<'_>) -> Self {
        let (text, iri) = (literal.value(), literal.datatype().as_str());
        if let Some(language) = literal.language() {
            return Self::Text(text.into(), language.to_ascii_lowercase());
        }
        match Datatype::named(iri).map(|datatype| (datatype.parse(text), datatype)) {
            Some((Some(value), _)) => value,
            Some((None, datatype)) if !datatype.may_overflow(text) => {
                Self::IllTyped(iri.into(), text.into())
            }
            _ => Self::Unknown(iri.into(), text.into()),
        }
    }

    /// The value of the term with this canonical text, if that is a literal.
    pub fn of_term(text: &str) -> Option<Self> {
        match (TermKind::of(text) == TermKind::Literal).then(|| decode(text))? {
            oxrdf::Term::Literal(literal) => Some(Self::of(literal.as_ref())),
            _ => None,
        }
    }

    pub fn double(number: f64) -> Self {
        Self::Double(if number.is_nan() { f64::NAN } else { number }.to_bits())
    }

    pub fn float(number: f32) -> Self {
        Self::Float(if number.is_nan() { f32::NAN } else { number }.to_bits())
    }

    pub fn string(text: impl Into<String>) -> Self {
        Self::Text(text.into(), String::new())
    }

    pub fn is_unknown(&self) -> bool {
        matches!(self, Self::Unknown(..))
    }

    /// Whether the two are one value; `None` where that is not known.
    pub fn is_same(&self, other: &Self) -> Option<bool> {
        (self == other || !(self.is_unknown() || other.is_unknown())).then(|| self == other)
    }

    /// The partial order that facets use, within one primitive datatype.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => Some(a.cmp(b)),
            (Self::Double(a), Self::Double(b)) => {
                f64::from_bits(*a).partial_cmp(&f64::from_bits(*b))
            }
            (Self::Float(a), Self::Float(b)) => f32::from_bits(*a).partial_cmp(&f32::from_bits(*b)),
            (Self::Moment(a), Self::Moment(b)) => a.compare(b),
            (Self::Duration(a), Self::Duration(b)) => a.partial_cmp(b),
            _ => None,
        }
    }

    /// The literal without a datatype that denotes this value, as canonical text.
    pub fn plain_spelling(&self) -> Option<String> {
        let Self::Text(string, tag) = self else { return None };
        let literal = match tag.is_empty() {
            true => LiteralRef::new_simple_literal(string),
            false => LiteralRef::new_language_tagged_literal_unchecked(string, tag),
        };
        let mut text = String::new();
        crate::term::encode(literal.into(), &mut text);
        Some(text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use oxrdf::NamedNodeRef;

    fn value(spelling: &str) -> Value {
        let (text, name) = spelling.rsplit_once('^').unwrap();
        let iri = match name {
            "rational" => format!("{}{name}", crate::term::vocabulary::OWL),
            "PlainLiteral" | "XMLLiteral" => format!("{}{name}", crate::term::vocabulary::RDF),
            _ => format!("{}{name}", crate::term::vocabulary::XSD),
        };
        Value::of(LiteralRef::new_typed_literal(text, NamedNodeRef::new_unchecked(&iri)))
    }

    #[test]
    fn spellings_of_one_value_are_equal() {
        let groups: [&[&str]; 17] = [
            &["1^integer", "+01^byte", "1.000^decimal", "3/3^rational", " 1 ^unsignedLong"],
            &["0.125^decimal", "1/8^rational", ".1250^decimal"],
            &[
                "1/3^rational",
                "100000000000000000000000000000000000000000/300000000000000000000000000000000000000000^rational",
            ],
            &["1^double", "10E-1^double"],
            &["1^float"],
            &["0^double"],
            &["-0^double"],
            &["INF^float", "+INF^float", "1e99^float"],
            &["PT1H^duration", "PT60M^dayTimeDuration", "P0Y0DT3600.0S^duration"],
            &["P1Y^duration", "P12M^yearMonthDuration"],
            &["00:00:00^time", "24:00:00^time", "00:00:00.000^time"],
            &["2020-01-01T00:00:00Z^dateTime", "2019-12-31T24:00:00+00:00^dateTimeStamp"],
            &["2020-01-01T01:00:00+01:00^dateTime"],
            &["2020Z^gYear", "2020-00:00^gYear"],
            &["QUJD^base64Binary", "QU JD^base64Binary"],
            &["4a^hexBinary", "4A^hexBinary"],
            &["v^string", "v^token", "v^NCName", "v@^PlainLiteral"],
        ];
        let all =
            || groups.iter().enumerate().flat_map(|(n, group)| group.iter().map(move |it| (n, it)));
        for ((group, a), (other, b)) in all().flat_map(|a| all().map(move |b| (a, b))) {
            assert_eq!(value(a).is_same(&value(b)), Some(group == other), "{a} and {b}");
        }
    }

    #[test]
    fn other_spellings_are_ill_typed() {
        for spelling in [
            "1.0^integer",
            "128^byte",
            "-1^nonNegativeInteger",
            "1e3^decimal",
            "1/0^rational",
            "inf^double",
            "nan^float",
            "Infinity^double",
            "2021-02-29^date",
            "P1Y^dayTimeDuration",
            "PT1H^yearMonthDuration",
            "2020-01-01T00:00:00^dateTimeStamp",
            "4^hexBinary",
            "Q^base64Binary",
            "m²^NCName",
            "a:b^NCName",
            "2020-05^gYear",
            "yes^boolean",
        ] {
            assert!(matches!(value(spelling), Value::IllTyped(..)), "{spelling}");
        }
    }

    #[test]
    fn what_cannot_be_computed_is_unknown() {
        let long = format!("{}^integer", "7".repeat(100_000));
        for spelling in ["a:b^QName", "1^int32", "PT0.00000000000000000000001S^duration", &long] {
            assert_eq!(value(spelling).is_same(&value("1^integer")), None, "{spelling:.40}");
        }
    }
}
