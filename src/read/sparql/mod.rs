//! The syntax that queries and rule files share: SPARQL's tokens, terms and expressions.
//!
//! The parsers work by recursive descent, straight on the text. What a character means then follows
//! from the grammar, so `<` is an operator after an operand and starts an IRI elsewhere.

mod expression;
mod scanner;
mod terms;

pub use expression::{ExpressionParser, FormulaParser, Host};
pub use scanner::{Fault, MAX_NESTING, Parse, Scanner};
pub use terms::{Prologue, string_length};
