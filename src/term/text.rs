//! Between `oxrdf` terms and their canonical text.

use oxrdf::vocab::xsd;
use oxrdf::{BlankNode, Literal, NamedNode, Term, TermRef};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TermKind {
    Iri,
    Blank,
    Literal,
}

impl TermKind {
    pub fn of(text: &str) -> Self {
        match text.as_bytes().first() {
            Some(b'<') => Self::Iri,
            Some(b'_') => Self::Blank,
            _ => Self::Literal,
        }
    }
}

pub fn encode_iri(iri: &str) -> String {
    format!("<{iri}>")
}

/// Appends the canonical text of `term`.
pub fn encode(term: TermRef<'_>, out: &mut String) {
    match term {
        TermRef::NamedNode(iri) => out.extend(["<", iri.as_str(), ">"]),
        TermRef::BlankNode(node) => out.extend(["_:", node.as_str()]),
        TermRef::Literal(literal) => {
            out.push('"');
            for character in literal.value().chars() {
                match character {
                    '\\' => out.push_str("\\\\"),
                    '"' => out.push_str("\\\""),
                    '\n' => out.push_str("\\n"),
                    '\r' => out.push_str("\\r"),
                    '\t' => out.push_str("\\t"),
                    other => out.push(other),
                }
            }
            out.push('"');
            if let Some(language) = literal.language() {
                out.push('@');
                out.extend(language.chars().map(|c| c.to_ascii_lowercase()));
            } else if literal.datatype() != xsd::STRING {
                out.extend(["^^<", literal.datatype().as_str(), ">"]);
            }
        }
    }
}

/// The term whose canonical text this is.
pub fn decode(text: &str) -> Term {
    match TermKind::of(text) {
        TermKind::Iri => NamedNode::new_unchecked(&text[1..text.len() - 1]).into(),
        TermKind::Blank => BlankNode::new_unchecked(&text[2..]).into(),
        TermKind::Literal => {
            let close = text.rfind('"').unwrap_or(0);
            let value = unescape(&text[1..close]);
            let suffix = &text[close + 1..];
            if let Some(language) = suffix.strip_prefix('@') {
                Literal::new_language_tagged_literal_unchecked(value, language)
            } else if let Some(datatype) = suffix.strip_prefix("^^<") {
                let datatype = NamedNode::new_unchecked(&datatype[..datatype.len() - 1]);
                Literal::new_typed_literal(value, datatype)
            } else {
                Literal::new_simple_literal(value)
            }
            .into()
        }
    }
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
