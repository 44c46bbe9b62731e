//! After each random update, a maintained reasoner answers as a fresh one on the same triples does.

use super::{PREFIXES, update};
use crate::{Database, Error, Options, Query, Reasoner};
use fastrand::Rng;
use std::collections::BTreeSet;
use std::num::NonZeroUsize;

const AXIOMS: [&str; 24] = [
    ":A rdfs:subClassOf :B .",
    ":p rdfs:domain :A .",
    ":q rdfs:range :C .",
    ":p rdfs:subPropertyOf :r .",
    ":r a owl:TransitiveProperty .",
    ":p a owl:TransitiveProperty .",
    ":r a owl:SymmetricProperty .",
    ":q owl:inverseOf :r .",
    ":q a owl:FunctionalProperty .",
    ":q a owl:InverseFunctionalProperty .",
    ":r owl:propertyChainAxiom (:p :q) .",
    ":B rdfs:subClassOf [ owl:onProperty :p ; owl:allValuesFrom :B ] .",
    ":A rdfs:subClassOf [ owl:onProperty :q ; owl:someValuesFrom :C ] .",
    "[ owl:onProperty :q ; owl:someValuesFrom :C ] rdfs:subClassOf :B .",
    ":A rdfs:subClassOf [ owl:onProperty :q ; owl:maxCardinality 1 ] .",
    ":C owl:disjointWith :D .",
    ":D owl:hasKey (:v) .",
    ":D rdfs:subClassOf [ owl:onProperty :p ; owl:hasValue :a ] .",
    "owl:Thing rdfs:subClassOf :E .",
    "[ owl:onProperty :v ; owl:someValuesFrom [ owl:onDatatype xsd:integer ; owl:withRestrictions ([ xsd:minInclusive 2 ]) ] ] rdfs:subClassOf :A .",
    ":v a owl:FunctionalProperty .",
    "[] a owl:AllDifferent ; owl:members (:a :b) .",
    ":D rdfs:subClassOf [ owl:unionOf (:A :B) ] .",
    "[ owl:intersectionOf (:A :C) ] rdfs:subClassOf :E .",
];

const RULES: [&str; 7] = [
    "reach(?x, ?y) :- :p(?x, ?y) . reach(?x, ?z) :- reach(?x, ?y), :p(?y, ?z) . :far(?x, ?y) :- :A(?x), :C(?y), not reach(?x, ?y) .",
    ":F(?x) :- :B(?x), not :C(?x) .",
    "marked(?x) :- :q(?x, ?y), not :A(?y) . :G(?x) :- :r(?x, ?y), not marked(?y) .",
    ":G(?x) :- :v(?x, ?n), FILTER(?n >= 2) .",
    ":far(?x, ?y) :- :v(?x, ?n), :v(?y, ?n) .",
    "even(?x) :- :D(?x) . odd(?y) :- even(?x), :r(?x, ?y) . even(?y) :- odd(?x), :r(?x, ?y) . :F(?x) :- odd(?x) .",
    ":w(?x, ?m) :- :v(?x, ?n), BIND(?n + 1 AS ?m) .",
];

