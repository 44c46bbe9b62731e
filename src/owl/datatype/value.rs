//! What a literal denotes (OWL 2 Structural Specification, section 4).

use super::number::Number;
use oxrdf::LiteralRef;
use oxsdatatypes::{Boolean, Date, DateTime, Double, Float};
use std::cmp::Ordering;

pub const XSD: &str = "http://www.w3.org/2001/XMLSchema#";
pub const OWL: &str = "http://www.w3.org/2002/07/owl#";
pub const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

/// The datatypes below `xsd:string`, each within the one before it.
pub const STRING_TYPES: [&str; 7] =
    ["string", "normalizedString", "token", "NMTOKEN", "Name", "NCName", "language"];

/// Two literals are one value exactly where these are equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Number(Number),
    /// By its bits: the two zeros differ, and NaN is itself.
    Double(u64),
    Float(u32),
    /// With its language tag, or an empty one.
    Text(String, String),
    Boolean(bool),
    /// Of any other datatype: its IRI and a canonical spelling.
    Other(String, String),
    /// Not a spelling of its datatype.
    IllTyped(String, String),
}

/// The least and greatest members of an integer datatype.
pub fn integer_bounds(name: &str) -> Option<[Option<i128>; 2]> {
    let signed = |bits: u32| [Some(-(1 << (bits - 1))), Some((1 << (bits - 1)) - 1)];
    let unsigned = |bits: u32| [Some(0), Some((1 << bits) - 1)];
    Some(match name {
        "integer" => [None, None],
        "nonNegativeInteger" => [Some(0), None],
        "positiveInteger" => [Some(1), None],
        "nonPositiveInteger" => [None, Some(0)],
        "negativeInteger" => [None, Some(-1)],
        "long" => signed(64),
        "int" => signed(32),
        "short" => signed(16),
        "byte" => signed(8),
        "unsignedLong" => unsigned(64),
        "unsignedInt" => unsigned(32),
        "unsignedShort" => unsigned(16),
        "unsignedByte" => unsigned(8),
        _ => return None,
    })
}

/// Whether the text is a value of `STRING_TYPES[level]`.
pub fn is_string_of(level: usize, text: &str) -> bool {
    let is_start = |c: char| c.is_alphabetic() || c == '_' || c == ':';
    let is_subtag = |(position, tag): (usize, &str)| {
        (1..=8).contains(&tag.len())
            && tag
                .bytes()
                .all(|byte| byte.is_ascii_alphabetic() || position > 0 && byte.is_ascii_digit())
    };
    (0..=level).all(|level| match STRING_TYPES[level] {
        "normalizedString" => !text.contains(['\n', '\r', '\t']),
        "token" => text.trim_matches(' ') == text && !text.contains("  "),
        "NMTOKEN" => {
            !text.is_empty()
                && text.chars().all(|c| is_start(c) || c.is_numeric() || "-.·".contains(c))
        }
        "Name" => text.starts_with(is_start),
        "NCName" => !text.contains(':'),
        "language" => text.split('-').enumerate().all(is_subtag),
        _ => true,
    })
}

impl Value {
    pub fn of(literal: LiteralRef<'_>) -> Self {
        let (text, datatype) = (literal.value(), literal.datatype().as_str());
        if let Some(language) = literal.language() {
            return Self::Text(text.into(), language.to_ascii_lowercase());
        }
        Self::parse(text, datatype).unwrap_or_else(|| Self::IllTyped(datatype.into(), text.into()))
    }

