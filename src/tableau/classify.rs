//! Subsumption. One model of a class gives the candidates for its subsumers, and each further model
//! that a test finds rules out those that it lacks.
//!
//! For the subsumers of a class's successors, the model is one of `C ⊓ ∀r.M`. The marker `M` is a
//! new atom, so it changes nothing, but shows which nodes the role leads to.

use super::concept::{Concept, Shape};
use super::facts::{ANYONE, AssertionIndex};
use super::graph::{CompletionGraph, Fact, NodeId, Reasons};
use super::lanes::in_lanes;
use super::search::{Assumption, Outcome};
use super::terminology::Terminology;
use super::translate::Side::Narrower;
use super::worker::{Goal, Tableau, Worker};
use crate::budget::Budget;
use crate::error::Result;
use crate::hash::HashMap;
use crate::owl::{ClassName, OpenSubject, Subject, Subsumers, Subsumptions};
use crate::term::{TermId, vocabulary as v};
use std::collections::BTreeSet;

/// How far into definitions a label is compared with them.
const DEPTH: usize = 4;

/// The position of a role, or 0 for the subject itself, and an atom that may hold there.
type Candidate = (u32, Concept);
/// The same, with the atom's name.
type Subsumer = (u32, ClassName);

struct Classifier<'a> {
    tableau: Tableau<'a>,
    /// The atoms that are wanted as subsumers.
    names: &'a HashMap<Concept, ClassName>,
    /// Those of them that have definitions, in order.
    defined: &'a [Concept],
    /// For each role, its marker.
    markers: &'a HashMap<Concept, u32>,
}

/// Adds what it proves to `found`, and leaves in `open` what stays undecided.
pub fn classify(
    terminology: &Terminology,
    facts: &AssertionIndex,
    question: &Subsumptions,
    open: &mut Vec<OpenSubject>,
    found: &mut [Subsumers],
    budget: &Budget,
) {
    let mut terminology = terminology.clone();
    let (mut markers, mut marking) = (HashMap::default(), Vec::new());
    for (position, &role) in (0..).zip(&question.via) {
        let marker = terminology.concepts.fresh();
        markers.insert(marker, position);
        marking.push(!terminology.restriction(1, role, !marker, Narrower));
    }
    let mut goals = HashMap::default();
    for &OpenSubject { position, .. } in open.iter() {
        let (individual, classes) = match &question.subjects[position] {
            Subject::Classes(classes) => (ANYONE, &classes[..]),
            Subject::Individual(individual) => (*individual, &[][..]),
        };
        let labels = classes
            .iter()
            .map(|&name| terminology.class(name))
            .chain(marking.iter().copied())
            .chain([Concept::TOP]);
        goals.insert(
            position,
            (individual, Goal::from_iter(labels.map(|it| Assumption::Label(individual, it)))),
        );
    }
    question
        .wanted
        .iter()
        .flatten()
        .filter(|it| it.0 != v::THING)
        .collect::<BTreeSet<_>>()
        .into_iter()
        .for_each(|&it| _ = terminology.class(it));
    let wanted = terminology.classes.iter().filter(|(name, _)| question.is_wanted(**name));
    let mut names: HashMap<_, _> = wanted.map(|(&name, &atom)| (atom, name)).collect();
    names.extend((!markers.is_empty()).then_some((Concept::TOP, ClassName(v::THING))));
    let mut defined: Vec<_> =
        terminology.definitions.keys().copied().filter(|it| names.contains_key(it)).collect();
    defined.sort_unstable();
    let named = |all: Vec<Candidate>| {
        Vec::from_iter(BTreeSet::from_iter(all.into_iter().map(|(via, atom)| (via, names[&atom]))))
    };
    if terminology.finish(budget).is_err() {
        return;
    }

    let classifier = Classifier::new(&terminology, facts, &names, &defined, &markers);
    let mut unbounded: Vec<_> = open.iter_mut().filter(|it| it.candidates.is_none()).collect();
    let model = |worker: &mut _, it: &&mut OpenSubject, budget: &Budget| {
        classifier.model(worker, &goals[&it.position].1, budget)
    };
    let (models, mut doubtful) = (classifier.in_lanes(&unbounded, budget, model), Vec::new());
    for (subject, model) in unbounded.iter_mut().zip(models) {
        let Some((outcome, [sure, candidates])) = model else { continue };
        let known = &mut found[subject.position];
        known.extend(named(sure).into_iter());
        match outcome {
            Outcome::Unsatisfiable => *known = Subsumers::All,
            Outcome::Satisfiable => {}
            Outcome::Doubtful | Outcome::Abandoned => doubtful.push(subject.position),
        }
        subject.narrow(Subsumers::Some(named(candidates)), known);
    }

    let mut denials = HashMap::default();
    let mut tasks: Vec<_> = open
        .iter_mut()
        .filter(|it| it.candidates.as_ref().is_some_and(|it| !it.is_empty()))
        .collect();
    for &(via, name) in tasks.iter().flat_map(|it| it.candidates.iter().flatten()) {
        denials.entry((via, name)).or_insert_with(|| {
            let atom = if name.0 == v::THING { Concept::TOP } else { terminology.class(name) };
            let role = question.via.get(via as usize);
            (atom, !role.map_or(atom, |&role| terminology.restriction(1, role, atom, Narrower)))
        });
    }
    if terminology.finish(budget).is_ok() {
        let classifier = Classifier::new(&terminology, facts, &names, &defined, &markers);
        let test = |worker: &mut _, it: &&mut OpenSubject, budget: &Budget| {
            classifier.test(
                worker,
                &goals[&it.position],
                it.candidates.clone().unwrap_or_default(),
                &denials,
                budget,
            )
        };
        let outcomes = classifier.in_lanes(&tasks, budget, test);
        for (subject, outcome) in tasks.iter_mut().zip(outcomes) {
            let Some([proved, left]) = outcome else { continue };
            found[subject.position].extend(proved.into_iter());
            subject.candidates = Some(left);
        }
    }
    open.iter_mut()
        .filter(|it| doubtful.binary_search(&it.position).is_ok())
        .for_each(|it| it.candidates = None);
    open.retain(OpenSubject::is_open);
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
            names,
            defined,
            markers,
        }
    }

    fn in_lanes<T: Sync, R: Send>(
        &self,
        tasks: &[T],
        budget: &Budget,
        work: impl Fn(&mut Worker<'a>, &T, &Budget) -> Result<R> + Sync,
    ) -> Vec<Option<R>> {
        // A marked node must be in the graph, and not stand for itself in the cache.
        let first =
            std::cell::LazyCell::new(|| self.tableau.worker(self.markers.is_empty(), budget));
        in_lanes(tasks, budget, || first.clone(), work)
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
    ) -> Result<(Outcome, [Vec<Candidate>; 2])> {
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
                    .filter(|&&it| !graph[node].has(it) && may_hold(graph, node, it, DEPTH));
                candidates.extend(
                    defined
                        .chain(self.names.get_key_value(&Concept::TOP).map(|it| it.0))
                        .map(|&it| (via, it)),
                );
            }
            candidates.sort_unstable();
            candidates.dedup();
            [sure, candidates]
        })?;
        Ok((outcome, found.unwrap_or_default()))
    }

    /// The candidates that are proved, and those that are not decided. `denials` has the atom of each,
    /// and what denies it.
    fn test(
        &self,
        worker: &mut Worker<'a>,
        (individual, goal): &(TermId, Goal),
        mut candidates: Vec<Subsumer>,
        denials: &HashMap<Subsumer, (Concept, Concept)>,
        budget: &Budget,
    ) -> Result<[Vec<Subsumer>; 2]> {
        let (mut proved, mut undecided) = (Vec::new(), Vec::new());
        while let Some(candidate) = candidates.pop() {
            let goal =
                [&goal[..], &[Assumption::Label(*individual, denials[&candidate].1)]].concat();
            let possible = |graph: &CompletionGraph<'_>, root| {
                let targets = self.targets(graph, root);
                graph.count(candidates.len() * targets.len());
                let is_possible = |it: &Subsumer| {
                    targets.iter().any(|&(via, node)| {
                        via == it.0 && may_hold(graph, node, denials[it].0, DEPTH)
                    })
                };
                candidates.iter().copied().filter(is_possible).collect()
            };
            match self.tableau.inspect(worker, &goal, budget, possible)? {
                (Outcome::Unsatisfiable, _) => proved.push(candidate),
                (Outcome::Satisfiable, possible) => candidates = possible.unwrap_or(candidates),
                _ => undecided.push(candidate),
            }
        }
        Ok([proved, undecided])
    }
}

