//! Everything that the input files say.

use super::Sources;
use crate::error::{InputError, Place};
use crate::owl::{Declarations, Origin, SourcedAxiom};
use crate::store::{Catalog, Certificate, Quad};
use crate::term::Dictionary;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Debug, Default)]
pub struct Input {
    pub dictionary: Dictionary,
    /// In the order of the files and, within each, of their lines.
    pub axioms: Vec<SourcedAxiom>,
    pub store: crate::store::Store,
    pub declarations: Declarations,
    /// Prefix names, without the colon, and their namespaces. The first use of a name wins.
    pub prefixes: Vec<(String, String)>,
    /// Indexed by [`FileId`].
    pub files: Vec<PathBuf>,
    /// The files that state nothing, as after a failed download.
    pub empty_files: Vec<PathBuf>,

    pub missing_imports: Vec<MissingImport>,
    /// The lines that `--skip-invalid` passed over.
    pub skipped: Vec<InputError>,
    /// Triples read, repeats included. Other syntaxes count as the triples that they map to.
    pub statements: u64,
    pub sources: Sources,
    /// The triples that may spell axioms, with their places. An update reads them again.
    pub aside: Arc<Vec<(Quad, Origin)>>,
    pub catalog: Arc<Catalog>,
    /// Whether the axioms were left unread.
    pub is_plain: bool,
    pub certificate: Certificate,
    /// Whether the dictionary may have the terms of deleted triples.
    pub may_have_idle_terms: bool,
}

impl Input {
    pub fn place(&self, origin: Origin) -> Place {
        let file = self.files[origin.file.0 as usize].clone();
        Place { file, line: Some(origin.line), column: None }
    }
}

#[derive(Clone, Debug)]
pub struct MissingImport {
    pub iri: String,
    pub origin: Origin,
    /// A file that is named like the import, and the other ontology IRI that it states.
    pub namesake: Option<(PathBuf, String)>,
}

impl fmt::Display for MissingImport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{}>", self.iri)?;
        let Some((file, other)) = &self.namesake else { return Ok(()) };
        write!(f, "; {} is another ontology, <{other}>", file.display())
    }
}
