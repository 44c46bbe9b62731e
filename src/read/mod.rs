//! Files to axioms and facts.

mod input;

pub use input::{Declarations, Facts, Input, MissingImport, RuleFile};
