//! Conjunctive queries to rules.

mod query;

pub use query::{ConjunctiveQuery, Node, QueryAtom, QueryVariable};
