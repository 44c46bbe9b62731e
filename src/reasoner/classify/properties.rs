//! The entailed property hierarchy.
//!
//! Most inclusions follow from the property axioms alone. Others follow through counting, chains,
//! or a property that must be empty. For those, one arbitrary pair of each property is supposed.

use crate::budget::Budget;
use crate::datalog::{Meaning, PredicateId};
use crate::error::Result;
use crate::normalize::{EdgeHead, Normal};
use crate::owl::{
    Axiom, ClassExpression, ConjunctiveQuery, DataRange, Fact, Node, PropertyHierarchy,
    PropertyName, QueryAtom, QueryVariable, Role, SourcedAxiom,
};
use crate::reasoner::cases::{in_time, keep};
use crate::reasoner::consistency::Decision;
use crate::reasoner::knowledge_base::STEPS_PER_AXIOM;
use crate::reasoner::{KnowledgeBase, cases, consistency};
use crate::term::TermId;
use crate::verdict::{Judged, Reason, ReasonKind};
use std::collections::BTreeSet;
use std::sync::Arc;

/// A property with an arbitrary subject, and an arbitrary object unless that is a value.
#[derive(Clone, Copy)]
struct Pair {
    property: PropertyName,
    subject: TermId,
    object: Option<TermId>,
}

pub fn property_hierarchy(
    knowledge: &KnowledgeBase,
    budget: &Budget,
) -> Result<Arc<Judged<PropertyHierarchy>>> {
    if let Some(known) = knowledge.property_hierarchy.get() {
        return Ok(known.clone());
    }
    let budget = &budget.with_own_steps();
    let mut verdict = consistency::verdict_of_input(knowledge, budget)?;
    let mut hierarchy = PropertyHierarchy::told(&knowledge.axioms, budget)?;
    if may_include_more(knowledge) {
        let limited = budget.for_cases(cases::case_effort(knowledge));
        if in_time(add_inclusions(knowledge, &mut hierarchy, &limited), budget)? != Some(true) {
            let detail =
                "not all inclusions between properties that need class axioms are derived".into();
            verdict.add(Reason { kind: ReasonKind::Query, place: None, detail });
        }
    }
    let is_complete = verdict.is_complete();
    Ok(keep(
        &knowledge.property_hierarchy,
        Arc::new(Judged { value: hierarchy, verdict }),
        is_complete,
        budget,
    ))
}

fn may_include_more(knowledge: &KnowledgeBase) -> bool {
    let tbox = &knowledge.theory.tbox;
    let may_add = |form: &Normal| match form {
        Normal::NonHorn(_) => true,
        Normal::Edge(rule) if matches!(rule.head, EdgeHead::Role(_)) => true,
        Normal::Edge(rule) if rule.roles.is_empty() => false,
        Normal::Named(rule) if rule.head.terms.len() == 2 => {
            !rule.head.has_distinct_variables() || rule.head.predicate == PredicateId::SAME
        }
        other => other.head().is_some_and(|head| {
            head == PredicateId::INCONSISTENT
                || matches!(tbox.signature[head].meaning, Meaning::Nominal(_) | Meaning::Data(_))
        }),
    };
    let has_chains =
        knowledge.axioms.iter().any(|stated| matches!(stated.axiom, Axiom::PropertyChain(..)));
    has_chains || tbox.axioms.iter().any(|axiom| may_add(&axiom.form))
}