/// False only if the node is no instance of the concept in the model that was found.
fn may_hold(graph: &CompletionGraph<'_>, id: NodeId, concept: Concept, depth: usize) -> bool {
    let (Terminology { concepts, definitions, roles, .. }, node) = (graph.terminology, &graph[id]);
    if let Some((holds, _)) = node.status(concept) {
        return holds;
    }
    match (concepts.shape(concept), concept.is_positive()) {
        (Shape::Atom, true) => definitions
            .get(&concept)
            .is_some_and(|&body| depth == 0 || may_hold(graph, id, body, depth - 1)),
        (Shape::Nominal(_), true) => false,
        (Shape::And(parts), true) => parts.iter().all(|&it| may_hold(graph, id, it, depth)),
        (Shape::And(parts), false) => parts.iter().any(|&it| may_hold(graph, id, !it, depth)),
        (&Shape::AtLeast(_, role, filler), true) if roles.starts_with_edge(role) => {
            // A root is never blocked, so its neighbours are those of the model.
            let is_exact = node.parent.is_none() && roles.is_simple(role) && depth > 0;
            let is_unseen = |&(demand, _): &(Concept, _)| {
                let (count, own, wanted) = graph.restriction(demand);
                let is_met = || {
                    graph
                        .edges_for(id, own)
                        .any(|it| graph[it.to].has(wanted) && graph.is_safe(id, it.to))
                };
                roles.is_below(own, role) && !(is_exact && count == 1 && is_met())
            };
            graph.edges_for(id, role).any(|it| {
                !is_exact || !graph.is_safe(id, it.to) || may_hold(graph, it.to, filler, depth - 1)
            }) || node.at_least.iter().any(is_unseen)
        }
        _ => true,
    }
}
