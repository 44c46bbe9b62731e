//! Subsumption. One model of a class gives the candidates for its subsumers, and each further model
//! that a test finds rules out those that it lacks.
//!
//! For the subsumers of a class's successors, the model is one of `C ⊓ ∀r.M`. The marker `M` is a
//! new atom, so it changes nothing, but shows which nodes the role leads to.

use super::concept::{Concept, Shape};
use super::facts::{ANYONE, AssertionIndex};
use super::graph::{CompletionGraph, Fact, Node, NodeId, Reasons};
use super::lanes::in_lanes;
use super::search::{Assumption, Outcome};
use super::terminology::Terminology;
use super::translate::Side::Narrower;
use super::worker::{Goal, Tableau, Worker};
use crate::budget::Budget;
use crate::error::Result;
use crate::hash::HashMap;
use crate::owl::{ClassName, Subsumers, Subsumptions};
use crate::term::vocabulary as v;

/// How far into definitions a label is compared with them.
const DEPTH: usize = 4;

/// The position of a role, or 0 for the subject itself, and an atom that may hold there.
type Candidate = (u32, Concept);

struct Classifier<'a> {
    tableau: Tableau<'a>,
    terminology: &'a Terminology,
    /// The atoms that are wanted as subsumers.
    names: &'a HashMap<Concept, ClassName>,
    /// Those of them that have definitions, in order.
    defined: &'a [Concept],
    /// For each role, its marker.
    markers: &'a HashMap<Concept, u32>,
}

struct Subject {
    /// Its position in the question.
    position: usize,
    goal: Goal,
    candidates: Vec<Candidate>,
}

/// Adds what it proves of the `open` subjects to `found`, and counts what stays undecided.
pub fn classify(
    terminology: &Terminology,
    facts: &AssertionIndex,
    question: &Subsumptions,
    open: &[usize],
    found: &mut [Subsumers],
    budget: &Budget,
) -> usize {
    let mut terminology = terminology.clone();
    let (mut markers, mut marking) = (HashMap::default(), Vec::new());
    for (position, &role) in (0..).zip(&question.via) {
        let marker = terminology.concepts.fresh();
        markers.insert(marker, position);
        marking.push(!terminology.restriction(1, role, !marker, Narrower));
    }
    let mut subjects = Vec::new();
    for &position in open {
        let classes = question.subjects[position].iter().map(|&name| terminology.class(name));
        let labels = classes.chain(marking.iter().copied()).chain([Concept::TOP]);
        subjects.push(Subject {
            position,
            goal: labels.map(|it| Assumption::Label(ANYONE, it)).collect(),
            candidates: Vec::new(),
        });
    }
    let wanted = terminology.classes.iter().filter(|(name, _)| question.is_wanted(**name));
    let mut names: HashMap<_, _> = wanted.map(|(&name, &atom)| (atom, name)).collect();
    names.extend((!markers.is_empty()).then_some((Concept::TOP, ClassName(v::THING))));
    let mut defined: Vec<_> =
        terminology.definitions.keys().copied().filter(|it| names.contains_key(it)).collect();
    defined.sort_unstable();
    if terminology.finish(budget).is_err() {
        return open.len();
    }

    let classifier = Classifier::new(&terminology, facts, &names, &defined, &markers);
    let models = in_lanes(
        &subjects,
        budget,
        || classifier.worker(),
        |worker, subject, budget| classifier.model(worker, &subject.goal, budget),
    );
    let mut undecided = 0;
    for (subject, model) in subjects.iter_mut().zip(models) {
        let (outcome, (sure, mut candidates)) =
            model.unwrap_or((Outcome::Abandoned, Default::default()));
        let known = &mut found[subject.position];
        known.extend(sure.iter().map(|&(via, atom)| (via, names[&atom])));
        candidates.retain(|&(via, atom)| !known.contains(via, names[&atom]));
        subject.candidates = candidates;
        match outcome {
            Outcome::Unsatisfiable => *known = Subsumers::All,
            Outcome::Satisfiable => {}
            Outcome::Doubtful | Outcome::Abandoned => {
                undecided += (names.len() * markers.len().max(1))
                    .saturating_sub(known.names().count())
                    .max(1)
            }
        }
    }

    subjects.retain(|subject| !subject.candidates.is_empty());
    let mut denials = HashMap::default();
    for &(via, atom) in subjects.iter().flat_map(|subject| &subject.candidates) {
        let role = question.via.get(via as usize);
        denials.entry((via, atom)).or_insert_with(|| {
            !role.map_or(atom, |&role| terminology.restriction(1, role, atom, Narrower))
        });
    }
    let tasks = if terminology.finish(budget).is_ok() { &subjects[..] } else { &[] };
    let classifier = Classifier::new(&terminology, facts, &names, &defined, &markers);
    let mut outcomes = in_lanes(
        tasks,
        budget,
        || classifier.worker(),
        |worker, subject, budget| classifier.test(worker, subject, &denials, budget),
    )
    .into_iter();
    for subject in &subjects {
        let (proved, left) =
            outcomes.next().flatten().unwrap_or((Vec::new(), subject.candidates.len()));
        found[subject.position].extend(proved.iter().map(|&(via, atom)| (via, names[&atom])));
        undecided += left;
    }
    undecided
}

