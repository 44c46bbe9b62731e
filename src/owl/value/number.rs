//! Exact rational numbers of any size.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Pow, Signed, ToPrimitive, Zero};
use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

/// A rational number. Equal numbers have the same representation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Number(Form);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Form {
    /// `units / 10^scale`, with the least scale. Most numbers fit, and need no allocation.
    Small {
        units: i64,
        scale: u8,
    },
    Large(Box<BigRational>),
}

const MAX_SCALE: u8 = 18;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    Floor,
    Ceiling,
    TowardsZero,
    HalfUp,
    HalfToEven,
}

fn ten_to(exponent: u8) -> i128 {
    10i128.pow(exponent.into())
}

impl Number {
    /// Longer spellings are not read, since arithmetic takes time quadratic in their length.
    pub const MAX_DIGITS: usize = 10_000;

    /// From the spelling of an `xsd:decimal`.
    pub fn parse(text: &str) -> Option<Self> {
        let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        let all = || whole.bytes().chain(fraction.bytes());
        let length = whole.len() + fraction.len();
        if !(1..=Self::MAX_DIGITS).contains(&length) || !all().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let size = if length <= MAX_SCALE.into() {
            let units = all().fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0'));
            Self::scaled(units.into(), fraction.len() as u8)
        } else {
            let units = BigInt::parse_bytes(&all().collect::<Vec<_>>(), 10)?;
            BigRational::new(units, BigInt::from(10).pow(fraction.len())).into()
        };
        Some(if text.starts_with('-') { -&size } else { size })
    }

    /// The exact value of a finite double.
    pub fn from_double(number: f64) -> Option<Self> {
        BigRational::from_float(number).map(Self::from)
    }

    /// `units / 10^scale`.
    pub fn scaled(mut units: i128, mut scale: u8) -> Self {
        while scale > 0 && units % 10 == 0 {
            (units, scale) = (units / 10, scale - 1);
        }
        Self(match i64::try_from(units) {
            Ok(units) if scale <= MAX_SCALE => Form::Small { units, scale },
            _ => Form::Large(Box::new(BigRational::new(units.into(), ten_to(scale).into()))),
        })
    }

    fn ratio(&self) -> Cow<'_, BigRational> {
        match &self.0 {
            Form::Small { units, scale } => {
                Cow::Owned(BigRational::new((*units).into(), ten_to(*scale).into()))
            }
            Form::Large(ratio) => Cow::Borrowed(ratio),
        }
    }

    /// The units of two small numbers at one scale, and that scale.
    fn aligned(&self, other: &Self) -> Option<(i128, i128, u8)> {
        let (&Form::Small { units: a, scale: s }, &Form::Small { units: b, scale: t }) =
            (&self.0, &other.0)
        else {
            return None;
        };
        let scale = s.max(t);
        Some((i128::from(a) * ten_to(scale - s), i128::from(b) * ten_to(scale - t), scale))
    }

    /// What [`Self::scaled`] makes it of, if those are small.
    pub fn units_and_scale(&self) -> Option<(i64, u8)> {
        if let Form::Small { units, scale } = self.0 { Some((units, scale)) } else { None }
    }

    /// Whether it has no more than about [`Self::MAX_DIGITS`] digits.
    pub fn is_within_limit(&self) -> bool {
        let Form::Large(ratio) = &self.0 else { return true };
        ratio.numer().bits().max(ratio.denom().bits()) <= 4 * Self::MAX_DIGITS as u64
    }

    pub fn is_integer(&self) -> bool {
        self.fraction_digits() == Some(0)
    }

    pub fn is_negative(&self) -> bool {
        *self < Self::from(0)
    }

    /// How many digits follow the decimal point; `None` if they never end.
    pub fn fraction_digits(&self) -> Option<usize> {
        let ratio = match &self.0 {
            Form::Small { scale, .. } => return Some((*scale).into()),
            Form::Large(ratio) => ratio,
        };
        let twos = ratio.denom().trailing_zeros().unwrap_or(0) as usize;
        let (mut rest, mut fives) = (ratio.denom() >> twos, 0);
        while (&rest % 5u8).is_zero() {
            (rest, fives) = (rest / 5u8, fives + 1);
        }
        (rest == 1.into()).then_some(twos.max(fives))
    }

    /// The number, if it is an integer that fits.
    pub fn to_integer<T: TryFrom<i128>>(&self) -> Option<T> {
        match &self.0 {
            Form::Small { units, scale } => (*scale == 0).then_some(i128::from(*units)),
            Form::Large(ratio) => ratio.numer().to_i128().filter(|_| ratio.is_integer()),
        }?
        .try_into()
        .ok()
    }

    /// The nearest double.
    pub fn to_double(&self) -> f64 {
        match self.0 {
            // Both operands are exact, so the division rounds once.
            Form::Small { units, scale } if units.unsigned_abs() < 1 << 53 => {
                units as f64 / ten_to(scale) as f64
            }
            _ => self.ratio().to_f64().unwrap_or(f64::NAN),
        }
    }

    /// `None` for a division by zero.
    pub fn divide(&self, divisor: &Self) -> Option<Self> {
        (*divisor != 0.into()).then(|| (&*self.ratio() / &*divisor.ratio()).into())
    }

    /// `None` where it is undefined, or would have more than [`Self::MAX_DIGITS`] digits.
    pub fn power(&self, exponent: i32) -> Option<Self> {
        let ratio = self.ratio();
        let bits = ratio.numer().bits().max(ratio.denom().bits()) - 1;
        let fits = bits * u64::from(exponent.unsigned_abs()) <= 3 * Self::MAX_DIGITS as u64;
        (fits && (exponent >= 0 || !ratio.is_zero())).then(|| Pow::pow(&*ratio, exponent).into())
    }

    pub fn floor(&self) -> Self {
        match &self.0 {
            Form::Small { units, scale } => i128::from(*units).div_euclid(ten_to(*scale)).into(),
            Form::Large(ratio) => ratio.floor().into(),
        }
    }

    /// The integer that the number rounds to.
    pub fn round(&self, rounding: Rounding) -> Self {
        let (floor, half) = (self.floor(), Self::scaled(5, 1));
        let rest = self - &floor;
        let goes_up = match rounding {
            _ if rest == 0.into() => false,
            Rounding::Floor => false,
            Rounding::Ceiling => true,
            Rounding::TowardsZero => self.is_negative(),
            Rounding::HalfToEven if rest == half => !(&floor * &half).is_integer(),
            Rounding::HalfUp | Rounding::HalfToEven => rest >= half,
        };
        &floor + &i128::from(goes_up).into()
    }

    /// Rounded to a multiple of `10^-places`.
    pub fn round_to(&self, places: i32, rounding: Rounding) -> Option<Self> {
        let factor = Self::from(10).power(places)?;
        (self * &factor).round(rounding).divide(&factor)
    }
}

