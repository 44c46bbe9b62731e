//! A plain chase over the few axioms and facts of a justification, which records each step.

use super::implications::{Implication, Part, implications};
use super::proof::{Given, Ground};
use super::reduct::Reduct;
use crate::budget::Budget;
use crate::datalog::Builtin;
use crate::engine::Host;
use crate::hash::HashMap;
use crate::owl::{ClassExpression, DataRange, Fact, Node, PropertyName, QueryAtom, Role};
use crate::reasoner::KnowledgeBase;
use crate::reasoner::abox::AboxHost;
use crate::reasoner::explain::justification::Justification;
use crate::term::{TermId, TermKind, Terms, vocabulary as v};
use std::collections::BTreeSet;
use std::sync::Arc;

/// Past these, a proof lists its premises without the steps between.
const MAX_STEPS: usize = 50_000;
const MAX_UNNAMED: usize = 2_000;
const MAX_ROUNDS: usize = 150;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Claim {
    Member(TermId, ClassExpression),
    Edge(PropertyName, TermId, TermId),
    /// Of two different terms, the lesser first.
    Same(TermId, TermId),
    Different(TermId, TermId),
    Own(Arc<str>, Vec<TermId>),
    Clash,
}

impl Claim {
    pub fn edge(role: Role, from: TermId, to: TermId) -> Self {
        let (from, to) = if role.inverted { (to, from) } else { (from, to) };
        Self::Edge(role.property, from, to)
    }

    pub fn same(a: TermId, b: TermId) -> Self {
        Self::Same(a.min(b), a.max(b))
    }

    pub fn different(a: TermId, b: TermId) -> Self {
        Self::Different(a.min(b), a.max(b))
    }

    /// Each claim that has `new` in one place of `old`.
    fn renamings(&self, old: TermId, new: TermId) -> Vec<Self> {
        let terms = match self {
            Self::Member(term, _) => vec![*term],
            Self::Edge(_, a, b) | Self::Same(a, b) | Self::Different(a, b) => vec![*a, *b],
            Self::Own(_, terms) => terms.clone(),
            Self::Clash => Vec::new(),
        };
        let places = (0..terms.len()).filter(|&place| terms[place] == old);
        places.map(|at| self.about([&terms[..at], &[new], &terms[at + 1..]].concat())).collect()
    }

