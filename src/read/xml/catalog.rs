//! OASIS XML catalogs, such as the `catalog-v001.xml` in which Protégé notes where the imports are.

use super::elements::{Tag, XML_BASE, Xml};
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::owl::FileId;
use crate::read::fault::with_source_line;
use crate::read::iri::{Base, local_path, unbracket};
use crate::read::source::{Content, Document};
use crate::read::stream::Stream;
use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The catalogs read so far, by their canonical paths.
#[derive(Default)]
pub struct Catalogs(HashMap<PathBuf, Catalog>);

impl Catalogs {
    /// The IRIs of the places where the ontology `iri` may be, by the catalog at `path` and those
    /// that it leads to (XML Catalogs 1.1, section 7.2.2). One that does not exist is passed over.
    pub fn locations(&mut self, path: &Path, iri: &str) -> Result<Vec<String>> {
        let (mut pending, mut seen) = (vec![path.to_owned()], HashSet::default());
        while let Some(path) = pending.pop() {
            let Ok(key) = path.canonicalize() else { continue };
            if !key.is_file() || !seen.insert(key.clone()) {
                continue;
            }
            if !self.0.contains_key(&key) {
                self.0.insert(key.clone(), Catalog::read(&path)?);
            }
            let catalog = &self.0[&key];
            let locations = catalog.locations(iri);
            if !locations.is_empty() {
                return Ok(locations);
            }
            let delegates = longest_first(&catalog.delegates, |start| iri.starts_with(start));
            if delegates.is_empty() {
                pending.extend(catalog.next.iter().rev().filter_map(|next| local_path(next)));
            } else {
                pending = delegates.iter().rev().filter_map(|(_, to)| local_path(to)).collect();
            }
        }
        Ok(Vec::new())
    }
}

/// What an entry matches, and the location that it gives.
type Entry = (String, String);

#[derive(Default)]
struct Catalog {
    /// `uri`: whole IRIs.
    names: Vec<Entry>,
    /// `rewriteURI`: starts of IRIs, and what replaces them.
    rewrites: Vec<Entry>,
    /// `uriSuffix`: ends of IRIs.
    suffixes: Vec<Entry>,
    /// `delegateURI`: starts of IRIs, and their catalogs.
    delegates: Vec<Entry>,
    /// `nextCatalog`.
    next: Vec<String>,
}

impl Catalog {
    fn read(path: &Path) -> Result<Self> {
        let document = Document::new(FileId(0), path, Content::File);
        let xml = Xml::new(&document, Stream::open(&document, &Arc::default())?);
        xml.and_then(|mut xml| Self::parse(&mut xml))
            .map_err(|error| with_source_line(error, &document))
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
            let location = |name| {
                let location = base.text(&xml.attribute(name)?.replace('\\', "/")).ok()?;
                Some(unbracket(&location).to_owned())
            };
            let entry = |from, to| Some((xml.attribute(from)?.to_owned(), location(to)?));
            catalog.names.extend(entry("name", "uri"));
            catalog.rewrites.extend(entry("uriStartString", "rewritePrefix"));
            catalog.suffixes.extend(entry("uriSuffix", "uri"));
            catalog.delegates.extend(entry("uriStartString", "catalog"));
            catalog.next.extend(location("catalog").filter(|_| xml.name.ends_with("nextCatalog")));
            bases.push(base);
        }
    }

    fn locations(&self, iri: &str) -> Vec<String> {
        let named = self.names.iter().filter(|(name, _)| name == iri);
        let rewrites = longest_first(&self.rewrites, |start| iri.starts_with(start));
        let suffixes = longest_first(&self.suffixes, |end| iri.ends_with(end));
        let rewritten = rewrites.first().map(|(start, to)| [to, &iri[start.len()..]].concat());
        let partial = rewritten.or_else(|| suffixes.first().map(|(_, location)| location.clone()));
        named.map(|(_, location)| location.clone()).chain(partial).collect()
    }
}

fn longest_first(entries: &[Entry], matches: impl Fn(&str) -> bool) -> Vec<&Entry> {
    let mut found: Vec<_> = entries.iter().filter(|(key, _)| matches(key)).collect();
    found.sort_by_key(|(key, _)| Reverse(key.len()));
    found
}
