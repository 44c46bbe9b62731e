//! `hornpipe load`, `hornpipe update` and `hornpipe info`.

use super::inputs::Files;
use super::shared::Shared;
use super::{Status, output, report};
use crate::api::shell::read_text;
use crate::{Commit, Database, Update};
use anyhow::Result;
use oxrdf::NamedNode;
use std::fmt::Write;
use std::path::{Path, PathBuf};

/// Make a database of files, or add files to one
#[derive(clap::Args)]
pub struct Load {
    /// The folder of the database; it is made if it is missing
    #[arg(value_name = "DB")]
    database: PathBuf,
    #[command(flatten)]
    files: Files,
    /// Put the triples that are outside named graphs into this graph
    #[arg(long, value_name = "IRI", value_parser = |text: &str| NamedNode::new(text))]
    graph: Option<NamedNode>,
}

/// Apply a SPARQL Update request to a database
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("request").required(true))]
pub struct Change {
    /// The folder of the database
    #[arg(value_name = "DB")]
    database: PathBuf,
    /// The file that holds the request; - is standard input
    #[arg(short, long, value_name = "FILE", group = "request")]
    update: Option<PathBuf>,
    /// The request itself
    #[arg(short, long, value_name = "TEXT", group = "request")]
    expression: Option<String>,
}

/// Describe a database, and check its integrity
#[derive(clap::Args)]
pub struct Info {
    /// The folder of the database
    #[arg(value_name = "DB")]
    database: PathBuf,
    /// Read all of it, and check its checksums and indexes
    #[arg(long)]
    verify: bool,
}

impl Load {
    pub fn run(self, shared: &Shared) -> Result<Status> {
        let database =
            shared.timed("open", || Database::lock(&self.database, &shared.options(), true))?;
        let mut transaction = database.transaction()?;
        let read = shared.reading(&self.files.sources(), |inputs| {
            transaction.load(inputs, self.graph.as_ref())
        })?;
        shared.report(&read);
        let commit = shared.timed("check and write", || transaction.commit())?;
        let status = if read.skipped.is_empty() { Status::Done } else { shared.incomplete() };
        commit.reasoner.missing_imports().for_each(|reason| shared.warn(&reason.to_string()));
        conclude(commit, shared);
        Ok(status)
    }
}

impl Change {
    pub fn run(self, shared: &Shared) -> Result<Status> {
        let update = match &self.update {
            Some(path) => Update::with_open_prefixes(&read_text(path)?, path)?,
            None => Update::with_open_prefixes(
                &self.expression.unwrap_or_default(),
                Path::new("update"),
            )?,
        };
        let database =
            shared.timed("open", || Database::open(&self.database, &shared.options()))?;
        conclude(shared.timed("update", || database.update(&update.allow_files()))?, shared);
        Ok(Status::Done)
    }
}

fn conclude(commit: Commit, shared: &Shared) {
    let warnings: Vec<_> = commit.warnings().collect();
    if !warnings.is_empty() {
        shared.warn(&format!(
            "these facts still follow from what is stated:{}",
            shared.list(&warnings)
        ));
    }
    if !shared.is_quiet() {
        report::say(&format!("{} inserted, {} deleted", commit.inserted, commit.deleted));
    }
}

impl Info {
    pub fn run(self, shared: &Shared) -> Result<Status> {
        let (info, mut text) = (Database::info(&self.database)?, String::new());
        let mut line =
            |name: &str, value: &dyn std::fmt::Display| writeln!(text, "{name:16}{value}");
        line("format", &info.format)?;
        line("triples", &info.quads)?;
        line("named graphs", &info.named_graphs)?;
        for file in &info.rule_files {
            line("rule file", &report::printable(&file.to_string_lossy()))?;
        }
        line("consistent", &if info.is_proved_consistent { "yes" } else { "not proved" })?;
        line("bytes", &info.bytes)?;
        line("logged commits", &info.logged_commits)?;
        if self.verify {
            shared.timed("verify", || Database::verify(&self.database))?;
            line("integrity", &"ok")?;
        }
        output::print(&text).map(|()| Status::Done)
    }
}
