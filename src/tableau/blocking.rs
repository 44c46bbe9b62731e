//! Where a node need not be expanded, because a copy of another can stand in for it.

use super::cache::{LabelHash, hash_of};
use super::concept::Concept;
use super::counting;
use super::graph::{CompletionGraph, NodeId};
use smallvec::SmallVec;

/// All that a successor for the demand is told, if it is neither counted nor can look back.
/// Any node that was told the same can then be copied in its place.
pub fn request(graph: &CompletionGraph<'_>, node: NodeId, demand: Concept) -> Option<LabelHash> {
    let (count, role, filler) = graph.restriction(demand);
    let roles = &graph.terminology.roles;
    let is_unique = graph.terminology.has_nominals() && (count > 1 || graph[node].parent.is_none());
    if is_unique || roles.is_seen(role.inverse()) || counting::needs_data(graph, demand) {
        return None;
    }
    graph.count(1 + graph[node].at_most.len() / 2);
    let mut told = SmallVec::<[Concept; 16]>::from_slice(&[filler]);
    for &(limit, _) in &graph[node].at_most {
        match graph.restriction(limit) {
            (_, wider, _) if !roles.is_below(role, wider) => {}
            (1, _, excluded) => told.push(!excluded),
            _ => return None,
        }
    }
    told.sort_unstable();
    told.dedup();
    Some(told.iter().fold(0, |sum, &concept| sum ^ hash_of(concept, 4 + role.0)))
}

pub fn has_witness(graph: &CompletionGraph<'_>, request: LabelHash) -> bool {
    let is_valid = |&node: &NodeId| request_met_by(graph, node) == Some(request);
    graph.cache.satisfiable.contains(&request)
        || graph.witnesses.get(&request).is_some_and(is_valid)
}

fn request_met_by(graph: &CompletionGraph<'_>, id: NodeId) -> Option<LabelHash> {
    let node = graph.nodes.get(id.0 as usize).filter(|node| !node.is_gone)?;
    let mut upwards = graph.edges_between(id, node.parent?);
    node.request.filter(|_| !upwards.any(|(role, _)| graph.terminology.roles.is_seen(role)))
}

/// The label, and what its `≥` and `≤` see of the parent: pairwise blocking, without the parts
/// of the pair that cannot matter. `None` if the node neither blocks nor is blocked.
pub fn blocking_signature(graph: &CompletionGraph<'_>, id: NodeId) -> Option<LabelHash> {
    let node = graph.nodes.get(id.0 as usize).filter(|node| !node.is_gone && !node.is_data)?;
    let parent = node.parent?;
    if graph.terminology.has_nominals() && graph[parent].parent.is_none() {
        return None;
    }
    let upwards: SmallVec<[_; 4]> = graph.edges_between(id, parent).collect();
    let labels = node.signature ^ graph[parent].signature.rotate_left(1);
    let pair =
        upwards.iter().fold(labels, |sum, it| sum.wrapping_add(hash_of(Concept::TOP, 4 + it.0.0)));
    let (known_pair, known) = node.last_blocking.get();
    graph.count(2);
    if known_pair == pair && known != 0 {
        return Some(known);
    }
    let mut signature = node.signature;
    graph.count((node.at_least.len() + node.at_most.len() / 4) / 2);
    for &(concept, _) in node.at_least.iter().chain(&node.at_most) {
        let (count, role, filler) = graph.restriction(concept);
        if (concept.is_positive() || count > 1)
            && upwards.iter().any(|edge| graph.terminology.roles.is_below(edge.0, role))
            && if concept.is_positive() {
                graph[parent].has(filler)
            } else {
                !graph[parent].has(!filler)
            }
        {
            signature ^= hash_of(concept, 1);
        }
    }
    node.last_blocking.set((pair, signature));
    Some(signature)
}

/// A quick guess, from blockers that may be out of date. [`verify`](super::verify::verify) corrects it.
pub fn seems_blocked(graph: &mut CompletionGraph<'_>, mut node: NodeId) -> bool {
    while let Some(parent) = graph[node].parent {
        if let Some(signature) = blocking_signature(graph, node) {
            let is_valid =
                |&it: &NodeId| it < node && blocking_signature(graph, it) == Some(signature);
            if graph.cache.satisfiable.contains(&signature)
                || graph.blockers.get(&signature).is_some_and(is_valid)
            {
                return true;
            }
            graph.blockers.insert(signature, node);
        }
        if !graph.terminology.looks_back {
            break;
        }
        node = parent;
    }
    false
}

/// The nodes that are not blocked. Finds the blockers and witnesses anew.
pub fn unblocked(graph: &mut CompletionGraph<'_>) -> Vec<NodeId> {
    graph.blockers.clear();
    let mut is_active = vec![false; graph.nodes.len()];
    let mut active = Vec::new();
    for node in (0..graph.nodes.len() as u32).map(NodeId) {
        let is_cut_off = graph[node].parent.is_some_and(|parent| !is_active[parent.0 as usize]);
        if graph[node].is_gone || graph[node].is_data || is_cut_off {
            continue;
        }
        graph.witnesses.extend(request_met_by(graph, node).map(|request| (request, node)));
        if blocking_signature(graph, node).is_none_or(|signature| {
            !graph.cache.satisfiable.contains(&signature)
                && *graph.blockers.entry(signature).or_insert(node) == node
        }) {
            is_active[node.0 as usize] = true;
            active.push(node);
        }
    }
    active
}
