//! Regular languages of roles, as minimal deterministic automata.

use crate::hash::HashMap;
use crate::normalize::RoleId;
use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

/// A state of an automaton. The start is 0.
pub type State = usize;

/// Equal languages are equal values. No language is empty, and every state leads to acceptance.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RoleAutomaton {
    hash: u64,
    states: Arc<[Node]>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Node {
    accepting: bool,
    /// In the order of the letters.
    next: Vec<(RoleId, State)>,
}

impl Hash for RoleAutomaton {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.hash);
    }
}

/// An automaton under construction; `None` is the empty word.
#[derive(Default)]
pub struct Nfa {
    next: Vec<Vec<(Option<RoleId>, State)>>,
}

impl RoleAutomaton {
    pub fn letter(role: RoleId) -> Self {
        Self::new(vec![
            Node { accepting: false, next: vec![(role, 1)] },
            Node { accepting: true, next: Vec::new() },
        ])
    }

    /// `role+`.
    pub fn repeated(role: RoleId) -> Self {
        Self::new([false, true].map(|accepting| Node { accepting, next: vec![(role, 1)] }).into())
    }

    fn new(states: Vec<Node>) -> Self {
        let hasher = std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::default();
        Self { hash: hasher.hash_one(&states), states: states.into() }
    }

    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    pub fn accepts_at(&self, state: State) -> bool {
        self.states[state].accepting
    }

    pub fn accepting(&self) -> Vec<State> {
        (0..self.states.len()).filter(|&state| self.accepts_at(state)).collect()
    }

    pub fn next(&self, state: State) -> &[(RoleId, State)] {
        &self.states[state].next
    }

    pub fn transitions(&self) -> impl Iterator<Item = (State, RoleId, State)> + '_ {
        (0..self.states.len())
            .flat_map(|from| self.next(from).iter().map(move |&(role, to)| (from, role, to)))
    }

    /// `r`, where the non-empty words are `r` alone.
    pub fn as_letter(&self) -> Option<RoleId> {
        match self.next(0) {
            &[(role, to)] if self.next(to).is_empty() => Some(role),
            _ => None,
        }
    }

    /// `r`, where the non-empty words are `r+`.
    pub fn as_repeated_letter(&self) -> Option<RoleId> {
        match self.next(0) {
            &[(role, to)] if self.accepts_at(to) && self.next(to) == [(role, to)] => Some(role),
            _ => None,
        }
    }

    /// The states from which some path, perhaps empty, leads to one of `ends`.
    pub fn leading_to(&self, ends: &[State]) -> Vec<bool> {
        let mut leads = vec![false; self.states.len()];
        ends.iter().for_each(|&end| leads[end] = true);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for state in (0..leads.len()).rev() {
                if !leads[state] && self.next(state).iter().any(|&(_, to)| leads[to]) {
                    (leads[state], changed) = (true, true);
                }
            }
        }
        leads
    }

    /// The words that lead from `start` to one of `ends`, if there are any.
    pub fn between(&self, start: State, ends: &[State]) -> Option<Self> {
        let mut automaton = Nfa::with_states(self.states.len());
        self.transitions().for_each(|(from, role, to)| automaton.add(from, Some(role), to));
        automaton.automaton(&[start], ends, usize::MAX, |_, _| false)
    }

    /// The paths walked backwards; `None` past `max_states`.
    pub fn reversed(
        &self,
        max_states: usize,
        implies: impl Fn(RoleId, RoleId) -> bool,
    ) -> Option<Self> {
        let mut automaton = Nfa::with_states(self.states.len());
        self.transitions()
            .for_each(|(from, role, to)| automaton.add(to, Some(role.inverse()), from));
        automaton.automaton(&self.accepting(), &[0], max_states, implies)
    }
}

impl Nfa {
    pub fn with_states(count: usize) -> Self {
        Self { next: vec![Vec::new(); count] }
    }

    pub fn add_state(&mut self) -> State {
        self.next.push(Vec::new());
        self.next.len() - 1
    }

    pub fn add(&mut self, from: State, letter: Option<RoleId>, to: State) {
        self.next[from].push((letter, to));
    }

    /// Lets each word of `automaton` lead from `from` to `to`.
    pub fn embed(&mut self, from: State, automaton: &RoleAutomaton, to: State) {
        let offset = self.next.len();
        self.next.resize(offset + automaton.state_count(), Vec::new());
        self.add(from, None, offset);
        automaton
            .transitions()
            .for_each(|(a, role, b)| self.add(offset + a, Some(role), offset + b));
        automaton.accepting().into_iter().for_each(|end| self.add(offset + end, None, to));
    }

