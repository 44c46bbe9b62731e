//! The terms of a database file, read in place.

use super::dictionary::{Entry, Shape, Texts};
use super::{Dictionary, TermId};
use crate::mapped::Section;
use siphasher::sip::SipHasher13;

/// The layout of a [`Dictionary`], but with a hash function that is the same in every release.
#[derive(Clone, Debug)]
pub struct StoredTerms {
    pub key: [u64; 2],
    pub arena: Section,
    pub entries: Section,
    pub slots: Section,
    /// The ids of the literals that have a datatype.
    pub typed: Section,
}

fn hash([first, second]: [u64; 2], text: &str) -> u32 {
    SipHasher13::new_with_keys(first, second).hash(text.as_bytes()) as u32
}

fn home(hash: u32, slots: usize) -> usize {
    ((u128::from(hash) * slots as u128) >> 32) as usize
}

impl StoredTerms {
    /// These terms of a dictionary, numbered anew in the order given.
    pub fn of(dictionary: &Dictionary, ids: impl Iterator<Item = TermId>) -> Self {
        let key = [fastrand::u64(..), fastrand::u64(..)];
        let (mut texts, mut hashes, mut text) = (Texts::default(), Vec::new(), String::new());
        for id in ids {
            text.clear();
            dictionary.write(id, &mut text);
            texts.append(&text);
            hashes.push(hash(key, &text));
        }
        let mut slots = vec![[0; 8]; hashes.len() / 2 * 3 + 2];
        for (hash, id) in hashes.into_iter().zip(1_u64..) {
            let mut at = home(hash, slots.len());
            while slots[at] != [0; 8] {
                at = if at + 1 == slots.len() { 0 } else { at + 1 };
            }
            slots[at] = (u64::from(hash) << 32 | id).to_le_bytes();
        }
        let typed: Vec<_> = texts.typed().map(u32::to_le_bytes).collect();
        let entries: Vec<_> = texts.entries.into_iter().map(|it| it.0.to_le_bytes()).collect();
        Self {
            key,
            arena: texts.arena.into_bytes().into(),
            entries: entries.into_flattened().into(),
            slots: slots.into_flattened().into(),
            typed: typed.into_flattened().into(),
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len() / 8
    }

    pub(super) fn shape(&self, id: TermId) -> Shape {
        Entry(self.entries.u64(id.index())).shape()
    }

    fn parts(&self, id: TermId) -> [&[u8]; 2] {
        let (entry, next) = (Entry(self.entries.u64(id.index())), id.index() + 1);
        let end = if next < self.len() {
            Entry(self.entries.u64(next)).start()
        } else {
            self.arena.len()
        };
        [self.arena.bytes(entry.shared()), self.arena.bytes(entry.start()..end)]
    }

    pub(super) fn write(&self, id: TermId, out: &mut String) {
        for part in self.parts(id) {
            out.push_str(
                str::from_utf8(part).unwrap_or_else(|_| self.arena.fail("a term is not UTF-8")),
            );
        }
    }

    /// Checks the blocks that hold a term, so that reading it later cannot fail.
    pub(super) fn touch(&self, id: TermId) {
        self.parts(id);
    }

    pub(super) fn find(&self, text: &str) -> Option<TermId> {
        let (hash, count) = (hash(self.key, text), self.slots.len() / 8);
        let start = home(hash, count);
        let slots = (start..count).chain(0..start).map(|at| self.slots.u64(at));
        let candidates =
            slots.take_while(|&slot| slot != 0).filter(|slot| (slot >> 32) as u32 == hash);
        candidates.map(|slot| TermId((slot as u32).wrapping_sub(1))).find(|&id| {
            let [shared, rest] = self.parts(id);
            text.as_bytes().strip_prefix(shared) == Some(rest)
        })
    }

    pub(super) fn typed_literals(&self) -> Vec<TermId> {
        self.typed.all().as_chunks().0.iter().map(|&id| TermId(u32::from_le_bytes(id))).collect()
    }
}
