//! Every format reads back as what was written, or is refused before its first byte.

use super::{Format, xml};
use crate::{Options, Query, Reasoner, Results};
use fastrand::Rng;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{BlankNode, Literal, NamedNode, Term, Triple};
use oxrdfio::{RdfFormat, RdfParser};
use quick_xml::events::Event;
use sparesults::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput};

const NAMESPACES: [&str; 5] =
    ["http://e/", "http://e/c/", "http://e/a,b?c&d#", "urn:e:", "http://www.w3.org/2000/xmlns/"];
const LOCALS: [&str; 13] =
    ["a", "123", "", "1a", "a.", "-", "é", "%20", "a:b", "a/b", "'", "·", "_"];
const PREFIXES: [&str; 12] =
    ["", "e", "_e", "3d", "a.", "a.b", "a b", "xml", "xmlns", "rdf", "é", "-"];
const PIECES: [&str; 20] = [
    "a", "1", ".", "e", "-", " ", "\r", "\n", "\r\n", "\t", "\"", "'", "\\", ",", "<", "&", "]]>",
    "\u{85}", "😀", "true",
];

fn pick<T: Copy>(rng: &mut Rng, all: &[T]) -> T {
    all[rng.usize(..all.len())]
}

fn iri(rng: &mut Rng, locals: &[&str]) -> NamedNode {
    NamedNode::new([pick(rng, &NAMESPACES), pick(rng, locals)].concat()).unwrap()
}

fn object(rng: &mut Rng) -> Term {
    let mut text: String = (0..rng.usize(..4)).map(|_| pick(rng, &PIECES)).collect();
    if rng.u8(..40) == 0 {
        text.push(pick(rng, &['\0', '\u{1b}', '\u{ffff}']));
    }
    let datatype = pick(
        rng,
        &[xsd::STRING, xsd::INTEGER, xsd::DECIMAL, xsd::DOUBLE, xsd::BOOLEAN, rdf::XML_LITERAL],
    );
    match rng.u8(..6) {
        0 => iri(rng, &LOCALS).into(),
        1 => BlankNode::new(pick(rng, &["1", "a.b", "é"])).unwrap().into(),
        2 => Literal::new_language_tagged_literal(text, "en-gb").unwrap().into(),
        3 => Literal::new_typed_literal(text, iri(rng, &LOCALS)).into(),
        _ => Literal::new_typed_literal(text, datatype).into(),
    }
}

/// The results of each query, over random triples `?s ?p ?o` that are stated as data.
fn results<const N: usize>(rng: &mut Rng, queries: [&str; N]) -> [Results; N] {
    let mut data = String::new();
    for row in 0..rng.usize(..5) {
        let (predicate, object) = match rng.u8(..24) {
            0 => (iri(rng, &LOCALS), object(rng)),
            1 => (
                NamedNode::new([crate::term::vocabulary::RDF, "li"].concat()).unwrap(),
                object(rng),
            ),
            2..8 => (rdf::TYPE.into(), iri(rng, &LOCALS).into()),
            _ => (iri(rng, &["a", "1a", "é.", "_"]), object(rng)),
        };
        let subject = if rng.bool() { iri(rng, &LOCALS).to_string() } else { "_:1".into() };
        data += &format!("_:r{row} <e:s> {subject} ; <e:p> {predicate} ; <e:o> {object} .\n");
    }
    let options = Options { threads: Some(std::num::NonZeroUsize::MIN), ..Options::default() };
    let reasoner = Reasoner::from_texts([("a.ttl", data)], &options).unwrap();
    queries.map(|head| {
        let query = Query::parse(&format!("{head} WHERE {{ ?r <e:s> ?s ; <e:p> ?p ; <e:o> ?o }}"));
        reasoner.query(&query.unwrap()).unwrap().with_verdict().0
    })
}

/// `None` if the format is refused.
fn written(results: &Results, format: Format, prefixes: &[(String, String)]) -> Option<String> {
    let mut bytes = Vec::new();
    if let Err(error) = results.write_with_prefixes(format, prefixes, &mut bytes) {
        assert!(
            format == Format::Xml
                && bytes.is_empty()
                && error.to_string().contains("another format")
        );
        return None;
    }
    let text = String::from_utf8(bytes).unwrap();
    if format == Format::Xml {
        assert_well_formed(&text);
    }
    Some(text)
}

