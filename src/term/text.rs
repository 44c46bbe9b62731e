//! The canonical text of terms: building it, taking it apart, and converting it to and from `oxrdf`.

use oxrdf::vocab::xsd;
use oxrdf::{BlankNode, Literal, NamedNode, NamedNodeRef, Term, TermRef};
use std::borrow::Cow;

/// The datatype of a literal that carries a term of RDF 1.2, for which `oxrdf` has no type: a triple
/// term, or a string with a base direction. Its value is the term's N-Triples form.
pub const RDF_12_TERM: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:hornpipe:rdf-1.2-term");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TermKind {
    Iri,
    Blank,
    Literal,
    Triple,
}

impl TermKind {
    pub fn of(text: &str) -> Self {
        match text.as_bytes() {
            [b'<', b'<', ..] => Self::Triple,
            [b'<', ..] => Self::Iri,
            [b'_', ..] => Self::Blank,
            _ => Self::Literal,
        }
    }
}

pub fn encode_iri(iri: &str) -> String {
    format!("<{iri}>")
}

/// The triple term of three canonical texts.
pub fn encode_triple([subject, predicate, object]: [&str; 3]) -> String {
    format!("<<( {subject} {predicate} {object} )>>")
}

/// The canonical texts of a triple term's subject, predicate and object.
pub fn split_triple(text: &str) -> Option<[&str; 3]> {
    // Only the object can be a literal or a triple term, so only it can hold a space.
    let (subject, rest) = text.strip_prefix("<<( ")?.strip_suffix(" )>>")?.split_once(' ')?;
    let (predicate, object) = rest.split_once(' ')?;
    Some([subject, predicate, object])
}

/// The parts of a literal's canonical text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LiteralParts<'a> {
    /// What stands between the quotes.
    pub escaped: &'a str,
    /// The language tag with its direction, as in `en--ltr`; empty if there is none.
    pub tag: &'a str,
    /// Empty for a string, tagged or not.
    pub datatype: &'a str,
}

impl<'a> LiteralParts<'a> {
    #[inline]
    pub fn of(text: &'a str) -> Option<Self> {
        let rest = text.strip_prefix('"')?;
        let close = rest.bytes().rposition(|byte| byte == b'"')?;
        let (escaped, suffix) = (&rest[..close], &rest[close + 1..]);
        Some(match suffix.as_bytes() {
            [] => Self { escaped, tag: "", datatype: "" },
            [b'@', ..] => Self { escaped, tag: &suffix[1..], datatype: "" },
            _ => {
                Self { escaped, tag: "", datatype: suffix.strip_prefix("^^<")?.strip_suffix('>')? }
            }
        })
    }

    /// The lexical form.
    #[inline]
    pub fn value(self) -> Cow<'a, str> {
        match memchr::memchr(b'\\', self.escaped.as_bytes()) {
            Some(_) => unescape(self.escaped).into(),
            None => self.escaped.into(),
        }
    }
}

/// The language and the direction of a tag such as `en--ltr`. Either may be empty.
pub fn split_tag(tag: &str) -> (&str, &str) {
    match tag.as_bytes() {
        [.., b'-', b'-', _, _, _] => (&tag[..tag.len() - 5], &tag[tag.len() - 3..]),
        _ => (tag, ""),
    }
}

/// Appends the canonical text of a literal. `tag` and `datatype` are as in [`LiteralParts`].
pub fn encode_literal(value: &str, tag: &str, datatype: &str, out: &mut String) {
    out.push('"');
    let mut rest = value;
    while let Some(at) =
        rest.bytes().position(|it| matches!(it, b'\\' | b'"' | b'\n' | b'\r' | b'\t'))
    {
        out.push_str(&rest[..at]);
        out.push_str(match rest.as_bytes()[at] {
            b'\\' => "\\\\",
            b'"' => "\\\"",
            b'\n' => "\\n",
            b'\r' => "\\r",
            _ => "\\t",
        });
        rest = &rest[at + 1..];
    }
    out.push_str(rest);
    out.push('"');
    if !tag.is_empty() {
        out.push('@');
        out.extend(tag.chars().map(|c| c.to_ascii_lowercase()));
    } else if !datatype.is_empty() && datatype != xsd::STRING.as_str() {
        out.extend(["^^<", datatype, ">"]);
    }
}

