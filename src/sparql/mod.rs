//! SPARQL: a query's syntax, the matching of its basic graph patterns, and the algebra above them.
//!
//! `parse` gives the tree of `syntax`, and `scope` tells which of its variables are existential.
//! `patterns` finds the certain answers of each basic graph pattern, and `algebra` does the rest.

mod algebra;
mod bind;
mod construct;
mod evaluate;
mod explain;
mod parse;
mod patterns;
mod programs;
pub mod relational;
mod relatives;
mod scope;
mod syntax;

mod update;

use crate::budget::Budget;
use crate::error::{InputError, Result};
use crate::read::{Input, contents};
use crate::reasoner::{KnowledgeBase, Settings};
use crate::store::{Certificate, Contents};
pub use evaluate::{Evaluation, Form};
#[cfg(fuzzing)]
pub use parse::checks::sparql_survives;
pub use patterns::facts::Selection;
pub use patterns::reserved::is_reserved;
pub use patterns::solver::Solver;
use patterns::stated::StatedSchema;
pub use patterns::table::UNBOUND;
pub use syntax::{Dataset, Query as Parsed, SetFunction};
#[cfg(feature = "cli")]
pub use update::Target;
pub use update::{Context, Draft, Request};

/// Enough for the deepest class expression and query that the limits let in.
pub const STACK_BYTES: usize = 64 << 20;

/// One state of a knowledge base, ready for SPARQL queries.
pub struct Snapshot {
    pub knowledge: std::sync::Arc<KnowledgeBase>,
    stated: StatedSchema,
    values: algebra::TermValues,
    allow_inconsistent: bool,
    /// They stay in the verdict, whatever is updated.
    skipped: std::sync::Arc<[InputError]>,
}

impl Snapshot {
    pub fn new(input: Input, settings: Settings, budget: &Budget) -> Result<Self> {
        let stated = StatedSchema::new(&input);
        let allow_inconsistent = settings.allow_inconsistent;
        let skipped = input.skipped.clone().into();
        let knowledge = KnowledgeBase::new(input, settings, budget)?.into();
        Ok(Self { knowledge, stated, values: Default::default(), allow_inconsistent, skipped })
    }

    /// A store of other contents, with the same settings.
    pub fn derived_from(
        &self,
        contents: Contents,
        certificate: Certificate,
        budget: &Budget,
    ) -> Result<Self> {
        let input = contents::derive(contents, self.knowledge.is_plain(), budget)?;
        let input = Input { certificate, skipped: self.skipped.to_vec(), ..input };
        Self::new(input, self.knowledge.settings().clone(), budget)
    }

    /// The same with other facts.
    fn with_knowledge(&self, knowledge: KnowledgeBase) -> Self {
        let (stated, skipped) = (self.stated.clone(), self.skipped.clone());
        Self { knowledge: knowledge.into(), stated, values: Default::default(), skipped, ..*self }
    }
}
