//! Narrows the relations of a rule to the rows that its constants can reach.
//!
//! One scan of a large table costs far less than indexing it. So until a table has been scanned
//! often enough to deserve an index, a join that starts from a constant gets a small copy.

use super::rows::PARALLEL_ROWS;
use super::{Partition, Relation, Rows, Set, Table};
use crate::datalog::{Rule, Term};
use crate::hash::HashMap;
use crate::term::TermId;
use rayon::prelude::*;

const SCANS_BEFORE_INDEX: usize = 8;
/// The values of a variable narrow a table that has at least this many times as many rows.
const MIN_GAIN: usize = 8;

/// For each atom of the body, a smaller relation that gives the rule the same rows.
pub fn reduce(
    rule: &Rule,
    relations: &[&Relation],
    partition: &Partition,
    universe: usize,
) -> Vec<Option<Relation>> {
    let mut reduced: Vec<_> = rule.body.iter().map(|_| None).collect();
    let tables = || {
        (0..rule.body.len()).filter_map(|atom| match relations[atom] {
            Relation::Table(table) if table.has_adjacency() => Some((atom, table)),
            _ => None,
        })
    };
    let needs_index = |table: &Table, column| {
        table.rows().len >= PARALLEL_ROWS
            && !table.is_indexed(column)
            && table.scans() < SCANS_BEFORE_INDEX
    };
    if rule.body.len() < 2
        || !tables().any(|(_, table)| needs_index(table, 0) && needs_index(table, 1))
    {
        return reduced;
    }
    let set_of = |terms: &mut dyn Iterator<Item = TermId>| {
        let mut set = Set::dense(universe);
        set.extend(terms);
        set
    };
    let mut values = HashMap::<Term, Set>::default();
    for (atom, relation) in rule.body.iter().zip(relations) {
        for &term in &atom.terms {
            if let Term::Constant(constant) = term {
                values.insert(term, set_of(&mut [partition.representative(constant)].into_iter()));
            }
        }
        if let Relation::Set(set) = relation
            && set.rows().len < PARALLEL_ROWS
        {
            values
                .entry(atom.terms[0])
                .or_insert_with(|| set_of(&mut set.rows().cells.iter().copied()));
        }
    }

    let mut left: Vec<_> = tables().collect();
    loop {
        let keys = left.iter().enumerate().flat_map(|(position, &(atom, _))| {
            [0, 1].map(|column| (position, column, values.get(&rule.body[atom].terms[column])))
        });
        let keys = keys.filter_map(|(position, column, keys)| Some((position, column, keys?)));
        let narrowing = keys.filter(|&(position, _, keys)| {
            keys.rows().len * MIN_GAIN <= left[position].1.rows().len.max(PARALLEL_ROWS)
        });
        let Some((position, column, keys)) = narrowing.min_by_key(|(.., keys)| keys.rows().len)
        else {
            return reduced;
        };
        let (atom, table) = left.swap_remove(position);
        let pairs: Vec<_> = if needs_index(table, column) {
            table.count_scan();
            let parts = table.rows().pairs().par_chunks(PARALLEL_ROWS * 4);
            parts
                .flat_map_iter(|pairs| {
                    pairs.iter().copied().filter(|pair| keys.contains(pair[column]))
                })
                .collect()
        } else {
            let (adjacency, keys) = (table.adjacency(column), keys.rows().cells.iter());
            let pair = |key, partner| if column == 0 { [key, partner] } else { [partner, key] };
            keys.flat_map(|&key| {
                adjacency.partners(key).iter().map(move |&partner| pair(key, partner))
            })
            .collect()
        };
        let other = rule.body[atom].terms[1 - column];
        let found = set_of(
            &mut pairs
                .iter()
                .map(|pair| pair[1 - column])
                .filter(|&term| values.get(&other).is_none_or(|known| known.contains(term))),
        );
        values.insert(other, found);
        reduced[atom] = Some(Relation::Table(Table::finished(Rows::from_pairs(pairs), false)));
    }
}
