//! The value of an expression (SPARQL 1.2 Query Language, section 17). `None` is an error.

use super::datum::Operand;
use super::{Datum, Expression, Function, cast, strings};
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::hash::HashMap;
use crate::owl::value::{LatestRegex, Moment, MomentKind, Numeric, Operator, Rounding};
use crate::term::{encode_triple, split_tag, split_triple};
use oxrdf::Literal;
use oxrdf::vocab::{rdf, xsd};
use oxsdatatypes::{DateTime, DayTimeDuration, Duration, TimezoneOffset, YearMonthDuration};
use std::cmp::Ordering;
use std::sync::{Mutex, OnceLock, PoisonError};

const DIRECTED_STRING: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#dirLangString";

/// What the evaluations of one query share.
#[derive(Debug, Default)]
pub struct Environment {
    budget: Budget,
    /// The limit that a string would have passed.
    failure: OnceLock<Error>,
    now: OnceLock<DateTime>,
    pub(super) regex: LatestRegex,
    blanks: Mutex<Blanks>,
}

#[derive(Debug, Default)]
struct Blanks {
    count: usize,
    /// The number for each solution and argument of `BNODE`.
    keyed: HashMap<(u64, String), usize>,
}

/// One solution.
#[derive(Clone, Copy)]
pub struct Bindings<'a> {
    /// The canonical text for each variable; empty where it is unbound.
    pub texts: &'a [String],
    /// Tells it from other solutions, for `BNODE`.
    pub serial: u64,
    pub environment: &'a Environment,
}

impl Environment {
    pub fn new(budget: Budget) -> Self {
        Self { budget, ..Self::default() }
    }

    /// Fails if an evaluation has met a limit. Its value, an error, must then not be used.
    pub fn check(&self) -> Result<()> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }

    /// Whether there is room and time to build a string of this length.
    pub(super) fn allow(&self, bytes: usize) -> Option<()> {
        const ALWAYS: usize = 1 << 16;
        if bytes > ALWAYS {
            let bytes = bytes.min(usize::MAX >> 16);
            let outcome = self.budget.charge(bytes);
            self.budget.refund(bytes);
            outcome.map_err(|error| self.failure.set(error)).ok()?;
        }
        Some(())
    }

    /// A blank node that is new, unless it was made for the same key before.
    pub fn blank(&self, key: Option<(u64, String)>) -> Datum<'static> {
        let Blanks { count, keyed } =
            &mut *self.blanks.lock().unwrap_or_else(PoisonError::into_inner);
        let mut next = || {
            *count += 1;
            *count
        };
        let number = match key {
            Some(key) => *keyed.entry(key).or_insert_with(next),
            None => next(),
        };
        Datum::Blank(format!("new{number}").into())
    }
}

impl Expression {
    #[inline]
    pub fn evaluate<'a>(&'a self, bindings: &Bindings<'a>) -> Option<Datum<'a>> {
        match self {
            Self::Constant(constant) => Some(constant.datum.borrowed()),
            Self::Variable(variable) => {
                let text = &bindings.texts[*variable];
                (!text.is_empty()).then(|| Datum::parse(text))
            }
            Self::Call(function, operands) => Call { function, operands, bindings }.value(),
        }
    }
}

/// A function with its operands, which are evaluated when they are asked for.
pub(super) struct Call<'a, 'b> {
    pub function: &'a Function,
    pub operands: &'a [Expression],
    pub bindings: &'b Bindings<'a>,
}

