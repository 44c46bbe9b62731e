//! `hornpipe check`.

use super::report::{self, printable_lines};
use super::shared::{Files, Shared};
use super::{Status, output};
use crate::budget::Budget;
use crate::read::class_expression;
use crate::{Consistency, Reason, Reasoner};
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

fn check_class(text: &str, reasoner: &Reasoner, shared: &Shared) -> Result<Status> {
    let outcome = reasoner.run(|store| {
        let (vocabulary, mut terms) = (store.knowledge.vocabulary(), store.knowledge.terms());
        let names = vocabulary
            .classes
            .iter()
            .map(|class| class.0)
            .chain(vocabulary.properties.iter().map(|property| property.0));
        let names = names.chain(vocabulary.declarations.named_individuals.iter().copied());
        let iris: Vec<_> =
            names.map(|name| terms.text(name).trim_matches(['<', '>']).to_owned()).collect();
        let by_local_name = |name: &str| {
            iris.iter().find(|iri| iri.rsplit(['#', '/']).next() == Some(name)).cloned()
        };
        let class = class_expression(
            text,
            &vocabulary.prefixes,
            &vocabulary.declarations,
            &by_local_name,
            &mut |text| terms.intern(text),
        )?;
        store.knowledge.is_satisfiable(class, terms, &Budget::default())
    })?;
    output::print(match outcome {
        Ok(true) => "satisfiable\n",
        Ok(false) => "unsatisfiable\n",
        Err(_) => "unknown\n",
    })?;
    Ok(outcome.map_or_else(
        |verdict| {
            shared.conclude(&verdict);
            Status::Incomplete
        },
        |_| Status::Done,
    ))
}

fn place_and_detail(reason: &Reason) -> String {
    match &reason.place {
        Some(place) => format!("{place}: {}", reason.detail),
        None => reason.detail.clone(),
    }
}
