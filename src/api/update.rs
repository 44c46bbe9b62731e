//! Parsed update requests, and updating a reasoner in memory.

use super::query::Source;
use super::{Commit, Reasoner};
use crate::error::{Error, Result};
use crate::read::read_text;
use crate::sparql::{Dataset, Request};
use oxrdf::NamedNode;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

/// A SPARQL 1.1 Update request.
///
/// ```
/// use hornpipe::Update;
///
/// assert!(Update::parse("INSERT DATA { <urn:a> <urn:p> 1 } ; DROP GRAPH <urn:g>").is_ok());
/// let refusal = Update::parse("DELETE DATA { ?s <urn:p> 1 }").unwrap_err();
/// assert_eq!(refusal.to_string(), "update:1:15: DATA takes no variables; use a WHERE");
/// ```
#[derive(Clone, Debug)]
pub struct Update {
    request: Arc<Request>,
    /// Present if it must be read again, once its prefixes are known.
    source: Option<Arc<Source>>,
    dataset: Option<Dataset>,
    pub(super) may_read_files: bool,
}

impl Update {
    /// Parses a request.
    pub fn parse(text: &str) -> Result<Self> {
        Request::parse(text, Path::new("update"), None).map(Self::of)
    }

    /// Reads and parses a file, whose name errors and proofs will give.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Request::parse(&read_text(path.as_ref())?, path.as_ref(), None).map(Self::of)
    }

    /// Lets `LOAD` read local files, which it otherwise refuses. It never uses the network. Do not
    /// allow this for a request from someone else.
    ///
    /// ```
    /// use hornpipe::{Loader, Options, Update};
    ///
    /// let mut reasoner = Loader::new().load(&Options::default())?;
    /// let update = Update::parse("LOAD <datasets/clinic.ttl>")?;
    /// assert!(reasoner.update(&update).is_err());
    /// assert!(reasoner.update(&update.allow_files())?.inserted > 0);
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    #[must_use]
    pub fn allow_files(self) -> Self {
        Self { may_read_files: true, ..self }
    }

    fn of(request: Request) -> Self {
        Self { request: request.into(), source: None, dataset: None, may_read_files: false }
    }

    /// A prefix that is not declared is left to the reasoner that gets the request.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub(crate) fn with_open_prefixes(text: &str, name: &Path) -> Result<Self> {
        match Request::parse(text, name, None) {
            Err(Error::Input(_)) => {
                let draft = Request::parse(text, name, Some(&|_| Some("urn:open:".into())))?;
                let source = Source { text: text.into(), name: name.into() };
                Ok(Self { source: Some(source.into()), ..Self::of(draft) })
            }
            outcome => outcome.map(Self::of),
        }
    }

    /// Gives each WHERE these graphs, as USING and USING NAMED would.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub(crate) fn with_dataset(self, default: Vec<NamedNode>, named: Vec<NamedNode>) -> Self {
        Self { dataset: Some(Dataset { default, named }), ..self }
    }

    pub(super) fn request(&self, reasoner: &Reasoner) -> Result<Arc<Request>> {
        let mut request = match self.source.as_deref() {
            Some(Source { text, name }) => {
                Request::parse(text, name, Some(&|it| reasoner.namespace(it, &[])))?.into()
            }
            None => self.request.clone(),
        };
        if let Some(dataset) = &self.dataset {
            Arc::make_mut(&mut request).set_dataset(dataset)?;
        }
        Ok(request)
    }
}

impl FromStr for Update {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}

impl Reasoner {
    /// Parses an update that may use prefixes without declaring them, as [`Self::parse_query`] does.
    pub fn parse_update(&self, text: &str, prefixes: &[(&str, &str)]) -> Result<Update> {
        Request::parse(text, Path::new("update"), Some(&|it| self.namespace(it, prefixes)))
            .map(Update::of)
    }

    /// Applies a request in memory, wholly or not at all. Its clones and its files stay as they are.
    /// [`Transaction::commit`](crate::Transaction::commit) says when it is refused.
    ///
    /// ```
    /// use hornpipe::{Options, Query, Reasoner};
    ///
    /// let mut reasoner = Reasoner::load(["datasets/clinic.ttl"], &Options::default())?;
    /// let update = reasoner.parse_update("INSERT DATA { :eve :takes :warfarin }", &[])?;
    /// assert_eq!(reasoner.update(&update)?.inserted, 1);
    /// assert_eq!(reasoner.query(&Query::read("queries/clinic.rq")?)?.with_verdict().0.len(), 4);
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn update(&mut self, update: &Update) -> Result<Commit> {
        let mut transaction = self.transaction();
        transaction.update(update)?;
        transaction.commit().inspect(|commit| *self = commit.reasoner.clone())
    }
}
