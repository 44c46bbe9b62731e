//! Finds values for the data successors of a node.

use super::graph::{Graph, NodeId, Reasons};
use super::search::Step;
use hashbrown::{HashMap, HashSet};

impl Graph<'_> {
    /// Why two data successors of a node need different values.
    fn separation(&self, node: NodeId, a: NodeId, b: NodeId) -> Option<Reasons> {
        let roles = &self.terminology.roles;
        let by_roles = || {
            self.edges_between(node, a).filter(|_| roles.has_disjoint).find_map(|(own, fact)| {
                let other = self.edges_between(node, b).find(|it| roles.are_disjoint(own, it.0))?;
                Some([fact, other.1])
            })
        };
        self.difference(a, b).or_else(by_roles).map(|facts| Reasons::from_slice(&facts))
    }

    /// Gives values greedily. Where that fails, looks for more different successors than values.
    pub fn check_values(&self, node: NodeId) -> Step {
        let mut children: Vec<_> = (self[node].edges.iter().map(|edge| edge.to))
            .filter(|&child| self[child].is_data && !self[child].is_gone)
            .collect();
        children.sort_unstable();
        children.dedup();
        let is_bound =
            |it: NodeId| self.terminology.roles.has_disjoint || !self[it].groups.is_empty();
        let bound = children.iter().filter(|&&child| is_bound(child)).count();
        let mut samples = HashMap::new();
        for &child in &children {
            samples.entry(self[child].signature).or_insert_with(|| {
                let label: Vec<_> = self[child].concepts.iter().map(|held| held.0).collect();
                self.terminology.samples(&label, bound.max(1))
            });
        }
        let samples = |child: NodeId| &samples[&self[child].signature];
        children.sort_by_key(|&child| samples(child).values.len());
        let mut holders = HashMap::<_, Vec<_>>::new();
        let mut step = Step::Met;
        for (position, &child) in children.iter().enumerate() {
            let is_rival = |other: &NodeId| self.separation(node, child, *other).is_some();
            let is_free =
                |value: &_| holders.get(value).is_none_or(|all| !all.iter().any(is_rival));
            if let Some(value) = samples(child).values.iter().find(is_free) {
                holders.entry(value).or_default().push(child);
                continue;
            }
            let (mut clique, mut values, mut reasons) =
                (Vec::new(), HashSet::new(), Reasons::new());
            for &next in children[..=position].iter().rev().filter(|&&it| samples(it).are_all) {
                let apart: Option<Vec<_>> =
                    clique.iter().map(|&member| self.separation(node, member, next)).collect();
                let is_within = samples(next).values.iter().all(|value| values.contains(value));
                let Some(apart) = apart.filter(|_| is_within || clique.is_empty()) else {
                    continue;
                };
                reasons.extend(apart.into_iter().flatten());
                reasons.extend(self[next].concepts.iter().map(|held| held.1));
                values.extend(&samples(next).values);
                clique.push(next);
                if clique.len() > values.len() {
                    return Step::Clash(reasons);
                }
            }
            step = Step::Doubt;
        }
        step
    }
}
