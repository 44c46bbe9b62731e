//! Queries as people type them, with prefixes that they have not declared.

use crate::api::Query;
use crate::api::query::Source;
use crate::error::{Error, Result};
use crate::sparql::Parsed;
use std::path::Path;
use std::sync::Arc;

impl Query {
    /// As [`Self::named`], but a prefix that is not declared is left to the reasoner that gets the query.
    pub(crate) fn with_open_prefixes(text: &str, name: &Path) -> Result<Self> {
        match Self::named(text, name) {
            Err(Error::Input(_)) => {
                let draft = Parsed::parse(text, name, Some(&|_| Some("urn:open:".into())))?;
                Ok(Self(
                    draft.into(),
                    Some(Arc::new(Source { text: text.into(), name: name.into() })),
                    Default::default(),
                ))
            }
            outcome => outcome,
        }
    }
}
