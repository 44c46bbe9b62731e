//! Whether the input has a model.

use super::KnowledgeBase;
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::verdict::{Reason, ReasonKind, Verdict};

#[derive(Clone)]
pub enum Consistency {
    Consistent,
    /// Names the clashing axioms and facts.
    Inconsistent(String),
    Unknown(Verdict),
}

impl KnowledgeBase {
    /// Decided once, and kept.
    pub fn consistency(&self, budget: &Budget) -> Result<Consistency> {
        if let Some(known) = self.consistency.get() {
            return Ok(known.clone());
        }
        let consistency = if self.theory.is_inconsistent(self.settings.unique_names, budget)? {
            Consistency::Inconsistent(self.describe(&self.justify_inconsistency(budget)?))
        } else {
            let mut verdict = self.verdict_of(&self.theory, &self.theory.goals(Vec::new()));
            verdict.merge(&self.unread);
            if verdict.is_complete() {
                Consistency::Consistent
            } else {
                Consistency::Unknown(verdict)
            }
        };
        Ok(self.consistency.get_or_init(|| consistency).clone())
    }

    /// What limits every result, whatever the query.
    pub(super) fn verdict_of_input(&self, budget: &Budget) -> Result<Verdict> {
        let mut verdict = self.unread.clone();
        match self.consistency(budget)? {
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
