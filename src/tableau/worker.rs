//! Decides goals on as little of the data as will do.

use super::cache::Cache;
use super::concept::Concept;
use super::facts::{ANYONE, AssertionIndex, Fragment, Neighbourhood};
use super::graph::{CompletionGraph, Expansion, Fact, Group, NodeId, Reasons};
use super::lanes::in_lanes;
use super::search;
use super::search::{Assumption, Outcome};
use super::terminology::Terminology;
use crate::budget::Budget;
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::term::{TermId, Terms};

/// A component up to this size is taken whole at once.
const SMALL: usize = 100;
/// A neighbourhood above this size is not worth a graph of its own.
const LARGE: usize = 2_000;
const RADIUS: usize = 2;
/// After so many clashes of goals that were tried together, the rest are tried one by one.
const MAX_JOINT_CLASHES: usize = 32;

/// Assumptions about individuals. What they deny is entailed if they are unsatisfiable.
pub type Goal = Vec<Assumption<TermId>>;

/// One terminology with the facts.
pub struct Tableau<'a> {
    terminology: &'a Terminology,
    facts: &'a AssertionIndex,
    /// Present if IRIs are all different.
    names: Option<&'a Terms>,
    /// Individuals that goals have, but the facts may not.
    guests: Vec<TermId>,
}

/// The graph of whole components, which later goals about them start from.
#[derive(Clone)]
struct Model<'a> {
    graph: CompletionGraph<'a>,
    region: Neighbourhood,
    is_refuted: bool,
}

/// What one lane has learnt.
#[derive(Clone)]
pub struct Worker<'a> {
    cache: Cache,
    model: Option<Model<'a>>,
}

fn subjects(goal: &Goal) -> impl Iterator<Item = TermId> + '_ {
    goal.iter().flat_map(|assumption| match *assumption {
        Assumption::Label(individual, _) => [individual; 2],
        Assumption::Same(a, b) => [a, b],
    })
}

impl<'a> Tableau<'a> {
    pub fn new(
        terminology: &'a Terminology,
        facts: &'a AssertionIndex,
        names: Option<&'a Terms>,
    ) -> Self {
        Self { terminology, facts, names, guests: vec![ANYONE] }
    }

