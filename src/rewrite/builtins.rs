//! SWRL's built-ins as SPARQL expressions.

use crate::owl::Formula;
use spargebra::algebra::GraphPattern;
use spargebra::{Query, SparqlParser};

const SWRLB: &str = "<http://www.w3.org/2003/11/swrlb#";
const TRUNCATE: &str = "<http://www.w3.org/2001/XMLSchema#integer>";
const MAX_ARGUMENTS: usize = 64;

/// What a built-in says of its arguments `?a0`, `?a1` and so on.
pub enum Meaning {
    Test(String),
    /// `?a0` is the value of this.
    Value(String),
}

/// `None` for a built-in, or a number of arguments, that is not supported.
pub fn meaning(bracketed_iri: &str, arity: usize) -> Option<Meaning> {
    let name =
        bracketed_iri.strip_prefix(SWRLB)?.strip_suffix('>').filter(|_| arity <= MAX_ARGUMENTS)?;
    let operands = |separator: &str| {
        (1..arity).map(|number| format!("?a{number}")).collect::<Vec<_>>().join(separator)
    };
    let test = |text: &str| Some(Meaning::Test(text.into()));
    let call = |function: &str| format!("{function}({})", operands(", "));
    Some(Meaning::Value(match (name, arity) {
        ("notEqual", 2) => return test("COALESCE(?a0 != ?a1, !sameTerm(?a0, ?a1))"),
        ("lessThan", 2) => return test("?a0 < ?a1"),
        ("lessThanOrEqual", 2) => return test("?a0 <= ?a1"),
        ("greaterThan", 2) => return test("?a0 > ?a1"),
        ("greaterThanOrEqual", 2) => return test("?a0 >= ?a1"),
        ("stringEqualIgnoreCase", 2) => return test("LCASE(?a0) = LCASE(?a1)"),
        ("contains", 2) => return test("CONTAINS(?a0, ?a1)"),
        ("containsIgnoreCase", 2) => return test("CONTAINS(LCASE(?a0), LCASE(?a1))"),
        ("startsWith", 2) => return test("STRSTARTS(?a0, ?a1)"),
        ("endsWith", 2) => return test("STRENDS(?a0, ?a1)"),
        ("matches", 2) => return test("REGEX(?a0, ?a1)"),
        ("matches", 3) => return test("REGEX(?a0, ?a1, ?a2)"),
        ("equal", 2) => "?a1".into(),
        ("add", 2..) => operands(" + "),
        ("multiply", 2..) => operands(" * "),
        ("subtract", 3) => operands(" - "),
        ("divide", 3) => operands(" / "),
        ("integerDivide", 3) => format!("{TRUNCATE}(?a1 / ?a2)"),
        ("mod", 3) => format!("?a1 - (?a2 * {TRUNCATE}(?a1 / ?a2))"),
        ("unaryPlus", 2) => "+?a1".into(),
        ("unaryMinus", 2) => "-?a1".into(),
        ("booleanNot", 2) => "!?a1".into(),
        ("abs", 2) => call("ABS"),
        ("ceiling", 2) => call("CEIL"),
        ("floor", 2) => call("FLOOR"),
        ("round", 2) => call("ROUND"),
        ("stringConcat", 2..) => format!("CONCAT(STR({}))", operands("), STR(")),
        ("substring", 3 | 4) => call("SUBSTR"),
        ("stringLength", 2) => call("STRLEN"),
        ("normalizeSpace", 2) => r#"REPLACE(REPLACE(?a1, "\\s+", " "), "^ | $", "")"#.into(),
        ("upperCase", 2) => call("UCASE"),
        ("lowerCase", 2) => call("LCASE"),
        ("substringBefore", 3) => call("STRBEFORE"),
        ("substringAfter", 3) => call("STRAFTER"),
        ("replace", 4 | 5) => call("REPLACE"),
        _ => return None,
    }))
}

/// The expression as a function of the arguments with these numbers.
pub fn formula(text: &str, parameters: std::ops::Range<usize>) -> Option<Formula> {
    let Query::Ask { pattern, .. } =
        SparqlParser::new().parse_query(&format!("ASK {{ FILTER({text}) }}")).ok()?
    else {
        return None;
    };
    let pattern = if let GraphPattern::Project { inner, .. } = pattern { *inner } else { pattern };
    let GraphPattern::Filter { expr, .. } = pattern else { return None };
    Some(Formula {
        expression: expr,
        parameters: parameters.map(|number| format!("a{number}")).collect(),
    })
}
