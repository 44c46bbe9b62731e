//! Whether a graph to which no queued rule applies is complete.

use super::blocking::unblocked;
use super::graph::{CompletionGraph, Fact, NodeId};
use super::search::Action;
use super::{counting, matching, reuse, values};
use crate::budget::Budget;
use crate::error::Result;
use fixedbitset::FixedBitSet;

/// What was checked when the graph was a model. With nominals every question starts from one large
/// model, and changes little of it.
#[derive(Clone, Default)]
pub struct Verification {
    /// The length of the trail.
    pub trail: usize,
    /// The nodes whose data values were checked.
    with_values: FixedBitSet,
    /// The roots whose demands their own neighbours meet, and so go on to until one of those is pruned.
    with_neighbours: FixedBitSet,
}

/// The roots that changed since the graph was a model, if only their labels did.
fn changed_roots(graph: &CompletionGraph<'_>) -> Option<Vec<NodeId>> {
    let changes =
        graph.trail[graph.progress.verified?..].iter().filter(|it| it.fact != Fact::Given);
    let roots = changes.map(|entry| match entry.fact {
        Fact::Label(node, _) if graph[node].parent.is_none() => Some(node),
        _ => None,
    });
    let mut roots: Vec<_> = roots.collect::<Option<_>>()?;
    roots.sort_unstable();
    roots.dedup();
    Some(roots)
}

/// The last verification, without what later facts may have made untrue.
fn still_verified(graph: &CompletionGraph<'_>) -> Verification {
    let last = graph.verifications.last().filter(|it| Some(it.trail) == graph.progress.verified);
    let mut known = last.cloned().unwrap_or_default();
    known.with_values.grow(graph.nodes.len());
    known.with_neighbours.grow(graph.nodes.len());
    let neighbours = |node: NodeId| graph[node].edges.iter().map(|edge| edge.to.0 as usize);
    for entry in last.map_or(&[][..], |it| &graph.trail[it.trail..]) {
        match entry.fact {
            Fact::Label(node, _) => known.with_neighbours.remove(node.0 as usize),
            Fact::Pruned(node) => neighbours(node).for_each(|it| known.with_neighbours.remove(it)),
            _ => {}
        }
        let ends = match entry.fact {
            Fact::Label(node, _) | Fact::Member(node, _) | Fact::Pruned(node) => [node; 2],
            Fact::Edge(from, _, to) | Fact::Same(from, to) => [from, to],
            Fact::NoEdge(..) | Fact::Proxy(..) | Fact::Given | Fact::Born | Fact::Promoted(..) => {
                continue;
            }
        };
        let owners = ends.into_iter().filter(|&it| graph[it].is_data).flat_map(neighbours);
        owners.for_each(|it| known.with_values.remove(it));
    }
    known
}

/// Checks the demands and data values of all nodes that are not blocked. `Met` if the graph is
/// complete, and `None` if demands were queued again.
pub fn verify(graph: &mut CompletionGraph<'_>, budget: &Budget) -> Result<Option<Action>> {
    graph.spend(budget)?;
    graph.witnesses.clear();
    let changed = changed_roots(graph);
    let is_partial = changed.is_some();
    let (mut is_complete, mut is_doubtful) = (true, false);
    let mut known = still_verified(graph);
    let nodes = changed.unwrap_or_else(|| unblocked(graph));
    for &node in &nodes {
        let index = node.0 as usize;
        let is_known = known.with_neighbours.contains(index);
        graph.count(if is_known { 2 } else { 4 + graph[node].edges.len() / 4 });
        // Beside nominals, a root has no witnesses.
        let mut has_neighbours = graph.terminology.has_nominals() && graph[node].parent.is_none();
        for position in 0..if is_known { 0 } else { graph[node].at_least.len() } {
            let (demand, fact) = graph[node].at_least[position];
            has_neighbours &= !counting::needs_proxies(graph, demand);
            match counting::check_at_least(graph, node, demand, fact, budget)? {
                Action::Met => {}
                Action::Doubt => is_doubtful = true,
                _ if is_partial => {
                    graph.progress.verified = None;
                    return Ok(None);
                }
                _ => {
                    is_complete = false;
                    graph.schedule(node, demand, fact);
                }
            }
        }
        known.with_neighbours.set(index, has_neighbours);
        let checks = [values::check_values, matching::choose_values];
        for check in &checks[known.with_values.put(index).into()..] {
            match check(graph, node) {
                Action::Met => {}
                Action::Doubt => is_doubtful = true,
                step => return Ok(Some(step)),
            }
        }
    }
    if !is_complete {
        return Ok(None);
    }
    graph.progress.is_doubtful |= is_doubtful;
    graph.progress.verified = Some(graph.trail.len());
    known.trail = graph.trail.len();
    graph.verifications.retain(|it| it.trail < known.trail);
    graph.verifications.push(known);
    if !(is_partial || graph.progress.is_doubtful) {
        reuse::keep_model(graph, &nodes);
    }
    Ok(Some(Action::Met))
}
