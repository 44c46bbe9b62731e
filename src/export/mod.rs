//! The Datalog program and the facts, for other engines.
//!
//! `lower` turns the reasoner's portable program into one `ExportProgram`, which each target prints.

mod algebra;
mod arithmetic;
mod asp;
mod builder;
mod comments;
mod conditions;
mod crepe;
mod facts;
mod functions;
mod lookup;
mod lower;
mod nemo;
mod operation;
mod options;
mod program;
mod prolog;
mod ranks;
mod souffle;
mod spark;
mod sql;

use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::reasoner::KnowledgeBase;
use crate::sparql::relational::RelationalQuery;
use crate::verdict::Verdict;
use facts::{FactSyntax, Facts, TripleSubset};
pub use options::{Bound, ExportOptions, ExportParts, SqlDialect, Target};
use program::ExportProgram;
use std::io::{self, BufWriter, Write};

/// The files of an export. Facts are not held as text, but written on request.
pub struct ExportFiles<'a> {
    program: ExportProgram,
    facts: Facts<'a>,
    pub verdict: Verdict,
    /// The largest come first.
    pub files: Vec<(String, Content)>,
}

/// The content of one file.
pub enum Content {
    Text(String),
    Facts { format: FactSyntax, triples: Option<TripleSubset>, has_lookup: bool },
}

impl<'a> ExportFiles<'a> {
    pub fn new(
        knowledge: &'a KnowledgeBase,
        query: Option<RelationalQuery>,
        options: &ExportOptions,
        budget: &Budget,
    ) -> Result<Self> {
        let ExportOptions { target, parts, triples_table, .. } = options;
        if triples_table.is_some() && !matches!(target, Target::Sql(_)) {
            return Err(Error::Unsupported("only SQL can read a table of triples".into()));
        }
        if options.disjunctive
            && (options.bound == Bound::Upper || !matches!(target, Target::Clingo | Target::Dlv))
        {
            let message =
                "only clingo and DLV take a disjunctive program, and it has no upper bound";
            return Err(Error::Unsupported(message.into()));
        }
        if query.as_ref().is_some_and(|it| it.sees_repeats) && !target.reads_own_triples() {
            let message =
                "aggregates, ORDER BY, LIMIT and OFFSET can be exported only to SQL and Spark";
            return Err(Error::Unsupported(message.into()));
        }
        let (program, facts, verdict) = lower::lower(knowledge, query, options, budget)?;
        let mut files = Vec::new();
        if *parts != ExportParts::Rules {
            facts.check_signature(&program)?;
            files = fact_files(&program, &facts, options);
        }
        if *parts != ExportParts::Facts {
            let (mut texts, usage) = print(&program, options);
            texts.push(("README.md", comments::readme(&program, *target, &usage, &verdict)));
            files.extend(texts.into_iter().map(|(name, text)| (name.into(), Content::Text(text))));
        }
        Ok(Self { program, facts, verdict, files })
    }

    pub fn rules(&self) -> usize {
        self.program.clauses().count()
    }

    /// It is the same in every export, and so tells an earlier export from a file of the user's.
    pub fn first_line(&self, content: &Content) -> String {
        match content {
            Content::Text(text) => text.split_inclusive('\n').next().unwrap_or_default().into(),
            Content::Facts { format, .. } => format.first_line(),
        }
    }

    pub fn write(&self, content: &Content, out: &mut dyn Write) -> io::Result<()> {
        let (format, triples, has_lookup) = match *content {
            Content::Text(ref text) => return out.write_all(text.as_bytes()),
            Content::Facts { format, triples, has_lookup } => (format, triples, has_lookup),
        };
        let mut out = BufWriter::with_capacity(1 << 16, out);
        out.write_all(format.first_line().as_bytes())?;
        if let Some(rows) = triples {
            self.facts.write_triples(&self.program, format, rows, &mut out)?;
        }
        if has_lookup {
            self.facts.write_lookup(&self.program, format, &mut out)?;
        }
        out.flush()
    }
}