    pub fn expecting<'g>(mut self, goals: impl Iterator<Item = &'g Goal>) -> Self {
        self.guests.extend(goals.flat_map(subjects));
        self
    }

    /// With `keeps_models`, it skips the parts of a model that an earlier one had.
    fn new_worker(&self, keeps_models: bool) -> Worker<'a> {
        Worker { cache: Cache::new(self.terminology.concepts.len(), keeps_models), model: None }
    }

    /// The worker that each lane starts as. Where every goal needs a model of all facts, it has one.
    pub fn worker(&self, keeps_models: bool, budget: &Budget) -> Worker<'a> {
        let mut worker = self.new_worker(keeps_models);
        if self.terminology.has_nominals() {
            // A lane goes on with it if the budget ends.
            let _ =
                self.decide(&mut worker, &vec![Assumption::Label(ANYONE, Concept::TOP)], budget);
        }
        worker
    }

    fn region(&self, individuals: impl Iterator<Item = TermId>) -> Neighbourhood {
        let mut region = Neighbourhood::default();
        individuals.for_each(|individual| region.add(individual));
        region
    }

    /// Whether facts that no edge connects with the region can bear on it, by a nominal or a rule.
    fn is_tied_to_all(&self, region: &Neighbourhood) -> bool {
        self.terminology.has_nominals()
            || self.terminology.rules.are_global && region.individuals != [ANYONE]
    }

    /// Adds all that can bear on the region.
    fn complete(&self, region: &mut Neighbourhood) {
        self.facts.close(region, self.terminology);
        if self.is_tied_to_all(region) {
            let nominals = self.terminology.nominals.iter().map(|(individual, _)| individual);
            for &individual in nominals.chain(self.facts.individuals()).chain(&self.guests) {
                region.add(individual);
                self.facts.close(region, self.terminology);
            }
        }
    }

    fn model(&self, mut region: Neighbourhood) -> Model<'a> {
        self.terminology.nominals.iter().for_each(|&(individual, _)| region.add(individual));
        let mut graph = CompletionGraph::new(self.terminology, Cache::default());
        let is_refuted =
            graph.load(&self.facts.fragment(&region, self.terminology, self.names)).is_err();
        Model { graph, region, is_refuted }
    }

    pub fn is_consistent(&self, budget: &Budget) -> Result<Option<bool>> {
        let (mut seen, mut fragments, mut order) = (HashSet::default(), HashMap::default(), 0);
        for &individual in self.facts.individuals().iter().chain(&[ANYONE]) {
            if !seen.contains(&individual) {
                let mut region = self.region([individual].into_iter());
                self.complete(&mut region);
                let fragment = self.facts.fragment(&region, self.terminology, self.names);
                budget.spend(8 * (fragment.labels.len() + fragment.edges.len() + 1) as u64)?;
                fragments.entry(fragment).or_insert(order);
                order += 1;
                seen.extend(region.individuals);
            }
        }
        let mut fragments = Vec::from_iter(fragments);
        fragments.sort_unstable_by_key(|(fragment, order)| (fragment.size, *order));
        // A lane that has met a clash skips the rest of its components.
        let decide = |(worker, has_clash): &mut (Worker<'a>, bool),
                      (fragment, _): &(Fragment, _),
                      budget: &Budget| {
            let mut graph =
                CompletionGraph::new(self.terminology, std::mem::take(&mut worker.cache));
            let is_open = !*has_clash && graph.load(fragment).is_ok();
            let outcome = if is_open {
                search::solve(&mut graph, &[], budget)
            } else {
                Ok(Outcome::Unsatisfiable)
            };
            (worker.cache, *has_clash) =
                (graph.cache, matches!(outcome, Ok(Outcome::Unsatisfiable)));
            outcome.map(Outcome::is_satisfiable)
        };
        let answers = in_lanes(&fragments, budget, || (self.new_worker(true), false), decide);
        if answers.contains(&Some(Some(false))) {
            return Ok(Some(false));
        }
        Ok(answers.iter().all(|&answer| answer == Some(Some(true))).then_some(true))
    }

    pub fn decide(&self, worker: &mut Worker<'a>, goal: &Goal, budget: &Budget) -> Result<Outcome> {
        self.inspect(worker, goal, budget, |_, _| ()).map(|(outcome, _)| outcome)
    }

    /// Which goals one model of all facts can meet together. Most rows that reach the tableau are no
    /// answers, and a large model is then checked once for all of them.
    pub fn satisfiable_together(
        &self,
        worker: &mut Worker<'a>,
        goals: &[&Goal],
        budget: &Budget,
    ) -> Vec<bool> {
        let mut found = vec![false; goals.len()];
        let is_large = |model: &&mut Model<'_>| model.region.individuals.len() > SMALL;
        let Some(model) = worker.model.as_mut().filter(is_large) else { return found };
        let (mut pending, mut clashes) = (vec![(0, goals.len())], 0);
        while let Some((start, end)) = pending.pop().filter(|_| clashes < MAX_JOINT_CLASHES) {
            let joint: Goal = goals[start..end].iter().copied().flatten().copied().collect();
            match model.try_goal(&joint, &mut worker.cache, budget) {
                Ok(Outcome::Satisfiable) => found[start..end].fill(true),
                Ok(Outcome::Unsatisfiable) => {
                    let middle = start.midpoint(end);
                    let halves = [(middle, end), (start, middle)];
                    pending.extend(halves.into_iter().filter(|(start, end)| end - start > 1));
                    clashes += 1;
                }
                _ => break,
            }
        }
        found
    }

    /// Where no clash is left, `read` sees the graph and the node of the goal's first individual.
    pub fn inspect<T>(
        &self,
        worker: &mut Worker<'a>,
        goal: &Goal,
        budget: &Budget,
        read: impl FnOnce(&CompletionGraph<'a>, NodeId) -> T,
    ) -> Result<(Outcome, Option<T>)> {
        budget.spend(100)?;
        let covers =
            |model: &Model<'_>| subjects(goal).all(|it| model.region.numbers.contains_key(&it));
        let known = worker.model.take().filter(covers);
        let mut region = self.region(subjects(goal));
        let is_small = match &known {
            Some(model) => model.region.individuals.len() <= SMALL,
            None => self.is_small(self.region(subjects(goal))),
        };
        for _ in 0..if is_small { 0 } else { RADIUS + 1 } {
            let mut near = self.model(self.region(region.individuals.iter().copied()));
            if near.try_goal(goal, &mut worker.cache, budget)? == Outcome::Unsatisfiable {
                worker.model = known;
                return Ok((Outcome::Unsatisfiable, None));
            }
            self.facts.widen(&mut region, self.terminology);
            if region.is_closed() || region.individuals.len() > LARGE {
                break;
            }
        }
        let model = worker.model.insert(known.unwrap_or_else(|| {
            self.complete(&mut region);
            self.model(region)
        }));
        // A model without the assumptions is worth finishing only if other goals can use it.
        if !is_small || self.terminology.has_nominals() {
            let outcome = model.try_goal(&Goal::new(), &mut worker.cache, budget)?;
            model.is_refuted = outcome == Outcome::Unsatisfiable;
        }
        let outcome = model.try_goal(goal, &mut worker.cache, budget)?;
        let first = subjects(goal).next().map(|it| NodeId(model.region.numbers[&it]));
        let first = first.filter(|_| matches!(outcome, Outcome::Satisfiable | Outcome::Doubtful));
        Ok((outcome, first.map(|node| read(&model.graph, node))))
    }

    fn is_small(&self, mut region: Neighbourhood) -> bool {
        if self.is_tied_to_all(&region) {
            return self.facts.individuals().len() <= SMALL;
        }
        while !region.is_closed() && region.individuals.len() <= SMALL {
            self.facts.widen(&mut region, self.terminology);
        }
        region.individuals.len() <= SMALL
    }
}

impl Model<'_> {
    fn try_goal(&mut self, goal: &Goal, cache: &mut Cache, budget: &Budget) -> Result<Outcome> {
        if self.is_refuted {
            return Ok(Outcome::Unsatisfiable);
        }
        let node = |individual| NodeId(self.region.numbers[&individual]);
        let assumptions = goal.iter().map(|assumption| match *assumption {
            Assumption::Label(individual, concept) => Assumption::Label(node(individual), concept),
            Assumption::Same(a, b) => Assumption::Same(node(a), node(b)),
        });
        let assumptions: Vec<_> = assumptions.collect();
        search::drop_assumptions(&mut self.graph);
        std::mem::swap(&mut self.graph.cache, cache);
        let outcome = search::solve(&mut self.graph, &assumptions, budget);
        std::mem::swap(&mut self.graph.cache, cache);
        self.is_refuted =
            matches!(outcome, Ok(Outcome::Unsatisfiable)) && self.graph.assumed.is_none();
        outcome
    }
}

