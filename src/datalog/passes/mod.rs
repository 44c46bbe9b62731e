//! Passes that make a program smaller or cheaper.
//!
//! None changes what a shared predicate holds, as long as some rule still needs it.

mod inline;
mod minimize;
mod prune;
mod share;

use super::{PredicateId, Program};
pub use prune::prune;

/// Runs all passes. `has_facts` says which predicates the data may hold facts of.
pub fn simplify(
    program: &mut Program,
    goals: &[PredicateId],
    has_facts: &dyn Fn(PredicateId) -> bool,
) {
    prune::prune(program, goals, has_facts);
    minimize::drop_implied_atoms(program);
    prune::prune(program, goals, has_facts);
    share::share_inclusions(program, has_facts);
    minimize::drop_implied_rules(program);
    prune::prune(program, goals, has_facts);
    inline::inline(program, goals, has_facts);
    minimize::drop_implied_atoms(program);
    prune::prune(program, goals, has_facts);
}
