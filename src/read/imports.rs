//! Finds the files that `owl:imports` names. The network is never used.

use super::MissingImport;
use super::collector::{Collector, Parsed, lock};
use super::iri::{decode, local_path, unbracket};
use super::source::{
    Content, Document, Documents, EXTENSIONS, extension, plain_name, visible_entries,
};
use super::xml::Catalogs;
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::owl::{FileId, Origin};
use crate::store::Quad;
use crate::term::{Dictionary, TermId, TermKind, vocabulary as v};
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Imports {
    /// The ontology and version IRIs read so far.
    present: HashSet<String>,
    /// The documents that state no ontology IRI.
    unnamed: Vec<FileId>,
    open: Vec<MissingImport>,
    catalogs: Catalogs,
    /// The importers' folders, in the order they were met.
    folders: Vec<PathBuf>,
    /// The ontology and version IRIs of the files that were named like an import.
    namesakes: HashMap<PathBuf, Vec<String>>,
}

/// The imports among these triples that none of them states as an ontology, nor `resolved` lists.
pub fn unresolved(
    triples: &[(Quad, Origin)],
    resolved: &[String],
    dictionary: &Dictionary,
) -> Vec<MissingImport> {
    let mut imports = Imports::knowing(triples, resolved, dictionary);
    for &(quad, origin) in triples.iter().filter(|it| it.0.triple[1] == v::IMPORTS) {
        let iri = iri(quad.triple[2], dictionary);
        if !imports.has(trimmed(&iri)) {
            imports.open.push(MissingImport { iri, origin, namesake: None });
        }
    }
    imports.missing()
}

impl Imports {
    /// It takes the ontologies that these triples state, and the `resolved` ones, as read.
    pub fn knowing(
        triples: &[(Quad, Origin)],
        resolved: &[String],
        dictionary: &Dictionary,
    ) -> Self {
        let stated = ontology_iris(triples, dictionary);
        let present = stated.iter().chain(resolved).map(|name| trimmed(name).to_owned()).collect();
        Self { present, ..Self::default() }
    }

    fn has(&self, iri: &str) -> bool {
        [v::RDF, v::RDFS, v::OWL, v::XSD, v::SWRL, v::SWRLB].map(trimmed).contains(&iri)
            || self.present.contains(iri)
    }

    pub fn note(&mut self, document: &Document, parsed: &Parsed, dictionary: &Dictionary) {
        let imports = parsed.set_aside.iter().filter(|(quad, _)| quad.triple[1] == v::IMPORTS);
        self.open.extend(imports.map(|&(quad, origin)| MissingImport {
            iri: iri(quad.triple[2], dictionary),
            origin,
            namesake: None,
        }));
        let names = ontology_iris(&parsed.set_aside, dictionary);
        if !names.iter().any(|name| is_global(name)) {
            self.unnamed.push(document.id);
        }
        self.present.extend(names.iter().map(|name| trimmed(name).to_owned()));
    }

    /// Adds the files that the imports noted so far lead to.
    pub fn follow(&mut self, documents: &mut Documents, collector: &Collector<'_>) -> Result<()> {
        for mut import in std::mem::take(&mut self.open) {
            if self.has(trimmed(&import.iri)) {
                continue;
            }
            match self.find(&mut import, &documents.list, collector)? {
                Some(path) => documents.add_file(&path, false),
                None if self.is_unnamed_input(&import, &documents.list) => {}
                // It may yet turn up in a file that another import brings.
                None => self.open.push(import),
            }
        }
        Ok(())
    }

    /// Each IRI once, at its first mention.
    pub fn missing(mut self) -> Vec<MissingImport> {
        let mut seen = HashSet::default();
        self.open.retain(|import| seen.insert(import.iri.clone()));
        self.open
    }

