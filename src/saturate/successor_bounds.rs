//! Computes [`SuccessorBounds`], by saturating each successor as if its parent had every class.

use super::{Clause, Clauses, Literal, Propagator};
use crate::budget::Budget;
use crate::datalog::{PredicateId, Signature};
use crate::error::Result;
use crate::normalize::{Approximation, ClassId, Normalizer, SuccessorBounds};
use fixedbitset::FixedBitSet;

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
        heads.iter().for_each(|&head| clauses.add(Clause::class_inclusion(body, head)));
    }
    saturate(&normalizer.signature, clauses, budget)
}

fn saturate(signature: &Signature, clauses: Clauses, budget: &Budget) -> Result<SuccessorBounds> {
    let mut propagator = Propagator::new(&clauses);
    let count = clauses.existentials.len();
    let propositions: Vec<_> =
        signature.ids().filter(|&id| signature[id].arity == 0).map(Literal::own).collect();
    let mut literals = vec![Vec::new(); count];
    let mut classes = vec![FixedBitSet::with_capacity(signature.len()); count];
    // What each successor can give its parent, and which successors can be its parent.
    let (mut gives, mut parents) =
        (vec![Vec::new(); count], vec![FixedBitSet::with_capacity(count); count]);
    let mut inboxes: Vec<Vec<Literal>> = (0..count)
        .map(|position| {
            let triggers = clauses
                .triggers(position)
                .ones()
                .map(|class| Literal::parent(PredicateId(class as u32)));
            clauses.existentials[position]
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
        let known = literals[position].len();
        budget.spend(4 * (known + inboxes[position].len()) as u64)?;
        propagator.extend(
            &clauses,
            &mut literals[position],
            std::mem::take(&mut inboxes[position]),
        );
        let mut send = |to: usize, given: &[ClassId], classes: &[FixedBitSet]| {
            for &class in given.iter().filter(|class| !classes[to].contains(class.index())) {
                if inboxes[to].is_empty() {
                    queue.push_back(to);
                }
                inboxes[to].push(Literal::own(class));
            }
        };
        let new = &literals[position][known..];
        classes[position].extend(
            new.iter()
                .filter(|literal| literal.is_own())
                .map(|literal| literal.predicate().index()),
        );
        // An assumed class of the parent may also be derived, so all of them count as given.
        let given: Vec<_> = new
            .iter()
            .filter(|literal| literal.is_parent())
            .map(|literal| literal.predicate())
            .collect();
        let given: Vec<_> =
            given.into_iter().filter(|&class| clauses.is_derived(Literal::parent(class))).collect();
        parents[position].ones().for_each(|parent| send(parent, &given, &classes));
        gives[position].extend(given);
        for child in new
            .iter()
            .filter(|literal| literal.is_own())
            .flat_map(|literal| clauses.existentials_of(literal.predicate()))
        {
            if !parents[child].put(position) {
                send(position, &gives[child], &classes);
            }
        }
    }
    let mut anywhere = FixedBitSet::with_capacity(signature.len());
    classes.iter().for_each(|classes| anywhere.union_with(classes));
    let bounds = clauses.existentials.iter().zip(classes).map(|(existential, classes)| {
        (existential.successor, (classes, existential.subjects.iter().map(|it| it.0).collect()))
    });
    Ok(SuccessorBounds { bounds: bounds.collect(), anywhere })
}
