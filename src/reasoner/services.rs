//! The reasoning services of a knowledge base. Each is implemented by the module that it names.

use super::answer::{self, Matches};
use super::classify::characteristics::{self, Characteristics};
use super::classify::relatives::{self, Relatives};
use super::classify::{classes, properties};
use super::{
    Consistency, Goal, KnowledgeBase, Portable, PortableOptions, Proof, Rows, Scope, Stage,
    consistency, explain, portable, reasons, show,
};
use crate::budget::Budget;
use crate::datalog::Source;
use crate::error::Result;
use crate::owl::{
    ClassExpression, ClassHierarchy, ConjunctiveQuery, Node, PropertyHierarchy, QueryVariable,
    Role, Subsumers,
};
use crate::term::{TermId, Terms};
use crate::verdict::{Judged, Reason, Verdict};
use std::sync::Arc;

impl KnowledgeBase {
    pub fn match_stated(
        &self,
        triples: &[[Node; 3]],
        scope: &Scope,
        answer: &[QueryVariable],
        limit: Option<usize>,
        budget: &Budget,
    ) -> Result<Rows> {
        self.input.stated.matches(
            triples,
            scope,
            answer,
            self.theory.abox.dictionary.len(),
            limit,
            budget,
        )
    }

    pub fn subsumptions(
        &self,
        subs: &[ClassExpression],
        sups: &[ClassExpression],
        terms: &Terms,
        budget: &Budget,
    ) -> Result<Judged<Vec<Vec<usize>>>> {
        classes::subsumptions(self, subs, sups, terms, budget)
    }

    pub fn existential_subsumers(
        &self,
        subs: &[ClassExpression],
        roles: &[Role],
        terms: &Terms,
        budget: &Budget,
    ) -> Result<Judged<Vec<Subsumers>>> {
        classes::existential_subsumers(self, subs, roles, terms, budget)
    }

    pub fn characteristics(&self, budget: &Budget) -> Result<Arc<Judged<Characteristics>>> {
        characteristics::characteristics(self, budget)
    }

    pub fn relatives(
        &self,
        class: &ClassExpression,
        kind: Relatives,
        only_direct: bool,
        terms: &Terms,
        budget: &Budget,
    ) -> Result<Judged<Vec<TermId>>> {
        relatives::relatives(self, class, kind, only_direct, terms, budget)
    }

    pub fn answer(
        &self,
        query: &ConjunctiveQuery,
        terms: &Terms,
        limit: Option<usize>,
        budget: &Budget,
    ) -> Result<Matches> {
        answer::answer(self, query, terms, limit, budget)
    }

    pub fn answer_all(
        &self,
        queries: &[ConjunctiveQuery],
        terms: &Terms,
        budget: &Budget,
    ) -> Result<Vec<Matches>> {
        answer::answer_all(self, queries, terms, budget)
    }

    pub fn consistency(&self, budget: &Budget) -> Result<Consistency> {
        consistency::consistency(self, budget)
    }

    /// Whether the class can have a member; the verdict says why that is not known.
    pub fn is_satisfiable(
        &self,
        class: ClassExpression,
        terms: Terms,
        budget: &Budget,
    ) -> Result<Result<bool, Verdict>> {
        let Judged { value, verdict } =
            classes::subsumptions(self, &[class], &[ClassExpression::Nothing], &terms, budget)?;
        let is_empty = !value[0].is_empty();
        Ok(if is_empty || verdict.is_complete() { Ok(!is_empty) } else { Err(verdict) })
    }

    pub fn class_hierarchy(&self, budget: &Budget) -> Result<Arc<Judged<ClassHierarchy>>> {
        classes::class_hierarchy(self, budget)
    }

    pub fn property_hierarchy(&self, budget: &Budget) -> Result<Arc<Judged<PropertyHierarchy>>> {
        properties::property_hierarchy(self, budget)
    }

    pub fn explain(&self, goal: &Goal, terms: &Terms, budget: &Budget) -> Result<Vec<Proof>> {
        explain::explain(self, goal, terms, budget)
    }

    pub fn explain_inconsistency(&self, budget: &Budget) -> Result<Option<Proof>> {
        explain::explain_inconsistency(self, budget)
    }

    pub fn locate_facts(&self, proof: &mut Proof) {
        explain::locate_facts(self, proof)
    }

    pub fn portable(
        &self,
        queries: &[ConjunctiveQuery],
        terms: &Terms,
        options: &PortableOptions,
        budget: &Budget,
    ) -> Result<Portable> {
        portable::portable(self, queries, terms, options, budget)
    }

    /// The verdict of [`Self::portable`] on the axioms, which takes no saturation.
    pub fn portable_verdict(
        &self,
        queries: &[ConjunctiveQuery],
        terms: &Terms,
        options: &PortableOptions,
        budget: &Budget,
    ) -> Result<Verdict> {
        let (rewriting, has_cases) =
            portable::rewriting_for(self, queries, terms, options, budget)?;
        Ok(portable::verdict_of(self, &rewriting, has_cases, options))
    }

    pub fn outside(&self) -> Vec<Reason> {
        reasons::outside(self)
    }

    pub fn logic(&self) -> String {
        reasons::logic(self)
    }

    pub fn show(
        &self,
        queries: &[ConjunctiveQuery],
        terms: &Terms,
        stage: Stage,
        options: &PortableOptions,
        budget: &Budget,
    ) -> Result<String> {
        show::show(self, queries, terms, stage, options, budget)
    }

    pub fn comment(&self, source: Source, terms: &Terms) -> String {
        show::comment(self, source, terms)
    }
}
