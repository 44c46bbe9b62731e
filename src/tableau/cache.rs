//! What one search learns of the terminology, and later ones use.

use super::concept::Concept;
use crate::hash::HashSet;

/// A set, as the exclusive or of a 128-bit hash of each member.
pub type LabelHash = u128;

/// Longer cores seldom apply twice.
const MAX_CORE: usize = 40;
/// Each core is looked at whenever one of its concepts enters a label, so old ones give way.
const MAX_CORES: usize = 4_000;
const MAX_SATISFIABLE: usize = 1 << 22;

/// The hash of a concept in one of several capacities.
pub fn hash_of(concept: Concept, capacity: u32) -> LabelHash {
    // The finaliser of SplitMix64.
    let mix = |mut bits: u64| {
        bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ bits >> 31
    };
    let key = u64::from(capacity) << 32 | concept.index() as u64;
    let low = mix(key.wrapping_add(0x9e37_79b9_7f4a_7c15));
    u128::from(mix(low ^ 0x2545_f491_4f6c_dd1d)) << 64 | u128::from(low)
}

#[derive(Clone, Default)]
pub struct Cache {
    /// Sets of concepts that no individual has together.
    pub cores: Vec<Box<[Concept]>>,
    /// For each concept, the positions of the cores that have it.
    pub occurrences: Vec<Vec<u32>>,
    /// The nodes and requests that some model had below a root.
    pub satisfiable: HashSet<LabelHash>,
    keeps_models: bool,
    /// For each concept, how much it took part in recent clashes.
    blame: Vec<f32>,
    /// What the next clash adds to the blame. It grows, so that old clashes fade.
    weight: f32,
}

impl Cache {
    pub fn new(concepts: usize, keeps_models: bool) -> Self {
        let (occurrences, blame) = (vec![Vec::new(); concepts], vec![0.0; concepts]);
        Self { occurrences, blame, keeps_models, weight: 1.0, ..Self::default() }
    }

    pub fn add_core(&mut self, mut core: Vec<Concept>) {
        core.sort_unstable();
        let Some(rarest) =
            core.iter().map(|it| &self.occurrences[it.index()]).min_by_key(|it| it.len())
        else {
            return;
        };
        if core.len() > MAX_CORE || rarest.iter().any(|&old| *self.cores[old as usize] == *core) {
            return;
        }
        if self.cores.len() == MAX_CORES {
            let mut old = std::mem::take(&mut self.cores);
            old.iter().flatten().for_each(|concept| self.occurrences[concept.index()].clear());
            old.reverse();
            old.sort_by_key(|core| core.len());
            old.into_iter().take(MAX_CORES / 2).for_each(|core| self.index(core));
        }
        self.index(core.into());
    }

    fn index(&mut self, core: Box<[Concept]>) {
        core.iter().for_each(|it| self.occurrences[it.index()].push(self.cores.len() as u32));
        self.cores.push(core);
    }

    pub fn wants_models(&self) -> bool {
        self.keeps_models && self.satisfiable.len() < MAX_SATISFIABLE
    }

    pub fn blame(&self, concept: Concept) -> f32 {
        self.blame[concept.index()]
    }

    pub fn add_blame(&mut self, concepts: &[Concept]) {
        concepts.iter().for_each(|concept| self.blame[concept.index()] += self.weight);
        self.weight *= 1.05;
        if self.weight > 1e30 {
            self.blame.iter_mut().chain([&mut self.weight]).for_each(|blame| *blame *= 1e-30);
        }
    }
}
