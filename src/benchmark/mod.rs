//! The LUBM and UOBM benchmarks: their ontologies, queries and data, and a runner for any queries.

mod batch;
mod embedded;
mod generate;
mod lubm;
mod random;
mod triples;
mod uobm;

pub use batch::{Measurement, NamedQuery, Schedule};
pub use embedded::Benchmark;
pub use generate::Generator;
pub use triples::Syntax;
