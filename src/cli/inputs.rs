//! The arguments that name the input files and the query.

use super::Usage;
use crate::Query;
use crate::api::shell::{Source, read_text};
use anyhow::{Result, bail};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Files {
    /// Ontologies, data, rule files, folders of them and databases; - is standard input
    #[arg(required = true)]
    files: Vec<PathBuf>,
}

impl Files {
    pub fn sources(self) -> Vec<Source> {
        self.files.into_iter().map(Source::Path).collect()
    }
}

#[derive(clap::Args)]
pub struct FilesAndQuery {
    #[command(flatten)]
    files: Files,
    /// The file that holds the query; - is standard input [default: the *.rq among the files]
    #[arg(short, long, value_name = "FILE", conflicts_with = "expression")]
    query: Option<PathBuf>,
    /// The query itself
    #[arg(short, long, value_name = "TEXT")]
    expression: Option<String>,
}

impl FilesAndQuery {
    /// The files to load, and the parsed query if there is one.
    pub fn split(self) -> Result<(Vec<Source>, Option<Query>)> {
        let Self { files: Files { mut files }, mut query, expression } = self;
        if query.is_none() && expression.is_none() {
            let queries: Vec<_> = files.extract_if(.., |path| is_query_file(path)).collect();
            if let [first, second, ..] = &queries[..] {
                let (first, second) = (first.display(), second.display());
                bail!(Usage(format!("{first} and {second} are both queries; give one")));
            }
            if files.is_empty() {
                bail!(Usage("give an ontology or data beside the query".into()));
            }
            query = queries.into_iter().next();
        }
        let is_stdin = |path: &PathBuf| path == Path::new("-");
        let query = match query {
            Some(path) if is_stdin(&path) && files.iter().any(is_stdin) => {
                bail!(Usage("standard input cannot hold both the query and data".into()))
            }
            Some(path) => Some(Query::with_open_prefixes(&read_text(&path)?, &path)?),
            None => expression
                .map(|text| Query::with_open_prefixes(&text, Path::new("query")))
                .transpose()?,
        };
        Ok((Files { files }.sources(), query))
    }
}

fn is_query_file(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["rq", "sparql"].iter().any(|known| extension.eq_ignore_ascii_case(known)) && !path.is_dir()
}
