//! How often a row counts under an aggregate.

use crate::support::{load, rows};

#[test]
fn a_row_counts_once_for_each_match() {
    let order =
        load(":o :line :l1, :l2, :l3 ; :gift :l1 . :l1 :price 5 . :l2 :price 5 . :l3 :price 7 .");
    for (pattern, sum) in [
        (":o :line/:price ?p", "17"),
        (":o :line [ :price ?p ]", "17"),
        ("SELECT ?p { ?l :price ?p }", "17"),
        ("SELECT ?p { SELECT ?p { [] :price ?p } ORDER BY ?p LIMIT 2 }", "10"),
        ("SELECT DISTINCT ?p { ?l :price ?p }", "12"),
        ("SELECT ?p { ?l :price ?p } GROUP BY ?p", "12"),
        (":o (:line|:gift)/:price ?p", "22"),
        ("?p ^(:line/:price|:gift/:price) :o", "22"),
        (":o :line+/:price ?p", "17"),
        (":o :gift ?g OPTIONAL { :o :line/:price ?p }", "17"),
        (":l3 :price ?p FILTER EXISTS { :o :line [] } MINUS { [] :gift ?p }", "7"),
    ] {
        let query = format!("SELECT (SUM(?p) AS ?n) {{ {pattern} }}");
        assert_eq!(rows(&order, &query), [sum], "{pattern}");
    }
    let both = "SELECT (COUNT(*) AS ?n) (COUNT(DISTINCT *) AS ?m) { :o (:line|:gift)/:price ?p }";
    assert_eq!(rows(&order, both), ["4 2"]);
}

#[test]
fn a_row_that_needs_unnamed_individuals_counts_once() {
    let school = load(
        ":Student rdfs:subClassOf [ owl:onProperty :attends ; owl:someValuesFrom :Course ] .
         :john a :Student ; :attends :logic, :law . :paul a :Student .",
    );
    let counts =
        |pattern| rows(&school, &format!("SELECT ?s (COUNT(*) AS ?n) {{ {pattern} }} GROUP BY ?s"));
    assert_eq!(counts("?s :attends []"), ["john 2", "paul 1"]);
    assert_eq!(counts("SELECT ?s { ?s :attends ?c }"), ["john 2", "paul 1"]);
    assert_eq!(counts("?s :attends ?c"), ["john 2"]);
}

#[test]
fn the_size_of_a_class_counts_each_name_once() {
    let reasoner = load(":A rdfs:subClassOf :B . :a a :A, :B ; owl:sameAs :c . :b a :B .");
    for (count, expected) in
        [("*", "3"), ("?x", "3"), ("DISTINCT *", "3"), ("DISTINCT ?x", "3"), ("?y", "0")]
    {
        assert_eq!(
            rows(&reasoner, &format!("SELECT (COUNT({count}) AS ?n) {{ ?x a :B }}")),
            [expected]
        );
    }
}
