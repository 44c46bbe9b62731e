//! Hooks into single stages, for this crate's own benchmarks. They may change in any release.
#![allow(missing_docs)]

use crate::budget::Budget;
use crate::datalog::{PredicateId, Program};
use crate::reasoner::{PortableOptions, stages};
use crate::term::Terms;
use crate::{Error, Query, Reasoner, Result};

/// A query's Datalog program.
pub struct Compiled<'a> {
    reasoner: &'a Reasoner,
    program: Program,
    answer: PredicateId,
    terms: Terms,
}

/// The number of rules that derive every class and property from any facts.
pub fn saturate(reasoner: &Reasoner) -> Result<usize> {
    let knowledge = &reasoner.store.knowledge;
    Ok(knowledge
        .portable(&[], &knowledge.terms(), &PortableOptions::default(), &Budget::default())?
        .program
        .rules
        .len())
}

impl<'a> Compiled<'a> {
    pub fn new(reasoner: &'a Reasoner, query: &Query) -> Result<Self> {
        let (queries, terms) =
            reasoner.solver(&Budget::default()).conjunctive_queries(&*reasoner.parsed(query)?)?;
        let query =
            queries.first().ok_or_else(|| Error::Unsupported("the query has no pattern".into()))?;
        let (program, answer) = stages::compile(&reasoner.store.knowledge, query, &terms)?;
        Ok(Self { reasoner, program, answer, terms })
    }

    /// Evaluates the program from the stated facts alone.
    pub fn count_rows(&self) -> Result<usize> {
        self.reasoner.run(|store| {
            stages::count_afresh(&store.knowledge, &self.program, self.answer, &self.terms)
        })
    }

    pub fn count_rows_on_datafrog(&self) -> Result<usize> {
        stages::count_on_datafrog(
            &self.reasoner.store.knowledge,
            &self.program,
            self.answer,
            &self.terms,
        )
    }
}
