//! What must hold of the guard and the parser for any text. The property tests and the fuzzer call it.

use super::guard;
use spargebra::SparqlParser;

/// More levels than the stack below has room for, if the parser were to recurse on each.
const REPEATS: usize = 50_000;
const STACK_BYTES: usize = 32 << 20;

/// The parser survives whatever the guard lets through. Every second part of `text` between NULs
/// is repeated, so that a short text stands for a deep one. Returns whether it is a query.
pub fn sparql_survives(text: &str) -> bool {
    let parts = text.splitn(5, '\0').zip([1, REPEATS].into_iter().cycle());
    let text: String =
        parts.map(|(part, times)| part.repeat(if part.len() > 16 { 1 } else { times })).collect();
    let parse = move || {
        let parser = SparqlParser::new().with_base_iri("http://e/").expect("the IRI is valid");
        let parser = parser.with_prefix("", "http://e/").expect("the IRI is valid");
        // Printing recurses over chains of operators, which parsing does not.
        let print = |query: spargebra::Query| query.to_string();
        guard(&text).is_ok_and(|respelled| parser.parse_query(&respelled.text).map(print).is_ok())
    };
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(parse);
    thread.expect("a thread starts").join().expect("nothing panics")
}
