//! Existential restrictions and `≤ 1`.
//!
//! No unnamed element is ever merged with another. Where `≤ 1` says that a successor is one of an
//! element's other neighbours, rules give that neighbour the successor's role and filler. The two
//! then match the same queries, and only named terms need equality.

use super::axioms::{inconsistent, test, value_of};
use super::{
    ClassId, Classes, Context, EdgeHead, EdgeRule, Normal, Normalizer, Reading, RoleId, Scope,
    Successor,
};
use crate::datalog::{Atom, Builtin, Condition, Meaning, PredicateId, Rule, Source, Term, Word};
use crate::hash::HashMap;
use crate::owl::DataRange;
use crate::verdict::ReasonKind;
use smallvec::smallvec;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// `subject ⊑ ≥count role.filler`.
#[derive(Clone, Copy, Debug)]
pub struct Demand {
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

impl Normalizer<'_> {
    pub(super) fn add_successors_and_limits(&mut self, context: &Context<'_>) {
        self.drop_implied_limits();
        self.find_edge_roles();
        let (limits, roles) = (self.limits.clone(), self.roles.clone());
        limits.iter().for_each(|limit| self.limit_named_neighbours(limit, context));
        let mut marked = HashMap::default();
        for demand in self.demands.clone() {
            let Demand { subject, successor, .. } = demand;
            let mut made = successor;
            for (position, limit) in limits.iter().enumerate() {
                if !roles.may_lead_down(successor.role, limit.role) {
                    continue;
                }
                let is_counted = roles.includes(successor.role, limit.role)
                    && (self.is_anything(limit.filler) || limit.filler == successor.filler);
                self.source = limit.source;
                let mut near: Classes = smallvec![subject, limit.subject];
                if !is_counted {
                    let (marker, counted) = marked
                        .entry(successor)
                        .or_insert_with(|| (self.marker(successor), HashMap::default()));
                    made.marker = Some(*marker);
                    near.push(
                        *counted.entry(position).or_insert_with(|| self.counted(*marker, limit)),
                    );
                }
                self.merge_successor(&demand, near, limit);
            }
            self.source = demand.source;
            self.add(Normal::Exists { subject, successor: made });
        }
    }

    fn is_anything(&self, class: ClassId) -> bool {
        class == PredicateId::INDIVIDUAL || self.meaning(class) == &Meaning::Data(DataRange::Any)
    }

    /// A functional role makes every limit on its subroles redundant.
    fn drop_implied_limits(&mut self) {
        let mut functional = HashMap::default();
        for (position, limit) in self.limits.iter().enumerate() {
            if limit.subject == PredicateId::INDIVIDUAL && limit.filler == PredicateId::INDIVIDUAL {
                functional.entry(limit.role).or_insert(position);
            }
        }
        let mut positions = 0..;
        self.limits.retain(|limit| {
            let position = positions.next().unwrap_or_default();
            !self.roles.superroles(limit.role).any(|sup| {
                let is_equivalent =
                    self.roles.includes(sup, limit.role) && functional.contains_key(&limit.role);
                let wins = |&other: &usize| {
                    other != position && !(is_equivalent && sup != limit.role && other > position)
                };
                functional.get(&sup).is_some_and(wins)
            })
        });
    }

