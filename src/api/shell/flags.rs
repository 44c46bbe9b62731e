//! The library's messages, reworded for users who set its options by flags.

use crate::{Error, Reason, ReasonKind, Verdict};

/// Each option that a message names, and its flag.
const FLAGS: &[(&str, &str)] = &[
    ("`Options::plain`", "--plain"),
    ("`Options::undecided_rows`", "--possible"),
    ("`Options::timeout`", "--timeout"),
    ("`Options::max_memory`", "--max-memory"),
    ("`Options::threads`", "--threads"),
    ("`Options::case_time`", "--case-time"),
    ("`Options::unique_names`", "--unique-names"),
    ("`ExportOptions::signature`", "--signature"),
    ("`ExportOptions::max_rules`", "--max-rules"),
    ("`Bound::Upper`", "--bound upper"),
];

fn reword(message: &str) -> String {
    FLAGS.iter().fold(message.into(), |text: String, (option, flag)| text.replace(option, flag))
}

/// The error with flags in place of options. One about a file names none, and quotes the user.
pub fn with_flags(error: Error) -> Error {
    match error {
        Error::Limit(reached) => Error::limit(reached.limit, reword(&reached.message)),
        Error::Inconsistent(clash) => Error::Inconsistent(reword(&clash)),
        Error::Unsupported(message) => Error::Unsupported(reword(&message)),
        Error::Incomplete(message) => Error::Incomplete(reword(&message)),
        other => other,
    }
}

impl Reason {
    /// The reason with flags in place of options. Only a count of open rows names any.
    pub(crate) fn with_flags(&self) -> Self {
        let is_count = self.kind == ReasonKind::Undecided;
        let detail = if is_count { reword(&self.detail) } else { self.detail.clone() };
        Self { detail, kind: self.kind, place: self.place.clone() }
    }
}

/// A verdict's reasons as they are shown. Those about the whole input or the query come first, so
/// that a long list of axioms cannot hide them.
pub fn reason_lines(verdict: &Verdict) -> impl Iterator<Item = String> {
    let mut reasons: Vec<_> = verdict.reasons().iter().collect();
    reasons.sort_by_key(|reason| reason.kind < ReasonKind::MissingImport);
    reasons.into_iter().map(|reason| reason.with_flags().to_string())
}
