//! The class hierarchy. Each model that is found rules out what its root's label lacks.

use super::concept::{Concept, Shape};
use super::facts::{ANYONE, AssertionIndex};
use super::graph::{CompletionGraph, Node, Reasons};
use super::lanes::in_lanes;
use super::search::{Assumption, Outcome};
use super::terminology::Terminology;
use super::worker::{Tableau, Worker};
use crate::budget::Budget;
use crate::error::Result;
use crate::hash::HashMap;
use crate::owl::ClassHierarchy;
use crate::owl::ClassName;
use std::collections::BTreeSet;

/// How far into definitions a label is compared with them.
const DEPTH: usize = 4;

struct Classifier<'a> {
    tableau: Tableau<'a>,
    terminology: &'a Terminology,
    names: HashMap<Concept, ClassName>,
    /// The atoms with definitions, in order.
    defined: Vec<Concept>,
}

#[derive(Default)]
struct Placement {
    superclasses: BTreeSet<ClassName>,
    is_unsatisfiable: bool,
    /// Whether every class that is not among the superclasses is known not to be one.
    is_complete: bool,
}

pub fn classify(
    terminology: &Terminology,
    facts: &AssertionIndex,
    hierarchy: &mut ClassHierarchy,
    budget: &Budget,
) -> usize {
    let known = std::mem::take(&mut hierarchy.superclasses);
    let universal = std::mem::take(&mut hierarchy.universal);
    let mut terminology = terminology.clone();
    let mut asked: Vec<_> =
        known.iter().map(|(&it, told)| (Some(it), terminology.class(it), &told[..])).collect();
    asked.push((None, Concept::TOP, &universal));
    let is_ready = terminology.finish(budget).is_ok();
    let mut defined: Vec<_> = terminology.definitions.keys().copied().collect();
    defined.sort_unstable();
    let classifier = Classifier {
        tableau: Tableau::new(&terminology, facts, facts.unique_names()),
        terminology: &terminology,
        names: terminology.classes.iter().map(|(&name, &atom)| (atom, name)).collect(),
        defined,
    };
    let tasks = if is_ready { &asked[..] } else { &[] };
    let placed = in_lanes(
        tasks,
        budget,
        || classifier.tableau.worker(),
        |worker, &(_, concept, told), budget| classifier.place(worker, concept, told, budget),
    );
    let mut undecided = 0;
    for (&(name, _, told), placement) in
        asked.iter().zip(placed.into_iter().chain(std::iter::repeat_with(|| None)))
    {
        let mut placement = placement.unwrap_or_default();
        placement.superclasses.extend(told.iter().copied().chain(name));
        if !placement.is_complete {
            undecided += known.len().saturating_sub(placement.superclasses.len()).max(1);
        }
        let superclasses = placement.superclasses.into_iter().collect();
        match name {
            Some(name) if placement.is_unsatisfiable => hierarchy.unsatisfiable.push(name),
            Some(name) => _ = hierarchy.superclasses.insert(name, superclasses),
            None => hierarchy.universal = superclasses,
        }
    }
    hierarchy.unsatisfiable.sort_unstable();
    undecided
}

impl<'a> Classifier<'a> {
    fn place(
        &self,
        worker: &mut Worker<'a>,
        concept: Concept,
        told: &[ClassName],
        budget: &Budget,
    ) -> Result<Placement> {
        let mut placement =
            Placement { superclasses: told.iter().copied().collect(), ..Placement::default() };
        let goal = vec![Assumption::Label(ANYONE, concept)];
        let (outcome, candidates) =
            self.tableau.inspect(worker, &goal, budget, |graph, node| {
                graph.count(self.defined.len());
                let mut merges = Reasons::new();
                let root = &graph[graph.representative(node, &mut merges)];
                let is_own = graph.level_of(&merges) == 0;
                let held = root.concepts.iter().filter(|(atom, _)| self.names.contains_key(atom));
                let (sure, open): (Vec<_>, Vec<_>) =
                    held.partition(|it| is_own && graph[it.1].level == 0);
                placement.superclasses.extend(sure.iter().map(|(atom, _)| self.names[atom]));
                let defined = self.defined.iter().copied();
                let defined = defined.filter(|&it| !root.has(it) && self.may_hold(root, it, DEPTH));
                open.into_iter()
                    .map(|(atom, _): (Concept, _)| atom)
                    .chain(defined)
                    .collect::<Vec<_>>()
            })?;
        placement.is_unsatisfiable = outcome == Outcome::Unsatisfiable;
        let mut is_complete = outcome.is_satisfiable().is_some();
        let mut candidates = candidates.unwrap_or_default();
        while let Some(candidate) = candidates.pop() {
            let name = self.names[&candidate];
            if candidate == concept || placement.superclasses.contains(&name) {
                continue;
            }
            let goal = vec![goal[0], Assumption::Label(ANYONE, !candidate)];
            let prune = |graph: &CompletionGraph<'_>, node| {
                let root = &graph[graph.representative(node, &mut Reasons::new())];
                candidates.retain(|&other| self.may_hold(root, other, DEPTH));
            };
            match self.tableau.inspect(worker, &goal, budget, prune)?.0.is_satisfiable() {
                Some(false) => _ = placement.superclasses.insert(name),
                Some(true) => {}
                None => is_complete = false,
            }
        }
        Ok(Placement { is_complete, ..placement })
    }

    /// False only if the root is no instance of the concept in the model that was found.
    fn may_hold(&self, root: &Node, concept: Concept, depth: usize) -> bool {
        let Terminology { concepts, definitions, roles, .. } = self.terminology;
        if let Some((holds, _)) = root.status(concept) {
            return holds;
        }
        match (concepts.shape(concept), concept.is_positive()) {
            (Shape::Atom, true) => definitions
                .get(&concept)
                .is_some_and(|&body| depth == 0 || self.may_hold(root, body, depth - 1)),
            (Shape::And(parts), true) => parts.iter().all(|&it| self.may_hold(root, it, depth)),
            (Shape::And(parts), false) => parts.iter().any(|&it| self.may_hold(root, !it, depth)),
            (&Shape::AtLeast(_, role, _), true) if roles.starts_with_edge(role) => {
                let demanded = root.at_least.iter().filter_map(|it| match concepts.shape(it.0) {
                    Shape::AtLeast(_, role, _) => Some(*role),
                    _ => None,
                });
                let mut present = root.edges.iter().map(|edge| edge.role).chain(demanded);
                self.terminology.has_nominals() || present.any(|own| roles.is_below(own, role))
            }
            _ => true,
        }
    }
}
