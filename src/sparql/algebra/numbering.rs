//! Numbers distinct rows in the order in which they first come.

use super::batch::{Batch, Slot};
use crate::budget::Budget;
use crate::error::Result;
use crate::hash::HashMap;
use crate::term::TermId;

const PAGE: usize = 1024;
const UNSEEN: u32 = u32::MAX;

/// The first column's terms are numbered through an array. Each further column numbers the pairs of
/// the number so far and its own term.
#[derive(Default)]
pub struct Numbering {
    pages: Vec<Option<Box<[u32; PAGE]>>>,
    terms: u32,
    pairs: Vec<HashMap<u64, u32>>,
}

impl Numbering {
    /// The number of each row's terms in these slots.
    pub fn of_rows(&mut self, batch: &Batch, slots: &[Slot], budget: &Budget) -> Result<Vec<u32>> {
        let Some((&first, rest)) = slots.split_first() else { return Ok(vec![0; batch.len]) };
        let mut numbers = self.of_terms(&batch.full_column(first), budget)?;
        for (level, &slot) in rest.iter().enumerate() {
            self.refine(level, &mut numbers, &batch.full_column(slot), budget)?;
        }
        Ok(numbers)
    }

    pub fn of_terms(&mut self, terms: &[TermId], budget: &Budget) -> Result<Vec<u32>> {
        let mut new_pages = 0;
        let number = |term: &TermId| {
            // This puts the id of an unbound variable first.
            let position = term.0.wrapping_add(1) as usize;
            if self.pages.len() <= position / PAGE {
                self.pages.resize(position / PAGE + 1, None);
            }
            let page = self.pages[position / PAGE].get_or_insert_with(|| {
                new_pages += 1;
                Box::new([UNSEEN; PAGE])
            });
            let number = &mut page[position % PAGE];
            if *number == UNSEEN {
                (*number, self.terms) = (self.terms, self.terms + 1);
            }
            *number
        };
        let numbers = terms.iter().map(number).collect();
        budget.charge(new_pages * size_of::<[u32; PAGE]>()).map(|()| numbers)
    }

    /// Puts the number of each pair of a number and a term in the place of that number.
    pub fn refine(
        &mut self,
        level: usize,
        numbers: &mut [u32],
        terms: &[TermId],
        budget: &Budget,
    ) -> Result<()> {
        if self.pairs.len() <= level {
            self.pairs.resize_with(level + 1, HashMap::default);
        }
        let pairs = &mut self.pairs[level];
        let before = pairs.allocation_size();
        for (number, term) in numbers.iter_mut().zip(terms) {
            let next = pairs.len() as u32;
            *number = *pairs.entry(u64::from(*number) << 32 | u64::from(term.0)).or_insert(next);
        }
        budget.charge(pairs.allocation_size() - before)
    }
}

/// The rows whose numbers are new, given that `count` numbers were known. It counts them too.
pub fn first_rows(numbers: &[u32], count: &mut u32) -> Vec<u32> {
    let mut rows = Vec::new();
    for (row, &number) in (0..).zip(numbers) {
        if number == *count {
            rows.push(row);
            *count += 1;
        }
    }
    rows
}
