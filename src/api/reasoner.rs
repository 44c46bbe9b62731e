//! Loading, and what can be asked of a loaded input.

use super::{Answer, Options, Query};
use crate::budget::Budget;
use crate::error::{Error, InputError, Limit, Result};
use crate::read::{ReadOptions, Source, read};
use crate::reasoner::{self, Settings};
use crate::sparql::{STACK_BYTES, Selection, Solver, Store};
use crate::verdict::{Reason, Verdict};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::fmt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// Ontologies and data, loaded and ready for queries.
///
/// It derives only what is asked for, and keeps that for later calls. Threads may share it. The
/// [crate's page](crate) has an example.
pub struct Reasoner {
    pub(crate) store: Store,
    pub(crate) loading: Loading,
    pub(super) options: Options,
    /// Its threads have stacks for deeply nested input, which a caller's may lack.
    pool: ThreadPool,
}

/// What loading found, and how long it took.
pub(crate) struct Loading {
    pub statements: u64,
    pub skipped: Vec<InputError>,
    pub empty_files: Vec<PathBuf>,
    pub read_time: Duration,
    pub normalize_time: Duration,
}

impl Reasoner {
    /// Reads any mix of ontologies, data files, rule files and folders of them.
    pub fn load(
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &Options,
    ) -> Result<Self> {
        let sources = paths.into_iter().map(|path| Source::Path(path.as_ref().into()));
        Self::from_sources(&sources.collect::<Vec<_>>(), options, ReadOptions::default())
    }

    /// Reads texts as if they were files, each given as its name and its content.
    ///
    /// ```
    /// use hornpipe::{Options, Query, Reasoner};
    ///
    /// let pets = "@prefix : <http://example.org/> .
    ///             @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
    ///             :Cat rdfs:subClassOf :Animal .  :tom a :Cat .";
    /// let reasoner = Reasoner::from_texts([("pets.ttl", pets)], &Options::default())?;
    /// let query = Query::parse("ASK { ?x a <http://example.org/Animal> }")?;
    /// let results = reasoner.query(&query)?.complete().expect("the ontology is Horn");
    /// assert_eq!(results.boolean(), Some(true));
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn from_texts(
        files: impl IntoIterator<Item = (impl AsRef<Path>, impl Into<String>)>,
        options: &Options,
    ) -> Result<Self> {
        let sources = files
            .into_iter()
            .map(|(name, text)| Source::Text { name: name.as_ref().into(), text: text.into() });
        Self::from_sources(&sources.collect::<Vec<_>>(), options, ReadOptions::default())
    }

    pub(crate) fn from_sources(
        sources: &[Source],
        options: &Options,
        mut reading: ReadOptions,
    ) -> Result<Self> {
        let budget = options.budget();
        reading.skip_invalid = options.skip_invalid;
        let settings = Settings {
            unique_names: options.unique_names,
            allow_inconsistent: options.allow_inconsistent,
            ignore_rules: options.ignore_rules,
            case_time: options.case_time,
            undecided_rows: options.undecided_rows,
        };
        let pool = options.pool()?;
        let (store, loading) = pool.install(|| -> Result<_> {
            let start = Instant::now();
            let input = read(sources, &reading, &budget)?;
            let read_time = start.elapsed();
            let (statements, skipped) = (input.statements, input.skipped.clone());
            let empty_files = input.empty_files.clone();
            let store = Store::new(input, settings, &budget)?;
            let normalize_time = start.elapsed() - read_time;
            Ok((store, Loading { statements, skipped, empty_files, read_time, normalize_time }))
        })?;
        Ok(Self { store, loading, options: options.clone(), pool })
    }

    /// The certain answers to a query. An inconsistent input is an error, unless the options allow it.
    pub fn query(&self, query: &Query) -> Result<Answer> {
        self.query_within(query, &self.options.budget())
    }

    pub(crate) fn query_within(&self, query: &Query, budget: &Budget) -> Result<Answer> {
        self.run(|_| self.solver(budget).evaluate(&query.0)).map(Answer)
    }

    /// Every entailed class and property fact about the terms of the input, as triples.
    pub fn materialize(&self) -> Result<Answer> {
        self.facts(&Selection::All)
    }

    pub(crate) fn facts(&self, selection: &Selection) -> Result<Answer> {
        self.run(|_| self.solver(&self.options.budget()).materialize(selection)).map(Answer)
    }

    /// Whether the input is consistent, and which of its axioms lie outside Horn-SHIQ.
    ///
    /// ```
    /// use hornpipe::{Consistency, Options, Reasoner};
    ///
    /// let check = Reasoner::load(["datasets/clinic.ttl"], &Options::default())?.check()?;
    /// assert_eq!(check.consistency, Consistency::Consistent);
    /// assert!(check.outside.is_empty());
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn check(&self) -> Result<Check> {
        self.run(|Store { knowledge, .. }| {
            let consistency = match knowledge.consistency(&self.options.budget())? {
                reasoner::Consistency::Consistent => Consistency::Consistent,
                reasoner::Consistency::Inconsistent(clash) => Consistency::Inconsistent(clash),
                reasoner::Consistency::Unknown(verdict) => Consistency::Unknown(verdict),
            };
            Ok(Check { consistency, logic: knowledge.logic(), outside: knowledge.outside() })
        })
    }

    pub(super) fn budget(&self) -> Budget {
        self.options.budget()
    }

    pub(crate) fn solver<'a>(&'a self, budget: &'a Budget) -> Solver<'a> {
        Solver::new(&self.store, self.options.named_only, budget)
    }

    /// Does `work` on this reasoner's threads.
    pub(crate) fn run<T: Send>(&self, work: impl FnOnce(&Store) -> T + Send) -> T {
        self.pool.install(|| work(&self.store))
    }
}

impl fmt::Debug for Reasoner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reasoner").field("options", &self.options).finish_non_exhaustive()
    }
}

impl Options {
    pub(crate) fn pool(&self) -> Result<ThreadPool> {
        let builder = ThreadPoolBuilder::new().num_threads(self.threads.map_or(0, Into::into));
        builder.stack_size(STACK_BYTES).build().map_err(|error| {
            let message = format!(
                "the threads cannot be started: {error}; raise the system's memory limit (ulimit), \
                 or lower --threads"
            );
            Error::limit(Limit::Memory, message)
        })
    }
}

/// What [`Reasoner::check`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// Whether the input has a model.
    pub consistency: Consistency,
    /// The name of the logic that the axioms use, such as `Horn-SHI`.
    pub logic: String,
    /// Each part of the input that the rewriting does not cover.
    pub outside: Vec<Reason>,
}

/// Whether an input has a model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Consistency {
    /// It has.
    Consistent,
    /// It has none. The text names the clashing axioms and facts.
    Inconsistent(String),
    /// No clash was found, but the reasons of this verdict could hide one.
    Unknown(Verdict),
}
