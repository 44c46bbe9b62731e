//! Undoes two choices of the parser.

use super::walk;
use crate::read::sparql_text::{self, Token};
use spargebra::Query;
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::TriplePattern;

pub fn tidy(mut query: Query, text: &str) -> Query {
    let (Query::Select { pattern, .. }
    | Query::Ask { pattern, .. }
    | Query::Construct { pattern, .. }
    | Query::Describe { pattern, .. }) = &mut query;
    rejoin(pattern);
    order_as_written(pattern, text);
    query
}

/// The parser splits a basic graph pattern at each property path, which would stop the variables
/// that its halves share from being existential.
fn rejoin(pattern: &mut GraphPattern) {
    walk::children_mut(pattern).into_iter().for_each(rejoin);
    walk::expressions_mut(pattern).into_iter().for_each(rejoin_tests);
    if let GraphPattern::Join { left, right } = pattern
        && let GraphPattern::Bgp { patterns: later } = &mut **right
        && let Some(earlier) = triples_before_paths(left)
    {
        earlier.append(later);
        *pattern = std::mem::take(left);
    }
}

fn rejoin_tests(expression: &mut Expression) {
    match expression {
        Expression::Exists(inner) => rejoin(inner),
        _ => walk::operands_mut(expression).into_iter().for_each(rejoin_tests),
    }
}

fn triples_before_paths(pattern: &mut GraphPattern) -> Option<&mut Vec<TriplePattern>> {
    match pattern {
        GraphPattern::Bgp { patterns } => Some(patterns),
        GraphPattern::Join { left, right } => match &mut **right {
            GraphPattern::Bgp { patterns } => Some(patterns),
            GraphPattern::Path { .. } => triples_before_paths(left),
            _ => None,
        },
        _ => None,
    }
}

/// The parser sorts the columns of `SELECT *` by name.
fn order_as_written(pattern: &mut GraphPattern, text: &str) {
    match pattern {
        GraphPattern::Slice { inner, .. }
        | GraphPattern::Distinct { inner }
        | GraphPattern::Reduced { inner } => order_as_written(inner, text),
        GraphPattern::Project { variables, .. } => {
            let mut tokens = sparql_text::tokens(text).map(|(_, token)| token);
            let is_start = |token: &Token| match token {
                Token::Sign(sign) => b"*{(".contains(sign),
                Token::Word(word) => word.starts_with(['?', '$']),
            };
            if tokens.find(is_start) == Some(Token::Sign(b'*')) {
                let mut first = crate::hash::HashMap::default();
                for (position, token) in tokens.enumerate() {
                    if let Token::Word(word) = token {
                        first.entry(word.strip_prefix(['?', '$'])).or_insert(position);
                    }
                }
                variables.sort_by_key(|variable| first.get(&Some(variable.as_str())).copied());
            }
        }
        _ => {}
    }
}
