//! The terms that one thread has met lately.

use super::store::Store;
use crate::error::Result;
use crate::term::{TermHasher, TermId};

/// These keep the table within a core's own cache.
pub const CAPACITY: usize = 4096;
const TEXT_BYTES: usize = 512 << 10;
const SLOTS: usize = 4 * CAPACITY;

/// A term's number in [`Recent`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Local(u16);

impl Local {
    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// A small dictionary in front of the shared one. Most terms recur soon, and are then neither
/// validated nor looked up under a lock. It is emptied when full.
pub struct Recent {
    hasher: TermHasher,
    /// Linear probing. A slot is 0, or the high half of a hash above a [`Local`] plus one.
    slots: Box<[u32; SLOTS]>,
    /// UTF-8, which is cheaper to confirm for a batch than for each term.
    text: Vec<u8>,
    terms: Vec<Term>,
    /// The ids of the first terms; the others are not yet in the shared dictionary.
    ids: Vec<TermId>,
}

#[derive(Clone, Copy)]
struct Term {
    start: u32,
    end: u32,
    hash: u32,
    is_blank: bool,
}

/// Where a term that was not found belongs.
pub struct Vacancy {
    slot: usize,
    hash: u32,
}

impl Recent {
    pub fn new(hasher: TermHasher) -> Self {
        let slots = Box::new([0; SLOTS]);
        Self { hasher, slots, text: Vec::new(), terms: Vec::new(), ids: Vec::new() }
    }

    #[inline(always)]
    pub fn find(&self, text: &[u8]) -> Result<Local, Vacancy> {
        let hash = self.hasher.hash(text);
        let mut slot = hash as usize % SLOTS;
        while let entry @ 1.. = self.slots[slot] {
            let local = Local(entry as u16 - 1);
            if entry >> 16 == hash >> 16 && same(self.bytes(local), text) {
                return Ok(local);
            }
            slot = (slot + 1) % SLOTS;
        }
        Err(Vacancy { slot, hash })
    }

    /// `text` is canonical.
    #[inline]
    pub fn insert(&mut self, text: &[u8], Vacancy { slot, hash }: Vacancy) -> Local {
        let (local, start) = (Local(self.terms.len() as u16), self.text.len() as u32);
        self.text.extend_from_slice(text);
        let (end, is_blank) = (self.text.len() as u32, text.starts_with(b"_"));
        self.terms.push(Term { start, end, hash, is_blank });
        self.slots[slot] = hash & 0xFFFF_0000 | u32::from(local.0 + 1);
        local
    }

    pub fn intern(&mut self, text: &str) -> Local {
        self.find(text.as_bytes()).unwrap_or_else(|vacancy| self.insert(text.as_bytes(), vacancy))
    }

    /// The text of a term that may have been forgotten, in which case it is another's or none.
    #[inline]
    pub fn get(&self, local: Local) -> Option<&[u8]> {
        let term = self.terms.get(local.index())?;
        self.text.get(term.start as usize..term.end as usize)
    }

    #[inline]
    fn bytes(&self, local: Local) -> &[u8] {
        let term = &self.terms[local.index()];
        &self.text[term.start as usize..term.end as usize]
    }

    pub fn text(&self, local: Local) -> &str {
        str::from_utf8(self.bytes(local)).unwrap_or_default()
    }

    pub fn is_blank(&self, local: Local) -> bool {
        self.terms[local.index()].is_blank
    }

    /// The id of a term that was there at the last [`Self::resolve`].
    pub fn id(&self, local: Local) -> TermId {
        self.ids[local.index()]
    }

    pub fn resolve(&mut self, store: &Store<'_>) -> Result<()> {
        let new = self.terms[self.ids.len()..].iter();
        let offset = new.clone().next().map_or(self.text.len(), |first| first.start as usize);
        let text = str::from_utf8(&self.text[offset..]).expect("the parsers insert only UTF-8");
        let texts = new
            .clone()
            .map(|it| (&text[it.start as usize - offset..it.end as usize - offset], it.hash));
        store.intern(texts, new.map(|term| term.hash), &mut self.ids)
    }

    pub fn len(&self) -> usize {
        self.terms.len()
    }

    /// A full table still has room for the terms of one more statement.
    pub fn is_full(&self) -> bool {
        self.terms.len() >= CAPACITY || self.text.len() >= TEXT_BYTES
    }

    pub fn clear(&mut self) {
        self.slots.fill(0);
        self.text.clear();
        self.terms.clear();
        self.ids.clear();
    }
}

/// Equality that, for terms of the usual lengths, compares overlapping parts and needs no loop.
#[inline(always)]
pub fn same(left: &[u8], right: &[u8]) -> bool {
    #[inline(always)]
    fn parts<const N: usize>(left: &[u8], right: &[u8]) -> bool {
        let last = left.len() - N;
        let part = |at: usize| left[at..].first_chunk::<N>() == right[at..].first_chunk::<N>();
        part(0) & part(last / 2) & part(last)
    }
    match left.len() {
        length if length != right.len() => false,
        32..=96 => parts::<32>(left, right),
        16..32 => {
            left.first_chunk::<8>() == right.first_chunk::<8>()
                && parts::<8>(&left[8..], &right[8..])
        }
        _ => left == right,
    }
}
