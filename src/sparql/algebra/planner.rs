//! A node to the steps that join it with the rows before them.
//!
//! Bindings pass sideways: an OPTIONAL, an EXISTS or a UNION runs on the rows so far, through the
//! indexes. A binding that would change a node's solutions is moved out of its way, and compared with
//! them afterwards. A filter waits until its variables are bound, and is applied there.

use super::batch::{BATCH_ROWS, Batch, Slot, Slots, Table};
use super::driver::{Consumer, drive};
use super::expression::Evaluator;
use super::join_order::{Estimate, Move, Search, pairs};
use super::node::{Computation, Kind, Node, mentioned_in};
use super::runtime::Runtime;
use super::step::{Action, Assign, Count, Effect, Memo, Probe, Profile, Source, Step, mark_live};
use crate::engine::Relation;
use crate::error::Result;
use crate::owl::{Expression, Function};
use std::cell::Cell;
use std::time::Instant;

/// A pipeline that costs this much has its first scan cut into tasks, however short that is.
const COST_WORTH_SHARING: f64 = 20_000.0;
const TASKS: usize = 16;

pub struct Pipeline<'a> {
    pub steps: Vec<Step<'a>>,
    pub start: Instant,
}

impl<'a> Pipeline<'a> {
    /// Its rows bind the `needed` slots. Unless it `counts`, a row may come more or less often than it should.
    pub fn new(
        runtime: &Runtime<'_>,
        node: &'a Node,
        needed: &Slots,
        counts: bool,
    ) -> Result<Self> {
        let (start, next_slot) = (Instant::now(), Cell::new(runtime.names.len()));
        let state = State {
            estimate: Estimate { rows: 1.0, ..Estimate::default() },
            is_start: true,
            counts,
            ..State::default()
        };
        let mut planner = Planner {
            runtime,
            next_slot: &next_slot,
            steps: Vec::new(),
            waiting: Vec::new(),
            state,
        };
        planner.node(node, needed)?;
        let Planner { mut steps, state, .. } = planner;
        mark_live(&mut steps, &mut needed.clone());
        if let Some(Step { action: Action::Probe(scan), .. }) = steps.first_mut()
            && state.estimate.cost > COST_WORTH_SHARING
        {
            scan.chunk = scan.table.rows.len.div_ceil(TASKS).clamp(1, BATCH_ROWS);
        }
        Ok(Self { steps, start })
    }
}

/// What is known of the rows that reach the next step.
#[derive(Clone, Default)]
struct State {
    estimate: Estimate,
    possible: Slots,
    /// Within EXISTS, the slots of the row that is tested. They stand for their terms everywhere.
    given: Slots,
    /// Whether there is just the one empty row.
    is_start: bool,
    /// A slot that no two rows have the same term in.
    unique: Option<Slot>,
    counts: bool,
}

#[derive(Clone)]
struct Waiting<'a> {
    condition: &'a Computation,
    /// It can be applied once these are certain.
    needs: Slots,
}

struct Planner<'a, 'p, 'r> {
    runtime: &'p Runtime<'r>,
    next_slot: &'p Cell<Slot>,
    steps: Vec<Step<'a>>,
    waiting: Vec<Waiting<'a>>,
    state: State,
}

impl<'a, 'p, 'r> Planner<'a, 'p, 'r> {
    /// A planner for steps that run within the next one.
    fn nested(&self) -> Self {
        let Self { runtime, next_slot, .. } = *self;
        Self {
            runtime,
            next_slot,
            steps: Vec::new(),
            waiting: Vec::new(),
            state: self.state.clone(),
        }
    }

    fn new_slot(&self) -> Slot {
        self.next_slot.replace(self.next_slot.get() + 1)
    }

    fn certain(&self) -> &Slots {
        &self.state.estimate.certain
    }

