//! Proofs, as users read them.

use crate::support::Folder;

fn explain(files: &[(&str, &str)], arguments: &str) -> String {
    Folder::with(files)
        .shell(&format!("\"$0\" explain . {arguments}"))
        .ends(0)
        .out
        .replace("./", "")
}

#[track_caller]
fn shows(proof: &str, lines: &[&str]) {
    assert!(lines.iter().all(|line| proof.contains(line)), "{lines:#?} in\n{proof}");
}

const STUDENTS: (&str, &str) = (
    "kb.ttl",
    ":Student rdfs:subClassOf [ owl:onProperty :attends ; owl:someValuesFrom :Course ] .
     :attends rdfs:domain :Person .
     :paul a :Student .",
);

#[test]
fn a_fact_is_traced_to_its_places_through_unnamed_individuals() {
    let expected = "\
:paul a :Person
├─ :paul :attends [some :Course that :paul :attends]  # one must exist
│  └─ :paul a (:attends some :Course)
│     ├─ :paul a :Student  # kb.ttl:8
│     └─ :Student SubClassOf :attends some :Course  # kb.ttl:6
└─ :attends Domain :Person  # kb.ttl:7
";
    assert_eq!(explain(&[STUDENTS], "--fact ':paul a :Person'"), expected);
    assert_eq!(
        explain(&[STUDENTS], "--fact ':paul a :Student .'"),
        ":paul a :Student  # kb.ttl:8\n"
    );
    shows(&explain(&[STUDENTS], "--fact ':paul a :Course'"), &["no proof"]);
    shows(
        &explain(&[STUDENTS], "--fact ':paul :attends []'"),
        &[":paul :attends []\n", "# one must exist"],
    );
    shows(&explain(&[STUDENTS], ""), &["the input is consistent"]);
}

#[test]
fn json_has_the_same_tree() {
    let text = explain(&[STUDENTS], "--fact ':paul a :Person' --format json");
    let proof: serde_json::Value = serde_json::from_str(&text).unwrap();
    assert_eq!(proof["statement"], ":paul a :Person");
    assert_eq!(proof["premises"][1]["place"], "kb.ttl:7");
    assert_eq!(proof["premises"][0]["reason"], "one must exist");
}

#[test]
fn merges_and_clashes_are_shown() {
    let kb = ":mother a owl:FunctionalProperty . :kim :mother :ann , :anna . :ann a :Nurse .";
    let proof = explain(&[("kb.ttl", kb)], "--fact ':anna a :Nurse'");
    shows(
        &proof,
        &[
            ":anna a :Nurse  # they are one individual",
            ":ann owl:sameAs :anna",
            "Functional: :mother",
        ],
    );
    shows(&explain(&[("kb.ttl", kb)], "--unique-names"), &["contradiction  # by --unique-names"]);
    let clash = format!("{kb} :anna a :Robot . :Robot owl:disjointWith :Nurse . :kim a :Child .");
    let proof = explain(&[("kb.ttl", &clash)], "");
    shows(&proof, &["contradiction\n", ":Robot DisjointWith :Nurse", ":kim :mother :anna"]);
    assert!(!proof.contains("Child"), "{proof}");
}

#[test]
fn a_row_is_proved_with_the_values_that_passed_its_filters() {
    let kb = (
        "kb.ttl",
        ":a :age 5 , 40 ; :knows :b . :b :knows :c . :c a :Cat . :Cat rdfs:subClassOf :Pet .",
    );
    let query = "SELECT ?x ?n { ?x :age ?age ; :knows+ ?y . { ?y a :Dog } UNION { ?y a :Pet }
                                OPTIONAL { ?x :name ?n } FILTER(?age > 18) }";
    let folder = Folder::with(&[kb, ("q.rq", query)]);
    let proof = folder.run("explain kb.ttl -q q.rq --answer :a UNDEF").ends(0).out;
    shows(
        &proof,
        &["?x = :a\n", ":a :age \"40\"", ":a :knows :b", ":b :knows :c", ":Cat SubClassOf :Pet"],
    );
    shows(
        &folder.run("explain kb.ttl -q q.rq --answer http://example.org/b UNDEF").ends(0).out,
        &["no proof"],
    );
    folder.run("explain kb.ttl -q q.rq --answer :a").ends(2).says(&["selects 2 variables"]);
    folder
        .run("explain kb.ttl -q q.rq --answer no:a UNDEF")
        .ends(2)
        .says(&["`no:a` is not one term"]);
}

#[test]
fn a_subclass_is_proved_of_an_arbitrary_member() {
    let proof = explain(&[STUDENTS], "--fact ':Student rdfs:subClassOf :Person'");
    shows(
        &proof,
        &["[any one] a :Student  # supposed", "[any one] a :Person", ":attends Domain :Person"],
    );
    let kb = ("kb.ttl", ":p rdfs:subPropertyOf :q . :q rdfs:subPropertyOf :r .");
    shows(&explain(&[kb], "--fact ':p rdfs:subPropertyOf :r'"), &["[any one] :q [any other]"]);
}

#[test]
fn reasoning_by_cases_gives_a_minimal_set() {
    let kb = ":Parent rdfs:subClassOf [ owl:unionOf (:Mother :Father) ] .
              :Mother rdfs:subClassOf :Adult . :Father rdfs:subClassOf :Adult , :Man .
              :pat a :Parent , :Pilot .";
    let proof = explain(&[("kb.ttl", kb)], "--fact ':pat a :Adult'");
    shows(
        &proof,
        &[":pat a :Adult  # by cases", ":Mother or :Father", ":pat a :Parent  # kb.ttl:8"],
    );
    assert_eq!(proof.lines().count(), 5, "{proof}");
}

#[test]
fn a_negated_atom_is_judged_by_the_whole_input() {
    let rules = "PREFIX : <http://example.org/>
                 :Free(?x) :- :Adult(?x), not :Jailed(?x) .
                 :Free(?x) :- :Pardoned(?x) .
                 :Adult(?x) :- :age(?x, ?n), FILTER(?n >= 18) .
                 suspect(?x) :- :Pardoned(?x) .
                 :Watched(?x) :- suspect(?x), DL[:Spy += suspect; :Agent](?x) .";
    let kb = ":al :age 30 ; a :Jailed , :Pardoned . :bo :age 30 . :Spy rdfs:subClassOf :Agent .";
    let files = [("kb.ttl", kb), ("law.rules", rules)];
    let proof = explain(&files, "--fact ':al a :Free'");
    assert!(proof.contains(":al a :Pardoned") && !proof.contains("Jailed"), "{proof}");
    shows(
        &explain(&files, "--fact ':bo a :Free'"),
        &["not :Jailed(:bo)  # the input does not", "law.rules:4", ":bo :age"],
    );
    shows(
        &explain(&files, "--fact ':al a :Watched'"),
        &["DL[:Spy += suspect; :Agent](:al)  # asked", "suspect(:al)"],
    );
}
