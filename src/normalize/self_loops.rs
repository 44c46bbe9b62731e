//! Reflexive properties and self restrictions.

use super::normalizer::Definition;
use super::{Approximation, ClassId, Classes, EdgeHead, EdgeScope, Normal, Normalizer};
use crate::datalog::{Atom, Meaning, PredicateId, Term, Word};
use crate::hash::HashSet;
use crate::normalize::axioms;
use smallvec::smallvec;
use std::sync::Arc;

/// The class of the elements with an edge of the property to themselves.
pub fn self_loop(normalizer: &mut Normalizer<'_>, property: PredicateId) -> ClassId {
    let meaning = Meaning::Auxiliary(vec![Word::Predicate(property), Word::Text("self")]);
    normalizer.define(Definition::SelfLoop(property), 1, meaning, |this, class| {
        this.add_rule(Atom::new(class, [Term::X]), [Atom::new(property, [Term::X, Term::X])]);
    })
}

/// Finds the properties that axioms give self loops, and not only test for them.
pub fn find_self_loops(normalizer: &mut Normalizer<'_>) {
    let loops = normalizer.self_loops();
    if loops.is_empty() {
        return;
    }
    let (mut asserted, mut tested) = (HashSet::default(), HashSet::default());
    for axiom in &normalizer.axioms {
        tested.extend(axiom.form.premises());
        match &axiom.form {
            Normal::Named(rule) if !rule.body.is_empty() => {}
            Normal::NonHorn(_) => {
                asserted.extend(axiom.form.cases().into_iter().flat_map(|(_, heads)| heads))
            }
            other => asserted.extend(other.head()),
        }
    }
    asserted.extend(normalizer.at_least.iter().map(|demand| demand.successor.filler));
    tested.extend(normalizer.at_least.iter().map(|demand| demand.subject));
    tested.extend(normalizer.along_paths.iter().flat_map(|(rule, _)| rule.far.clone()));
    asserted.extend(normalizer.along_paths.iter().map(|(rule, _)| rule.head.predicate()));

    let roles = normalizer.roles.clone();
    for (property, class) in loops {
        let definition = normalizer.axioms.iter().find(|axiom| axiom.form.head() == Some(class));
        normalizer.source = definition.map_or(normalizer.source, |axiom| axiom.source);
        if tested.contains(&class) {
            axioms::expect_simple(normalizer, property.into(), Some(class));
        }
        if asserted.contains(&class) {
            normalizer
                .add_rule(Atom::new(property, [Term::X, Term::X]), [Atom::new(class, [Term::X])]);
            for sup in roles.superroles(property.into()).filter(|&sup| roles.canonical(sup) == sup)
            {
                Arc::make_mut(&mut normalizer.roles).looping.insert(sup.predicate);
                let above = self_loop(normalizer, sup.predicate);
                normalizer.add_class_rule(smallvec![class], above);
            }
        }
    }
    if normalizer.at_least.is_empty() && normalizer.approximation != Approximation::Hypothetical {
        Arc::make_mut(&mut normalizer.roles).looping.clear();
    }
}

/// A rule about an edge also holds where both its ends are one unnamed element.
pub fn add_self_loop_instances(normalizer: &mut Normalizer<'_>) {
    while normalizer.looped < normalizer.axioms.len() && !normalizer.roles.looping.is_empty() {
        let axiom = &normalizer.axioms[normalizer.looped];
        normalizer.looped += 1;
        let Normal::Edge(rule) = &axiom.form else { continue };
        if rule.scope != EdgeScope::Everywhere
            || !rule.roles.iter().all(|role| normalizer.roles.looping.contains(&role.predicate))
        {
            continue;
        }
        let rule = rule.clone();
        normalizer.source = axiom.source;
        let mut body: Classes =
            rule.roles.iter().map(|role| self_loop(normalizer, role.predicate)).collect();
        body.extend(rule.near.into_iter().chain(rule.far));
        // A role in the head comes of `≤ 1`, whose use with a self loop is reported.
        if let EdgeHead::Near(head) | EdgeHead::Far(head) = rule.head {
            normalizer.add_class_rule(body, head);
        }
    }
}
