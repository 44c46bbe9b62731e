//! Each inference rule, the worked examples of Feier et al. (ONTORULE deliverable D3.4, chapter 2),
//! and the constructs of OWL 2 beyond them.

use crate::support::{answer, parse, rows};
use hornpipe::{Consistency, Error, Options, ReasonKind, Reasoner};

/// Axioms in the functional syntax, where `Some(`, `All(`, `And(`, `Or(`, `Not(`, `Min(`, `Max(`,
/// `Inv(`, `Sub(`, `Is(` and `Has(` are short for the usual words.
pub fn ontology(axioms: &str) -> String {
    let words = [
        ("Some", "ObjectSomeValuesFrom"),
        ("All", "ObjectAllValuesFrom"),
        ("And", "ObjectIntersectionOf"),
        ("Or", "ObjectUnionOf"),
        ("Not", "ObjectComplementOf"),
        ("Min", "ObjectMinCardinality"),
        ("Max", "ObjectMaxCardinality"),
        ("Inv", "ObjectInverseOf"),
        ("Sub", "SubClassOf"),
        ("Is", "ClassAssertion"),
        ("Has", "ObjectPropertyAssertion"),
    ];
    let expand = |piece: &str| {
        let (before, word) =
            piece.split_at(piece.rfind(char::is_whitespace).map_or(0, |space| space + 1));
        let long = words.iter().find(|(short, _)| word.strip_suffix('(') == Some(short));
        long.map_or(piece.to_owned(), |(_, long)| format!("{before}{long}("))
    };
    format!(
        "Prefix(:=<http://example.org/>) Ontology(\n{}\n)",
        axioms.split_inclusive('(').map(expand).collect::<String>()
    )
}

pub fn load(axioms: &str) -> Reasoner {
    Reasoner::from_texts([("kb.ofn", ontology(axioms))], &Options::default()).unwrap()
}

#[track_caller]
pub fn gives(axioms: &str, pattern: &str, expected: &[&str]) {
    assert_eq!(rows(&load(axioms), &format!("SELECT {pattern}")), expected);
}

#[track_caller]
pub fn is_consistent(axioms: &str) -> bool {
    match load(axioms).check().unwrap().consistency {
        Consistency::Unknown(verdict) => panic!("{:?}", verdict.reasons()),
        decided => decided == Consistency::Consistent,
    }
}

#[test]
fn a_successor_gains_classes_and_roles() {
    gives("Sub(:A Some(:r :B)) Sub(:B :C) Is(:A :a)", "?x { ?x :r [ a :C ] }", &["a"]);
    gives(
        "Sub(:A Some(:r :B)) SubObjectPropertyOf(:r Inv(:s)) Is(:A :a)",
        "?x { [] :s ?x }",
        &["a"],
    );
}

#[test]
fn a_clash_in_a_successor_reaches_its_parent() {
    assert!(!is_consistent("Sub(:A Some(:r :B)) Sub(:B owl:Nothing) Is(:A :a)"));
    assert!(is_consistent("Sub(:A Some(:r :B)) Sub(:B owl:Nothing) Is(:C :a)"));
}

#[test]
fn universals_pass_down_and_up() {
    gives(
        "Sub(:A Some(:r :B)) Sub(:C All(:r :D)) Is(:A :a) Is(:A :b) Is(:C :b)",
        "?x { ?x :r [ a :B, :D ] }",
        &["b"],
    );
    gives("Sub(:A Some(:r :B)) Sub(:B All(Inv(:r) :C)) Is(:A :a)", "?x { ?x a :C }", &["a"]);
}

#[test]
fn at_most_one_merges_siblings_parents_and_individuals() {
    let siblings =
        "Sub(:A Some(:r :B)) Sub(:A Some(:r :C)) Sub(:F Max(1 :r)) Is(:A :a) Is(:A :b) Is(:F :b)";
    gives(siblings, "?x { ?x :r [ a :B, :C ] }", &["b"]);
    let parent = "Sub(:A Some(Inv(:r) :B)) Sub(:B Some(:s :C)) SubObjectPropertyOf(:s :r) Sub(:B Max(1 :r)) Is(:A :a)";
    gives(parent, "?x { ?x a :C . [] :s ?x }", &["a"]);
    gives(
        "Sub(:A Some(:r :B)) Sub(:A Max(1 :r)) Is(:A :a) Has(:r :a :b) Has(:r :a :c)",
        "?x { ?x a :B ; owl:sameAs :b }",
        &["b", "c"],
    );
    assert!(!is_consistent("Is(And(Min(2 :r :B) Max(1 :r)) :a)"));
    assert!(is_consistent("Is(And(Min(2 :r :B) Max(1 :r :C)) :a)"));
}

