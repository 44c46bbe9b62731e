//! Terms as people write them, with the input's prefixes.

use super::Reasoner;
use crate::error::{Error, Place, Result};
use crate::owl::{Names, WELL_KNOWN};
use oxrdf::{Term, TermRef, Triple};
use oxttl::TurtleParser;

impl Reasoner {
    /// The prefixes that the input declares, each with its namespace.
    ///
    /// ```
    /// # let reasoner = hornpipe::Reasoner::load(["datasets/clinic.ttl"], &Default::default())?;
    /// assert!(reasoner.prefixes().contains(&("".into(), "http://example.org/clinic#".into())));
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn prefixes(&self) -> &[(String, String)] {
        &self.store.knowledge.vocabulary().prefixes
    }

    /// The input's prefixes, then those of OWL, RDF, RDFS and XML Schema that it leaves free.
    pub(crate) fn usable_prefixes(&self) -> Vec<(&str, &str)> {
        let stated = self.prefixes().iter().map(|(name, iri)| (name.as_str(), iri.as_str()));
        let is_free = |(name, _): &(&str, &str)| stated.clone().all(|(other, _)| other != *name);
        stated.clone().chain(WELL_KNOWN.into_iter().filter(is_free)).collect()
    }

    /// A term with the input's prefixes, and with control characters escaped.
    /// [`Self::parse_term`] has an example.
    pub fn short_name(&self, term: TermRef<'_>) -> String {
        let mut terms = self.store.knowledge.terms();
        let short = || {
            let id = terms.intern_term(term);
            Names::new(&terms, self.prefixes()).term(id)
        };
        crate::mapped::unless_damaged(short).unwrap_or_else(|| term.to_string())
    }

    /// Reads one term in Turtle, with the input's prefixes. A full IRI needs no brackets.
    ///
    /// ```
    /// # let reasoner = hornpipe::Reasoner::load(["datasets/clinic.ttl"], &Default::default())?;
    /// let ada = reasoner.parse_term(":ada")?;
    /// assert_eq!(ada.to_string(), "<http://example.org/clinic#ada>");
    /// assert_eq!(reasoner.short_name(ada.as_ref()), ":ada");
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn parse_term(&self, text: &str) -> Result<Term> {
        // CSV and JSON results give IRIs without brackets.
        let is_bare = text.contains("://") && !text.starts_with(['<', '"', '\'']);
        let statement = if is_bare { format!("[] a <{text}>") } else { format!("[] a {text}") };
        Ok(self.one_triple(&statement, text, "term")?.object)
    }

    /// Reads one triple in Turtle, with the input's prefixes.
    ///
    /// ```
    /// # let reasoner = hornpipe::Reasoner::load(["datasets/clinic.ttl"], &Default::default())?;
    /// let fact = reasoner.parse_triple(":warfarin a :Anticoagulant")?;
    /// assert!(reasoner.explain_fact(fact)?.is_some());
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn parse_triple(&self, text: &str) -> Result<Triple> {
        self.one_triple(text.trim_end().trim_end_matches('.'), text, "triple")
    }

    /// Errors show what the user `wrote`, and say what was `expected`.
    fn one_triple(&self, text: &str, wrote: &str, expected: &str) -> Result<Triple> {
        let mut parser = TurtleParser::new();
        for (name, namespace) in self.usable_prefixes().into_iter().rev() {
            parser = parser.clone().with_prefix(name, namespace).unwrap_or(parser);
        }
        let triples: Result<Vec<_>, _> = parser.for_slice(&format!("{text} .")).collect();
        let cause = match triples {
            Ok(mut triples) if triples.len() == 1 => return Ok(triples.swap_remove(0)),
            Ok(_) => format!("`{wrote}` is not one {expected}"),
            Err(error) => format!("`{wrote}` is not one {expected} in Turtle: {}", error.message()),
        };
        Err(Error::input(Place { file: expected.into(), line: None, column: None }, cause))
    }
}
