//! The conditions of a rule, taken apart until each is a test or a function of one term, or a comparison.

use super::builder::ProgramBuilder;
use super::program::{ExportRule, TextCheck};
use crate::datalog::{Atom, Builtin, Condition, Term, Word};
use crate::owl::{Datum, Expression, Formula, Function};
use crate::rewrite::condition;
use std::collections::BTreeSet;

/// The next condition whose arguments the body binds.
pub fn take_ready(pending: &mut Vec<Condition>, body: &[Atom]) -> Option<Condition> {
    let is_bound =
        |term: &Term| term.variable().is_none() || body.iter().any(|it| it.terms.contains(term));
    let is_ready = |condition: &Condition| match condition {
        Condition::Distinct(..) => true,
        Condition::Call { arguments, .. } => arguments.iter().all(is_bound),
    };
    (!pending.is_empty()).then(|| pending.remove(pending.iter().position(is_ready).unwrap_or(0)))
}

/// The expression under any number of `!`, and whether it must be true.
fn unwrapped(mut test: &Expression) -> (&Expression, bool) {
    let mut wanted = true;
    while let Expression::Call(Function::Not, operands) = test {
        (test, wanted) = (&operands[0], !wanted);
    }
    (test, wanted)
}

/// A part of a formula as a condition on only the arguments that it has.
fn narrowed(part: &Expression, arguments: &[Term], result: Option<Term>) -> Condition {
    let used = Vec::from_iter(BTreeSet::from_iter(part.variables()));
    let expression = part.renumbered(&|old| used.partition_point(|&it| it < old));
    let formula =
        Formula { expression, parameters: used.iter().map(ToString::to_string).collect() };
    condition(&formula, used.iter().map(|&it| arguments[it]).collect(), result)
}

/// Simpler conditions that together say the same as a test on several variables. New variables come
/// from `fresh`.
pub fn split(whole: &Condition, fresh: &mut impl Iterator<Item = Term>) -> Option<Vec<Condition>> {
    let Condition::Call { builtin: Builtin::Test(function), arguments, .. } = whole else {
        return None;
    };
    let (Expression::Call(operator, operands), wanted) = unwrapped(&function.formula()?.expression)
    else {
        return None;
    };
    let signed =
        |test: Expression| if wanted { test } else { Expression::Call(Function::Not, vec![test]) };
    if arguments.len() < 2 || function.is_comparison() {
        return None;
    } else if *operator == if wanted { Function::And } else { Function::Or } {
        return Some(
            operands.iter().map(|it| narrowed(&signed(it.clone()), arguments, None)).collect(),
        );
    }
    operator.compares().then_some(())?;
    let mut parts = Vec::new();
    let sides = Vec::from_iter(operands.iter().map_while(|operand| match operand {
        Expression::Variable(parameter) => Some(arguments[*parameter]),
        _ => fresh.next().inspect(|&value| parts.push(narrowed(operand, arguments, Some(value)))),
    }));
    let test =
        Expression::Call(operator.clone(), vec![Expression::Variable(0), Expression::Variable(1)]);
    parts.push(narrowed(&signed(test), &sides, None));
    Some(parts)
}

/// Lowers a test for being one term, which needs no `lookup`. Says whether it was such a test.
pub fn lower_identity(
    test: &Condition,
    clause: &mut ExportRule,
    builder: &mut ProgramBuilder,
) -> bool {
    let Condition::Call { builtin: Builtin::Test(function), arguments, .. } = test else {
        return false;
    };
    let Some((Expression::Call(operator, operands), wanted)) =
        function.formula().map(|it| unwrapped(&it.expression))
    else {
        return false;
    };
    let ([Expression::Variable(variable), Expression::Constant(constant)]
    | [Expression::Constant(constant), Expression::Variable(variable)]) = &operands[..]
    else {
        return false;
    };
    let is_equal = wanted == (*operator != Function::NotEqual);
    // A string differs from a literal of an unknown datatype only by an error.
    let is_unique = match Datum::parse(&constant.text) {
        Datum::Iri(_) => true,
        other => is_equal && matches!(other, Datum::String(..)),
    };
    if !(*operator == Function::SameTerm
        || is_unique && matches!(operator, Function::Equal | Function::NotEqual))
    {
        return false;
    }
    let (term, constant) = (arguments[*variable], builder.constant(&constant.text));
    if is_equal {
        let only = builder.relation(1, &[Word::Text("wanted")]);
        builder.comment = clause.comment.clone();
        builder.add(Atom::new(only, [constant]), []);
        clause.rule.body.push(Atom::new(only, [term]));
    } else {
        clause.check(TextCheck::Distinct(term, constant));
    }
    true
}
