//! Room for the recursion of the SPARQL libraries.

use super::walk;
use crate::error::{Error, Limit, Result};
use spargebra::algebra::GraphPattern;
use std::thread;

/// A generous bound on what `spareval` takes for each node of a query.
const BYTES_PER_NODE: usize = if cfg!(debug_assertions) { 160 << 10 } else { 32 << 10 };
const BASE_BYTES: usize = 4 << 20;

/// The optimiser may chain all patterns and one expression, so their number bounds its depth.
pub fn needed_for(pattern: &GraphPattern) -> usize {
    let patterns = walk::descendants(pattern);
    let expressions = patterns.iter().flat_map(|pattern| walk::subexpressions(pattern));
    let operators = expressions.filter(|expression| !walk::operands(expression).is_empty());
    let steps = patterns.iter().map(|pattern| match pattern {
        GraphPattern::Path { path, .. } => walk::path_names(path).len(),
        _ => 1,
    });
    BASE_BYTES + (steps.sum::<usize>() + operators.count()) * BYTES_PER_NODE
}

/// Does `work` on a new thread whose stack has this size.
pub fn on_new<T: Send>(bytes: usize, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    thread::scope(|scope| {
        match thread::Builder::new().stack_size(bytes).spawn_scoped(scope, work) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(error) => Err(Error::limit(
                Limit::Memory,
                format!(
                    "a thread cannot be started: {error}; raise the system's memory limit (ulimit)"
                ),
            )),
        }
    })
}
