//! The parts of a finished model that later searches may copy instead of building them.
//!
//! A tree below a node can be copied into any model, unless it leads to a nominal: each copy would give
//! that one individual more neighbours. The tree goes on through the blockers and witnesses of its nodes.
//! With `A ⊑ ∃r.B`, `B ⊑ ∃r.{o}` and `C ⊑ ∃r.C`, the nodes for `C` are kept, and those for `A` and `B` are not.

use super::blocking::{blocking_signature, request};
use super::graph::{CompletionGraph, NodeId};
use crate::lists::Lists;
use fixedbitset::FixedBitSet;

/// Adds the blockers and witnesses of a complete graph to its cache. `active` are its unblocked nodes.
pub fn keep_model(graph: &mut CompletionGraph<'_>, active: &[NodeId]) {
    if !graph.cache.wants_models() {
        return;
    }
    let tied = match graph.terminology.has_nominals() {
        true => leading_to_nominals(graph, active),
        false => FixedBitSet::new(),
    };
    let free = graph.blockers.iter().chain(&graph.witnesses);
    let free = free.filter(|(_, node)| !tied.contains(node.0 as usize));
    graph.cache.satisfiable.extend(free.map(|(&hash, _)| hash));
}

fn leading_to_nominals(graph: &CompletionGraph<'_>, active: &[NodeId]) -> FixedBitSet {
    // Pairs of a node and one whose tree contains it.
    let (mut parts, mut pending) = (Vec::new(), Vec::new());
    let mut is_active = FixedBitSet::with_capacity(graph.nodes.len());
    is_active.extend(active.iter().map(|it| it.0 as usize));
    for (id, node) in (0..).map(NodeId).zip(&graph.nodes) {
        let is_in_model = |parent: &NodeId| !node.is_gone && is_active[parent.0 as usize];
        let Some(parent) = node.parent.filter(is_in_model) else { continue };
        graph.count(2 + node.edges.len() / 4);
        parts.push((id.0, parent));
        let is_outside = |to: NodeId| {
            to != id && to != parent && !graph[to].is_gone && graph[to].parent != Some(id)
        };
        if node.proxy.is_some() || node.edges.iter().any(|edge| is_outside(edge.to)) {
            pending.push(id);
        } else if is_active[id.0 as usize] {
            let requests = node.at_least.iter().filter_map(|it| request(graph, id, it.0));
            let unmet = requests.filter(|it| !graph.cache.satisfiable.contains(it));
            parts.extend(unmet.filter_map(|it| graph.witnesses.get(&it)).map(|it| (it.0, id)));
        } else {
            let blocker = blocking_signature(graph, id).and_then(|it| graph.blockers.get(&it));
            parts.extend(blocker.map(|it| (it.0, id)));
        }
    }
    let wholes = Lists::new(graph.nodes.len(), &parts);
    let mut tied = FixedBitSet::with_capacity(graph.nodes.len());
    while let Some(NodeId(node)) = pending.pop() {
        if !tied.put(node as usize) {
            pending.extend(&wholes[node as usize]);
        }
    }
    tied
}
