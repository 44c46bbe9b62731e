//! Paths that go down to unnamed elements and come back.

use crate::datalog::{Meaning, Word};
use crate::hash::HashSet;
use crate::normalize::normalizer::Definition;
use crate::normalize::{
    ClassId, Classes, EdgeRule, EdgeScope, Normal, Normalizer, RoleAutomaton, RoleId, State,
    self_loops,
};
use fixedbitset::FixedBitSet;
use smallvec::smallvec;
use std::rc::Rc;

/// The loops of a language that the shapes of the unnamed edges allow.
pub struct Loops {
    /// For each state, the others that a loop can lead to.
    reach: Vec<FixedBitSet>,
    /// Pairs of letters that can lead down an edge and up the same edge.
    returns: HashSet<(RoleId, RoleId)>,
}

/// Down by `down`, round a loop from `inner.0` to `inner.1` unless they are equal, and up by `up`.
struct Dip {
    down: RoleId,
    inner: (State, State),
    up: RoleId,
    to: State,
}

impl Loops {
    fn dips<'a>(
        &'a self,
        automaton: &'a RoleAutomaton,
        from: State,
    ) -> impl Iterator<Item = Dip> + 'a {
        automaton.next(from).iter().flat_map(move |&(down, entered)| {
            std::iter::once(entered).chain(self.reach[entered].ones()).flat_map(move |left| {
                let ups = automaton
                    .next(left)
                    .iter()
                    .filter(move |&&(up, _)| self.returns.contains(&(down, up)));
                ups.map(move |&(up, to)| Dip { down, inner: (entered, left), up, to })
            })
        })
    }
}

/// Each other state that a loop can lead to from `state`, with the class of the elements that
/// have such a loop.
pub fn loops_from(
    normalizer: &mut Normalizer<'_>,
    automaton: &RoleAutomaton,
    state: State,
) -> Vec<(State, ClassId)> {
    let loops = loops(normalizer, automaton);
    loops.reach[state]
        .ones()
        .map(|to| (to, loop_class(normalizer, automaton, &loops, state, to)))
        .collect()
}

fn loops(normalizer: &mut Normalizer<'_>, automaton: &RoleAutomaton) -> Rc<Loops> {
    if let Some(known) = normalizer.loops.get(automaton) {
        return known.clone();
    }
    let letters: HashSet<_> = automaton.transitions().map(|(_, role, _)| role).collect();
    let mut returns = HashSet::default();
    for roles in normalizer.roles.edges.values() {
        let ups: Vec<_> =
            roles.iter().map(|role| role.inverse()).filter(|up| letters.contains(up)).collect();
        for &down in roles.iter().filter(|&down| letters.contains(down)) {
            returns.extend(ups.iter().map(|&up| (down, up)));
        }
    }
    let count = automaton.state_count();
    let mut loops = Loops { reach: vec![FixedBitSet::with_capacity(count); count], returns };
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for from in 0..count {
            let mut reach = loops.reach[from].clone();
            reach.extend(self_steps(normalizer, automaton, from).map(|(_, to)| to));
            reach.extend(loops.dips(automaton, from).map(|dip| dip.to));
            loops.reach[from].ones().for_each(|middle| reach.union_with(&loops.reach[middle]));
            reach.remove(from);
            changed |= reach != loops.reach[from];
            loops.reach[from] = reach;
        }
    }
    normalizer.loops.entry(automaton.clone()).or_insert(Rc::new(loops)).clone()
}

fn self_steps<'l>(
    normalizer: &'l Normalizer<'_>,
    automaton: &'l RoleAutomaton,
    from: State,
) -> impl Iterator<Item = (RoleId, State)> + 'l {
    automaton
        .next(from)
        .iter()
        .copied()
        .filter(|(role, _)| normalizer.roles.looping.contains(&role.predicate))
}

fn loop_class(
    normalizer: &mut Normalizer<'_>,
    automaton: &RoleAutomaton,
    loops: &Loops,
    from: State,
    to: State,
) -> ClassId {
    let meaning =
        Meaning::Auxiliary(automaton.next(from)[0].0.words().chain([Word::Text("loop")]).collect());
    normalizer.define(Definition::Loop(automaton.clone(), from, to), 1, meaning, |this, head| {
        for (role, _) in
            self_steps(this, automaton, from).filter(|step| step.1 == to).collect::<Vec<_>>()
        {
            let looped = self_loops::self_loop(this, role.predicate);
            this.add_class_rule(smallvec![looped], head);
        }
        let mut firsts: Vec<_> = self_steps(this, automaton, from).map(|(_, to)| to).collect();
        for dip in loops.dips(automaton, from) {
            firsts.push(dip.to);
            if dip.to == to {
                let (entered, left) = dip.inner;
                let inner: Classes = (entered != left)
                    .then(|| loop_class(this, automaton, loops, entered, left))
                    .into_iter()
                    .collect();
                this.add(Normal::edge(EdgeRule::some(
                    [dip.down, dip.up.inverse()],
                    inner,
                    head,
                    EdgeScope::Down,
                )));
            }
        }
        firsts.sort_unstable();
        firsts.dedup();
        for middle in
            firsts.into_iter().filter(|&middle| middle != from && loops.reach[middle].contains(to))
        {
            let halves = [
                loop_class(this, automaton, loops, from, middle),
                loop_class(this, automaton, loops, middle, to),
            ];
            this.add_class_rule(halves.into(), head);
        }
    })
}
