//! A query's own ORDER BY. Each distinct term is read once and ranked; rows are sorted by rank.
//!
//! `spareval` reads two terms at every comparison, and its order of mixed literals is not total.

use crate::budget::Budget;
use crate::error::Result;
use crate::hash::HashMap;
use crate::reasoner::Rows;
use crate::sparql::patterns::table::{self, UNBOUND};
use crate::term::{TermId, Terms};
use oxrdf::{Literal, NamedNodeRef, Term};
use oxsdatatypes::{DateTime, Decimal, Double};
use rayon::prelude::*;
use spareval::{ExpressionTerm, QueryEvaluator};
use spargebra::algebra::{Expression, Function, GraphPattern, OrderExpression};
use spargebra::term::Variable;

/// ORDER BY, and the steps that must follow it.
pub struct Order {
    /// Each key's column, and whether it descends.
    keys: Vec<(usize, bool)>,
    /// The first columns; the others are keys alone.
    pub selected: Vec<Variable>,
    distinct: bool,
    offset: usize,
    limit: Option<usize>,
}

impl Order {
    /// Takes these steps off the top of a SELECT, which then gives the keys as columns too.
    pub fn take(pattern: &mut GraphPattern) -> Option<Self> {
        let (order, rest) = match pattern {
            GraphPattern::Slice { inner, start, length } => {
                (Self { offset: *start, limit: *length, ..Self::take(inner)? }, inner)
            }
            GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } => {
                (Self { distinct: true, ..Self::take(inner)? }, inner)
            }
            GraphPattern::Project { inner, variables } => return Self::take_keys(inner, variables),
            _ => return None,
        };
        *pattern = std::mem::take(rest);
        Some(order)
    }

    fn take_keys(pattern: &mut GraphPattern, columns: &mut Vec<Variable>) -> Option<Self> {
        let GraphPattern::OrderBy { inner, expression } = pattern else { return None };
        let (mut rest, selected) = (std::mem::take(inner), columns.clone());
        let mut keys = Vec::new();
        for key in expression.drain(..) {
            let descends = matches!(key, OrderExpression::Desc(_));
            let (OrderExpression::Asc(expression) | OrderExpression::Desc(expression)) = key;
            let variable = if let Expression::Variable(variable) = expression {
                variable
            } else {
                let variable = Variable::new_unchecked(format!("key {}", keys.len()));
                let extended =
                    GraphPattern::Extend { inner: rest, variable: variable.clone(), expression };
                rest = Box::new(extended);
                variable
            };
            let column = columns.iter().position(|column| *column == variable);
            keys.push((column.unwrap_or(columns.len()), descends));
            columns.extend(column.is_none().then_some(variable));
        }
        *pattern = *rest;
        Some(Self { keys, selected, distinct: false, offset: 0, limit: None })
    }

    /// Whether a missing row could let a wrong one into the result.
    pub fn is_sliced(&self) -> bool {
        self.offset > 0 || self.limit.is_some()
    }

    pub fn apply(&self, rows: &Rows, terms: &Terms, budget: &Budget) -> Result<Rows> {
        budget.charge(rows.len * 2 * size_of::<(u32, usize)>())?;
        let mut order: Vec<(u32, usize)> = (0..rows.len).map(|row| (0, row)).collect();
        // Stable sorts, from the last key to the first.
        for &(column, descends) in self.keys.iter().rev() {
            let ranks = ranks(table::each(rows).map(|cells| cells[column]), terms, budget)?;
            for (key, row) in &mut order {
                let rank = ranks[&table::row(rows, *row)[column]];
                *key = if descends { !rank } else { rank };
            }
            budget.check()?;
            order.par_sort_by_key(|&(key, _)| key);
        }
        let width = self.selected.len();
        let mut seen = crate::hash::HashSet::default();
        let shown = order.iter().map(|&(_, row)| &table::row(rows, row)[..width]);
        let shown = shown.filter(|&cells| !self.distinct || seen.insert(cells));
        let mut sorted = table::empty(width);
        for cells in shown.skip(self.offset).take(self.limit.unwrap_or(usize::MAX)) {
            table::push(&mut sorted, cells.iter().copied(), budget)?;
        }
        Ok(sorted)
    }
}

/// Terms of equal value have equal ranks, so that the next key decides between them.
fn ranks(
    cells: impl Iterator<Item = TermId>,
    terms: &Terms,
    budget: &Budget,
) -> Result<HashMap<TermId, u32>> {
    let mut ranks: HashMap<_, _> = cells.map(|id| (id, 0)).collect();
    let ids: Vec<_> = ranks.keys().copied().collect();
    let mut keyed = Vec::new();
    for batch in ids.chunks(1 << 14) {
        const TYPICAL_TEXT_BYTES: usize = 64;
        budget.charge(batch.len() * (size_of::<Key>() + TYPICAL_TEXT_BYTES))?;
        let key = |id| if id == UNBOUND { Key::Unbound } else { Key::of(terms.term(id)) };
        keyed.par_extend(batch.par_iter().map(|&id| (key(id), id)));
    }
    keyed.par_sort_unstable();
    for (rank, equals) in (0..).zip(keyed.chunk_by(|a, b| a.0 == b.0)) {
        ranks.extend(equals.iter().map(|&(_, id)| (id, rank)));
    }
    Ok(ranks)
}

