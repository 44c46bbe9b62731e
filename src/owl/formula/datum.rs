//! The terms that expressions take and give, and how they compare.

use crate::owl::value::{Datatype, Moment, Numeric, Value};
use crate::term::{LiteralParts, TermKind, encode_literal, split_triple};
use oxrdf::vocab::xsd;
use oxrdf::{LiteralRef, NamedNodeRef};
use oxsdatatypes::Duration;
use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt::Write;

/// A term, borrowed from its canonical text where it can be. A literal stays as it was written until
/// something is computed from it, so `STR(1.50)` is `"1.50"`.
#[derive(Clone, Debug)]
pub enum Datum<'a> {
    Iri(Cow<'a, str>),
    /// By its label.
    Blank(Cow<'a, str>),
    /// By its canonical text.
    Triple(Cow<'a, str>),
    /// With its tag, which may be empty.
    String(Cow<'a, str>, Cow<'a, str>),
    /// Any other literal: its lexical form and its datatype.
    Typed(Cow<'a, str>, Cow<'a, str>),
    Boolean(bool),
    Number(Numeric),
}

/// The value of a literal that is no string, in one of the datatypes that SPARQL's operators know.
pub enum Operand {
    Number(Numeric),
    Boolean(bool),
    Moment(Moment),
    Duration(Duration),
}

impl<'a> Datum<'a> {
    #[inline]
    pub fn parse(text: &'a str) -> Self {
        match (LiteralParts::of(text), TermKind::of(text)) {
            (Some(parts), _) if parts.datatype.is_empty() => {
                Self::String(parts.value(), parts.tag.into())
            }
            (Some(parts), _) => Self::Typed(parts.value(), parts.datatype.into()),
            (_, TermKind::Iri) => Self::Iri(text[1..text.len() - 1].into()),
            (_, TermKind::Blank) => Self::Blank(text[2..].into()),
            _ => Self::Triple(text.into()),
        }
    }

    pub fn string(text: impl Into<Cow<'a, str>>) -> Self {
        Self::String(text.into(), "".into())
    }

    pub fn integer(number: impl Into<i128>) -> Self {
        Self::Number(number.into().into())
    }

    #[inline]
    pub fn borrowed(&self) -> Datum<'_> {
        self.with_texts(Cow::Borrowed)
    }

    pub fn into_owned(self) -> Datum<'static> {
        self.with_texts(|text| text.to_owned().into())
    }

    #[inline]
    fn with_texts<'s, 't>(&'s self, copy: impl Fn(&'s str) -> Cow<'t, str>) -> Datum<'t> {
        match self {
            Self::Iri(iri) => Datum::Iri(copy(iri)),
            Self::Blank(label) => Datum::Blank(copy(label)),
            Self::Triple(text) => Datum::Triple(copy(text)),
            Self::String(text, tag) => Datum::String(copy(text), copy(tag)),
            Self::Typed(text, datatype) => Datum::Typed(copy(text), copy(datatype)),
            Self::Boolean(truth) => Datum::Boolean(*truth),
            Self::Number(number) => Datum::Number(number.clone()),
        }
    }

    /// Appends its canonical text.
    pub fn write(&self, out: &mut String) {
        match self {
            Self::Iri(iri) => out.extend(["<", iri, ">"]),
            Self::Blank(label) => out.extend(["_:", label]),
            Self::Triple(text) => out.push_str(text),
            Self::String(text, tag) => encode_literal(text, tag, "", out),
            Self::Typed(text, datatype) => encode_literal(text, "", datatype, out),
            Self::Boolean(truth) => {
                encode_literal(&truth.to_string(), "", xsd::BOOLEAN.as_str(), out)
            }
            // A number needs no escapes.
            Self::Number(it) => {
                let _ = write!(out, "\"{it}");
                out.extend(["\"^^<", it.datatype().as_str(), ">"]);
            }
        }
    }

    /// Its canonical text.
    pub fn text(&self) -> String {
        let mut text = String::new();
        self.write(&mut text);
        text
    }

    pub fn is_literal(&self) -> bool {
        !matches!(self, Self::Iri(_) | Self::Blank(_) | Self::Triple(_))
    }

    /// What `STR` gives.
    #[inline]
    pub fn spelling(self) -> Option<Cow<'a, str>> {
        match self {
            Self::Iri(text) | Self::String(text, _) | Self::Typed(text, _) => Some(text),
            Self::Boolean(truth) => Some(truth.to_string().into()),
            Self::Number(number) => Some(number.to_string().into()),
            Self::Blank(_) | Self::Triple(_) => None,
        }
    }

    /// The text and the tag of a string.
    #[inline]
    pub fn tagged(self) -> Option<(Cow<'a, str>, Cow<'a, str>)> {
        if let Self::String(text, tag) = self { Some((text, tag)) } else { None }
    }

    /// The text of a string that has no tag.
    #[inline]
    pub fn simple(self) -> Option<Cow<'a, str>> {
        self.tagged().filter(|(_, tag)| tag.is_empty()).map(|(text, _)| text)
    }

    pub fn numeric(&self) -> Option<Numeric> {
        match self {
            Self::Number(number) => Some(number.clone()),
            Self::Typed(text, datatype) => Numeric::of(LiteralRef::new_typed_literal(
                text,
                NamedNodeRef::new_unchecked(datatype),
            )),
            _ => None,
        }
    }

    pub fn operand(&self) -> Option<Operand> {
        let (text, datatype) = match self {
            Self::Boolean(truth) => return Some(Operand::Boolean(*truth)),
            Self::Typed(text, datatype) => (text, Datatype::named(datatype)?),
            _ => return self.numeric().map(Operand::Number),
        };
        if matches!(datatype, Datatype::Number(..) | Datatype::Double | Datatype::Float) {
            return self.numeric().map(Operand::Number);
        }
        match datatype.parse(text)? {
            Value::Boolean(truth) => Some(Operand::Boolean(truth)),
            Value::Moment(moment) => Some(Operand::Moment(moment)),
            Value::Duration(duration) => Some(Operand::Duration(duration)),
            _ => None,
        }
    }

    /// Its effective boolean value.
    #[inline]
    pub fn truth(&self) -> Option<bool> {
        match self {
            Self::Boolean(truth) => Some(*truth),
            Self::String(text, tag) => tag.is_empty().then_some(!text.is_empty()),
            _ => match self.operand()? {
                Operand::Boolean(truth) => Some(truth),
                Operand::Number(number) => {
                    Some(number.compare(&0.into()).is_some_and(Ordering::is_ne))
                }
                _ => None,
            },
        }
    }

    /// SPARQL's `=`. It is an error where a literal of an unknown datatype leaves it open.
    pub fn equals(&self, other: &Datum<'_>) -> Option<bool> {
        match (self, other) {
            (Self::String(a, tag), Datum::String(b, other)) => Some(a == b && tag == other),
            (Self::Iri(a), Datum::Iri(b)) | (Self::Blank(a), Datum::Blank(b)) => Some(a == b),
            (Self::Triple(a), Datum::Triple(b)) => {
                let (a, b) = (split_triple(a)?, split_triple(b)?);
                Some(a[..2] == b[..2] && Datum::parse(a[2]).equals(&Datum::parse(b[2]))?)
            }
            _ if !self.is_literal() || !other.is_literal() => Some(false),
            (Self::String(_, tag), typed) => {
                (!tag.is_empty() || typed.operand().is_some()).then_some(false)
            }
            (_, Datum::String(..)) => other.equals(self),
            _ => match (self.operand(), other.operand()) {
                (Some(Operand::Moment(a)), Some(Operand::Moment(b))) if a.kind == b.kind => {
                    a.compare(&b).map(Ordering::is_eq)
                }
                (Some(a), Some(b)) => Some(a.compare(&b) == Some(Some(Ordering::Equal))),
                _ => (self.text() == other.text()).then_some(true),
            },
        }
    }

    /// For SPARQL's `<`: `None` is an error, and `Some(None)` is what NaN gives.
    #[inline]
    pub fn compare(&self, other: &Datum<'_>) -> Option<Option<Ordering>> {
        match (self, other) {
            (Self::String(a, tag), Datum::String(b, other)) => {
                (tag == other).then(|| Some(a.cmp(b)))
            }
            _ => self.operand()?.compare(&other.operand()?),
        }
    }
}

impl Operand {
    fn compare(&self, other: &Self) -> Option<Option<Ordering>> {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => Some(a.compare(b)),
            (Self::Boolean(a), Self::Boolean(b)) => Some(Some(a.cmp(b))),
            (Self::Moment(a), Self::Moment(b)) => a.compare(b).map(Some),
            (Self::Duration(a), Self::Duration(b)) => a.partial_cmp(b).map(Some),
            _ => None,
        }
    }
}

impl From<oxrdf::Literal> for Datum<'_> {
    fn from(literal: oxrdf::Literal) -> Self {
        Self::Typed(
            literal.value().to_owned().into(),
            literal.datatype().as_str().to_owned().into(),
        )
    }
}
