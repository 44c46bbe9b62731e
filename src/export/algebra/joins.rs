//! Joins, unions and closures.

use super::{Algebra, Column, Table};
use crate::datalog::{Atom, Term};
use crate::error::Result;
use crate::export::program::TextCheck;
use crate::sparql::relational::{Closure, refusal};

/// Each shared variable that may be unbound triples the rules of a join.
const MAX_CASES: usize = 729;

/// How the two sides of a join agree on one variable.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Agreement {
    Equal,
    LeftUnbound,
    OnlyRightUnbound,
}

impl Algebra<'_> {
    /// The compatible pairs of rows, with all columns of `left` first. With `must_overlap`, as for
    /// MINUS, some variable is bound in both.
    pub(super) fn join(
        &mut self,
        left: &Table,
        right: &Table,
        must_overlap: bool,
    ) -> Result<Table> {
        let partner = |column: &Column| left.position(column.name.as_ref()?);
        let (mut columns, mut cases) = (left.columns.clone(), vec![Vec::new()]);
        // For each further column: its position on the right, and that on the left if it merges the two.
        let mut sources = Vec::new();
        for (theirs, column) in right.columns.iter().enumerate() {
            let Some(ours) = partner(column) else {
                columns.push(column.clone());
                sources.push((theirs, None));
                continue;
            };
            let own = &left.columns[ours];
            if !own.is_certain {
                columns[ours] = own.hidden();
                columns.push(Column { is_certain: column.is_certain, ..own.or(column) });
                sources.push((theirs, Some(ours)));
            }
            if !column.is_certain && self.query.sees_repeats {
                columns.push(column.hidden());
                sources.push((theirs, None));
            }
            let ways = [
                Some(Agreement::Equal),
                (!own.is_certain).then_some(Agreement::LeftUnbound),
                (!column.is_certain).then_some(Agreement::OnlyRightUnbound),
            ];
            let longer =
                |case: &Vec<_>| ways.map(|way| Some([&case[..], &[(ours, theirs, way?)]].concat()));
            cases = cases.iter().flat_map(longer).flatten().collect();
            if cases.len() > MAX_CASES {
                return Err(refusal("a join on so many variables that may be unbound"));
            }
        }
        let (joined, unbound) = (self.table("joined", columns), self.unbound);
        cases.retain(|case| !must_overlap || case.iter().any(|it| it.2 == Agreement::Equal));
        for case in cases {
            let (mut first, mut checks) = (left.terms(), Vec::new());
            let mut second =
                Vec::from_iter((first.len()..).take(right.columns.len()).map(Term::numbered));
            for (ours, theirs, way) in case {
                match way {
                    Agreement::Equal => second[theirs] = first[ours],
                    Agreement::LeftUnbound => first[ours] = unbound,
                    Agreement::OnlyRightUnbound => second[theirs] = unbound,
                }
                if way != Agreement::LeftUnbound && !left.columns[ours].is_certain {
                    checks.push(TextCheck::Distinct(first[ours], unbound));
                }
            }
            let more = sources.iter().map(|&(theirs, ours): &(usize, Option<usize>)| {
                ours.map(|it| first[it]).filter(|&it| it != unbound).unwrap_or(second[theirs])
            });
            let head = joined.with(first.iter().copied().chain(more));
            self.add(head, [left.with(first), right.with(second)]).checks = checks;
        }
        Ok(joined)
    }

    /// The rows of `joined`, and those of `left` that it has not extended.
    pub(super) fn left_join(&mut self, left: &Table, joined: &Table) -> Table {
        let (rest, mut columns) = (self.without(left, joined), joined.columns.clone());
        let mut terms = left.terms();
        for column in &mut columns[left.columns.len()..] {
            column.is_certain = false;
            let own = column.name.as_ref().and_then(|name| left.position(name));
            terms.push(own.map_or(self.unbound, Term::numbered));
        }
        let result = self.table("optional", columns);
        self.add(result.atom(), [joined.atom()]);
        self.add(result.with(terms), [rest.atom()]);
        result
    }

    /// The first `kept` columns, which the parts have from one table, stay in their places.
    pub(super) fn union(&mut self, parts: &[Table], kept: usize) -> Table {
        // For each column, where each part has it.
        let mut places =
            Vec::from_iter((0..kept).map(|position| vec![Some(position); parts.len()]));
        let mut names = vec![None; kept];
        for (number, part) in parts.iter().enumerate() {
            for (position, column) in part.columns.iter().enumerate() {
                match &column.name {
                    Some(_) if names.contains(&column.name) => continue,
                    Some(name) => places.push(parts.iter().map(|it| it.position(name)).collect()),
                    None if position < kept || !self.query.sees_repeats => continue,
                    None => places.push(
                        (0..parts.len()).map(|it| (it == number).then_some(position)).collect(),
                    ),
                }
                names.push(column.name.clone());
            }
        }
        let columns = places.iter().zip(names).map(|(places, name)| {
            let own = parts
                .iter()
                .zip(places)
                .filter_map(|(part, place)| Some(part.columns[(*place)?].clone()));
            let column = own.reduce(|all, it| all.or(&it)).unwrap_or(Column::new(None, false));
            Column { name, is_certain: column.is_certain && !places.contains(&None), ..column }
        });
        let tags = self.query.sees_repeats.then(|| Column::new(None, true));
        let either = self.table("either", columns.chain(tags).collect());
        for (number, part) in parts.iter().enumerate() {
            let mut terms = Vec::from_iter(
                places.iter().map(|it| it[number].map_or(self.unbound, Term::numbered)),
            );
            terms.extend(self.query.sees_repeats.then(|| self.tag(number)));
            self.add(either.with(terms), [part.atom()]);
        }
        either
    }

    /// The pairs of a closure. It is walked from an end that `earlier` binds, if there is one.
    pub(super) fn closure(&mut self, earlier: Option<&Table>, closure: &Closure) -> Result<Table> {
        let (x, y, z, step) = (Term::X, Term::Y, Term::Z, self.lower(&closure.step)?);
        let seed = earlier.and_then(|table| {
            let bound = |end: usize| {
                table.position(&closure.ends[end]).filter(|&it| table.columns[it].is_certain)
            };
            (0..2).find_map(|end| Some((end, table, bound(end)?)))
        });
        let order = if let Some((1, ..)) = seed { [1, 0] } else { [0, 1] };
        let step =
            self.pick(&step, &order.map(|end| (step.position(&closure.step_ends[end]), None)));
        let seed: Option<Atom> =
            seed.map(|(_, table, at)| self.pick(table, &[(Some(at), None)]).with([x]));
        let columns = order.map(|end| Column::new(Some(closure.ends[end].clone()), true));
        let reached = self.table("reached", columns.clone().into());
        self.add(reached.with([x, y]), seed.clone().into_iter().chain([step.with([x, y])]));
        if closure.is_transitive {
            self.add(reached.with([x, z]), [reached.with([x, y]), step.with([y, z])]);
        }
        if closure.is_reflexive {
            let seed = seed.ok_or_else(|| refusal("a path that can be empty, in this place,"))?;
            self.add(reached.with([x, x]), [seed]);
        }
        if closure.ends[0] != closure.ends[1] {
            return Ok(reached);
        }
        let cycles = self.table("cycle", columns[..1].into());
        self.add(cycles.with([x]), [reached.with([x, x])]);
        Ok(cycles)
    }
}
