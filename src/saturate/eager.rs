//! Saturation for any data. Each successor has one context, in which every fact carries the minimal
//! sets of the parent's classes that give it (after Bate et al., *Consequence-Based Reasoning for
//! Description Logics with Disjunctions and Number Restrictions*, JAIR 2018). A fact about the
//! parent becomes a rule, which then also holds in every context.

use super::{Clause, Clauses, Literal, Propagator};
use crate::budget::Budget;
use crate::datalog::{PredicateId, Source};
use crate::error::Result;
use crate::hash::HashMap;
use crate::normalize::{ClassId, Classes};
use smallvec::SmallVec;
use std::collections::VecDeque;

/// `body ⊑ head`, because of the successor that `source` demands.
#[derive(Clone, Debug)]
pub struct DerivedRule {
    pub body: Classes,
    pub head: ClassId,
    pub source: Source,
}

/// Classes of the parent, in order.
type Label = SmallVec<[ClassId; 4]>;

/// A position in `Clauses::existentials`.
type ContextId = usize;

struct Saturator<'a> {
    clauses: Clauses,
    /// For each literal, the positions of the clauses with it in their body.
    readers: HashMap<Literal, Vec<u32>>,
    /// For each context and fact, its minimal labels.
    facts: Vec<HashMap<Literal, SmallVec<[Label; 1]>>>,
    /// For each class, the contexts that have it.
    contexts_with: HashMap<Literal, Vec<ContextId>>,
    /// By the size of their labels: a small one makes the larger ones needless.
    queues: Vec<VecDeque<(ContextId, Literal, Label)>>,
    rules: HashMap<ClassId, Vec<DerivedRule>>,
    implied: Implied,
    steps: usize,
    budget: &'a Budget,
}

/// What single classes imply by the class rules so far.
struct Implied {
    propagator: Propagator,
    known: HashMap<ClassId, Vec<Literal>>,
}

/// The rules that make the successors of named elements needless; `None` after `max_steps`.
pub fn saturate(
    clauses: Clauses,
    max_steps: usize,
    budget: &Budget,
) -> Result<Option<Vec<DerivedRule>>> {
    let count = clauses.existentials.len();
    let mut saturation = Saturator {
        implied: Implied { propagator: Propagator::new(&clauses), known: HashMap::default() },
        clauses,
        readers: HashMap::default(),
        facts: vec![HashMap::default(); count],
        contexts_with: HashMap::default(),
        queues: Vec::new(),
        rules: HashMap::default(),
        steps: max_steps,
        budget,
    };
    (0..saturation.clauses.all().len() as u32).for_each(|clause| saturation.index(clause));
    (0..count).for_each(|context| saturation.start(context));
    if !saturation.run()? {
        return Ok(None);
    }
    let mut rules: Vec<_> = saturation.rules.into_values().flatten().collect();
    rules.sort_unstable_by(|a, b| (a.head, &a.body).cmp(&(b.head, &b.body)));
    Ok(Some(rules))
}

