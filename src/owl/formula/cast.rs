//! The constructor functions of XML Schema's datatypes (XPath Functions and Operators, section 19).

use super::Datum;
use super::datum::Operand;
use crate::owl::value::{
    Datatype, DurationKind, Moment, MomentKind, Number, NumberKind, Numeric, Rounding, StringKind,
};
use oxrdf::Literal;
use oxsdatatypes::{DayTimeDuration, Duration, YearMonthDuration};

pub fn cast<'a>(source: Datum<'a>, iri: &'a str) -> Option<Datum<'a>> {
    let target = Datatype::named(iri)?;
    let operand = match &source {
        _ if target == Datatype::String(StringKind::Any) => return to_string(source),
        Datum::String(text, tag) if tag.is_empty() => {
            Datum::Typed(text.as_ref().into(), iri.into()).operand()
        }
        other => other.operand(),
    };
    let operand = match operand? {
        Operand::Boolean(truth) => Operand::Number(i128::from(truth).into()),
        other => other,
    };
    Some(match (target, operand) {
        (Datatype::Boolean, Operand::Number(number)) => {
            Datum::Boolean(Datum::Number(number).truth()?)
        }
        (Datatype::Double, Operand::Number(it)) => Datum::Number(Numeric::Double(it.to_double())),
        (Datatype::Float, Operand::Number(it)) => {
            Datum::Number(Numeric::Float(it.to_double() as f32))
        }
        (Datatype::Number(NumberKind::Decimal, _), Operand::Number(number)) => {
            Datum::Number(Numeric::Decimal(match number {
                Numeric::Integer(exact) | Numeric::Decimal(exact) => exact,
                // Its shortest spelling, so that 0.1e0 gives 0.1.
                floating => Number::parse(&floating.to_string())?,
            }))
        }
        (Datatype::Number(NumberKind::Integer, bounds), Operand::Number(number)) => {
            let whole = Numeric::Integer(number.exact()?.round(Rounding::TowardsZero));
            if bounds == [None; 2] {
                return Some(Datum::Number(whole));
            }
            let text = whole.to_string();
            target.parse(&text)?;
            Datum::Typed(text.into(), iri.into())
        }
        (Datatype::Moment(kind), Operand::Moment(moment)) => {
            let has_the_fields = match moment.kind {
                MomentKind::DateTime => true,
                MomentKind::Date => kind != MomentKind::Time,
                own => own == kind,
            };
            Literal::from(Moment::at(kind, moment.start).filter(|_| has_the_fields)?).into()
        }
        (Datatype::Duration(kind), Operand::Duration(duration)) => {
            let months = YearMonthDuration::new(duration.years() * 12 + duration.months());
            let rest = || duration.checked_sub(Duration::from(months));
            Datum::from(match kind {
                DurationKind::Any => Literal::from(duration),
                DurationKind::YearMonth => Literal::from(months),
                DurationKind::DayTime => Literal::from(DayTimeDuration::try_from(rest()?).ok()?),
            })
        }
        _ => return None,
    })
}

/// Unlike `STR`, a cast spells the value.
fn to_string(source: Datum<'_>) -> Option<Datum<'_>> {
    let canonical = match source.operand() {
        Some(Operand::Number(number)) => Datum::Number(number),
        Some(Operand::Boolean(truth)) => Datum::Boolean(truth),
        Some(Operand::Moment(moment)) => Literal::from(moment).into(),
        _ => source,
    };
    canonical.spelling().map(Datum::string)
}
