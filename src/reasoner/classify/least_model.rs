//! The least model of the Horn rules around one hypothetical individual, as a graph of contexts.
//!
//! Invariant: where no axiom beyond Horn is left unsatisfied in the contexts that a root reaches, they
//! unravel to a model of all axioms. Beside a model of the facts it is one of the input, so it refutes
//! every subsumption that it lacks, and the tableau is not needed (Steigmiller and Glimm, *Pay-As-You-Go
//! Description Logic Reasoning*, JAIR 2015). With `A ≡ B ⊔ C`, the context of `B` has `A` and `B` and
//! is settled. That of `A` has neither case, and is open.

use crate::budget::Budget;
use crate::datalog::{Meaning, PredicateId, Signature};
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::normalize::{ClassId, NonHorn, RoleAutomaton, Roles, State};
use crate::saturate::{ContextId, Contexts};

/// A role's automaton, and for each state the loops below an element that lead on from it.
pub struct Route {
    pub automaton: RoleAutomaton,
    pub loops: Vec<Vec<(State, ClassId)>>,
}

pub struct LeastModel<'a> {
    pub contexts: Contexts,
    signature: &'a Signature,
    children: HashMap<ContextId, Vec<ContextId>>,
}

impl<'a> LeastModel<'a> {
    pub fn new(contexts: Contexts, signature: &'a Signature) -> Self {
        Self { contexts, signature, children: HashMap::default() }
    }

    fn children(&mut self, context: ContextId) -> Vec<ContextId> {
        self.children.entry(context).or_insert_with(|| self.contexts.children(context)).clone()
    }

    fn is_nominal(&self, context: ContextId) -> bool {
        self.contexts
            .classes(context)
            .any(|it| matches!(self.signature[it].meaning, Meaning::Nominal(_)))
    }

    /// The contexts at which a path of the route from `root` ends, and whether those are all. They are
    /// not if it meets the copy of a nominal, which lacks the individual's own edges.
    pub fn ends(&mut self, root: ContextId, route: &Route) -> (Vec<ContextId>, bool) {
        let (mut pending, mut seen) = (vec![(root, 0)], HashSet::default());
        let (mut ends, mut is_whole) = (Vec::new(), true);
        while let Some((context, state)) = pending.pop() {
            let children = self.children(context);
            let looped = route.loops[state]
                .iter()
                .filter(|(_, class)| self.contexts.classes(context).any(|it| it == *class));
            let steps = route.automaton.next(state).iter().flat_map(|&(role, to)| {
                let contexts = &self.contexts;
                children
                    .iter()
                    .filter(move |&&child| contexts.has_role(child, role))
                    .map(move |&child| (child, to))
            });
            for next in
                looped.map(|&(to, _)| (context, to)).chain(steps).filter(|&it| seen.insert(it))
            {
                is_whole &= !self.is_nominal(next.0);
                ends.extend(route.automaton.accepts_at(next.1).then_some(next.0));
                pending.push(next);
            }
        }
        (ends, is_whole)
    }

    /// The contexts from which one of these axioms can be reached unsatisfied.
    pub fn open_contexts(
        &mut self,
        roots: &[ContextId],
        axioms: &[&NonHorn],
        roles: &Roles,
        budget: &Budget,
    ) -> Result<HashSet<ContextId>> {
        // Each axiom, under a predicate that must be there for it to matter.
        let mut triggers = HashMap::<Option<PredicateId>, Vec<&NonHorn>>::default();
        for &axiom in axioms {
            let needed = match axiom {
                NonHorn::Disjunction { body, .. } => &body[..body.len().min(1)],
                NonHorn::AtMost { subject, .. } => std::slice::from_ref(subject),
                NonHorn::Uncovered { needs, .. } => needs,
            };
            let keys = needed.iter().copied().map(Some).chain(needed.is_empty().then_some(None));
            keys.for_each(|key| triggers.entry(key).or_default().push(axiom));
        }
        let mut parents: HashMap<_, Vec<ContextId>> =
            roots.iter().map(|&it| (it, Vec::new())).collect();
        let (mut pending, mut open) = (roots.to_vec(), Vec::new());
        while let Some(context) = pending.pop() {
            budget.check()?;
            let children = self.children(context);
            let has = |class: &ClassId| self.contexts.classes(context).any(|it| it == *class);
            let is_unsatisfied = |axiom: &&NonHorn| match axiom {
                NonHorn::Disjunction { body, heads } => {
                    body.iter().all(has) && !heads.iter().any(has)
                }
                NonHorn::AtMost { role, .. } => {
                    roles.may_loop(*role)
                        || self.contexts.has_role(context, role.inverse())
                        || children.iter().any(|&child| self.contexts.has_role(child, *role))
                }
                NonHorn::Uncovered { .. } => true,
            };
            let keys = self.contexts.predicates(context).map(Some).chain([None]);
            // Cases elsewhere may add to what holds of a nominal.
            if self.is_nominal(context)
                || keys.filter_map(|key| triggers.get(&key)).flatten().any(is_unsatisfied)
            {
                open.push(context);
                continue;
            }
            for child in children {
                pending.extend((!parents.contains_key(&child)).then_some(child));
                parents.entry(child).or_default().push(context);
            }
        }
        let mut all: HashSet<_> = open.iter().copied().collect();
        while let Some(context) = open.pop() {
            open.extend(parents[&context].iter().filter(|&&parent| all.insert(parent)));
        }
        Ok(all)
    }
}
