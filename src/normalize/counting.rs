//! Existential restrictions, and `≤ 1` without merging.
//!
//! No unnamed element is ever merged with another. Where `≤ 1` says that a successor is one of an
//! element's other neighbours, rules give that neighbour the successor's role and filler. Invariant:
//! neighbours that must be equal have the same classes and the same roles from that element. They then
//! get the same successors too, so merging them would change the answer to no conjunctive query. Only
//! named terms need equality.
//!
//! With `A ⊑ ∃r.B`, `A ⊑ ∃r.C` and `A ⊑ ≤1 r.⊤`, the rules are `A ⊑ ∀r.B` and `A ⊑ ∀r.C`. An `A` keeps
//! two successors, and each is both a `B` and a `C`.

use super::axioms::{inconsistent, test, value_of};
use super::concept::Concept;
use super::{
    Approximation, ClassId, Classes, EdgeHead, EdgeRule, EdgeScope, NonHorn, Normal, Normalizer,
    OntologyFacts, RoleId, Successor,
};
use crate::datalog::{Atom, Builtin, Condition, Meaning, PredicateId, Rule, Source, Term, Word};
use crate::hash::HashMap;
use crate::normalize::{axioms, data};
use crate::owl::DataRange;
use crate::verdict::ReasonKind;
use smallvec::smallvec;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

const MIN_SHARERS: usize = 2;

/// `subject ⊑ ≥count role.filler`.
#[derive(Clone, Copy, Debug)]
pub struct AtLeast {
    pub subject: ClassId,
    pub successor: Successor,
    pub count: u32,
    pub source: Source,
}

/// `subject ⊑ ≤1 role.filler`.
#[derive(Clone, Copy, Debug)]
pub struct AtMostOne {
    pub subject: ClassId,
    pub role: RoleId,
    pub filler: ClassId,
    pub source: Source,
}

pub fn add_successors_and_limits(normalizer: &mut Normalizer<'_>, context: &OntologyFacts<'_>) {
    drop_implied_limits(normalizer);
    find_edge_roles(normalizer);
    let (limits, roles) = (normalizer.at_most.clone(), normalizer.roles.clone());
    limits.iter().for_each(|limit| limit_named_neighbours(normalizer, limit, context));
    if normalizer.approximation == Approximation::Exact {
        return keep_counting(normalizer, &limits);
    }
    name_shared_demands(normalizer, &limits);
    let mut marked = HashMap::default();
    for position in 0..normalizer.at_least.len() {
        let demand @ AtLeast { subject, successor, .. } = normalizer.at_least[position];
        let mut made = successor;
        for (position, limit) in limits.iter().enumerate() {
            if !roles.may_lead_down(successor.role, limit.role) {
                continue;
            }
            let is_counted = roles.includes(successor.role, limit.role)
                && (is_anything(normalizer, limit.filler) || limit.filler == successor.filler);
            normalizer.source = limit.source;
            let mut near: Classes = smallvec![subject, limit.subject];
            if !is_counted {
                let (marker, counted) = marked
                    .entry(successor)
                    .or_insert_with(|| (marker(normalizer, successor), HashMap::default()));
                made.marker = Some(*marker);
                near.push(
                    *counted
                        .entry(position)
                        .or_insert_with(|| counting_class(normalizer, *marker, limit)),
                );
            }
            merge_successor(normalizer, &demand, near, limit);
        }
        normalizer.source = demand.source;
        normalizer.add(Normal::Exists { subject, successor: made });
    }
}

/// Gives a class of its own to each restriction that several classes demand and a limit may count.
///
/// Merging is then told once for the restriction, and not for each class. With a functional `r`, a
/// hundred subclasses of `∃r.B` and a hundred of `∃r.C` would give ten thousand conditions for each
/// consequence of `B ⊓ C`.
fn name_shared_demands(normalizer: &mut Normalizer<'_>, limits: &[AtMostOne]) {
    let roles = normalizer.roles.clone();
    let may_be_counted =
        |role: &&RoleId| limits.iter().any(|it| roles.may_lead_down(**role, it.role));
    let counted = BTreeSet::from_iter(roles.edges().keys().filter(may_be_counted));
    if counted.is_empty() {
        return;
    }
    let mut sharers = HashMap::<_, usize>::default();
    for demand in normalizer.at_least.iter().filter(|it| counted.contains(&it.successor.role)) {
        *sharers.entry((demand.successor, demand.count)).or_default() += 1;
    }
    for demand in std::mem::take(&mut normalizer.at_least) {
        let AtLeast { subject, successor: Successor { role, filler, .. }, count, source } = demand;
        if sharers.get(&(demand.successor, count)).is_some_and(|&it| it >= MIN_SHARERS) {
            normalizer.source = source;
            let class = normalizer.above(Concept::at_least(count, role, Concept::Is(filler)));
            if class != subject {
                normalizer.add_class_rule(smallvec![subject], class);
                continue;
            }
        }
        normalizer.at_least.push(demand);
    }
}

