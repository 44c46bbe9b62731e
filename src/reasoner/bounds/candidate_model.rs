//! The rows of a query in a candidate model that was found for the whole ontology.

use super::search::{CandidateModel, has_uncovered};
use crate::budget::Budget;
use crate::datalog::{Meaning, Oracle, PredicateId, Program, Rule, TypeFunction};
use crate::engine::{Relation, Rows};
use crate::error::Result;
use crate::reasoner::abox::AboxHost;
use crate::reasoner::theory::{CONSTRAINTS, HornTheory, QueryAxioms};
use crate::rewrite::to_choosing_program;
use crate::term::Terms;
use std::sync::Arc;

/// Gives what an oracle says of a query's own predicates, and `misfit` where it would add to those
/// of a finished model.
struct Checked {
    function: Arc<dyn TypeFunction>,
    shared: usize,
    misfit: PredicateId,
}

impl TypeFunction for Checked {
    fn consequences(
        &self,
        known: &[PredicateId],
        stage: usize,
        budget: &Budget,
    ) -> Result<Vec<PredicateId>> {
        let check = |new: PredicateId| if new.index() < self.shared { self.misfit } else { new };
        Ok(self.function.consequences(known, stage, budget)?.into_iter().map(check).collect())
    }
}

impl HornTheory {
    /// The rows of one of the goals that the model was found for, under all their names.
    pub fn rows_in(
        &self,
        model: &CandidateModel,
        goal: PredicateId,
        terms: &Terms,
        budget: &Budget,
    ) -> Result<Rows> {
        let rows = self.derive_in(model, &model.program, &[goal], terms, budget)?.swap_remove(0);
        model.database.partition().expand(rows.into_distinct_rows(budget)?, usize::MAX, budget)
    }

    fn derive_in(
        &self,
        model: &CandidateModel,
        program: &Program,
        goals: &[PredicateId],
        terms: &Terms,
        budget: &Budget,
    ) -> Result<Vec<Arc<Relation>>> {
        let host = AboxHost::new(&self.abox, &program.signature, &self.tbox.datatypes, terms);
        model.database.evaluate(program, goals, usize::MAX, &host, budget)
    }

    /// The query's rows in a model that was found for all predicates of the ontology.
    ///
    /// The model keeps only its named part. Where the query can match among unnamed individuals,
    /// those are made again; `None` if they then do not fit the named part.
    pub fn rows_in_whole(
        &self,
        model: &CandidateModel,
        extension: &QueryAxioms,
        terms: &Terms,
        budget: &Budget,
    ) -> Result<Option<Rows>> {
        let (module, shared) = (self.concerned(extension), self.tbox.signature.len());
        if has_uncovered(&module)
            || extension.axioms.iter().any(|axiom| axiom.form.cases().is_some())
        {
            return Ok(None);
        }
        let goals = [&extension.goals[..], &CONSTRAINTS].concat();
        let request = self.request(&extension.signature, &goals, terms);
        let mut program = to_choosing_program(&module, &request, &model.ranks, budget)?;
        self.simplify(&mut program, &goals, terms);
        let is_shared = |predicate: &PredicateId| predicate.index() < shared;
        let misfit = program.signature.add(0, Meaning::Auxiliary(Vec::new()));
        program.oracle =
            program.oracle.take().and_then(|Oracle { inputs, mut outputs, function, .. }| {
                outputs.retain(|output| !is_shared(output));
                let function = Arc::new(Checked { function, shared, misfit });
                (!outputs.is_empty()).then(|| Oracle {
                    inputs,
                    outputs: [outputs, vec![misfit]].concat(),
                    function,
                    stages: 1,
                })
            });
        // These are what the unnamed individuals say where no named one is above them.
        let is_proposition = |rule: &&Rule| rule.body.is_empty() && rule.head.terms.is_empty();
        let mut propositions: Vec<_> =
            program.rules.iter().filter(is_proposition).map(|rule| rule.head.predicate).collect();
        propositions.retain(is_shared);
        program.rules.retain(|rule| !is_shared(&rule.head.predicate));

        let read = program.rules.iter().flat_map(Rule::dependencies);
        let read = read.chain(program.oracle.iter().flat_map(|oracle| oracle.inputs.clone()));
        self.derive_in(
            model,
            &model.program,
            &read.filter(is_shared).collect::<Vec<_>>(),
            terms,
            budget,
        )?;
        let held = self.derive_in(model, &model.program, &propositions, terms, budget)?;
        let mut found =
            self.derive_in(model, &program, &[extension.goals[0], misfit], terms, budget)?;
        if held.iter().any(|proposition| proposition.is_empty()) || !found[1].is_empty() {
            return Ok(None);
        }
        let rows = found.swap_remove(0).into_distinct_rows(budget)?;
        model.database.partition().expand(rows, usize::MAX, budget).map(Some)
    }
}
