//! The classes that each unnamed successor could have at most, whatever its parent is.

use super::{ClassId, Clause, Clauses, Closer, Normalizer, Reading, Slot, Successor};
use crate::budget::Budget;
use crate::datalog::{PredicateId, Signature};
use crate::error::Result;
use crate::hash::HashMap;
use fixedbitset::FixedBitSet;

pub struct Outline {
    clauses: Clauses,
    positions: HashMap<Successor, usize>,
    /// By position in `clauses.demanded`, the classes by index.
    classes: Vec<FixedBitSet>,
    anywhere: FixedBitSet,
}

impl Normalizer<'_> {
    pub fn outline(&mut self, budget: &Budget) -> Result<Outline> {
        self.complete_rules();
        let mut clauses = Clauses::new(&self.signature, self.all_axioms(), &self.roles);
        for (body, heads) in self
            .all_axioms()
            .filter(|_| self.reading == Reading::SomeCase)
            .filter_map(|axiom| axiom.form.cases())
        {
            heads.iter().for_each(|&head| clauses.add(Clause::on_classes(body, head)));
        }
        Outline::new(&self.signature, clauses, budget)
    }
}

impl Outline {
    fn new(signature: &Signature, clauses: Clauses, budget: &Budget) -> Result<Self> {
        let mut closer = Closer::new(&clauses);
        let count = clauses.demanded.len();
        let propositions: Vec<_> =
            signature.ids().filter(|&id| signature[id].arity == 0).map(Slot::own).collect();
        let mut slots = vec![Vec::new(); count];
        let mut classes = vec![FixedBitSet::with_capacity(signature.len()); count];
        // What each successor can give its parent, and which successors can be its parent.
        let (mut gives, mut parents) =
            (vec![Vec::new(); count], vec![FixedBitSet::with_capacity(count); count]);
        let mut inboxes: Vec<Vec<Slot>> = (0..count)
            .map(|position| {
                let triggers = clauses
                    .triggers(position)
                    .ones()
                    .map(|class| Slot::parent(PredicateId(class as u32)));
                clauses.demanded[position]
                    .start
                    .iter()
                    .chain(&propositions)
                    .copied()
                    .chain(triggers)
                    .collect()
            })
            .collect();
        let mut queue: std::collections::VecDeque<_> = (0..count).collect();
        while let Some(position) = queue.pop_front() {
            let known = slots[position].len();
            budget.spend(4 * (known + inboxes[position].len()) as u64)?;
            closer.extend(&clauses, &mut slots[position], std::mem::take(&mut inboxes[position]));
            let mut send = |to: usize, given: &[ClassId], classes: &[FixedBitSet]| {
                for &class in given.iter().filter(|class| !classes[to].contains(class.index())) {
                    if inboxes[to].is_empty() {
                        queue.push_back(to);
                    }
                    inboxes[to].push(Slot::own(class));
                }
            };
            let new = &slots[position][known..];
            classes[position].extend(
                new.iter().filter(|slot| slot.is_own()).map(|slot| slot.predicate().index()),
            );
            // An assumed class of the parent may also be derived, so all of them count as given.
            let given: Vec<_> =
                new.iter().filter(|slot| slot.is_parent()).map(|slot| slot.predicate()).collect();
            let given: Vec<_> = given
                .into_iter()
                .filter(|&class| clauses.is_derived(Slot::parent(class)))
                .collect();
            parents[position].ones().for_each(|parent| send(parent, &given, &classes));
            gives[position].extend(given);
            for child in new
                .iter()
                .filter(|slot| slot.is_own())
                .flat_map(|slot| clauses.demands(slot.predicate()))
            {
                if !parents[child].put(position) {
                    send(position, &gives[child], &classes);
                }
            }
        }
        let mut anywhere = FixedBitSet::with_capacity(signature.len());
        classes.iter().for_each(|classes| anywhere.union_with(classes));
        let positions = clauses
            .demanded
            .iter()
            .enumerate()
            .map(|(position, demanded)| (demanded.successor, position))
            .collect();
        Ok(Self { clauses, positions, classes, anywhere })
    }

    pub fn successors(&self) -> impl ExactSizeIterator<Item = Successor> {
        self.clauses.demanded.iter().map(|demanded| demanded.successor)
    }

    /// True of every class that is newer than the outline.
    pub fn may_have(&self, successor: Successor, class: ClassId) -> bool {
        class.index() >= self.anywhere.len()
            || self
                .positions
                .get(&successor)
                .is_some_and(|&position| self.classes[position].contains(class.index()))
    }

    pub fn may_be_unnamed(&self, class: ClassId) -> bool {
        self.anywhere.contains(class.index())
    }

    /// Whether `child` can be a successor of `parent`.
    pub fn may_follow(&self, parent: Successor, child: Successor) -> bool {
        let subjects =
            self.positions.get(&child).map(|&child| &self.clauses.demanded[child].subjects);
        subjects.into_iter().flatten().any(|&(subject, _)| self.may_have(parent, subject))
    }
}
