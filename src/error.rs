//! The library's errors, and places in files.

use std::fmt;
use std::path::PathBuf;

/// The result of a fallible operation of this library.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation gave no result.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An ontology, a data file, a rule file or a query cannot be read.
    #[error(transparent)]
    Input(Box<InputError>),
    /// The input has no model. The text names the clashing axioms and facts.
    #[error("the input is inconsistent\n{0}")]
    Inconsistent(String),
    /// A limit was reached.
    #[error(transparent)]
    Limit(Box<LimitError>),
    /// The request needs something that is not offered. The text says what to do instead.
    #[error("{0}")]
    Unsupported(String),
    /// A database cannot be opened or written, is damaged, or has another writer.
    #[error("{0}")]
    Database(String),
    /// An update was refused, as the rows of its `WHERE` are not proved complete. The text says why.
    #[error("{0}")]
    Incomplete(String),
    /// The output cannot be written.
    #[error("{0}")]
    Output(String),
    /// Hornpipe itself failed. The text is that of the panic.
    #[error("internal error: {0}; this is a fault in Hornpipe, please report it")]
    Internal(String),
}

/// A place in a file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Place {
    /// The file as the user named it.
    pub file: PathBuf,
    /// Counted from 1.
    pub line: Option<u64>,
    /// In characters, counted from 1.
    pub column: Option<u64>,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.file.display())?;
        [self.line, self.column].iter().flatten().try_for_each(|number| write!(f, ":{number}"))
    }
}

/// A fault in an input.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{place}: {cause}")]
#[non_exhaustive]
pub struct InputError {
    /// Where the fault is.
    pub place: Place,
    /// What is wrong there.
    pub cause: String,
    /// The text of the line, where it is at hand.
    pub source_line: Option<String>,
}

/// A limit that was reached.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct LimitError {
    /// What ran out.
    pub limit: Limit,
    /// Names the limit, its value and how to raise it.
    pub message: String,
}

/// The kinds of limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The time allowed has passed.
    Time,
    /// The memory allowed is used up.
    Memory,
    /// An input or a program is too large.
    Size,
    /// An input nests too deeply.
    Nesting,
    /// The caller asked to stop.
    Cancelled,
}

impl Error {
    pub(crate) fn input(place: Place, cause: impl Into<String>) -> Self {
        InputError { place, cause: cause.into(), source_line: None }.into()
    }

    pub(crate) fn limit(limit: Limit, message: impl Into<String>) -> Self {
        Self::Limit(Box::new(LimitError { limit, message: message.into() }))
    }
}

impl From<InputError> for Error {
    fn from(error: InputError) -> Self {
        Self::Input(Box::new(error))
    }
}
