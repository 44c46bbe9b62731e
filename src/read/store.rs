//! What all reading threads fill.

use super::limits;
use super::stream::Progress;
use super::vocabulary;
use crate::budget::Budget;
use crate::error::{Error, InputError, Limit, Result};
use crate::term::{Dictionary, TermId};
use hashbrown::HashSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Threads lock its parts once for each batch of triples, so terms and facts end up in about the
/// order of the file, and nothing is left to merge.
pub struct Store<'a> {
    pub dictionary: Mutex<Dictionary>,
    pub facts: Mutex<super::Facts>,
    /// Facts about blank nodes. They wait here, since some are annotations of axioms.
    pub about_blanks: Mutex<Vec<[TermId; 3]>>,
    /// If present, these triples are set aside, and no other triple or term is kept.
    pub wanted: Option<HashSet<[TermId; 3]>>,
    pub skip_invalid: bool,
    pub progress: Arc<Progress>,
    pub budget: &'a Budget,
}

impl<'a> Store<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self {
            dictionary: Mutex::new(vocabulary::dictionary()),
            facts: Mutex::default(),
            about_blanks: Mutex::default(),
            wanted: None,
            skip_invalid: false,
            progress: Arc::default(),
            budget,
        }
    }

    /// Appends the ids of `terms`, which come with their hashes.
    pub fn intern<'t>(
        &self,
        terms: impl ExactSizeIterator<Item = (&'t str, u32)>,
        hashes: impl Iterator<Item = u32>,
        ids: &mut Vec<TermId>,
    ) -> Result<()> {
        let mut dictionary = lock(&self.dictionary);
        if self.wanted.is_some() {
            ids.extend(terms.map(|(text, _)| dictionary.find(text).unwrap_or(TermId(u32::MAX))));
            return Ok(());
        }
        if dictionary.len() + terms.len() > limits::TERMS {
            let message =
                format!("the fixed limit of {} distinct terms was reached", limits::TERMS);
            return Err(Error::limit(Limit::Size, message));
        }
        let before = dictionary.bytes();
        if !dictionary.has_room(terms.len()) {
            // Growing stalls every thread, so it aims at the size that the input is heading for.
            let growth = self.progress.total_over_done().clamp(1.3, 8.0);
            let total = (dictionary.len() + terms.len()) as f64 * growth;
            dictionary.reserve(total as usize);
        }
        dictionary.prefetch(hashes);
        ids.extend(terms.map(|(text, hash)| dictionary.intern_hashed(text, hash)));
        let added = dictionary.bytes() - before;
        drop(dictionary);
        self.budget.charge(added)
    }
}

/// Spins for a while first: a batch takes less time than a sleeping thread takes to wake.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    for _ in 0..500 {
        if let Ok(guard) = mutex.try_lock() {
            return guard;
        }
        (0..8).for_each(|_| std::hint::spin_loop());
    }
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn unlock<T>(mutex: Mutex<T>) -> T {
    mutex.into_inner().unwrap_or_else(PoisonError::into_inner)
}

/// What a document holds besides its facts.
#[derive(Debug, Default)]
pub struct Parsed {
    /// The triples that may be part of an axiom, with their lines, in order.
    pub set_aside: Vec<([TermId; 3], u64)>,
    pub prefixes: Vec<(String, String)>,
    pub skipped: Vec<InputError>,
    pub statements: u64,
    /// The text of a `*.rules` file.
    pub rules: Option<String>,
}

impl Parsed {
    pub fn is_empty(&self) -> bool {
        let has_rules = self.rules.as_ref().is_some_and(|text| !text.trim().is_empty());
        self.statements == 0 && self.skipped.is_empty() && !has_rules
    }

    /// Adds a later part of the document, which counted its lines after `lines_before`.
    pub fn append(&mut self, part: Self, lines_before: u64) {
        self.statements += part.statements;
        self.set_aside
            .extend(part.set_aside.into_iter().map(|(it, line)| (it, line + lines_before)));
        for mut fault in part.skipped {
            fault.place.line = fault.place.line.map(|line| line + lines_before);
            self.skipped.push(fault);
        }
    }
}
