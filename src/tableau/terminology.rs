//! The axioms, in the form that the expansion rules read.

use super::concept::{Concept, Concepts, Shape};
use super::ranges::Ranges;
use super::roles::{RoleId, Roles};
use super::rules::Rules;
use crate::budget::Budget;
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::owl::ClassName;
use crate::term::TermId;

/// The automata of nested chains can be exponential. They stop growing at this many concepts.
const MAX_AUTOMATA: usize = 2_000_000;

/// What follows when a concept enters a label.
#[derive(Clone, Default)]
pub struct Consequences {
    pub implied: Vec<Concept>,
    /// Another concept, and what the two imply together.
    pub joint: Vec<(Concept, Concept)>,
    /// The unions that lose a disjunct.
    pub narrowed: Vec<Concept>,
}

#[derive(Clone, Default)]
pub struct Terminology {
    pub concepts: Concepts,
    pub roles: Roles,
    pub ranges: Ranges,
    pub rules: Rules,
    /// Whether `owl:topObjectProperty` is a role here.
    pub has_universal_role: bool,
    pub classes: HashMap<ClassName, Concept>,
    /// What holds of every individual.
    pub globals: Vec<Concept>,
    /// The atoms that unfold in both directions. A label need not have them where they hold.
    pub definitions: HashMap<Concept, Concept>,
    pub nominals: Vec<(TermId, Concept)>,
    pub has_inverses: bool,
    /// Whether something was weakened, so that a model proves nothing.
    pub is_weakened: bool,
    /// Whether a successor can change the label of a node above it.
    pub looks_back: bool,

    pub(super) guards: HashMap<Concept, Option<super::absorb::Guard>>,
    consequences: Vec<Consequences>,
    /// The accepting states of automata, with their roles.
    accepting: HashSet<(RoleId, Concept)>,
    /// The concepts below this index are finished.
    finished: usize,
    automata: usize,
}

impl Terminology {
    pub fn class(&mut self, name: ClassName) -> Concept {
        *self.classes.entry(name).or_insert_with(|| self.concepts.fresh())
    }

    pub fn nominal(&mut self, individual: TermId) -> Concept {
        let known = self.concepts.len();
        let concept = self.concepts.intern(Shape::Nominal(individual));
        if concept.index() >= known {
            self.nominals.push((individual, concept));
        }
        concept
    }

    pub fn has_nominals(&self) -> bool {
        !self.nominals.is_empty()
    }

    pub fn consequences(&self, concept: Concept) -> &Consequences {
        &self.consequences[concept.index()]
    }

    pub(super) fn consequences_mut(&mut self, concept: Concept) -> &mut Consequences {
        self.consequences.resize_with(self.concepts.len(), Consequences::default);
        &mut self.consequences[concept.index()]
    }

    pub fn imply(&mut self, premise: Concept, conclusion: Concept) {
        match premise {
            Concept::TOP => self.globals.push(conclusion),
            _ => self.consequences_mut(premise).implied.push(conclusion),
        }
    }

    /// Indexes the concepts that are new. It must be called before a search.
    pub fn finish(&mut self, budget: &Budget) -> Result<()> {
        self.note_gaps();
        while self.finished < self.concepts.len() {
            if self.finished.is_multiple_of(4096) {
                budget.check()?;
            }
            let concept = self.concepts.at(self.finished);
            self.finished += 2;
            match *self.concepts.shape(concept) {
                Shape::And(_) => {
                    for part in self.concepts.conjuncts(concept) {
                        self.consequences_mut(part).narrowed.push(!concept);
                    }
                }
                Shape::AtLeast(count, role, filler) => {
                    self.roles[role].is_restricted = true;
                    if count == 1 && !self.roles.is_simple(role) {
                        let before = self.concepts.len();
                        self.add_automaton(!concept, role, !filler);
                        self.automata += self.concepts.len() - before;
                    }
                }
                _ => {}
            }
        }
        self.consequences.resize_with(self.concepts.len(), Consequences::default);
        self.roles.inherit_domains();
        let is_mutual =
            |role: RoleId| self.roles.is_seen(role) && self.roles.is_seen(role.inverse());
        self.looks_back = self.has_nominals() || self.roles.all().any(is_mutual);
        Ok(())
    }

    /// Makes `start`, which is `∀role.filler`, follow the role's chains as well as its edges
    /// (Horrocks and Sattler, *Decidability of SHIQ with complex role inclusion axioms*).
    fn add_automaton(&mut self, start: Concept, role: RoleId, filler: Concept) {
        if self.automata > MAX_AUTOMATA {
            return self.imply(start, Concept::DOUBT);
        }
        let chains = self.roles[role].chains.clone();
        let (own, lower): (Vec<_>, Vec<_>) =
            chains.iter().partition(|(_, sup)| self.roles.is_below(role, *sup));
        let goes_on = own.iter().any(|(chain, _)| self.roles.is_equivalent(chain[0], role));
        if goes_on && !self.accepting.contains(&(role, filler)) {
            let end = self.concepts.fresh();
            self.accepting.insert((role, end));
            self.imply(end, filler);
            let looping = self.concepts.all(role, end);
            return self.imply(start, looping);
        }
        let mut is_transitive = false;
        for (chain, _) in own {
            let body = self.roles.body(chain, role);
            let (from, to) = if body.is_empty() {
                is_transitive = true;
                (filler, start)
            } else if body.len() == chain.len() {
                (start, filler)
            } else if self.roles.is_equivalent(chain[0], role) {
                (filler, filler)
            } else {
                (start, start)
            };
            let path = body.iter().rfold(to, |rest, &step| self.concepts.all(step, rest));
            self.imply(from, path);
        }
        for (chain, sub) in lower {
            if !(is_transitive && chain.iter().all(|&step| self.roles.is_below(step, role))) {
                let narrower = self.concepts.all(*sub, filler);
                self.imply(start, narrower);
            }
        }
    }
}
