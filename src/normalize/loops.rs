//! Paths that go down to unnamed elements and come back.

use super::normalizer::Definition;
use super::{ClassId, Classes, EdgeRule, Language, Normal, Normalizer, RoleId, Scope, State};
use crate::datalog::{Meaning, Word};
use crate::hash::HashSet;
use fixedbitset::FixedBitSet;
use smallvec::smallvec;
use std::rc::Rc;

/// The loops of a language that the shapes of the unnamed edges allow.
pub(super) struct Loops {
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
    fn dips<'a>(&'a self, language: &'a Language, from: State) -> impl Iterator<Item = Dip> + 'a {
        language.next(from).iter().flat_map(move |&(down, entered)| {
            std::iter::once(entered).chain(self.reach[entered].ones()).flat_map(move |left| {
                let ups = language
                    .next(left)
                    .iter()
                    .filter(move |&&(up, _)| self.returns.contains(&(down, up)));
                ups.map(move |&(up, to)| Dip { down, inner: (entered, left), up, to })
            })
        })
    }
}

impl Normalizer<'_> {
    /// Each other state that a loop can lead to from `state`, with the class of the elements that
    /// have such a loop.
    pub fn loops_from(&mut self, language: &Language, state: State) -> Vec<(State, ClassId)> {
        let loops = self.loops(language);
        loops.reach[state]
            .ones()
            .map(|to| (to, self.loop_class(language, &loops, state, to)))
            .collect()
    }

    fn loops(&mut self, language: &Language) -> Rc<Loops> {
        if let Some(known) = self.loops.get(language) {
            return known.clone();
        }
        let letters: HashSet<_> = language.transitions().map(|(_, role, _)| role).collect();
        let mut returns = HashSet::default();
        for roles in self.roles.edges.values() {
            let ups: Vec<_> =
                roles.iter().map(|role| role.inverse()).filter(|up| letters.contains(up)).collect();
            for &down in roles.iter().filter(|&down| letters.contains(down)) {
                returns.extend(ups.iter().map(|&up| (down, up)));
            }
        }
        let count = language.state_count();
        let mut loops = Loops { reach: vec![FixedBitSet::with_capacity(count); count], returns };
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for from in 0..count {
                let mut reach = loops.reach[from].clone();
                reach.extend(self.self_steps(language, from).map(|(_, to)| to));
                reach.extend(loops.dips(language, from).map(|dip| dip.to));
                loops.reach[from].ones().for_each(|middle| reach.union_with(&loops.reach[middle]));
                reach.remove(from);
                changed |= reach != loops.reach[from];
                loops.reach[from] = reach;
            }
        }
        self.loops.entry(language.clone()).or_insert(Rc::new(loops)).clone()
    }

    fn self_steps<'l>(
        &'l self,
        language: &'l Language,
        from: State,
    ) -> impl Iterator<Item = (RoleId, State)> + 'l {
        language
            .next(from)
            .iter()
            .copied()
            .filter(|(role, _)| self.roles.looping.contains(&role.predicate))
    }

    fn loop_class(
        &mut self,
        language: &Language,
        loops: &Loops,
        from: State,
        to: State,
    ) -> ClassId {
        let meaning = Meaning::Auxiliary(
            language.next(from)[0].0.words().chain([Word::Text("loop")]).collect(),
        );
        self.define(Definition::Loop(language.clone(), from, to), 1, meaning, |this, head| {
            for (role, _) in
                this.self_steps(language, from).filter(|step| step.1 == to).collect::<Vec<_>>()
            {
                let looped = this.self_loop(role.predicate);
                this.add_class_rule(smallvec![looped], head);
            }
            let mut firsts: Vec<_> = this.self_steps(language, from).map(|(_, to)| to).collect();
            for dip in loops.dips(language, from) {
                firsts.push(dip.to);
                if dip.to == to {
                    let (entered, left) = dip.inner;
                    let inner: Classes = (entered != left)
                        .then(|| this.loop_class(language, loops, entered, left))
                        .into_iter()
                        .collect();
                    this.add(Normal::Edge(EdgeRule::some(
                        [dip.down, dip.up.inverse()],
                        inner,
                        head,
                        Scope::Down,
                    )));
                }
            }
            firsts.sort_unstable();
            firsts.dedup();
            for middle in firsts
                .into_iter()
                .filter(|&middle| middle != from && loops.reach[middle].contains(to))
            {
                let halves = [
                    this.loop_class(language, loops, from, middle),
                    this.loop_class(language, loops, middle, to),
                ];
                this.add_class_rule(halves.into(), head);
            }
        })
    }
}
