//! Reasoning by cases: upper bounds first, and the tableau for what they leave open.

use super::abox::Abox;
use super::bounds::UpperBounds;
use super::theory::HornTheory;
use super::{KnowledgeBase, Rows};
use crate::budget::{Budget, Effort};
use crate::datalog::Meaning;
use crate::error::{Error, Limit, Result};
use crate::hash::HashSet;
use crate::normalize::{NonHorn, Normal};
use crate::owl::{Axiom, ConjunctiveQuery, Node, QueryAtom, SourcedAxiom};
use crate::reasoner::bounds;
use crate::tableau::{Data, Prover};
use crate::term::{TermId, Terms};
use crate::verdict::{Reason, ReasonKind};
use std::sync::OnceLock;

/// The default efforts, in milliseconds' worth of steps: where the tableau is sure to decide in the
/// end, where it may not, and for its first try.
const DECIDABLE_MILLIS: u64 = 10_000;
const OTHER_MILLIS: u64 = 4_000;
/// A large ontology gets more, up to a limit.
const MILLIS_PER_AXIOM: u64 = 4;
const MAX_MILLIS_FOR_AXIOMS: u64 = 30_000;
const FIRST_TRY_MILLIS: u64 = 250;
const FACTS_PER_MILLISECOND: u64 = 20;
/// With no more facts than these, rules and bounds save the tableau no work, or little.
const FEW_FACTS: usize = 4;
const SOME_FACTS: usize = 2_000;
/// Without any bound, every row is a candidate if there are no more than this.
const MAX_UNBOUNDED_ROWS: usize = 5_000;

/// The upper bounds and the tableau, each made when it is first needed.
#[derive(Default)]
pub struct Cases {
    pub(super) upper: UpperBounds,
    pub(super) prover: OnceLock<Prover>,
}

/// What reasoning by cases found of the rows that the Horn rules lack.
pub(super) struct Settled {
    pub proved: Rows,
    pub undecided: Rows,
    /// Whether no further row can be an answer.
    pub is_bounded: bool,
    /// Whether more effort might have decided more.
    pub ran_out: bool,
}

pub(super) fn made<T>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(known) => Ok(known),
        None => make().map(|made| cell.get_or_init(|| made)),
    }
}

/// Keeps a result unless it is incomplete and could be better the next time.
pub(super) fn keep<T: Clone>(
    cell: &OnceLock<T>,
    result: T,
    is_complete: bool,
    budget: &Budget,
) -> T {
    if is_complete || !budget.was_interrupted() {
        cell.get_or_init(|| result).clone()
    } else {
        result
    }
}

/// `None` where the effort for cases has run out, but not that of the `whole` work.
pub(super) fn in_time<T>(result: Result<T>, whole: &Budget) -> Result<Option<T>> {
    match result {
        Err(Error::Limit(error)) if error.limit == Limit::Time => whole.check().map(|()| None),
        other => other.map(Some),
    }
}

pub(super) fn new_prover(
    knowledge: &KnowledgeBase,
    axioms: &[SourcedAxiom],
    abox: &Abox,
    budget: &Budget,
) -> Result<Prover> {
    let is_rule = |it: &SourcedAxiom| {
        matches!(it.axiom, Axiom::Rule(_) | Axiom::FileRule(_) | Axiom::HasKey(..))
    };

    let data = Data {
        individuals: if axioms.iter().any(is_rule) { knowledge.individuals() } else { Vec::new() },
        classes: abox.classes.keys().map(|&class| (class, abox.members(class))).collect(),
        properties: abox
            .properties
            .keys()
            .map(|&property| (property, abox.pairs(property)))
            .collect(),
    };
    Prover::new(
        axioms,
        &data,
        &abox.terms(),
        &abox.declarations,
        knowledge.settings.unique_names,
        budget,
    )
}

/// The bounds may use the first half.
pub fn case_effort(knowledge: &KnowledgeBase) -> Effort {
    let tbox = &knowledge.theory.tbox;
    let has_nominals =
        || tbox.signature.ids().any(|id| matches!(tbox.signature[id].meaning, Meaning::Nominal(_)));
    let has_gaps = || {
        tbox.axioms.iter().any(|axiom| matches!(&axiom.form, Normal::NonHorn(non_horn) if matches!(**non_horn, NonHorn::Uncovered { .. })))
    };
    let default = || {
        let millis = if has_nominals() || has_gaps() { OTHER_MILLIS } else { DECIDABLE_MILLIS };
        let for_axioms =
            (knowledge.axioms.len() as u64 * MILLIS_PER_AXIOM).min(MAX_MILLIS_FOR_AXIOMS);
        Effort::like_millis(
            millis + for_axioms + knowledge.theory.abox.len() as u64 / FACTS_PER_MILLISECOND,
        )
    };
    knowledge.settings.case_time.map_or_else(default, Effort::Time)
}

