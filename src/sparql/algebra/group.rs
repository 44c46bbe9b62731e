//! GROUP BY and the aggregates.
//!
//! All threads run the pattern and evaluate the arguments. One adds them up, in the order of the rows,
//! so that a sum of doubles or a `GROUP_CONCAT` is the same in every run.

use super::batch::{Batch, Slot, Slots, Table};
use super::driver::{Consumer, drive};
use super::expression::Evaluator;
use super::node::Node;
use super::numbering::{Numbering, first_rows};
use super::planner::Pipeline;
use super::runtime::Runtime;
use super::scalar::Scalar;
use super::sort::{compare, note_texts};
use crate::error::{Error, Limit, Result};
use crate::hash::HashMap;
use crate::owl::{Datum, Expression, Numeric, Operator};
use crate::sparql::UNBOUND;
use crate::sparql::syntax::SetFunction;
use crate::term::TermId;
use rayon::prelude::*;
use std::cmp::Ordering;

pub struct Grouping {
    pub inner: Node,
    /// Each once.
    pub keys: Vec<Slot>,
    pub aggregates: Vec<Aggregate>,
}

pub struct Aggregate {
    pub result: Slot,
    pub function: SetFunction,
    /// `None` for `*`.
    pub argument: Option<Expression>,
    /// With DISTINCT, the slots that tell rows apart; for an argument, none.
    pub distinct: Option<Vec<Slot>>,
    pub sees_repeats: bool,
}

/// The values of one aggregate's argument in a batch.
enum Arguments {
    Rows,
    Terms(Vec<TermId>),
    Scalars(Vec<Scalar>),
    /// For MIN and MAX. A text may be [`Scalar::Unknown`].
    Ordered(Vec<TermId>, Vec<Scalar>),
}

impl Arguments {
    fn ordered(terms: Vec<TermId>, runtime: &Runtime<'_>) -> Self {
        let is_text = |it: TermId| {
            it.index() < runtime.dictionary.len() && runtime.dictionary.is_name_or_string(it)
        };
        let missing = |term| if is_text(term) { Scalar::Unknown } else { runtime.scalar(term) };
        let values = runtime.scalars_or(&terms, missing);
        Self::Ordered(terms, values)
    }
}

/// The state of one aggregate, by group.
#[derive(Default)]
struct Accumulator {
    seen: Numbering,
    seen_count: u32,
    counts: Vec<u64>,
    /// [`Scalar::Unknown`] stands for the entry in `large_sums`.
    sums: Vec<Scalar>,
    large_sums: HashMap<u32, Numeric>,
    chosen: Vec<(TermId, Scalar)>,
    /// `None` after an error.
    texts: Vec<Option<String>>,
}

impl Grouping {
    /// The size of a class, where that is all that is asked.
    fn class_size(&self) -> Option<(Slot, usize)> {
        let (super::node::Kind::Relation(relation, slots), [], [count]) =
            (&self.inner.kind, &self.keys[..], &self.aggregates[..])
        else {
            return None;
        };
        let counts_members = count
            .argument
            .as_ref()
            .is_none_or(|it| matches!(it, Expression::Variable(it) if slots.contains(it)));
        let is_distinct =
            count.distinct.as_ref().is_none_or(|it| count.argument.is_some() || it == slots);
        let is_class = matches!(**relation, crate::engine::Relation::Set(_));
        (count.function == SetFunction::Count && counts_members && is_distinct && is_class)
            .then(|| (count.result, relation.len()))
    }

