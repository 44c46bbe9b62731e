//! Rows of terms under named columns.

use crate::budget::Budget;
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::owl::QueryVariable;
use crate::reasoner::Rows;
use crate::term::TermId;
use smallvec::SmallVec;

/// Stands in a cell whose variable has no value.
pub const UNBOUND: TermId = TermId(u32::MAX);

/// The budget is charged once for this many rows.
const BATCH: usize = 4096;

pub fn empty(width: usize) -> Rows {
    Rows { width, ..Rows::default() }
}

pub fn row(rows: &Rows, index: usize) -> &[TermId] {
    &rows.cells[index * rows.width..][..rows.width]
}

pub fn each(rows: &Rows) -> impl Iterator<Item = &[TermId]> {
    (0..rows.len).map(|index| row(rows, index))
}

pub fn push(
    rows: &mut Rows,
    cells: impl IntoIterator<Item = TermId>,
    budget: &Budget,
) -> Result<()> {
    rows.cells.extend(cells);
    rows.len += 1;
    if rows.len.is_multiple_of(BATCH) {
        budget.charge(BATCH * rows.width * size_of::<TermId>())?;
    }
    Ok(())
}

/// Keeps the first of equal rows.
pub fn distinct(rows: &Rows, budget: &Budget) -> Result<Rows> {
    let bytes = rows.len * size_of::<&[TermId]>();
    budget.charge(bytes)?;
    let mut seen = HashSet::with_capacity_and_hasher(rows.len, Default::default());
    let mut kept = empty(rows.width);
    for cells in each(rows).filter(|&cells| seen.insert(cells)) {
        push(&mut kept, cells.iter().copied(), budget)?;
    }
    budget.refund(bytes);
    Ok(kept)
}

/// Gives column `positions[i]` as column `i`; one with no position is unbound.
pub fn rearrange(rows: Rows, positions: &[Option<usize>], budget: &Budget) -> Result<Rows> {
    if positions.iter().copied().eq((0..rows.width).map(Some)) {
        return Ok(rows);
    }
    let mut result = empty(positions.len());
    for cells in each(&rows) {
        push(&mut result, positions.iter().map(|at| at.map_or(UNBOUND, |at| cells[at])), budget)?;
    }
    Ok(result)
}

/// Distinct rows, in which every cell is bound.
#[derive(Debug)]
pub struct Table {
    pub columns: Vec<QueryVariable>,
    pub rows: Rows,
}

impl Table {
    pub fn new(columns: Vec<QueryVariable>) -> Self {
        Self { rows: empty(columns.len()), columns }
    }

    pub fn position(&self, variable: QueryVariable) -> Option<usize> {
        self.columns.iter().position(|&column| column == variable)
    }

    /// The terms in a variable's column, if it has one.
    pub fn values(&self, variable: QueryVariable) -> Option<HashSet<TermId>> {
        let position = self.position(variable)?;
        Some(each(&self.rows).map(|cells| cells[position]).collect())
    }

    pub fn project(self, columns: &[QueryVariable], budget: &Budget) -> Result<Self> {
        let positions: Vec<_> = columns.iter().map(|&column| self.position(column)).collect();
        let mut rows = rearrange(self.rows, &positions, budget)?;
        if columns.len() < self.columns.len() {
            rows = distinct(&rows, budget)?;
        }
        Ok(Self { columns: columns.to_vec(), rows })
    }

    /// The rows of both. `other` has the same columns, and should be the smaller.
    pub fn union(mut self, other: Self, budget: &Budget) -> Result<Self> {
        let mut new: HashSet<_> = other.rows.iter().collect();
        self.rows.iter().for_each(|row| _ = new.remove(row));
        for row in other.rows.iter().filter(|row| new.contains(row)) {
            push(&mut self.rows, row.iter().copied(), budget)?;
        }
        Ok(self)
    }

    /// Joins small tables first, and puts cross products off.
    pub fn join_all(mut tables: Vec<Self>, budget: &Budget) -> Result<Self> {
        let mut joined = Self { columns: Vec::new(), rows: Rows { len: 1, ..empty(0) } };
        while let Some(next) = (0..tables.len()).min_by_key(|&index| {
            let table = &tables[index];
            (table.columns.iter().all(|&column| joined.position(column).is_none()), table.rows.len)
        }) {
            joined = joined.join(tables.swap_remove(next), budget)?;
        }
        Ok(joined)
    }

    fn join(self, other: Self, budget: &Budget) -> Result<Self> {
        if self.columns.is_empty() && self.rows.len == 1 {
            return Ok(other);
        }
        let (small, large) =
            if self.rows.len <= other.rows.len { (self, other) } else { (other, self) };
        let (shared, added): (Vec<_>, Vec<_>) =
            (0..small.columns.len()).partition(|&at| large.position(small.columns[at]).is_some());
        let probed: Vec<_> =
            shared.iter().flat_map(|&at| large.position(small.columns[at])).collect();
        let key = |cells: &[TermId], positions: &[usize]| -> SmallVec<[TermId; 4]> {
            positions.iter().map(|&at| cells[at]).collect()
        };
        let mut index: HashMap<_, SmallVec<[&[TermId]; 1]>> = HashMap::default();
        for cells in each(&small.rows) {
            index.entry(key(cells, &shared)).or_default().push(cells);
        }
        let added_columns = added.iter().map(|&at| small.columns[at]);
        let mut joined = Self::new(large.columns.iter().copied().chain(added_columns).collect());
        for cells in each(&large.rows) {
            for partner in index.get(&key(cells, &probed)).into_iter().flatten() {
                let more = added.iter().map(|&at| partner[at]);
                push(&mut joined.rows, cells.iter().copied().chain(more), budget)?;
            }
        }
        Ok(joined)
    }
}
