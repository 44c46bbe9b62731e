//! What unnamed successors imply about the elements that have them.
//!
//! [`summarize`] finds that for any data, as rules. Where those are too many, [`Contexts`] finds it
//! for the combinations of classes that occur.

mod choices;
mod contexts;
mod summaries;

pub use choices::{Chooser, Disjunction};
pub use contexts::Contexts;
pub use summaries::summarize;
