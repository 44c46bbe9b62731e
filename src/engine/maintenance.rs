//! What a change of facts changes in the least model, in time for that alone.
//!
//! A row can come or go only if a row in the body of one of its proofs has. So the rules are followed
//! forwards from the changed facts, and each row that they reach is proved backwards, in the state
//! before and in the state after. Only a row on which the two differ is followed further. This is the
//! backward/forward algorithm of Motik et al. (AAAI 2015), with top-down proofs in the place of a
//! stored model, so it needs none.
//!
//! A change of the equality classes is a change of the facts about the terms that get another
//! representative.

use super::demand::{Demand, Row};
use super::search::{Attempt, Halt, Lookup, Search, outcome};
use super::{Partition, Rows};
use crate::datalog::{Builtin, Condition, PredicateId, Rule, Term};
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::term::TermId;
use std::sync::Arc;

/// Merges may cause further ones this many times over.
const MAX_ROUNDS: usize = 16;

/// The rows that a relation has lost and gained, over representatives.
#[derive(Debug)]
pub struct Difference {
    pub removed: Rows,
    pub added: Rows,
}

pub struct Maintenance<'a> {
    search: &'a Search<'a>,
    before: &'a dyn Lookup,
    after: &'a dyn Lookup,
    /// Stated rows, among which are all that only one of the two states has.
    touched: Vec<(PredicateId, [TermId; 2])>,
    /// The rules that read each predicate, and where among their dependencies.
    readers: HashMap<PredicateId, Vec<(&'a Rule, usize)>>,
}

