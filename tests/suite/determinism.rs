//! The same input and query give the same bytes.

use crate::support::{Folder, load, parse};
use hornpipe::Reasoner;
use std::fmt::Write;

const AXIOMS: &str = ":knows rdfs:domain :Person ; rdfs:range :Person ; rdfs:subPropertyOf :met .
    :met a owl:SymmetricProperty . :mail a owl:InverseFunctionalProperty .
    :Person rdfs:subClassOf :Agent, [ owl:onProperty :parent ; owl:someValuesFrom :Person ] .
    :Host owl:equivalentClass [ owl:onProperty :knows ; owl:someValuesFrom :Person ] .";

/// Lines that are both N-Triples and Turtle.
fn people(seed: u64, lines: usize) -> String {
    let (mut random, mut text) = (fastrand::Rng::with_seed(seed), String::new());
    for _ in 0..lines {
        let (property, object) = match random.u8(..40) {
            0 => ("mail", format!("<http://example.org/m{}>", random.u32(..5_000))),
            1..4 => ("age", format!("\"{}\"", random.u8(..30))),
            4 => ("knows", format!("_:b{}", random.u8(..))),
            _ => ("knows", format!("<http://example.org/p{}>", random.u32(..20_000))),
        };
        let subject = format!("<http://example.org/p{}>", random.u32(..20_000));
        writeln!(text, "{subject} <http://example.org/{property}> {object} .").unwrap();
    }
    text
}

#[test]
fn the_number_of_threads_changes_no_byte() {
    let queries = [
        "SELECT * { ?a :met ?b . ?b :knows ?c } LIMIT 100 OFFSET 5000",
        "SELECT ?n (GROUP_CONCAT(STR(?a)) AS ?all) (SAMPLE(?a) AS ?one) { ?a :age ?n } GROUP BY ?n",
        "SELECT DISTINCT ?a (BNODE() AS ?b) { ?a :age ?n ; a :Host } ORDER BY ?n LIMIT 50",
        "CONSTRUCT { ?a :has [ :years ?n ] } { ?a :age ?n ; :mail/^:mail? ?b }",
    ];
    let folder = Folder::with(&[
        ("kb/a.nt", &people(1, 14_000)),
        ("kb/b.ttl", &people(2, 10_000)),
        ("kb/c.ttl", AXIOMS),
        (
            "kb/d.rules",
            "PREFIX : <http://example.org/> :pair(?a, ?s) :- :age(?a, ?n), :knows(?a, ?b), :age(?b, ?m), BIND(CONCAT(?n, ?m) AS ?s) .",
        ),
        ("0.rq", queries[0]),
        ("1.rq", queries[1]),
        ("2.rq", queries[2]),
        ("3.rq", queries[3]),
    ]);
    let commands = (0..queries.len()).map(|number| format!("query kb -q {number}.rq"));
    let others = ["materialize kb", "rewrite kb -q 0.rq"].map(String::from);
    for command in commands.chain(others) {
        let [one, many] = [1, 5].map(|n| folder.run(&format!("{command} --threads {n}")).ends(0));
        assert!(one.out.lines().count() > 2, "{command}");
        assert!((one.out, one.err) == (many.out, many.err), "{command}");
    }
}

fn in_order(reasoner: &Reasoner, query: &str) -> Vec<String> {
    let results = reasoner.query(&parse(query)).unwrap().complete().unwrap();
    results.rows().map(|row| format!("{:?}", row.values().collect::<Vec<_>>())).collect()
}

#[test]
fn pages_are_parts_of_one_order_whatever_was_asked_before() {
    let input = format!("{AXIOMS}\n{}", people(3, 2_500));
    let used = load(&input);
    used.materialize().unwrap().complete().unwrap();
    for query in [
        "SELECT ?b ?a { ?a :met ?b }",
        "SELECT ?a { ?a a :Agent }",
        "SELECT ?n ?a ?b { ?a :age ?n . ?b :mail [] }",
        "SELECT ?b ?a { ?a :met [] . ?b :age '7' }",
    ] {
        let all = in_order(&load(&input), query);
        assert!(in_order(&used, query) == all, "{query}");
        for (offset, limit) in [(0, 1), (0, 700), (1_500, 20), (all.len() - 5, 5)] {
            let page = in_order(&used, &format!("{query} LIMIT {limit} OFFSET {offset}"));
            assert!(page == all[offset..offset + limit], "{query} from {offset}");
        }
    }
}

#[test]
fn a_page_of_a_vast_result_needs_no_other_rows() {
    let query = "SELECT * { ?a :knows ?b . ?c :knows ?d . ?e :knows ?f . ?g :knows ?h }";
    let reasoner = load(&people(4, 2_000));
    let first = in_order(&reasoner, &format!("{query} LIMIT 30"));
    assert_eq!(in_order(&reasoner, &format!("{query} LIMIT 10 OFFSET 20")), first[20..]);
}
