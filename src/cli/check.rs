//! `hornpipe check`.

use super::report::{self, printable_lines};
use super::shared::{Files, Shared};
use super::{Status, output};
use crate::{Consistency, Reason};
use anyhow::Result;

/// Say whether the input is consistent, which logic it uses, and what lies outside that logic
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: Files,
}

impl Arguments {
    pub fn run(self, shared: &Shared) -> Result<Status> {
        let reasoner = shared.load(&self.files.sources())?;
        let mut check = shared.timed("check", || reasoner.check())?;
        let (word, status) = match &check.consistency {
            Consistency::Consistent => ("consistent", Status::Done),
            Consistency::Inconsistent(_) => ("inconsistent", Status::Inconsistent),
            Consistency::Unknown(verdict) => {
                check.outside.extend_from_slice(verdict.reasons());
                ("unknown", Status::Incomplete)
            }
        };
        check.outside.sort();
        check.outside.dedup();
        let mut text = format!("{word}\nlogic: {}\n", check.logic);
        for group in check.outside.chunk_by(|a, b| a.kind == b.kind) {
            let lines: Vec<_> = group.iter().map(place_and_detail).collect();
            let list = report::list(&lines, usize::MAX);
            text += &format!("outside the logic, {} ({}):{list}\n", group[0].kind, group.len());
        }
        output::print(&printable_lines(&text))?;
        if let Consistency::Inconsistent(clash) = &check.consistency {
            report::say(&format!("error: the input is inconsistent\n{}", clash.trim_end()));
        }
        Ok(status)
    }
}

fn place_and_detail(reason: &Reason) -> String {
    match &reason.place {
        Some(place) => format!("{place}: {}", reason.detail),
        None => reason.detail.clone(),
    }
}
