//! The language: OWL 2 axioms, class expressions, data values, rules and conjunctive queries.

mod axiom;
mod class_hierarchy;
mod core;
mod datatype;
mod declarations;
mod expression;
mod file_rule;
mod formula;
mod print;
mod property_hierarchy;
mod query;
mod rule;
mod taxonomy;
mod value;

pub use axiom::{Axiom, AxiomId, Characteristic, Fact, FileId, Origin, SourcedAxiom};
pub use class_hierarchy::{ClassHierarchy, OpenSubject, Subject, Subsumers, Subsumptions};
pub use core::{CoreAxiom, around_a_name};
pub use datatype::{Datatypes, Extent, ValueSpace};
pub use declarations::Declarations;
pub use expression::{ClassExpression, ClassName, DataRange, Facet, PropertyName, Role};
pub use file_rule::{FileRule, RuleAtom, RuleLiteral, RulePredicate, RuleTerm};
pub use formula::{Bindings, Datum, Environment, Expression, Formula, Function, Operand, SortKey};
pub use print::{Names, WELL_KNOWN};
pub use property_hierarchy::PropertyHierarchy;
pub use query::{ConjunctiveQuery, Node, QueryAtom, QueryVariable};
pub use rule::{SwrlAtom, SwrlRule, SwrlTerm};
pub use taxonomy::Taxonomy;
pub use value::{
    Datatype, Mode, MomentKind, NAME_REST, NAME_START, Number, Numeric, Operator, StringKind,
    SwrlBuiltin, Value,
};
