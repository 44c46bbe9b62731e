//! `catalog-v001.xml`, in which Protégé notes where the imports are.

use super::elements::{Tag, XML_BASE, Xml};
use crate::error::Result;
use crate::owl::FileId;
use crate::read::fault::with_source_line;
use crate::read::iri::{Base, unbracket};
use crate::read::source::{Content, Document};
use crate::read::stream::Stream;
use std::path::Path;
use std::sync::Arc;

#[derive(Default)]
pub struct Catalog {
    /// Ontology IRIs and their locations.
    entries: Vec<(String, String)>,
    /// Starts of IRIs and what replaces them.
    rewrites: Vec<(String, String)>,
}

impl Catalog {
    pub fn read(path: &Path) -> Result<Self> {
        let document = Document::new(FileId(0), path, Content::File);
        let mut xml = Xml::new(&document, Stream::open(&document, &Arc::default())?);
        Self::parse(&mut xml).map_err(|error| with_source_line(error, &document))
    }

    fn parse(xml: &mut Xml<'_>) -> Result<Self> {
        let (mut catalog, mut bases) = (Self::default(), vec![Base::new(xml.document.base())]);
        loop {
            if xml.next()? == Tag::End {
                if xml.depth == 0 {
                    return Ok(catalog);
                }
                bases.pop();
                continue;
            }
            let outer = &bases[bases.len() - 1];
            let base =
                outer.join(xml.attribute(XML_BASE).unwrap_or("")).unwrap_or_else(|_| outer.clone());
            let pair = |from, to| {
                let location = base.text(&xml.attribute(to)?.replace('\\', "/")).ok()?;
                Some((xml.attribute(from)?.to_owned(), unbracket(&location).to_owned()))
            };
            catalog.entries.extend(pair("name", "uri"));
            catalog.rewrites.extend(pair("uriStartString", "rewritePrefix"));
            bases.push(base);
        }
    }

    /// The IRIs of the places where the ontology `iri` may be.
    pub fn locations(&self, iri: &str) -> impl Iterator<Item = String> {
        let named = self.entries.iter().filter(move |(name, _)| name == iri);
        let rewritten = self
            .rewrites
            .iter()
            .filter_map(move |(start, to)| Some([to, iri.strip_prefix(start)?].concat()));
        named.map(|(_, location)| location.clone()).chain(rewritten)
    }
}
