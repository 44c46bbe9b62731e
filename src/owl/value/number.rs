//! Exact rational numbers of any size.

use num_bigint::BigInt;
use num_integer::Integer;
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

/// The digits that an `i128` can always hold.
const WIDE_DIGITS: usize = 38;

fn ten_to(exponent: u8) -> i128 {
    const POWERS: [i128; WIDE_DIGITS + 1] = {
        let (mut powers, mut exponent) = ([1; WIDE_DIGITS + 1], 1);
        while exponent < powers.len() {
            powers[exponent] = powers[exponent - 1] * 10;
            exponent += 1;
        }
        powers
    };
    POWERS[usize::from(exponent)]
}

/// The least scale at which a fraction with this denominator has whole units.
fn scale_for(denominator: i128) -> Option<u8> {
    let denominator = u64::try_from(denominator).ok()?;
    let twos = denominator.trailing_zeros();
    let (mut rest, mut fives) = (denominator >> twos, 0);
    while rest % 5 == 0 {
        (rest, fives) = (rest / 5, fives + 1);
    }
    Some(twos.max(fives) as u8).filter(|&scale| rest == 1 && scale <= MAX_SCALE)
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
        let size = if length <= WIDE_DIGITS {
            let units = all().fold(0, |sum, digit| sum * 10 + i128::from(digit - b'0'));
            Self::scaled(units, fraction.len() as u8)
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
    pub fn scaled(units: i128, mut scale: u8) -> Self {
        let (Ok(mut units), ..=MAX_SCALE) = (i64::try_from(units), scale) else {
            return Self::fraction(units, ten_to(scale));
        };
        while scale > 0 && units % 10 == 0 {
            (units, scale) = (units / 10, scale - 1);
        }
        Self(Form::Small { units, scale })
    }

    /// The denominator is positive. Quotients and averages are mostly such fractions, on which big
    /// integers are ten times slower.
    fn fraction(top: i128, bottom: i128) -> Self {
        let common = match (i64::try_from(top), i64::try_from(bottom)) {
            (Ok(top), Ok(bottom)) => top.unsigned_abs().gcd(&bottom.unsigned_abs()).into(),
            _ => top.unsigned_abs().gcd(&bottom.unsigned_abs()) as i128,
        };
        let (top, bottom) =
            if common == 1 { (top, bottom) } else { (top / common, bottom / common) };
        Self::small(top, bottom).unwrap_or_else(|| {
            Self(Form::Large(BigRational::new_raw(top.into(), bottom.into()).into()))
        })
    }

    /// The small form of a fraction in its lowest terms, if it has one.
    fn small(top: i128, bottom: i128) -> Option<Self> {
        let scale = scale_for(bottom)?;
        let units = top.checked_mul(ten_to(scale) / bottom)?.try_into().ok()?;
        Some(Self(Form::Small { units, scale }))
    }

    /// A numerator and a positive denominator, if they fit.
    fn parts(&self) -> Option<(i128, i128)> {
        match &self.0 {
            Form::Small { units, scale } => Some(((*units).into(), ten_to(*scale))),
            Form::Large(ratio) => ratio.numer().to_i128().zip(ratio.denom().to_i128()),
        }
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
        match &self.0 {
            Form::Small { units, .. } => *units < 0,
            Form::Large(ratio) => ratio.is_negative(),
        }
    }

    /// How many digits follow the decimal point; `None` if they never end.
    pub fn fraction_digits(&self) -> Option<usize> {
        let ratio = match &self.0 {
            Form::Small { scale, .. } => return Some((*scale).into()),
            Form::Large(ratio) => ratio,
        };
        let twos = ratio.denom().trailing_zeros().unwrap_or(0) as usize;
        if ratio.denom().to_u64().is_some_and(|it| it >> twos != 1 && it % 5 != 0) {
            return None;
        }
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
        let quick = || {
            let ((a, b), (c, d)) = (self.parts()?, divisor.parts()?);
            Some(Self::fraction(a.checked_mul(d * c.signum())?, b.checked_mul(c.checked_abs()?)?))
        };
        (*divisor != 0.into())
            .then(|| quick().unwrap_or_else(|| (&*self.ratio() / &*divisor.ratio()).into()))
    }

    /// `None` where it is undefined, or would have more than [`Self::MAX_DIGITS`] digits.
    pub fn power(&self, exponent: i32) -> Option<Self> {
        let ratio = self.ratio();
        let bits = ratio.numer().bits().max(ratio.denom().bits()) - 1;
        let fits = bits * u64::from(exponent.unsigned_abs()) <= 3 * Self::MAX_DIGITS as u64;
        (fits && (exponent >= 0 || !ratio.is_zero())).then(|| Pow::pow(&*ratio, exponent).into())
    }

    pub fn floor(&self) -> Self {
        match self.parts() {
            Some((top, bottom)) => top.div_euclid(bottom).into(),
            None => self.ratio().floor().into(),
        }
    }

    /// The integer that the number rounds to.
    pub fn round(&self, rounding: Rounding) -> Self {
        let (floor, half) = (self.floor(), Self::scaled(5, 1));
        if rounding == Rounding::Floor {
            return floor;
        }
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
        if places == 0 {
            return Some(self.round(rounding));
        }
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
        let small = || Self::small(ratio.numer().to_i128()?, ratio.denom().to_i128()?);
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
            _ => {
                let (left, right) = (self.parts(), other.parts());
                match left
                    .zip(right)
                    .and_then(|((a, b), (c, d))| a.checked_mul(c).zip(b.checked_mul(d)))
                {
                    Some((top, bottom)) => Number::fraction(top, bottom),
                    None => (&*self.ratio() * &*other.ratio()).into(),
                }
            }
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
        let wide = |(top, bottom): (i128, i128)| {
            let factor = ten_to(u8::try_from(places).ok().filter(|&it| it <= MAX_SCALE)?);
            Some(top.checked_mul(factor)?.unsigned_abs() / bottom.unsigned_abs())
        };
        let (mut buffer, large) = (itoa::Buffer::new(), std::cell::OnceCell::new());
        let digits = match &self.0 {
            Form::Small { units, .. } => buffer.format(units.unsigned_abs()),
            Form::Large(_) if let Some(units) = self.parts().and_then(wide) => buffer.format(units),
            Form::Large(ratio) => large.get_or_init(|| {
                (ratio.numer().abs() * BigInt::from(10).pow(places) / ratio.denom()).to_string()
            }),
        };
        if self.is_negative() && digits != "0" {
            f.write_str("-")?;
        }
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(places));
        f.write_str(if whole.is_empty() { "0" } else { whole })?;
        match fraction.trim_end_matches('0') {
            "" => Ok(()),
            significant => {
                f.write_str(".")?;
                (fraction.len()..places).try_for_each(|_| f.write_str("0"))?;
                f.write_str(significant)
            }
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
        for round in 0..4_000 {
            let (a, b) = (draw(), draw());
            assert_eq!(Number::parse(&a.to_string()).as_ref(), Some(&a));
            let a = if round % 2 == 0 { a } else { a.divide(&(round % 50).into()).unwrap() };
            let (x, y) = (a.ratio().into_owned(), b.ratio().into_owned());
            assert_eq!([&a + &b, &a - &b, &a * &b], [&x + &y, &x - &y, &x * &y].map(Number::from));
            assert_eq!((a.cmp(&b), a.floor()), (x.cmp(&y), x.floor().into()));
            assert_eq!(a.round(Rounding::TowardsZero), x.trunc().into());
            assert_eq!(a.divide(&b), (!y.is_zero()).then(|| (&x / &y).into()));
            let places = BigRational::from(BigInt::from(10).pow(a.fraction_digits().unwrap_or(18)));
            let shown = Number::parse(&a.to_string()).unwrap();
            assert_eq!(*shown.ratio(), (&x * &places).trunc() / places);
        }
    }
}
