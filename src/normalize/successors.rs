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
    /// The number of each, and the classes that can give an element this successor.
    pub successors: BTreeMap<Successor, (usize, Vec<ClassId>)>,
    /// For each class, the numbers of the successors that could have it.
    pub holders: Vec<FixedBitSet>,
}

impl SuccessorBounds {
    pub fn successors(&self) -> impl ExactSizeIterator<Item = Successor> {
        self.successors.keys().copied()
    }

    /// True of every class that is newer than the bounds.
    pub fn may_have(&self, successor: Successor, class: ClassId) -> bool {
        self.holders.get(class.index()).is_none_or(|holders| {
            self.successors.get(&successor).is_some_and(|it| holders.contains(it.0))
        })
    }

    pub fn may_be_unnamed(&self, class: ClassId) -> bool {
        self.holders.get(class.index()).is_some_and(|holders| !holders.is_clear())
    }

    /// Whether `child` can be a successor of `parent`.
    pub fn may_follow(&self, parent: Successor, child: Successor) -> bool {
        let mut subjects = self.successors.get(&child).into_iter().flat_map(|it| &it.1);
        subjects.any(|&subject| self.may_have(parent, subject))
    }
}
