//! SPARQL expressions as conditions of rules.

use crate::datalog::{Builtin, Condition, Function, Term};
use crate::owl::Formula;
use crate::read::sparql_text;
use oxrdf::Variable;
use spareval::QueryEvaluator;
use std::sync::Arc;

#[derive(Debug)]
struct Expression {
    text: String,
    compiled: Option<sparopt::algebra::Expression>,
    parameters: Vec<Variable>,
    is_test: bool,
}

/// Without a result, the formula is a test.
pub fn condition(formula: &Formula, arguments: Vec<Term>, result: Option<Term>) -> Condition {
    let expression = Arc::new(Expression {
        text: formula.expression.to_string(),
        compiled: compile(formula),
        parameters: formula.parameters.iter().map(Variable::new_unchecked).collect(),
        is_test: result.is_none(),
    });
    let builtin =
        if result.is_none() { Builtin::Test(expression) } else { Builtin::Compute(expression) };
    Condition::Call { builtin, arguments, result }
}

/// The evaluator's form of an expression can be had only as part of a pattern.
fn compile(formula: &Formula) -> Option<sparopt::algebra::Expression> {
    let (variable, expression) = (Variable::new_unchecked("value"), formula.expression.clone());
    match (&spargebra::algebra::GraphPattern::Extend {
        inner: Box::default(),
        variable,
        expression,
    })
        .into()
    {
        sparopt::algebra::GraphPattern::Extend { expression, .. } => Some(expression),
        _ => None,
    }
}

impl Function for Expression {
    fn call(&self, arguments: &[oxrdf::Term]) -> Option<oxrdf::Term> {
        let (evaluator, bindings) =
            (QueryEvaluator::new(), self.parameters.iter().zip(arguments.iter().cloned()));
        if self.is_test {
            let passes = evaluator
                .evaluate_effective_boolean_value_expression(self.compiled.as_ref()?, bindings)?;
            passes.then(|| oxrdf::Literal::from(true).into())
        } else {
            evaluator.evaluate_expression(self.compiled.as_ref()?, bindings)
        }
    }

    fn show(&self, arguments: &[String]) -> String {
        let mut text = self.text.clone();
        for (offset, name) in
            sparql_text::variables(&self.text).collect::<Vec<_>>().into_iter().rev()
        {
            if let Some(position) =
                self.parameters.iter().position(|parameter| parameter.as_str() == name)
            {
                text.replace_range(offset..=offset + name.len(), &arguments[position]);
            }
        }
        text
    }
}
