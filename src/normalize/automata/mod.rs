//! Transitivity and property chains, as finite automata over roles.
//!
//! A role's automaton accepts the paths of single edges that imply it. With `hasParent ∘ hasBrother ⊑
//! hasUncle`, that of `hasUncle` accepts `hasUncle` and `hasParent hasBrother`. Class axioms and query
//! atoms then follow the automaton edge by edge, so saturation needs no rule for chains.

mod automaton;
pub mod chains;
pub mod loops;
pub mod paths;

pub use automaton::{RoleAutomaton, State};
