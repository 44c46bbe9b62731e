//! The extension of a class or a property: all its entailed facts, as a relation that keeps its indexes.

use super::answer::{prepare, without_misplaced_literals};
use super::{KnowledgeBase, consistency};
use crate::budget::Budget;
use crate::engine::{Difference, Relation, Set, Table};
use crate::error::Result;
use crate::hash::HashMap;
use crate::owl::{ClassExpression, ConjunctiveQuery, Node, PropertyName, QueryAtom, QueryVariable};
use crate::store::{Graphs, RelationName};
use crate::term::{TermId, TermKind, Terms};
use crate::verdict::Verdict;
use rayon::prelude::*;
use std::sync::{Arc, Mutex, PoisonError};

/// Each atom is rewritten alone, which a large ontology over few facts does not repay.
const FEW_AXIOMS: usize = 2_000;
/// Facts are written out under all names of their individuals, unless one has more than this.
const MAX_NAMES: usize = 16;

#[derive(Clone)]
pub struct Extension {
    /// A set in the order of its ids, or a finished table of pairs.
    pub relation: Arc<Relation>,
    /// Whether some object is a literal.
    pub has_literals: bool,
    /// That of the input as a whole. Nothing else is missing.
    pub verdict: Verdict,
    /// The size of its Datalog program.
    pub rules: usize,
}

/// Those that have been asked for.
#[derive(Default)]
pub struct Extensions(Mutex<HashMap<RelationName, Option<Extension>>>);

impl Extensions {
    pub(super) fn known(&self) -> HashMap<RelationName, Extension> {
        let all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        all.iter().filter_map(|(&name, extension)| Some((name, extension.clone()?))).collect()
    }
}

/// The query for all facts of a class or a property.
pub(super) fn query_of(name: RelationName) -> ConjunctiveQuery {
    let ends = [QueryVariable(0), QueryVariable(1)];
    let [subject, object] = ends.map(Node::Variable);
    let atom = match name {
        RelationName::Class(class) => QueryAtom::Class(ClassExpression::Class(class), subject),
        RelationName::Property(property) => QueryAtom::Property(property, subject, object),
    };
    ConjunctiveQuery { answer: ends[..name.width()].to_vec(), atoms: vec![atom] }
}

impl KnowledgeBase {
    pub fn fact_count(&self) -> usize {
        self.theory.abox.len()
    }

    /// Whether the query is cheap to answer by itself, as its rows need no reasoning by cases.
    pub fn is_horn(
        &self,
        query: &ConjunctiveQuery,
        terms: &Terms,
        budget: &Budget,
    ) -> Result<bool> {
        let axioms = self.theory.tbox.axioms.len();
        let is_whole =
            self.settings.undecided_rows || self.settings.engine == super::Engine::Datafrog;
        if is_whole || axioms > FEW_AXIOMS && axioms > self.theory.abox.len() {
            return Ok(false);
        }
        let _ = consistency::verdict_of_input(self, budget)?;
        let verdicts =
            &prepare(self, &self.theory, std::slice::from_ref(query), terms, budget)?.verdicts;
        Ok(verdicts.horn.is_complete() && verdicts.values.is_complete())
    }

    /// `None` where only a whole query can be answered well: the facts need reasoning by cases, or are too
    /// many to store.
    pub fn extension(
        &self,
        name: RelationName,
        terms: &Terms,
        budget: &Budget,
    ) -> Result<Option<Extension>> {
        if self.settings.engine == super::Engine::Datafrog {
            return Ok(None);
        }
        let known = || self.extensions.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(extension) = known().get(&name) {
            return Ok(extension.clone());
        }
        let extension = self.derive_extension(name, terms, budget)?;
        if terms.is_shared(name.term()) && !budget.was_interrupted() {
            known().insert(name, extension.clone());
        }
        Ok(extension)
    }

    /// The pairs of a property that these graphs state.
    pub fn stated_extension(
        &self,
        property: PropertyName,
        graphs: &Graphs,
        budget: &Budget,
    ) -> Result<Extension> {
        let relation = self.input.stated.pairs(property, graphs, budget)?;
        Ok(Extension { relation, has_literals: true, verdict: Verdict::default(), rules: 0 })
    }

    fn derive_extension(
        &self,
        name: RelationName,
        terms: &Terms,
        budget: &Budget,
    ) -> Result<Option<Extension>> {
        let query = &query_of(name);
        if !self.is_horn(query, terms, budget)? {
            return Ok(None);
        }
        let partition = self.theory.model(budget)?.database.partition();
        if partition.classes().any(|names| names.len() > MAX_NAMES) {
            return Ok(None);
        }
        let prepared = prepare(self, &self.theory, std::slice::from_ref(query), terms, budget)?;
        let mut verdict = consistency::verdict_of_input(self, budget)?;
        if self.theory.tbox.has_negation() && !self.unread.is_complete() {
            verdict = verdict.under_negation();
        }
        let (goal, rules) =
            ((&prepared.program, prepared.answers[0]), prepared.program.rules.len());
        let named = |rows| {
            let rows = partition.expand(rows, usize::MAX, budget);
            rows.map(|rows| without_misplaced_literals(rows, query, terms))
        };
        match self.theory.stale.extension(name, &self.theory, goal, terms, budget)? {
            Some((old, None)) => return Ok(Some(Extension { verdict, ..old })),
            Some((old, Some(Difference { removed, added }))) if name.width() == 1 => {
                let difference = Difference { removed: named(removed)?, added: named(added)? };
                if let Some(relation) = old.relation.changed(&difference, true) {
                    return Ok(Some(Extension { relation, has_literals: false, verdict, rules }));
                }
            }
            _ => {}
        }
        let mut relation = self
            .theory
            .evaluate(&prepared.program, &prepared.answers, terms, usize::MAX, budget)?
            .swap_remove(0);
        let Some(stored) = relation.stored_rows() else { return Ok(None) };
        let has_literal_at = |column: usize| {
            let is_literal = |row: &[TermId]| terms.kind(row[column]) == TermKind::Literal;
            stored.cells.par_chunks_exact(stored.width).with_min_len(1 << 14).any(is_literal)
        };
        let has_literals = stored.width == 2 && has_literal_at(1);
        if stored.width == 1 || !partition.is_trivial() || has_literal_at(0) {
            let mut rows = named(relation.into_distinct_rows(budget)?)?;
            relation = Arc::new(if rows.width == 1 {
                rows.deduplicate();
                let mut members = Set::new(terms.len());
                members.extend(rows.cells);
                Relation::Set(members)
            } else {
                Relation::Table(Table::finished(rows, true))
            });
        }
        Ok(Some(Extension { relation, has_literals, verdict, rules }))
    }
}
