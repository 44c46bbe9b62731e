//! Applies a program's oracle, once for each combination of predicates that some term has.

use super::{Relation, Rows};
use crate::budget::Budget;
use crate::datalog::{Oracle, PredicateId};
use crate::error::Result;
use crate::hash::HashMap;
use crate::term::TermId;
use fixedbitset::FixedBitSet;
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
    /// By term.
    type_of: Vec<u32>,
    stage: usize,
    all_changed: bool,
}

impl<'a> Types<'a> {
    pub fn new(oracle: &'a Oracle, universe: usize) -> Self {
        Self {
            oracle,
            met: vec![0; oracle.inputs.len()],
            true_propositions: Vec::new(),
            types: vec![Type { extends: None, consequences: None }],
            extensions: HashMap::default(),
            type_of: vec![0; universe],
            stage: 0,
            all_changed: false,
        }
    }

    /// The consequences for the terms whose inputs have grown, by predicate. Each row is the term,
    /// also where the predicate is nullary.
    pub fn advance<'r>(
        &mut self,
        relation: impl Fn(PredicateId) -> &'r Relation,
        budget: &Budget,
    ) -> Result<BTreeMap<PredicateId, Rows>> {
        let mut changed = FixedBitSet::new();
        for (position, &input) in self.oracle.inputs.iter().enumerate() {
            let Some(rows) = relation(input).stored_rows() else { continue };
            let met = std::mem::replace(&mut self.met[position], rows.len);
            if rows.width == 1 {
                rows.cells[met..].iter().for_each(|&term| self.extend(term, input));
                changed.grow(self.type_of.len());
                changed.extend(rows.cells[met..].iter().map(|term| term.index()));
            } else if met == 0 && rows.len > 0 {
                self.true_propositions.push(input);
                self.all_changed = true;
            }
        }
        if std::mem::take(&mut self.all_changed) {
            self.types.iter_mut().for_each(|kind| kind.consequences = None);
            changed = (0..self.type_of.len()).filter(|&term| self.type_of[term] != 0).collect();
        }
        let mut derived = BTreeMap::new();
        for term in changed.ones() {
            for &output in self.consequences(self.type_of[term] as TypeId, budget)? {
                derived.entry(output).or_insert_with(|| Rows::new(1)).push([TermId(term as u32)]);
            }
        }
        Ok(derived)
    }

    /// Says whether there is one.
    pub fn next_stage(&mut self) -> bool {
        self.stage += 1;
        self.all_changed = true;
        self.stage < self.oracle.stages
    }

    fn extend(&mut self, term: TermId, input: PredicateId) {
        if self.type_of.len() <= term.index() {
            self.type_of.resize(term.index() + 1, 0);
        }
        let current = self.type_of[term.index()] as TypeId;
        self.type_of[term.index()] = *self.extensions.entry((current, input)).or_insert_with(|| {
            self.types.push(Type { extends: Some((current, input)), consequences: None });
            self.types.len() - 1
        }) as u32;
    }

    fn consequences(&mut self, id: TypeId, budget: &Budget) -> Result<&[PredicateId]> {
        if self.types[id].consequences.is_none() {
            let chain = std::iter::successors(self.types[id].extends, |&(smaller, _)| {
                self.types[smaller].extends
            });
            let known: Vec<_> =
                chain.map(|(_, input)| input).chain(self.true_propositions.clone()).collect();
            self.types[id].consequences =
                Some(self.oracle.function.consequences(&known, self.stage, budget)?);
        }
        Ok(self.types[id].consequences.as_deref().unwrap_or_default())
    }
}
