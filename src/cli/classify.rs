//! `hornpipe classify`.

use super::Status;
use super::output::Output;
use super::report::printable;
use super::shared::{Files, Shared};
use crate::Format;
use crate::api::Results;
use crate::budget::Budget;
use crate::hash::HashSet;
use crate::owl::Names;
use crate::sparql::Taxonomy;
use crate::term::TermId;
use anyhow::Result;
use std::io::{self, BufWriter, Write};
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
        let budget = Budget::default();
        let classify = || reasoner.run(|_| reasoner.solver(&budget).classify());
        let (taxonomy, triples) = shared.timed("classify", classify)?;
        let (triples, verdict): (Results, _) = crate::Answer(triples).with_verdict();
        let prefixes = &reasoner.store.knowledge.vocabulary().prefixes;
        let written = output.write(|out| match format {
            Some(format) => triples.write_with_prefixes(format, prefixes, out),
            None => write_tree(&taxonomy, &Names::new(&triples.terms, prefixes), out),
        });
        let status = shared.conclude(&verdict);
        written.map(|()| status)
    }
}

/// A class with several parents stands under each, and its own children under the first alone.
fn write_tree(taxonomy: &Taxonomy, names: &Names, out: &mut dyn Write) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    let sorted = |classes: &[TermId]| {
        let mut names: Vec<_> = classes.iter().map(|&class| names.term(class)).collect();
        names.sort_unstable();
        names
    };
    let labels: Vec<_> = taxonomy.nodes.iter().map(|n| sorted(&n.classes).join(" ≡ ")).collect();
    let mut expanded = HashSet::default();
    let mut pending = vec![(Taxonomy::TOP, 0)];
    while let Some((node, depth)) = pending.pop() {
        let mut children = taxonomy.nodes[node].children.clone();
        let is_repeat = !children.is_empty() && !expanded.insert(node);
        let (indent, more) = ("  ".repeat(depth), if is_repeat { " …" } else { "" });
        writeln!(out, "{indent}{}{more}", printable(&labels[node]))?;
        if !is_repeat {
            children.sort_by_key(|&child| &labels[child]);
            pending.extend(children.into_iter().rev().map(|child| (child, depth + 1)));
        }
    }
    if !taxonomy.unsatisfiable.is_empty() {
        writeln!(out, "unsatisfiable ({}):", taxonomy.unsatisfiable.len())?;
        for name in sorted(&taxonomy.unsatisfiable) {
            writeln!(out, "  {}", printable(&name))?;
        }
    }
    out.flush()
}
