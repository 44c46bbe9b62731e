//! Rows in columns: the batches that pass through a pipeline, and the tables that hold many.

use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::sparql::UNBOUND;
use crate::term::{Rows, TermId};
use std::collections::BTreeSet;

/// The position of a variable's column.
pub type Slot = usize;
pub type Slots = BTreeSet<Slot>;

/// A step hands its rows on when it has this many.
pub const BATCH_ROWS: usize = 2048;

/// Why a pipeline ends before its last row.
pub enum Stop {
    /// Its consumer has what it needs.
    Enough,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

pub type Flow = Result<(), Stop>;
pub type Sink<'a> = &'a mut dyn FnMut(Batch) -> Flow;

/// Takes [`Stop::Enough`] for the success that it is.
pub fn finished(flow: Flow) -> Result<()> {
    if let Err(Stop::Failed(error)) = flow { Err(error) } else { Ok(()) }
}

#[derive(Clone, Debug, Default)]
pub struct Batch {
    pub len: usize,
    /// By slot. A column that is empty or missing is unbound in all rows.
    columns: Vec<Vec<TermId>>,
    /// How often each row occurs, up to `u64::MAX`; empty if each occurs once.
    pub weights: Vec<u64>,
    /// The serial number of the first row, once `BNODE` has needed one.
    pub serial: Option<u64>,
    /// Whether a scan has cut it off to be one thread's task.
    pub is_task: bool,
}

impl Batch {
    /// Rows that bind nothing.
    pub fn of_len(len: usize) -> Self {
        Self { len, ..Self::default() }
    }

    #[inline]
    pub fn column(&self, slot: Slot) -> &[TermId] {
        self.columns.get(slot).map_or(&[], Vec::as_slice)
    }

    #[inline]
    pub fn get(&self, slot: Slot, row: usize) -> TermId {
        self.column(slot).get(row).copied().unwrap_or(UNBOUND)
    }

    /// The column with a cell for each row.
    pub fn full_column(&self, slot: Slot) -> std::borrow::Cow<'_, [TermId]> {
        match self.column(slot) {
            [] => vec![UNBOUND; self.len].into(),
            column => column.into(),
        }
    }

    #[inline]
    pub fn weight(&self, row: usize) -> u64 {
        self.weights.get(row).copied().unwrap_or(1)
    }

    pub fn column_mut(&mut self, slot: Slot) -> &mut Vec<TermId> {
        if self.columns.len() <= slot {
            self.columns.resize_with(slot + 1, Vec::new);
        }
        &mut self.columns[slot]
    }

    pub fn with(mut self, slot: Slot, column: Vec<TermId>) -> Self {
        *self.column_mut(slot) = column;
        self
    }

    /// These columns, with one row after the other.
    pub fn rows(&self, slots: &[Slot]) -> Rows {
        let mut cells = vec![UNBOUND; self.len * slots.len()];
        for (position, &slot) in slots.iter().enumerate() {
            cells
                .chunks_exact_mut(slots.len())
                .zip(self.column(slot))
                .for_each(|(row, &term)| row[position] = term);
        }
        Rows { width: slots.len(), len: self.len, cells }
    }

    /// With each row's number in this slot.
    pub fn numbered(self, slot: Slot) -> Self {
        let numbers = (0..self.len as u32).map(TermId).collect();
        self.with(slot, numbers)
    }

    /// These rows and these columns.
    pub fn gather(&self, rows: &[u32], slots: &[Slot]) -> Self {
        let mut result = Self::of_len(rows.len());
        for &slot in slots.iter().rev() {
            if let column @ [_, ..] = self.column(slot) {
                *result.column_mut(slot) = rows.iter().map(|&row| column[row as usize]).collect();
            }
        }
        if !self.weights.is_empty() {
            result.weights = rows.iter().map(|&row| self.weights[row as usize]).collect();
        }
        result
    }

