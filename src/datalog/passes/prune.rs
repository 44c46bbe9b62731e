//! Drops the rules that cannot fire and those that no goal needs.

use crate::datalog::{PredicateId, Program, Rule};
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

pub fn prune(
    program: &mut Program,
    goals: &[PredicateId],
    has_facts: &dyn Fn(PredicateId) -> bool,
) {
    let count = program.signature.len();
    let outputs = program.oracle.iter().flat_map(|oracle| &oracle.outputs);
    let outputs: FixedBitSet = outputs.map(|output| output.index()).collect();

    let mut productive = FixedBitSet::with_capacity(count);
    let mut waiting = vec![SmallVec::<[&Rule; 1]>::new(); count];
    let mut ready: Vec<_> = program.rules.iter().collect();
    let holds = |productive: &FixedBitSet, predicate: PredicateId| {
        productive.contains(predicate.index())
            || outputs.contains(predicate.index())
            || has_facts(predicate)
    };
    while let Some(rule) = ready.pop() {
        match rule.body.iter().find(|atom| !holds(&productive, atom.predicate)) {
            Some(missing) => waiting[missing.predicate.index()].push(rule),
            None if productive.put(rule.head.predicate.index()) => {}
            None => ready.extend(std::mem::take(&mut waiting[rule.head.predicate.index()])),
        }
    }
    drop(waiting);
    program.rules.retain_mut(|rule| {
        rule.negated.retain(|atom| holds(&productive, atom.predicate));
        rule.body.iter().all(|atom| holds(&productive, atom.predicate))
    });

    let mut rules_of = vec![SmallVec::<[&Rule; 1]>::new(); count];
    program.rules.iter().for_each(|rule| rules_of[rule.head.predicate.index()].push(rule));
    let (mut needed, mut pending) = (FixedBitSet::with_capacity(count), goals.to_vec());
    let mut unused_oracle = program.oracle.as_ref();
    while let Some(predicate) = pending.pop() {
        if !needed.put(predicate.index()) {
            pending.extend(rules_of[predicate.index()].iter().flat_map(|rule| rule.dependencies()));
            if let Some(oracle) = unused_oracle.take_if(|_| outputs.contains(predicate.index())) {
                pending.extend(&oracle.inputs);
            }
        }
    }
    drop(rules_of);
    if unused_oracle.is_some() {
        program.oracle = None;
    }
    program.rules.retain(|rule| needed.contains(rule.head.predicate.index()));
}