const QUERIES: [&str; 24] = [
    "SELECT (COUNT(*) AS ?n) { ?x a :C }",
    "SELECT ?p ?o { :b ?p ?o FILTER(!isBlank(?o)) }",
    "SELECT ?g ?p ?o ?q { GRAPH ?g { :a ?p ?o . ?s ?q ?o } }",
    "SELECT ?s ?c { GRAPH :g { ?s :q :b ; a ?c } }",
    "SELECT ?x { ?x a :B }",
    "SELECT ?x { ?x a :A }",
    "SELECT ?x { ?x a :E }",
    "SELECT ?x { ?x a :F }",
    "SELECT ?x { ?x a :G }",
    "SELECT ?x ?y { ?x :r ?y }",
    "SELECT ?x ?y { ?x :far ?y }",
    "SELECT ?x ?y { ?x :w ?y }",
    "SELECT ?x { ?x :q [ a :C ] }",
    "SELECT ?y { :a :r ?y . ?y a :B }",
    "SELECT ?x { ?x :far :c . ?x :p ?y }",
    "SELECT ?x ?y { ?x owl:sameAs ?y }",
    "SELECT ?x ?y { ?x :v ?n . ?y :v ?n }",
    "SELECT ?x { ?x :v 1 }",
    "SELECT ?x ?y ?z { ?x :p ?y . ?y :r ?z . ?z :q ?x }",
    "SELECT ?c { :f a ?c FILTER(isIRI(?c)) }",
    "SELECT ?g ?x ?y { GRAPH ?g { ?x :p ?y } }",
    "SELECT ?x FROM :g { ?x a :B }",
    "SELECT ?x ?y { ?x :p+ ?y }",
    "SELECT ?c ?d { ?c rdfs:subClassOf ?d }",
];

/// A class or a property that keeps a fact, or is declared, lets most updates go without a new start.
const BALLAST: [&str; 2] = [
    ":k a :A, :B, :C ; :p :l ; :q :m ; :r :n ; :v 7 ; owl:sameAs :o ; owl:differentFrom :z . :z a :D .",
    ":A a owl:Class . :B a owl:Class . :C a owl:Class . :D a owl:Class . :k :v 7 ; owl:sameAs :o .
     :p a owl:ObjectProperty . :q a owl:ObjectProperty . :r a owl:ObjectProperty .",
];

