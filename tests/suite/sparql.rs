//! SPARQL through the library.

use crate::support::{answer, load, load_with, parse, rows};
use hornpipe::{Error, Format, Limit, Options, Query};
use std::time::Duration;

const SCHOOL: &str = "
    :Student rdfs:subClassOf :Person,
        [ a owl:Restriction ; owl:onProperty :attends ; owl:someValuesFrom :Course ] .
    :Pupil owl:equivalentClass :Student .
    :attends a owl:ObjectProperty ; rdfs:subPropertyOf :knows ; owl:inverseOf :attendedBy .
    :age a owl:DatatypeProperty .
    :john a :Student ; :attends :logic, :art ; :age 20 .
    :paul a :Student .
    :logic :follows :sets . :sets :follows :counting .";

#[test]
fn a_variable_is_existential_until_the_query_observes_it() {
    let school = load(SCHOOL);
    let rows = |query| rows(&school, query);
    assert_eq!(rows("SELECT ?s { ?s :attends ?c }"), ["john", "paul"]);
    assert_eq!(rows("SELECT ?s { ?s :attends ?c FILTER(?s != :john) }"), ["paul"]);
    assert_eq!(rows("SELECT ?s { ?s :attends ?c FILTER(isIRI(?c)) }"), ["john", "john"]);
    assert_eq!(rows("SELECT (COUNT(*) AS ?n) { ?s :attends ?c FILTER(?s = :paul) }"), ["0"]);
    assert_eq!(rows("SELECT (COUNT(*) AS ?n) { ?s :attends [] FILTER(?s = :paul) }"), ["1"]);
    assert_eq!(rows("SELECT ?s ?c { { SELECT ?s { ?s :attends ?c } } }"), ["john -", "paul -"]);
    assert_eq!(rows("ASK { :paul :attends ?c }"), ["true"]);
    assert_eq!(
        rows("CONSTRUCT { ?s a :Busy } { ?s :attends ?c }"),
        ["john type Busy", "paul type Busy"]
    );
    assert!(rows("SELECT ?s { ?s a :Person FILTER NOT EXISTS { ?s :attends ?c } }").is_empty());
    assert!(rows("SELECT ?s { ?s a :Person MINUS { ?s :attends ?c } }").is_empty());
    let split = "SELECT ?s { ?s :attends ?c . :logic :follows+ :sets . ?c a :Course }";
    assert_eq!(rows(split), ["john", "paul"]);
}

#[test]
fn named_only_keeps_duplicates() {
    let mut options = Options::default();
    options.named_only = true;
    let school = load_with(SCHOOL, &options);
    assert_eq!(rows(&school, "SELECT ?s { ?s :attends [] }"), ["john", "john"]);
    assert_eq!(rows(&school, "SELECT DISTINCT ?s { ?s :attends ?c } LIMIT 2"), ["john"]);
    assert_eq!(rows(&school, "SELECT (COUNT(*) AS ?n) { [] :attends [] }"), ["2"]);
}

#[test]
fn the_plain_path_agrees_with_the_algebra() {
    let school = load(SCHOOL);
    for (select, pattern) in [
        ("?c ?s ?unused", "?s :attends ?c"),
        ("DISTINCT ?s", "?s :knows []"),
        ("*", "?s ?p ?o"),
        ("?s", "?s a :Nobody"),
        ("*", ""),
    ] {
        let plain = rows(&school, &format!("SELECT {select} {{ {pattern} }}"));
        assert_eq!(plain, rows(&school, &format!("SELECT {select} {{ {pattern} FILTER(1) }}")));
        let page =
            |at| rows(&school, &format!("SELECT {select} {{ {pattern} }} LIMIT 2 OFFSET {at}"));
        let mut pages: Vec<_> = (0..plain.len() + 2).step_by(2).flat_map(page).collect();
        pages.sort();
        assert_eq!(plain, pages);
    }
}

#[test]
fn values_narrow_a_pattern_as_a_filter_would() {
    let school = load(SCHOOL);
    let with = |clause| rows(&school, &format!("SELECT ?s ?o {{ ?s :knows ?o {clause} }}"));
    assert_eq!(with("VALUES ?o { :art :dance }"), with("FILTER(?o = :art)"));
    assert_eq!(with("VALUES (?s ?o) { (:john UNDEF) (:paul :art) }"), with("FILTER(?s = :john)"));
}

#[test]
fn a_limit_gives_that_many_of_the_rows() {
    let school = load(SCHOOL);
    for query in
        ["SELECT * { ?s ?p ?o }", "SELECT ?s { ?s ?p ?o }", "SELECT * { ?s a ?c ; :age 20 }"]
    {
        let all = rows(&school, query);
        for limit in [0, 1, 3, 20, 1_000] {
            let some = rows(&school, &format!("{query} LIMIT {limit}"));
            assert_eq!(some.len(), limit.min(all.len()), "{query}");
            assert!(some.iter().all(|row| all.contains(row)), "{query}");
        }
    }
}

