//! Groups, order, slices and projections.

use super::{Algebra, Column, Origin, Table};
use crate::datalog::{Atom, Meaning, PredicateId, Term};
use crate::error::Result;
use crate::export::operation::{Operation, SortKey, Summary};
use crate::export::program::TextCheck;
use crate::owl::Function;
use crate::sparql::SetFunction;
use crate::sparql::relational::{Aggregate, Name, Projection, refusal};

fn number(name: Option<Name>, is_certain: bool) -> Column {
    Column { name, is_certain, origin: Origin::Number }
}

impl Algebra<'_> {
    pub(super) fn result(mut self) -> Result<Option<PredicateId>> {
        let (width, is_ask) = (self.query.columns.len(), self.query.columns.is_empty());
        let is_sequence = self.query.sees_repeats && !is_ask;
        let mut table = self.project(&self.query.root, is_sequence)?;
        let (empty, unbound) = (self.builder.constant(""), self.unbound);
        for column in 0..width {
            if !table.columns[column].is_certain {
                let (shown, mut terms) =
                    (self.table("shown", table.columns.clone()), table.terms());
                self.add(shown.atom(), [table.atom()])
                    .check(TextCheck::Distinct(terms[column], unbound));
                terms[column] = unbound;
                let body = [table.with(terms.clone())];
                terms[column] = empty;
                self.add(shown.with(terms), body);
                table = shown;
            }
        }
        let selected = || (0..width).map(Term::numbered);
        self.add(Atom::new(self.builder.reserved.answer, selected()), [table.atom()]);
        Ok(is_sequence.then(|| {
            let sequence = self.builder.signature.add(width + 1, Meaning::Own("sequence".into()));
            self.add(
                Atom::new(sequence, [Term::numbered(width)].into_iter().chain(selected())),
                [table.atom()],
            );
            sequence
        }))
    }

    /// The selected columns come first. With `is_numbered`, the next has the position of each row.
    pub(super) fn project(&mut self, projection: &Projection, is_numbered: bool) -> Result<Table> {
        let Projection { inner, order, names, distinct, offset, limit } = projection;
        let mut table = self.lower(inner)?;
        let selected = |table: &Table| {
            Vec::from_iter(names.iter().map(|it| (table.position(it), Some(it.clone()))))
        };
        if !is_numbered && *offset == 0 && limit.is_none() {
            let mut picked = selected(&table);
            if self.query.sees_repeats && !distinct {
                let others = (0..table.columns.len())
                    .filter(|&it| picked.iter().all(|own| own.0 != Some(it)));
                picked.extend(Vec::from_iter(others.map(|it| (Some(it), None))));
            }
            return Ok(self.pick(&table, &picked));
        }
        let mut keys = Vec::new();
        for (name, descends) in order {
            if let Some(column) = table.position(name) {
                let key;
                (table, key) = self.sort_key(table, column, *descends)?;
                keys.push(key);
            }
        }
        if *distinct {
            // Each row keeps the place of its first occurrence.
            let sorted = self.slice(&table, keys, 0, None);
            let mut picked = selected(&sorted);
            picked.push((Some(sorted.columns.len() - 1), None));
            let (sorted, position) = (self.pick(&sorted, &picked), names.len());
            let key = SortKey { term: position, rank: None, descends: false };
            let first = Summary {
                function: SetFunction::Min,
                distinct: None,
                argument: Some(position),
                order: Some(key),
            };
            let operation =
                Operation::Group { keys: (0..position).collect(), summaries: vec![first] };
            (table, keys) =
                (self.operate("first", &sorted, sorted.columns.clone(), operation), vec![key]);
        }
        let sliced = self.slice(&table, keys, *offset, *limit);
        let mut picked = selected(&sliced);
        picked.push((Some(sliced.columns.len() - 1), None));
        Ok(self.pick(&sliced, &picked))
    }

    /// Its last column has the positions.
    fn slice(
        &mut self,
        table: &Table,
        keys: Vec<SortKey>,
        offset: usize,
        limit: Option<usize>,
    ) -> Table {
        let columns = [&table.columns[..], &[number(None, true)]].concat();
        self.operate("sorted", table, columns, Operation::Slice { keys, offset, limit })
    }

    fn sort_key(&mut self, table: Table, term: usize, descends: bool) -> Result<(Table, SortKey)> {
        match table.columns[term].origin {
            Origin::Number => Ok((table, SortKey { term, rank: None, descends })),
            Origin::Known => {
                let relation =
                    self.lookups.sort_keys(Term::numbered(term), &table.atom(), self.builder);
                let ranks = Table { relation, columns: vec![Column::new(None, true); 2] };
                let (table, rank) = self.look_up(&table, term, &ranks);
                Ok((table, SortKey { term, rank: Some(rank), descends }))
            }
            Origin::Other => {
                Err(refusal("sorting by GROUP_CONCAT, or by aggregates mixed with other terms,"))
            }
        }
    }

    pub(super) fn group(
        &mut self,
        mut table: Table,
        keys: &[Name],
        aggregates: &[Aggregate],
    ) -> Result<Table> {
        // A key that is never bound still makes no group of no rows.
        let all =
            table.columns.iter().enumerate().map(|(at, column)| (Some(at), column.name.clone()));
        let absent = keys
            .iter()
            .filter(|key| table.position(key).is_none())
            .map(|key| (None, Some(key.clone())));
        if absent.clone().next().is_some() {
            table = self.pick(&table, &Vec::from_iter(all.chain(absent)));
        }
        let mut keys = Vec::from_iter(keys.iter().filter_map(|key| table.position(key)));
        keys.sort_unstable();
        keys.dedup();
        let mut columns = Vec::from_iter(keys.iter().map(|&key| table.columns[key].clone()));
        let is_visible = |name: &Name| name.variable().is_some_and(|it| !it.as_str().contains(' '));
        let visible = Vec::from_iter(
            (0..table.columns.len())
                .filter(|&it| table.columns[it].name.as_ref().is_some_and(is_visible)),
        );
        let mut summaries = Vec::new();
        for Aggregate { result, function, distinct, argument } in aggregates {
            let (name, function) = (Some(result.clone()), function.clone());
            let Some(argument) = argument else {
                columns.push(number(name, true));
                summaries.push(Summary {
                    function,
                    distinct: distinct.then(|| visible.clone()),
                    argument: None,
                    order: None,
                });
                continue;
            };
            let (mut term, mut order);
            (table, term) = self.value(table, &argument.formula.expression, argument)?;
            let (distinct, origin) = (distinct.then(|| vec![term]), table.columns[term].origin);
            order = None;
            columns.push(match function {
                SetFunction::Count => number(name, true),
                SetFunction::Sum | SetFunction::Average => {
                    (table, term) = self.number(table, term)?;
                    number(name, false)
                }
                SetFunction::Concat(_) => {
                    (table, term) = self.apply_function(table, Function::Str, term)?;
                    Column { name, is_certain: false, origin: Origin::Other }
                }
                SetFunction::Sample => Column { name, is_certain: false, origin },
                SetFunction::Min | SetFunction::Max => {
                    let key;
                    (table, key) = self.sort_key(table, term, function == SetFunction::Max)?;
                    order = Some(key);
                    Column { name, is_certain: false, origin }
                }
            });
            summaries.push(Summary { function, distinct, argument: Some(term), order });
        }
        Ok(self.operate("grouped", &table, columns, Operation::Group { keys, summaries }))
    }

    pub(super) fn operate(
        &mut self,
        word: &'static str,
        input: &Table,
        columns: Vec<Column>,
        operation: Operation,
    ) -> Table {
        let output = self.table(word, columns);
        self.add(output.atom(), [input.atom()]).operation = Some(operation.into());
        output
    }
}
