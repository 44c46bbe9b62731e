//! Semi-naive evaluation, one stratum at a time.

use super::join::Join;
use super::oracle::Types;
use super::plan::{Delta, JoinPlan};
use super::reduce::reduce;
use super::shortcuts::{Recursion, projected_column};
use super::{Database, Host, Relation, Rows, Table};
use crate::budget::Budget;
use crate::datalog::{PredicateId, Program, Rule, Stratum};
use crate::error::Result;
use crate::hash::HashMap;
use smallvec::SmallVec;
use std::collections::VecDeque;
use std::sync::Arc;

/// A row of a growing table also takes a place in hash tables.
const GROWING_BYTES_PER_ROW: usize = 24;

pub struct Evaluation<'a> {
    pub(super) database: &'a Database,
    program: &'a Program,
    host: &'a dyn Host,
    pub(super) budget: &'a Budget,
    finished: HashMap<PredicateId, Arc<Relation>>,
    /// The relations of the stratum at hand.
    growing: HashMap<PredicateId, Relation>,
}

/// A rule of a recursive stratum, and how many rows of each body atom it has met.
struct Progress<'a> {
    rule: &'a Rule,
    met: Option<SmallVec<[usize; 4]>>,
    queued: bool,
}

impl<'a> Evaluation<'a> {
    pub fn new(
        database: &'a Database,
        program: &'a Program,
        host: &'a dyn Host,
        budget: &'a Budget,
    ) -> Self {
        Self {
            database,
            program,
            host,
            budget,
            finished: HashMap::default(),
            growing: HashMap::default(),
        }
    }

    /// The relation of a predicate of an earlier stratum.
    pub fn relation(&self, predicate: PredicateId) -> &Arc<Relation> {
        self.database.derived(predicate).unwrap_or_else(|| &self.finished[&predicate])
    }

    fn current(&self, predicate: PredicateId) -> &Relation {
        self.growing.get(&predicate).unwrap_or_else(|| self.relation(predicate))
    }

    pub fn derive(&mut self, stratum: &Stratum, limit: usize) -> Result<()> {
        let rules: Vec<_> = stratum.rules.iter().map(|&rule| &self.program.rules[rule]).collect();
        if let [predicate] = stratum.predicates[..]
            && !stratum.has_oracle
            && self.program.signature[predicate].arity != 1
            && let Some(recursion) =
                Recursion::of(predicate, &rules, self.host.facts(predicate).is_some())
        {
            let relation = self.derive_table(predicate, &rules, recursion, limit)?;
            self.finish(predicate, relation);
            return Ok(());
        }
        for &predicate in &stratum.predicates {
            let arity = self.program.signature[predicate].arity;
            let mut relation = Relation::growing(arity, self.database.universe);
            if let Some(facts) = self.facts(predicate) {
                relation.insert_all(&*facts.rows(self.budget)?);
            }
            self.growing.insert(predicate, relation);
        }
        self.iterate(&rules, stratum.has_oracle)?;
        for (predicate, mut relation) in std::mem::take(&mut self.growing) {
            if let Relation::Table(table) = &mut relation {
                table.finish();
            }
            self.finish(predicate, Arc::new(relation));
        }
        Ok(())
    }

    fn finish(&mut self, predicate: PredicateId, relation: Arc<Relation>) {
        self.database.keep(predicate, &relation);
        self.finished.insert(predicate, relation);
    }

    fn facts(&self, predicate: PredicateId) -> Option<Arc<Relation>> {
        let facts = self.host.facts(predicate)?;
        let canonical =
            facts.stored_rows().and_then(|rows| self.database.partition.canonical(rows));
        Some(
            canonical.map_or(facts, |rows| Arc::new(Relation::Table(Table::finished(rows, false)))),
        )
    }

    /// A table without recursion, or with one that needs no iteration: its rows are never hashed.
    fn derive_table(
        &self,
        predicate: PredicateId,
        rules: &[&Rule],
        recursion: Recursion,
        limit: usize,
    ) -> Result<Arc<Relation>> {
        let arity = self.program.signature[predicate].arity;
        let limit = match (arity, recursion) {
            (0, _) => 1,
            (_, Recursion::NONE) => limit,
            _ => usize::MAX,
        };
        let mut sources: Vec<_> = self.facts(predicate).into_iter().collect();
        let (mut rows, mut distinct) = (Rows::new(arity), true);
        for rule in rules.iter().filter(|rule| rule.dependencies().all(|other| other != predicate))
        {
            if arity == 0 && rows.len > 0 {
                break;
            }
            if limit == usize::MAX && rule.is_copy() {
                sources.push(self.relation(rule.body[0].predicate).clone());
                continue;
            }
            let (parts, are_distinct) = if arity == 0 || limit == usize::MAX {
                self.join(rule, None, None, limit)?
            } else {
                let relations: Vec<_> = rule.dependencies().map(|it| self.current(it)).collect();
                (vec![self.least_rows(rule, &relations, 0, limit)?], true)
            };
            if parts.iter().any(|part| part.len > 0) {
                distinct = rows.len == 0 && are_distinct;
            }
            parts.into_iter().for_each(|part| rows.append(part));
        }
        sources.retain(|source| !source.is_empty());
        if let ([source], 0, Recursion::NONE) = (sources.as_slice(), rows.len, recursion) {
            return Ok(source.clone());
        }
        for source in &sources {
            let source = source.rows(self.budget)?;
            self.budget.charge(source.bytes())?;
            rows.cells.extend_from_slice(&source.cells);
            rows.len += source.len;
        }
        Ok(Arc::new(recursion.apply(rows, distinct && sources.is_empty())))
    }