    /// As [`Self::gather`], but copies nothing where these are just its own rows.
    pub fn into_rows(self, rows: &[u32], slots: &[Slot]) -> Self {
        let is_same = rows.len() == self.len
            && rows.iter().zip(0..).fold(true, |all, (&a, b)| all & (a == b));
        if is_same { self } else { self.gather(rows, slots) }
    }

    pub fn rows_where(&self, mut keep: impl FnMut(usize) -> bool) -> Vec<u32> {
        let (mut rows, mut len) = (vec![0; self.len], 0);
        for row in 0..self.len {
            rows[len] = row as u32;
            len += usize::from(keep(row));
        }
        rows.truncate(len);
        rows
    }

    /// Adds these columns of `other`'s rows.
    pub fn append(&mut self, other: &Self, slots: &[Slot]) {
        let (before, after) = (self.len, self.len + other.len);
        for &slot in slots.iter().rev() {
            if !(self.column(slot).is_empty() && other.column(slot).is_empty()) {
                let column = self.column_mut(slot);
                column.resize(before, UNBOUND);
                column.extend_from_slice(other.column(slot));
                column.resize(after, UNBOUND);
            }
        }
        if !(self.weights.is_empty() && other.weights.is_empty()) {
            self.weights.resize(before, 1);
            self.weights.extend_from_slice(&other.weights);
            self.weights.resize(after, 1);
        }
        self.len = after;
    }

    /// As [`Self::append`], within a budget.
    pub fn store(&mut self, other: &Self, slots: &[Slot], budget: &Budget) -> Result<()> {
        // Rows are numbered in 32 bits.
        if self.len + other.len >= u32::MAX as usize {
            let message =
                "the fixed limit of 4 billion rows in one sort, join or result was reached";
            return Err(Error::limit(crate::error::Limit::Size, message));
        }
        budget.charge(other.len * slots.len() * size_of::<TermId>())?;
        self.append(other, slots);
        Ok(())
    }

    /// Hands each row on as often as it occurs, up to `most` times.
    pub fn unweighted(
        mut self,
        slots: &[Slot],
        most: usize,
        budget: &Budget,
        sink: Sink<'_>,
    ) -> Flow {
        let weights = std::mem::take(&mut self.weights);
        if weights.is_empty() {
            return sink(self);
        }
        let mut rows = Vec::new();
        for (row, weight) in (0..).zip(weights) {
            for _ in 0..weight.min(most as u64) {
                rows.push(row);
                if rows.len() == BATCH_ROWS {
                    budget.check()?;
                    sink(self.gather(&std::mem::take(&mut rows), slots))?;
                }
            }
        }
        self.into_rows(&rows, slots).hand_to(sink)
    }

    /// No step is given an empty batch.
    pub fn hand_to(self, sink: Sink<'_>) -> Flow {
        if self.len == 0 { Ok(()) } else { sink(self) }
    }
}

/// All rows of a pattern, VALUES, a group or a subquery.
#[derive(Debug)]
pub struct Table {
    pub rows: Batch,
    /// Each once.
    pub slots: Vec<Slot>,
}

impl Table {
    /// From rows that stand one after the other.
    pub fn of_cells(slots: Vec<Slot>, len: usize, width: usize, cells: &[TermId]) -> Self {
        let mut rows = Batch::of_len(len);
        for (position, &slot) in slots.iter().enumerate() {
            *rows.column_mut(slot) = cells.chunks_exact(width).map(|row| row[position]).collect();
        }
        Self { rows, slots }
    }

    pub fn of_column(slot: Slot, column: Vec<TermId>) -> Self {
        Self { rows: Batch::of_len(column.len()).with(slot, column), slots: vec![slot] }
    }

    /// The slots that are bound in every row.
    pub fn certain(&self) -> Slots {
        let is_full = |&slot: &Slot| {
            let column = self.rows.column(slot);
            column.len() == self.rows.len
                && !column.iter().fold(false, |any, &it| any | (it == UNBOUND))
        };
        self.slots.iter().copied().filter(is_full).collect()
    }
}
