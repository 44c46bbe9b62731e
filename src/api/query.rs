//! Parsed queries.

use super::Reasoner;
use crate::error::{Error, Result};
use crate::read::read_text;
use crate::sparql::Parsed;
use crate::term::vocabulary as v;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

/// The namespaces that the command line and the endpoint know without being told.
const COMMON_PREFIXES: [(&str, &str); 14] = [
    ("rdf", v::RDF),
    ("rdfs", v::RDFS),
    ("owl", v::OWL),
    ("xsd", v::XSD),
    ("swrl", v::SWRL),
    ("swrlb", v::SWRLB),
    ("dc", "http://purl.org/dc/elements/1.1/"),
    ("dcterms", "http://purl.org/dc/terms/"),
    ("foaf", "http://xmlns.com/foaf/0.1/"),
    ("obo", "http://purl.obolibrary.org/obo/"),
    ("oboInOwl", "http://www.geneontology.org/formats/oboInOwl#"),
    ("prov", "http://www.w3.org/ns/prov#"),
    ("sh", "http://www.w3.org/ns/shacl#"),
    ("skos", "http://www.w3.org/2004/02/skos/core#"),
];

/// A SPARQL 1.2 query: SELECT, ASK, CONSTRUCT or DESCRIBE.
///
/// ```
/// use hornpipe::Query;
///
/// assert!(Query::parse("ASK { GRAPH ?g { ?s ?p ?o } }").is_ok());
/// let refusal = Query::parse("ASK { ?s ?p }").unwrap_err();
/// assert_eq!(refusal.to_string(), "query:1:13: expected a variable or a term, not '}'");
/// ```
#[derive(Clone, Debug)]
pub struct Query(pub(super) Arc<Parsed>, pub(super) Option<Arc<Source>>);

/// The text of a query that must be read again, once its prefixes are known.
#[derive(Debug)]
pub(super) struct Source {
    pub text: String,
    pub name: PathBuf,
}

impl Reasoner {
    /// The query, with the input's prefixes and the common ones for any that it has left open.
    pub(super) fn parsed(&self, query: &Query) -> Result<Arc<Parsed>> {
        let Some(Source { text, name }) = query.1.as_deref() else { return Ok(query.0.clone()) };
        let stated = &self.store.knowledge.vocabulary().prefixes;
        let namespace = |prefix: &str| {
            let mut declared = stated.iter().filter(|it| it.0 == prefix).map(|it| &it.1);
            match declared.next() {
                Some(first) => declared.all(|other| other == first).then(|| first.clone()),
                None => COMMON_PREFIXES.iter().find(|it| it.0 == prefix).map(|it| it.1.into()),
            }
        };
        Ok(Parsed::parse(text, name, Some(&namespace))?.into())
    }
}

impl Query {
    /// Parses a query. SERVICE and updates are refused.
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
        Ok(Self(Arc::new(Parsed::parse(text, name, None)?), None))
    }
}

impl FromStr for Query {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}
