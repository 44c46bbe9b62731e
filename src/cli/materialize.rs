//! `hornpipe materialize`.

use super::Status;
use super::inputs::Files;
use super::query::Destination;
use super::shared::Shared;
use crate::Reasoner;
use anyhow::Result;

/// Write the entailed facts as RDF
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: Files,
    /// Leave out the facts that the input states
    #[arg(long)]
    inferred_only: bool,
    #[command(flatten)]
    destination: Destination,
}

impl Arguments {
    pub fn run(self, shared: &Shared) -> Result<Status> {
        let printer = self.destination.open(true)?;
        let reasoner = shared.load(&self.files.sources())?;
        let derive =
            if self.inferred_only { Reasoner::materialize_inferred } else { Reasoner::materialize };
        let answer = shared.reasoning("derive", || derive(reasoner))?;
        printer.print(answer, reasoner, shared)
    }
}
