//! The library's public types, and the only module that the command line and the endpoint import.

mod answer;
mod check;
mod columns;
mod database;
mod dump;
mod explain;
mod export;
mod hierarchy;
#[cfg(feature = "internals")]
pub mod internals;
mod labelled;
mod labels;
mod loader;
mod names;
mod options;
mod query;
mod reasoner;
mod relatives;
mod rewriting;
#[cfg(feature = "cli")]
pub(crate) mod shell;
mod spelling;
mod stream;
#[cfg(test)]
mod tests;
mod transaction;
mod update;
mod write;

pub use answer::{Answer, Results, Row};
pub use check::{Check, Consistency, Satisfiability};
pub use columns::{Column, ColumnValues, Value};
pub use database::{Database, DatabaseInfo};
pub use export::Export;
pub use hierarchy::{ClassNode, Hierarchy};
pub use loader::{LoadReport, Loader};
pub use options::{Cancellation, Options, QueryOptions};
pub use query::Query;
pub use reasoner::Reasoner;
pub use rewriting::{Rewriting, Stage};
pub use transaction::{Commit, Transaction};
pub use update::Update;
pub use write::Format;
