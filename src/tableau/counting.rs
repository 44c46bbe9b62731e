//! The rules for `≤` and `≥` that deal with neighbours one by one.

use super::concept::{Concept, Shape};
use super::graph::{CompletionGraph, Edge, Expansion, Fact, FactId, Group, NodeId, Reasons};
use super::search::Action;
use super::{algebra, blocking};
use crate::budget::Budget;
use crate::error::Result;

/// A `≥` with a greater number gets proxies instead of that many nodes.
const MAX_SUCCESSORS: u64 = 4;
/// Nominals and data values cannot be copied, so with them proxies are the last resort.
const MAX_UNIQUE_SUCCESSORS: u64 = 300;
/// New roots can ask for more without end.
const MAX_PROMOTIONS: usize = 5_000;

/// `≤ n r.C` holds if at most n neighbours for r lack `¬C`.
pub fn check_at_most(
    graph: &CompletionGraph<'_>,
    node: NodeId,
    limit: Concept,
    fact: FactId,
) -> Action {
    let (too_many, role, filler) = graph.restriction(limit);
    let mut counted = graph.neighbours(node, role);
    counted.retain(|edge| !graph[edge.to].has(!filler));
    if let Some(edge) = counted.iter().find(|edge| !graph.is_safe(node, edge.to)) {
        if !graph[edge.to].has(filler) {
            return Action::Decide(Fact::Label(edge.to, !filler));
        }
        let may_promote = graph.progress.promotions < MAX_PROMOTIONS;
        return if may_promote { Action::Promote(edge.to) } else { Action::Abandon };
    }
    if (counted.len() as u64) < too_many {
        return Action::Met;
    }
    let open = counted.iter().rev().find(|edge| !graph[edge.to].has(filler)).copied();
    counted.retain(|edge| graph[edge.to].has(filler));
    if let Some(edge) = open.filter(|_| (counted.len() as u64) < too_many) {
        return Action::Decide(Fact::Label(edge.to, !filler));
    }
    // Two of any n + 1 are the same. The newest were made different, if any were.
    let chosen = &counted[counted.len() - too_many as usize..];
    if chosen.iter().any(|edge| graph[edge.to].is_data != graph[chosen[0].to].is_data) {
        return Action::Abandon;
    }
    let mut reasons = Reasons::from_slice(&[fact]);
    for edge in chosen {
        reasons.extend([edge.fact].into_iter().chain(graph[edge.to].fact(filler)));
    }
    match (chosen, mergeable(graph, chosen, &mut reasons)) {
        (_, None) => Action::Clash(reasons),
        ([_, _], Some((a, b))) => Action::Merge(a, b, reasons),
        (_, Some((a, b))) => Action::Decide(Fact::Same(a, b)),
    }
}

/// Two neighbours that may be the same. If there are none, `reasons` gets why.
pub fn mergeable(
    graph: &CompletionGraph<'_>,
    edges: &[Edge],
    reasons: &mut Reasons,
) -> Option<(NodeId, NodeId)> {
    for (position, a) in edges.iter().enumerate().rev() {
        for b in &edges[..position] {
            match graph.difference(a.to, b.to) {
                Some(facts) => reasons.extend(facts),
                None => return Some((a.to, b.to)),
            }
        }
    }
    None
}

/// A root counts this node, so it must not be copied (what the NN-rule of SHOIQ is for).
pub fn promote(graph: &mut CompletionGraph<'_>, node: NodeId) -> Expansion {
    graph.progress.promotions += 1;
    if let Some(parent) = graph[node].parent {
        graph.push(Fact::Promoted(node, parent), &[]);
    }
    for (limit, fact) in graph[node].at_most.clone() {
        graph.schedule(node, limit, fact);
    }
    Ok(())
}

pub fn needs_data(graph: &CompletionGraph<'_>, demand: Concept) -> bool {
    let (_, role, filler) = graph.restriction(demand);
    graph.terminology.concepts.is_data(filler) || graph.terminology.roles.is_data(role)
}

pub fn needs_proxies(graph: &CompletionGraph<'_>, demand: Concept) -> bool {
    let count = graph.restriction(demand).0;
    count > MAX_UNIQUE_SUCCESSORS
        || count > MAX_SUCCESSORS && !graph.terminology.has_nominals() && !needs_data(graph, demand)
}

pub fn check_at_least(
    graph: &mut CompletionGraph<'_>,
    node: NodeId,
    demand: Concept,
    fact: FactId,
    budget: &Budget,
) -> Result<Action> {
    let (count, role, filler) = graph.restriction(demand);
    let fits = |edge: &Edge| graph[edge.to].has(filler) && graph.is_safe(node, edge.to);
    if count == 1 && graph.edges_for(node, role).any(|edge| fits(&edge)) {
        return Ok(Action::Met);
    }
    if let Some(request) = blocking::request(graph, node, demand) {
        let is_met = blocking::has_witness(graph, request);
        return Ok(if is_met { Action::Met } else { Action::Generate(node, demand, fact) });
    }
    if needs_proxies(graph, demand) {
        return algebra::solve_counts(graph, node, budget);
    }
    // Two nodes are two individuals, but need not be two values.
    let is_apart = |edge: &&Edge| {
        !graph[edge.to].is_data || graph.members.contains_key(&(edge.to, Group(fact)))
    };
    let found = graph.neighbours(node, role).iter().filter(is_apart).filter(|it| fits(it)).count();
    Ok(if found as u64 >= count { Action::Met } else { Action::Generate(node, demand, fact) })
}

pub fn generate(
    graph: &mut CompletionGraph<'_>,
    node: NodeId,
    demand: Concept,
    fact: FactId,
) -> Expansion {
    let (count, role, filler) = graph.restriction(demand);
    if count == 1 && filler.is_positive() && matches!(graph.shape(filler), Shape::Nominal(_)) {
        let mut reasons = Reasons::from_slice(&[fact]);
        let owner = graph.owner(filler, &mut reasons);
        graph.add_edge(node, role, owner, &reasons);
        return Ok(());
    }
    let request = blocking::request(graph, node, demand);
    let count = if request.is_some() { 1 } else { count };
    for _ in 0..count {
        let child = graph.add_node(Some(node), needs_data(graph, demand))?;
        graph[child].request = request;
        graph.witnesses.extend(request.map(|request| (request, child)));
        let edge = graph.push(Fact::Edge(node, role, child), &[fact]);
        graph.add_label(child, filler, &[edge])?;
        if count > 1 {
            graph.add_member(child, Group(fact), &[edge])?;
        }
    }
    Ok(())
}