impl<'a> Maintenance<'a> {
    pub fn new(
        search: &'a Search<'a>,
        [before, after]: [&'a dyn Lookup; 2],
        touched: impl Fn(PredicateId) -> Vec<[TermId; 2]>,
    ) -> Self {
        let mut readers = HashMap::<_, Vec<_>>::default();
        for &rule in search.rules.values().flatten() {
            for (position, predicate) in rule.dependencies().enumerate() {
                readers.entry(predicate).or_default().push((rule, position));
            }
        }
        let rows = |&predicate| touched(predicate).into_iter().map(move |row| (predicate, row));
        Self {
            search,
            before,
            after,
            touched: search.rules.keys().flat_map(rows).collect(),
            readers,
        }
    }

    /// The difference in each predicate that has one, given the equality classes of both states.
    /// `None` if it is given up.
    pub fn differences(
        &self,
        old: &Partition,
        new: &Partition,
    ) -> Result<Option<HashMap<PredicateId, Difference>>> {
        outcome(self.propagate(old, new, false))
    }

    /// The equality classes after the change, if no constraint is violated then. None was before, and
    /// the search's goals are `same` and `inconsistent`. `None` also if it is given up.
    pub fn constraints(&self, old: &Arc<Partition>) -> Result<Option<Arc<Partition>>> {
        outcome(self.settle(old))
    }

    fn settle(&self, old: &Arc<Partition>) -> Attempt<Arc<Partition>> {
        let Search { program, host, budget, .. } = *self.search;
        let equality =
            Search::new(program, &[PredicateId::SAME], host, self.search.steps_left(), budget);
        // Where a merge can rest on an absence, the classes depend on the order of the merges.
        if equality.rules.values().flatten().any(|rule| !rule.negated.is_empty()) {
            return Err(Halt::GaveUp);
        }
        let mut new = old.clone();
        if !old.is_trivial() {
            let touched = |predicate| {
                self.touched.iter().filter(|it| it.0 == predicate).map(|it| it.1).collect()
            };
            let doubtful = Maintenance::new(&equality, [self.before, self.after], touched)
                .doubtful_classes(old)?;
            if !doubtful.is_empty() {
                new = old.regrouped(&doubtful, &[]).into();
            }
        }
        for _ in 0..MAX_ROUNDS {
            let differences = self.propagate(old, &new, true)?;
            let same = differences.get(&PredicateId::SAME).map_or(&[][..], |it| it.added.pairs());
            if same.iter().any(|[left, right]| left != right) {
                new = new.regrouped(&[], same).into();
            } else if differences.contains_key(&PredicateId::INCONSISTENT) {
                break;
            } else {
                return Ok(new);
            }
        }
        Err(Halt::GaveUp)
    }

    /// The representatives of the classes that a deleted fact may have held together. A merge can
    /// support itself, so all that follows from such a fact is doubted, with no look for another proof.
    fn doubtful_classes(&self, partition: &Partition) -> Attempt<Vec<TermId>> {
        let mut old = Demand::new(self.search, self.before, partition);
        old.is_lenient = true;
        let (mut pending, mut seen, mut doubtful) = (Vec::new(), HashSet::default(), Vec::new());
        for &(predicate, row) in &self.touched {
            let ends = [Some(row[0]), (self.arity(predicate) == 2).then_some(row[1])];
            if self.search.find(self.after, predicate, ends, true)?.is_empty() {
                pending.push(self.canonical(predicate, row, partition));
            }
        }
        while let Some((predicate, row)) = pending.pop() {
            if !seen.insert((predicate, row.clone())) {
                continue;
            }
            if predicate == PredicateId::SAME
                && let Some(class) = partition.class_of(row[0])
            {
                doubtful.push(row[0]);
                let stated = self.rows_about(class, self.before)?;
                pending.extend(stated.into_iter().map(|it| self.canonical(it.0, it.1, partition)));
            }
            for &(rule, position) in self.readers_of(predicate)? {
                let heads = old.consequences(rule, position, &row)?;
                pending.extend(heads.iter().map(|head| (rule.head.predicate, head.into())));
            }
        }
        Ok(doubtful)
    }

    /// With `was_consistent`, the state before is not searched for a clash.
    fn propagate(
        &self,
        old: &Partition,
        new: &Partition,
        was_consistent: bool,
    ) -> Attempt<HashMap<PredicateId, Difference>> {
        let moved = old.moved(new);
        self.check_moves(&moved, [old, new])?;
        let mut stated = self.touched.clone();
        stated.extend(self.rows_about(&moved, self.after)?);
        let canonical = |(predicate, row)| [old, new].map(|it| self.canonical(predicate, row, it));
        let mut pending: Vec<_> = stated.into_iter().flat_map(canonical).collect();

        let mut states =
            [Demand::new(self.search, self.before, old), Demand::new(self.search, self.after, new)];
        let (mut seen, mut differences) = (HashSet::default(), HashMap::default());
        while let Some((predicate, row)) = pending.pop() {
            if !seen.insert((predicate, row.clone())) {
                continue;
            }
            let (held, holds) = if was_consistent && predicate == PredicateId::INCONSISTENT {
                (false, true)
            } else {
                (states[0].holds(predicate, &row)?, states[1].holds(predicate, &row)?)
            };
            if held == holds {
                continue;
            }
            let none = || Difference { removed: Rows::new(row.len()), added: Rows::new(row.len()) };
            let Difference { removed, added } = differences.entry(predicate).or_insert_with(none);
            if holds { added } else { removed }.push(row.iter().copied());
            for &(rule, position) in self.readers_of(predicate)? {
                // The state in which this part of the body is true.
                let state = &mut states[usize::from(holds == (position < rule.body.len()))];
                let heads = state.consequences(rule, position, &row)?;
                pending.extend(heads.iter().map(|head| (rule.head.predicate, head.into())));
            }
        }
        Ok(differences)
    }

    /// Gives up where moving these terms changes what a constant or a built-in means.
    fn check_moves(&self, moved: &[TermId], partitions: [&Partition; 2]) -> Attempt<()> {
        if moved.is_empty() {
            return Ok(());
        }
        let mut has_only_iris = true;
        for (term, partition) in moved.iter().flat_map(|term| partitions.map(|it| (term, it))) {
            for &name in partition.class_of(*term).unwrap_or(std::slice::from_ref(term)) {
                self.search.spend(1)?;
                has_only_iris &= self.search.host.call(&Builtin::IsIri, &[name])?.is_some();
            }
        }
        let sees_names = |condition: &Condition| match condition {
            Condition::Distinct(..) => false,
            Condition::Call { builtin, .. } => {
                !has_only_iris || matches!(builtin, Builtin::Test(_))
            }
        };
        let is_moved =
            |term| matches!(term, Term::Constant(it) if moved.binary_search(&it).is_ok());
        let mut rules = self.search.rules.values().flatten();
        match rules.any(|rule| rule.terms().any(is_moved) || rule.conditions.iter().any(sees_names))
        {
            true => Err(Halt::GaveUp),
            false => Ok(()),
        }
    }

    fn readers_of(&self, predicate: PredicateId) -> Attempt<&[(&'a Rule, usize)]> {
        let Search { program, rules, .. } = self.search;
        if let Some(oracle) = &program.oracle
            && oracle.inputs.contains(&predicate)
            && oracle.outputs.iter().any(|output| rules.contains_key(output))
        {
            return Err(Halt::GaveUp);
        }
        Ok(self.readers.get(&predicate).map_or(&[], Vec::as_slice))
    }

    fn arity(&self, predicate: PredicateId) -> usize {
        self.search.program.signature[predicate].arity
    }

    fn canonical(
        &self,
        predicate: PredicateId,
        row: [TermId; 2],
        partition: &Partition,
    ) -> (PredicateId, Row) {
        let terms = row[..self.arity(predicate)].iter();
        (predicate, terms.map(|&term| partition.representative(term)).collect())
    }

    /// The stated rows that have one of the terms.
    fn rows_about(
        &self,
        terms: &[TermId],
        facts: &dyn Lookup,
    ) -> Attempt<Vec<(PredicateId, [TermId; 2])>> {
        let mut rows = Vec::new();
        for &predicate in self.search.rules.keys().filter(|&&it| facts.count(it).is_some()) {
            for &term in terms {
                for &ends in &[[Some(term), None], [None, Some(term)]][..self.arity(predicate)] {
                    let found = self.search.find(facts, predicate, ends, false)?;
                    rows.extend(found.into_iter().map(|row| (predicate, row)));
                }
            }
        }
        Ok(rows)
    }
}