    fn find(
        &mut self,
        import: &mut MissingImport,
        documents: &[Document],
        collector: &Collector<'_>,
    ) -> Result<Option<PathBuf>> {
        let importer = &documents[import.origin.file.0 as usize];
        // Text and standard input have no folder, and do not reach into the file system.
        let Content::File = importer.content else { return Ok(None) };
        let folder = importer.name.parent().unwrap_or(Path::new(""));
        if !self.folders.iter().any(|known| known == folder) {
            self.folders.push(folder.into());
        }
        for listing in [folder].into_iter().chain(self.folders.iter().map(PathBuf::as_path)) {
            let listed = self.catalogs.locations(&listing.join("catalog-v001.xml"), &import.iri)?;
            let mut paths = listed.iter().filter_map(|iri| local_path(iri));
            if let Some(path) = paths.find(|path| path.is_file()) {
                return Ok(Some(relative_to(folder, path)));
            }
        }
        if let Some(path) = local_path(&import.iri).filter(|path| path.is_file()) {
            return Ok(Some(relative_to(folder, path)));
        }
        let siblings =
            visible_entries(if folder == "" { Path::new(".") } else { folder }).unwrap_or_default();
        let siblings = siblings.iter().filter_map(|path| Some(folder.join(path.file_name()?)));
        let candidates = siblings.filter_map(|path| Some((likeness(&path, &import.iri)?, path)));
        let mut candidates: Vec<_> =
            candidates.filter(|(_, path)| *path != importer.name && path.is_file()).collect();
        candidates.sort();
        for (_, path) in candidates {
            let names = self.stated_names(&path, collector)?;
            let is_wanted = |name: &String| stem(trimmed(name)) == stem(trimmed(&import.iri));
            match names.iter().find(|name| is_global(name)) {
                Some(other) if !names.iter().any(is_wanted) => {
                    import.namesake.get_or_insert((path, other.clone()));
                }
                _ => return Ok(Some(path)),
            }
        }
        Ok(None)
    }

    /// Reads a file with a collector of its own, so that nothing of it is kept unless it is wanted.
    fn stated_names(&mut self, path: &Path, collector: &Collector<'_>) -> Result<&[String]> {
        if !self.namesakes.contains_key(path) {
            let document = Document::new(FileId(0), path, Content::File);
            let budget = collector.budget.scratch();
            let apart =
                Collector { skip_invalid: collector.skip_invalid, ..Collector::new(&budget) };
            let parsed = super::parse(&document, &apart)
                .map_err(|error| super::fault::with_source_line(error, &document))?;
            self.namesakes
                .insert(path.into(), ontology_iris(&parsed.set_aside, &lock(&apart.dictionary)));
        }
        Ok(&self.namesakes[path])
    }

    fn is_unnamed_input(&self, import: &MissingImport, documents: &[Document]) -> bool {
        let mut others = self.unnamed.iter().filter(|&&file| file != import.origin.file);
        others.any(|file| likeness(&documents[file.0 as usize].name, &import.iri).is_some())
    }
}

/// The ontology and version IRIs that a document states.
fn ontology_iris<T>(triples: &[(Quad, T)], dictionary: &Dictionary) -> Vec<String> {
    let names = triples.iter().filter_map(|(quad, _)| match quad.triple {
        [name, v::TYPE, v::ONTOLOGY] | [_, v::VERSION_IRI, name] => Some(name),
        _ => None,
    });
    names
        .filter(|&name| dictionary.kind(name) == TermKind::Iri)
        .map(|name| iri(name, dictionary))
        .collect()
}

fn iri(term: TermId, dictionary: &Dictionary) -> String {
    unbracket(&dictionary.text(term)).trim_matches('"').to_owned()
}

/// False for the name that `<>` gives an ontology that has no base.
fn is_global(iri: &str) -> bool {
    !iri.starts_with("file:")
}

/// The name without a known extension.
fn stem(name: &str) -> &str {
    name.rsplit_once('.')
        .filter(|(_, suffix)| EXTENSIONS.contains(suffix))
        .map_or(name, |(stem, _)| stem)
}

fn trimmed(iri: &str) -> &str {
    iri.trim_end_matches(['#', '/'])
}

/// Whether the file is named like the IRI's last segment: 0 if exactly, 1 with another extension.
fn likeness(path: &Path, iri: &str) -> Option<u8> {
    let (name, segment) = (plain_name(path), decode(trimmed(iri).rsplit(['/', ':']).next()?));
    let is_ontology =
        EXTENSIONS.contains(&&*extension(path)) && !matches!(&*extension(path), "rules" | "json");
    if name == segment {
        Some(0)
    } else {
        (is_ontology && stem(&name) == stem(&segment)).then_some(1)
    }
}

/// Spells a path below `folder` as the user spelt the folder.
fn relative_to(folder: &Path, path: PathBuf) -> PathBuf {
    let absolute = std::path::absolute(folder.join(".")).unwrap_or_default();
    path.strip_prefix(absolute).map_or_else(|_| path.clone(), |rest| folder.join(rest))
}
