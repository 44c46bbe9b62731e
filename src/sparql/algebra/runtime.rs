//! What the steps of a running query share: its terms, their values, and its limits.

use super::paged::Paged;
use super::scalar::Scalar;
use crate::budget::Budget;
use crate::error::Result;
use crate::owl::{Datum, Environment, Numeric, SortKey};
use crate::sparql::UNBOUND;
use crate::term::{Dictionary, TermId, Terms};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock, RwLockReadGuard};

/// What a new term takes beside its text: its header, and its places in a list and a hash table.
const BYTES_PER_TERM: usize = 64;
const SMALL_INTEGERS: u32 = 1 << 20;

/// What queries have found out about the terms of a dictionary, kept for later ones.
#[derive(Default)]
pub struct TermValues {
    scalars: Paged<OnceLock<Scalar>>,
    /// For each IRI, blank node and string its place in the order of ORDER BY, and 0 for other terms.
    pub(super) ranks: OnceLock<Vec<u32>>,
    /// How many terms were sorted by their text for want of `ranks`.
    pub(super) sorted: AtomicUsize,
}

pub struct Runtime<'a> {
    pub budget: &'a Budget,
    pub(super) values: &'a TermValues,
    pub(super) environment: &'a Environment,
    pub(super) dictionary: Arc<Dictionary>,
    /// Only the query's own terms are read through the lock. Their ids depend on the threads, so no
    /// order of rows may depend on their ids.
    terms: RwLock<&'a mut Terms>,
    scalars: Paged<OnceLock<Scalar>>,
    booleans: [TermId; 2],
    /// One more than the id of each small integer that has been needed.
    integers: Paged<AtomicU32>,
    pub(super) serials: &'a AtomicU64,
    /// Where new blank nodes must be numbered in order, or steps be timed.
    pub(super) is_sequential: bool,
    pub(super) is_profiled: bool,
    /// The name of each slot, for the plan.
    pub(super) names: &'a [String],
    pub(super) report: &'a Mutex<Vec<super::report::Line>>,
    pub(super) prefixes: &'a [(String, String)],
}

/// What all [`Runtime`]s of one query share. Each subquery has a runtime of its own, since the
/// reasoner needs the terms in between.
#[derive(Default)]
pub struct Session {
    pub environment: Environment,
    pub serials: AtomicU64,
    pub makes_blanks: bool,
    pub is_profiled: bool,
    pub names: Vec<String>,
    pub report: Mutex<Vec<super::report::Line>>,
}

impl<'a> Runtime<'a> {
    pub(super) fn new(
        session: &'a Session,
        store: &'a crate::sparql::Snapshot,
        terms: &'a mut Terms,
        budget: &'a Budget,
    ) -> Self {
        Self {
            budget,
            values: &store.values,
            environment: &session.environment,
            dictionary: terms.dictionary().clone(),
            booleans: [false, true].map(|truth| terms.intern(&Datum::Boolean(truth).text())),
            terms: RwLock::new(terms),
            scalars: Paged::default(),
            integers: Paged::default(),
            serials: &session.serials,
            is_sequential: session.makes_blanks || session.is_profiled,
            is_profiled: session.is_profiled,
            names: &session.names,
            report: &session.report,
            prefixes: &store.knowledge.vocabulary().prefixes,
        }
    }

    pub fn terms(&self) -> RwLockReadGuard<'_, &'a mut Terms> {
        self.terms.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// Puts the canonical text of `id` in the place of `text`; nothing if it is unbound.
    #[inline]
    pub fn load(&self, id: TermId, text: &mut String) {
        text.clear();
        if id.index() < self.dictionary.len() {
            self.dictionary.write(id, text);
        } else if id != UNBOUND {
            self.terms().write(id, text);
        }
    }

    pub fn text(&self, id: TermId) -> String {
        let mut text = String::new();
        self.load(id, &mut text);
        text
    }

    pub fn intern(&self, text: &str) -> Result<TermId> {
        if let Some(id) = self.dictionary.find(text) {
            return Ok(id);
        }
        let (id, is_new) =
            self.terms.write().unwrap_or_else(PoisonError::into_inner).intern_own(text);
        if is_new && self.budget.limits_memory() {
            self.budget.charge(text.len() + BYTES_PER_TERM)?;
        }
        Ok(id)
    }

    pub fn new_blank(&self) -> Result<TermId> {
        self.intern(&self.environment.blank(None).text())
    }

    /// `buffer` is scratch space.
    #[inline]
    pub(super) fn intern_datum(
        &self,
        datum: Option<Datum<'_>>,
        buffer: &mut String,
    ) -> Result<TermId> {
        match datum {
            None => Ok(UNBOUND),
            Some(Datum::Boolean(truth)) => Ok(self.boolean(truth)),
            Some(Datum::Number(Numeric::Integer(ref number)))
                if let Some(small) = number.to_integer() =>
            {
                self.integer(small)
            }
            Some(datum) => {
                buffer.clear();
                datum.write(buffer);
                self.intern(buffer)
            }
        }
    }

    pub(super) fn boolean(&self, truth: bool) -> TermId {
        self.booleans[usize::from(truth)]
    }

    #[inline]
    pub(super) fn integer(&self, number: i128) -> Result<TermId> {
        let known = u32::try_from(number)
            .ok()
            .filter(|&it| it < SMALL_INTEGERS)
            .map(|it| self.integers.at(it));
        if let Some(id) = known.and_then(|known| known.load(Relaxed).checked_sub(1)) {
            return Ok(TermId(id));
        }
        let id = self.intern(&Datum::integer(number).text())?;
        known.inspect(|known| known.store(id.0 + 1, Relaxed));
        Ok(id)
    }

    #[inline]
    pub(super) fn scalar(&self, id: TermId) -> Scalar {
        let cell = match id.index().checked_sub(self.dictionary.len()) {
            None => self.values.scalars.at(id.0),
            Some(_) if id == UNBOUND => return Scalar::Error,
            Some(own) => self.scalars.at(own as u32),
        };
        *cell.get_or_init(|| Scalar::of(id, &Datum::parse(&self.text(id))))
    }

    pub(super) fn sort_key(&self, id: TermId, buffer: &mut String) -> SortKey {
        self.load(id, buffer);
        if id == UNBOUND { SortKey::Unbound } else { SortKey::of(Datum::parse(buffer)) }
    }
}

impl Runtime<'_> {
    /// The expression as the plan shows it.
    pub(super) fn show(&self, expression: &crate::owl::Expression) -> String {
        let term = |text: &str| match self.intern(text) {
            Ok(id) => crate::owl::Names::new(&self.terms(), self.prefixes).term(id),
            Err(_) => String::new(),
        };
        expression.show(&|slot| self.names[slot].clone(), &term)
    }
}
