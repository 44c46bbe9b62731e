//! Loading from files, texts, readers and quads, with progress and a report.

use super::{Options, Reasoner};
use crate::error::{InputError, Result};
use crate::read::{Input, ReadOptions, Source};
use crate::term::encode;
use oxrdf::{GraphName, Quad, TermRef};
use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Gathers the inputs of a [`Reasoner`]. Each has a name, which messages give and whose extension
/// hints at the syntax. Blank nodes are scoped to their input.
///
/// ```
/// use hornpipe::oxrdf::{GraphName, NamedNode, Quad};
/// use hornpipe::{Loader, Options};
///
/// let name = |local| NamedNode::new_unchecked(format!("http://example.org/clinic#{local}"));
/// let quad = Quad::new(name("dora"), name("takes"), name("heparin"), GraphName::DefaultGraph);
/// let reasoner = Loader::new()
///     .path("datasets/clinic.ttl")
///     .reader("more.nt", std::io::Cursor::new("<urn:a> <urn:p> <urn:b> ."))
///     .quads("admissions", [quad])
///     .on_progress(|done, total| assert!(done <= total))
///     .load(&Options::default())?;
/// let query = reasoner.parse_query("SELECT ?who { ?who :takes :heparin }", &[])?;
/// assert_eq!(reasoner.query(&query)?.with_verdict().0.len(), 2);
/// # Ok::<(), hornpipe::Error>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct Loader {
    pub(crate) sources: Vec<Source>,
    pub(super) prefixes: Vec<(String, String)>,
    pub(super) reading: ReadOptions,
}

impl Loader {
    /// A loader with no input.
    pub fn new() -> Self {
        Self::default()
    }

    fn with(mut self, source: Source) -> Self {
        self.sources.push(source);
        self
    }

    /// Adds a file, a folder of files, or a database.
    pub fn path(self, path: impl AsRef<Path>) -> Self {
        self.with(Source::Path(path.as_ref().into()))
    }

    /// Adds a text in any of the syntaxes.
    pub fn text(self, name: impl AsRef<Path>, text: impl Into<String>) -> Self {
        self.with(Source::Text { name: name.as_ref().into(), text: text.into() })
    }

    /// Adds bytes as a file would hold them, compressed or not. They are read once, so proofs give
    /// no line for their facts.
    pub fn reader(self, name: impl AsRef<Path>, reader: impl Read + Send + 'static) -> Self {
        self.with(Source::reader(name.as_ref(), reader))
    }

    /// Adds quads, as the lines of an N-Quads file whose name is `name` with `.nq`.
    pub fn quads(self, name: impl AsRef<Path>, quads: impl IntoIterator<Item = Quad>) -> Self {
        let mut text = String::new();
        for Quad { subject, predicate, object, graph_name } in quads {
            let graph: Option<TermRef<'_>> = match &graph_name {
                GraphName::NamedNode(name) => Some(name.into()),
                GraphName::BlankNode(name) => Some(name.into()),
                GraphName::DefaultGraph => None,
            };
            let triple = [subject.as_ref().into(), (&predicate).into(), (&object).into()];
            for term in triple.into_iter().chain(graph) {
                encode(term, &mut text);
                text.push(' ');
            }
            text.push_str(".\n");
        }
        self.text(name.as_ref().with_added_extension("nq"), text)
    }

    /// Declares a prefix for queries and short names. It comes before those of the inputs.
    pub fn prefix(mut self, name: impl Into<String>, namespace: impl Into<String>) -> Self {
        self.prefixes.push((name.into(), namespace.into()));
        self
    }

    /// Has `report` called, from any thread, with the bytes that are read and the bytes in all.
    pub fn on_progress(mut self, report: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        self.reading.progress = Some(Arc::new(report));
        self
    }

    /// Reads the inputs, and what they import.
    pub fn load(self, options: &Options) -> Result<Reasoner> {
        let Self { sources, prefixes, reading } = self;
        let (start, mut report) = (Instant::now(), LoadReport::default());
        let on_read = |input: &mut Input| {
            report.read_time = start.elapsed();
            report.statements = input.statements;
            report.skipped = input.skipped.clone();
            report.empty_files = input.empty_files.clone();
            input.prefixes.retain(|(name, _)| prefixes.iter().all(|(given, _)| given != name));
            input.prefixes.splice(..0, prefixes);
            Arc::make_mut(&mut input.catalog).prefixes.clone_from(&input.prefixes);
        };
        let mut reasoner = Reasoner::from_sources(&sources, options, reading, on_read)?;
        report.normalize_time = start.elapsed() - report.read_time;
        reasoner.report = report.into();
        Ok(reasoner)
    }
}

impl fmt::Debug for Loader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Loader").field("inputs", &self.sources.len()).finish_non_exhaustive()
    }
}

/// The counts, warnings and times of one load.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadReport {
    /// The triples that were read, repeats included.
    pub statements: u64,
    /// The lines that [`Options::skip_invalid`] passed over.
    pub skipped: Vec<InputError>,
    /// The files that state nothing, as after a failed download.
    pub empty_files: Vec<PathBuf>,
    /// The time that reading took.
    pub read_time: Duration,
    /// The time that normalising the axioms took.
    pub normalize_time: Duration,
}

impl Reasoner {
    /// What loading found.
    ///
    /// ```
    /// use hornpipe::{Options, Reasoner};
    ///
    /// let mut options = Options::default();
    /// options.skip_invalid = true;
    /// let reasoner = Reasoner::from_texts([("a.nt", "<x:a> <x:p> <x:b> .\n<x:a> <x:p> .")], &options)?;
    /// assert_eq!(reasoner.load_report().skipped[0].place.line, Some(2));
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn load_report(&self) -> &LoadReport {
        &self.report
    }
}
