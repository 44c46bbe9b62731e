//! Reflexive properties and self restrictions.

use super::normalizer::Definition;
use super::{ClassId, Classes, EdgeHead, Normal, Normalizer, Reading, Scope};
use crate::datalog::{Atom, Meaning, PredicateId, Term, Word};
use crate::hash::HashSet;
use smallvec::smallvec;
use std::sync::Arc;

impl Normalizer<'_> {
    /// The class of the elements with an edge of the property to themselves.
    pub(super) fn self_loop(&mut self, property: PredicateId) -> ClassId {
        let meaning = Meaning::Auxiliary(vec![Word::Predicate(property), Word::Text("self")]);
        self.define(Definition::SelfLoop(property), 1, meaning, |this, class| {
            this.add_rule(Atom::new(class, [Term::X]), [Atom::new(property, [Term::X, Term::X])]);
        })
    }

    /// Finds the properties that axioms give self loops, and not only test for them.
    pub(super) fn find_self_loops(&mut self) {
        let (mut asserted, mut tested) = (HashSet::default(), HashSet::default());
        for axiom in &self.axioms {
            tested.extend(axiom.form.premises());
            match &axiom.form {
                Normal::Named(rule) if !rule.body.is_empty() => {}
                Normal::Beyond(_) => {
                    asserted.extend(axiom.form.cases().into_iter().flat_map(|(_, heads)| heads))
                }
                other => asserted.extend(other.head()),
            }
        }
        asserted.extend(self.demands.iter().map(|demand| demand.successor.filler));
        tested.extend(self.demands.iter().map(|demand| demand.subject));
        tested.extend(self.along_paths.iter().flat_map(|(rule, _)| rule.far.clone()));
        asserted.extend(self.along_paths.iter().map(|(rule, _)| rule.head.predicate()));

        let roles = self.roles.clone();
        for property in self.signature.ids() {
            let Some(class) = self.lookup(&Definition::SelfLoop(property)) else { continue };
            let definition = self.axioms.iter().find(|axiom| axiom.form.head() == Some(class));
            self.source = definition.map_or(self.source, |axiom| axiom.source);
            if tested.contains(&class) {
                self.expect_simple(property.into(), Some(class));
            }
            if asserted.contains(&class) {
                self.add_rule(
                    Atom::new(property, [Term::X, Term::X]),
                    [Atom::new(class, [Term::X])],
                );
                for sup in
                    roles.superroles(property.into()).filter(|&sup| roles.canonical(sup) == sup)
                {
                    Arc::make_mut(&mut self.roles).looping.insert(sup.predicate);
                    let above = self.self_loop(sup.predicate);
                    self.add_class_rule(smallvec![class], above);
                }
            }
        }
        if self.demands.is_empty() && self.reading != Reading::Hypothetical {
            Arc::make_mut(&mut self.roles).looping.clear();
        }
    }

    /// A rule about an edge also holds where both its ends are one unnamed element.
    pub(super) fn add_self_loop_instances(&mut self) {
        while self.looped < self.axioms.len() && !self.roles.looping.is_empty() {
            let axiom = &self.axioms[self.looped];
            self.looped += 1;
            let Normal::Edge(rule) = &axiom.form else { continue };
            if rule.scope != Scope::Everywhere
                || !rule.roles.iter().all(|role| self.roles.looping.contains(&role.predicate))
            {
                continue;
            }
            let rule = rule.clone();
            self.source = axiom.source;
            let mut body: Classes =
                rule.roles.iter().map(|role| self.self_loop(role.predicate)).collect();
            body.extend(rule.near.into_iter().chain(rule.far));
            // A role in the head comes of `≤ 1`, whose use with a self loop is reported.
            if let EdgeHead::Near(head) | EdgeHead::Far(head) = rule.head {
                self.add_class_rule(body, head);
            }
        }
    }
}