impl CompletionGraph<'_> {
    fn load(&mut self, fragment: &Fragment) -> Expansion {
        let given = [self.push(Fact::Given, &[])];
        self.individuals = fragment.size;
        for _ in 0..fragment.size {
            self.add_node(None, false)?;
        }
        let nominals = self.terminology.nominals.len();
        // Each nominal's own individual comes last, after those that are stated to be it.
        for &(own, nominal) in &fragment.labels[fragment.labels.len() - nominals..] {
            self.nominals.insert(nominal, NodeId(own));
        }
        for &(own, concept) in &fragment.labels {
            self.add_label(NodeId(own), concept, &given)?;
        }
        for &(from, role, to) in &fragment.edges {
            self.progress.is_doubtful |= self.terminology.roles.is_data(role);
            self.add_edge(NodeId(from), role, NodeId(to), &given);
        }
        for &(own, role, value) in &fragment.values {
            let child = self.add_node(Some(NodeId(own)), true)?;
            self.add_edge(NodeId(own), role, child, &given);
            self.add_label(child, value, &given)?;
        }
        let mut groups = HashMap::default();
        for &(own, number) in &fragment.members {
            let group = *groups.entry(number).or_insert(Group(self.next_fact()));
            self.add_member(NodeId(own), group, &given)?;
        }
        fragment.same.iter().try_for_each(|&(a, b)| {
            let mut reasons = Reasons::from_slice(&given);
            let [a, b] = [a, b].map(|own| self.representative(NodeId(own), &mut reasons));
            self.merge(a, b, &reasons)
        })
    }
}
