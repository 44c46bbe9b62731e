//! `export`, as far as it can be tested without another engine. `tests/engines` runs the programs.

use crate::support::{Folder, load, parse};
use hornpipe::{Error, ExportOptions, Limit, Target};

const AXIOMS: &str =
    ":Student rdfs:subClassOf :Person , [ owl:onProperty :attends ; owl:someValuesFrom :Course ] .
    :Pupil rdfs:subClassOf :Student .  :Person owl:disjointWith :Course .
    :age a owl:DatatypeProperty , owl:FunctionalProperty .";
const QUERY: &str = "SELECT ?s { ?s :attends ?c }";

const TARGETS: [(&str, &str, &str); 8] = [
    ("clingo", "program.lp", "facts.lp"),
    ("dlv", "program.lp", "facts.lp"),
    ("nemo", "program.rls", "facts.tsv"),
    ("souffle", "program.dl", "facts.tsv"),
    ("sql", "program.sql", "facts.csv"),
    ("sql --dialect postgres", "program.sql", "facts.csv"),
    ("spark", "job.py", "facts.nt"),
    ("crepe", "src/program.rs", "facts.tsv"),
];

fn school(more: &[(&str, &str)]) -> Folder {
    let facts =
        "PREFIX e: <http://example.org/> e:c a e:Course . e:ann a e:Pupil ; e:age 7 ; e:hums e:c .";
    Folder::with(&[&[("kb.ttl", AXIOMS), ("facts.ttl", facts), ("q.rq", QUERY)], more].concat())
}

#[test]
fn the_program_is_the_same_for_any_facts() {
    for (target, program, facts) in TARGETS {
        for query in ["", " -q q.rq"] {
            let folder = school(&[]);
            folder.run(&format!("export kb.ttl{query} --to {target} -o a --strict")).ends(0);
            folder.run(&format!("export facts.ttl kb.ttl{query} --to {target} -o b")).ends(0);
            let text = folder.read(&format!("a/{program}"));
            assert_eq!(text, folder.read(&format!("b/{program}")), "{target}");
            assert!(
                text.contains("Verdict: complete.") && text.contains("Pupil SubClassOf Student"),
                "{text}"
            );
            let facts = folder.read(&format!("b/{facts}"));
            assert!(facts.contains("<http://example.org/ann>"));
            assert_eq!(facts.contains("hums"), query.is_empty(), "a query gets only what it reads");
            assert!(folder.read("a/README.md").contains("--facts-only"));
        }
    }
}

