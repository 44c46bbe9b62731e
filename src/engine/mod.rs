//! Bottom-up evaluation of Datalog over term ids. It knows nothing of OWL.

mod adjacency;
mod closure;
mod database;
mod demand;
mod equality;
mod fixpoint;
mod hash_index;
mod join;
mod least;
mod maintenance;
mod oracle;
mod order;
mod partition;
mod plan;
mod reduce;
mod reference;
mod relation;

mod search;
mod set;
mod shortcuts;
mod table;
#[cfg(test)]
mod tests;

pub use crate::term::Rows;
use crate::term::rows;
pub use adjacency::{Adjacency, Keys};
pub use database::{Database, Host};
pub use equality::settle_equality;
pub use maintenance::{Difference, Maintenance};
pub use partition::Partition;
pub use reference::evaluate_on_datafrog;
pub use relation::Relation;
pub use search::{Lookup, Search};
pub use set::Set;
pub use table::Table;
