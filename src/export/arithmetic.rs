//! SPARQL's arithmetic as SQL, on numbers in their canonical form.
//!
//! An exact number is taken apart into its digits and its scale, since each engine rounds decimals in
//! its own way. What does not fit, or would not be exact, stops the run with an error.

use super::operation::{Flavor, UNBOUND, cell, digits, kind, list, literal};
use crate::owl::Function;
use crate::term::vocabulary::XSD;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Negate,
    Abs,
    Floor,
    Ceiling,
    Round,
    ToInteger,
}

impl Arithmetic {
    /// Division is missing, since a quotient has digits without end until it is bound.
    pub fn of(function: &Function, operands: usize) -> Option<Self> {
        Some(match (function, operands) {
            (Function::Add, 2) => Self::Add,
            (Function::Subtract, 2) => Self::Subtract,
            (Function::Multiply, 2) => Self::Multiply,
            (Function::Minus, 1) => Self::Negate,
            (Function::Abs, 1) => Self::Abs,
            (Function::Floor, 1) => Self::Floor,
            (Function::Ceiling, 1) => Self::Ceiling,
            (Function::Round, 1) => Self::Round,
            (Function::Custom(iri), 1) if iri.strip_prefix(XSD) == Some("integer") => {
                Self::ToInteger
            }
            _ => return None,
        })
    }

    /// All columns of `input`, and then the result. An operand that is no number is unbound, or the
    /// name of its datatype as a string. The one operand of a function stands twice.
    pub fn query(self, operands: [usize; 2], input: &str, width: usize, flavor: Flavor) -> String {
        let [a, b] = operands.map(cell);
        let greatest = format!("greatest({}, {})", kind(&a), kind(&b));
        let (units, scale) = self.exact([&a, &b], flavor);
        let parts = format!(
            "SELECT *, CASE WHEN k < 3 THEN {units} END AS u, CASE WHEN k < 3 THEN {scale} END AS s\n  \
             FROM (SELECT *, {greatest} AS k FROM {input}) t"
        );
        let size = flavor.text("abs(u)");
        let padded = format!("lpad({size}, CAST(greatest(length({size}), s + 1) AS int), '0')");
        let exact = "CASE WHEN u < 0 THEN '-' ELSE '' END \
             || trim(TRAILING '.' FROM substr(p, 1, length(p) - s) \
             || '.' || trim(TRAILING '0' FROM substr(p, length(p) - s + 1)))";
        let failure = flavor
            .text(&format!("CAST('this is not computed in SQL: ' || {a} || ' ' || {b} AS int)"));
        let inexact = match self.double([&a, &b], flavor) {
            Some(double) => format!(
                "CASE WHEN {a} LIKE '%#float>' OR {b} LIKE '%#float>' THEN {failure} ELSE {} END",
                literal(&flavor.spelt(&double), "double")
            ),
            None => failure.clone(),
        };
        let is_time = |term: &str| {
            format!(
                "({term} LIKE '%#date%\"' OR {term} LIKE '%#time\"' OR {term} LIKE '%#g%\"' OR {term} LIKE '%uration\"')"
            )
        };
        let is_decimal = if self == Self::ToInteger { "false" } else { "k = 2" };
        format!(
            "SELECT {}, CASE WHEN k < 3 THEN '\"' || {exact} || '\"^^<{XSD}' || CASE WHEN {is_decimal} THEN 'decimal>' ELSE 'integer>' END\n    \
             WHEN k < 5 THEN {inexact}\n    WHEN {} AND {} THEN {failure} ELSE '{UNBOUND}' END\n  \
             FROM (SELECT *, {padded} AS p FROM ({parts}) q) r",
            list((0..width).map(cell)),
            is_time(&a),
            is_time(&b)
        )
    }

    /// The result's digits as one integer, and how many of them follow the point.
    fn exact(self, operands: [&str; 2], flavor: Flavor) -> (String, String) {
        let integer = |text: String| flavor.integer(&text);
        let part = |side: usize, number: u8| {
            format!("split_part({}, '.', {number})", digits(operands[side]))
        };
        let scale = |side| format!("CAST(length({}) AS int)", part(side, 2));
        let units = |side| integer(format!("{} || {}", part(side, 1), part(side, 2)));
        let common = format!("greatest({}, {})", scale(0), scale(1));
        let aligned =
            |side| integer(format!("{} || rpad({}, {common}, '0')", part(side, 1), part(side, 2)));
        // The whole part moves one step from zero where its fraction passes the test for its sign.
        let rounded = |up: &str, down: &str| {
            let (fraction, is_negative) = (part(0, 2), format!("{} LIKE '\"-%'", operands[0]));
            let step = |test: &str| {
                if test.is_empty() { "false".into() } else { format!("{fraction} {test}") }
            };
            let step = format!(
                "CASE WHEN {is_negative} THEN CASE WHEN {} THEN -1 ELSE 0 END WHEN {} THEN 1 ELSE 0 END",
                step(down),
                step(up)
            );
            (format!("{} + {step}", integer(part(0, 1))), "0".into())
        };
        match self {
            Self::Add => (format!("{} + {}", aligned(0), aligned(1)), common),
            Self::Subtract => (format!("{} - {}", aligned(0), aligned(1)), common),
            Self::Multiply => {
                (format!("{} * {}", units(0), units(1)), format!("{} + {}", scale(0), scale(1)))
            }
            Self::Negate => (format!("-{}", units(0)), scale(0)),
            Self::Abs => (format!("abs({})", units(0)), scale(0)),
            Self::Floor => rounded("", "<> ''"),
            Self::Ceiling => rounded("<> ''", ""),
            Self::Round => rounded(">= '5'", "> '5'"),
            Self::ToInteger => rounded("", ""),
        }
    }

    fn double(self, operands: [&str; 2], flavor: Flavor) -> Option<String> {
        let [a, b] = operands.map(|term| flavor.double(term));
        match self {
            Self::Add => Some(format!("{a} + {b}")),
            Self::Subtract => Some(format!("{a} - {b}")),
            Self::Multiply => Some(format!("{a} * {b}")),
            Self::Negate => Some(format!("-{a}")),
            Self::Abs => Some(format!("abs({a})")),
            Self::Floor | Self::Ceiling | Self::Round | Self::ToInteger => None,
        }
    }
}
