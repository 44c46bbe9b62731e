//! The fast readers against the strict parsers of Oxigraph.

use crate::owl::FileId;
use crate::read::checks::{
    lines_agree, parsed_triples, survives, texts, turtle_agrees, without_labels,
};
use crate::read::recent::same;
use crate::read::source::{Content, Document};
use crate::read::{iri, ntriples, parse, turtle};
use fastrand::Rng;

const NODES: &[&str] = &[
    "<http://e.org/some/long/path/a>",
    "<http://e.org/some/long/path#b>",
    "<https://e.org:80/%41?q=1>",
    "<urn:x:é>",
    "<http://e.org/\\u0041>",
    "<http://e.org/a/../b/./c/long/enough>",
    "_:a",
    "_:a-b",
    "_:1",
    "_:a.b",
    "_:é",
];
const LITERALS: &[&str] = &[
    "\"\"",
    "\"a\"",
    "\"é <b> # .\"",
    "\"a\\\"\\\\\\n\\t\"",
    "\"a\tb\"",
    "\"\\u00e9\\U0001F600\\b\\'\"",
    "\"a\"@en",
    "\"a\"@EN-gb",
    "\"1\"^^<http://www.w3.org/2001/XMLSchema#integer>",
    "\"a\"^^<http://www.w3.org/2001/XMLSchema#string>",
];
const TURTLE_NODES: &[&str] = &[
    ":a", "p:", "p:a.b", "p:1", ":é", ":a\\/b", ":a%20b", ":a:b", "<rel>", "<#f>", "<>", "[]", "()",
];
const TURTLE_LITERALS: &[&str] = &[
    "1",
    "-0.5",
    "+.5",
    "1e3",
    "1.5E-3",
    "true",
    "'a\"'",
    "'''a'\n'' .\nb'''",
    "\"\"\"a .\r\n:a :b :c .\n\"\"\"",
    "\"a\"^^p:t",
];
const DIRECTIVES: &[&str] = &[
    "@prefix p: <http://f.org/> .",
    "PREFIX p: <q#>",
    "@base <sub/> .",
    "base <http://g.org/a/b>",
    ":g { :a :b :c }",
    "[ :a :b ] .",
];
const NOISE: &[&[u8]] = &[
    b" ",
    b"\n",
    b"\r",
    b".",
    b"#",
    b"<",
    b">",
    b"\"",
    b"'",
    b"\\",
    b"^",
    b"@",
    b"_",
    b":",
    b"-",
    b"%",
    b";",
    b",",
    b"[",
    b"]",
    b"(",
    b")",
    b"1",
    b"e",
    b"a",
    b"\xFF",
    b"\xC3",
    b"\0",
    b"{",
    b"|",
    b"\\uD800",
    b"^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString>",
];

fn pick(random: &mut Rng, lists: &[&[&str]]) -> String {
    let list = lists[random.usize(..lists.len())];
    list[random.usize(..list.len())].into()
}

fn damaged(random: &mut Rng, text: &str) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    for _ in 0..random.usize(..3) {
        let at = random.usize(..=bytes.len());
        let noise = if random.u8(..4) == 0 { &[] } else { NOISE[random.usize(..NOISE.len())] };
        bytes.splice(at..(at + random.usize(..2)).min(bytes.len()), noise.iter().copied());
    }
    bytes
}

fn lines(random: &mut Rng, count: usize, quads: bool) -> String {
    let (mut text, mut subject) = (String::new(), NODES[0].to_owned());
    for _ in 0..count {
        if random.bool() {
            subject = pick(random, &[NODES]);
        }
        let (predicate, object) = (pick(random, &[&NODES[..6]]), pick(random, &[NODES, LITERALS]));
        let graph = if quads && random.bool() { pick(random, &[NODES]) } else { String::new() };
        let end = pick(random, &[&[" .\n"], &[".\n", " .\r\n", " .\r", " . # c\n\n"]]);
        text += &([&*subject, &predicate, &object, &graph]
            .join(&pick(random, &[&[" "], &[" ", "\t"]]))
            + &end);
    }
    text
}

fn object(random: &mut Rng, depth: u8) -> String {
    match random.u8(..if depth < 2 { 8 } else { 6 }) {
        6 => format!("[ {} ]", properties(random, depth + 1)),
        7 => format!("({} {})", object(random, depth + 1), object(random, depth + 1)),
        _ => pick(random, &[NODES, LITERALS, TURTLE_NODES, TURTLE_LITERALS]),
    }
}

