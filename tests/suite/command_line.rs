//! The commands, their output and their exit statuses.

use crate::support::Folder;

const PETS: &str = ":Cat rdfs:subClassOf :Animal . :Feline owl:equivalentClass :Cat .
    :Cat owl:disjointWith :Dog . :Catdog rdfs:subClassOf :Cat, :Dog . :tom a :Cat .";
const ANIMALS: &str = "SELECT ?x { ?x a :Animal }";
const TOM: &str = "?x\n<http://example.org/tom>\n";

fn pets() -> Folder {
    Folder::with(&[("pets.ttl", PETS), ("q.rq", ANIMALS)])
}

/// A query that would run for ever, and keep all its rows.
fn endless() -> String {
    (0..40).fold("SELECT * {".to_owned(), |query, n| format!("{query} VALUES ?v{n} {{ 1 2 }}"))
        + "}"
}

#[test]
fn a_pipe_gets_tsv_and_a_file_the_format_of_its_name() {
    let folder = pets();
    let run = folder.run("query pets.ttl -q q.rq --strict").ends(0);
    assert_eq!((&*run.out, &*run.err), (TOM, ""));
    assert_eq!(folder.run("query pets.ttl -q q.rq --format table").out, "?x\n────\n:tom\n1 row\n");
    folder.run("query pets.ttl -q q.rq -o out.csv").ends(0);
    assert_eq!(folder.read("out.csv"), "x\r\nhttp://example.org/tom\r\n");
}

