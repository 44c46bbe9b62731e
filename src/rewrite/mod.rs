//! Rewriting to Datalog: queries ([`query`]) and users' rules ([`rules`]) join the normal form, and
//! [`program`] turns all of that into a program.

mod disjunctive;
mod program;
mod query;
mod rules;

pub use disjunctive::to_disjunctive_program;
pub use program::{ProgramRequest, Saturation, to_choosing_program, to_program};
pub use query::{Variables, add_rule_with_pattern};
pub use rules::{add_ontology_and_rules, condition, parts as rule_parts};
