//! Normalisation: axioms to guarded rules and existential restrictions ([`Normal`]).
//!
//! The [`Normalizer`] holds the result so far, and gives names to complex classes. Each other module is
//! a pass over it; [`Normalizer::add_ontology`] lists them in order. What is not Horn keeps a normal
//! form of its own, so that later stages can tell whether it matters to a query, and can bound it.

pub mod automata;
mod axioms;
mod clausify;
mod concept;
pub mod counting;
pub mod data;
mod form;
mod module;
pub mod nominals;
mod normalizer;
mod roles;
mod self_loops;
mod shift;
mod successors;

pub use automata::{RoleAutomaton, State};
pub use axioms::with_sources;
pub use data::ValueUse;
pub use form::{
    ClassId, Classes, EdgeHead, EdgeRule, EdgeScope, NonHorn, Normal, NormalAxiom, RoleId,
    Successor,
};
pub use module::{Module, possible_predicates};
pub use normalizer::{Approximation, Normalizer, OntologyFacts, Tbox};
pub use roles::Roles;
pub use successors::{BoundSuccessors, SuccessorBounds};
