//! The library's public types, and the only module that the command line and the endpoint import.

mod answer;
mod check;
mod dump;
mod explain;
mod export;
#[cfg(feature = "internals")]
pub mod internals;
mod labels;
mod options;
mod query;
mod reasoner;
mod relatives;
mod rewriting;
#[cfg(feature = "cli")]
pub(crate) mod shell;
mod stream;
mod write;

pub use answer::{Answer, Results, Row};
pub use check::{Check, Consistency, Satisfiability};
pub use export::Export;
pub use options::Options;
pub use query::Query;
pub use reasoner::Reasoner;
pub use rewriting::{Rewriting, Stage};
pub use write::Format;
