//! The reasoning services of a knowledge base. Each is implemented by the module that it names.

use super::answer::{self, Matches};
use super::classify::{classes, properties};
use super::{Consistency, Goal, KnowledgeBase, Portable, PortableOptions, Proof, Stage};
use super::{consistency, explain, portable, reasons, show};
use crate::budget::Budget;
use crate::datalog::Source;
use crate::error::Result;
use crate::owl::{ClassExpression, ClassHierarchy, ConjunctiveQuery, PropertyHierarchy};
use crate::term::Terms;
use crate::verdict::{Judged, Reason, Verdict};
use std::sync::Arc;

impl KnowledgeBase {
    pub fn answer(
        &self,
        query: &ConjunctiveQuery,
        terms: &Terms,
        limit: Option<usize>,
        budget: &Budget,
    ) -> Result<Matches> {
        answer::answer(self, query, terms, limit, budget)
    }

    pub fn derive_all_classes(&self, budget: &Budget) -> Result<()> {
        answer::derive_all_classes(self, budget)
    }

    pub fn consistency(&self, budget: &Budget) -> Result<Consistency> {
        consistency::consistency(self, budget)
    }

    pub fn is_satisfiable(
        &self,
        class: ClassExpression,
        terms: Terms,
        budget: &Budget,
    ) -> Result<Result<bool, Verdict>> {
        consistency::is_satisfiable(self, class, terms, budget)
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
        budget: &Budget,
    ) -> Result<String> {
        show::show(self, queries, terms, stage, budget)
    }

    pub fn comment(&self, source: Source, terms: &Terms) -> String {
        show::comment(self, source, terms)
    }
}