/// Adds the restrictions as they are, for a procedure that can merge.
fn keep_counting(normalizer: &mut Normalizer<'_>, limits: &[AtMostOne]) {
    for &AtMostOne { subject, role, filler, source } in limits {
        normalizer.source = source;
        normalizer.add(Normal::NonHorn(NonHorn::AtMost { subject, count: 1, role, filler }.into()));
    }
    for AtLeast { subject, successor, source, .. } in normalizer.at_least.clone() {
        normalizer.source = source;
        normalizer.add(Normal::Exists { subject, successor });
    }
}

fn is_anything(normalizer: &Normalizer<'_>, class: ClassId) -> bool {
    class == PredicateId::INDIVIDUAL || normalizer.meaning(class) == &Meaning::Data(DataRange::Any)
}

/// A functional role makes every limit on its subroles redundant.
fn drop_implied_limits(normalizer: &mut Normalizer<'_>) {
    let mut functional = HashMap::default();
    for (position, limit) in normalizer.at_most.iter().enumerate() {
        if limit.subject == PredicateId::INDIVIDUAL && limit.filler == PredicateId::INDIVIDUAL {
            functional.entry(limit.role).or_insert(position);
        }
    }
    let mut positions = 0..;
    normalizer.at_most.retain(|limit| {
        let position = positions.next().unwrap_or_default();
        !normalizer.roles.superroles(limit.role).any(|sup| {
            let is_equivalent =
                normalizer.roles.includes(sup, limit.role) && functional.contains_key(&limit.role);
            let wins = |&other: &usize| {
                other != position && !(is_equivalent && sup != limit.role && other > position)
            };
            functional.get(&sup).is_some_and(wins)
        })
    });
}

/// An edge gains the roles of the successors that are merged with either of its ends.
fn find_edge_roles(normalizer: &mut Normalizer<'_>) {
    let roles = Arc::make_mut(&mut normalizer.roles);
    let canonical = |role: RoleId| {
        roles.superroles(role).filter(|&sup| roles.canonical(sup) == sup).collect::<BTreeSet<_>>()
    };
    let mut own = BTreeMap::new();
    for role in normalizer.at_least.iter().map(|demand| demand.successor.role) {
        own.entry(role).or_insert_with(|| canonical(role));
    }
    let limited: BTreeSet<_> =
        normalizer.at_most.iter().chain(&normalizer.wider_limits).map(|limit| limit.role).collect();
    let mut edges = own.clone();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for limit in &limited {
            let merged = edges
                .iter()
                .filter(|(_, roles)| roles.contains(limit))
                .flat_map(|(role, _)| &own[role]);
            let merged: BTreeSet<_> = merged.copied().collect();
            for roles in edges.values_mut() {
                let before = roles.len();
                if roles.contains(limit) {
                    roles.extend(&merged);
                }
                if roles.contains(&limit.inverse()) {
                    roles.extend(merged.iter().map(|role| role.inverse()));
                }
                changed |= roles.len() > before;
            }
        }
    }
    roles.edges = edges;
}

pub fn marker(normalizer: &mut Normalizer<'_>, successor: Successor) -> ClassId {
    let words = [Word::Text("the")]
        .into_iter()
        .chain(successor.role.words())
        .chain([Word::Predicate(successor.filler)]);
    normalizer.signature.add(1, Meaning::Auxiliary(words.collect()))
}

/// The class of the elements whose marked successor is one that the limit counts.
fn counting_class(normalizer: &mut Normalizer<'_>, marker: ClassId, limit: &AtMostOne) -> ClassId {
    let counted = normalizer
        .signature
        .add(1, Meaning::Auxiliary(vec![Word::Text("counts"), Word::Predicate(marker)]));
    let far = [marker, limit.filler]
        .into_iter()
        .filter(|&class| !is_anything(normalizer, class))
        .collect();
    normalizer.add(Normal::edge(EdgeRule::some([limit.role], far, counted, EdgeScope::Down)));
    counted
}