/// The budget of the tableau's try before the bounds are computed, if it gets one.
pub fn first_try(knowledge: &KnowledgeBase, budget: &Budget) -> Option<Budget> {
    let (facts, effort) = (knowledge.theory.abox.len(), case_effort(knowledge));
    let try_at_most = |millis| {
        budget
            .for_cases(effort)
            .for_at_most(effort.divided_by(5))
            .for_at_most(Effort::like_millis(millis))
    };
    (facts <= SOME_FACTS)
        .then(|| try_at_most(if facts <= FEW_FACTS { OTHER_MILLIS } else { FIRST_TRY_MILLIS }))
}

/// Whether so few facts leave the bounds nothing to save.
pub fn has_few_facts(knowledge: &KnowledgeBase) -> bool {
    knowledge.theory.abox.len() <= FEW_FACTS
}

pub fn shared_prover<'a>(knowledge: &'a KnowledgeBase, budget: &Budget) -> Result<&'a Prover> {
    made(&knowledge.cases.prover, || {
        new_prover(knowledge, &knowledge.axioms, &knowledge.theory.abox, &budget.with_own_steps())
    })
}

pub fn is_consistent_by_tableau(
    knowledge: &KnowledgeBase,
    limited: &Budget,
    budget: &Budget,
) -> Result<Option<bool>> {
    let outcome =
        shared_prover(knowledge, limited).and_then(|prover| prover.is_consistent(limited));
    Ok(in_time(outcome, budget)?.flatten())
}

/// Decides the rows that are not among the `known` answers of the Horn theory.
pub fn settle(
    knowledge: &KnowledgeBase,
    query: &ConjunctiveQuery,
    terms: &Terms,
    theory: &HornTheory,
    known: &Rows,
    budget: &Budget,
) -> Result<Settled> {
    let known: HashSet<_> = known.iter().collect();
    let unknown = || Some(filtered(&every_row(query, theory)?, |row| !known.contains(row)));
    let (mut proved, whole) =
        (Rows::new(query.answer.len()), budget.for_cases(case_effort(knowledge)));
    // Gives the rows that stay undecided.
    let mut decide = |open: Rows, limited: &Budget| -> Result<Rows> {
        let (rows, mut undecided) = (open.iter().collect::<Vec<_>>(), Rows::new(open.width));
        let prover = if rows.is_empty() {
            None
        } else {
            in_time(shared_prover(knowledge, limited), budget)?
        };
        let outcomes = prover.map(|prover| prover.entails(query, terms, &rows, limited));
        budget.check()?;
        let outcomes = outcomes.into_iter().flatten().chain(std::iter::repeat(None));
        for (row, outcome) in rows.iter().zip(outcomes) {
            match outcome {
                Some(true) => proved.push(row.iter().copied()),
                Some(false) => {}
                None => undecided.push(row.iter().copied()),
            }
        }
        Ok(undecided)
    };
    let mut open = None;
    let mut ran_out = false;
    if let Some(limited) = first_try(knowledge, budget)
        && let Some(rows) = unknown()
    {
        open = Some(decide(rows, &limited)?);
    }
    if open.as_ref().is_none_or(|open| open.len > 0) {
        let limited = budget.for_cases(case_effort(knowledge).divided_by(2));
        ran_out = in_time(
            bounds::narrow(knowledge, query, terms, &theory.abox, &known, &mut open, &limited),
            budget,
        )?
        .is_none();
    }
    let undecided = open.or_else(unknown).map(|open| decide(open, &whole)).transpose()?;
    let is_bounded = undecided.is_some();
    Ok(Settled {
        undecided: undecided.unwrap_or_else(|| Rows::new(proved.width)),
        proved,
        is_bounded,
        ran_out: ran_out || whole.check().is_err(),
    })
}

pub(super) fn undecided(things: &str, ran_out: bool) -> Reason {
    let advice = if ran_out { "; `Options::case_time` gives the search more time" } else { "" };
    let detail = format!("{things} are neither proved nor refuted{advice}");
    Reason { kind: ReasonKind::Undecided, place: None, detail }
}

pub(super) fn filtered(rows: &Rows, mut keep: impl FnMut(&[TermId]) -> bool) -> Rows {
    let mut kept = Rows::new(rows.width);
    rows.iter().filter(|row| keep(row)).for_each(|row| kept.push(row.iter().copied()));
    kept
}

/// All rows of individuals, unless they are too many or a literal could be in one.
fn every_row(query: &ConjunctiveQuery, theory: &HornTheory) -> Option<Rows> {
    let is_object = |variable| {
        query.atoms.iter().any(|atom| matches!(atom, QueryAtom::Property(property, _, object)
            if *object == Node::Variable(variable) && theory.abox.declarations.object_properties.contains(property) && !theory.abox.has_literals(*property)))
    };
    let mut rows = Rows { len: 1, ..Rows::new(0) };
    for &variable in &query.answer {
        let individuals = (query.needs_individual(variable) || is_object(variable))
            .then(|| theory.individuals())?;
        let mut longer = Rows::new(rows.width + 1);
        for row in
            Some(&rows).filter(|rows| rows.len * individuals.len() <= MAX_UNBOUNDED_ROWS)?.iter()
        {
            individuals.iter().for_each(|&term| longer.push(row.iter().copied().chain([term])));
        }
        rows = longer;
    }
    Some(rows)
}
