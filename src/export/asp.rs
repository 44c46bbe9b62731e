//! The export to answer set programming: clingo, and ASP-Core-2 for DLV.

use super::program::{Dialect, ExportProgram, TextCheck, quoted};
use crate::datalog::{PredicateId, Term};

struct Asp<'a>(&'a ExportProgram);

impl Asp<'_> {
    fn name(&self, predicate: PredicateId) -> String {
        let (first, rest) = self.0.name(predicate).split_at(1);
        format!("{}{rest}", first.to_ascii_lowercase())
    }
}

impl Dialect for Asp<'_> {
    const COMMENT: &'static str = "%";
    const NOT: &'static str = "not ";

    fn term(&self, term: Term) -> String {
        match term {
            Term::Variable(variable) => variable.to_string().to_ascii_uppercase(),
            Term::Constant(constant) => quoted(&self.0.text(constant)),
        }
    }

    /// Literals begin with `"`, IRIs with `<` and blank nodes with `_`, which sort in that order.
    fn check(&self, check: TextCheck) -> String {
        match check {
            TextCheck::Distinct(left, right) => {
                format!("{} != {}", self.term(left), self.term(right))
            }
            TextCheck::NotAfter(left, right) => {
                format!("{} <= {}", self.term(left), self.term(right))
            }
            TextCheck::IsIri(term) => format!("{0} > \"<\", {0} < \"=\"", self.term(term)),
            TextCheck::NotLiteral(term) => format!("{} > \"<\"", self.term(term)),
        }
    }

    fn atom(&self, predicate: PredicateId, terms: &[String]) -> String {
        let name = self.name(predicate);
        if terms.is_empty() { name } else { format!("{name}({})", terms.join(", ")) }
    }
}

pub fn reserves(name: &str) -> bool {
    ["not", "v"].contains(&name)
}

pub fn core(program: &ExportProgram) -> String {
    let terms = "% A term is a string that holds its N-Triples form, so T > \"<\" says that it is no literal.";
    let constraint = if program.disjunctions.is_some() { "\n:- inconsistent.\n" } else { "" };
    format!("{}{terms}\n{}{constraint}", program.opening("%"), program.print(&Asp(program)))
}

pub fn clingo(program: &ExportProgram) -> String {
    let empty = program.strata.iter().filter(|stratum| stratum.clauses.is_empty());
    let open = program.inputs.iter().chain(empty.flat_map(|stratum| &stratum.relations));
    let defined: String = open
        .map(|&id| format!("#defined {}/{}.\n", Asp(program).name(id), program.arity(id)))
        .collect();
    format!(
        "{}\n{defined}#show answer/{}.\n#show inconsistent/0.\n",
        core(program),
        program.columns.len()
    )
}

fn output(program: &ExportProgram) -> &'static str {
    match program.disjunctions {
        Some(_) => "The rows are those of every answer set, and an inconsistent input has none.",
        None => "The one answer set holds the output.",
    }
}

pub fn clingo_usage(program: &ExportProgram) -> String {
    let mode = if program.disjunctions.is_some() { " --enum-mode=cautious --quiet=1" } else { "" };
    format!("    clingo{mode} program.lp facts.lp\n\n{}", output(program))
}

pub fn dlv_usage(program: &ExportProgram) -> String {
    let (all, width) =
        (if program.disjunctions.is_some() { " -n 0" } else { "" }, program.columns.len());
    format!(
        "    dlv{all} --filter=answer/{width},inconsistent/0 program.lp facts.lp\n\n{}",
        output(program)
    )
}
