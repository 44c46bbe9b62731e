//! `hornpipe load`, `update` and `info`, and the library's databases.

use crate::support::{Folder, PREFIXES, load, load_with, rows};
use hornpipe::{Database, Error, Options, Reasoner, Update};
use std::fs;

const PETS: &str = ":Cat rdfs:subClassOf :Animal ; owl:disjointWith :Dog .\n:tom a :Cat .";
const ANIMALS: &str = "SELECT ?x { ?x a :Animal }";

fn update(text: &str) -> Update {
    Update::parse(&format!("{PREFIXES}{text}")).unwrap()
}

fn open(folder: &Folder, name: &str) -> Reasoner {
    Reasoner::load([folder.path(name)], &Options::default()).unwrap()
}

/// Runs `hornpipe update db` on a request, which may leave its prefixes open.
fn change(folder: &Folder, request: &str, options: &str) -> crate::support::Run {
    fs::write(folder.path("request.ru"), request).unwrap();
    folder.run(format!("update db -u request.ru {options}").trim())
}

fn with_pets(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(&[&[("pets.ttl", PETS)], files].concat());
    folder.run("load db pets.ttl").ends(0).says(&["3 inserted"]);
    folder
}

#[test]
fn inferences_follow_updates_of_facts_and_axioms() {
    let folder = with_pets(&[]);
    change(&folder, "INSERT DATA { :kit a :Cat . GRAPH :g { :rex a :Dog } }", "").ends(0);
    assert_eq!(rows(&open(&folder, "db"), ANIMALS), ["kit", "tom"]);
    change(
        &folder,
        "INSERT { ?x a :Pet } WHERE { ?x a :Animal } ; DELETE DATA { :tom a :Cat }",
        "",
    )
    .ends(0)
    .says(&["2 inserted, 1 deleted"]);
    change(&folder, "\nINSERT DATA { :Dog rdfs:subClassOf :Animal }", "").ends(0);
    assert_eq!(rows(&open(&folder, "db"), ANIMALS), ["kit", "rex"]);
    change(&folder, "DELETE DATA { :kit a :Animal }", "")
        .ends(0)
        .says(&["still follow", ":kit rdf:type :Animal"]);
    let info = folder.run("info db --verify").ends(0).out;
    assert!(
        ["triples         7", "named graphs    1", "integrity       ok"]
            .iter()
            .all(|it| info.contains(it)),
        "{info}"
    );
    let proof = folder.shell("$0 explain db --fact ':rex a :Animal'").ends(0).out;
    assert!(proof.contains("# request.ru:2"), "{proof}");
}

#[test]
fn a_refused_change_leaves_nothing() {
    let folder = with_pets(&[
        ("dog.ttl", ":tom a :Dog ."),
        ("broken.ttl", ":a :b"),
        ("open.ttl", ":kb owl:imports <urn:nowhere> ."),
    ]);
    let before = folder.run("dump db").ends(0).out;
    change(&folder, "INSERT DATA { :a :b :c . :tom a :Dog }", "").ends(3).says(&[
        "nothing was changed",
        "pets.ttl:6",
        "pets.ttl:7",
    ]);
    change(&folder, "INSERT DATA { :a :b :c } ; LOAD <http://127.0.0.1/x.ttl>", "")
        .ends(1)
        .says(&["request.ru:1", "only local files"]);
    change(&folder, "INSERT DATA { :a :b :c } ; COPY :missing TO DEFAULT", "")
        .ends(1)
        .says(&["no graph"]);
    change(&folder, "INSERT DATA { 1 :b :c }", "").ends(1).says(&["request.ru:1:15", "subject"]);
    change(&folder, "LOAD <open.ttl> ; DELETE WHERE { ?x a :Animal }", "")
        .ends(4)
        .says(&["not proved complete", "urn:nowhere"]);
    folder.run("load db dog.ttl").ends(3);
    folder.run("load db open.ttl broken.ttl").ends(1).says(&["broken.ttl:6"]);
    assert_eq!(folder.run("dump db").ends(0).out, before);
    folder.run("load new broken.ttl").ends(1);
    assert!(!folder.path("new").exists());

    folder.run("load db dog.ttl --allow-inconsistent").ends(0);
    folder.run("check db").ends(3);
    change(&folder, "DELETE WHERE { ?x a :Dog }", "--allow-inconsistent").ends(0);
    folder.run("check db").ends(0);
}

