//! Counts the values of a data range.
//!
//! The bounds and literals that a range mentions cut all values into cells, such as the integers
//! between two neighbouring bounds. Invariant: the cells are disjoint, cover every value, and each
//! lies wholly inside or outside every part of the range. One probe therefore decides a cell, and
//! the sizes of those inside add up. `integer[>= 1, <= 9] and not {5}` has the cells 1, 2–4, 6–8
//! and 9 inside, and so 8 values.

use super::space::{Restriction, ValueSpace};
use super::strings::visit_strings;
use crate::hash::HashSet;
use crate::owl::value::{Datatype, Moment, MomentKind, Number, NumberKind, Rounding, Value};
use oxsdatatypes::{DateTime, DayTimeDuration, Duration, TimezoneOffset, YearMonthDuration};
use std::ops::ControlFlow::{self, Break, Continue};

/// More values than this are counted, but not listed.
const MAX_LISTED: u64 = 1 << 16;
/// Each unknown datatype doubles the work.
const MAX_UNKNOWN_DATATYPES: usize = 8;
const INFINITE: u64 = u64::MAX;

/// How many values a data range has.
#[derive(Debug)]
pub struct Extent {
    /// It has at least so many. Counting stops at the number that was asked for.
    pub size: u64,
    /// All of them, where they are fewer than were asked for and can be listed.
    pub values: Option<Vec<Value>>,
}

impl Extent {
    pub fn is_empty(&self) -> bool {
        self.values.as_ref().is_some_and(Vec::is_empty)
    }
}

pub(super) enum Cell {
    /// So many successive values: integers or floating point numbers, or any one value.
    Run(Value, u64),
    /// At least so many values that fare like this one.
    Like(Value, u64),
    /// The irrational numbers around this rational one.
    Irrational(Value),
    /// All values of this one's datatypes that no other cell has. They may differ in their facets.
    Rest(Value),
    /// The values of the datatypes that the range does not mention.
    Foreign,
}

/// What a range mentions of one primitive datatype.
pub(super) struct Mentions<'a> {
    pub primitive: Datatype,
    pub datatypes: Vec<Datatype>,
    pub restrictions: Vec<&'a Restriction>,
    /// Each has a cell of its own.
    pub listed: HashSet<&'a Value>,
}

pub(super) type Visitor<'a> = &'a mut dyn FnMut(Cell) -> ControlFlow<()>;

impl ValueSpace {
    /// Counts up to `wanted` values. An unknown datatype may be whatever gives the range values.
    pub fn extent(&self, wanted: u64) -> Extent {
        let atoms = self.atoms();
        let mut unknown = Vec::new();
        for &atom in atoms.iter().filter(|atom| matches!(atom, Self::Unknown(_))) {
            unknown.extend((!unknown.contains(&atom)).then_some(atom));
        }
        let mut extent = Extent { size: 0, values: Some(Vec::new()) };
        if unknown.len() > MAX_UNKNOWN_DATATYPES {
            return Extent { values: None, ..extent };
        }
        let _ = visit_cells(&atoms, wanted, &mut |cell| {
            let outcomes = (0..1 << unknown.len()).map(|choice: u32| {
                self.evaluate(&|atom| match unknown.iter().position(|&it| it == atom) {
                    Some(position) => Some(choice >> position & 1 == 1),
                    None => cell.is_in(atom),
                })
            });
            let outcomes: Vec<_> = outcomes.filter(|&inside| inside != Some(false)).collect();
            let is_free = matches!(&cell, Cell::Run(value, _) if value.is_unknown());
            if outcomes.contains(&Some(true)) || is_free && !outcomes.is_empty() {
                extent.add(cell, wanted);
            } else if !outcomes.is_empty() {
                extent.values = None;
            }
            if extent.size >= wanted { Break(()) } else { Continue(()) }
        });
        extent
    }
}

impl Extent {
    fn add(&mut self, cell: Cell, wanted: u64) {
        self.size = self.size.saturating_add(match cell {
            Cell::Run(_, size) | Cell::Like(_, size) => size,
            Cell::Irrational(_) | Cell::Foreign => INFINITE,
            Cell::Rest(_) => 0,
        });
        match (cell, &mut self.values) {
            (Cell::Run(first, size), Some(values)) if self.size < wanted.min(MAX_LISTED) => {
                values.extend(std::iter::successors(Some(first), next).take(size as usize));
            }
            _ => self.values = None,
        }
    }
}

