//! `hornpipe classify`.

use super::Status;
use super::inputs::Files;
use super::output::Output;
use super::report::printable;
use super::shared::Shared;
use crate::Format;
use crate::api::shell::{Budget, ClassTree};
use anyhow::Result;
use std::collections::HashSet;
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
        let classify = || reasoner.on_own_threads(|| reasoner.classify_within(&Budget::default()));
        let (mut tree, triples) = shared.timed("classify", classify)?;
        let (triples, verdict) = triples.with_verdict();
        if let Some(labels) =
            format.is_none().then(|| shared.labels(output.is_terminal())).flatten()
        {
            let names = tree.nodes.iter_mut().flat_map(|node| &mut node.names);
            names.chain(&mut tree.unsatisfiable).for_each(|name| *name = labels.beside(name));
        }
        let written = output.write(|out| match format {
            Some(format) => triples.write_with_prefixes(format, reasoner.prefixes(), out),
            None => write_tree(tree, out),
        });
        let status = shared.conclude(&verdict);
        written.map(|()| status)
    }
}

/// Writes the indented tree. A class with several parents stands under each, and its own
/// children under the first alone.
fn write_tree(mut tree: ClassTree, out: &mut dyn Write) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    tree.nodes.iter_mut().for_each(|node| node.names.sort_unstable());
    tree.unsatisfiable.sort_unstable();
    let labels: Vec<_> = tree.nodes.iter().map(|node| node.names.join(" ≡ ")).collect();
    let mut expanded = HashSet::new();
    let mut pending = vec![(ClassTree::TOP, 0)];
    while let Some((node, depth)) = pending.pop() {
        let mut children = tree.nodes[node].children.clone();
        let is_repeat = !children.is_empty() && !expanded.insert(node);
        let (indent, more) = ("  ".repeat(depth), if is_repeat { " …" } else { "" });
        writeln!(out, "{indent}{}{more}", printable(&labels[node]))?;
        if !is_repeat {
            children.sort_by_key(|&child| &labels[child]);
            pending.extend(children.into_iter().rev().map(|child| (child, depth + 1)));
        }
    }
    if !tree.unsatisfiable.is_empty() {
        writeln!(out, "unsatisfiable ({}):", tree.unsatisfiable.len())?;
        for name in &tree.unsatisfiable {
            writeln!(out, "  {}", printable(name))?;
        }
    }
    out.flush()
}
