//! An expression over a batch.
//!
//! Arithmetic, comparisons and logic go operator by operator over columns of [`Scalar`]s. All else goes
//! row by row through `owl::formula`, and once for each term where it has only one variable.

use super::batch::{Batch, Slot};
use super::runtime::Runtime;
use super::scalar::Scalar;
use crate::error::Result;
use crate::owl::{Bindings, Datum, Expression, Function};
use crate::sparql::UNBOUND;
use crate::term::TermId;
use oxrdf::vocab::xsd;
use std::cmp::Ordering;
use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

const CACHE_ENTRIES: usize = 1 << 13;
/// Fewer rows are not worth a cache.
const CACHED_ROWS: usize = 64;
const CACHED_TAGS: usize = 16;

pub struct Evaluator<'a> {
    kernel: Kernel<'a>,
    /// For the rows that the kernel leaves open.
    whole: RowByRow,
}

enum Kernel<'a> {
    Constant(TermId),
    Variable(Slot),
    Call(&'a Function, Vec<Self>),
    RowByRow(Box<RowByRow>),
}

struct RowByRow {
    /// Its variables are positions in `slots`.
    expression: Expression,
    slots: Vec<Slot>,
    is_cached: bool,
    /// Whether it reads nothing but the language tag of its one variable.
    is_by_tag: bool,
    /// Each entry is 0, or one more than a term above the value for it. Terms share entries.
    cache: OnceLock<Box<[AtomicU64]>>,
}

impl<'a> Evaluator<'a> {
    pub fn new(expression: &'a Expression, runtime: &Runtime<'_>) -> Result<Self> {
        let whole = RowByRow::new(expression);
        let kernel = match expression.is_volatile() {
            true => Kernel::RowByRow(Box::new(RowByRow::new(expression))),
            false => Kernel::new(expression, runtime)?,
        };
        Ok(Self { kernel, whole })
    }

    pub fn variable(slot: Slot) -> Self {
        Self { kernel: Kernel::Variable(slot), whole: RowByRow::new(&Expression::Variable(slot)) }
    }

    /// Whether the slot is bound, or else whether it is not.
    pub fn boundness(slot: Slot, is_bound: bool) -> Self {
        let mut kernel = Kernel::Call(&Function::Bound, vec![Kernel::Variable(slot)]);
        let mut expression = Expression::Call(Function::Bound, vec![Expression::Variable(slot)]);
        if !is_bound {
            kernel = Kernel::Call(&Function::Not, vec![kernel]);
            expression = Expression::Call(Function::Not, vec![expression]);
        }
        Self { kernel, whole: RowByRow::new(&expression) }
    }

    pub fn slots(&self) -> &[Slot] {
        &self.whole.slots
    }

    fn number_rows(&self, runtime: &Runtime<'_>, batch: &mut Batch) {
        if runtime.is_sequential && batch.serial.is_none() {
            batch.serial = Some(runtime.serials.fetch_add(batch.len as u64, Relaxed));
        }
    }

    /// The rows in which its effective boolean value is true.
    pub fn passing(&self, runtime: &Runtime<'_>, batch: &mut Batch) -> Result<Vec<u32>> {
        self.number_rows(runtime, batch);
        let values = self.kernel.scalars(runtime, batch)?;
        let mut is_open = false;
        let mut rows = batch.rows_where(|row| {
            let truth = values[row].truth();
            is_open |= matches!(truth, Scalar::Unknown);
            matches!(truth, Scalar::Boolean(true) | Scalar::Unknown)
        });
        if is_open {
            let open = batch.rows_where(|row| matches!(values[row].truth(), Scalar::Unknown));
            let mut passes = vec![true; batch.len];
            for (&row, term) in open.iter().zip(self.whole.terms(runtime, batch, &open)?) {
                passes[row as usize] = match runtime.scalar(term).truth() {
                    Scalar::Unknown => Datum::parse(&runtime.text(term)).truth() == Some(true),
                    truth => truth == Scalar::Boolean(true),
                };
            }
            rows.retain(|&row| passes[row as usize]);
        }
        Ok(rows)
    }

