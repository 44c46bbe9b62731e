//! The terms that one thread has met lately.

use crate::term::TermHasher;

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
    /// How many of the terms have been handed over to the shared dictionary.
    taken: usize,
}

#[derive(Clone, Copy, Debug)]
struct Term {
    start: u32,
    end: u32,
    hash: u32,
    is_blank: bool,
}

/// Terms on their way to the shared dictionary, in the order of their [`Local`] numbers.
#[derive(Debug)]
pub struct NewTerms {
    text: String,
    terms: Vec<Term>,
}

impl NewTerms {
    /// Each term's text and hash.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, u32)> {
        self.terms
            .iter()
            .map(|term| (&self.text[term.start as usize..term.end as usize], term.hash))
    }

    pub fn hashes(&self) -> impl Iterator<Item = u32> {
        self.terms.iter().map(|term| term.hash)
    }

    pub fn are_blank(&self) -> impl Iterator<Item = bool> {
        self.terms.iter().map(|term| term.is_blank)
    }

    pub fn bytes(&self) -> usize {
        self.text.len() + size_of_val(&*self.terms)
    }
}

/// Where a term that was not found belongs.
pub struct Vacancy {
    slot: usize,
    hash: u32,
}

impl Recent {
    pub fn new(hasher: TermHasher) -> Self {
        let slots = Box::new([0; SLOTS]);
        Self { hasher, slots, text: Vec::new(), terms: Vec::new(), taken: 0 }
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

    /// The terms that were inserted since the last call.
    pub fn take_new(&mut self) -> NewTerms {
        let new = &self.terms[std::mem::replace(&mut self.taken, self.terms.len())..];
        let offset = new.first().map_or(self.text.len() as u32, |first| first.start);
        let text =
            str::from_utf8(&self.text[offset as usize..]).expect("the parsers insert only UTF-8");
        let terms =
            new.iter().map(|it| Term { start: it.start - offset, end: it.end - offset, ..*it });
        NewTerms { text: text.into(), terms: terms.collect() }
    }

    /// A full table still has room for the terms of one more statement.
    pub fn is_full(&self) -> bool {
        self.terms.len() >= CAPACITY || self.text.len() >= TEXT_BYTES
    }

    pub fn clear(&mut self) {
        self.slots.fill(0);
        self.text.clear();
        self.terms.clear();
        self.taken = 0;
    }
}

/// Equality that, for terms of the usual lengths, compares overlapping parts and needs no loop.
#[inline(always)]
pub fn same(left: &[u8], right: &[u8]) -> bool {
    #[inline(always)]
    fn parts<const N: usize>(left: &[u8], right: &[u8]) -> bool {
        let last = left.len() - N;
        part::<N>(left, right, 0) & part::<N>(left, right, last / 2) & part::<N>(left, right, last)
    }
    #[inline(always)]
    fn part<const N: usize>(left: &[u8], right: &[u8], at: usize) -> bool {
        left[at..][..N] == right[at..][..N]
    }
    match left.len() {
        length if length != right.len() => false,
        32..=96 => parts::<32>(left, right),
        16..32 => {
            left.first_chunk::<8>() == right.first_chunk::<8>()
                && parts::<8>(&left[8..], &right[8..])
        }
        8..16 => parts::<8>(left, right),
        _ => left == right,
    }
}
