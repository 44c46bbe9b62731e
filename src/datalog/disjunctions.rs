//! Disjunctive heads.

use super::{Atom, PredicateId, Term};
use std::collections::BTreeMap;

/// Predicates that each stand for a disjunction, in the head of one rule and in no body. So the program
/// around them stays Datalog for every pass. The atoms have the predicate's columns as their variables.
#[derive(Default)]
pub struct Disjunctions(pub BTreeMap<PredicateId, Vec<Atom>>);

impl Disjunctions {
    pub fn contains(&self, predicate: PredicateId) -> bool {
        self.0.contains_key(&predicate)
    }

    /// The predicates that a case can derive.
    pub fn derived(&self) -> impl Iterator<Item = PredicateId> {
        self.0.values().flatten().map(|atom| atom.predicate)
    }

    /// The atoms that a rule's head stands for.
    pub fn cases(&self, head: &Atom) -> Vec<Atom> {
        let filled = |term: &Term| term.variable().map_or(*term, |it| head.terms[it.0 as usize]);
        let fill = |case: &Atom| Atom::new(case.predicate, case.terms.iter().map(filled));
        self.0
            .get(&head.predicate)
            .map_or_else(|| vec![head.clone()], |it| it.iter().map(fill).collect())
    }
}
