//! The search: decisions, and what a clash teaches about them.

use super::concept::{Concept, Shape};
use super::graph::{Clash, CompletionGraph, Expansion, Fact, FactId, Group, NodeId, Reasons};
use super::matching::{self, Conclusion};
use super::{blocking, counting, verify};
use crate::budget::Budget;
use crate::error::{Error, Limit, Result};
use std::collections::BTreeSet;

const MAX_FACTS: usize = 1 << 26;
/// About what a fact takes, with its share of the indexes.
const FACT_BYTES: usize = 96;
const MANY_INDIVIDUALS: u32 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Unsatisfiable,
    Satisfiable,
    /// No clash is left, but the graph may not stand for a model.
    Doubtful,
    /// The search met something that it cannot go on from.
    Abandoned,
}

impl Outcome {
    pub fn is_satisfiable(self) -> Option<bool> {
        match self {
            Self::Unsatisfiable => Some(false),
            Self::Satisfiable => Some(true),
            Self::Doubtful | Self::Abandoned => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Assumption<T> {
    Label(T, Concept),
    Same(T, T),
}

/// What a rule wants done.
pub enum Action {
    /// Nothing: it is satisfied.
    Met,
    Decide(Fact),
    Merge(NodeId, NodeId, Reasons),
    Promote(NodeId),
    Generate(NodeId, Concept, FactId),
    Conclude(Vec<(Conclusion, Reasons)>),
    Clash(Reasons),
    /// It cannot tell whether it is satisfied.
    Doubt,
    Abandon,
}

/// Goes on from the present state. The assumptions stay until [`Self::drop_assumptions`].
pub fn solve(
    graph: &mut CompletionGraph<'_>,
    assumptions: &[Assumption<NodeId>],
    budget: &Budget,
) -> Result<Outcome> {
    let mut charged = 0;
    let outcome = search(graph, assumptions, budget, &mut charged);
    budget.refund(charged);
    // A finished search counts, but its outcome stands.
    let _ = graph.spend(budget);
    outcome
}

pub fn drop_assumptions(graph: &mut CompletionGraph<'_>) {
    if let Some(before) = graph.assumed {
        graph.restore(before);
    }
}

fn search(
    graph: &mut CompletionGraph<'_>,
    assumptions: &[Assumption<NodeId>],
    budget: &Budget,
    charged: &mut usize,
) -> Result<Outcome> {
    for turn in 0u64.. {
        if turn.is_multiple_of(256) {
            if graph.trail.len() > MAX_FACTS {
                let message = format!("the fixed limit of {MAX_FACTS} tableau facts was reached");
                return Err(Error::limit(Limit::Size, message));
            }
            let growth = (graph.trail.len() * FACT_BYTES).saturating_sub(*charged);
            *charged += growth;
            budget.charge(growth)?;
            graph.spend(budget)?;
        }
        let expansion = if graph.progress.expanded < graph.trail.len() {
            graph.expand_next()
        } else if graph.assumed.is_none() && !assumptions.is_empty() {
            assume(graph, assumptions)
        } else {
            match next_step(graph, budget)? {
                Action::Met if graph.progress.is_doubtful || graph.terminology.is_weakened => {
                    return Ok(Outcome::Doubtful);
                }
                Action::Met => return Ok(Outcome::Satisfiable),
                Action::Abandon | Action::Doubt => break,
                Action::Decide(fact) => decide(graph, fact),
                Action::Merge(a, b, reasons) => graph.merge(a, b, &reasons),
                Action::Promote(node) => counting::promote(graph, node),
                Action::Generate(node, demand, fact) => {
                    counting::generate(graph, node, demand, fact)
                }
                Action::Conclude(all) => all
                    .into_iter()
                    .try_for_each(|(it, reasons)| matching::apply(graph, it, reasons)),
                Action::Clash(reasons) => Err(Clash(reasons)),
            }
        };
        let mut clash = expansion.err();
        while let Some(Clash(facts)) = clash {
            if graph.level_of(&facts) == 0 {
                return Ok(Outcome::Unsatisfiable);
            }
            clash = backjump(graph, &facts).err();
        }
    }
    Ok(Outcome::Abandoned)
}

fn assume(graph: &mut CompletionGraph<'_>, assumptions: &[Assumption<NodeId>]) -> Expansion {
    graph.assumed = Some(graph.checkpoint());
    let given = graph.push(Fact::Given, &[]);
    assumptions.iter().try_for_each(|&assumption| {
        let mut reasons = Reasons::from_slice(&[given]);
        match assumption {
            Assumption::Label(node, concept) => {
                let node = graph.representative(node, &mut reasons);
                graph.add_label(node, concept, &reasons)
            }
            Assumption::Same(a, b) => {
                let [a, b] = [a, b].map(|node| graph.representative(node, &mut reasons));
                graph.merge(a, b, &reasons)
            }
        }
    })
}

/// `Met` when no rule applies anywhere.
fn next_step(graph: &mut CompletionGraph<'_>, budget: &Budget) -> Result<Action> {
    match matching::check_rules(graph, budget)? {
        Action::Met => {}
        step => return Ok(step),
    }
    loop {
        let waiting = graph.queues.iter().position(|queue| queue.next < queue.facts.len());
        if let Some(position) = waiting {
            let queue = &graph.queues[position];
            let fact = queue.facts[queue.next];
            let step = match graph[fact].fact {
                Fact::Label(node, concept) if !graph[node].is_gone => match position {
                    0 => counting::check_at_most(graph, node, concept, fact),
                    1 => check_union(graph, node, concept, fact),
                    _ => match counting::check_at_least(graph, node, concept, fact, budget)? {
                        Action::Met => Action::Met,
                        _ if blocking::seems_blocked(graph, node) => Action::Met,
                        step => step,
                    },
                },
                _ => Action::Met,
            };
            match step {
                // A doubt is met again, and noted, when the whole graph is verified.
                Action::Met | Action::Doubt => graph.queues[position].next += 1,
                step => return Ok(step),
            }
        } else if graph.progress.released < graph.individuals {
            let node = NodeId(graph.progress.released);
            graph.progress.released += 1;
            for position in 0..graph[node].concepts.len() {
                let (concept, fact) = graph[node].concepts[position];
                graph.schedule(node, concept, fact);
            }
        } else if let Some(step) = verify::verify(graph, budget)? {
            return Ok(step);
        }
    }
}

/// Tries the disjunct that was least to blame for clashes, and of those the least demanding.
fn check_union(graph: &CompletionGraph<'_>, node: NodeId, union: Concept, fact: FactId) -> Action {
    let Shape::And(denied) = graph.shape(union) else { return Action::Met };
    graph.count(1 + denied.len() / 2);
    let label = &graph[node];
    if denied.iter().any(|&part| label.has(!part)) {
        return Action::Met;
    }
    let cost = |concept: Concept| match (graph.shape(concept), concept.is_positive()) {
        (Shape::AtLeast(..), false) => 1,
        (Shape::And(_), _) => 3,
        (Shape::AtLeast(..), true) => 4,
        (Shape::Nominal(_), true) => 5,
        (_, true) => 2,
        (_, false) => 2 * graph.terminology.consequences(concept).implied.len().min(1),
    };
    let open = denied.iter().filter(|&&part| !label.has(part)).map(|&part| !part);
    // Among many individuals, blame says little about this one. A class that is chosen without need
    // binds its neighbours, and the clash comes only when their turn does.
    let is_among_many = node.0 < graph.individuals && graph.individuals > MANY_INDIVIDUALS;
    let binds = |concept: Concept| {
        is_among_many
            && concept.is_positive()
            && matches!(graph.shape(concept), Shape::Atom | Shape::Nominal(_))
    };
    let rank = |&it: &Concept| {
        (it == Concept::DOUBT, binds(it), graph.cache.blame(it).to_bits(), cost(it))
    };
    match open.min_by_key(rank) {
        Some(disjunct) => Action::Decide(Fact::Label(node, disjunct)),
        None => {
            Action::Clash(denied.iter().filter_map(|&it| label.fact(it)).chain([fact]).collect())
        }
    }
}

fn decide(graph: &mut CompletionGraph<'_>, fact: Fact) -> Expansion {
    graph.levels.push(graph.checkpoint());
    match fact {
        Fact::Same(a, b) => return graph.merge(a, b, &[]),
        _ => graph.push(fact, &[]),
    };
    Ok(())
}

/// Traces a clash back to one fact that the latest decision to blame led to, undoes that
/// decision, and denies the fact. What is found on the way about one label alone is kept.
fn backjump(graph: &mut CompletionGraph<'_>, clash: &[FactId]) -> Expansion {
    let mut facts: BTreeSet<_> = clash.iter().copied().collect();
    let level = graph.level_of(clash);
    let before = graph.levels[level as usize - 1];
    let mut blamed = Vec::new();
    while let Some(&last) = facts.last() {
        graph.count(3);
        let is_alone = facts.iter().nth_back(1).is_none_or(|it| (it.0 as usize) < before.trail);
        let fact = graph[last].fact;
        if let Fact::Label(_, concept) = fact {
            blamed.push(concept);
        }
        let can_deny = match fact {
            // Assumptions cannot be denied: they move ahead of the decision instead.
            Fact::Given => {
                graph.restore(before);
                return Ok(());
            }
            Fact::Label(node, _) => (graph[node].birth as usize) < before.trail,
            _ => last.0 as usize == before.trail,
        };
        if is_alone && can_deny {
            remember(graph, &facts);
            graph.cache.add_blame(&blamed);
            facts.pop_last();
            graph.restore(before);
            return deny(graph, fact, &Vec::from_iter(facts));
        }
        facts.pop_last();
        facts.extend(graph.reasons(last));
        if matches!(fact, Fact::Edge(..)) {
            remember(graph, &facts);
        }
    }
    Err(Clash(Reasons::new()))
}

fn remember(graph: &mut CompletionGraph<'_>, facts: &BTreeSet<FactId>) {
    let mut owner = None;
    let core = facts.iter().rev().map(|&fact| match graph[fact].fact {
        Fact::Label(node, concept) if *owner.get_or_insert(node) == node => {
            (!graph[node].is_data).then_some(concept)
        }
        _ => None,
    });
    if let Some(core) = core.collect() {
        graph.cache.add_core(core);
    }
}

fn deny(graph: &mut CompletionGraph<'_>, fact: Fact, reasons: &[FactId]) -> Expansion {
    let denial = match fact {
        Fact::Label(node, concept) => return graph.add_label(node, !concept, reasons),
        Fact::Same(a, b) => {
            let group = Group(graph.next_fact());
            graph.add_member(a, group, reasons)?;
            return graph.add_member(b, group, reasons);
        }
        Fact::Edge(from, role, to) => Fact::NoEdge(from, role, to),
        Fact::Proxy(node, kind, _) => Fact::Proxy(node, kind, false),
        _ => unreachable!("nothing else is decided"),
    };
    graph.push(denial, reasons);
    Ok(())
}
