//! Horn consequences of disjunctions: where all cases but one are refuted, that one holds.

use super::normalizer::Definition;
use super::{ClassId, Classes, EdgeHead, EdgeRule, EdgeScope, Normal, NormalAxiom, Normalizer};
use crate::datalog::{Meaning, PredicateId, Word};
use crate::hash::HashMap;
use crate::normalize::data;

/// A class is refuted by a clash at most this many rules away.
const MAX_DEPTH: usize = 2;
/// An ontology with more cases is a matter for the tableau.
const MAX_CASES: usize = 500;

/// The rules that read each class.
type Readers = HashMap<ClassId, Vec<NormalAxiom>>;

pub fn shift_disjunctions(normalizer: &mut Normalizer<'_>) {
    let disjunctions: Vec<_> = normalizer
        .axioms
        .iter()
        .filter_map(|axiom| {
            axiom.form.cases().map(|(body, heads)| (body.clone(), heads.clone(), axiom.source))
        })
        .collect();
    if !(1..=MAX_CASES).contains(&disjunctions.iter().map(|(_, heads, _)| heads.len()).sum()) {
        return;
    }
    let mut readers = Readers::default();
    for axiom in &normalizer.axioms {
        let read = match &axiom.form {
            Normal::Class { body, .. } => body.clone(),
            Normal::Edge(rule) if rule.scope == EdgeScope::Everywhere => {
                rule.near.iter().chain(&rule.far).copied().collect()
            }
            _ => continue,
        };
        read.into_iter().for_each(|class| readers.entry(class).or_default().push(axiom.clone()));
    }
    for (body, heads, source) in disjunctions {
        let refuted: Vec<_> =
            heads.iter().map(|&head| outside(normalizer, head, MAX_DEPTH, &readers)).collect();
        normalizer.source = source;
        for (position, &head) in heads.iter().enumerate() {
            let others = refuted.iter().enumerate().filter(|&(other, _)| other != position);
            if let Some(others) = others.map(|(_, &class)| class).collect::<Option<Classes>>() {
                normalizer.add_class_rule(body.iter().copied().chain(others).collect(), head);
            }
        }
    }
}

/// The class of the elements whose being in `class` would lead to a clash; `None` where no
/// rules within `depth` can show that.
fn outside(
    normalizer: &mut Normalizer<'_>,
    class: ClassId,
    depth: usize,
    readers: &Readers,
) -> Option<ClassId> {
    if let Some(known) = normalizer.lookup(&Definition::Outside(class)) {
        return Some(known);
    }
    let mut reasons = Vec::new();
    for axiom in readers
        .get(&class)
        .filter(|_| normalizer.signature[class].arity == 1 && !data::is_data(normalizer, class))?
    {
        let refuted = match axiom.form.head() {
            Some(PredicateId::INCONSISTENT) => Some(None),
            Some(head) if depth > 0 => outside(normalizer, head, depth - 1, readers).map(Some),
            _ => None,
        };
        reasons.extend(refuted.map(|refuted| (axiom, refuted)));
    }
    let source = reasons.first()?.0.source;
    let meaning = Meaning::Auxiliary(vec![Word::Text("not"), Word::Predicate(class)]);
    Some(normalizer.define(Definition::Outside(class), 1, meaning, |this, outside| {
        this.source = source;
        this.add_class_rule([class, outside].into(), PredicateId::INCONSISTENT);
        for (axiom, refuted) in reasons {
            this.source = axiom.source;
            add_contrapositive(this, &axiom.form, class, refuted, outside);
        }
    }))
}

/// The rest of the rule's body, with its head `refuted`, gives `outside` in place of `class`.
fn add_contrapositive(
    normalizer: &mut Normalizer<'_>,
    form: &Normal,
    class: ClassId,
    refuted: Option<ClassId>,
    outside: ClassId,
) {
    let without = |classes: &Classes| {
        classes.iter().copied().filter(|&other| other != class).collect::<Classes>()
    };
    match form {
        Normal::Class { body, .. } => {
            normalizer.add_class_rule(without(body).into_iter().chain(refuted).collect(), outside)
        }
        Normal::Edge(rule) => {
            for rule in rule.downwards().filter(|rule| rule.near.contains(&class)) {
                let mut turned = EdgeRule {
                    near: without(&rule.near),
                    head: EdgeHead::Near(outside),
                    ..rule.clone()
                };
                if matches!(rule.head, EdgeHead::Far(_)) {
                    &mut turned.far
                } else {
                    &mut turned.near
                }
                .extend(refuted);
                normalizer.add(Normal::edge(turned));
            }
        }
        _ => {}
    }
}
