//! The first rows of a rule in the order of their ids, without deriving the others.
//!
//! A join that merely stops early gives rows that depend on its plan and its threads. So a rule with
//! too many rows is asked for growing runs of the terms that its first column can hold. A run that
//! gives too many is halved, and a single term that does is split by the next column.

use super::fixpoint::Evaluation;
use super::{Relation, Rows};
use crate::datalog::{Atom, Rule, Term};
use crate::error::Result;
use crate::term::TermId;

/// This many rows are cheaper to sort than to narrow down.
const SORTED_WHOLE: usize = 1 << 10;

impl Evaluation<'_> {
    /// Sorted rows that begin with the `limit` least. The head's terms before `column` are fixed.
    pub(super) fn least_rows(
        &self,
        rule: &Rule,
        relations: &[&Relation],
        column: usize,
        limit: usize,
    ) -> Result<Rows> {
        if let Some(rows) = self.all_rows(rule, relations, limit)? {
            return Ok(rows);
        }
        let is_variable = |at: &usize| matches!(rule.head.terms[*at], Term::Variable(_));
        let column = (column..rule.head.terms.len()).find(is_variable).unwrap_or(0);
        let Some(candidates) = candidates(rule, relations, rule.head.terms[column]) else {
            return Ok(self.all_rows(rule, relations, usize::MAX)?.unwrap_or_default());
        };
        // The join takes relations by position, so any predicate will do for the run.
        let mut narrowed = rule.clone();
        let terms = [rule.head.terms[column]].into_iter().collect();
        narrowed.body.insert(0, Atom { predicate: rule.head.predicate, terms });

        let (mut rows, mut rest) = (Rows::new(rule.head.terms.len()), &candidates[..]);
        let (mut size, mut growth) = (1, 4);
        while rows.len < limit && !rest.is_empty() {
            let (run, later) = rest.split_at(size.min(rest.len()));
            let mut members = Relation::growing(1, self.database.universe);
            members.insert_all(&Rows::from_terms(run.into()));
            let (relations, missing) = ([&[&members], relations].concat(), limit - rows.len);
            let found = match run {
                [_] => Some(self.least_rows(&narrowed, &relations, column + 1, missing)?),
                _ => self.all_rows(&narrowed, &relations, missing)?,
            };
            if let Some(found) = found {
                rows.append(found);
                (rest, size) = (later, size * growth);
            } else {
                (size, growth) = (run.len().div_ceil(2), 1);
            }
        }
        Ok(rows)
    }

    /// The rule's rows, sorted, unless they are many and more than `limit`.
    fn all_rows(&self, rule: &Rule, relations: &[&Relation], limit: usize) -> Result<Option<Rows>> {
        let too_many = limit.saturating_mul(2).max(SORTED_WHOLE);
        let mut rows = Rows::new(rule.head.terms.len());
        for part in self.join_over(rule, relations, None, None, too_many)?.0 {
            rows.append(part);
        }
        let charged = rows.bytes();
        rows.deduplicate();
        if rows.len >= too_many {
            self.budget.refund(charged);
            return Ok(None);
        }
        Ok(Some(rows))
    }
}

/// Sorted terms among which are all values of `variable`, unless only a built-in binds it.
fn candidates(rule: &Rule, relations: &[&Relation], variable: Term) -> Option<Vec<TermId>> {
    let places = rule.body.iter().zip(relations).filter_map(|(atom, relation)| {
        Some((relation, atom.terms.iter().position(|&term| term == variable)?))
    });
    let (relation, column) = places.min_by_key(|(relation, _)| relation.len())?;
    let mut terms = Rows::from_terms(match relation {
        Relation::Table(table) if table.has_adjacency() => return Some(table.keys(column).terms()),
        Relation::Table(table) => table.rows().iter().map(|row| row[column]).collect(),
        Relation::Set(set) => set.rows().cells.clone(),
        Relation::Closure(closure) => closure.ends(column).cells.clone(),
    });
    terms.deduplicate();
    Some(terms.cells)
}
