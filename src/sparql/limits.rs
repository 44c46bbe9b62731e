//! The limit on a parsed query. Those on its text are in `read::sparql_text`.

use super::walk;
use crate::error::{Error, Limit, Result};
use spargebra::algebra::GraphPattern;

const MAX_PATTERNS: usize = 2_000;

pub fn check_triples(pattern: &GraphPattern) -> Result<()> {
    let count = |pattern: &GraphPattern| match pattern {
        GraphPattern::Bgp { patterns } => patterns.len(),
        _ => 1,
    };
    if walk::descendants(pattern).into_iter().map(count).sum::<usize>() > MAX_PATTERNS {
        let message =
            format!("the query passes the fixed size limit of {MAX_PATTERNS} patterns; split it");
        return Err(Error::limit(Limit::Size, message));
    }
    Ok(())
}
