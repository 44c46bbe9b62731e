//! Equality as rules, for engines that have no representatives.

use super::{Atom, PredicateId, Program, Rule, Source, Term};
use std::collections::BTreeSet;

/// The predicates whose facts must be given to all names of their terms.
///
/// A rule without constants treats equal terms alike, so these are only the predicates that have
/// facts, and those with a constant or a repeated variable in a head.
pub fn uneven_predicates(program: &Program) -> BTreeSet<PredicateId> {
    let stated = program
        .rules
        .iter()
        .flat_map(Rule::atoms)
        .filter(|atom| program.signature[atom.predicate].meaning.takes_facts());
    let uneven =
        program.rules.iter().map(|rule| &rule.head).filter(|head| !head.has_distinct_variables());
    stated.chain(uneven).map(|atom| atom.predicate).collect()
}

/// Adds rules that give each fact of `predicates` to all names of its terms.
pub fn axiomatize_equality(program: &mut Program, mut predicates: BTreeSet<PredicateId>) {
    let same = |left, right| Atom::new(PredicateId::SAME, [left, right]);
    predicates.remove(&PredicateId::SAME);
    program.rules.push(Rule::new(
        same(Term::Y, Term::X),
        [same(Term::X, Term::Y)],
        Source::Builtin,
    ));
    for predicate in predicates {
        let arity = program.signature[predicate].arity;
        let (atom, other) =
            (Atom::new(predicate, (0..arity).map(Term::numbered)), Term::numbered(arity));
        for column in 0..arity {
            let mut head = atom.clone();
            head.terms[column] = other;
            program.rules.push(Rule::new(
                head,
                [same(atom.terms[column], other), atom.clone()],
                Source::Builtin,
            ));
        }
    }
}