impl Cell {
    fn is_in(&self, atom: &ValueSpace) -> Option<bool> {
        match (self, atom) {
            (_, ValueSpace::Unsupported) => None,
            (Self::Run(value, _), _) if value.is_unknown() => atom.contains(value),
            (Self::Run(value, _), ValueSpace::Finite(values)) => Some(values.contains(value)),
            (Self::Run(value, _) | Self::Like(value, _), ValueSpace::Typed(..))
            | (
                Self::Irrational(value),
                ValueSpace::Typed(Datatype::Number(NumberKind::Real, _), _),
            ) => atom.contains(value),
            (Self::Rest(value), ValueSpace::Typed(datatype, facets))
                if datatype.contains(value) =>
            {
                facets.is_empty().then_some(true)
            }
            _ => Some(false),
        }
    }
}

fn visit_cells(atoms: &[&ValueSpace], wanted: u64, visit: Visitor<'_>) -> ControlFlow<()> {
    visit(Cell::Foreign)?;
    let (mut listed, mut all) = (HashSet::default(), Vec::<Mentions<'_>>::new());
    for atom in atoms {
        match atom {
            ValueSpace::Finite(values) => {
                let mut new = values.iter().filter(|&value| listed.insert(value));
                new.try_for_each(|value| visit(Cell::Run(value.clone(), 1)))?;
            }
            ValueSpace::Typed(datatype, restrictions) => {
                let primitive = datatype.primitive();
                let position =
                    all.iter().position(|it| it.primitive == primitive).unwrap_or_else(|| {
                        let (datatypes, restrictions, listed) = Default::default();
                        all.push(Mentions { primitive, datatypes, restrictions, listed });
                        all.len() - 1
                    });
                all[position].datatypes.push(*datatype);
                all[position].restrictions.extend(restrictions);
            }
            _ => {}
        }
    }
    for mut mentions in all {
        mentions.listed.extend(listed.iter().filter(|value| mentions.primitive.contains(value)));
        match mentions.primitive {
            Datatype::Number(..) => mentions.visit_numbers(visit),
            Datatype::Double | Datatype::Float => mentions.visit_floats(visit),
            Datatype::Boolean => [false, true]
                .into_iter()
                .try_for_each(|it| mentions.visit_one(Value::Boolean(it), visit)),
            Datatype::Moment(kind) => mentions.visit_moments(kind, visit),
            Datatype::Duration(_) => mentions.visit_durations(visit),
            Datatype::Xml => visit(Cell::Like(Value::Xml(String::new()), INFINITE)),
            _ => visit_strings(&mentions, wanted, visit),
        }?;
    }
    Continue(())
}

impl Mentions<'_> {
    /// The values at which membership can change.
    fn cuts(&self) -> impl Iterator<Item = &Value> {
        let bounds = self.restrictions.iter().filter_map(|restriction| match restriction {
            Restriction::Bound { limit, .. } => Some(limit),
            _ => None,
        });
        bounds.chain(self.listed.iter().copied())
    }

    pub fn visit_one(&self, value: Value, visit: Visitor<'_>) -> ControlFlow<()> {
        if self.listed.contains(&value) { Continue(()) } else { visit(Cell::Run(value, 1)) }
    }

    fn visit_numbers(&self, visit: Visitor<'_>) -> ControlFlow<()> {
        let number =
            |value: &Value| if let Value::Number(it) = value { Some(it.clone()) } else { None };
        let mut cuts: Vec<_> = self.cuts().filter_map(number).collect();
        for datatype in &self.datatypes {
            let Datatype::Number(_, bounds) = datatype else { continue };
            cuts.extend(bounds.iter().flatten().map(|&bound| Number::from(bound)));
        }
        let mut counts_digits = false;
        for restriction in &self.restrictions {
            counts_digits |= !matches!(restriction, Restriction::Bound { .. });
            if let Restriction::TotalDigits(digits) = restriction {
                let limit = Number::from(10).power((*digits).min(Number::MAX_DIGITS) as i32);
                cuts.extend(limit.into_iter().flat_map(|limit| [-&limit, limit]));
            }
        }
        cuts.push(0.into());
        cuts.sort_unstable();
        cuts.dedup();
        cuts.iter().try_for_each(|cut| self.visit_one(Value::Number(cut.clone()), visit))?;

        // Two further cuts stand for the infinities.
        let (one, three) = (Number::from(1), Number::from(3));
        cuts.insert(0, &cuts[0] - &three);
        cuts.push(&cuts[cuts.len() - 1] + &three);
        for (position, [low, high]) in cuts.array_windows().enumerate() {
            let first = &low.floor() + &one;
            let count = (&high.round(Rounding::Ceiling) - &first).to_integer();
            let count =
                count.filter(|_| (1..cuts.len() - 2).contains(&position)).unwrap_or(INFINITE);
            if count > 0 {
                visit(Cell::Run(Value::Number(first), count))?;
            }
            let Some([decimal, rational]) = fractions_between(low, high) else {
                [Number::parse("0.5"), one.divide(&three)]
                    .into_iter()
                    .flatten()
                    .try_for_each(|it| visit(Cell::Rest(Value::Number(it))))?;
                continue;
            };
            if counts_digits {
                visit(Cell::Run(decimal.clone(), 1))?;
                visit(Cell::Rest(decimal))?;
            } else {
                visit(Cell::Like(decimal, INFINITE))?;
            }
            visit(Cell::Like(rational.clone(), INFINITE))?;
            visit(Cell::Irrational(rational))?;
        }
        Continue(())
    }

    fn visit_floats(&self, visit: Visitor<'_>) -> ControlFlow<()> {
        let of = |it: f64| match self.primitive {
            Datatype::Double => Value::double(it),
            _ => Value::float(it as f32),
        };
        self.visit_one(of(f64::NAN), visit)?;
        let ends = [f64::NEG_INFINITY, -0.0, 0.0, f64::INFINITY].map(of);
        let mut cuts: Vec<_> =
            self.cuts().chain(&ends).filter_map(|it| Some((rank(it)?, it))).collect();
        cuts.sort_unstable_by_key(|cut| cut.0);
        cuts.dedup();
        cuts.iter().try_for_each(|cut| self.visit_one(cut.1.clone(), visit))?;
        for [low, high] in cuts.array_windows() {
            if let (Some(first), count @ 1..) = (next(low.1), high.0.abs_diff(low.0) - 1) {
                visit(Cell::Run(first, count))?;
            }
        }
        Continue(())
    }

    /// Values with a time zone and values without form two lines. A bound on one cuts the other 14
    /// hours before and after it.
    fn visit_moments(&self, kind: MomentKind, visit: Visitor<'_>) -> ControlFlow<()> {
        let seconds = |seconds: i64| DayTimeDuration::new(seconds);
        let utc = |start: DateTime| start.adjust(Some(TimezoneOffset::UTC));
        let starts = self
            .cuts()
            .filter_map(|it| if let Value::Moment(it) = it { Some(it.start) } else { None });
        let shifts = [-14 * 3600, 0, 14 * 3600].map(seconds);
        // The day and the year in which the recurring kinds lie.
        let ends = ["1972-01-01T00:00:00Z", "1972-01-02T00:00:00Z", "1973-01-01T00:00:00Z"];
        let cuts =
            starts.flat_map(|start| shifts.map(|it| utc(start)?.checked_add_day_time_duration(it)));
        let Some(mut cuts) = cuts.chain(ends.map(|it| it.parse().ok())).collect::<Option<Vec<_>>>()
        else {
            return self.visit_rest_of_moments(kind, visit);
        };
        cuts.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        cuts.dedup();
        let age = seconds(1 << 45);
        let outer = [
            cuts[0].checked_sub_day_time_duration(age),
            cuts[cuts.len() - 1].checked_add_day_time_duration(age),
        ];
        let [Some(first), Some(last)] = outer else {
            return self.visit_rest_of_moments(kind, visit);
        };
        let cuts = [&[first], &cuts[..], &[last]].concat();
        for &[low, high] in cuts.array_windows() {
            let gap = high.checked_sub(low).map(DayTimeDuration::as_seconds);
            let half = gap.and_then(|gap| gap.checked_div(2)).map(DayTimeDuration::new);
            let middle = half.and_then(|half| low.checked_add_day_time_duration(half));
            let Some((middle, half)) = middle.zip(half).filter(|it| it.0 != low) else {
                return self.visit_rest_of_moments(kind, visit);
            };
            let is_in_day = (middle.year(), middle.month(), middle.day()) == (1972, 1, 1);
            let size = match kind {
                MomentKind::DateTime => INFINITE,
                MomentKind::Time if is_in_day => INFINITE,
                MomentKind::Date => (2 * half.days() as u64).saturating_sub(1),
                MomentKind::YearMonth => (2 * half.days() as u64 / 31).saturating_sub(1),
                MomentKind::Year => (2 * half.days() as u64 / 366).saturating_sub(1),
                _ => 0,
            };
            let is_real = |start| Moment::at(kind, start) == Some(Moment { kind, start });
            let value = |start| Value::Moment(Moment { kind, start });
            for start in [Some(middle), middle.adjust(None)].into_iter().flatten() {
                visit(Cell::Like(value(start), size))?;
            }
            // The instant itself, in its 1,681 time zones and in none.
            let zones = if kind == MomentKind::DateTime { 1681u64 } else { is_real(low).into() };
            let is_here = |it: &&&Value| matches!(it, Value::Moment(it) if it.start == low);
            visit(Cell::Like(
                value(low),
                zones.saturating_sub(self.listed.iter().filter(is_here).count() as u64),
            ))?;
            low.adjust(None)
                .filter(|&it| is_real(it))
                .into_iter()
                .try_for_each(|it| self.visit_one(value(it), visit))?;
        }
        Continue(())
    }

    fn visit_rest_of_moments(&self, kind: MomentKind, visit: Visitor<'_>) -> ControlFlow<()> {
        let starts = ["1972-01-01T00:00:00", "1972-01-01T00:00:00Z"].map(str::parse);
        starts
            .into_iter()
            .flatten()
            .try_for_each(|start| visit(Cell::Rest(Value::Moment(Moment { kind, start }))))
    }

    /// Their order is partial, so with bounds only the values near those are tried.
    fn visit_durations(&self, visit: Visitor<'_>) -> ControlFlow<()> {
        let (second, month) = (DayTimeDuration::new(1).into(), YearMonthDuration::new(1).into());
        let kinds = [second, month].into_iter().chain(Duration::checked_add(second, month));
        self.visit_one(Value::Duration(Duration::default()), visit)?;
        let mut near = Vec::new();
        for restriction in &self.restrictions {
            let &&Restriction::Bound { limit: Value::Duration(limit), .. } = restriction else {
                continue;
            };
            let steps = [Duration::default(), second, month].into_iter();
            for duration in
                steps.flat_map(|it| [limit.checked_add(it), limit.checked_sub(it)]).flatten()
            {
                near.extend(
                    (duration != Duration::default() && !near.contains(&duration))
                        .then_some(duration),
                );
            }
        }
        near.iter().try_for_each(|&it| self.visit_one(Value::Duration(it), visit))?;
        kinds.map(Value::Duration).try_for_each(|it| {
            visit(if self.restrictions.is_empty() {
                Cell::Like(it, INFINITE)
            } else {
                Cell::Rest(it)
            })
        })
    }
}

