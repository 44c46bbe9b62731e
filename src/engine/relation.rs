//! The forms that a predicate's rows can take.

use super::closure::{Closure, Walk};
use super::{Difference, Rows, Set, Table};
use crate::budget::Budget;
use crate::error::Result;
use crate::term::TermId;
use std::borrow::Cow;
use std::sync::Arc;

#[derive(Debug)]
pub enum Relation {
    Set(Set),
    Table(Table),
    Closure(Closure),
}

impl Relation {
    /// An empty relation that takes rows.
    pub fn growing(arity: usize, universe: usize) -> Self {
        match arity {
            1 => Self::Set(Set::new(universe)),
            _ => Self::Table(Table::growing(arity, universe)),
        }
    }

    /// The number of stored rows, repeats included; an estimate for a closure.
    pub fn len(&self) -> usize {
        match self {
            Self::Set(set) => set.rows().len,
            Self::Table(table) => table.rows().len,
            Self::Closure(closure) => closure.estimated_len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// `None` for a closure.
    pub fn stored_rows(&self) -> Option<&Rows> {
        match self {
            Self::Set(set) => Some(set.rows()),
            Self::Table(table) => Some(table.rows()),
            Self::Closure(_) => None,
        }
    }

    pub fn is_distinct(&self) -> bool {
        !matches!(self, Self::Table(table) if !table.is_distinct())
    }

    /// Whether a growing relation has the row.
    #[inline]
    pub fn has_seen(&self, row: &[TermId]) -> bool {
        match self {
            Self::Set(set) => set.contains(row[0]),
            Self::Table(table) => table.has_seen(row),
            Self::Closure(_) => false,
        }
    }

    /// Whether a relation of one column has the term, be it growing or finished.
    pub fn has_member(&self, term: TermId) -> bool {
        match self {
            Self::Set(set) => set.contains(term),
            other => other.stored_rows().is_some_and(|rows| rows.cells.contains(&term)),
        }
    }

    /// Adds rows to a growing relation.
    pub fn insert_all(&mut self, rows: &Rows) {
        match self {
            Self::Set(set) => set.extend(rows.cells.iter().copied()),
            Self::Table(table) => table.insert_all(rows),
            Self::Closure(_) => unreachable!("a closure is finished when it is made"),
        }
    }

    /// The finished relation after a change; `None` for a closure. A set may be kept in order.
    pub fn changed(self: Arc<Self>, difference: &Difference, is_sorted: bool) -> Option<Arc<Self>> {
        let Difference { removed, added } = difference;
        let mut set = match Arc::try_unwrap(self) {
            Ok(Self::Set(set)) => set,
            Ok(Self::Table(table)) => return Some(Self::Table(table.changed(difference)).into()),
            Ok(Self::Closure(_)) => return None,
            Err(shared) => match &*shared {
                Self::Set(set) => set.clone(),
                Self::Table(table) => return Some(Self::Table(table.changed(difference)).into()),
                Self::Closure(_) => return None,
            },
        };
        set.change(&removed.cells, &added.cells, is_sorted);
        Some(Self::Set(set).into())
    }

    /// All rows, perhaps with repeats.
    pub fn rows(&self, budget: &Budget) -> Result<Cow<'_, Rows>> {
        let closure = match self {
            Self::Set(set) => return Ok(Cow::Borrowed(set.rows())),
            Self::Table(table) => return Ok(Cow::Borrowed(table.rows())),
            Self::Closure(closure) => closure,
        };
        let (mut rows, mut walk) = (Rows::new(2), Walk::default());
        for &start in &closure.ends(0).cells {
            let reached = closure.reach(0, start, &mut walk);
            budget.charge(2 * size_of_val(reached))?;
            reached.iter().for_each(|&end| rows.push([start, end]));
        }
        Ok(Cow::Owned(rows))
    }

    /// In the order of their ids, which unlike that of derivation does not depend on the plans.
    pub fn into_distinct_rows(self: Arc<Self>, budget: &Budget) -> Result<Rows> {
        let mut rows = match Arc::try_unwrap(self) {
            Ok(Self::Table(table)) => table.into_rows(),
            Ok(other) => other.rows(budget)?.into_owned(),
            Err(shared) => shared.rows(budget)?.into_owned(),
        };
        rows.deduplicate();
        Ok(rows)
    }
}
