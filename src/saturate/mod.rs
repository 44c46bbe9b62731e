//! Saturation: what the unnamed successors of an individual imply about it.
//!
//! This is the Horn-SHIQ calculus of Eiter et al. (*Query Rewriting for Horn-SHIQ plus Rules*, AAAI
//! 2012). `M` and `N` are conjunctions of classes, and `S` is one of roles.
//!
//! | rule | from | derive | function |
//! | --- | --- | --- | --- |
//! | R^c_⊑ | `M ⊑ ∃S.(N ⊓ N′)`, `N ⊑ A` | `M ⊑ ∃S.(N ⊓ N′ ⊓ A)` | [`Clause::class_inclusion`] |
//! | R^r_⊑ | `M ⊑ ∃(S ⊓ s).N`, `s ⊑ r` | `M ⊑ ∃(S ⊓ s ⊓ r).N` | [`Clause::role_inclusion`] |
//! | R_⊥ | `M ⊑ ∃S.(N ⊓ ⊥)` | `M ⊑ ⊥` | [`Normalizer::spread_propositions`] |
//! | R_∀ | `M ⊑ ∃(S ⊓ r).N`, `A ⊑ ∀r.B` | `M ⊓ A ⊑ ∃(S ⊓ r).(N ⊓ B)` | [`Clause::along_edge`], with a head for the successor |
//! | R_∀⁻ | `M ⊑ ∃(S ⊓ r⁻).(N ⊓ A)`, `A ⊑ ∀r.B` | `M ⊑ B` | [`Clause::along_edge`], with a head for the parent |
//! | R_≤ | `M ⊑ ∃(S ⊓ r).(N ⊓ B)`, `M′ ⊑ ∃(S′ ⊓ r).(N′ ⊓ B)`, `A ⊑ ≤1 r.B` | `M ⊓ M′ ⊓ A ⊑ ∃(S ⊓ S′ ⊓ r).(N ⊓ N′ ⊓ B)` | [`merge_successor`], read downwards |
//! | R_≤⁻ | `M ⊑ ∃(S ⊓ r⁻).(N ⊓ A)`, `N ⊓ A ⊑ ∃(S′ ⊓ r).(N′ ⊓ B)`, `A ⊑ ≤1 r.B` | `M ⊓ B ⊑ N′`, and `M ⊓ B ⊑ ∃(S ⊓ S′⁻ ⊓ r⁻).(N ⊓ A)` | [`merge_successor`], read upwards |
//!
//! Each function turns the rule's second premise into a propositional Horn [`Clause`] about one
//! successor, its parent and their edge. The first premise is a *context*: the set of [`Literal`]s that
//! hold of that successor. To apply the rules is then to propagate units.
//!
//! Applied as written, R_∀ and R_≤ list every subset of the restrictions that could apply, and do not
//! finish on GALEN. Two procedures avoid that:
//!
//! - [`eager`] keeps one context for each existential restriction, and gives rules for any data.
//! - [`lazy`] keeps one for each combination of classes that occurs, and the engine calls it.
//!
//! [`disjunctive`] goes beyond Horn, for exports.
//!
//! [`Normalizer::spread_propositions`]: crate::normalize::Normalizer::spread_propositions
//! [`merge_successor`]: crate::normalize::counting::merge_successor

mod choices;
mod clauses;
pub mod disjunctive;
mod eager;
mod lazy;
mod propagate;
mod successor_bounds;

pub use choices::{Chooser, Disjunction};
pub use clauses::Clauses;
use clauses::{Clause, Literal};
pub use eager::saturate;
pub use lazy::{ContextId, Contexts};
use propagate::{Closure, Propagator, Watch};
pub use successor_bounds::bound_successors;
