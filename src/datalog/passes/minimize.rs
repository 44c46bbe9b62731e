//! Drops atoms and rules that the rest of the program implies (Sagiv, *Optimizing Datalog
//! Programs*, 1988): a body is taken as facts, and the program is run on them.

use crate::datalog::{Atom, PredicateId, Program, Rule, Source, Term};
use crate::hash::{HashMap, HashSet};
use smallvec::SmallVec;

/// A run gives up after this many attempts to match, and a whole pass after this many.
const STEPS_PER_RUN: usize = 5_000;
const STEPS_PER_PASS: usize = 100_000;

type Binding = SmallVec<[Option<Term>; 8]>;

struct Chase<'a> {
    rules: &'a [Rule],
    /// For each predicate, the rules and body positions that read it.
    readers: HashMap<PredicateId, SmallVec<[(usize, usize); 2]>>,
    dropped: HashSet<usize>,
    steps: usize,
}

impl<'a> Chase<'a> {
    fn new(rules: &'a [Rule]) -> Self {
        let mut readers = HashMap::<_, SmallVec<_>>::default();
        for (position, rule) in rules.iter().enumerate().filter(|(_, rule)| rule.is_plain()) {
            for (index, atom) in rule.body.iter().enumerate() {
                readers.entry(atom.predicate).or_default().push((position, index));
            }
        }
        Self { rules, readers, dropped: HashSet::default(), steps: 0 }
    }

    /// Whether `goal` follows from `facts`, whose variables count as constants.
    fn derives(&mut self, mut facts: Vec<Atom>, goal: &Atom) -> bool {
        let end = STEPS_PER_PASS.min(self.steps + STEPS_PER_RUN);
        let mut next = 0;
        while next < facts.len() && self.steps < end {
            if facts[next] == *goal {
                return true;
            }
            let mut new = Vec::new();
            let readers = self.readers.get(&facts[next].predicate).into_iter().flatten();
            for &(rule, index) in readers.filter(|(rule, _)| !self.dropped.contains(rule)) {
                let (rule, mut binding) = (&self.rules[rule], Binding::new());
                if unify(&rule.body[index], &facts[next], &mut binding) {
                    join(rule, 0, &binding, &facts[..=next], &mut new, &mut self.steps, end);
                }
            }
            for fact in new {
                if !facts.contains(&fact) {
                    facts.push(fact);
                }
            }
            next += 1;
        }
        facts.contains(goal)
    }
}

fn join(
    rule: &Rule,
    index: usize,
    binding: &Binding,
    facts: &[Atom],
    new: &mut Vec<Atom>,
    steps: &mut usize,
    end: usize,
) {
    *steps += 1 + facts.len() / 16;
    let Some(atom) = rule.body.get(index) else {
        let value = |&term: &Term| {
            term.variable().and_then(|variable| *binding.get(variable.0 as usize)?).unwrap_or(term)
        };
        return new.push(Atom::new(rule.head.predicate, rule.head.terms.iter().map(value)));
    };
    for fact in facts.iter().filter(|fact| fact.predicate == atom.predicate) {
        let mut extended = binding.clone();
        if *steps < end && unify(atom, fact, &mut extended) {
            join(rule, index + 1, &extended, facts, new, steps, end);
        }
    }
}

fn unify(atom: &Atom, fact: &Atom, binding: &mut Binding) -> bool {
    atom.terms.iter().zip(&fact.terms).all(|(&term, &value)| match term.variable() {
        Some(variable) => {
            let slot = variable.0 as usize;
            if binding.len() <= slot {
                binding.resize(slot + 1, None);
            }
            *binding[slot].get_or_insert(value) == value
        }
        None => term == value,
    })
}

/// In the rules of the query.
pub fn drop_implied_atoms(program: &mut Program) {
    let is_candidate = |rule: &Rule| rule.source == Source::Query && rule.body.len() > 1;
    if !program.rules.iter().any(is_candidate) {
        return;
    }
    let mut chase = Chase::new(&program.rules);
    let mut bodies = Vec::new();
    for (position, rule) in program.rules.iter().enumerate().filter(|(_, rule)| is_candidate(rule))
    {
        let mut body = rule.body.clone();
        for index in (0..body.len()).rev() {
            let atom = body.remove(index);
            if !chase.derives(body.clone(), &atom) {
                body.insert(index, atom);
            }
        }
        bodies.push((position, body));
    }
    bodies.into_iter().for_each(|(position, body)| program.rules[position].body = body);
}

pub fn drop_implied_rules(program: &mut Program) {
    let (dropped, mut positions) = (implied_rules(&program.rules), 0..);
    program.rules.retain(|_| positions.next().is_some_and(|position| !dropped.contains(&position)));
}

/// Rules with long bodies go first, and then later ones, which saturation found.
fn implied_rules(rules: &[Rule]) -> HashSet<usize> {
    let mut counts = HashMap::<PredicateId, usize>::default();
    rules.iter().for_each(|rule| *counts.entry(rule.head.predicate).or_default() += 1);
    let mut chase = Chase::new(rules);
    let mut order: Vec<_> = (0..rules.len()).rev().collect();
    order.sort_by_key(|&position| std::cmp::Reverse(rules[position].body.len()));
    let mut distinct = HashSet::default();
    for (position, rule) in rules.iter().enumerate() {
        if rule.is_plain() && !distinct.insert((&rule.head, &rule.body)) {
            chase.dropped.insert(position);
        }
    }
    for position in order {
        let rule = &rules[position];
        if counts[&rule.head.predicate] > 1
            && chase.dropped.insert(position)
            && !chase.derives(rule.body.clone(), &rule.head)
        {
            chase.dropped.remove(&position);
        }
    }
    chase.dropped
}
