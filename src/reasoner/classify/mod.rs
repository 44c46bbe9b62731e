//! Classification: the entailed hierarchies of classes and of properties.

pub mod classes;
pub mod properties;
