//! An upper bound on the classes of unnamed individuals, which saturation computes.

use super::{ClassId, Normalizer, Successor};
use crate::budget::Budget;
use crate::error::Result;
use fixedbitset::FixedBitSet;
use std::collections::BTreeMap;

/// Computes the bounds for the axioms so far.
pub type BoundSuccessors = fn(&mut Normalizer<'_>, &Budget) -> Result<SuccessorBounds>;

/// What each unnamed successor could be at most, whatever its parent is.
pub struct SuccessorBounds {
    /// The classes that it could have, by index, and those that can give an element this successor.
    pub bounds: BTreeMap<Successor, (FixedBitSet, Vec<ClassId>)>,
    /// The classes that any of them could have.
    pub anywhere: FixedBitSet,
}

impl SuccessorBounds {
    pub fn successors(&self) -> impl ExactSizeIterator<Item = Successor> {
        self.bounds.keys().copied()
    }

    /// True of every class that is newer than the bounds.
    pub fn may_have(&self, successor: Successor, class: ClassId) -> bool {
        class.index() >= self.anywhere.len()
            || self.bounds.get(&successor).is_some_and(|bound| bound.0.contains(class.index()))
    }

    pub fn may_be_unnamed(&self, class: ClassId) -> bool {
        self.anywhere.contains(class.index())
    }

    /// Whether `child` can be a successor of `parent`.
    pub fn may_follow(&self, parent: Successor, child: Successor) -> bool {
        let mut subjects = self.bounds.get(&child).into_iter().flat_map(|bound| &bound.1);
        subjects.any(|&subject| self.may_have(parent, subject))
    }
}
