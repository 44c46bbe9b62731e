//! Where a parser puts its triples.

use super::batch::{Batch, Router};
use super::collector::{Collector, Parsed};
use super::recent::{Local, Recent};
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::owl::FileId;
use crate::term::{TermId, vocabulary as v};
use std::fmt::Write;
use std::sync::{Arc, Mutex};

/// Triples in one batch, at most.
const BATCH: usize = 2048;

/// Gathers one thread's triples in batches.
pub struct Sink<'a> {
    collector: &'a Collector<'a>,
    pub recent: Recent,
    /// The terms of the vocabulary that `recent` is known to have.
    vocabulary: [Option<Local>; v::COUNT],
    batch: Vec<([Local; 3], u64)>,
    /// Each position in `batch` at which the graph changes, and its name from there on.
    graphs: Vec<(usize, Option<Local>)>,
    /// Shared by the batches that `recent` numbers the terms of.
    router: Arc<Mutex<Router>>,
    /// The document, if the sink takes it from its start, and so may commit as it goes.
    whole: Option<FileId>,
    /// Starts the label of each blank node of this file.
    scope: String,
    pub fresh_blanks: u64,
    pub parsed: Parsed,
}

impl<'a> Sink<'a> {
    pub fn new(collector: &'a Collector<'a>, file: FileId) -> Self {
        Self {
            collector,
            recent: Recent::new(collector.hasher.clone()),
            vocabulary: [None; v::COUNT],
            batch: Vec::new(),
            graphs: Vec::new(),
            router: Arc::default(),
            whole: Some(file),
            scope: format!("_:f{}", file.0),
            fresh_blanks: 0,
            parsed: Parsed::default(),
        }
    }

    /// A sink for parts of a document, whose batches the caller commits in order.
    pub fn for_parts(collector: &'a Collector<'a>, file: FileId) -> Self {
        Self { whole: None, ..Self::new(collector, file) }
    }

    /// Appends the text of the blank node that has this label in this file.
    pub fn write_blank(&self, label: &str, out: &mut String) {
        out.extend([&self.scope, "_"]);
        for character in label.chars() {
            if character.is_ascii_alphanumeric() || character == '_' {
                out.push(character);
            } else {
                // The syntaxes allow different labels; this form is valid in all of them.
                let _ = write!(out, "-{:x}-", u32::from(character));
            }
        }
    }

    pub fn blank(&self, label: &str) -> String {
        let mut text = String::new();
        self.write_blank(label, &mut text);
        text
    }

    /// The text of a blank node that has no label.
    pub fn fresh_blank(&mut self) -> String {
        self.fresh_blanks += 1;
        let mut text = String::with_capacity(24);
        self.write_numbered_blank('b', self.fresh_blanks, &mut text);
        text
    }

    /// Appends the text of a blank node that has no label. `series` is a letter.
    pub fn write_numbered_blank(&self, series: char, number: u64, out: &mut String) {
        out.push_str(&self.scope);
        out.push(series);
        out.push_str(itoa::Buffer::new().format(number));
    }

    /// Takes a triple of canonical texts, in the default graph.
    pub fn triple(
        &mut self,
        subject: &str,
        predicate: &str,
        object: &str,
        line: u64,
    ) -> Result<()> {
        self.quad([subject, predicate, object], None, line)
    }

    /// The same with a predicate of the vocabulary.
    pub fn put(&mut self, subject: &str, predicate: TermId, object: &str, line: u64) -> Result<()> {
        let triple =
            [self.recent.intern(subject), self.known(predicate), self.recent.intern(object)];
        self.push_in(triple, None, line)
    }

    /// States that the subject is in a class of the vocabulary.
    pub fn put_type(&mut self, subject: &str, class: TermId, line: u64) -> Result<()> {
        let triple = [self.recent.intern(subject), self.known(v::TYPE), self.known(class)];
        self.push_in(triple, None, line)
    }

    fn known(&mut self, term: TermId) -> Local {
        *self.vocabulary[term.index()].get_or_insert_with(|| self.recent.intern(v::text(term)))
    }

    pub fn quad(&mut self, triple: [&str; 3], graph: Option<&str>, line: u64) -> Result<()> {
        let (triple, graph) = (
            triple.map(|text| self.recent.intern(text)),
            graph.map(|text| self.recent.intern(text)),
        );
        self.push_in(triple, graph, line)
    }

    /// Takes a quad of recent terms. They may be forgotten afterwards.
    #[inline]
    pub fn push_in(&mut self, triple: [Local; 3], graph: Option<Local>, line: u64) -> Result<()> {
        if graph != self.graphs.last().and_then(|change| change.1) {
            self.graphs.push((self.batch.len(), graph));
        }
        self.batch.push((triple, line));
        if self.batch.len() == BATCH || self.recent.is_full() { self.flush() } else { Ok(()) }
    }

    /// Notes a fault if invalid input is to be skipped, and returns it otherwise.
    pub fn skip(&mut self, error: Error) -> Result<()> {
        match error {
            Error::Input(fault) if self.collector.skip_invalid => {
                self.collector.budget.charge(256 + fault.cause.len())?;
                self.parsed.skipped.push(*fault);
                // The terms of the broken line may have filled the table.
                if self.recent.is_full() { self.flush() } else { Ok(()) }
            }
            error => Err(error),
        }
    }

    pub fn budget(&self) -> &'a Budget {
        self.collector.budget
    }

    pub fn skips_invalid(&self) -> bool {
        self.collector.skip_invalid
    }

    /// Hands over all that was taken since the last call.
    pub fn finish(&mut self) -> Result<Parsed> {
        self.flush()?;
        Ok(std::mem::take(&mut self.parsed))
    }

    fn flush(&mut self) -> Result<()> {
        let terms = self.recent.take_new();
        self.parsed.statements += self.batch.len() as u64;
        let room = Vec::with_capacity(self.batch.capacity());
        let triples = std::mem::replace(&mut self.batch, room);
        let mut batch = Batch::new(terms, triples, self.router.clone(), self.collector.budget)?;
        batch.graphs = std::mem::take(&mut self.graphs);
        self.parsed.batches.push(batch);

        if self.recent.is_full() {
            self.recent.clear();
            self.vocabulary.fill(None);
            self.router = Arc::default();
        }
        self.whole.map_or(Ok(()), |file| self.collector.commit_in_turn(file, &mut self.parsed))
    }
}
