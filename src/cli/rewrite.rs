//! `hornpipe rewrite`.

use super::query::QueryText;
use super::report::printable_lines;
use super::shared::{Files, Shared};
use super::{Status, output};
use crate::budget::Budget;
use crate::reasoner;
use anyhow::Result;

/// Print a stage of the rewriting to Datalog
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    query: QueryText,
    /// The axioms in normal form, those that saturation derives, or the Datalog program
    #[arg(long, default_value = "program")]
    stage: Stage,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Stage {
    Normal,
    Saturated,
    Program,
}

impl Arguments {
    pub fn run(self, shared: &Shared) -> Result<Status> {
        let query = self.query.parse(&self.files)?;
        let loaded = shared.load(&self.files.sources())?;
        let stage = match self.stage {
            Stage::Normal => reasoner::Stage::Normal,
            Stage::Saturated => reasoner::Stage::Saturated,
            Stage::Program => reasoner::Stage::Program,
        };
        let budget = Budget::default();
        let (text, outside) = loaded.run(|store| -> Result<_> {
            let (queries, terms) = match &query {
                Some(query) => loaded.solver(&budget).conjunctive_queries(&query.0)?,
                None => (Vec::new(), store.knowledge.terms()),
            };
            let show = || store.knowledge.show(&queries, &terms, stage, &budget);
            Ok((shared.timed("rewrite", show)?, store.knowledge.outside()))
        })?;
        output::print(&printable_lines(&text))?;
        if outside.is_empty() {
            return Ok(Status::Done);
        }
        shared.warn(&format!("the rewriting does not cover:{}", shared.list(&outside)));
        Ok(shared.incomplete())
    }
}
