//! Hooks into single stages, for this crate's own benchmarks. They may change in any release.
#![allow(missing_docs)]

use crate::budget::Budget;
use crate::datalog::{self, PredicateId, Program};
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

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Term {
    Variable(u32),
    Constant(u32),
}

/// A predicate's number, and the terms.
pub type Atom = (u32, Vec<Term>);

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

    pub fn answer_predicate(&self) -> u32 {
        self.answer.0
    }

    /// Each head with its positive body.
    pub fn rules(&self) -> Vec<(Atom, Vec<Atom>)> {
        let term = |term: &datalog::Term| match *term {
            datalog::Term::Variable(variable) => Term::Variable(variable.0),
            datalog::Term::Constant(constant) => Term::Constant(constant.0),
        };
        let atom = |atom: &datalog::Atom| (atom.predicate.0, atom.terms.iter().map(term).collect());
        self.program
            .rules
            .iter()
            .map(|rule| (atom(&rule.head), rule.body.iter().map(atom).collect()))
            .collect()
    }

    pub fn facts(&self, predicate: u32) -> impl Iterator<Item = impl Iterator<Item = u32>> {
        let rows = stages::stated_rows(
            &self.reasoner.store.knowledge,
            &self.program,
            PredicateId(predicate),
        );
        rows.into_iter().flat_map(|rows| rows.iter()).map(|row| row.iter().map(|term| term.0))
    }
}
