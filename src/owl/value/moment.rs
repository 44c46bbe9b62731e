//! Dates and times.

use crate::term::vocabulary::XSD;
use oxrdf::{Literal, NamedNode};
use oxsdatatypes::{DateTime, Decimal};
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::LazyLock;

/// A value of one of XML Schema's date and time datatypes.
///
/// Two that are the same instant in different time zones are different values, though neither comes
/// before the other (OWL 2 Structural Specification, section 4.7).
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    pub kind: MomentKind,
    /// Its first instant. The fields that the kind lacks are those of 1972-01-01T00:00:00, in a
    /// leap year.
    pub start: DateTime,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MomentKind {
    DateTime,
    Date,
    Time,
    YearMonth,
    Year,
    MonthDay,
    Month,
    Day,
}

impl MomentKind {
    pub const ALL: [Self; 8] = {
        use MomentKind::*;
        [DateTime, Date, Time, YearMonth, Year, MonthDay, Month, Day]
    };

    /// The local name of the datatype.
    pub fn name(self) -> &'static str {
        ["dateTime", "date", "time", "gYearMonth", "gYear", "gMonthDay", "gMonth", "gDay"]
            [self as usize]
    }

    /// The dashes that start a spelling, and what makes a `dateTime` of the rest, before and after.
    fn frame(self) -> [&'static str; 3] {
        match self {
            Self::DateTime => ["", "", ""],
            Self::Date => ["", "", "T00:00:00"],
            Self::Time => ["", "1972-01-01T", ""],
            Self::YearMonth => ["", "", "-01T00:00:00"],
            Self::Year => ["", "", "-01-01T00:00:00"],
            Self::MonthDay => ["--", "1972-", "T00:00:00"],
            Self::Month => ["--", "1972-", "-01T00:00:00"],
            Self::Day => ["---", "1972-01-", "T00:00:00"],
        }
    }
}

/// A spelling without its time zone, and that zone.
fn split_zone(text: &str) -> (&str, &str) {
    let length = match text.as_bytes() {
        [.., b'Z'] => 1,
        [.., b'+' | b'-', _, _, b':', _, _] => 6,
        _ => 0,
    };
    text.split_at(text.len() - length)
}

impl Moment {
    pub fn parse(kind: MomentKind, text: &str) -> Option<Self> {
        let [dashes, before, after] = kind.frame();
        let (local, zone) = split_zone(text.strip_prefix(dashes)?);
        let start = format!("{before}{local}{after}{zone}").parse().ok()?;
        // 24:00:00 has moved on to the next day.
        if kind == MomentKind::Time { Self::at(kind, start) } else { Some(Self { kind, start }) }
    }

    /// The moment of this kind in which the instant lies.
    pub fn at(kind: MomentKind, instant: DateTime) -> Option<Self> {
        let [_, before, after] = kind.frame();
        let (local, zone) = Self { kind, start: instant }.fields();
        Some(Self { kind, start: format!("{before}{local}{after}{zone}").parse().ok()? })
    }

    /// The spelling of the kind's own fields, and that of the time zone.
    fn fields(&self) -> (String, String) {
        let ([_, before, after], whole) = (self.kind.frame(), self.start.to_string());
        let (local, zone) = split_zone(&whole);
        let time = local.find('T').unwrap_or(0);
        let start = if before.is_empty() { 0 } else { time + before.len() - "1972-01-01".len() };
        let end =
            if after.is_empty() { local.len() } else { time + "T00:00:00".len() - after.len() };
        (local[start..end].into(), zone.into())
    }

    pub fn has_zone(&self) -> bool {
        self.start.timezone_offset().is_some()
    }

    pub fn zone_minutes(&self) -> Option<i16> {
        self.start.timezone().map(|zone| (zone.hours() * 60 + zone.minutes()) as i16)
    }

    /// With UTC for no time zone.
    pub fn seconds_since_1970(&self) -> Option<Decimal> {
        static EPOCHS: LazyLock<[Option<DateTime>; 2]> = LazyLock::new(|| {
            ["1970-01-01T00:00:00", "1970-01-01T00:00:00Z"].map(|it| it.parse().ok())
        });
        Some(self.start.checked_sub(EPOCHS[usize::from(self.has_zone())]?)?.as_seconds())
    }

    /// Likewise, where it is a whole number that fits.
    pub fn micros_since_1970(&self) -> Option<i64> {
        // A decimal counts in units of 10^-18.
        const UNITS: i128 = 1_000_000_000_000;
        let units = i128::from_be_bytes(self.seconds_since_1970()?.to_be_bytes());
        (units / UNITS).try_into().ok().filter(|_| units % UNITS == 0)
    }

    /// `None` for different kinds, and within 14 hours where only one has a time zone.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        self.start.partial_cmp(&other.start).filter(|_| self.kind == other.kind)
    }
}

impl PartialEq for Moment {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind && self.start.is_identical_with(other.start)
    }
}

impl Eq for Moment {}

impl Hash for Moment {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.start.hash(hasher);
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (local, zone) = self.fields();
        write!(f, "{}{local}{zone}", self.kind.frame()[0])
    }
}

impl From<Moment> for Literal {
    fn from(moment: Moment) -> Self {
        let datatype = NamedNode::new_unchecked(format!("{XSD}{}", moment.kind.name()));
        Self::new_typed_literal(moment.to_string(), datatype)
    }
}
