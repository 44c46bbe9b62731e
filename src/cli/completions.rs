//! `hornpipe completions`.

use super::Status;
use super::output::Output;
use anyhow::Result;
use clap::CommandFactory;

/// Print a script that completes commands and options in a shell
#[derive(clap::Args)]
pub struct Arguments {
    shell: clap_complete::Shell,
}

impl Arguments {
    pub fn run(self) -> Result<Status> {
        // The generator would panic at a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(
            self.shell,
            &mut super::Arguments::command(),
            "hornpipe",
            &mut script,
        );
        Output::STANDARD.write(|out| out.write_all(&script))?;
        Ok(Status::Done)
    }
}