    fn iterate(&mut self, rules: &[&'a Rule], has_oracle: bool) -> Result<()> {
        let mut readers = HashMap::<PredicateId, Vec<usize>>::default();
        let mut progress = Vec::new();
        let mut queue = VecDeque::new();
        for (position, &rule) in rules.iter().enumerate() {
            let recursive =
                rule.dependencies().filter(|predicate| self.growing.contains_key(predicate));
            match recursive
                .map(|predicate| readers.entry(predicate).or_default().push(position))
                .count()
            {
                0 => queue.push_front(position),
                _ => queue.push_back(position),
            }
            progress.push(Progress { rule, met: None, queued: true });
        }
        let oracle = self.program.oracle.as_ref().filter(|_| has_oracle);
        let mut types = oracle.map(|oracle| Types::new(oracle, self.database.universe));
        loop {
            let mut grown = Vec::new();
            if let Some(position) = queue.pop_front() {
                progress[position].queued = false;
                if self.apply(&mut progress[position])? {
                    grown.push(rules[position].head.predicate);
                }
            } else if let Some(types) = &mut types {
                for (predicate, rows) in
                    types.advance(|predicate| self.current(predicate), self.budget)?
                {
                    let is_proposition = self.program.signature[predicate].arity == 0;
                    let rows = if is_proposition { Rows { len: 1, ..Rows::new(0) } } else { rows };
                    if self.insert(predicate, &[rows])? {
                        grown.push(predicate);
                    }
                }
                if grown.is_empty() && !types.next_stage() {
                    return Ok(());
                }
            } else {
                return Ok(());
            }
            for &reader in grown.iter().filter_map(|predicate| readers.get(predicate)).flatten() {
                if !std::mem::replace(&mut progress[reader].queued, true) {
                    queue.push_back(reader);
                }
            }
        }
    }

    /// Joins what the rule has not met yet, and says whether its head grew.
    fn apply(&mut self, progress: &mut Progress<'_>) -> Result<bool> {
        let Progress { rule, met, .. } = progress;
        let sizes: SmallVec<_> =
            rule.body.iter().map(|atom| self.current(atom.predicate).len()).collect();
        let before = met.replace(sizes.clone());
        if sizes.contains(&0) {
            return Ok(false);
        }
        let head = rule.head.predicate;
        if let Some(column) = projected_column(rule).filter(|_| rule.body[0].predicate != head)
            && let Some(Relation::Set(mut set)) = self.growing.remove(&head)
        {
            let (rows, first) = match self.current(rule.body[0].predicate) {
                Relation::Closure(closure) => (closure.ends(column), 0),
                Relation::Set(source) => (source.rows(), column),
                Relation::Table(source) => (source.rows(), column),
            };
            let (len, skipped) = (set.rows().len, before.map_or(0, |before| before[0]));
            set.insert_column(&rows.cells[skipped * rows.width..], rows.width, first);
            let grew = set.rows().len > len;
            self.growing.insert(head, Relation::Set(set));
            return Ok(grew);
        }
        let deltas: Vec<_> = match before {
            Some(before) if !before.contains(&0) => (0..sizes.len())
                .filter(|&atom| before[atom] < sizes[atom])
                .map(|atom| Some(Delta { atom, range: before[atom]..sizes[atom] }))
                .collect(),
            _ => vec![None],
        };
        let limit = if rule.head.terms.is_empty() { 1 } else { usize::MAX };
        let mut parts = Vec::new();
        for delta in deltas {
            parts.extend(self.join(rule, delta, self.growing.get(&head), limit)?.0);
        }
        self.budget.refund(parts.iter().map(Rows::bytes).sum());
        self.insert(head, &parts)
    }

    /// A predicate that is not growing is complete, and has the rows already.
    fn insert(&mut self, predicate: PredicateId, parts: &[Rows]) -> Result<bool> {
        let Some(relation) = self.growing.get_mut(&predicate) else { return Ok(false) };
        let before = relation.len();
        for rows in parts {
            let len = relation.len();
            relation.insert_all(rows);
            let bytes_per_row =
                4 * rows.width + if rows.width > 1 { GROWING_BYTES_PER_ROW } else { 0 };
            self.budget.charge((relation.len() - len) * bytes_per_row)?;
        }
        self.budget.spend((relation.len() - before) as u64)?;
        Ok(relation.len() > before)
    }

    /// The rule's rows, and whether they are distinct.
    fn join(
        &self,
        rule: &Rule,
        delta: Option<Delta>,
        known: Option<&Relation>,
        limit: usize,
    ) -> Result<(Vec<Rows>, bool)> {
        let relations: SmallVec<[_; 8]> =
            rule.dependencies().map(|predicate| self.current(predicate)).collect();
        self.join_over(rule, &relations, delta, known, limit)
    }

    /// As [`Self::join`], with a relation for each of the rule's dependencies.
    pub(super) fn join_over(
        &self,
        rule: &Rule,
        relations: &[&Relation],
        delta: Option<Delta>,
        known: Option<&Relation>,
        limit: usize,
    ) -> Result<(Vec<Rows>, bool)> {
        if relations[..rule.body.len()].iter().any(|relation| relation.is_empty()) {
            return Ok((Vec::new(), true));
        }
        let Database { partition, universe, .. } = self.database;
        let reduced = if delta.is_none() {
            reduce(rule, relations, partition, *universe)
        } else {
            Vec::new()
        };
        let narrowest = relations
            .iter()
            .enumerate()
            .map(|(atom, &whole)| reduced.get(atom).and_then(Option::as_ref).unwrap_or(whole));
        let plan = JoinPlan::new(rule, &narrowest.collect::<SmallVec<[_; 8]>>(), delta, partition);
        let join =
            Join { plan: &plan, known, limit, host: self.host, partition, budget: self.budget };
        Ok((join.run()?, plan.distinct))
    }
}
