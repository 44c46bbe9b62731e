//! Conjunctive queries.

use super::cases::{filtered, undecided};
use super::theory::{HornTheory, QueryAxioms};
use super::{Consistency, Engine, KnowledgeBase, Rows};
use crate::budget::Budget;
use crate::datalog::{PredicateId, Program};
use crate::engine::{Relation, Table};
use crate::error::Result;
use crate::owl::{ConjunctiveQuery, QueryAtom};
use crate::reasoner::{cases, consistency, reasons, unknown_values};
use crate::term::{TermId, TermKind, Terms};
use crate::verdict::{ReasonKind, Verdict};
use rayon::prelude::*;
use std::sync::{Arc, PoisonError};
use std::time::{Duration, Instant};

/// How many programs are kept for their next use, and for how many queries each may be.
const MAX_PREPARED: usize = 256;
const MAX_KEPT_QUERIES: usize = 1000;

pub struct Matches {
    /// Distinct, and each under all its names.
    pub rows: Rows,
    pub verdict: Verdict,
    /// The size of the query's Datalog program, without the consistency check.
    pub rules: usize,
    pub rewrite_time: Duration,
}

pub(super) struct Prepared {
    pub program: Program,
    /// One for each query.
    pub answers: Vec<PredicateId>,
    pub verdicts: Verdicts,
    rewrite_time: Duration,
}

#[derive(Clone)]
pub(super) struct Verdicts {
    /// What the Horn rules leave out, and reasoning by cases may settle.
    pub horn: Verdict,
    /// What unknown datatypes leave open.
    pub values: Verdict,
}

/// Fails on an inconsistent input, unless the settings allow one. With `limit`, it may stop
/// once it has that many rows.
pub fn answer(
    knowledge: &KnowledgeBase,
    query: &ConjunctiveQuery,
    terms: &Terms,
    limit: Option<usize>,
    budget: &Budget,
) -> Result<Matches> {
    let alone = std::slice::from_ref(query);
    if knowledge.settings.engine == Engine::Datafrog {
        return Ok(answer_all(knowledge, alone, terms, budget)?.swap_remove(0));
    }
    let with_strangers = with_strangers(knowledge, alone, terms);
    let theory = with_strangers.as_ref().unwrap_or(&knowledge.theory);
    let (mut verdict, limit) =
        (consistency::verdict_of_input(knowledge, budget)?, limit.unwrap_or(usize::MAX).max(1));
    let prepared = prepare(knowledge, theory, alone, terms, budget)?;
    let Prepared { program, answers, verdicts: Verdicts { horn, values }, rewrite_time } =
        &*prepared;
    let (rows, rules, rewrite_time) = (
        theory.rows(program, answers[0], terms, limit, budget)?,
        program.rules.len(),
        *rewrite_time,
    );
    verdict.merge(values);
    let partition = theory.model(budget)?.database.partition();
    let rows = partition.expand(rows, limit, budget)?;
    let (found, mut rows) = (rows.len, without_misplaced_literals(rows, query, terms));
    if found >= limit && rows.len < found {
        // The rows that the limit cut off may be needed after all.
        return answer(knowledge, query, terms, None, budget);
    }
    let mut open = Rows::new(rows.width);

    let is_consistent = matches!(knowledge.consistency.get(), Some(Consistency::Consistent));
    let is_full = rows.len >= if rows.width == 0 { 1 } else { limit };
    if !horn.is_sound()
        || verdict.reasons().iter().any(|reason| reason.kind == ReasonKind::Inconsistent)
    {
        verdict.merge(horn);
    } else if !(horn.is_complete() || is_full && is_consistent) {
        let settled = cases::settle(knowledge, query, terms, theory, &rows, budget)?;
        rows.append(without_misplaced_literals(settled.proved, query, terms));
        open = without_misplaced_literals(settled.undecided, query, terms);
        if open.len > 0 {
            verdict.add(undecided(&format!("{} rows", open.len), settled.ran_out));
        }
        if open.len > 0 || !settled.is_bounded || !is_consistent {
            verdict.merge(horn);
        }
    }
    if theory.tbox.has_negation() && !knowledge.unread.is_complete() {
        verdict = verdict.under_negation();
    }
    Ok(Matches {
        rows: if knowledge.settings.undecided_rows { open } else { rows },
        verdict,
        rules,
        rewrite_time,
    })
}

