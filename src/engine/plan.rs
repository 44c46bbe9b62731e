//! A rule body compiled to steps, in an order chosen from the sizes of its relations.

use super::adjacency::Adjacency;
use super::closure::Closure;
use super::hash_index::{Columns, HashIndex};
use super::order::{Input, choose_order};
use super::rows::PARALLEL_ROWS;
use super::{Partition, Relation, Rows, Set, Table};
use crate::datalog::{Atom, Builtin, Condition, Rule, Term};
use crate::term::TermId;
use rayon::prelude::*;
use smallvec::SmallVec;
use std::ops::Range;
use std::sync::Arc;

/// A register of the join. The rule's variables come first, then its constants.
pub type Slot = usize;
pub type Slots = SmallVec<[Slot; 4]>;

/// What a step does with one column of a row.
#[derive(Clone, Copy, Debug)]
pub enum Column {
    Bind(Slot),
    Match(Slot),
}

pub enum Step<'a> {
    Scan {
        rows: &'a Rows,
        range: Range<usize>,
        columns: SmallVec<[Column; 4]>,
    },
    Member(&'a Set, Slot),
    /// Binds `to` to each term that is a partner in all the lists: a multiway intersection.
    Extend {
        lists: Vec<(Adjacency<'a>, Slot)>,
        to: Slot,
    },
    Edge {
        adjacency: Adjacency<'a>,
        from: Slot,
        to: Slot,
    },
    Probe {
        rows: &'a Rows,
        index: Arc<HashIndex>,
        key: Slots,
        columns: SmallVec<[Column; 4]>,
    },
    /// `from` stands in `column` of the closure.
    Reach {
        closure: &'a Closure,
        column: usize,
        from: Slot,
        to: Column,
    },
    /// Passes where the step, whose slots are all bound, does not.
    Absent(Box<Step<'a>>),
    Distinct(Slot, Slot),
    Call {
        builtin: &'a Builtin,
        arguments: Slots,
        result: Option<Column>,
    },
    /// Passes each combination of the slots once, since later steps read no others.
    Unseen(Slots),
}

pub struct JoinPlan<'a> {
    pub steps: Vec<Step<'a>>,
    /// The registers at the start.
    pub registers: Vec<TermId>,
    pub head: Slots,
    /// From this step on the head is bound, so one match is enough.
    pub head_bound_at: usize,
    /// Whether no row comes out twice.
    pub distinct: bool,
}

/// The rows of one body atom that a rule has not met yet.
#[derive(Clone)]
pub struct Delta {
    pub atom: usize,
    pub range: Range<usize>,
}

struct Compiler<'a> {
    steps: Vec<Step<'a>>,
    registers: Vec<TermId>,
    bound: Vec<bool>,
    distinct: bool,
}

