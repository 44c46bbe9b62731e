//! A small set of axioms and facts that has some consequence, found by leaving parts out.

use super::KnowledgeBase;
use super::cases::{in_time, prover};
use super::reasons::shortened;
use super::theory::{Extension, Theory, normalize};
use crate::budget::Budget;
use crate::datalog::{Meaning, PredicateId, Source};
use crate::error::Result;
use crate::normalize::Reading;
use crate::owl::{AxiomId, Fact, Stated};
use crate::tableau::Prover;
use crate::term::TermId;
use std::sync::Arc;
use std::time::Duration;

/// Shrinking stops after this many attempts, or after trying this many items in all.
const MAX_ATTEMPTS: usize = 3_000;
const MAX_ITEMS_TRIED: usize = 200_000_000;
const TIME_BY_CASES: Duration = Duration::from_secs(2);
/// A message lists this many axioms, and as many facts.
const MAX_LISTED: usize = 30;

/// None of these can be left out, unless there are thousands.
#[derive(Clone, Debug, Default)]
pub struct Justification {
    pub axioms: Vec<AxiomId>,
    pub facts: Vec<Fact>,
}

/// Drops ever smaller runs of `items` for as long as the rest still `holds`.
pub(super) fn shrink<T: Copy>(
    mut items: Vec<T>,
    mut holds: impl FnMut(&[T]) -> Result<bool>,
) -> Result<Vec<T>> {
    let (mut attempts, mut tried) = (0, 0);
    let mut run = items.len();
    while run > 0 {
        let mut start = 0;
        while start < items.len() {
            let rest = [&items[..start], &items[items.len().min(start + run)..]].concat();
            (attempts, tried) = (attempts + 1, tried + rest.len());
            if attempts > MAX_ATTEMPTS || tried > MAX_ITEMS_TRIED {
                return Ok(items);
            }
            if holds(&rest)? {
                items = rest;
            } else {
                start += run;
            }
        }
        run = if run == 1 { 0 } else { run.min(items.len()).div_ceil(2) };
    }
    Ok(items)
}

impl KnowledgeBase {
    pub(super) fn justify_inconsistency(&self, budget: &Budget) -> Result<Justification> {
        let goals = |theory: &Theory| Ok(theory.goals(Vec::new()));
        self.justify(
            &goals,
            &|theory| theory.is_inconsistent(self.settings.unique_names, budget),
            Vec::new(),
            budget,
        )
    }

    pub(super) fn justify_inconsistency_by_cases(&self, budget: &Budget) -> Result<Justification> {
        self.justify_by_cases(
            &|prover, budget| Ok(prover.is_consistent(budget)? == Some(false)),
            budget,
        )
    }

    /// For what only the tableau proves. What it has no time to rule out stays in.
    pub(super) fn justify_by_cases(
        &self,
        holds: &dyn Fn(&Prover, &Budget) -> Result<bool>,
        budget: &Budget,
    ) -> Result<Justification> {
        let (store, limited) = (&self.theory.store, budget.for_at_most(TIME_BY_CASES));
        let holds_with = |axioms: &[AxiomId], facts: &[Fact]| {
            let test = || {
                limited.check()?;
                let store = store.with_facts(facts.iter().copied(), Vec::new());
                holds(
                    &prover(&self.stated(axioms), &store, self.settings.unique_names, &limited)?,
                    &limited,
                )
            };
            Ok(in_time(test(), budget)? == Some(true))
        };
        let axioms: Vec<_> = (0..self.axioms.len() as u32).map(AxiomId).collect();
        let facts = shrink(self.facts_of(|_| true), |facts| holds_with(&axioms, facts))?;
        Ok(Justification { axioms: shrink(axioms, |axioms| holds_with(axioms, &facts))?, facts })
    }

    fn stated(&self, axioms: &[AxiomId]) -> Vec<Stated> {
        axioms.iter().map(|id| self.axioms[id.0 as usize].clone()).collect()
    }

