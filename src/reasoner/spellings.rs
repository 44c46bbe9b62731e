//! How the literals of the input spell their values.

use crate::hash::{FixedState, HashSet};
use crate::owl::Value;
use crate::store::SortedSet;
use crate::term::{Dictionary, TermId};
use std::hash::BuildHasher;
use std::sync::Arc;

#[derive(Clone, Default)]
pub struct Spellings {
    /// Whether two of them may be one value.
    pub are_several: bool,
    pub has_typed_strings: bool,
    /// Those whose values are not known.
    pub unknown: Arc<HashSet<TermId>>,
    /// The sorted hashes of the values, and those that updates have added, unless `are_several`.
    hashes: Arc<Vec<u64>>,
    later_hashes: SortedSet<u64>,
}

fn value(id: TermId, dictionary: &Dictionary) -> Option<Value> {
    (!dictionary.is_name_or_string(id)).then(|| Value::of_term(&dictionary.text(id)))?
}

impl Spellings {
    pub fn of(dictionary: &Dictionary) -> Self {
        let (mut unknown, mut hashes, mut has_typed_strings) =
            (HashSet::default(), Vec::new(), false);
        for id in dictionary.typed_literals() {
            let Some(value) = value(id, dictionary) else { continue };
            has_typed_strings |= matches!(value, Value::Text(..));
            unknown.extend(value.is_unknown().then_some(id));
            hashes.push(FixedState::default().hash_one(&value));
        }
        hashes.sort_unstable();
        let are_several = has_typed_strings || hashes.windows(2).any(|pair| pair[0] == pair[1]);
        let hashes = if are_several { Arc::default() } else { hashes.into() };
        Self { are_several, has_typed_strings, unknown: unknown.into(), hashes, ..Self::default() }
    }

    /// The same with new terms; `None` if they, or the objects of changed facts, alter what is found.
    pub fn extended(
        &self,
        new: impl Iterator<Item = TermId>,
        mut objects: impl Iterator<Item = TermId>,
        dictionary: &Dictionary,
    ) -> Option<Self> {
        let mut next = self.clone();
        for value in new.filter_map(|id| value(id, dictionary)) {
            if value.is_unknown() || matches!(value, Value::Text(..)) && !self.has_typed_strings {
                return None;
            } else if !self.are_several {
                let hash = FixedState::default().hash_one(&value);
                if self.hashes.binary_search(&hash).is_ok() || next.later_hashes.contains(&hash) {
                    return None;
                }
                next.later_hashes.insert(hash);
            }
        }
        (!objects.any(|object| self.unknown.contains(&object))).then_some(next)
    }
}
