//! The engine's view of an ABox.

use super::abox::{Abox, lock};
use crate::datalog::{Builtin, PredicateId, Signature};
use crate::engine::{Host, Relation};
use crate::error::Result;
use crate::hash::HashMap;
use crate::owl::{DataRange, Datatypes, Value, ValueSpace};
use crate::term::{TermId, TermKind, Terms, decode};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, PoisonError, RwLock};

/// Gives the engine the facts and the built-in functions of one program.
pub struct AboxHost<'a> {
    abox: &'a Abox,
    signature: &'a Signature,
    datatypes: &'a Datatypes,
    /// Those of the query.
    terms: &'a Terms,
    spaces: RwLock<HashMap<DataRange, Arc<ValueSpace>>>,
    has_undecided_constraint: AtomicBool,
}

impl<'a> AboxHost<'a> {
    pub fn new(
        abox: &'a Abox,
        signature: &'a Signature,
        datatypes: &'a Datatypes,
        terms: &'a Terms,
    ) -> Self {
        Self {
            abox,
            signature,
            datatypes,
            terms,
            spaces: RwLock::default(),
            has_undecided_constraint: AtomicBool::new(false),
        }
    }

    /// Whether a constraint so far has held only because an unknown datatype forces no clash.
    pub fn has_undecided_constraint(&self) -> bool {
        self.has_undecided_constraint.load(Relaxed)
    }

    fn is_violated(&self, holds: Option<bool>, holds_by_default: impl FnOnce() -> bool) -> bool {
        if holds.is_none() && !holds_by_default() {
            self.has_undecided_constraint.store(true, Relaxed);
        }
        holds == Some(false)
    }

    fn text(&self, id: TermId) -> String {
        if id.index() < self.terms.len() {
            self.terms.text(id)
        } else {
            lock(&self.abox.terms).text(id)
        }
    }

    fn decoded(&self, ids: &[TermId]) -> Vec<oxrdf::Term> {
        ids.iter().map(|&id| decode(&self.text(id))).collect()
    }

    fn kind(&self, id: TermId) -> TermKind {
        if id.index() < self.terms.len() {
            self.terms.kind(id)
        } else {
            TermKind::of(&self.text(id))
        }
    }

    fn value(&self, id: TermId) -> Option<Value> {
        Value::of_term(&self.text(id))
    }

    pub fn space(&self, range: &DataRange) -> Arc<ValueSpace> {
        let known = self.spaces.read().unwrap_or_else(PoisonError::into_inner).get(range).cloned();
        known.unwrap_or_else(|| {
            let space = Arc::new(self.datatypes.space(range, self.terms));
            self.spaces
                .write()
                .unwrap_or_else(PoisonError::into_inner)
                .insert(range.clone(), space.clone());
            space
        })
    }

    fn first_of_value(&self, id: TermId) -> TermId {
        let text = self.text(id);
        // Only a typed literal has other spellings.
        let Some(value) = text.ends_with('>').then(|| Value::of_term(&text)).flatten() else {
            return id;
        };
        let plain = value
            .plain_spelling()
            .and_then(|it| self.terms.find(&it).or_else(|| lock(&self.abox.terms).find(&it)));
        plain.unwrap_or_else(|| *lock(&self.abox.values).entry(value).or_insert(id))
    }
}

impl Host for AboxHost<'_> {
    fn facts(&self, predicate: PredicateId) -> Option<Arc<Relation>> {
        self.abox.relation(&self.signature[predicate].meaning).cloned()
    }

    fn call(&self, builtin: &Builtin, arguments: &[TermId]) -> Result<Option<TermId>> {
        let passes = match builtin {
            Builtin::InRange(DataRange::Any) => self.kind(arguments[0]) == TermKind::Literal,
            Builtin::InRange(range) => self
                .value(arguments[0])
                .is_some_and(|value| self.space(range).contains(&value) == Some(true)),
            Builtin::OutOfRange(range) => self.value(arguments[0]).is_some_and(|value| {
                let space = self.space(range);
                self.is_violated(space.contains(&value), || space.contains_by_default(&value))
            }),
            Builtin::Differ => (self.value(arguments[0]).zip(self.value(arguments[1])))
                .is_some_and(|(a, b)| self.is_violated(a.is_same(&b), || false)),
            Builtin::IsIri => self.kind(arguments[0]) == TermKind::Iri,
            Builtin::Value => return Ok(Some(self.first_of_value(arguments[0]))),
            Builtin::Test(function) => function.call(&self.decoded(arguments)).is_some(),
            Builtin::Compute(function) => {
                return function
                    .call(&self.decoded(arguments))
                    .map(|value| self.abox.add_computed(&value))
                    .transpose();
            }
        };
        Ok(passes.then(TermId::default))
    }
}