impl<'a> JoinPlan<'a> {
    /// `relations` holds those of the body's atoms, then those of the negated ones.
    pub fn new(
        rule: &'a Rule,
        relations: &[&'a Relation],
        delta: Option<Delta>,
        partition: &Partition,
    ) -> Self {
        let variables = rule.variable_count();
        let mut compiler = Compiler {
            steps: Vec::new(),
            registers: vec![TermId::default(); variables],
            bound: vec![false; variables],
            distinct: true,
        };
        let mut slots = |terms: &[Term]| compiler.slots(terms, partition);
        let head = slots(&rule.head.terms);
        let input = |(atom, relation): (&Atom, &&'a Relation)| Input {
            relation,
            slots: slots(&atom.terms),
        };
        let mut inputs: Vec<_> = rule.atoms().skip(1).zip(relations).map(input).collect();
        let mut negated = inputs.split_off(rule.body.len());
        let mut conditions: Vec<_> = rule
            .conditions
            .iter()
            .map(|condition| (condition, slots(&condition.terms())))
            .collect();

        if inputs.len() > 2 && delta.is_none() {
            count_keys(&inputs);
        }
        let order =
            choose_order(&inputs, &compiler.registers, &compiler.bound, &head, delta.as_ref());
        build_indexes(&inputs, &order.indexes);
        let mut head_bound_at = None;
        let mut dead = 0;
        compiler.add_ready_filters(&mut conditions, &mut negated);
        for (position, stage) in order.stages.iter().enumerate() {
            if head_bound_at.is_none() && compiler.all_bound(&head) {
                head_bound_at = Some(compiler.steps.len());
            }
            let input = &inputs[stage.atom];
            let later = order.stages[position..].iter().map(|stage| &inputs[stage.atom]);
            let joins_left = later.clone().filter(|input| input.slots.len() > 1).count();
            if joins_left >= 2 && !compiler.all_bound(&input.slots) {
                let read = later.chain(&negated).map(|input| &input.slots);
                let read = read.chain(conditions.iter().map(|(_, slots)| slots)).chain([&head]);
                compiler.project(read.flatten().copied().collect(), variables, &mut dead);
            }
            match &delta {
                Some(delta) if position == 0 => compiler.scan(input, Some(delta.range.clone())),
                _ if stage.scan => compiler.scan(input, None),
                _ => compiler.look_up(input, stage.key),
            }
            compiler.add_ready_filters(&mut conditions, &mut negated);
        }
        let head_bound_at = head_bound_at.unwrap_or(compiler.steps.len());
        let projects = compiler.steps[..head_bound_at]
            .iter()
            .flat_map(Step::binds)
            .any(|slot| !head.contains(&slot));
        let Compiler { steps, registers, distinct, .. } = compiler;
        Self { steps, registers, head, head_bound_at, distinct: distinct && !projects }
    }
}

/// The order of a longer join depends on the keys of all its tables, so they are found side by side.
fn count_keys(inputs: &[Input<'_>]) {
    let large = inputs.iter().filter_map(|input| match input.relation {
        Relation::Table(table) if table.has_adjacency() && table.rows().len >= PARALLEL_ROWS => {
            Some(table)
        }
        _ => None,
    });
    let mut columns: Vec<_> = large.flat_map(|table| [(table, 0), (table, 1)]).collect();
    columns.retain(|&(table, column)| !table.has_keys(column));
    if columns.len() > 1 {
        columns.into_par_iter().with_max_len(1).for_each(|(table, column)| _ = table.keys(column));
    }
}

/// Builds the adjacency arrays that a plan needs side by side.
fn build_indexes(inputs: &[Input<'_>], indexes: &[(usize, usize)]) {
    let large = indexes.iter().filter_map(|&(atom, column)| match inputs[atom].relation {
        Relation::Table(table) if table.rows().len >= PARALLEL_ROWS => Some((table, column)),
        _ => None,
    });
    let mut large: Vec<(&Table, usize)> = large.collect();
    large.sort_by_key(|&(table, column)| (std::ptr::from_ref(table), column));
    large.dedup_by_key(|&mut (table, column)| (std::ptr::from_ref(table), column));
    if large.len() > 1 {
        large
            .into_par_iter()
            .with_max_len(1)
            .for_each(|(table, column)| _ = table.adjacency(column));
    }
}

impl Step<'_> {
    fn binds(&self) -> Slots {
        let bound = |column: &Column| match column {
            Column::Bind(slot) => Some(*slot),
            Column::Match(_) => None,
        };
        match self {
            Self::Scan { columns, .. } | Self::Probe { columns, .. } => {
                columns.iter().filter_map(bound).collect()
            }
            Self::Extend { to, .. } => [*to].into_iter().collect(),
            Self::Reach { to, .. } | Self::Call { result: Some(to), .. } => {
                bound(to).into_iter().collect()
            }
            _ => Slots::new(),
        }
    }
}

impl<'a> Compiler<'a> {
    fn slots(&mut self, terms: &[Term], partition: &Partition) -> Slots {
        let slot = |term: &Term| match *term {
            Term::Variable(variable) => variable.0 as usize,
            Term::Constant(constant) => {
                self.registers.push(partition.representative(constant));
                self.bound.push(true);
                self.registers.len() - 1
            }
        };
        terms.iter().map(slot).collect()
    }

    fn all_bound(&self, slots: &[Slot]) -> bool {
        slots.iter().all(|&slot| self.bound[slot])
    }

    fn column(&mut self, slot: Slot) -> Column {
        match std::mem::replace(&mut self.bound[slot], true) {
            true => Column::Match(slot),
            false => Column::Bind(slot),
        }
    }

    /// Keeps long paths polynomial: once a variable is read no more, repeats of the rest are cut.
    fn project(&mut self, read: Slots, variables: usize, dead: &mut usize) {
        let bound = (0..variables).filter(|&slot| self.bound[slot]);
        let live: Slots = bound.clone().filter(|slot| read.contains(slot)).collect();
        if std::mem::replace(dead, bound.count() - live.len()) < *dead {
            self.steps.push(Step::Unseen(live));
        }
    }

    fn scan(&mut self, input: &Input<'a>, range: Option<Range<usize>>) {
        let (rows, slots) = match input.relation {
            Relation::Closure(closure) => (closure.ends(0), &input.slots[..1]),
            Relation::Set(set) => (set.rows(), &input.slots[..]),
            Relation::Table(table) => {
                table.count_scan();
                (table.rows(), &input.slots[..])
            }
        };
        self.distinct &= input.relation.is_distinct();
        let columns = slots.iter().map(|&slot| self.column(slot)).collect();
        self.steps.push(Step::Scan { rows, range: range.unwrap_or(0..rows.len), columns });
        if let Relation::Closure(_) = input.relation {
            self.look_up(input, 0);
        }
    }

    /// Joins an atom by the bound column `key`, or by all bound columns where it is hashed.
    fn look_up(&mut self, input: &Input<'a>, key: usize) {
        let slots = &input.slots;
        let step = match input.relation {
            Relation::Set(set) => Step::Member(set, slots[0]),
            Relation::Closure(closure) => Step::Reach {
                closure,
                column: key,
                from: slots[key],
                to: self.column(slots[1 - key]),
            },
            Relation::Table(table) if table.has_adjacency() => {
                let (adjacency, from) = (table.adjacency(key), slots[key]);
                match (self.column(slots[1 - key]), self.steps.last_mut()) {
                    (Column::Bind(to), _) => Step::Extend { lists: vec![(adjacency, from)], to },
                    (Column::Match(slot), Some(Step::Extend { lists, to }))
                        if slot == *to && from != slot =>
                    {
                        return lists.push((adjacency, from));
                    }
                    (Column::Match(to), _) => Step::Edge { adjacency, from, to },
                }
            }
            Relation::Table(table) => {
                let bound: Columns =
                    (0..slots.len()).filter(|&column| self.bound[slots[column]]).collect();
                self.distinct &= table.is_distinct();
                Step::Probe {
                    rows: table.rows(),
                    key: bound.iter().map(|&column| slots[column]).collect(),
                    index: table.hash_index(bound),
                    columns: slots.iter().map(|&slot| self.column(slot)).collect(),
                }
            }
        };
        self.steps.push(step);
    }

    fn add_ready_filters(
        &mut self,
        conditions: &mut Vec<(&'a Condition, Slots)>,
        negated: &mut Vec<Input<'a>>,
    ) {
        let needs = |condition: &Condition| match condition {
            Condition::Distinct(..) => 2,
            Condition::Call { arguments, .. } => arguments.len(),
        };
        while let Some(ready) = conditions
            .iter()
            .position(|(condition, slots)| self.all_bound(&slots[..needs(condition)]))
        {
            let (condition, slots) = conditions.remove(ready);
            let step = match condition {
                Condition::Distinct(..) => Step::Distinct(slots[0], slots[1]),
                Condition::Call { builtin, arguments, .. } => Step::Call {
                    builtin,
                    result: slots.get(arguments.len()).map(|&slot| self.column(slot)),
                    arguments: slots[..arguments.len()].into(),
                },
            };
            self.steps.push(step);
        }
        while let Some(ready) = negated.iter().position(|input| self.all_bound(&input.slots)) {
            let outer = std::mem::take(&mut self.steps);
            self.look_up(&negated.remove(ready), 0);
            let inner = std::mem::replace(&mut self.steps, outer);
            self.steps.extend(inner.into_iter().map(|test| Step::Absent(Box::new(test))));
        }
    }
}