/// Rules R_≤ and R_≤⁻: where `near` holds, the successor is the one neighbour that `≤ 1` allows. That
/// may be another successor, or the parent.
pub fn merge_successor(
    normalizer: &mut Normalizer<'_>,
    demand: &AtLeast,
    mut near: Classes,
    limit: &AtMostOne,
) {
    if demand.count > 1 && normalizer.approximation != Approximation::AllCases {
        return normalizer.add_class_rule(near, PredicateId::INCONSISTENT);
    }
    near.retain(|class| *class != PredicateId::INDIVIDUAL);
    near.dedup();
    let Successor { role, filler, .. } = demand.successor;
    let far: Classes =
        Some(limit.filler).filter(|&class| !is_anything(normalizer, class)).into_iter().collect();
    let new_class = (!is_anything(normalizer, filler) && filler != limit.filler)
        .then_some(EdgeHead::Far(filler));
    let new_role = (!normalizer.roles.includes(limit.role, role)).then_some(EdgeHead::Role(role));
    for head in new_class.into_iter().chain(new_role) {
        let (near, far, roles) = (near.clone(), far.clone(), smallvec![limit.role]);
        normalizer.add(Normal::edge(EdgeRule {
            near,
            roles,
            far,
            head,
            scope: EdgeScope::Everywhere,
        }));
    }
}

/// Two individuals are made equal; two values that differ are a clash.
fn limit_named_neighbours(
    normalizer: &mut Normalizer<'_>,
    limit: &AtMostOne,
    context: &OntologyFacts<'_>,
) {
    normalizer.source = limit.source;
    axioms::expect_simple(normalizer, limit.role, None);
    if normalizer.roles.looping.contains(&limit.role.predicate) {
        let why = "a self loop of an unnamed individual is not counted";
        normalizer.add_uncovered(
            ReasonKind::Counting,
            vec![limit.subject, limit.role.predicate],
            None,
            why,
        );
    }
    let mut body = vec![limit.role.atom(Term::X, Term::Y)];
    for (class, term) in [(limit.subject, Term::X), (limit.filler, Term::Y)] {
        body.extend((!is_anything(normalizer, class)).then(|| Atom::new(class, [term])));
    }
    let neighbours = |this: &mut Normalizer<'_>, word| {
        let words = limit.role.words().chain([Word::Text(word)]).collect();
        RoleId::from(this.signature.add(2, Meaning::Auxiliary(words)))
    };
    let both = |role: RoleId| [role.atom(Term::X, Term::Y), role.atom(Term::X, Term::Z)];
    let has_literals = axioms::may_have_literals(normalizer, limit.role, context);
    if has_literals {
        let values = neighbours(normalizer, "value");
        let is_literal = test(Builtin::InRange(DataRange::Any), [Term::Y]);
        let rule = Rule::new(values.atom(Term::X, Term::Z), body.clone(), normalizer.source);
        normalizer.add_named(rule.with(is_literal).with(value_of(Term::Y, Term::Z)));
        normalizer.add_named(
            Rule::new(inconsistent(), both(values), normalizer.source)
                .with(Condition::Distinct(Term::Y, Term::Z))
                .with(test(Builtin::Differ, [Term::Y, Term::Z])),
        );
        body.push(Atom::new(PredicateId::INDIVIDUAL, [Term::Y]));
    }
    let only_literals = data::is_data(normalizer, limit.filler)
        || is_data_property(normalizer, limit.role, context);
    if !only_literals {
        let mut counted = limit.role;
        if body.len() > 1 {
            counted = neighbours(normalizer, "counted");
            normalizer.add_rule(counted.atom(Term::X, Term::Y), body);
        }
        normalizer.add_rule(Atom::new(PredicateId::SAME, [Term::Y, Term::Z]), both(counted));
    }
}

fn is_data_property(
    normalizer: &Normalizer<'_>,
    role: RoleId,
    context: &OntologyFacts<'_>,
) -> bool {
    let declared = context.declarations;
    matches!(normalizer.meaning(role.predicate), Meaning::Property(name)
        if !role.inverted && declared.data_properties.contains(name) && !declared.object_properties.contains(name))
}
