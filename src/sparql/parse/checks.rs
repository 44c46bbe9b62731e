//! What must hold of the parser for any text. The property tests and the fuzzer call it.

use crate::sparql::Request;
use crate::sparql::syntax::Query;
use std::path::Path;

/// More levels than a stack has room for, if the parser were to recurse on each.
const REPEATS: usize = 50_000;

/// The parser ends with a query, an update or an error. Every second part of `text` between NULs is repeated,
/// so that a short text stands for a deep one. Returns whether it is a query.
pub fn sparql_survives(text: &str) -> bool {
    let parts = text.splitn(5, '\0').zip([1, REPEATS].into_iter().cycle());
    let text: String =
        parts.map(|(part, times)| part.repeat(if part.len() > 16 { 1 } else { times })).collect();
    let namespaces = |prefix: &str| prefix.is_empty().then(|| "http://e/".into());
    for start in ["", "INSERT DATA {", "DELETE WHERE {"] {
        let _ = Request::parse(&format!("{start} {text}"), Path::new("update"), Some(&namespaces));
    }
    let query =
        Query::parse(&format!("BASE <http://e/> {text}"), Path::new("query"), Some(&namespaces));
    query.map(|query| query.names().len()).is_ok()
}
