//! Parameters, readers and columns, which only the library offers.

use crate::support::{load, parse};
use hornpipe::oxrdf::{Literal, Term};
use hornpipe::{ColumnValues, Error, Loader, Options, Query, QueryOptions, Reasoner};

const PEOPLE: &str = ":Pupil rdfs:subClassOf :Person .
    :a a :Pupil; :age 7; :knows :b, _:x; :name 'A' . :b a :Person; :age 40; :knows :c .
    :c a :Person . _:x a :Person; :age 3; :knows :c . _:y a :Person; :age 4 .";

fn table(reasoner: &Reasoner, query: &Query) -> Vec<Vec<Option<Term>>> {
    let results = reasoner.query(query).unwrap().complete().unwrap();
    let mut rows: Vec<Vec<_>> =
        (0..results.len()).map(|at| results.row(at).unwrap().values().collect()).collect();
    rows.sort_by_key(|row| format!("{row:?}"));
    rows
}

#[test]
fn a_parameter_picks_the_rows_that_have_its_term() {
    let reasoner = load(PEOPLE);
    for text in [
        "SELECT ?p ?y { ?p :knows ?y }",
        "SELECT ?p ?y { ?y ?p :c }",
        "SELECT ?p ?y { ?y a ?p }",
        "SELECT ?p ?y { ?y :age ?p }",
        "SELECT ?p ?y { ?p :knows+ ?y }",
        "SELECT ?p ?y { ?p a :Person OPTIONAL { ?p :knows ?y } }",
        "SELECT ?p { ?p a :Person MINUS { ?p :knows [] } }",
        "SELECT ?p { ?p a :Person FILTER NOT EXISTS { ?p :knows [] } }",
        "SELECT ?p { ?p a :Person FILTER(BOUND(?p) && isBlank(?p)) }",
        "SELECT ?p (COUNT(*) AS ?n) { ?p :knows ?y } GROUP BY ?p",
        "SELECT ?p ?y { { ?p :age ?y } UNION { ?p :name ?y } }",
        "SELECT ?p ?y { VALUES ?p { :a :c } { SELECT ?p ?y { ?p :age ?y } } }",
        "CONSTRUCT { ?p :met ?y } { ?p :knows ?y }",
    ] {
        let (query, terms) = (
            parse(text),
            "SELECT DISTINCT ?t { { ?t ?p ?o } UNION { ?s ?t ?o } UNION { ?s ?p ?t } }",
        );
        let all = table(&reasoner, &query);
        assert!(!all.is_empty(), "{text}");
        for row in table(&reasoner, &parse(terms)) {
            let expected = Vec::from_iter(all.iter().filter(|it| it[0] == row[0]).cloned());
            let bound = query.bind("p", row[0].clone().unwrap()).unwrap();
            assert_eq!(table(&reasoner, &bound), expected, "{text} with {row:?}");
        }
    }
}

#[test]
fn a_parameter_reaches_expressions_and_stays_a_term() {
    let reasoner = load(PEOPLE);
    let older = parse("SELECT ?x { { SELECT ?x { ?x :age ?n FILTER(?n > ?least) } } }");
    assert_eq!(table(&reasoner, &older.bind("least", Literal::from(5)).unwrap()).len(), 2);
    let named = parse("SELECT ?x { ?x :name ?name }");
    let count = |name| table(&reasoner, &named.bind("name", Literal::from(name)).unwrap()).len();
    assert_eq!([count("A"), count("A\" } UNION { ?x ?p ?o")], [1, 0]);
    for (query, variable) in [(&named, "other"), (&parse("SELECT (1 AS ?n) {}"), "n")] {
        assert!(matches!(query.bind(variable, Literal::from(1)), Err(Error::Unsupported(_))));
    }
}

#[test]
fn a_fault_in_a_reader_has_its_name_and_line() {
    let bytes = std::io::Cursor::new("<x:a> <x:p> <x:b> .\n<x:a> <x:p> .");
    let error = Loader::new().reader("feed.nt", bytes).load(&Options::default()).unwrap_err();
    assert!(error.to_string().starts_with("feed.nt:2"), "{error}");
}

#[test]
fn what_was_loaded_without_axioms_is_not_reasoned_on() {
    let (mut options, mut other) = (Options::default(), QueryOptions::default());
    (options.plain, other.plain) = (true, Some(false));
    let reasoner = Reasoner::load(["datasets/clinic.ttl"], &options).unwrap();
    assert!(matches!(reasoner.with(&other), Err(Error::Unsupported(_))));
}

#[test]
fn a_column_has_a_type_only_if_all_its_values_fit() {
    let reasoner = load("");
    let column = |values: &str| {
        let query = parse(&format!("SELECT ?v {{ VALUES ?v {{ {values} }} }}"));
        reasoner.query(&query).unwrap().with_verdict().0.column(0).unwrap().values
    };
    assert_eq!(column("1 '02'^^xsd:byte"), ColumnValues::Integers(vec![1, 2]));
    assert_eq!(column("'1969-12-31'^^xsd:date"), ColumnValues::Dates(vec![-1]));
    let one_hour = "'1970-01-01T02:00:00+01:00'^^xsd:dateTime";
    assert_eq!(column(one_hour), ColumnValues::Instants(vec![3_600_000_000]));
    assert_eq!(column("1 'a\\tb'@en <x:y>"), ColumnValues::Texts("1a\tbx:y".into(), vec![1, 4, 7]));
    for mixed in ["1 'x'^^xsd:int", "1 true", "0.5 9007199254740993", "99999999999999999999"] {
        assert!(matches!(column(mixed), ColumnValues::Texts(..)), "{mixed}");
    }
}
