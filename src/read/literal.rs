//! The canonical text of literals.

use super::iri::unbracket;
use crate::term::vocabulary::{RDF, XSD};

/// Appends a literal. `datatype` is a canonical text, and takes precedence over `language`.
pub fn write(
    value: &str,
    language: &str,
    datatype: Option<&str>,
    out: &mut String,
) -> Result<(), String> {
    let local = |namespace: &str| unbracket(datatype?).strip_prefix(namespace);
    let (value, language, datatype) = match (local(RDF), local(XSD)) {
        (Some("PlainLiteral"), _) if language.is_empty() => match value.rsplit_once('@') {
            Some((text, tag)) if tag.is_empty() || is_language(tag) => (text, tag, None),
            _ => (value, "", None),
        },
        (Some("PlainLiteral" | "langString"), _) => (value, language, None),
        (_, Some("string")) => (value, "", None),
        _ => (value, language, datatype),
    };
    write_quoted(value, out);
    if let Some(datatype) = datatype {
        out.extend(["^^", datatype]);
    } else if !language.is_empty() {
        if !is_language(language) {
            return Err(format!("{language:?} is not a language tag"));
        }
        out.push('@');
        out.extend(language.chars().map(|c| if c == '_' { '-' } else { c.to_ascii_lowercase() }));
    }
    Ok(())
}

pub fn text(value: &str, language: &str, datatype: Option<&str>) -> Result<String, String> {
    let mut text = String::with_capacity(value.len() + 2);
    write(value, language, datatype, &mut text).map(|()| text)
}

/// A literal of an XML Schema datatype, whose value needs no escapes.
pub fn typed(value: &str, datatype: &str) -> String {
    format!("\"{value}\"^^<{XSD}{datatype}>")
}

/// Whether this is the IRI of a datatype that no literal can name.
pub fn needs_tag(datatype: &str) -> bool {
    matches!(datatype.strip_prefix(RDF), Some("langString" | "dirLangString"))
}

/// Takes `en_US` too, which editors write.
fn is_language(tag: &str) -> bool {
    let mut parts = tag.split(['-', '_']);
    parts
        .next()
        .is_some_and(|first| !first.is_empty() && first.bytes().all(|it| it.is_ascii_alphabetic()))
        && parts.all(|part| !part.is_empty() && part.bytes().all(|it| it.is_ascii_alphanumeric()))
}

pub fn write_quoted(mut value: &str, out: &mut String) {
    out.push('"');
    while let Some(at) =
        value.bytes().position(|it| matches!(it, b'\\' | b'"' | b'\n' | b'\r' | b'\t'))
    {
        let escape = match value.as_bytes()[at] {
            b'\\' => "\\\\",
            b'"' => "\\\"",
            b'\n' => "\\n",
            b'\r' => "\\r",
            _ => "\\t",
        };
        out.extend([&value[..at], escape]);
        value = &value[at + 1..];
    }
    out.extend([value, "\""]);
}
