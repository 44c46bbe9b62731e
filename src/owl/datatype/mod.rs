//! The values of literals, and the sets of values that data ranges stand for.

mod number;
mod space;
mod value;

pub use space::{Datatypes, Family, ValueSpace};
pub use value::Value;
