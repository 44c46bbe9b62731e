//! The class hierarchy: which named classes subsume which.

use super::{ClassName, Role};
use crate::hash::{HashMap, HashSet};
use crate::term::TermId;
use crate::term::vocabulary::{NOTHING, THING};
use std::collections::BTreeMap;

/// The subsumptions between named classes. All lists are sorted.
#[derive(Default)]
pub struct ClassHierarchy {
    /// For each satisfiable class, all classes that subsume it, itself included.
    pub superclasses: BTreeMap<ClassName, Vec<ClassName>>,
    pub unsatisfiable: Vec<ClassName>,
    /// The classes equivalent to `owl:Thing`.
    pub universal: Vec<ClassName>,
}

/// The transitive reduction of a [`ClassHierarchy`]: each class under its direct superclasses.
pub struct Taxonomy {
    pub nodes: Vec<TaxonomyNode>,
    pub unsatisfiable: Vec<TermId>,
}

/// Classes that are equivalent.
pub struct TaxonomyNode {
    pub classes: Vec<TermId>,
    /// The positions of the nodes directly below.
    pub children: Vec<usize>,
}

impl Taxonomy {
    /// The position of `owl:Thing`.
    pub const TOP: usize = 0;

    pub fn new(hierarchy: &ClassHierarchy) -> Self {
        let above = |class: &ClassName| hierarchy.superclasses.get(class).map_or(&[][..], |a| a);
        let top = [THING].into_iter().chain(hierarchy.universal.iter().map(|class| class.0));
        let mut nodes = vec![TaxonomyNode { classes: top.collect(), children: Vec::new() }];
        let mut node_of: HashMap<_, _> =
            hierarchy.universal.iter().map(|&c| (c, Self::TOP)).collect();
        // A class has more superclasses than any class strictly above it, so those come first.
        let mut classes: Vec<_> = hierarchy.superclasses.keys().collect();
        classes.sort_by_key(|class| above(class).len());
        for class in classes {
            if node_of.contains_key(class) {
                continue;
            }
            let (equal, mut higher): (Vec<_>, Vec<_>) =
                above(class).iter().partition(|other| !node_of.contains_key(*other));
            higher.sort_by_key(|other| std::cmp::Reverse(above(other).len()));
            let position = nodes.len();
            let mut covered: HashSet<&ClassName> = HashSet::default();
            for parent in &higher {
                if !covered.contains(parent) {
                    covered.extend(above(parent));
                    nodes[node_of[parent]].children.push(position);
                }
            }
            if higher.is_empty() {
                nodes[Self::TOP].children.push(position);
            }
            node_of.extend(equal.iter().map(|&other: &ClassName| (other, position)));
            nodes.push(TaxonomyNode {
                classes: equal.iter().map(|c| c.0).collect(),
                children: Vec::new(),
            });
        }
        Self { nodes, unsatisfiable: hierarchy.unsatisfiable.iter().map(|class| class.0).collect() }
    }
}

impl ClassHierarchy {
    /// Without `owl:Thing`; `None` for an unsatisfiable class, which every class subsumes.
    pub fn superclasses_of(&self, class: ClassName) -> Option<&[ClassName]> {
        let is_empty = class.0 == NOTHING || self.unsatisfiable.binary_search(&class).is_ok();
        (!is_empty).then(|| &self.superclasses.get(&class).unwrap_or(&self.universal)[..])
    }

    pub fn includes(&self, sub: ClassName, sup: ClassName) -> bool {
        sub == sup
            || sup.0 == THING
            || self.superclasses_of(sub).is_none_or(|all| all.binary_search(&sup).is_ok())
    }
}

/// A question: which named classes contain each subject or, given roles, a successor of it?
pub struct Subsumptions {
    /// Each is an intersection.
    pub subjects: Vec<Vec<ClassName>>,
    pub via: Vec<Role>,
    /// The classes of interest, if not all.
    pub wanted: Option<HashSet<ClassName>>,
}

impl Subsumptions {
    pub fn is_wanted(&self, class: ClassName) -> bool {
        self.wanted.as_ref().is_none_or(|wanted| wanted.contains(&class))
    }
}

/// The answer for one subject of [`Subsumptions`].
#[derive(Debug, PartialEq, Eq)]
pub enum Subsumers {
    /// The subject is unsatisfiable.
    All,
    /// Sorted, and each with the position of its role, or 0 where there are none.
    Some(Vec<(u32, ClassName)>),
}

impl Subsumers {
    pub fn contains(&self, via: u32, class: ClassName) -> bool {
        !matches!(self, Self::Some(all) if all.binary_search(&(via, class)).is_err())
    }

    /// None for [`Self::All`].
    pub fn names(&self) -> impl Iterator<Item = ClassName> + '_ {
        (if let Self::Some(all) = self { &all[..] } else { &[] }).iter().map(|it| it.1)
    }

    pub fn extend(&mut self, more: impl Iterator<Item = (u32, ClassName)>) {
        if let Self::Some(all) = self {
            all.extend(more);
            all.sort_unstable();
            all.dedup();
        }
    }
}