impl From<i128> for Number {
    fn from(integer: i128) -> Self {
        Self::scaled(integer, 0)
    }
}

impl From<BigRational> for Number {
    fn from(ratio: BigRational) -> Self {
        let small = || {
            let (top, bottom) = (ratio.numer().to_i64()?, i128::from(ratio.denom().to_i64()?));
            let scale = (0..=MAX_SCALE).find(|&scale| ten_to(scale) % bottom == 0)?;
            Some(Self::scaled(i128::from(top) * (ten_to(scale) / bottom), scale))
        };
        small().unwrap_or_else(|| Self(Form::Large(Box::new(ratio))))
    }
}

impl Add for &Number {
    type Output = Number;

    fn add(self, other: Self) -> Number {
        match self.aligned(other) {
            Some((a, b, scale)) => Number::scaled(a + b, scale),
            None => (&*self.ratio() + &*other.ratio()).into(),
        }
    }
}

impl Sub for &Number {
    type Output = Number;

    fn sub(self, other: Self) -> Number {
        self.add(&other.neg())
    }
}

impl Mul for &Number {
    type Output = Number;

    fn mul(self, other: Self) -> Number {
        match (&self.0, &other.0) {
            (&Form::Small { units: a, scale: s }, &Form::Small { units: b, scale: t }) => {
                Number::scaled(i128::from(a) * i128::from(b), s + t)
            }
            _ => (&*self.ratio() * &*other.ratio()).into(),
        }
    }
}

impl Neg for &Number {
    type Output = Number;

    fn neg(self) -> Number {
        match &self.0 {
            Form::Small { units, scale } => Number::scaled(-i128::from(*units), *scale),
            Form::Large(ratio) => (-&**ratio).into(),
        }
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        match self.aligned(other) {
            Some((a, b, _)) => a.cmp(&b),
            None => {
                let (a, b) = (self.ratio(), other.ratio());
                (a.numer() * b.denom()).cmp(&(b.numer() * a.denom()))
            }
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// As an `xsd:decimal`. Digits that never end are cut off after 18 places.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let places = self.fraction_digits().unwrap_or(MAX_SCALE.into());
        let digits = match &self.0 {
            Form::Small { units, .. } => units.unsigned_abs().to_string(),
            Form::Large(ratio) => {
                (ratio.numer().abs() * BigInt::from(10).pow(places) / ratio.denom()).to_string()
            }
        };
        let sign = if self.is_negative() && digits != "0" { "-" } else { "" };
        let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
        let (whole, fraction) = digits.split_at(digits.len() - places);
        match fraction.trim_end_matches('0') {
            "" => write!(f, "{sign}{whole}"),
            fraction => write!(f, "{sign}{whole}.{fraction}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_numbers_agree_with_ratios() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut draw =
            || Number::scaled((random.i64(..) >> random.u8(..64)).into(), random.u8(..22));
        for _ in 0..2_000 {
            let (a, b) = (draw(), draw());
            let (x, y) = (a.ratio().into_owned(), b.ratio().into_owned());
            assert_eq!([&a + &b, &a - &b, &a * &b], [&x + &y, &x - &y, &x * &y].map(Number::from));
            assert_eq!((a.cmp(&b), a.floor()), (x.cmp(&y), x.floor().into()));
            assert_eq!(a.round(Rounding::TowardsZero), x.trunc().into());
            assert_eq!(Number::parse(&a.to_string()), Some(a));
        }
    }
}
