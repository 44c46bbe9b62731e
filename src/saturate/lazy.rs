//! Saturation on demand, with one context for each successor and set of its parent's classes
//! (Kazakov, *Consequence-Driven Reasoning for Horn SHIQ Ontologies*, IJCAI 2009).

use super::{Chooser, Clauses, Literal, Propagator};
use crate::budget::Budget;
use crate::datalog::{PredicateId, TypeFunction};
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::normalize::{ClassId, Successor};
use smallvec::SmallVec;
use std::sync::{Arc, Mutex, PoisonError};

pub type ContextId = usize;

/// A position in `Clauses::existentials`, and the classes of the parent that matter there, in order.
type Key = (usize, SmallVec<[ClassId; 4]>);

#[derive(Default)]
struct Context {
    /// Its position in `Clauses::existentials`; a root has none.
    existential: Option<u32>,
    literals: Box<[Literal]>,
    /// What it implies about its parent.
    gives: Box<[ClassId]>,
}

/// The rest of a context, while it may still change.
#[derive(Default)]
struct Unfinished {
    /// Classes from its successors that are still to be added.
    inbox: Vec<Literal>,
    parents: Vec<ContextId>,
}

pub struct Contexts {
    clauses: Arc<Clauses>,
    propagator: Propagator,
    contexts: Vec<Context>,
    /// For the latest contexts. Those of an earlier run are finished, as each depends on its key alone.
    unfinished: Vec<Unfinished>,
    by_key: HashMap<Key, ContextId>,
    links: HashSet<(ContextId, ContextId)>,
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
            propagator: Propagator::new(&clauses),
            clauses,
            contexts: Vec::new(),
            by_key: HashMap::default(),
            links: HashSet::default(),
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
        let root = self.create(None, classes.iter().map(|&class| Literal::own(class)).collect());
        self.run(budget).map(|()| root)
    }

    /// The contexts of the successors of a saturated one.
    pub fn children(&mut self, context: ContextId) -> Vec<ContextId> {
        self.successors(&self.concerning_successors(context))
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
            let given = successors.iter().flat_map(|&successor| &self.contexts[successor].gives);
            let mut given: Vec<_> = given.copied().collect();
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

    fn unfinished(&mut self, id: ContextId) -> Option<&mut Unfinished> {
        let position = id.checked_sub(self.contexts.len() - self.unfinished.len())?;
        self.unfinished.get_mut(position)
    }

    /// Its classes that demand a successor or can matter to one, in order.
    fn concerning_successors(&self, context: ContextId) -> SmallVec<[ClassId; 32]> {
        let mut classes: SmallVec<[_; 32]> =
            self.classes(context).filter(|&it| self.clauses.concerns_successors(it)).collect();
        classes.sort_unstable();
        classes
    }

    fn create(&mut self, existential: Option<u32>, inbox: Vec<Literal>) -> ContextId {
        self.contexts.push(Context { existential, ..Context::default() });
        self.unfinished.push(Unfinished { inbox, parents: Vec::new() });
        self.stack.push(self.contexts.len() - 1);
        self.contexts.len() - 1
    }

    /// `M ⊑ ∃S.N` and `A ⊑ ∀r.B` give a successor for `M ⊓ A`: the parent constrains it.
    fn successors(&mut self, sorted_classes: &[ClassId]) -> Vec<ContextId> {
        let mut existentials: SmallVec<[_; 16]> =
            sorted_classes.iter().flat_map(|&class| self.clauses.existentials_of(class)).collect();
        existentials.sort_unstable();
        existentials.dedup();
        let mut read = SmallVec::<[ClassId; 16]>::new();
        read.extend(sorted_classes.iter().copied().filter(|&class| self.clauses.is_trigger(class)));
        let context = |existentials: usize| {
            let triggers = self.clauses.triggers(existentials);
            let key = (
                existentials,
                read.iter().copied().filter(|class| triggers.contains(class.index())).collect(),
            );
            self.by_key.get(&key).copied().unwrap_or_else(|| {
                let start = self.clauses.existentials[existentials].start.iter().copied();
                let context = self.create(
                    Some(existentials as u32),
                    start.chain(key.1.iter().map(|&class| Literal::parent(class))).collect(),
                );
                self.by_key.insert(key, context);
                context
            })
        };
        existentials.into_iter().map(context).collect()
    }

    fn run(&mut self, budget: &Budget) -> Result<()> {
        while let Some(id) = self.next(budget)? {
            let inbox =
                self.unfinished(id).map(|it| std::mem::take(&mut it.inbox)).unwrap_or_default();
            let mut literals = Vec::from(std::mem::take(&mut self.contexts[id].literals));
            let known = literals.len();
            self.propagator.extend(&self.clauses, &mut literals, inbox);
            self.steps = 4 * literals.len() as u64;
            let concerns =
                |it: &Literal| it.is_own() && self.clauses.concerns_successors(it.predicate());
            let (is_changed, needs_links) =
                (literals.len() > known, literals[known..].iter().any(concerns));
            self.contexts[id].literals = literals.into();
            if is_changed {
                self.propagate_to_parents(id, known);
                if needs_links {
                    self.link_successors(id);
                }
                self.chooser.iter_mut().for_each(|(_, open)| open.push(id));
            }
        }
        self.unfinished.clear();
        // A table that once was large would take long to clear each time.
        self.links = HashSet::default();
        Ok(())
    }

    /// A context with something in its inbox. A choice is made only when nothing else follows.
    fn next(&mut self, budget: &Budget) -> Result<Option<ContextId>> {
        budget.spend(std::mem::take(&mut self.steps))?;
        while let Some((chooser, open)) = self.chooser.as_mut().filter(|_| self.stack.is_empty()) {
            let Some(id) = open.pop() else { break };
            let chosen = chooser.choose(
                &own_classes(&self.contexts[id].literals),
                Chooser::LAST_STAGE,
                budget,
            )?;
            self.send(id, &chosen);
        }
        Ok(self.stack.pop())
    }

    /// `M ⊑ ∃(S ⊓ r⁻).(N ⊓ A)` and `A ⊑ ∀r.B` give `M ⊑ B`: the successor constrains its parent.
    fn propagate_to_parents(&mut self, id: ContextId, known: usize) {
        let context = &mut self.contexts[id];
        let given: Vec<_> = context.literals[known..]
            .iter()
            .filter(|literal| literal.is_parent())
            .map(|literal| literal.predicate())
            .collect();
        if given.is_empty() {
            return;
        }
        context.gives = [&context.gives, &given[..]].concat().into();
        for parent in self.unfinished(id).map(|it| it.parents.clone()).unwrap_or_default() {
            self.send(parent, &given);
        }
    }

    fn link_successors(&mut self, id: ContextId) {
        let (classes, waiting, mut given) =
            (self.concerning_successors(id), self.stack.len(), Vec::new());
        for successor in self.successors(&classes) {
            if self.links.insert((id, successor)) {
                self.unfinished(successor).into_iter().for_each(|it| it.parents.push(id));
                given.extend(
                    self.contexts[successor].gives.iter().map(|&class| Literal::own(class)),
                );
            }
        }
        if self.stack.len() > waiting || !given.is_empty() {
            // Marks it as waiting, beneath its new successors.
            given.extend(classes.first().map(|&class| Literal::own(class)));
            self.unfinished(id).into_iter().for_each(|it| it.inbox.append(&mut given));
            self.stack.insert(waiting, id);
        }
    }

    fn send(&mut self, to: ContextId, classes: &[ClassId]) {
        let Some(Unfinished { inbox, .. }) = self.unfinished(to) else { return };
        let is_due = inbox.is_empty() && !classes.is_empty();
        inbox.extend(classes.iter().map(|&class| Literal::own(class)));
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
