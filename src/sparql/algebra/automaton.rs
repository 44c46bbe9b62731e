//! Paths with `*`, `+` or `?`, as automata that walk the pairs of their properties.

use super::batch::Slot;
use crate::budget::Budget;
use crate::engine::{Adjacency, Relation, Set, Table};
use crate::error::Result;
use crate::hash::HashSet;
use crate::term::TermId;
use std::sync::Arc;

/// A path that gives each pair of ends once.
pub struct Closure {
    pub ends: [Slot; 2],
    pub automaton: Automaton,
    /// The terms that a path of length zero joins to themselves. `None` where any will do, since an
    /// end is a constant or stands in a triple too.
    pub nodes: Option<Arc<Set>>,
}

/// Glushkov's automaton: a state for each property in the path's text, entered by following it.
#[derive(Default)]
pub struct Automaton {
    states: Vec<State>,
    whole: Fragment,
}

struct State {
    pairs: Arc<Relation>,
    /// The column that a forward walk comes from.
    column: usize,
    /// The states that may follow it in a forward walk, and in a backward one.
    next: [Vec<usize>; 2],
}

/// A part of a path.
#[derive(Clone, Default)]
pub struct Fragment {
    /// The states that it can start with, and those that it can end with.
    borders: [Vec<usize>; 2],
    pub is_nullable: bool,
}

impl Fragment {
    /// The path of length zero.
    pub fn empty() -> Self {
        Self { is_nullable: true, ..Self::default() }
    }

    pub fn or(mut self, other: Self) -> Self {
        self.borders.iter_mut().zip(other.borders).for_each(|(own, more)| own.extend(more));
        Self { is_nullable: self.is_nullable || other.is_nullable, ..self }
    }
}

impl State {
    fn table(&self) -> &Table {
        let Relation::Table(table) = &*self.pairs else {
            unreachable!("a path's pairs are stored")
        };
        table
    }
}

impl Automaton {
    /// `pairs` is a finished table.
    pub fn step(&mut self, pairs: Arc<Relation>, is_inverse: bool) -> Fragment {
        self.states.push(State { pairs, column: is_inverse.into(), next: Default::default() });
        Fragment { borders: [0, 1].map(|_| vec![self.states.len() - 1]), is_nullable: false }
    }

    pub fn sequence(&mut self, first: Fragment, second: Fragment) -> Fragment {
        self.link(&first.borders[1], &second.borders[0]);
        let border = |outer: &Fragment, inner: &Fragment, side: usize| {
            [&outer.borders[side][..], if outer.is_nullable { &inner.borders[side] } else { &[] }]
                .concat()
        };
        let borders = [border(&first, &second, 0), border(&second, &first, 1)];
        Fragment { borders, is_nullable: first.is_nullable && second.is_nullable }
    }

    pub fn repetition(&mut self, inner: Fragment) -> Fragment {
        self.link(&inner.borders[1], &inner.borders[0]);
        inner
    }

    fn link(&mut self, from: &[usize], to: &[usize]) {
        for (side, sources, targets) in [(0, from, to), (1, to, from)] {
            for &source in sources {
                let next = &mut self.states[source].next[side];
                next.extend(targets);
                next.sort_unstable();
                next.dedup();
            }
        }
    }

    pub fn accepting(self, whole: Fragment) -> Self {
        Self { whole, ..self }
    }

    pub fn is_nullable(&self) -> bool {
        self.whole.is_nullable
    }

    /// The subjects and objects of the pairs that it follows.
    pub fn terms(&self) -> impl Iterator<Item = TermId> {
        self.states.iter().flat_map(|state| state.table().rows().cells.iter().copied())
    }
}

impl Closure {
    fn first_steps(&self, side: usize) -> impl Iterator<Item = (&Table, usize)> {
        let states =
            self.automaton.whole.borders[side].iter().map(|&it| &self.automaton.states[it]);
        states.map(move |state| (state.table(), state.column ^ side))
    }

