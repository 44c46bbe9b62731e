//! `hornpipe query`.

use super::inputs::FilesAndQuery;
use super::output::{self, Output};
use super::shared::Shared;
use super::{Status, Usage, table};
use crate::{Answer, Format, Options, Query, Reasoner};
use anyhow::{Result, bail};
use std::io;
use std::path::PathBuf;

/// Answer a SPARQL query
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    inputs: FilesAndQuery,
    #[command(flatten)]
    destination: Destination,
    /// List the rows that are neither proved nor refuted, instead of the answers
    #[arg(long)]
    possible: bool,
    /// Print the steps of the query, with their estimated and actual rows and times, instead of its answers
    #[arg(long, conflicts_with_all = ["format", "output"])]
    plan: bool,
}

#[derive(clap::Args)]
pub struct Destination {
    /// [default: by the name of the output file; else a table or Turtle on a terminal, and TSV or
    /// N-Triples in a pipe]
    #[arg(long)]
    format: Option<Layout>,
    /// Write to this file, packed if its name ends in .gz
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Layout {
    Table,
    Tsv,
    Csv,
    GuardedCsv,
    Json,
    #[value(alias = "rdfxml")]
    Xml,
    #[value(alias = "nt", alias = "n-triples")]
    Ntriples,
    #[value(alias = "ttl")]
    Turtle,
}

/// An open output, and its format; none for a table.
pub struct Printer(Output, Option<Format>);

impl Destination {
    pub fn open(&self, gives_triples: bool) -> Result<Printer> {
        let output = Output::open(self.output.as_deref())?;
        let layout = self.format.unwrap_or(match (output.extension(), gives_triples) {
            (Some("csv"), false) => Layout::Csv,
            (Some("json" | "srj"), false) => Layout::Json,
            (Some("xml" | "srx"), false) | (Some("xml" | "rdf" | "owl"), true) => Layout::Xml,
            (Some("ttl"), true) => Layout::Turtle,
            _ if output.is_terminal() => Layout::Table,
            (_, false) => Layout::Tsv,
            (_, true) => Layout::Ntriples,
        });
        let format = match (layout, gives_triples) {
            (Layout::Table, false) => None,
            (Layout::Tsv, false) => Some(Format::Tsv),
            (Layout::Csv, false) => Some(Format::Csv),
            (Layout::GuardedCsv, false) => Some(Format::GuardedCsv),
            (Layout::Json, false) => Some(Format::Json),
            (Layout::Xml, _) => Some(Format::Xml),
            (Layout::Ntriples, true) => Some(Format::NTriples),
            (Layout::Turtle | Layout::Table, true) => Some(Format::Turtle),
            (_, true) => bail!(Usage("triples take --format ntriples, turtle or xml".into())),
            (_, false) => bail!(Usage("rows take --format table, tsv, csv, json or xml".into())),
        };
        Ok(Printer(output, format))
    }
}

impl Printer {
    pub fn print(self, answer: Answer, reasoner: &Reasoner, shared: &Shared) -> Result<Status> {
        let Self(output, format) = self;
        let (results, verdict) = answer.with_verdict();
        let prefixes = reasoner.prefixes();
        let labels = format.is_none().then(|| shared.labels(output.is_terminal())).flatten();
        let written = shared.timed("write", || {
            output.write(|out| match format {
                Some(format) => results.write_with_prefixes(format, prefixes, out),
                None => table::write_results(&results, prefixes, labels.as_ref(), out),
            })
        });
        // One who reads only the first rows still needs the verdict.
        let status = shared.conclude(&verdict);
        written.map(|()| status)
    }

    /// Writes the rows as they are found, where the format allows that.
    fn answer(self, query: &Query, reasoner: &Reasoner, shared: &Shared) -> Result<Status> {
        let note_rewriting = |answer: &Answer| {
            shared.timing(
                &format!("of that, rewrite to {} rules", answer.rules()),
                answer.rewrite_time(),
            )
        };
        let Some(format) = self.1.filter(|format| format.can_stream()) else {
            let answer = shared.reasoning("answer", || reasoner.query(query))?;
            note_rewriting(&answer);
            return self.print(answer, reasoner, shared);
        };
        let mut outcome = None;
        let write = |out: &mut dyn io::Write| match outcome
            .insert(reasoner.write_streaming(query, format, out))
        {
            Ok(streamed) => std::mem::replace(&mut streamed.written, Ok(())),
            // This keeps a file from being replaced.
            Err(_) => Err(io::ErrorKind::Interrupted.into()),
        };
        let written =
            shared.timed("answer and write", || reasoner.on_own_threads(|| self.0.write(write)));
        let Some(streamed) = outcome.transpose()? else { return written.map(|()| Status::Done) };
        note_rewriting(&streamed.answer);
        if streamed.has_formula {
            shared.warn("a spreadsheet would run some cells as formulas; use --format guarded-csv");
        }
        let status = shared.conclude(streamed.answer.verdict());
        written.map(|()| status)
    }
}

impl Arguments {
    pub fn run(self, shared: &Shared) -> Result<Status> {
        let (sources, Some(query)) = self.inputs.split()? else {
            bail!(Usage("give a query: a *.rq file, --query FILE or --expression TEXT".into()))
        };
        let printer = self.destination.open(query.gives_triples())?;
        if self.possible && !query.is_one_pattern() {
            bail!(Usage(
                "--possible takes a query with one basic graph pattern and nothing else".into()
            ));
        }
        let options = Options { undecided_rows: self.possible, ..shared.options() };
        let (reasoner, _) = shared.load_with(&sources, &options)?;
        if !shared.is_quiet() {
            let unknown = reasoner.unknown_names(&query);
            unknown.iter().for_each(|warning| shared.warn(warning));
        }
        if self.plan {
            let (answer, plan) = reasoner.query_with_plan(&query)?;
            return output::print(&plan).map(|()| shared.conclude(answer.verdict()));
        }
        printer.answer(&query, reasoner, shared)
    }
}
