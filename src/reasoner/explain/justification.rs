//! A small set of axioms and facts that has some consequence, found by leaving parts out.

use crate::budget::{Budget, Effort};
use crate::datalog::{Meaning, PredicateId, Source};
use crate::error::Result;
use crate::hash::HashSet;
use crate::normalize::Approximation;
use crate::owl::{AxiomId, ConjunctiveQuery, Fact, SourcedAxiom};
use crate::reasoner::cases::{in_time, new_prover};
use crate::reasoner::reasons::shortened;
use crate::reasoner::theory::{HornTheory, QueryAxioms, normalize};
use crate::reasoner::{Ground, KnowledgeBase};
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

pub fn justify_inconsistency(knowledge: &KnowledgeBase, budget: &Budget) -> Result<Justification> {
    let (terms, limited) = (knowledge.terms(), budget.for_at_most(EFFORT_IN_MESSAGES));
    Ok(justify_within(knowledge, None, true, &terms, &limited, budget)?.0)
}

/// For a query without answer variables that holds. Without a query, or with `or_clash`, an
/// inconsistency does as well.
pub fn justify_goal(
    knowledge: &KnowledgeBase,
    query: Option<&ConjunctiveQuery>,
    or_clash: bool,
    terms: &Terms,
    budget: &Budget,
) -> Result<(Justification, Ground)> {
    let limited =
        budget.for_at_most(knowledge.settings.case_time.map_or(EFFORT_IN_PROOFS, Effort::Time));
    justify_within(knowledge, query, or_clash || query.is_none(), terms, &limited, budget)
}

/// The tableau has only the `limited` budget.
fn justify_within(
    knowledge: &KnowledgeBase,
    query: Option<&ConjunctiveQuery>,
    or_clash: bool,
    terms: &Terms,
    limited: &Budget,
    budget: &Budget,
) -> Result<(Justification, Ground)> {
    let constants = query.into_iter().flat_map(ConjunctiveQuery::constants);
    let individuals: Vec<_> =
        constants.filter(|&term| terms.kind(term) != TermKind::Literal).collect();
    let goals = |theory: &HornTheory| match query {
        Some(query) => theory.extend(std::slice::from_ref(query), terms, budget),
        None => Ok(theory.goals(Vec::new())),
    };
    let by_rules = |theory: &HornTheory| -> Result<bool> {
        let matches = |extension: QueryAxioms| -> Result<bool> {
            let program = theory.program(&extension, terms, budget)?;
            Ok(theory.rows(&program, extension.goals[0], terms, 1, budget)?.len > 0)
        };
        Ok(or_clash && theory.is_inconsistent(knowledge.settings.unique_names, budget)?
            || query.is_some() && matches(goals(theory)?)?)
    };
    let with_individuals = || {
        HornTheory::new(
            knowledge.theory.tbox.clone(),
            Arc::new(knowledge.theory.abox.with_individuals(individuals.clone())),
        )
    };
    if by_rules(&knowledge.theory)? || query.is_some() && by_rules(&with_individuals())? {
        return Ok((
            justify_by_rules(knowledge, &goals, &by_rules, individuals, budget)?,
            Ground::Entailed,
        ));
    }
    let by_cases = |prover: &Prover| {
        Ok(or_clash && prover.is_consistent(limited)? == Some(false)
            || query
                .is_some_and(|query| prover.entails(query, terms, &[&[]], limited) == [Some(true)]))
    };
    Ok((justify_by_cases(knowledge, &by_cases, individuals, limited, budget)?, Ground::ByCases))
}

