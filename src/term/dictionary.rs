//! The table of all terms of the input.

use super::{StoredTerms, TermId, TermKind, encode_iri};
use hashbrown::DefaultHashBuilder;
use std::hash::{BuildHasher, Hasher};
use std::ops::Range;
use std::sync::Arc;

/// A layer of up to this many terms is copied rather than built upon.
const THIN_LAYER: usize = 256;
/// So many bytes in common with the term before make a term an anchor.
const WORTH_SHARING: usize = 8;

/// Terms and their ids, which are handed out in order.
///
/// A dictionary may be a layer upon another, which it shares with the states before an update.
#[derive(Debug, Default)]
pub struct Dictionary {
    below: Below,
    /// The id of this layer's first term.
    first: usize,
    texts: Texts,
    /// Linear probing. A slot is 0, or a term's hash above its id plus one. The hash alone gives
    /// the position, so growing reads no text.
    slots: Vec<u64>,
    hasher: TermHasher,
}

#[derive(Clone, Debug, Default)]
enum Below {
    #[default]
    Nothing,
    Stored(Arc<StoredTerms>),
    Layer(Arc<Dictionary>),
}

/// Neighbouring terms tend to start alike, so a term is stored as the start of an earlier term, its
/// anchor, and a rest of its own. An anchor is stored whole.
#[derive(Debug, Default)]
pub(super) struct Texts {
    pub arena: String,
    pub entries: Vec<Entry>,
    /// The latest anchor of each [`Shape`].
    anchors: [Range<usize>; 5],
    /// The rest of the latest term of each, unless that is an anchor.
    rests: [Range<usize>; 5],
}

/// Hashes terms as one dictionary does, for threads that do not hold it.
#[derive(Clone, Debug, Default)]
pub struct TermHasher(DefaultHashBuilder);

impl TermHasher {
    #[inline]
    pub fn hash(&self, text: &[u8]) -> u32 {
        let mut hasher = self.0.build_hasher();
        hasher.write(text);
        let hash = hasher.finish();
        (hash ^ (hash >> 32)) as u32
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Iri,
    Blank,
    String,
    Typed,
    Triple,
}

impl Shape {
    fn of(text: &str) -> Self {
        match TermKind::of(text) {
            TermKind::Iri => Self::Iri,
            TermKind::Blank => Self::Blank,
            TermKind::Triple => Self::Triple,
            TermKind::Literal if text.ends_with('>') => Self::Typed,
            TermKind::Literal => Self::String,
        }
    }
}

/// From the top: where the rest starts (37 bits), how far before that the anchor starts (16), how
/// many bytes come from the anchor (8), and the shape (3).
///
/// Database files hold entries as they are.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry(pub u64);

impl Entry {
    fn new(start: usize, distance: u16, shared: u8, shape: Shape) -> Self {
        Self(
            (start as u64) << 27
                | u64::from(distance) << 11
                | u64::from(shared) << 3
                | shape as u64,
        )
    }

    pub fn start(self) -> usize {
        (self.0 >> 27) as usize
    }

    pub fn shared(self) -> Range<usize> {
        let anchor = self.start().saturating_sub(usize::from((self.0 >> 11) as u16));
        anchor..anchor + usize::from((self.0 >> 3) as u8)
    }

    pub fn shape(self) -> Shape {
        match self.0 & 7 {
            0 => Shape::Iri,
            1 => Shape::Blank,
            2 => Shape::String,
            3 => Shape::Typed,
            _ => Shape::Triple,
        }
    }
}

impl Dictionary {
    pub fn stored(terms: StoredTerms) -> Self {
        Self { first: terms.len(), below: Below::Stored(terms.into()), ..Self::default() }
    }

    /// The same terms, with room for more. Each layer stays over twice as large as the one above
    /// it, so there are few.
    pub fn extending(top: &Arc<Self>) -> Self {
        let (mut below, mut first) = (Below::Layer(top.clone()), top.len());
        while let Below::Layer(layer) = &below
            && first - layer.first <= THIN_LAYER.max(2 * (top.len() - first))
        {
            (first, below) = (layer.first, layer.below.clone());
        }
        let (mut merged, mut text) = (Self { first, ..Self::default() }, String::new());
        for id in first..top.len() {
            text.clear();
            top.write(TermId(id as u32), &mut text);
            merged.intern(&text);
        }
        Self { below, ..merged }
    }

    /// The id of the term with this canonical text, which is added if it is new.
    pub fn intern(&mut self, text: &str) -> TermId {
        self.intern_hashed(text, self.hasher.hash(text.as_bytes()))
    }

    pub fn intern_iri(&mut self, iri: &str) -> TermId {
        self.intern(&encode_iri(iri))
    }

    /// [`Self::intern`], given the text's hash from [`Self::hasher`].
    #[inline]
    pub fn intern_hashed(&mut self, text: &str, hash: u32) -> TermId {
        if !self.has_room(1) {
            self.resize((self.slots.len() * 2).max(1024));
        }
        self.probe(text, hash).unwrap_or_else(|free| {
            self.find_below(text).unwrap_or_else(|| {
                let id = TermId(self.len() as u32);
                self.slots[free] = u64::from(hash) << 32 | u64::from(id.0 + 1);
                self.texts.append(text);
                id
            })
        })
    }

