//! The export to Soufflé.

use super::program::{Dialect, ExportProgram, TextCheck, quoted};
use crate::datalog::{PredicateId, Term};

pub const USAGE: &str = "    souffle program.dl

This writes `answer.csv` and `inconsistent.csv`, with tabs between terms in N-Triples form. A \
relation without columns has the row `()` if it holds.";

struct Souffle<'a>(&'a ExportProgram);

impl Dialect for Souffle<'_> {
    const COMMENT: &'static str = "//";
    const NOT: &'static str = "!";

    fn term(&self, term: Term) -> String {
        match term {
            Term::Variable(variable) => variable.to_string(),
            Term::Constant(constant) => quoted(&self.0.text(constant)),
        }
    }

    fn check(&self, check: TextCheck) -> String {
        match check {
            TextCheck::Distinct(left, right) => {
                format!("{} != {}", self.term(left), self.term(right))
            }
            TextCheck::NotAfter(left, right) => {
                format!("{} <= {}", self.term(left), self.term(right))
            }
            TextCheck::IsIri(term) => format!("substr({}, 0, 1) = \"<\"", self.term(term)),
            TextCheck::NotLiteral(term) => format!("substr({}, 0, 1) != \"\\\"\"", self.term(term)),
        }
    }

    fn atom(&self, predicate: PredicateId, terms: &[String]) -> String {
        format!("{}({})", self.0.name(predicate), terms.join(", "))
    }
}

/// Its keywords, and the macros of its C preprocessor.
pub fn reserves(name: &str) -> bool {
    let words = "as autoinc band bnot bor brie bshl bshr bshru btree btree_delete bxor cat choice \
        contains count debug_delta eqrel false inline input land lnot lor lxor magic match max mean \
        min nil no_inline no_magic ord output overridable printsize range recursive_iteration_cnt \
        stateful strlen substr sum to_float to_number to_string to_unsigned true \
        linux unix i386 defined ram_domain_size";
    words.split(' ').any(|word| word == name)
}

pub fn print(program: &ExportProgram) -> String {
    let mut out =
        program.opening("//") + "// A term is a symbol that holds its N-Triples form.\n\n";
    for relation in program.inputs.iter().copied().chain(program.derived()) {
        let columns: Vec<_> =
            (1..=program.arity(relation)).map(|column| format!("c{column}: symbol")).collect();
        out += &format!(".decl {}({})\n", program.name(relation), columns.join(", "));
    }
    out += "\n.input triple(filename=\"facts.tsv\", headers=true)\n";
    if program.has_lookup() {
        out += ".input lookup(filename=\"lookup.tsv\", headers=true)\n";
    }
    out + ".output answer\n.output inconsistent\n" + &program.print(&Souffle(program))
}
