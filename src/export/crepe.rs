//! A Cargo project that compiles the program with crepe.

use super::program::{ExportProgram, ExportRule, MARK, TextCheck};
use crate::datalog::{Atom, PredicateId, Term};
use crate::term::{TermId, TermKind};

pub const USAGE: &str = "    cargo run --release

This prints the rows, with tabs between terms in N-Triples form; `true` for an ASK that holds. On an \
inconsistent input it prints none and ends with status 3.";

const MAIN: &str = include_str!("templates/main.rs.in");

pub fn manifest() -> String {
    format!(
        "# {MARK}\n[package]\nname = \"program\"\nversion = \"0.1.0\"\nedition = \"2021\"\n\n\
         [dependencies]\ncrepe = \"0.2\"\n\n[workspace]\n"
    )
}

pub fn main() -> String {
    format!("// {MARK}\n{MAIN}")
}

/// Names that the macro's code uses, or makes from those of other relations.
pub fn reserves(name: &str) -> bool {
    let words = "crepe self term constants some none ok err option result vec string box default clone \
        copy eq partialeq hash debug iterator intoiterator extend into from sized crepehasher crepe_var";
    let is_index = name
        .rsplit_once("_index_")
        .is_some_and(|(_, mode)| mode.bytes().all(|c| b"bf".contains(&c)));
    words.split(' ').any(|word| word == name)
        || name.ends_with("_new")
        || name.ends_with("_update")
        || is_index
}

struct Printer<'a> {
    program: &'a ExportProgram,
    /// In the order of their numbers.
    constants: Vec<TermId>,
}

impl Printer<'_> {
    fn name(&self, predicate: PredicateId) -> String {
        let (first, rest) = self.program.name(predicate).split_at(1);
        format!("{}{rest}", first.to_ascii_uppercase())
    }

    fn term(&mut self, term: Term) -> String {
        let constant = match term {
            Term::Variable(variable) => return variable.to_string(),
            Term::Constant(constant) => constant,
        };
        let known = self.constants.iter().position(|&known| known == constant);
        let number = known.unwrap_or(self.constants.len());
        self.constants.extend(known.is_none().then_some(constant));
        let kind = match self.program.terms.kind(constant) {
            TermKind::Iri => "Iri",
            TermKind::Blank => "Blank",
            TermKind::Literal | TermKind::Triple => "Literal",
        };
        format!("Term::{kind}({number})")
    }

    fn atom(&mut self, atom: &Atom) -> String {
        let terms: Vec<_> = atom.terms.iter().map(|&term| self.term(term)).collect();
        let terms = if terms.is_empty() { "()".into() } else { terms.join(", ") };
        format!("{}({terms})", self.name(atom.predicate))
    }

    fn clause(&mut self, ExportRule { rule, checks, .. }: &ExportRule) -> String {
        let (mut body, mut next) = (Vec::new(), rule.variable_count());
        for atom in &rule.body {
            // crepe takes each variable once in an atom.
            let (mut renamed, mut tests) = (atom.clone(), Vec::new());
            for (column, &term) in atom.terms.iter().enumerate() {
                if term.variable().is_some() && atom.terms[..column].contains(&term) {
                    renamed.terms[column] = Term::numbered(next);
                    tests.push(format!(
                        "({} == {})",
                        self.term(term),
                        self.term(renamed.terms[column])
                    ));
                    next += 1;
                }
            }
            body.push(self.atom(&renamed));
            body.extend(tests);
        }
        body.extend(rule.negated.iter().map(|atom| format!("!{}", self.atom(atom))));
        body.extend(checks.iter().map(|&check| match check {
            TextCheck::Distinct(left, right) => {
                format!("({} != {})", self.term(left), self.term(right))
            }
            TextCheck::NotAfter(left, right) => {
                format!("({} <= {})", self.term(left), self.term(right))
            }
            TextCheck::IsIri(term) => format!("({}.is_iri())", self.term(term)),
            TextCheck::NotLiteral(term) => format!("(!{}.is_literal())", self.term(term)),
        }));
        let head = self.atom(&rule.head);
        if body.is_empty() { format!("{head};") } else { format!("{head} <- {};", body.join(", ")) }
    }
}

pub fn print(program: &ExportProgram) -> String {
    let mut printer = Printer { program, constants: Vec::new() };
    let mut out = program.opening("//")
        + "#![allow(warnings)]\n\nuse crate::Term;\n\ncrepe::crepe! {\n    \
           @input\n    pub struct Triple(pub Term, pub Term, pub Term);\n    \
           @input\n    pub struct Lookup(pub Term, pub Term, pub Term);\n";
    let outputs = [program.reserved.answer, PredicateId::INCONSISTENT];
    for relation in outputs.into_iter().chain(program.derived().filter(|id| !outputs.contains(id)))
    {
        let columns = match program.arity(relation) {
            0 => "()".into(),
            arity => vec!["Term"; arity].join(", "),
        };
        let mark = if outputs.contains(&relation) { "@output\n    pub " } else { "" };
        out += &format!("    {mark}struct {}({columns});\n", printer.name(relation));
    }
    let mut last = "";
    for clause in program.clauses() {
        if *clause.comment != *last {
            last = &clause.comment;
            out += &format!("\n    // {last}\n");
        }
        out += &format!("    {}\n", printer.clause(clause));
    }
    out += "}\n\n/// The terms that the rules name, by their numbers.\npub const CONSTANTS: &[&str] = &[\n";
    for (number, &constant) in printer.constants.iter().enumerate() {
        out += &format!("    {:?}, // {number}\n", program.text(constant));
    }
    let cells: Vec<_> = (0..program.columns.len()).map(|column| format!("self.{column}")).collect();
    out + &format!(
        "];\n\npub const HAS_LOOKUP: bool = {};\n\nimpl Answer {{\n    pub fn terms(&self) -> [Term; {}] {{\n        [{}]\n    }}\n}}\n",
        program.has_lookup(),
        cells.len(),
        cells.join(", ")
    )
}
