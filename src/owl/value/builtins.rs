//! SWRL's built-ins (W3C Member Submission, section 8), on values.

use super::{
    LatestRegex, Moment, MomentKind, Number, Numeric, Operator, Rounding, Value, XPathRegex,
    collapse, substring,
};
use crate::term::vocabulary::SWRLB;
use oxrdf::vocab::xsd;
use oxrdf::{Literal, Term};
use oxsdatatypes::{DateTime, DayTimeDuration, Decimal, Duration, YearMonthDuration};
use std::cmp::Ordering;
use std::sync::Arc;

const MAX_ARGUMENTS: usize = 64;

/// How a built-in relates its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Test,
    /// The first argument is a function of the others.
    Function,
    /// Likewise, and the others are the fields of the first, so each is a function of that.
    Fields,
}

/// A built-in with a number of arguments that it takes.
#[derive(Debug)]
pub struct SwrlBuiltin {
    pub name: String,
    pub mode: Mode,
    regex: LatestRegex,
}

impl SwrlBuiltin {
    /// `None` for a built-in, or a number of arguments, that is not supported.
    pub fn new(iri: &str, arity: usize) -> Option<Self> {
        let name = iri.strip_prefix(SWRLB).filter(|_| arity <= MAX_ARGUMENTS)?;
        let mode = match (name, arity) {
            (
                "notEqual" | "lessThan" | "lessThanOrEqual" | "greaterThan" | "greaterThanOrEqual",
                2,
            )
            | ("stringEqualIgnoreCase" | "contains" | "containsIgnoreCase", 2)
            | ("startsWith" | "endsWith", 2)
            | ("matches", 2 | 3) => Mode::Test,
            ("add" | "multiply" | "stringConcat", 2..)
            | ("addYearMonthDurations" | "addDayTimeDurations", 2..)
            | ("equal" | "unaryPlus" | "unaryMinus" | "booleanNot" | "abs", 2)
            | ("ceiling" | "floor" | "round" | "sin" | "cos" | "tan", 2)
            | ("stringLength" | "normalizeSpace" | "upperCase" | "lowerCase", 2)
            | ("roundHalfToEven", 2 | 3)
            | ("subtract" | "divide" | "integerDivide" | "mod" | "pow", 3)
            | ("substringBefore" | "substringAfter" | "resolveURI", 3)
            | ("substring", 3 | 4)
            | ("translate", 4)
            | ("replace", 4 | 5) => Mode::Function,
            (_, 3) if TIME_ARITHMETIC.split(' ').any(|it| it == name) => Mode::Function,
            ("yearMonthDuration", 3)
            | ("dayTimeDuration", 5)
            | ("date" | "time", 4 | 5)
            | ("dateTime", 7 | 8) => Mode::Fields,
            _ => return None,
        };
        Some(Self { name: name.into(), mode, regex: LatestRegex::default() })
    }

    /// Whether it holds of all its arguments.
    pub fn holds(&self, arguments: &[Term]) -> bool {
        self.test(arguments) == Some(true)
    }

    fn test(&self, arguments: &[Term]) -> Option<bool> {
        let [first, second, ..] = arguments else { return None };
        let texts = || Some((string(first)?, string(second)?));
        let lower = || texts().map(|(a, b)| (a.to_lowercase(), b.to_lowercase()));
        Some(match self.name.as_str() {
            "notEqual" => !are_equal(first, second)?,
            "lessThan" => compare(first, second)?.is_lt(),
            "lessThanOrEqual" => compare(first, second)?.is_le(),
            "greaterThan" => compare(first, second)?.is_gt(),
            "greaterThanOrEqual" => compare(first, second)?.is_ge(),
            "stringEqualIgnoreCase" => lower().map(|(a, b)| a == b)?,
            "containsIgnoreCase" => lower().map(|(a, b)| a.contains(&b))?,
            "contains" => texts().map(|(a, b)| a.contains(&b))?,
            "startsWith" => texts().map(|(a, b)| a.starts_with(&b))?,
            "endsWith" => texts().map(|(a, b)| a.ends_with(&b))?,
            "matches" => self.regex(second, arguments.get(2))?.is_match(&string(first)?)?,
            _ if self.mode == Mode::Fields => (1..arguments.len()).all(|it| {
                self.field(first, it).and_then(|own| are_equal(&own, &arguments[it])) == Some(true)
            }),
            _ => are_equal(first, &self.compute(&arguments[1..])?)?,
        })
    }

