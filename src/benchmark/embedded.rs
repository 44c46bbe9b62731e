//! The ontologies and queries that are built into the program.

use super::NamedQuery;
use crate::Query;
use crate::read::Source;
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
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
    pub fn ontology(self) -> Source {
        let (name, text) = match self {
            Self::Lubm => ("lubm.ttl", include_str!("../../datasets/lubm.ttl")),
            Self::Uobm => ("uobm.ttl", include_str!("../../datasets/uobm.ttl")),
            Self::UobmHorn => ("uobm-horn.ttl", include_str!("../../datasets/uobm-horn.ttl")),
        };
        Source::Text { name: name.into(), text: text.into() }
    }

    pub fn queries(self) -> Vec<NamedQuery> {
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
            query: Query::named(text, Path::new(name)),
        };
        texts.iter().map(parse).collect()
    }
}
