//! Upper bounds on a query's answers, as Datalog on the same engine.
//!
//! Any one model of the input bounds the answers from above, and shows that the input is consistent.
//! So a candidate model is sought first ([`search`]), and shared among queries ([`candidate_model`]).
//! Where none is found, all cases are taken at once (Zhou et al., *PAGOdA*, JAIR 2015).

pub mod candidate_model;
pub mod search;

use crate::budget::Budget;
use crate::error::Result;
use crate::hash::HashSet;
use crate::normalize::{Approximation, Tbox};
use crate::owl::{ClassExpression, ConjunctiveQuery, QueryAtom};
use crate::reasoner::abox::Abox;
use crate::reasoner::cases::{filtered, in_time, made};
use crate::reasoner::theory::{HornTheory, normalize};
use crate::reasoner::{Consistency, KnowledgeBase, Rows, cases};
use crate::term::{TermId, Terms};
use search::{CandidateModel, Search};
use std::sync::{Arc, OnceLock};

const ATTEMPTS: u64 = 6;

#[derive(Default)]
pub struct UpperBounds {
    some_case: OnceLock<Result<Arc<Tbox>>>,
    /// A model of all axioms, if the first attempt finds one.
    whole: OnceLock<Option<CandidateModel>>,
    all_cases_tbox: OnceLock<Result<Arc<Tbox>>>,
    all_cases: OnceLock<HornTheory>,
}

/// Fails as a limit does if the normal form takes too many steps.
fn upper_tbox<'a>(
    knowledge: &KnowledgeBase,
    cell: &'a OnceLock<Result<Arc<Tbox>>>,
    approximation: Approximation,
    budget: &Budget,
) -> Result<&'a Arc<Tbox>> {
    let make = || {
        let limited =
            budget.with_own_steps().for_at_most(cases::case_effort(knowledge).divided_by(4));
        match normalize(&knowledge.axioms, &knowledge.theory.abox, approximation, &limited) {
            Err(error) if budget.was_interrupted() => Err(error),
            outcome => Ok(outcome.map(Arc::new)),
        }
    };
    made(cell, make)?.as_ref().map_err(Clone::clone)
}

fn some_case(knowledge: &KnowledgeBase, abox: &Arc<Abox>, budget: &Budget) -> Result<HornTheory> {
    let tbox =
        upper_tbox(knowledge, &knowledge.cases.upper.some_case, Approximation::SomeCase, budget)?;
    Ok(HornTheory::new(tbox.clone(), abox.clone()))
}

fn whole_model<'a>(
    knowledge: &'a KnowledgeBase,
    theory: &HornTheory,
    budget: &Budget,
) -> Result<Option<&'a CandidateModel>> {
    let cell = &knowledge.cases.upper.whole;
    if cell.get().is_none() {
        let all = theory.goals(theory.tbox.signature.ids().collect());
        let limited =
            budget.with_own_steps().for_at_most(cases::case_effort(knowledge).divided_by(4));
        let found = theory.find_model(
            &all,
            &knowledge.terms(),
            0,
            knowledge.settings.unique_names,
            &limited,
        );
        match in_time(found, budget)? {
            Some(Search::Found(model)) => _ = cell.set(Some(model)),
            None if budget.was_interrupted() => {}
            _ => _ = cell.set(None),
        }
    }
    Ok(cell.get().and_then(Option::as_ref))
}

pub fn finds_model(knowledge: &KnowledgeBase, budget: &Budget) -> Result<bool> {
    let (limited, terms) =
        (budget.for_cases(cases::case_effort(knowledge).divided_by(2)), knowledge.terms());
    let search = || {
        let theory = some_case(knowledge, &knowledge.theory.abox, &limited)?;
        if whole_model(knowledge, &theory, &limited)?.is_some() {
            return Ok(true);
        }
        for attempt in 0..ATTEMPTS {
            match theory.find_model(
                &theory.goals(Vec::new()),
                &terms,
                attempt,
                knowledge.settings.unique_names,
                &limited,
            )? {
                Search::Found(_) => return Ok(true),
                Search::Clash => {}
                Search::Hopeless => break,
            }
        }
        Ok(false)
    };
    Ok(in_time(search(), budget)? == Some(true))
}

/// Keeps in `open` the rows that are in every upper bound and not `known`.
pub fn narrow(
    knowledge: &KnowledgeBase,
    query: &ConjunctiveQuery,
    terms: &Terms,
    abox: &Arc<Abox>,
    known: &HashSet<&[TermId]>,
    open: &mut Option<Rows>,
    budget: &Budget,
) -> Result<()> {
    let theory = some_case(knowledge, abox, budget)?;
    let mut queries = vec![query.clone(), relaxed(query)];
    queries.dedup();
    if Arc::ptr_eq(abox, &knowledge.theory.abox)
        && let Some(model) = whole_model(knowledge, &theory, budget)?
        && let Some(rows) = theory.rows_in_whole(
            model,
            &theory.extend(std::slice::from_ref(query), terms, budget)?,
            terms,
            budget,
        )?
    {
        let narrowed = intersection(open.take(), &rows, known);
        if open.insert(narrowed).len == 0 {
            return Ok(());
        }
    }
    for query in &queries {
        let (extension, mut has_model) =
            (theory.extend(std::slice::from_ref(query), terms, budget)?, false);
        for attempt in 0..ATTEMPTS {
            match theory.find_model(
                &extension,
                terms,
                attempt,
                knowledge.settings.unique_names,
                budget,
            )? {
                Search::Found(model) => {
                    let rows = theory.rows_in(&model, extension.goals[0], terms, budget)?;
                    *open = Some(intersection(open.take(), &rows, known));
                    has_model = true;
                }
                Search::Clash => {}
                Search::Hopeless => break,
            }
            if open.as_ref().is_some_and(|open| open.len == 0) {
                return Ok(());
            }
        }
        if has_model {
            return Ok(());
        }
    }
    if matches!(knowledge.consistency.get(), Some(Consistency::Consistent))
        && Arc::ptr_eq(abox, &knowledge.theory.abox)
    {
        let tbox = upper_tbox(
            knowledge,
            &knowledge.cases.upper.all_cases_tbox,
            Approximation::AllCases,
            budget,
        )?;
        let theory = knowledge
            .cases
            .upper
            .all_cases
            .get_or_init(|| HornTheory::new(tbox.clone(), abox.clone()));
        for query in &queries {
            if let Some(rows) = theory.rows_in_all_cases(
                &theory.extend(std::slice::from_ref(query), terms, budget)?,
                terms,
                budget,
            )? {
                *open = Some(intersection(open.take(), &rows, known));
                break;
            }
        }
    }
    Ok(())
}

fn intersection(open: Option<Rows>, bound: &Rows, known: &HashSet<&[TermId]>) -> Rows {
    let open: Option<HashSet<_>> = open.as_ref().map(|open| open.iter().collect());
    filtered(bound, |row| {
        open.as_ref().map_or_else(|| !known.contains(row), |open| open.contains(row))
    })
}

/// A query with at least the same answers, and without the atoms that rules cannot decide.
fn relaxed(query: &ConjunctiveQuery) -> ConjunctiveQuery {
    let relax = |atom: &QueryAtom| match atom {
        QueryAtom::Class(ClassExpression::Class(_), _)
        | QueryAtom::Property(..)
        | QueryAtom::Same(..) => vec![atom.clone()],
        _ => atom.nodes().map(|node| QueryAtom::Class(ClassExpression::Thing, node)).collect(),
    };
    ConjunctiveQuery {
        answer: query.answer.clone(),
        atoms: query.atoms.iter().flat_map(relax).collect(),
    }
}