    /// The first argument, from the others.
    pub fn compute(&self, operands: &[Term]) -> Option<Term> {
        if self.name == "equal" {
            return operands.first().cloned();
        }
        let literal = self.on_numbers(operands).map(Literal::from);
        let literal = literal.or_else(|| self.on_strings(operands));
        literal.or_else(|| self.on_times(operands)).map(Term::from)
    }

    fn on_numbers(&self, operands: &[Term]) -> Option<Numeric> {
        let numbers: Vec<_> = operands.iter().map(numeric).collect::<Option<_>>()?;
        let (first, rest) = numbers.split_first()?;
        let fold =
            |operator| rest.iter().try_fold(first.clone(), |sum, next| sum.apply(operator, next));
        let places = || rest.first().map_or(Some(0), |places| places.exact()?.to_integer());
        match self.name.as_str() {
            "add" | "unaryPlus" => fold(Operator::Add),
            "subtract" => fold(Operator::Subtract),
            "multiply" => fold(Operator::Multiply),
            "divide" => fold(Operator::Divide),
            "mod" => fold(Operator::Remainder),
            "integerDivide" => Some(Numeric::Integer(
                fold(Operator::Divide)?.exact()?.round(Rounding::TowardsZero),
            )),
            "pow" => Some(power(first, &rest[0])),
            "unaryMinus" => Some(first.negated()),
            "abs" => Some(first.abs()),
            "ceiling" => first.round(0, Rounding::Ceiling),
            "floor" => first.round(0, Rounding::Floor),
            "round" => first.round(0, Rounding::HalfUp),
            "roundHalfToEven" => first.round(places()?, Rounding::HalfToEven),
            "sin" => Some(Numeric::Double(first.to_double().sin())),
            "cos" => Some(Numeric::Double(first.to_double().cos())),
            "tan" => Some(Numeric::Double(first.to_double().tan())),
            _ => None,
        }
    }

    fn on_strings(&self, operands: &[Term]) -> Option<Literal> {
        let text_at = |position: usize| string(operands.get(position)?);
        let (text, tag) = match (self.name.as_str(), value(&operands[0])) {
            ("stringConcat", _) => {
                return Some(operands.iter().map(spelling).collect::<Option<String>>()?.into());
            }
            ("resolveURI", _) => {
                let base = oxiri::Iri::parse(spelling(&operands[1])?).ok()?;
                let iri = base.resolve(spelling(&operands[0])?).ok()?.into_inner();
                return Some(Literal::new_typed_literal(iri, xsd::ANY_URI));
            }
            ("booleanNot", Some(Value::Boolean(truth))) => return Some((!truth).into()),
            (_, Some(Value::Text(text, tag))) => (text, tag),
            (_, Some(Value::Uri(text))) => (text, String::new()),
            _ => return None,
        };
        let result = match self.name.as_str() {
            "stringLength" => return Some((text.chars().count() as i128).into()),
            "normalizeSpace" => collapse(&text),
            "upperCase" => text.to_uppercase(),
            "lowerCase" => text.to_lowercase(),
            "substringBefore" => text.split_once(&text_at(1)?).map_or("", |parts| parts.0).into(),
            "substringAfter" => text.split_once(&text_at(1)?).map_or("", |parts| parts.1).into(),
            "replace" => self.regex(&operands[1], operands.get(3))?.replace(&text, &text_at(2)?)?,
            "substring" => {
                let number = |term| numeric(term).map(|number| number.to_double());
                let length =
                    if let Some(term) = operands.get(2) { Some(number(term)?) } else { None };
                text[substring(&text, number(&operands[1])?, length)].into()
            }
            "translate" => {
                let (from, to) = (text_at(1)?, text_at(2)?);
                let position = |letter| from.chars().position(|it| it == letter);
                text.chars()
                    .filter_map(|it| position(it).map_or(Some(it), |at| to.chars().nth(at)))
                    .collect()
            }
            _ => return None,
        };
        Some(match tag.is_empty() {
            true => result.into(),
            false => Literal::new_language_tagged_literal_unchecked(result, tag),
        })
    }

