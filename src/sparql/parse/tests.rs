//! The parser's messages and limits, and its agreement with `spargebra`.

use super::checks::sparql_survives;
use crate::error::{Error, Limit, Result};
use crate::sparql::syntax::Query;
use std::path::Path;

const PROLOGUE: &str = "BASE <http://e/> PREFIX : <http://e/> PREFIX optional: <http://o/>\n";

fn parse(text: &str) -> Result<Query> {
    Query::parse(&format!("{PROLOGUE}{text}"), Path::new("q"), None)
}

#[test]
fn an_error_says_where_it_is_and_what_was_expected() {
    for (text, expected) in [
        ("SELECT ?x { ?x :p }", "2:19: expected a variable or a term, not '}'"),
        ("SELECT ?x { ?x :p 1 ?y :q 2 }", "2:21: expected '.', ';' or '}', not '?y'"),
        ("SELECT ?x { ?x :p 1", "2:11: this bracket has no partner"),
        ("SELECT { }", "2:8: expected a variable, '*' or"),
        ("SELECT ?x (COUNT(*) AS ?n) { ?x :p ?y } GROUP BY ?y", "2:8: ?x is not grouped"),
        ("ASK { ?x :p 1 BIND(1 AS ?x) }", "2:25: ?x is in use already"),
        ("ASK { FILTER(STRLEN(1, 2)) }", "2:14: STRLEN takes 1 argument, not 2"),
        ("ASK { FILTER(SUM(1)) }", "2:14: SUM can stand only in SELECT"),
        ("ASK { FILTER(1 < 2 < 3) }", "2:20: expected an operator or ')'"),
        ("ASK { ?x ub:p 1 }", "2:10: the prefix ub: is not declared"),
        ("ASK { ?x :p 'a\\d' }", "2:13: this string has a wrong escape"),
        ("ASK { VALUES (?a ?b) { (1) } }", "2:24: this row has 1 values for 2 variables"),
    ] {
        let message = parse(text).unwrap_err().to_string();
        assert!(message.starts_with(&format!("q:{expected}")), "{message}");
    }
}

#[test]
fn deep_and_long_queries_are_refused() {
    let limit = |body: String| match parse(&format!("ASK {{ {body} }}")) {
        Err(Error::Limit(error)) => Some(error.limit),
        other => other.map(|_| None).unwrap(),
    };
    assert_eq!(limit("{".repeat(20_000)), Some(Limit::Nesting));
    assert_eq!(limit(format!("?s :p {}", "<< :s :p ".repeat(20_000))), Some(Limit::Nesting));
    assert_eq!(limit("{} UNION ".repeat(20_000)), Some(Limit::Size));
    assert_eq!(limit(format!("FILTER({})", "!".repeat(20_000))), Some(Limit::Size));
    assert_eq!(limit("?s :p 1 . ".repeat(2_001)), Some(Limit::Size));
    assert_eq!(
        limit(format!("FILTER({}1{})", "REPLACE(".repeat(250), ", 1, 2)".repeat(250))),
        None
    );
    assert_eq!(limit(format!("VALUES (?a ?b) {{ {} }}", "(:a -1) ".repeat(20_000))), None);
}

#[test]
fn it_survives_any_text() {
    let starts = ["FILTER(1", "FILTER:f(1", "?s :p (1", "?s :p 1FILTER(1", "VALUES ?x {", "?s "];
    let pieces = [
        "<", "<=", "<<", ">", "#", "\n", "'", "'''", "\\", ":", ":é", "-", "@en", "?x", "{|", "~",
        ")", "}",
    ];
    let repeated = ["(", "{", "[:p", "!", "-1", "<<(", "STR(", "/:p", "||1", "{|:p 1", "^"];
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..400 {
        let [before, after] = [(); 2].map(|()| {
            (0..random.usize(..3)).flat_map(|_| random.choice(pieces)).collect::<String>()
        });
        let [start, deep] = [&starts[..], &repeated].map(|list| list[random.usize(..list.len())]);
        sparql_survives(&format!("ASK {{ {start}{before}\0{deep}\x001{after}>\n) }}"));
    }
    assert!(sparql_survives("ASK { ?s :p <a\0(\0#> }"));
}

/// Each query is changed at random: spaces go, and tokens are dropped, doubled and swapped.
#[test]
fn it_takes_every_query_that_spargebra_takes() {
    let queries = [
        "SELECT DISTINCT ?a ( COUNT ( DISTINCT ?b ) AS ?n ) WHERE { ?a a :C ; :p ?b , - 1.5e3 , 'x' @en-GB ; . OPTIONAL { optional:x :p true } . } GROUP BY ?a HAVING ( SUM ( ?b ) > 1 ) ORDER BY DESC ( ?n ) ?a LIMIT 5 OFFSET 1",
        "ASK FROM <g> { [ :p ( 1 [ ] ( ) ) ] . ?s ^ :p / ( :q | ! ( a | ^ :r ) ) * ?o MINUS { _:b :p ? $o } GRAPH ?g { } }",
        "CONSTRUCT { ?s :p [ :q '''a''' ^^ :t ] . } { { ?s :p ?o } UNION { SELECT * { } } FILTER NOT EXISTS { } BIND ( - ?o + 2 * .5 AS ?x ) }",
        "DESCRIBE :a ?x { VALUES ( ?x ?y ) { ( :a\\.b UNDEF ) } FILTER ( ?x < ?y && ! BOUND ( ?x ) || ?x NOT IN ( 1 , :f ( ) ) ) FILTER REGEX ( ?x , \"a\" ) } VALUES ?z { 1 }",
    ];
    let (mut random, mut taken) = (fastrand::Rng::with_seed(2), 0);
    for query in queries.iter().cycle().take(6_000) {
        let mut tokens: Vec<_> = query.split(' ').collect();
        let [a, b] = [(); 2].map(|()| random.usize(..tokens.len()));
        match random.u8(..5) {
            0 => drop(tokens.remove(a)),
            1 => tokens.insert(a, tokens[b]),
            2 => tokens.swap(a, b),
            _ => {}
        }
        let text: String = tokens
            .iter()
            .flat_map(|&token| [token, if random.u8(..8) == 0 { "" } else { " " }])
            .collect();
        if spargebra::SparqlParser::new().parse_query(&format!("{PROLOGUE}{text}")).is_ok() {
            taken += 1;
            // It also takes aggregates where the standard forbids them.
            let fault = parse(&text)
                .err()
                .map(|it| it.to_string())
                .filter(|it| !it.contains("can stand only in"));
            assert_eq!(fault, None, "{text}");
        }
    }
    assert!(taken > 1_000);
}