#[test]
fn classes_and_properties_may_be_variables() {
    let school = load(SCHOOL);
    let rows = |query| rows(&school, query);
    assert_eq!(rows("SELECT ?c { :paul a ?c }"), ["Person", "Pupil", "Student", "Thing"]);
    assert_eq!(rows("SELECT ?c { :paul :attends [ a ?c ] }"), ["Course", "Thing"]);
    assert_eq!(rows("SELECT ?p { :john ?p :art }"), ["attends", "knows"]);
    assert_eq!(rows("SELECT ?p { :paul ?p [ a :Course ] }"), ["attends", "knows"]);
    assert_eq!(rows("SELECT ?s ?o { ?s ?p ?o . ?p a owl:DatatypeProperty }"), ["john 20"]);
}

#[test]
fn schema_patterns_are_entailed() {
    let school = load(SCHOOL);
    let rows = |query| rows(&school, query);
    let below = ["Nothing", "Person", "Pupil", "Student"];
    assert_eq!(rows("SELECT ?c { ?c rdfs:subClassOf :Person }"), below);
    assert_eq!(rows("SELECT ?c { ?c owl:equivalentClass :Pupil }"), ["Pupil", "Student"]);
    let rows = |query| answer(&school, query).0;
    assert_eq!(rows("SELECT ?p { :attends rdfs:subPropertyOf ?p }"), ["attends", "knows"]);
    assert_eq!(rows("SELECT ?p { :attendedBy owl:inverseOf ?p }"), ["attends"]);
    let simple = load(":p rdfs:domain :A . :A rdfs:subClassOf :B . :q owl:inverseOf :p .");
    assert_eq!(answer(&simple, "SELECT ?c { :q rdfs:range ?c }").0, ["A", "B", "Thing"]);
}

#[test]
fn the_property_hierarchy_follows_class_axioms() {
    let kb = load(
        ":parent a owl:FunctionalProperty . :mother rdfs:subPropertyOf :parent .
         :guardian rdfs:subPropertyOf :parent ;
             rdfs:domain [ owl:onProperty :mother ; owl:someValuesFrom owl:Thing ] .
         :never rdfs:domain :A , :B . :A owl:disjointWith :B .
         :age a owl:DatatypeProperty ; rdfs:range xsd:integer ; rdfs:subPropertyOf :size .",
    );
    let above = |name: &str| rows(&kb, &format!("SELECT ?p {{ :{name} rdfs:subPropertyOf ?p }}"));
    assert_eq!(above("guardian"), ["guardian", "mother", "parent"]);
    assert_eq!(above("mother"), ["mother", "parent"]);
    assert_eq!(above("never"), ["guardian", "mother", "never", "parent"]);
    assert_eq!(above("age"), ["age", "size"]);
}

#[test]
fn a_query_may_spell_a_class_expression() {
    let school = load(SCHOOL);
    let some = "[ a owl:Restriction ; owl:onProperty :attends ; owl:someValuesFrom :Course ]";
    assert_eq!(rows(&school, &format!("SELECT * {{ ?s a {some} }}")), ["john", "paul"]);
    let aged = "[ owl:onProperty :age ; owl:hasValue 20 ]";
    let both = format!("SELECT * {{ ?s a [ owl:intersectionOf ({some} {aged}) ] }}");
    assert_eq!(rows(&school, &both), ["john"]);
}

#[test]
fn paths_follow_entailed_facts() {
    let school = load(SCHOOL);
    let rows = |query| rows(&school, query);
    assert_eq!(rows("SELECT ?c { :john :knows ?k . ?k :follows+ ?c }"), ["counting", "sets"]);
    assert_eq!(rows("SELECT ?c { ?c :follows* :sets }"), ["logic", "sets"]);
    assert_eq!(rows("SELECT ?o { :art !(rdf:type|owl:sameAs) ?o }"), ["john"]);
    assert_eq!(rows("SELECT DISTINCT ?s { ?s a/rdfs:subClassOf* :Person }"), ["john", "paul"]);
}

#[test]
fn describe_gives_the_entailed_facts() {
    let facts = ["paul type Person", "paul type Pupil", "paul type Student"];
    assert_eq!(rows(&load(SCHOOL), "DESCRIBE :paul"), facts);
    assert_eq!(rows(&load(SCHOOL), "DESCRIBE :paul :nobody"), facts);
}

