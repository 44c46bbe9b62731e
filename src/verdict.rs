//! Whether a result is known to be whole.

use crate::error::Place;
use std::fmt;

/// What is proved about a result.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Verdict {
    reasons: Vec<Reason>,
    may_be_wrong: bool,
}

impl Verdict {
    /// Whether the rows are proved to be exactly the certain answers.
    pub fn is_complete(&self) -> bool {
        self.reasons.is_empty()
    }

    /// Whether every row is proved right. It is, unless a pattern that may lack rows stands under
    /// negation or an aggregate.
    pub fn is_sound(&self) -> bool {
        !self.may_be_wrong
    }

    /// Why rows may be missing; empty when the result is complete.
    pub fn reasons(&self) -> &[Reason] {
        &self.reasons
    }

    pub(crate) fn add(&mut self, reason: Reason) {
        if let Err(position) = self.reasons.binary_search(&reason) {
            self.reasons.insert(position, reason);
        }
    }

    /// Adds what `other` leaves unproved.
    pub(crate) fn merge(&mut self, other: &Self) {
        other.reasons.iter().for_each(|reason| self.add(reason.clone()));
        self.may_be_wrong |= other.may_be_wrong;
    }

    /// The verdict of a result in which missing rows of this one could make wrong rows.
    pub(crate) fn under_negation(mut self) -> Self {
        self.may_be_wrong |= !self.is_complete();
        self
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match (self.is_complete(), self.is_sound()) {
            (true, _) => "complete",
            (false, true) => "sound, but rows may be missing",
            (false, false) => "rows may be missing or wrong",
        })
    }
}

/// A result together with its verdict.
#[derive(Default)]
pub(crate) struct Judged<T> {
    pub value: T,
    pub verdict: Verdict,
}

/// One reason why a result is not proved complete.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Reason {
    /// The kind of obstacle.
    pub kind: ReasonKind,
    /// Where it stands in the input, if it stands in one place.
    pub place: Option<Place>,
    /// The axiom, import or count concerned.
    pub detail: String,
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{place}: ")?;
        }
        write!(f, "{}: {}", self.kind, self.detail)
    }
}

/// The kinds of [`Reason`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ReasonKind {
    /// An axiom needs reasoning by cases.
    Disjunction,
    /// An axiom counts beyond one.
    Counting,
    /// An individual named in a class expression takes part in a way that is not covered.
    Nominal,
    /// A data range takes part in a way that is not covered.
    Datatype,
    /// A property axiom is irregular, too large, or breaks a restriction of OWL 2 DL.
    Property,
    /// Triples use OWL's vocabulary but form no axiom.
    Malformed,
    /// A rule is applied in part, or not at all.
    Rule,
    /// An import was not found.
    MissingImport,
    /// Invalid lines were skipped on request.
    SkippedInput,
    /// The input is inconsistent, and was queried on request.
    Inconsistent,
    /// The query has a form that is answered only in part.
    Query,
    /// Some rows were neither proved nor refuted.
    Undecided,
}

impl fmt::Display for ReasonKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Disjunction => "disjunction",
            Self::Counting => "counting",
            Self::Nominal => "nominal",
            Self::Datatype => "datatype",
            Self::Property => "property axiom",
            Self::Malformed => "malformed axiom",
            Self::Rule => "rule",
            Self::MissingImport => "import not found",
            Self::SkippedInput => "skipped input",
            Self::Inconsistent => "inconsistent input",
            Self::Query => "query form",
            Self::Undecided => "undecided",
        })
    }
}
