//! A writer of RDF/XML, and tests of which names and characters XML can hold.
//!
//! `oxrdfxml` writes classes and properties as element names even where XML has no such name.

use crate::term::vocabulary::RDF;
use oxrdf::vocab::xsd;
use oxrdf::{NamedOrBlankNode, Term, Triple};
use quick_xml::escape::escape;
use std::collections::BTreeMap;
use std::io::{self, Write};

/// No prefix may be bound to these.
const RESERVED_NAMESPACES: [&str; 2] =
    ["http://www.w3.org/XML/1998/namespace", "http://www.w3.org/2000/xmlns/"];
/// The names in RDF's namespace that are syntax, not properties.
const SYNTAX: [&str; 12] = [
    "RDF",
    "ID",
    "about",
    "bagID",
    "parseType",
    "resource",
    "nodeID",
    "datatype",
    "li",
    "aboutEach",
    "aboutEachPrefix",
    "Description",
];

/// Whether XML 1.0 has no way to write the character.
pub fn is_barred(c: char) -> bool {
    c < ' ' && !matches!(c, '\t' | '\n' | '\r') || matches!(c, '\u{fffe}' | '\u{ffff}')
}

/// Whether it is an `NCName`: a name of XML that has no colon.
pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

fn starts_name(c: char) -> bool {
    matches!(c, 'A'..='Z' | '_' | 'a'..='z' | '\u{c0}'..='\u{d6}' | '\u{d8}'..='\u{f6}'
        | '\u{f8}'..='\u{2ff}' | '\u{370}'..='\u{37d}' | '\u{37f}'..='\u{1fff}'
        | '\u{200c}'..='\u{200d}' | '\u{2070}'..='\u{218f}' | '\u{2c00}'..='\u{2fef}'
        | '\u{3001}'..='\u{d7ff}' | '\u{f900}'..='\u{fdcf}' | '\u{fdf0}'..='\u{fffd}'
        | '\u{10000}'..='\u{effff}')
}

fn continues_name(c: char) -> bool {
    starts_name(c)
        || matches!(c, '-' | '.' | '0'..='9' | '\u{b7}' | '\u{300}'..='\u{36f}' | '\u{203f}' | '\u{2040}')
}

/// The namespace and the local name of a property's element, if it can have one.
pub fn split_property(iri: &str) -> Option<(&str, &str)> {
    let tail = iri.trim_end_matches(continues_name).len();
    let starts = iri[tail..].match_indices(starts_name).map(|(at, _)| iri.split_at(tail + at));
    let is_syntax = iri.strip_prefix(RDF).is_some_and(|local| SYNTAX.contains(&local));
    starts.filter(|_| !is_syntax).find(|(namespace, _)| {
        !RESERVED_NAMESPACES.contains(namespace) && oxiri::Iri::parse(*namespace).is_ok()
    })
}

/// Every predicate must pass [`split_property`].
pub fn write_rdf(
    triples: impl Iterator<Item = Triple>,
    prefixes: &[(String, String)],
    mut out: impl Write,
) -> io::Result<()> {
    let is_free =
        |name: &str| is_name(name) && name != "rdf" && !name.to_lowercase().starts_with("xml");
    let mut names = BTreeMap::from([(RDF, "rdf")]);
    for (name, namespace) in prefixes.iter().filter(|(name, _)| is_free(name)) {
        if !RESERVED_NAMESPACES.contains(&&**namespace) && oxiri::Iri::parse(&**namespace).is_ok() {
            names.entry(namespace).or_insert(name);
        }
    }
    write!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<rdf:RDF")?;
    for (namespace, name) in &names {
        write!(out, " xmlns:{name}=\"{}\"", escape(*namespace))?;
    }
    writeln!(out, ">")?;
    let mut current = None;
    for Triple { subject, predicate, object } in triples {
        if current.as_ref() != Some(&subject) {
            if current.is_some() {
                writeln!(out, "\t</rdf:Description>")?;
            }
            let (attribute, value) = match &subject {
                NamedOrBlankNode::NamedNode(iri) => ("about", escape(iri.as_str())),
                NamedOrBlankNode::BlankNode(node) => ("nodeID", node_id(node.as_str()).into()),
            };
            writeln!(out, "\t<rdf:Description rdf:{attribute}=\"{value}\">")?;
            current = Some(subject);
        }
        let (namespace, local) =
            split_property(predicate.as_str()).ok_or(io::ErrorKind::InvalidData)?;
        let prefix = names.get(namespace);
        let name = prefix.map_or_else(|| local.into(), |prefix| format!("{prefix}:{local}"));
        write!(out, "\t\t<{name}")?;
        if prefix.is_none() {
            write!(out, " xmlns=\"{}\"", escape(namespace))?;
        }
        match object {
            Term::NamedNode(iri) => writeln!(out, " rdf:resource=\"{}\"/>", escape(iri.as_str()))?,
            Term::BlankNode(node) => writeln!(out, " rdf:nodeID=\"{}\"/>", node_id(node.as_str()))?,
            Term::Literal(literal) => {
                if let Some(language) = literal.language() {
                    write!(out, " xml:lang=\"{}\"", escape(language))?;
                } else if literal.datatype() != xsd::STRING {
                    write!(out, " rdf:datatype=\"{}\"", escape(literal.datatype().as_str()))?;
                }
                writeln!(out, ">{}</{name}>", escape(literal.value()))?;
            }
        }
    }
    if current.is_some() {
        writeln!(out, "\t</rdf:Description>")?;
    }
    writeln!(out, "</rdf:RDF>")?;
    out.flush()
}

/// A label may start with a digit, and a name may not. Labels with `_` get one more, to stay apart.
fn node_id(label: &str) -> String {
    let is_plain = label.starts_with(|c| starts_name(c) && c != '_');
    [if is_plain { "" } else { "_" }, label].concat()
}

/// Writes each carriage return as a reference, since an XML parser reads a bare one as a line feed.
pub struct KeepReturns<W>(pub W);

impl<W: Write> Write for KeepReturns<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match memchr::memchr(b'\r', bytes) {
            Some(0) => self.0.write_all(b"&#13;").map(|()| 1),
            end => self.0.write(&bytes[..end.unwrap_or(bytes.len())]),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