    pub fn run(&self, runtime: &Runtime<'_>) -> Result<Table> {
        if let Some((slot, size)) = self.class_size().filter(|_| !runtime.is_profiled) {
            let mut rows = Batch::of_len(1);
            *rows.column_mut(slot) = vec![runtime.integer(size as i128)?];
            return Ok(Table { rows, slots: vec![slot] });
        }
        let evaluators = self
            .aggregates
            .iter()
            .map(|it| it.argument.as_ref().map(|it| Evaluator::new(it, runtime)).transpose());
        let evaluators: Vec<_> = evaluators.collect::<Result<_>>()?;
        let mut needed: Slots = self.keys.iter().copied().collect();
        needed.extend(evaluators.iter().flatten().flat_map(Evaluator::slots));
        needed.extend(self.aggregates.iter().flat_map(|it| it.distinct.iter().flatten()));
        let is_volatile =
            self.aggregates.iter().flat_map(|it| &it.argument).any(Expression::is_volatile);
        if is_volatile {
            needed.extend(&self.inner.possible);
        }
        let counts = is_volatile || self.aggregates.iter().any(|it| it.sees_repeats);
        let pipeline = Pipeline::new(runtime, &self.inner, &needed, counts)?;

        let prepare = |mut batch: Batch| {
            let arguments =
                self.aggregates.iter().zip(&evaluators).map(|(aggregate, evaluator)| {
                    let adds =
                        matches!(aggregate.function, SetFunction::Sum | SetFunction::Average);
                    Ok(match evaluator {
                        None => Arguments::Rows,
                        Some(it) if adds && aggregate.distinct.is_none() => {
                            Arguments::Scalars(it.scalars(runtime, &mut batch)?)
                        }
                        Some(it)
                            if matches!(
                                aggregate.function,
                                SetFunction::Min | SetFunction::Max
                            ) && aggregate.distinct.is_none() =>
                        {
                            Arguments::ordered(it.terms(runtime, &mut batch)?, runtime)
                        }
                        Some(it) => Arguments::Terms(it.terms(runtime, &mut batch)?),
                    })
                });
            let arguments: Vec<_> = arguments.collect::<Result<_>>()?;
            Ok((batch, arguments))
        };
        let mut accumulators: Vec<_> =
            self.aggregates.iter().map(|_| Accumulator::default()).collect();
        // Without keys there is one group, even of no rows.
        let (mut numbering, mut count) = (Numbering::default(), u32::from(self.keys.is_empty()));
        let mut rows = Batch::of_len(count as usize);
        let consume = &mut |(batch, arguments): (Batch, Vec<Arguments>)| {
            let groups = numbering.of_rows(&batch, &self.keys, runtime.budget)?;
            let mut new = batch.gather(&first_rows(&groups, &mut count), &self.keys);
            new.weights.clear();
            rows.store(&new, &self.keys, runtime.budget)?;
            for ((accumulator, aggregate), arguments) in
                accumulators.iter_mut().zip(&self.aggregates).zip(arguments)
            {
                accumulator.grow(&aggregate.function, rows.len, runtime)?;
                accumulator.add(aggregate, &batch, &groups, arguments, runtime)?;
            }
            Ok(())
        };
        drive(
            runtime,
            &pipeline.steps,
            Consumer { prepare: &prepare, consume, is_limited: false },
        )?;
        for (mut accumulator, aggregate) in accumulators.into_iter().zip(&self.aggregates) {
            accumulator.grow(&aggregate.function, rows.len, runtime)?;
            *rows.column_mut(aggregate.result) =
                accumulator.finish(&aggregate.function, runtime)?;
        }
        pipeline.report(runtime, "group", rows.len);
        let slots =
            self.keys.iter().copied().chain(self.aggregates.iter().map(|it| it.result)).collect();
        Ok(Table { rows, slots })
    }
}

impl Accumulator {
    fn grow(&mut self, function: &SetFunction, groups: usize, runtime: &Runtime<'_>) -> Result<()> {
        fn grow<T: Clone>(states: &mut Vec<T>, groups: usize, start: T) -> usize {
            let bytes = (groups - states.len()) * size_of::<T>();
            states.resize(groups, start);
            bytes
        }
        let bytes = match function {
            SetFunction::Count => 0,
            SetFunction::Sum | SetFunction::Average => {
                grow(&mut self.sums, groups, Scalar::integer(0))
            }
            SetFunction::Concat(_) => grow(&mut self.texts, groups, Some(String::new())),
            _ => grow(&mut self.chosen, groups, (UNBOUND, Scalar::Error)),
        };
        runtime.budget.charge(bytes + grow(&mut self.counts, groups, 0))
    }

