//! The rules for `≤` and `≥` that deal with neighbours one by one.

use super::concept::{Concept, Shape};
use super::graph::{Edge, Expansion, Fact, FactId, Graph, Group, NodeId, Reasons};
use super::search::Step;
use crate::budget::Budget;
use crate::error::Result;

/// A `≥` with a greater number gets proxies instead of that many nodes.
const MAX_SUCCESSORS: u64 = 4;
/// Nominals and data values cannot be copied, so with them proxies are the last resort.
const MAX_UNIQUE_SUCCESSORS: u64 = 300;
/// New roots can ask for more without end.
const MAX_PROMOTIONS: usize = 5_000;

impl Graph<'_> {
    /// `≤ n r.C` holds if at most n neighbours for r lack `¬C`.
    pub fn check_limit(&self, node: NodeId, limit: Concept, fact: FactId) -> Step {
        let (too_many, role, filler) = self.restriction(limit);
        let mut counted = self.neighbours(node, role);
        counted.retain(|edge| !self[edge.to].has(!filler));
        if let Some(edge) = counted.iter().find(|edge| !self.is_safe(node, edge.to)) {
            let may_promote = self.progress.promotions < MAX_PROMOTIONS;
            return if may_promote { Step::Promote(edge.to) } else { Step::Abandon };
        }
        if (counted.len() as u64) < too_many {
            return Step::Met;
        }
        let open = counted.iter().rev().find(|edge| !self[edge.to].has(filler)).copied();
        counted.retain(|edge| self[edge.to].has(filler));
        if let Some(edge) = open.filter(|_| (counted.len() as u64) < too_many) {
            return Step::Decide(Fact::Label(edge.to, !filler));
        }
        // Two of any n + 1 are the same. The newest were made different, if any were.
        let chosen = &counted[counted.len() - too_many as usize..];
        if chosen.iter().any(|edge| self[edge.to].is_data != self[chosen[0].to].is_data) {
            return Step::Abandon;
        }
        let mut reasons = Reasons::from_slice(&[fact]);
        for edge in chosen {
            reasons.extend([edge.fact].into_iter().chain(self[edge.to].fact(filler)));
        }
        match (chosen, self.mergeable(chosen, &mut reasons)) {
            (_, None) => Step::Clash(reasons),
            ([_, _], Some((a, b))) => Step::Merge(a, b, reasons),
            (_, Some((a, b))) => Step::Decide(Fact::Same(a, b)),
        }
    }

    /// Two neighbours that may be the same. If there are none, `reasons` gets why.
    pub fn mergeable(&self, edges: &[Edge], reasons: &mut Reasons) -> Option<(NodeId, NodeId)> {
        for (position, a) in edges.iter().enumerate().rev() {
            for b in &edges[..position] {
                match self.difference(a.to, b.to) {
                    Some(facts) => reasons.extend(facts),
                    None => return Some((a.to, b.to)),
                }
            }
        }
        None
    }

    /// A root counts this node, so it must not be copied (what the NN-rule of SHOIQ is for).
    pub fn promote(&mut self, node: NodeId) -> Expansion {
        self.progress.promotions += 1;
        if let Some(parent) = self[node].parent {
            self.push(Fact::Promoted(node, parent), &[]);
        }
        for (limit, fact) in self[node].limits.clone() {
            self.schedule(node, limit, fact);
        }
        Ok(())
    }

    pub fn needs_data(&self, demand: Concept) -> bool {
        let (_, role, filler) = self.restriction(demand);
        self.terminology.concepts.is_data(filler) || self.terminology.roles.is_data(role)
    }

    pub fn needs_proxies(&self, demand: Concept) -> bool {
        let count = self.restriction(demand).0;
        count > MAX_UNIQUE_SUCCESSORS
            || count > MAX_SUCCESSORS
                && !self.terminology.has_nominals()
                && !self.needs_data(demand)
    }

    pub fn check_demand(
        &mut self,
        node: NodeId,
        demand: Concept,
        fact: FactId,
        budget: &Budget,
    ) -> Result<Step> {
        let (count, role, filler) = self.restriction(demand);
        let fits = |edge: &Edge| self[edge.to].has(filler) && self.is_safe(node, edge.to);
        if count == 1 && self.edges_for(node, role).any(|edge| fits(&edge)) {
            return Ok(Step::Met);
        }
        if let Some(request) = self.request(node, demand) {
            let is_met = self.has_witness(request);
            return Ok(if is_met { Step::Met } else { Step::Generate(node, demand, fact) });
        }
        if self.needs_proxies(demand) {
            return self.solve_counts(node, budget);
        }
        // Two nodes are two individuals, but need not be two values.
        let is_apart = |edge: &&Edge| {
            !self[edge.to].is_data || self.members.contains_key(&(edge.to, Group(fact)))
        };
        let found =
            self.neighbours(node, role).iter().filter(is_apart).filter(|it| fits(it)).count();
        Ok(if found as u64 >= count { Step::Met } else { Step::Generate(node, demand, fact) })
    }

    pub fn generate(&mut self, node: NodeId, demand: Concept, fact: FactId) -> Expansion {
        let (count, role, filler) = self.restriction(demand);
        if count == 1 && filler.is_positive() && matches!(self.shape(filler), Shape::Nominal(_)) {
            let mut reasons = Reasons::from_slice(&[fact]);
            let owner = self.owner(filler, &mut reasons);
            self.add_edge(node, role, owner, &reasons);
            return Ok(());
        }
        let request = self.request(node, demand);
        let count = if request.is_some() { 1 } else { count };
        for _ in 0..count {
            let child = self.add_node(Some(node), self.needs_data(demand))?;
            self[child].request = request;
            self.witnesses.extend(request.map(|request| (request, child)));
            let edge = self.push(Fact::Edge(node, role, child), &[fact]);
            self.add_label(child, filler, &[edge])?;
            if count > 1 {
                self.add_member(child, Group(fact), &[edge])?;
            }
        }
        Ok(())
    }
}
