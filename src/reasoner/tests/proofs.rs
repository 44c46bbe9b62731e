//! Proofs, replayed.

use super::random::{self, Axiom, Flavour};
use super::{Chase, is_consistent, load, seeds, translate};
use crate::budget::Budget;
use crate::owl::{ConjunctiveQuery, Node, QueryAtom};
use crate::reasoner::explain::Given;
use crate::reasoner::{Goal, Ground, KnowledgeBase, Proof};
use crate::term::TermId;

/// The leaves of the proofs as an input of their own, and whether the proofs show every step.
fn leaves(knowledge: &KnowledgeBase, proofs: &mut [Proof]) -> (KnowledgeBase, bool) {
    let (mut axioms, mut facts, mut has_steps) = (Vec::new(), Vec::new(), true);
    for proof in proofs {
        proof.visit(&mut |step| {
            assert!(!step.statement.contains("_:"), "an invented name in {}", step.statement);
            has_steps &= !matches!(step.ground, Ground::Entailed | Ground::ByCases);
            match step.given {
                Some(Given::Axiom(id)) => axioms.push(knowledge.axioms[id.0 as usize].clone()),
                Some(Given::Fact(fact)) => facts.push(fact),
                None => {}
            }
        });
    }
    let abox = knowledge.theory.abox.with_facts(facts.into_iter(), knowledge.theory.individuals());
    (knowledge.supposing(axioms, [], abox, &Budget::default()).unwrap(), has_steps)
}

fn filled(query: &ConjunctiveQuery, row: &[TermId]) -> Vec<QueryAtom> {
    let fill = |node| {
        let position = query.answer.iter().position(|&variable| node == Node::Variable(variable));
        position.map_or(node, |position| Node::Constant(row[position]))
    };
    let atom = |atom: &QueryAtom| match *atom {
        QueryAtom::Class(ref class, node) => QueryAtom::Class(class.clone(), fill(node)),
        QueryAtom::Property(property, from, to) => {
            QueryAtom::Property(property, fill(from), fill(to))
        }
        _ => unreachable!("random queries have no other atoms"),
    };
    query.atoms.iter().map(atom).collect()
}

#[test]
fn the_leaves_of_a_proof_entail_its_conclusion() {
    let (budget, mut stepwise, mut all) = (Budget::default(), 0, 0);
    let flavours = [
        Flavour::HornShiq,
        Flavour::Chains,
        Flavour::El,
        Flavour::Everything,
        Flavour::Disjunctions,
    ];
    for seed in seeds(75) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let axioms = random::axioms(&mut rng, flavours[seed as usize % flavours.len()]);
        let (knowledge, case) =
            (load(&axioms), format!("seed {seed}\n{}", random::ontology(&axioms)));
        if let Some(mut proof) = knowledge.explain_inconsistency(&budget).unwrap() {
            let (alone, has_steps) = leaves(&knowledge, std::slice::from_mut(&mut proof));
            assert_eq!(is_consistent(&alone), Some(false), "{case}{proof}");
            (stepwise, all) = (stepwise + usize::from(has_steps), all + 1);
            continue;
        }
        let horn: Vec<_> =
            axioms.iter().copied().filter(|it| !matches!(it, Axiom::Or(..))).collect();
        let chase = Chase::run(&horn);
        for _ in 0..3 {
            let mut terms = knowledge.terms();
            let query = translate(&random::query(&mut rng, &chase), &mut terms);
            for row in knowledge.answer(&query, &terms, None, &budget).unwrap().rows.iter().take(2)
            {
                let atoms = filled(&query, row);
                let goal = Goal { atoms: Some(atoms.clone()), ..Goal::default() };
                let mut proofs = knowledge.explain(&goal, &terms, &budget).unwrap();
                let (alone, has_steps) = leaves(&knowledge, &mut proofs);
                let ask = ConjunctiveQuery { answer: Vec::new(), atoms };
                let matches = alone.answer(&ask, &terms, None, &budget).unwrap();
                assert_eq!(matches.rows.len, 1, "{case}{ask:?}\n{proofs:#?}");
                (stepwise, all) = (stepwise + usize::from(has_steps), all + 1);
            }
        }
    }
    assert!(all > 150 && stepwise * 10 > all * 9, "{stepwise} of {all} proofs show their steps");
}
