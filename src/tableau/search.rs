//! The search: decisions, and what a clash teaches about them.

use super::concept::{Concept, Shape};
use super::graph::{Clash, Expansion, Fact, FactId, Graph, Group, NodeId, Reasons};
use crate::budget::Budget;
use crate::error::{Error, Limit, Result};
use std::collections::BTreeSet;

const MAX_FACTS: usize = 1 << 26;
/// About what a fact takes, with its share of the indexes.
const FACT_BYTES: usize = 96;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Unsatisfiable,
    Satisfiable,
    /// No clash is left, but the graph may not stand for a model.
    Doubtful,
    /// The search met something that it cannot go on from.
    Abandoned,
}

impl Outcome {
    pub fn is_satisfiable(self) -> Option<bool> {
        match self {
            Self::Unsatisfiable => Some(false),
            Self::Satisfiable => Some(true),
            Self::Doubtful | Self::Abandoned => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Assumption<T> {
    Label(T, Concept),
    Same(T, T),
}

/// What a rule wants done.
pub enum Step {
    /// Nothing: it is satisfied.
    Met,
    Decide(Fact),
    Merge(NodeId, NodeId, Reasons),
    Promote(NodeId),
    Generate(NodeId, Concept, FactId),
    Clash(Reasons),
    /// It cannot tell whether it is satisfied.
    Doubt,
    Abandon,
}

impl Graph<'_> {
    /// Goes on from the present state. The assumptions stay until [`Self::drop_assumptions`].
    pub fn solve(
        &mut self,
        assumptions: &[Assumption<NodeId>],
        budget: &Budget,
    ) -> Result<Outcome> {
        let mut charged = 0;
        let outcome = self.search(assumptions, budget, &mut charged);
        budget.refund(charged);
        // A finished search counts, but its outcome stands.
        let _ = self.spend(budget);
        outcome
    }

    pub fn drop_assumptions(&mut self) {
        if let Some(before) = self.assumed {
            self.restore(before);
        }
    }

    fn search(
        &mut self,
        assumptions: &[Assumption<NodeId>],
        budget: &Budget,
        charged: &mut usize,
    ) -> Result<Outcome> {
        for turn in 0u64.. {
            if turn.is_multiple_of(256) {
                if self.trail.len() > MAX_FACTS {
                    let message =
                        format!("the fixed limit of {MAX_FACTS} tableau facts was reached");
                    return Err(Error::limit(Limit::Size, message));
                }
                let growth = (self.trail.len() * FACT_BYTES).saturating_sub(*charged);
                *charged += growth;
                budget.charge(growth)?;
                self.spend(budget)?;
            }
            let expansion = if self.progress.expanded < self.trail.len() {
                self.expand_next()
            } else if self.assumed.is_none() && !assumptions.is_empty() {
                self.assume(assumptions)
            } else {
                match self.next_step(budget)? {
                    Step::Met if self.progress.is_doubtful || self.terminology.is_weakened => {
                        return Ok(Outcome::Doubtful);
                    }
                    Step::Met => return Ok(Outcome::Satisfiable),
                    Step::Abandon | Step::Doubt => break,
                    Step::Decide(fact) => self.decide(fact),
                    Step::Merge(a, b, reasons) => self.merge(a, b, &reasons),
                    Step::Promote(node) => self.promote(node),
                    Step::Generate(node, demand, fact) => self.generate(node, demand, fact),
                    Step::Clash(reasons) => Err(Clash(reasons)),
                }
            };
            let mut clash = expansion.err();
            while let Some(Clash(facts)) = clash {
                if self.level_of(&facts) == 0 {
                    return Ok(Outcome::Unsatisfiable);
                }
                clash = self.backjump(&facts).err();
            }
        }
        Ok(Outcome::Abandoned)
    }

    fn assume(&mut self, assumptions: &[Assumption<NodeId>]) -> Expansion {
        self.assumed = Some(self.checkpoint());
        let given = self.push(Fact::Given, &[]);
        assumptions.iter().try_for_each(|&assumption| {
            let mut reasons = Reasons::from_slice(&[given]);
            match assumption {
                Assumption::Label(node, concept) => {
                    let node = self.representative(node, &mut reasons);
                    self.add_label(node, concept, &reasons)
                }
                Assumption::Same(a, b) => {
                    let [a, b] = [a, b].map(|node| self.representative(node, &mut reasons));
                    self.merge(a, b, &reasons)
                }
            }
        })
    }

    /// `Met` when no rule applies anywhere.
    fn next_step(&mut self, budget: &Budget) -> Result<Step> {
        loop {
            let waiting = self.queues.iter().position(|queue| queue.next < queue.facts.len());
            if let Some(position) = waiting {
                let queue = &self.queues[position];
                let fact = queue.facts[queue.next];
                let step = match self[fact].fact {
                    Fact::Label(node, concept) if !self[node].is_gone => match position {
                        0 => self.check_limit(node, concept, fact),
                        1 => self.check_union(node, concept, fact),
                        _ => match self.check_demand(node, concept, fact, budget)? {
                            Step::Met => Step::Met,
                            _ if self.seems_blocked(node) => Step::Met,
                            step => step,
                        },
                    },
                    _ => Step::Met,
                };
                match step {
                    // A doubt is met again, and noted, when the whole graph is verified.
                    Step::Met | Step::Doubt => self.queues[position].next += 1,
                    step => return Ok(step),
                }
            } else if self.progress.released < self.individuals {
                let node = NodeId(self.progress.released);
                self.progress.released += 1;
                for position in 0..self[node].concepts.len() {
                    let (concept, fact) = self[node].concepts[position];
                    self.schedule(node, concept, fact);
                }
            } else if let Some(step) = self.verify(budget)? {
                return Ok(step);
            }
        }
    }

    /// Tries the disjunct that was least to blame for clashes, and of those the least demanding.
    fn check_union(&self, node: NodeId, union: Concept, fact: FactId) -> Step {
        let Shape::And(denied) = self.shape(union) else { return Step::Met };
        self.count(1 + denied.len() / 2);
        let label = &self[node];
        if denied.iter().any(|&part| label.has(!part)) {
            return Step::Met;
        }
        let cost = |concept: Concept| match (self.shape(concept), concept.is_positive()) {
            (Shape::AtLeast(..), false) => 1,
            (Shape::And(_), _) => 3,
            (Shape::AtLeast(..), true) => 4,
            (Shape::Nominal(_), true) => 5,
            (_, true) => 2,
            (_, false) => 2 * self.terminology.consequences(concept).implied.len().min(1),
        };
        let open = denied.iter().filter(|&&part| !label.has(part)).map(|&part| !part);
        match open.min_by_key(|&it| (self.memory.blame(it).to_bits(), cost(it))) {
            Some(disjunct) => Step::Decide(Fact::Label(node, disjunct)),
            None => {
                Step::Clash(denied.iter().filter_map(|&it| label.fact(it)).chain([fact]).collect())
            }
        }
    }

    fn decide(&mut self, fact: Fact) -> Expansion {
        self.levels.push(self.checkpoint());
        match fact {
            Fact::Same(a, b) => return self.merge(a, b, &[]),
            _ => self.push(fact, &[]),
        };
        Ok(())
    }

    /// Traces a clash back to one fact that the latest decision to blame led to, undoes that
    /// decision, and denies the fact. What is found on the way about one label alone is kept.
    fn backjump(&mut self, clash: &[FactId]) -> Expansion {
        let mut facts: BTreeSet<_> = clash.iter().copied().collect();
        let level = self.level_of(clash);
        let before = self.levels[level as usize - 1];
        let mut blamed = Vec::new();
        while let Some(&last) = facts.last() {
            self.count(3);
            let is_alone = facts.iter().nth_back(1).is_none_or(|it| (it.0 as usize) < before.trail);
            let fact = self[last].fact;
            if let Fact::Label(_, concept) = fact {
                blamed.push(concept);
            }
            let can_deny = match fact {
                // Assumptions cannot be denied: they move ahead of the decision instead.
                Fact::Given => {
                    self.restore(before);
                    return Ok(());
                }
                Fact::Label(node, _) => (self[node].birth as usize) < before.trail,
                _ => last.0 as usize == before.trail,
            };
            if is_alone && can_deny {
                self.remember(&facts);
                self.memory.add_blame(&blamed);
                facts.pop_last();
                self.restore(before);
                return self.deny(fact, &Vec::from_iter(facts));
            }
            facts.pop_last();
            facts.extend(self.reasons(last));
            if matches!(fact, Fact::Edge(..)) {
                self.remember(&facts);
            }
        }
        Err(Clash(Reasons::new()))
    }

    fn remember(&mut self, facts: &BTreeSet<FactId>) {
        let mut owner = None;
        let core = facts.iter().rev().map(|&fact| match self[fact].fact {
            Fact::Label(node, concept) if *owner.get_or_insert(node) == node => {
                (!self[node].is_data).then_some(concept)
            }
            _ => None,
        });
        if let Some(core) = core.collect() {
            self.memory.add_core(core);
        }
    }

    fn deny(&mut self, fact: Fact, reasons: &[FactId]) -> Expansion {
        let denial = match fact {
            Fact::Label(node, concept) => return self.add_label(node, !concept, reasons),
            Fact::Same(a, b) => {
                let group = Group(self.next_fact());
                self.add_member(a, group, reasons)?;
                return self.add_member(b, group, reasons);
            }
            Fact::Edge(from, role, to) => Fact::NoEdge(from, role, to),
            Fact::Proxy(node, kind, _) => Fact::Proxy(node, kind, false),
            _ => unreachable!("nothing else is decided"),
        };
        self.push(denial, reasons);
        Ok(())
    }
}
