//! An upper bound on the classes of unnamed individuals, which saturation computes.

use super::{ClassId, Normalizer, Successor};
use crate::budget::Budget;
use crate::error::Result;
use fixedbitset::FixedBitSet;
use std::collections::BTreeMap;

/// Computes the bounds for the axioms so far. Where the successors times the predicates are more than the
/// given number, the successors of one role share a bound.
pub type BoundSuccessors = fn(&mut Normalizer<'_>, usize, &Budget) -> Result<SuccessorBounds>;

/// What each unnamed successor could be at most, whatever its parent is.
pub struct SuccessorBounds {
    /// The position of its bound, and the classes that can give an element this successor.
    pub successors: BTreeMap<Successor, (usize, Vec<ClassId>)>,
    /// Sets of classes, by index.
    pub bounds: Vec<FixedBitSet>,
    /// The classes that any of them could have.
    pub anywhere: FixedBitSet,
}

impl SuccessorBounds {
    pub fn successors(&self) -> impl ExactSizeIterator<Item = Successor> {
        self.successors.keys().copied()
    }

    /// True of every class that is newer than the bounds.
    pub fn may_have(&self, successor: Successor, class: ClassId) -> bool {
        class.index() >= self.anywhere.len()
            || self
                .successors
                .get(&successor)
                .is_some_and(|it| self.bounds[it.0].contains(class.index()))
    }

    pub fn may_be_unnamed(&self, class: ClassId) -> bool {
        self.anywhere.contains(class.index())
    }

    /// Whether `child` can be a successor of `parent`.
    pub fn may_follow(&self, parent: Successor, child: Successor) -> bool {
        let mut subjects = self.successors.get(&child).into_iter().flat_map(|bound| &bound.1);
        subjects.any(|&subject| self.may_have(parent, subject))
    }
}
