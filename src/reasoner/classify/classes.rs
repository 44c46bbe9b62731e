//! The entailed class hierarchy: by saturation first, and by the tableau where that is not enough.

use crate::budget::Budget;
use crate::datalog::{Meaning, PredicateId};
use crate::error::Result;
use crate::normalize::{Approximation, Module};
use crate::reasoner::KnowledgeBase;
use crate::reasoner::cases;
use crate::reasoner::cases::keep;
use crate::reasoner::consistency;
use crate::reasoner::reasons;
use crate::reasoner::theory::{CONSTRAINTS, HornTheory, normalize};
use crate::saturate::Clauses;

use crate::owl::ClassHierarchy;
use crate::reasoner::Consistency;
use crate::reasoner::cases::{in_time, undecided};
use crate::saturate::Contexts;
use crate::verdict::Judged;
use crate::verdict::{Reason, ReasonKind, Verdict};
use std::sync::Arc;

pub fn class_hierarchy(
    knowledge: &KnowledgeBase,
    budget: &Budget,
) -> Result<Arc<Judged<ClassHierarchy>>> {
    if let Some(known) = knowledge.class_hierarchy.get() {
        return Ok(known.clone());
    }
    let budget = &budget.with_own_steps();
    let (mut hierarchy, mut verdict) =
        (ClassHierarchy::default(), consistency::verdict_of_input(knowledge, budget)?);
    let abox = &knowledge.theory.abox;
    let theory = HornTheory::new(
        Arc::new(normalize(&knowledge.axioms, abox, Approximation::Hypothetical, budget)?),
        abox.clone(),
    );
    let (tbox, terms) = (&theory.tbox, knowledge.terms());
    let name = |id: PredicateId| {
        if let Meaning::Class(class) = tbox.signature[id].meaning { Some(class) } else { None }
    };
    let is_proposition =
        |id: PredicateId| tbox.signature[id].arity == 0 && id != PredicateId::INCONSISTENT;

    // What holds of the nominals holds for every hypothetical member of a class.
    let propositions =
        theory.goals(tbox.signature.ids().filter(|&id| is_proposition(id)).collect());
    let mut given = vec![PredicateId::INDIVIDUAL];
    if !propositions.goals.is_empty() {
        let relations = theory.evaluate(
            &theory.program(&propositions, &terms, budget)?,
            &propositions.goals,
            &terms,
            usize::MAX,
            budget,
        )?;
        given.extend(
            propositions
                .goals
                .iter()
                .zip(relations)
                .filter(|(_, relation)| !relation.is_empty())
                .map(|(&id, _)| id),
        );
    }
    let goals = tbox
        .signature
        .ids()
        .filter(|&id| name(id).is_some() || tbox.signature[id].arity == 0)
        .chain(CONSTRAINTS);
    let module = Module::new(&tbox.signature, tbox.axioms.iter(), &tbox.roles, goals, true);
    verdict.merge(&reasons::verdict_for(knowledge, module.axioms.iter().copied()));
    let mut contexts =
        Contexts::new(Clauses::new(&tbox.signature, module.axioms.iter().copied(), &tbox.roles));

    hierarchy.universal = contexts.classify(&given, budget)?.into_iter().filter_map(name).collect();
    for (id, class) in tbox.signature.ids().filter_map(|id| Some((id, name(id)?))) {
        let classes = contexts.classify(&[&given[..], &[id]].concat(), budget)?;
        if classes.contains(&PredicateId::INCONSISTENT) {
            hierarchy.unsatisfiable.push(class);
            continue;
        }
        let changes_nominal = |other: &PredicateId| {
            matches!(tbox.signature[*other].meaning, Meaning::Nominal(_))
                || is_proposition(*other) && !given.contains(other)
        };
        if classes.iter().any(changes_nominal) {
            let detail = format!(
                "a member of {} would add to what is known of a named individual",
                knowledge.names(&terms).term(class.0)
            );
            verdict.add(Reason { kind: ReasonKind::Nominal, place: None, detail });
        }
        let mut superclasses: Vec<_> = classes.into_iter().filter_map(name).collect();
        superclasses.sort_unstable();
        hierarchy.superclasses.insert(class, superclasses);
    }
    hierarchy.unsatisfiable.sort_unstable();
    hierarchy.universal.sort_unstable();
    let is_consistent = matches!(knowledge.consistency.get(), Some(Consistency::Consistent));
    if verdict != knowledge.unread
        && !matches!(knowledge.consistency.get(), Some(Consistency::Inconsistent(_)))
    {
        let limited = budget.for_cases(cases::case_effort(knowledge));
        if let Some(prover) = in_time(cases::shared_prover(knowledge, &limited), budget)? {
            match prover.classify(&mut hierarchy, &limited) {
                0 if is_consistent => verdict = Verdict::default(),
                0 => {}
                count => verdict.add(undecided(count, "subsumptions", limited.check().is_err())),
            }
            budget.check()?;
        }
    }
    let is_complete = verdict.is_complete();
    Ok(keep(
        &knowledge.class_hierarchy,
        Arc::new(Judged { value: hierarchy, verdict }),
        is_complete,
        budget,
    ))
}
