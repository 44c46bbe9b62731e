//! The order in which predicates can be derived.

use super::{PredicateId, Program};
use crate::hash::HashMap;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

/// Predicates that depend on each other, with the rules that derive them.
#[derive(Debug, Default)]
pub struct Stratum {
    pub predicates: Vec<PredicateId>,
    /// Positions in the program's rules.
    pub rules: Vec<usize>,
    pub has_oracle: bool,
}

/// The strata that `goals` need, each after those that it depends on. A predicate that is `known`
/// is in no stratum, and what it depends on is not needed.
pub fn stratify(
    program: &Program,
    goals: &[PredicateId],
    known: impl Fn(PredicateId) -> bool,
) -> Vec<Stratum> {
    let mut rules_of = HashMap::<PredicateId, Vec<usize>>::default();
    for (position, rule) in program.rules.iter().enumerate() {
        rules_of.entry(rule.head.predicate).or_default().push(position);
    }
    let outputs = program.oracle.iter().flat_map(|oracle| &oracle.outputs);
    let outputs: crate::hash::HashSet<_> = outputs.copied().collect();

    // A node is a predicate, or `None` for the oracle.
    let mut graph = DiGraph::<Option<PredicateId>, ()>::new();
    let mut nodes = HashMap::<Option<PredicateId>, NodeIndex>::default();
    let mut node =
        |graph: &mut DiGraph<_, _>, key| *nodes.entry(key).or_insert_with(|| graph.add_node(key));
    for &goal in goals.iter().filter(|&&goal| !known(goal)) {
        node(&mut graph, Some(goal));
    }
    let mut next = 0;
    while next < graph.node_count() {
        let from = NodeIndex::new(next);
        next += 1;
        let needed: Vec<_> = match graph[from] {
            Some(predicate) => {
                let rules = rules_of.get(&predicate).into_iter().flatten();
                rules.flat_map(|&rule| program.rules[rule].dependencies()).collect()
            }
            None => program.oracle.iter().flat_map(|oracle| oracle.inputs.clone()).collect(),
        };
        for predicate in needed.into_iter().filter(|&predicate| !known(predicate)) {
            let to = node(&mut graph, Some(predicate));
            graph.add_edge(from, to, ());
        }
        if graph[from].is_some_and(|predicate| outputs.contains(&predicate)) {
            // Both ways, so that the oracle runs with all the predicates that it writes.
            let oracle = node(&mut graph, None);
            graph.add_edge(from, oracle, ());
            graph.add_edge(oracle, from, ());
        }
    }

    let stratum = |component: Vec<NodeIndex>| {
        let mut predicates: Vec<_> = component.iter().filter_map(|&node| graph[node]).collect();
        predicates.sort_unstable();
        let rules = predicates.iter().filter_map(|predicate| rules_of.get(predicate));
        Stratum {
            rules: rules.flatten().copied().collect(),
            has_oracle: predicates.len() < component.len(),
            predicates,
        }
    };
    kosaraju_scc(&graph).into_iter().map(stratum).collect()
}
