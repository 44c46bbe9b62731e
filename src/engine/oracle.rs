//! Applies a program's oracle, once for each combination of predicates that some term has.

use super::{Relation, Rows};
use crate::budget::Budget;
use crate::datalog::{Oracle, PredicateId};
use crate::error::Result;
use crate::term::TermId;
use hashbrown::HashMap;
use std::collections::BTreeMap;

/// A set of unary inputs: a position in [`Types::types`]. The first is the empty set.
type TypeId = usize;

struct Type {
    /// The set that this one extends, and the predicate that it adds.
    extends: Option<(TypeId, PredicateId)>,
    consequences: Option<Vec<PredicateId>>,
}

pub struct Types<'a> {
    oracle: &'a Oracle,
    /// For each input, how many of its rows are accounted for.
    met: Vec<usize>,
    true_propositions: Vec<PredicateId>,
    types: Vec<Type>,
    extensions: HashMap<(TypeId, PredicateId), TypeId>,
    type_of: HashMap<TermId, TypeId>,
}

impl<'a> Types<'a> {
    pub fn new(oracle: &'a Oracle) -> Self {
        Self {
            oracle,
            met: vec![0; oracle.inputs.len()],
            true_propositions: Vec::new(),
            types: vec![Type { extends: None, consequences: None }],
            extensions: HashMap::new(),
            type_of: HashMap::new(),
        }
    }

    /// The consequences for the terms whose inputs have grown, by predicate. Each row is the term,
    /// also where the predicate is nullary.
    pub fn advance<'r>(
        &mut self,
        relation: impl Fn(PredicateId) -> &'r Relation,
        budget: &Budget,
    ) -> Result<BTreeMap<PredicateId, Rows>> {
        let mut changed = Vec::new();
        for (position, &input) in self.oracle.inputs.iter().enumerate() {
            let Some(rows) = relation(input).stored_rows() else { continue };
            let met = std::mem::replace(&mut self.met[position], rows.len);
            if rows.width == 1 {
                rows.cells[met..].iter().for_each(|&term| self.extend(term, input));
                changed.extend_from_slice(&rows.cells[met..]);
            } else if met == 0 && rows.len > 0 {
                self.true_propositions.push(input);
                self.types.iter_mut().for_each(|kind| kind.consequences = None);
                changed.extend(self.type_of.keys());
            }
        }
        changed.sort_unstable();
        changed.dedup();
        let mut derived = BTreeMap::new();
        for term in changed {
            for &output in self.consequences(self.type_of[&term], budget)? {
                derived.entry(output).or_insert_with(|| Rows::new(1)).push([term]);
            }
        }
        Ok(derived)
    }

    fn extend(&mut self, term: TermId, input: PredicateId) {
        let current = self.type_of.entry(term).or_default();
        *current = *self.extensions.entry((*current, input)).or_insert_with(|| {
            self.types.push(Type { extends: Some((*current, input)), consequences: None });
            self.types.len() - 1
        });
    }

    fn consequences(&mut self, id: TypeId, budget: &Budget) -> Result<&[PredicateId]> {
        if self.types[id].consequences.is_none() {
            let chain = std::iter::successors(self.types[id].extends, |&(smaller, _)| {
                self.types[smaller].extends
            });
            let known: Vec<_> =
                chain.map(|(_, input)| input).chain(self.true_propositions.clone()).collect();
            self.types[id].consequences = Some(self.oracle.function.consequences(&known, budget)?);
        }
        Ok(self.types[id].consequences.as_deref().unwrap_or_default())
    }
}
