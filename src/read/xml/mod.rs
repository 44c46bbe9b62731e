//! RDF/XML, OWL/XML and catalogs, on one reader of elements.

mod catalog;
mod dtd;
mod elements;
mod entities;
mod events;
mod owl;
mod pieces;
mod rdf;

use super::sink::Sink;
use super::source::Document;
use super::stream::Stream;
use super::syntax::WEB_PAGE;
use crate::error::Result;
use crate::term::vocabulary::{OWL, RDF};
pub use catalog::Catalogs;
use elements::Xml;
pub use pieces::{PIECE_BYTES, parse};

/// How much of a document's body lies before the part that follows its root's start tag.
#[derive(Clone, Copy, Default)]
struct Resumption {
    piece: u64,
    lines: u64,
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
    // A piece has fewer nodes than this, however its entities expand.
    sink.fresh_blanks = start.piece * 1_000_000_000;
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
