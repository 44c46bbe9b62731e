//! Puts auxiliary predicates of the query back into the rules that use them, where that lets the
//! planner order the whole join.

use crate::datalog::{PredicateId, Program, Rule, Term};
use crate::hash::HashMap;

pub fn inline(
    program: &mut Program,
    goals: &[PredicateId],
    has_facts: &dyn Fn(PredicateId) -> bool,
) {
    let mut counts = HashMap::<PredicateId, (usize, usize)>::default();
    for rule in &program.rules {
        counts.entry(rule.head.predicate).or_default().0 += 1;
        rule.body.iter().for_each(|atom| counts.entry(atom.predicate).or_default().1 += 1);
        rule.negated.iter().for_each(|atom| counts.entry(atom.predicate).or_default().1 += 2);
    }
    let pinned = program
        .oracle
        .iter()
        .flat_map(|oracle| oracle.inputs.iter().chain(&oracle.outputs))
        .chain(goals);
    pinned.for_each(|predicate| _ = counts.remove(predicate));
    let mut candidates: Vec<_> = counts
        .into_iter()
        .filter(|&(predicate, (_, uses))| {
            uses == 1 && !program.signature.is_shared(predicate) && !has_facts(predicate)
        })
        .collect();
    candidates.sort_unstable();

    for (predicate, _) in candidates {
        let Some(user) = program
            .rules
            .iter()
            .position(|rule| rule.body.iter().any(|atom| atom.predicate == predicate))
        else {
            continue;
        };
        let definitions: Vec<_> =
            program.rules.iter().filter(|rule| rule.head.predicate == predicate).collect();
        let rule = &program.rules[user];
        // Several definitions would each repeat the rest of the body, so that must be cheap.
        let is_worthwhile = definitions.len() == 1 || rule.body.len() == 1;
        if is_worthwhile
            && rule.head.predicate != predicate
            && definitions.iter().all(|rule| rule.head.has_distinct_variables())
        {
            let unfolded: Vec<_> =
                definitions.iter().map(|definition| unfold(rule, definition)).collect();
            program.rules.splice(user..=user, unfolded);
            program.rules.retain(|rule| rule.head.predicate != predicate);
        }
    }
}

fn unfold(rule: &Rule, definition: &Rule) -> Rule {
    let (mut rule, mut definition) = (rule.clone(), definition.clone());
    let position = rule
        .body
        .iter()
        .position(|atom| atom.predicate == definition.head.predicate)
        .unwrap_or_default();
    let (arguments, parameters, offset) =
        (rule.body[position].terms.clone(), definition.head.terms.clone(), rule.variable_count());
    definition.map_terms(|term| {
        match (parameters.iter().position(|&parameter| parameter == term), term) {
            (Some(parameter), _) => arguments[parameter],
            (None, Term::Variable(variable)) => Term::numbered(offset + variable.0 as usize),
            (None, constant) => constant,
        }
    });
    if rule.body.len() == 1 {
        rule.source = definition.source;
    }
    rule.body.splice(position..=position, definition.body);
    rule.negated.extend(definition.negated);
    rule.conditions.extend(definition.conditions);
    rule.tidy();
    rule
}
