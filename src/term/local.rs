//! Terms that one query adds to a shared dictionary.
#![allow(clippy::disallowed_types, reason = "the table is never iterated")]

use super::{Dictionary, TermId, TermKind, decode, encode};
use hashbrown::HashMap;
use oxrdf::{Term, TermRef};
use std::sync::Arc;

/// A dictionary together with further terms, whose ids follow its own.
#[derive(Clone, Debug)]
pub struct Terms {
    shared: Arc<Dictionary>,
    texts: Vec<Arc<str>>,
    ids: HashMap<Arc<str>, TermId>,
}

impl Terms {
    pub fn new(shared: Arc<Dictionary>) -> Self {
        Self { shared, texts: Vec::new(), ids: HashMap::new() }
    }

    pub fn find(&self, text: &str) -> Option<TermId> {
        self.shared.find(text).or_else(|| self.ids.get(text).copied())
    }

    pub fn intern(&mut self, text: &str) -> TermId {
        self.shared.find(text).unwrap_or_else(|| self.intern_own(text).0)
    }

    /// The id of a term that the dictionary lacks, and whether it is new.
    pub fn intern_own(&mut self, text: &str) -> (TermId, bool) {
        if let Some(&id) = self.ids.get(text) {
            return (id, false);
        }
        let (id, text) = (TermId(self.len() as u32), Arc::<str>::from(text));
        self.texts.push(text.clone());
        self.ids.insert(text, id);
        (id, true)
    }

    pub fn dictionary(&self) -> &Arc<Dictionary> {
        &self.shared
    }

    pub fn intern_term(&mut self, term: TermRef<'_>) -> TermId {
        let mut text = String::new();
        encode(term, &mut text);
        self.intern(&text)
    }

    /// Every id is below this.
    pub fn len(&self) -> usize {
        self.shared.len() + self.texts.len()
    }

    /// Whether the shared dictionary has the term.
    pub fn is_shared(&self, id: TermId) -> bool {
        id.index() < self.shared.len()
    }

    /// Appends the canonical text of `id`.
    pub fn write(&self, id: TermId, out: &mut String) {
        match id.index().checked_sub(self.shared.len()) {
            Some(local) => out.push_str(&self.texts[local]),
            None => self.shared.write(id, out),
        }
    }

    pub fn text(&self, id: TermId) -> String {
        let mut text = String::new();
        self.write(id, &mut text);
        text
    }

    pub fn term(&self, id: TermId) -> Term {
        decode(&self.text(id))
    }

    pub fn kind(&self, id: TermId) -> TermKind {
        match id.index().checked_sub(self.shared.len()) {
            Some(local) => TermKind::of(&self.texts[local]),
            None => self.shared.kind(id),
        }
    }
}
