//! SWRL rules, rule files and dl-atoms.

use crate::reasoning::ontology;
use crate::support::{PREFIXES, answer, rows};
use hornpipe::{Error, Limit, Options, Reasoner};

fn try_load(axioms: &str, rules: &str) -> Result<Reasoner, Error> {
    Reasoner::from_texts(
        [("kb.ofn", ontology(axioms)), ("p.rules", format!("{PREFIXES}{rules}"))],
        &Options::default(),
    )
}

#[track_caller]
fn gives(axioms: &str, rules: &str, pattern: &str, expected: &[&str]) {
    assert_eq!(rows(&try_load(axioms, rules).unwrap(), &format!("SELECT {pattern}")), expected);
}

#[test]
fn the_ontology_reasons_on_from_a_head() {
    gives(
        "Sub(:Happy Some(:has :Smile)) Has(:likes :a :b) Has(:likes :b :a) Has(:likes :c :a)",
        ":Happy(?x) :- :likes(?x, ?y), :likes(?y, ?x) .",
        "?x { ?x :has [ a :Smile ] }",
        &["a", "b"],
    );
}

#[test]
fn a_variable_of_ontology_atoms_alone_is_existential() {
    let axioms = "Sub(:A Some(:r :B)) Is(:A :a)";
    gives(axioms, ":Q(?x) :- :r(?x, ?y), :B(?y) .", "?x { ?x a :Q }", &["a"]);
    gives(axioms, "p(?x, ?y) :- :r(?x, ?y) . :Q(?x) :- p(?x, ?y) .", "?x { ?x a :Q }", &[]);
    let swrl = "DLSafeRule(Body(ObjectPropertyAtom(:r Variable(:x) Variable(:y))) Head(ClassAtom(:Q Variable(:x))))";
    gives(&format!("{axioms} {swrl}"), "", "?x { ?x a :Q }", &[]);
}

#[test]
fn negation_sees_transitive_and_inverse_pairs() {
    let axioms = "TransitiveObjectProperty(:in) InverseObjectProperties(:in :has) Has(:in :a :b) Has(:in :b :c) Is(:T :a) Is(:T :d)";
    gives(axioms, ":Out(?x) :- :T(?x), not :has(:c, ?x) .", "?x { ?x a :Out }", &["d"]);
}

#[test]
fn expressions_filter_and_compute() {
    let rules = "n(0) . n(?m) :- n(?k), FILTER(?k < 3), BIND(?k + 1 AS ?m) . :label(:a, ?s) :- n(?k), BIND(CONCAT('#', STR(?k)) AS ?s) .";
    gives("", rules, "?s { :a :label ?s }", &["#0", "#1", "#2", "#3"]);
    let merged = "SameIndividual(:ann :bea) Is(:P :ann)";
    for name in ["ann", "bea"] {
        gives(
            merged,
            &format!(":Q(?x) :- :P(?x), FILTER(STRENDS(STR(?x), '{name}')) ."),
            "?x { ?x a :Q }",
            &["ann", "bea"],
        );
    }
}

