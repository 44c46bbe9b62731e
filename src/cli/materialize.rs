//! `hornpipe materialize`.

use super::Status;
use super::query::Destination;
use super::shared::{Files, Shared};
use crate::sparql::Selection;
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
        let selection = if self.inferred_only { Selection::Inferred } else { Selection::All };
        let answer = shared.timed("derive", || reasoner.facts(&selection))?;
        printer.print(answer, reasoner, shared)
    }
}