#[test]
fn example_2_2_12_only_professors_share_a_department() {
    let axioms = "Sub(:Professor :Employee) Sub(:Professor Some(:worksFor :Department)) Is(:Professor :p1) Is(:Professor :p2)
        Is(:Employee :e1) Is(:Employee :e2) Is(:Department :d1) Is(:Department :d2)
        Has(:worksFor :p1 :d1) Has(:worksFor :p2 :d1) Has(:worksFor :e1 :d2) Has(:worksFor :e2 :d2)";
    let pattern = "?x ?y { ?x a :Professor ; :worksFor ?z . ?y a :Professor ; :worksFor ?z . ?z a :Department }";
    gives(axioms, pattern, &["p1 p1", "p1 p2", "p2 p1", "p2 p2"]);
}

#[test]
fn examples_2_3_4_and_2_3_5_find_clashes_among_successors() {
    assert!(!is_consistent(
        "Sub(:A Some(:R And(:B :C))) Sub(:B All(:S :D)) Sub(:C Some(:S :E)) DisjointClasses(:D :E) Is(:A :a)"
    ));
    let axioms = "Sub(:C Some(:r :D)) Sub(:A All(:r :B)) DisjointClasses(:D :B) Is(:C :a)";
    assert!(is_consistent(axioms) && !is_consistent(&format!("{axioms} Is(:A :a)")));
}

#[test]
fn example_2_3_9_reuses_the_parent_as_a_witness() {
    let axioms = "Sub(:A Some(:r :B)) Sub(:B :C) Sub(:A1 Max(1 :r1 :B1)) Sub(:D Some(Inv(:r1) :A1)) Sub(:A1 Some(:r1 And(:B1 :C1)))
        Is(:A :d) Is(:A1 :d1) Is(:B1 :d2) Is(:D :d2)";
    gives(axioms, "?x { ?x a :C1 }", &["d2"]);
}

#[test]
fn example_2_3_16_rolls_a_path_up() {
    let axioms = "Sub(:Master Some(:studyAt :University)) Sub(:University Some(:locatedAt :City)) Is(:Student :d) Is(:Master :d) Is(:Student :e)";
    gives(
        axioms,
        "?x { ?x a :Student ; :studyAt [ a :University ; :locatedAt [ a :City ] ] }",
        &["d"],
    );
}

#[test]
fn example_2_4_1_has_a_student_with_no_stated_course() {
    let axioms = "Sub(:Student And(Some(:attends :Course) All(:attends :Course))) Is(:Student :john) Is(:Student :paul) Has(:attends :john :networks)";
    gives(axioms, "?s { ?s a :Student ; :attends ?c . ?c a :Course }", &["john", "paul"]);
}

#[test]
fn forks_and_cycles_match_only_where_unnamed_elements_are_shared() {
    let axioms = "Sub(:A Some(:r :B)) Sub(:B Some(:r :B)) Is(:A :a) Is(:A :b)";
    gives(axioms, "?x ?y { ?x :r ?z . ?y :r ?z }", &["a a", "b b"]);
    let triangle = "?x { ?x :r ?y . ?y :r ?z . ?x :r ?z }";
    gives(axioms, triangle, &[]);
    gives(&format!("{axioms} TransitiveObjectProperty(:r)"), triangle, &["a", "b"]);
    gives(&format!("{axioms} TransitiveObjectProperty(:r)"), "?x { ?x :r ?y . ?y :r ?y }", &[]);
}

#[test]
fn a_chain_can_go_down_to_an_unnamed_element_and_come_back() {
    let axioms = "Sub(:A Some(:r :B)) SubObjectPropertyOf(ObjectPropertyChain(:r Inv(:r) :s) :t) Is(:A :a) Has(:s :a :b)";
    gives(axioms, "?x ?y { ?x :t ?y }", &["a b"]);
}

#[test]
fn the_domain_is_never_empty_and_holds_names_of_the_query() {
    let reasoner = load("Sub(owl:Thing Some(:r :B))");
    assert_eq!(rows(&reasoner, "ASK { ?x a :B }"), ["true"]);
    assert_eq!(rows(&reasoner, "ASK { :stranger :r [] }"), ["true"]);
    assert!(rows(&reasoner, "SELECT ?x { ?x :r [] }").is_empty());
}