/// Not an IRI, so no query can call it.
const SORT_KEY: NamedNodeRef = NamedNodeRef::new_unchecked("sort key");

/// Gives the ORDER BY of a subquery, which is left to `spareval`, strings to sort by: on mixed
/// literals its sort can panic. `fresh` names the variables that hold them.
pub fn sort_by_strings(
    inner: &mut GraphPattern,
    keys: &mut [OrderExpression],
    mut fresh: impl FnMut() -> Variable,
) {
    for OrderExpression::Asc(key) | OrderExpression::Desc(key) in keys {
        let variable = fresh();
        let key = std::mem::replace(key, variable.clone().into());
        let expression = Expression::FunctionCall(Function::Custom(SORT_KEY.into()), vec![key]);
        *inner = GraphPattern::Extend { inner: std::mem::take(inner).into(), variable, expression };
    }
}

/// Adds the function that [`sort_by_strings`] calls.
pub fn with_sort_keys(evaluator: QueryEvaluator) -> QueryEvaluator {
    evaluator.with_custom_function(SORT_KEY.into(), |terms| {
        Some(Literal::from(Key::of(terms.first()?.clone()).text()).into())
    })
}

/// Agrees with SPARQL's `<` wherever that is defined.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Unbound,
    Blank(String),
    Iri(String),
    /// The nearest double, as bits in order of value, then the exact value for those that share it.
    Number(i64, Option<Decimal>),
    Boolean(bool),
    /// Seconds since 1970, with UTC for no time zone.
    Instant(Decimal),
    /// Months and seconds.
    Duration(i64, Decimal),
    /// The text, then the language or datatype.
    Text(String, String),
}

impl Key {
    fn of(term: Term) -> Self {
        let literal = match term {
            Term::NamedNode(iri) => return Self::Iri(iri.into_string()),
            Term::BlankNode(node) => return Self::Blank(node.into_string()),
            Term::Literal(literal) => literal,
        };
        let number = |nearest: Double, exact: Option<Decimal>| {
            // Adding zero turns -0 into 0.
            let bits = (f64::from(nearest) + 0.0).to_bits().cast_signed();
            let ordered = if bits < 0 { bits ^ i64::MAX } else { bits };
            Some(Self::Number(ordered, exact.or_else(|| nearest.try_into().ok())))
        };
        let by_value = match ExpressionTerm::from(Term::from(literal.clone())) {
            ExpressionTerm::IntegerLiteral(value) => number(value.into(), Some(value.into())),
            ExpressionTerm::DecimalLiteral(value) => number(value.into(), Some(value)),
            ExpressionTerm::FloatLiteral(value) => number(value.into(), None),
            ExpressionTerm::DoubleLiteral(value) => number(value, None),
            ExpressionTerm::BooleanLiteral(value) => Some(Self::Boolean(value.into())),
            ExpressionTerm::DateTimeLiteral(value) => Self::instant(value),
            ExpressionTerm::DateLiteral(value) => value.try_into().ok().and_then(Self::instant),
            ExpressionTerm::TimeLiteral(value) => {
                format!("1972-12-31T{value}").parse().ok().and_then(Self::instant)
            }
            ExpressionTerm::DayTimeDurationLiteral(value) => {
                Some(Self::Duration(0, value.as_seconds()))
            }
            ExpressionTerm::YearMonthDurationLiteral(value) => {
                Some(Self::Duration(value.years() * 12 + value.months(), 0.into()))
            }
            _ => None,
        };
        by_value.unwrap_or_else(|| {
            let tag = literal.language().unwrap_or(literal.datatype().as_str());
            Self::Text(literal.value().into(), tag.into())
        })
    }

    /// Strings that are in the order of their keys.
    fn text(&self) -> String {
        let digits = |number: i128| format!("{:032x}", number.cast_unsigned() ^ (1 << 127));
        let decimal = |number: Decimal| digits(i128::from_be_bytes(number.to_be_bytes()));
        match self {
            Self::Unbound => String::new(),
            Self::Blank(label) => format!("1{label}"),
            Self::Iri(iri) => format!("2{iri}"),
            Self::Number(nearest, exact) => {
                format!("3{}{}", digits((*nearest).into()), exact.map(decimal).unwrap_or_default())
            }
            Self::Boolean(value) => format!("4{value}"),
            Self::Instant(seconds) => format!("5{}", decimal(*seconds)),
            Self::Duration(months, seconds) => {
                format!("6{}{}", digits((*months).into()), decimal(*seconds))
            }
            Self::Text(text, tag) => format!("7{text}\0{tag}"),
        }
    }

    fn instant(time: DateTime) -> Option<Self> {
        let epoch =
            if time.timezone().is_some() { "1970-01-01T00:00:00Z" } else { "1970-01-01T00:00:00" };
        Some(Self::Instant(time.checked_sub(epoch.parse::<DateTime>().ok()?)?.as_seconds()))
    }
}
