//! The completion graph. Every change is a fact on a trail, with the facts that caused it.

use super::algebra::Kind;
use super::cache::{Cache, LabelHash, hash_of};
use super::concept::{Concept, Shape};
use super::roles::RoleId;
use super::terminology::Terminology;
use super::verify::Verification;
use crate::budget::Budget;
use crate::hash::HashMap;
use smallvec::SmallVec;
use std::cell::Cell;
use std::ops::{Index, IndexMut};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub u32);

/// A position on the trail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FactId(pub u32);

/// Nodes that are all different. It is named by the fact that opened it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Group(pub FactId);

pub type Reasons = SmallVec<[FactId; 6]>;

/// Facts that cannot all hold.
pub struct Clash(pub Reasons);

pub type Expansion = Result<(), Clash>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fact {
    Label(NodeId, Concept),
    Edge(NodeId, RoleId, NodeId),
    NoEdge(NodeId, RoleId, NodeId),
    /// The first node is merged into the second.
    Same(NodeId, NodeId),
    Member(NodeId, Group),
    /// Whether the node has a neighbour of the kind at this position.
    Proxy(NodeId, usize, bool),
    /// The cause of what is stated, or assumed for one question.
    Given,
    Born,
    Pruned(NodeId),
    /// The node becomes a root, and had this parent.
    Promoted(NodeId, NodeId),
}

#[derive(Clone)]
pub struct Entry {
    pub fact: Fact,
    /// The latest decision that it depends on, counted from 1.
    pub level: u32,
    /// Where its reasons start in the graph's list of them.
    reasons: u32,
}

#[derive(Clone, Copy)]
pub struct Edge {
    pub role: RoleId,
    pub to: NodeId,
    pub fact: FactId,
}

#[derive(Clone, Default)]
pub struct Node {
    /// By the positive concept, with the one that holds.
    label: HashMap<Concept, (Concept, FactId)>,
    pub concepts: Vec<(Concept, FactId)>,
    /// The `∀` and `≤` of the label.
    pub at_most: Vec<(Concept, FactId)>,
    /// The `∃` and `≥` of the label.
    pub at_least: Vec<(Concept, FactId)>,
    pub signature: LabelHash,
    /// The hash of the pair with its parent when blocking last looked, and what blocking made of it.
    pub last_blocking: Cell<(LabelHash, LabelHash)>,
    /// Both those that leave it and, inverted, those that enter it.
    pub edges: Vec<Edge>,
    pub groups: Vec<Group>,
    /// Its `NoEdge` and `Proxy` facts.
    pub choices: Vec<FactId>,
    /// A root has none, and is never blocked.
    pub parent: Option<NodeId>,
    pub merged: Option<(NodeId, FactId)>,
    pub is_gone: bool,
    pub is_data: bool,
    /// The position of its kind, if it stands for any number of its parent's neighbours.
    pub proxy: Option<usize>,
    /// What its parent asked of it, if others may ask the same.
    pub request: Option<LabelHash>,
    pub birth: u32,
}

#[derive(Clone, Default)]
pub struct Queue {
    pub facts: Vec<FactId>,
    pub next: usize,
}

/// A state to return to.
#[derive(Clone, Copy)]
pub struct Checkpoint {
    pub trail: usize,
    pub levels: usize,
    queues: [(usize, usize); 3],
    progress: Progress,
}

#[derive(Clone, Copy, Default)]
pub struct Progress {
    /// The facts before this position have had their deterministic rules applied.
    pub expanded: usize,
    /// The facts before this position have been matched with the bodies of keys and rules.
    pub matched: usize,
    /// The choices of the stated individuals from this one on wait, which keeps each
    /// individual's decisions together on the trail.
    pub released: u32,
    /// The length of the trail when it was last found to be a model.
    pub verified: Option<usize>,
    /// Whether something was passed over, so that a model proves nothing.
    pub is_doubtful: bool,
    pub promotions: usize,
}

#[derive(Clone)]
pub struct CompletionGraph<'a> {
    pub terminology: &'a Terminology,
    pub cache: Cache,
    pub nodes: Vec<Node>,
    /// How many of the nodes are stated individuals.
    pub individuals: u32,
    pub nominals: HashMap<Concept, NodeId>,
    pub trail: Vec<Entry>,
    reasons: Vec<FactId>,
    pub members: HashMap<(NodeId, Group), FactId>,
    pub kinds: Vec<Kind>,
    /// The state before each decision.
    pub levels: Vec<Checkpoint>,
    /// The state before the assumptions, while they are on the trail.
    pub assumed: Option<Checkpoint>,
    /// The `≤`, the unions and the `≥` to look at, in this order.
    pub queues: [Queue; 3],
    pub progress: Progress,
    pub blockers: HashMap<LabelHash, NodeId>,
    pub witnesses: HashMap<LabelHash, NodeId>,
    /// One for each length at which the trail was a model.
    pub verifications: Vec<Verification>,
    /// Nodes that were taken back, empty but with their memory.
    spare: Vec<Node>,
    /// The work that is not yet counted in the budget.
    steps: Cell<u64>,
}