#[test]
fn missing_rows_under_negation_may_make_wrong_ones() {
    // The rule that derives `:Odd` has an unknown built-in.
    let rule = "Prefix(:=<http://example.org/>) Ontology(ClassAssertion(:Person :a) DLSafeRule(
    Body(ClassAtom(:Person Variable(:x)) BuiltInAtom(:odd Variable(:x))) Head(ClassAtom(:Odd Variable(:x)))))";
    let school = hornpipe::Reasoner::from_texts([("a.ofn", rule)], &Options::default()).unwrap();
    let verdict = |pattern| answer(&school, &format!("SELECT * {{ ?s a :Person {pattern} }}")).1;
    for pattern in ["FILTER EXISTS { ?s a :Odd }", "{ ?s a :Odd } UNION {}"] {
        assert!(verdict(pattern).is_sound() && !verdict(pattern).is_complete(), "{pattern}");
    }
    for pattern in [
        "FILTER NOT EXISTS { ?s a :Odd }",
        "MINUS { ?s a :Odd }",
        "OPTIONAL { ?s a :Odd }",
        "{ SELECT (COUNT(*) AS ?n) { ?r a :Odd } }",
        "{ SELECT ?r { ?r a :Odd } LIMIT 1 }",
    ] {
        assert!(!verdict(pattern).is_sound(), "{pattern}");
    }
}

#[test]
fn an_inconsistent_input_answers_no_query() {
    let clash = load(":A owl:disjointWith :B . :x a :A, :B .");
    for query in ["ASK {}", "SELECT * { ?c rdfs:subClassOf :A }", "SELECT * { ?x a :A }"] {
        assert!(matches!(clash.query(&parse(query)), Err(Error::Inconsistent(_))), "{query}");
    }
}

#[test]
fn what_is_not_offered_is_refused_by_name() {
    for (query, name) in [
        ("ASK { FILTER EXISTS { service <x:s> {} } }", "SERVICE"),
        ("INSERT DATA { <x:s> <x:p> 1 }", "INSERT"),
        ("ASK { ?s ub:p 1 }", "prefix ub:"),
    ] {
        let message = Query::parse(query).unwrap_err().to_string();
        assert!(message.contains(name), "{message}");
    }
    parse("SELECT ?graph { ?graph :from 'SERVICE', :a.add } # LOAD");
}

#[test]
fn queries_just_within_the_limits_are_answered() {
    let school = load(SCHOOL);
    let nested = |open: &str, core, close: &str| open.repeat(120) + core + &close.repeat(120);
    for body in [
        nested("{", ":john :age 20", "}"),
        nested("FILTER EXISTS {", ":john :age 20", "}"),
        format!("FILTER({})", nested("(", "true", ")")),
        format!("FILTER({})", nested("STR(", "1", ")")),
        format!(":john {} 20", nested("(", ":age", ")")),
        format!("{} {{}}", "{ :john :age 21 } UNION ".repeat(990)),
        format!("FILTER(0 {})", "+ 1 ".repeat(990)),
    ] {
        assert_eq!(rows(&school, &format!("ASK {{ {body} }}")), ["true"]);
    }
}

#[test]
fn a_budget_stops_products_and_sorts() {
    let numbers: String = (0..100).map(|n| format!("{n} ")).collect();
    let product: String = (0..8).map(|n| format!("VALUES ?v{n} {{ {numbers} }} ")).collect();
    let limit = |options: &Options, query: &str| match load_with("", options).query(&parse(query)) {
        Err(Error::Limit(error)) => error.limit,
        other => panic!("{other:?}"),
    };
    let mut brief = Options::default();
    brief.timeout = Some(Duration::from_millis(300));
    let sum = (0..8).map(|n| format!("?v{n}")).collect::<Vec<_>>().join(" + ");
    for pattern in [&format!("{product} FILTER({sum} = 1)"), &"{ {} UNION {} } ".repeat(60)] {
        assert_eq!(limit(&brief, &format!("SELECT (COUNT(*) AS ?n) {{ {pattern} }}")), Limit::Time);
    }
    let mut small = Options::default();
    small.max_memory = Some(8 << 20);
    assert_eq!(limit(&small, &format!("SELECT * {{ {product} }} ORDER BY ?v0")), Limit::Memory);
    assert_eq!(limit(&small, &format!("SELECT * {{ {product} }}")), Limit::Memory);
}

