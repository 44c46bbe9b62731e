//! Axioms to a normal form of guarded rules and existential restrictions.
//!
//! What is not Horn keeps a normal form of its own, so that later stages can tell whether it
//! matters to a query, and can bound it.

mod axioms;
mod clauses;
mod clausify;
mod concept;
mod counting;
mod data;
mod form;
mod language;
mod loops;
mod nominals;
mod normalizer;
mod outline;
mod paths;
mod role_languages;
mod roles;
mod self_loops;
mod shift;
mod slice;

pub use axioms::with_sources;
pub use clauses::{Clause, Clauses, Closer, Slot};
pub use data::ValueUse;
pub use form::{
    Beyond, ClassId, Classes, EdgeHead, EdgeRule, Normal, NormalAxiom, RoleId, Scope, Successor,
};
pub use language::{Language, State};
pub use normalizer::{Context, Normalizer, Reading, Tbox};
pub use outline::Outline;
pub use roles::Roles;
pub use slice::{Slice, possible_predicates};