#[test]
fn swrl_built_ins_compare_compute_and_check() {
    let builtin = |name: &str, arguments: &str| {
        format!("BuiltInAtom(<http://www.w3.org/2003/11/swrlb#{name}> {arguments})")
    };
    let rule = |builtins: &[String], head: &str| {
        format!(
            "DLSafeRule(Body(DataPropertyAtom(:n Variable(:x) Variable(:n)) {}) Head({head}))",
            builtins.join(" ")
        )
    };
    let facts = r#"DataPropertyAssertion(:n :a "7"^^xsd:integer) DataPropertyAssertion(:n :b "20"^^xsd:integer)"#;
    let computed = rule(
        &[
            builtin("stringConcat", r#"Variable(:s) "n" Variable(:m)"#),
            builtin("multiply", "Variable(:m) Variable(:n) Variable(:n)"),
            builtin("lessThan", r#"Variable(:n) "10"^^xsd:int"#),
        ],
        "DataPropertyAtom(:s Variable(:x) Variable(:s))",
    );
    gives(&format!("{facts} {computed}"), "", "?x ?s { ?x :s ?s }", &["a n49"]);
    let even = rule(
        &[builtin("mod", r#""00"^^xsd:int Variable(:n) "2"^^xsd:int"#)],
        "ClassAtom(:Even Variable(:x))",
    );
    gives(&format!("{facts} {even}"), "", "?x { ?x a :Even }", &["b"]);
}

#[test]
fn examples_2_5_1_and_2_5_2_keep_the_inputs_of_dl_atoms_apart() {
    let rules = "p(:a) . s(:a) . s(:b) . :Q(?x) :- DL[:C += s; :D](?x), not DL[:C += p; :D](?x) .";
    for axioms in ["Sub(:C :D)", "Sub(:C Some(:r :A)) Sub(:A :B) Sub(Some(:r :B) :D)"] {
        gives(axioms, rules, "?x { ?x a :Q }", &["b"]);
        gives(axioms, rules, "?x { ?x a :D }", &[]);
    }
}

#[test]
fn a_dl_atom_can_suppose_an_equality_or_a_clash() {
    let rules = "e(:k, :b) . :Q(?x) :- DL[:f += e; :P](?x) .";
    gives(
        "FunctionalObjectProperty(:f) Has(:f :k :a) Is(:P :a)",
        rules,
        "?x { ?x a :Q }",
        &["a", "b"],
    );
    gives(
        "ObjectPropertyRange(:f owl:Nothing) Is(:Z :z)",
        "e(:k, :b) . :Q(?x) :- :Z(?x), DL[:f += e; :P](?x) .",
        "?x { ?x a :Q }",
        &["z"],
    );
}

#[test]
fn wrong_rules_are_refused_with_their_place() {
    for (rules, words) in [
        ("\np(?x) :- not :A(?x) .", ["p.rules:7", "unsafe", "?x"]),
        ("p(:a) .\nq(?x) :- p(?x, ?y) .", ["p.rules:7", "arity", "p has 2"]),
        ("\n:A(?x, ?y, ?z) :- t(?x, ?y, ?z) .", ["p.rules:7", "arity", "not 3"]),
        (
            "\n:B(?x) :- :T(?x), not :C(?x) .",
            ["p.rules:7", "cycle", "B needs not C, which needs B"],
        ),
        ("\np(?x) :- :A(?x) q(?x) .", ["p.rules:7:17", "expected", "not q"]),
        ("\np(?x) :- :A(?x), FILTER(RAND() > 0) .", ["p.rules:7:18", "RAND", "rule"]),
        ("\np(no:a) .", ["p.rules:7:3", "prefix", "no:"]),
    ] {
        let message = try_load("Sub(:B :C)", rules).unwrap_err().to_string();
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
    }
}

#[test]
fn a_rule_that_invents_values_without_end_meets_a_limit() {
    let error = try_load("", "s('a') . s(?t) :- s(?s), BIND(CONCAT(?s, ?s) AS ?t) .").unwrap_err();
    assert!(matches!(error, Error::Limit(error) if error.limit == Limit::Size));
}

#[test]
fn negation_of_what_may_be_incomplete_may_be_wrong() {
    let reasoner = try_load(
        "Sub(:A Or(:B :C)) Sub(:B :D) Sub(:C :D) Is(:A :a)",
        ":Q(?x) :- :A(?x), not :D(?x) .",
    )
    .unwrap();
    assert!(!answer(&reasoner, "SELECT ?x { ?x a :Q }").1.is_sound());
}

#[test]
fn an_expression_that_nests_too_deeply_is_refused_with_its_place() {
    let (open, close) = ("(".repeat(200_000), ")".repeat(200_000));
    let rules = format!("p(1) .\nq(?x) :- p(?x), FILTER(1<{open}1{close}#>\n) .");
    let folder = crate::support::Folder::with(&[("deep.rules", &rules)]);
    folder.run("check deep.rules").ends(5).says(&["deep.rules:2", "nesting"]);
}
