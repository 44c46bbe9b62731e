//! Holds `spareval` to a budget.
//!
//! Its joins, groups and sorts check for no cancellation, and go on after an error. But each of their
//! steps clones or reads a term. So terms count those steps, and their own number as a measure of
//! memory, and once the budget is spent they unwind to [`Meter::run`]. That is no panic: it calls no
//! hook and prints nothing.

use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::term::TermId;
use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

const STEPS_BETWEEN_CHECKS: u32 = 2048;
/// A term's slot in a row, with its share of the row and of the table that holds the row.
const BYTES_PER_TERM: usize = 64;

pub struct Meter<'a> {
    budget: &'a Budget,
    steps: Cell<u32>,
    live: Cell<usize>,
    /// The most terms that were alive at a check; they are charged.
    peak: Cell<usize>,
}

impl<'a> Meter<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self { budget, steps: Cell::new(0), live: Cell::new(0), peak: Cell::new(0) }
    }

    pub fn run<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let outcome = catch_unwind(AssertUnwindSafe(work));
        self.budget.refund(self.peak.take() * BYTES_PER_TERM);
        outcome.unwrap_or_else(|payload| match payload.downcast::<Error>() {
            Ok(error) => Err(*error),
            Err(panic) => {
                let text = panic.downcast_ref::<String>().map(String::as_str);
                let text = text.or(panic.downcast_ref::<&str>().copied());
                Err(Error::Internal(text.unwrap_or("a panic").into()))
            }
        })
    }

    pub fn term(&'a self, id: TermId) -> Metered<'a> {
        self.step();
        self.live.set(self.live.get() + 1);
        Metered { id, meter: self }
    }

    pub fn step(&self) {
        self.steps.set(self.steps.get().wrapping_add(1));
        if self.steps.get().is_multiple_of(STEPS_BETWEEN_CHECKS) {
            let growth = self.live.get().saturating_sub(self.peak.get());
            self.peak.set(self.peak.get() + growth);
            self.charge(growth * BYTES_PER_TERM);
        }
    }

    pub fn charge(&self, bytes: usize) {
        if let Err(error) = self.budget.charge(bytes) {
            resume_unwind(Box::new(error));
        }
    }
}

pub struct Metered<'a> {
    pub id: TermId,
    meter: &'a Meter<'a>,
}

impl Clone for Metered<'_> {
    fn clone(&self) -> Self {
        self.meter.term(self.id)
    }
}

impl Drop for Metered<'_> {
    fn drop(&mut self) {
        self.meter.live.set(self.meter.live.get() - 1);
    }
}

impl PartialEq for Metered<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.meter.step();
        self.id == other.id
    }
}

impl Eq for Metered<'_> {}

impl Hash for Metered<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_an_internal_error() {
        let outcome = Meter::new(&Budget::default()).run::<()>(|| panic!("row {}", "seven".len()));
        assert!(matches!(outcome, Err(Error::Internal(text)) if text == "row 5"));
    }
}
