//! Literals are compared by value, everywhere; what cannot be decided reaches the verdict.

use crate::reasoning::{gives, is_consistent, load};
use crate::support::{answer, rows};
use hornpipe::{Options, ReasonKind, Reasoner};

const SEVEN: &str = r#"DatatypeRestriction(xsd:integer xsd:minInclusive "7"^^xsd:int xsd:maxInclusive "7"^^xsd:int)"#;

fn with_rules(turtle: &str, rules: &str) -> Reasoner {
    let files = [("kb.ttl", turtle), ("kb.rules", rules)];
    let files = files.map(|(name, text)| (name, format!("{}{text}", crate::support::PREFIXES)));
    Reasoner::from_texts(files, &Options::default()).unwrap()
}

#[test]
fn a_functional_property_compares_values() {
    let both = |a: &str, b: &str| {
        is_consistent(&format!(
            "FunctionalDataProperty(:p) DataPropertyAssertion(:p :a {a}) DataPropertyAssertion(:p :a {b})"
        ))
    };
    assert!(both(r#""PT60M"^^xsd:duration"#, r#""PT1H"^^xsd:dayTimeDuration"#));
    assert!(both(r#""v@en"^^rdf:PlainLiteral"#, r#""v"@en"#));
    assert!(both(r#""1 m"^^:length"#, r#""100 cm"^^:length"#));
    assert!(!both(r#""P1M"^^xsd:duration"#, r#""P30D"^^xsd:duration"#));
    assert!(!both(r#""1"^^xsd:double"#, r#""1"^^xsd:integer"#));
}

#[test]
fn nan_is_outside_every_bound() {
    assert!(!is_consistent(
        r#"DataPropertyRange(:p DatatypeRestriction(xsd:double xsd:minInclusive "0"^^xsd:double))
           DataPropertyAssertion(:p :a "NaN"^^xsd:double)"#
    ));
}

#[test]
fn a_string_in_a_query_matches_its_subtypes() {
    gives(r#"DataPropertyAssertion(:p :a "v"^^xsd:token)"#, r#"?x { ?x :p "v" }"#, &["a"]);
}

#[test]
fn rules_join_by_value() {
    let reasoner = with_rules(
        r#":a :p 1 . :b :q 01 . :c :q "2"^^xsd:byte . :d :q 3 ."#,
        "size(?x, ?n) :- :q(?x, ?n) .  seen(?n) :- :p(?x, ?n) .
         :Joined(?y) :- :p(?x, ?n), size(?y, ?n) .
         :Next(?y) :- :p(?x, ?n), BIND(?n + 1 AS ?m), :q(?y, ?m) .
         :New(?y) :- :q(?y, ?n), not seen(?n) .
         :Two(?y) :- size(?y, 2.0) .",
    );
    for (class, members) in [("Joined", "b"), ("Next", "c"), ("New", "c d"), ("Two", "c")] {
        assert_eq!(rows(&reasoner, &format!("SELECT ?x {{ ?x a :{class} }}")).join(" "), members);
    }
}

#[test]
fn a_value_in_a_small_range_can_be_forced() {
    let seven = format!(
        r#"DataPropertyAssertion(:p :a "7"^^xsd:integer) Is(DataSomeValuesFrom(:q {SEVEN}) :a)"#
    );
    assert!(!is_consistent(&format!("DisjointDataProperties(:p :q) {seven}")));
    assert!(!answer(&load(&seven), "SELECT ?x { ?x :p ?v ; :q ?v }").1.is_complete());
    assert!(!answer(&load(&seven), "SELECT ?v { :a :q ?v }").1.is_complete());
    gives(
        r#"Is(DataMinCardinality(2 :p xsd:boolean) :a) Sub(DataHasValue(:p "1"^^xsd:boolean) :A)"#,
        "?x { ?x a :A }",
        &["a"],
    );
    let keyed = format!("HasKey(owl:Thing () (:q)) {seven} Is(DataSomeValuesFrom(:q {SEVEN}) :b)");
    let (same, verdict) = answer(&load(&keyed), "SELECT ?x { :a owl:sameAs ?x }");
    assert!(same == ["a", "b"] || !verdict.is_complete());
}

#[test]
fn an_unknown_datatype_reaches_the_verdict_where_it_matters() {
    let facts = r#"DataPropertyAssertion(:p :a "x"^^:code) Sub(DataSomeValuesFrom(:p xsd:integer) :A) Is(:B :a)"#;
    gives(facts, "?x { ?x a :A }", &[]);
    let constrained = format!("DataPropertyRange(:p xsd:int) {facts}");
    assert!(is_consistent(&constrained));
    gives(&constrained, "?x { ?x a :B }", &["a"]);
    let (_, verdict) = answer(&load(&constrained), "SELECT ?x { ?x a :A }");
    assert_eq!(verdict.reasons()[0].kind, ReasonKind::Datatype);
}

#[test]
fn keys_apply_to_named_individuals_alone() {
    let key =
        "HasKey(owl:Thing (:r) ()) Has(:r :a _:v) Has(:r :b _:v) Has(:r :c :w) Has(:r _:d :w)";
    gives(key, "?x { :a owl:sameAs ?x }", &["a"]);
    gives(key, "?x { :c owl:sameAs ?x }", &["c"]);
    gives(&format!("{key} SameIndividual(_:v :v)"), "?x { :a owl:sameAs ?x }", &["a", "b"]);
}

#[test]
fn the_bottom_property_has_no_paths() {
    let chain = "SubObjectPropertyOf(ObjectPropertyChain(:r :s) owl:bottomObjectProperty)";
    assert!(!is_consistent(&format!("{chain} Is(Some(:r Some(:s :B)) :a)")));
    assert!(is_consistent(&format!("{chain} Is(Some(:s Some(:r :B)) :a)")));
    assert!(!is_consistent(
        "EquivalentObjectProperties(:r owl:bottomObjectProperty) Has(:r :a :b)"
    ));
}
