//! OWL 2 axioms and class expressions, where they came from, and their printing.

mod axiom;
mod datatype;
mod expression;
mod file_rule;
mod print;
mod rule;
mod value;

pub use axiom::{Axiom, AxiomId, Characteristic, Fact, FileId, Origin, Stated};
pub use datatype::{Datatypes, Extent, ValueSpace};
pub use expression::{ClassExpression, ClassName, DataRange, Facet, PropertyName, Role};
pub use file_rule::{FileRule, Formula, RuleAtom, RuleLiteral, RulePredicate, RuleTerm};
pub use print::{Names, WELL_KNOWN};
pub use rule::{SwrlAtom, SwrlRule, SwrlTerm};
pub use value::{Datatype, Mode, StringKind, SwrlBuiltin, Value};