    fn push(&mut self, action: Action<'a>, label: impl FnOnce(&Runtime<'_>) -> String) {
        let label = if self.runtime.is_profiled { label(self.runtime) } else { String::new() };
        if matches!(
            action,
            Action::Probe(_)
                | Action::Extend(..)
                | Action::Walk { .. }
                | Action::Optional(..)
                | Action::Union(_)
        ) {
            (self.state.is_start, self.state.unique) = (false, None);
        }
        let profile = Profile { label, estimate: self.state.estimate.rows, ..Profile::default() };
        self.steps.push(Step { action, live: Vec::new(), profile });
    }

    fn node(&mut self, node: &'a Node, needed: &Slots) -> Result<()> {
        let hidden = &(&node.sensitive() & &self.state.possible) - &self.state.given;
        let is_linked = node
            .mentioned
            .iter()
            .any(|it| self.state.possible.contains(it) && !hidden.contains(it));
        let is_composite = !node.is_leaf() && !matches!(node.kind, Kind::Join(_));
        let may_stand_alone = !self.state.is_start && node.mentioned.is_disjoint(&self.state.given);
        if is_composite && may_stand_alone && (node.is_volatile || !is_linked) {
            // Once is enough, and a function such as `RAND` must not be called for each row before.
            let table = self.table(node, &(&node.possible & &(needed | &self.state.possible)))?;
            self.probe(Source::Owned(table.into()), node, "the rows above")?;
        } else {
            self.hiding(&hidden, needed, |planner, needed| planner.operator(node, needed))?;
        }
        self.apply_ready(false)
    }

    /// The node's rows, apart from any before.
    fn table(&self, node: &Node, slots: &Slots) -> Result<Table> {
        let (pipeline, budget) =
            (Pipeline::new(self.runtime, node, slots, true)?, self.runtime.budget);
        let (mut rows, slots) = (Batch::default(), Vec::from_iter(slots.iter().copied()));
        let consume = &mut |batch: Batch| {
            batch.unweighted(&slots, usize::MAX, budget, &mut |it| {
                Ok(rows.store(&it, &slots, budget)?)
            })
        };
        drive(
            self.runtime,
            &pipeline.steps,
            Consumer { prepare: &Ok, consume, is_limited: false },
        )?;
        pipeline.report(self.runtime, "independent part", rows.len);
        Ok(Table { rows, slots })
    }

    /// Plans with these slots unbound, and then drops the rows that disagree with what they held.
    fn hiding(
        &mut self,
        hidden: &Slots,
        needed: &Slots,
        plan: impl FnOnce(&mut Self, &Slots) -> Result<()>,
    ) -> Result<()> {
        if hidden.is_empty() {
            return plan(self, needed);
        }
        let (waiting, mut moved) = (std::mem::take(&mut self.waiting), Vec::new());
        for &from in hidden {
            let to = self.new_slot();
            self.state.possible.remove(&from);
            moved.push((from, to, self.state.estimate.certain.remove(&from)));
            self.push(Action::Move { from, to }, |runtime| {
                format!("set {} aside", runtime.names[from])
            });
        }
        plan(self, &(needed | hidden))?;
        for (slot, aside, was_certain) in moved {
            self.state.possible.insert(slot);
            self.state.estimate.certain.extend(was_certain.then_some(slot));
            let assign =
                Assign { slot, value: Evaluator::variable(aside), unifies: true, is_strict: false };
            self.push(Action::Assign(assign), |runtime| format!("compare {}", runtime.names[slot]));
        }
        self.waiting = waiting;
        Ok(())
    }

    fn operator(&mut self, node: &'a Node, needed: &Slots) -> Result<()> {
        // Each row must then be made, as it gets a value of its own.
        let with = |more: &Slots, inner: &Node| {
            &(needed | more) | if node.is_volatile { &inner.possible } else { more }
        };
        let counts = self.state.counts;
        self.state.counts |= node.is_volatile;
        match &node.kind {
            Kind::Join(parts) => self.join(&Vec::from_iter(parts), needed, true)?,
            Kind::Union(branches) => self.union(
                branches.iter().map(|branch| move |it: &mut Self| it.node(branch, needed)),
            )?,
            Kind::Filter(inner, conditions) => self.filtered(
                inner,
                conditions,
                &inner.possible,
                &with(&mentioned_in(conditions), inner),
            )?,
            Kind::Extend(inner, slot, value) => {
                self.node(inner, &with(&value.mentioned, inner))?;
                self.assign(*slot, value, false)?;
                self.state.estimate.certain.extend(node.certain.get(slot));
            }
            Kind::LeftJoin(left, right, conditions) => {
                let read = mentioned_in(conditions);
                self.node(left, &with(&(&read | &right.mentioned), left))?;
                self.apply_ready(true)?;
                let mut inner = self.nested();
                inner.filtered(right, conditions, &node.possible, &with(&read, right))?;
                let Estimate { rows, cost, .. } = inner.state.estimate;
                (self.state.estimate.rows, self.state.estimate.cost) =
                    (rows.max(self.state.estimate.rows), cost);
                self.state.possible = inner.state.possible;
                self.push(Action::Optional(inner.steps, self.new_slot()), |_| "optional".into());
            }
            Kind::Minus(left, right) => {
                self.node(left, &(needed | &right.possible))?;
                let shared = &left.possible & &right.possible;
                if !left.certain.is_disjoint(&right.certain) {
                    self.count(&[right], Effect::Keep(false), self.state.given.clone(), "minus")?;
                } else if !shared.is_empty() {
                    let table = self.table(right, &shared)?;
                    let probe = self.new_probe(Source::Owned(table.into()), &right.certain)?;
                    self.push(Action::Minus(probe), |_| "minus the rows above".into());
                }
            }
            _ => self.join(&[node], needed, true)?,
        }
        self.state.counts = counts;
        Ok(())
    }

    /// `visible` holds the slots that the conditions can see.
    fn filtered(
        &mut self,
        inner: &'a Node,
        conditions: &'a [Computation],
        visible: &Slots,
        needed: &Slots,
    ) -> Result<()> {
        let early = conditions.iter().filter(|it| !it.is_volatile);
        self.waiting.extend(
            early.map(|condition| Waiting { condition, needs: &condition.mentioned & visible }),
        );
        self.apply_ready(false)?;
        self.node(inner, needed)?;
        let is_own = |it: &mut Waiting<'_>| {
            conditions.as_ptr_range().contains(&std::ptr::from_ref(it.condition))
        };
        let mut late: Vec<_> = self.waiting.extract_if(.., is_own).map(|it| it.condition).collect();
        late.extend(conditions.iter().filter(|it| it.is_volatile));
        late.sort_by_key(|condition| !condition.tests.is_empty());
        late.into_iter().try_for_each(|condition| self.filter(condition))
    }

    /// Applies the waiting filters whose slots are bound. One with EXISTS may cost more than a join.
    fn apply_ready(&mut self, with_tests: bool) -> Result<()> {
        let certain = &self.state.estimate.certain;
        let is_ready = |it: &mut Waiting<'_>| {
            it.needs.is_subset(certain) && (with_tests || it.condition.tests.is_empty())
        };
        let ready: Vec<_> = self.waiting.extract_if(.., is_ready).collect();
        ready.into_iter().try_for_each(|it| self.filter(it.condition))
    }

    fn filter(&mut self, condition: &'a Computation) -> Result<()> {
        let (tested, wanted) = match &condition.expression {
            Expression::Call(Function::Not, operands) => (&operands[0], false),
            other => (other, true),
        };
        if let [(slot, test)] = &condition.tests[..]
            && *tested == Expression::Variable(*slot)
        {
            let label = if wanted { "exists" } else { "not exists" };
            return self.count(&[test], Effect::Keep(wanted), self.state.possible.clone(), label);
        }
        let evaluator = self.evaluator(condition)?;
        self.state.estimate.filter();
        self.push(Action::Filter(evaluator), |runtime| {
            format!("filter {}", runtime.show(&condition.expression))
        });
        Ok(())
    }

    fn evaluator(&mut self, computation: &'a Computation) -> Result<Evaluator<'a>> {
        for (slot, test) in &computation.tests {
            self.count(
                &[test],
                Effect::Mark(*slot),
                self.state.possible.clone(),
                &format!("test {}", self.runtime.names[*slot]),
            )?;
        }
        Evaluator::new(&computation.expression, self.runtime)
    }

    fn assign(&mut self, slot: Slot, computation: &'a Computation, is_strict: bool) -> Result<()> {
        let value = self.evaluator(computation)?;
        let unifies = !self.state.possible.insert(slot);
        self.state.estimate.cost += 10.0 * self.state.estimate.rows;
        self.push(Action::Assign(Assign { slot, value, unifies, is_strict }), |runtime| {
            format!("bind {} to {}", runtime.names[slot], runtime.show(&computation.expression))
        });
        Ok(())
    }

    fn union(
        &mut self,
        branches: impl Iterator<Item = impl FnOnce(&mut Self) -> Result<()>>,
    ) -> Result<()> {
        let (mut all, mut after) = (Vec::new(), Vec::new());
        for plan in branches {
            self.runtime.budget.check()?;
            let mut branch = self.nested();
            plan(&mut branch)?;
            all.push(branch.steps);
            after.push(branch.state);
        }
        let State { estimate, possible, .. } = &mut self.state;
        estimate.rows = after.iter().map(|it| it.estimate.rows).sum::<f64>().min(1e30);
        estimate.cost += after.iter().map(|it| it.estimate.cost - estimate.cost).sum::<f64>();
        possible.extend(after.iter().flat_map(|it| &it.possible));
        estimate.certain.extend(
            after
                .into_iter()
                .map(|it| it.estimate.certain)
                .reduce(|a, b| &a & &b)
                .unwrap_or_default(),
        );
        self.push(Action::Union(all), |_| "union".into());
        Ok(())
    }

    /// Counts the joint solutions of some nodes for each row.
    fn count(
        &mut self,
        parts: &[&'a Node],
        effect: Effect,
        given: Slots,
        label: &str,
    ) -> Result<()> {
        let mut inner = self.nested();
        (inner.state.given, inner.state.counts) = (given, effect == Effect::Weigh);
        let flat = parts.iter().flat_map(|&part| {
            if let Kind::Join(inner) = &part.kind { inner.iter().collect() } else { vec![part] }
        });
        let flat: Vec<_> = flat.collect();
        let is_simple = matches!(flat[..], [only] if matches!(only.kind, Kind::Relation(..)) && !only.certain.is_disjoint(self.certain()));
        inner.join(&flat, &Slots::new(), is_simple)?;
        let read: Slots = parts
            .iter()
            .flat_map(|it| it.mentioned.intersection(&self.state.possible))
            .copied()
            .collect();
        let key = read.first().copied();
        let repeats = key.is_none() || key != self.state.unique && !is_simple;
        let memo = (read.len() <= 1 && repeats && !parts.iter().any(|it| it.is_volatile))
            .then(|| Box::new(Memo { key, counts: Default::default() }));
        self.state.estimate.cost = inner.state.estimate.cost;
        let count =
            Count { steps: inner.steps, effect, row: self.new_slot(), reads: Vec::new(), memo };
        self.push(Action::Count(count), |_| label.into());
        Ok(())
    }

    fn join(&mut self, parts: &[&'a Node], needed: &Slots, folds_at_once: bool) -> Result<()> {
        // An index cannot be asked for a slot that only some rows bind.
        let indexed = parts
            .iter()
            .filter(|it| matches!(it.kind, Kind::Relation(..) | Kind::Closure(_) | Kind::Table(_)));
        let indexed: Slots = indexed.flat_map(|it| &it.certain).copied().collect();
        let unsure = &(&indexed & &self.state.possible) - self.certain();
        if let Some(&slot) = unsure.first()
            && indexed.is_disjoint(self.certain())
            && parts.iter().all(|it| it.is_leaf())
            && unsure.len() <= 3
        {
            let branch = |is_bound: bool| {
                move |planner: &mut Self| {
                    planner.push(Action::Filter(Evaluator::boundness(slot, is_bound)), |runtime| {
                        format!(
                            "where {} is {}",
                            runtime.names[slot],
                            if is_bound { "bound" } else { "unbound" }
                        )
                    });
                    let _ = if is_bound {
                        planner.state.estimate.certain.insert(slot)
                    } else {
                        planner.state.possible.remove(&slot)
                    };
                    planner.join(parts, needed, folds_at_once)
                }
            };
            return self.union([true, false].into_iter().map(branch));
        }
        self.hiding(&unsure, needed, |planner, needed| {
            planner.ordered(parts, needed, folds_at_once)
        })
    }

    fn ordered(&mut self, parts: &[&'a Node], needed: &Slots, folds_at_once: bool) -> Result<()> {
        let needed = &(needed | &self.state.possible);
        let filters: Vec<_> = self
            .waiting
            .iter()
            .filter(|it| it.condition.tests.is_empty())
            .map(|it| &it.needs)
            .collect();
        let search = Search {
            parts,
            needed,
            filters: &filters,
            folds_at_once: folds_at_once && !self.state.is_start,
        };
        let mut left = vec![true; parts.len()];
        for step in search.best(&self.state.estimate) {
            self.runtime.budget.check()?;
            match step {
                Move::Scan { part, side } => self.scan(parts[part], side)?,
                Move::Join(part) => {
                    left[part] = false;
                    let rest: Vec<_> =
                        parts.iter().zip(&left).filter(|it| *it.1).map(|it| *it.0).collect();
                    if parts[part].is_leaf() {
                        self.leaf(parts[part])?;
                    } else {
                        self.node(
                            parts[part],
                            &rest
                                .iter()
                                .flat_map(|it| &it.mentioned)
                                .chain(needed)
                                .copied()
                                .collect(),
                        )?;
                    }
                    // The order took the slots that only some of its rows bind for unbound.
                    let unsure = &parts[part].possible - self.certain();
                    if rest.iter().any(|it| !it.mentioned.is_disjoint(&unsure)) {
                        return self.join(&rest, needed, true);
                    }
                }
                Move::Fold(folded) => {
                    folded.iter().for_each(|&part| left[part] = false);
                    self.fold(&folded.iter().map(|&part| parts[part]).collect::<Vec<_>>())?;
                }
            }
            self.apply_ready(false)?;
        }
        debug_assert!(!left.contains(&true), "every part is joined");
        Ok(())
    }

    fn fold(&mut self, parts: &[&'a Node]) -> Result<()> {
        let mut after = self.state.estimate.clone();
        after.fold(parts);
        if let [only] = parts
            && let Some((table, slots)) = pairs(only)
            && let Some(side) = slots.iter().position(|slot| self.certain().contains(slot))
        {
            self.state.estimate = after;
            let action = match self.state.counts {
                true => Action::Degree(table.adjacency(side), slots[side]),
                false => Action::Key(table.keys(side), slots[side]),
            };
            self.push(action, |_| format!("count {}", only.label));
            return Ok(());
        }
        let effect = if self.state.counts { Effect::Weigh } else { Effect::Keep(true) };
        self.count(parts, effect, self.state.given.clone(), "count")?;
        self.state.estimate.rows = after.rows;
        Ok(())
    }

    fn scan(&mut self, node: &'a Node, side: usize) -> Result<()> {
        let (slot, terms) = match (&node.kind, pairs(node)) {
            (Kind::Closure(closure), _) => (closure.ends[side], closure.starts(side)),
            (_, Some((table, slots))) => (slots[side], table.keys(side).terms()),
            _ => unreachable!("only properties and paths have ends"),
        };
        let was_start = self.state.is_start;
        self.state.estimate.scan(slot, terms.len());
        self.state.possible.insert(slot);
        let probe = Probe::new(
            Source::Owned(Table::of_column(slot, terms).into()),
            Vec::new(),
            Vec::new(),
            self.runtime.budget,
        )?;
        self.push(Action::Probe(probe), |runtime| {
            format!("scan {} in {}", runtime.names[slot], node.label)
        });
        self.state.unique = was_start.then_some(slot);
        Ok(())
    }

    fn leaf(&mut self, node: &'a Node) -> Result<()> {
        let is_bound = |slot: &Slot| self.certain().contains(slot);
        let (action, verb) = match (&node.kind, pairs(node)) {
            (_, Some((table, slots))) => match slots.each_ref().map(is_bound) {
                [true, true] => {
                    // The shorter lists are searched.
                    let side = usize::from(table.keys(1).len() > table.keys(0).len());
                    (Action::Edge(table.adjacency(side), slots[side], slots[1 - side]), "check")
                }
                [_, is_backward] => {
                    let side = usize::from(is_backward);
                    (Action::Extend(table.adjacency(side), slots[side], slots[1 - side]), "follow")
                }
            },
            (Kind::Relation(relation, slots), _) if let Relation::Set(set) = &**relation => {
                if !is_bound(&slots[0]) {
                    let was_start = self.state.is_start;
                    let members = Table::of_column(slots[0], set.rows().cells.clone());
                    self.probe(Source::Owned(members.into()), node, &node.label)?;
                    self.state.unique = was_start.then_some(slots[0]);
                    return Ok(());
                }
                (Action::Member(set, slots[0]), "check")
            }
            (Kind::Closure(closure), _) => {
                let bound = closure.ends.each_ref().map(is_bound);
                // Where both ends are bound, the one with fewer terms has fewer walks.
                let size = |side: usize| {
                    self.state
                        .estimate
                        .domains
                        .get(&closure.ends[side])
                        .copied()
                        .unwrap_or(f64::MAX)
                };
                let side = usize::from(!bound[0] || bound[1] && size(1) < size(0));
                (Action::Walk { closure, side, binds: !bound[1 - side] }, "walk")
            }
            (Kind::Table(table), _) => {
                return self.probe(Source::Borrowed(table), node, &node.label);
            }
            (Kind::Function(slot, value), _) => {
                self.assign(*slot, value, true)?;
                self.state.estimate.certain.insert(*slot);
                return Ok(());
            }
            _ => unreachable!("the node is a leaf"),
        };
        self.state.estimate.join(node);
        self.state.possible.extend(&node.possible);
        self.push(action, |_| format!("{verb} {}", node.label));
        Ok(())
    }

    fn new_probe(&self, table: Source<'a>, certain: &Slots) -> Result<Probe<'a>> {
        let common = table.slots.iter().copied().filter(|slot| self.state.possible.contains(slot));
        let (keys, shared) =
            common.partition(|slot| certain.contains(slot) && self.certain().contains(slot));
        Probe::new(table, keys, shared, self.runtime.budget)
    }

    /// `table` holds the rows of `node`.
    fn probe(&mut self, table: Source<'a>, node: &Node, label: &str) -> Result<()> {
        let probe = self.new_probe(table, &node.certain)?;
        let verb = if probe.keys.is_empty() { "scan" } else { "join" };
        self.state.estimate.join(node);
        self.state.possible.extend(&node.possible);
        self.push(Action::Probe(probe), |_| format!("{verb} {label}"));
        Ok(())
    }
}
