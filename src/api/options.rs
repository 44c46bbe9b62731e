//! The settings for reading inputs and answering queries.

use crate::budget::Budget;
use std::num::NonZeroUsize;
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
    /// The number of threads; one for each core if unset.
    pub threads: Option<NonZeroUsize>,
    /// The time that each call may take.
    pub timeout: Option<Duration>,
    /// The time that each call may spend on reasoning by cases before it gives the rows that it has
    /// proved. If unset, steps are counted instead, so that the rows are the same on every machine.
    pub case_time: Option<Duration>,
    /// Answer with the rows that are neither proved nor refuted.
    pub(crate) undecided_rows: bool,
    /// The bytes that each call may add for data and results. The count is an estimate.
    pub max_memory: Option<usize>,
}

impl Options {
    pub(super) fn budget(&self) -> Budget {
        Budget::new(self.timeout, self.max_memory)
    }
}
