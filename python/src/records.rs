//! Verdicts, places and proofs as tuples, and messages in Python's words.

use std::fmt::Debug;
use std::path::PathBuf;

/// The file, the line and the column.
pub type Place = (PathBuf, Option<u64>, Option<u64>);
/// The kind, the place and the detail.
pub type Reason = (String, Option<Place>, String);
/// Whether it is sound, its text, and the reasons.
pub type Verdict = (bool, String, Vec<Reason>);
/// The statement, the ground, the place and the number of premises.
pub type Step = (String, String, Option<Place>, usize);

/// The number of triples, the skipped lines and the empty files.
pub type LoadReport = (u64, Vec<String>, Vec<PathBuf>);

/// Each option that a message names, and its keyword argument.
const KEYWORDS: [(&str, &str); 10] = [
    ("`Options::timeout`", "timeout="),
    ("`Options::max_memory`", "max_memory="),
    ("`Options::threads`", "threads="),
    ("`Options::case_time`", "case_time="),
    ("`Options::unique_names`", "unique_names=True"),
    ("`Options::plain`", "plain=True"),
    ("`Options::undecided_rows`", "undecided_rows=True"),
    ("`ExportOptions::signature`", "signature="),
    ("`ExportOptions::max_rules`", "max_rules="),
    ("`Bound::Upper`", "bound=\"upper\""),
];

pub fn with_keywords(message: &str) -> String {
    KEYWORDS.iter().fold(message.into(), |text: String, (option, word)| text.replace(option, word))
}

/// The name of a variant, in snake case.
pub fn keyword(variant: impl Debug) -> String {
    let mut word = String::new();
    for letter in format!("{variant:?}").chars() {
        word.extend((letter.is_uppercase() && !word.is_empty()).then_some('_'));
        word.push(letter.to_ascii_lowercase());
    }
    word
}

pub fn load_report(report: &hornpipe::LoadReport) -> LoadReport {
    let skipped = report.skipped.iter().map(ToString::to_string);
    (report.statements, skipped.collect(), report.empty_files.clone())
}

pub fn place(place: &hornpipe::Place) -> Place {
    (place.file.clone(), place.line, place.column)
}

pub fn reasons(reasons: &[hornpipe::Reason]) -> Vec<Reason> {
    let record = |it: &hornpipe::Reason| {
        let is_count = it.kind == hornpipe::ReasonKind::Undecided;
        let detail = if is_count { with_keywords(&it.detail) } else { it.detail.clone() };
        (it.kind.to_string(), it.place.as_ref().map(place), detail)
    };
    reasons.iter().map(record).collect()
}

pub fn verdict(verdict: &hornpipe::Verdict) -> Verdict {
    (verdict.is_sound(), verdict.to_string(), reasons(verdict.reasons()))
}

/// Each step before its premises. A proof may be deeper than Python's stack.
pub fn proof(proof: hornpipe::Proof) -> Vec<Step> {
    let (mut steps, mut pending) = (Vec::new(), vec![&proof]);
    while let Some(step) = pending.pop() {
        let at = step.place.as_ref().map(place);
        steps.push((step.statement.clone(), step.ground.to_string(), at, step.premises.len()));
        pending.extend(step.premises.iter().rev());
    }
    steps
}