    fn regex(&self, pattern: &Term, flags: Option<&Term>) -> Option<Arc<XPathRegex>> {
        self.regex.get(&string(pattern)?, &flags.map_or(Some(String::new()), string)?)
    }

    fn on_times(&self, operands: &[Term]) -> Option<Literal> {
        if self.mode == Mode::Fields {
            return self.assemble(operands);
        }
        let is_months = self.name.contains("YearMonth");
        let result = |duration: Duration| match is_months {
            true => YearMonthDuration::try_from(duration).ok().map(Literal::from),
            false => DayTimeDuration::try_from(duration).ok().map(Literal::from),
        };
        let duration = |term| match value(term)? {
            Value::Duration(duration) => result(duration).map(|_| duration),
            _ => None,
        };
        let verb = self.name.split(char::is_uppercase).next().filter(|verb| *verb != self.name)?;
        match (value(&operands[0])?, verb) {
            (Value::Duration(_), "add") => result(
                operands
                    .iter()
                    .try_fold(Duration::default(), |sum, it| sum.checked_add(duration(it)?))?,
            ),
            (Value::Duration(first), "subtract") => {
                result(first.checked_sub(duration(&operands[1])?)?)
            }
            (Value::Duration(_), _) => {
                let (size, factor) =
                    (size(duration(&operands[0])?)?, numeric(&operands[1])?.exact()?);
                let scaled = if verb == "divide" { size.divide(&factor)? } else { &size * &factor };
                result(duration_of(&scaled, is_months)?)
            }
            (Value::Moment(moment), _) => match value(&operands[1])? {
                Value::Moment(other) if self.name.starts_with("subtractDateTimes") && is_months => {
                    result(
                        YearMonthDuration::new(months_between(other.start, moment.start)?).into(),
                    )
                }
                Value::Moment(other)
                    if other.kind == moment.kind
                        && !self.name.contains("DurationFrom")
                        && verb == "subtract" =>
                {
                    result(moment.start.checked_sub(other.start)?.into())
                }
                _ => {
                    let shift = duration(&operands[1])?;
                    let shift = if verb == "add" { shift } else { shift.checked_neg()? };
                    Some(Literal::from(Moment::at(
                        moment.kind,
                        moment.start.checked_add_duration(shift)?,
                    )?))
                }
            },
            _ => None,
        }
    }

    /// A date, time or duration from its fields.
    fn assemble(&self, fields: &[Term]) -> Option<Literal> {
        let number = |position: usize| numeric(&fields[position])?.exact();
        let weighted = |weights: &[i128], first: usize| {
            let mut terms = weights.iter().zip(first..);
            terms.try_fold(Number::from(0), |sum, (&weight, it)| {
                Some(&sum + &(&number(it)? * &weight.into()))
            })
        };
        let (kind, date_fields, count) = match self.name.as_str() {
            "yearMonthDuration" => {
                let months = duration_of(&weighted(&[12, 1], 0)?, true)?;
                return YearMonthDuration::try_from(months).ok().map(Literal::from);
            }
            "dayTimeDuration" => {
                let seconds = duration_of(&weighted(&[86_400, 3_600, 60, 1], 0)?, false)?;
                return DayTimeDuration::try_from(seconds).ok().map(Literal::from);
            }
            "date" => (MomentKind::Date, 3, 3),
            "time" => (MomentKind::Time, 0, 3),
            _ => (MomentKind::DateTime, 3, 6),
        };
        let mut text = String::new();
        for position in 0..count {
            let (before, width) = [("", 4), ("-", 2), ("-", 2), ("T", 2), (":", 2), (":", 2)]
                [position + 3 - date_fields];
            let field = number(position)?.to_string();
            let (sign, digits) = field.split_at(usize::from(field.starts_with('-')));
            let zeros =
                "0".repeat(usize::saturating_sub(width, digits.find('.').unwrap_or(digits.len())));
            text.extend([if position > 0 { before } else { "" }, sign, &zeros, digits]);
        }
        text += &fields.get(count).map_or(Some(String::new()), string)?;
        Moment::parse(kind, &text).map(Literal::from)
    }

