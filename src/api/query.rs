//! Parsed queries.

use super::Reasoner;
use crate::error::{Error, Result};
use crate::read::read_text;
use crate::sparql::{Dataset, Parsed};
use crate::term::vocabulary as v;
use oxrdf::{NamedNode, Term, Variable};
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
pub struct Query(pub(super) Arc<Parsed>, pub(super) Option<Arc<Source>>, pub(super) Arguments);

/// What is given to a query from outside its text.
#[derive(Clone, Debug, Default)]
pub(super) struct Arguments {
    bindings: Vec<(Variable, Term)>,
    dataset: Option<Dataset>,
}

/// The text of a query that must be read again, once its prefixes are known.
#[derive(Debug)]
pub(super) struct Source {
    pub text: String,
    pub name: PathBuf,
}

impl Reasoner {
    /// Parses a query that may use prefixes without declaring them: first `prefixes`, then those of
    /// the input, then common ones such as `rdfs`. [`Query::bind`] has an example.
    pub fn parse_query(&self, text: &str, prefixes: &[(&str, &str)]) -> Result<Query> {
        let parsed = self.parse_with(text, Path::new("query"), prefixes)?;
        Ok(Query(parsed, None, Arguments::default()))
    }

    /// The query, with the prefixes that it has left open and with its arguments.
    pub(super) fn parsed(&self, query: &Query) -> Result<Arc<Parsed>> {
        let mut parsed = match query.1.as_deref() {
            Some(Source { text, name }) => self.parse_with(text, name, &[])?,
            None => query.0.clone(),
        };
        for (variable, term) in &query.2.bindings {
            Arc::make_mut(&mut parsed).bind(variable, term);
        }
        if query.2.dataset.is_some() {
            Arc::make_mut(&mut parsed).dataset = query.2.dataset.clone();
        }
        if self.options.undecided_rows && !parsed.is_one_pattern() {
            let message = "`Options::undecided_rows` takes a query with one basic graph pattern \
                           and nothing else";
            return Err(Error::Unsupported(message.into()));
        }
        Ok(parsed)
    }

    fn parse_with(&self, text: &str, name: &Path, given: &[(&str, &str)]) -> Result<Arc<Parsed>> {
        Ok(Parsed::parse(text, name, Some(&|prefix| self.namespace(prefix, given)))?.into())
    }

    /// That of a prefix which a text leaves open.
    pub(super) fn namespace(&self, prefix: &str, given: &[(&str, &str)]) -> Option<String> {
        if let Some((_, namespace)) = given.iter().find(|it| it.0 == prefix) {
            return Some(namespace.to_string());
        }
        let mut declared = self.prefixes().iter().filter(|it| it.0 == prefix).map(|it| &it.1);
        match declared.next() {
            Some(first) => declared.all(|other| other == first).then(|| first.clone()),
            None => COMMON_PREFIXES.iter().find(|it| it.0 == prefix).map(|it| it.1.into()),
        }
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

    /// Gives a variable a term, wherever it stands, subqueries included. No text is pasted, so the
    /// term cannot change the query. The name is given without its `?`. It is an error if the query
    /// lacks the variable, computes it, or has it bound already.
    ///
    /// ```
    /// # let reasoner = hornpipe::Reasoner::load(["datasets/clinic.ttl"], &Default::default())?;
    /// let query = reasoner.parse_query("ASK { ?who :takes [ a :Anticoagulant ] }", &[])?;
    /// assert!(query.has_variable("who"));
    /// let of_cleo = query.bind("who", reasoner.parse_term(":cleo")?)?;
    /// assert_eq!(reasoner.query(&of_cleo)?.with_verdict().0.boolean(), Some(true));
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn bind(&self, variable: &str, term: impl Into<Term>) -> Result<Self> {
        let (variable, mut query) = (Variable::new_unchecked(variable), self.clone());
        self.0.check_parameter(&variable)?;
        if self.2.bindings.iter().any(|(bound, _)| *bound == variable) {
            return Err(Error::Unsupported(format!("{variable} is bound already")));
        }
        query.2.bindings.push((variable, term.into()));
        Ok(query)
    }

    /// Whether a variable of this name stands anywhere in it.
    pub fn has_variable(&self, variable: &str) -> bool {
        self.0.has_variable(&Variable::new_unchecked(variable))
    }

    /// The query with these graphs in place of its FROM and FROM NAMED.
    ///
    /// ```
    /// use hornpipe::{Options, Query, Reasoner, oxrdf::NamedNode};
    ///
    /// let text = "<x:g> { <x:a> <x:p> 1 } <x:h> { <x:a> <x:p> 2 }";
    /// let reasoner = Reasoner::from_texts([("a.trig", text)], &Options::default())?;
    /// let query = Query::parse("SELECT ?n { <x:a> <x:p> ?n }")?;
    /// let query = query.with_dataset(vec![NamedNode::new_unchecked("x:g")], Vec::new());
    /// assert_eq!(reasoner.query(&query)?.with_verdict().0.len(), 1);
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    #[must_use]
    pub fn with_dataset(mut self, default: Vec<NamedNode>, named: Vec<NamedNode>) -> Self {
        self.2.dataset = Some(Dataset { default, named });
        self
    }

    /// Parses a query whose errors give this name.
    pub(crate) fn named(text: &str, name: &Path) -> Result<Self> {
        Ok(Self(Arc::new(Parsed::parse(text, name, None)?), None, Arguments::default()))
    }
}

impl FromStr for Query {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}
