//! Results as plain values, and as typed columns for data frames.

use super::Results;
use crate::hash::HashMap;
use crate::owl::{Datum, MomentKind, Numeric, Operand};
use crate::sparql::UNBOUND;
use crate::term::{LiteralParts, TermId, TermKind, encode};
use oxrdf::LiteralRef;

const MICROS_PER_MINUTE: i64 = 60_000_000;
const MICROS_PER_DAY: i64 = 24 * 60 * MICROS_PER_MINUTE;

/// The value of a literal that is a truth value, a number, a date or a date with a time.
///
/// ```
/// use hornpipe::{Value, oxrdf::{LiteralRef, vocab::xsd}};
///
/// let value = |text, datatype| Value::of(LiteralRef::new_typed_literal(text, datatype));
/// assert_eq!(value("+007", xsd::BYTE), Some(Value::Integer(7)));
/// assert_eq!(value("1970-01-03", xsd::DATE), Some(Value::Date(2)));
/// assert_eq!(value("700", xsd::BYTE), None);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// An `xsd:boolean`.
    Boolean(bool),
    /// An integer that fits.
    Integer(i64),
    /// Any other integer, by its digits.
    LargeInteger(String),
    /// An `xsd:decimal`, by its digits.
    Decimal(String),
    /// An `xsd:double` or `xsd:float`.
    Double(f64),
    /// A date without a time zone, in days since 1970.
    Date(i32),
    /// A date and time without a time zone, in microseconds since 1970.
    LocalTime(i64),
    /// A date and time in microseconds since 1970 in UTC, and its time zone in minutes.
    Instant(i64, i16),
}

impl Value {
    /// `None` for strings, other datatypes, invalid literals, and times finer than a microsecond.
    pub fn of(literal: LiteralRef<'_>) -> Option<Self> {
        let mut text = String::new();
        encode(literal.into(), &mut text);
        Self::of_text(&text)
    }

    fn of_text(text: &str) -> Option<Self> {
        Some(match Datum::parse(text).operand()? {
            Operand::Boolean(truth) => Self::Boolean(truth),
            Operand::Number(Numeric::Integer(number)) => {
                let digits = number.to_string();
                digits.parse().map_or(Self::LargeInteger(digits), Self::Integer)
            }
            Operand::Number(Numeric::Decimal(number)) => {
                Self::Decimal(Some(number.to_string()).filter(|digits| !digits.contains('/'))?)
            }
            Operand::Number(number) => Self::Double(number.to_double()),
            Operand::Moment(moment) => {
                match (moment.kind, moment.micros_since_1970()?, moment.zone_minutes()) {
                    (MomentKind::Date, micros, None) => {
                        Self::Date((micros / MICROS_PER_DAY) as i32)
                    }
                    (MomentKind::DateTime, micros, None) => Self::LocalTime(micros),
                    (MomentKind::DateTime, micros, Some(zone)) => Self::Instant(micros, zone),
                    _ => return None,
                }
            }
            Operand::Duration(_) => return None,
        })
    }

    fn to_double(&self) -> Option<f64> {
        match self {
            Self::Integer(number) if number.unsigned_abs() <= 1 << 53 => Some(*number as f64),
            Self::Decimal(digits) => digits.parse().ok(),
            Self::Double(number) => Some(*number),
            _ => None,
        }
    }
}

/// One column of [`Results`]. It has an entry for each row, which is zero or empty where unbound.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Column {
    /// Whether each row has a value.
    pub is_bound: Vec<bool>,
    /// The values.
    pub values: ColumnValues,
}

/// The entries of a [`Column`], in the units of [`Value`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ColumnValues {
    /// Truth values.
    Booleans(Vec<bool>),
    /// Integers.
    Integers(Vec<i64>),
    /// Numbers that are not all integers. Decimals are rounded.
    Doubles(Vec<f64>),
    /// Dates.
    Dates(Vec<i32>),
    /// Times without a time zone.
    LocalTimes(Vec<i64>),
    /// Times in UTC.
    Instants(Vec<i64>),
    /// All texts in a row, and the offset at which each ends.
    Texts(String, Vec<usize>),
}