/// Appends the canonical text of `term`.
pub fn encode(term: TermRef<'_>, out: &mut String) {
    match term {
        TermRef::NamedNode(iri) => out.extend(["<", iri.as_str(), ">"]),
        TermRef::BlankNode(node) => out.extend(["_:", node.as_str()]),
        TermRef::Literal(it) if it.datatype() == RDF_12_TERM && is_rdf_12(it.value()) => {
            out.push_str(it.value())
        }
        TermRef::Literal(it) => {
            encode_literal(it.value(), it.language().unwrap_or(""), it.datatype().as_str(), out)
        }
    }
}

/// The term whose canonical text this is. One of RDF 1.2 becomes a literal of [`RDF_12_TERM`].
pub fn decode(text: &str) -> Term {
    match (TermKind::of(text), LiteralParts::of(text)) {
        (TermKind::Iri, _) => NamedNode::new_unchecked(&text[1..text.len() - 1]).into(),
        (TermKind::Blank, _) => BlankNode::new_unchecked(&text[2..]).into(),
        (_, Some(parts)) if split_tag(parts.tag).1.is_empty() => {
            match (parts.tag, parts.datatype) {
                ("", "") => Literal::new_simple_literal(parts.value()),
                ("", iri) => {
                    Literal::new_typed_literal(parts.value(), NamedNode::new_unchecked(iri))
                }
                (tag, _) => Literal::new_language_tagged_literal_unchecked(parts.value(), tag),
            }
            .into()
        }
        _ => Literal::new_typed_literal(text, RDF_12_TERM).into(),
    }
}

/// Whether this is the canonical text of a triple term, or of a string with a direction. A user can
/// write any text under [`RDF_12_TERM`].
fn is_rdf_12(mut text: &str) -> bool {
    let is_iri = |text: &str| {
        let iri = text.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
        iri.is_some_and(|iri| oxiri::Iri::parse(iri).is_ok())
    };
    let is_node = |text: &str| {
        is_iri(text) || text.strip_prefix("_:").is_some_and(|label| BlankNode::new(label).is_ok())
    };
    let is_triple = TermKind::of(text) == TermKind::Triple;
    while let Some([subject, predicate, object]) = split_triple(text) {
        if !is_node(subject) || !is_iri(predicate) {
            return false;
        }
        text = object;
    }
    let Some(parts) = LiteralParts::of(text) else { return is_triple && is_node(text) };
    let ((language, direction), mut again) = (split_tag(parts.tag), String::new());
    encode_literal(&parts.value(), parts.tag, parts.datatype, &mut again);
    again == text
        && (matches!(direction, "ltr" | "rtl") || is_triple && direction.is_empty())
        && (parts.tag.is_empty() || Literal::new_language_tagged_literal("", language).is_ok())
        && (parts.datatype.is_empty() || oxiri::Iri::parse(parts.datatype).is_ok())
}

fn unescape(escaped: &str) -> String {
    let mut value = String::with_capacity(escaped.len());
    let mut characters = escaped.chars();
    while let Some(character) = characters.next() {
        value.push(match character {
            '\\' => match characters.next() {
                Some('n') => '\n',
                Some('r') => '\r',
                Some('t') => '\t',
                other => other.unwrap_or('\\'),
            },
            other => other,
        });
    }
    value
}

#[cfg(test)]
mod tests {
    use super::*;

    fn encoded(term: &Term) -> String {
        let mut text = String::new();
        encode(term.as_ref(), &mut text);
        text
    }

    #[test]
    fn terms_of_rdf_12_pass_through_oxrdf() {
        let inner = encode_triple(["_:b", "<a:q>", r#""x )>> \"y"@en--rtl"#]);
        let outer = encode_triple(["<a:s>", "<a:p>", &inner]);
        assert_eq!(split_triple(&outer), Some(["<a:s>", "<a:p>", &inner]));
        for text in [&outer, &inner, "\"x\"@en--ltr", "\"x\"@en-ltr", "\"a\\tb\"^^<a:t>"] {
            assert_eq!(encoded(&decode(text)), text);
        }
    }

    #[test]
    fn other_text_under_the_reserved_datatype_stays_a_literal() {
        for text in ["", "<a:b>", "<<( )>>", "<<( <a:s> <a:p> \"a\nb\" )>>", "\"x\"@en--abc"] {
            let term = Literal::new_typed_literal(text, RDF_12_TERM).into();
            assert!(encoded(&term).ends_with("-term>"), "{text}");
        }
    }
}