#[test]
fn unnamed_elements_reach_nominals() {
    let axioms = "Sub(:A Some(:r ObjectHasValue(:s :o))) Sub(Some(:s :C) :D) ObjectPropertyRange(:s :C) Is(:A :a)";
    gives(axioms, "?x { ?x a :C }", &["o"]);
    gives(axioms, "?x ?y { ?x :r [ a :D ; :s ?y ] }", &["a o"]);
    gives(
        &format!("{axioms} SubObjectPropertyOf(ObjectPropertyChain(:r :s) :t)"),
        "?x ?y { ?x :t ?y }",
        &["a o"],
    );
}

#[test]
fn literals_are_compared_by_value() {
    let facts = r#"DataPropertyAssertion(:p :a "01"^^xsd:int) DataPropertyAssertion(:q :b "1.0"^^xsd:decimal)"#;
    gives(facts, "?x ?y { ?x :p ?v . ?y :q ?v }", &["a b"]);
    gives(facts, "?x { ?x :p 1 }", &["a"]);
    assert!(is_consistent(&format!(
        r#"{facts} FunctionalDataProperty(:p) DataPropertyAssertion(:p :a "1"^^xsd:integer)"#
    )));
    assert!(!is_consistent(&format!(
        r#"{facts} FunctionalDataProperty(:p) DataPropertyAssertion(:p :a "1"^^xsd:double)"#
    )));
    assert!(!is_consistent(&format!("{facts} DataPropertyRange(:p xsd:negativeInteger)")));
}

#[test]
fn unnamed_values_have_ranges() {
    let axioms = "Sub(:A DataSomeValuesFrom(:p xsd:nonNegativeInteger)) Is(:A :a)";
    gives(
        &format!("{axioms} Sub(DataSomeValuesFrom(:p xsd:decimal) :B)"),
        "?x { ?x a :B }",
        &["a"],
    );
    assert!(!is_consistent(&format!("{axioms} DataPropertyRange(:p xsd:string)")));
    gives(
        r#"Sub(:A Some(:r DataHasValue(:p "v"))) Is(:A :a)"#,
        "?x ?v { ?x :r [ :p ?v ] }",
        &["a v"],
    );
}

#[test]
fn a_rule_that_saturation_finds_again_is_kept() {
    let axioms = "Sub(:G Some(:u :H)) Sub(:G Some(:u :E)) Sub(:H :E) Sub(:A :E) Sub(:A :E) Is(:G :b) Is(:A :c) Has(:u :a :c)";
    gives(axioms, "?x { ?x :u [ a :E ] }", &["a", "b"]);
}

#[test]
fn only_an_axiom_that_can_matter_spoils_the_verdict() {
    let rule = "DLSafeRule(Body(ClassAtom(:A Variable(:x)) BuiltInAtom(:magic Variable(:x))) Head(ClassAtom(:B Variable(:x))))";
    let reasoner = load(&format!("{rule} Is(:A :a)"));
    assert_eq!(rows(&reasoner, "SELECT ?x { ?x a :A }"), ["a"]);
    let verdict = answer(&reasoner, "SELECT ?x { ?x a :B }").1;
    let reason = verdict.reasons().iter().find(|reason| reason.kind == ReasonKind::Rule).unwrap();
    assert!(reason.detail.contains(":magic") && reason.place.as_ref().unwrap().line == Some(2));
}

#[test]
fn an_inconsistency_names_exactly_what_clashes() {
    let reasoner = load(
        "DisjointClasses(:Cat :Dog)\nObjectPropertyRange(:walks :Dog)\nSub(:Cat :Pet)\nIs(:Cat :tom)\nIs(:Cat :kitty)\nHas(:walks :ann :tom)",
    );
    let Err(Error::Inconsistent(why)) = reasoner.query(&parse("ASK {?x a :Pet}")) else {
        panic!("no clash")
    };
    let expected = [
        "kb.ofn:2: :Cat DisjointWith :Dog",
        "kb.ofn:3: :walks Range :Dog",
        "kb.ofn:5: :tom a :Cat",
        "kb.ofn:7: :ann :walks :tom",
    ];
    assert_eq!(why.lines().map(str::trim).collect::<Vec<_>>(), expected);
}

#[test]
fn any_two_of_a_long_list_of_disjoint_classes_clash() {
    for len in [17, 32, 257] {
        let each = |text: &dyn Fn(usize) -> String| String::from_iter((0..len).map(text));
        let members = each(&|it| format!("Is(:C{it} :x{it}) "));
        let axioms = format!("DisjointClasses({}) {members}", each(&|it| format!(":C{it} ")));
        assert!(is_consistent(&axioms));
        for (first, second) in [(0, 1), (0, 16), (15, 16), (0, len - 1)] {
            assert!(!is_consistent(&format!("{axioms} Is(:C{first} :x{second})")));
        }
    }
}
