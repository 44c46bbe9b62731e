//! Saturation on demand, with one context for each successor and set of its parent's classes
//! (Kazakov, *Consequence-Driven Reasoning for Horn SHIQ Ontologies*, IJCAI 2009).

use super::{Chooser, Clauses, Closure, Literal, Propagator};
use crate::budget::Budget;
use crate::datalog::{PredicateId, TypeFunction};
use crate::error::Result;
use crate::hash::HashMap;
use crate::normalize::{ClassId, Successor};
use smallvec::SmallVec;
use std::sync::{Arc, Mutex, PoisonError};

pub type ContextId = usize;

const MAX_SPARE: usize = 64;

/// A position in `Clauses::existentials`, and the classes of the parent that matter there, in order.
type Key = (usize, SmallVec<[ClassId; 4]>);

#[derive(Default)]
struct Context {
    /// Its position in `Clauses::existentials`; a root has none.
    existential: Option<u32>,
    /// Its literals, with those about its parent first; empty until it is finished.
    literals: Box<[Literal]>,
    /// How many of them are about its parent.
    about_parent: u32,
}

/// The rest of a context, while it may still change.
#[derive(Default)]
struct Unfinished {
    /// Classes from its successors that are still to be added.
    inbox: Vec<Literal>,
    closure: Closure,
    /// What it implies about its parent.
    gives: Vec<Literal>,
    parents: SmallVec<[ContextId; 2]>,
    /// The successors that it has heard from, in order.
    linked: Vec<u32>,
}

pub struct Contexts {
    clauses: Arc<Clauses>,
    propagator: Propagator,
    contexts: Vec<Context>,
    /// For the latest contexts. Those of an earlier run are finished, as each depends on its key alone.
    unfinished: Vec<Unfinished>,
    /// Some that are done with, for their memory.
    spare: Vec<Unfinished>,
    by_key: HashMap<Key, ContextId>,
    /// The same for the keys without classes, which most are, by their first part.
    unconstrained: Vec<Option<u32>>,
    /// What the successors imply about an element, by those of its classes that concern them.
    given: HashMap<Vec<ClassId>, Vec<ClassId>>,
    /// The contexts with something in their inbox. The latest goes first, so that a successor is
    /// mostly finished before its parent goes on.
    stack: Vec<ContextId>,
    /// The work that is not yet counted.
    steps: u64,
    /// Present where disjunctions are settled, with the contexts that may have one open.
    chooser: Option<(Box<Chooser>, Vec<ContextId>)>,
}

impl Contexts {
    pub fn new(clauses: Arc<Clauses>) -> Self {
        Self {
            unfinished: Vec::new(),
            spare: Vec::new(),
            propagator: Propagator::new(&clauses),
            unconstrained: vec![None; clauses.existentials.len()],
            clauses,
            contexts: Vec::new(),
            by_key: HashMap::default(),
            given: HashMap::default(),
            stack: Vec::new(),
            steps: 0,
            chooser: None,
        }
    }

    /// Contexts that settle each disjunction, and so describe one model rather than all.
    pub fn choosing(clauses: Arc<Clauses>, chooser: Chooser) -> Self {
        Self { chooser: Some((Box::new(chooser), Vec::new())), ..Self::new(clauses) }
    }

    /// All classes of an element that is known to have these.
    pub fn classify(&mut self, classes: &[ClassId], budget: &Budget) -> Result<Vec<ClassId>> {
        let root = self.root(classes, budget)?;
        let classes = own_classes(&self.contexts[root].literals);
        self.forget(root);
        Ok(classes)
    }

    pub fn len(&self) -> usize {
        self.contexts.len()
    }

    /// Frees a root, which nothing leads to.
    pub fn forget(&mut self, root: ContextId) {
        self.contexts[root] = Context::default();
    }

    /// The restriction that it is the successor for.
    pub fn successor(&self, context: ContextId) -> Option<Successor> {
        Some(self.clauses.existentials[self.contexts[context].existential? as usize].successor)
    }

    /// The saturated context of an element that has these classes and no parent.
    pub fn root(&mut self, classes: &[ClassId], budget: &Budget) -> Result<ContextId> {
        let root = self.create(None, classes.iter().map(|&class| Literal::own(class)));
        self.run(budget).map(|()| root)
    }

    /// The contexts of the successors of a saturated one.
    pub fn children(&mut self, context: ContextId) -> Vec<ContextId> {
        self.successors(&self.concerning_successors(&self.contexts[context].literals, 0)).into_vec()
    }