/// Answers many queries, as for each class in the place of a variable. Where the Horn rules suffice,
/// one program serves them all, so that the ontology is rewritten once.
pub fn answer_all(
    knowledge: &KnowledgeBase,
    queries: &[ConjunctiveQuery],
    terms: &Terms,
    budget: &Budget,
) -> Result<Vec<Matches>> {
    if knowledge.settings.engine == Engine::Datafrog {
        return super::second_opinion::answer_all(knowledge, queries, terms, budget);
    }
    let one_by_one =
        || queries.iter().map(|query| answer(knowledge, query, terms, None, budget)).collect();
    if let Some(all) = super::types::of_many_classes(knowledge, queries, terms, budget)? {
        return Ok(all);
    }
    let mut verdict = consistency::verdict_of_input(knowledge, budget)?;
    if queries.len() < 2 || !verdict.is_complete() || knowledge.settings.undecided_rows {
        return one_by_one();
    }
    let with_strangers = with_strangers(knowledge, queries, terms);
    let theory = with_strangers.as_ref().unwrap_or(&knowledge.theory);
    let Prepared { program, answers, verdicts, rewrite_time } =
        &*prepare(knowledge, theory, queries, terms, budget)?;
    if !verdicts.horn.is_complete() {
        return one_by_one();
    }
    verdict.merge(&verdicts.values);
    let partition = theory.model(budget)?.database.partition();
    let relations = match theory.search(program, answers, terms, budget)? {
        Some(all) => all
            .into_iter()
            .map(|rows| Relation::Table(Table::finished(rows, true)).into())
            .collect(),
        None => theory.evaluate(program, answers, terms, usize::MAX, budget)?,
    };
    let (mut rules, mut rewrite_time) = (program.rules.len(), *rewrite_time);
    let matches = |(query, relation): (_, Arc<Relation>)| {
        let rows = partition.expand(relation.into_distinct_rows(budget)?, usize::MAX, budget)?;
        Ok(Matches {
            rows: without_misplaced_literals(rows, query, terms),
            verdict: verdict.clone(),
            rules: std::mem::take(&mut rules),
            rewrite_time: std::mem::take(&mut rewrite_time),
        })
    };
    queries.iter().zip(relations).map(matches).collect()
}

pub(super) fn prepare(
    knowledge: &KnowledgeBase,
    theory: &HornTheory,
    queries: &[ConjunctiveQuery],
    terms: &Terms,
    budget: &Budget,
) -> Result<Arc<Prepared>> {
    let cache = || knowledge.prepared.lock().unwrap_or_else(PoisonError::into_inner);
    // The ids of a query's own terms mean other terms in the next query.
    let is_reusable = queries.len() <= MAX_KEPT_QUERIES
        && queries.iter().all(|query| query.all_terms(|term| terms.is_shared(term)));
    if let Some(prepared) = cache().get(queries).filter(|_| is_reusable) {
        return Ok(prepared.clone());
    }
    let start = Instant::now();
    let extension = theory.extend(queries, terms, budget)?;
    let program = theory.program(&extension, terms, budget)?;
    let rewrite_time = start.elapsed();
    let verdicts = verdicts(knowledge, theory, &extension, terms, budget)?;
    let prepared = Arc::new(Prepared { program, answers: extension.goals, verdicts, rewrite_time });
    if is_reusable {
        let mut cache = cache();
        if cache.len() == MAX_PREPARED {
            cache.clear();
        }
        cache.insert(queries.to_vec(), prepared.clone());
    }
    Ok(prepared)
}

pub(super) fn verdicts(
    knowledge: &KnowledgeBase,
    theory: &HornTheory,
    extension: &QueryAxioms,
    terms: &Terms,
    budget: &Budget,
) -> Result<Verdicts> {
    let values = unknown_values::verdict_of_values(knowledge, theory, extension, terms, budget)?;
    Ok(Verdicts { horn: reasons::verdict_of(knowledge, theory, extension), values })
}

/// A name that only the query has is an individual too, which matters where axioms speak of all.
pub(super) fn with_strangers(
    knowledge: &KnowledgeBase,
    queries: &[ConjunctiveQuery],
    terms: &Terms,
) -> Option<HornTheory> {
    let HornTheory { tbox, abox, .. } = &knowledge.theory;
    let is_annotation = |atom: &QueryAtom| matches!(atom, QueryAtom::Property(it, ..) if knowledge.is_annotation(*it));
    let reasoned = queries.iter().filter(|it| !it.atoms.iter().all(is_annotation));
    let mut strangers: Vec<_> = reasoned.flat_map(|it| it.constants()).collect();
    strangers.sort_unstable();
    strangers.dedup();
    strangers.retain(|&term| knowledge.is_stranger(term, terms));
    (!strangers.is_empty() && knowledge.speaks_of_all()).then(|| {
        HornTheory::new(
            tbox.clone(),
            Arc::new(abox.with_individuals(strangers).with_more_terms(terms.clone())),
        )
    })
}

/// Data that gives an object property a literal makes it a subject or a member by the rules; no
/// answer shows it as one.
pub(super) fn without_misplaced_literals(
    mut rows: Rows,
    query: &ConjunctiveQuery,
    terms: &Terms,
) -> Rows {
    for (column, &variable) in query.answer.iter().enumerate() {
        let is_literal = |row: &[TermId]| terms.kind(row[column]) == TermKind::Literal;
        let cells = rows.cells.par_chunks_exact(rows.width).with_min_len(1 << 14);
        if query.needs_individual(variable) && cells.any(is_literal) {
            rows = filtered(&rows, |row| !is_literal(row));
        }
    }
    rows
}