    /// Its value in each row; unbound for an error.
    pub fn terms(&self, runtime: &Runtime<'_>, batch: &mut Batch) -> Result<Vec<TermId>> {
        self.number_rows(runtime, batch);
        let mut terms = self.kernel.terms(runtime, batch)?;
        let open = batch.rows_where(|row| terms[row] == OPEN);
        for (&row, term) in open.iter().zip(self.whole.terms(runtime, batch, &open)?) {
            terms[row as usize] = term;
        }
        Ok(terms)
    }

    /// Its value in each row, which is never [`Scalar::Unknown`].
    pub fn scalars(&self, runtime: &Runtime<'_>, batch: &mut Batch) -> Result<Vec<Scalar>> {
        self.number_rows(runtime, batch);
        let mut values = self.kernel.scalars(runtime, batch)?;
        let open = batch.rows_where(|row| matches!(values[row], Scalar::Unknown));
        for (&row, term) in open.iter().zip(self.whole.terms(runtime, batch, &open)?) {
            values[row as usize] = runtime.scalar(term);
        }
        Ok(values)
    }
}

/// What [`Scalar::Unknown`] is among terms.
const OPEN: TermId = TermId(u32::MAX - 1);

/// Whether scalars can do the call, so far as its text tells.
fn is_scalar(function: &Function, operands: &[Expression]) -> bool {
    use Function::*;
    let gives_text = |operand: &Expression| {
        matches!(
            operand,
            Expression::Call(
                Str | Lang
                    | LangDir
                    | Datatype
                    | Iri
                    | StrDt
                    | StrLang
                    | SubStr
                    | UpperCase
                    | LowerCase
                    | StrBefore
                    | StrAfter
                    | EncodeForUri
                    | Concat
                    | Replace
                    | Md5
                    | Sha1
                    | Sha256,
                _
            )
        )
    };
    let is_string = |operand: &Expression| matches!(operand, Expression::Constant(it) if !it.text.ends_with('>'));
    match function {
        _ if operands.iter().any(gives_text) => false,
        Less | LessOrEqual | Greater | GreaterOrEqual => !operands.iter().any(is_string),
        Or | And | Not | Equal | NotEqual | In | Bound | If | Coalesce | Add | Subtract
        | Multiply | Divide => true,
        Minus | Abs | Floor | Ceiling | Round | Year | Month | Day | Hours | Minutes => true,
        Custom(iri) => **iri == *xsd::INTEGER.as_str() && operands.len() == 1,
        _ => false,
    }
}

impl<'a> Kernel<'a> {
    fn new(expression: &'a Expression, runtime: &Runtime<'_>) -> Result<Self> {
        Ok(match expression {
            Expression::Constant(constant) => Self::Constant(runtime.intern(&constant.text)?),
            Expression::Variable(slot) => Self::Variable(*slot),
            Expression::Call(function, operands) if is_scalar(function, operands) => Self::Call(
                function,
                operands.iter().map(|it| Self::new(it, runtime)).collect::<Result<_>>()?,
            ),
            _ => Self::RowByRow(Box::new(RowByRow::new(expression))),
        })
    }

    /// A term that is only passed on stays as it is written, which its scalar would not.
    fn terms(&self, runtime: &Runtime<'_>, batch: &Batch) -> Result<Vec<TermId>> {
        match self {
            Self::Constant(term) => Ok(vec![*term; batch.len]),
            Self::Variable(slot) => Ok(batch.full_column(*slot).into_owned()),
            Self::RowByRow(inner) => inner.terms(runtime, batch, &batch.rows_where(|_| true)),
            Self::Call(Function::If, operands) => {
                let [yes, no] =
                    [operands[1].terms(runtime, batch)?, operands[2].terms(runtime, batch)?];
                let neither = |truth| if matches!(truth, Scalar::Error) { UNBOUND } else { OPEN };
                Ok(choose(operands[0].scalars(runtime, batch)?, &yes, &no, neither))
            }
            Self::Call(Function::Coalesce, operands) => {
                let mut terms = vec![UNBOUND; batch.len];
                for operand in operands {
                    let pairs = terms.iter_mut().zip(operand.terms(runtime, batch)?);
                    pairs
                        .filter(|(term, _)| **term == UNBOUND)
                        .for_each(|(term, next)| *term = next);
                }
                Ok(terms)
            }
            Self::Call(..) => {
                let mut buffer = String::new();
                let mut intern = |value: Scalar| match value {
                    Scalar::Error => Ok(UNBOUND),
                    Scalar::Boolean(truth) => Ok(runtime.boolean(truth)),
                    Scalar::Exact { units, is_integer: true, .. } => runtime.integer(units.into()),
                    _ => value.numeric().map_or(Ok(OPEN), |it| {
                        runtime.intern_datum(Some(Datum::Number(it)), &mut buffer)
                    }),
                };
                let mut terms = Vec::with_capacity(batch.len);
                for value in self.scalars(runtime, batch)? {
                    terms.push(intern(value)?);
                }
                Ok(terms)
            }
        }
    }