impl Index<NodeId> for CompletionGraph<'_> {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node.0 as usize]
    }
}

impl IndexMut<NodeId> for CompletionGraph<'_> {
    fn index_mut(&mut self, node: NodeId) -> &mut Node {
        &mut self.nodes[node.0 as usize]
    }
}

impl Index<FactId> for CompletionGraph<'_> {
    type Output = Entry;

    fn index(&self, fact: FactId) -> &Entry {
        &self.trail[fact.0 as usize]
    }
}

impl Node {
    /// Whether the label has the concept or its complement, and by which fact.
    pub fn status(&self, concept: Concept) -> Option<(bool, FactId)> {
        self.label.get(&concept.positive()).map(|&(held, fact)| (held == concept, fact))
    }

    pub fn fact(&self, concept: Concept) -> Option<FactId> {
        self.status(concept).and_then(|(holds, fact)| holds.then_some(fact))
    }

    pub fn has(&self, concept: Concept) -> bool {
        concept == Concept::TOP || self.fact(concept).is_some()
    }
}

impl<'a> CompletionGraph<'a> {
    pub fn new(terminology: &'a Terminology, cache: Cache) -> Self {
        Self {
            terminology,
            cache,
            nodes: Vec::new(),
            individuals: 0,
            nominals: HashMap::default(),
            trail: Vec::new(),
            reasons: Vec::new(),
            members: HashMap::default(),
            kinds: Vec::new(),
            levels: Vec::new(),
            assumed: None,
            queues: Default::default(),
            progress: Progress::default(),
            blockers: HashMap::default(),
            witnesses: HashMap::default(),
            verifications: Vec::new(),
            spare: Vec::new(),
            steps: Cell::new(0),
        }
    }

    pub fn count(&self, steps: usize) {
        self.steps.set(self.steps.get() + steps as u64);
    }

    pub fn spend(&self, budget: &Budget) -> crate::error::Result<()> {
        budget.spend(self.steps.take())
    }

