//! Finds values for the data successors of a node: a colouring, in which successors that must differ
//! get different values.

use super::graph::{CompletionGraph, NodeId, Reasons};
use super::search::Action;
use crate::hash::{HashMap, HashSet};
use crate::owl::Value;

/// The search for a colouring gives up after trying so many values.
const MAX_TRIES: usize = 100_000;

/// A successor that may run out of values.
struct Scarce<'a> {
    node: NodeId,
    values: &'a [Value],
}

/// Why two data successors of a node need different values.
fn separation(graph: &CompletionGraph<'_>, node: NodeId, a: NodeId, b: NodeId) -> Option<Reasons> {
    let roles = &graph.terminology.roles;
    let by_roles = || {
        graph.edges_between(node, a).filter(|_| roles.has_disjoint).find_map(|(own, fact)| {
            let other = graph.edges_between(node, b).find(|it| roles.are_disjoint(own, it.0))?;
            Some([fact, other.1])
        })
    };
    graph.difference(a, b).or_else(by_roles).map(|facts| Reasons::from_slice(&facts))
}

/// A successor with as many values as it has rivals, and one more, can always choose last.
pub fn check_values(graph: &CompletionGraph<'_>, node: NodeId) -> Action {
    let mut children: Vec<_> = (graph[node].edges.iter().map(|edge| edge.to))
        .filter(|&child| graph[child].is_data && !graph[child].is_gone)
        .collect();
    children.sort_unstable();
    children.dedup();
    let is_bound =
        |it: NodeId| graph.terminology.roles.has_disjoint || !graph[it].groups.is_empty();
    let wanted = children.iter().filter(|&&child| is_bound(child)).count().max(1) as u64;
    let mut extents = HashMap::default();
    for &child in &children {
        graph.count(20 * graph[child].concepts.len() + children.len());
        let label = graph[child].concepts.iter().map(|held| held.0);
        extents
            .entry(graph[child].signature)
            .or_insert_with(|| graph.terminology.extent(label, wanted));
    }
    let (mut scarce, mut step) = (Vec::new(), Action::Met);
    for &child in &children {
        let extent = &extents[&graph[child].signature];
        match &extent.values {
            Some(values) if values.is_empty() || is_bound(child) => {
                scarce.push(Scarce { node: child, values })
            }
            None if extent.size < if is_bound(child) { wanted } else { 1 } => step = Action::Doubt,
            _ => {}
        }
    }
    scarce.sort_by_key(|it| it.values.len());
    let (mut tries, mut holders) = (MAX_TRIES + scarce.len().pow(2), HashMap::default());
    if let Some(clique) = crowded_clique(graph, node, &scarce) {
        return Action::Clash(reasons_of(graph, node, &clique));
    }
    match colour(graph, node, &scarce, &mut holders, &mut tries) {
        true => step,
        false if tries == 0 => Action::Doubt,
        false => {
            Action::Clash(reasons_of(graph, node, &Vec::from_iter(scarce.iter().map(|it| it.node))))
        }
    }
}

/// Successors that all differ, and are more than their values.
fn crowded_clique(
    graph: &CompletionGraph<'_>,
    node: NodeId,
    scarce: &[Scarce<'_>],
) -> Option<Vec<NodeId>> {
    let mut labels = HashSet::default();
    scarce
        .iter()
        .filter(|it| it.values.len() != 1 && labels.insert(graph[it.node].signature))
        .find_map(|seed| {
            let (values, mut clique) = (HashSet::<_>::from_iter(seed.values), vec![seed.node]);
            for next in scarce.iter().filter(|it| it.node != seed.node) {
                let is_apart =
                    |&member: &NodeId| separation(graph, node, member, next.node).is_some();
                if clique.len() <= values.len()
                    && next.values.iter().all(|it| values.contains(it))
                    && clique.iter().all(is_apart)
                {
                    clique.push(next.node);
                }
            }
            (clique.len() > values.len()).then_some(clique)
        })
}

fn colour<'v>(
    graph: &CompletionGraph<'_>,
    node: NodeId,
    scarce: &[Scarce<'v>],
    holders: &mut HashMap<&'v Value, Vec<NodeId>>,
    tries: &mut usize,
) -> bool {
    // For each successor so far, the position of its value.
    let (mut chosen, mut from) = (Vec::<usize>::new(), 0);
    while let Some(next) = scarce.get(chosen.len()) {
        let is_rival = |other: &NodeId| separation(graph, node, next.node, *other).is_some();
        let is_free =
            |&it: &usize| holders.get(&next.values[it]).is_none_or(|all| !all.iter().any(is_rival));
        *tries = tries.saturating_sub(1);
        if let Some(position) = (from..next.values.len()).find(is_free) {
            holders.entry(&next.values[position]).or_default().push(next.node);
            chosen.push(position);
            from = 0;
        } else if let Some(position) = chosen.pop().filter(|_| *tries > 0) {
            holders.entry(&scarce[chosen.len()].values[position]).or_default().pop();
            from = position + 1;
        } else {
            return false;
        }
    }
    true
}

/// The labels of these successors, and why they differ.
fn reasons_of(graph: &CompletionGraph<'_>, node: NodeId, children: &[NodeId]) -> Reasons {
    let mut reasons = Reasons::new();
    for (position, &child) in children.iter().enumerate() {
        reasons.extend(graph[child].concepts.iter().map(|held| held.1));
        let apart =
            children[..position].iter().filter_map(|&other| separation(graph, node, other, child));
        reasons.extend(apart.flatten());
    }
    reasons
}
