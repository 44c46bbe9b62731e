//! Unit propagation.

use super::clauses::Reader;
use super::{Clauses, Literal};
use crate::hash::HashMap;
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

/// A look-up in a hash table costs as much as trying so many clauses.
const CLAUSES_PER_LOOK_UP: usize = 6;

/// Closes sets of literals under clauses, one set at a time.
pub struct Propagator {
    /// Clear between uses.
    present: FixedBitSet,
    indexes: HashMap<Literal, PartnerIndex>,
}

/// The clauses that read one literal, by another literal of their body. A literal such as the role
/// `partOf` may stand in thousands, of which a small set can fire only a few.
#[derive(Default)]
struct PartnerIndex {
    len: usize,
    /// Under `None`, the clauses that read nothing else.
    clauses: HashMap<Option<Literal>, SmallVec<[Reader; 2]>>,
}

impl Propagator {
    pub fn new(clauses: &Clauses) -> Self {
        Self {
            present: FixedBitSet::with_capacity(clauses.literal_count),
            indexes: HashMap::default(),
        }
    }

    /// Appends `new` and its consequences to `literals`, which is closed or empty.
    pub fn extend(
        &mut self,
        clauses: &Clauses,
        literals: &mut Vec<Literal>,
        new: impl IntoIterator<Item = Literal>,
    ) {
        let (present, mut next) = (&mut self.present, literals.len());
        literals.iter().for_each(|literal| present.insert(literal.index()));
        literals.extend(new.into_iter().filter(|literal| !present.put(literal.index())));
        let mut fire = |reader: &Reader, literals: &mut Vec<Literal>| {
            if !present.contains(reader.partner.index()) {
                return;
            }
            let clause = clauses.clause(reader.clause);
            if clause.body.iter().all(|literal| present.contains(literal.index()))
                && !present.put(clause.head.index())
            {
                literals.push(clause.head);
            }
        };
        while let Some(&literal) = literals.get(next) {
            next += 1;
            let readers = clauses.reader_list(literal);
            if readers.len() <= CLAUSES_PER_LOOK_UP * (literals.len() + 8) {
                readers.iter().for_each(|reader| fire(reader, literals));
                continue;
            }
            let index = self.indexes.entry(literal).or_default();
            for &reader in &readers[std::mem::replace(&mut index.len, readers.len())..] {
                let others =
                    clauses.clause(reader.clause).body.iter().copied().filter(|&it| it != literal);
                let rarest = others.min_by_key(|&it| clauses.reader_list(it).len());
                index.clauses.entry(rarest).or_default().push(reader);
            }
            // A partner that comes later finds the clause in its own turn.
            for position in 0..=literals.len() {
                let partner = position.checked_sub(1).map(|it| literals[it]);
                let found = index.clauses.get(&partner).into_iter().flatten();
                found.for_each(|reader| fire(reader, literals));
            }
        }
        literals.iter().for_each(|literal| present.remove(literal.index()));
    }
}
