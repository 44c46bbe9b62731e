//! SPARQL expressions as conditions of rules.

use crate::datalog::{Builtin, Condition, Function, Term};
use crate::owl::{Bindings, Datum, Environment, Formula};
use crate::term::{decode, encode};
use std::sync::Arc;

#[derive(Debug)]
struct Expression {
    formula: Formula,
    environment: Environment,
    is_test: bool,
}

/// Without a result, the formula is a test.
pub fn condition(formula: &Formula, arguments: Vec<Term>, result: Option<Term>) -> Condition {
    let (formula, environment) = (formula.clone(), Environment::default());
    let expression = Arc::new(Expression { formula, environment, is_test: result.is_none() });
    let builtin =
        if result.is_none() { Builtin::Test(expression) } else { Builtin::Compute(expression) };
    Condition::Call { builtin, arguments, result }
}

impl Function for Expression {
    fn call(&self, arguments: &[oxrdf::Term]) -> Option<oxrdf::Term> {
        let mut texts = vec![String::new(); arguments.len()];
        texts.iter_mut().zip(arguments).for_each(|(text, term)| encode(term.as_ref(), text));
        let bindings = Bindings { texts: &texts, serial: 0, environment: &self.environment };
        let mut value = self.formula.expression.evaluate(&bindings)?;
        if self.is_test {
            value = value.truth()?.then_some(Datum::Boolean(true))?;
        }
        Some(decode(&value.text()))
    }

    fn is_comparison(&self) -> bool {
        use crate::owl::Expression::{Call, Variable};
        let mut parts = self.formula.expression.parts();
        let first = parts.find(|it| !matches!(it, Call(crate::owl::Function::Not, _)));
        self.formula.parameters.len() == 2
            && matches!(first, Some(Call(function, operands))
                if function.compares() && matches!(operands[..], [Variable(a), Variable(b)] if a != b))
    }

    fn formula(&self) -> Option<&Formula> {
        Some(&self.formula)
    }

    fn show(&self, arguments: &[String]) -> String {
        self.formula.expression.show(&|parameter| arguments[parameter].clone(), &|text| text.into())
    }
}
