//! Proofs, made only when one is asked for.
//!
//! The reasoner keeps no record of how it derives a row. To explain one, it first finds a small set
//! of axioms and facts that still entails it (`justify`). A plain chase over that set then gives
//! the steps, in the user's own terms. Where the chase has no steps to offer, as in reasoning by
//! cases, the proof lists the set.

mod chase;
mod classes;
mod implications;
pub mod justification;
mod matching;
mod proof;
mod reduct;
mod tree;

use super::KnowledgeBase;
use super::consistency::Decision;
use crate::budget::{Budget, Effort};
use crate::error::Result;
use crate::owl::{Axiom, ClassExpression, ConjunctiveQuery, QueryAtom};
use crate::reasoner::consistency;
use crate::term::{TermId, Terms};
use chase::{Chase, Claim, Premise};
use justification::Justification;
pub(super) use proof::Given;
pub use proof::{Ground, Proof};
use reduct::Reduct;
use tree::{CLASH, Tree};

const CHASE_EFFORT: Effort = Effort::like_millis(3_000);
/// A list that could not be shrunk is cut off here.
const MAX_LISTED: usize = 1_000;

/// Something that the input entails.
#[derive(Default)]
pub struct Goal {
    /// What a list of premises is said to prove.
    pub statement: String,
    /// Their variables are existential. `None` asks for a clash.
    pub atoms: Option<Vec<QueryAtom>>,
    /// Terms that the input lacks, with what to call them.
    pub arbitrary: Vec<(TermId, String)>,
    /// What is supposed of those.
    pub supposed: Vec<(ClassExpression, TermId)>,
}

/// `None` where no clash is found.
pub fn explain_inconsistency(knowledge: &KnowledgeBase, budget: &Budget) -> Result<Option<Proof>> {
    if let Decision::NoClash(_) = consistency::decide_consistency(knowledge, budget)? {
        return Ok(None);
    }
    let goal = Goal { statement: CLASH.into(), ..Goal::default() };
    let mut proof = explain(knowledge, &goal, &knowledge.terms(), budget)?.swap_remove(0);
    locate_facts(knowledge, &mut proof);
    Ok(Some(proof))
}

/// The proofs that make up the goal. Their facts have no places yet.
pub fn explain(
    knowledge: &KnowledgeBase,
    goal: &Goal,
    terms: &Terms,
    budget: &Budget,
) -> Result<Vec<Proof>> {
    let (variant, reduct) = if goal.supposed.is_empty() {
        reduct::reduct(knowledge, budget)?
            .map_or_else(Default::default, |(it, reduct)| (Some(it), reduct))
    } else {
        // Rules hold only of named individuals.
        let axioms = knowledge
            .axioms
            .iter()
            .filter(|it| !matches!(it.axiom, Axiom::Rule(_) | Axiom::FileRule(_)));
        let supposed =
            goal.supposed.iter().map(|(class, it)| Axiom::ClassAssertion(class.clone(), *it));
        let abox = knowledge.theory.abox.with_more_terms(terms.clone());
        (Some(knowledge.supposing(axioms.cloned(), supposed, abox, budget)?), Reduct::default())
    };
    let knowledge = variant.as_ref().unwrap_or(knowledge);
    let query = goal.atoms.clone().map(|atoms| ConjunctiveQuery { answer: Vec::new(), atoms });
    let or_clash = !goal.supposed.is_empty();
    let (justification, ground) =
        justification::justify_goal(knowledge, query.as_ref(), or_clash, terms, budget)?;

    let limited = budget.for_at_most(CHASE_EFFORT);
    let mut chase = Chase::new(knowledge, terms, &reduct, &limited);
    let steps = chase.run(knowledge, &justification, goal.atoms.as_deref());
    budget.check()?;
    // With --allow-inconsistent, a clash must not pass for the proof of a row.
    let clash = chase.find(&Claim::Clash).filter(|_| query.is_some() && !or_clash);
    let steps = steps.filter(|steps: &Vec<Premise>| clash.is_none_or(|it| !steps.contains(&it)));
    let mut tree = Tree {
        knowledge,
        chase: &chase,
        names: knowledge.names(terms),
        arbitrary: &goal.arbitrary,
        stated_axioms: knowledge.axioms.len() - goal.supposed.len(),
        shown: Default::default(),
    };
    Ok(match steps {
        Some(steps) => tree.proofs(&steps),
        None => vec![Proof::new(goal.statement.clone(), ground, listed(&justification, &tree))],
    })
}

/// Reads the files again, once for the whole proof.
pub fn locate_facts(knowledge: &KnowledgeBase, proof: &mut Proof) {
    let mut facts = Vec::new();
    proof.visit(&mut |step| {
        if let Some(Given::Fact(fact)) = step.given {
            facts.push(fact);
        }
    });
    let mut origins =
        knowledge.input.sources.locate(&knowledge.theory.abox.dictionary, &facts).into_iter();
    proof.visit(&mut |step| {
        if let Some(Given::Fact(_)) = step.given {
            step.place = origins.next().flatten().map(|origin| knowledge.place(origin));
        }
    });
}

fn listed(Justification { axioms, facts }: &Justification, tree: &Tree<'_>) -> Vec<Proof> {
    let all =
        axioms.iter().copied().map(Given::Axiom).chain(facts.iter().copied().map(Given::Fact));
    let mut leaves: Vec<_> = all.take(MAX_LISTED).map(|given| tree.leaf(given)).collect();
    let more = axioms.len() + facts.len() - leaves.len();
    leaves.extend(
        (more > 0).then(|| Proof::new(format!("and {more} more"), Ground::Stated, Vec::new())),
    );
    leaves
}
