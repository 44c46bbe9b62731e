//! The parts of users' rules as query atoms and conditions.

use super::expression::condition;
pub use super::swrl::{heads as swrl_heads, is_stored_query, parts as of_swrl};
use crate::datalog::Condition;
use crate::owl::{
    ClassExpression, ClassName, Formula, Node, PropertyName, QueryAtom, QueryVariable, RuleTerm,
};
use crate::term::{TermId, vocabulary as v};

pub fn node(term: RuleTerm) -> Node {
    match term {
        RuleTerm::Variable(number) => Node::Variable(QueryVariable(number as u32)),
        RuleTerm::Constant(constant) => Node::Constant(constant),
    }
}

pub fn formula(formula: &Formula, arguments: &[RuleTerm], result: Option<RuleTerm>) -> Condition {
    let term = |term| node(term).into();
    condition(formula, arguments.iter().copied().map(term).collect(), result.map(term))
}

pub fn query_atom(iri: TermId, arguments: &[RuleTerm]) -> QueryAtom {
    let class = |class| QueryAtom::Class(class, node(arguments[0]));
    match (iri, arguments) {
        (_, &[subject, object]) => QueryAtom::edge(PropertyName(iri), node(subject), node(object)),
        (v::THING, _) => class(ClassExpression::Thing),
        (v::NOTHING, _) => class(ClassExpression::Nothing),
        _ => class(ClassExpression::Class(ClassName(iri))),
    }
}
