//! The members of many classes at once, as `?x a ?c` and `:a a ?c` need them.

use super::answer::{Matches, Verdicts, answer, verdicts};
use super::cases::made;
use super::classify::classes::subsumptions;
use super::classify::realization::realize;
use super::{Consistency, KnowledgeBase, Rows, consistency};
use crate::budget::Budget;
use crate::datalog::Meaning;
use crate::error::Result;
use crate::hash::HashMap;
use crate::owl::{ClassExpression, ClassName, ConjunctiveQuery, Node, QueryAtom};
use crate::term::{TermId, TermKind, Terms};
use std::time::Duration;

/// The class and the node of `C(x)` with the answer `x`, or of `C(a)`.
fn membership(query: &ConjunctiveQuery) -> Option<(ClassName, Node)> {
    let [QueryAtom::Class(ClassExpression::Class(class), node)] = query.atoms[..] else {
        return None;
    };
    (matches!(node, Node::Constant(_)) || query.answer.len() == 1).then_some((class, node))
}

/// The matches of each query, if most of them ask for the same node in another class.
pub fn of_many_classes(
    knowledge: &KnowledgeBase,
    queries: &[ConjunctiveQuery],
    terms: &Terms,
    budget: &Budget,
) -> Result<Option<Vec<Matches>>> {
    let Some((_, node)) = queries.iter().find_map(membership) else { return Ok(None) };
    let class_of = |query| membership(query).filter(|it| it.1 == node).map(|it| it.0);
    let classes: Vec<_> = queries.iter().filter_map(class_of).collect();
    // The classes of one individual are looked up, where the facts far outnumber the axioms.
    let is_selective = matches!(node, Node::Constant(_))
        && knowledge.theory.may_search()
        && knowledge.theory.abox.len() > knowledge.theory.tbox.axioms.len();
    if classes.len() < 2
        || is_selective
        || classes.len() * 4 <= knowledge.vocabulary().classes.len()
        || knowledge.settings.undecided_rows
    {
        return Ok(None);
    }
    let mut verdict = consistency::verdict_of_input(knowledge, budget)?;
    let Verdicts { horn, values } = derive_all_classes(knowledge, budget)?;
    verdict.merge(values);
    if knowledge.theory.tbox.has_negation() && !knowledge.unread.is_complete() {
        verdict = verdict.under_negation();
    }
    let mut members = HashMap::default();
    match node {
        // A name that is no individual of the input can be any, and has the classes that all have.
        Node::Constant(term)
            if !horn.is_complete()
                && horn.is_sound()
                && !knowledge.settings.unique_names
                && terms.kind(term) == TermKind::Iri
                && !knowledge.theory.has_individual(term) =>
        {
            let named: Vec<_> = classes.iter().map(|&it| ClassExpression::Class(it)).collect();
            let of_all = subsumptions(knowledge, &[ClassExpression::Thing], &named, terms, budget)?;
            verdict.merge(&of_all.verdict);
            members.extend(classes.iter().map(|&class| (class, Vec::new())));
            members.extend(of_all.value[0].iter().map(|&it| (classes[it], vec![term])));
        }
        Node::Constant(term) if !terms.is_shared(term) || knowledge.is_stranger(term, terms) => {
            return Ok(None);
        }
        _ => {
            for class in classes {
                let found = derived(knowledge, class, node, terms, budget)?;
                members.extend(found.map(|found| (class, found)));
            }
            match (horn.is_complete(), knowledge.consistency.get()) {
                (true, _) => {}
                (_, Some(Consistency::Consistent)) if horn.is_sound() => {
                    add_by_cases(knowledge, node, &mut members, budget)?;
                }
                _ => verdict.merge(horn),
            }
        }
    }
    let matches = |query| match class_of(query).and_then(|class| members.get(&class)) {
        Some(members) => {
            let mut rows = Rows::new(query.answer.len());
            members.iter().for_each(|&it| rows.push(query.answer.iter().map(|_| it)));
            Ok(Matches {
                rows,
                verdict: std::mem::take(&mut verdict),
                rules: 0,
                rewrite_time: Duration::ZERO,
            })
        }
        None => answer(knowledge, query, terms, None, budget),
    };
    queries.iter().map(matches).collect::<Result<_>>().map(Some)
}

/// Adds the members that need cases, and removes the classes that stay undecided.
fn add_by_cases(
    knowledge: &KnowledgeBase,
    node: Node,
    members: &mut HashMap<ClassName, Vec<TermId>>,
    budget: &Budget,
) -> Result<()> {
    let is_open = matches!(node, Node::Variable(_));
    let mut individuals = knowledge.individuals();
    individuals.retain(|&it| is_open || node == Node::Constant(it));
    let more = if is_open || !individuals.is_empty() {
        realize(knowledge, &individuals, members, budget)?
    } else {
        HashMap::default()
    };
    members.retain(|class, known| more.get(class).map(|more| known.extend(more)).is_some());
    Ok(())
}

/// Derives every class in one go, and gives the verdicts of that.
fn derive_all_classes<'a>(knowledge: &'a KnowledgeBase, budget: &Budget) -> Result<&'a Verdicts> {
    made(&knowledge.all_classes, || {
        let (theory, terms) = (&knowledge.theory, knowledge.terms());
        let signature = &theory.tbox.signature;
        let extension = theory.goals(
            signature
                .ids()
                .filter(|&id| matches!(signature[id].meaning, Meaning::Class(_)))
                .collect(),
        );
        let program = theory.program(&extension, &terms, budget)?;
        theory.evaluate(&program, &extension.goals, &terms, usize::MAX, budget)?;
        verdicts(knowledge, theory, &extension, &terms, budget)
    })
}

/// The members that the Horn rules have given a class, as far as `node` can be one.
fn derived(
    knowledge: &KnowledgeBase,
    class: ClassName,
    node: Node,
    terms: &Terms,
    budget: &Budget,
) -> Result<Option<Vec<TermId>>> {
    let database = &knowledge.theory.model(budget)?.database;
    let class = knowledge.theory.tbox.find(Meaning::Class(class));
    let Some(members) = class.and_then(|class| database.derived(class)) else { return Ok(None) };
    let mut found = match node {
        Node::Variable(_) => {
            database
                .partition()
                .expand(members.clone().into_distinct_rows(budget)?, usize::MAX, budget)?
                .cells
        }
        Node::Constant(term) => Vec::from_iter(
            members.has_member(database.partition().representative(term)).then_some(term),
        ),
    };
    found.retain(|&it| terms.kind(it) != TermKind::Literal);
    Ok(Some(found))
}
