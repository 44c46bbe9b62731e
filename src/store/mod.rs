//! The store of stated quads: the one truth, from which axioms, facts and every result are derived.
//!
//! Triples are kept by class and by property, in the columns that the engine reads, so no fact is held
//! twice. Graphs are recorded as runs beside the columns, so data without named graphs pays nothing.

mod quads;

pub use quads::{Graph, Graphs, Quad, Quads, RelationName};

use crate::owl::Fact;

/// Every triple of the input, with its graph.
#[derive(Debug, Default)]
pub struct Store {
    /// The assertions about individuals, and the annotations of names.
    pub facts: Quads,
    /// The triples that spell axioms and declarations, and the annotations of those.
    pub schema: Quads,
    /// Facts that axioms amount to but no triple states, such as those of an `owl:AllDifferent`.
    pub implied: Vec<Fact>,
}

impl Store {
    pub fn parts(&self) -> [&Quads; 2] {
        [&self.schema, &self.facts]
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
