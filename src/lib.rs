//! Exact, fast SPARQL over OWL ontologies and RDF data, by rewriting to Datalog.
//!
//! A [`Reasoner`] loads files and answers a [`Query`]. Each [`Answer`] comes with a [`Verdict`],
//! which says whether its rows are proved complete.
//!
//! ```
//! use hornpipe::{Options, Query, Reasoner};
//!
//! let reasoner = Reasoner::load(["datasets/clinic.ttl"], &Options::default())?;
//! let (results, verdict) = reasoner.query(&Query::read("queries/clinic.rq")?)?.with_verdict();
//! assert!(verdict.is_complete());
//! assert_eq!(results.rows().count(), 3);
//! # Ok::<(), hornpipe::Error>(())
//! ```
//!
//! The default feature `cli` builds the binary, the benchmarks and the endpoint. A library user who needs
//! none of them can turn it off.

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
mod hash;
mod lists;
mod mapped;
mod normalize;
mod owl;
mod read;
mod reasoner;
mod rewrite;
mod saturate;
#[cfg(feature = "cli")]
mod serve;
mod sparql;
mod store;
mod tableau;
mod term;
mod verdict;

#[cfg(feature = "internals")]
#[doc(hidden)]
pub use api::internals;
pub use api::{
    Answer, Cancellation, Check, ClassNode, Column, ColumnValues, Commit, Consistency, Database,
    DatabaseInfo, Export, Format, Hierarchy, LoadReport, Loader, Options, Query, QueryOptions,
    Reasoner, Results, Rewriting, Row, Satisfiability, Stage, Transaction, Update, Value,
};
#[cfg(feature = "cli")]
pub use benchmark::{Benchmark, Measurement, Schedule};
pub use error::{Error, InputError, Limit, LimitError, Place, Result};
pub use export::{Bound, ExportOptions, ExportParts, SqlDialect, Target};
pub use oxrdf;
pub use reasoner::{Engine, Ground, Proof, Relatives};
#[cfg(feature = "cli")]
pub use serve::{Endpoint, EndpointOptions};
pub use verdict::{Reason, ReasonKind, Verdict};

/// Runs the examples of the library guide as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryGuide;

#[cfg(fuzzing)]
pub use {read::checks, sparql::sparql_survives};