/// A decimal that is no integer, and a rational that is no decimal.
fn fractions_between(low: &Number, high: &Number) -> Option<[Value; 2]> {
    let (gap, ten) = (high - low, Number::from(10));
    let mut places = 1;
    while &ten.power(-places)? * &2.into() >= gap {
        places *= 2;
    }
    let (unit, tenth) = (ten.power(-places)?, ten.power(-places - 1)?);
    let decimal = &(&low.round_to(places, Rounding::Floor)? + &unit) + &tenth;
    let rational = &decimal + &tenth.divide(&3.into())?;
    Some([decimal, rational].map(Value::Number))
}

/// The position of a floating point number among all of its type; `None` for NaN.
fn rank(value: &Value) -> Option<i64> {
    let (size, is_negative) = match *value {
        Value::Double(bits) => ((bits << 1 >> 1) as i64, bits >> 63 == 1),
        Value::Float(bits) => ((bits << 1 >> 1).into(), bits >> 31 == 1),
        _ => return None,
    };
    value.compare(value).map(|_| if is_negative { -size - 1 } else { size })
}

/// The next value of a run. No run has a zero of a floating point type within it.
fn next(value: &Value) -> Option<Value> {
    Some(match value {
        Value::Number(number) => Value::Number(number + &1.into()),
        Value::Double(bits) => Value::double(f64::from_bits(*bits).next_up()),
        Value::Float(bits) => Value::float(f32::from_bits(*bits).next_up()),
        _ => return None,
    })
}
