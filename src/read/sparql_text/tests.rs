//! The guard, alone and with the parser.

use super::checks::sparql_survives;
use super::*;
use spargebra::SparqlParser;

fn limit(text: &str) -> Option<Limit> {
    match check(text) {
        Err(Error::Limit(error)) => Some(error.limit),
        _ => None,
    }
}

#[test]
fn deep_and_long_queries_are_refused() {
    assert_eq!(limit(&"{".repeat(20_000)), Some(Limit::Nesting));
    let hidden = format!("ASK {{ FILTER(1<{}1{}&&2>1) }}", "(".repeat(999), ")".repeat(999));
    assert_eq!(limit(&hidden), Some(Limit::Nesting));
    for (depth, expected) in [(10, None), (40, Some(Limit::Nesting))] {
        assert_eq!(limit(&("!(".repeat(depth) + &")".repeat(depth))), expected);
        assert_eq!(limit(&("REPLACE(".repeat(depth) + &", 1, 2)".repeat(depth))), expected);
    }
    assert_eq!(limit(&"{} UNION ".repeat(20_000)), Some(Limit::Size));
    assert_eq!(limit(&format!("FILTER({})", "!".repeat(20_000))), Some(Limit::Size));
}

#[test]
fn brackets_in_text_and_long_value_lists_do_not_count() {
    let many = "(".repeat(999);
    assert_eq!(limit(&format!("# {many}\n{{ <x:{many}> :p '{many}', \"\"\"{many}\"\"\" }}")), None);
    assert_eq!(limit(&format!("VALUES (?a ?b) {{ {} }}", "(:a -1) ".repeat(20_000))), None);
}

#[test]
fn nothing_hides_brackets_or_operators_from_the_guard() {
    let (open, close) = ("(".repeat(999), ")".repeat(999));
    for hidden in [
        format!("ASK {{ FILTER(1<{open}1{close}#>\n) }}"),
        format!("ASK {{ FILTER(EXISTS{{}}<{open}1{close}#>\n) }}"),
        format!("SELECT (1<{open}'//'{close}&&2>1 AS ?x) {{}}"),
        format!("ASK {{ FILTER({}1{}) }}", "EXISTS{FILTER :f(".repeat(40), ")}".repeat(40)),
        format!("ASK {{ FILTER({}1{}) }}", "EXISTS{FILTERREGEX(".repeat(40), ",1)}".repeat(40)),
    ] {
        assert_eq!(limit(&hidden), Some(Limit::Nesting), "{hidden}");
    }
    for start in ["?s :p :a.VALUES FILTER(1", "FILTER(:", "FILTER(true"] {
        assert_eq!(
            limit(&format!("ASK {{ {start}{}-:a) }}", "-1".repeat(2000))),
            Some(Limit::Size)
        );
    }
}

#[test]
fn the_parser_survives_what_the_guard_lets_through() {
    let starts = ["FILTER(1", "FILTER:f(1", "?s :p (1", "?s :p 1FILTER(1", "VALUES ?x {", "?s "];
    let pieces = [
        "<", "<=", "<<", ">", "#", "\n", "'", "''", "'''", "\"", "\\", "\\#", ":", ":a.b.", "//",
        " ", "&&", "-", "@en", "?x", "true", "VALUES", ")", "}",
    ];
    let repeated = ["(", "{", "[:p", "!", "-1", "<<", "STR(", "/:p", "||1", "\\("];
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..400 {
        let [before, after] = [(); 2].map(|()| {
            (0..random.usize(..3)).flat_map(|_| random.choice(pieces)).collect::<String>()
        });
        let [start, deep] = [&starts[..], &repeated].map(|list| list[random.usize(..list.len())]);
        sparql_survives(&format!("ASK {{ {start}{before}\0{deep}\x001{after}>\n) }}"));
    }
    assert!(sparql_survives("ASK { ?s :p <a\0(\0#> }"));
    assert!(!sparql_survives("ASK { FILTER:f(1<\0(\x001\0)\0#>\n) }"));
    assert!(!sparql_survives("ASK { ?s :p ('''a' \0(\0 ) }"));
}

#[test]
fn respelling_keeps_the_meaning() {
    let terms = [
        "<a>",
        "<é#(>",
        "<>",
        "<\\u0061>",
        "<urn:x/copy>",
        ":a.b",
        ":a\\.b\\#",
        "'<a>#'",
        "''''''",
        "'''a'b\n\\'\"'''@en-GB",
        "\"\"\"\\\\\"\"\"^^<t>",
        "1.5e3",
        "-1",
        "true",
    ];
    let places = [
        "ASK { FILTER(~<~&&~>~) }",
        "ASK { FILTER <f>(~<=~, ~) BIND(~ IN (~,~) AS ?x) }",
        "ASK { VALUES (?a ?b) { (~ ~) (~ ~) } } VALUES (?c ?d) { (~ ~) }",
        "ASK { { SELECT (~<~||~>~ AS ?x) { ?s (<p>|<q>) ~, ~ } ORDER BY (~<~) } }",
        "ASK { FILTER(EXISTS { ?s <p> ~ # '\n } < ~) }",
    ];
    let parser = SparqlParser::new().with_base_iri("http://e/").unwrap();
    let parse = |text: &str| parser.clone().with_prefix("", "http://e/").unwrap().parse_query(text);
    let mut random = fastrand::Rng::with_seed(2);
    for place in places.iter().cycle().take(500) {
        let mut text = place.to_string();
        while text.contains('~') {
            text = text.replacen('~', random.choice(terms).unwrap(), 1);
        }
        let respelled = guard(&text).unwrap().text;
        assert_eq!(parse(&respelled).expect(&respelled), parse(&text).expect(&text));
    }
}