fn properties(random: &mut Rng, depth: u8) -> String {
    let predicate = pick(random, &[&["a"], &NODES[..6], &TURTLE_NODES[..11]]);
    let start = format!("{predicate} {}", object(random, depth));
    match random.u8(..6) {
        0 => format!("{start}, {}", object(random, depth)),
        1 => format!("{start} ; # c .\n{}", properties(random, depth)),
        2 => format!("{start};;"),
        _ => start,
    }
}

fn statements(random: &mut Rng, count: usize) -> String {
    let mut text = String::from("@prefix : <http://e.org/> . @prefix p: <http://e.org/p#> .\n");
    for _ in 0..count {
        text += &match random.u8(..6) {
            0 => pick(random, &[DIRECTIVES]) + "\n",
            _ => format!(
                "{} {}{}",
                pick(random, &[NODES, TURTLE_NODES]),
                properties(random, 0),
                pick(random, &[&[" .\n", ".\r\n", " . "]])
            ),
        };
    }
    text
}

#[test]
fn lines_are_accepted_and_refused_as_oxttl_does() {
    let mut random = Rng::with_seed(1);
    let agreed = (0..3000).map(|round| {
        let text = lines(&mut random, 4, round % 2 == 0);
        lines_agree(&damaged(&mut random, &text), round % 2 == 0, random.usize(1..400))
    });
    assert!((1000..2500).contains(&agreed.filter(|&accepted| accepted).count()));
}

#[test]
fn turtle_is_accepted_and_refused_as_oxttl_does() {
    let mut random = Rng::with_seed(2);
    let agreed = (0..3000).map(|_| {
        let text = statements(&mut random, 4);
        turtle_agrees(&damaged(&mut random, &text), random.usize(8..200))
    });
    assert!((1000..2500).contains(&agreed.filter(|&accepted| accepted).count()));
}

#[test]
fn a_namespace_may_end_where_no_letter_can_follow() {
    for namespace in ["http://e.org:80", "http://e.org:", "http://[::1]"] {
        let agrees = |name| {
            turtle_agrees(format!("@prefix e: <{namespace}> . e: e: {name} .").as_bytes(), 64)
        };
        assert!(agrees("e:") && !agrees("e:a"), "{namespace}");
    }
}

#[test]
fn more_terms_than_a_thread_remembers() {
    let line = |n: u32| {
        format!(
            "<http://e.org/subject/{}> <http://e.org/property/{}> \"{n}\" .\n",
            n / 3 % 5000,
            n % 7
        )
    };
    let text: String = (0..20_000).map(line).collect();
    assert!(lines_agree(text.as_bytes(), false, ntriples::BLOCK_BYTES));
    assert!(turtle_agrees(text.as_bytes(), 4 * turtle::PIECE_BYTES));
}

#[test]
fn a_file_gives_the_same_for_any_size_of_block() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), Rng::with_seed(3));
    let text =
        lines(&mut random, 40, false) + &format!("<a:a> <a:b> \"{}\" .", "long ".repeat(900));
    let document = Document::new(FileId(0), folder.path().join("a.nt"), Content::File);
    std::fs::write(&document.name, &text).unwrap();
    let read = |size| {
        parsed_triples(&document, |stream, store| {
            let parsed = ntriples::parse(
                &document,
                stream,
                crate::read::syntax::Syntax::NTriples,
                store,
                size,
            )?;
            assert_eq!(parsed.statements, 41);
            Ok(parsed)
        })
    };
    let whole = read(1 << 20).unwrap();
    (1..100).for_each(|size| assert_eq!(read(size).unwrap(), whole));
}

#[test]
fn every_byte_counts_when_terms_are_compared() {
    for length in 0..120 {
        let text = vec![b'a'; length];
        assert!(same(&text, &text) && !same(&text, &vec![b'a'; length + 1]));
        for at in 0..length {
            assert!(!same(&text, &[&text[..at], b"b", &text[at + 1..]].concat()));
        }
    }
}

#[test]
fn iris_are_valid_as_oxiri_says() {
    let mut random = Rng::with_seed(4);
    for _ in 0..50_000 {
        let mut iri = format!("http://{}", "ab/c.".repeat(random.usize(..10)));
        for _ in 0..random.usize(..3) {
            iri.insert(
                random.usize(..=iri.len()),
                if random.bool() { '#' } else { random.char('\0'..='\x7F') },
            );
        }
        assert_eq!(iri::is_valid(&iri), oxiri::Iri::parse(&*iri).is_ok(), "{iri}");
    }
}

