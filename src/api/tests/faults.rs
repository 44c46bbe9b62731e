//! Failed writes, damaged files, and the files of other releases.

use super::{stated, update};
use crate::{Database, Error, Options, Query, Reasoner};
use std::fs;
use std::num::NonZeroUsize;
use std::path::Path;

fn options() -> Options {
    Options { threads: Some(NonZeroUsize::MIN), ..Options::default() }
}

fn on_disk(folder: &Path) -> Vec<String> {
    if !folder.join("store.hornpipe").exists() {
        return Vec::new();
    }
    Database::verify(folder).unwrap();
    stated(&Reasoner::load([folder], &options()).unwrap()).unwrap()
}

/// The first makes the file, the second and the last go to the log, and the third outgrows that.
fn requests() -> [String; 4] {
    [
        "INSERT DATA { :p rdfs:domain :C . :a :p :b, :c }".into(),
        "DELETE DATA { :a :p :b } ; INSERT DATA { GRAPH :g { :d :p 1 } :a owl:sameAs :e }".into(),
        format!("INSERT DATA {{ :a :says '{}' }}", "long".repeat(70_000)),
        "DROP GRAPH :g ; INSERT DATA { :C rdfs:subClassOf :D }".into(),
    ]
}

#[test]
fn each_failed_write_or_sync_leaves_the_state_before_or_after() {
    let (requests, mut memory) =
        (requests().map(|it| update(&it)), Reasoner::load([""; 0], &options()).unwrap());
    let mut states = vec![Vec::new()];
    states.extend(requests.iter().map(|it| stated(&memory.update(it).unwrap().reasoner).unwrap()));
    let mut failures = 0;
    // Either one step fails, or all from there on do, as when the process is killed.
    for (round, length) in (0..requests.len()).flat_map(|round| [(round, 1), (round, 1_000)]) {
        for step in 0.. {
            let scratch = tempfile::tempdir().unwrap();
            let folder = scratch.path().join("db");
            let mut database = Database::lock(&folder, &options(), true).unwrap();
            requests[..round].iter().for_each(|it| _ = database.update(it).unwrap());
            database.fail_steps(step..step + length);
            let outcome = database.update(&requests[round]);
            if database.fail_steps(0..0).start >= 0 {
                outcome.unwrap();
                break;
            }
            let found = on_disk(&folder);
            match outcome {
                Ok(_) => assert!(found == states[round + 1]),
                Err(error) => {
                    assert!(
                        matches!(&error, Error::Database(it) if it.contains("cannot be written")),
                        "{error}"
                    );
                    assert!(states[round..round + 2].contains(&found));
                    assert!(stated(&database.reasoner()).unwrap() == states[round]);
                    failures += 1;
                }
            }
            if length > 1 {
                drop(database);
                database = Database::lock(&folder, &options(), true).unwrap();
            }
            for (request, state) in requests.iter().zip(&states[1..]).skip(round) {
                assert!(stated(&database.update(request).unwrap().reasoner).unwrap() == *state);
                assert!(on_disk(&folder) == *state);
            }
        }
    }
    assert!(failures >= 30, "{failures}");
}

#[test]
fn an_altered_byte_gives_an_error_or_changes_nothing() {
    let scratch = tempfile::tempdir().unwrap();
    let (folder, file) = (scratch.path(), scratch.path().join("store.hornpipe"));
    let facts: String = (0..700).map(|it| format!(":s{it} :p :o{} . ", it % 50)).collect();
    let database = Database::lock(folder, &options(), true).unwrap();
    for request in [&format!("INSERT DATA {{ {facts} }}"), &requests()[0], &requests()[1]] {
        database.update(&update(request)).unwrap();
    }
    drop(database);
    let (whole, expected) = (fs::read(&file).unwrap(), on_disk(folder));
    let used = whole.iter().rposition(|&byte| byte != 0).unwrap();
    let query =
        Query::parse("SELECT ?s { ?s a <http://example.org/C> ; ?p <http://example.org/o7> }")
            .unwrap();
    let (mut noticed, mut answered) = (0, 0);
    for position in (0..64).chain(512..520).chain((64..used).step_by(331)).chain(used - 40..=used) {
        let mut bytes = whole.clone();
        bytes[position] ^= 1 << (position % 8);
        fs::write(&file, bytes).unwrap();
        let reasoner = Reasoner::load([folder], &options());
        match reasoner.clone().and_then(|it| it.query(&query)) {
            Ok(answer) => {
                let rows = answer.complete().unwrap();
                assert_eq!(rows.rows().filter(|row| row.get("s").is_some()).count(), 14);
                answered += 1;
            }
            Err(error) => assert!(matches!(error, Error::Database(_)), "{error}"),
        }
        let dumped = reasoner.ok().and_then(|it| stated(&it).ok());
        assert!(dumped.is_none_or(|it| it == expected), "byte {position}");
        // Only the padding after the checksums means nothing.
        noticed += usize::from(Database::verify(folder).is_err());
        assert!(Database::verify(folder).is_err() || whole[position] == 0, "byte {position}");
    }
    assert!(noticed > 200 && answered > 0, "{noticed} {answered}");
    for len in [0, 10, 100, 4096, used, whole.len() - 1] {
        fs::write(&file, &whole[..len]).unwrap();
        let error = Reasoner::load([folder], &options()).unwrap_err();
        assert!(error.to_string().contains("cut off"), "{error}");
    }
}

#[test]
fn a_database_with_other_ids_for_the_reserved_names_is_read_by_their_texts() {
    use crate::store::disk::{Record, Writer};
    use crate::store::{Change, Contents, Edit, Graph, Quad};
    use crate::term::{Dictionary, TermId, vocabulary as v};

    let mut dictionary = Dictionary::default();
    (0..v::COUNT as u32).rev().for_each(|id| _ = dictionary.intern(v::text(TermId(id))));
    let [a, b, class] = ["<x:a>", "<x:b>", "<x:C>"].map(|text| dictionary.intern(text));
    let rdf_type = dictionary.intern(v::text(v::TYPE));
    let adding = |member| {
        Change(
            [(Quad { graph: Graph::Default, triple: [member, rdf_type, class] }, Edit::AddFact)]
                .into(),
        )
    };
    let mut contents = Contents { dictionary: dictionary.into(), ..crate::read::contents::empty() };
    [a, b].into_iter().for_each(|member| contents.apply(&adding(member)));
    let (scratch, certificate) = (tempfile::tempdir().unwrap(), &Default::default());
    let mut writer = Writer::lock(scratch.path(), true).unwrap();
    writer.replace(&contents, certificate, |_| Ok(())).unwrap();
    let Contents { dictionary, catalog, .. } = &contents;
    let record = Record { dictionary, change: &adding(class), catalog, certificate, waste: 0 };
    assert!(writer.append(&record).unwrap());
    drop(writer);

    let member = |name| format!("<x:{name}> {} <x:C> .", v::text(v::TYPE));
    assert_eq!(on_disk(scratch.path()), ["C", "a", "b"].map(member));
    let database = Database::open(scratch.path(), &options()).unwrap();
    database.update(&update("DELETE WHERE { <x:a> a ?class }")).unwrap();
    assert_eq!(on_disk(scratch.path()), ["C", "b"].map(member));
}
