//! Basic graph patterns: from triples to conjunctive queries and their rows.

pub mod class_expression;
pub mod facts;
pub mod pattern;
pub mod reserved;
pub mod schema;
pub mod solve;
pub mod stated;
pub mod table;
pub mod taxonomy;
