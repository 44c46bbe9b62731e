//! Unit propagation.
//!
//! A clause is watched by the literal of its body that the fewest clauses read, and is not looked at
//! until that holds. `Disease ⊓ ∃site.Heart ⊑ HeartDisease` then costs nothing in the contexts of all
//! the other diseases. Once its watcher holds, a clause waits in the context for the rest of its body.

use super::{Clause, Clauses, Literal};
use crate::hash::HashMap;
use fixedbitset::FixedBitSet;

/// After so many passes over the waiting clauses they are indexed, so that a long chain stays linear.
const MAX_PASSES: usize = 16;

/// A clause whose watcher holds.
#[derive(Clone, Copy, Debug)]
pub struct Watch {
    /// A literal of the body that it still needs.
    pub needed: Literal,
    then: Then,
}

/// The head, if the body has no third literal; otherwise the clause's position, with the top bit set.
#[derive(Clone, Copy, Debug)]
struct Then(u32);

impl Then {
    const CLAUSE: u32 = 1 << 31;
}

impl Watch {
    /// The clause at this position, under its watcher. One with an empty body never fires.
    pub fn of(
        clause: &Clause,
        position: u32,
        readers: impl Fn(Literal) -> u32,
    ) -> Option<(Literal, Self)> {
        let rarest = |except| {
            let others = clause.body.iter().copied().filter(|&it| Some(it) != except);
            others.min_by_key(|&it| (readers(it), std::cmp::Reverse(it)))
        };
        let watcher = rarest(None)?;
        let then = if clause.body.len() > 2 { Then::CLAUSE | position } else { clause.head.code() };
        Some((watcher, Self { needed: rarest(Some(watcher)).unwrap_or(watcher), then: Then(then) }))
    }
}

/// Literals that are closed under the clauses, and the clauses that wait for more.
#[derive(Default)]
pub struct Closure {
    pub literals: Vec<Literal>,
    waiting: Vec<Watch>,
}

impl Closure {
    pub fn clear(&mut self) {
        self.literals.clear();
        self.waiting.clear();
    }
}

/// Closes sets of literals under clauses, one set at a time.
pub struct Propagator {
    /// Clear between uses.
    present: FixedBitSet,
}

impl Propagator {
    pub fn new(clauses: &Clauses) -> Self {
        Self { present: FixedBitSet::with_capacity(clauses.literal_count) }
    }

    /// These literals and their consequences.
    pub fn closure(
        &mut self,
        clauses: &Clauses,
        start: impl IntoIterator<Item = Literal>,
    ) -> Vec<Literal> {
        let mut closure = Closure::default();
        self.extend(clauses, &mut closure, start);
        closure.literals
    }

    /// Appends `new` and its consequences.
    pub fn extend(
        &mut self,
        clauses: &Clauses,
        closure: &mut Closure,
        new: impl IntoIterator<Item = Literal>,
    ) {
        let (mut next, mut passes) = (closure.literals.len(), 0);
        closure.literals.iter().for_each(|literal| self.present.insert(literal.index()));
        closure
            .literals
            .extend(new.into_iter().filter(|literal| !self.present.put(literal.index())));
        let mut indexed = HashMap::<Literal, Vec<Watch>>::default();
        while next < closure.literals.len() {
            let (tried, level) = (closure.waiting.len(), &closure.literals[next..]);
            next = closure.literals.len();
            clauses.watched_by(level, &mut closure.waiting);
            if passes > MAX_PASSES {
                closure.waiting.extend(level.iter().filter_map(|it| indexed.remove(it)).flatten());
            }
            self.fire(clauses, closure, tried);
            if next == closure.literals.len() {
                passes += 1;
                self.fire(clauses, closure, 0);
            }
            if passes > MAX_PASSES {
                closure
                    .waiting
                    .drain(..)
                    .for_each(|it| indexed.entry(it.needed).or_default().push(it));
            }
        }
        closure.waiting.extend(indexed.into_values().flatten());
        closure.literals.iter().for_each(|literal| self.present.remove(literal.index()));
    }

    /// Tries the waiting clauses from this position on, and keeps those that need more.
    fn fire(&mut self, clauses: &Clauses, closure: &mut Closure, from: usize) {
        let (present, Closure { literals, waiting }, mut kept) = (&mut self.present, closure, from);
        for position in from..waiting.len() {
            let mut watch = waiting[position];
            if present.contains(watch.needed.index()) {
                let (head, missing) = match watch.then.0.checked_sub(Then::CLAUSE) {
                    None => (Literal::of_code(watch.then.0), None),
                    Some(position) => {
                        let Clause { body, head } = clauses.clause(position);
                        (*head, body.iter().find(|it| !present.contains(it.index())))
                    }
                };
                let Some(&missing) = missing else {
                    literals.extend((!present.put(head.index())).then_some(head));
                    continue;
                };
                watch.needed = missing;
            }
            waiting[kept] = watch;
            kept += 1;
        }
        waiting.truncate(kept);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::datalog::{Meaning, PredicateId, Signature, Source};
    use crate::normalize::{Normal, NormalAxiom, Roles};
    use std::collections::BTreeSet;

    #[test]
    fn agrees_with_trying_every_clause_again() {
        let (mut random, mut signature) = (fastrand::Rng::with_seed(1), Signature::default());
        let classes: Vec<_> = (0..200).map(|_| signature.add(1, Meaning::Answer)).collect();
        for _ in 0..100 {
            // A chain that takes one pass for each link, and random clauses.
            let mut rules: Vec<(Vec<PredicateId>, _)> = (1..60)
                .flat_map(|at| {
                    let (link, rare) = (classes[at - 1], classes[120 - at]);
                    [(vec![link, rare], classes[at]), (vec![link, classes[199]], classes[198])]
                })
                .collect();
            for _ in 0..random.usize(..150) {
                let body = (0..random.usize(1..5)).map(|_| classes[random.usize(..200)]).collect();
                rules.push((body, classes[random.usize(..200)]));
            }
            let axioms = Vec::from_iter(rules.iter().map(|(body, head)| NormalAxiom {
                form: Normal::Class { body: body[..].into(), head: *head },
                source: Source::Builtin,
            }));
            let clauses = Clauses::new(&signature, axioms.iter(), &Roles::default());
            let (mut propagator, mut plain) = (Propagator::new(&clauses), BTreeSet::new());
            let mut closure = Closure::default();
            let late = classes[random.usize(60..120)];
            let first = classes[60..120].iter().copied().filter(|&it| it != late).collect();
            for new in [first, vec![classes[0]], vec![late], vec![classes[random.usize(..200)]]] {
                let own = new.iter().map(|&it| Literal::own(it));
                propagator.extend(&clauses, &mut closure, own);
                plain.extend(new);
                while let Some((_, head)) = rules.iter().find(|(body, head)| {
                    !plain.contains(head) && body.iter().all(|it| plain.contains(it))
                }) {
                    plain.insert(*head);
                }
                let literals = &closure.literals;
                assert_eq!(BTreeSet::from_iter(literals.iter().map(|it| it.predicate())), plain);
                assert_eq!(literals.len(), plain.len());
            }
        }
    }
}
