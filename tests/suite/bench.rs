//! The batch runner.

use crate::support::Folder;
use serde_json::Value;

fn batch() -> Folder {
    Folder::with(&[
        ("kb.ttl", ":Cat rdfs:subClassOf :Animal . :tom a :Cat . :rex a :Animal ."),
        ("q/animals.rq", "SELECT ?x { ?x a :Animal }"),
        ("q/cats.rq", "SELECT ?x { ?x a :Cat }"),
        ("counts", "# rows\nanimals 2\ncats 7\n"),
    ])
}

fn column(report: &str, key: &str) -> Vec<Value> {
    let report: Value = serde_json::from_str(report).unwrap();
    report["queries"].as_array().unwrap().iter().map(|query| query[key].clone()).collect()
}

#[test]
fn a_report_serves_as_the_next_runs_expectation() {
    let folder = batch();
    for format in ["json", "csv"] {
        folder
            .run(&format!("bench kb.ttl --queries q --runs 3 --warmup 1 --format {format} -o r"))
            .ends(0);
        let report = folder.run("bench kb.ttl --queries q --expect r --format json").ends(0).out;
        assert_eq!(column(&report, "name"), ["animals", "cats"]);
        assert_eq!(column(&report, "expected_rows"), [2, 1]);
    }
    folder.run("bench kb.ttl --queries q --expect counts").ends(1).says(&["cats: 1 rows, but 7"]);
}

#[test]
fn a_failing_query_does_not_end_the_batch() {
    let folder = batch();
    let endless = format!("SELECT (COUNT(*) AS ?n) {{ {} }}", "{ {} UNION {} }".repeat(60));
    std::fs::write(folder.path("q/b-slow.rq"), endless).unwrap();
    let arguments = "bench kb.ttl --queries q --query-timeout 1 --format json";
    folder.run(arguments).ends(5).says(&["b-slow", "--query-timeout"]);
    std::fs::write(folder.path("q/b-slow.rq"), "SELECT").unwrap();
    let report = folder.run(arguments).ends(1).says(&["b-slow.rq:1"]).out;
    assert_eq!(column(&report, "rows"), [2.into(), Value::Null, Value::from(1)]);
}

#[test]
fn the_built_in_lubm_needs_no_files() {
    let folder = Folder::with(&[]);
    let report = folder.run("bench lubm --strict --format json").ends(0).out;
    let rows = column(&report, "rows");
    let data = folder.run("generate lubm").out;
    let stated = |class| data.matches(&format!("#{class}> .")).count();
    assert_eq!(rows.len(), 14);
    assert_eq!(rows[5], stated("UndergraduateStudent") + stated("GraduateStudent"));
    assert_eq!(rows[10], stated("ResearchGroup"));
    assert_eq!(rows[11], stated("Department"));
}

#[test]
fn the_built_in_horn_uobm_is_consistent_with_its_data() {
    let report = Folder::with(&[]).run("bench uobm-horn --strict --format json").ends(0).out;
    assert_eq!(column(&report, "complete"), [true; 10]);
}

#[test]
fn the_built_in_lubm_follows_the_namespace_of_the_data() {
    let data = |namespace: &str| {
        format!("PREFIX u: <{namespace}> :ann a u:UndergraduateStudent ; u:takesCourse :logic .")
    };
    let folder = Folder::with(&[
        ("swat.ttl", &data("http://swat.cse.lehigh.edu/onto/univ-bench.owl#")),
        ("other.ttl", &data("http://example.org/other#")),
    ]);
    let run = folder.run("bench lubm swat.ttl --strict --format json").ends(0);
    assert_eq!(column(&run.out, "rows")[5], 1);
    #[cfg(unix)]
    {
        let piped = folder.shell("cat swat.ttl | $0 bench lubm - --format json").ends(0);
        assert_eq!(column(&piped.out, "rows"), column(&run.out, "rows"));
    }
    folder.run("bench lubm other.ttl").ends(0).says(&["no property in the benchmark's namespace"]);
}

#[test]
fn a_batch_warns_of_unknown_names() {
    let folder = batch();
    std::fs::write(folder.path("q/typo.rq"), "ASK { ?x a <http://example.org/Animl> }").unwrap();
    let warning = "typo: <http://example.org/Animl> occurs nowhere";
    folder.run("bench kb.ttl --queries q").ends(0).says(&[warning]);
}

#[test]
fn a_batch_that_runs_out_of_time_reports_what_finished() {
    let folder = batch();
    let endless = format!("SELECT (COUNT(*) AS ?n) {{ {} }}", "{ {} UNION {} }".repeat(60));
    std::fs::write(folder.path("q/b-slow.rq"), endless).unwrap();
    let run = folder.run("bench kb.ttl --queries q --timeout 2 --format json").ends(5);
    assert_eq!(column(&run.out, "rows"), [2.into(), Value::Null, Value::Null]);
}