/// What there is no time to rule out stays in.
fn justify_by_cases(
    knowledge: &KnowledgeBase,
    holds: &dyn Fn(&Prover) -> Result<bool>,
    individuals: Vec<TermId>,
    limited: &Budget,
    budget: &Budget,
) -> Result<Justification> {
    let holds_with = |axioms: &[AxiomId], facts: &[Fact]| {
        let test = || {
            limited.check()?;
            let abox = knowledge.theory.abox.with_facts(facts.iter().copied(), Vec::new());
            holds(&new_prover(knowledge, &stated(knowledge, axioms), &abox, limited)?)
        };
        Ok(in_time(test(), budget)? == Some(true))
    };
    let axioms: Vec<_> = (0..knowledge.axioms.len() as u32).map(AxiomId).collect();
    let mut facts = facts_of(knowledge, |_| true);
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

fn stated(knowledge: &KnowledgeBase, axioms: &[AxiomId]) -> Vec<SourcedAxiom> {
    axioms.iter().map(|id| knowledge.axioms[id.0 as usize].clone()).collect()
}

fn facts_of(knowledge: &KnowledgeBase, is_wanted: impl Fn(PredicateId) -> bool) -> Vec<Fact> {
    let HornTheory { tbox, abox, .. } = &knowledge.theory;
    let mut facts = Vec::new();
    for meaning in
        tbox.signature.ids().filter(|&id| is_wanted(id)).map(|id| &tbox.signature[id].meaning)
    {
        match (meaning, abox.property_of(meaning)) {
            (&Meaning::Class(class), _) => {
                facts.extend(abox.members(class).iter().map(|&member| Fact::Class(class, member)))
            }
            (_, Some(property)) => facts.extend(
                abox.pairs(property).iter().map(|&[from, to]| Fact::Property(property, from, to)),
            ),
            _ => {}
        }
    }
    facts
}

/// `holds` is true of the whole input, and depends only on what `goals` do. The `individuals`
/// stay such when their facts are left out.
fn justify_by_rules(
    knowledge: &KnowledgeBase,
    goals: &dyn Fn(&HornTheory) -> Result<QueryAxioms>,
    holds: &dyn Fn(&HornTheory) -> Result<bool>,
    individuals: Vec<TermId>,
    budget: &Budget,
) -> Result<Justification> {
    let HornTheory { tbox, abox, .. } = &knowledge.theory;
    let extension = goals(&knowledge.theory)?;
    let module = knowledge.theory.concerned(&extension);
    let needs_all = module.needs(PredicateId::INDIVIDUAL);
    let facts = facts_of(knowledge, |predicate| needs_all || module.needs(predicate));
    let individuals = [individuals, abox.stated_individuals().to_vec()].concat();
    let abox_of =
        |facts: &[Fact]| Arc::new(abox.with_facts(facts.iter().copied(), individuals.clone()));
    let facts = shrink(facts, |facts| holds(&HornTheory::new(tbox.clone(), abox_of(facts))))?;

    let abox = abox_of(&facts);
    let holds_with = |axioms: &[AxiomId]| {
        let axioms = stated(knowledge, axioms);
        holds(&HornTheory::new(
            Arc::new(normalize(&axioms, &abox, Approximation::Horn, budget)?),
            abox.clone(),
        ))
    };
    // Axioms that share a normal form leave only the first as its source, so this may not do.
    let theory = HornTheory::new(tbox.clone(), abox.clone());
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
        (0..knowledge.axioms.len() as u32).map(AxiomId).collect()
    };
    Ok(Justification { axioms: shrink(axioms, holds_with)?, facts })
}

/// One indented line for each axiom and fact, with its place.
pub fn describe(knowledge: &KnowledgeBase, justification: &Justification) -> String {
    let terms = knowledge.terms();
    let names = knowledge.names(&terms);
    let Justification { axioms, facts } = justification;
    let stated = axioms.iter().take(MAX_LISTED).map(|id| &knowledge.axioms[id.0 as usize]);
    let mut lines: Vec<_> =
        stated.map(|stated| (Some(stated.origin), shortened(names.axiom(&stated.axiom)))).collect();
    let listed = &facts[..facts.len().min(MAX_LISTED)];
    let origins = knowledge.input.sources.locate(&knowledge.theory.abox.dictionary, listed);
    let mut facts_listed: Vec<_> =
        origins.into_iter().zip(listed.iter().map(|&fact| shortened(names.fact(fact)))).collect();
    facts_listed.sort();
    lines.extend(facts_listed);
    let unlisted = axioms.len() + facts.len() - lines.len();
    let line = |(origin, text): (Option<_>, String)| {
        origin.map_or_else(
            || format!("  {text}"),
            |origin| format!("  {}: {text}", knowledge.place(origin)),
        )
    };
    let mut lines: Vec<_> = lines.into_iter().map(line).collect();
    lines.extend((unlisted > 0).then(|| format!("  and {unlisted} more")));
    lines.extend(knowledge.settings.unique_names.then(|| {
        "  (different IRIs are different individuals, by `Options::unique_names`)".into()
    }));
    lines.join("\n")
}
