//! The program as every target prints it: Datalog with stratified negation over triples.

use super::operation::Operation;
use crate::datalog::{Atom, Disjunctions, PredicateId, PredicateNames, Rule, Signature, Term};
use crate::term::{TermId, Terms};
use std::collections::BTreeSet;
use std::sync::Arc;

/// The first line of each file that can have a comment.
pub const MARK: &str = "Written by hornpipe export.";

/// A test that an engine can make on the text of terms.
#[derive(Clone, Copy, Debug)]
pub enum TextCheck {
    Distinct(Term, Term),
    IsIri(Term),
    NotLiteral(Term),
    /// In some order of all terms, in which ranks are in their own order.
    NotAfter(Term, Term),
}

/// A rule with checks in the place of its conditions. Its body is empty only if it is a fact.
#[derive(Clone, Debug)]
pub struct ExportRule {
    pub rule: Rule,
    pub checks: Vec<TextCheck>,
    /// One line, without control characters.
    pub comment: Arc<str>,
    /// With one, it makes the head's rows from those of the one atom of the body.
    pub operation: Option<Arc<Operation>>,
}

impl ExportRule {
    pub fn new(rule: Rule, comment: Arc<str>) -> Self {
        Self { rule, checks: Vec::new(), comment, operation: None }
    }
}

/// Relations that depend on each other, and on earlier strata alone.
pub struct Stratum {
    pub relations: Vec<PredicateId>,
    pub clauses: Vec<ExportRule>,
}

impl Stratum {
    /// The positions of the body atoms that this stratum derives.
    pub fn recursive_atoms<'a>(
        &'a self,
        clause: &'a ExportRule,
    ) -> impl Iterator<Item = usize> + 'a {
        let body = &clause.rule.body;
        (0..body.len()).filter(|&atom| self.relations.binary_search(&body[atom].predicate).is_ok())
    }
}

/// The relations that the export itself brings.
#[derive(Clone, Copy)]
pub struct ReservedRelations {
    /// The facts.
    pub triple: PredicateId,
    /// Triples that hold the outcomes of tests on literals.
    pub lookup: PredicateId,
    /// Each literal of the facts with its `Form`, for the targets that read a user's own triples.
    pub literal: PredicateId,
    /// The terms that meet a test of which `lookup` does not have the outcome.
    pub unchecked: PredicateId,
    pub answer: PredicateId,
}

/// A stratified program, with the names and the header that it is printed with.
pub struct ExportProgram {
    pub signature: Signature,
    pub terms: Terms,
    pub names: PredicateNames,
    pub reserved: ReservedRelations,
    /// Each after those that it reads. Every relation but the three inputs is in one.
    pub strata: Vec<Stratum>,
    /// The inputs that some clause reads, and always `triple`.
    pub inputs: BTreeSet<PredicateId>,
    /// The columns of `answer`.
    pub columns: Vec<String>,
    /// The rows of `answer` with their repeats, each after its position, if the query can tell those.
    pub sequence: Option<PredicateId>,
    /// Present if the rows are those of every answer set.
    pub disjunctions: Option<Disjunctions>,
    /// The lines of the opening comment.
    pub header: Vec<String>,
}

/// The syntax of one Datalog dialect, where it is more than plain names and commas.
pub trait Dialect {
    const COMMENT: &'static str;
    const NOT: &'static str;

    fn term(&self, term: Term) -> String;
    fn check(&self, check: TextCheck) -> String;
    fn atom(&self, predicate: PredicateId, terms: &[String]) -> String;

    fn clause(&self, head: &str, body: &[String]) -> String {
        if body.is_empty() { format!("{head}.") } else { format!("{head} :- {}.", body.join(", ")) }
    }
}

impl ExportProgram {
    pub fn name(&self, predicate: PredicateId) -> &str {
        self.names.of(predicate)
    }

    pub fn arity(&self, predicate: PredicateId) -> usize {
        self.signature[predicate].arity
    }

    pub fn text(&self, term: TermId) -> String {
        text(&self.terms, term)
    }

    pub fn clauses(&self) -> impl Iterator<Item = &ExportRule> {
        self.strata.iter().flat_map(|stratum| &stratum.clauses)
    }

    pub fn derived(&self) -> impl Iterator<Item = PredicateId> {
        self.strata.iter().flat_map(|stratum| stratum.relations.iter().copied())
    }

    pub fn has_lookup(&self) -> bool {
        self.inputs.contains(&self.reserved.lookup)
    }

    pub fn may_be_unchecked(&self) -> bool {
        self.clauses().any(|clause| clause.rule.head.predicate == self.reserved.unchecked)
    }

    pub fn opening(&self, comment: &str) -> String {
        let lines = [MARK].into_iter().chain(self.header.iter().map(String::as_str));
        lines.map(|line| format!("{comment} {line}\n")).collect()
    }

    /// All clauses, each under the comment on its source.
    pub fn print<D: Dialect>(&self, dialect: &D) -> String {
        let atom = |atom: &Atom| {
            let terms: Vec<_> = atom.terms.iter().map(|&term| dialect.term(term)).collect();
            dialect.atom(atom.predicate, &terms)
        };
        let (mut out, mut last) = (String::new(), "");
        for ExportRule { rule, checks, comment, .. } in self.clauses() {
            if **comment != *last {
                out += &format!("\n{} {comment}\n", D::COMMENT);
                last = comment;
            }
            let negated = rule.negated.iter().map(|negated| format!("{}{}", D::NOT, atom(negated)));
            let checks = checks.iter().map(|&check| dialect.check(check));
            let body: Vec<_> = rule.body.iter().map(atom).chain(negated).chain(checks).collect();
            let cases = self
                .disjunctions
                .as_ref()
                .map_or_else(|| vec![rule.head.clone()], |it| it.cases(&rule.head));
            out += &dialect.clause(&Vec::from_iter(cases.iter().map(atom)).join(" | "), &body);
            out.push('\n');
        }
        out
    }
}

/// The N-Triples form, with NUL escaped, since several engines end a string there.
pub fn text(terms: &Terms, term: TermId) -> String {
    let text = terms.text(term);
    if text.contains('\0') { text.replace('\0', "\\u0000") } else { text }
}

/// A string between double quotes, with backslash escapes.
pub fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