#[test]
fn a_foreign_folder_a_later_format_and_a_second_writer_are_refused() {
    let folder = with_pets(&[
        ("notes/keep.txt", "mine"),
        ("other/store.hornpipe", "something else entirely"),
    ]);
    folder.run("load notes pets.ttl").ends(1).says(&["neither a database nor an empty folder"]);
    folder.run("load pets.ttl pets.ttl").ends(1);
    folder.run("load other pets.ttl").ends(1).says(&["not a Hornpipe database"]);
    folder.run("info notes").ends(1).says(&["no database"]);
    assert!(
        ["notes", "other"].iter().all(|it| fs::read_dir(folder.path(it)).unwrap().count() == 1)
    );

    let writer = Database::open(folder.path("db"), &Options::default()).unwrap();
    let mut transaction = writer.transaction().unwrap();
    transaction.update(&update("CLEAR ALL")).unwrap();
    change(&folder, "CLEAR ALL", "").ends(1).says(&["another writer"]);
    assert_eq!(rows(&open(&folder, "db"), ANIMALS), ["tom"]);
    drop((transaction, writer));

    let mut bytes = fs::read(folder.path("db/store.hornpipe")).unwrap();
    bytes[16] = 2;
    fs::write(folder.path("db/store.hornpipe"), bytes).unwrap();
    for command in ["dump db", "load db pets.ttl", "info db"] {
        folder.run(command).ends(1).says(&["format 2"]);
    }
}

#[test]
fn rules_imports_and_blank_nodes_are_kept_apart_from_load_to_load() {
    let rules =
        |class| format!("PREFIX : <http://example.org/>\n:{class}(?x) :- :Cat(?x), not :Pet(?x) .");
    let folder = with_pets(&[
        ("a.rules", &rules("Stray")),
        ("main.ttl", ":main owl:imports <http://example.org/part> . _:x a :Cat ."),
        ("part.ttl", "_:x a :Cat, :Pet ."),
    ]);
    folder.run("load db main.ttl a.rules").ends(0);
    folder.run("load db part.ttl --graph http://example.org/g").ends(0);
    fs::remove_file(folder.path("part.ttl")).unwrap();
    assert_eq!(rows(&open(&folder, "db"), "SELECT ?x { ?x a :Stray }"), ["_", "tom"]);
    assert_eq!(rows(&open(&folder, "db"), "SELECT ?g { GRAPH ?g { ?x a :Pet } }"), ["g"]);
    fs::write(folder.path("a.rules"), rules("Wild")).unwrap();
    folder.run("load db a.rules").ends(0);
    assert_eq!(
        rows(&open(&folder, "db"), "SELECT ?c { :tom a ?c VALUES ?c { :Stray :Wild } }"),
        ["Wild"]
    );

    folder.run("load copy db").ends(0);
    assert_eq!(
        folder.run("dump copy").out.lines().count(),
        folder.run("dump db").out.lines().count()
    );
    let both =
        Reasoner::load(["main.ttl", "db", "copy"].map(|it| folder.path(it)), &Options::default());
    assert_eq!(rows(&both.unwrap(), "SELECT (COUNT(*) AS ?n) { ?x a :Wild }"), ["4"]);
}

#[test]
fn the_space_of_deleted_triples_is_won_back_and_readers_keep_their_state() {
    let notes: String =
        (0..25_000).map(|it| format!(":n{it} :says '{it} {}' .\n", "x".repeat(60))).collect();
    let folder = with_pets(&[("notes.ttl", &notes)]);
    let size = || Database::info(folder.path("db")).unwrap().bytes;
    let (small, database) =
        (size(), Database::open(folder.path("db"), &Options::default()).unwrap());
    assert_eq!(database.load([folder.path("notes.ttl")]).unwrap().inserted, 25_000);
    let (reader, mut memory) = (open(&folder, "db"), database.reasoner());
    assert!(size() > small + 2_000_000);
    fs::write(
        folder.path("one.rq"),
        format!("{PREFIXES} SELECT ?p ?o {{ :n7 ?p ?o FILTER(isLiteral(?o)) }}"),
    )
    .unwrap();
    for plain in ["", " --plain"] {
        assert!(
            folder
                .run(&format!("query db one.rq --max-memory 1M --threads 1{plain}"))
                .ends(0)
                .out
                .contains("\"7 x")
        );
    }

    let late = "INSERT DATA { :Late owl:equivalentClass [ owl:onProperty :p ; owl:hasValue :q ] . :tom :p :q }";
    let mut transaction = database.transaction().unwrap();
    transaction.update(&update(late)).unwrap();
    assert_eq!(rows(&transaction.reasoner().unwrap(), "SELECT ?x { ?x a :Late }"), ["tom"]);
    drop(transaction);

    let request = update("DELETE WHERE { ?s :says ?o }");
    assert_eq!(database.update(&request).unwrap().deleted, 25_000);
    assert_eq!(size(), small);
    assert_eq!(rows(&reader, "SELECT (COUNT(*) AS ?n) { ?s :says ?o }"), ["25000"]);
    memory.update(&request).unwrap();
    assert_eq!(rows(&memory, "SELECT ?s { ?s a :Animal OPTIONAL { ?s :says ?o } }"), ["tom"]);
}

