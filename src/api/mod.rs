//! What users of the library see.

mod answer;
mod explain;
mod export;
mod options;
mod query;
mod reasoner;
#[cfg(feature = "cli")]
mod spelling;
mod write;

pub use answer::{Answer, Results, Row};
pub use export::Export;
pub use options::Options;
pub use query::Query;
pub use reasoner::{Check, Consistency, Reasoner};
pub use write::Format;

#[cfg(feature = "cli")]
pub(crate) use reasoner::Loading;
#[cfg(feature = "cli")]
pub(crate) use spelling::unknown_names;
