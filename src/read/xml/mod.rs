//! RDF/XML, OWL/XML and catalogs, on one reader of elements.

mod catalog;
mod dtd;
mod elements;
mod entities;
mod events;
mod owl;
mod rdf;

use super::collector::{Collector, Parsed};
use super::pieces::{self, Frame, Resumption};
use super::sink::Sink;
use super::source::Document;
use super::stream::Stream;
use super::syntax::WEB_PAGE;
use crate::error::Result;
use crate::term::vocabulary::{OWL, RDF};
pub use catalog::Catalogs;
use elements::Xml;
use std::io::Cursor;

pub fn parse(
    document: &Document,
    stream: Stream,
    collector: &Collector<'_>,
    piece_bytes: usize,
) -> Result<Parsed> {
    let frame = frame(document, &stream.head);
    pieces::parse(document, stream, frame, collector, piece_bytes, parse_from)
}

/// The root's tags, if the document is RDF/XML whose first child starts a line.
fn frame(document: &Document, start: &[u8]) -> Option<Frame> {
    let mut xml =
        Xml::new(document, Stream::peek(Box::new(Cursor::new(start.to_vec()))).ok()?).ok()?;
    xml.next().ok().filter(|_| xml.name.strip_prefix(RDF) == Some("RDF"))?;
    let (head, body) = start.split_at_checked(xml.offset()?).filter(|it| !it.0.ends_with(b"/>"))?;
    let name = head.rsplit(|&it| it == b'<').next()?.split(|it| it.is_ascii_whitespace()).next()?;
    let is_child = |line: &&[u8]| matches!(line.trim_ascii_start(), [b'<', first, ..] if first.is_ascii_alphabetic());
    let child = body.split(|&it| it == b'\n').skip(1).find(is_child)?;
    Some(Frame::new(head, [b"</", name, b">"].concat(), child, b"<"))
}

fn parse_from(
    document: &Document,
    stream: Stream,
    start: Resumption,
    sink: &mut Sink<'_>,
) -> Result<()> {
    let mut xml = Xml::new(document, stream)?;
    xml.next()?;
    xml.skip_lines(start.lines);
    sink.fresh_blanks = start.blanks_before();
    let is_named_rdf = document.name.extension().is_some_and(|it| it == "rdf");
    let has_rdf_attribute = xml.attributes().any(|(name, _)| name.starts_with(RDF));
    if xml.name.strip_prefix(OWL).unwrap_or(&xml.name) == "Ontology" && !has_rdf_attribute {
        owl::parse(&mut xml, sink)?;
    } else if xml.name.to_ascii_lowercase().ends_with("html") && !document.may_be_foreign {
        return Err(document.error(WEB_PAGE));
    } else if xml.declared().any(|(_, namespace)| namespace == RDF)
        || is_named_rdf && xml.name.contains(':')
    {
        sink.parsed.prefixes.extend(xml.declared().map(|(name, iri)| (name.into(), iri.into())));
        rdf::parse(&mut xml, sink)?;
    } else if document.may_be_foreign {
        return Ok(());
    } else {
        let root = &xml.name;
        return Err(
            xml.error(format!("this XML is neither RDF/XML nor OWL/XML: its root is {root}"))
        );
    }
    xml.finish()
}