#[test]
fn facts_that_bear_on_axioms_make_them_be_read_again() {
    // Its values decide whether an undeclared property is a data property.
    let mut reasoner = load(
        ":p rdfs:subPropertyOf :q . :a :p 1 . :A rdfs:subClassOf [ owl:onProperty :r ; owl:someValuesFrom :B ] . :a a :A ; :r :c .",
    );
    reasoner.update(&update("INSERT DATA { :a :p :b }")).unwrap();
    assert_eq!(rows(&reasoner, "SELECT ?o { :a :q ?o }"), ["1", "b"]);
    let replace = "DELETE { ?r owl:someValuesFrom :B } INSERT { ?r owl:allValuesFrom :B } WHERE { ?r owl:onProperty :r }";
    reasoner.update(&update(replace)).unwrap();
    assert_eq!(rows(&reasoner, "SELECT ?x { ?x a :B }"), ["c"]);
    reasoner
        .update(&update(
            "INSERT DATA { [] a owl:AllDisjointClasses ; owl:members (:A :B) ; :by :me }",
        ))
        .unwrap();
    assert!(matches!(
        reasoner.update(&update("INSERT DATA { :c a :A }")),
        Err(Error::Inconsistent(_))
    ));
    assert_eq!(reasoner.update(&update("DELETE WHERE { ?axiom :by :me }")).unwrap().deleted, 1);
}

#[test]
fn new_blank_nodes_are_new_and_a_failed_transaction_cannot_be_committed() {
    let mut options = Options::default();
    options.plain = true;
    let mut reasoner = load_with("_:b :p 1, 2 .", &options);
    for _ in 0..2 {
        reasoner
            .update(&update(
                "INSERT { ?new :of <<( ?s :p [] )>> } WHERE { ?s :p ?o BIND(BNODE() AS ?new) }",
            ))
            .unwrap();
    }
    let counts = "SELECT (COUNT(DISTINCT ?new) AS ?a) (COUNT(DISTINCT ?o) AS ?b) { ?new :of <<( ?s :p ?o )>> . ?s :p 1 }";
    assert_eq!(rows(&reasoner, counts), ["4 4"]);
    let mut transaction = reasoner.transaction();
    assert!(transaction.update(&update("CLEAR ALL ; MOVE :a TO :b")).is_err());
    assert!(transaction.commit().is_err());
}

/// Never write this database again: it stands for those that users have.
#[test]
fn the_stored_database_of_format_1_opens_and_takes_updates() {
    let folder = Folder::with(&[("db/store.lock", "")]);
    let packed = fs::File::open("tests/data/format-1/store.hornpipe.gz").unwrap();
    let mut file = fs::File::create(folder.path("db/store.hornpipe")).unwrap();
    std::io::copy(&mut flate2::read::GzDecoder::new(packed), &mut file).unwrap();
    Database::verify(folder.path("db")).unwrap();
    let sorted = |text: &str| std::collections::BTreeSet::from_iter(text.lines().map(String::from));
    let expected = fs::read_to_string("tests/data/format-1/stated.nq").unwrap();
    assert_eq!(sorted(&folder.run("dump db").ends(0).out), sorted(&expected));
    assert_eq!(rows(&open(&folder, "db"), "SELECT ?x { ?x a :Stray }"), ["felix", "kit", "kitty"]);
    change(&folder, "INSERT DATA { :kitty :owner :ann }", "").ends(0);
    assert_eq!(rows(&open(&folder, "db"), "SELECT ?x { ?x a :Stray }"), ["felix"]);
    change(&folder, "INSERT DATA { :felix a :Dog }", "").ends(3).says(&["pets.ttl:"]);
}
