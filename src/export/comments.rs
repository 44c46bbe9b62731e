//! The comments in an exported program, and its README.

use super::program::{ExportProgram, MARK};
use super::{Bound, ExportOptions, Target};
use crate::verdict::{ReasonKind, Verdict};
use std::collections::BTreeMap;

const MAX_CHARACTERS: usize = 200;

/// One line that is safe in any comment, with IRIs cut to their local names. The input's prefixes
/// are not used, since a file of facts can bring its own.
pub fn short(text: &str) -> String {
    let mut pieces = text.split('<');
    let mut line = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        match piece.split_once('>').filter(|(iri, _)| iri.contains(':') && !iri.contains(' ')) {
            Some((iri, rest)) => {
                line.extend(iri.rsplit(['/', '#']).find(|part| !part.is_empty()));
                line += rest;
            }
            None => line.extend(["<", piece]),
        }
    }
    if let Some((end, _)) = line.char_indices().nth(MAX_CHARACTERS) {
        line.replace_range(end.., " …");
    }
    // Rust refuses the marks of text direction, and a C preprocessor joins lines at a backslash.
    let is_unsafe =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    line.replace(is_unsafe, " ").trim_end_matches(['\\', ' ']).into()
}

/// It names no place and no file, which would change with the facts.
pub fn header(columns: &[String], verdict: &Verdict, options: &ExportOptions) -> Vec<String> {
    let mut counts = BTreeMap::new();
    let mut of_axioms = Verdict::default();
    for reason in verdict.reasons().iter().filter(|reason| reason.kind != ReasonKind::SkippedInput)
    {
        *counts.entry(reason.kind).or_insert(0) += 1;
        of_axioms.add(reason.clone());
    }
    let of_axioms = if verdict.is_sound() { of_axioms } else { of_axioms.under_negation() };
    let counts: Vec<_> = counts.iter().map(|(kind, count)| format!("{kind}: {count}")).collect();
    let verdict = match (options.bound, of_axioms.is_complete()) {
        (Bound::Lower, true) => "complete".into(),
        (Bound::Lower, false) => format!("{of_axioms} ({})", counts.join(", ")),
        (Bound::Upper, true) => {
            "an upper bound: on consistent facts no answer is missing, but rows may be wrong".into()
        }
        (Bound::Upper, false) => {
            format!(
                "rows may be missing or wrong, even from this upper bound ({})",
                counts.join(", ")
            )
        }
    };
    let clash = match options.bound {
        _ if options.disjunctive => {
            "the rows are those of every answer set, and an inconsistent input has none"
        }
        Bound::Lower => "`inconsistent` holds if the input is, and the rows then mean nothing",
        Bound::Upper => "`inconsistent` never holds",
    };
    let mut lines = vec![
        format!("Verdict: {verdict}."),
        format!("Output: answer({}); {clash}.", columns.join(", ")),
    ];
    if let Some(signature) = &options.signature {
        lines.push(format!("Only for facts over the {} names of a signature.", signature.len()));
    }
    lines
}

pub fn readme(program: &ExportProgram, target: Target, usage: &str, verdict: &Verdict) -> String {
    let extension = target.format().extension();
    let mut text = format!(
        "<!-- {MARK} -->\n# A Datalog program and its facts\n\n{usage}\n\n{}\n\n\
         The program holds for any facts. To change them, run the same `hornpipe export` command \
         with the new data and `--facts-only`.\n",
        program.header.join("\n")
    );
    if program.has_lookup() && !matches!(target, Target::Clingo | Target::Dlv | Target::Prolog) {
        text += &format!(
            "\nThe program tests literals, and reads the outcomes from `lookup.{extension}`, which \
             is written with the facts.\n"
        );
    }
    if !verdict.is_complete() {
        text += "\nThe program does not cover:\n\n";
        text.extend(
            verdict.reasons().iter().map(|reason| format!("    {}\n", short(&reason.to_string()))),
        );
    }
    text
}