    pub fn classes(&self, context: ContextId) -> impl Iterator<Item = ClassId> + '_ {
        self.contexts[context].literals.iter().filter(|it| it.is_own()).map(|it| it.predicate())
    }

    /// Its classes, and the roles of the edge from its parent.
    pub fn predicates(&self, context: ContextId) -> impl Iterator<Item = PredicateId> + '_ {
        self.contexts[context].literals.iter().filter(|it| !it.is_parent()).map(|it| it.predicate())
    }

    /// Whether the edge from its parent has the role.
    pub fn has_role(&self, context: ContextId, role: crate::normalize::RoleId) -> bool {
        self.contexts[context].literals.contains(&Literal::edge(role))
    }

    /// What the successors of an element with these classes add to them, in one step.
    fn feedback(
        &mut self,
        classes: &[ClassId],
        stage: usize,
        budget: &Budget,
    ) -> Result<Vec<ClassId>> {
        let mut classes = classes.to_vec();
        classes.sort_unstable();
        let key: Vec<_> =
            classes.iter().copied().filter(|&it| self.clauses.concerns_successors(it)).collect();
        if !self.given.contains_key(&key) {
            let successors = self.successors(&key);
            self.run(budget)?;
            let given = successors.iter().flat_map(|&successor| self.gives(successor));
            let mut given: Vec<_> = given.map(|it| it.predicate()).collect();
            given.sort_unstable();
            given.dedup();
            self.given.insert(key.clone(), given);
        }
        let mut new = self.given[&key].clone();
        new.retain(|class| classes.binary_search(class).is_err());
        match &mut self.chooser {
            Some((chooser, _)) if new.is_empty() => chooser.choose(&classes, stage, budget),
            _ => Ok(new),
        }
    }

    /// How many contexts are finished. They come before all others.
    fn finished(&self) -> usize {
        self.contexts.len() - self.unfinished.len()
    }

    /// What a context implies about its parent, so far.
    fn gives(&self, id: ContextId) -> &[Literal] {
        let Context { literals, about_parent, .. } = &self.contexts[id];
        match id.checked_sub(self.finished()) {
            Some(position) => &self.unfinished[position].gives,
            None => &literals[..*about_parent as usize],
        }
    }

    fn unfinished(&mut self, id: ContextId) -> Option<&mut Unfinished> {
        let position = id.checked_sub(self.finished())?;
        self.unfinished.get_mut(position)
    }

    /// The classes that can matter to a successor and, from this position on, those that demand one,
    /// in order.
    fn concerning_successors(&self, literals: &[Literal], from: usize) -> SmallVec<[ClassId; 32]> {
        let mut classes = SmallVec::new();
        for (position, literal) in literals.iter().enumerate() {
            let class = literal.predicate();
            if literal.is_own()
                && self.clauses.concerns_successors(class)
                && (position >= from || self.clauses.is_trigger(class))
            {
                classes.push(class);
            }
        }
        classes.sort_unstable();
        classes
    }

    fn create(
        &mut self,
        existential: Option<u32>,
        start: impl Iterator<Item = Literal>,
    ) -> ContextId {
        self.contexts.push(Context { existential, ..Context::default() });
        let mut unfinished = self.spare.pop().unwrap_or_default();
        unfinished.inbox.extend(start);
        self.unfinished.push(unfinished);
        self.stack.push(self.contexts.len() - 1);
        self.contexts.len() - 1
    }

    /// `M ⊑ ∃S.N` and `A ⊑ ∀r.B` give a successor for `M ⊓ A`: the parent constrains it.
    fn successors(&mut self, sorted_classes: &[ClassId]) -> SmallVec<[ContextId; 16]> {
        let mut existentials = SmallVec::<[usize; 32]>::new();
        sorted_classes.iter().for_each(|&it| existentials.extend(self.clauses.existentials_of(it)));
        existentials.sort_unstable();
        existentials.dedup();
        let mut read = SmallVec::<[ClassId; 16]>::new();
        read.extend(sorted_classes.iter().copied().filter(|&class| self.clauses.is_trigger(class)));
        existentials.into_iter().map(|existential| self.context_for(existential, &read)).collect()
    }

    fn context_for(&mut self, existential: usize, parent: &[ClassId]) -> ContextId {
        let matters = |class: &ClassId| self.clauses.triggers(existential).contains(class.index());
        let key: Key = (existential, parent.iter().copied().filter(matters).collect());
        let known = match key.1.is_empty() {
            true => self.unconstrained[existential].map(|it| it as ContextId),
            false => self.by_key.get(&key).copied(),
        };
        known.unwrap_or_else(|| {
            let start =
                SmallVec::<[_; 16]>::from_slice(&self.clauses.existentials[existential].start);
            let told = key.1.iter().map(|&class| Literal::parent(class));
            let context = self.create(Some(existential as u32), start.into_iter().chain(told));
            match key.1.is_empty() {
                true => self.unconstrained[existential] = Some(context as u32),
                false => _ = self.by_key.insert(key, context),
            }
            context
        })
    }

    fn run(&mut self, budget: &Budget) -> Result<()> {
        while let Some(id) = self.next(budget)? {
            let finished = self.finished();
            let Unfinished { inbox, closure, .. } = &mut self.unfinished[id - finished];
            let known = closure.literals.len();
            self.propagator.extend(&self.clauses, closure, inbox.drain(..));
            let literals = &closure.literals;
            self.steps = 4 * literals.len() as u64;
            let new = || literals[known..].iter().filter(|it| it.is_own()).map(|it| it.predicate());
            let needs_links = new().any(|it| self.clauses.concerns_successors(it));
            // The old successors stay as they are, unless a new class matters to them.
            let from =
                if needs_links && new().any(|it| self.clauses.is_trigger(it)) { 0 } else { known };
            if literals.len() > known {
                self.propagate_to_parents(id, known);
                if needs_links {
                    self.link_successors(id, from);
                }
                self.chooser.iter_mut().for_each(|(_, open)| open.push(id));
            }
        }
        self.finish();
        Ok(())
    }

    fn finish(&mut self) {
        let finished = self.finished();
        for (context, mut done) in
            self.contexts[finished..].iter_mut().zip(self.unfinished.drain(..))
        {
            let Unfinished { closure, gives, parents, linked, .. } = &mut done;
            context.about_parent = gives.len() as u32;
            context.literals = if gives.is_empty() {
                closure.literals[..].into()
            } else {
                gives.extend(closure.literals.iter().filter(|it| !it.is_parent()));
                gives[..].into()
            };
            if self.spare.len() < MAX_SPARE {
                closure.clear();
                gives.clear();
                parents.clear();
                linked.clear();
                self.spare.push(done);
            }
        }
    }

    /// A context with something in its inbox. A choice is made only when nothing else follows.
    fn next(&mut self, budget: &Budget) -> Result<Option<ContextId>> {
        budget.spend(std::mem::take(&mut self.steps))?;
        while let Some((chooser, open)) = self.chooser.as_mut().filter(|_| self.stack.is_empty()) {
            let Some(id) = open.pop() else { break };
            let finished = self.contexts.len() - self.unfinished.len();
            let classes = own_classes(&self.unfinished[id - finished].closure.literals);
            let chosen = chooser.choose(&classes, Chooser::LAST_STAGE, budget)?;
            self.send(id, chosen.into_iter());
        }
        Ok(self.stack.pop())
    }

    /// `M ⊑ ∃(S ⊓ r⁻).(N ⊓ A)` and `A ⊑ ∀r.B` give `M ⊑ B`: the successor constrains its parent.
    fn propagate_to_parents(&mut self, id: ContextId, known: usize) {
        let Some(Unfinished { closure, gives, parents, .. }) = self.unfinished(id) else { return };
        let before = gives.len();
        gives.extend(closure.literals[known..].iter().filter(|literal| literal.is_parent()));
        if gives.len() == before {
            return;
        }
        let (all, parents) = (std::mem::take(gives), parents.clone());
        for parent in parents {
            self.send(parent, all[before..].iter().map(|it| it.predicate()));
        }
        self.unfinished(id).into_iter().zip([all]).for_each(|(it, all)| it.gives = all);
    }

    fn link_successors(&mut self, id: ContextId, from: usize) {
        let own = id - self.finished();
        let classes = self.concerning_successors(&self.unfinished[own].closure.literals, from);
        let (waiting, mut successors) = (self.stack.len(), self.successors(&classes));
        let linked = &mut self.unfinished[own].linked;
        successors.retain(|&mut it| linked.binary_search(&(it as u32)).is_err());
        linked.extend(successors.iter().map(|&it| it as u32));
        linked.sort_unstable();
        let mut inbox = std::mem::take(&mut self.unfinished[own].inbox);
        let before = inbox.len();
        for &successor in &successors {
            inbox.extend(self.gives(successor).iter().map(|it| Literal::own(it.predicate())));
        }
        if self.stack.len() > waiting || inbox.len() > before {
            // Marks it as waiting, beneath its new successors.
            inbox.extend(classes.first().map(|&class| Literal::own(class)));
            self.stack.insert(waiting, id);
        }
        self.unfinished[own].inbox = inbox;
        for successor in successors {
            self.unfinished(successor).into_iter().for_each(|it| it.parents.push(id));
        }
    }

    fn send(&mut self, to: ContextId, classes: impl ExactSizeIterator<Item = ClassId>) {
        let Some(Unfinished { inbox, .. }) = self.unfinished(to) else { return };
        let is_due = inbox.is_empty() && classes.len() > 0;
        inbox.extend(classes.map(Literal::own));
        self.stack.extend(is_due.then_some(to));
    }
}

fn own_classes(literals: &[Literal]) -> Vec<ClassId> {
    let mut classes: Vec<_> = literals
        .iter()
        .filter(|literal| literal.is_own())
        .map(|literal| literal.predicate())
        .collect();
    classes.sort_unstable();
    classes
}

impl TypeFunction for Mutex<Contexts> {
    fn consequences(
        &self,
        known: &[PredicateId],
        stage: usize,
        budget: &Budget,
    ) -> Result<Vec<PredicateId>> {
        self.lock().unwrap_or_else(PoisonError::into_inner).feedback(known, stage, budget)
    }
}
