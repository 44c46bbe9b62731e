//! The builder of an export's program: it gathers rules, and orders them into strata.

use super::program::{ExportRule, ReservedRelations, Stratum, TextCheck};
use crate::datalog::{
    Atom, Meaning, PredicateId, Program, Rule, Signature, Source, Term, Word, stratify,
};
use crate::error::{Error, Result};
use crate::term::{Terms, encode_iri};
use std::sync::Arc;

/// The rules and relations gathered so far.
pub struct ProgramBuilder {
    pub signature: Signature,
    pub terms: Terms,
    pub reserved: ReservedRelations,
    pub clauses: Vec<ExportRule>,
    /// The comment for the clauses that are added next.
    pub comment: Arc<str>,
}

impl ProgramBuilder {
    /// Keeps the predicates' ids, but takes the name `answer` for a new one with these columns.
    pub fn new(old: &Signature, terms: Terms, columns: usize) -> Self {
        let mut signature = Signature::default();
        for predicate in old.ids().skip(signature.len()).map(|id| &old[id]) {
            let meaning = match &predicate.meaning {
                Meaning::Answer => Meaning::Auxiliary(vec![Word::Text("pattern")]),
                other => other.clone(),
            };
            signature.add(predicate.arity, meaning);
        }
        let mut own = |arity, name: &str| signature.add(arity, Meaning::Own(name.into()));
        let reserved = ReservedRelations {
            triple: own(3, "triple"),
            lookup: own(3, "lookup"),
            literal: own(2, "literal"),
            unchecked: own(1, "unchecked"),
            answer: signature.add(columns, Meaning::Answer),
        };
        Self { signature, terms, reserved, clauses: Vec::new(), comment: "".into() }
    }

    pub fn relation(&mut self, arity: usize, words: &[Word]) -> PredicateId {
        self.signature.add(arity, Meaning::Auxiliary(words.into()))
    }

    pub fn constant(&mut self, text: &str) -> Term {
        Term::Constant(self.terms.intern(text))
    }

    pub fn iri(&mut self, iri: &str) -> Term {
        self.constant(&encode_iri(iri))
    }

    pub fn add(&mut self, head: Atom, body: impl IntoIterator<Item = Atom>) -> &mut ExportRule {
        let rule = Rule::new(head, body, Source::Builtin);
        self.clauses.push_mut(ExportRule::new(rule, self.comment.clone()))
    }

    /// The clauses that the goals need.
    pub fn take_strata(&mut self, goals: &[PredicateId]) -> Result<Vec<Stratum>> {
        self.fill_empty_bodies();
        self.clauses.iter_mut().for_each(|clause| connect(&mut clause.rule.body));
        let rules = self.clauses.iter().map(|clause| clause.rule.clone()).collect();
        let program = Program { signature: self.signature.clone(), rules, oracle: None };
        let ReservedRelations { triple, lookup, literal, .. } = self.reserved;
        let strata = stratify(&program, goals, |id| [triple, lookup, literal].contains(&id));
        let ordered = strata.into_iter().map(|stratum| {
            let clauses: Vec<_> =
                stratum.rules.iter().map(|&rule| self.clauses[rule].clone()).collect();
            let is_own = |atom: &Atom| stratum.predicates.contains(&atom.predicate);
            match clauses.iter().find(|clause| clause.rule.negated.iter().any(is_own)) {
                Some(clause) => Err(Error::Unsupported(format!(
                    "a rule with `not` can make individuals equal, and no target can stratify \
                     that; use `query`. The rule is: {}",
                    clause.comment
                ))),
                None => Ok(Stratum { relations: stratum.predicates, clauses }),
            }
        });
        ordered.collect()
    }

    /// Several engines need a positive atom in each rule.
    fn fill_empty_bodies(&mut self) {
        let always = Atom::new(self.relation(0, &[Word::Text("always")]), []);
        for ExportRule { rule, checks, .. } in &mut self.clauses {
            if rule.body.is_empty() && !(rule.negated.is_empty() && checks.is_empty()) {
                rule.body.push(always.clone());
            }
        }
        self.comment = "for rules without a positive atom".into();
        self.add(always, []);
    }
}

impl ExportRule {
    pub fn unless(&mut self, atom: Atom) -> &mut Self {
        self.rule.negated.push(atom);
        self
    }

    pub fn check(&mut self, check: TextCheck) -> &mut Self {
        self.checks.push(check);
        self
    }
}

/// Orders a body for the engines that join from left to right: constants first, and no product
/// that can be avoided.
fn connect(body: &mut [Atom]) {
    let mut bound = Vec::new();
    for start in 0..body.len() {
        let rank = |atom: &Atom| {
            let shared = atom.variables().filter(|variable| bound.contains(variable)).count();
            let free = atom.variables().count() - shared;
            (free > 0, shared == 0, atom.variables().count() == atom.terms.len())
        };
        let best = (start..body.len()).min_by_key(|&atom| rank(&body[atom])).unwrap_or(start);
        body[start..=best].rotate_right(1);
        bound.extend(body[start].variables());
    }
}
