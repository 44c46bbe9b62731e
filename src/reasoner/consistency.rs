//! Whether the input has a model.

use super::KnowledgeBase;
use super::cases::keep;
use crate::budget::{Budget, Effort};
use crate::error::{Error, Result};
use crate::owl::{Axiom, ClassExpression, FileId, Origin, Stated};
use crate::term::Terms;
use crate::verdict::{Reason, ReasonKind, Verdict};

#[derive(Clone)]
pub enum Consistency {
    Consistent,
    /// Names the clashing axioms and facts.
    Inconsistent(String),
    Unknown(Verdict),
}

pub(super) enum Decision {
    Clash,
    /// With the reasons why one could be hidden.
    NoClash(Verdict),
}

impl KnowledgeBase {
    pub fn consistency(&self, budget: &Budget) -> Result<Consistency> {
        self.consistency_within(self.case_effort(), budget)
    }

    fn consistency_within(&self, effort: Effort, budget: &Budget) -> Result<Consistency> {
        if let Some(known) = self.consistency.get() {
            return Ok(known.clone());
        }
        let budget = &budget.with_own_steps();
        let consistency = match self.decide_within(effort, budget)? {
            Decision::Clash => {
                Consistency::Inconsistent(self.describe(&self.justify_inconsistency(budget)?))
            }
            Decision::NoClash(mut verdict) => {
                verdict.merge(&self.unread);
                if verdict.is_complete() {
                    Consistency::Consistent
                } else {
                    Consistency::Unknown(verdict)
                }
            }
        };
        let is_decided = !matches!(consistency, Consistency::Unknown(_));
        Ok(keep(&self.consistency, consistency, is_decided, budget))
    }

    pub(super) fn decide_consistency(&self, budget: &Budget) -> Result<Decision> {
        self.decide_within(self.case_effort(), budget)
    }

    fn decide_within(&self, effort: Effort, budget: &Budget) -> Result<Decision> {
        let whole = budget.for_cases(effort);
        let horn = self.verdict_of(&self.theory, &self.theory.goals(Vec::new()));
        let decided = |is_consistent| {
            if is_consistent { Decision::NoClash(Verdict::default()) } else { Decision::Clash }
        };
        if !horn.is_complete()
            && let Some(limited) =
                if self.has_few_facts() { Some(whole.clone()) } else { self.first_try(&whole) }
            && let Some(is_consistent) = self.is_consistent_by_tableau(&limited, budget)?
        {
            return Ok(decided(is_consistent));
        }
        if self.theory.is_inconsistent(self.settings.unique_names, budget)? {
            return Ok(Decision::Clash);
        }
        if horn.is_complete() || self.finds_model(budget)? {
            return Ok(decided(true));
        }
        let by_tableau = self.is_consistent_by_tableau(&whole, budget)?;
        Ok(by_tableau.map_or(Decision::NoClash(horn), decided))
    }

    /// Whether the class can have a member; the verdict says why that is not known. `terms` has
    /// the terms of the class.
    pub fn is_satisfiable(
        &self,
        class: ClassExpression,
        mut terms: Terms,
        budget: &Budget,
    ) -> Result<Result<bool, Verdict>> {
        let mut verdict = self.verdict_of_input(budget)?;
        let member = terms.intern("_:a member");
        let origin =
            self.axioms.first().map_or(Origin { file: FileId(0), line: 1 }, |stated| stated.origin);
        let axioms = self
            .axioms
            .iter()
            .cloned()
            .chain([Stated { axiom: Axiom::ClassAssertion(class, member), origin }]);
        let supposed =
            self.variant(axioms.collect(), self.theory.store.with_more_terms(terms), budget)?;
        let Decision::NoClash(open) = supposed.decide_consistency(budget)? else {
            return Ok(Ok(false));
        };
        verdict.merge(&open);
        Ok(if verdict.is_complete() { Ok(true) } else { Err(verdict) })
    }

    /// What limits every result, whatever the query.
    pub(super) fn verdict_of_input(&self, budget: &Budget) -> Result<Verdict> {
        let mut verdict = self.unread.clone();
        // The clock runs for the whole query, which must have time left for its rows.
        let effort =
            self.case_effort().divided_by(if self.settings.case_time.is_some() { 2 } else { 1 });
        match self.consistency_within(effort, budget)? {
            Consistency::Inconsistent(why) if !self.settings.allow_inconsistent => {
                return Err(Error::Inconsistent(why));
            }
            Consistency::Inconsistent(_) => {
                let detail = "the violated constraints were left out".into();
                verdict.add(Reason { kind: ReasonKind::Inconsistent, place: None, detail });
            }
            Consistency::Consistent | Consistency::Unknown(_) => {}
        }
        Ok(verdict)
    }
}
