//! SPARQL to conjunctive queries, and the algebra above them.
//!
//! The knowledge base answers each basic graph pattern whole (`solve`), which is what lets a
//! variable match an unnamed individual. A query that is one such pattern ends there. In any other,
//! each pattern is replaced by its table of rows (`lower`), and `spareval` does the rest (`dataset`).

mod dataset;
mod evaluate;
mod explain;
mod gauge;
mod limits;
mod lower;
mod meter;
mod order;
mod parse;
mod patterns;
mod relatives;
mod scope;
mod stack;
mod tidy;
mod union;
mod walk;

pub use evaluate::{Evaluation, Form};
pub use parse::Parsed;
pub use patterns::facts::Selection;
#[cfg(feature = "cli")]
pub use patterns::reserved::is_reserved;
pub use patterns::solver::Solver;
pub use patterns::table::UNBOUND;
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
    allow_inconsistent: bool,
}

impl Store {
    pub fn new(input: Input, settings: Settings, budget: &Budget) -> Result<Self> {
        let stated = StatedSchema::new(&input);
        let allow_inconsistent = settings.allow_inconsistent;
        let knowledge = KnowledgeBase::new(input, settings, budget)?.into();
        Ok(Self { knowledge, stated, allow_inconsistent })
    }
}
