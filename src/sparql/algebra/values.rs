//! The values of terms, each read from its text once.

use super::paged::Paged;
use super::scalar::Scalar;
use crate::owl::MomentKind;
use crate::term::TermId;
use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

/// A [`Scalar`] for each position. Most take eight bytes, so that a column's values stay in the cache.
#[derive(Default)]
pub struct Values {
    packed: Paged<AtomicU64>,
    wide: Paged<OnceLock<Scalar>>,
}

/// A scalar in one word: its kind in the low byte, and the rest above.
#[derive(Clone, Copy, Default)]
pub struct Packed(u64);

/// The kinds. A number's is `EXACT`, plus twice its scale, plus one if it is an integer.
const MISSING: u8 = 0;
const NODE: u8 = 1;
const STRING: u8 = 2;
const BOOLEAN: u8 = 3;
/// The rest is the milliseconds, above the zone.
const DATE_TIME: u8 = 4;
const DATE: u8 = 5;
const EXACT: u8 = 6;

/// A zone has its minutes from this offset on, and 0 if there is none.
const ZONE_OFFSET: i64 = 1024;
const ZONE_BITS: u32 = 11;

impl Packed {
    fn of(scalar: Scalar) -> Option<Self> {
        let (kind, rest) = match scalar {
            Scalar::Node(term) => (NODE, term.0.into()),
            Scalar::String(term) => (STRING, term.0.into()),
            Scalar::Boolean(truth) => (BOOLEAN, truth.into()),
            Scalar::Exact { units, scale, is_integer } => {
                (EXACT + 2 * scale + u8::from(is_integer), units)
            }
            Scalar::Moment { micros, zone, has_zone, kind } => {
                let zone = if has_zone { i64::from(zone) + ZONE_OFFSET } else { 0 };
                let rest = (micros / 1000).checked_mul(1 << ZONE_BITS)? | zone;
                (if kind == MomentKind::Date { DATE } else { DATE_TIME }, rest)
            }
            _ => return None,
        };
        let packed = Self(rest.cast_unsigned() << u8::BITS | u64::from(kind));
        (packed.scalar() == scalar).then_some(packed)
    }

    pub fn is_missing(self) -> bool {
        self.0 == 0
    }

    /// [`Scalar::Unknown`] if it is missing.
    #[inline(always)]
    pub fn scalar(self) -> Scalar {
        let rest = self.0.cast_signed() >> u8::BITS;
        match self.0 as u8 {
            kind @ EXACT.. => {
                Scalar::Exact { units: rest, scale: (kind - EXACT) / 2, is_integer: kind % 2 == 1 }
            }
            kind @ (DATE_TIME | DATE) => {
                let zone = rest & ((1 << ZONE_BITS) - 1);
                Scalar::Moment {
                    micros: (rest >> ZONE_BITS) * 1000,
                    zone: if zone == 0 { 0 } else { (zone - ZONE_OFFSET) as i16 },
                    has_zone: zone != 0,
                    kind: if kind == DATE { MomentKind::Date } else { MomentKind::DateTime },
                }
            }
            NODE => Scalar::Node(TermId(rest as u32)),
            STRING => Scalar::String(TermId(rest as u32)),
            BOOLEAN => Scalar::Boolean(rest != 0),
            MISSING => Scalar::Unknown,
        }
    }
}

impl Values {
    /// Missing unless the value is known and fits.
    #[inline(always)]
    pub fn packed(&self, position: u32) -> Packed {
        Packed(self.packed.get(position).map_or(0, |cell| cell.load(Relaxed)))
    }

    pub fn get(&self, position: u32) -> Option<Scalar> {
        match self.packed(position) {
            packed if packed.is_missing() => self.wide.get(position)?.get().copied(),
            packed => Some(packed.scalar()),
        }
    }

    pub fn set(&self, position: u32, scalar: Scalar) {
        match Packed::of(scalar) {
            Some(packed) => self.packed.at(position).store(packed.0, Relaxed),
            None => _ = self.wide.at(position).set(scalar),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::owl::Datum;

    #[test]
    fn a_value_comes_back_as_it_was_and_the_usual_ones_are_packed() {
        let values = Values::default();
        let literals = [
            ("-12.50", "decimal", true),
            ("7", "int", true),
            ("9000000000000000000", "integer", false),
            ("0.000000000000000001", "decimal", true),
            ("true", "boolean", true),
            ("1931-02-03T04:05:06.789-14:00", "dateTime", true),
            ("2024-02-29T00:00:00", "dateTime", true),
            ("2024-02-29T00:00:00.0001Z", "dateTime", false),
            ("9024-02-29", "date", false),
            ("2024-02-29+14:00", "date", true),
            ("04:05:06", "time", false),
            ("1e3", "double", false),
        ];
        for (position, (text, datatype, is_packed)) in (0..).zip(literals) {
            let text = format!("\"{text}\"^^<http://www.w3.org/2001/XMLSchema#{datatype}>");
            let scalar = Scalar::of(TermId(position), &Datum::parse(&text));
            assert_eq!(values.get(position), None);
            values.set(position, scalar);
            assert_eq!(values.get(position), Some(scalar), "{text}");
            assert_eq!(!values.packed(position).is_missing(), is_packed, "{text}");
        }
    }
}