impl<'a> Call<'a, '_> {
    #[inline]
    pub fn at(&self, position: usize) -> Option<Datum<'a>> {
        self.operands.get(position)?.evaluate(self.bindings)
    }

    fn value(&self) -> Option<Datum<'a>> {
        use Function::*;
        let order =
            |test: fn(Ordering) -> bool| Some(self.at(0)?.compare(&self.at(1)?)?.is_some_and(test));
        let truths = || self.operands.iter().map(|it| it.evaluate(self.bindings)?.truth());
        Some(Datum::Boolean(match self.function {
            Or => any(truths())?,
            And => !any(truths().map(|truth| truth.map(|it| !it)))?,
            Not => !self.at(0)?.truth()?,
            Equal => self.at(0)?.equals(&self.at(1)?)?,
            NotEqual => !self.at(0)?.equals(&self.at(1)?)?,
            Less => order(Ordering::is_lt)?,
            LessOrEqual => order(Ordering::is_le)?,
            Greater => order(Ordering::is_gt)?,
            GreaterOrEqual => order(Ordering::is_ge)?,
            In => {
                let tested = self.at(0);
                any((1..self.operands.len()).map(|it| tested.as_ref()?.equals(&self.at(it)?)))?
            }
            Bound => self.at(0).is_some(),
            SameTerm => self.at(0)?.text() == self.at(1)?.text(),
            IsIri => matches!(self.at(0)?, Datum::Iri(_)),
            IsBlank => matches!(self.at(0)?, Datum::Blank(_)),
            IsTriple => matches!(self.at(0)?, Datum::Triple(_)),
            IsLiteral => self.at(0)?.is_literal(),
            IsNumeric => self.at(0)?.numeric().is_some(),
            HasLang => self.at(0)?.tagged().is_some_and(|(_, tag)| !tag.is_empty()),
            HasLangDir => {
                self.at(0)?.tagged().is_some_and(|(_, tag)| !split_tag(&tag).1.is_empty())
            }
            If => return self.at(if self.at(0)?.truth()? { 1 } else { 2 }),
            Coalesce => return (0..self.operands.len()).find_map(|position| self.at(position)),
            Add | Subtract | Multiply | Divide | Plus | Minus | Abs | Round | Ceiling | Floor => {
                return self.on_numbers();
            }
            Year | Month | Day | Hours | Minutes | Seconds | Timezone | Zone | Adjust => {
                return self.on_moments();
            }
            Datatype | Iri | Blank | Random | Now | Uuid | StrUuid | Triple | Subject
            | Predicate | Object => return self.on_terms(),
            Custom(iri) if self.operands.len() == 1 => return cast::cast(self.at(0)?, iri),
            Custom(_) => return None,
            _ => return strings::value(self),
        }))
    }

    fn on_numbers(&self) -> Option<Datum<'a>> {
        let first = self.at(0)?;
        let operator = match (self.function, first.operand()?) {
            (Function::Plus, Operand::Number(number)) => return Some(Datum::Number(number)),
            (Function::Minus, Operand::Number(number)) => {
                return Some(Datum::Number(number.negated()));
            }
            (Function::Abs, Operand::Number(number)) => return Some(Datum::Number(number.abs())),
            (Function::Round, Operand::Number(it)) => {
                return it.round(0, Rounding::HalfUp).map(Datum::Number);
            }
            (Function::Ceiling, Operand::Number(it)) => {
                return it.round(0, Rounding::Ceiling).map(Datum::Number);
            }
            (Function::Floor, Operand::Number(it)) => {
                return it.round(0, Rounding::Floor).map(Datum::Number);
            }
            (Function::Plus, Operand::Duration(_)) => return Some(first),
            (Function::Minus, Operand::Duration(it)) => {
                return duration_like(it.checked_neg()?, [&first; 2]);
            }
            (Function::Add, left) => (Operator::Add, left),
            (Function::Subtract, left) => (Operator::Subtract, left),
            (Function::Multiply, left) => (Operator::Multiply, left),
            (Function::Divide, left) => (Operator::Divide, left),
            _ => return None,
        };
        let second = self.at(1)?;
        let signed = |operator, duration: Duration| match operator {
            Operator::Add => Some(duration),
            Operator::Subtract => duration.checked_neg(),
            _ => None,
        };
        match (operator, second.operand()?) {
            ((operator, Operand::Number(a)), Operand::Number(b)) => {
                a.apply(operator, &b).filter(Numeric::is_within_limit).map(Datum::Number)
            }
            ((operator, Operand::Duration(a)), Operand::Duration(b)) => {
                duration_like(a.checked_add(signed(operator, b)?)?, [&first, &second])
            }
            ((operator, Operand::Moment(moment)), Operand::Duration(shift)) => {
                let shifted = moment.start.checked_add_duration(signed(operator, shift)?)?;
                Some(Literal::from(Moment::at(moment.kind, shifted)?).into())
            }
            ((Operator::Subtract, Operand::Moment(a)), Operand::Moment(b)) if a.kind == b.kind => {
                Some(Literal::from(a.start.checked_sub(b.start)?).into())
            }
            _ => None,
        }
    }

    fn on_moments(&self) -> Option<Datum<'a>> {
        use MomentKind::*;
        let Operand::Moment(Moment { kind, start }) = self.at(0)?.operand()? else { return None };
        Some(match (self.function, kind) {
            (Function::Year, DateTime | Date | YearMonth | Year) => Datum::integer(start.year()),
            (Function::Month, DateTime | Date | YearMonth | MonthDay | Month) => {
                Datum::integer(start.month())
            }
            (Function::Day, DateTime | Date | MonthDay | Day) => Datum::integer(start.day()),
            (Function::Hours, DateTime | Time) => Datum::integer(start.hour()),
            (Function::Minutes, DateTime | Time) => Datum::integer(start.minute()),
            (Function::Seconds, DateTime | Time) => Literal::from(start.second()).into(),
            (Function::Timezone, _) => Literal::from(start.timezone()?).into(),
            (Function::Zone, _) => {
                Datum::string(start.timezone_offset().map(|it| it.to_string()).unwrap_or_default())
            }
            (Function::Adjust, _) => {
                let Operand::Duration(zone) = self.at(1)?.operand()? else { return None };
                let adjusted = start.adjust(Some(TimezoneOffset::try_from(zone).ok()?))?;
                Literal::from(Moment::at(kind, adjusted)?).into()
            }
            _ => return None,
        })
    }

    fn on_terms(&self) -> Option<Datum<'a>> {
        let Bindings { serial, environment, .. } = *self.bindings;
        let part = |position: usize| match self.at(0)? {
            Datum::Triple(text) => Some(Datum::parse(split_triple(&text)?[position]).into_owned()),
            _ => None,
        };
        Some(match self.function {
            Function::Datatype => Datum::Iri(match self.at(0)? {
                Datum::Typed(_, datatype) => datatype,
                Datum::String(_, tag) if tag.is_empty() => xsd::STRING.as_str().into(),
                Datum::String(_, tag) if split_tag(&tag).1.is_empty() => {
                    rdf::LANG_STRING.as_str().into()
                }
                Datum::String(..) => DIRECTED_STRING.into(),
                Datum::Boolean(_) => xsd::BOOLEAN.as_str().into(),
                Datum::Number(number) => number.datatype().as_str().into(),
                _ => return None,
            }),
            // The parser adds the base as a second operand.
            Function::Iri => Datum::Iri(match (self.at(0)?, self.at(1)) {
                (Datum::Iri(iri), _) => iri,
                (reference, Some(Datum::Iri(base))) => {
                    let base = oxiri::Iri::parse_unchecked(base);
                    base.resolve(&reference.simple()?).ok()?.into_inner().into()
                }
                (iri, _) => oxiri::Iri::parse(iri.simple()?).ok()?.into_inner(),
            }),
            Function::Blank if self.operands.is_empty() => environment.blank(None),
            Function::Blank => environment.blank(Some((serial, self.at(0)?.simple()?.into()))),
            Function::Random => Datum::Number(Numeric::Double(fastrand::f64())),
            Function::Now => Literal::from(*environment.now.get_or_init(DateTime::now)).into(),
            Function::Uuid => Datum::Iri(format!("urn:uuid:{}", uuid()).into()),
            Function::StrUuid => Datum::string(uuid()),
            Function::Triple => match [self.at(0)?, self.at(1)?, self.at(2)?] {
                parts @ [Datum::Iri(_) | Datum::Blank(_), Datum::Iri(_), _] => {
                    let [subject, predicate, object] = parts.map(|part| part.text());
                    Datum::Triple(encode_triple([&subject, &predicate, &object]).into())
                }
                _ => return None,
            },
            Function::Subject => part(0)?,
            Function::Predicate => part(1)?,
            _ => part(2)?,
        })
    }
}

