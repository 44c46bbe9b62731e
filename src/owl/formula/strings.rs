//! SPARQL's functions on strings.

use super::evaluate::Call;
use super::{Datum, Expression, Function};
use crate::owl::value::{XPathRegex, substring};
use crate::term::split_tag;
use oxrdf::vocab::{rdf, xsd};
use sha2::Digest;
use std::borrow::Cow;
use std::fmt::Write;
use std::ops::Range;
use std::sync::Arc;

pub fn value<'a>(call: &Call<'a, '_>) -> Option<Datum<'a>> {
    use Function::*;
    Some(match call.function {
        Str => Datum::string(call.at(0)?.spelling()?),
        Lang | LangDir => {
            let literal = call.at(0).filter(Datum::is_literal)?;
            let tag = literal.tagged().map(|(_, tag)| tag).unwrap_or_default();
            let (language, direction) = split_tag(&tag);
            let range = match call.function {
                Lang => 0..language.len(),
                _ => tag.len() - direction.len()..tag.len(),
            };
            Datum::string(slice(tag, range))
        }
        LangMatches => {
            let (tag, range) = (call.at(0)?.simple()?, call.at(1)?.simple()?);
            let starts = tag.get(..range.len()).is_some_and(|it| it.eq_ignore_ascii_case(&range));
            let ends = matches!(tag.as_bytes().get(range.len()), None | Some(b'-'));
            Datum::Boolean(if range == "*" { !tag.is_empty() } else { starts && ends })
        }
        StrDt => match (call.at(0)?.simple()?, call.at(1)?) {
            (text, Datum::Iri(iri)) if iri == xsd::STRING.as_str() => Datum::string(text),
            (text, Datum::Iri(iri)) if iri != rdf::LANG_STRING.as_str() => Datum::Typed(text, iri),
            _ => return None,
        },
        StrLang | StrLangDir => {
            let mut tag = call.at(1)?.simple()?.to_ascii_lowercase();
            oxrdf::Literal::new_language_tagged_literal("", &tag).ok()?;
            if *call.function == StrLangDir {
                tag.extend(["--", &call.at(2)?.simple().filter(|it| it == "ltr" || it == "rtl")?]);
            }
            Datum::String(call.at(0)?.simple()?, tag.into())
        }
        StrStarts | StrEnds | Contains | StrBefore | StrAfter => search(call)?,
        Concat => {
            let (mut whole, mut common) = (String::new(), None);
            for position in 0..call.operands.len() {
                let (text, tag) = call.at(position)?.tagged()?;
                call.bindings.environment.allow(whole.len() + text.len())?;
                whole += &text;
                common = Some(if common.is_none_or(|it| it == tag) { tag } else { "".into() });
            }
            Datum::String(whole.into(), common.unwrap_or_default())
        }
        Md5 => digest::<md5::Md5>(call)?,
        Sha1 => digest::<sha1::Sha1>(call)?,
        Sha256 => digest::<sha2::Sha256>(call)?,
        Sha384 => digest::<sha2::Sha384>(call)?,
        Sha512 => digest::<sha2::Sha512>(call)?,
        _ => on_one_string(call)?,
    })
}

fn on_one_string<'a>(call: &Call<'a, '_>) -> Option<Datum<'a>> {
    let (text, tag) = call.at(0)?.tagged()?;
    let result = match call.function {
        Function::StrLen => return Some(Datum::integer(text.chars().count() as u64)),
        Function::Regex => return with_regex(call, 2, |it| it.is_match(&text)).map(Datum::Boolean),
        Function::EncodeForUri => return Some(Datum::string(percent_encoded(&text))),
        Function::UpperCase => text.to_uppercase().into(),
        Function::LowerCase => text.to_lowercase().into(),
        Function::SubStr => {
            let number = |position| Some(call.at(position)?.numeric()?.to_double());
            let length = if call.operands.len() > 2 { Some(number(2)?) } else { None };
            let range = substring(&text, number(1)?, length);
            slice(text, range)
        }
        Function::Replace => {
            let replacement = call.at(2)?.simple()?;
            // The replacement may stand for each character.
            call.bindings.environment.allow(text.len().saturating_mul(replacement.len()))?;
            with_regex(call, 3, |regex| regex.replace(&text, &replacement))?.into()
        }
        _ => return None,
    };
    Some(Datum::String(result, tag))
}

/// The functions that look for one string in another, whose tag must agree with it.
fn search<'a>(call: &Call<'a, '_>) -> Option<Datum<'a>> {
    let (text, tag) = call.at(0)?.tagged()?;
    let (sought, _) = call.at(1)?.tagged().filter(|(_, own)| own.is_empty() || *own == tag)?;
    let found = match call.function {
        Function::StrStarts => return Some(Datum::Boolean(text.starts_with(&*sought))),
        Function::StrEnds => return Some(Datum::Boolean(text.ends_with(&*sought))),
        Function::Contains => return Some(Datum::Boolean(text.contains(&*sought))),
        _ => memchr::memmem::find(text.as_bytes(), sought.as_bytes()),
    };
    let range = match (found, call.function) {
        (None, _) => return Some(Datum::string("")),
        (Some(at), Function::StrBefore) => 0..at,
        (Some(at), _) => at + sought.len()..text.len(),
    };
    Some(Datum::String(slice(text, range), tag))
}

/// The pattern is the second operand, and the flags are the one at `flags_at`.
fn with_regex<T>(
    call: &Call<'_, '_>,
    flags_at: usize,
    work: impl FnOnce(&XPathRegex) -> Option<T>,
) -> Option<T> {
    let compile = || -> Option<Arc<XPathRegex>> {
        let flags =
            if call.operands.len() > flags_at { call.at(flags_at)?.simple()? } else { "".into() };
        call.bindings.environment.regex.get(&call.at(1)?.simple()?, &flags)
    };
    match (&call.operands[1], call.operands.get(flags_at)) {
        (Expression::Constant(pattern), None | Some(Expression::Constant(_))) => {
            work(pattern.regex.get_or_init(compile).as_ref()?)
        }
        _ => work(&*compile()?),
    }
}

fn slice(text: Cow<'_, str>, range: Range<usize>) -> Cow<'_, str> {
    match text {
        Cow::Borrowed(text) => text[range].into(),
        Cow::Owned(text) => text[range].to_owned().into(),
    }
}

fn digest<'a, D: Digest>(call: &Call<'a, '_>) -> Option<Datum<'a>> {
    let mut hex = String::new();
    for byte in D::digest(call.at(0)?.simple()?.as_bytes()) {
        write!(hex, "{byte:02x}").ok()?;
    }
    Some(Datum::string(hex))
}

fn percent_encoded(text: &str) -> String {
    let mut encoded = String::new();
    for byte in text.bytes() {
        if byte.is_ascii_alphanumeric() || b"-_.~".contains(&byte) {
            encoded.push(byte.into());
        } else {
            let _ = write!(encoded, "%{byte:02X}");
        }
    }
    encoded
}
