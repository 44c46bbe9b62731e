//! Rules for a person to read.

use super::{Atom, Builtin, Condition, PredicateNames, Rule, Term};
use crate::owl::Names;

pub struct Printer<'a> {
    pub predicates: &'a PredicateNames,
    pub names: &'a Names<'a>,
}

impl Printer<'_> {
    pub fn rule(&self, rule: &Rule) -> String {
        self.rule_with_cases(std::slice::from_ref(&rule.head), rule)
    }

    /// The rule with a disjunction in the place of its head.
    pub fn rule_with_cases(&self, cases: &[Atom], rule: &Rule) -> String {
        let head = Vec::from_iter(cases.iter().map(|case| self.atom(case))).join(" | ");
        let negated = rule.negated.iter().map(|atom| format!("not {}", self.atom(atom)));
        let conditions = rule.conditions.iter().map(|condition| self.condition(condition));
        let body: Vec<_> =
            rule.body.iter().map(|atom| self.atom(atom)).chain(negated).chain(conditions).collect();
        let arrow = if body.is_empty() { "" } else { " :- " };
        format!("{head}{arrow}{} .", body.join(", "))
    }

    fn atom(&self, atom: &Atom) -> String {
        let terms: Vec<_> = atom.terms.iter().map(|&term| self.term(term)).collect();
        let name = self.predicates.of(atom.predicate);
        if terms.is_empty() { name.into() } else { format!("{name}({})", terms.join(", ")) }
    }

    fn term(&self, term: Term) -> String {
        match term {
            Term::Variable(variable) => format!("?{variable}"),
            Term::Constant(constant) => self.names.term(constant),
        }
    }

    fn condition(&self, condition: &Condition) -> String {
        let (builtin, arguments, result) = match condition {
            Condition::Distinct(left, right) => {
                return format!("{} != {}", self.term(*left), self.term(*right));
            }
            Condition::Call { builtin, arguments, result } => (builtin, arguments, result),
        };
        let arguments: Vec<_> = arguments.iter().map(|&term| self.term(term)).collect();
        let call = match builtin {
            Builtin::InRange(range) => {
                return format!("{} in {}", arguments[0], self.names.data_range(range));
            }
            Builtin::OutOfRange(range) => {
                return format!("{} not in {}", arguments[0], self.names.data_range(range));
            }
            Builtin::Differ => format!("{} != {}", arguments[0], arguments[1]),
            Builtin::Value => format!("value({})", arguments[0]),
            Builtin::IsIri => format!("isIRI({})", arguments[0]),
            Builtin::Test(function) | Builtin::Compute(function) => function.show(&arguments),
        };
        match result {
            Some(result) => format!("BIND({call} AS {})", self.term(*result)),
            None => format!("FILTER({call})"),
        }
    }
}
