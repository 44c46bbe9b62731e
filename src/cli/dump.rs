//! `hornpipe dump`.

use super::Status;
use super::inputs::Files;
use super::output::Output;
use super::shared::Shared;
use crate::{Format, Options};
use anyhow::Result;
use std::path::PathBuf;

/// Write what the input states as RDF, with no reasoning and no imports
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: Files,
    /// [default: by the name of the output file; else TriG on a terminal, and N-Quads in a pipe]
    #[arg(long)]
    format: Option<Syntax>,
    /// Write to this file, packed if its name ends in .gz
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Syntax {
    #[value(alias = "nq", alias = "n-quads")]
    Nquads,
    Trig,
    #[value(alias = "nt", alias = "n-triples")]
    Ntriples,
    #[value(alias = "ttl")]
    Turtle,
    #[value(alias = "rdfxml", alias = "rdf", alias = "owl")]
    Xml,
    #[value(alias = "json-ld", alias = "json")]
    Jsonld,
}

impl Arguments {
    pub fn run(self, shared: &Shared) -> Result<Status> {
        let output = Output::open(self.output.as_deref())?;
        let by_name = output.extension().and_then(|it| clap::ValueEnum::from_str(it, true).ok());
        let format = match self.format.or(by_name) {
            Some(Syntax::Trig) => Format::TriG,
            Some(Syntax::Ntriples) => Format::NTriples,
            Some(Syntax::Turtle) => Format::Turtle,
            Some(Syntax::Xml) => Format::Xml,
            Some(Syntax::Jsonld) => Format::JsonLd,
            None if output.is_terminal() => Format::TriG,
            Some(Syntax::Nquads) | None => Format::NQuads,
        };
        let options = Options { plain: true, ..shared.options() };
        let (reasoner, report) = shared.load_with(&self.files.sources(), &options)?;
        shared.timed("write", || output.write(|out| reasoner.dump(format, out)))?;
        Ok(if report.skipped.is_empty() { Status::Done } else { shared.incomplete() })
    }
}
