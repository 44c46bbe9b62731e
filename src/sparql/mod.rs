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
mod relatives;
mod scope;
mod syntax;
mod union;

pub use evaluate::{Evaluation, Form};
#[cfg(fuzzing)]
pub use parse::checks::sparql_survives;
pub use patterns::facts::Selection;
pub use patterns::reserved::is_reserved;
pub use patterns::solver::Solver;
pub use patterns::table::UNBOUND;

pub use syntax::{Dataset, Query as Parsed};
pub use union::Union;

use crate::budget::Budget;
use crate::error::Result;
use crate::read::Input;
use crate::reasoner::{KnowledgeBase, Settings};
use patterns::stated::StatedSchema;

/// Enough for the deepest class expression and query that the limits let in.
pub const STACK_BYTES: usize = 64 << 20;

/// A knowledge base, ready for SPARQL queries.
pub struct Store {
    pub knowledge: std::sync::Arc<KnowledgeBase>,
    stated: StatedSchema,
    values: algebra::TermValues,
    allow_inconsistent: bool,
}

impl Store {
    pub fn new(input: Input, settings: Settings, budget: &Budget) -> Result<Self> {
        let stated = StatedSchema::new(&input);
        let allow_inconsistent = settings.allow_inconsistent;
        let knowledge = KnowledgeBase::new(input, settings, budget)?.into();
        Ok(Self { knowledge, stated, values: Default::default(), allow_inconsistent })
    }
}
