//! The values of literals, and the sets of values that data ranges stand for.

mod number;
mod ranges;
mod space;
mod value;

pub use ranges::Datatypes;
pub use space::{Family, ValueSpace};
pub use value::Value;
