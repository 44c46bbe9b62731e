//! The encoding of the directory and of the log's records: little-endian numbers, and counted lists.

use crate::owl::{FileId, Origin};
use crate::store::{Catalog, Graph, Quad, RuleFile, SourceFile};
use crate::term::TermId;
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Encoder(pub Vec<u8>);

/// Each method gives `None` where the bytes end too soon, or make no sense.
pub struct Decoder<'a>(pub &'a [u8]);

impl Encoder {
    pub fn u8(&mut self, number: u8) {
        self.0.push(number);
    }

    pub fn u32(&mut self, number: u32) {
        self.0.extend(number.to_le_bytes());
    }

    pub fn u64(&mut self, number: u64) {
        self.0.extend(number.to_le_bytes());
    }

    pub fn text(&mut self, text: &str) {
        self.u64(text.len() as u64);
        self.0.extend(text.as_bytes());
    }

    pub fn list<I: ExactSizeIterator>(
        &mut self,
        items: I,
        mut each: impl FnMut(&mut Self, I::Item),
    ) {
        self.u64(items.len() as u64);
        items.for_each(|item| each(self, item));
    }

    pub fn quad(&mut self, Quad { graph, triple }: Quad) {
        triple.into_iter().for_each(|term| self.u32(term.0));
        self.u32(graph.code());
    }

    pub fn origin(&mut self, origin: Origin) {
        self.u32(origin.file.0);
        self.u64(origin.line);
    }

    pub fn pairs(&mut self, pairs: &[[TermId; 2]]) {
        self.list(pairs.iter(), |out, pair| pair.iter().for_each(|term| out.u32(term.0)));
    }

    pub fn catalog(&mut self, catalog: &Catalog) {
        self.list(catalog.files.iter(), |out, file| {
            out.text(&file.name.to_string_lossy());
            out.text(file.path.as_deref().and_then(Path::to_str).unwrap_or_default());
        });
        self.list(catalog.rules.iter(), |out, rules| {
            out.u32(rules.file.0);
            out.text(&rules.base);
            out.text(&rules.text);
        });
        self.list(catalog.prefixes.iter(), |out, (name, namespace)| {
            out.text(name);
            out.text(namespace);
        });
        self.list(catalog.resolved_imports.iter(), |out, iri| out.text(iri));
    }
}

impl<'a> Decoder<'a> {
    fn take<const SIZE: usize>(&mut self) -> Option<[u8; SIZE]> {
        let (first, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*first)
    }

    pub fn u8(&mut self) -> Option<u8> {
        self.take().map(u8::from_le_bytes)
    }

    pub fn u32(&mut self) -> Option<u32> {
        self.take().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Option<u64> {
        self.take().map(u64::from_le_bytes)
    }

    pub fn term(&mut self) -> Option<TermId> {
        self.u32().map(TermId)
    }

    pub fn text(&mut self) -> Option<&'a str> {
        let len = self.u64()?.try_into().ok()?;
        str::from_utf8(self.0.split_off(..len)?).ok()
    }

    pub fn list<T>(&mut self, mut each: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.u64()?).map(|_| each(self)).collect()
    }

    pub fn quad(&mut self) -> Option<Quad> {
        let triple = [self.term()?, self.term()?, self.term()?];
        Some(Quad { triple, graph: Graph::of_code(self.u32()?) })
    }

    pub fn origin(&mut self) -> Option<Origin> {
        Some(Origin { file: FileId(self.u32()?), line: self.u64()? })
    }

    pub fn pairs(&mut self) -> Option<Vec<[TermId; 2]>> {
        self.list(|it| Some([it.term()?, it.term()?]))
    }

    pub fn catalog(&mut self) -> Option<Catalog> {
        Some(Catalog {
            files: self.list(|it| {
                let (name, path) = (it.text()?.into(), it.text()?);
                let path = (!path.is_empty()).then(|| PathBuf::from(path));
                Some(SourceFile { name, path, text: None })
            })?,
            rules: self.list(|it| {
                let file = FileId(it.u32()?);
                Some(RuleFile { file, base: it.text()?.into(), text: it.text()?.into() })
            })?,
            prefixes: self.list(|it| Some((it.text()?.into(), it.text()?.into())))?,
            resolved_imports: self.list(|it| Some(it.text()?.into()))?,
        })
    }
}
