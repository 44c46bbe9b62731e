//! The class hierarchy: which named classes subsume which.

use super::{ClassName, Role};
use crate::hash::HashSet;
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
        let all = hierarchy.superclasses.keys().chain(&hierarchy.universal);
        let len = all.map(|class| class.0.index() + 1).max().unwrap_or(0);
        let (mut lists, mut node_of) =
            (vec![&[][..]; hierarchy.superclasses.len()], vec![None; hierarchy.superclasses.len()]);
        let mut numbers = vec![0; len];
        for (number, (class, above)) in (0u32..).zip(&hierarchy.superclasses) {
            (numbers[class.0.index()], lists[number as usize]) = (number, above);
        }
        let number = |class: &ClassName| numbers[class.0.index()] as usize;
        let top = [THING].into_iter().chain(hierarchy.universal.iter().map(|class| class.0));
        let mut nodes = vec![TaxonomyNode { classes: top.collect(), children: Vec::new() }];
        hierarchy.universal.iter().for_each(|class| node_of[number(class)] = Some(Self::TOP));
        // A class has more superclasses than any class strictly above it, so those come first.
        let mut classes: Vec<_> = (0..lists.len()).collect();
        classes.sort_by_key(|&class| lists[class].len());
        // For each class, the latest node that has a direct superclass below it.
        let mut covered_for = vec![Self::TOP; lists.len()];
        for class in classes {
            if node_of[class].is_some() {
                continue;
            }
            let (equal, higher): (Vec<_>, Vec<_>) =
                lists[class].iter().partition(|other| node_of[number(other)].is_none());
            let mut higher: Vec<_> = higher.iter().map(number).collect();
            higher.sort_by_key(|&other| std::cmp::Reverse(lists[other].len()));
            let position = nodes.len();
            for &parent in &higher {
                if let Some(node) = node_of[parent].filter(|_| covered_for[parent] != position) {
                    lists[parent].iter().for_each(|above| covered_for[number(above)] = position);
                    nodes[node].children.push(position);
                }
            }
            if higher.is_empty() {
                nodes[Self::TOP].children.push(position);
            }
            equal.iter().for_each(|other| node_of[number(other)] = Some(position));
            nodes.push(TaxonomyNode {
                classes: equal.iter().map(|it| it.0).collect(),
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
    pub subjects: Vec<Subject>,
    pub via: Vec<Role>,
    /// The classes of interest, if not all.
    pub wanted: Option<HashSet<ClassName>>,
}

pub enum Subject {
    /// Their intersection.
    Classes(Vec<ClassName>),
    Individual(TermId),
}

impl Subject {
    pub fn classes(&self) -> &[ClassName] {
        if let Self::Classes(classes) = self { classes } else { &[] }
    }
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

/// A subject that may have more subsumers than are known.
pub struct OpenSubject {
    /// Its position in the question.
    pub position: usize,
    /// The further ones that no model has ruled out, in order; `None` until it has a model.
    pub candidates: Option<Vec<(u32, ClassName)>>,
}

impl OpenSubject {
    pub fn is_open(&self) -> bool {
        self.candidates.as_ref().is_none_or(|it| !it.is_empty())
    }
    /// Takes in what holds of the subject in one model.
    pub fn narrow(&mut self, in_model: Subsumers, known: &Subsumers) {
        match (&mut self.candidates, in_model) {
            (Some(candidates), model) => {
                candidates.retain(|&(via, class)| model.contains(via, class))
            }
            (none, Subsumers::Some(mut all)) => {
                all.retain(|&(via, class)| !known.contains(via, class));
                *none = Some(all);
            }
            (None, Subsumers::All) => {}
        }
    }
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