    fn parse(text: &str, datatype: &str) -> Option<Self> {
        let trimmed = text.trim_matches([' ', '\n', '\r', '\t']);
        let Some(name) = datatype.strip_prefix(XSD) else {
            return Some(match (datatype.strip_prefix(RDF), datatype.strip_prefix(OWL)) {
                (Some("PlainLiteral"), _) => text
                    .rsplit_once('@')
                    .map(|(text, tag)| Self::Text(text.into(), tag.to_ascii_lowercase()))?,
                (Some("XMLLiteral"), _) => Self::Other(datatype.into(), canonical_xml(text)?),
                (_, Some("rational")) => rational(trimmed)?,
                _ => Self::Other(datatype.into(), text.into()),
            });
        };
        if let Some(level) = STRING_TYPES.iter().position(|&known| known == name) {
            return is_string_of(level, text).then(|| Self::Text(text.into(), String::new()));
        }
        if let Some([least, greatest]) = integer_bounds(name) {
            let number = Number::parse(trimmed).filter(|_| !text.contains('.'))?;
            let fits = least.is_none_or(|least| number >= least.into())
                && greatest.is_none_or(|greatest| number <= greatest.into());
            return fits.then_some(Self::Number(number));
        }
        let other = |name: &str, spelling: String| Self::Other(format!("{XSD}{name}"), spelling);
        Some(match name {
            "decimal" => Self::Number(Number::parse(trimmed)?),
            "double" => Self::Double(f64::from(trimmed.parse::<Double>().ok()?).to_bits()),
            "float" => Self::Float(f32::from(trimmed.parse::<Float>().ok()?).to_bits()),
            "boolean" => Self::Boolean(trimmed.parse::<Boolean>().ok()?.into()),
            "dateTime" | "dateTimeStamp" => {
                other("dateTime", trimmed.parse::<DateTime>().ok()?.to_string())
            }
            "date" => other(name, trimmed.parse::<Date>().ok()?.to_string()),
            "hexBinary" => other(name, trimmed.to_ascii_uppercase()),
            _ => other(name, text.into()),
        })
    }

    /// The order that facets use, within one datatype.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => Some(a.cmp(b)),
            (Self::Double(a), Self::Double(b)) => {
                f64::from_bits(*a).partial_cmp(&f64::from_bits(*b))
            }
            (Self::Float(a), Self::Float(b)) => f32::from_bits(*a).partial_cmp(&f32::from_bits(*b)),
            (Self::Other(datatype, a), Self::Other(same, b)) if datatype == same => {
                match datatype.strip_prefix(XSD)? {
                    "dateTime" => a.parse::<DateTime>().ok()?.partial_cmp(&b.parse().ok()?),
                    "date" => a.parse::<Date>().ok()?.partial_cmp(&b.parse().ok()?),
                    _ => None,
                }
            }
            _ => None,
        }
    }
}

/// A decimal where the fraction has one, and the reduced fraction if not.
fn rational(text: &str) -> Option<Value> {
    let (top, bottom) = text.split_once('/')?;
    let (top, bottom): (i128, i128) =
        (top.parse().ok()?, bottom.parse().ok().filter(|&bottom| bottom > 0)?);
    let (mut divisor, mut rest) = (top.checked_abs()?, bottom);
    while rest != 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    let (top, bottom) = (top / divisor, bottom / divisor);
    let Some(places) = (0..38).find(|&places| 10i128.pow(places) % bottom == 0) else {
        return Some(Value::Other(format!("{OWL}rational"), format!("{top}/{bottom}")));
    };
    let digits =
        format!("{:0>1$}", top.abs().checked_mul(10i128.pow(places) / bottom)?, places as usize);
    let (whole, fraction) = digits.split_at(digits.len() - places as usize);
    Number::parse(&format!("{}{whole}.{fraction}", if top < 0 { "-" } else { "" }))
        .map(Value::Number)
}

/// With attributes in order, and empty elements written out.
fn canonical_xml(text: &str) -> Option<String> {
    use quick_xml::events::Event;
    let (mut reader, mut canonical) = (quick_xml::Reader::from_str(text), String::new());
    reader.config_mut().expand_empty_elements = true;
    loop {
        match reader.read_event().ok()? {
            Event::Eof => return Some(canonical),
            Event::Start(tag) => {
                let attributes = tag.attributes().map(|attribute| {
                    attribute.ok().and_then(|it| Some((it.key, it.unescape_value().ok()?)))
                });
                let mut attributes = attributes.collect::<Option<Vec<_>>>()?;
                attributes.sort();
                canonical += &format!("<{:?} {attributes:?}>", tag.name());
            }
            Event::Text(text) => canonical += &format!("{:?}", text.unescape().ok()?),
            other => canonical += &format!("{other:?}"),
        }
    }
}
