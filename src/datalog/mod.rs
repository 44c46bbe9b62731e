//! Datalog programs: predicates, rules, passes and printing.

mod disjunctions;
mod equality;
mod naming;
pub mod passes;
mod predicate;
mod print;
mod program;
mod rule;
mod strata;

pub use disjunctions::Disjunctions;
pub use equality::{axiomatize_equality, uneven_predicates};
pub use naming::PredicateNames;
pub use predicate::{Meaning, PredicateId, Signature, Word};
pub use print::Printer;
pub use program::{Oracle, Program, TypeFunction};
pub use rule::{Atom, Builtin, Condition, Function, Rule, Source, Term};
pub use strata::{Stratum, stratify};
