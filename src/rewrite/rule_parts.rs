//! The parts of users' rules as query atoms and conditions.

use super::expression::condition;
use super::{Node, QueryAtom, QueryVariable};
use crate::datalog::Condition;
use crate::owl::{ClassExpression, ClassName, Formula, PropertyName, RuleTerm};
use crate::term::{TermId, Terms};

pub use super::swrl::parts as of_swrl;

const OWL: &str = "<http://www.w3.org/2002/07/owl#";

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

pub fn query_atom(iri: TermId, arguments: &[RuleTerm], terms: &Terms) -> QueryAtom {
    let class = |class| QueryAtom::Class(class, node(arguments[0]));
    match (terms.text(iri).strip_prefix(OWL), arguments) {
        (Some("sameAs>"), &[left, right]) => QueryAtom::Same(node(left), node(right)),
        (Some("differentFrom>"), &[left, right]) => QueryAtom::Different(node(left), node(right)),
        (_, &[subject, object]) => {
            QueryAtom::Property(PropertyName(iri), node(subject), node(object))
        }
        (Some("Thing>"), _) => class(ClassExpression::Thing),
        (Some("Nothing>"), _) => class(ClassExpression::Nothing),
        _ => class(ClassExpression::Class(ClassName(iri))),
    }
}
