//! The table of all terms of the input.

use super::{TermId, TermKind, encode_iri};
use hashbrown::HashMap;

#[derive(Debug, Default)]
pub struct Dictionary {
    texts: Vec<Box<str>>,
    ids: HashMap<Box<str>, TermId>,
}

impl Dictionary {
    /// The id of the term with this canonical text, which is added if it is new.
    pub fn intern(&mut self, text: &str) -> TermId {
        self.find(text).unwrap_or_else(|| {
            let id = TermId(self.texts.len() as u32);
            self.texts.push(text.into());
            self.ids.insert(text.into(), id);
            id
        })
    }

    pub fn intern_iri(&mut self, iri: &str) -> TermId {
        self.intern(&encode_iri(iri))
    }

    pub fn find(&self, text: &str) -> Option<TermId> {
        self.ids.get(text).copied()
    }

    pub fn find_iri(&self, iri: &str) -> Option<TermId> {
        self.find(&encode_iri(iri))
    }

    /// Appends the canonical text of `id`.
    pub fn write(&self, id: TermId, out: &mut String) {
        out.push_str(&self.texts[id.index()]);
    }

    pub fn text(&self, id: TermId) -> String {
        let mut text = String::new();
        self.write(id, &mut text);
        text
    }

    pub fn kind(&self, id: TermId) -> TermKind {
        TermKind::of(&self.texts[id.index()])
    }

    /// The literals that have a datatype other than `xsd:string`.
    pub fn typed_literals(&self) -> Vec<TermId> {
        let ids = (0..self.len() as u32).map(TermId);
        ids.filter(|&id| {
            self.kind(id) == TermKind::Literal && self.texts[id.index()].ends_with('>')
        })
        .collect()
    }

    /// Every id is below this.
    pub fn len(&self) -> usize {
        self.texts.len()
    }
}
