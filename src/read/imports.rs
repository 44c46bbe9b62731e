//! Finds the files that `owl:imports` names. The network is never used.

use super::MissingImport;
use super::iri::{decode, unbracket};
use super::source::{
    Content, Document, Documents, EXTENSIONS, extension, plain_name, visible_entries,
};
use super::store::Parsed;
use super::vocabulary as v;
use super::xml::Catalog;
use crate::error::Result;
use crate::owl::{FileId, Origin};
use crate::term::{Dictionary, TermKind};
use hashbrown::{HashMap, HashSet};
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Imports {
    /// The ontology and version IRIs read so far.
    present: HashSet<String>,
    /// The documents that state no ontology IRI.
    unnamed: Vec<FileId>,
    open: Vec<MissingImport>,
    /// By the importers' folders.
    catalogs: HashMap<PathBuf, Catalog>,
    /// The folders of `catalogs`, in the order they were met.
    folders: Vec<PathBuf>,
}

impl Imports {
    pub fn note(&mut self, document: &Document, parsed: &Parsed, dictionary: &Dictionary) {
        let iri = |term| unbracket(&dictionary.text(term)).trim_matches('"').to_owned();
        let mut is_named = false;
        for &([subject, predicate, object], line) in &parsed.set_aside {
            let name = match (predicate, object) {
                (v::TYPE, v::ONTOLOGY) => subject,
                (v::VERSION_IRI, _) => object,
                (v::IMPORTS, _) => {
                    self.open.push(MissingImport {
                        iri: iri(object),
                        origin: Origin { file: document.id, line },
                    });
                    continue;
                }
                _ => continue,
            };
            if dictionary.kind(name) == TermKind::Iri {
                is_named |= !iri(name).starts_with("file:");
                self.present.insert(trimmed(&iri(name)).into());
            }
        }
        if !is_named {
            self.unnamed.push(document.id);
        }
    }

    /// Adds the files that the imports noted so far lead to.
    pub fn follow(&mut self, documents: &mut Documents) -> Result<()> {
        for import in std::mem::take(&mut self.open) {
            let iri = trimmed(&import.iri);
            let is_built_in =
                [v::RDF, v::RDFS, v::OWL, v::XSD, v::SWRL, v::SWRLB].map(trimmed).contains(&iri);
            if is_built_in || self.present.contains(iri) {
                continue;
            }
            match self.find(&import, &documents.list)? {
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
        let mut seen = HashSet::new();
        self.open.retain(|import| seen.insert(import.iri.clone()));
        self.open
    }

    fn find(&mut self, import: &MissingImport, documents: &[Document]) -> Result<Option<PathBuf>> {
        let importer = &documents[import.origin.file.0 as usize];
        // Text and standard input have no folder, and do not reach into the file system.
        let Content::File = importer.content else { return Ok(None) };
        let folder = importer.name.parent().unwrap_or(Path::new(""));
        if !self.catalogs.contains_key(folder) {
            let path = folder.join("catalog-v001.xml");
            let catalog = if path.is_file() { Catalog::read(&path)? } else { Catalog::default() };
            self.catalogs.insert(folder.into(), catalog);
            self.folders.push(folder.into());
        }
        let folders = [folder].into_iter().chain(self.folders.iter().map(PathBuf::as_path));
        let listed = folders.flat_map(|folder| self.catalogs[folder].locations(&import.iri));
        let mut paths = listed.chain([import.iri.clone()]).filter_map(|iri| local_path(&iri));
        if let Some(path) = paths.find(|path| path.is_file()) {
            return Ok(Some(relative_to(folder, path)));
        }
        let siblings =
            visible_entries(if folder == "" { Path::new(".") } else { folder }).unwrap_or_default();
        let siblings = siblings.iter().filter_map(|path| Some(folder.join(path.file_name()?)));
        let candidates = siblings.filter_map(|path| Some((likeness(&path, &import.iri)?, path)));
        Ok(candidates
            .filter(|(_, path)| *path != importer.name && path.is_file())
            .min()
            .map(|(_, path)| path))
    }

    fn is_unnamed_input(&self, import: &MissingImport, documents: &[Document]) -> bool {
        let mut others = self.unnamed.iter().filter(|&&file| file != import.origin.file);
        others.any(|file| likeness(&documents[file.0 as usize].name, &import.iri).is_some())
    }
}

fn trimmed(iri: &str) -> &str {
    iri.trim_end_matches(['#', '/'])
}

/// Whether the file is named like the IRI's last segment: 0 if exactly, 1 with another extension.
fn likeness(path: &Path, iri: &str) -> Option<u8> {
    fn stem(name: &str) -> &str {
        name.rsplit_once('.')
            .filter(|(_, suffix)| EXTENSIONS.contains(suffix))
            .map_or(name, |(stem, _)| stem)
    }
    let (name, segment) = (plain_name(path), decode(trimmed(iri).rsplit(['/', ':']).next()?));
    let is_ontology =
        EXTENSIONS.contains(&&*extension(path)) && !matches!(&*extension(path), "rules" | "json");
    if name == segment {
        Some(0)
    } else {
        (is_ontology && stem(&name) == stem(&segment)).then_some(1)
    }
}

fn local_path(iri: &str) -> Option<PathBuf> {
    let path = iri.strip_prefix("file:")?;
    let path = path.strip_prefix("//localhost").or(path.strip_prefix("//")).unwrap_or(path);
    // Anything else names a host.
    let rest = path.strip_prefix('/').filter(|rest| !decode(rest).starts_with(['/', '\\']))?;
    Some(decode(if cfg!(windows) { rest } else { path }).into())
}

/// Spells a path below `folder` as the user spelt the folder.
fn relative_to(folder: &Path, path: PathBuf) -> PathBuf {
    let absolute = std::path::absolute(folder.join(".")).unwrap_or_default();
    path.strip_prefix(absolute).map_or_else(|_| path.clone(), |rest| folder.join(rest))
}
