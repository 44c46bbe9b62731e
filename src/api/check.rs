//! Consistency of the input, and satisfiability of a class expression.

use super::Reasoner;
use crate::error::Result;
use crate::reasoner;
use crate::sparql::Snapshot;
use crate::verdict::{Reason, Verdict};

impl Reasoner {
    /// Whether the input is consistent, and which of its axioms lie outside Horn-SHIQ.
    ///
    /// ```
    /// use hornpipe::{Consistency, Options, Reasoner};
    ///
    /// let check = Reasoner::load(["datasets/clinic.ttl"], &Options::default())?.check()?;
    /// assert_eq!(check.consistency, Consistency::Consistent);
    /// assert!(check.outside.is_empty());
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn check(&self) -> Result<Check> {
        self.run(|Snapshot { knowledge, .. }| {
            let consistency = match knowledge.consistency(&self.budget())? {
                reasoner::Consistency::Consistent => Consistency::Consistent,
                reasoner::Consistency::Inconsistent(clash) => Consistency::Inconsistent(clash),
                reasoner::Consistency::Unknown(verdict) => Consistency::Unknown(verdict),
            };
            Ok(Check { consistency, logic: knowledge.logic(), outside: knowledge.outside() })
        })
    }

    /// Whether a class expression, in the Manchester or functional syntax, can have a member.
    ///
    /// Names are given as for [`Self::relatives`].
    ///
    /// ```
    /// use hornpipe::{Options, Reasoner, Satisfiability};
    ///
    /// let reasoner = Reasoner::load(["datasets/clinic.ttl"], &Options::default())?;
    /// let found = reasoner.satisfiability("VitaminKAntagonist and not Anticoagulant")?;
    /// assert_eq!(found, Satisfiability::Unsatisfiable);
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn satisfiability(&self, expression: &str) -> Result<Satisfiability> {
        self.run(|Snapshot { knowledge, .. }| {
            let (class, terms) = self.class_expression(expression)?;
            Ok(match knowledge.is_satisfiable(class, terms, &self.budget())? {
                Ok(true) => Satisfiability::Satisfiable,
                Ok(false) => Satisfiability::Unsatisfiable,
                Err(verdict) => Satisfiability::Unknown(verdict),
            })
        })
    }
}

/// The result of [`Reasoner::check`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// Whether the input has a model.
    pub consistency: Consistency,
    /// The name of the logic that the axioms use, such as `Horn-SHI`.
    pub logic: String,
    /// Each part of the input that the rewriting does not cover.
    pub outside: Vec<Reason>,
}

/// Whether an input has a model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Consistency {
    /// It has.
    Consistent,
    /// It has none. The text names the clashing axioms and facts.
    Inconsistent(String),
    /// No clash was found, but the reasons of this verdict could hide one.
    Unknown(Verdict),
}

/// Whether a class expression has a member in some model of the input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Satisfiability {
    /// It has.
    Satisfiable,
    /// It has none in any.
    Unsatisfiable,
    /// Neither is proved, for the reasons of this verdict.
    Unknown(Verdict),
}
