//! Absorption: inclusions become rules that fire only where their premises are in a label.

use super::concept::{Concept, Shape};
use super::roles::RoleId;
use super::terminology::Terminology;
use crate::hash::{HashMap, HashSet};

/// Definitions can nest without limit. What lies deeper than this is left to a disjunction.
const MAX_DEPTH: usize = 200;

/// An atom that the rules put in the label of every instance of some concept.
#[derive(Clone, Copy)]
pub struct Guard {
    atom: Concept,
    /// Whether they put it nowhere else.
    is_exact: bool,
}

impl Terminology {
    /// `equations` pair an atom with a concept that it equals.
    pub fn absorb_all(
        &mut self,
        mut inclusions: Vec<(Concept, Concept)>,
        equations: Vec<(Concept, Concept)>,
    ) {
        let mut constrained: HashSet<_> = inclusions.iter().map(|&(sub, _)| sub).collect();
        let mut seen = HashSet::default();
        constrained.extend(equations.iter().map(|pair| pair.0).filter(|&atom| !seen.insert(atom)));
        let free: Vec<_> =
            equations.iter().copied().filter(|(atom, _)| !constrained.contains(atom)).collect();
        for (atom, body) in self.acyclic(&free) {
            if !self.has_exact_guard(body) {
                self.definitions.insert(atom, body);
                self.imply(atom, body);
                self.imply(!atom, !body);
            }
        }
        for (atom, body) in equations {
            if !self.definitions.contains_key(&atom) {
                inclusions.extend([(atom, body), (body, atom)]);
            }
        }
        inclusions.into_iter().for_each(|(sub, sup)| self.absorb(sub, sup));
    }

    /// The equations that lead to no cycle, each after those that it uses.
    fn acyclic(&self, equations: &[(Concept, Concept)]) -> Vec<(Concept, Concept)> {
        let defined: HashSet<_> = equations.iter().map(|pair| pair.0).collect();
        let mut users = HashMap::<_, Vec<_>>::default();
        let mut waiting = vec![0; equations.len()];
        for (position, &(_, body)) in equations.iter().enumerate() {
            let (mut stack, mut seen) = (vec![body], HashSet::default());
            while let Some(concept) = stack.pop().map(Concept::positive) {
                match self.concepts.shape(concept) {
                    _ if !seen.insert(concept) => {}
                    Shape::And(parts) => stack.extend(parts),
                    Shape::AtLeast(.., filler) => stack.push(*filler),
                    _ if defined.contains(&concept) => {
                        users.entry(concept).or_default().push(position);
                        waiting[position] += 1;
                    }
                    _ => {}
                }
            }
        }
        let mut ready: Vec<_> = (0..equations.len()).filter(|&it| waiting[it] == 0).collect();
        let mut order = Vec::new();
        while let Some(position) = ready.pop() {
            order.push(equations[position]);
            for user in users.remove(&equations[position].0).unwrap_or_default() {
                waiting[user] -= 1;
                ready.extend((waiting[user] == 0).then_some(user));
            }
        }
        order
    }

    fn has_exact_guard(&self, concept: Concept) -> bool {
        match (self.concepts.shape(concept), concept.is_positive()) {
            (Shape::Atom | Shape::Nominal(_), true) => !self.definitions.contains_key(&concept),
            (Shape::And(parts), true) => parts.iter().all(|&part| self.has_exact_guard(part)),
            (Shape::And(parts), false) => parts.iter().all(|&part| self.has_exact_guard(!part)),
            (&Shape::AtLeast(1, _, filler), true) => {
                filler == Concept::TOP || self.has_inverses && self.has_exact_guard(filler)
            }
            _ => false,
        }
    }

    pub fn absorb(&mut self, sub: Concept, sup: Concept) {
        if sub == Concept::BOTTOM || sup == Concept::TOP {
            return;
        }
        if let (Shape::And(parts), false) = (self.concepts.shape(sub), sub.is_positive()) {
            return parts.clone().iter().for_each(|&part| self.absorb(!part, sup));
        }
        match (sub, self.concepts.shape(sup), sup.is_positive()) {
            (Concept::TOP, Shape::And(parts), true) => {
                return parts.clone().iter().for_each(|&part| self.absorb(sub, part));
            }
            (Concept::TOP, &Shape::AtLeast(1, role, filler), false) => {
                return self.add_domain(role.inverse(), !filler);
            }
            _ => {}
        }
        let (mut guards, mut rest) = (Vec::new(), Vec::new());
        self.split(sub, &mut guards, &mut rest);
        if guards.is_empty() || self.concepts.conjuncts(!sup).len() > 1 {
            self.split(!sup, &mut guards, &mut rest);
        } else {
            rest.push(!sup);
        }
        let (premise, conclusion) = (self.conjoin(guards), !self.concepts.and(rest));
        self.imply(premise, conclusion);
    }

