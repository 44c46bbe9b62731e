//! A conjunctive query to normal axioms and rules.
//!
//! The ways in which a query can match among unnamed individuals become further axioms, which
//! saturation treats like the ontology's own. Tree-shaped parts roll up into classes ([`graph`]). Forks
//! and cycles become tree witnesses ([`tree_witnesses`]), and there is one rule for each way to combine
//! those ([`assemble`]).

mod assemble;
mod graph;
mod tree_witnesses;

pub use assemble::{Variables, add_rule_with_pattern};