#[test]
fn rules_and_facts_can_be_written_apart() {
    let folder = school(&[]);
    folder.run("export kb.ttl -q q.rq --to clingo -o out --rules-only").ends(0);
    assert!(!folder.path("out/facts.lp").exists());
    folder.run("export kb.ttl facts.ttl -q q.rq --to clingo -o new --facts-only").ends(0);
    assert!(!folder.path("new/program.lp").exists());
    let facts = folder.read("new/facts.lp");
    assert!(
        facts.contains(r#""<http://example.org/age>","\"7\"^^<"#) && facts.contains("lookup("),
        "{facts}"
    );
    assert!(facts.contains("hums"), "another program may read it");
    folder.run("export kb.ttl --to clingo -o out --rules-only --facts-only").ends(2);
}

#[test]
fn a_signature_shrinks_the_program_and_is_checked_against_the_facts() {
    let folder = school(&[("names", "# used\n<http://example.org/Pupil>\n"), ("bad", "\nPupil\n")]);
    folder.run("export kb.ttl -q q.rq --to clingo -o out --signature names").ends(0);
    let program = folder.read("out/program.lp");
    assert!(
        program.contains("/Pupil>") && !program.contains("/attends>") && !program.contains("same("),
        "{program}"
    );
    let run = folder.run("export kb.ttl facts.ttl -q q.rq --to clingo -o new --signature names");
    run.ends(1).says(&["signature lacks 3", "<http://example.org/Course>"]);
    folder
        .run("export kb.ttl --to clingo -o new --signature bad")
        .ends(1)
        .says(&["bad:2", "full IRI"]);
    assert!(!folder.path("new").exists());
}

#[test]
fn an_incomplete_program_says_so() {
    let folder =
        school(&[("or.ttl", ":Person rdfs:subClassOf [ owl:unionOf ( :Student :Pupil ) ] .")]);
    let export = "export kb.ttl or.ttl -q q.rq --to nemo -o out --strict";
    folder.run(export).ends(4).says(&["or.ttl:6", "disjunction"]);
    assert!(folder.read("out/program.rls").contains("rows may be missing (disjunction: 1)"));
    assert!(folder.read("out/README.md").contains("or.ttl:6"));
    folder.run(&format!("{export} --bound upper")).ends(0);
    let program = folder.read("out/program.rls");
    assert!(
        program.contains("Verdict: an upper bound") && program.contains("/Person>"),
        "{program}"
    );
}

#[test]
fn what_no_target_can_express_is_refused() {
    let reasoner = load(AXIOMS);
    for (query, construct) in [
        ("SELECT * { ?s :age ?n . ?t :age ?m FILTER(?n + ?m > 1) }", "(?n + ?m)"),
        ("SELECT * { ?s :age ?n FILTER(?n > RAND()) }", "RAND"),
        ("SELECT * { ?s :age ?n } LIMIT 1", "LIMIT"),
        ("ASK { ?s :age ?n FILTER EXISTS { OPTIONAL { ?s a :Pupil } } }", "within EXISTS"),
        ("SELECT (COUNT(*) AS ?n) { ?s a :Pupil }", "aggregate"),
        ("SELECT * { ?s :attends* ?c }", "path that can be empty"),
        ("SELECT * { ?s a ?c }", "variable as class"),
        ("CONSTRUCT WHERE { ?s a :Pupil }", "CONSTRUCT"),
    ] {
        let error =
            reasoner.export(Some(&parse(query)), &ExportOptions::new(Target::Nemo)).unwrap_err();
        assert!(
            matches!(&error, Error::Unsupported(text) if text.contains(construct)),
            "{query}: {error}"
        );
    }
    let rules = "PREFIX : <http://example.org/>\n:next(?x, ?m) :- :age(?x, ?n), :age(?y, ?k), BIND(?n + ?k AS ?m) .";
    let folder = school(&[("next.rules", rules), ("next.rq", "ASK { ?x :next ?n }")]);
    folder.run("export kb.ttl next.rules -q next.rq --to sql -o out").ends(1).says(&[
        "computes with several variables",
        "next(",
        "materialize",
    ]);
    folder.run("export kb.ttl -q q.rq --to nemo --dialect postgres -o out").ends(2);
    assert!(!folder.path("out").exists());
}

#[test]
fn a_disjunctive_program_covers_cases_and_says_what_it_does_not() {
    let cases =
        ":A rdfs:subClassOf [ owl:onProperty :r ; owl:someValuesFrom [ owl:unionOf (:B :C) ] ] .
        [ owl:onProperty :r ; owl:someValuesFrom :B ] rdfs:subClassOf :D .
        [ owl:onProperty :r ; owl:someValuesFrom :C ] rdfs:subClassOf :E .";
    let text = load(cases).rewrite_disjunctively(None, hornpipe::Stage::Saturated).unwrap().text;
    assert!(text.contains("D(?x) | E(?x) :- A(?x) ."), "{text}");

    let mut options = ExportOptions::new(Target::Clingo);
    options.disjunctive = true;
    let is_complete = |more: &str, query| {
        let reasoner = load(&format!("{cases} :E rdfs:subClassOf :D . {more}"));
        reasoner.export(Some(&parse(query)), &options).map(|it| it.verdict().is_complete()).ok()
    };
    let members = "SELECT ?x { ?x a :D }";
    assert_eq!(is_complete("", members), Some(true));
    assert_eq!(is_complete(":B rdfs:subClassOf [ owl:oneOf (:b) ] .", members), Some(false));
    assert_eq!(is_complete("", "SELECT ?x ?y { ?x a :D ; :r ?z . ?y :r ?z }"), Some(false));
    assert_eq!(is_complete("", "SELECT ?x { { ?x a :D } UNION { ?x a :E } }"), None);
}

#[test]
fn a_large_program_is_refused() {
    let mut options = ExportOptions::new(Target::Spark);
    options.max_rules = Some(3);
    let Err(Error::Limit(error)) = load(AXIOMS).export(None, &options) else {
        panic!("no refusal")
    };
    assert_eq!(error.limit, Limit::Size);
    assert!(error.message.contains("`ExportOptions::max_rules`") && !error.message.contains("--"));
    let run = crate::support::Folder::with(&[("kb.ttl", AXIOMS)])
        .run("export kb.ttl --to spark --max-rules 3 -o out");
    run.ends(5).says(&["with --signature, or raise --max-rules"]);
}

#[test]
fn no_file_of_the_users_is_replaced() {
    let folder = school(&[("out/README.md", "mine"), ("data/facts.nt", "<a:a> <a:b> <a:c> .\n")]);
    folder
        .run("export kb.ttl --to nemo -o out")
        .ends(1)
        .says(&["README.md", "not from an earlier export"]);
    folder.run("export kb.ttl data --to nemo -o data").ends(1).says(&["facts.nt"]);
    folder.run("export kb.ttl --to nemo -o kb.ttl").ends(2).says(&["folder"]);
    assert_eq!(folder.read("out/README.md"), "mine");
    assert!(!folder.path("out/facts.nt").exists());

    let reasoner = load(AXIOMS);
    let export = reasoner.export(None, &ExportOptions::new(Target::Crepe)).unwrap();
    assert!(matches!(export.write(folder.path("out")), Err(Error::Output(_))));
    for _ in 0..2 {
        assert!(export.write(folder.path("new")).unwrap().is_complete());
    }
    assert_eq!(std::fs::read_dir(folder.path("new/src")).unwrap().count(), 2);
}

#[test]
fn text_stays_a_value_in_rules_and_comments() {
    let axiom =
        r#"[ owl:onProperty :says ; owl:hasValue "a'\"\\\n#script\\" ] owl:equivalentClass :not ."#;
    let folder = Folder::with(&[("kb.ttl", axiom)]);
    for (target, program, _) in TARGETS {
        folder.run(&format!("export kb.ttl --to {target} --rules-only -o {program}.out")).ends(0);
        let text = folder.read(&format!("{program}.out/{program}"));
        assert!(
            text.contains("#script") && !text.contains("\n#script") && !text.contains("\\\n"),
            "{text}"
        );
    }
    let program = folder.read("program.lp.out/program.lp");
    assert!(
        program.contains(r#"says(X, "\"a'\\\"\\\\\\n#script\\\\\"") :- not_2(X)."#),
        "{program}"
    );
    assert!(folder.read("program.sql.out/program.sql").contains(r#"'"a''\"\\\n#script\\"'"#));
}
