//! The store of stated quads: the one truth, from which axioms, facts and every result are derived.
//!
//! Triples are kept by class and by property, in the columns that the engine reads, so no fact is held
//! twice. Graphs are recorded as runs beside the columns, so data without named graphs pays nothing.

mod contents;
pub mod disk;
mod index;
mod quads;
mod sorted_set;
mod table;

use crate::owl::Fact;
use crate::term::TermId;
pub use contents::{
    Catalog, Certificate, Change, Contents, Edit, Equalities, RuleFile, SourceFile,
};
pub use index::{Entry, Index};
pub use quads::{Graph, Graphs, Quad, Quads, RelationName};
pub use sorted_set::SortedSet;
pub use table::{Share, Table};

/// Every triple of the input, with its graph.
#[derive(Clone, Debug, Default)]
pub struct Store {
    /// The assertions about individuals, and the annotations of names.
    pub facts: Quads,
    /// The triples that spell axioms and declarations, and the annotations of those.
    pub schema: Quads,
    /// Facts that axioms amount to but no triple states, such as those of an `owl:AllDifferent`.
    pub implied: std::sync::Arc<[Fact]>,
}

impl Store {
    pub fn parts(&self) -> [&Quads; 2] {
        [&self.schema, &self.facts]
    }

    pub fn contains(&self, quad: Quad) -> bool {
        self.parts().iter().any(|part| part.contains(quad))
    }

    /// Whether a triple has the term. The dictionary also keeps those of deleted triples.
    pub fn mentions(&self, term: TermId) -> bool {
        self.parts().into_iter().flat_map(Quads::tables).any(|(name, table)| {
            let ends = [[Some(term), None], [None, Some(term)]];
            name.term() == term
                || ends[..name.width()]
                    .iter()
                    .any(|&ends| table.index().find(ends).next().is_some())
        })
    }

    /// The number of quads. Those of files may count as often as they were stated.
    pub fn len(&self) -> usize {
        self.parts().into_iter().flat_map(Quads::tables).map(|(_, table)| table.len()).sum()
    }

    /// The number of distinct quads. It sorts the tables that are not sorted yet.
    pub fn distinct_len(&self) -> usize {
        use rayon::prelude::*;
        let tables: Vec<_> = self.parts().into_iter().flat_map(Quads::tables).collect();
        tables.into_par_iter().with_max_len(1).map(|(_, table)| table.index().len()).sum()
    }

    /// All quads, sorted by graph and then by their terms' ids, each once.
    pub fn sorted_quads(&self) -> Vec<Quad> {
        use rayon::slice::ParallelSliceMut;
        let mut quads: Vec<_> = self.parts().into_iter().flat_map(Quads::iter).collect();
        quads.par_sort_unstable();
        quads.dedup();
        quads
    }
}