impl Saturator<'_> {
    fn index(&mut self, clause: u32) {
        for &literal in &self.clauses.clause(clause).body {
            self.readers.entry(literal).or_default().push(clause);
        }
    }

    fn start(&mut self, context: ContextId) {
        for literal in self.clauses.existentials[context].start.clone() {
            self.derive(context, literal, Label::new());
        }
        let triggers: Vec<_> =
            self.clauses.triggers(context).ones().map(|class| PredicateId(class as u32)).collect();
        for class in triggers {
            let subjects = &self.clauses.existentials[context].subjects;
            let is_certain = subjects
                .iter()
                .all(|&(subject, _)| self.implied.implies(&self.clauses, subject, class));
            self.enqueue(
                context,
                Literal::parent(class),
                if is_certain { Label::new() } else { smallvec::smallvec![class] },
            );
        }
    }

    fn run(&mut self) -> Result<bool> {
        while let Some((context, literal, label)) =
            self.queues.iter_mut().find_map(VecDeque::pop_front)
        {
            if self.steps == 0 {
                return Ok(false);
            }
            self.budget.check()?;
            let labels = self.facts[context].entry(literal).or_default();
            if labels.iter().any(|old| is_subset(old, &label)) {
                continue;
            }
            if labels.is_empty() && literal.is_own() {
                self.contexts_with.entry(literal).or_default().push(context);
            }
            labels.retain(|old| !is_subset(&label, old));
            labels.push(label.clone());
            let mut derived = Vec::new();
            for &clause in self.readers.get(&literal).into_iter().flatten() {
                let clause = self.clauses.clause(clause);
                self.steps = self.steps.saturating_sub(1);
                apply(
                    &self.facts[context],
                    clause,
                    Some((literal, &label)),
                    &mut derived,
                    &mut self.steps,
                );
            }
            derived.into_iter().for_each(|(head, label)| self.derive(context, head, label));
        }
        Ok(self.steps > 0)
    }

    fn derive(&mut self, context: ContextId, literal: Literal, label: Label) {
        if literal.is_parent() {
            self.propagate_to_parent(context, literal.predicate(), &label);
        } else {
            self.enqueue(context, literal, label);
        }
    }

    fn enqueue(&mut self, context: ContextId, literal: Literal, label: Label) {
        self.steps = self.steps.saturating_sub(8);
        if self.queues.len() <= label.len() {
            self.queues.resize(label.len() + 1, VecDeque::new());
        }
        self.queues[label.len()].push_back((context, literal, label));
    }

    /// `M ⊑ ∃(S ⊓ r⁻).(N ⊓ A)` and `A ⊑ ∀r.B` give `M ⊑ B`: the successor constrains its parent.
    fn propagate_to_parent(&mut self, context: ContextId, head: ClassId, label: &Label) {
        for position in 0..self.clauses.existentials[context].subjects.len() {
            let (subject, source) = self.clauses.existentials[context].subjects[position];
            let mut body = union(label, &[subject]);
            let mut kept = 0;
            while kept < body.len() {
                let class = body[kept];
                if body.iter().any(|&other| {
                    other != class && self.implied.implies(&self.clauses, other, class)
                }) {
                    body.remove(kept);
                } else {
                    kept += 1;
                }
            }
            self.steps = self.steps.saturating_sub(8);
            if !self.follows(&body, head) {
                self.add_rule(DerivedRule { body: body.into_iter().collect(), head, source });
            }
        }
    }

    /// Whether the class rules so far give `head` from `body`.
    fn follows(&mut self, body: &[ClassId], head: ClassId) -> bool {
        let rules = self.rules.get(&head).map_or(&[][..], Vec::as_slice);
        self.steps = self.steps.saturating_sub(rules.len() / 4);
        if rules.iter().any(|rule| is_subset(&rule.body, body)) {
            return true;
        }
        let start = body.iter().chain([&PredicateId::INDIVIDUAL]).map(|&class| Literal::own(class));
        let literals = self.implied.propagator.closure(&self.clauses, start);
        self.steps = self.steps.saturating_sub(4 * literals.len());
        literals.contains(&Literal::own(head))
    }

    /// `M ⊑ ∃S.(N ⊓ N′)` and `N ⊑ A` give `M ⊑ ∃S.(N ⊓ N′ ⊓ A)`, in each context that has `N`.
    fn add_rule(&mut self, rule: DerivedRule) {
        let clause = Clause::class_inclusion(&rule.body, rule.head);
        let contexts = clause
            .body
            .iter()
            .map(|literal| self.contexts_with.get(literal).map_or(&[][..], Vec::as_slice));
        for context in contexts.min_by_key(|contexts| contexts.len()).unwrap_or_default().to_vec() {
            let mut derived = Vec::new();
            apply(&self.facts[context], &clause, None, &mut derived, &mut self.steps);
            derived.into_iter().for_each(|(head, label)| self.enqueue(context, head, label));
        }
        let position = self.clauses.add(clause);
        self.index(position);
        let rules = self.rules.entry(rule.head).or_default();
        rules.retain(|old| !is_subset(&rule.body, &old.body));
        rules.push(rule);
    }
}

impl Implied {
    fn implies(&mut self, clauses: &Clauses, class: ClassId, other: ClassId) -> bool {
        let implied = self.known.entry(class).or_insert_with(|| {
            let mut literals = self.propagator.closure(clauses, [Literal::own(class)]);
            literals.sort_unstable();
            literals
        });
        implied.binary_search(&Literal::own(other)).is_ok()
    }
}

/// Adds the clause's head with each union of one label for each premise, where that is new.
/// `fixed` is the one label to use for its slot.
fn apply(
    facts: &HashMap<Literal, SmallVec<[Label; 1]>>,
    clause: &Clause,
    fixed: Option<(Literal, &Label)>,
    derived: &mut Vec<(Literal, Label)>,
    steps: &mut usize,
) {
    let others =
        || clause.body.iter().filter(|&&literal| fixed.is_none_or(|fixed| fixed.0 != literal));
    if !others().all(|literal| facts.contains_key(literal)) {
        return;
    }
    let known = facts
        .get(&clause.head)
        .filter(|_| !clause.head.is_parent())
        .map_or(&[][..], SmallVec::as_slice);
    let is_new = |label: &Label| !known.iter().any(|old| is_subset(old, label));
    let mut labels: Vec<Label> = vec![fixed.map(|fixed| fixed.1.clone()).unwrap_or_default()];
    labels.retain(is_new);
    for literal in others() {
        *steps = steps.saturating_sub(labels.len() * facts[literal].len() * (1 + known.len() / 8));
        if *steps == 0 {
            return;
        }
        let unions =
            labels.iter().flat_map(|label| facts[literal].iter().map(|other| union(label, other)));
        labels = unions.filter(is_new).collect();
    }
    derived.extend(labels.into_iter().map(|label| (clause.head, label)));
}

fn is_subset(small: &[ClassId], large: &[ClassId]) -> bool {
    small.len() <= large.len() && small.iter().all(|class| large.contains(class))
}

fn union(a: &[ClassId], b: &[ClassId]) -> Label {
    let mut both: Label = a.iter().chain(b).copied().collect();
    both.sort_unstable();
    both.dedup();
    both
}
