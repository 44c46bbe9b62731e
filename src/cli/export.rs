//! `hornpipe export`.

use super::inputs::FilesAndQuery;
use super::output::Output;
use super::shared::Shared;
use super::{Status, Usage};
use crate::api::shell::read_text;
use crate::{Bound, Error, ExportOptions, ExportParts, Place, SqlDialect, Target};
use anyhow::{Result, bail};
use oxrdf::NamedNode;
use std::path::{Path, PathBuf};

/// Write the Datalog program and the facts for another engine
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    inputs: FilesAndQuery,
    /// The engine
    #[arg(long, value_name = "TARGET")]
    to: Engine,
    /// The folder to write to
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The database, for --to sql [default: duckdb]
    #[arg(long)]
    dialect: Option<Database>,
    /// Read this table of subject, predicate and object instead of a file, for --to sql
    #[arg(long, value_name = "NAME", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    triples_table: Option<String>,
    /// Write the program alone
    #[arg(long, conflicts_with = "facts_only")]
    rules_only: bool,
    /// Write the facts alone
    #[arg(long)]
    facts_only: bool,
    /// A file of the only classes and properties that facts will use, one IRI a line
    #[arg(long, value_name = "FILE")]
    signature: Option<PathBuf>,
    /// Leave out the axioms that need cases, or take all their cases at once
    #[arg(long, default_value = "lower")]
    bound: Side,
    /// Keep those cases as disjunctive heads, for clingo and dlv; the rows are those of every answer set
    #[arg(long, conflicts_with = "bound")]
    disjunctive: bool,
    /// Refuse a larger program [default: 5000 for sql, spark and crepe, else 1000000]
    #[arg(long, value_name = "N")]
    max_rules: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Engine {
    Clingo,
    Dlv,
    Nemo,
    Souffle,
    Sql,
    Spark,
    Crepe,
    Prolog,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Database {
    Duckdb,
    #[value(alias = "postgresql")]
    Postgres,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Side {
    Lower,
    Upper,
}

impl Arguments {
    pub fn run(self, shared: &Shared) -> Result<Status> {
        let (options, (sources, query)) = (self.options()?, self.inputs.split()?);
        if self.output == Path::new("-") || self.output.exists() && !self.output.is_dir() {
            bail!(Usage(format!("-o needs a folder, and {} is none", self.output.display())));
        }
        let loaded = shared.load(&sources)?;
        let export = shared.timed("rewrite", || loaded.export(query.as_ref(), &options))?;
        export.prepare(&self.output)?;
        // `Output` also cleans up when the process is stopped, which the library cannot.
        shared.timed(&format!("write an export of {} rules", export.rules()), || {
            export.files().try_for_each(|(name, content)| {
                Output::open(Some(&self.output.join(name)))?.write(content)
            })
        })?;
        Ok(shared.conclude(export.verdict()))
    }

    fn options(&self) -> Result<ExportOptions> {
        if self.to != Engine::Sql && (self.dialect.is_some() || self.triples_table.is_some()) {
            bail!(Usage("--dialect and --triples-table need --to sql".into()));
        }
        if self.disjunctive && !matches!(self.to, Engine::Clingo | Engine::Dlv) {
            bail!(Usage("--disjunctive needs --to clingo or --to dlv".into()));
        }
        Ok(ExportOptions {
            disjunctive: self.disjunctive,
            target: match (self.to, self.dialect) {
                (Engine::Clingo, _) => Target::Clingo,
                (Engine::Dlv, _) => Target::Dlv,
                (Engine::Nemo, _) => Target::Nemo,
                (Engine::Souffle, _) => Target::Souffle,
                (Engine::Sql, Some(Database::Postgres)) => Target::Sql(SqlDialect::Postgres),
                (Engine::Sql, _) => Target::Sql(SqlDialect::DuckDb),
                (Engine::Spark, _) => Target::Spark,
                (Engine::Crepe, _) => Target::Crepe,
                (Engine::Prolog, _) => Target::Prolog,
            },
            parts: match (self.rules_only, self.facts_only) {
                (true, _) => ExportParts::Rules,
                (_, true) => ExportParts::Facts,
                _ => ExportParts::All,
            },
            bound: match self.bound {
                Side::Lower => Bound::Lower,
                Side::Upper => Bound::Upper,
            },
            signature: self.signature.as_deref().map(read_signature).transpose()?,
            triples_table: self.triples_table.clone(),
            max_rules: self.max_rules,
        })
    }
}

/// One IRI a line, with or without angle brackets; a line that starts with `#` is a comment.
fn read_signature(file: &Path) -> Result<Vec<NamedNode>> {
    let text = read_text(file)?;
    let lines = (1..).zip(text.trim_start_matches('\u{feff}').lines().map(str::trim));
    let names = lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#')).map(
        |(number, line)| {
            let iri =
                line.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).unwrap_or(line);
            NamedNode::new(iri).map_err(|error| {
                let place = Place { file: file.into(), line: Some(number), column: None };
                Error::input(
                    place,
                    format!("expected the full IRI of a class or property: {error}"),
                )
            })
        },
    );
    Ok(names.collect::<Result<_, _>>()?)
}
