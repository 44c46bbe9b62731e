//! Equality by representatives.
//!
//! The rules for `same` are evaluated like any others; the terms that they equate are merged, and
//! evaluation starts again over the representatives, until nothing more is merged. Functional
//! dependencies are closed under congruence first, so a long cascade of merges takes one round.

use super::partition::UnionFind;
use super::{Database, Host, Rows};
use crate::budget::Budget;
use crate::datalog::{PredicateId, Program};
use crate::error::Result;
use crate::hash::HashMap;
use crate::term::TermId;
use hashbrown::hash_map::Entry;
use smallvec::SmallVec;

type Key = (usize, SmallVec<[TermId; 2]>);

/// A database in which all terms that `program` makes equal are one. `shared` and `universe` are
/// those of [`Database::new`].
pub fn settle_equality(
    program: &Program,
    shared: usize,
    universe: usize,
    host: &dyn Host,
    budget: &Budget,
) -> Result<Database> {
    let mut program = program.clone();
    let mut dependencies = Vec::new();
    program.rules.retain(|rule| {
        rule.functional_dependency().map(|found| dependencies.push(found)).is_none()
    });
    let mut goals: Vec<_> = dependencies.iter().map(|&(predicate, _)| predicate).collect();
    goals.push(PredicateId::SAME);

    let mut sets = UnionFind::default();
    loop {
        let database = Database::new(shared, universe, sets.partition());
        let relations = database.evaluate(&program, &goals, usize::MAX, host, budget)?;
        let tables =
            relations.iter().map(|relation| relation.rows(budget)).collect::<Result<Vec<_>>>()?;
        let functions: Vec<_> = tables
            .iter()
            .zip(&dependencies)
            .map(|(rows, &(_, column))| (&**rows, column))
            .collect();
        let pending = tables[dependencies.len()].pairs().to_vec();
        let mut congruence = Congruence {
            sets: &mut sets,
            functions: &functions,
            values: HashMap::default(),
            pending,
        };
        if !congruence.close(budget)? {
            return Ok(database);
        }
    }
}

struct Congruence<'a> {
    sets: &'a mut UnionFind,
    /// Tables, each with the column that its other columns determine.
    functions: &'a [(&'a Rows, usize)],
    values: HashMap<Key, TermId>,
    pending: Vec<[TermId; 2]>,
}

impl Congruence<'_> {
    /// Says whether anything was merged.
    fn close(&mut self, budget: &Budget) -> Result<bool> {
        let functions = self.functions;
        let rows = || {
            functions
                .iter()
                .enumerate()
                .flat_map(|(function, (rows, _))| (0..rows.len).map(move |row| (function, row)))
        };
        rows().for_each(|(function, row)| self.enter(function, row));
        self.pending.retain(|[left, right]| left != right);
        if self.pending.is_empty() {
            return Ok(false);
        }
        let mut uses = HashMap::<TermId, SmallVec<[(usize, usize); 1]>>::default();
        for (function, row) in rows() {
            arguments(functions[function], row)
                .for_each(|term| uses.entry(term).or_default().push((function, row)));
        }
        while let Some(pair) = self.pending.pop() {
            let mut roots = pair.map(|term| self.sets.find(term));
            if roots[0] == roots[1] {
                continue;
            }
            budget.check()?;
            roots.sort_by_key(|root| uses.get(root).map_or(0, SmallVec::len));
            let [absorbed, kept] = roots;
            self.sets.link(kept, absorbed);
            if let Some(moved) = uses.remove(&absorbed) {
                moved.iter().for_each(|&(function, row)| self.enter(function, row));
                uses.entry(kept).or_default().extend(moved);
            }
        }
        Ok(true)
    }

    fn enter(&mut self, function: usize, row: usize) {
        let (rows, column) = self.functions[function];
        let value = rows.row(row)[column];
        let key = arguments((rows, column), row).map(|term| self.sets.find(term)).collect();
        match self.values.entry((function, key)) {
            Entry::Occupied(earlier) => self.pending.push([*earlier.get(), value]),
            Entry::Vacant(slot) => _ = slot.insert(value),
        }
    }
}

fn arguments((rows, column): (&Rows, usize), row: usize) -> impl Iterator<Item = TermId> {
    let cells = rows.row(row).iter().enumerate();
    cells.filter(move |&(other, _)| other != column).map(|(_, &term)| term)
}
