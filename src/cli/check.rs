//! `hornpipe check`.

use super::inputs::Files;
use super::report::{self, printable_lines};
use super::shared::Shared;
use super::{Status, output};
use crate::api::shell::with_flags;
use crate::{Consistency, Error, Reason, Reasoner, Satisfiability};
use anyhow::Result;

/// Say whether the input is consistent, which logic it uses, and what lies outside that logic
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: Files,
    /// Say instead whether this class expression, in Manchester or functional syntax, can have a member
    #[arg(long, value_name = "CLASS-EXPRESSION")]
    satisfiable: Option<String>,
}

impl Arguments {
    pub fn run(self, shared: &Shared) -> Result<Status> {
        let reasoner = shared.load(&self.files.sources())?;
        if let Some(class) = &self.satisfiable {
            return check_class(class, reasoner, shared);
        }
        let mut check = shared.reasoning("check", || reasoner.check())?;
        let (word, status) = match &check.consistency {
            Consistency::Consistent => ("consistent", Status::Done),
            Consistency::Inconsistent(_) => ("inconsistent", Status::Inconsistent),
            Consistency::Unknown(verdict) => {
                check.outside.extend(verdict.reasons().iter().map(Reason::with_flags));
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
        if let Consistency::Inconsistent(clash) = check.consistency {
            let error = shared.with_labels(with_flags(Error::Inconsistent(clash)).into());
            report::say(format!("error: {error}").trim_end());
        }
        Ok(status)
    }
}

fn check_class(text: &str, reasoner: &Reasoner, shared: &Shared) -> Result<Status> {
    match reasoner.satisfiability(text)? {
        Satisfiability::Satisfiable => output::print("satisfiable\n")?,
        Satisfiability::Unsatisfiable => output::print("unsatisfiable\n")?,
        Satisfiability::Unknown(verdict) => {
            output::print("unknown\n")?;
            shared.conclude(&verdict);
            return Ok(Status::Incomplete);
        }
    }
    Ok(Status::Done)
}

fn place_and_detail(reason: &Reason) -> String {
    match &reason.place {
        Some(place) => format!("{place}: {}", reason.detail),
        None => reason.detail.clone(),
    }
}