    fn add(
        &mut self,
        aggregate: &Aggregate,
        batch: &Batch,
        groups: &[u32],
        arguments: Arguments,
        runtime: &Runtime<'_>,
    ) -> Result<()> {
        let Some(slots) = &aggregate.distinct else {
            return self.accumulate(
                &aggregate.function,
                groups,
                |row| batch.weight(row),
                arguments,
                runtime,
            );
        };
        let mut numbers = groups.to_vec();
        let terms = if let Arguments::Terms(terms) = arguments {
            terms
        } else {
            vec![TermId(0); batch.len]
        };
        self.seen.refine(0, &mut numbers, &terms, runtime.budget)?;
        for (level, &slot) in (1..).zip(slots) {
            self.seen.refine(level, &mut numbers, &batch.full_column(slot), runtime.budget)?;
        }
        let rows = first_rows(&numbers, &mut self.seen_count);
        let (groups, terms): (Vec<_>, Vec<_>) =
            rows.iter().map(|&it| (groups[it as usize], terms[it as usize])).unzip();
        let arguments = match aggregate.function {
            SetFunction::Sum | SetFunction::Average => Arguments::Scalars(runtime.scalars(&terms)),
            SetFunction::Min | SetFunction::Max => Arguments::ordered(terms, runtime),
            _ => Arguments::Terms(terms),
        };
        self.accumulate(&aggregate.function, &groups, |_| 1, arguments, runtime)
    }

    fn accumulate(
        &mut self,
        function: &SetFunction,
        groups: &[u32],
        weight: impl Fn(usize) -> u64,
        arguments: Arguments,
        runtime: &Runtime<'_>,
    ) -> Result<()> {
        let rows = groups.iter().map(|&group| group as usize).enumerate();
        let mut count = |group: usize, weight: u64| {
            let before = self.counts[group];
            self.counts[group] = before.saturating_add(weight);
            before
        };
        match (function, arguments) {
            (_, Arguments::Rows) => rows.for_each(|(row, group)| _ = count(group, weight(row))),
            (_, Arguments::Scalars(values)) => {
                for (row, group) in rows {
                    count(group, weight(row));
                    if weight(row) == 1 && self.sums[group].add_exact(&values[row]) {
                        continue;
                    }
                    let value = match i64::try_from(weight(row)) {
                        Ok(1) => values[row],
                        Ok(weight) => values[row].times(Scalar::integer(weight)),
                        Err(_) => Scalar::Unknown,
                    };
                    if self.sums[group].add_exact(&value) {
                        continue;
                    }
                    self.sums[group] = match self.sums[group].plus(value) {
                        Scalar::Unknown => add_large(
                            &mut self.large_sums,
                            group as u32,
                            self.sums[group],
                            values[row],
                            weight(row),
                            runtime,
                        ),
                        sum => sum,
                    };
                }
            }
            (SetFunction::Concat(separator), Arguments::Terms(terms)) => {
                let (mut buffer, mut bytes) = (String::new(), 0);
                for (row, group) in rows {
                    runtime.load(terms[row], &mut buffer);
                    let part =
                        (terms[row] != UNBOUND).then(|| Datum::parse(&buffer).spelling()).flatten();
                    let (Some(text), Some(part)) = (&mut self.texts[group], part) else {
                        self.texts[group] = None;
                        continue;
                    };
                    for _ in 0..weight(row) {
                        text.extend([if count(group, 1) > 0 { separator } else { "" }, &part]);
                        bytes += 1 + separator.len() + part.len();
                        if bytes > 1 << 16 {
                            runtime.budget.charge(std::mem::take(&mut bytes))?;
                        }
                    }
                }
                runtime.budget.charge(bytes)?;
            }
            (SetFunction::Count, Arguments::Terms(terms)) => rows.for_each(|(row, group)| {
                _ = count(group, if terms[row] == UNBOUND { 0 } else { weight(row) })
            }),
            (_, Arguments::Terms(terms)) => {
                for (row, group) in rows {
                    if self.chosen[group].0 == UNBOUND {
                        self.chosen[group].0 = terms[row];
                    }
                }
            }
            (_, Arguments::Ordered(terms, values)) => {
                let wanted =
                    if *function == SetFunction::Min { Ordering::Less } else { Ordering::Greater };
                if values
                    .iter()
                    .any(|it| matches!(it, Scalar::Unknown | Scalar::Node(_) | Scalar::String(_)))
                {
                    note_texts(runtime, &terms)?;
                }
                for (row, group) in rows.filter(|&(row, _)| terms[row] != UNBOUND) {
                    if let Some(order) = values[row].exact_order(&self.chosen[group].1)
                        && order != wanted
                    {
                        continue;
                    }
                    let (own, chosen) = ((terms[row], values[row]), &mut self.chosen[group]);
                    if chosen.0 == UNBOUND || compare(runtime, own, *chosen) == wanted {
                        *chosen = own;
                    }
                }
            }
        }
        Ok(())
    }

