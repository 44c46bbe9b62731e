//! Basic graph patterns: from triples to conjunctive queries, questions about classes, and their rows.
//!
//! [`solve`] sorts the triples of a pattern by [`triple_kind`]. Those about individuals become one
//! conjunctive query; those about classes and properties ([`schema`]) and those that are only stated
//! become tables; and all are joined.

pub mod class_expression;
pub mod facts;
pub mod names;
pub mod pattern;
pub mod reserved;
mod schema;
pub mod solve;
pub mod solver;
pub mod stated;
pub mod table;
pub mod taxonomy;
pub mod triple_kind;
