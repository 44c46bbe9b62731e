//! Whether the input has a model.

use super::KnowledgeBase;
use super::cases::keep;
use crate::budget::{Budget, Effort};
use crate::error::{Error, Result};
use crate::reasoner::explain::justification;
use crate::reasoner::{bounds, cases, reasons};
use crate::verdict::{Reason, ReasonKind, Verdict};

/// Whether the input has a model, with the reasons.
#[derive(Clone)]
pub enum Consistency {
    Consistent,
    /// Names the clashing axioms and facts.
    Inconsistent(String),
    Unknown(Verdict),
}

/// The outcome of the search for a clash, before it is explained.
pub(super) enum Decision {
    Clash,
    /// With the reasons why one could be hidden.
    NoClash(Verdict),
}

pub fn consistency(knowledge: &KnowledgeBase, budget: &Budget) -> Result<Consistency> {
    consistency_within(knowledge, 1, budget)
}

/// May take one in `share` parts of the effort for cases.
fn consistency_within(
    knowledge: &KnowledgeBase,
    share: u32,
    budget: &Budget,
) -> Result<Consistency> {
    if let Some(known) = knowledge.consistency.get() {
        return Ok(known.clone());
    }
    let (budget, effort) =
        (&budget.with_own_steps(), cases::case_effort(knowledge).divided_by(share));
    let consistency = match decide_within(knowledge, effort, budget)? {
        Decision::Clash => Consistency::Inconsistent(justification::describe(
            knowledge,
            &justification::justify_inconsistency(knowledge, budget)?,
        )),
        Decision::NoClash(mut verdict) => {
            verdict.merge(&knowledge.unread);
            if verdict.is_complete() {
                Consistency::Consistent
            } else {
                Consistency::Unknown(verdict)
            }
        }
    };
    let is_decided = !matches!(consistency, Consistency::Unknown(_));
    Ok(keep(&knowledge.consistency, consistency, is_decided, budget))
}

pub fn decide_consistency(knowledge: &KnowledgeBase, budget: &Budget) -> Result<Decision> {
    decide_within(knowledge, cases::case_effort(knowledge), budget)
}

fn decide_within(knowledge: &KnowledgeBase, effort: Effort, budget: &Budget) -> Result<Decision> {
    let whole = budget.for_cases(effort);
    let horn =
        reasons::verdict_of(knowledge, &knowledge.theory, &knowledge.theory.goals(Vec::new()));
    let decided = |is_consistent| {
        if is_consistent { Decision::NoClash(Verdict::default()) } else { Decision::Clash }
    };
    if !horn.is_complete()
        && let Some(limited) = if cases::has_few_facts(knowledge) {
            Some(whole.clone())
        } else {
            cases::first_try(knowledge, &whole)
        }
        && let Some(is_consistent) = cases::is_consistent_by_tableau(knowledge, &limited, budget)?
    {
        return Ok(decided(is_consistent));
    }
    if knowledge.theory.is_inconsistent(knowledge.settings.unique_names, budget)? {
        return Ok(Decision::Clash);
    }
    if horn.is_complete() || bounds::finds_model(knowledge, budget)? {
        return Ok(decided(true));
    }
    let by_tableau = cases::is_consistent_by_tableau(knowledge, &whole, budget)?;
    Ok(by_tableau.map_or(Decision::NoClash(horn), decided))
}

/// What limits every result, whatever the query.
pub fn verdict_of_input(knowledge: &KnowledgeBase, budget: &Budget) -> Result<Verdict> {
    let mut verdict = knowledge.unread.clone();
    // The clock runs for the whole query, which must have time left for its rows.
    let share = if knowledge.settings.case_time.is_some() { 2 } else { 1 };
    match consistency_within(knowledge, share, budget)? {
        Consistency::Inconsistent(why) if !knowledge.settings.allow_inconsistent => {
            return Err(Error::Inconsistent(why));
        }
        Consistency::Inconsistent(_) => {
            let detail = "the violated constraints were left out".into();
            verdict.add(Reason { kind: ReasonKind::Inconsistent, place: None, detail });
        }
        Consistency::Consistent | Consistency::Unknown(_) => {}
    }
    Ok(verdict)
}
