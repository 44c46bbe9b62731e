//! The stages put together.
#![allow(unused_variables)]

use crate::budget::Budget;
use crate::error::Result;
use crate::owl::{ClassName, PropertyName, Role};
use crate::read::{Declarations, Input};
use crate::rewrite::ConjunctiveQuery;
use crate::term::{TermId, Terms};
use crate::verdict::{Reason, Verdict};
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub unique_names: bool,
    pub allow_inconsistent: bool,
    pub ignore_rules: bool,
}

/// A loaded input. It is shared between threads, and keeps what it has derived.
pub struct KnowledgeBase {}

/// Distinct rows of `width` terms, each under all its names.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    pub width: usize,
    pub len: usize,
    pub cells: Vec<TermId>,
}

pub struct Matches {
    pub rows: Rows,
    pub verdict: Verdict,
    /// The size of the query's Datalog program, without the consistency check.
    pub rules: usize,
    pub rewrite_time: Duration,
}

pub enum Consistency {
    Consistent,
    /// Names the clashing axioms and facts.
    Inconsistent(String),
    Unknown(Verdict),
}

/// Every class and property that the axioms, the facts or the declarations mention.
#[derive(Default)]
pub struct Vocabulary {
    pub classes: BTreeSet<ClassName>,
    pub properties: BTreeSet<PropertyName>,
    pub declarations: Declarations,
    pub prefixes: Vec<(String, String)>,
}

pub struct ClassHierarchy {
    /// For each satisfiable class, all classes that subsume it, itself included.
    pub superclasses: BTreeMap<ClassName, Vec<ClassName>>,
    pub unsatisfiable: Vec<ClassName>,
    /// The classes equivalent to `owl:Thing`.
    pub universal: Vec<ClassName>,
    pub verdict: Verdict,
}

pub struct PropertyHierarchy {
    /// For each property, all roles that subsume it, itself included.
    pub superroles: BTreeMap<PropertyName, Vec<Role>>,
    pub verdict: Verdict,
}

#[derive(Clone, Copy)]
pub enum Stage {
    Normal,
    Saturated,
    Program,
}

impl KnowledgeBase {
    /// Normalises the axioms; derives nothing yet.
    pub fn new(input: Input, settings: Settings, budget: &Budget) -> Result<Self> {
        todo!()
    }
    /// The input's terms, to which a query adds its own.
    pub fn terms(&self) -> Terms {
        todo!()
    }
    pub fn vocabulary(&self) -> &Vocabulary {
        todo!()
    }
    /// Decided once, and kept.
    pub fn consistency(&self, budget: &Budget) -> Result<Consistency> {
        todo!()
    }
    /// The name of the logic that the axioms use, such as `Horn-SHI`.
    pub fn logic(&self) -> String {
        todo!()
    }
    /// Each part of the input that the rewriting does not cover.
    pub fn outside(&self) -> Vec<Reason> {
        todo!()
    }
    /// Fails on an inconsistent input, unless the settings allow one. With `limit`, it may stop
    /// once it has that many rows.
    pub fn answer(
        &self,
        query: &ConjunctiveQuery,
        terms: &Terms,
        limit: Option<usize>,
        budget: &Budget,
    ) -> Result<Matches> {
        todo!()
    }
    /// Derives every class in one go, which makes a later `answer` for each of them a look-up.
    pub fn derive_all_classes(&self, budget: &Budget) -> Result<()> {
        todo!()
    }
    /// The stated rows of a property, with repeats.
    pub fn stated_pairs(&self, property: PropertyName) -> &[[TermId; 2]] {
        todo!()
    }
    /// The stated members of a class.
    pub fn stated_members(&self, class: ClassName) -> &[TermId] {
        todo!()
    }
    pub fn class_hierarchy(&self, budget: &Budget) -> Result<&ClassHierarchy> {
        todo!()
    }
    pub fn property_hierarchy(&self, budget: &Budget) -> Result<&PropertyHierarchy> {
        todo!()
    }
    /// A stage of the rewriting of these queries (none: of the whole ontology), for a person to read.
    pub fn show(
        &self,
        queries: &[ConjunctiveQuery],
        terms: &Terms,
        stage: Stage,
        budget: &Budget,
    ) -> Result<String> {
        todo!()
    }
}
