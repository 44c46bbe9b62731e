//! The bounds, the tableau and the rewriting against each other.

use super::random::{self, Axiom, Flavour, INDIVIDUALS};
use super::{Answers, Chase, answers, is_consistent, load, numbers, seeds, translate};
use crate::budget::Budget;
use crate::normalize::Approximation;
use crate::owl::ConjunctiveQuery;
use crate::reasoner::bounds::search::Search;
use crate::reasoner::cases::new_prover;
use crate::reasoner::theory::{HornTheory, normalize};
use crate::reasoner::{KnowledgeBase, bounds};
use crate::term::{TermId, Terms};
use std::sync::Arc;
use std::time::Duration;

/// The rows that the tableau proves, and those that it does not refute.
fn by_tableau(knowledge: &KnowledgeBase, query: &ConjunctiveQuery, terms: &Terms) -> [Answers; 2] {
    let budget = Budget::new(Some(Duration::from_secs(2)), None);
    let names: Vec<_> = (0..INDIVIDUALS)
        .filter_map(|number| terms.find(&format!("<http://e/i{number}>")))
        .collect();
    let mut rows: Vec<Vec<TermId>> = vec![Vec::new()];
    for _ in &query.answer {
        rows = rows
            .iter()
            .flat_map(|row| names.iter().map(move |&name| [&row[..], &[name]].concat()))
            .collect();
    }
    let rows: Vec<_> = rows.iter().map(Vec::as_slice).collect();
    let outcomes = new_prover(knowledge, &knowledge.axioms, &knowledge.theory.abox, &budget)
        .unwrap()
        .entails(query, terms, &rows, &budget);
    let with = |test: fn(Option<bool>) -> bool| {
        numbers(
            rows.iter().zip(&outcomes).filter(|(_, outcome)| test(**outcome)).map(|(row, _)| *row),
            terms,
        )
    };
    [with(|outcome| outcome == Some(true)), with(|outcome| outcome != Some(false))]
}

fn is_consistent_by_tableau(knowledge: &KnowledgeBase) -> Option<bool> {
    let budget = Budget::new(Some(Duration::from_secs(2)), None);
    new_prover(knowledge, &knowledge.axioms, &knowledge.theory.abox, &budget)
        .unwrap()
        .is_consistent(&budget)
        .ok()?
}

#[test]
fn on_horn_inputs_the_tableau_agrees_with_the_rewriting() {
    let (mut decided, mut all) = (0, 0);
    for seed in seeds(60) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let axioms = random::axioms(
            &mut rng,
            [Flavour::HornShiq, Flavour::Chains, Flavour::Everything][seed as usize % 3],
        );
        let (knowledge, chase) = (load(&axioms), Chase::run(&axioms));
        let case = format!("seed {seed}\n{}", random::ontology(&axioms));
        let consistent = is_consistent(&knowledge);
        assert!(
            consistent.zip(is_consistent_by_tableau(&knowledge)).is_none_or(|(a, b)| a == b),
            "{case}"
        );
        for _ in (0..4).filter(|_| consistent == Some(true)) {
            let (query, mut terms) = (random::query(&mut rng, &chase), knowledge.terms());
            let (rows, is_complete) = answers(&knowledge, &query);
            let [proved, possible] = by_tableau(&knowledge, &translate(&query, &mut terms), &terms);
            assert!(
                rows.is_subset(&possible) && (!is_complete || proved.is_subset(&rows)),
                "{case}{query:?}\n{rows:?} {proved:?} {possible:?}"
            );
            (decided, all) = (decided + usize::from(proved == possible), all + 1);
        }
    }
    assert!(decided * 2 > all, "{decided} of {all}");
}

#[test]
fn the_bounds_enclose_the_exact_answers() {
    let (budget, mut models, mut shared_models, mut gains) = (Budget::default(), 0, 0, 0);
    for seed in seeds(80) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let axioms = random::axioms(&mut rng, Flavour::Disjunctions);
        let knowledge = load(&axioms);
        let case = format!("seed {seed}\n{}", random::ontology(&axioms));
        let abox = &knowledge.theory.abox;
        let [some_case, all_cases] =
            [Approximation::SomeCase, Approximation::AllCases].map(|approximation| {
                HornTheory::new(
                    Arc::new(normalize(&knowledge.axioms, abox, approximation, &budget).unwrap()),
                    abox.clone(),
                )
            });
        if is_consistent_by_tableau(&knowledge) == Some(false) {
            assert!(!bounds::finds_model(&knowledge, &budget).unwrap(), "{case}");
            continue;
        }
        let first_cases = axioms
            .iter()
            .map(|&axiom| if let Axiom::Or(a, b, _) = axiom { Axiom::And(a, a, b) } else { axiom });
        let chase = Chase::run(&first_cases.collect::<Vec<_>>());
        for attempt in 0..4 {
            let (query, mut terms) = (random::query(&mut rng, &chase), knowledge.terms());
            let translated = translate(&query, &mut terms);
            let [proved, possible] = by_tableau(&knowledge, &translated, &terms);
            let extension = |theory: &HornTheory| {
                theory.extend(std::slice::from_ref(&translated), &terms, &budget).unwrap()
            };
            let lower = knowledge
                .theory
                .rows_in_all_cases(&extension(&knowledge.theory), &terms, &budget)
                .unwrap();
            let lower = numbers(lower.unwrap().iter(), &terms);
            assert!(lower.is_subset(&possible), "{case}{query:?}");
            gains += usize::from(!proved.is_subset(&lower));
            let mut upper = Vec::from_iter(
                all_cases.rows_in_all_cases(&extension(&all_cases), &terms, &budget).unwrap(),
            );
            let (own, all) =
                (extension(&some_case), some_case.goals(some_case.tbox.signature.ids().collect()));
            let find =
                |goals| some_case.find_model(goals, &terms, attempt, false, &budget).unwrap();
            if let Search::Found(model) = find(&own) {
                upper.push(some_case.rows_in(&model, own.goals[0], &terms, &budget).unwrap());
                models += 1;
            }
            if let Search::Found(model) = find(&all)
                && let Some(rows) = some_case.rows_in_whole(&model, &own, &terms, &budget).unwrap()
            {
                upper.push(rows);
                shared_models += 1;
            }
            for rows in upper.iter().map(|rows| numbers(rows.iter(), &terms)) {
                assert!(
                    proved.is_subset(&rows) && lower.is_subset(&rows),
                    "{case}{query:?}\n{proved:?} {lower:?} {rows:?}"
                );
            }
        }
    }
    assert!(
        models > 100 && shared_models > 100 && gains > 0,
        "{models} models, {gains} rows by cases"
    );
}
