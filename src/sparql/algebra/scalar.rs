//! The common values in 16 bytes, and the operators on them.
//!
//! They are a short cut past `owl::formula`, which defines the results. Where an operation has no
//! short cut it gives [`Scalar::Unknown`], and the row is evaluated there.

use crate::owl::{Datum, Function, MomentKind, Number, Numeric, Operand};
use crate::term::TermId;
use std::cmp::Ordering;

const MAX_SCALE: u8 = 18;
const MICROS_PER_MINUTE: i64 = 60_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scalar {
    /// Also an unbound variable.
    Error,
    Unknown,
    /// An IRI or a blank node.
    Node(TermId),
    /// With or without a tag.
    String(TermId),
    /// Any term that none of the other forms can hold.
    Other(TermId),
    Boolean(bool),
    /// `units / 10^scale`.
    Exact {
        units: i64,
        scale: u8,
        is_integer: bool,
    },
    Double(f64),
    /// Microseconds since 1970, and the zone in minutes. A time without a zone is taken as UTC.
    Moment {
        micros: i64,
        zone: i16,
        has_zone: bool,
        kind: MomentKind,
    },
}

use Scalar::{Boolean, Double, Error, Exact, Moment, Node, Other, Unknown};

#[inline]
fn ten_to(exponent: u8) -> i64 {
    const POWERS: [i64; MAX_SCALE as usize + 1] = {
        let (mut powers, mut exponent) = ([1; MAX_SCALE as usize + 1], 1);
        while exponent < powers.len() {
            powers[exponent] = powers[exponent - 1] * 10;
            exponent += 1;
        }
        powers
    };
    POWERS[usize::from(exponent)]
}

/// The units of an exact number at a scale that is no less than its own.
#[inline]
pub fn rescaled(units: i64, scale: u8, wanted: u8) -> Option<i64> {
    units.checked_mul(ten_to(wanted - scale))
}

impl Scalar {
    pub fn of(id: TermId, datum: &Datum<'_>) -> Self {
        let value = match (datum, datum.operand()) {
            (Datum::Iri(_) | Datum::Blank(_), _) => Some(Node(id)),
            (Datum::String(..), _) => Some(Self::String(id)),
            (_, Some(Operand::Boolean(truth))) => Some(Boolean(truth)),
            (_, Some(Operand::Number(number))) => Self::of_number(&number),
            (_, Some(Operand::Moment(moment))) => moment.micros_since_1970().map(|micros| {
                let zone = moment.zone_minutes();
                Moment {
                    micros,
                    zone: zone.unwrap_or(0),
                    has_zone: zone.is_some(),
                    kind: moment.kind,
                }
            }),
            _ => None,
        };
        value.unwrap_or(Other(id))
    }

    pub fn of_number(number: &Numeric) -> Option<Self> {
        match number {
            Numeric::Integer(exact) | Numeric::Decimal(exact) => {
                let (units, scale) = exact.units_and_scale()?;
                Some(Exact { units, scale, is_integer: matches!(number, Numeric::Integer(_)) })
            }
            Numeric::Double(number) => Some(Double(*number)),
            Numeric::Float(_) => None,
        }
    }

    #[inline]
    pub fn integer(units: i64) -> Self {
        Exact { units, scale: 0, is_integer: true }
    }

    pub fn numeric(self) -> Option<Numeric> {
        match self {
            Exact { units, is_integer: true, .. } => Some(i128::from(units).into()),
            Exact { units, scale, .. } => {
                Some(Numeric::Decimal(Number::scaled(units.into(), scale)))
            }
            Double(number) => Some(Numeric::Double(number)),
            _ => None,
        }
    }

    #[inline]
    fn double(self) -> Option<f64> {
        match self {
            Double(number) => Some(number),
            // Both operands are exact, so the division rounds once.
            Exact { units, scale, .. } if units.unsigned_abs() < 1 << 53 => {
                Some(units as f64 / ten_to(scale) as f64)
            }
            _ => None,
        }
    }

    /// Its effective boolean value.
    #[inline]
    pub fn truth(self) -> Self {
        match self {
            Boolean(_) | Error => self,
            Exact { units, .. } => Boolean(units != 0),
            Double(number) => Boolean(number != 0.0 && !number.is_nan()),
            Node(_) | Moment { .. } => Error,
            _ => Unknown,
        }
    }

