//! The reasoner against plain procedures, on random inputs.

mod cases;
mod chase;
mod models;
mod proofs;
mod random;
mod sat;

use super::{Consistency, KnowledgeBase, Settings};
use crate::budget::Budget;
use crate::owl::{
    ClassExpression, ClassName, ConjunctiveQuery, Node, PropertyName, QueryAtom, QueryVariable,
};
use crate::read::{ReadOptions, Source, read};
use crate::rewrite::Saturation;
use crate::term::Terms;
use chase::Chase;
use random::{Axiom, Flavour, INDIVIDUALS, Query, Term};
use std::collections::BTreeSet;

type Answers = BTreeSet<Vec<usize>>;

/// `HORNPIPE_TEST_SCALE` multiplies the number of cases.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("HORNPIPE_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

fn load(axioms: &[Axiom]) -> KnowledgeBase {
    load_text(random::ontology(axioms))
}

fn load_text(text: String) -> KnowledgeBase {
    let source = Source::Text { name: "kb.ofn".into(), text };
    let input = read(&[source], &ReadOptions::default(), &Budget::default()).unwrap();
    KnowledgeBase::new(input, Settings::default(), &Budget::default()).unwrap()
}

fn translate(query: &Query, terms: &mut Terms) -> ConjunctiveQuery {
    let mut id = |name: String| terms.intern(&format!("<http://e/{name}>"));
    let individuals: Vec<_> = (0..INDIVIDUALS).map(|number| id(format!("i{number}"))).collect();
    let node = |term| match term {
        Term::Variable(number) => Node::Variable(QueryVariable(number as u32)),
        Term::Individual(number) => Node::Constant(individuals[number]),
    };
    let mut atoms = Vec::new();
    for &(class, term) in &query.classes {
        atoms.push(QueryAtom::Class(
            ClassExpression::Class(ClassName(id(format!("C{class}")))),
            node(term),
        ));
    }
    for &(from, property, to) in &query.edges {
        atoms.push(QueryAtom::Property(
            PropertyName(id(format!("p{property}"))),
            node(from),
            node(to),
        ));
    }
    ConjunctiveQuery { answer: (0..query.selected as u32).map(QueryVariable).collect(), atoms }
}

fn numbers<'a>(rows: impl Iterator<Item = &'a [crate::term::TermId]>, terms: &Terms) -> Answers {
    let number =
        |&term| terms.text(term).trim_matches(|c: char| !c.is_ascii_digit()).parse().unwrap();
    rows.map(|row| row.iter().map(number).collect()).collect()
}

/// The rows, and whether they are said to be complete.
fn answers(knowledge: &KnowledgeBase, query: &Query) -> (Answers, bool) {
    let mut terms = knowledge.terms();
    let query = translate(query, &mut terms);
    let matches = knowledge.answer(&query, &terms, None, &Budget::default()).unwrap();
    let rows = numbers(matches.rows.iter(), &terms);
    assert_eq!(rows.len(), matches.rows.len, "a row is repeated");
    (rows, matches.verdict.is_complete())
}

/// `None` where it is not decided.
fn is_consistent(knowledge: &KnowledgeBase) -> Option<bool> {
    match knowledge.consistency(&Budget::default()).unwrap() {
        Consistency::Consistent => Some(true),
        Consistency::Inconsistent(_) => Some(false),
        Consistency::Unknown(_) => None,
    }
}

/// A chase that was cut short has only some of the answers. Gives the share of exact comparisons.
fn compare_with_chase(flavour: Flavour, count: u64) -> f64 {
    let (mut exact, mut all) = (0, 0);
    for seed in seeds(count) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let axioms = random::axioms(&mut rng, flavour);
        let (by_rules, mut by_oracle, chase) = (load(&axioms), load(&axioms), Chase::run(&axioms));
        by_oracle.theory.saturation = Saturation::RulesOrOracle { max_steps: 0 };
        let case = format!("seed {seed}\n{}", random::ontology(&axioms));
        let consistent = is_consistent(&by_rules);
        assert_eq!(consistent, is_consistent(&by_oracle), "{case}");
        assert!(consistent != Some(chase.clash) || !chase.clash && !chase.is_whole, "{case}");
        for _ in (0..8).filter(|_| consistent != Some(false) && !chase.clash) {
            let query = random::query(&mut rng, &chase);
            let ((rows, is_complete), expected) =
                (answers(&by_rules, &query), chase.answers(&query));
            assert_eq!(rows, answers(&by_oracle, &query).0, "{case}{query:?}");
            assert!(
                !is_complete || rows.is_superset(&expected),
                "{case}{query:?}\n{rows:?} lacks some of {expected:?}"
            );
            assert!(
                !chase.is_whole || rows.is_subset(&expected),
                "{case}{query:?}\n{rows:?} exceeds {expected:?}"
            );
            assert!(is_complete || flavour != Flavour::HornShiq, "{case}{query:?}");
            (exact, all) = (exact + usize::from(is_complete && rows == expected), all + 1);
        }
        assert!(flavour != Flavour::HornShiq || by_rules.cases.prover.get().is_none(), "{case}");
    }
    exact as f64 / all as f64
}

#[test]
fn queries_in_one_program_give_what_each_gives_alone() {
    for seed in seeds(60) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let axioms = random::axioms(&mut rng, [Flavour::HornShiq, Flavour::El][seed as usize % 2]);
        let (together, alone, chase) = (load(&axioms), load(&axioms), Chase::run(&axioms));
        if is_consistent(&alone) == Some(false) {
            continue;
        }
        let queries: Vec<_> = (0..6).map(|_| random::query(&mut rng, &chase)).collect();
        let mut terms = together.terms();
        let translated: Vec<_> = queries.iter().map(|it| translate(it, &mut terms)).collect();
        let all = together.answer_all(&translated, &terms, &Budget::default()).unwrap();
        for (query, matches) in queries.iter().zip(all) {
            assert_eq!(
                numbers(matches.rows.iter(), &terms),
                answers(&alone, query).0,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn horn_shiq_agrees_with_a_chase() {
    assert!(compare_with_chase(Flavour::HornShiq, 150) > 0.97);
}

#[test]
fn chains_agree_with_a_chase() {
    assert!(compare_with_chase(Flavour::Chains, 80) > 0.8);
}

#[test]
fn owl_el_agrees_with_a_chase() {
    assert!(compare_with_chase(Flavour::El, 100) > 0.9);
}

#[test]
fn nominals_and_self_loops_with_inverses_agree_with_a_chase() {
    assert!(compare_with_chase(Flavour::Everything, 100) > 0.6);
}
