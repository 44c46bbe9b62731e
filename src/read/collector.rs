//! What all reading threads fill.

use super::batch::Batch;
use super::limits;
use super::stream::Progress;
use crate::budget::Budget;
use crate::error::{Error, InputError, Limit, Result};
use crate::hash::HashSet;
use crate::owl::{FileId, Origin};
use crate::store::{Quad, Quads};
use crate::term::{Dictionary, TermHasher, TermId, vocabulary};
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Threads parse at once, but their batches are committed in the order of the input. So the ids of
/// the terms and the order of the facts are the same with any number of threads.
pub struct Collector<'a> {
    pub dictionary: Mutex<Dictionary>,
    pub hasher: TermHasher,
    /// The batches of later documents than this must wait.
    pub turn: AtomicU32,
    pub facts: Mutex<Quads>,
    /// Facts about blank nodes. They wait here, since some are annotations of axioms.
    pub about_blanks: Mutex<Vec<Quad>>,
    /// If present, these triples are set aside, and no other triple or term is kept.
    pub wanted: Option<HashSet<[TermId; 3]>>,
    pub skip_invalid: bool,
    pub progress: Arc<Progress>,
    pub budget: &'a Budget,
}

impl<'a> Collector<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        let dictionary = vocabulary::dictionary();
        Self {
            hasher: dictionary.hasher(),
            turn: AtomicU32::new(u32::MAX),
            dictionary: Mutex::new(dictionary),
            facts: Mutex::default(),
            about_blanks: Mutex::default(),
            wanted: None,
            skip_invalid: false,
            progress: Arc::default(),
            budget,
        }
    }

    /// Commits the batches of a document's start, unless an earlier document is still being read.
    pub fn commit_in_turn(&self, file: FileId, parsed: &mut Parsed) -> Result<()> {
        if file.0 > self.turn.load(SeqCst) {
            return Ok(());
        }
        parsed
            .batches
            .drain(..)
            .try_for_each(|batch| batch.commit(self, file, &mut parsed.set_aside))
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
            // Growing holds up every batch, so it aims at the size that the input is heading for.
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

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn unlock<T>(mutex: Mutex<T>) -> T {
    mutex.into_inner().unwrap_or_else(PoisonError::into_inner)
}

/// What a document holds besides its facts.
#[derive(Debug, Default)]
pub struct Parsed {
    /// The triples that may be part of an axiom, with their places, in order.
    pub set_aside: Vec<(Quad, Origin)>,
    /// What follows `set_aside`, and is not yet in the store.
    pub batches: Vec<Batch>,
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
        for mut batch in part.batches {
            batch.lines_before += lines_before;
            self.batches.push(batch);
        }
        for mut fault in part.skipped {
            fault.place.line = fault.place.line.map(|line| line + lines_before);
            self.skipped.push(fault);
        }
    }
}