impl Results {
    /// The column at a position of each [row](Self::row), in the first type that all its values have.
    /// Failing that it has texts, as in CSV: an IRI without brackets, and a literal's lexical form.
    ///
    /// ```
    /// use hornpipe::{ColumnValues, Options, Query, Reasoner};
    ///
    /// let reasoner = Reasoner::load(["datasets/clinic.ttl"], &Options::default())?;
    /// let query = Query::parse("SELECT ?n { VALUES ?n { 1 UNDEF 2.5 } }")?;
    /// let (results, _verdict) = reasoner.query(&query)?.with_verdict();
    /// let column = results.column(0).expect("one variable is selected");
    /// assert_eq!(column.is_bound, [true, false, true]);
    /// assert_eq!(column.values, ColumnValues::Doubles(vec![1.0, 0.0, 2.5]));
    /// assert!(matches!(results.term_column(0).unwrap().values, ColumnValues::Texts(..)));
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn column(&self, position: usize) -> Option<Column> {
        self.column_of(position, |cells| {
            self.typed(cells).unwrap_or_else(|| self.texts(cells, write_plainly))
        })
    }

    /// As [`Self::column`], but each entry is a term in N-Triples, so that nothing is lost.
    pub fn term_column(&self, position: usize) -> Option<Column> {
        self.column_of(position, |cells| self.texts(cells, |text, out| out.push_str(text)))
    }

    fn column_of(
        &self,
        position: usize,
        values: impl FnOnce(&[TermId]) -> ColumnValues,
    ) -> Option<Column> {
        (position < self.rows.width).then(|| {
            let cells = Vec::from_iter(self.cells().map(|row| row[position]));
            let is_bound = cells.iter().map(|&cell| cell != UNBOUND).collect();
            Column { is_bound, values: values(&cells) }
        })
    }

    fn typed(&self, cells: &[TermId]) -> Option<ColumnValues> {
        let mut values = HashMap::default();
        for &cell in cells.iter().filter(|&&cell| cell != UNBOUND) {
            if !values.contains_key(&cell) {
                values.insert(cell, Value::of_text(&self.terms.text(cell))?);
            }
        }
        macro_rules! all {
            ($value:pat => $entry:expr) => {
                entries(cells, &values, |it| if let $value = *it { Some($entry) } else { None })
            };
        }
        (!values.is_empty()).then_some(())?;
        None.or_else(|| all!(Value::Boolean(it) => it).map(ColumnValues::Booleans))
            .or_else(|| all!(Value::Integer(it) => it).map(ColumnValues::Integers))
            .or_else(|| entries(cells, &values, Value::to_double).map(ColumnValues::Doubles))
            .or_else(|| all!(Value::Date(it) => it).map(ColumnValues::Dates))
            .or_else(|| all!(Value::LocalTime(it) => it).map(ColumnValues::LocalTimes))
            .or_else(|| all!(Value::Instant(it, _) => it).map(ColumnValues::Instants))
    }

    fn texts(&self, cells: &[TermId], write: impl Fn(&str, &mut String)) -> ColumnValues {
        let (mut all, mut text) = (String::new(), String::new());
        let ends = Vec::from_iter(cells.iter().map(|&cell| {
            if cell != UNBOUND {
                text.clear();
                self.terms.write(cell, &mut text);
                write(&text, &mut all);
            }
            all.len()
        }));
        ColumnValues::Texts(all, ends)
    }
}

fn entries<T: Default>(
    cells: &[TermId],
    values: &HashMap<TermId, Value>,
    entry: impl Fn(&Value) -> Option<T>,
) -> Option<Vec<T>> {
    cells.iter().map(|cell| values.get(cell).map_or(Some(T::default()), &entry)).collect()
}

fn write_plainly(text: &str, out: &mut String) {
    match (TermKind::of(text), LiteralParts::of(text)) {
        (TermKind::Iri, _) => out.push_str(&text[1..text.len() - 1]),
        (_, Some(parts)) => out.push_str(&parts.value()),
        _ => out.push_str(text),
    }
}