    pub fn find(&self, text: &str) -> Option<TermId> {
        self.probe(text, self.hasher.hash(text.as_bytes())).ok().or_else(|| self.find_below(text))
    }

    #[inline]
    fn find_below(&self, text: &str) -> Option<TermId> {
        match &self.below {
            Below::Nothing => None,
            Below::Stored(terms) => terms.find(text),
            Below::Layer(layer) => layer.find(text),
        }
    }

    /// Appends the canonical text of `id`.
    pub fn write(&self, id: TermId, out: &mut String) {
        match &self.below {
            Below::Stored(terms) if id.index() < self.first => terms.write(id, out),
            Below::Layer(layer) if id.index() < self.first => layer.write(id, out),
            _ => {
                let (shared, rest) = self.parts(id);
                out.reserve(shared.len() + rest.len());
                out.push_str(&self.texts.arena[shared]);
                out.push_str(&self.texts.arena[rest]);
            }
        }
    }

    pub fn text(&self, id: TermId) -> String {
        let mut text = String::new();
        self.write(id, &mut text);
        text
    }

    #[inline]
    fn shape(&self, id: TermId) -> Shape {
        match self.texts.entries.get(id.index().wrapping_sub(self.first)) {
            Some(entry) => entry.shape(),
            None => self.shape_below(id),
        }
    }

    fn shape_below(&self, id: TermId) -> Shape {
        match &self.below {
            Below::Nothing => unreachable!("{id:?} is not in the dictionary"),
            Below::Stored(terms) => terms.shape(id),
            Below::Layer(layer) => layer.shape(id),
        }
    }

    #[inline]
    pub fn kind(&self, id: TermId) -> TermKind {
        match self.shape(id) {
            Shape::Iri => TermKind::Iri,
            Shape::Blank => TermKind::Blank,
            Shape::Triple => TermKind::Triple,
            Shape::String | Shape::Typed => TermKind::Literal,
        }
    }

    /// Whether it is an IRI, a blank node or a string, with or without a tag.
    pub fn is_name_or_string(&self, id: TermId) -> bool {
        !matches!(self.shape(id), Shape::Typed | Shape::Triple)
    }

    /// The literals that have a datatype other than `xsd:string`.
    pub fn typed_literals(&self) -> Vec<TermId> {
        let mut typed = match &self.below {
            Below::Nothing => Vec::new(),
            Below::Stored(terms) => terms.typed_literals(),
            Below::Layer(layer) => layer.typed_literals(),
        };
        typed.extend(self.texts.typed().map(|at| TermId(self.first as u32 + at)));
        typed
    }

    /// Checks those of the terms that are in a database file, so that reading them cannot fail.
    pub fn touch(&self, ids: &[TermId]) {
        match &self.below {
            Below::Nothing => {}
            Below::Stored(terms) => {
                ids.iter().filter(|id| id.index() < self.first).for_each(|&id| terms.touch(id))
            }
            Below::Layer(layer) => layer.touch(ids),
        }
    }

    /// Every id is below this.
    pub fn len(&self) -> usize {
        self.first + self.texts.entries.len()
    }

    /// The memory that this layer uses.
    pub fn bytes(&self) -> usize {
        self.texts.arena.len() + 8 * (self.texts.entries.len() + self.slots.len())
    }

    /// Whether `count` more terms fit without growing the table.
    pub fn has_room(&self, count: usize) -> bool {
        (self.texts.entries.len() + count) * 4 <= self.slots.len() * 3
    }

    /// Grows the table to suit `total` terms.
    pub fn reserve(&mut self, total: usize) {
        self.resize(self.slots.len().max(total.saturating_sub(self.first) / 5 * 8));
    }

    pub fn hasher(&self) -> TermHasher {
        self.hasher.clone()
    }

    /// Loads the slots of these hashes into the cache. The loads do not depend on each other, so
    /// the processor overlaps their misses.
    pub fn prefetch(&self, hashes: impl Iterator<Item = u32>) {
        let slots = hashes.filter_map(|hash| self.slots.get(self.home(hash)));
        std::hint::black_box(slots.fold(0, |all, slot| all ^ slot));
    }

    /// The same for the texts of these terms, as far as this layer has them.
    pub fn prefetch_texts(&self, ids: impl Iterator<Item = TermId>) {
        let Texts { arena, entries, .. } = &self.texts;
        let entries = ids.filter_map(|id| entries.get(id.index().wrapping_sub(self.first)));
        let byte = |at: usize| arena.as_bytes().get(at).copied().unwrap_or(0);
        std::hint::black_box(
            entries.fold(0, |all, it| all ^ byte(it.start()) ^ byte(it.shared().start)),
        );
    }

    fn home(&self, hash: u32) -> usize {
        ((u128::from(hash) * self.slots.len() as u128) >> 32) as usize
    }