    fn facts_of(&self, is_wanted: impl Fn(PredicateId) -> bool) -> Vec<Fact> {
        let Theory { tbox, store, .. } = &self.theory;
        let mut facts = Vec::new();
        for meaning in
            tbox.signature.ids().filter(|&id| is_wanted(id)).map(|id| &tbox.signature[id].meaning)
        {
            match (meaning, store.property_of(meaning)) {
                (&Meaning::Class(class), _) => facts
                    .extend(store.members(class).iter().map(|&member| Fact::Class(class, member))),
                (_, Some(property)) => facts.extend(
                    store
                        .pairs(property)
                        .iter()
                        .map(|&[from, to]| Fact::Property(property, from, to)),
                ),
                _ => {}
            }
        }
        facts
    }

    /// `holds` is true of the whole input, and depends only on what `goals` do. The `individuals`
    /// stay such when their facts are left out.
    pub(super) fn justify(
        &self,
        goals: &dyn Fn(&Theory) -> Result<Extension>,
        holds: &dyn Fn(&Theory) -> Result<bool>,
        individuals: Vec<TermId>,
        budget: &Budget,
    ) -> Result<Justification> {
        let Theory { tbox, store, .. } = &self.theory;
        let extension = goals(&self.theory)?;
        let slice = self.theory.concerned(&extension);
        let needs_all = slice.needs(PredicateId::INDIVIDUAL);
        let facts = self.facts_of(|predicate| needs_all || slice.needs(predicate));
        let individuals = [individuals, store.stated_individuals.clone()].concat();
        let store_of =
            |facts: &[Fact]| Arc::new(store.with_facts(facts.iter().copied(), individuals.clone()));
        let facts = shrink(facts, |facts| holds(&Theory::new(tbox.clone(), store_of(facts))))?;

        let store = store_of(&facts);
        let holds_with = |axioms: &[AxiomId]| {
            let axioms = self.stated(axioms);
            holds(&Theory::new(
                Arc::new(normalize(&axioms, &store, Reading::Horn, budget)?),
                store.clone(),
            ))
        };
        // Axioms that share a normal form leave only the first as its source, so this may not do.
        let theory = Theory::new(tbox.clone(), store.clone());
        let extension = goals(&theory)?;
        let mut likely: Vec<_> = theory
            .concerned(&extension)
            .axioms
            .iter()
            .filter_map(|axiom| match axiom.source {
                Source::Axiom(id) => Some(id),
                _ => None,
            })
            .collect();
        likely.sort_unstable();
        likely.dedup();
        let axioms = if holds_with(&likely)? {
            likely
        } else {
            (0..self.axioms.len() as u32).map(AxiomId).collect()
        };
        Ok(Justification { axioms: shrink(axioms, holds_with)?, facts })
    }

    /// One indented line for each axiom and fact, with its place.
    pub(super) fn describe(&self, justification: &Justification) -> String {
        let terms = self.terms();
        let names = self.names(&terms);
        let Justification { axioms, facts } = justification;
        let stated = axioms.iter().take(MAX_LISTED).map(|id| &self.axioms[id.0 as usize]);
        let mut lines: Vec<_> = stated
            .map(|stated| (Some(stated.origin), shortened(names.axiom(&stated.axiom))))
            .collect();
        let listed = &facts[..facts.len().min(MAX_LISTED)];
        let origins = self.sources.locate(&self.theory.store.dictionary, listed);
        let mut facts_listed: Vec<_> = origins
            .into_iter()
            .zip(listed.iter().map(|&fact| shortened(names.fact(fact))))
            .collect();
        facts_listed.sort();
        lines.extend(facts_listed);
        let unlisted = axioms.len() + facts.len() - lines.len();
        let line = |(origin, text): (Option<_>, String)| {
            origin.map_or_else(
                || format!("  {text}"),
                |origin| format!("  {}: {text}", self.place(origin)),
            )
        };
        let mut lines: Vec<_> = lines.into_iter().map(line).collect();
        lines.extend((unlisted > 0).then(|| format!("  and {unlisted} more")));
        lines.extend(
            self.settings
                .unique_names
                .then(|| "  (different IRIs are different individuals, by --unique-names)".into()),
        );
        lines.join("\n")
    }
}
