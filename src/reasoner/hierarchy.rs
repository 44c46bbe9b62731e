//! The hierarchy of classes.

use super::KnowledgeBase;
use super::cases::keep;
use super::theory::{CONSTRAINTS, Theory, normalize};
use crate::budget::Budget;
use crate::datalog::{Meaning, PredicateId};
use crate::error::Result;
use crate::normalize::{Clauses, Reading, Slice};
use crate::owl::ClassName;
use crate::saturate::Contexts;
use crate::verdict::{Reason, ReasonKind, Verdict};
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Default)]
pub struct ClassHierarchy {
    /// For each satisfiable class, all classes that subsume it, itself included.
    pub superclasses: BTreeMap<ClassName, Vec<ClassName>>,
    pub unsatisfiable: Vec<ClassName>,
    /// The classes equivalent to `owl:Thing`.
    pub universal: Vec<ClassName>,
    pub verdict: Verdict,
}

impl KnowledgeBase {
    pub fn class_hierarchy(&self, budget: &Budget) -> Result<Arc<ClassHierarchy>> {
        if let Some(known) = self.class_hierarchy.get() {
            return Ok(known.clone());
        }
        let budget = &budget.with_own_steps();
        let mut hierarchy =
            ClassHierarchy { verdict: self.verdict_of_input(budget)?, ..ClassHierarchy::default() };
        let store = &self.theory.store;
        let theory = Theory::new(
            Arc::new(normalize(&self.axioms, store, Reading::Hypothetical, budget)?),
            store.clone(),
        );
        let (tbox, terms) = (&theory.tbox, self.terms());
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
        let slice = Slice::new(&tbox.signature, tbox.axioms.iter(), &tbox.roles, goals, true);
        hierarchy.verdict.merge(&self.verdict_for(slice.axioms.iter().copied()));
        let mut contexts =
            Contexts::new(Clauses::new(&tbox.signature, slice.axioms.iter().copied(), &tbox.roles));

        hierarchy.universal =
            contexts.classify(&given, budget)?.into_iter().filter_map(name).collect();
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
                    self.names(&terms).term(class.0)
                );
                hierarchy.verdict.add(Reason { kind: ReasonKind::Nominal, place: None, detail });
            }
            let mut superclasses: Vec<_> = classes.into_iter().filter_map(name).collect();
            superclasses.sort_unstable();
            hierarchy.superclasses.insert(class, superclasses);
        }
        self.refine_hierarchy(&mut hierarchy, budget)?;
        let is_complete = hierarchy.verdict.is_complete();
        Ok(keep(&self.class_hierarchy, Arc::new(hierarchy), is_complete, budget))
    }
}
