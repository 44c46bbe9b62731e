//! Files as they are saved, folders, imports, and the places of facts.

use super::{PREFIXES, assert_says, fault, load, said, source};
use crate::budget::Budget;
use crate::error::Result;
use crate::owl::{ClassName, Fact, PropertyName};
use crate::read::{Input, ReadOptions, Source, read, read_text};
use std::io::{Read, Write};
use std::sync::{Arc, Mutex};
use tempfile::TempDir;

const LINE: &str = "<e:/a> <e:/p> \"é\" .\n";

fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    folder
}

fn file(name: &str, bytes: &[u8]) -> Result<Input> {
    load(&[Source::Path(folder(&[(name, bytes)]).path().join(name))])
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn latin_1(text: &str) -> Vec<u8> {
    text.chars().map(|character| character as u8).collect()
}

#[test]
fn compression_is_told_from_the_content() {
    let mut bzip2 = Vec::new();
    bzip2::read::BzEncoder::new(LINE.as_bytes(), Default::default())
        .read_to_end(&mut bzip2)
        .unwrap();
    let (xz, zstd) = (
        include_bytes!("samples/line.nt.xz").to_vec(),
        zstd::encode_all(LINE.as_bytes(), 1).unwrap(),
    );
    for (packed, padding) in [(gzip(LINE.as_bytes()), 1), (bzip2.clone(), 100_000)] {
        let padded = [packed, vec![0; padding]].concat();
        assert_says(file("a", &padded.repeat(2)), &["a p \"é\""; 2]);
        assert!(file("a", &[&padded[..], b"more"].concat()).is_err());
    }
    let mut long = zstd::Encoder::new(Vec::new(), 1).unwrap();
    long.window_log(28).unwrap();
    long.write_all(LINE.as_bytes()).unwrap();
    assert_says(file("a", &long.finish().unwrap()), &["a p \"é\""]);
    for packed in [gzip(LINE.as_bytes()), xz, zstd, bzip2] {
        assert_says(file("a", &packed.repeat(2)), &["a p \"é\""; 2]);
        assert!(fault(file("a", &packed[..packed.len() - 3])).place.file.ends_with("a"));
    }
}

#[test]
fn a_long_compressed_file_is_read_ahead() {
    let body: String = (0..20_000).map(|n| format!(":s{n} :p {n} .\n")).collect();
    assert_eq!(
        file("a.ttl.gz", &gzip(format!("{PREFIXES}{body}").as_bytes())).unwrap().statements,
        20_000
    );
}

#[test]
fn encodings() {
    let marked = format!("\u{FEFF}{LINE}");
    let xml = "<?xml version='1.0' encoding='ISO-8859-1'?>\
        <r:Description xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns:e='e:/' r:about='e:/a' e:p='é'/>";
    let little = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big = LINE.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in
        [marked.into_bytes(), little, big, latin_1(xml), xml.replace("ISO-8859-1", "UTF-16").into()]
    {
        assert_says(file("a", &bytes), &["a p \"é\""]);
    }
    assert_says(load(&[source("a", xml)]), &["a p \"é\""]);
    assert_eq!(read_text(folder(&[("q", b"\xFF\xFEA\0")]).path().join("q")).unwrap(), "A");
    let undeclared = xml.replace("encoding='ISO-8859-1'", "");
    for (name, text) in
        [("a.nt", LINE), ("a.ttl", LINE), ("a.ofn", "Ontology(<é>)"), ("a.rdf", &undeclared)]
    {
        let fault = fault(file(name, &latin_1(&format!("\n{text}"))));
        assert!(fault.cause.contains("not UTF-8") && fault.place.line == Some(2), "{fault}");
    }
}

#[test]
fn folders_give_their_ontologies_and_data_once() {
    let folder = folder(&[
        ("b/c.nt", b"_:x <e:/p> <e:/c> ."),
        ("a.TTL", b"_:x <e:/p> <e:/a> ."),
        ("r.rules", b"p(?x) :- q(?x) ."),
        ("README.md", b"# Hi"),
        (".hidden.nt", b"?"),
        ("pom.xml", b"<?xml version='1.0'?><project/>"),
        ("empty/.keep", b""),
    ]);
    let mut input = load(&["", "a.TTL"].map(|name| Source::Path(folder.path().join(name))));
    let axioms = std::mem::take(&mut input.as_mut().unwrap().axioms);
    assert!(
        matches!(&axioms[0].axiom, crate::owl::Axiom::FileRule(rule) if rule.text == "p(?x) :- q(?x) .")
    );
    assert_says(input, &["_:f0_x p a", "_:f1_x p c"]);
    assert!(
        fault(load(&[Source::Path(folder.path().join("empty"))])).cause.contains("holds no file")
    );
    assert!(
        fault(load(&[Source::Path(folder.path().join("absent.nt"))]))
            .cause
            .contains("cannot be read")
    );
}

#[test]
fn imports_resolve_among_inputs_then_by_catalog_then_beside() {
    let ontology = |name: &str, imports: &str| {
        format!("{PREFIXES}:{name} a owl:Ontology ; owl:imports {imports} ; a :Read .")
    };
    let main = ontology("main", ":v2 , :listed , :beside.owl , :absent , owl:");
    let folder = folder(&[
        ("main.ttl", main.as_bytes()),
        ("catalog-v001.xml", b"<catalog><group xml:base='my%20lib/'><uri name='http://e.org/listed' uri='x.ttl'/></group></catalog>"),
        ("my lib/x.ttl", ontology("listed", ":main").as_bytes()),
        ("beside.ttl.gz", &gzip(ontology("beside", ":listed").as_bytes())),
        ("listed.ttl", b"?"),
        ("v2.ttl", b"?"),
    ]);
    let given = source("given", "Ontology(<http://e.org/given> <http://e.org/v2>)");
    let input = load(&[Source::Path(folder.path().join("main.ttl")), given]).unwrap();
    assert_eq!(said(&input), ["beside a Read", "listed a Read", "main a Read"]);
    assert_eq!(
        input.missing_imports.iter().map(|it| &it.iri).collect::<Vec<_>>(),
        ["http://e.org/absent"]
    );
}

#[test]
fn a_file_that_is_another_ontology_is_no_import() {
    let main = format!("{PREFIXES}:main owl:imports :lib , :two .");
    let other = format!("{PREFIXES}<http://other.org/lib> a owl:Ontology , :Read .");
    let two = format!("{PREFIXES}:two a owl:Ontology , :Read .");
    let files = [("main.ttl", &main), ("lib.ttl", &other), ("two.owl", &other), ("two.ttl", &two)];
    let folder = folder(&files.map(|(name, text)| (name, text.as_bytes())));
    let input = load(&[Source::Path(folder.path().join("main.ttl"))]).unwrap();
    assert_eq!(said(&input), ["two a Read"]);
    let [missing] = &input.missing_imports[..] else { panic!("{:?}", input.missing_imports) };
    assert!(missing.to_string().ends_with("lib.ttl is another ontology, <http://other.org/lib>"));
}

#[test]
fn the_longest_rewrite_wins_and_catalogs_lead_on() {
    let main =
        format!("{PREFIXES}:main owl:imports <x:/deep/a.nt> , <y:/b> , <z:/c> , <y:/absent> .");
    let folder = folder(&[
        ("main.ttl", main.as_bytes()),
        ("catalog-v001.xml", b"<catalog><rewriteURI uriStartString='x:/' rewritePrefix='short/'/><rewriteURI uriStartString='x:/deep/' rewritePrefix='long/'/><nextCatalog catalog='absent.xml'/><nextCatalog catalog='sub/next.xml'/></catalog>"),
        ("sub/next.xml", b"<catalog><uri name='y:/b' uri='1.nt'/><delegateURI uriStartString='z:' catalog='z.xml'/><nextCatalog catalog='../catalog-v001.xml'/></catalog>"),
        ("sub/z.xml", b"<catalog><uriSuffix uriSuffix='/c' uri='2.nt'/></catalog>"),
        ("short/deep/a.nt", b"?"),
        ("long/a.nt", b"<e:/a> <e:/p> <e:/a> ."),
        ("sub/1.nt", b"<e:/b> <e:/p> <e:/b> ."),
        ("sub/2.nt", b"<e:/c> <e:/p> <e:/c> ."),
    ]);
    let input = load(&[Source::Path(folder.path().join("main.ttl"))]).unwrap();
    assert_eq!(said(&input), ["a p a", "b p b", "c p c"]);
    assert_eq!(input.missing_imports.len(), 1);
}

#[test]
fn the_first_fault_is_reported_or_all_are_skipped() {
    let mut lines = vec![LINE; 40_000];
    (lines[20_000], lines[39_000]) = ("<e:/a> <e:/p> <no scheme> .\n", "<e:/a> <e:/p>\n");
    let text = lines.concat();
    let folder =
        folder(&[("a.nt", text.as_bytes()), ("b.ttl", b"<e:/a> <e:/p> ? .\n<e:/a> <e:/p> 1 .")]);
    let sources = [Source::Path(folder.path().into())];
    assert_eq!(fault(load(&sources)).place.line, Some(20_001));

    let most = Arc::new(Mutex::new((0, 0)));
    let noted = most.clone();
    let progress = move |done, total| {
        let mut most = noted.lock().unwrap();
        *most = (done, total).max(*most);
    };
    let options = ReadOptions {
        skip_invalid: true,
        progress: Some(Arc::new(progress)),
        ..ReadOptions::default()
    };
    let input = read(&sources, &options, &Budget::default()).unwrap();
    assert_eq!(
        input.skipped.iter().map(|it| it.place.line.unwrap()).collect::<Vec<_>>(),
        [20_001, 39_001, 1]
    );
    assert_eq!(input.statements, 39_999);
    assert_eq!(*most.lock().unwrap(), (text.len() as u64 + 35, text.len() as u64 + 35));
}

#[test]
fn facts_are_found_again() {
    let data = LINE.repeat(30_000) + "<e:/a> <e:/p> _:b .";
    let folder = folder(&[("a.nt", data.as_bytes())]);
    let turtle = source("b.ttl", &format!("{PREFIXES}\n[ a\n:C ] ."));
    let functional = source("c.ofn", "Ontology(\n\n\nDifferentIndividuals(<e:/x> <e:/y> <e:/z>))");
    let mut input = load(&[Source::Path(folder.path().into()), turtle, functional]).unwrap();
    let [member, _, class] = input.store.facts.iter().next().unwrap().triple;
    let (class, members) = (crate::owl::ClassName(class), [member]);
    let [a, p, b, x, z, different] = [
        "<e:/a>",
        "<e:/p>",
        "_:f0_b",
        "<e:/x>",
        "<e:/z>",
        "<http://www.w3.org/2002/07/owl#differentFrom>",
    ]
    .map(|it| input.dictionary.intern(it));
    let facts = [
        Fact::Property(PropertyName(p), a, b),
        Fact::Class(class, members[0]),
        Fact::Property(PropertyName(different), x, z),
        Fact::Class(ClassName(p), a),
    ];
    let places = input.sources.locate(&input.dictionary, &facts);
    let places: Vec<_> =
        places.iter().map(|it| it.map(|origin| (origin.file.0, origin.line))).collect();
    assert_eq!(places, [Some((0, 30_001)), Some((1, 3)), Some((2, 4)), None]);
}
