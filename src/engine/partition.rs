//! Classes of equal terms.

use super::Rows;
use crate::budget::Budget;
use crate::error::Result;
use crate::hash::HashMap;
use crate::store::Equalities;
use crate::term::TermId;
use std::sync::OnceLock;

/// A partition that is being built.
#[derive(Clone, Debug, Default)]
pub struct UnionFind {
    /// Terms past the end are their own parents.
    parents: Vec<TermId>,
}

impl UnionFind {
    pub fn find(&mut self, mut term: TermId) -> TermId {
        while let Some(&parent) = self.parents.get(term.index()).filter(|&&parent| parent != term) {
            let grandparent = self.parents[parent.index()];
            self.parents[term.index()] = grandparent;
            term = grandparent;
        }
        term
    }

    /// Puts the class with the root `absorbed` into that with the root `kept`.
    pub fn link(&mut self, kept: TermId, absorbed: TermId) {
        let needed = kept.0.max(absorbed.0) + 1;
        self.parents.extend((self.parents.len() as u32..needed).map(TermId));
        self.parents[absorbed.index()] = kept;
    }

    pub fn partition(&mut self) -> Partition {
        let terms = (0..self.parents.len() as u32).map(TermId);
        let representatives: Vec<_> = terms.clone().map(|term| self.find(term)).collect();
        let mut classes = HashMap::<TermId, Vec<TermId>>::default();
        for (term, &root) in terms.zip(&representatives).filter(|(term, root)| term != *root) {
            classes.entry(root).or_insert_with(|| vec![root]).push(term);
        }
        Partition { representatives, classes, equalities: OnceLock::new() }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Partition {
    /// Terms past the end represent themselves.
    representatives: Vec<TermId>,
    /// The classes of two or more, by representative.
    classes: HashMap<TermId, Vec<TermId>>,
    equalities: OnceLock<Equalities>,
}

impl Partition {
    pub fn of(pairs: &[[TermId; 2]]) -> Self {
        let mut sets = UnionFind::default();
        for &[left, right] in pairs {
            let (left, right) = (sets.find(left), sets.find(right));
            sets.link(left.min(right), left.max(right));
        }
        sets.partition()
    }

    pub fn of_equalities(pairs: Equalities) -> Self {
        let mut partition = Self::default();
        pairs.iter().for_each(|&[term, representative]| partition.join(representative, &[term]));
        Self { equalities: pairs.into(), ..partition }
    }

    pub fn equalities(&self) -> &Equalities {
        self.equalities.get_or_init(|| {
            let pairs =
                self.classes().flat_map(|class| class[1..].iter().map(|&it| [it, class[0]]));
            let mut pairs: Vec<_> = pairs.collect();
            pairs.sort_unstable();
            pairs.into()
        })
    }

    /// The same with some classes dissolved, and then some merged. The larger keeps its representative.
    pub fn regrouped(&self, dissolved: &[TermId], merged: &[[TermId; 2]]) -> Self {
        let (representatives, classes) = (self.representatives.clone(), self.classes.clone());
        let mut next = Self { representatives, classes, equalities: OnceLock::new() };
        for term in dissolved.iter().filter_map(|it| next.classes.remove(it)).flatten() {
            next.representatives.get_mut(term.index()).into_iter().for_each(|it| *it = term);
        }
        for pair in merged {
            let mut roots = pair.map(|term| next.representative(term));
            roots.sort_by_key(|root| {
                (next.classes.get(root).map(Vec::len), std::cmp::Reverse(*root))
            });
            if let [absorbed, kept] = roots
                && absorbed != kept
            {
                let terms = next.classes.remove(&absorbed).unwrap_or_else(|| vec![absorbed]);
                next.join(kept, &terms);
            }
        }
        next
    }

    fn join(&mut self, representative: TermId, terms: &[TermId]) {
        for &term in terms {
            self.representatives.extend((self.representatives.len() as u32..=term.0).map(TermId));
            self.representatives[term.index()] = representative;
        }
        self.classes.entry(representative).or_insert_with(|| vec![representative]).extend(terms);
    }

    /// The terms that have another representative in `other`, sorted.
    pub fn moved(&self, other: &Self) -> Vec<TermId> {
        if std::ptr::eq(self, other) {
            return Vec::new();
        }
        let terms = self.classes().chain(other.classes()).flatten().copied();
        let mut moved: Vec<_> =
            terms.filter(|&it| self.representative(it) != other.representative(it)).collect();
        moved.sort_unstable();
        moved.dedup();
        moved
    }

    pub fn is_trivial(&self) -> bool {
        self.classes.is_empty()
    }

    #[inline]
    pub fn representative(&self, term: TermId) -> TermId {
        self.representatives.get(term.index()).copied().unwrap_or(term)
    }

    /// All terms equal to `term`, unless it is alone.
    pub fn class_of(&self, term: TermId) -> Option<&[TermId]> {
        self.classes.get(&self.representative(term)).map(Vec::as_slice)
    }

    pub fn classes(&self) -> impl Iterator<Item = &[TermId]> {
        self.classes.values().map(Vec::as_slice)
    }

    /// The rows with representatives for all terms, unless that changes nothing.
    pub fn canonical(&self, rows: &Rows) -> Option<Rows> {
        let changes =
            !self.is_trivial() && rows.cells.iter().any(|&term| self.representative(term) != term);
        changes.then(|| {
            let cells = rows.cells.iter().map(|&term| self.representative(term)).collect();
            Rows { cells, ..*rows }
        })
    }

    /// Rows of representatives under all their names, or at least `limit` of them.
    pub fn expand(&self, mut rows: Rows, limit: usize, budget: &Budget) -> Result<Rows> {
        for column in (0..rows.width).filter(|_| !self.is_trivial()) {
            for position in 0..rows.len {
                let start = position * rows.width;
                let Some(class) = self.classes.get(&rows.cells[start + column]) else { continue };
                if rows.len >= limit {
                    return Ok(rows);
                }
                budget.charge(class.len() * rows.width * size_of::<TermId>())?;
                for &name in &class[1..] {
                    rows.cells.extend_from_within(start..start + rows.width);
                    rows.cells[rows.len * rows.width + column] = name;
                    rows.len += 1;
                }
            }
        }
        Ok(rows)
    }
}