    fn finish(self, function: &SetFunction, runtime: &Runtime<'_>) -> Result<Vec<TermId>> {
        if matches!(function, SetFunction::Min | SetFunction::Max | SetFunction::Sample) {
            return Ok(self.chosen.into_iter().map(|it| it.0).collect());
        } else if self.counts.contains(&u64::MAX) {
            return Err(Error::limit(
                Limit::Size,
                "the fixed limit of 2^64 rows in one group was reached",
            ));
        } else if *function == SetFunction::Count {
            return self.counts.iter().map(|&count| runtime.integer(count.into())).collect();
        }
        let value = |group: usize| {
            if let SetFunction::Concat(_) = function {
                return self.texts[group].as_deref().map(Datum::string);
            }
            let sum = match self.sums[group] {
                Scalar::Unknown => self.large_sums[&(group as u32)].clone(),
                sum => sum.numeric()?,
            };
            match (function, self.counts[group]) {
                (SetFunction::Sum, _) | (_, 0) => Some(sum),
                (_, count) => sum.apply(Operator::Divide, &i128::from(count).into()),
            }
            .map(Datum::Number)
        };
        let groups = (0..self.counts.len()).into_par_iter().with_min_len(1024);
        // Small groups often have the same sum and count.
        let term = |(buffer, known): &mut (String, HashMap<_, _>), group: usize| {
            let key = match self.sums.get(group) {
                Some(&Scalar::Exact { units, scale: 0, is_integer })
                    if *function == SetFunction::Average =>
                {
                    Some((units, is_integer, self.counts[group]))
                }
                _ => None,
            };
            if let Some(&term) = key.and_then(|key| known.get(&key)) {
                return Ok(term);
            }
            let term = runtime.intern_datum(value(group), buffer)?;
            known.extend(key.map(|key| (key, term)));
            Ok(term)
        };
        groups.map_init(Default::default, term).collect()
    }
}

/// Adds where scalars cannot, and gives the group's new entry in [`Accumulator::sums`].
#[cold]
fn add_large(
    sums: &mut HashMap<u32, Numeric>,
    group: u32,
    sum: Scalar,
    value: Scalar,
    weight: u64,
    runtime: &Runtime<'_>,
) -> Scalar {
    let value = match value {
        Scalar::Other(term) => Datum::parse(&runtime.text(term)).numeric(),
        other => other.numeric(),
    };
    let value = value.and_then(|value| value.apply(Operator::Multiply, &i128::from(weight).into()));
    let sum = sums.remove(&group).or_else(|| sum.numeric());
    let Some(sum) = sum.zip(value).and_then(|(sum, value)| sum.apply(Operator::Add, &value)) else {
        return Scalar::Error;
    };
    sums.insert(group, sum);
    Scalar::Unknown
}
