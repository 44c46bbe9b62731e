//! Relations that earlier states derived. Each is brought up to date when a query first needs it, so
//! an update pays nothing for them.

use super::Extension;
use super::abox::AboxHost;
use super::lookup::{AboxLookup, Step};
use super::theory::{CONSTRAINTS, HornTheory};
use crate::budget::Budget;
use crate::datalog::{PredicateId, Program, stratify};
use crate::engine::{Difference, Maintenance, Partition, Relation, Search};
use crate::error::Result;
use crate::hash::HashMap;
use crate::store::RelationName;
use crate::term::Terms;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// What is not asked for during so many updates, or is older than so many others, is dropped.
const MAX_STEPS: usize = 256;
const MAX_GENERATIONS: usize = 16;

#[derive(Clone, Default)]
pub struct Kept {
    pub derived: HashMap<PredicateId, Arc<Relation>>,
    pub extensions: HashMap<RelationName, Extension>,
}

/// What was derived in one state, and the changes since.
struct Generation {
    partition: Arc<Partition>,
    steps: Vec<Arc<Step>>,
    /// A relation is taken out when it is used. It can then be changed in place, unless a reader of an
    /// earlier state still holds it.
    kept: Mutex<Kept>,
}

impl Generation {
    fn kept(&self) -> MutexGuard<'_, Kept> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Default)]
pub struct Stale(Vec<Generation>);

impl Stale {
    /// The same one step later, behind what the state before that step has derived.
    pub fn after(&self, step: &Arc<Step>, latest: Option<(Arc<Partition>, Kept)>) -> Self {
        let newest = latest.map(|(partition, kept)| (partition, Vec::new(), kept));
        let older =
            self.0.iter().map(|it| (it.partition.clone(), it.steps.clone(), it.kept().clone()));
        let generations =
            newest.into_iter().chain(older).filter_map(|(partition, mut steps, mut kept)| {
                kept.derived.retain(|predicate, _| !CONSTRAINTS.contains(predicate));
                steps.push(step.clone());
                let is_useful =
                    steps.len() <= MAX_STEPS && kept.derived.len() + kept.extensions.len() > 0;
                is_useful.then(|| Generation { partition, steps, kept: kept.into() })
            });
        Self(generations.take(MAX_GENERATIONS).collect())
    }

    /// Gives the model the stale relations that the goals would otherwise derive again.
    pub fn revive(
        &self,
        theory: &HornTheory,
        program: &Program,
        goals: &[PredicateId],
        terms: &Terms,
        budget: &Budget,
    ) -> Result<()> {
        let database = &theory.model(budget)?.database;
        for generation in self.0.iter().filter(|it| !it.kept().derived.is_empty()) {
            let wanted = std::cell::RefCell::new(Vec::new());
            stratify(program, goals, |predicate| {
                let is_stale = || generation.kept().derived.contains_key(&predicate);
                database.derived(predicate).is_some()
                    || is_stale() && {
                        wanted.borrow_mut().push(predicate);
                        true
                    }
            });
            let wanted = wanted.into_inner();
            if wanted.is_empty() {
                continue;
            }
            let differences = generation.differences(theory, program, &wanted, terms, budget)?;
            for predicate in wanted {
                let Some(old) = generation.kept().derived.remove(&predicate) else { continue };
                let new = differences.as_ref().and_then(|all| match all.get(&predicate) {
                    None => Some(old),
                    // Stated facts are copied as cheaply, and then shared.
                    Some(_) if program.rules.iter().all(|it| it.head.predicate != predicate) => {
                        None
                    }
                    Some(difference) => old.changed(difference, false),
                });
                new.inspect(|relation| database.keep(predicate, relation));
            }
        }
        Ok(())
    }

    /// An earlier extension, and the difference since in `goal`, which holds its rows.
    pub fn extension(
        &self,
        name: RelationName,
        theory: &HornTheory,
        (program, goal): (&Program, PredicateId),
        terms: &Terms,
        budget: &Budget,
    ) -> Result<Option<(Extension, Option<Difference>)>> {
        let partition = theory.model(budget)?.database.partition();
        let Some(generation) = self.0.iter().find(|it| it.kept().extensions.contains_key(&name))
        else {
            return Ok(None);
        };
        // It holds each fact under all names.
        let differences = match Arc::ptr_eq(&generation.partition, partition) {
            true => generation.differences(theory, program, &[goal], terms, budget)?,
            false => None,
        };
        let old = generation.kept().extensions.remove(&name);
        Ok(old.zip(differences.map(|mut all| all.remove(&goal))))
    }
}

impl Generation {
    fn differences(
        &self,
        theory: &HornTheory,
        program: &Program,
        goals: &[PredicateId],
        terms: &Terms,
        budget: &Budget,
    ) -> Result<Option<HashMap<PredicateId, Difference>>> {
        let (abox, signature) = (&*theory.abox, &program.signature);
        let host = AboxHost::new(abox, signature, &theory.tbox.datatypes, terms);
        let search = Search::new(program, goals, &host, theory.search_steps(), budget);
        let [before, after] = [&self.steps[..], &[]].map(|it| AboxLookup::new(abox, signature, it));
        Maintenance::new(&search, [&before, &after], |predicate| before.touched(predicate))
            .differences(&self.partition, theory.model(budget)?.database.partition())
    }
}
