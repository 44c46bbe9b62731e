//! Proofs of rows, facts and inconsistencies.

use super::{Query, Reasoner};
use crate::error::Result;
use crate::reasoner::Proof;
use oxrdf::{Term, Triple};

impl Reasoner {
    /// Why the row is a result of a SELECT or an ASK; `None` if it is not found to be one.
    ///
    /// The row has an entry for each selected variable. See [`Proof`] for an example.
    pub fn explain(&self, query: &Query, row: &[Option<Term>]) -> Result<Option<Proof>> {
        self.run(|_| self.solver(&self.budget()).explain(&*self.parsed(query)?, row))
    }

    /// Why the triple is entailed; `None` if it is not found to be.
    pub fn explain_fact(&self, fact: Triple) -> Result<Option<Proof>> {
        self.explain_terms([fact.subject.into(), fact.predicate.into(), fact.object])
    }

    /// As [`Self::explain_fact`], for any three terms.
    pub(crate) fn explain_terms(&self, terms: [Term; 3]) -> Result<Option<Proof>> {
        self.run(|_| self.solver(&self.budget()).explain_fact(terms))
    }

    /// Why the input has no model; `None` if no clash is found.
    ///
    /// ```
    /// use hornpipe::{Options, Reasoner};
    ///
    /// let text = "@prefix owl: <http://www.w3.org/2002/07/owl#> . <urn:a> a owl:Nothing .";
    /// let reasoner = Reasoner::from_texts([("kb.ttl", text)], &Options::default())?;
    /// let proof = reasoner.explain_inconsistency()?.expect("nothing is in owl:Nothing");
    /// assert_eq!(proof.premises[0].statement, "<urn:a> a owl:Nothing");
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn explain_inconsistency(&self) -> Result<Option<Proof>> {
        self.run(|store| store.knowledge.explain_inconsistency(&self.budget()))
    }
}
