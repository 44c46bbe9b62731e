//! A small set of axioms and facts that has some consequence, found by leaving parts out.

use super::cases::{in_time, prover};
use super::reasons::shortened;
use super::theory::{Extension, Theory, normalize};
use super::{Ground, KnowledgeBase};
use crate::budget::{Budget, Effort};
use crate::datalog::{Meaning, PredicateId, Source};
use crate::error::Result;
use crate::hash::HashSet;
use crate::normalize::Reading;
use crate::owl::{AxiomId, Fact, Stated};
use crate::rewrite::ConjunctiveQuery;
use crate::tableau::Prover;
use crate::term::{TermId, TermKind, Terms};
use std::sync::Arc;

/// Shrinking stops after this many attempts, or after trying this many items in all.
const MAX_ATTEMPTS: usize = 3_000;
const MAX_ITEMS_TRIED: usize = 200_000_000;
/// The effort for shrinking what only the tableau proves.
const EFFORT_IN_MESSAGES: Effort = Effort::like_millis(2_000);
const EFFORT_IN_PROOFS: Effort = Effort::like_millis(15_000);
const MAX_RADIUS: usize = 3;
/// A message lists this many axioms, and as many facts.
const MAX_LISTED: usize = 30;

/// None of these can be left out, unless there are thousands.
#[derive(Clone, Debug, Default)]
pub struct Justification {
    pub axioms: Vec<AxiomId>,
    pub facts: Vec<Fact>,
}

/// Drops ever smaller runs of `items` for as long as the rest still `holds`.
fn shrink<T: Copy>(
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
        let (terms, limited) = (self.terms(), budget.for_at_most(EFFORT_IN_MESSAGES));
        Ok(self.justify_within(None, true, &terms, &limited, budget)?.0)
    }

    /// For a query without answer variables that holds. Without a query, or with `or_clash`, an
    /// inconsistency does as well.
    pub(super) fn justify_goal(
        &self,
        query: Option<&ConjunctiveQuery>,
        or_clash: bool,
        terms: &Terms,
        budget: &Budget,
    ) -> Result<(Justification, Ground)> {
        let limited =
            budget.for_at_most(self.settings.case_time.map_or(EFFORT_IN_PROOFS, Effort::Time));
        self.justify_within(query, or_clash || query.is_none(), terms, &limited, budget)
    }

    /// The tableau has only the `limited` budget.
    fn justify_within(
        &self,
        query: Option<&ConjunctiveQuery>,
        or_clash: bool,
        terms: &Terms,
        limited: &Budget,
        budget: &Budget,
    ) -> Result<(Justification, Ground)> {
        let constants = query.into_iter().flat_map(ConjunctiveQuery::constants);
        let individuals: Vec<_> =
            constants.filter(|&term| terms.kind(term) != TermKind::Literal).collect();
        let goals = |theory: &Theory| match query {
            Some(query) => theory.extend(query, terms, budget),
            None => Ok(theory.goals(Vec::new())),
        };
        let by_rules = |theory: &Theory| -> Result<bool> {
            let matches = |extension: Extension| -> Result<bool> {
                let program = theory.program(&extension, terms, budget)?;
                Ok(theory.rows(&program, extension.goals[0], terms, 1, budget)?.len > 0)
            };
            Ok(or_clash && theory.is_inconsistent(self.settings.unique_names, budget)?
                || query.is_some() && matches(goals(theory)?)?)
        };
        let with_individuals = || {
            Theory::new(
                self.theory.tbox.clone(),
                Arc::new(self.theory.store.with_individuals(individuals.clone())),
            )
        };
        if by_rules(&self.theory)? || query.is_some() && by_rules(&with_individuals())? {
            return Ok((
                self.justify_by_rules(&goals, &by_rules, individuals, budget)?,
                Ground::Entailed,
            ));
        }
        let by_cases = |prover: &Prover| {
            Ok(or_clash && prover.is_consistent(limited)? == Some(false)
                || query.is_some_and(|query| {
                    prover.entails(query, terms, &[&[]], limited) == [Some(true)]
                }))
        };
        Ok((self.justify_by_cases(&by_cases, individuals, limited, budget)?, Ground::ByCases))
    }

    /// What there is no time to rule out stays in.
    fn justify_by_cases(
        &self,
        holds: &dyn Fn(&Prover) -> Result<bool>,
        individuals: Vec<TermId>,
        limited: &Budget,
        budget: &Budget,
    ) -> Result<Justification> {
        let holds_with = |axioms: &[AxiomId], facts: &[Fact]| {
            let test = || {
                limited.check()?;
                let store = self.theory.store.with_facts(facts.iter().copied(), Vec::new());
                holds(&prover(&self.stated(axioms), &store, self.settings.unique_names, limited)?)
            };
            Ok(in_time(test(), budget)? == Some(true))
        };
        let axioms: Vec<_> = (0..self.axioms.len() as u32).map(AxiomId).collect();
        let mut facts = self.facts_of(|_| true);
        // Most proofs need only facts that are a few steps from the individuals in question.
        let mut near: HashSet<_> = individuals.into_iter().collect();
        for _ in 0..MAX_RADIUS {
            let touches = |fact: &Fact| fact.ends().iter().any(|end| near.contains(end));
            let nearby: Vec<_> = facts.iter().copied().filter(touches).collect();
            if !nearby.is_empty() && holds_with(&axioms, &nearby)? {
                facts = nearby;
                break;
            }
            near.extend(nearby.iter().flat_map(Fact::ends));
        }
        let facts = shrink(facts, |facts| holds_with(&axioms, facts))?;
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
    fn justify_by_rules(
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
