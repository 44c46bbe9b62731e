//! The ontologies and queries that are built into the program.

use super::NamedQuery;
use crate::api::shell::{Source, heads};
use crate::{Query, Reasoner, Result};
use memchr::memmem;
use std::path::Path;

/// A built-in benchmark: its ontology, its queries, and a generator of its data.
///
/// ```
/// use hornpipe::{Benchmark, Format, Options, Reasoner};
///
/// let (benchmark, options, mut data) = (Benchmark::Lubm, Options::default(), Vec::new());
/// benchmark.generate(1, 0, Format::Turtle, &mut data, &options)?;
/// let texts = [("lubm.ttl", benchmark.ontology()), ("data.ttl", str::from_utf8(&data)?)];
/// let reasoner = Reasoner::from_texts(texts, &options)?;
/// let (name, query) = &benchmark.queries()?[5];
/// let (students, verdict) = reasoner.query(query)?.with_verdict();
/// assert!(name == "q06" && students.len() > 5_000 && verdict.is_complete());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Benchmark {
    /// The Lehigh University Benchmark
    Lubm,
    /// The University Ontology Benchmark
    Uobm,
    /// UOBM's data under a Horn-SHIQ ontology
    UobmHorn,
}

macro_rules! queries {
    ($folder:literal: $($number:literal)*) => {
        &[$((
            concat!("q", $number),
            include_str!(concat!("../../queries/", $folder, "/q", $number, ".rq")),
        )),*]
    };
}

impl Benchmark {
    /// Its ontology, in Turtle.
    pub fn ontology(self) -> &'static str {
        self.file().1
    }

    /// Its queries, with their names.
    pub fn queries(self) -> Result<Vec<(String, Query)>> {
        let queries = self.queries_in(self.namespaces()[0]).into_iter();
        queries.map(|NamedQuery { name, query }| Ok((name, query?))).collect()
    }

    /// The namespaces in which the benchmark's data is published. The built-in files use the first.
    pub(crate) fn namespaces(self) -> &'static [&'static str] {
        match self {
            Self::Lubm => &[
                "http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#",
                "http://swat.cse.lehigh.edu/onto/univ-bench.owl#",
            ],
            Self::Uobm | Self::UobmHorn => &[
                "http://semantics.crl.ibm.com/univ-bench-dl.owl#",
                "http://uob.iodt.ibm.com/univ-bench-dl.owl#",
                "http://uob.iodt.ibm.com/univ-bench-lite.owl#",
            ],
        }
    }

    /// The ontology in each namespace that the start of the data names, or else in all.
    pub(crate) fn ontologies_for(self, data: &[Source]) -> Result<Vec<Source>> {
        let heads = heads(data)?;
        let mut namespaces = self.namespaces().to_vec();
        namespaces
            .retain(|name| heads.iter().any(|head| memmem::find(head, name.as_bytes()).is_some()));
        let namespaces = if namespaces.is_empty() { self.namespaces() } else { &namespaces };
        Ok(namespaces.iter().map(|namespace| self.ontology_in(namespace)).collect())
    }

    /// The namespace whose properties have the most facts, if any has some.
    pub(crate) fn namespace_in(self, reasoner: &Reasoner) -> Option<&'static str> {
        let counted = self
            .namespaces()
            .iter()
            .rev()
            .map(|&namespace| (namespace, reasoner.facts_in_namespace(namespace)));
        counted
            .filter(|&(_, facts)| facts > 0)
            .max_by_key(|&(_, facts)| facts)
            .map(|(name, _)| name)
    }

    fn file(self) -> (&'static str, &'static str) {
        match self {
            Self::Lubm => ("lubm.ttl", include_str!("../../datasets/lubm.ttl")),
            Self::Uobm => ("uobm.ttl", include_str!("../../datasets/uobm.ttl")),
            Self::UobmHorn => ("uobm-horn.ttl", include_str!("../../datasets/uobm-horn.ttl")),
        }
    }

    pub(crate) fn ontology_in(self, namespace: &str) -> Source {
        let (name, text) = self.file();
        Source::Text { name: name.into(), text: text.replace(self.namespaces()[0], namespace) }
    }

    pub(crate) fn queries_in(self, namespace: &str) -> Vec<NamedQuery> {
        let texts: &[(&str, &str)] = match self {
            Self::Lubm => {
                queries!("lubm": "01" "02" "03" "04" "05" "06" "07" "08" "09" "10" "11" "12" "13" "14")
            }
            Self::Uobm => queries!(
                "uobm": "01" "02" "03" "04" "05" "06" "07" "08" "09" "10" "11" "12" "13" "14" "15"
            ),
            Self::UobmHorn => {
                queries!("uobm-horn": "01" "02" "03" "04" "05" "06" "07" "08" "09" "10")
            }
        };
        let parse = |&(name, text): &(&str, &str)| NamedQuery {
            name: name.into(),
            query: Query::named(&text.replace(self.namespaces()[0], namespace), Path::new(name)),
        };
        texts.iter().map(parse).collect()
    }
}