    /// `||` where `decisive` is true, and `&&` where it is false.
    #[inline]
    pub fn connect(self, other: Self, decisive: bool) -> Self {
        match (self.truth(), other.truth()) {
            (Boolean(truth), _) | (_, Boolean(truth)) if truth == decisive => Boolean(decisive),
            (Unknown, _) | (_, Unknown) => Unknown,
            (Error, _) | (_, Error) => Error,
            _ => Boolean(!decisive),
        }
    }

    /// The order of two exact numbers.
    #[inline(always)]
    pub fn exact_order(&self, other: &Self) -> Option<Ordering> {
        let (&Exact { units: a, scale: s, .. }, &Exact { units: b, scale: t, .. }) = (self, other)
        else {
            return None;
        };
        Some((i128::from(a) * i128::from(ten_to(t))).cmp(&(i128::from(b) * i128::from(ten_to(s)))))
    }

    /// The order of two values, where that is plain.
    #[inline(always)]
    pub fn order(self, other: Self) -> Option<Ordering> {
        match (self, other) {
            (Exact { .. }, Exact { .. }) => self.exact_order(&other),
            (
                Moment { micros: a, has_zone, kind, .. },
                Moment { micros: b, has_zone: zoned, kind: other, .. },
            ) => (has_zone == zoned && kind == other).then(|| a.cmp(&b)),
            (Boolean(a), Boolean(b)) => Some(a.cmp(&b)),
            _ => self.double()?.partial_cmp(&other.double()?),
        }
    }

    #[inline]
    fn undecided(self, other: Self) -> Self {
        if matches!(self, Error) || matches!(other, Error) { Error } else { Unknown }
    }

    #[inline]
    pub fn compare(self, other: Self, test: impl Fn(Ordering) -> bool) -> Self {
        self.order(other).map_or_else(|| self.undecided(other), |order| Boolean(test(order)))
    }

    #[inline]
    pub fn equals(self, other: Self) -> Self {
        match (self, other) {
            (Node(a), Node(b)) | (Self::String(a), Self::String(b)) => Boolean(a == b),
            (Error | Unknown, _) | (_, Error | Unknown) => self.undecided(other),
            (Node(_), _) | (_, Node(_)) => Boolean(false),
            _ => self.compare(other, Ordering::is_eq),
        }
    }

    #[inline]
    pub fn not(self) -> Self {
        match self.truth() {
            Boolean(truth) => Boolean(!truth),
            other => other,
        }
    }

    /// `exact` takes the units and the scale of each operand, and gives those of the result.
    #[inline(always)]
    fn calculate(
        self,
        other: Self,
        exact: impl Fn(i64, u8, i64, u8) -> Option<(i64, u8)>,
        floating: impl Fn(f64, f64) -> f64,
    ) -> Self {
        let result = match (self, other) {
            (
                Exact { units: a, scale: s, is_integer },
                Exact { units: b, scale: t, is_integer: both },
            ) => exact(a, s, b, t).map(|(units, scale)| Exact {
                units,
                scale,
                is_integer: is_integer && both,
            }),
            _ => self.double().zip(other.double()).map(|(a, b)| Double(floating(a, b))),
        };
        result.unwrap_or_else(|| self.undecided(other))
    }

    /// Adds an exact number to an exact sum in place, and says whether it could.
    #[inline(always)]
    pub fn add_exact(&mut self, other: &Self) -> bool {
        if let Exact { units, scale, is_integer } = self
            && let &Exact { units: more, scale: own, is_integer: both } = other
            && own <= *scale
            && let Some(sum) = rescaled(more, own, *scale).and_then(|it| it.checked_add(*units))
        {
            (*units, *is_integer) = (sum, *is_integer & both);
            return true;
        }
        false
    }

    #[inline]
    pub fn plus(self, other: Self) -> Self {
        let exact = |a, s: u8, b, t| {
            Some((rescaled(a, s, s.max(t))?.checked_add(rescaled(b, t, s.max(t))?)?, s.max(t)))
        };
        self.calculate(other, exact, |a, b| a + b)
    }

    #[inline]
    pub fn minus(self, other: Self) -> Self {
        let exact = |a, s: u8, b, t| {
            Some((rescaled(a, s, s.max(t))?.checked_sub(rescaled(b, t, s.max(t))?)?, s.max(t)))
        };
        self.calculate(other, exact, |a, b| a - b)
    }

