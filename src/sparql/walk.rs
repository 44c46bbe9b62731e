//! The parts of `spargebra`'s trees.

use spargebra::algebra::{
    AggregateExpression, Expression, GraphPattern, OrderExpression, PropertyPathExpression,
};
use spargebra::term::NamedNode;

/// Defines the same look-up for shared and for mutable trees.
macro_rules! parts {
    ($patterns:ident, $expressions:ident, $operands:ident, $iter:ident $(, $mut:tt)?) => {
        /// The patterns directly below this one, without those inside its expressions.
        pub fn $patterns(pattern: &$($mut)? GraphPattern) -> Vec<&$($mut)? GraphPattern> {
            use GraphPattern::*;
            match pattern {
                Bgp { .. } | Path { .. } | Values { .. } => vec![],
                Join { left, right }
                | LeftJoin { left, right, .. }
                | Lateral { left, right }
                | Union { left, right }
                | Minus { left, right } => vec![left, right],
                Filter { inner, .. }
                | Graph { inner, .. }
                | Extend { inner, .. }
                | OrderBy { inner, .. }
                | Project { inner, .. }
                | Distinct { inner }
                | Reduced { inner }
                | Slice { inner, .. }
                | Group { inner, .. }
                | Service { inner, .. } => vec![inner],
            }
        }

        pub fn $expressions(pattern: &$($mut)? GraphPattern) -> Vec<&$($mut)? Expression> {
            match pattern {
                GraphPattern::LeftJoin { expression, .. } => expression.$iter().collect(),
                GraphPattern::Filter { expr, .. } => vec![expr],
                GraphPattern::Extend { expression, .. } => vec![expression],
                GraphPattern::OrderBy { expression, .. } => expression
                    .$iter()
                    .map(|(OrderExpression::Asc(key) | OrderExpression::Desc(key))| key)
                    .collect(),
                GraphPattern::Group { aggregates, .. } => aggregates
                    .$iter()
                    .filter_map(|(_, aggregate)| match aggregate {
                        AggregateExpression::FunctionCall { expr, .. } => Some(expr),
                        AggregateExpression::CountSolutions { .. } => None,
                    })
                    .collect(),
                _ => vec![],
            }
        }

        pub fn $operands(expression: &$($mut)? Expression) -> Vec<&$($mut)? Expression> {
            use Expression::*;
            match expression {
                NamedNode(_) | Literal(_) | Variable(_) | Bound(_) | Exists(_) => vec![],
                UnaryPlus(a) | UnaryMinus(a) | Not(a) => vec![a],
                Or(a, b)
                | And(a, b)
                | Equal(a, b)
                | SameTerm(a, b)
                | Greater(a, b)
                | GreaterOrEqual(a, b)
                | Less(a, b)
                | LessOrEqual(a, b)
                | Add(a, b)
                | Subtract(a, b)
                | Multiply(a, b)
                | Divide(a, b) => vec![a, b],
                If(a, b, c) => vec![a, b, c],
                In(a, list) => [&$($mut)? **a].into_iter().chain(list).collect(),
                Coalesce(list) | FunctionCall(_, list) => list.$iter().collect(),
            }
        }
    };
}

parts!(children, expressions, operands, iter);
parts!(children_mut, expressions_mut, operands_mut, iter_mut, mut);

/// The expressions of this pattern, and all their parts.
pub fn subexpressions(pattern: &GraphPattern) -> Vec<&Expression> {
    closure(expressions(pattern), operands)
}

/// The patterns directly below this one, those of `EXISTS` included.
pub fn nested(pattern: &GraphPattern) -> Vec<&GraphPattern> {
    let tested = subexpressions(pattern).into_iter().filter_map(|expression| match expression {
        Expression::Exists(inner) => Some(&**inner),
        _ => None,
    });
    children(pattern).into_iter().chain(tested).collect()
}

/// This pattern and all below it.
pub fn descendants(pattern: &GraphPattern) -> Vec<&GraphPattern> {
    closure(vec![pattern], nested)
}

/// The properties that a path names.
pub fn path_names(path: &PropertyPathExpression) -> Vec<&NamedNode> {
    use PropertyPathExpression::*;
    let steps = closure(vec![path], |path| match path {
        NamedNode(_) | NegatedPropertySet(_) => vec![],
        Reverse(a) | ZeroOrMore(a) | OneOrMore(a) | ZeroOrOne(a) => vec![a],
        Sequence(a, b) | Alternative(a, b) => vec![a, b],
    });
    let names = steps.into_iter().flat_map(|step| match step {
        NamedNode(name) => std::slice::from_ref(name),
        NegatedPropertySet(names) => names,
        _ => &[],
    });
    names.collect()
}

fn closure<'a, T>(mut found: Vec<&'a T>, parts: impl Fn(&'a T) -> Vec<&'a T>) -> Vec<&'a T> {
    let mut next = 0;
    while let Some(&item) = found.get(next) {
        found.extend(parts(item));
        next += 1;
    }
    found
}
