//! Conjunctive queries to rules, and normal axioms to a Datalog program.
//!
//! A query's ways to match among unnamed elements become further axioms, which saturation then
//! treats like the ontology's own. Tree-shaped parts roll up into classes ([`pattern`]); what is
//! left, its forks and cycles, folds up edge by edge ([`folds`]).

mod assemble;

mod dl_atoms;
mod emit;
mod expression;
mod folds;
mod pattern;
mod query;
pub mod rule_parts;
mod rules;
mod swrl;

pub use assemble::{Variables, add_rule_with_pattern};
pub use emit::{Plan, Saturation, to_choosing_program, to_program};
pub use query::{ConjunctiveQuery, Node, QueryAtom, QueryVariable};
pub use rules::add_ontology_and_rules;