    fn about(&self, terms: Vec<TermId>) -> Self {
        match self {
            Self::Member(_, class) => Self::Member(terms[0], class.clone()),
            Self::Edge(property, ..) => Self::Edge(*property, terms[0], terms[1]),
            Self::Same(..) => Self::same(terms[0], terms[1]),
            Self::Different(..) => Self::different(terms[0], terms[1]),
            Self::Own(name, _) => Self::Own(name.clone(), terms),
            Self::Clash => Self::Clash,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StepId(pub usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Premise {
    Step(StepId),
    Given(Given),
    Fixed { negated: bool, name: Arc<str>, row: Vec<TermId> },
}

pub struct Step {
    pub claim: Claim,
    pub ground: Ground,
    pub premises: Vec<Premise>,
}

#[derive(Clone)]
pub enum Filler {
    Class(ClassExpression),
    Value(DataRange),
}

pub enum Unnamed {
    /// The domain is never empty.
    Anything,
    Successor {
        parent: TermId,
        role: Role,
        filler: Filler,
        is_second: bool,
    },
}

pub struct Chase<'a> {
    pub terms: &'a Terms,
    pub host: AboxHost<'a>,
    pub reduct: &'a Reduct,
    pub budget: &'a Budget,
    pub steps: Vec<Step>,
    /// Their ids follow those of the terms.
    pub unnamed: Vec<Unnamed>,
    pub individuals: BTreeSet<TermId>,
    known: HashMap<Claim, StepId>,
    /// The far ends of each role at each term.
    neighbours: HashMap<(Role, TermId), Vec<(TermId, StepId)>>,
    unique_names: bool,
}

impl<'a> Chase<'a> {
    pub fn new(
        knowledge: &'a KnowledgeBase,
        terms: &'a Terms,
        reduct: &'a Reduct,
        budget: &'a Budget,
    ) -> Self {
        let (abox, tbox) = (&knowledge.theory.abox, &knowledge.theory.tbox);
        Self {
            terms,
            host: AboxHost::new(abox, &tbox.signature, &tbox.datatypes, terms),
            reduct,
            budget,
            steps: Vec::new(),
            unnamed: Vec::new(),
            individuals: BTreeSet::new(),
            known: HashMap::default(),
            neighbours: HashMap::default(),
            unique_names: knowledge.settings.unique_names,
        }
    }

    /// The steps that match the atoms, or the one step of a clash. `None` where it gives up.
    pub fn run(
        &mut self,
        knowledge: &KnowledgeBase,
        justification: &Justification,
        goal: Option<&[QueryAtom]>,
    ) -> Option<Vec<Premise>> {
        let is_fixed = |name: &str| self.reduct.has(name);
        let mut all_implications = Vec::new();
        for &id in &justification.axioms {
            let found = implications(&knowledge.axioms[id.0 as usize].axiom, &is_fixed, self.terms);
            all_implications
                .extend(found.into_iter().map(|implication| (implication, Given::Axiom(id))));
        }
        let goal: Option<Vec<_>> =
            goal.map(|atoms| atoms.iter().cloned().map(Part::Atom).collect());
        let parts = all_implications
            .iter()
            .flat_map(|(implication, _)| implication.body.iter().chain([&implication.head]));
        parts.chain(goal.iter().flatten()).for_each(|part| self.meet_individuals_of(part));
        justification.facts.iter().for_each(|&fact| self.add_fact(fact));
        if self.individuals.is_empty() {
            self.create(Unnamed::Anything);
        }
        for _ in 0..MAX_ROUNDS {
            let clash = self.find(&Claim::Clash).map(|step| vec![step]);
            if let Some(found) = goal.as_ref().and_then(|goal| self.first_match(goal)).or(clash) {
                return Some(found);
            }
            let before = self.steps.len();
            self.consequences(&all_implications).into_iter().for_each(|step| self.add(step));
            if self.steps.len() == before {
                self.create_successors();
            }
            let is_too_large = self.steps.len() > MAX_STEPS || self.unnamed.len() > MAX_UNNAMED;
            if self.steps.len() == before || is_too_large || self.budget.check().is_err() {
                break;
            }
        }
        None
    }

    fn meet_individuals_of(&mut self, part: &Part) {
        let Part::Atom(atom) = part else { return };
        for node in atom.nodes() {
            if let Node::Constant(term) = node {
                self.meet(term);
            }
        }
        let mut classes = if let QueryAtom::Class(class, _) = atom { vec![class] } else { vec![] };
        while let Some(class) = classes.pop() {
            if let ClassExpression::OneOf(members) = class {
                self.individuals.extend(members);
            }
            classes.extend(class.operands());
        }
    }

    fn meet(&mut self, term: TermId) {
        if !self.is_value(term) {
            self.individuals.insert(term);
        }
    }

    fn add_fact(&mut self, fact: Fact) {
        let claim = match fact {
            Fact::Class(class, member) => Claim::Member(member, ClassExpression::Class(class)),
            Fact::Property(property, from, to) => match property.0 {
                v::SAME_AS => Claim::same(from, to),
                v::DIFFERENT_FROM => Claim::different(from, to),
                _ => Claim::Edge(property, from, self.canonical(to)),
            },
        };
        let premises = vec![Premise::Given(Given::Fact(fact))];
        self.add(Step { claim, ground: Ground::Stated, premises });
    }

    pub fn add(&mut self, step: Step) {
        let id = StepId(self.steps.len());
        if self.is_known(&step.claim) {
            return;
        }
        match step.claim {
            Claim::Member(term, _) => self.meet(term),
            Claim::Edge(property, from, to) => {
                let role = Role::from(property);
                for (role, near, far) in [(role, from, to), (role.inverse(), to, from)] {
                    self.meet(near);
                    self.neighbours.entry((role, near)).or_default().push((far, id));
                }
            }
            Claim::Same(a, b) | Claim::Different(a, b) => {
                [a, b].into_iter().for_each(|it| self.meet(it))
            }
            Claim::Own(..) | Claim::Clash => {}
        }
        self.known.insert(step.claim.clone(), id);
        self.steps.push(step);
    }

    fn is_known(&self, claim: &Claim) -> bool {
        matches!(claim, Claim::Same(a, b) if a == b) || self.known.contains_key(claim)
    }

    fn consequences(&self, implications: &[(Implication, Given)]) -> Vec<Step> {
        let mut found = Vec::new();
        let mut conclude = |claim, ground, premises| {
            if !self.is_known(&claim) && found.len() <= MAX_STEPS {
                found.push(Step { claim, ground, premises });
            }
        };
        for (implication, given) in implications {
            self.each_match(&implication.body, &mut |binding, premises| {
                let ground = match implication.head {
                    Part::Atom(QueryAtom::Class(_, Node::Constant(_)))
                        if implication.body.is_empty() =>
                    {
                        Ground::Stated
                    }
                    _ => Ground::Follows,
                };
                if let Some(claim) = self.claim(&implication.head, binding) {
                    conclude(claim, ground, [premises, &[Premise::Given(*given)]].concat());
                }
                true
            });
        }
        for (id, step) in self.numbered().take_while(|_| self.budget.spend(40).is_ok()) {
            match step.claim {
                Claim::Member(term, ref class) => self.unfold(term, class, &mut |claim, more| {
                    conclude(claim, Ground::Follows, [vec![id.clone()], more].concat());
                }),
                Claim::Same(a, b) => {
                    let kinds = [a, b].map(|term| self.kind(term));
                    if kinds == [Some(TermKind::Literal); 2] {
                        conclude(Claim::Clash, Ground::Follows, vec![id.clone()]);
                    } else if self.unique_names && kinds == [Some(TermKind::Iri); 2] {
                        conclude(Claim::Clash, Ground::UniqueNames, vec![id.clone()]);
                    } else if let Some(apart) = self.find(&Claim::Different(a, b)) {
                        conclude(Claim::Clash, Ground::Follows, vec![id.clone(), apart]);
                    }
                    for (other, Step { claim, .. }) in self.numbered() {
                        for renamed in [claim.renamings(a, b), claim.renamings(b, a)].concat() {
                            conclude(renamed, Ground::Merged, vec![other.clone(), id.clone()]);
                        }
                    }
                }
                Claim::Different(a, b) if a == b => {
                    conclude(Claim::Clash, Ground::Follows, vec![id])
                }
                _ => {}
            }
        }
        found
    }

    pub fn numbered(&self) -> impl Iterator<Item = (Premise, &Step)> {
        self.steps.iter().enumerate().map(|(id, step)| (Premise::Step(StepId(id)), step))
    }

    pub fn find(&self, claim: &Claim) -> Option<Premise> {
        self.known.get(claim).copied().map(Premise::Step)
    }

    pub fn neighbours(&self, role: Role, term: TermId) -> impl Iterator<Item = (TermId, Premise)> {
        let found = self.neighbours.get(&(role, term)).into_iter().flatten();
        found.map(|&(far, step)| (far, Premise::Step(step)))
    }

    pub fn create(&mut self, unnamed: Unnamed) -> TermId {
        self.unnamed.push(unnamed);
        let term = TermId((self.terms.len() + self.unnamed.len() - 1) as u32);
        self.meet(term);
        term
    }

    pub fn as_unnamed(&self, term: TermId) -> Option<&Unnamed> {
        self.unnamed.get(term.index().checked_sub(self.terms.len())?)
    }

    /// `None` for what has no name.
    pub fn kind(&self, term: TermId) -> Option<TermKind> {
        self.as_unnamed(term).is_none().then(|| self.terms.kind(term))
    }

    fn is_value(&self, term: TermId) -> bool {
        self.kind(term) == Some(TermKind::Literal)
            || matches!(
                self.as_unnamed(term),
                Some(Unnamed::Successor { filler: Filler::Value(_), .. })
            )
    }

    /// One term for all literals of a value.
    pub fn canonical(&self, term: TermId) -> TermId {
        self.call(&Builtin::Value, &[term]).unwrap_or(term)
    }

    pub fn call(&self, builtin: &Builtin, arguments: &[TermId]) -> Option<TermId> {
        let are_named = arguments.iter().all(|&term| self.as_unnamed(term).is_none());
        let value = are_named.then(|| self.host.call(builtin, arguments).ok())??;
        value.filter(|value| value.index() < self.terms.len())
    }
}
