//! The axioms that can matter: forwards from what the facts use, backwards from the goals.

use super::{EdgeHead, EdgeScope, NonHorn, Normal, NormalAxiom, RoleId, Roles};
use crate::datalog::{Meaning, PredicateId, Signature};
use crate::hash::{HashMap, HashSet};
use crate::lists::Lists;
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

/// Adds to `possible` each predicate that `axioms` can make non-empty, also among unnamed elements
/// and by cases.
pub fn possible_predicates<'a>(
    axioms: impl IntoIterator<Item = &'a NormalAxiom>,
    possible: &mut FixedBitSet,
) {
    let forms: Vec<_> = axioms.into_iter().map(|axiom| &axiom.form).collect();
    // The axioms that wait for a predicate are a linked list: its first one, and the next of each.
    let (mut first, mut next) = (HashMap::<PredicateId, u32>::default(), vec![None; forms.len()]);
    let mut ready: Vec<_> = (0..forms.len() as u32).rev().collect();
    while let Some(position) = ready.pop() {
        let form = forms[position as usize];
        if let Some(&missing) =
            form.premises().iter().find(|premise| !possible.contains(premise.index()))
        {
            next[position as usize] = first.insert(missing, position);
            continue;
        }
        let heads: SmallVec<[_; 3]> = match form {
            Normal::Exists { successor, .. } => [successor.role.predicate, successor.filler]
                .into_iter()
                .chain(successor.marker)
                .collect(),
            Normal::NonHorn(non_horn) => match &**non_horn {
                NonHorn::Disjunction { heads, .. } => heads.iter().copied().collect(),
                NonHorn::Uncovered { affects, .. } => affects.iter().copied().collect(),
                NonHorn::AtMost { .. } => SmallVec::new(),
            },
            rule => rule.head().into_iter().collect(),
        };
        for head in heads.into_iter().filter(|head| !possible.put(head.index())) {
            ready.extend(std::iter::successors(first.remove(&head), |&it| next[it as usize]));
        }
    }
}

/// The axioms that some goals depend on, in their order.
pub struct Module<'a> {
    pub axioms: Vec<&'a NormalAxiom>,
    relevant: FixedBitSet,
}

impl<'a> Module<'a> {
    /// With `by_cases`, it follows what is not Horn too; the slice then has those of such axioms
    /// that can matter. A disjunction cannot where one of its cases is of no concern.
    pub fn new(
        signature: &Signature,
        axioms: impl Iterator<Item = &'a NormalAxiom>,
        roles: &Roles,
        goals: impl IntoIterator<Item = PredicateId>,
        by_cases: bool,
    ) -> Self {
        let (axioms, mut by_head) = (Vec::from_iter(axioms), Vec::new());
        let mut relevant = FixedBitSet::with_capacity(signature.len());
        relevant.extend(goals.into_iter().map(PredicateId::index));
        let mut by_role = HashMap::<RoleId, Vec<u32>>::default();
        let mut found = Vec::new();
        for (position, axiom) in (0..).zip(&axioms) {
            match &axiom.form {
                Normal::Exists { successor, .. } => {
                    by_role.entry(successor.role).or_default().push(position)
                }
                Normal::NonHorn(_) if !by_cases => {}
                Normal::NonHorn(non_horn) => match &**non_horn {
                    NonHorn::Disjunction { heads, .. } => heads.iter().for_each(|&head| {
                        by_head.push((effect(signature, head).unwrap_or(head).0, position))
                    }),
                    NonHorn::Uncovered { affects: Some(head), .. } => {
                        by_head.push((head.0, position))
                    }
                    _ => found.push(position),
                },
                rule if rule.head().is_some_and(|head| relevant.contains(head.index())) => {
                    found.push(position)
                }
                rule => {
                    let heads = rule
                        .head()
                        .into_iter()
                        .flat_map(|head| [Some(head), effect(signature, head)]);
                    heads.flatten().for_each(|head| by_head.push((head.0, position)));
                }
            }
        }
        found.extend(by_head.iter().filter(|it| relevant.contains(it.0 as usize)).map(|it| it.1));
        let by_head = Lists::new(signature.len(), &std::mem::take(&mut by_head));

        let (mut taken, mut pending) =
            (FixedBitSet::with_capacity(axioms.len()), Vec::<PredicateId>::new());
        let mut read_upwards = HashSet::default();
        loop {
            for predicate in pending.drain(..).filter(|it| !relevant.put(it.index())) {
                found.extend_from_slice(&by_head[predicate.index()]);
            }
            let Some(position) = found.pop() else { break };
            let form = &axioms[position as usize].form;
            let heads = form.cases().map_or(&[][..], |(_, heads)| heads);
            let has_idle_case = heads
                .iter()
                .any(|&head| !relevant.contains(effect(signature, head).unwrap_or(head).index()));
            if has_idle_case || taken.put(position as usize) {
                continue;
            }
            pending.extend_from_slice(&form.premises());
            pending.extend(heads);
            if let Normal::Named(rule) = form {
                pending.extend(rule.dependencies());
            }
            for role in
                roles_read_upwards(form).into_iter().filter(|&role| read_upwards.insert(role))
            {
                let leading = by_role.extract_if(|&demanded, _| {
                    role.is_none_or(|role| roles.may_lead_down(demanded, role))
                });
                found.extend(leading.flat_map(|(_, positions)| positions));
            }
        }
        Self { axioms: taken.ones().map(|position| axioms[position]).collect(), relevant }
    }

    pub fn needs(&self, predicate: PredicateId) -> bool {
        self.relevant.contains(predicate.index())
    }
}

/// To derive a nominal is to equate terms, and to derive a data range is to check a value.
fn effect(signature: &Signature, head: PredicateId) -> Option<PredicateId> {
    match signature[head].meaning {
        Meaning::Nominal(_) => Some(PredicateId::SAME),
        Meaning::Data(_) => Some(PredicateId::INCONSISTENT),
        _ => None,
    }
}

/// The roles by which an axiom lets a successor tell on its parent; `None` stands for any.
fn roles_read_upwards(form: &Normal) -> SmallVec<[Option<RoleId>; 2]> {
    match form {
        Normal::Edge(rule) => {
            let first = rule.roles.first().copied();
            match rule.head {
                EdgeHead::Near(_) => smallvec::smallvec![first],
                EdgeHead::Far(_) if rule.scope != EdgeScope::Down => {
                    smallvec::smallvec![first.map(RoleId::inverse)]
                }
                _ => SmallVec::new(),
            }
        }
        Normal::NonHorn(non_horn) if !matches!(**non_horn, NonHorn::Disjunction { .. }) => {
            smallvec::smallvec![None]
        }
        _ => SmallVec::new(),
    }
}