#[test]
fn the_table_escapes_control_characters() {
    let folder =
        Folder::with(&[("d.ttl", r#":a :p "\u001B[2J" ."#), ("q.rq", "SELECT ?o { :a :p ?o }")]);
    let table = folder.run("query d.ttl -q q.rq --format table").ends(0).out;
    assert!(table.contains("[2J") && !table.contains('\u{1b}'), "{table}");
}

#[test]
fn errors_show_the_file_and_the_line() {
    let folder = Folder::with(&[("bad.ttl", ":a :b ."), ("bad.rq", "SELECT ?x { ?x a }")]);
    folder.run("check bad.ttl").ends(1).says(&["bad.ttl:6", ":a :b ."]);
    folder.run("query bad.ttl -q bad.rq").ends(1).says(&["bad.rq:6", "SELECT ?x { ?x a }", "^"]);
    folder.run("check absent.ttl").ends(1).says(&["absent.ttl"]);
}

#[test]
fn misuse_has_status_2() {
    for arguments in [
        "query pets.ttl",
        "query pets.ttl -q q.rq -e ASK{}",
        "query pets.ttl -q q.rq --format turtle",
        "query - -q -",
        "check pets.ttl --threads 0",
        "check pets.ttl --max-memory lots",
        "bench pets.ttl",
    ] {
        pets().run(arguments).ends(2);
    }
}

#[test]
fn an_inconsistency_has_status_3_unless_it_is_allowed() {
    let folder =
        Folder::with(&[("pets.ttl", PETS), ("more.ttl", ":tom a :Dog ."), ("q.rq", ANIMALS)]);
    assert!(folder.run("check .").ends(3).says(&["Cat", "Dog"]).out.starts_with("inconsistent\n"));
    assert_eq!(folder.run("query . -q q.rq").ends(3).says(&["Cat", "Dog"]).out, "");
    let allowed = folder.run("query . -q q.rq --allow-inconsistent").ends(0);
    assert_eq!(allowed.says(&["inconsistent"]).out, TOM);
}

#[test]
fn strict_gives_status_4_and_still_the_rows() {
    let import = "<http://example.org/o> a owl:Ontology ; owl:imports <http://example.org/lost> .";
    let folder = Folder::with(&[("pets.ttl", PETS), ("o.ttl", import), ("q.rq", ANIMALS)]);
    folder.run("query . -q q.rq").ends(0).says(&["example.org/lost"]);
    let run = folder.run("query . -q q.rq --strict --quiet").ends(4);
    assert_eq!((&*run.out, &*run.err), (TOM, ""));
    let check = folder.run("check .").ends(4).out;
    assert!(check.starts_with("unknown\n") && check.contains("import not found (1):"), "{check}");
}

#[test]
fn skipped_lines_are_reported() {
    let folder = Folder::with(&[("d.nt", "<x:a> <x:p> <x:b> .\nnonsense\n<x:a> <x:p> <x:c> .\n")]);
    let run = folder.run("query d.nt --skip-invalid -e SELECT?o{?s<x:p>?o}").ends(0);
    assert_eq!(run.says(&["skipped d.nt:2"]).out.lines().count(), 3);
}

#[test]
fn a_misspelt_name_gets_its_nearest_match() {
    let folder = Folder::with(&[("pets.ttl", PETS), ("q.rq", "SELECT ?x { ?x a :Aminal }")]);
    folder.run("query . -q q.rq").ends(0).says(&["Aminal", "mean <http://example.org/Animal>?"]);
}

#[test]
fn limits_have_status_5_and_spare_the_old_output() {
    let folder = Folder::with(&[("pets.ttl", PETS), ("q.rq", &endless()), ("out", "good")]);
    folder.run("query pets.ttl -q q.rq -o out --timeout 0.2").ends(5).says(&["--timeout"]);
    folder.run("query pets.ttl -q q.rq -o out --max-memory 2M").ends(5).says(&["--max-memory"]);
    assert_eq!(folder.names(), ["out", "pets.ttl", "q.rq"]);
    assert_eq!(folder.read("out"), "good");
}

#[test]
#[cfg(target_os = "linux")]
fn the_systems_limits_end_the_program_cleanly() {
    let doubling = (0..40).map(|n| format!("BIND(CONCAT(?v{n}, ?v{n}) AS ?v{})", n + 1));
    let query = format!("SELECT ?v40 {{ BIND('text' AS ?v0) {} }}", doubling.collect::<String>());
    let folder = Folder::with(&[("pets.ttl", PETS), ("q.rq", &query), ("out", "good")]);
    let script = "ulimit -d 170000; $0 query pets.ttl -q q.rq -o out --threads 1";
    folder.shell(script).ends(5).says(&["ulimit"]);
    folder.shell("ulimit -f 8; $0 generate lubm -o out").ends(1).says(&["cannot write out"]);
    folder.shell("$0 generate lubm -o /dev/full").ends(1).says(&["No space"]);
    let interrupt = "$0 generate lubm --universities 9999 -o out &
        until ls .hornpipe-*; do sleep 0.01; done; kill $!; wait $!";
    folder.shell(interrupt).ends(128 + 15);
    assert_eq!(folder.names(), ["out", "pets.ttl", "q.rq"]);
    assert_eq!(folder.read("out"), "good");
}

#[test]
#[cfg(unix)]
fn pipes_and_links_are_written_through() {
    let folder = pets();
    let closed = folder.shell("($0 generate lubm; echo status $? >&2) | head -c 1").ends(0);
    assert_eq!(closed.err, "status 0\n");
    assert_eq!(folder.run("query pets.ttl -q q.rq -o /dev/stdout").ends(0).out, TOM);
    folder.shell("touch real; ln -s real link; $0 query pets.ttl -q q.rq -o link").ends(0);
    assert_eq!(folder.read("real"), TOM);
}

#[test]
fn classify_prints_direct_subclasses() {
    let tree = "owl:Thing\n  :Animal\n    :Cat ≡ :Feline\n  :Dog\nunsatisfiable (1):\n  :Catdog\n";
    let folder = pets();
    assert_eq!(folder.run("classify pets.ttl").ends(0).out, tree);
    folder.run("classify pets.ttl -o classes.ttl").ends(0);
    assert_eq!(folder.run("classify classes.ttl").ends(0).out, tree);
}

#[test]
fn materialize_can_leave_out_what_is_stated() {
    let folder = pets();
    assert_eq!(folder.run("materialize pets.ttl").ends(0).out.lines().count(), 3);
    let inferred = folder.run("materialize pets.ttl --inferred-only").ends(0).out;
    assert!(inferred.lines().count() == 2 && !inferred.contains("/Cat>"), "{inferred}");
}

#[test]
fn rewrite_shows_the_names_of_the_input() {
    for stage in ["normal", "saturated", "program"] {
        let text = pets().run(&format!("rewrite pets.ttl -q q.rq --stage {stage}")).ends(0).out;
        assert!(text.contains("Cat"), "{stage}: {text}");
    }
}

#[test]
fn a_class_expression_may_nest_a_thousand_deep() {
    let open = "[ a owl:Restriction ; owl:onProperty :p ; owl:someValuesFrom ".repeat(990);
    let deep = format!(":Cat rdfs:subClassOf {open} :Animal {} . :tom a :Cat .", "]".repeat(990));
    let folder = Folder::with(&[("deep.ttl", &deep), ("q.rq", "SELECT ?x { ?x :p [ :p [] ] }")]);
    assert_eq!(folder.run("query deep.ttl -q q.rq").ends(0).out, TOM);
}

#[test]
fn xml_refuses_a_character_that_it_cannot_hold() {
    let folder =
        Folder::with(&[("kb.ttl", r#":a :p "bell\u0007" ."#), ("q.rq", "SELECT ?o { :a :p ?o }")]);
    let run = folder.run("query kb.ttl -q q.rq --format xml").ends(1).says(&["XML cannot hold"]);
    assert_eq!(run.out, "");
}

#[test]
#[cfg(unix)]
fn output_goes_where_a_link_leads() {
    let folder = Folder::with(&[("kb.ttl", ":a a :A ."), ("q.rq", "ASK {}"), ("log", "before\n")]);
    let query = "$0 query kb.ttl -q q.rq -o";
    folder
        .shell(&format!("mkdir sub; ln -s ../new sub/link; {query} sub/link && test -L sub/link"))
        .ends(0);
    assert_eq!(folder.read("new"), "true\n");
    folder.shell(&format!("ln -s /dev/stdout out; ({query} out; echo after) >> log")).ends(0);
    folder.shell(&format!("ln -s /dev/stderr err; {query} err 2>> log")).ends(0);
    assert_eq!(folder.read("log"), "before\ntrue\nafter\ntrue\n");
    folder.shell(&format!("ln -s loop loop; {query} loop")).ends(1).says(&["symbolic links"]);
}

#[test]
fn an_empty_file_gets_a_warning() {
    let folder = Folder::with(&[("kb.ttl", ":a a :A ."), ("none.owl", "")]);
    let run = folder.run("check kb.ttl none.owl").ends(0).says(&["none.owl is empty"]);
    assert!(!run.err.contains("kb.ttl"));
}

#[test]
fn a_query_file_among_the_inputs_is_the_query() {
    let folder =
        Folder::with(&[("kb.ttl", ":a a :C ."), ("q.rq", "ASK { :a a :C }"), ("r.rq", "ASK {}")]);
    for command in ["query", "rewrite", "explain"] {
        let named = folder.run(&format!("{command} kb.ttl -q q.rq")).ends(0).out;
        assert_eq!(folder.run(&format!("{command} q.rq kb.ttl")).ends(0).out, named);
    }
    folder.run("query kb.ttl q.rq r.rq").ends(2).says(&["q.rq and r.rq"]);
    folder.run("query q.rq").ends(2).says(&["beside the query"]);
    folder.run("query kb.ttl").ends(2).says(&["give a query"]);
    folder.run("explain kb.ttl --answer :a").ends(2).says(&["needs a query"]);
}

#[test]
fn completions_know_the_commands_and_their_options() {
    let folder = Folder::with(&[]);
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = folder.run(&format!("completions {shell}")).ends(0).out;
        assert!(script.contains("materialize") && script.contains("inferred-only"), "{shell}");
    }
    folder.run("completions dos").ends(2).says(&["bash"]);
}