    fn close(&self, mut states: Vec<State>) -> Vec<State> {
        let mut seen: crate::hash::HashSet<_> = states.iter().copied().collect();
        while let Some(state) = states.pop() {
            let free = self.next[state].iter().filter(|(letter, _)| letter.is_none());
            states.extend(free.map(|&(_, to)| to).filter(|&to| seen.insert(to)));
        }
        states.extend(seen);
        states.sort_unstable();
        states
    }

    /// `None` where the language is empty or needs more than `max_states`. An edge of one role is
    /// also an edge of those that it `implies`, so some transitions say nothing and are dropped.
    pub fn automaton(
        &self,
        starts: &[State],
        ends: &[State],
        max_states: usize,
        implies: impl Fn(RoleId, RoleId) -> bool,
    ) -> Option<RoleAutomaton> {
        let mut subsets = vec![self.close(starts.to_vec())];
        let mut numbers = HashMap::<_, _>::from_iter([(subsets[0].clone(), 0)]);
        let mut nodes = Vec::new();
        while let Some(subset) = subsets.get(nodes.len()) {
            let accepting = ends.iter().any(|end| subset.binary_search(end).is_ok());
            let mut moves = BTreeMap::<RoleId, Vec<State>>::new();
            for &(letter, to) in subset.iter().flat_map(|&state| &self.next[state]) {
                letter.into_iter().for_each(|letter| moves.entry(letter).or_default().push(to));
            }
            let mut next = Vec::new();
            for &letter in moves.keys() {
                let implied =
                    moves.iter().filter(|&(&other, _)| other == letter || implies(letter, other));
                let targets =
                    self.close(implied.flat_map(|(_, targets)| targets).copied().collect());
                let number = *numbers.entry(targets).or_insert_with_key(|targets| {
                    subsets.push(targets.clone());
                    subsets.len() - 1
                });
                next.push((letter, number));
            }
            nodes.push(Node { accepting, next });
            if subsets.len() > max_states.saturating_mul(4) {
                return None;
            }
        }
        let automaton = RoleAutomaton::new(nodes);
        let useful = automaton.leading_to(&automaton.accepting());
        let mut nodes = automaton.states.to_vec();
        nodes.iter_mut().for_each(|node| node.next.retain(|&(_, to)| useful[to]));
        let nodes = minimize(&nodes, &implies);
        (useful[0] && nodes.len() <= max_states).then(|| RoleAutomaton::new(nodes))
    }
}

/// Merges equivalent states (Moore), and numbers the rest in breadth-first order.
fn minimize(nodes: &[Node], implies: &impl Fn(RoleId, RoleId) -> bool) -> Vec<Node> {
    let mut blocks = vec![0; nodes.len()];
    let mut count = 1;
    let abstracted = |node: &Node, blocks: &[usize]| {
        let all: Vec<_> = node.next.iter().map(|&(role, to)| (role, blocks[to])).collect();
        let is_covered = |&(role, block): &(RoleId, usize)| {
            let covers = |other| implies(role, other) && (!implies(other, role) || other < role);
            all.iter().any(|&(other, same)| same == block && other != role && covers(other))
        };
        Node {
            accepting: node.accepting,
            next: all.iter().copied().filter(|step| !is_covered(step)).collect(),
        }
    };
    loop {
        let mut numbers = HashMap::default();
        let mut number = |key| {
            let next = numbers.len();
            *numbers.entry(key).or_insert(next)
        };
        blocks = nodes
            .iter()
            .zip(&blocks)
            .map(|(node, &block)| number((block, abstracted(node, &blocks))))
            .collect();
        if std::mem::replace(&mut count, numbers.len()) == numbers.len() {
            break;
        }
    }
    let mut member = vec![0; count];
    blocks.iter().enumerate().for_each(|(state, &block)| member[block] = state);
    let (mut order, mut numbers, mut minimal) = (vec![blocks[0]], vec![None; count], Vec::new());
    numbers[blocks[0]] = Some(0);
    while let Some(&block) = order.get(minimal.len()) {
        let mut node = abstracted(&nodes[member[block]], &blocks);
        for (_, to) in &mut node.next {
            *to = *numbers[*to].get_or_insert_with(|| {
                order.push(*to);
                order.len() - 1
            });
        }
        minimal.push(node);
    }
    minimal
}