fn fact_files(
    program: &ExportProgram,
    facts: &Facts,
    options: &ExportOptions,
) -> Vec<(String, Content)> {
    let file = |stem, format: FactSyntax, triples, has_lookup| {
        (format!("{stem}.{}", format.extension()), Content::Facts { format, triples, has_lookup })
    };
    let format = match options.target.format() {
        FactSyntax::Nemo if facts.shares_blank_nodes(program) => FactSyntax::NemoWithoutBlanks,
        format => format,
    };
    let mut files = match format {
        FactSyntax::Asp | FactSyntax::Prolog => {
            return vec![file("facts", format, Some(TripleSubset::All), program.has_lookup())];
        }
        FactSyntax::Nemo | FactSyntax::NemoWithoutBlanks => vec![
            file("facts", FactSyntax::Tsv, Some(TripleSubset::Simple), false),
            file("facts", format, Some(TripleSubset::Others), false),
        ],
        _ if options.triples_table.is_some() => Vec::new(),
        _ => vec![file("facts", format, Some(TripleSubset::All), false)],
    };
    files.extend(program.has_lookup().then(|| file("lookup", format, None, true)));
    files
}

/// The files of the program, and how to run it.
fn print(
    program: &ExportProgram,
    options: &ExportOptions,
) -> (Vec<(&'static str, String)>, String) {
    match options.target {
        Target::Clingo => (vec![("program.lp", asp::clingo(program))], asp::clingo_usage(program)),
        Target::Dlv => (vec![("program.lp", asp::core(program))], asp::dlv_usage(program)),
        Target::Nemo => (vec![("program.rls", nemo::print(program))], nemo::USAGE.into()),
        Target::Souffle => (vec![("program.dl", souffle::print(program))], souffle::USAGE.into()),
        Target::Sql(dialect) => {
            let script = sql::print(program, dialect, options.triples_table.as_deref());
            (vec![("program.sql", script)], sql::usage(dialect))
        }
        Target::Prolog => (vec![("program.pl", prolog::print(program))], prolog::USAGE.into()),
        Target::Spark => (vec![("job.py", spark::job(program))], spark::USAGE.into()),
        Target::Crepe => {
            let rules = ("src/program.rs", crepe::print(program));
            (
                vec![rules, ("src/main.rs", crepe::main()), ("Cargo.toml", crepe::manifest())],
                crepe::USAGE.into(),
            )
        }
    }
}

impl Target {
    fn format(self) -> FactSyntax {
        match self {
            Self::Clingo | Self::Dlv => FactSyntax::Asp,
            Self::Nemo => FactSyntax::Nemo,
            Self::Prolog => FactSyntax::Prolog,
            Self::Souffle | Self::Crepe => FactSyntax::Tsv,
            Self::Sql(_) => FactSyntax::Csv,
            Self::Spark => FactSyntax::NTriples,
        }
    }

    /// `name` is in lower case.
    fn reserves(self, name: &str) -> bool {
        match self {
            Self::Clingo | Self::Dlv => asp::reserves(name),
            Self::Nemo => nemo::reserves(name),
            Self::Souffle => souffle::reserves(name),
            Self::Crepe => crepe::reserves(name),
            // In PostgreSQL a table is a type too, and hides one of its name.
            Self::Sql(_) => name == "text",
            Self::Spark | Self::Prolog => false,
        }
    }

    /// Whether the program is meant to run on triples that Hornpipe has not seen.
    fn reads_own_triples(self) -> bool {
        matches!(self, Self::Sql(_) | Self::Spark)
    }

    /// The targets that plan or compile each rule take far fewer.
    fn max_rules(self) -> usize {
        match self {
            Self::Clingo | Self::Dlv | Self::Nemo | Self::Souffle | Self::Prolog => 1_000_000,
            Self::Sql(_) | Self::Spark | Self::Crepe => 5_000,
        }
    }
}