/// What `quick-xml` lets pass, and a conforming parser would refuse or change.
fn assert_well_formed(text: &str) {
    assert!(!text.contains(|c| c == '\r' || xml::is_barred(c)) && !text.contains("]]>"), "{text}");
    let mut reader = quick_xml::Reader::from_str(text);
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) => {
                for name in tag.attributes().map(|it| it.unwrap().key).chain([tag.name()]) {
                    let name = str::from_utf8(name.into_inner()).unwrap();
                    assert!(
                        name.splitn(2, ':').all(xml::is_name) && !name.starts_with("xmlns:xml"),
                        "{text}"
                    );
                }
            }
            Event::Eof => return,
            _ => {}
        }
    }
}

/// RFC 4180.
fn csv(mut text: &str) -> Vec<Vec<String>> {
    let (mut rows, mut row) = (Vec::new(), Vec::new());
    while !text.is_empty() {
        let mut parts = Vec::new();
        while let Some(quoted) = text.strip_prefix('"') {
            let (part, rest) = quoted.split_once('"').unwrap();
            parts.push(part);
            text = rest;
        }
        let (bare, rest) = text.split_at(text.find([',', '\r', '\n', '"']).unwrap());
        row.push(parts.join("\"") + bare);
        text = rest.strip_prefix(',').unwrap_or_else(|| {
            rows.push(std::mem::take(&mut row));
            rest.strip_prefix("\r\n").unwrap()
        });
    }
    rows
}

fn check_rows(results: &Results) {
    let rows: Vec<Vec<_>> = results.rows().map(|row| row.values().collect()).collect();
    for (format, syntax) in [
        (Format::Tsv, QueryResultsFormat::Tsv),
        (Format::Json, QueryResultsFormat::Json),
        (Format::Xml, QueryResultsFormat::Xml),
    ] {
        let Some(text) = written(results, format, &[]) else { continue };
        match QueryResultsParser::from_format(syntax).for_slice(&text).expect(&text) {
            SliceQueryResultsParserOutput::Boolean(holds) => {
                assert_eq!(Some(holds), results.boolean())
            }
            SliceQueryResultsParserOutput::Solutions(read) => {
                assert_eq!(read.variables(), results.variables());
                let read: Vec<_> = read.map(|row| row.expect(&text).values().to_vec()).collect();
                assert_eq!(read, rows, "{text}");
            }
        }
    }
    let plain = |term: &Option<Term>| match term {
        Some(Term::NamedNode(iri)) => iri.as_str().to_owned(),
        Some(Term::Literal(literal)) => literal.value().to_owned(),
        other => other.as_ref().map(Term::to_string).unwrap_or_default(),
    };
    for format in
        [Format::Csv, Format::GuardedCsv].into_iter().filter(|_| results.boolean().is_none())
    {
        let read = csv(&written(results, format, &[]).unwrap());
        assert_eq!(read[1..].iter().map(Vec::len).collect::<Vec<_>>(), vec![4; rows.len()]);
        for (cell, term) in read[1..].iter().flatten().zip(rows.iter().flatten()) {
            let is_guarded = format == Format::GuardedCsv
                && matches!(term, Some(Term::Literal(it)) if super::rows::is_formula(it.value()));
            assert_eq!(*cell, format!("{}{}", if is_guarded { "'" } else { "" }, plain(term)));
        }
    }
}

#[test]
fn every_format_reads_back() {
    let mut refused = 0;
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let [rows, boolean, graph] =
            results(rng, ["SELECT ?s ?p ?unbound ?o", "ASK", "CONSTRUCT { ?s ?p ?o }"]);
        check_rows(&rows);
        check_rows(&boolean);
        let names: Vec<_> = PREFIXES.into_iter().filter(|_| rng.u8(..3) == 0).collect();
        let prefixes: Vec<_> =
            names.into_iter().map(|name| (name.into(), pick(rng, &NAMESPACES).into())).collect();
        for (format, syntax) in [
            (Format::NTriples, RdfFormat::NTriples),
            (Format::Turtle, RdfFormat::Turtle),
            (Format::Xml, RdfFormat::RdfXml),
        ] {
            let Some(text) = written(&graph, format, &prefixes) else {
                refused += 1;
                continue;
            };
            let read = RdfParser::from_format(syntax).for_slice(&text);
            let read: Vec<Triple> = read.map(|quad| quad.expect(&text).into()).collect();
            assert_eq!(read, graph.triples().collect::<Vec<_>>(), "{text}");
        }
    }
    assert!((1..100).contains(&refused), "{refused}");
}
