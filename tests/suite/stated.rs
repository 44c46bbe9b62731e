//! What is stated: `dump`, plain queries, OBO files, labels and questions by class expression.

use crate::support::{Folder, parse};
use fastrand::Rng;
use hornpipe::{Error, Format, Options, Reasoner};
use std::collections::BTreeSet;

const CELL: &str = include_str!("../../datasets/cell.obo");

/// Quads over OWL's vocabulary and a few names, which form axioms, parts of axioms, and plain data.
fn random_quads(random: &mut Rng) -> BTreeSet<String> {
    let mut pick = |choices: &str| {
        let name = random.choice(choices.split(' ').collect::<Vec<_>>()).unwrap();
        match name.split_once(':') {
            Some(("rdf", local)) => format!("<http://www.w3.org/1999/02/22-rdf-syntax-ns#{local}>"),
            Some(("rdfs", local)) => format!("<http://www.w3.org/2000/01/rdf-schema#{local}>"),
            Some(("owl", local)) => format!("<http://www.w3.org/2002/07/owl#{local}>"),
            Some(("", local)) => format!("<http://example.org/{local}>"),
            _ => name.to_owned(),
        }
    };
    let quad = |_| {
        let subject = pick(":a :b :A :B :p :q _:x _:y _:z");
        let predicate = pick(
            ":p :q rdf:type rdf:type rdfs:label rdfs:subClassOf rdfs:subPropertyOf rdfs:domain owl:onProperty \
             owl:someValuesFrom owl:unionOf rdf:first rdf:rest owl:annotatedSource owl:equivalentClass owl:sameAs \
             owl:inverseOf owl:versionIRI owl:misspelt",
        );
        let object = pick(
            ":a :b :A :B :p :q _:x _:y _:z rdf:nil \"1\" \"x\"@en owl:Class owl:Restriction owl:Axiom owl:Ontology \
             owl:TransitiveProperty owl:AnnotationProperty owl:NamedIndividual",
        );
        format!("{subject} {predicate} {object} {} .", pick("  :g _:x")).replace("  ", " ")
    };
    (0..25).map(quad).collect()
}

#[test]
fn any_quads_come_back_whole_and_can_be_matched_with_reasoning() {
    let mut random = Rng::with_seed(1);
    let (mut reasoning, mut plain) = (Options::default(), Options::default());
    (reasoning.allow_inconsistent, plain.plain, plain.union_graph) = (true, true, true);
    for _ in 0..60 {
        let quads = random_quads(&mut random);
        let text = Vec::from_iter(quads.iter().cloned()).join("\n");
        let [entailed, stated] = [&reasoning, &plain].map(|options| {
            let (reasoner, mut dump) =
                (Reasoner::from_texts([("a.nq", &text)], options).unwrap(), Vec::new());
            reasoner.dump(Format::NQuads, &mut dump).unwrap();
            let dump = String::from_utf8(dump).unwrap().replace("_:f0_", "_:");
            assert_eq!(dump.lines().count(), quads.len(), "{text}");
            assert_eq!(BTreeSet::from_iter(dump.lines().map(str::to_owned)), quads);
            let (results, _) =
                reasoner.query(&parse("SELECT * { ?s ?p ?o }")).unwrap().with_verdict();
            BTreeSet::from_iter(
                results.rows().map(|row| format!("{:?}", Vec::from_iter(row.values()))),
            )
        });
        assert!(stated.len() > 20);
        assert_eq!(stated.difference(&entailed).next(), None, "{text}");
    }
}

#[test]
fn an_obo_file_reads_the_same_however_it_is_saved() {
    let folder = Folder::with(&[("clean.obo", CELL)]);
    let clean = folder.run("dump clean.obo").ends(0).out;
    assert!(
        clean.contains(
            "obo/CELL_3> <http://purl.obolibrary.org/obo/IAO_0000115> \"The organelle that"
        )
    );
    assert!(clean.contains("owl#onProperty> <http://purl.obolibrary.org/obo/BFO_0000050>"));
    let windows = format!("\u{feff}{}", CELL.replace('\n', "\r\n"));
    let wide = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let blanks = CELL.replace('\n', " \t\n  ").replace("id: ", "id:   ");
    for bytes in [windows.into_bytes(), wide, blanks.into_bytes(), CELL.trim_end().into()] {
        std::fs::write(folder.path("saved.obo"), bytes).unwrap();
        assert_eq!(folder.run("dump saved.obo").ends(0).out, clean);
    }
}

#[test]
fn a_fault_in_an_obo_file_names_its_line_and_damage_never_panics() {
    let load = |text: String| Reasoner::from_texts([("a.obo", text)], &Options::default());
    for (old, new, line) in [
        ("chromosomes.\"", "chromosomes.", 17),
        ("part_of CELL:3 ! nucleus", "part_of", 25),
        ("name: organelle\n", "organelle\n", 11),
    ] {
        let Err(Error::Input(fault)) = load(CELL.replacen(old, new, 1)) else { panic!("{new}") };
        assert_eq!(fault.place.line, Some(line), "{fault}");
    }
    let mut random = Rng::with_seed(2);
    let damaged = |_| {
        let mut text = CELL.to_owned();
        for _ in 0..3 {
            let at = random.usize(..text.len() - 2);
            text.replace_range(
                at..at + random.usize(..3),
                random.choice(["", "\\", "\"", "{", "[", "!", "\n", ":", "="]).unwrap(),
            );
        }
        load(text).is_ok()
    };
    assert!((1..200).contains(&(0..200).map(damaged).filter(|&is_read| is_read).count()));
}

#[test]
fn classes_are_found_by_an_expression_over_labels() {
    let folder = Folder::with(&[("cell.obo", CELL)]);
    let find = |question: &str| {
        let found = folder.shell(&format!("\"$0\" find cell.obo --strict {question}")).ends(0).out;
        let names = found
            .lines()
            .skip(1)
            .map(|it| it.trim_end_matches('>').rsplit(['_', '#']).next().unwrap().to_owned());
        Vec::from_iter(BTreeSet::from_iter(names.filter(|it| it != "Nothing"))).join(" ")
    };
    assert_eq!(find("--subclasses \"'part of' some nucleus\""), "4 5");
    assert_eq!(find("--superclasses nucleolus"), "1 6 Thing");
    assert_eq!(find("--superclasses nucleolus --direct"), "6");
    assert_eq!(find("--equivalents \"'cell part' and 'part of' some organelle\""), "6");
    assert_eq!(find("--instances nucleus"), "");
    folder.run("find cell.obo --subclasses ribosome").ends(1).says(&["ribosome"]);
}

#[test]
fn labels_are_in_the_readers_language_and_stay_out_of_pipes() {
    let zoo = ":C1 rdfs:subClassOf :C2 ; rdfs:label 'cat'@en, 'Katze'@de . :C2 owl:disjointWith :C3 . :i a :C1 .";
    let folder = Folder::with(&[("zoo.ttl", zoo), ("clash.ttl", ":i a :C3 .")]);
    assert!(!folder.run("classify zoo.ttl").ends(0).out.contains("cat"));
    assert!(folder.run("classify zoo.ttl --labels --language de").ends(0).out.contains("Katze"));
    assert!(folder.run("classify zoo.ttl --labels --language fr").ends(0).out.contains("cat"));
    folder.run("check zoo.ttl clash.ttl --labels --language en").ends(3).says(&[":C1 'cat'"]);
}