    pub fn shape(&self, concept: Concept) -> &'a Shape {
        self.terminology.concepts.shape(concept)
    }

    /// The parts of the `≥` that a demand is, or that a limit denies.
    pub fn restriction(&self, concept: Concept) -> (u64, RoleId, Concept) {
        match *self.shape(concept) {
            Shape::AtLeast(count, role, filler) => (count, role, filler),
            _ => unreachable!("limits and demands are restrictions"),
        }
    }

    pub fn next_fact(&self) -> FactId {
        FactId(self.trail.len() as u32)
    }

    pub fn reasons(&self, fact: FactId) -> &[FactId] {
        let next = self.trail.get(fact.0 as usize + 1);
        let end = next.map_or(self.reasons.len(), |entry| entry.reasons as usize);
        &self.reasons[self[fact].reasons as usize..end]
    }

    pub fn level_of(&self, facts: &[FactId]) -> u32 {
        facts.iter().map(|&fact| self[fact].level).max().unwrap_or(0)
    }

    /// Records a fact and makes the change that it stands for.
    pub fn push(&mut self, fact: Fact, reasons: &[FactId]) -> FactId {
        let id = self.next_fact();
        self.count(4);
        let is_decision = self.levels.last().is_some_and(|level| level.trail == self.trail.len());
        let level = if is_decision { self.levels.len() as u32 } else { self.level_of(reasons) };
        self.trail.push(Entry { fact, level, reasons: self.reasons.len() as u32 });
        self.reasons.extend_from_slice(reasons);
        match fact {
            Fact::Label(node, concept) => {
                let is_restriction = matches!(self.shape(concept), Shape::AtLeast(..));
                let node = &mut self[node];
                node.label.insert(concept.positive(), (concept, id));
                node.concepts.push((concept, id));
                node.signature ^= hash_of(concept, 0);
                match (is_restriction, concept.is_positive()) {
                    (true, true) => node.at_least.push((concept, id)),
                    (true, false) => node.at_most.push((concept, id)),
                    _ => {}
                }
            }
            Fact::Edge(from, role, to) => {
                self[from].edges.push(Edge { role, to, fact: id });
                self[to].edges.push(Edge { role: role.inverse(), to: from, fact: id });
            }
            Fact::NoEdge(node, ..) | Fact::Proxy(node, ..) => self[node].choices.push(id),
            Fact::Same(from, into) => self[from].merged = Some((into, id)),
            Fact::Member(node, group) => {
                self[node].groups.push(group);
                self.members.insert((node, group), id);
            }
            Fact::Born => {
                let Node { label, concepts, at_most, at_least, edges, .. } =
                    self.spare.pop().unwrap_or_default();
                let node = Node { label, concepts, at_most, at_least, edges, ..Node::default() };
                self.nodes.push(Node { birth: id.0, ..node });
            }
            Fact::Pruned(node) => self[node].is_gone = true,
            Fact::Promoted(node, _) => self[node].parent = None,
            Fact::Given => {}
        }
        id
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            trail: self.trail.len(),
            levels: self.levels.len(),
            queues: self.queues.each_ref().map(|queue| (queue.facts.len(), queue.next)),
            progress: self.progress,
        }
    }

    pub fn restore(&mut self, to: Checkpoint) {
        while self.trail.len() > to.trail
            && let Some(entry) = self.trail.pop()
        {
            self.reasons.truncate(entry.reasons as usize);
            self.retract(entry.fact);
        }
        for (queue, (len, next)) in self.queues.iter_mut().zip(to.queues) {
            queue.facts.truncate(len);
            queue.next = next;
        }
        self.levels.truncate(to.levels);
        self.verifications.retain(|it| it.trail <= to.trail);
        self.progress = to.progress;
        self.assumed = self.assumed.filter(|assumed| assumed.trail < to.trail);
    }

    fn retract(&mut self, fact: Fact) {
        match fact {
            Fact::Label(node, concept) => {
                let node = &mut self[node];
                node.label.remove(&concept.positive());
                node.concepts.pop();
                node.signature ^= hash_of(concept, 0);
                node.at_least.pop_if(|last| last.0 == concept);
                node.at_most.pop_if(|last| last.0 == concept);
            }
            Fact::Edge(from, _, to) => {
                self[to].edges.pop();
                self[from].edges.pop();
            }
            Fact::NoEdge(node, ..) | Fact::Proxy(node, ..) => _ = self[node].choices.pop(),
            Fact::Same(from, _) => self[from].merged = None,
            Fact::Member(node, group) => {
                self[node].groups.pop();
                self.members.remove(&(node, group));
            }
            Fact::Born => self.spare.extend(self.nodes.pop()),
            Fact::Pruned(node) => self[node].is_gone = false,
            Fact::Promoted(node, parent) => self[node].parent = Some(parent),
            Fact::Given => {}
        }
    }

    /// The node that this one was merged into. Adds the merges to `reasons`.
    pub fn representative(&self, mut node: NodeId, reasons: &mut Reasons) -> NodeId {
        while let Some((into, fact)) = self[node].merged {
            reasons.push(fact);
            node = into;
        }
        node
    }

    /// The roles that lead from one node to another.
    pub fn edges_between(
        &self,
        from: NodeId,
        to: NodeId,
    ) -> impl Iterator<Item = (RoleId, FactId)> + '_ {
        let is_forward = self[from].edges.len() <= self[to].edges.len();
        let (near, far) = if is_forward { (from, to) } else { (to, from) };
        self.count(1 + self[near].edges.len() / 8);
        let edges = self[near].edges.iter().filter(move |edge| edge.to == far);
        edges.map(move |edge| (if is_forward { edge.role } else { edge.role.inverse() }, edge.fact))
    }

    pub fn edge(&self, from: NodeId, role: RoleId, to: NodeId) -> Option<FactId> {
        let roles = &self.terminology.roles;
        self.edges_between(from, to).find(|edge| roles.is_below(edge.0, role)).map(|edge| edge.1)
    }

    /// The edges for a role, with repeats, except those to the node's proxies.
    pub fn edges_for(&self, node: NodeId, role: RoleId) -> impl Iterator<Item = Edge> + '_ {
        self.count(1 + self[node].edges.len() / 4);
        self[node].edges.iter().copied().filter(move |edge| {
            self.terminology.roles.is_below(edge.role, role) && {
                let other = &self[edge.to];
                !(other.is_gone || other.proxy.is_some() && other.parent == Some(node))
            }
        })
    }

    /// One edge to each neighbour for a role, the oldest nodes first.
    pub fn neighbours(&self, node: NodeId, role: RoleId) -> SmallVec<[Edge; 8]> {
        let mut edges: SmallVec<[Edge; 8]> = self.edges_for(node, role).collect();
        edges.sort_unstable_by_key(|edge| (edge.to, edge.fact));
        edges.dedup_by_key(|edge| edge.to);
        edges
    }

    /// Whether a neighbour is there once in the model: blocking may drop or copy the others.
    pub fn is_safe(&self, node: NodeId, neighbour: NodeId) -> bool {
        self[node].parent.is_some() || self[neighbour].parent.is_none_or(|parent| parent == node)
    }

    /// The facts that make two nodes different.
    pub fn difference(&self, a: NodeId, b: NodeId) -> Option<[FactId; 2]> {
        self.count(1);
        let (a, b) = if self[a].groups.len() <= self[b].groups.len() { (a, b) } else { (b, a) };
        let both = |&group| Some([*self.members.get(&(b, group))?, self.members[&(a, group)]]);
        self[a].groups.iter().find_map(both)
    }
}
