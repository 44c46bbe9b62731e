//! The stages put together: verdicts, bounds and explanations.

mod answer;
mod bounds;
mod by_value;
mod cases;
mod consistency;
mod explain;
mod hierarchy;
mod justify;
mod knowledge_base;
mod negation;
mod portable;
mod properties;
mod reasons;
mod sample;
mod show;
#[cfg(feature = "internals")]
mod stages;
mod store;
#[cfg(test)]
mod tests;
mod theory;
mod unknown_values;
mod upper;

pub use crate::engine::Rows;
pub use consistency::Consistency;
pub use explain::{Goal, Ground, Proof};
pub use hierarchy::ClassHierarchy;
pub use knowledge_base::{KnowledgeBase, Settings};
pub use portable::{Portable, PortableOptions};
pub use properties::PropertyHierarchy;
pub use show::Stage;
