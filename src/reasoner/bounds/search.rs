//! The search for a candidate model.
//!
//! Each `≤ n` is strengthened to `≤ 1`, and each disjunction is settled greedily, by the case that is
//! furthest from the query. Invariant: every choice only strengthens the axioms, and the result is Horn.
//! So if its least model has no clash, that is a model of the input, and a row that it lacks is no
//! certain answer. Nothing is concluded from a clash.
//!
//! With `A ⊑ B ⊔ C`, `A(a)` and the query `B(x)`, the search chooses `C(a)`. The model has no `B`, which
//! refutes the row `a` without the tableau.

use crate::budget::Budget;
use crate::datalog::{PredicateId, Program};
use crate::engine::{Database, Rows, settle_equality};
use crate::error::Result;
use crate::hash::HashMap;
use crate::normalize::{ClassId, Module, NonHorn, Normal};
use crate::reasoner::abox::AboxHost;
use crate::reasoner::theory::{CONSTRAINTS, HornTheory, QueryAxioms};
use crate::rewrite::to_choosing_program;
use crate::term::Terms;
use std::collections::VecDeque;

const FAR: u32 = 1 << 16;

pub enum Search<T> {
    Found(T),
    Clash,
    /// Something matters that the rules leave out, so no attempt can succeed.
    Hopeless,
}

/// One model of the axioms that some goals concern. Its relations are derived as they are needed.
pub struct CandidateModel {
    pub program: Program,
    pub database: Database,
    /// The preference among cases that it was found with.
    pub ranks: HashMap<ClassId, u32>,
}

pub fn has_uncovered(module: &Module<'_>) -> bool {
    module.axioms.iter().any(|axiom| match &axiom.form {
        Normal::NonHorn(non_horn) => matches!(**non_horn, NonHorn::Uncovered { .. }),
        Normal::Named(rule) => !rule.negated.is_empty(),
        _ => false,
    })
}

impl HornTheory {
    /// For a theory of `Approximation::SomeCase`. Each `attempt` prefers other cases.
    pub fn find_model(
        &self,
        extension: &QueryAxioms,
        terms: &Terms,
        attempt: u64,
        unique_names: bool,
        budget: &Budget,
    ) -> Result<Search<CandidateModel>> {
        let module = self.concerned(extension);
        if has_uncovered(&module) {
            return Ok(Search::Hopeless);
        }
        let of_query =
            extension.goals.iter().filter(|goal| goal.index() >= self.tbox.signature.len());
        let distances = distances(&module, &of_query.copied().collect::<Vec<_>>());
        let cases = module
            .axioms
            .iter()
            .filter_map(|axiom| axiom.form.cases())
            .flat_map(|(_, heads)| heads);
        let nearest = cases.clone().filter_map(|head| distances.get(head).copied()).min();
        let mut random = fastrand::Rng::with_seed(attempt);
        let mut rank = |head| match (distances.get(&head).copied().unwrap_or(FAR), attempt) {
            (distance, 0) => FAR - distance,
            (distance, 1) => distance,
            (distance, _) if Some(distance) == nearest && attempt.is_multiple_of(2) => FAR,
            _ => random.u32(..FAR),
        };
        let ranks: HashMap<_, _> = cases.map(|&head| (head, rank(head))).collect();
        let goals = [&extension.goals[..], &CONSTRAINTS].concat();
        let request = self.request(&extension.signature, &goals, terms);
        let mut program = to_choosing_program(&module, &request, &ranks, budget)?;
        self.simplify(&mut program, &goals, terms);
        let host = AboxHost::new(&self.abox, &program.signature, &self.tbox.datatypes, terms);
        // Every relation is kept, so that all goals see the same choices.
        let database = settle_equality(
            &program,
            program.signature.len(),
            self.abox.dictionary.len(),
            &host,
            budget,
        )?;
        let mut goals = vec![PredicateId::INCONSISTENT];
        goals.extend(program.oracle.iter().flat_map(|oracle| &oracle.outputs));
        let clash = database.evaluate(&program, &goals, usize::MAX, &host, budget)?;
        Ok(if !clash[0].is_empty() || unique_names && self.merges_names(&database) {
            Search::Clash
        } else {
            Search::Found(CandidateModel { program, database, ranks })
        })
    }

    /// For a theory of `Approximation::AllCases`. It bounds the answers only if the input is consistent.
    pub fn rows_in_all_cases(
        &self,
        extension: &QueryAxioms,
        terms: &Terms,
        budget: &Budget,
    ) -> Result<Option<Rows>> {
        if has_uncovered(&self.concerned(extension)) {
            return Ok(None);
        }
        let rows = self.rows(
            &self.program(extension, terms, budget)?,
            extension.goals[0],
            terms,
            usize::MAX,
            budget,
        )?;
        self.model(budget)?.database.partition().expand(rows, usize::MAX, budget).map(Some)
    }
}

/// How many rules lie between each predicate and the goals or equality, which can change anything.
fn distances(module: &Module<'_>, goals: &[PredicateId]) -> HashMap<PredicateId, u32> {
    let mut premises = HashMap::<_, Vec<_>>::default();
    for form in module.axioms.iter().map(|axiom| &axiom.form) {
        let head = if let Normal::Exists { successor, .. } = form {
            Some(successor.role.predicate)
        } else {
            form.head()
        };
        head.into_iter().for_each(|head| premises.entry(head).or_default().extend(form.premises()));
    }
    let mut distances = HashMap::default();
    let mut queue: VecDeque<_> =
        goals.iter().chain([&PredicateId::SAME]).map(|&goal| (goal, 0)).collect();
    while let Some((predicate, distance)) = queue.pop_front() {
        distances.entry(predicate).or_insert_with(|| {
            queue.extend(
                premises
                    .get(&predicate)
                    .into_iter()
                    .flatten()
                    .map(|&premise| (premise, distance + 1)),
            );
            distance
        });
    }
    distances
}