impl<'a> Classifier<'a> {
    fn new(
        terminology: &'a Terminology,
        facts: &'a AssertionIndex,
        names: &'a HashMap<Concept, ClassName>,
        defined: &'a [Concept],
        markers: &'a HashMap<Concept, u32>,
    ) -> Self {
        Self {
            tableau: Tableau::new(terminology, facts, facts.unique_names()),
            terminology,
            names,
            defined,
            markers,
        }
    }

    /// A marked node must be in the graph, and not stand for itself in the cache.
    fn worker(&self) -> Worker<'a> {
        self.tableau.worker_with(self.markers.is_empty())
    }

    /// The nodes that are asked about: the root, or the marked ones.
    fn targets(&self, graph: &CompletionGraph<'_>, root: NodeId) -> Vec<(u32, NodeId)> {
        if self.markers.is_empty() {
            return vec![(0, graph.representative(root, &mut Reasons::new()))];
        }
        let since = &graph.trail[graph.assumed.map_or(0, |assumed| assumed.trail)..];
        let marked = since.iter().filter_map(|entry| match entry.fact {
            Fact::Label(node, atom) if !graph[node].is_gone && !graph[node].is_data => {
                Some((*self.markers.get(&atom)?, node))
            }
            _ => None,
        });
        marked.collect()
    }

    /// The subsumers that depend on no decision, and the candidates.
    fn model(
        &self,
        worker: &mut Worker<'a>,
        goal: &Goal,
        budget: &Budget,
    ) -> Result<(Outcome, (Vec<Candidate>, Vec<Candidate>))> {
        let (outcome, found) = self.tableau.inspect(worker, goal, budget, |graph, root| {
            let (mut sure, mut candidates, mut merges) = (Vec::new(), Vec::new(), Reasons::new());
            graph.representative(root, &mut merges);
            let is_own = self.markers.is_empty() && graph.level_of(&merges) == 0;
            for (via, node) in self.targets(graph, root) {
                graph.count(self.defined.len() + graph[node].concepts.len());
                for &(atom, fact) in
                    graph[node].concepts.iter().filter(|it| self.names.contains_key(&it.0))
                {
                    if is_own && graph[fact].level == 0 { &mut sure } else { &mut candidates }
                        .push((via, atom));
                }
                let defined = self
                    .defined
                    .iter()
                    .filter(|&&it| !graph[node].has(it) && self.may_hold(&graph[node], it, DEPTH));
                candidates.extend(
                    defined
                        .chain(self.names.get_key_value(&Concept::TOP).map(|it| it.0))
                        .map(|&it| (via, it)),
                );
            }
            candidates.sort_unstable();
            candidates.dedup();
            (sure, candidates)
        })?;
        Ok((outcome, found.unwrap_or_default()))
    }

    /// The candidates that are proved, and how many are not decided.
    fn test(
        &self,
        worker: &mut Worker<'a>,
        subject: &Subject,
        denials: &HashMap<Candidate, Concept>,
        budget: &Budget,
    ) -> Result<(Vec<Candidate>, usize)> {
        let (mut candidates, mut proved, mut undecided) =
            (subject.candidates.clone(), Vec::new(), 0);
        while let Some(candidate) = candidates.pop() {
            let goal =
                [&subject.goal[..], &[Assumption::Label(ANYONE, denials[&candidate])]].concat();
            let possible = |graph: &CompletionGraph<'_>, root| {
                let targets = self.targets(graph, root);
                graph.count(candidates.len() * targets.len());
                let is_possible = |&(via, atom): &Candidate| {
                    targets
                        .iter()
                        .any(|&(own, node)| own == via && self.may_hold(&graph[node], atom, DEPTH))
                };
                candidates.iter().copied().filter(is_possible).collect()
            };
            match self.tableau.inspect(worker, &goal, budget, possible)? {
                (Outcome::Unsatisfiable, _) => proved.push(candidate),
                (Outcome::Satisfiable, possible) => candidates = possible.unwrap_or(candidates),
                _ => undecided += 1,
            }
        }
        Ok((proved, undecided))
    }

    /// False only if the node is no instance of the concept in the model that was found.
    fn may_hold(&self, node: &Node, concept: Concept, depth: usize) -> bool {
        let Terminology { concepts, definitions, roles, .. } = self.terminology;
        if let Some((holds, _)) = node.status(concept) {
            return holds;
        }
        match (concepts.shape(concept), concept.is_positive()) {
            (Shape::Atom, true) => definitions
                .get(&concept)
                .is_some_and(|&body| depth == 0 || self.may_hold(node, body, depth - 1)),
            (Shape::And(parts), true) => parts.iter().all(|&it| self.may_hold(node, it, depth)),
            (Shape::And(parts), false) => parts.iter().any(|&it| self.may_hold(node, !it, depth)),
            (&Shape::AtLeast(_, role, _), true) if roles.starts_with_edge(role) => {
                let demanded = node.at_least.iter().filter_map(|it| match concepts.shape(it.0) {
                    Shape::AtLeast(_, role, _) => Some(*role),
                    _ => None,
                });
                let mut present = node.edges.iter().map(|edge| edge.role).chain(demanded);
                self.terminology.has_nominals() || present.any(|own| roles.is_below(own, role))
            }
            _ => true,
        }
    }
}
