//! An index of the told [`PropertyHierarchy`] for the tableau, with chains and disjointness.

use super::concept::Concept;
use crate::budget::Budget;
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::owl::{PropertyHierarchy, PropertyName, Role};
use fixedbitset::FixedBitSet;
use std::ops::{Index, IndexMut};

const MAX_SQUARE_WIDTH: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RoleId(pub u32);

impl RoleId {
    pub fn inverse(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Default)]
pub struct RoleInfo {
    /// Sorted, and with the role itself.
    pub supers: Vec<RoleId>,
    /// The chains that imply it or a role below it, each with that role.
    pub chains: Vec<(Vec<RoleId>, RoleId)>,
    pub disjoint: Vec<RoleId>,
    pub domain: Vec<Concept>,
    /// Its own domains and those of the roles above it, once each.
    pub all_domains: Vec<Concept>,
    pub is_data: bool,
    /// Whether some restriction is on this very role.
    pub is_restricted: bool,
}

#[derive(Clone, Default)]
pub struct Roles {
    ids: HashMap<PropertyName, RoleId>,
    info: Vec<RoleInfo>,
    stated_chains: Vec<(Vec<RoleId>, RoleId)>,
    /// The pairs of a role and one above it, as a square of this width, unless the roles are very many.
    square: (FixedBitSet, usize),
    pub has_disjoint: bool,
}

impl Index<RoleId> for Roles {
    type Output = RoleInfo;

    fn index(&self, role: RoleId) -> &RoleInfo {
        &self.info[role.0 as usize]
    }
}

impl IndexMut<RoleId> for Roles {
    fn index_mut(&mut self, role: RoleId) -> &mut RoleInfo {
        &mut self.info[role.0 as usize]
    }
}

impl Roles {
    pub fn find(&self, property: PropertyName) -> Option<RoleId> {
        self.ids.get(&property).copied()
    }

    pub fn intern(&mut self, role: Role) -> RoleId {
        let id = *self.ids.entry(role.property).or_insert_with(|| {
            let id = RoleId(self.info.len() as u32);
            let alone = |id| RoleInfo { supers: vec![id], ..RoleInfo::default() };
            self.info.extend([id, id.inverse()].map(alone));
            id
        });
        if role.inverted { id.inverse() } else { id }
    }

    pub fn all(&self) -> impl Iterator<Item = RoleId> + use<> {
        (0..self.info.len() as u32).map(RoleId)
    }

    pub fn add_chain(&mut self, chain: Vec<RoleId>, sup: RoleId) {
        let mirrored = chain.iter().rev().map(|role| role.inverse()).collect();
        self.stated_chains.extend([(chain, sup), (mirrored, sup.inverse())]);
    }

    pub fn inherit_domains(&mut self) {
        for role in self.all() {
            let mut seen = HashSet::default();
            let domains = self[role].supers.iter().flat_map(|&sup| &self[sup].domain);
            self[role].all_domains = domains.copied().filter(|&it| seen.insert(it)).collect();
        }
    }

    pub fn separate(&mut self, a: RoleId, b: RoleId) {
        self.has_disjoint = true;
        for (a, b) in [(a, b), (b, a)] {
            self[a].disjoint.push(b);
            self[a.inverse()].disjoint.push(b.inverse());
        }
    }

    /// Takes in the hierarchy. Leaves out the irregular chains, and gives them back.
    pub fn close(
        &mut self,
        hierarchy: &PropertyHierarchy,
        budget: &Budget,
    ) -> Result<Vec<Vec<RoleId>>> {
        for (sub, sup) in hierarchy.inclusions() {
            let [sub, sup] = [sub, sup].map(|role| self.intern(role));
            self[sub].supers.push(sup);
        }
        self.info.iter_mut().for_each(|info| info.supers.sort_unstable());
        let width = self.info.len().min(MAX_SQUARE_WIDTH);
        self.square = (FixedBitSet::with_capacity(width * width), width);
        for (sub, info) in self.info[..width].iter().enumerate() {
            let supers = info.supers.iter().map(|sup| sup.0 as usize).filter(|&sup| sup < width);
            self.square.0.extend(supers.map(|sup| sub * width + sup));
        }
        let mut feeds: Vec<_> = self.info.iter().map(|info| info.supers.clone()).collect();
        let mut chains = std::mem::take(&mut self.stated_chains);
        chains.sort_unstable();
        chains.dedup();
        for (chain, sup) in &chains {
            self.body(chain, *sup).iter().for_each(|role| feeds[role.0 as usize].push(*sup));
        }
        let mut irregular = Vec::new();
        for (chain, sup) in chains {
            budget.check()?;
            let fed = reachable(&feeds, sup);
            if self.body(&chain, sup).iter().any(|role| fed.contains(role)) {
                irregular.push(chain);
                continue;
            }
            for above in self[sup].supers.clone() {
                self[above].chains.push((chain.clone(), sup));
            }
        }
        Ok(irregular)
    }

    /// A chain without the role that it implies, where that stands at an end.
    pub fn body<'a>(&self, chain: &'a [RoleId], sup: RoleId) -> &'a [RoleId] {
        let is_own = |role: &RoleId| self.is_equivalent(*role, sup);
        match chain {
            [first, last] if is_own(first) && is_own(last) => &[],
            [first, rest @ ..] if is_own(first) => rest,
            [rest @ .., last] if is_own(last) => rest,
            _ => chain,
        }
    }

    #[inline]
    pub fn is_below(&self, sub: RoleId, sup: RoleId) -> bool {
        match (&self.square, sub.0 as usize, sup.0 as usize) {
            ((square, width), sub, sup) if sub.max(sup) < *width => {
                square.contains(sub * width + sup)
            }
            _ => sub == sup || self[sub].supers.binary_search(&sup).is_ok(),
        }
    }

    pub fn is_equivalent(&self, a: RoleId, b: RoleId) -> bool {
        self.is_below(a, b) && self.is_below(b, a)
    }

    pub fn is_simple(&self, role: RoleId) -> bool {
        self[role].chains.is_empty()
    }

    /// Whether whatever has a successor for the role has an edge for it.
    pub fn starts_with_edge(&self, role: RoleId) -> bool {
        self[role].chains.iter().all(|(chain, _)| self.is_below(chain[0], role))
    }

    pub fn is_data(&self, role: RoleId) -> bool {
        self[role].supers.iter().any(|&sup| self[sup].is_data)
    }

    pub fn are_disjoint(&self, a: RoleId, b: RoleId) -> bool {
        let mut excluded = self[a].supers.iter().flat_map(|&sup| &self[sup].disjoint);
        self.has_disjoint && excluded.any(|&other| self.is_below(b, other))
    }

    /// Whether a restriction can see along an edge with this role.
    pub fn is_seen(&self, role: RoleId) -> bool {
        self[role].supers.iter().any(|&sup| self[sup].is_restricted)
    }
}

fn reachable(edges: &[Vec<RoleId>], start: RoleId) -> Vec<RoleId> {
    let (mut seen, mut found, mut next) = (HashSet::<_>::from_iter([start]), vec![start], 0);
    while let Some(&role) = found.get(next) {
        found.extend(edges[role.0 as usize].iter().filter(|&&other| seen.insert(other)));
        next += 1;
    }
    found.sort_unstable();
    found
}
