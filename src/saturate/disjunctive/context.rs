//! Ordered resolution with selection, which finds what some clauses say without their last facts.

use super::clause::{Clause, ClauseSet, Fact, Literal};
use crate::budget::Budget;
use crate::error::{Error, Limit, Result};
use crate::hash::HashMap;
use std::collections::VecDeque;

/// Some seconds of work.
const MAX_STEPS: u64 = 1_500_000_000;
/// Making a clause costs about as much as this many comparisons, and so memory has a bound too.
const STEPS_PER_CLAUSE: u64 = 100;

/// The work that one saturation has done.
pub struct Work<'a> {
    pub steps: u64,
    pub budget: &'a Budget,
}

impl Work<'_> {
    pub fn check(&self) -> Result<()> {
        if self.steps > MAX_STEPS { Err(too_large()) } else { self.budget.check() }
    }

    pub fn count_clause(&mut self) -> Result<()> {
        self.steps += STEPS_PER_CLAUSE;
        self.check()
    }
}

pub fn too_large() -> Error {
    let message = "the disjunctive program for any data is too large; name the classes and \
                   properties that the data uses with `ExportOptions::signature`, or give a query";
    Error::limit(Limit::Size, message)
}

/// Clauses, indexed by the literal that each is resolved on.
pub struct Premises {
    /// Only literals from this one on are resolved.
    first: Literal,
    pub set: ClauseSet,
    by_eligible: HashMap<Literal, Vec<usize>>,
}

impl Premises {
    pub fn new(first: Literal) -> Self {
        Self { first, set: ClauseSet::default(), by_eligible: HashMap::default() }
    }

    pub fn insert(&mut self, clause: Clause, work: &mut Work<'_>) {
        let (eligible, position) =
            (clause.eligible(self.first), self.set.insert(clause, &mut work.steps));
        eligible.inspect(|&it| self.by_eligible.entry(it).or_default().push(position));
    }

    fn partners(&self, literal: Literal) -> impl Iterator<Item = &Clause> {
        self.by_eligible
            .get(&literal.negated())
            .into_iter()
            .flatten()
            .filter_map(|&it| self.set.get(it))
    }
}

/// The clauses about one kind of successor, or about the slots of any element.
pub struct Context {
    active: Premises,
    /// By length, since a short clause makes longer ones needless.
    queues: Vec<VecDeque<Clause>>,
    /// How many of the shared clauses it has met.
    seen: usize,
    /// A class that the parent is known to be in.
    pub subject: Option<Literal>,
}

impl Context {
    pub fn new(first: Literal) -> Self {
        Self { active: Premises::new(first), queues: Vec::new(), seen: 0, subject: None }
    }

    pub fn add(&mut self, clause: Option<Clause>) {
        enqueue(&mut self.queues, clause);
    }

    /// Whether the fact may have to hold in it. Each other one is false in the model that it describes.
    pub fn may_derive(&self, fact: Fact) -> bool {
        self.active.by_eligible.contains_key(&fact.holds())
    }

    /// Resolves until nothing new follows, and gives the new clauses that have nothing left to resolve.
    /// `shared` holds of every unnamed element, and `lift` tells what a fact that is kept says of the
    /// element above the resolved ones.
    pub fn run(
        &mut self,
        shared: &Premises,
        lift: impl Fn(Fact) -> Option<Fact>,
        work: &mut Work<'_>,
    ) -> Result<Vec<Clause>> {
        let (first, mut found) = (self.active.first, Vec::new());
        let resolves_shared = first == shared.first;
        let is_idle = self.active.set.len() == 0 || !resolves_shared;
        for clause in (self.seen..shared.set.len())
            .take_while(|_| !is_idle)
            .filter_map(|it| shared.set.get(it))
        {
            let Some(literal) = clause.eligible(first) else { continue };
            for partner in self.active.partners(literal) {
                enqueue(&mut self.queues, clause.resolvent(partner, literal));
                work.count_clause()?;
            }
        }
        self.seen = shared.set.len();
        while let Some(clause) = self.queues.iter_mut().find_map(VecDeque::pop_front) {
            work.check()?;
            let Some(clause) = self.active.set.simplify(clause, &mut work.steps) else { continue };
            let kept = clause.literals().iter().take_while(|&&it| it < first);
            let lifted = Vec::from_iter(kept.filter_map(|it| Some(it.about(lift(it.fact())?))));
            let assumed = self.subject.map(Literal::negated);
            if !lifted.is_empty()
                && shared.set.entails(lifted.into_iter().chain(assumed), &mut work.steps)
            {
                continue;
            }
            match clause.eligible(first) {
                None => found.push(self.active.set.len()),
                Some(literal) => {
                    let more = resolves_shared.then(|| shared.partners(literal));
                    for partner in self.active.partners(literal).chain(more.into_iter().flatten()) {
                        enqueue(&mut self.queues, clause.resolvent(partner, literal));
                        work.count_clause()?;
                    }
                }
            }
            self.active.insert(clause, work);
        }
        Ok(found.into_iter().filter_map(|it| self.active.set.get(it).cloned()).collect())
    }
}

fn enqueue(queues: &mut Vec<VecDeque<Clause>>, clause: Option<Clause>) {
    if let Some(clause) = clause {
        let length = clause.literals().len();
        queues.resize(queues.len().max(length + 1), VecDeque::new());
        queues[length].push_back(clause);
    }
}