/// Says whether it has found them all.
fn add_inclusions(
    knowledge: &KnowledgeBase,
    hierarchy: &mut PropertyHierarchy,
    budget: &Budget,
) -> Result<bool> {
    let (abox, mut terms) = (&knowledge.theory.abox, knowledge.terms());
    let is_logical = |property: &&PropertyName| {
        !abox.is_annotation(**property)
            && knowledge.theory.tbox.find(Meaning::Property(**property)).is_some()
    };
    let has_values = |&property: &PropertyName| {
        abox.declarations.data_properties.contains(&property) || abox.may_have_literals(property)
    };
    let mut data = BTreeSet::new();
    for &property in &knowledge.input.vocabulary.properties {
        let above = || hierarchy.superroles(property.into()).map(|role| role.property);
        data.extend(above().any(|it| has_values(&it)).then(above).into_iter().flatten());
    }
    let mut pair = |&property: &PropertyName| {
        let [subject, object] =
            ["subject", "object"].map(|end| terms.intern(&format!("_:{end} {}", property.0.0)));
        Pair { property, subject, object: (!data.contains(&property)).then_some(object) }
    };
    let all: Vec<_> =
        knowledge.input.vocabulary.properties.iter().filter(is_logical).map(&mut pair).collect();

    // Nominals tie the pairs to the facts and to each other. What does not follow even so is refuted,
    // but what does follow is not proved.
    let are_tied = knowledge.axioms.iter().any(|it| it.axiom.has_nominal());
    // Rules, keys and assertions speak only of named individuals.
    let is_general = |stated: &&SourcedAxiom| {
        use Axiom::*;
        are_tied
            || !matches!(
                stated.axiom,
                Rule(_)
                    | FileRule(_)
                    | HasKey(..)
                    | ClassAssertion(..)
                    | NegativeAssertion(..)
                    | DifferentIndividuals(_)
            )
    };
    let general: Vec<_> = knowledge.axioms.iter().filter(is_general).cloned().collect();
    if general.is_empty() {
        return Ok(true);
    }
    if are_tied && knowledge.theory.tbox.has_negation() {
        return Ok(false);
    }
    let suppose = |pairs: &[Pair]| {
        budget.spend(STEPS_PER_AXIOM * general.len() as u64)?;
        let facts =
            pairs.iter().filter_map(|it| Some(Fact::Property(it.property, it.subject, it.object?)));
        let values = pairs.iter().filter(|pair| pair.object.is_none());
        let values = values.map(|pair| {
            Axiom::ClassAssertion(
                ClassExpression::DataSome(pair.property, DataRange::Any),
                pair.subject,
            )
        });
        let abox = abox.with_more_terms(terms.clone());
        let abox =
            if are_tied { abox.with_more_facts(facts) } else { abox.with_facts(facts, Vec::new()) };
        knowledge.supposing(general.iter().cloned(), values, abox, budget)
    };

    // Without nominals the pairs cannot affect each other, so halving finds the empty properties.
    let (mut pending, mut possible) = (vec![&all[..]], Vec::new());
    while let Some(pairs) = pending.pop() {
        match (consistency::decide_consistency(&suppose(pairs)?, budget)?, pairs) {
            (Decision::NoClash(_), _) => possible.extend(pairs),
            _ if are_tied || pairs.is_empty() => return Ok(false),
            (_, [empty]) => {
                let kin =
                    all.iter().filter(|other| other.object.is_some() == empty.object.is_some());
                let roles = kin.map(|other| Role::from(other.property));
                let roles =
                    roles.flat_map(|role| [Some(role), empty.object.map(|_| role.inverse())]);
                roles.flatten().for_each(|role| _ = hierarchy.add(empty.property.into(), role));
            }
            _ => pending.extend(<[_; 2]>::from(pairs.split_at(pairs.len() / 2))),
        }
    }
    let (supposed, mut is_complete) = (suppose(&possible)?, true);
    let mut ask = |answer: &[u32], atoms| {
        let query =
            ConjunctiveQuery { answer: answer.iter().copied().map(QueryVariable).collect(), atoms };
        budget.spend(STEPS_PER_AXIOM / 4 * general.len() as u64)?;
        let matches = supposed.answer(&query, &terms, None, budget)?;
        is_complete &= matches.verdict.is_complete();
        Ok::<_, crate::Error>(matches.rows.iter().map(<[_]>::to_vec).collect::<BTreeSet<_>>())
    };
    let [x, y] = [0, 1].map(|number| Node::Variable(QueryVariable(number)));
    let mut is_decided = true;
    for above in &possible {
        let (role, atom) = (Role::from(above.property), QueryAtom::Property(above.property, x, y));
        let rows = ask(if above.object.is_some() { &[0, 1] } else { &[0] }, vec![atom.clone()])?;
        for &Pair { property, subject, object } in &possible {
            if let Some(object) = object {
                for (row, role) in [([subject, object], role), ([object, subject], role.inverse())]
                {
                    if !rows.contains(&row[..]) {
                        continue;
                    }
                    if are_tied {
                        is_decided &= hierarchy.superroles(property.into()).any(|it| it == role);
                    } else {
                        hierarchy.add(property.into(), role);
                    }
                }
            } else if hierarchy.superroles(property.into()).all(|it| it != role)
                && rows.contains(&vec![subject])
            {
                // The two may share some value without sharing all.
                let both = vec![atom.clone(), QueryAtom::Property(property, x, y)];
                is_decided &= !ask(&[0], both)?.contains(&vec![subject]);
            }
        }
    }
    Ok(is_complete && is_decided)
}
