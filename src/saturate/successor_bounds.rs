//! Computes [`SuccessorBounds`], by saturating each successor as if its parent had every class.
//!
//! Such contexts are large and much alike. So each literal has the set of the contexts in which it holds,
//! and a clause is applied to all of them at once.

use super::{Clause, Clauses, Literal};
use crate::budget::Budget;
use crate::datalog::{PredicateId, Signature};
use crate::error::Result;
use crate::lists::Lists;
use crate::normalize::{Approximation, Normalizer, SuccessorBounds};
use fixedbitset::FixedBitSet;
use std::collections::VecDeque;

pub fn bound_successors(
    normalizer: &mut Normalizer<'_>,
    budget: &Budget,
) -> Result<SuccessorBounds> {
    normalizer.complete_rules();
    let mut clauses =
        Clauses::new(&normalizer.signature, normalizer.all_axioms(), &normalizer.roles);
    let axioms =
        normalizer.all_axioms().filter(|_| normalizer.approximation == Approximation::SomeCase);
    for (body, heads) in axioms.filter_map(|axiom| axiom.form.cases()) {
        heads.iter().for_each(|&head| _ = clauses.add(Clause::class_inclusion(body, head)));
    }
    let mut contexts = Contexts::new(&normalizer.signature, &clauses);
    while !contexts.changed.is_empty() {
        contexts.propagate(budget)?;
        contexts.give_to_parents(budget)?;
    }
    let own = normalizer.signature.ids().map(|class| Literal::own(class).index());
    let holders = own.map(|literal| std::mem::take(&mut contexts.holders[literal])).collect();
    let successors = clauses.existentials.iter().enumerate().map(|(position, existential)| {
        (existential.successor, (position, existential.subjects.iter().map(|it| it.0).collect()))
    });
    Ok(SuccessorBounds { successors: successors.collect(), holders })
}

/// One context for each existential restriction, by its position.
struct Contexts<'a> {
    clauses: &'a Clauses,
    /// For each literal, the clauses with it in their body.
    readers: Lists<u32>,
    /// For each literal, the contexts in which it holds; without room while there are none.
    holders: Vec<FixedBitSet>,
    /// The literals whose readers have not seen all their contexts.
    changed: VecDeque<Literal>,
    is_changed: FixedBitSet,
    /// For each context, those that can be its parent.
    parents: Vec<FixedBitSet>,
    /// Each class that a successor can give its parent, and the contexts that have given it.
    given: Vec<(PredicateId, FixedBitSet)>,
}

impl<'a> Contexts<'a> {
    fn new(signature: &Signature, clauses: &'a Clauses) -> Self {
        let count = clauses.existentials.len();
        let readers = (0..).zip(clauses.all()).flat_map(|(position, clause)| {
            clause.body.iter().map(move |literal| (literal.code(), position))
        });
        let mut this = Self {
            clauses,
            readers: Lists::new(clauses.literal_count, &Vec::from_iter(readers)),
            holders: vec![FixedBitSet::new(); clauses.literal_count],
            changed: VecDeque::new(),
            is_changed: FixedBitSet::with_capacity(clauses.literal_count),
            parents: vec![FixedBitSet::with_capacity(count); count],
            given: clauses.classes_given_to_parents().map(|it| (it, FixedBitSet::new())).collect(),
        };
        let propositions: Vec<_> =
            signature.ids().filter(|&id| signature[id].arity == 0).map(Literal::own).collect();
        for (position, existential) in clauses.existentials.iter().enumerate() {
            let triggers = clauses.triggers(position).ones();
            let triggers = triggers.map(|class| Literal::parent(PredicateId(class as u32)));
            for literal in existential.start.iter().chain(&propositions).copied().chain(triggers) {
                this.holders[literal.index()].grow(count);
                this.holders[literal.index()].insert(position);
                this.note(literal);
            }
        }
        this
    }

    fn note(&mut self, literal: Literal) {
        self.changed.extend((!self.is_changed.put(literal.index())).then_some(literal));
    }

    fn add(&mut self, literal: Literal, contexts: &FixedBitSet) {
        if !contexts.is_subset(&self.holders[literal.index()]) {
            self.holders[literal.index()].union_with(contexts);
            self.note(literal);
        }
    }

    /// The steps that an operation on a set of contexts counts for.
    fn steps(&self, operations: usize) -> u64 {
        (operations * (1 + self.parents.len() / 1024)) as u64
    }

    fn propagate(&mut self, budget: &Budget) -> Result<()> {
        let mut common = FixedBitSet::new();
        while let Some(literal) = self.changed.pop_front() {
            self.is_changed.remove(literal.index());
            budget.spend(self.steps(self.readers[literal.index()].len()))?;
            for position in 0..self.readers[literal.index()].len() {
                let Clause { body, head } =
                    self.clauses.clause(self.readers[literal.index()][position]);
                let holders = || body.iter().map(|it| &self.holders[it.index()]);
                if !holders().any(FixedBitSet::is_empty) {
                    common.clone_from(&self.holders[literal.index()]);
                    holders().for_each(|contexts| common.intersect_with(contexts));
                    self.add(*head, &common);
                }
            }
        }
        Ok(())
    }

    /// An assumed class of the parent may also be derived, so all of them count as given.
    fn give_to_parents(&mut self, budget: &Budget) -> Result<()> {
        let mut has_more_parents = FixedBitSet::with_capacity(self.parents.len());
        for (child, existential) in self.clauses.existentials.iter().enumerate() {
            for &(subject, _) in &existential.subjects {
                let holders = &self.holders[Literal::own(subject).index()];
                if !holders.is_subset(&self.parents[child]) {
                    self.parents[child].union_with(holders);
                    has_more_parents.insert(child);
                }
            }
        }
        let mut receivers = FixedBitSet::with_capacity(self.parents.len());
        for position in 0..self.given.len() {
            let (class, done) = &mut self.given[position];
            let (class, givers) = (*class, &self.holders[Literal::parent(*class).index()]);
            done.difference_with(&has_more_parents);
            receivers.clear();
            let new =
                givers.difference(done).inspect(|&it| receivers.union_with(&self.parents[it]));
            let operations = new.count();
            done.clone_from(givers);
            budget.spend(self.steps(1 + operations))?;
            self.add(Literal::own(class), &receivers);
        }
        Ok(())
    }
}
