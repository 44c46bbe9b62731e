//! What `≤ n` says about the slots of one element: of `n + 1` that it counts, two are one.
//!
//! A slot that is merged into an earlier one, or into the given neighbour, stays as a copy of it. So the
//! clauses are monotone, and a model keeps the slots that are merged into nothing.

use super::clause::{Clause, Fact, LimitId, Literal, Slot};
use super::context::Work;
use crate::datalog::{PredicateId, Source};
use crate::error::Result;
use crate::hash::HashSet;
use crate::normalize::{ClassId, RoleId};
use std::collections::BTreeSet;

/// `subject ⊑ ≤count role.filler`.
pub struct AtMost {
    pub subject: ClassId,
    pub count: usize,
    pub role: RoleId,
    pub filler: ClassId,
    pub source: Source,
    /// The slots that it may count.
    pub slots: BTreeSet<Slot>,
}

#[derive(Default)]
pub struct Counting {
    pub limits: Vec<AtMost>,
    /// For each slot, the first slot of its demand.
    pub demands: Vec<Slot>,
    /// The earlier and the later slots that may be merged.
    pub pairs: BTreeSet<(Slot, Slot)>,
    made: HashSet<Clause>,
}

/// Calls `each` with every choice of `size` items, in order.
pub fn subsets<T: Copy>(
    items: &[T],
    size: usize,
    each: &mut impl FnMut(&[T]) -> Result<()>,
) -> Result<()> {
    fn extend<T: Copy>(
        items: &[T],
        size: usize,
        chosen: &mut Vec<T>,
        each: &mut impl FnMut(&[T]) -> Result<()>,
    ) -> Result<()> {
        if size == 0 {
            return each(chosen);
        }
        for next in 0..(items.len() + 1).saturating_sub(size) {
            chosen.push(items[next]);
            extend(&items[next + 1..], size - 1, chosen, each)?;
            chosen.pop();
        }
        Ok(())
    }
    extend(items, size, &mut Vec::new(), each)
}

impl Counting {
    /// The slots of one demand hold different successors.
    fn are_apart(&self, first: Slot, second: Slot) -> bool {
        self.demands[first as usize] == self.demands[second as usize]
    }

    /// That the successor in a slot also serves a demand. Only a later demand is merged into it.
    pub fn serves(&self, slot: Slot, demand: Slot) -> Fact {
        let is_single = self.demands.get(demand as usize + 1) != Some(&demand);
        if is_single { Fact::Merged(slot, demand) } else { Fact::SlotServes(slot, demand) }
    }

    /// The ways in which two of these slots can be one.
    pub fn merges<'a>(&'a self, slots: &'a [Slot]) -> impl Iterator<Item = Fact> + 'a {
        let pairs = (0..slots.len())
            .flat_map(move |at| slots[..at].iter().map(move |&earlier| (earlier, slots[at])));
        pairs.filter(|&(a, b)| !self.are_apart(a, b)).map(|(a, b)| Fact::Merged(a, b))
    }

    /// The clauses that the limits' slots now call for, and that it has not given before.
    pub fn new_clauses(&mut self, work: &mut Work<'_>) -> Result<Vec<(Clause, Source)>> {
        let mut all = Vec::new();
        let mut add = |literals: &[Literal], source| {
            all.extend(Clause::new(literals.iter().copied()).map(|it| (it, source)));
            work.count_clause()
        };
        let mut pairs = BTreeSet::new();
        for (id, limit) in (0..).zip(&self.limits) {
            let slots = Vec::from_iter(limit.slots.iter().copied());
            pairs
                .extend(self.merges(&slots).filter_map(|it| {
                    if let Fact::Merged(a, b) = it { Some((a, b)) } else { None }
                }));
            subsets(&slots, limit.count + 1, &mut |chosen| {
                add(&self.exceeded(id, chosen), limit.source)
            })?;
            subsets(&slots, limit.count, &mut |chosen| {
                let mut literals = self.exceeded(id, chosen);
                literals.push(Fact::NeighbourCounts(id).fails());
                literals.extend(chosen.iter().map(|&slot| Fact::IsNeighbour(slot).holds()));
                add(&literals, limit.source)
            })?;
        }
        for middle in 0..self.demands.len() as Slot {
            let later =
                Vec::from_iter(pairs.range((middle, 0)..=(middle, Slot::MAX)).map(|it| it.1));
            let earlier = Vec::from_iter(pairs.iter().filter(|it| it.1 == middle).map(|it| it.0));
            for &last in &later {
                let second = Fact::Merged(middle, last).fails();
                for &first in &earlier {
                    let joined =
                        (!self.are_apart(first, last)).then(|| Fact::Merged(first, last).holds());
                    pairs.extend(joined.map(|_| (first, last)));
                    add(
                        &Vec::from_iter(
                            [Fact::Merged(first, middle).fails(), second].into_iter().chain(joined),
                        ),
                        Source::Builtin,
                    )?;
                }
                add(
                    &[Fact::IsNeighbour(middle).fails(), second, Fact::IsNeighbour(last).holds()],
                    Source::Builtin,
                )?;
            }
        }
        for &(slot, merged) in &pairs {
            let (fact, demand) = (Fact::Merged(slot, merged), self.demands[merged as usize]);
            add(&[fact.fails(), self.serves(slot, demand).holds()], Source::Builtin)?;
            for other in demand..merged {
                add(&[fact.fails(), Fact::Merged(slot, other).fails()], Source::Builtin)?;
            }
        }
        for (slot, &demand) in (0..).zip(&self.demands) {
            let fact = Fact::IsNeighbour(slot);
            add(&[fact.fails(), Fact::NeighbourServes(demand).holds()], Source::Builtin)?;
            for other in demand..slot {
                add(&[fact.fails(), Fact::IsNeighbour(other).fails()], Source::Builtin)?;
            }
        }
        self.pairs = pairs;
        all.retain(|(clause, _)| self.made.insert(clause.clone()));
        Ok(all)
    }

    /// If the limit holds and counts these slots, two of them are one.
    pub fn exceeded(&self, limit: LimitId, slots: &[Slot]) -> Vec<Literal> {
        let subject =
            Some(self.limits[limit as usize].subject).filter(|&it| it != PredicateId::INDIVIDUAL);
        let premises =
            slots.iter().map(|&slot| Fact::SlotCounts(slot, limit)).chain(subject.map(Fact::Own));
        premises.map(Fact::fails).chain(self.merges(slots).map(Fact::holds)).collect()
    }
}
