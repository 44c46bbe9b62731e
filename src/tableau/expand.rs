//! The rules that leave no choice.

use super::algebra;
use super::concept::{Concept, Shape};
use super::graph::{Clash, CompletionGraph, Edge, Expansion, Fact, FactId, Group, NodeId, Reasons};
use super::roles::RoleId;

fn clash(reasons: &[FactId], more: impl IntoIterator<Item = FactId>) -> Expansion {
    Err(Clash(reasons.iter().copied().chain(more).collect()))
}

impl CompletionGraph<'_> {
    pub fn add_node(&mut self, parent: Option<NodeId>, is_data: bool) -> Result<NodeId, Clash> {
        let node = NodeId(self.nodes.len() as u32);
        self.push(Fact::Born, &[]);
        (self[node].parent, self[node].is_data) = (parent, is_data);
        for &global in self.terminology.globals.iter().filter(|_| !is_data) {
            self.add_label(node, global, &[])?;
        }
        Ok(node)
    }

    pub fn add_label(&mut self, node: NodeId, concept: Concept, reasons: &[FactId]) -> Expansion {
        match (concept, self[node].status(concept)) {
            (Concept::TOP, _) | (_, Some((true, _))) => Ok(()),
            (Concept::BOTTOM, _) => clash(reasons, []),
            (_, Some((false, denial))) => clash(reasons, [denial]),
            _ => {
                self.push(Fact::Label(node, concept), reasons);
                Ok(())
            }
        }
    }

    pub fn add_edge(&mut self, from: NodeId, role: RoleId, to: NodeId, reasons: &[FactId]) {
        if self.edge(from, role, to).is_none() {
            self.push(Fact::Edge(from, role, to), reasons);
        }
    }

    pub fn add_member(&mut self, node: NodeId, group: Group, reasons: &[FactId]) -> Expansion {
        if let Some(&other) = self.members.get(&(node, group)) {
            return clash(reasons, [other]);
        }
        self.push(Fact::Member(node, group), reasons);
        Ok(())
    }

    /// Roots and older nodes survive, and of two stated individuals the one with more to copy.
    /// What hung below the other node is pruned.
    pub fn merge(&mut self, a: NodeId, b: NodeId, reasons: &[FactId]) -> Expansion {
        if a == b {
            return Ok(());
        }
        let rank = |id: NodeId| {
            let node = &self[id];
            let size = if id.0 < self.individuals {
                1 + node.edges.len() + node.concepts.len()
            } else {
                0
            };
            (node.parent.is_some(), node.proxy.is_some(), std::cmp::Reverse(size), id)
        };
        let (into, from) = if rank(a) < rank(b) { (a, b) } else { (b, a) };
        let same = self.push(Fact::Same(from, into), reasons);
        let is_value =
            |edge: &&Edge| self[edge.to].is_data && !self[edge.to].is_gone && !self[from].is_data;
        let values: Vec<_> = self[from].edges.iter().filter(is_value).copied().collect();
        let mut pruned = vec![from];
        while let Some(node) = pruned.pop() {
            if !self[node].is_gone {
                self.push(Fact::Pruned(node), &[]);
                let below = self[node].edges.iter().map(|edge| edge.to);
                pruned.extend(below.filter(|&child| self[child].parent == Some(node)));
            }
        }
        for group in self[from].groups.clone() {
            self.add_member(into, group, &[same, self.members[&(from, group)]])?;
        }
        for (concept, fact) in self[from].concepts.clone() {
            self.add_label(into, concept, &[same, fact])?;
        }
        for Edge { role, to, fact } in self[from].edges.clone() {
            let to = if to == from { into } else { to };
            if !self[to].is_gone {
                self.add_edge(into, role, to, &[same, fact]);
            }
        }
        values.into_iter().try_for_each(|edge| self.copy_value(edge, into, same))
    }

    /// No demand would bring back a stated value that is pruned, so known values are carried over.
    fn copy_value(&mut self, edge: Edge, into: NodeId, same: FactId) -> Expansion {
        let mut label = self[edge.to].concepts.iter().copied();
        let Some((value, fact)) = label.find(|it| self.terminology.value_of(it.0).is_some()) else {
            return Ok(());
        };
        if self.edges_for(into, edge.role).any(|other| self[other.to].has(value)) {
            return Ok(());
        }
        let child = self.add_node(Some(into), true)?;
        let copy = self.push(Fact::Edge(into, edge.role, child), &[same, edge.fact, fact]);
        self.add_label(child, value, &[copy])
    }

    /// Applies the rules to the next fact of the trail.
    pub fn expand_next(&mut self) -> Expansion {
        let id = FactId(self.progress.expanded as u32);
        self.progress.expanded += 1;
        match self[id].fact {
            Fact::Label(node, concept) if !self[node].is_gone => {
                self.expand_label(node, concept, id)
            }
            Fact::Edge(from, role, to) if !self[from].is_gone && !self[to].is_gone => {
                self.expand_edge(from, role, to, id)?;
                self.expand_edge(to, role.inverse(), from, id)
            }
            Fact::Proxy(node, kind, true) if !self[node].is_gone => {
                algebra::add_proxy(self, node, kind, id)
            }
            _ => Ok(()),
        }
    }

    /// Queues a fact of the label for the rule that has to choose or to make nodes.
    pub fn schedule(&mut self, node: NodeId, concept: Concept, fact: FactId) {
        let queue = match (self.shape(concept), concept.is_positive()) {
            _ if (self.progress.released..self.individuals).contains(&node.0) => return,
            (Shape::AtLeast(2.., ..), false) => 0,
            (Shape::And(_), false) => 1,
            (Shape::AtLeast(..), true) => 2,
            _ => return,
        };
        self.queues[queue].facts.push(fact);
    }

    fn expand_label(&mut self, node: NodeId, concept: Concept, id: FactId) -> Expansion {
        let terminology = self.terminology;
        if self[node].is_data != terminology.concepts.is_data(concept) {
            // No value is in a class, and no individual in a data range; the rest is OWL Full.
            let is_plain = !matches!(self.shape(concept), Shape::And(_) | Shape::AtLeast(..));
            self.progress.is_doubtful |= concept.is_positive() || !is_plain;
            return Ok(());
        }
        self.progress.is_doubtful |= concept == Concept::DOUBT;
        self.schedule(node, concept, id);
        match (self.shape(concept), concept.is_positive()) {
            (Shape::And(parts), true) => {
                parts.iter().try_for_each(|&part| self.add_label(node, part, &[id]))?;
            }
            (Shape::And(_), false) => self.narrow(node, concept, id)?,
            (&Shape::AtLeast(1, role, filler), true)
                if filler.is_positive() && matches!(self.shape(filler), Shape::Nominal(_)) =>
            {
                let mut reasons = Reasons::from_slice(&[id]);
                let owner = self.owner(filler, &mut reasons);
                self.add_edge(node, role, owner, &reasons);
            }
            (&Shape::AtLeast(_, role, _), true) => self.add_domains(node, role, id)?,
            (&Shape::AtLeast(1, role, filler), false) => {
                for position in 0..self[node].edges.len() {
                    let edge = self[node].edges[position];
                    if terminology.roles.is_below(edge.role, role) && !self[edge.to].is_gone {
                        self.add_label(edge.to, !filler, &[id, edge.fact])?;
                    }
                }
            }
            (&Shape::Loop(role), true) => self.add_edge(node, role, node, &[id]),
            (&Shape::Loop(role), false) => {
                self.edge(node, role, node).map_or(Ok(()), |edge| clash(&[id], [edge]))?;
            }
            (Shape::Nominal(_), true) => {
                let mut reasons = Reasons::from_slice(&[id]);
                let owner = self.owner(concept, &mut reasons);
                self.merge(node, owner, &reasons)?;
                if self[node].is_gone {
                    return Ok(());
                }
            }
            (Shape::Value(_) | Shape::Range(_), _) => {
                let mut others = self[node].concepts.iter();
                if let Some(other) = others.find(|other| terminology.exclude(concept, other.0)) {
                    return clash(&[id], [other.1]);
                }
            }
            _ => {}
        }
        self.apply_axioms(node, concept, id)?;
        if self[node].is_data { Ok(()) } else { self.apply_cores(node, concept) }
    }

    /// The node of a nominal's individual. Adds to `reasons` why it is that one.
    pub fn owner(&self, nominal: Concept, reasons: &mut Reasons) -> NodeId {
        let owner = self.representative(self.nominals[&nominal], &mut Reasons::new());
        reasons.extend(self[owner].fact(nominal));
        owner
    }

    fn apply_axioms(&mut self, node: NodeId, concept: Concept, id: FactId) -> Expansion {
        let consequences = self.terminology.consequences(concept);
        self.count(
            (consequences.implied.len() + consequences.joint.len() + consequences.narrowed.len())
                / 4,
        );
        for &implied in &consequences.implied {
            self.add_label(node, implied, &[id])?;
        }
        for &(other, implied) in &consequences.joint {
            if let Some(other) = self[node].fact(other) {
                self.add_label(node, implied, &[id, other])?;
            }
        }
        for &union in &consequences.narrowed {
            if let Some(fact) = self[node].fact(union) {
                self.narrow(node, union, fact)?;
            }
        }
        Ok(())
    }

    /// Of concepts that cannot all hold, where all but one do: that one, or `⊤`, and the reasons.
    fn last_open(&self, node: NodeId, concepts: &[Concept]) -> Option<(Concept, Reasons)> {
        self.count(1);
        let (node, mut open) = (&self[node], Concept::TOP);
        for &concept in concepts {
            match node.status(concept) {
                Some((true, _)) => {}
                None if open == Concept::TOP => open = concept,
                _ => return None,
            }
        }
        Some((open, concepts.iter().filter_map(|&concept| node.fact(concept)).collect()))
    }

    /// Boolean constraint propagation.
    fn narrow(&mut self, node: NodeId, union: Concept, id: FactId) -> Expansion {
        if let Shape::And(denied) = self.shape(union)
            && let Some((open, mut reasons)) = self.last_open(node, denied)
        {
            reasons.push(id);
            self.add_label(node, !open, &reasons)?;
        }
        Ok(())
    }

    fn apply_cores(&mut self, node: NodeId, concept: Concept) -> Expansion {
        for position in 0..self.cache.occurrences[concept.index()].len() {
            let core = self.cache.occurrences[concept.index()][position];
            if let Some((open, reasons)) = self.last_open(node, &self.cache.cores[core as usize]) {
                // A denied `∀` would ask for a successor that no axiom needs.
                if open.is_positive()
                    || matches!(self.shape(open), Shape::Atom)
                    || self.is_disjunct(node, !open)
                {
                    self.add_label(node, !open, &reasons)?;
                }
            }
        }
        Ok(())
    }

    /// Whether the concept's complement is a disjunct of a union in the label.
    fn is_disjunct(&self, node: NodeId, concept: Concept) -> bool {
        self.terminology.consequences(concept).narrowed.iter().any(|&union| self[node].has(union))
    }

    fn add_domains(&mut self, node: NodeId, role: RoleId, id: FactId) -> Expansion {
        let mut domains = self.terminology.roles[role].all_domains.iter();
        domains.try_for_each(|&domain| self.add_label(node, domain, &[id]))
    }

    fn expand_edge(&mut self, from: NodeId, role: RoleId, to: NodeId, id: FactId) -> Expansion {
        let roles = &self.terminology.roles;
        self.add_domains(from, role, id)?;
        for position in 0..if self[from].is_data { 0 } else { self[from].at_most.len() } {
            let (limit, fact) = self[from].at_most[position];
            match self.restriction(limit) {
                (_, wider, _) if !roles.is_below(role, wider) => {}
                (1, _, filler) => self.add_label(to, !filler, &[fact, id])?,
                _ => self.schedule(from, limit, fact),
            }
        }
        if roles.has_disjoint
            && let Some(other) =
                self.edges_between(from, to).find(|it| roles.are_disjoint(role, it.0))
        {
            return clash(&[id], [other.1]);
        }
        let loops = if from == to { &self[from].concepts[..] } else { &[] };
        let denials = loops.iter().map(|it| it.1).chain(self[from].choices.iter().copied());
        for denial in denials {
            let denied = match self[denial].fact {
                Fact::NoEdge(_, denied, other) if other == to => denied,
                Fact::Label(_, concept) if !concept.is_positive() => match self.shape(concept) {
                    Shape::Loop(denied) => *denied,
                    _ => continue,
                },
                _ => continue,
            };
            if roles.is_below(role, denied) {
                return clash(&[id], [denial]);
            }
        }
        Ok(())
    }
}
