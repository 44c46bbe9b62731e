//! The settings for reading inputs and answering queries.

use crate::budget::Budget;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

/// The settings of a [`Reasoner`](crate::Reasoner). By default all are off and nothing is limited.
///
/// ```
/// let mut options = hornpipe::Options::default();
/// options.unique_names = true;
/// options.timeout = Some(std::time::Duration::from_secs(10));
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Every variable and blank node binds to a term of the input, with SPARQL's usual duplicates:
    /// the OWL 2 Direct Semantics entailment regime.
    pub named_only: bool,
    /// No reasoning: queries match the stated triples, as in any triple store. No import is followed.
    pub plain: bool,
    /// Without reasoning, the default graph holds the triples of the named graphs too.
    pub union_graph: bool,
    /// Different IRIs are different individuals, so a forced merge is an inconsistency.
    pub unique_names: bool,
    /// Answer over an inconsistent input, from everything but the violated constraints.
    pub allow_inconsistent: bool,
    /// Leave the SWRL rules of the ontologies out.
    pub ignore_rules: bool,
    /// Pass over invalid lines of data, and say so in the verdict.
    pub skip_invalid: bool,
    /// What evaluates the programs of queries and materialisations.
    pub engine: crate::Engine,
    /// The number of threads; one for each core if unset.
    pub threads: Option<NonZeroUsize>,
    /// The time that each call may take.
    pub timeout: Option<Duration>,
    /// The time that each call may spend on reasoning by cases before it gives the rows that it has
    /// proved. If unset, steps are counted instead, so that the rows are the same on every machine.
    pub case_time: Option<Duration>,
    /// Answer with the rows that are neither proved nor refuted, instead of the proved ones. A query
    /// must then be one basic graph pattern.
    pub undecided_rows: bool,
    /// The bytes that each call may add for data and results. The count is an estimate.
    pub max_memory: Option<usize>,
    /// Ends the load, and every later call, once it is cancelled.
    pub cancellation: Option<Cancellation>,
}

impl Options {
    pub(super) fn budget(&self) -> Budget {
        let mut budget = Budget::new(self.timeout, self.max_memory);
        budget.cancellation = self.cancellation.as_ref().map(|it| it.0.clone());
        budget
    }
}

/// The settings that may differ from call to call, for [`Reasoner::with`](crate::Reasoner::with).
/// Each that is set replaces the field of [`Options`] that has its name.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct QueryOptions {
    /// See [`Options::named_only`].
    pub named_only: Option<bool>,
    /// See [`Options::plain`]. What was loaded without reasoning cannot be asked with it.
    pub plain: Option<bool>,
    /// See [`Options::union_graph`].
    pub union_graph: Option<bool>,
    /// See [`Options::timeout`].
    pub timeout: Option<Duration>,
    /// See [`Options::max_memory`].
    pub max_memory: Option<usize>,
    /// See [`Options::cancellation`].
    pub cancellation: Option<Cancellation>,
}

/// Stops work from another thread. Clones are one and the same, and stay cancelled.
///
/// ```
/// use hornpipe::{Cancellation, Error, Limit, Options, QueryOptions, Reasoner};
///
/// let reasoner = Reasoner::load(["datasets/clinic.ttl"], &Options::default())?;
/// let (cancellation, mut options) = (Cancellation::new(), QueryOptions::default());
/// options.cancellation = Some(cancellation.clone());
/// cancellation.cancel();
/// let outcome = reasoner.with(&options)?.materialize();
/// assert!(matches!(outcome, Err(Error::Limit(it)) if it.limit == Limit::Cancelled));
/// assert!(reasoner.materialize().is_ok());
/// # Ok::<(), hornpipe::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    /// One that is not yet cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes the calls that have it end soon, with [`Limit::Cancelled`](crate::Limit::Cancelled).
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether any clone was cancelled.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }
}
