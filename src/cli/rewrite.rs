//! `hornpipe rewrite`.

use super::inputs::FilesAndQuery;
use super::report::printable_lines;
use super::shared::Shared;
use super::{Status, output};
use crate::{Reasoner, Rewriting, Stage};
use anyhow::Result;

/// Print a stage of the rewriting to Datalog
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    inputs: FilesAndQuery,
    /// The axioms in normal form, those that saturation derives, or the Datalog program
    #[arg(long, default_value = "program")]
    stage: StageName,
    /// Keep the cases of axioms that are not Horn, as `export --disjunctive` does
    #[arg(long)]
    disjunctive: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum StageName {
    Normal,
    Saturated,
    Program,
}

impl Arguments {
    pub fn run(self, shared: &Shared) -> Result<Status> {
        let (sources, query) = self.inputs.split()?;
        let reasoner = shared.load(&sources)?;
        let stage = match self.stage {
            StageName::Normal => Stage::Normal,
            StageName::Saturated => Stage::Saturated,
            StageName::Program => Stage::Program,
        };
        let rewrite =
            if self.disjunctive { Reasoner::rewrite_disjunctively } else { Reasoner::rewrite };
        let Rewriting { text, outside } =
            shared.timed("rewrite", || rewrite(reasoner, query.as_ref(), stage))?;
        output::print(&printable_lines(&text))?;
        if outside.is_empty() {
            return Ok(Status::Done);
        }
        shared.warn(&format!("the rewriting does not cover:{}", shared.list(&outside)));
        Ok(shared.incomplete())
    }
}