    /// An edge gains the roles of the successors that are merged with either of its ends.
    fn find_edge_roles(&mut self) {
        let roles = Arc::make_mut(&mut self.roles);
        let canonical = |role: RoleId| {
            roles
                .superroles(role)
                .filter(|&sup| roles.canonical(sup) == sup)
                .collect::<BTreeSet<_>>()
        };
        let own: BTreeMap<_, _> = self
            .demands
            .iter()
            .map(|demand| (demand.successor.role, canonical(demand.successor.role)))
            .collect();
        let limited: BTreeSet<_> = self.limits.iter().map(|limit| limit.role).collect();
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

    pub(super) fn marker(&mut self, successor: Successor) -> ClassId {
        let words = [Word::Text("the")]
            .into_iter()
            .chain(successor.role.words())
            .chain([Word::Predicate(successor.filler)]);
        self.signature.add(1, Meaning::Auxiliary(words.collect()))
    }

    /// The class of the elements whose marked successor is one that the limit counts.
    fn counted(&mut self, marker: ClassId, limit: &AtMostOne) -> ClassId {
        let counted = self
            .signature
            .add(1, Meaning::Auxiliary(vec![Word::Text("counts"), Word::Predicate(marker)]));
        let far =
            [marker, limit.filler].into_iter().filter(|&class| !self.is_anything(class)).collect();
        self.add(Normal::Edge(EdgeRule::some([limit.role], far, counted, Scope::Down)));
        counted
    }

    /// Where `near` holds, the demanded successor is the one neighbour that the limit allows.
    fn merge_successor(&mut self, demand: &Demand, mut near: Classes, limit: &AtMostOne) {
        if demand.count > 1 && self.reading != Reading::AllCases {
            return self.add_class_rule(near, PredicateId::INCONSISTENT);
        }
        near.retain(|class| *class != PredicateId::INDIVIDUAL);
        near.dedup();
        let Successor { role, filler, .. } = demand.successor;
        let far: Classes =
            Some(limit.filler).filter(|&class| !self.is_anything(class)).into_iter().collect();
        let new_class =
            (!self.is_anything(filler) && filler != limit.filler).then_some(EdgeHead::Far(filler));
        let new_role = (!self.roles.includes(limit.role, role)).then_some(EdgeHead::Role(role));
        for head in new_class.into_iter().chain(new_role) {
            let (near, far, roles) = (near.clone(), far.clone(), smallvec![limit.role]);
            self.add(Normal::Edge(EdgeRule { near, roles, far, head, scope: Scope::Everywhere }));
        }
    }

    /// Two individuals are made equal; two values that differ are a clash.
    fn limit_named_neighbours(&mut self, limit: &AtMostOne, context: &Context<'_>) {
        self.source = limit.source;
        self.expect_simple(limit.role, None);
        if self.roles.looping.contains(&limit.role.predicate) {
            let why = "a self loop of an unnamed individual is not counted";
            self.add_gap(
                ReasonKind::Counting,
                vec![limit.subject, limit.role.predicate],
                None,
                why,
            );
        }
        let mut body = vec![limit.role.atom(Term::X, Term::Y)];
        for (class, term) in [(limit.subject, Term::X), (limit.filler, Term::Y)] {
            body.extend((!self.is_anything(class)).then(|| Atom::new(class, [term])));
        }
        let neighbours = |this: &mut Self, word| {
            let words = limit.role.words().chain([Word::Text(word)]).collect();
            RoleId::from(this.signature.add(2, Meaning::Auxiliary(words)))
        };
        let both = |role: RoleId| [role.atom(Term::X, Term::Y), role.atom(Term::X, Term::Z)];
        let has_literals = self.may_have_literals(limit.role, context);
        if has_literals {
            let values = neighbours(self, "value");
            let is_literal = test(Builtin::InRange(DataRange::Any), [Term::Y]);
            let rule = Rule::new(values.atom(Term::X, Term::Z), body.clone(), self.source);
            self.add_named(rule.with(is_literal).with(value_of(Term::Y, Term::Z)));
            self.add_named(
                Rule::new(inconsistent(), both(values), self.source)
                    .with(Condition::Distinct(Term::Y, Term::Z))
                    .with(test(Builtin::Differ, [Term::Y, Term::Z])),
            );
            body.push(Atom::new(PredicateId::INDIVIDUAL, [Term::Y]));
        }
        let only_literals =
            self.is_data(limit.filler) || self.is_data_property(limit.role, context);
        if !only_literals {
            let mut counted = limit.role;
            if body.len() > 1 {
                counted = neighbours(self, "counted");
                self.add_rule(counted.atom(Term::X, Term::Y), body);
            }
            self.add_rule(Atom::new(PredicateId::SAME, [Term::Y, Term::Z]), both(counted));
        }
    }

    fn is_data_property(&self, role: RoleId, context: &Context<'_>) -> bool {
        let declared = context.declarations;
        matches!(self.meaning(role.predicate), Meaning::Property(name)
            if !role.inverted && declared.data_properties.contains(name) && !declared.object_properties.contains(name))
    }
}
