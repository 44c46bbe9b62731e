//! Realisation: the named classes of individuals, where the Horn rules may miss some.
//!
//! One model of the facts bounds the classes of every individual at once, so the tableau tests only the
//! few that it adds to the Horn rules' own.

use crate::budget::Budget;
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::owl::{ClassName, OpenSubject, Subject, Subsumers, Subsumptions};
use crate::reasoner::KnowledgeBase;
use crate::reasoner::cases::{case_effort, in_time, shared_prover};
use crate::term::TermId;

/// With more facts, the upper bounds do better, one class at a time.
const MAX_FACTS: usize = 100_000;

/// For each class whose members among the individuals are all decided, those beyond the `known` ones.
pub fn realize(
    knowledge: &KnowledgeBase,
    individuals: &[TermId],
    known: &HashMap<ClassName, Vec<TermId>>,
    budget: &Budget,
) -> Result<HashMap<ClassName, Vec<TermId>>> {
    let limited = budget.for_cases(case_effort(knowledge).divided_by(2));
    let prover = (knowledge.theory.abox.len() <= MAX_FACTS)
        .then(|| in_time(shared_prover(knowledge, &limited), budget));
    let Some(prover) = prover.transpose()?.flatten() else { return Ok(HashMap::default()) };
    let mut lower = vec![Vec::new(); individuals.len()];
    for (&class, members) in known {
        let positions = members.iter().filter_map(|it| individuals.binary_search(it).ok());
        positions.for_each(|position| lower[position].push((0, class)));
    }
    lower.iter_mut().for_each(|classes| classes.sort_unstable());
    let mut found: Vec<_> = lower.iter().cloned().map(Subsumers::Some).collect();
    let subjects = individuals.iter().copied().map(Subject::Individual).collect();
    let question =
        Subsumptions { subjects, via: Vec::new(), wanted: Some(known.keys().copied().collect()) };
    let mut open = Vec::from_iter(
        (0..individuals.len()).map(|position| OpenSubject { position, candidates: None }),
    );
    prover.classify(&question, &mut open, &mut found, &limited);
    budget.check()?;
    let candidates: Option<Vec<_>> = open.iter().map(|it| it.candidates.as_ref()).collect();
    let Some(candidates) = candidates.filter(|_| !found.contains(&Subsumers::All)) else {
        return Ok(HashMap::default());
    };
    let undecided: HashSet<_> = candidates.into_iter().flatten().map(|it| it.1).collect();
    let mut more: HashMap<_, _> =
        known.keys().filter(|&it| !undecided.contains(it)).map(|&it| (it, Vec::new())).collect();
    for ((found, lower), &individual) in found.iter().zip(&lower).zip(individuals) {
        for class in found.names().filter(|&it| lower.binary_search(&(0, it)).is_err()) {
            more.entry(class).and_modify(|members| members.push(individual));
        }
    }
    Ok(more)
}
