//! Existential restrictions whose successor is a named individual or a given literal.
//!
//! A named element gets a real edge to it. An unnamed one gets a copy as its successor, and
//! propositions of the form `C(o)` carry classes between the copy and the individual.

use super::normalizer::Definition;
use super::{
    ClassId, Classes, EdgeHead, EdgeRule, Language, Normal, Normalizer, Reading, RoleId, Scope,
    State, Successor,
};
use crate::budget::Budget;
use crate::datalog::{Atom, Meaning, PredicateId, Source, Term, Word};
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::owl::DataRange;
use crate::term::TermId;
use crate::verdict::ReasonKind;
use smallvec::smallvec;
use std::collections::BTreeSet;

/// An unnamed member of `subject` has a successor by `role` that may be `term`.
#[derive(Clone, Copy, Debug)]
pub struct NominalCopy {
    subject: ClassId,
    role: RoleId,
    nominal: ClassId,
    term: TermId,
    source: Source,
}

impl Normalizer<'_> {
    pub(super) fn sole_member(&self, class: ClassId) -> Option<TermId> {
        match self.meaning(class) {
            Meaning::Nominal(term) => Some(*term),
            Meaning::Data(DataRange::OneOf(terms)) if terms.len() == 1 => Some(terms[0]),
            _ => None,
        }
    }

    pub(super) fn find_copies(&mut self, budget: &Budget) -> Result<()> {
        let asserted = self.axioms.iter().filter_map(|axiom| match &axiom.form {
            Normal::Exists { successor, .. } => Some(successor.filler),
            Normal::Named(_) => None,
            other => other.head(),
        });
        let chosen = self
            .axioms
            .iter()
            .filter(|_| self.reading == Reading::SomeCase)
            .filter_map(|axiom| axiom.form.cases());
        let asserted = asserted.chain(chosen.flat_map(|(_, heads)| heads.iter().copied()));
        let nominals: BTreeSet<_> =
            asserted.filter(|&class| self.sole_member(class).is_some()).collect();
        let (mut linked, mut copied, mut markers) =
            (HashSet::default(), HashSet::default(), HashMap::default());
        while !nominals.is_empty() {
            let outline = self.outline(budget)?;
            let known = self.copies.len();
            for position in 0..self.axioms.len() {
                let Normal::Exists { subject, successor } = self.axioms[position].form else {
                    continue;
                };
                self.source = self.axioms[position].source;
                let is_direct = nominals.contains(&successor.filler);
                let may_be = |nominal: &ClassId| {
                    if is_direct {
                        *nominal == successor.filler
                    } else {
                        outline.may_have(successor, *nominal)
                    }
                };
                for nominal in nominals.iter().copied().filter(may_be) {
                    let Some(term) = self.sole_member(nominal) else { continue };
                    if linked.insert((position, nominal)) {
                        let marker = (!is_direct).then(|| {
                            successor.marker.unwrap_or_else(|| {
                                *markers.entry(successor).or_insert_with(|| self.marker(successor))
                            })
                        });
                        let successor =
                            Successor { marker: marker.or(successor.marker), ..successor };
                        self.axioms[position].form = Normal::Exists { subject, successor };
                        self.link_to_nominal(
                            subject,
                            Successor { marker, ..successor },
                            nominal,
                            term,
                        );
                    }
                    if (self.reading == Reading::Hypothetical || outline.may_be_unnamed(subject))
                        && copied.insert((position, nominal))
                    {
                        self.add_copy(
                            NominalCopy {
                                subject,
                                role: successor.role,
                                nominal,
                                term,
                                source: self.source,
                            },
                            successor.filler,
                        );
                    }
                }
            }
            if self.copies.len() == known {
                break;
            }
        }
        if nominals.is_empty() {
            return Ok(());
        }
        // The real edge is all that a named element needs.
        let mut positions = 0..;
        self.axioms.retain(|axiom| {
            let position = positions.next().unwrap_or_default();
            !matches!(axiom.form, Normal::Exists { successor, .. }
                if nominals.contains(&successor.filler) && !copied.contains(&(position, successor.filler)))
        });
        self.looped = self.axioms.len();
        Ok(())
    }

    /// Without a marker, the successor's filler is the nominal itself.
    fn link_to_nominal(
        &mut self,
        subject: ClassId,
        successor: Successor,
        nominal: ClassId,
        term: TermId,
    ) {
        let mut body = vec![Atom::new(subject, [Term::X])];
        if let Some(marker) = successor.marker {
            let words = vec![Word::Predicate(marker), Word::Text("is"), Word::Term(term)];
            let is_nominal = self.signature.add(1, Meaning::Auxiliary(words));
            self.add(Normal::Edge(EdgeRule::some(
                [successor.role],
                smallvec![marker, nominal],
                is_nominal,
                Scope::Down,
            )));
            body.push(Atom::new(is_nominal, [Term::X]));
            if successor.filler != PredicateId::INDIVIDUAL {
                self.add_rule(Atom::new(successor.filler, [Term::Constant(term)]), body.clone());
            }
        }
        let demanded = Successor { marker: None, ..successor };
        if self.demands.iter().any(|demand| {
            demand.count > 1 && (demand.subject, demand.successor) == (subject, demanded)
        }) {
            // Two or more successors cannot all be one term.
            self.add_class_rule(
                body.iter().map(|atom| atom.predicate).collect(),
                PredicateId::INCONSISTENT,
            );
        }
        self.add_rule(successor.role.atom(Term::X, Term::Constant(term)), body);
    }

    fn add_copy(&mut self, copy: NominalCopy, filler: ClassId) {
        self.copies.push(copy);
        if self.is_data(copy.nominal) {
            return;
        }
        self.synchronize(&copy, filler, false);
        if self.limits.iter().any(|limit| self.roles.may_lead_down(copy.role, limit.role.inverse()))
        {
            let why = "the unnamed individuals that lead to the nominal are not counted";
            self.add_gap(ReasonKind::Nominal, vec![copy.subject], None, why);
        }
    }

    /// Whatever a new edge rule reads at a copy or derives there passes to or from the individual.
    pub(super) fn synchronize_copies(&mut self) {
        let mut copies = self.copies.clone();
        let mut seen = HashSet::default();
        copies.retain(|copy| !self.is_data(copy.nominal) && seen.insert((copy.role, copy.nominal)));
        if copies.is_empty() {
            return;
        }
        let rules = self.axioms.iter().filter_map(|axiom| match &axiom.form {
            Normal::Edge(rule) if !rule.roles.is_empty() => Some(rule.downwards()),
            _ => None,
        });
        for rule in rules.flatten().collect::<Vec<_>>() {
            for copy in &copies {
                let matching = rule
                    .roles
                    .iter()
                    .filter(|&&role| self.roles.may_lead_down(copy.role, role))
                    .count();
                self.source = copy.source;
                if matching > 0 && rule.roles.len() > 1 && rule.scope == Scope::Everywhere {
                    let why = "an unnamed individual's edges to a nominal are not compared";
                    self.add_gap(
                        ReasonKind::Nominal,
                        vec![copy.subject],
                        Some(rule.head.predicate()),
                        why,
                    );
                }
                if matching == rule.roles.len() {
                    rule.far.iter().for_each(|&class| self.synchronize(copy, class, true));
                    if let EdgeHead::Far(class) = rule.head {
                        self.synchronize(copy, class, false);
                    }
                }
            }
        }
    }

    fn synchronize(&mut self, copy: &NominalCopy, class: ClassId, inwards: bool) {
        let is_plain = self.signature[class].arity == 1
            && class != PredicateId::INDIVIDUAL
            && !self.is_data(class);
        if !is_plain
            || class == copy.nominal
            || !self.synchronized.insert((class, copy.nominal, inwards))
        {
            return;
        }
        let meaning = Meaning::Auxiliary(vec![
            Word::Term(copy.term),
            Word::Text("is"),
            Word::Predicate(class),
        ]);
        let holds = self.define(Definition::Holds(class, copy.term), 0, meaning, |_, _| {});
        let (fact, proposition) =
            (Atom::new(class, [Term::Constant(copy.term)]), Atom::new(holds, []));
        self.add_rule(proposition.clone(), [fact.clone()]);
        if inwards {
            self.add_class_rule(Classes::from([copy.nominal, holds]), class);
        } else {
            self.add_class_rule(Classes::from([copy.nominal, class]), holds);
            self.add_rule(fact, [proposition]);
        }
    }

    pub fn has_copies(&self) -> bool {
        !self.copies.is_empty()
    }

    /// The nominals, with their terms, that a letter can lead to from an unnamed element, and the
    /// state there. Unless `forwards`, the letter is read against its direction.
    pub fn landings(
        &self,
        language: &Language,
        forwards: bool,
    ) -> BTreeSet<(ClassId, TermId, State)> {
        let steps = self.copies.iter().flat_map(|copy| {
            let letters = language
                .transitions()
                .map(|(from, role, to)| if forwards { (role, to) } else { (role.inverse(), from) });
            letters
                .filter(|&(role, _)| self.roles.may_lead_down(copy.role, role))
                .map(|(_, state)| (copy.nominal, copy.term, state))
        });
        steps.collect()
    }

    /// A class whose unnamed members a letter can lead to from a nominal.
    pub(super) fn departure(&self, language: &Language) -> Option<ClassId> {
        let departs = |copy: &&NominalCopy| {
            language
                .transitions()
                .any(|(_, role, _)| self.roles.may_lead_down(copy.role, role.inverse()))
        };
        self.copies.iter().find(departs).map(|copy| copy.subject)
    }
}
