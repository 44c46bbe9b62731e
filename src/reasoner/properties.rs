//! The hierarchy of properties.
//!
//! Most inclusions follow from the property axioms alone. Others follow through counting, chains,
//! or a property that must be empty. For those, one arbitrary pair of each property is supposed.

use super::KnowledgeBase;
use super::cases::{in_time, keep};
use super::consistency::Decision;
use crate::budget::Budget;
use crate::datalog::{Meaning, PredicateId};
use crate::error::Result;
use crate::normalize::{EdgeHead, Normal, RoleId};
use crate::owl::{Axiom, ClassExpression, DataRange, Fact, PropertyName, Role, Stated};
use crate::rewrite::{ConjunctiveQuery, Node, QueryAtom, QueryVariable};
use crate::term::TermId;
use crate::verdict::{Reason, ReasonKind, Verdict};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// About what it takes to normalise an axiom and to check it.
const STEPS_PER_AXIOM: u64 = 200;

type Superroles = BTreeMap<PropertyName, BTreeSet<Role>>;

pub struct PropertyHierarchy {
    /// For each property, all roles that subsume it, itself included.
    pub superroles: Superroles,
    pub verdict: Verdict,
}

/// A property with an arbitrary subject, and an arbitrary object unless that is a value.
#[derive(Clone, Copy)]
struct Pair {
    property: PropertyName,
    subject: TermId,
    object: Option<TermId>,
}

impl KnowledgeBase {
    pub fn property_hierarchy(&self, budget: &Budget) -> Result<Arc<PropertyHierarchy>> {
        if let Some(known) = self.property_hierarchy.get() {
            return Ok(known.clone());
        }
        let budget = &budget.with_own_steps();
        let (mut verdict, tbox) = (self.verdict_of_input(budget)?, &self.theory.tbox);
        let role = |role: RoleId| match tbox.signature[role.predicate].meaning {
            Meaning::Property(property) => Some(Role { property, inverted: role.inverted }),
            _ => None,
        };
        let stated = |&property: &PropertyName| match tbox.find(Meaning::Property(property)) {
            Some(id) => (property, tbox.roles.superroles(id.into()).filter_map(role).collect()),
            None => (property, [property.into()].into()),
        };
        let mut superroles = self.vocabulary.properties.iter().map(stated).collect();
        if self.may_include_more() {
            let limited = budget.for_cases(self.case_effort());
            if in_time(self.add_inclusions(&mut superroles, &limited), budget)? != Some(true) {
                let detail =
                    "not all inclusions between properties that need class axioms are derived"
                        .into();
                verdict.add(Reason { kind: ReasonKind::Query, place: None, detail });
            }
        }
        let is_complete = verdict.is_complete();
        Ok(keep(
            &self.property_hierarchy,
            Arc::new(PropertyHierarchy { superroles, verdict }),
            is_complete,
            budget,
        ))
    }

    fn may_include_more(&self) -> bool {
        let tbox = &self.theory.tbox;
        let may_add = |form: &Normal| match form {
            Normal::Beyond(_) => true,
            Normal::Edge(rule) if matches!(rule.head, EdgeHead::Role(_)) => true,
            Normal::Edge(rule) if rule.roles.is_empty() => false,
            Normal::Named(rule) if rule.head.terms.len() == 2 => {
                !rule.head.has_distinct_variables() || rule.head.predicate == PredicateId::SAME
            }
            other => other.head().is_some_and(|head| {
                head == PredicateId::INCONSISTENT
                    || matches!(
                        tbox.signature[head].meaning,
                        Meaning::Nominal(_) | Meaning::Data(_)
                    )
            }),
        };
        let has_chains =
            self.axioms.iter().any(|stated| matches!(stated.axiom, Axiom::PropertyChain(..)));
        has_chains || tbox.axioms.iter().any(|axiom| may_add(&axiom.form))
    }

