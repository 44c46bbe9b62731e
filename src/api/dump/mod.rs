//! Writing the stated quads.

mod json_ld;
mod turtle;

use super::{Format, Reasoner, Results};
use crate::sparql::Form;
use crate::store::{Graph, Quad};
use crate::term::{LiteralParts, Rows, TermKind, Terms, split_tag};
use std::io::{self, BufWriter, Write};

impl Reasoner {
    /// Writes every stated triple, with its graph, through a buffer. A format that cannot hold them
    /// all is an error, and nothing is written.
    ///
    /// What was imported is included, unless the input was loaded with
    /// [`Options::plain`](crate::Options::plain).
    ///
    /// ```
    /// use hornpipe::{Format, Options, Reasoner};
    ///
    /// let reasoner = Reasoner::from_texts([("a.trig", "<x:g> { <x:a> <x:p> <x:b> }")], &Options::default())?;
    /// let mut text = Vec::new();
    /// reasoner.dump(Format::NQuads, &mut text)?;
    /// assert_eq!(text, b"<x:a> <x:p> <x:b> <x:g> .\n");
    /// assert!(reasoner.dump(Format::Turtle, &mut text).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn dump(&self, format: Format, mut out: impl Write) -> io::Result<()> {
        let quads = self.run(|store| {
            let quads = store.knowledge.store().sorted_quads();
            let dictionary = store.knowledge.dictionary();
            quads.iter().flat_map(|quad| quad.terms()).for_each(|term| dictionary.touch(&[term]));
            Ok(quads)
        });
        let quads = quads.map_err(io::Error::other)?;
        let knowledge = &self.store.knowledge;
        write(&quads, &knowledge.terms(), format, &knowledge.vocabulary().prefixes, &mut out)
    }
}

/// `quads` are sorted by graph.
pub(super) fn write(
    quads: &[Quad],
    terms: &Terms,
    format: Format,
    prefixes: &[(String, String)],
    out: &mut dyn Write,
) -> io::Result<()> {
    let refuse = |message: &str| Err(io::Error::new(io::ErrorKind::InvalidData, message));
    let has_graphs = quads.last().is_some_and(|quad| quad.graph != Graph::Default);
    let is_rdf_12 = |quad: &Quad| match terms.kind(quad.triple[2]) {
        TermKind::Literal => LiteralParts::of(&terms.text(quad.triple[2]))
            .is_some_and(|parts| !split_tag(parts.tag).1.is_empty()),
        kind => kind == TermKind::Triple,
    };
    let mut out = BufWriter::with_capacity(1 << 16, out);
    match format {
        Format::NTriples | Format::Turtle | Format::Xml if has_graphs => {
            refuse("this format cannot hold named graphs; ask for N-Quads, TriG or JSON-LD")
        }
        Format::Xml | Format::JsonLd if quads.iter().any(is_rdf_12) => refuse(
            "triple terms and base directions are not written in this format; ask for N-Quads or TriG",
        ),
        Format::NTriples | Format::NQuads => write_lines(quads, terms, &mut out),
        Format::Turtle | Format::TriG => turtle::write(quads, terms, prefixes, &mut out),
        Format::JsonLd => json_ld::write(quads, terms, &mut out),
        Format::Xml => {
            let mut rows = Rows::new(3);
            quads.iter().for_each(|quad| rows.push(quad.triple));
            let triples = Results { form: Form::Triples, rows, terms: terms.clone() };
            triples.write_with_prefixes(format, prefixes, &mut out)
        }
        Format::Tsv | Format::Csv | Format::GuardedCsv | Format::Json => {
            refuse("this is a format for rows, not for triples")
        }
    }?;
    out.flush()
}

fn write_lines(quads: &[Quad], terms: &Terms, out: &mut impl Write) -> io::Result<()> {
    let mut line = String::new();
    for quad in quads {
        line.clear();
        for term in quad.triple.into_iter().chain(graph_name(quad)) {
            terms.write(term, &mut line);
            line.push(' ');
        }
        line.push_str(".\n");
        out.write_all(line.as_bytes())?;
    }
    Ok(())
}

fn graph_name(quad: &Quad) -> Option<crate::term::TermId> {
    if let Graph::Named(name) = quad.graph { Some(name) } else { None }
}

/// The runs of quads that have one graph.
fn graphs(quads: &[Quad]) -> impl Iterator<Item = &[Quad]> {
    quads.chunk_by(|left, right| left.graph == right.graph)
}

/// The runs of quads that have one term at a position of their triples.
fn runs(quads: &[Quad], position: usize) -> impl Iterator<Item = &[Quad]> {
    quads.chunk_by(move |left, right| left.triple[position] == right.triple[position])
}
