//! `hornpipe classify`.

use super::Status;
use super::inputs::Files;
use super::output::Output;
use super::report::printable_lines;
use super::shared::Shared;
use crate::Format;
use anyhow::Result;
use oxrdf::Term;
use std::path::PathBuf;

/// Print the class hierarchy and the unsatisfiable classes
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: Files,
    /// [default: by the name of the output file, else a tree]
    #[arg(long)]
    format: Option<Layout>,
    /// Write to this file, packed if its name ends in .gz
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Layout {
    Tree,
    #[value(alias = "nt", alias = "n-triples")]
    Ntriples,
    #[value(alias = "ttl", alias = "rdf")]
    Turtle,
    #[value(alias = "rdfxml")]
    Xml,
}

impl Arguments {
    pub fn run(self, shared: &Shared) -> Result<Status> {
        let output = Output::open(self.output.as_deref())?;
        let format = match (self.format, output.extension()) {
            (Some(Layout::Ntriples), _) | (None, Some("nt")) => Some(Format::NTriples),
            (Some(Layout::Turtle), _) | (None, Some("ttl")) => Some(Format::Turtle),
            (Some(Layout::Xml), _) | (None, Some("rdf" | "owl" | "xml")) => Some(Format::Xml),
            _ => None,
        };
        let reasoner = shared.load(&self.files.sources())?;
        let (written, verdict) = if let Some(format) = format {
            let answer = shared.reasoning("classify", || reasoner.classify())?;
            let (triples, verdict) = answer.with_verdict();
            let prefixes = reasoner.prefixes();
            (output.write(|out| triples.write_with_prefixes(format, prefixes, out)), verdict)
        } else {
            let (hierarchy, verdict) = shared.reasoning("classify", || reasoner.hierarchy())?;
            let labels = shared.labels(output.is_terminal());
            let tree = hierarchy.tree(|class: &Term| {
                let name = reasoner.short_name(class.as_ref());
                labels.as_ref().map(|labels| labels.beside(&name)).unwrap_or(name)
            });
            (output.write(|out| out.write_all(printable_lines(&tree).as_bytes())), verdict)
        };
        let status = shared.conclude(&verdict);
        written.map(|()| status)
    }
}
