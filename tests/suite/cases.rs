//! Reasoning by cases.

use crate::reasoning::{gives, is_consistent, load, ontology};
use crate::support::{Folder, rows};

#[test]
fn cases_are_settled_where_they_matter() {
    let axioms = "Sub(:A Or(:B :C)) Sub(:B :D) Sub(:C :D) Is(:A :a) Is(:B :b)";
    gives(axioms, "?x { ?x a :D }", &["a", "b"]);
    gives(axioms, "?x { ?x a :B }", &["b"]);
    gives(
        "Sub(:P Or(:M :W)) Sub(:K All(:r Not(:M))) Is(:K :k) Is(:P :a) Is(:P :b) Has(:r :k :a)",
        "?x { ?x a :W }",
        &["a"],
    );
}

#[test]
fn a_class_of_the_query_may_need_cases() {
    let pattern = "?x { ?x a [ owl:onProperty :at ; owl:someValuesFrom [ owl:complementOf :W ] ] }";
    gives("DisjointClasses(:C :W) Sub(:P Some(:at :C)) Is(:P :p) Is(:Q :q)", pattern, &["p"]);
}

#[test]
fn large_numbers_are_counted_without_that_many_individuals() {
    assert!(!is_consistent("Is(And(Min(1000 :r) Max(999 :r)) :a)"));
    let split =
        |most| format!("Is(And(Min(2000000 :r) Max(1000000 :r :A) Max({most} :r Not(:A))) :a)");
    assert!(is_consistent(&split(1_000_000)) && !is_consistent(&split(999_999)));
    let shared = "Is(And(Min(600 :r :A) Min(600 :r :B) Max(1000 :r)) :a)";
    gives(shared, "?x { ?x :r [ a :A , :B ] }", &["a"]);
}

#[test]
fn counting_merges_named_individuals_by_cases() {
    let axioms =
        "Is(Max(2 :r) :a) Has(:r :a :b) Has(:r :a :c) Has(:r :a :d) DifferentIndividuals(:b :c)";
    gives(&format!("{axioms} Is(:A :b) Is(:A :c)"), "?x { ?x a :A }", &["b", "c", "d"]);
    gives(&format!("{axioms} Is(:A :b)"), "?x { ?x a :A }", &["b"]);
}

#[test]
fn blocking_finds_a_model_that_must_be_infinite() {
    let endless = "Sub(owl:Thing Max(2 Inv(:r))) Sub(:A Min(3 :r :A)) Is(:A :a)";
    assert!(is_consistent(endless));
    // Every third level of successors rules out the root, which blocking must not hide.
    let looks_back = "Sub(:A Or(:B :C)) Sub(Or(:B :C) Some(:r :A)) Is(:Root :a) Is(:A :a)
                      Sub(:A All(Inv(:r) All(Inv(:r) All(Inv(:r) Not(:Root)))))";
    assert!(!is_consistent(looks_back));
}

#[test]
fn cases_pass_along_chains_and_nominals() {
    let chain =
        "SubObjectPropertyOf(ObjectPropertyChain(:r :s) :t) Sub(:A Or(Some(:s :B) Some(:s :C)))
                 Sub(Or(:B :C) :D) Is(:A :b) Has(:r :a :b)";
    gives(chain, "?x { ?x :t [ a :D ] }", &["a"]);
    gives(
        "Is(ObjectOneOf(:b :c) :a) Is(:A :b) Is(:A :c) Is(:B :d)",
        "?x { ?x a :A }",
        &["a", "b", "c"],
    );
}

#[test]
fn the_hierarchy_has_what_follows_by_cases() {
    let reasoner = load("Sub(:A Or(:B :C)) Sub(:B :D) Sub(:C :D)");
    assert_eq!(rows(&reasoner, "SELECT ?c { :A rdfs:subClassOf ?c }"), ["A", "D", "Thing"]);
}

#[test]
fn a_class_expression_is_satisfiable_or_not() {
    let folder = Folder::with(&[("kb.ofn", &ontology("Sub(:A Or(:B :C)) Sub(:B :C)"))]);
    let check =
        |class| folder.shell(&format!("\"$0\" check kb.ofn --satisfiable '{class}'")).ends(0).out;
    assert_eq!(check("A and not B"), "satisfiable\n");
    assert_eq!(check("A and not C"), "unsatisfiable\n");
}

