//! Writing results in the standard formats.

#[cfg(test)]
mod tests;
mod xml;

use super::Results;
use crate::sparql::{Form, UNBOUND};
use crate::store::{Graph, Quad};
use crate::term::{TermId, TermKind, decode};
use oxrdf::{BlankNodeRef, LiteralRef, NamedNodeRef, Term, TermRef, Triple, Variable};
use oxttl::TurtleSerializer;
use sparesults::{QueryResultsFormat, QueryResultsSerializer};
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

    pub(crate) fn write_with_prefixes(
        &self,
        format: Format,
        prefixes: &[(String, String)],
        out: &mut dyn Write,
    ) -> io::Result<()> {
        if let Some(message) = self.obstacle_to(format) {
            return Err(io::Error::new(io::ErrorKind::InvalidData, message));
        }
        let mut out = BufWriter::with_capacity(1 << 16, out);
        let syntax = match (format, self.form == Form::Triples) {
            (Format::NTriples, true) => return self.write_lines(out),
            (Format::Turtle, true) => return write_turtle(self.triples(), prefixes, out),
            (Format::Xml, true) => {
                return xml::write_rdf(self.triples(), prefixes, KeepReturns(out));
            }
            (Format::NQuads | Format::TriG | Format::JsonLd, true) => {
                let quad =
                    |it: &[TermId]| Quad { graph: Graph::Default, triple: [it[0], it[1], it[2]] };
                let quads: Vec<_> = self.cells().map(quad).collect();
                return super::dump::write(&quads, &self.terms, format, prefixes, &mut out);
            }
            (Format::Tsv, false) => QueryResultsFormat::Tsv,
            (Format::Csv | Format::GuardedCsv, false) => QueryResultsFormat::Csv,
            (Format::Json, false) => QueryResultsFormat::Json,
            (Format::Xml, false) => QueryResultsFormat::Xml,
            _ => {
                let message = format!("{format:?} cannot hold the results of this kind of query");
                return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
            }
        };
        let serializer = QueryResultsSerializer::from_format(syntax);
        match self.boolean() {
            Some(holds) => drop(serializer.serialize_boolean_to_writer(&mut out, holds)?),
            None if format == Format::Xml => {
                self.write_rows(serializer, format, KeepReturns(&mut out))?
            }
            None => self.write_rows(serializer, format, &mut out)?,
        }
        if self.boolean().is_some() || matches!(format, Format::Json | Format::Xml) {
            out.write_all(b"\n")?;
        }
        out.flush()
    }

    fn write_rows(
        &self,
        serializer: QueryResultsSerializer,
        format: Format,
        out: impl Write,
    ) -> io::Result<()> {
        let variables = self.variables();
        let mut writer = serializer.serialize_solutions_to_writer(out, variables.to_vec())?;
        let mut cells = vec![Cell::default(); variables.len()];
        let is_csv = matches!(format, Format::Csv | Format::GuardedCsv);
        for row in self.cells() {
            for (cell, &id) in cells.iter_mut().zip(row) {
                cell.load(id, self, format == Format::GuardedCsv);
            }
            let bound = variables.iter().zip(&cells).filter(|(_, cell)| !cell.text.is_empty());
            writer
                .serialize(bound.map(|(name, cell)| (Variable::as_ref(name), cell.term(is_csv))))?;
        }
        writer.finish().map(drop)
    }

    fn write_lines(&self, mut out: impl Write) -> io::Result<()> {
        let mut line = String::new();
        for triple in self.cells() {
            line.clear();
            for &term in triple {
                self.terms.write(term, &mut line);
                line.push(' ');
            }
            line.push_str(".\n");
            out.write_all(line.as_bytes())?;
        }
        out.flush()
    }

    /// Whether a spreadsheet would run a cell of the CSV form as a formula.
    #[cfg(feature = "cli")]
    pub(crate) fn has_formula(&self) -> bool {
        self.literals().any(|literal| formula(&literal).is_some())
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
        bound.filter(|&&id| self.terms.kind(id) == TermKind::Literal).map(|&id| self.terms.term(id))
    }
}

fn formula(term: &Term) -> Option<&str> {
    let Term::Literal(literal) = term else { return None };
    let text = literal.value();
    let is_number = text.parse::<f64>().is_ok_and(f64::is_finite);
    (text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r']) && !is_number)
        .then_some(text)
}

/// One column's current term. Most terms are lent from its text, with no allocation.
#[derive(Clone, Default)]
struct Cell {
    /// Empty where the variable is unbound.
    text: String,
    decoded: Option<Term>,
}

impl Cell {
    fn load(&mut self, id: TermId, results: &Results, guarded: bool) {
        self.text.clear();
        self.decoded = None;
        if id == UNBOUND {
            return;
        }
        results.terms.write(id, &mut self.text);
        let is_plain = !guarded && self.text.ends_with('"') && !self.text.contains('\\');
        if TermKind::of(&self.text) == TermKind::Literal && !is_plain {
            let term = decode(&self.text);
            let guard = formula(&term).filter(|_| guarded).map(|text| format!("'{text}"));
            self.decoded = Some(guard.map_or(term, |text| oxrdf::Literal::from(text).into()));
        }
    }

    fn term(&self, is_csv: bool) -> TermRef<'_> {
        let inner = || &self.text[1..self.text.len() - 1];
        match (&self.decoded, TermKind::of(&self.text)) {
            (Some(term), _) => term.as_ref(),
            // `sparesults` quotes the commas of a literal, but not those of an IRI.
            (None, TermKind::Iri) if is_csv => LiteralRef::new_simple_literal(inner()).into(),
            (None, TermKind::Iri) => NamedNodeRef::new_unchecked(inner()).into(),
            (None, TermKind::Blank) => BlankNodeRef::new_unchecked(&self.text[2..]).into(),
            (None, TermKind::Literal | TermKind::Triple) => {
                LiteralRef::new_simple_literal(inner()).into()
            }
        }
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
