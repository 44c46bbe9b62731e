//! Where a node need not be expanded, because a copy of another can stand in for it.

use super::concept::Concept;
use super::graph::{Fact, Graph, NodeId};
use super::memory::{Signature, signature_of};
use super::search::Step;
use crate::budget::Budget;
use crate::error::Result;
use smallvec::SmallVec;

impl Graph<'_> {
    /// All that a successor for the demand is told, if it is neither counted nor can look back.
    /// Any node that was told the same can then be copied in its place.
    pub fn request(&self, node: NodeId, demand: Concept) -> Option<Signature> {
        let (count, role, filler) = self.restriction(demand);
        let roles = &self.terminology.roles;
        let is_unique =
            self.terminology.has_nominals() && (count > 1 || self[node].parent.is_none());
        if is_unique || roles.is_seen(role.inverse()) || self.needs_data(demand) {
            return None;
        }
        self.count(1 + self[node].limits.len() / 2);
        let mut told = SmallVec::<[Concept; 16]>::from_slice(&[filler]);
        for &(limit, _) in &self[node].limits {
            match self.restriction(limit) {
                (_, wider, _) if !roles.is_below(role, wider) => {}
                (1, _, excluded) => told.push(!excluded),
                _ => return None,
            }
        }
        told.sort_unstable();
        told.dedup();
        Some(told.iter().fold(0, |sum, &concept| sum ^ signature_of(concept, 4 + role.0)))
    }

    pub fn has_witness(&self, request: Signature) -> bool {
        let is_valid = |&node: &NodeId| self.request_met_by(node) == Some(request);
        self.memory.satisfiable.contains(&request)
            || self.witnesses.get(&request).is_some_and(is_valid)
    }

    fn request_met_by(&self, id: NodeId) -> Option<Signature> {
        let node = self.nodes.get(id.0 as usize).filter(|node| !node.is_gone)?;
        let mut upwards = self.edges_between(id, node.parent?);
        node.request.filter(|_| !upwards.any(|(role, _)| self.terminology.roles.is_seen(role)))
    }

    /// The label, and what its `≥` and `≤` see of the parent: pairwise blocking, without the parts
    /// of the pair that cannot matter. `None` if the node neither blocks nor is blocked.
    fn blocking_signature(&self, id: NodeId) -> Option<Signature> {
        let node = self.nodes.get(id.0 as usize).filter(|node| !node.is_gone && !node.is_data)?;
        let parent = node.parent?;
        if self.terminology.has_nominals() && self[parent].parent.is_none() {
            return None;
        }
        let upwards: SmallVec<[_; 4]> = self.edges_between(id, parent).collect();
        let mut signature = node.signature;
        self.count(2 + (node.demands.len() + node.limits.len()) / 2);
        for &(concept, _) in node.demands.iter().chain(&node.limits) {
            let (count, role, filler) = self.restriction(concept);
            if upwards.iter().any(|edge| self.terminology.roles.is_below(edge.0, role))
                && match concept.is_positive() {
                    true => self[parent].has(filler),
                    false => count > 1 && !self[parent].has(!filler),
                }
            {
                signature ^= signature_of(concept, 1);
            }
        }
        Some(signature)
    }

    /// A quick guess, from blockers that may be out of date. [`Self::verify`] corrects it.
    pub fn seems_blocked(&mut self, mut node: NodeId) -> bool {
        while let Some(parent) = self[node].parent {
            if let Some(signature) = self.blocking_signature(node) {
                let is_valid =
                    |&it: &NodeId| it < node && self.blocking_signature(it) == Some(signature);
                if self.memory.satisfiable.contains(&signature)
                    || self.blockers.get(&signature).is_some_and(is_valid)
                {
                    return true;
                }
                self.blockers.insert(signature, node);
            }
            if !self.terminology.looks_back {
                break;
            }
            node = parent;
        }
        false
    }

    /// The nodes that are not blocked. Finds the blockers and witnesses anew.
    fn unblocked(&mut self) -> Vec<NodeId> {
        self.blockers.clear();
        let mut is_active = vec![false; self.nodes.len()];
        let mut active = Vec::new();
        for node in (0..self.nodes.len() as u32).map(NodeId) {
            let is_cut_off = self[node].parent.is_some_and(|parent| !is_active[parent.0 as usize]);
            if self[node].is_gone || self[node].is_data || is_cut_off {
                continue;
            }
            self.witnesses.extend(self.request_met_by(node).map(|request| (request, node)));
            if self.blocking_signature(node).is_none_or(|signature| {
                !self.memory.satisfiable.contains(&signature)
                    && *self.blockers.entry(signature).or_insert(node) == node
            }) {
                is_active[node.0 as usize] = true;
                active.push(node);
            }
        }
        active
    }

    /// The roots that changed since the graph was a model, if only their labels did.
    fn changed_roots(&self) -> Option<Vec<NodeId>> {
        let changes =
            self.trail[self.progress.verified?..].iter().filter(|it| it.fact != Fact::Given);
        let roots = changes.map(|entry| match entry.fact {
            Fact::Label(node, _) if self[node].parent.is_none() => Some(node),
            _ => None,
        });
        let mut roots: Vec<_> = roots.collect::<Option<_>>()?;
        roots.sort_unstable();
        roots.dedup();
        Some(roots)
    }

    /// Checks the demands and data values of all nodes that are not blocked. `Met` if the graph is
    /// complete, and `None` if demands were queued again.
    pub fn verify(&mut self, budget: &Budget) -> Result<Option<Step>> {
        self.spend(budget)?;
        self.witnesses.clear();
        let changed = self.changed_roots();
        let is_partial = changed.is_some();
        let (mut is_complete, mut is_doubtful) = (true, false);
        for node in changed.unwrap_or_else(|| self.unblocked()) {
            self.count(4 + self[node].edges.len() / 4);
            for position in 0..self[node].demands.len() {
                let (demand, fact) = self[node].demands[position];
                match self.check_demand(node, demand, fact, budget)? {
                    Step::Met => {}
                    Step::Doubt => is_doubtful = true,
                    _ if is_partial => {
                        self.progress.verified = None;
                        return Ok(None);
                    }
                    _ => {
                        is_complete = false;
                        self.schedule(node, demand, fact);
                    }
                }
            }
            match self.check_values(node) {
                Step::Met => {}
                Step::Doubt => is_doubtful = true,
                step => return Ok(Some(step)),
            }
        }
        if !is_complete {
            return Ok(None);
        }
        self.progress.is_doubtful |= is_doubtful;
        self.progress.verified = Some(self.trail.len());
        if !(is_partial || self.progress.is_doubtful || self.terminology.has_nominals()) {
            self.memory.add_satisfiable(self.blockers.keys().chain(self.witnesses.keys()).copied());
        }
        Ok(Some(Step::Met))
    }
}
