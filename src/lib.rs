//! Exact, fast SPARQL over OWL ontologies and RDF data, by rewriting to Datalog.
#![allow(dead_code, unused_imports)]

mod budget;
mod error;
mod owl;
mod read;
mod reasoner;
mod rewrite;
mod term;
mod verdict;

pub use error::{Error, InputError, Limit, LimitError, Place, Result};
pub use verdict::{Reason, ReasonKind, Verdict};
