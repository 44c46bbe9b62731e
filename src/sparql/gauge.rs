//! Charges a budget for the strings that `spareval` is about to build.
//!
//! One call of REPLACE can square the length of a string, and CONCAT and GROUP_CONCAT have no bound
//! either. So their operands are passed through functions that measure them, and that unwind to
//! `Meter::run` if the result may not fit.

use super::walk;
use crate::budget::Budget;
use oxrdf::{NamedNode, Term};
use spareval::QueryEvaluator;
use spargebra::algebra::{
    AggregateExpression, AggregateFunction, Expression, Function, GraphPattern,
};
use std::iter::repeat;
use std::panic::resume_unwind;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// What an operand does to the bound on a result's length.
#[derive(Clone, Copy)]
enum Effect {
    Starts,
    /// With a separator of this length.
    Appends(usize),
    /// It may stand before and after each character.
    Replaces,
}

/// One call in the query's text.
struct Call {
    budget: Budget,
    length: AtomicUsize,
    /// The greatest length so far.
    charged: AtomicUsize,
}

impl Call {
    fn measure(&self, effect: Effect, operand: &Term) {
        let added = if let Term::Literal(literal) = operand { literal.value().len() } else { 0 };
        let before = self.length.load(Relaxed);
        let length = match effect {
            Effect::Starts => added,
            Effect::Appends(separator) => before + separator + added,
            Effect::Replaces => (before + 1).saturating_mul(added + 1).min(usize::MAX / 4),
        };
        self.length.store(length, Relaxed);
        let growth = length.saturating_sub(self.charged.fetch_max(length, Relaxed));
        if let Err(error) = self.budget.charge(growth) {
            resume_unwind(Box::new(error));
        }
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        self.budget.refund(*self.charged.get_mut());
    }
}

/// The measuring functions of one query.
pub struct Gauges<'a> {
    budget: &'a Budget,
    functions: Vec<(Arc<Call>, Effect)>,
}

impl<'a> Gauges<'a> {
    /// Puts them into the pattern, if memory is limited.
    pub fn fit(pattern: &mut GraphPattern, budget: &'a Budget) -> Self {
        let mut gauges = Self { budget, functions: Vec::new() };
        if budget.limits_memory() {
            gauges.pattern(pattern);
        }
        gauges
    }

    pub fn evaluator(self) -> QueryEvaluator {
        let functions = self.functions.into_iter().enumerate();
        functions.fold(QueryEvaluator::new(), |evaluator, (number, (call, effect))| {
            evaluator.with_custom_function(name(number), move |operands| {
                operands.first().inspect(|operand| call.measure(effect, operand)).cloned()
            })
        })
    }

    fn pattern(&mut self, pattern: &mut GraphPattern) {
        walk::children_mut(pattern).into_iter().for_each(|child| self.pattern(child));
        walk::expressions_mut(pattern).into_iter().for_each(|part| self.expression(part));
        let GraphPattern::Group { aggregates, .. } = pattern else { return };
        for (_, aggregate) in aggregates {
            if let AggregateExpression::FunctionCall { name, expr, .. } = aggregate
                && let AggregateFunction::GroupConcat { separator } = name
            {
                self.call([(expr, Effect::Appends(separator.as_ref().map_or(1, String::len)))]);
            }
        }
    }

    fn expression(&mut self, expression: &mut Expression) {
        walk::operands_mut(expression).into_iter().for_each(|operand| self.expression(operand));
        match expression {
            Expression::Exists(pattern) => self.pattern(pattern),
            Expression::FunctionCall(Function::Replace, operands) => {
                if let [text, _, replacement, ..] = &mut operands[..] {
                    self.call([(text, Effect::Starts), (replacement, Effect::Replaces)]);
                }
            }
            Expression::FunctionCall(Function::Concat, operands) => {
                let effects = [Effect::Starts].into_iter().chain(repeat(Effect::Appends(0)));
                let varying = operands.iter_mut().filter(|o| !matches!(o, Expression::Literal(_)));
                self.call(varying.zip(effects));
            }
            _ => {}
        }
    }

    fn call<'e>(&mut self, operands: impl IntoIterator<Item = (&'e mut Expression, Effect)>) {
        let budget = self.budget.clone();
        let call = Arc::new(Call { budget, length: 0.into(), charged: 0.into() });
        for (operand, effect) in operands {
            let function = Function::Custom(name(self.functions.len()));
            let inner = std::mem::replace(operand, Expression::Coalesce(Vec::new()));
            *operand = Expression::FunctionCall(function, vec![inner]);
            self.functions.push((call.clone(), effect));
        }
    }
}

/// No query can call it, since it is not an IRI.
fn name(number: usize) -> NamedNode {
    NamedNode::new_unchecked(format!("gauge {number}"))
}
