//! `hornpipe find`.

use super::inputs::Files;
use super::query::Destination;
use super::shared::Shared;
use super::{Status, Usage};
use crate::Relatives;
use anyhow::Result;

/// List the instances, subclasses, superclasses or equivalents of a class expression
#[derive(clap::Args)]
#[command(after_help = "CLASS is in the Manchester syntax, and may give names by label: \
                        \"'part of' some nucleus\".")]
pub struct Arguments {
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    question: Question,
    /// Only those that no named class lies strictly between
    #[arg(long)]
    direct: bool,
    #[command(flatten)]
    destination: Destination,
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
struct Question {
    /// The individuals in this class
    #[arg(long, value_name = "CLASS")]
    instances: Option<String>,
    /// The named classes strictly within this class
    #[arg(long, value_name = "CLASS")]
    subclasses: Option<String>,
    /// The named classes that strictly contain this class
    #[arg(long, value_name = "CLASS")]
    superclasses: Option<String>,
    /// The named classes with the same members as this class
    #[arg(long, value_name = "CLASS")]
    equivalents: Option<String>,
}

impl Arguments {
    pub fn run(self, shared: &Shared) -> Result<Status> {
        let Question { instances, subclasses, superclasses, equivalents } = self.question;
        let questions = [
            (Relatives::Instances, instances),
            (Relatives::Subclasses, subclasses),
            (Relatives::Superclasses, superclasses),
            (Relatives::Equivalents, equivalents),
        ];
        let asked = questions.into_iter().find_map(|(kind, class)| Some((kind, class?)));
        let (kind, class) = asked.ok_or_else(|| Usage("give a class expression".into()))?;
        let printer = self.destination.open(false)?;
        let reasoner = shared.load(&self.files.sources())?;
        let answer =
            shared.reasoning("answer", || reasoner.relatives(&class, kind, self.direct))?;
        printer.print(answer, reasoner, shared)
    }
}
