//! What must hold for any bytes at all. The property tests and the fuzzers call these.

use super::collector::{Collector, Parsed, unlock};
use super::source::{Content, Document, Documents};
use super::stream::Stream;
use super::syntax::Syntax;
use super::{ReadOptions, ntriples, read_documents, turtle};
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::owl::FileId;
use crate::term::encode;
use oxrdf::{TermRef, Triple};
use oxttl::{NQuadsParser, NTriplesParser, TriGParser, TurtleSyntaxError};
use std::collections::{BTreeSet, HashMap};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io::Read;

pub(super) type Triples = BTreeSet<[String; 3]>;

/// Reading gives an input or an error, and never panics. Returns whether it gave an input.
pub fn survives(name: &str, bytes: &[u8]) -> bool {
    let mut documents = Documents::default();
    documents.push(name.as_ref(), Content::Text(bytes.into()), false);
    read_documents(documents, &ReadOptions::default(), &Budget::new(None, Some(1 << 28))).is_ok()
}

/// The N-Triples reader agrees with `oxttl`, for any size of block. Returns whether both accept.
pub fn lines_agree(bytes: &[u8], quads: bool, block_bytes: usize) -> bool {
    let document = Document::new(FileId(0), "a.nt", Content::Text(bytes.into()));
    let strict = |text: &[u8]| match quads {
        true => NQuadsParser::new().for_slice(text).map(|quad| quad.map(Triple::from)).collect(),
        false => NTriplesParser::new().for_slice(text).collect(),
    };
    let syntax = if quads { Syntax::NQuads } else { Syntax::NTriples };
    agree(
        &document,
        |stream, collector| ntriples::parse(&document, stream, syntax, collector, block_bytes),
        strict,
    )
}

/// The Turtle reader agrees with `oxttl`, for any size of piece. Returns whether both accept.
pub fn turtle_agrees(bytes: &[u8], piece_bytes: usize) -> bool {
    let document = Document::new(FileId(0), "a.ttl", Content::Text(bytes.into()));
    let parser = TriGParser::new().with_base_iri(document.base()).expect("a file's IRI is valid");
    let strict = |text: &[u8]| parser.for_slice(text).map(|quad| quad.map(Triple::from)).collect();
    agree(
        &document,
        |stream, collector| turtle::parse(&document, stream, collector, piece_bytes),
        strict,
    )
}

fn agree(
    document: &Document,
    fast: impl FnOnce(Stream, &Collector<'_>) -> Result<Parsed>,
    strict: impl FnOnce(&[u8]) -> Result<Vec<Triple>, TurtleSyntaxError>,
) -> bool {
    let mut text = Vec::new();
    let open = || Stream::open(document, &Default::default()).ok();
    if open()
        .and_then(|stream| stream.bytes().take(1 << 24).read_to_end(&mut text).ok())
        .is_none_or(|count| count == 1 << 24)
    {
        return false;
    }
    text.push(b'\n');
    let (ours, theirs) = (parsed_triples(document, fast), strict(&text));
    let shown = String::from_utf8_lossy(&text);
    match (ours, theirs) {
        (Ok(ours), Ok(theirs)) => {
            assert_eq!(without_labels(&ours), without_labels(&texts(&theirs)), "in {shown}");
            true
        }
        (Err(Error::Input(_)), Err(_)) => false,
        (ours, theirs) => panic!("{ours:?}, but oxttl gives {theirs:?}, in {shown}"),
    }
}

/// All triples that a parser gives, whether facts or not.
pub(super) fn parsed_triples(
    document: &Document,
    parse: impl FnOnce(Stream, &Collector<'_>) -> Result<Parsed>,
) -> Result<Triples> {
    let budget = Budget::default();
    let collector = Collector::new(&budget);
    let parsed = parse(Stream::open(document, &collector.progress)?, &collector)?;
    let (dictionary, facts) = (unlock(collector.dictionary), unlock(collector.facts));
    let quads = unlock(collector.about_blanks)
        .into_iter()
        .chain(parsed.set_aside.iter().map(|it| it.0))
        .chain(facts.iter());
    Ok(quads.map(|quad| quad.triple.map(|term| dictionary.text(term))).collect())
}

pub(super) fn texts(triples: &[Triple]) -> Triples {
    let text = |term: TermRef<'_>| {
        let mut text = String::new();
        encode(term, &mut text);
        text
    };
    triples
        .iter()
        .map(|it| {
            [it.subject.as_ref().into(), (&it.predicate).into(), (&it.object).into()].map(text)
        })
        .collect()
}

/// Names each blank node after its surroundings, so that isomorphic graphs come out equal.
pub(super) fn without_labels(triples: &Triples) -> Vec<[String; 3]> {
    let hasher = BuildHasherDefault::<DefaultHasher>::default();
    let mut colours: HashMap<&String, u64> = HashMap::new();
    let coloured = |triple: &[String; 3], colours: &HashMap<&String, u64>| {
        let blank = |term| format!("_:{}", colours.get(term).unwrap_or(&0));
        triple.each_ref().map(|term| if term.starts_with('_') { blank(term) } else { term.clone() })
    };
    for _ in 0..3 {
        let mut next: HashMap<&String, u64> = HashMap::new();
        for triple in triples {
            for (position, node) in
                triple.iter().enumerate().filter(|(_, term)| term.starts_with('_'))
            {
                let colour = next.entry(node).or_default();
                *colour =
                    colour.wrapping_add(hasher.hash_one((position, coloured(triple, &colours))));
            }
        }
        colours = next;
    }
    let mut all: Vec<_> = triples.iter().map(|triple| coloured(triple, &colours)).collect();
    all.sort();
    all
}
