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

impl ClassHierarchy {
    /// Adds what follows by transitivity. A class that was left undecided may lack a superclass of one
    /// of its superclasses.
    pub fn close(&mut self) {
        let mut classes = Vec::from_iter(self.superclasses.keys().copied());
        classes.sort_by_cached_key(|class| self.superclasses[class].len());
        while classes.iter().filter(|&&class| self.inherit(class)).count() > 0 {}
    }

    /// Gives the class what its superclasses have, and says whether that is more than it had.
    fn inherit(&mut self, class: ClassName) -> bool {
        let Some(own) = self.superclasses.get(&class) else { return false };
        let lists = own.iter().map(|&it| Some((it, self.superclasses_of(it)?)));
        let Some(mut lists) = lists.collect::<Option<Vec<_>>>() else {
            self.superclasses.remove(&class);
            self.unsatisfiable.insert(self.unsatisfiable.partition_point(|&it| it < class), class);
            return true;
        };
        lists.sort_by_key(|it| std::cmp::Reverse(it.1.len()));
        let (mut all, mut covered) =
            ([&own[..], &self.universal].concat(), HashSet::<ClassName>::default());
        for (above, list) in lists {
            if above != class && !covered.contains(&above) {
                all.extend(list);
                // When nothing changes any more, a shorter list is closed, by induction on the length.
                covered.extend(list.iter().filter(|_| list.len() < own.len()));
            }
        }
        all.sort_unstable();
        all.dedup();
        let has_grown = all.len() > own.len();
        self.superclasses.insert(class, all);
        has_grown
    }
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
    Classes(smallvec::SmallVec<[ClassName; 4]>),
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

    /// The same, in the memory that they have.
    pub fn into_names(self) -> Vec<ClassName> {
        let Self::Some(all) = self else { return Vec::new() };
        let mut names: Vec<_> = all.into_iter().map(|it| it.1).collect();
        names.shrink_to_fit();
        names
    }

    pub fn extend(&mut self, more: impl Iterator<Item = (u32, ClassName)>) {
        if let Self::Some(all) = self {
            all.extend(more);
            all.sort_unstable();
            all.dedup();
        }
    }
}
