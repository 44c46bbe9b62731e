//! Exact, fast SPARQL over OWL ontologies and RDF data, by rewriting to Datalog.

mod api;
#[cfg(feature = "cli")]
mod benchmark;
mod budget;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod datalog;
mod engine;
mod error;
mod export;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
mod normalize;
mod owl;
mod read;
mod reasoner;
mod rewrite;
mod saturate;
#[cfg(feature = "cli")]
mod serve;
mod sparql;
mod tableau;
mod term;
mod verdict;

pub use api::{Answer, Check, Consistency, Export, Format, Options, Query, Reasoner, Results, Row};
pub use error::{Error, InputError, Limit, LimitError, Place, Result};
pub use export::{Bound, ExportOptions, ExportParts, SqlDialect, Target};
pub use oxrdf;
pub use reasoner::{Ground, Proof};
pub use verdict::{Reason, ReasonKind, Verdict};

#[cfg(fuzzing)]
pub use read::checks;
