//! The reasoner: loading, queries, materialisation and classification.

use super::{Answer, LoadReport, Loader, Options, Query, QueryOptions};
use crate::budget::Budget;
use crate::error::{Error, Limit, Result};
use crate::mapped::guard;
use crate::read::{Input, ReadOptions, Source, read};
use crate::reasoner::Settings;
use crate::sparql::{STACK_BYTES, Selection, Snapshot, Solver};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::fmt;
use std::path::Path;
use std::sync::{Arc, OnceLock};

/// Ontologies and data, loaded and ready for queries.
///
/// It derives only what is asked for, and keeps that for later calls. Threads may share it, and a
/// clone shares all that it holds. The [crate's page](crate) has an example.
#[derive(Clone)]
pub struct Reasoner {
    pub(super) store: Arc<Snapshot>,
    pub(super) options: Options,
    /// Names and their labels, sorted.
    pub(super) label_pairs: Arc<OnceLock<Vec<[crate::term::TermId; 2]>>>,
    pub(super) report: Arc<LoadReport>,
    /// It was read without its axioms.
    pub(super) is_plain: bool,
    /// Its threads have stacks for deeply nested input, which a caller's may lack.
    pub(super) pool: Arc<ThreadPool>,
    /// With one, all calls share it, and work on the caller's thread pool.
    pub(super) lent_budget: Option<Budget>,
    /// About the bytes that updates in memory have left unused.
    pub(super) waste: u64,
}

impl Reasoner {
    /// Reads any mix of ontologies, data files, rule files, folders of them, and databases.
    pub fn load(
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &Options,
    ) -> Result<Self> {
        paths.into_iter().fold(Loader::new(), Loader::path).load(options)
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
        files
            .into_iter()
            .fold(Loader::new(), |all, (name, text)| all.text(name, text))
            .load(options)
    }

    /// Shows the input to `on_read` before its axioms are normalised.
    pub(super) fn from_sources(
        sources: &[Source],
        options: &Options,
        mut reading: ReadOptions,
        on_read: impl FnOnce(&mut Input) + Send,
    ) -> Result<Self> {
        let budget = options.budget();
        reading.skip_invalid = options.skip_invalid;
        reading.plain = options.plain;
        let settings = Settings {
            unique_names: options.unique_names,
            allow_inconsistent: options.allow_inconsistent,
            ignore_rules: options.ignore_rules,
            case_time: options.case_time,
            undecided_rows: options.undecided_rows,
            engine: options.engine,
        };
        if options.engine == crate::Engine::Datafrog && (options.plain || options.undecided_rows) {
            let message = "the datafrog engine runs Datalog programs, and so neither `Options::plain` \
                           nor `Options::undecided_rows`";
            return Err(Error::Unsupported(message.into()));
        }
        let pool = options.pool()?;
        let store = pool.install(|| {
            guard(|| {
                let mut input = read(sources, &reading, &budget)?;
                on_read(&mut input);
                Snapshot::new(input, settings, &budget)
            })
        })?;
        Ok(Self {
            store: store.into(),
            options: options.clone(),
            label_pairs: Arc::default(),
            report: Arc::default(),
            is_plain: options.plain,
            pool: pool.into(),
            lent_budget: None,
            waste: 0,
        })
    }

    /// A clone whose calls have other settings.
    ///
    /// ```
    /// use hornpipe::{Options, Query, QueryOptions, Reasoner};
    ///
    /// let reasoner = Reasoner::load(["datasets/clinic.ttl"], &Options::default())?;
    /// let mut options = QueryOptions::default();
    /// options.plain = Some(true);
    /// let stated = reasoner.with(&options)?.query(&Query::read("queries/clinic.rq")?)?;
    /// assert_eq!(stated.with_verdict().0.len(), 1);
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn with(&self, options: &QueryOptions) -> Result<Self> {
        if self.is_plain && options.plain == Some(false) {
            let message = "the input was loaded with `Options::plain`; load it again to reason";
            return Err(Error::Unsupported(message.into()));
        }
        let own = self.options.clone();
        let options = Options {
            named_only: options.named_only.unwrap_or(own.named_only),
            plain: options.plain.unwrap_or(own.plain),
            union_graph: options.union_graph.unwrap_or(own.union_graph),
            timeout: options.timeout.or(own.timeout),
            max_memory: options.max_memory.or(own.max_memory),
            cancellation: options.cancellation.clone().or(own.cancellation),
            ..own
        };
        Ok(Self { options, ..self.clone() })
    }

    /// The certain answers to a query. An inconsistent input is an error, unless the options allow it.
    pub fn query(&self, query: &Query) -> Result<Answer> {
        self.run(|_| self.solver(&self.budget()).evaluate(&*self.parsed(query)?)).map(Answer)
    }

    /// Every entailed class and property fact about the terms of the input, as triples.
    pub fn materialize(&self) -> Result<Answer> {
        self.facts(&Selection::All)
    }

    /// The triples of [`Self::materialize`] that the input does not state.
    ///
    /// ```
    /// use hornpipe::{Options, Reasoner};
    ///
    /// let reasoner = Reasoner::load(["datasets/clinic.ttl"], &Options::default())?;
    /// let (inferred, _verdict) = reasoner.materialize_inferred()?.with_verdict();
    /// assert_eq!(inferred.len(), 1); // :warfarin a :Anticoagulant
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn materialize_inferred(&self) -> Result<Answer> {
        self.facts(&Selection::Inferred)
    }

    fn facts(&self, selection: &Selection) -> Result<Answer> {
        self.run(|_| self.solver(&self.budget()).materialize(selection)).map(Answer)
    }

    /// The class hierarchy, as direct `rdfs:subClassOf` and `owl:equivalentClass` triples.
    ///
    /// ```
    /// use hornpipe::{Options, Reasoner};
    ///
    /// let reasoner = Reasoner::load(["datasets/clinic.ttl"], &Options::default())?;
    /// let hierarchy = reasoner.classify()?.complete().expect("the ontology is Horn");
    /// let parent = "<http://example.org/clinic#Anticoagulant>";
    /// assert_eq!(hierarchy.triples().filter(|t| t.object.to_string() == parent).count(), 1);
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn classify(&self) -> Result<Answer> {
        let (_, triples) = self.run(|_| self.solver(&self.budget()).classify())?;
        Ok(Answer(triples))
    }

    pub(super) fn solver<'a>(&'a self, budget: &'a Budget) -> Solver<'a> {
        self.solver_of(&self.store, budget)
    }

    pub(super) fn solver_of<'a>(&self, store: &'a Snapshot, budget: &'a Budget) -> Solver<'a> {
        let solver = Solver::new(store, self.options.named_only, budget);
        if self.options.plain { solver.plain(self.options.union_graph) } else { solver }
    }

    /// The limits of one call.
    pub(super) fn budget(&self) -> Budget {
        self.lent_budget.clone().unwrap_or_else(|| self.options.budget())
    }

    /// Does `work` on this reasoner's threads. Damage to a database that it meets becomes an error.
    pub(super) fn run<T: Send>(
        &self,
        work: impl FnOnce(&Snapshot) -> Result<T> + Send,
    ) -> Result<T> {
        guard(|| self.on_threads(work))
    }

    pub(super) fn on_threads<T: Send>(&self, work: impl FnOnce(&Snapshot) -> T + Send) -> T {
        match self.lent_budget {
            Some(_) => work(&self.store),
            None => self.pool.install(|| work(&self.store)),
        }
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
                 or lower `Options::threads`"
            );
            Error::limit(Limit::Memory, message)
        })
    }
}
