//! Data ranges as sets of values: which values are in them, and how many.

mod cells;
mod definitions;
mod space;
mod strings;
#[cfg(test)]
mod tests;

pub use cells::Extent;
pub use definitions::Datatypes;
pub use space::ValueSpace;
