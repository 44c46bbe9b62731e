//! A PySpark job: the rules as data, between the two halves of an evaluator.

use super::operation::Flavor;
use super::program::{ExportProgram, ExportRule, TextCheck};
use crate::datalog::{Atom, Term};
use crate::hash::HashMap;

pub const USAGE: &str = "    spark-submit job.py [N-TRIPLES PATH ...] [--output FOLDER]

This reads `facts.nt`, or the paths given, and writes `results/answer` and `results/inconsistent` as \
text files, with tabs between terms in N-Triples form. A relation without columns has the row `true` \
if it holds. On a cluster, every path must be one that the executors share.";

const JOB: &str = include_str!("templates/job.py");
const PLACE: &str = "STRATA: list[list[Rule]] = []\nSEQUENCE = \"\"\n";

pub fn job(program: &ExportProgram) -> String {
    // Strata that do not read each other run as one, since each Spark job has a fixed cost.
    let (mut levels, mut level_of) =
        (Vec::<Vec<&ExportRule>>::new(), HashMap::<_, usize>::default());
    for stratum in &program.strata {
        let read = stratum.clauses.iter().flat_map(|clause| clause.rule.dependencies());
        let level =
            read.filter_map(|id| level_of.get(&id).map(|level| level + 1)).max().unwrap_or(0);
        level_of.extend(stratum.relations.iter().map(|&id| (id, level)));
        levels.resize(levels.len().max(level + 1), Vec::new());
        levels[level].extend(&stratum.clauses);
    }
    let mut strata = "STRATA: list[list[Rule]] = [\n".to_owned();
    for level in levels {
        strata += "    [\n";
        for group in level.chunk_by(|a, b| a.comment == b.comment) {
            strata += &format!("        # {}\n", group[0].comment);
            strata
                .extend(group.iter().map(|clause| format!("        {},\n", rule(clause, program))));
        }
        strata += "    ],\n";
    }
    let sequence = program.sequence.map_or("", |it| program.name(it));
    program.opening("#")
        + &JOB.replacen(PLACE, &format!("{strata}]\nSEQUENCE = \"{sequence}\"\n"), 1)
}

fn rule(
    ExportRule { rule, checks, operation, .. }: &ExportRule,
    program: &ExportProgram,
) -> String {
    let tuple = |name: &str, terms: &[Term]| {
        let texts = terms.iter().map(|&term| match term {
            Term::Variable(variable) => format!("?{variable}"),
            Term::Constant(constant) => program.text(constant),
        });
        // A JSON string is a Python string.
        let strings = [name.into()]
            .into_iter()
            .chain(texts)
            .map(|text| serde_json::Value::String(text).to_string());
        format!(
            "({}{})",
            strings.collect::<Vec<_>>().join(", "),
            if terms.is_empty() { "," } else { "" }
        )
    };
    let atom = |atom: &Atom| tuple(program.name(atom.predicate), &atom.terms);
    let atoms = |atoms: &[Atom]| atoms.iter().map(atom).collect::<Vec<_>>().join(", ");
    let checks = checks.iter().map(|&check| match check {
        TextCheck::Distinct(left, right) => tuple("distinct", &[left, right]),
        TextCheck::NotAfter(left, right) => tuple("not_after", &[left, right]),
        TextCheck::IsIri(term) => tuple("is_iri", &[term]),
        TextCheck::NotLiteral(term) => tuple("not_literal", &[term]),
    });
    let mut out = format!("Rule({}, [{}]", atom(&rule.head), atoms(&rule.body));
    for (key, items) in
        [("negated", atoms(&rule.negated)), ("checks", checks.collect::<Vec<_>>().join(", "))]
    {
        if !items.is_empty() {
            out += &format!(", {key}=[{items}]");
        }
    }
    if let Some(operation) = operation {
        let query = operation.query("operand", rule.body[0].terms.len(), Flavor::Spark);
        out += &format!(", query={}", serde_json::Value::String(query));
    }
    out + ")"
}
