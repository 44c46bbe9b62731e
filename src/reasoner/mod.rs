//! The stages put together. A [`KnowledgeBase`] answers conjunctive queries, checks consistency,
//! classifies and explains; each of those has a module here.

mod abox;
mod answer;
mod bounds;
mod by_value;
mod cases;
mod change;
mod classify;
mod consistency;
mod disjunctive;
mod explain;
mod extension;
mod host;
mod knowledge_base;
mod lookup;
mod portable;
mod reasons;
mod second_opinion;
mod services;
mod show;
mod signature;
mod spellings;
#[cfg(feature = "internals")]
pub mod stages;
mod stale;
mod stated;
mod stratification;
#[cfg(test)]
mod tests;
mod theory;
mod top_down;
mod types;
mod unknown_values;

pub use crate::engine::Rows;
pub use answer::Matches;
pub use classify::relatives::Relatives;
pub use consistency::Consistency;
pub use explain::{Goal, Ground, Proof};
pub use extension::Extension;
pub use knowledge_base::{KnowledgeBase, Settings};
pub use portable::{Portable, PortableOptions};
pub use second_opinion::Engine;
pub use show::Stage;
pub use signature::PropertyKind;
pub use stated::Scope;
