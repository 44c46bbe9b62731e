//! A model of the Horn rules around one hypothetical individual, as a graph of contexts.
//!
//! Invariant: where no axiom beyond Horn is left unsatisfied in the contexts that a root reaches, they
//! unravel to a model of all axioms. Beside a model of the facts it is one of the input, so it refutes
//! every subsumption that it lacks, and the tableau is not needed (Steigmiller and Glimm, *Pay-As-You-Go
//! Description Logic Reasoning*, JAIR 2015). With `A ≡ B ⊔ C`, the least context of `B` has `A` and `B`
//! and is settled. That of `A` has neither case, and is open until the contexts choose one.

use crate::budget::Budget;
use crate::datalog::{Meaning, PredicateId, Signature};
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::normalize::{ClassId, NonHorn, RoleAutomaton, RoleId, State, Tbox};
use crate::owl::{ClassName, Subsumers};
use crate::saturate::{ContextId, Contexts};
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

/// A role's automaton, and for each state the loops below an element that lead on from it.
pub struct Route {
    pub automaton: RoleAutomaton,
    pub loops: Vec<Vec<(State, ClassId)>>,
}

/// What all models for one question share.
pub struct Setting<'a> {
    pub tbox: &'a Tbox,
    pub signature: &'a Signature,
    pub routes: Vec<Route>,
    /// The classes of every individual, and what is known of the nominals.
    pub given: Vec<PredicateId>,
    /// For each predicate, the name under which it is wanted as a subsumer.
    pub names: Vec<Option<ClassName>>,
    /// The nominals, and the propositions that are not given.
    pub changes_nominal: FixedBitSet,
    /// Present unless the Horn rules are all there is.
    pub beyond_horn: Option<BeyondHorn<'a>>,
}

pub struct BeyondHorn<'a> {
    /// Each axiom, under a predicate that must be there for it to matter.
    triggers: HashMap<Option<PredicateId>, Vec<&'a NonHorn>>,
    /// The roles that some `≤ n` counts.
    counted: HashSet<RoleId>,
    /// Whether some model of the facts has no more of the nominals than is given.
    nominals_are_settled: bool,
}

impl<'a> BeyondHorn<'a> {
    pub fn new(axioms: &[&'a NonHorn], nominals_are_settled: bool) -> Self {
        let (mut triggers, mut counted) = (HashMap::<_, Vec<_>>::default(), HashSet::default());
        for &axiom in axioms {
            let needed = match axiom {
                NonHorn::Disjunction { body, .. } => &body[..body.len().min(1)],
                NonHorn::AtMost { subject, role, .. } => {
                    counted.insert(*role);
                    std::slice::from_ref(subject)
                }
                NonHorn::Uncovered { needs, .. } => needs,
            };
            let keys = needed.iter().copied().map(Some).chain(needed.is_empty().then_some(None));
            keys.for_each(|key| triggers.entry(key).or_default().push(axiom));
        }
        Self { triggers, counted, nominals_are_settled }
    }
}

/// What the contexts say of one subject.
pub struct Description {
    pub subsumers: Subsumers,
    /// Whether they are a model of all axioms.
    pub is_model: bool,
    /// Whether the subject would add to, or depend on, what is known of a named individual.
    pub meets_nominal: bool,
}

pub struct LeastModel<'a> {
    contexts: Contexts,
    setting: &'a Setting<'a>,
    children: HashMap<ContextId, Vec<ContextId>>,
    /// For each context so far, whether an unsatisfied axiom can be reached from it.
    is_open: Vec<bool>,
    /// Clear between uses.
    present: FixedBitSet,
}

impl<'a> LeastModel<'a> {
    pub fn new(contexts: Contexts, setting: &'a Setting<'a>) -> Self {
        let present = FixedBitSet::with_capacity(setting.signature.len());
        Self { contexts, setting, children: HashMap::default(), is_open: Vec::new(), present }
    }

    pub fn describe(&mut self, subject: &[ClassId], budget: &Budget) -> Result<Description> {
        let Setting { routes, given, names, changes_nominal, beyond_horn, .. } = self.setting;
        let root = self.contexts.root(&[given, subject].concat(), budget)?;
        let is_open = beyond_horn.as_ref().is_some_and(|it| self.is_open(root, it));
        let is_empty = self.contexts.classes(root).any(|it| it == PredicateId::INCONSISTENT);
        let mut meets_nominal =
            self.contexts.classes(root).any(|it| changes_nominal.contains(it.index()));
        let mut pairs = SmallVec::<[_; 128]>::new();
        for via in (0..routes.len().max(1)).filter(|_| !is_empty) {
            let (ends, are_all) =
                routes.get(via).map_or((vec![root], true), |route| self.ends(root, route));
            for class in ends.into_iter().flat_map(|end| self.contexts.classes(end)) {
                if let Some(name) = names[class.index()] {
                    pairs.push((via as u32, name));
                }
            }
            meets_nominal |= !are_all;
        }
        pairs.sort_unstable_by_key(|&(via, name)| u64::from(via) << 32 | u64::from(name.0.0));
        pairs.dedup();
        self.contexts.forget(root);
        self.children.remove(&root);
        let subsumers = if is_empty { Subsumers::All } else { Subsumers::Some(pairs.to_vec()) };
        Ok(Description {
            subsumers,
            is_model: !(is_empty || is_open || meets_nominal),
            meets_nominal,
        })
    }

