//! Where a parser puts its triples.

use super::recent::{Local, Recent};
use super::store::{Parsed, Store, lock};
use super::vocabulary::{self as v, AXIOM_CLASSES, AXIOM_PREDICATES};
use crate::error::{Error, Result};
use crate::owl::{ClassName, FileId, PropertyName};
use crate::term::TermId;
use std::fmt::Write;

/// Triples in one batch, at most.
const BATCH: usize = 2048;

/// Gathers one thread's triples in batches, and sorts them into facts and triples set aside.
pub struct Sink<'a> {
    store: &'a Store<'a>,
    pub recent: Recent,
    batch: Vec<([Local; 3], u64)>,
    /// For each recent term: where its triples go if it is the predicate, and if it is the class.
    routes: Vec<[Route; 2]>,
    properties: Vec<(PropertyName, Vec<[TermId; 2]>)>,
    classes: Vec<(ClassName, Vec<TermId>)>,
    about_blanks: Vec<[TermId; 3]>,
    /// Starts the label of each blank node of this file.
    scope: String,
    fresh_blanks: u64,
    pub parsed: Parsed,
}

#[derive(Clone, Copy, Default)]
enum Route {
    #[default]
    Unknown,
    Aside,
    /// A position in `properties` or `classes`.
    Facts(u32),
}

impl<'a> Sink<'a> {
    pub fn new(store: &'a Store<'a>, file: FileId) -> Self {
        Self {
            store,
            recent: Recent::new(lock(&store.dictionary).hasher()),
            batch: Vec::new(),
            routes: Vec::new(),
            properties: Vec::new(),
            classes: Vec::new(),
            about_blanks: Vec::new(),
            scope: format!("_:f{}", file.0),
            fresh_blanks: 0,
            parsed: Parsed::default(),
        }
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
        let mut text = String::new();
        self.write_numbered_blank('b', self.fresh_blanks, &mut text);
        text
    }

    /// Appends the text of a blank node that has no label. `series` is a letter.
    pub fn write_numbered_blank(&self, series: char, number: u64, out: &mut String) {
        let _ = write!(out, "{}{series}{number}", self.scope);
    }

    /// Takes a triple of canonical texts.
    pub fn triple(
        &mut self,
        subject: &str,
        predicate: &str,
        object: &str,
        line: u64,
    ) -> Result<()> {
        let triple = [subject, predicate, object].map(|text| self.recent.intern(text));
        self.push(triple, line)
    }

    /// Takes a triple of recent terms. They may be forgotten afterwards.
    #[inline]
    pub fn push(&mut self, triple: [Local; 3], line: u64) -> Result<()> {
        self.batch.push((triple, line));
        if self.batch.len() == BATCH || self.recent.is_full() { self.flush() } else { Ok(()) }
    }

    /// Notes a fault if invalid input is to be skipped, and returns it otherwise.
    pub fn skip(&mut self, error: Error) -> Result<()> {
        match error {
            Error::Input(fault) if self.store.skip_invalid => {
                self.store.budget.charge(256 + fault.cause.len())?;
                self.parsed.skipped.push(*fault);
                // The terms of the broken line may have filled the table.
                if self.recent.is_full() { self.flush() } else { Ok(()) }
            }
            error => Err(error),
        }
    }

    pub fn skips_invalid(&self) -> bool {
        self.store.skip_invalid
    }

    pub fn check_budget(&self) -> Result<()> {
        self.store.budget.check()
    }

    /// Hands over all that was taken since the last call.
    pub fn finish(&mut self) -> Result<Parsed> {
        self.flush()?;
        Ok(std::mem::take(&mut self.parsed))
    }

    fn flush(&mut self) -> Result<()> {
        self.recent.resolve(self.store)?;
        self.routes.resize(self.recent.len(), Default::default());
        let mut batch = std::mem::take(&mut self.batch);
        let set_aside = self.parsed.set_aside.len();
        if let Some(wanted) = &self.store.wanted {
            let triples =
                batch.iter().map(|(triple, line)| (triple.map(|it| self.recent.id(it)), *line));
            self.parsed.set_aside.extend(triples.filter(|(triple, _)| wanted.contains(triple)));
        } else {
            batch.iter().for_each(|&(triple, line)| self.sort(triple, line));
        }
        self.parsed.statements += batch.len() as u64;
        batch.clear();
        self.batch = batch;
        let bytes = self.publish() + (self.parsed.set_aside.len() - set_aside) * 24;
        if self.recent.is_full() {
            self.recent.clear();
            self.routes.clear();
            self.properties.clear();
            self.classes.clear();
        }
        self.store.budget.charge(bytes)
    }

    #[inline]
    fn sort(&mut self, triple: [Local; 3], line: u64) {
        let ids @ [subject, predicate, object] = triple.map(|term| self.recent.id(term));
        let is_class = predicate == v::TYPE;
        let key = triple[1 + usize::from(is_class)];
        let route = match self.routes[key.index()][usize::from(is_class)] {
            Route::Unknown => self.route(key, is_class),
            known => known,
        };
        match route {
            Route::Facts(_) if self.recent.is_blank(triple[0]) => self.about_blanks.push(ids),
            Route::Facts(at) if is_class => self.classes[at as usize].1.push(subject),
            Route::Facts(at) => self.properties[at as usize].1.push([subject, object]),
            Route::Aside | Route::Unknown => self.parsed.set_aside.push((ids, line)),
        }
    }

    #[cold]
    fn route(&mut self, key: Local, is_class: bool) -> Route {
        let (id, text) = (self.recent.id(key), self.recent.text(key));
        let reserved = if is_class { AXIOM_CLASSES } else { AXIOM_PREDICATES };
        let route =
            if reserved.contains(&id) || !text.starts_with('<') || v::is_unknown_owl(id, text) {
                Route::Aside
            } else if is_class {
                self.classes.push((ClassName(id), Vec::with_capacity(64)));
                Route::Facts(self.classes.len() as u32 - 1)
            } else {
                self.properties.push((PropertyName(id), Vec::with_capacity(64)));
                Route::Facts(self.properties.len() as u32 - 1)
            };
        self.routes[key.index()][usize::from(is_class)] = route;
        route
    }

    /// Moves the facts to the store, and returns their size.
    fn publish(&mut self) -> usize {
        let mut bytes = size_of_val(&*self.about_blanks);
        if bytes > 0 {
            lock(&self.store.about_blanks).append(&mut self.about_blanks);
        }
        let mut facts = lock(&self.store.facts);
        for (class, members) in self.classes.iter_mut().filter(|(_, members)| !members.is_empty()) {
            bytes += size_of_val(&**members);
            facts.classes.entry(*class).or_default().append(members);
        }
        for (property, pairs) in self.properties.iter_mut().filter(|(_, pairs)| !pairs.is_empty()) {
            bytes += size_of_val(&**pairs);
            facts.properties.entry(*property).or_default().append(pairs);
        }
        bytes
    }
}
