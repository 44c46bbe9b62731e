//! `hornpipe explain`.

use super::inputs::FilesAndQuery;
use super::report::{self, printable_lines};
use super::shared::Shared;
use super::{Status, Usage, output};
use crate::{Consistency, Error, Reasoner};
use anyhow::{Result, bail};
use oxrdf::Term;

/// Say why a fact, an answer or, with neither, an inconsistency follows from the input
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    inputs: FilesAndQuery,
    /// A triple in Turtle, with the input's prefixes
    #[arg(long, value_name = "'S P O'", conflicts_with_all = ["query", "expression"])]
    fact: Option<String>,
    /// A term in Turtle for each selected variable, or UNDEF where it is unbound
    #[arg(long, value_name = "TERM", num_args = 0.., allow_negative_numbers = true)]
    answer: Option<Vec<String>>,
    #[arg(long, default_value = "text")]
    format: Layout,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Layout {
    Text,
    Json,
}

impl Arguments {
    pub fn run(self, shared: &Shared) -> Result<Status> {
        let (sources, query) = self.inputs.split()?;
        match (&query, &self.fact, &self.answer) {
            (None, _, Some(_)) => bail!(Usage("--answer needs a query".into())),
            (Some(_), Some(_), _) => bail!(Usage("give --fact or a query, not both".into())),
            _ => {}
        }
        let answer = self.answer.unwrap_or_default();
        if let Some(query) = query.as_ref().filter(|query| !query.gives_triples())
            && let (columns, terms) = (query.width(), answer.len())
            && columns != terms
        {
            bail!(Usage(format!(
                "the query selects {columns} variables, but --answer gives {terms} terms"
            )));
        }
        let reasoner = shared.load(&sources)?;
        let (proof, lack) = if let Some(fact) = &self.fact {
            let fact = reasoner.parse_triple(fact).map_err(usage)?;
            (reasoner.explain_fact(fact)?, "the fact was not found to follow from the input")
        } else if let Some(query) = &query {
            let row: Result<Vec<_>> = answer.iter().map(|text| term(text, reasoner)).collect();
            (reasoner.explain(query, &row?)?, "this is not among the results of the query")
        } else {
            let proof = reasoner.explain_inconsistency()?;
            if proof.is_none() && reasoner.check()?.consistency != Consistency::Consistent {
                report::say("no clash was found, but consistency is not proved; `check` says why");
                return Ok(Status::Incomplete);
            }
            (proof, "the input is consistent")
        };
        output::print(&match (proof, self.format) {
            (Some(mut proof), Layout::Text) => {
                let labels = shared.labels(output::Output::STANDARD.is_terminal());
                labels.inspect(|labels| labels.add_to(&mut proof));
                printable_lines(&proof.to_string())
            }
            (Some(proof), Layout::Json) => proof.to_json() + "\n",
            (None, Layout::Text) => format!("no proof: {lack}\n"),
            (None, Layout::Json) => "null\n".into(),
        })?;
        Ok(Status::Done)
    }
}

fn term(text: &str, reasoner: &Reasoner) -> Result<Option<Term>> {
    if text.is_empty() || text == "UNDEF" {
        return Ok(None);
    }
    Ok(Some(reasoner.parse_term(text).map_err(usage)?))
}

fn usage(error: Error) -> Usage {
    Usage(if let Error::Input(fault) = error { fault.cause } else { error.to_string() })
}
