//! Classification: what the axioms entail about classes and properties.
//!
//! Every question about classes comes down to [`subsumers::find`]: which named classes contain this
//! intersection of named classes, or one of its successors? A class expression gets a name for that.

pub mod characteristics;
pub mod classes;
mod least_model;
mod order;
pub mod properties;
pub mod realization;
pub mod relatives;
mod saturation;
mod subsumers;
