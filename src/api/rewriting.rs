//! The stages of the rewriting to Datalog, as text.

use super::{Query, Reasoner};
use crate::error::Result;
use crate::reasoner::{self, PortableOptions};
use crate::verdict::Reason;

/// A stage of the rewriting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The axioms in normal form.
    Normal,
    /// The axioms that saturation derives.
    Saturated,
    /// The Datalog program.
    Program,
}

/// The result of [`Reasoner::rewrite`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rewriting {
    /// The stage, for a person to read. Its layout may change in any release.
    pub text: String,
    /// Each part of the input that the rewriting does not cover.
    pub outside: Vec<Reason>,
}

impl Reasoner {
    /// A stage of the rewriting. With a query, the program is that of its basic graph patterns.
    ///
    /// ```
    /// use hornpipe::{Options, Query, Reasoner, Stage};
    ///
    /// let reasoner = Reasoner::load(["datasets/clinic.ttl"], &Options::default())?;
    /// let rewriting = reasoner.rewrite(Some(&Query::read("queries/clinic.rq")?), Stage::Program)?;
    /// assert!(rewriting.text.contains("hasImplant") && rewriting.outside.is_empty());
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn rewrite(&self, query: Option<&Query>, stage: Stage) -> Result<Rewriting> {
        self.rewrite_as(query, stage, &PortableOptions::default())
    }

    /// A stage of the rewriting for [`ExportOptions::disjunctive`](crate::ExportOptions::disjunctive).
    ///
    /// ```
    /// use hornpipe::{Options, Reasoner, Stage};
    ///
    /// let files = ["datasets/clinic.ttl", "datasets/clinic-cases.omn"];
    /// let reasoner = Reasoner::load(files, &Options::default())?;
    /// let query = reasoner.parse_query("SELECT ?who { ?who :takes [ a :Anticoagulant ] }", &[])?;
    /// let rewriting = reasoner.rewrite_disjunctively(Some(&query), Stage::Program)?;
    /// assert!(rewriting.text.contains(" | ") && rewriting.outside.is_empty());
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn rewrite_disjunctively(&self, query: Option<&Query>, stage: Stage) -> Result<Rewriting> {
        self.rewrite_as(
            query,
            stage,
            &PortableOptions { disjunctive: true, ..PortableOptions::default() },
        )
    }

    fn rewrite_as(
        &self,
        query: Option<&Query>,
        stage: Stage,
        options: &PortableOptions,
    ) -> Result<Rewriting> {
        let stage = match stage {
            Stage::Normal => reasoner::Stage::Normal,
            Stage::Saturated => reasoner::Stage::Saturated,
            Stage::Program => reasoner::Stage::Program,
        };
        self.run(|store| {
            let budget = self.budget();
            let (queries, terms) = match query {
                Some(query) => self.solver(&budget).conjunctive_queries(&*self.parsed(query)?)?,
                None => (Vec::new(), store.knowledge.terms()),
            };
            let text = store.knowledge.show(&queries, &terms, stage, options, &budget)?;
            let outside = match options.disjunctive {
                true => store
                    .knowledge
                    .portable_verdict(&queries, &terms, options, &budget)?
                    .reasons()
                    .to_vec(),
                false => store.knowledge.outside(),
            };
            Ok(Rewriting { text, outside })
        })
    }
}