fn random_quad(random: &mut Rng) -> String {
    let mut pick = |choices: &[&'static str]| choices[random.usize(..choices.len())];
    let names = [":a", ":b", ":c", ":d", ":e", ":f"];
    let (subject, kind) = (
        pick(&names),
        pick(&[
            "a", "a", "a", "a", "v", "v", "link", "link", "link", "link", "link", "link", "link",
            "rare",
        ]),
    );
    let triple = match kind {
        "a" => format!("{subject} a {}", pick(&[":A", ":B", ":C", ":D"])),
        "v" => format!("{subject} :v {}", pick(&["1", "1", "2", "2", "3", "01", "2.0"])),
        "link" => format!(
            "{subject} {} {}",
            pick(&[":p", ":p", ":q", ":q", ":r", "owl:sameAs"]),
            pick(&names)
        ),
        _ => pick(&[
            ":C rdfs:subClassOf :A",
            ":c owl:differentFrom :d",
            ":e a owl:Thing",
            ":y rdfs:label 'y'",
        ])
        .into(),
    };
    match pick(&["", "", "", ":g", ":h"]) {
        "" => triple + " .",
        graph => format!("GRAPH {graph} {{ {triple} }}"),
    }
}

/// The sorted rows, and whether they are complete.
fn answer(reasoner: &Reasoner, query: &str) -> (Vec<String>, bool) {
    let query = Query::parse(&format!("{PREFIXES}{query}")).unwrap();
    let (results, verdict) = reasoner.query(&query).unwrap().with_verdict();
    let mut rows: Vec<_> = results
        .rows()
        .map(|row| row.values().flatten().map(|it| it.to_string()).collect())
        .collect();
    rows.sort();
    (rows, verdict.is_complete())
}

/// Gives the number of updates after which equality and the constraints were settled incrementally.
fn history(seed: u64) -> usize {
    let mut random = Rng::with_seed(seed);
    let mut some = |all: &[&str], one_in: u8| {
        let chosen: Vec<_> = all.iter().copied().filter(|_| random.u8(..one_in) == 0).collect();
        format!("{PREFIXES}{}\n", chosen.join("\n"))
    };
    let (axioms, rules) = (
        some(&AXIOMS, 4) + BALLAST[seed as usize % 2],
        some(&RULES[..6 + usize::from(seed.is_multiple_of(5))], 3),
    );
    let options = Options {
        threads: Some(NonZeroUsize::MIN),
        unique_names: seed.is_multiple_of(11),
        ..Options::default()
    };
    let axioms = if options.unique_names {
        axioms.replace("owl:sameAs :o", "owl:sameAs :k")
    } else {
        axioms
    };
    let files = |quads: &BTreeSet<String>| {
        let data = format!("{PREFIXES}{}", Vec::from_iter(quads.iter().cloned()).join("\n"));
        crate::Loader::new()
            .text("kb.ttl", &axioms)
            .text("kb.rules", &rules)
            .text("data.trig", data)
    };
    let mut quads = BTreeSet::new();
    let Ok(mut reasoner) = files(&quads).load(&options) else { return 0 };
    let scratch = tempfile::tempdir().unwrap();
    let mut database = None;
    if seed.is_multiple_of(3) {
        quads.extend((0..8).map(|_| random_quad(&mut random)));
        let mut transaction = database
            .insert(Database::lock(scratch.path(), &options, true).unwrap())
            .transaction()
            .unwrap();
        transaction.load(files(&quads), None).unwrap();
        let Ok(commit) = transaction.commit() else { return 0 };
        reasoner = commit.reasoner;
    } else if reasoner.query(&Query::parse("ASK {}").unwrap()).is_err() {
        return 0;
    }
    let mut maintained = 0;
    for _ in 0..25 {
        let gone: BTreeSet<_> = quads.iter().filter(|_| random.usize(..12) == 0).cloned().collect();
        let new: BTreeSet<_> = (0..random.u8(..3)).map(|_| random_quad(&mut random)).collect();
        let [deleted, inserted] =
            [&gone, &new].map(|it| Vec::from_iter(it.iter().cloned()).join(" "));
        let request = format!("DELETE DATA {{ {deleted} }} ; INSERT DATA {{ {inserted} }}");
        let next = &(&quads - &gone) | &new;
        let context = format!("seed {seed}\n{axioms}\n{rules}\n{quads:?}\n{request}");

        let mut transaction = database
            .as_ref()
            .map_or_else(|| reasoner.transaction(), |it| it.transaction().unwrap());
        transaction.update(&update(&request)).unwrap();
        let is_settled =
            transaction.reasoner().unwrap().store.knowledge.certificate().equalities.is_some();
        maintained += usize::from(is_settled && next != quads);
        let fresh = files(&next).load(&options).unwrap();
        let clashes =
            matches!(fresh.query(&Query::parse("ASK {}").unwrap()), Err(Error::Inconsistent(_)));
        let outcome = transaction.commit();
        assert_eq!(matches!(outcome, Err(Error::Inconsistent(_))), clashes, "{context}");
        if clashes {
            continue;
        }
        let commit = outcome.unwrap();
        assert_eq!(
            [commit.inserted, commit.deleted],
            [(&next - &quads).len() as u64, (&quads - &next).len() as u64]
        );
        (reasoner, quads) = (commit.reasoner, next);
        if database.is_some() && random.u8(..4) == 0 {
            drop(database.take());
            reasoner =
                database.insert(Database::open(scratch.path(), &options).unwrap()).reasoner();
        }
        for query in QUERIES.iter().filter(|_| random.u8(..4) == 0) {
            let (ours, theirs) = (answer(&reasoner, query), answer(&fresh, query));
            // Where a disjunction meets negation, a verdict may depend on the queries before.
            let is_open = axioms.contains("unionOf") && !(ours.1 && theirs.1);
            assert!(ours == theirs || is_open, "{context}\n{query}\n{ours:?}\n{theirs:?}");
        }
    }
    maintained
}

#[test]
fn a_maintained_reasoner_answers_as_a_fresh_one() {
    let scale = std::env::var("HORNPIPE_TEST_SCALE").map_or(1, |it| it.parse().unwrap());
    let maintained: usize = (0..24 * scale).map(history).sum();
    assert!(maintained as u64 > 100 * scale, "only {maintained} updates were incremental");
}