    fn scalars(&self, runtime: &Runtime<'_>, batch: &Batch) -> Result<Vec<Scalar>> {
        let decode = |terms: &[TermId]| runtime.scalars(terms);
        let (function, operands) = match self {
            Self::Constant(term) => return Ok(vec![runtime.scalar(*term); batch.len]),
            Self::Variable(slot) => return Ok(decode(&batch.full_column(*slot))),
            Self::RowByRow(_) => return Ok(decode(&self.terms(runtime, batch)?)),
            Self::Call(function, operands) => (*function, &operands[..]),
        };
        let fold = Fold { operands, runtime, batch };
        match function {
            Function::Or => fold.with(|a, b| a.connect(b, true)),
            Function::And => fold.with(|a, b| a.connect(b, false)),
            Function::Equal => fold.with(Scalar::equals),
            Function::NotEqual => fold.with(|a, b| a.equals(b).not()),
            Function::Less => fold.with(|a, b| a.compare(b, Ordering::is_lt)),
            Function::LessOrEqual => fold.with(|a, b| a.compare(b, Ordering::is_le)),
            Function::Greater => fold.with(|a, b| a.compare(b, Ordering::is_gt)),
            Function::GreaterOrEqual => fold.with(|a, b| a.compare(b, Ordering::is_ge)),
            Function::Add => fold.with(Scalar::plus),
            Function::Subtract => fold.with(Scalar::minus),
            Function::Multiply => fold.with(Scalar::times),
            Function::Divide => fold.with(Scalar::over),
            Function::Coalesce => fold.with(|a, b| if matches!(a, Scalar::Error) { b } else { a }),
            Function::In => {
                let (tested, mut found) =
                    (operands[0].scalars(runtime, batch)?, vec![Scalar::Boolean(false); batch.len]);
                for member in &operands[1..] {
                    runtime.budget.check()?;
                    for ((found, tested), member) in
                        found.iter_mut().zip(&tested).zip(member.scalars(runtime, batch)?)
                    {
                        *found = found.connect(tested.equals(member), true);
                    }
                }
                Ok(found)
            }
            Function::If => {
                let [yes, no] =
                    [operands[1].scalars(runtime, batch)?, operands[2].scalars(runtime, batch)?];
                Ok(choose(operands[0].scalars(runtime, batch)?, &yes, &no, |truth| truth))
            }
            Function::Custom(_) => fold.each(Scalar::truncated),
            // A loop of its own lets the compiler drop the other functions' work.
            Function::Year => fold.each(|it| it.map(&Function::Year)),
            Function::Month => fold.each(|it| it.map(&Function::Month)),
            Function::Floor => fold.each(|it| it.map(&Function::Floor)),
            _ => fold.each(|it| it.map(function)),
        }
    }
}

/// Combines the columns of some operands from left to right.
struct Fold<'f, 'r> {
    operands: &'f [Kernel<'f>],
    runtime: &'f Runtime<'r>,
    batch: &'f Batch,
}

impl Fold<'_, '_> {
    /// For a function of the one operand.
    #[inline(never)]
    fn each(self, function: impl Fn(Scalar) -> Scalar) -> Result<Vec<Scalar>> {
        let mut values = self.operands[0].scalars(self.runtime, self.batch)?;
        values.iter_mut().for_each(|value| *value = function(*value));
        Ok(values)
    }

