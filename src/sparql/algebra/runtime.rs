//! What the steps of a running query share: its terms, their values, and its limits.

use super::paged::Paged;
use super::scalar::Scalar;
use super::values::{Packed, Values};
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
    scalars: Values,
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
    scalars: Values,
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
            scalars: Values::default(),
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
                let id = self.intern(buffer)?;
                // This spares reading the text again.
                if let Datum::Number(number) = &datum
                    && let Some(exact @ Scalar::Exact { .. }) = Scalar::of_number(number)
                {
                    self.note(id, exact);
                }
                Ok(id)
            }
        }
    }

    pub(super) fn boolean(&self, truth: bool) -> TermId {
        self.booleans[usize::from(truth)]
    }

    #[inline(always)]
    pub(super) fn integer(&self, number: i128) -> Result<TermId> {
        let small = u32::try_from(number).ok().filter(|&it| it < SMALL_INTEGERS);
        match small.and_then(|it| self.integers.get(it)?.load(Relaxed).checked_sub(1)) {
            Some(id) => Ok(TermId(id)),
            None => self.new_integer(number, small),
        }
    }

    #[inline(never)]
    fn new_integer(&self, number: i128, small: Option<u32>) -> Result<TermId> {
        let mut text = String::with_capacity(64);
        Datum::integer(number).write(&mut text);
        let id = self.intern(&text)?;
        small.inspect(|&it| self.integers.at(it).store(id.0 + 1, Relaxed));
        if let Ok(number) = number.try_into() {
            self.note(id, Scalar::integer(number));
        }
        Ok(id)
    }

    pub(super) fn scalar(&self, id: TermId) -> Scalar {
        if id == UNBOUND {
            return Scalar::Error;
        }
        let (values, position) = self.place(id);
        values.get(position).unwrap_or_else(|| {
            let scalar = Scalar::of(id, &Datum::parse(&self.text(id)));
            values.set(position, scalar);
            scalar
        })
    }

    pub(super) fn scalars(&self, terms: &[TermId]) -> Vec<Scalar> {
        self.scalars_or(terms, |term| self.scalar(term))
    }

    /// `missing` serves the terms whose values are not at hand. The words are all fetched first, in
    /// a loop so short that their cache misses overlap.
    pub(super) fn scalars_or(
        &self,
        terms: &[TermId],
        missing: impl Fn(TermId) -> Scalar,
    ) -> Vec<Scalar> {
        let (shared, values) = (self.dictionary.len() as u32, &self.values.scalars);
        let fetch = |term: &TermId| match term.0.checked_sub(shared) {
            None => values.packed(term.0),
            Some(own) => self.scalars.packed(own),
        };
        let packed: Vec<Packed> = terms.iter().map(fetch).collect();
        let mut scalars: Vec<_> = packed.iter().map(|it| it.scalar()).collect();
        if packed.iter().fold(false, |any, it| any | it.is_missing()) {
            for row in (0..terms.len()).filter(|&row| packed[row].is_missing()) {
                scalars[row] = missing(terms[row]);
            }
        }
        scalars
    }

    fn note(&self, id: TermId, scalar: Scalar) {
        let (values, position) = self.place(id);
        values.set(position, scalar);
    }

    fn place(&self, id: TermId) -> (&Values, u32) {
        match id.0.checked_sub(self.dictionary.len() as u32) {
            None => (&self.values.scalars, id.0),
            Some(own) => (&self.scalars, own),
        }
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