#[test]
fn rdf_xml_gives_what_oxrdfxml_does() {
    let text = include_bytes!("samples/forms.rdf");
    let document = Document::new(FileId(0), "a.rdf", Content::Text(text[..].into()));
    let ours = parsed_triples(&document, |_, store| parse(&document, store)).unwrap();
    let theirs: Result<Vec<_>, _> = oxrdfxml::RdfXmlParser::new().for_slice(text).collect();
    assert_eq!(without_labels(&ours), without_labels(&texts(&theirs.unwrap())));
}

#[test]
fn rdf_xml_in_pieces_gives_the_same_triples_and_faults() {
    let parts = [
        "  <e:A r:about='#a'>\n    <e:p><e:B/></e:p>\n  </e:A>\n",
        "  <e:A>\n  <e:p r:nodeID='n'/>\n  </e:A>\r\n",
        "  <e:B r:nodeID='n' e:q='&x;'/>\n",
        "<!--\n  <e:C/>\n-->",
        "  <e:A><e:p><![CDATA[\n  <e:C/>\n]]></e:p></e:A>\n",
    ];
    let (mut random, mut faults) = (Rng::with_seed(6), 0);
    for _ in 0..200 {
        let mut part = |_| {
            if random.u8(..50) == 0 {
                "  <e:A><x:p/></e:A>\n"
            } else {
                parts[random.usize(..9) % 5]
            }
        };
        let body: String = (0..20).map(&mut part).collect();
        let text = format!(
            "<!DOCTYPE r:RDF [<!ENTITY x 'y'>]>\n<r:RDF xmlns:e='urn:e:'\n xmlns:r='{}'>\n{body}</r:RDF>\n",
            crate::term::vocabulary::RDF
        );
        let document = Document::new(FileId(0), "a.rdf", Content::Text(text.as_bytes().into()));
        let [whole, cut] = [1 << 20, random.usize(8..200)].map(|size| {
            let triples = parsed_triples(&document, |stream, store| {
                crate::read::xml::parse(&document, stream, store, size)
            });
            triples.map(|it| without_labels(&it)).map_err(|it| it.to_string())
        });
        assert_eq!(whole, cut, "{text}");
        faults += usize::from(whole.is_err());
    }
    assert!((20..150).contains(&faults));
}

#[test]
fn the_functional_syntax_in_pieces_gives_the_same_triples_and_faults() {
    let parts: [&[u8]; 7] = [
        b"SubClassOf(:A ObjectSomeValuesFrom(:p ObjectUnionOf(:B :C)))\n",
        b"SubClassOf(:A\nObjectComplementOf(:B))\r\n",
        b"AnnotationAssertion(rdfs:label _:n \"a)\nDeclaration(Class(:D))\n\")\n",
        b"Annotation(rdfs:comment \"of the ontology\") # a comment (\n",
        b"SubClassOf(:A x:B)\n",
        b")\n",
        b"Declaration(Class(:\xFF))\n",
    ];
    let (mut random, mut faults) = (Rng::with_seed(7), 0);
    for round in 0..200 {
        let name = ["", "<urn:o>", "<urn:o>\n<urn:o:1>"][round % 3];
        let mut text = format!("Prefix(:=<urn:e:>)\nOntology({name}\n").into_bytes();
        let fault = 4 + random.usize(..3);
        for _ in 0..20 {
            text.extend(parts[if random.u8(..50) == 0 { fault } else { random.usize(..9) % 4 }]);
        }
        text.push(b')');
        let document = Document::new(FileId(0), "a.ofn", Content::Text(text[..].into()));
        let [whole, cut] = [1 << 20, random.usize(8..200)].map(|size| {
            let triples = parsed_triples(&document, |stream, store| {
                crate::read::forms::parse_functional(&document, stream, store, size)
            });
            triples.map(|it| without_labels(&it)).map_err(|it| it.to_string())
        });
        assert_eq!(whole, cut, "{}", String::from_utf8_lossy(&text));
        faults += usize::from(whole.is_err());
    }
    assert!((20..150).contains(&faults));
}

#[test]
fn damaged_documents_give_an_input_or_an_error() {
    let mut random = Rng::with_seed(5);
    for (name, text) in super::syntaxes::SAMPLES {
        let accepted = (0..150).filter(|_| survives(name, &damaged(&mut random, text))).count();
        assert!((1..150).contains(&accepted), "{name}");
    }
}