#[test]
fn order_by_agrees_with_the_algebras_own() {
    let data = load(
        r#":a :n 10, 9.5, -1e1, 2 ; :t "b", "B", "a" ; :i :z, :y, [] .
        :b :n 2.0, -3 ; :t "b" ; :d "2020-01-02T01:00:00+05:00"^^xsd:dateTime,
            "2020-01-01T23:00:00Z"^^xsd:dateTime, "-0001-01-01T00:00:00Z"^^xsd:dateTime ."#,
    );
    let in_order = |query: &str| {
        let results = data.query(&parse(query)).unwrap().complete().unwrap();
        results.rows().map(|row| (row.get("s"), row.get("o"))).collect::<Vec<_>>()
    };
    for property in [":n", ":t", ":i", ":d"] {
        for keys in ["?o DESC(?s)", "DESC(?o) ?s LIMIT 3 OFFSET 1", "STRLEN(STR(?o)) ?none ?s ?o"] {
            let query = format!("SELECT ?s ?o {{ ?s {property} ?o }} ORDER BY {keys}");
            assert_eq!(in_order(&query), in_order(&format!("SELECT * {{ {query} }}")), "{query}");
        }
    }
    let subjects = in_order("SELECT DISTINCT ?s { ?s :n ?o } ORDER BY ?o");
    assert_eq!(subjects, in_order("SELECT ?s { VALUES ?s { :a :b } }"));
}

#[test]
fn text_survives_every_format() {
    let data = load(r#":a :says "=1+1", "tab\t\"quote\" \\", "oui"@fr, -1.50 ."#);
    let write = |format| {
        let answer =
            data.query(&parse("SELECT ?o ?none { :a :says ?o } ORDER BY STR(?o)")).unwrap();
        let mut text = Vec::new();
        answer
            .complete()
            .unwrap()
            .write(format, &mut text)
            .map(|()| String::from_utf8(text).unwrap())
    };
    let tsv = "?o\t?none\n-1.50\t\n\"=1+1\"\t\n\"oui\"@fr\t\n\"tab\\t\\\"quote\\\" \\\\\"\t\n";
    assert_eq!(write(Format::Tsv).unwrap(), tsv);
    assert!(write(Format::Csv).unwrap().starts_with("o,none\r\n-1.50,\r\n=1+1,"));
    assert!(write(Format::GuardedCsv).unwrap().starts_with("o,none\r\n-1.50,\r\n'=1+1,"));
    assert!(write(Format::Turtle).is_err());
}

#[test]
fn names_and_keywords_are_read_as_the_grammar_says() {
    let data = load(":s :p :v1.2.3, true .");
    for pattern in [
        "?x :p :v1.2.3.",
        "?x :p TRUE",
        "?x :p [] VALUES (?y ?z) { (:a <urn:x/copy>) }",
        "?x :p [] FILTER(1<2&&3>2)",
    ] {
        assert_eq!(rows(&data, &format!("SELECT ?x {{ {pattern} }}")), ["s"], "{pattern}");
    }
    let error = hornpipe::Query::parse("ASK { <a:b> <a:c> '''\n''' . # é\n<a:b> <a:c> 1 % }");
    assert!(error.unwrap_err().to_string().starts_with("query:3:"));
}

#[test]
fn an_annotation_makes_nothing_an_individual() {
    let data = load(":Wheel a owl:Class ; rdfs:label 'wheel' . :w a :Wheel ; rdfs:label 'w' .");
    for pattern in ["?x a owl:Thing ; rdfs:label []", "?x owl:sameAs [ rdfs:label [] ]"] {
        assert_eq!(rows(&data, &format!("SELECT ?x {{ {pattern} }}")), ["w"], "{pattern}");
    }
    assert_eq!(rows(&data, "ASK { [] a owl:Thing ; rdfs:label 'wheel' }"), ["false"]);
}

#[test]
fn a_subquery_sorts_literals_of_mixed_types() {
    let values =
        (0..200).map(|n| n * 37 % 200).map(|n| format!("{n}, '{n}', -{n}.5, '{n}'@en, {n}.25e0"));
    let data = load(&format!(":s :p {} .", values.collect::<Vec<_>>().join(", ")));
    let page =
        |page| rows(&data, &format!("SELECT * {{ SELECT ?o {{ :s :p ?o }} ORDER BY ?o {page} }}"));
    assert_eq!(page("LIMIT 2"), ["-198.5", "-199.5"]);
    assert_eq!(page("LIMIT 3 OFFSET 199"), ["-0.5", "0", "0.25e0"]);
    assert_eq!(page("OFFSET 999"), ["99"]);
}

#[test]
fn a_limit_is_filled_past_literals_in_the_place_of_subjects() {
    let literals: Vec<_> = (0..1500).map(|n| n.to_string()).collect();
    let data = load(&format!(":p owl:inverseOf :q . :a :p {}, :b .", literals.join(", ")));
    assert_eq!(rows(&data, "SELECT ?x ?y { ?x :q ?y } LIMIT 1"), ["b a"]);
}