    /// Sorts the conjuncts of a premise into guards and what those leave to be tested.
    fn split(&mut self, premise: Concept, guards: &mut Vec<Concept>, rest: &mut Vec<Concept>) {
        for part in self.concepts.conjuncts(premise) {
            let guard = self.guard(part, 0);
            guards.extend(guard.map(|guard| guard.atom));
            rest.extend((!guard.is_some_and(|guard| guard.is_exact)).then_some(part));
        }
    }

    /// An atom that is derived where all of these are.
    fn conjoin(&mut self, mut atoms: Vec<Concept>) -> Concept {
        atoms.sort_unstable();
        atoms.dedup();
        let joined = atoms.into_iter().reduce(|a, b| {
            let both = self.concepts.fresh();
            self.consequences_mut(a).joint.push((b, both));
            self.consequences_mut(b).joint.push((a, both));
            both
        });
        joined.unwrap_or(Concept::TOP)
    }

    pub fn add_domain(&mut self, role: RoleId, domain: Concept) {
        if self.roles.starts_with_edge(role) {
            self.roles[role].domain.push(domain);
        } else {
            let backwards = self.concepts.all(role.inverse(), domain);
            self.globals.push(backwards);
        }
    }

    fn guard(&mut self, concept: Concept, depth: usize) -> Option<Guard> {
        if let Some(&known) = self.guards.get(&concept) {
            return known;
        }
        let guard = (depth < MAX_DEPTH).then(|| self.new_guard(concept, depth + 1)).flatten();
        self.guards.insert(concept, guard);
        guard
    }

    fn new_guard(&mut self, concept: Concept, depth: usize) -> Option<Guard> {
        if let Some(&body) = self.definitions.get(&concept.positive()) {
            return self.guard(if concept.is_positive() { body } else { !body }, depth);
        }
        match (self.concepts.shape(concept).clone(), concept.is_positive()) {
            (Shape::Atom | Shape::Nominal(_), true) => {
                Some(Guard { atom: concept, is_exact: true })
            }
            (Shape::And(parts), true) => {
                let guards: Vec<_> = parts.iter().filter_map(|&it| self.guard(it, depth)).collect();
                let is_exact = guards.iter().filter(|guard| guard.is_exact).count() == parts.len();
                let atom = self.conjoin(guards.iter().map(|guard| guard.atom).collect());
                (!guards.is_empty()).then_some(Guard { atom, is_exact })
            }
            (Shape::And(parts), false) => {
                let guards: Vec<_> =
                    parts.iter().map(|&part| self.guard(!part, depth)).collect::<Option<_>>()?;
                let atom = self.concepts.fresh();
                guards.iter().for_each(|guard| self.imply(guard.atom, atom));
                Some(Guard { atom, is_exact: guards.iter().all(|guard| guard.is_exact) })
            }
            (Shape::AtLeast(1, role, Concept::TOP), true) => {
                let atom = self.concepts.fresh();
                self.add_domain(role, atom);
                Some(Guard { atom, is_exact: true })
            }
            (Shape::AtLeast(count, role, filler), true) => {
                let Some(inner) = self.has_inverses.then(|| self.guard(filler, depth)).flatten()
                else {
                    return self.guard_by_edge(role, depth);
                };
                let atom = self.concepts.fresh();
                let backwards = self.concepts.all(role.inverse(), atom);
                self.imply(inner.atom, backwards);
                Some(Guard { atom, is_exact: inner.is_exact && count == 1 })
            }
            (Shape::Loop(role), true) => self.guard_by_edge(role, depth),
            _ => None,
        }
    }

    fn guard_by_edge(&mut self, role: RoleId, depth: usize) -> Option<Guard> {
        let any = self.concepts.at_least(1, role, Concept::TOP);
        self.guard(any, depth).map(|guard| Guard { is_exact: false, ..guard })
    }
}
