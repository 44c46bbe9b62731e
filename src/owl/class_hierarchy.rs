//! The class hierarchy: which named classes subsume which.

use super::ClassName;
use crate::hash::{HashMap, HashSet};
use crate::term::TermId;
use crate::term::vocabulary::THING;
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