    /// The argument at this position, from the first.
    pub fn field(&self, whole: &Term, position: usize) -> Option<Term> {
        let whole_numbers = |numbers: &[i64]| numbers.iter().map(|&it| Literal::from(it)).collect();
        let fields: Vec<Literal> = match (self.name.as_str(), value(whole)?) {
            ("yearMonthDuration", Value::Duration(it)) => YearMonthDuration::try_from(it)
                .map(|it| whole_numbers(&[it.years(), it.months()]))
                .ok()?,
            ("dayTimeDuration", Value::Duration(it)) => {
                let it = DayTimeDuration::try_from(it).ok()?;
                [whole_numbers(&[it.days(), it.hours(), it.minutes()]), vec![it.seconds().into()]]
                    .concat()
            }
            (name, Value::Moment(Moment { kind, start })) if kind.name() == name => {
                let date = whole_numbers(&[start.year(), start.month().into(), start.day().into()]);
                let time = [
                    whole_numbers(&[start.hour().into(), start.minute().into()]),
                    vec![start.second().into()],
                ];
                let zone = start.timezone_offset().map_or(String::new(), |zone| zone.to_string());
                let date = if kind == MomentKind::Time { Vec::new() } else { date };
                let time = if kind == MomentKind::Date { Vec::new() } else { time.concat() };
                [date, time, vec![zone.into()]].concat()
            }
            _ => return None,
        };
        fields.into_iter().nth(position - 1).map(Term::from)
    }
}

const TIME_ARITHMETIC: &str = "subtractYearMonthDurations multiplyYearMonthDuration \
    divideYearMonthDuration divideYearMonthDurations subtractDayTimeDurations multiplyDayTimeDuration \
    multiplyDayTimeDurations divideDayTimeDuration subtractDates subtractTimes \
    addYearMonthDurationToDateTime addDayTimeDurationToDateTime subtractYearMonthDurationFromDateTime \
    subtractDayTimeDurationFromDateTime addYearMonthDurationToDate addDayTimeDurationToDate \
    subtractYearMonthDurationFromDate subtractDayTimeDurationFromDate addDayTimeDurationToTime \
    subtractDayTimeDurationFromTime subtractDateTimesYieldingYearMonthDuration \
    subtractDateTimesYieldingDayTimeDuration";

fn value(term: &Term) -> Option<Value> {
    if let Term::Literal(literal) = term { Some(Value::of(literal.as_ref())) } else { None }
}

fn numeric(term: &Term) -> Option<Numeric> {
    if let Term::Literal(literal) = term { Numeric::of(literal.as_ref()) } else { None }
}

fn string(term: &Term) -> Option<String> {
    if let Value::Text(text, _) | Value::Uri(text) = value(term)? { Some(text) } else { None }
}

fn spelling(term: &Term) -> Option<&str> {
    match term {
        Term::Literal(literal) => Some(literal.value()),
        Term::NamedNode(iri) => Some(iri.as_str()),
        Term::BlankNode(_) => None,
    }
}

fn compare(a: &Term, b: &Term) -> Option<Ordering> {
    if let (Some(a), Some(b)) = (numeric(a), numeric(b)) {
        return a.compare(&b);
    }
    match (value(a)?, value(b)?) {
        (Value::Text(a, tag), Value::Text(b, other)) if tag == other => Some(a.cmp(&b)),
        (Value::Boolean(a), Value::Boolean(b)) => Some(a.cmp(&b)),
        (a, b) => a.compare(&b),
    }
}

/// `None` where a literal of an unknown datatype leaves that open.
fn are_equal(a: &Term, b: &Term) -> Option<bool> {
    match (compare(a, b), value(a), value(b)) {
        (Some(order), ..) => Some(order.is_eq()),
        _ if numeric(a).is_some() && numeric(b).is_some() => Some(false),
        (_, Some(a), Some(b)) => a.is_same(&b),
        _ => Some(a == b),
    }
}

/// Exact for an exact base and an integer exponent, within the limit on digits.
fn power(base: &Numeric, exponent: &Numeric) -> Numeric {
    let exact = || match (base, exponent) {
        (Numeric::Integer(base), Numeric::Integer(exponent)) if !exponent.is_negative() => {
            base.power(exponent.to_integer()?).map(Numeric::Integer)
        }
        (Numeric::Integer(base) | Numeric::Decimal(base), Numeric::Integer(exponent)) => {
            base.power(exponent.to_integer()?).map(Numeric::Decimal)
        }
        _ => None,
    };
    exact().unwrap_or_else(|| Numeric::Double(base.to_double().powf(exponent.to_double())))
}

