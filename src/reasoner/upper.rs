//! Which upper bounds are tried, and in which order.

use super::bounds::{Sample, Search};
use super::cases::{filtered, in_time, made};
use super::store::Store;
use super::theory::{Theory, normalize};
use super::{Consistency, KnowledgeBase, Rows};
use crate::budget::Budget;
use crate::error::Result;
use crate::hash::HashSet;
use crate::normalize::{Reading, Tbox};
use crate::owl::ClassExpression;
use crate::rewrite::{ConjunctiveQuery, QueryAtom};
use crate::term::{TermId, Terms};
use std::sync::{Arc, OnceLock};

const ATTEMPTS: u64 = 6;

#[derive(Default)]
pub struct Upper {
    some_case: OnceLock<Result<Arc<Tbox>>>,
    /// A model of all axioms, if the first attempt finds one.
    whole: OnceLock<Option<Sample>>,
    all_cases_tbox: OnceLock<Result<Arc<Tbox>>>,
    all_cases: OnceLock<Theory>,
}

impl KnowledgeBase {
    /// Fails as a limit does if the normal form takes too many steps.
    fn upper_tbox<'a>(
        &self,
        cell: &'a OnceLock<Result<Arc<Tbox>>>,
        reading: Reading,
        budget: &Budget,
    ) -> Result<&'a Arc<Tbox>> {
        let make = || {
            let limited = budget.with_own_steps().for_at_most(self.case_effort().divided_by(4));
            match normalize(&self.axioms, &self.theory.store, reading, &limited) {
                Err(error) if budget.was_interrupted() => Err(error),
                outcome => Ok(outcome.map(Arc::new)),
            }
        };
        made(cell, make)?.as_ref().map_err(Clone::clone)
    }

    fn some_case(&self, store: &Arc<Store>, budget: &Budget) -> Result<Theory> {
        let tbox = self.upper_tbox(&self.cases.upper.some_case, Reading::SomeCase, budget)?;
        Ok(Theory::new(tbox.clone(), store.clone()))
    }

    fn whole_model(&self, theory: &Theory, budget: &Budget) -> Result<Option<&Sample>> {
        let cell = &self.cases.upper.whole;
        if cell.get().is_none() {
            let all = theory.goals(theory.tbox.signature.ids().collect());
            let limited = budget.with_own_steps().for_at_most(self.case_effort().divided_by(4));
            let found =
                theory.find_model(&all, &self.terms(), 0, self.settings.unique_names, &limited);
            match in_time(found, budget)? {
                Some(Search::Found(sample)) => _ = cell.set(Some(sample)),
                None if budget.was_interrupted() => {}
                _ => _ = cell.set(None),
            }
        }
        Ok(cell.get().and_then(Option::as_ref))
    }

    pub(super) fn finds_model(&self, budget: &Budget) -> Result<bool> {
        let (limited, terms) = (budget.for_cases(self.case_effort().divided_by(2)), self.terms());
        let search = || {
            let theory = self.some_case(&self.theory.store, &limited)?;
            if self.whole_model(&theory, &limited)?.is_some() {
                return Ok(true);
            }
            for attempt in 0..ATTEMPTS {
                match theory.find_model(
                    &theory.goals(Vec::new()),
                    &terms,
                    attempt,
                    self.settings.unique_names,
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
    pub(super) fn narrow(
        &self,
        query: &ConjunctiveQuery,
        terms: &Terms,
        store: &Arc<Store>,
        known: &HashSet<&[TermId]>,
        open: &mut Option<Rows>,
        budget: &Budget,
    ) -> Result<()> {
        let theory = self.some_case(store, budget)?;
        let mut queries = vec![query.clone(), relaxed(query)];
        queries.dedup();
        if Arc::ptr_eq(store, &self.theory.store)
            && let Some(sample) = self.whole_model(&theory, budget)?
            && let Some(rows) = theory.rows_in_whole(
                sample,
                &theory.extend(query, terms, budget)?,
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
            let (extension, mut has_model) = (theory.extend(query, terms, budget)?, false);
            for attempt in 0..ATTEMPTS {
                match theory.find_model(
                    &extension,
                    terms,
                    attempt,
                    self.settings.unique_names,
                    budget,
                )? {
                    Search::Found(sample) => {
                        let rows = theory.rows_in(&sample, extension.goals[0], terms, budget)?;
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
        if matches!(self.consistency.get(), Some(Consistency::Consistent))
            && Arc::ptr_eq(store, &self.theory.store)
        {
            let tbox =
                self.upper_tbox(&self.cases.upper.all_cases_tbox, Reading::AllCases, budget)?;
            let theory =
                self.cases.upper.all_cases.get_or_init(|| Theory::new(tbox.clone(), store.clone()));
            for query in &queries {
                if let Some(rows) = theory.rows_in_all_cases(
                    &theory.extend(query, terms, budget)?,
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