    #[inline]
    pub fn times(self, other: Self) -> Self {
        let exact =
            |a: i64, s, b, t| a.checked_mul(b).zip(Some(s + t).filter(|&scale| scale <= MAX_SCALE));
        self.calculate(other, exact, |a, b| a * b)
    }

    /// A quotient whose digits do not end soon is unknown.
    #[inline]
    pub fn over(self, other: Self) -> Self {
        const MORE_PLACES: u8 = 6;
        let exact = |a: i64, s: u8, b: i64, t: u8| {
            let scaled = a.checked_mul(ten_to(t))?.checked_mul(ten_to(MORE_PLACES))?;
            (scaled.checked_rem(b)? == 0 && s + MORE_PLACES <= MAX_SCALE)
                .then(|| (scaled / b, s + MORE_PLACES))
        };
        match self.calculate(other, exact, |a, b| a / b) {
            Exact { units, scale, .. } => Exact { units, scale, is_integer: false },
            other => other,
        }
    }

    /// What `xsd:integer` gives.
    #[inline]
    pub fn truncated(self) -> Self {
        match self {
            Exact { units, scale, .. } => Self::integer(units / ten_to(scale)),
            Double(number) if number.abs() < 1e18 => Self::integer(number as i64),
            _ => self.undecided(self),
        }
    }

    /// Applies a function of one argument.
    #[inline(always)]
    pub fn map(self, function: &Function) -> Self {
        let result = match (function, self) {
            (Function::Bound, Unknown) => None,
            (Function::Bound, _) => Some(Boolean(self != Error)),
            (Function::Not, _) => Some(self.not()),
            (Function::Minus, Double(number)) => Some(Double(-number)),
            (Function::Abs, Double(number)) => Some(Double(number.abs())),
            (Function::Floor, Double(number)) => Some(Double(number.floor())),
            (Function::Ceiling, Double(number)) => Some(Double(number.ceil())),
            (_, Exact { units, scale, is_integer }) => {
                let (one, floor) = (ten_to(scale), |it: i64| (it.div_euclid(ten_to(scale)), 0));
                let result = match function {
                    Function::Minus => units.checked_neg().map(|it| (it, scale)),
                    Function::Abs => units.checked_abs().map(|it| (it, scale)),
                    Function::Floor => Some(floor(units)),
                    Function::Ceiling => units.checked_add(one - 1).map(floor),
                    Function::Round => units.checked_add(one / 2).map(floor),
                    _ => None,
                };
                result.map(|(units, scale)| Exact { units, scale, is_integer })
            }
            (
                _,
                Moment {
                    micros, zone, kind: kind @ (MomentKind::DateTime | MomentKind::Date), ..
                },
            ) => {
                let minutes = micros.div_euclid(MICROS_PER_MINUTE) + i64::from(zone);
                let date = || civil_date(minutes.div_euclid(24 * 60));
                match (function, kind) {
                    (Function::Year, _) => Some(date()[0]),
                    (Function::Month, _) => Some(date()[1]),
                    (Function::Day, _) => Some(date()[2]),
                    (Function::Hours, MomentKind::DateTime) => {
                        Some(minutes.rem_euclid(24 * 60) / 60)
                    }
                    (Function::Minutes, MomentKind::DateTime) => Some(minutes.rem_euclid(60)),
                    _ => None,
                }
                .map(Self::integer)
            }
            _ => None,
        };
        result.unwrap_or_else(|| self.undecided(self))
    }
}

/// The year, month and day, so many days after 1 January 1970. Years are counted from March, which
/// puts the leap day last, and repeat every 400.
#[inline(always)]
fn civil_date(days: i64) -> [i64; 3] {
    const DAYS_PER_ERA: i64 = 146_097;
    let since_year_zero = days + 719_468;
    let (era, day) =
        (since_year_zero.div_euclid(DAYS_PER_ERA), since_year_zero.rem_euclid(DAYS_PER_ERA) as u32);
    let year = (day - day / 1460 + day / 36_524 - day / (DAYS_PER_ERA as u32 - 1)) / 365;
    let day = day - (365 * year + year / 4 - year / 100);
    let month = (5 * day + 2) / 153;
    [
        era * 400 + i64::from(year) + i64::from(month >= 10),
        ((month + 2) % 12 + 1).into(),
        (day - (153 * month + 2) / 5 + 1).into(),
    ]
}