    /// Says whether it has found them all.
    fn add_inclusions(&self, superroles: &mut Superroles, budget: &Budget) -> Result<bool> {
        let (store, mut terms) = (&self.theory.store, self.terms());
        let is_logical = |property: &&PropertyName| {
            !store.is_annotation(**property)
                && self.theory.tbox.find(Meaning::Property(**property)).is_some()
        };
        let has_values = |&property: &PropertyName| {
            store.declarations.data_properties.contains(&property)
                || store.may_have_literals(property)
        };
        let mut data = BTreeSet::new();
        for roles in
            superroles.values().filter(|roles| roles.iter().any(|role| has_values(&role.property)))
        {
            data.extend(roles.iter().map(|role| role.property));
        }
        let mut pair = |&property: &PropertyName| {
            let [subject, object] =
                ["subject", "object"].map(|end| terms.intern(&format!("_:{end} {}", property.0.0)));
            Pair { property, subject, object: (!data.contains(&property)).then_some(object) }
        };
        let all: Vec<_> = superroles.keys().filter(is_logical).map(&mut pair).collect();
        let store = store.with_more_terms(terms.clone());
        // Rules, keys and assertions speak only of named individuals.
        let is_general = |stated: &&Stated| {
            use Axiom::*;
            !matches!(
                stated.axiom,
                Rule(_)
                    | FileRule(_)
                    | HasKey(..)
                    | ClassAssertion(..)
                    | NegativeAssertion(..)
                    | DifferentIndividuals(_)
            )
        };
        let general: Vec<_> = self.axioms.iter().filter(is_general).cloned().collect();
        let has_nominal = |class: &ClassExpression| {
            matches!(class, ClassExpression::OneOf(_) | ClassExpression::HasValue(..))
        };
        let Some(origin) = general.first().map(|stated| stated.origin) else { return Ok(true) };
        if general.iter().any(|stated| stated.axiom.classes().any(|class| class.any(&has_nominal)))
        {
            return Ok(false);
        }
        let suppose = |pairs: &[Pair]| {
            budget.spend(STEPS_PER_AXIOM * general.len() as u64)?;
            let facts = pairs
                .iter()
                .filter_map(|it| Some(Fact::Property(it.property, it.subject, it.object?)));
            let values = pairs.iter().filter(|pair| pair.object.is_none()).map(|pair| {
                let class = ClassExpression::DataSome(pair.property, DataRange::Any);
                Stated { axiom: Axiom::ClassAssertion(class, pair.subject), origin }
            });
            self.variant(
                general.iter().cloned().chain(values).collect(),
                store.with_facts(facts, Vec::new()),
                budget,
            )
        };

        // Without nominals the pairs cannot affect each other, so halving finds the empty properties.
        let (mut pending, mut possible) = (vec![&all[..]], Vec::new());
        while let Some(pairs) = pending.pop() {
            match (suppose(pairs)?.decide_consistency(budget)?, pairs) {
                (Decision::NoClash(_), _) => possible.extend(pairs),
                (_, []) => return Ok(false),
                (_, [empty]) => {
                    let kin =
                        all.iter().filter(|other| other.object.is_some() == empty.object.is_some());
                    let roles = kin.map(|other| Role::from(other.property));
                    let roles =
                        roles.flat_map(|role| [Some(role), empty.object.map(|_| role.inverse())]);
                    superroles.entry(empty.property).or_default().extend(roles.flatten());
                }
                _ => pending.extend(<[_; 2]>::from(pairs.split_at(pairs.len() / 2))),
            }
        }
        let (supposed, mut is_complete) = (suppose(&possible)?, true);
        let mut ask = |answer: &[u32], atoms| {
            let query = ConjunctiveQuery {
                answer: answer.iter().copied().map(QueryVariable).collect(),
                atoms,
            };
            budget.spend(STEPS_PER_AXIOM / 4 * general.len() as u64)?;
            let matches = supposed.answer(&query, &terms, None, budget)?;
            is_complete &= matches.verdict.is_complete();
            Ok::<_, crate::Error>(matches.rows.iter().map(<[_]>::to_vec).collect::<BTreeSet<_>>())
        };
        let [x, y] = [0, 1].map(|number| Node::Variable(QueryVariable(number)));
        let mut is_decided = true;
        for above in &possible {
            let (role, atom) =
                (Role::from(above.property), QueryAtom::Property(above.property, x, y));
            let rows =
                ask(if above.object.is_some() { &[0, 1] } else { &[0] }, vec![atom.clone()])?;
            for &Pair { property, subject, object } in &possible {
                let known = superroles.entry(property).or_default();
                if let Some(object) = object {
                    known.extend(rows.contains(&vec![subject, object]).then_some(role));
                    known.extend(rows.contains(&vec![object, subject]).then_some(role.inverse()));
                } else if !known.contains(&role) && rows.contains(&vec![subject]) {
                    // The two may share some value without sharing all.
                    let both = vec![atom.clone(), QueryAtom::Property(property, x, y)];
                    is_decided &= !ask(&[0], both)?.contains(&vec![subject]);
                }
            }
        }
        Ok(is_complete && is_decided)
    }
}