#[test]
fn a_row_that_takes_too_long_is_counted_and_listed() {
    let each =
        |count, part: &dyn Fn(usize) -> String| (0..count).map(part).collect::<Vec<_>>().join(" ");
    let placed =
        each(21, &|pigeon| format!("Or({})", each(20, &|hole| format!(":P{pigeon}in{hole}"))));
    let alone = each(20, &|hole| {
        format!("DisjointClasses({})", each(21, &|pigeon| format!(":P{pigeon}in{hole}")))
    });
    let axioms = format!("Is(Or(:Goal And({placed})) :hard) Is(:Goal :easy) {alone}");
    let folder =
        Folder::with(&[("kb.ofn", &ontology(&axioms)), ("q.rq", "SELECT ?x { ?x a :Goal }")]);
    let run = folder.run("query kb.ofn -q q.rq --case-time 0.5 --strict").ends(4);
    assert_eq!(run.says(&["neither proved nor refuted"]).out, "?x\n<http://example.org/easy>\n");
    let possible = folder.run("query kb.ofn -q q.rq --case-time 0.5 --possible").ends(0).out;
    assert!(possible.contains("hard") && !possible.contains("easy"), "{possible}");
}

#[test]
fn keys_and_rules_apply_in_each_case() {
    let keyed =
        "Sub(:A Or(:B :C)) HasKey(:B (:r) ()) HasKey(:C (:r) ()) Is(:A :a) Is(:B :b) Is(:C :b)
                 Has(:r :a :k) Has(:r :b :k) Is(:D :b)";
    gives(keyed, "?x { ?x a :D }", &["a", "b"]);
    let rule = |class| {
        format!(
            "DLSafeRule(Body(ClassAtom({class} Variable(:x))) Head(ClassAtom(:D Variable(:x))))"
        )
    };
    let one = format!("Sub(:A Or(:B :C)) Is(:A :a) Is(:B :b) {}", rule(":B"));
    gives(&one, "?x { ?x a :D }", &["b"]);
    gives(&format!("{one} {}", rule(":C")), "?x { ?x a :D }", &["a", "b"]);
}

#[test]
fn the_top_property_links_all_individuals() {
    let axioms = "Sub(Some(owl:topObjectProperty :A) :B) Is(Some(:r :A) :a) Is(:C :c)";
    gives(axioms, "?x { ?x a :B }", &["a", "c"]);
    assert!(!is_consistent("Is(All(owl:topObjectProperty Not(:A)) :c) Is(Some(:r :A) :a)"));
}

#[test]
fn all_types_of_all_individuals_follow_by_cases() {
    let axioms = "Sub(:A Or(:B :C)) Sub(:B :D) Sub(:C :D) Is(:A :a) Is(:A :b) Is(Not(:B) :b)";
    let pattern = "?x ?c { ?x a ?c FILTER(?x IN (:a, :b) && ?c != owl:Thing) }";
    gives(axioms, pattern, &["a A", "a D", "b A", "b C", "b D"]);
}

#[test]
fn among_many_individuals_the_few_answers_are_told_from_the_rest() {
    let mut axioms =
        "Sub(:A Or(:B :C)) Sub(Or(:B :C) :D) Sub(:E Or(:D :F)) Sub(:F Some(:r ObjectOneOf(:m :n)))
                      Sub(Some(:r :G) :D) Is(:G :m)"
            .to_owned();
    for number in 0..150 {
        axioms += &format!(" Is({} :i{number})", if number % 60 == 7 { ":A" } else { ":E" });
    }
    gives(&axioms, "?x { ?x a :D }", &["i127", "i67", "i7"]);
}

#[test]
fn a_name_that_is_no_individual_has_the_classes_of_all() {
    let named = "AnnotationAssertion(rdfs:label :f \"f\") Is(:A :a)";
    for all in ["Sub(owl:Thing :E)", "Sub(owl:Thing Or(:A :B)) Sub(Or(:A :B) :E)"] {
        for name in [":f", ":unknown"] {
            gives(&format!("{named} {all}"), &format!("?c {{ {name} a ?c }}"), &["E", "Thing"]);
            assert_eq!(
                rows(&load(&format!("{named} {all}")), &format!("ASK {{ {name} a :E }}")),
                ["true"]
            );
        }
    }
}