    #[inline(never)]
    fn with(self, operator: impl Fn(Scalar, Scalar) -> Scalar) -> Result<Vec<Scalar>> {
        let Self { operands, runtime, batch } = self;
        let Some((first, rest)) = operands.split_first() else {
            return Ok(vec![Scalar::Error; batch.len]);
        };
        let mut values = first.scalars(runtime, batch)?;
        for operand in rest {
            if let Kernel::Constant(term) = operand {
                let constant = runtime.scalar(*term);
                values.iter_mut().for_each(|value| *value = operator(*value, constant));
            } else {
                let pairs = values.iter_mut().zip(operand.scalars(runtime, batch)?);
                pairs.for_each(|(value, other)| *value = operator(*value, other));
            }
        }
        Ok(values)
    }
}

impl RowByRow {
    fn new(expression: &Expression) -> Self {
        let mut slots: Vec<_> = expression.variables().collect();
        slots.sort_unstable();
        slots.dedup();
        let is_cached = slots.len() <= 1 && !expression.is_volatile();
        let is_tag = |it: &&Expression| matches!(it, Expression::Call(Function::Lang, of) if matches!(of[..], [Expression::Variable(_)]));
        let is_by_tag = is_cached
            && expression.parts().filter(is_tag).count() == expression.variables().count();
        let expression = expression.renumbered(&|slot| slots.partition_point(|&it| it < slot));
        Self { expression, slots, is_cached, is_by_tag, cache: OnceLock::new() }
    }

    fn terms(&self, runtime: &Runtime<'_>, batch: &Batch, rows: &[u32]) -> Result<Vec<TermId>> {
        let cache = (self.is_cached && rows.len() >= CACHED_ROWS).then(|| {
            self.cache.get_or_init(|| (0..CACHE_ENTRIES).map(|_| AtomicU64::new(0)).collect())
        });
        let (mut texts, mut buffer) = (vec![String::new(); self.slots.len()], String::new());
        let keys = self.slots.first().map_or(&[][..], |&slot| batch.column(slot));
        let (mut terms, mut by_tag) =
            (Vec::with_capacity(rows.len()), Vec::<(String, TermId)>::new());
        runtime
            .dictionary
            .prefetch_texts(rows.iter().filter_map(|&row| keys.get(row as usize).copied()));
        for &row in rows {
            let key = keys.get(row as usize).map_or(0, |key| u64::from(key.0.wrapping_add(1))) + 1;
            let entry = cache.map(|cache| {
                &cache[(key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize % CACHE_ENTRIES]
            });
            if let Some(known) =
                entry.map(|entry| entry.load(Relaxed)).filter(|known| known >> 32 == key)
            {
                terms.push(TermId(known as u32));
                continue;
            }
            let mut bytes = 0;
            for (text, &slot) in texts.iter_mut().zip(&self.slots) {
                runtime.load(batch.get(slot, row as usize), text);
                bytes += text.len();
            }
            if bytes > 1 << 12 || terms.len() % 256 == 255 {
                runtime.budget.check()?;
            }
            let tagged = texts.first().filter(|it| self.is_by_tag && it.starts_with('"'));
            let suffix = tagged.and_then(|it| Some(&it[it.bytes().rposition(|it| it == b'"')?..]));
            let term = match by_tag.iter().find(|known| Some(&*known.0) == suffix) {
                Some(known) => known.1,
                None => {
                    let serial = batch.serial.unwrap_or(0) + u64::from(row);
                    let bindings =
                        Bindings { texts: &texts, serial, environment: runtime.environment };
                    let term =
                        runtime.intern_datum(self.expression.evaluate(&bindings), &mut buffer)?;
                    by_tag.extend(
                        suffix.filter(|_| by_tag.len() < CACHED_TAGS).map(|it| (it.into(), term)),
                    );
                    term
                }
            };
            entry.inspect(|entry| entry.store(key << 32 | u64::from(term.0), Relaxed));
            terms.push(term);
        }
        runtime.environment.check().map(|()| terms)
    }
}

/// `IF` on columns. `neither` serves a condition that is an error, or not known.
fn choose<T: Copy>(
    conditions: Vec<Scalar>,
    yes: &[T],
    no: &[T],
    neither: impl Fn(Scalar) -> T,
) -> Vec<T> {
    let pick = |(row, condition): (usize, Scalar)| match condition.truth() {
        Scalar::Boolean(true) => yes[row],
        Scalar::Boolean(false) => no[row],
        other => neither(other),
    };
    conditions.into_iter().enumerate().map(pick).collect()
}
