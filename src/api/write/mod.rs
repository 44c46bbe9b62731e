//! Writing results in the standard formats.

mod rows;
#[cfg(test)]
mod tests;
mod xml;

use super::Results;
use crate::sparql::{Form, UNBOUND};
use crate::store::{Graph, Quad};
use crate::term::{RDF_12_TERM, TermId, TermKind};
use oxrdf::{Term, Triple};
use oxttl::TurtleSerializer;
pub(super) use rows::RowWriter;
use std::io::{self, BufWriter, Write};
use xml::KeepReturns;

/// A file format for [`Results`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// SPARQL results as tab-separated values.
    Tsv,
    /// SPARQL results as comma-separated values.
    Csv,
    /// CSV with `'` before each cell that a spreadsheet would run as a formula.
    GuardedCsv,
    /// SPARQL results in JSON.
    Json,
    /// SPARQL results in XML, or triples in RDF/XML.
    Xml,
    /// Triples in N-Triples.
    NTriples,
    /// Triples in Turtle.
    Turtle,
    /// Triples and their graphs in N-Quads.
    NQuads,
    /// Triples and their graphs in TriG.
    TriG,
    /// Triples and their graphs in JSON-LD.
    JsonLd,
}

impl Results {
    /// Writes the results, through a buffer. A format that cannot hold them is an error.
    ///
    /// ```
    /// use hornpipe::{Format, Options, Query, Reasoner};
    ///
    /// let reasoner = Reasoner::load(["datasets/clinic.ttl"], &Options::default())?;
    /// let answer = reasoner.query(&Query::parse("SELECT (1 + 1 AS ?two) {}")?)?;
    /// let mut text = Vec::new();
    /// answer.with_verdict().0.write(Format::Tsv, &mut text)?;
    /// assert_eq!(text, b"?two\n2\n");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn write(&self, format: Format, mut out: impl Write) -> io::Result<()> {
        self.write_with_prefixes(format, &[], &mut out)
    }

    /// As [`Self::write`], but the formats that can do so shorten IRIs with these prefixes.
    ///
    /// ```
    /// # let reasoner = hornpipe::Reasoner::load(["datasets/clinic.ttl"], &Default::default())?;
    /// let (inferred, mut text) = (reasoner.materialize_inferred()?.with_verdict().0, Vec::new());
    /// inferred.write_with_prefixes(hornpipe::Format::Turtle, reasoner.prefixes(), &mut text)?;
    /// assert!(text.ends_with(b":warfarin a :Anticoagulant .\n"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn write_with_prefixes(
        &self,
        format: Format,
        prefixes: &[(String, String)],
        out: &mut dyn Write,
    ) -> io::Result<()> {
        if let Some(message) = self.obstacle_to(format) {
            return Err(io::Error::new(io::ErrorKind::InvalidData, message));
        }
        let mut out = BufWriter::with_capacity(1 << 16, out);
        match (format, self.form == Form::Triples) {
            // Lines of N-Triples are Turtle too, and `oxttl` has no syntax for the terms of RDF 1.2.
            (Format::Turtle, true) if !self.has_rdf_12() => {
                return write_turtle(self.triples(), prefixes, out);
            }
            (Format::Xml, true) => {
                return xml::write_rdf(self.triples(), prefixes, KeepReturns(out));
            }
            (Format::NQuads | Format::TriG | Format::JsonLd, true) => {
                let quad =
                    |it: &[TermId]| Quad { graph: Graph::Default, triple: [it[0], it[1], it[2]] };
                let quads: Vec<_> = self.cells().map(quad).collect();
                return super::dump::write(&quads, &self.terms, format, prefixes, &mut out);
            }
            (Format::NTriples | Format::Turtle, true) => {}
            (
                Format::Tsv | Format::Csv | Format::GuardedCsv | Format::Json | Format::Xml,
                false,
            ) => {}
            _ => {
                let message = format!("{format:?} cannot hold the results of this kind of query");
                return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
            }
        }
        let mut writer = RowWriter::new(format, &self.form);
        writer.write(&self.rows, &self.terms, &mut out)?;
        writer.finish(&mut out)
    }

    /// Whether a spreadsheet would run a cell of the CSV form as a formula.
    #[cfg(feature = "cli")]
    pub(crate) fn has_formula(&self) -> bool {
        self.literals()
            .any(|term| matches!(term, Term::Literal(it) if rows::is_formula(it.value())))
    }

    fn has_rdf_12(&self) -> bool {
        self.literals()
            .any(|term| matches!(term, Term::Literal(it) if it.datatype() == RDF_12_TERM))
    }

    /// Why the format cannot hold these results, if it cannot.
    pub(crate) fn obstacle_to(&self, format: Format) -> Option<String> {
        if format != Format::Xml {
            return None;
        }
        let has_barred =
            |term| matches!(term, Term::Literal(it) if it.value().contains(xml::is_barred));
        if self.literals().any(has_barred) {
            return Some(
                "XML cannot hold a control character of this result; ask for another format".into(),
            );
        }
        if self.form == Form::Triples && self.has_rdf_12() {
            return Some("triple terms and base directions are not written as RDF/XML; ask for another format".into());
        }
        let mut seen = crate::hash::HashSet::default();
        let predicates = self.cells().take_while(|_| self.form == Form::Triples).map(|it| it[1]);
        let mut predicates = predicates.filter(|&id| seen.insert(id)).map(|id| self.terms.term(id));
        let unnamed = predicates.find(|term| matches!(term, Term::NamedNode(iri) if xml::split_property(iri.as_str()).is_none()))?;
        Some(format!(
            "RDF/XML has no element name for the property {unnamed}; ask for another format"
        ))
    }

    fn literals(&self) -> impl Iterator<Item = Term> {
        let bound = self.rows.cells.iter().filter(|&&id| id != UNBOUND);
        bound
            .filter(|&&id| matches!(self.terms.kind(id), TermKind::Literal | TermKind::Triple))
            .map(|&id| self.terms.term(id))
    }
}

fn write_turtle(
    triples: impl Iterator<Item = Triple>,
    prefixes: &[(String, String)],
    out: impl Write,
) -> io::Result<()> {
    // The other syntaxes allow more names for a prefix.
    let is_valid = |name: &str| {
        name.is_empty() || xml::is_name(name) && !name.starts_with('_') && !name.ends_with('.')
    };
    let mut serializer = TurtleSerializer::new();
    for (name, namespace) in prefixes.iter().filter(|(name, _)| is_valid(name)) {
        serializer = serializer.clone().with_prefix(name, namespace).unwrap_or(serializer);
    }
    let mut writer = serializer.for_writer(out);
    for triple in triples {
        writer.serialize_triple(&triple)?;
    }
    writer.finish()?.flush()
}

/// Writes triples that are no query's results. Any format but Turtle and XML gives N-Triples.
#[cfg(feature = "cli")]
pub fn write_triples(
    triples: Vec<Triple>,
    format: Format,
    prefixes: &[(String, String)],
    out: &mut dyn Write,
) -> io::Result<()> {
    match format {
        Format::Turtle => write_turtle(triples.into_iter(), prefixes, out),
        Format::Xml => xml::write_rdf(triples.into_iter(), prefixes, KeepReturns(out)),
        _ => triples.iter().try_for_each(|triple| writeln!(out, "{triple} .")),
    }
}