/// The months or the seconds of a duration that has only one of the two.
fn size(duration: Duration) -> Option<Number> {
    match DayTimeDuration::try_from(duration) {
        Ok(seconds) => Number::parse(&seconds.as_seconds().to_string()),
        Err(_) => Some(i128::from(duration.years() * 12 + duration.months()).into()),
    }
}

fn duration_of(size: &Number, is_months: bool) -> Option<Duration> {
    Some(match is_months {
        true => YearMonthDuration::new(size.round(Rounding::HalfUp).to_integer::<i64>()?).into(),
        false => {
            let seconds: Decimal = size.round_to(18, Rounding::HalfUp)?.to_string().parse().ok()?;
            DayTimeDuration::new(seconds).into()
        }
    })
}

/// The whole months from one instant to another.
fn months_between(from: DateTime, to: DateTime) -> Option<i64> {
    let months = (to.year() - from.year()) * 12 + i64::from(to.month()) - i64::from(from.month());
    let reached = from.checked_add_year_month_duration(YearMonthDuration::new(months))?;
    let overshoots = if months > 0 { reached > to } else { reached < to };
    Some(if overshoots { months - months.signum() } else { months })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::vocabulary::XSD;
    use oxrdf::NamedNode;

    /// `text^datatype`, or an integer, or else a string.
    fn term(spelling: &str) -> Term {
        let is_integer = spelling.parse::<i128>().is_ok();
        let (text, name) = spelling
            .split_once('^')
            .unwrap_or((spelling, if is_integer { "integer" } else { "string" }));
        Literal::new_typed_literal(text, NamedNode::new_unchecked(format!("{}{name}", XSD))).into()
    }

    fn holds(call: &str) -> bool {
        let (name, arguments) = call.split_once(' ').unwrap();
        let arguments: Vec<_> = arguments.split('|').map(term).collect();
        let builtin = SwrlBuiltin::new(&format!("{SWRLB}{name}"), arguments.len()).expect(call);
        let computed =
            || builtin.compute(&arguments[1..]).and_then(|it| are_equal(&it, &arguments[0]));
        assert!(
            builtin.mode == Mode::Test || builtin.holds(&arguments) == (computed() == Some(true)),
            "{call}"
        );
        builtin.holds(&arguments)
    }

    #[test]
    fn built_ins_work_on_values() {
        for call in [
            "greaterThan 18446744073709551615^unsignedLong|0",
            "equal 1.0^double|01^byte",
            "lessThan a^token|b",
            "multiply 100000000000000000000000|100000000000|1000000000000",
            "divide 0|0|2.5^decimal",
            "mod -1|-7|3",
            "integerDivide -2|-7|3",
            "pow 0.125^decimal|2|-3",
            "roundHalfToEven 2|2.5^decimal",
            "round -2|-2.5^decimal",
            "normalizeSpace a\u{a0} b| a\u{a0}  b ",
            "substring bc|abcd|1.5^decimal|2",
            "translate Aa|bar|br|A",
            "replace a-c|abc|[a-c-[ac]]|-",
            "subtractDates P60D^dayTimeDuration|2020-03-01^date|2020-01-01^date",
            "addYearMonthDurationToDate 2020-02-29^date|2020-01-31^date|P1M^duration",
            "subtractDayTimeDurationFromTime 23:30:00^time|00:30:00^time|PT1H^duration",
            "multiplyDayTimeDurations PT90M^duration|PT1H^duration|1.5^decimal",
            "subtractDateTimesYieldingYearMonthDuration P11M^duration|2021-01-01T00:00:00^dateTime|2020-01-02T00:00:00^dateTime",
            "dateTime 0800-01-02T03:04:05.5Z^dateTime|800|1|2|3|4|5.5^decimal|Z",
            "yearMonthDuration P14M^duration|1|2",
        ] {
            assert!(holds(call), "{call}");
        }
        for call in [
            "notEqual abc^token|abc",
            "notEqual a^QName|b^QName",
            "lessThan NaN^double|0",
            "divide 0|1|0",
        ] {
            assert!(!holds(call), "{call}");
        }
    }
}
