//! Lets an auxiliary class of a query reuse the rules of one that it contains.
//!
//! Along a path `r(x, y), r(y, z), …`, each rolled-up class contains the next, and saturation gives
//! it all the next one's rules again. One inclusion takes their place.

use crate::datalog::{Atom, PredicateId, Program, Rule, Source, Term};
use crate::hash::HashSet;
use std::collections::BTreeMap;

const MAX_CLASSES: usize = 64;

pub fn share_inclusions(program: &mut Program, has_facts: &dyn Fn(PredicateId) -> bool) {
    let mut rules_of = BTreeMap::<PredicateId, Vec<&Rule>>::new();
    let is_local_class = |rule: &&Rule| {
        rule.head.terms.len() == 1 && !program.signature.is_shared(rule.head.predicate)
    };
    program
        .rules
        .iter()
        .filter(is_local_class)
        .for_each(|rule| rules_of.entry(rule.head.predicate).or_default().push(rule));
    rules_of.retain(|&class, rules| {
        !has_facts(class) && rules.len() > 2 && rules.iter().all(|rule| rule.is_plain())
    });
    if program.oracle.is_some() || rules_of.len() > MAX_CLASSES {
        return;
    }
    // A pair is added only after the pairs that its proof uses.
    let mut included = HashSet::default();
    let mut added = Vec::new();
    for (&sub, sub_rules) in &rules_of {
        let mut best = None;
        for (&sup, sup_rules) in rules_of.range(..sub) {
            let covers = |general: &Rule, rule: &Rule| {
                let implied = |wanted: &Atom| {
                    let is_stronger = |atom: &Atom| {
                        atom.predicate == wanted.predicate
                            || included.contains(&(atom.predicate, wanted.predicate))
                    };
                    rule.body.iter().any(|atom| atom.terms == wanted.terms && is_stronger(atom))
                };
                general.head.terms == rule.head.terms && general.body.iter().all(implied)
            };
            if sub_rules.iter().all(|rule| sup_rules.iter().any(|general| covers(general, rule))) {
                included.insert((sub, sup));
                best = Some(sup);
            }
        }
        added.extend(best.map(|sup| {
            Rule::new(Atom::new(sup, [Term::X]), [Atom::new(sub, [Term::X])], Source::Query)
        }));
    }
    program.rules.splice(..0, added);
}
