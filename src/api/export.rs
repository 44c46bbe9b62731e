//! Exports for other engines.

use super::{Query, Reasoner};
use crate::error::{Error, Result};
use crate::export::{Content, ExportFiles, ExportOptions};
use crate::verdict::Verdict;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

/// A Datalog program and its facts, ready to be written for another engine.
///
/// ```
/// use hornpipe::{ExportOptions, Options, Query, Reasoner, Target};
///
/// let reasoner = Reasoner::load(["datasets/clinic.ttl"], &Options::default())?;
/// let query = Query::parse("SELECT ?x { ?x a <http://www.w3.org/2002/07/owl#Thing> }")?;
/// let export = reasoner.export(Some(&query), &ExportOptions::new(Target::Clingo))?;
/// let folder = tempfile::tempdir()?;
/// let verdict = export.write(folder.path())?;
/// assert!(verdict.is_complete());
/// assert!(folder.path().join("program.lp").exists());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Export<'a>(pub(super) ExportFiles<'a>);

impl Reasoner {
    /// The program for a query; with none, for every class and property fact. It depends on the
    /// axioms and the query alone, and nothing is derived from the facts.
    pub fn export(&self, query: Option<&Query>, options: &ExportOptions) -> Result<Export<'_>> {
        let budget = self.budget();
        self.run(|_| {
            let query = query
                .map(|query| self.solver(&budget).relational(&*self.parsed(query)?))
                .transpose()?;
            ExportFiles::new(&self.store.knowledge, query, options, &budget).map(Export)
        })
    }
}

impl Export<'_> {
    /// What is proved about the program's rows, on any facts. For an upper bound, complete means
    /// that no answer is missing.
    pub fn verdict(&self) -> &Verdict {
        &self.0.verdict
    }

    /// The number of rules in the program.
    pub fn rules(&self) -> usize {
        self.0.rules()
    }

    /// Writes the files into a folder, which is made if need be. Each appears only once it is whole,
    /// and replaces none but that of an earlier export.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<&Verdict> {
        let folder = folder.as_ref();
        self.prepare(folder)?;
        for (name, content) in &self.0.files {
            let path = folder.join(name);
            let part = path.with_file_name(format!(".hornpipe-{:016x}.part", fastrand::u64(..)));
            let written = File::create_new(&part).and_then(|mut file| {
                crate::mapped::guard(|| Ok::<_, Error>(self.0.write(content, &mut file)))
                    .map_err(io::Error::other)??;
                file.flush().and_then(|()| file.sync_data())?;
                fs::rename(&part, &path)
            });
            written
                .inspect_err(|_| _ = fs::remove_file(&part))
                .map_err(|error| failure(&path, &error))?;
        }
        Ok(self.verdict())
    }

    /// Makes the folders, unless a file of the user's is in the way.
    pub(crate) fn prepare(&self, folder: &Path) -> Result<()> {
        for (name, content) in &self.0.files {
            let path = folder.join(name);
            if path.exists()
                && !self.is_earlier(&path, content).map_err(|error| failure(&path, &error))?
            {
                return Err(Error::Output(format!(
                    "{} is not from an earlier export; remove it, or choose another folder",
                    path.display()
                )));
            }
        }
        self.0.files.iter().try_for_each(|(name, _)| {
            let path = folder.join(name);
            fs::create_dir_all(path.parent().unwrap_or(folder))
                .map_err(|error| failure(&path, &error))
        })
    }

    fn is_earlier(&self, path: &Path, content: &Content) -> io::Result<bool> {
        let (line, mut start) = (self.0.first_line(content), Vec::new());
        if path.is_file() {
            File::open(path)?.take(line.len() as u64).read_to_end(&mut start)?;
        }
        Ok(start == line.as_bytes())
    }
}

impl std::fmt::Debug for Export<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Export").field("verdict", self.verdict()).finish_non_exhaustive()
    }
}

fn failure(path: &Path, error: &io::Error) -> Error {
    Error::Output(format!("cannot write {}: {error}", path.display()))
}