    /// About how many terms can stand at this end; `None` if something else must bind it.
    pub fn start_count(&self, side: usize) -> Option<usize> {
        match self.automaton.is_nullable() {
            true => self.nodes.as_ref().map(|nodes| nodes.rows().len),
            false => {
                Some(self.first_steps(side).map(|(table, column)| table.keys(column).len()).sum())
            }
        }
    }

    /// Sorted terms, among which are all that can stand at this end.
    pub fn starts(&self, side: usize) -> Vec<TermId> {
        let mut starts = crate::engine::Rows::from_terms(match &self.nodes {
            Some(nodes) => nodes.rows().cells.clone(),
            None => self
                .first_steps(side)
                .flat_map(|(table, column)| table.keys(column).terms())
                .collect(),
        });
        starts.deduplicate();
        starts.cells
    }

    /// A guess at the number of terms that one start reaches.
    pub fn fan_out(&self, side: usize) -> f64 {
        const STEPS: f64 = 3.0;
        let pairs: usize = self.first_steps(side).map(|(table, _)| table.rows().len).sum();
        let starts: usize =
            self.first_steps(side).map(|(table, column)| table.keys(column).len()).sum();
        STEPS * pairs.max(1) as f64 / starts.max(1) as f64
    }
}

/// Walks from one end of a closure, for one thread.
pub struct Walk<'a> {
    closure: &'a Closure,
    side: usize,
    edges: Vec<Adjacency<'a>>,
    is_final: Vec<bool>,
    start: Option<TermId>,
    /// Each state with a term, in the order of their discovery, and as a set.
    queue: Vec<(usize, TermId)>,
    seen: HashSet<(u32, TermId)>,
    reached: Vec<TermId>,
}

/// The state under which [`Walk::seen`] holds the terms that are reached.
const REACHED: u32 = u32::MAX;

impl<'a> Walk<'a> {
    pub fn new(closure: &'a Closure, side: usize) -> Self {
        let Automaton { states, whole } = &closure.automaton;
        let mut is_final = vec![false; states.len()];
        whole.borders[1 - side].iter().for_each(|&state| is_final[state] = true);
        let edges =
            states.iter().map(|state| state.table().adjacency(state.column ^ side)).collect();
        let (queue, seen, reached) = Default::default();
        Self { closure, side, edges, is_final, start: None, queue, seen, reached }
    }

    /// The terms at the other end, nearest first.
    pub fn reach(&mut self, start: TermId, budget: &Budget) -> Result<&[TermId]> {
        if self.start.replace(start) == Some(start) {
            return Ok(&self.reached);
        }
        // Clearing takes time in proportion to the capacity.
        if self.seen.capacity() > 64 + 8 * self.seen.len() {
            self.seen = HashSet::default();
        }
        self.seen.clear();
        self.queue.clear();
        self.reached.clear();
        let Closure { automaton: Automaton { states, whole }, nodes, .. } = self.closure;
        if whole.is_nullable && nodes.as_ref().is_none_or(|nodes| nodes.contains(start)) {
            self.seen.insert((REACHED, start));
            self.reached.push(start);
        }
        let (mut next, mut from, mut done) = (&whole.borders[self.side], start, 0);
        loop {
            for &state in next {
                let goes_on = !states[state].next[self.side].is_empty();
                for &term in self.edges[state].partners(from) {
                    if goes_on && self.seen.insert((state as u32, term)) {
                        self.queue.push((state, term));
                    }
                    if self.is_final[state] && self.seen.insert((REACHED, term)) {
                        self.reached.push(term);
                    }
                }
            }
            let Some(&(state, term)) = self.queue.get(done) else { return Ok(&self.reached) };
            (next, from, done) = (&states[state].next[self.side], term, done + 1);
            if done % 256 == 0 {
                budget.check()?;
            }
        }
    }

    /// Whether the latest walk reached the term.
    pub fn has_reached(&self, term: TermId) -> bool {
        self.seen.contains(&(REACHED, term))
    }
}
