//! Parsed queries.

use crate::error::{Error, Result};
use crate::read::read_text;
use crate::sparql::Parsed;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

/// A SPARQL 1.1 query: SELECT, ASK, CONSTRUCT or DESCRIBE.
///
/// ```
/// use hornpipe::Query;
///
/// assert!(Query::parse("ASK { ?s ?p ?o }").is_ok());
/// let refusal = Query::parse("ASK { GRAPH ?g { ?s ?p ?o } }").unwrap_err();
/// assert!(refusal.to_string().contains("GRAPH is not supported"));
/// ```
#[derive(Clone, Debug)]
pub struct Query(pub(super) Arc<Parsed>);

impl Query {
    /// Parses a query. GRAPH, FROM, SERVICE and updates are refused.
    pub fn parse(text: &str) -> Result<Self> {
        Self::named(text, Path::new("query"))
    }

    /// Reads and parses a file, whose name errors will give.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::named(&read_text(path.as_ref())?, path.as_ref())
    }

    /// Whether its results are triples, as those of a CONSTRUCT or DESCRIBE are.
    ///
    /// ```
    /// assert!(hornpipe::Query::parse("DESCRIBE <urn:a>")?.gives_triples());
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn gives_triples(&self) -> bool {
        self.0.gives_triples()
    }

    /// Parses a query whose errors give this name.
    pub(crate) fn named(text: &str, name: &Path) -> Result<Self> {
        Ok(Self(Arc::new(Parsed::new(text, name)?)))
    }
}

impl FromStr for Query {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}
