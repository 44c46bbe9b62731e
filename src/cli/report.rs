//! Errors and warnings, on standard error.

use super::{Status, Usage};
use crate::api::shell::with_flags;
use crate::{Error, InputError};
use std::borrow::Cow;
use std::io::{self, Write};

/// A source line is shown for this many characters on each side of the fault.
const CONTEXT: usize = 80;

/// Writes a line to standard error. It may be closed, and then there is no one to tell.
pub fn say(message: &str) {
    let _ = io::stderr().write_all(format!("{}\n", printable_lines(message)).as_bytes());
}

/// Prints the error, and gives its exit status. `writes` says that it ends a load or an update.
pub fn failure(mut error: anyhow::Error, writes: bool) -> Status {
    if error.downcast_ref::<io::Error>().is_some_and(|e| e.kind() == io::ErrorKind::BrokenPipe) {
        return Status::Done;
    }
    if let Some(ours) = error.downcast_mut::<Error>() {
        *ours = with_flags(ours.clone());
    }
    let ours = error.downcast_ref::<Error>();
    say(&match ours {
        Some(Error::Input(error)) => format!("error: {}", with_source_line(error)),
        Some(Error::Inconsistent(clash)) if writes => format!(
            "error: nothing was changed, as the database would be inconsistent\n{}\nhelp: --allow-inconsistent makes the change anyway",
            clash.trim_end()
        ),
        Some(Error::Inconsistent(clash)) => format!(
            "error: the input is inconsistent\n{}\nhelp: --allow-inconsistent answers anyway",
            clash.trim_end()
        ),
        _ => format!("error: {error:#}"),
    });
    if error.is::<Usage>() { Status::Usage } else { ours.map_or(Status::Failed, status) }
}

pub fn status(error: &Error) -> Status {
    match error {
        Error::Inconsistent(_) => Status::Inconsistent,
        Error::Limit(_) => Status::Limit,
        Error::Incomplete(_) => Status::Incomplete,
        Error::Input(_)
        | Error::Database(_)
        | Error::Unsupported(_)
        | Error::Output(_)
        | Error::Internal(_) => Status::Failed,
    }
}

fn with_source_line(error: &InputError) -> String {
    let (Some(text), Some(line)) = (&error.source_line, error.place.line) else {
        return error.to_string();
    };
    let column = error.place.column.map(|column| column.saturating_sub(1) as usize);
    // The reader may have cut a long line short of the fault.
    let column = column.filter(|&column| column <= text.chars().count());
    let skipped = column.unwrap_or(0).saturating_sub(CONTEXT);
    let mut characters =
        text.trim_end().chars().skip(skipped).map(|c| if c == '\t' { ' ' } else { c });
    let mut shown = String::from(if skipped > 0 { "…" } else { "" });
    shown.extend(characters.by_ref().take(column.unwrap_or(0) - skipped));
    let indent = printable(&shown).chars().count();
    shown.extend(characters.by_ref().take(CONTEXT));
    shown.extend(characters.next().map(|_| '…'));
    let mut message = format!("{error}\n {line} | {}", printable(&shown));
    if column.is_some() {
        let margin = line.to_string().len();
        message += &format!("\n {:margin$} | {:indent$}^", "", "");
    }
    message
}

/// The text with every character escaped that could steer a terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    let steers =
        |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(steers) {
        return text.into();
    }
    let mut escaped = String::new();
    for character in text.chars() {
        if steers(character) {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped.into()
}

pub fn printable_lines(text: &str) -> String {
    text.split('\n').map(printable).collect::<Vec<_>>().join("\n")
}

/// One indented line for each item, cut short with a count after `most`.
pub fn list(items: &[impl ToString], most: usize) -> String {
    let line = |item: &_| format!("\n  {}", ToString::to_string(item).replace('\n', "\n    "));
    let mut text: String = items.iter().take(most).map(line).collect();
    if items.len() > most {
        text += &format!("\n  … and {} more (-v lists all)", items.len() - most);
    }
    text
}