    /// The term's id, or else the free slot where it belongs.
    #[inline]
    fn probe(&self, text: &str, hash: u32) -> Result<TermId, usize> {
        let mut at = self.home(hash);
        while let Some(&slot @ 1..) = self.slots.get(at) {
            let id = TermId(slot as u32 - 1);
            if (slot >> 32) as u32 == hash && self.has_text(id, text.as_bytes()) {
                return Ok(id);
            }
            at = if at + 1 == self.slots.len() { 0 } else { at + 1 };
        }
        Err(at)
    }

    fn resize(&mut self, size: usize) {
        // Writing the zeros costs one page fault a page; reading untouched pages first costs two.
        let mut slots = Vec::with_capacity(size);
        slots.resize(size, std::hint::black_box(0));
        for slot in std::mem::replace(&mut self.slots, slots).into_iter().filter(|&slot| slot != 0)
        {
            let mut at = self.home((slot >> 32) as u32);
            while self.slots[at] != 0 {
                at = if at + 1 == size { 0 } else { at + 1 };
            }
            self.slots[at] = slot;
        }
    }

    fn parts(&self, id: TermId) -> (Range<usize>, Range<usize>) {
        let (Texts { arena, entries, .. }, at) = (&self.texts, id.index() - self.first);
        let end = entries.get(at + 1).map_or(arena.len(), |next| next.start());
        (entries[at].shared(), entries[at].start()..end)
    }

    fn has_text(&self, id: TermId, text: &[u8]) -> bool {
        let (shared, rest) = self.parts(id);
        let arena = self.texts.arena.as_bytes();
        text.strip_prefix(&arena[shared]) == Some(&arena[rest])
    }
}

impl Texts {
    /// The positions of the literals that have a datatype.
    pub fn typed(&self) -> impl Iterator<Item = u32> {
        (0..).zip(&self.entries).filter(|(_, entry)| entry.shape() == Shape::Typed).map(|it| it.0)
    }

    pub fn append(&mut self, text: &str) {
        let (shape, start) = (Shape::of(text), self.arena.len());
        let anchor = &mut self.anchors[shape as usize];
        let common = common_prefix(&self.arena.as_bytes()[anchor.clone()], text.as_bytes());
        let shared = text.floor_char_boundary(common.min(u8::MAX.into()));
        // Where two terms running agree far beyond the anchor, a series has begun.
        let rest = &mut self.rests[shape as usize];
        let starts_series = text.len() - shared > WORTH_SHARING
            && rest.len() > WORTH_SHARING
            && self.arena.as_bytes()[rest.start..][..WORTH_SHARING]
                == text.as_bytes()[shared..][..WORTH_SHARING];
        match u16::try_from(start - anchor.start) {
            Ok(distance)
                if !starts_series && (shared * 2 > text.len() || shared >= 2 * WORTH_SHARING) =>
            {
                *rest = start..start + text.len() - shared;
                self.entries.push(Entry::new(start, distance, shared as u8, shape));
                self.arena.push_str(&text[shared..]);
            }
            _ => {
                (*anchor, *rest) = (start..start + text.len(), 0..0);
                self.entries.push(Entry::new(start, 0, 0, shape));
                self.arena.push_str(text);
            }
        }
    }
}

fn common_prefix(left: &[u8], right: &[u8]) -> usize {
    let mut length = 0;
    for (left, right) in left.as_chunks::<8>().0.iter().zip(right.as_chunks::<8>().0) {
        let difference = u64::from_le_bytes(*left) ^ u64::from_le_bytes(*right);
        if difference != 0 {
            return length + difference.trailing_zeros() as usize / 8;
        }
        length += 8;
    }
    length
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashMap;

    #[test]
    fn agrees_with_a_hash_map() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut dictionary, mut plain) = (Dictionary::default(), HashMap::new());
        assert_eq!(dictionary.find("<a:b>"), None);
        for round in 0..30_000 {
            if round == 9_000 {
                let ids = (0..dictionary.len() as u32).map(TermId);
                dictionary = Dictionary::stored(StoredTerms::of(&dictionary, ids));
            } else if round > 5_000 && random.u8(..) == 0 {
                dictionary = Dictionary::extending(&dictionary.into());
            }
            let length = [0, 9, 40, 300][random.usize(..4)];
            let stem = ["é", "è", "x"][random.usize(..3)].repeat(length);
            let body = format!("{stem}{}{}", ['é', 'è'][random.usize(..2)], random.u32(..300));
            let text = match random.u8(..4) {
                0 => format!("<a:{body}>"),
                1 => format!("_:{body}"),
                2 => format!("\"{body}\""),
                _ => format!("\"{body}\"^^<a:b>"),
            };
            assert_eq!(dictionary.find(&text), plain.get(&text).copied());
            let next = TermId(plain.len() as u32);
            assert_eq!(dictionary.intern(&text), *plain.entry(text).or_insert(next));
        }
        for (text, &id) in &plain {
            assert_eq!((&dictionary.text(id), dictionary.kind(id)), (text, TermKind::of(text)));
        }
        let typed = plain.keys().filter(|text| text.ends_with("^^<a:b>")).count();
        assert_eq!(dictionary.typed_literals().len(), typed);
    }
}