    /// All classes of a subject, in order.
    pub fn classes(&mut self, subject: &[ClassId], budget: &Budget) -> Result<Vec<ClassId>> {
        self.contexts.classify(&[&self.setting.given, subject].concat(), budget)
    }

    fn nominals(&self, context: ContextId) -> impl Iterator<Item = ClassId> {
        let is_nominal = |it: &ClassId| {
            self.setting.changes_nominal.contains(it.index())
                && matches!(self.setting.signature[*it].meaning, Meaning::Nominal(_))
        };
        self.contexts.classes(context).filter(is_nominal)
    }

    /// The contexts at which a path of the route from `root` ends, and whether those are all. They are
    /// not if it meets the copy of a nominal, which lacks the individual's own edges.
    fn ends(&mut self, root: ContextId, route: &Route) -> (Vec<ContextId>, bool) {
        let (mut pending, mut seen) = (vec![(root, 0)], HashSet::default());
        let (mut ends, mut is_whole) = (Vec::new(), true);
        while let Some((context, state)) = pending.pop() {
            self.children.entry(context).or_insert_with(|| self.contexts.children(context));
            let (contexts, children) = (&self.contexts, &self.children[&context]);
            let looped = route.loops[state]
                .iter()
                .filter(|(_, class)| contexts.classes(context).any(|it| it == *class));
            let steps = route.automaton.next(state).iter().flat_map(|&(role, to)| {
                children
                    .iter()
                    .filter(move |&&child| contexts.has_role(child, role))
                    .map(move |&child| (child, to))
            });
            for next in
                looped.map(|&(to, _)| (context, to)).chain(steps).filter(|&it| seen.insert(it))
            {
                is_whole &= self.nominals(next.0).next().is_none();
                ends.extend(route.automaton.accepts_at(next.1).then_some(next.0));
                pending.push(next);
            }
        }
        ends.sort_unstable();
        ends.dedup();
        (ends, is_whole)
    }

    /// Judges the contexts that are new. The older ones never lead to those.
    fn is_open(&mut self, root: ContextId, axioms: &BeyondHorn<'_>) -> bool {
        let (first, end) = (self.is_open.len(), self.contexts.len());
        let (mut parents, mut open) = (vec![Vec::new(); end - first], Vec::new());
        self.is_open.resize(end, false);
        for context in first..end {
            let children = self.contexts.children(context);
            let is_copy = self.nominals(context).next().is_some();
            let is_open = match is_copy {
                true => !self.is_settled_copy(context, axioms),
                false => {
                    children.iter().any(|&it| it < first && self.is_open[it])
                        || self.leaves_unsatisfied(context, &children, axioms)
                }
            };
            if is_open {
                open.push(context);
            } else if !is_copy {
                children
                    .iter()
                    .filter_map(|it| it.checked_sub(first))
                    .for_each(|it| parents[it].push(context));
            }
        }
        while let Some(context) = open.pop() {
            self.is_open[context] = true;
            open.append(&mut parents[context - first]);
        }
        self.is_open[root]
    }

    /// Whether the individual itself can stand in the place of its copy.
    fn is_settled_copy(&self, context: ContextId, axioms: &BeyondHorn<'_>) -> bool {
        let filler = self.contexts.successor(context).map(|it| it.filler);
        axioms.nominals_are_settled
            && self.nominals(context).all(|it| Some(it) == filler)
            && !axioms.counted.iter().any(|role| self.contexts.has_role(context, role.inverse()))
    }

    fn leaves_unsatisfied(
        &mut self,
        context: ContextId,
        children: &[ContextId],
        axioms: &BeyondHorn<'_>,
    ) -> bool {
        let (contexts, tbox) = (&self.contexts, self.setting.tbox);
        self.present.extend(contexts.classes(context).map(PredicateId::index));
        let has = |class: &ClassId| self.present.contains(class.index());
        let is_unsatisfied = |axiom: &&NonHorn| match **axiom {
            NonHorn::Disjunction { ref body, ref heads } => {
                body.iter().all(has) && !heads.iter().any(has)
            }
            NonHorn::AtMost { role, count, filler, .. } => {
                let is_value = matches!(self.setting.signature[filler].meaning, Meaning::Data(_));
                let is_counted = |&&child: &&ContextId| {
                    contexts.has_role(child, role)
                        && (is_value
                            || self.nominals(child).next().is_some()
                            || contexts.classes(child).any(|it| it == filler)
                            || filler == PredicateId::INDIVIDUAL)
                };
                let below =
                    children.iter().filter(is_counted).filter_map(|&it| contexts.successor(it));
                let others = u64::from(tbox.roles.may_loop(role))
                    + u64::from(contexts.has_role(context, role.inverse()));
                !tbox.roles.is_simple(role)
                    || others + below.map(|it| u64::from(tbox.most_demanded(it))).sum::<u64>()
                        > count.into()
            }
            NonHorn::Uncovered { .. } => true,
        };
        let keys = contexts.predicates(context).map(Some).chain([None]);
        let is_open =
            keys.filter_map(|key| axioms.triggers.get(&key)).flatten().any(is_unsatisfied);
        contexts.classes(context).for_each(|it| self.present.remove(it.index()));
        is_open
    }
}
