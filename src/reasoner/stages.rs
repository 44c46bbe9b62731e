//! The stages of answering a query, one at a time, for benchmarks.

use super::KnowledgeBase;
use super::abox::AboxHost;
use super::theory::CONSTRAINTS;
use crate::budget::Budget;
use crate::datalog::{PredicateId, Program};
use crate::engine::{evaluate_on_datafrog, settle_equality};
use crate::error::Result;
use crate::owl::ConjunctiveQuery;
use crate::term::Terms;

/// The program for the query and for equality, and the predicate of its rows.
pub fn compile(
    knowledge: &KnowledgeBase,
    query: &ConjunctiveQuery,
    terms: &Terms,
) -> Result<(Program, PredicateId)> {
    let mut extension =
        knowledge.theory.extend(std::slice::from_ref(query), terms, &Budget::default())?;
    extension.goals.extend(CONSTRAINTS);
    Ok((knowledge.theory.program(&extension, terms, &Budget::default())?, extension.goals[0]))
}

pub fn count_on_datafrog(
    knowledge: &KnowledgeBase,
    program: &Program,
    answer: PredicateId,
    terms: &Terms,
) -> Result<usize> {
    let theory = &knowledge.theory;
    let host = AboxHost::new(&theory.abox, &program.signature, &theory.tbox.datatypes, terms);
    Ok(evaluate_on_datafrog(program.clone(), &[answer], &host, &Budget::default())?[0].len)
}

/// Evaluates with no relation or index of an earlier run.
pub fn count_afresh(
    knowledge: &KnowledgeBase,
    program: &Program,
    answer: PredicateId,
    terms: &Terms,
) -> Result<usize> {
    let (abox, budget) = (knowledge.theory.abox.without_indexes(), Budget::default());
    let host = AboxHost::new(&abox, &program.signature, &knowledge.theory.tbox.datatypes, terms);
    let database = settle_equality(
        program,
        knowledge.theory.tbox.signature.len(),
        terms.len(),
        &host,
        &budget,
    )?;
    let rows = database
        .evaluate(program, &[answer], usize::MAX, &host, &budget)?
        .swap_remove(0)
        .into_distinct_rows(&budget)?;
    Ok(database.partition().expand(rows, usize::MAX, &budget)?.len)
}