/// SPARQL's `||`: one true operand outweighs an error.
fn any(truths: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(false);
    for truth in truths {
        match truth {
            Some(true) => return truth,
            Some(false) => {}
            None => result = None,
        }
    }
    result
}

/// A duration in the datatype that both operands have, or else in `xsd:duration`.
fn duration_like(duration: Duration, operands: [&Datum<'_>; 2]) -> Option<Datum<'static>> {
    let both_are = |name: oxrdf::NamedNodeRef<'_>| {
        operands
            .iter()
            .all(|it| matches!(it, Datum::Typed(_, datatype) if datatype == name.as_str()))
    };
    Some(Datum::from(if both_are(xsd::DAY_TIME_DURATION) {
        Literal::from(DayTimeDuration::try_from(duration).ok()?)
    } else if both_are(xsd::YEAR_MONTH_DURATION) {
        Literal::from(YearMonthDuration::try_from(duration).ok()?)
    } else {
        Literal::from(duration)
    }))
}

/// Of version 4. The bits come from the system, by way of `oxrdf`'s random labels.
fn uuid() -> String {
    let random = oxrdf::BlankNode::default().as_ref().unique_id().unwrap_or_default();
    // A label starts with a letter, so its first digit is rotated to where the version goes.
    let bits = random.rotate_right(48) & !(0xf << 76 | 0x3 << 62) | 0x4 << 76 | 0x2 << 62;
    let hex = format!("{bits:032x}");
    [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-")
}
