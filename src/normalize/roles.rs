//! The property hierarchy over predicates, and which roles the edges of unnamed elements can have.

use super::axioms::with_sources;
use super::normalizer::Definition;
use super::{Classes, Normal, Normalizer, RoleAutomaton, RoleId};
use crate::budget::Budget;
use crate::datalog::{Meaning, PredicateId, Source};
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::owl::{CoreAxiom, PropertyHierarchy, PropertyName, Role, SourcedAxiom};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// `roles[0] ∘ roles[1] ∘ … ⊑ implied`; transitivity is a chain too.
#[derive(Clone, Debug)]
pub(super) struct Chain {
    pub roles: Vec<RoleId>,
    pub implied: RoleId,
    pub source: Source,
}

/// An index of the told [`PropertyHierarchy`], with what the passes find out about each role.
#[derive(Clone, Debug, Default)]
pub struct Roles {
    /// Strictly above and strictly below each role, in order.
    above: HashMap<RoleId, Vec<RoleId>>,
    below: HashMap<RoleId, Vec<RoleId>>,
    canonical: HashMap<PredicateId, RoleId>,
    non_simple: HashSet<RoleId>,

    pub(super) chains: Vec<Chain>,
    /// For the roles that are not simple.
    pub(super) automata: HashMap<RoleId, RoleAutomaton>,
    /// The properties whose chains are rules, and not part of their language.
    pub(super) by_rules: HashSet<PredicateId>,
    /// For the role of each existential restriction, all roles that its edge can come to have.
    pub(super) edges: BTreeMap<RoleId, BTreeSet<RoleId>>,
    /// The properties that can lead from an unnamed element to itself.
    pub(super) looping: BTreeSet<PredicateId>,
}

impl Roles {
    pub fn canonical(&self, role: RoleId) -> RoleId {
        match self.canonical.get(&role.predicate) {
            Some(canonical) if role.inverted => canonical.inverse(),
            Some(canonical) => *canonical,
            None => role,
        }
    }

    pub fn superroles(&self, role: RoleId) -> impl Iterator<Item = RoleId> + '_ {
        std::iter::once(role).chain(self.above.get(&role).into_iter().flatten().copied())
    }

    pub fn subroles(&self, role: RoleId) -> impl Iterator<Item = RoleId> + '_ {
        std::iter::once(role).chain(self.below.get(&role).into_iter().flatten().copied())
    }

    pub fn includes(&self, sub: RoleId, sup: RoleId) -> bool {
        sub == sup || self.above.get(&sub).is_some_and(|above| above.binary_search(&sup).is_ok())
    }

    /// Whether it can lead from an unnamed element to itself.
    pub fn may_loop(&self, role: RoleId) -> bool {
        self.looping.contains(&role.predicate)
    }

    pub fn is_simple(&self, role: RoleId) -> bool {
        !self.non_simple.contains(&role)
    }

    /// The paths of single edges that make a pair of the role.
    pub fn automaton(&self, role: RoleId) -> RoleAutomaton {
        self.automata.get(&role).cloned().unwrap_or_else(|| RoleAutomaton::letter(role))
    }

    /// Whether the edge to a successor for `demanded` can come to have `role`.
    pub fn may_lead_down(&self, demanded: RoleId, role: RoleId) -> bool {
        self.edges.get(&demanded).is_some_and(|roles| roles.contains(&role))
    }

    /// For each kind of edge to an unnamed successor, the roles that it can have.
    pub fn edges(&self) -> &BTreeMap<RoleId, BTreeSet<RoleId>> {
        &self.edges
    }
}

pub fn add_role_hierarchy(
    normalizer: &mut Normalizer<'_>,
    axioms: &[SourcedAxiom],
    budget: &Budget,
) -> Result<()> {
    let (mut inclusions, mut chains) = (Vec::new(), Vec::new());
    for (axiom, source) in with_sources(axioms) {
        normalizer.source = source;
        for axiom in axiom.core() {
            match axiom {
                CoreAxiom::SubRole(sub, sup) if !sup.property.is_top() => {
                    inclusions.push((normalizer.role(sub), normalizer.role(sup), source))
                }
                CoreAxiom::Chain(roles, implied) if !implied.property.is_top() => {
                    let roles = roles.into_iter().map(|role| normalizer.role(role)).collect();
                    chains.push(Chain { roles, implied: normalizer.role(implied), source });
                }
                _ => {}
            }
        }
    }
    let mut id = |role: Role| RoleId {
        predicate: normalizer.property(role.property),
        inverted: role.inverted,
    };
    let mut included: Vec<_> = PropertyHierarchy::told(axioms, budget)?
        .inclusions()
        .map(|(sub, sup)| (id(sub), id(sup)))
        .collect();
    included.sort_unstable();
    let roles = Arc::make_mut(&mut normalizer.roles);
    for (sub, sup) in included {
        roles.above.entry(sub).or_default().push(sup);
        roles.below.entry(sup).or_default().push(sub);
    }
    let composed = chains.iter().flat_map(|chain| [chain.implied, chain.implied.inverse()]);
    roles.non_simple = composed.flat_map(|role| roles.superroles(role)).collect();
    roles.choose_representatives();
    for chain in &mut chains {
        chain
            .roles
            .iter_mut()
            .chain([&mut chain.implied])
            .for_each(|role| *role = roles.canonical(*role));
    }
    roles.chains = chains;
    add_inclusions(normalizer, &inclusions);
    forbid_paths_of_empty_roles(normalizer);
    Ok(())
}

/// A bottom property has no pairs, also by way of its chains or of an equivalent property.
fn forbid_paths_of_empty_roles(normalizer: &mut Normalizer<'_>) {
    for property in PropertyName::BOTTOMS {
        let Some(predicate) = normalizer.lookup(&Definition::Named(Meaning::Property(property)))
        else {
            continue;
        };
        let role = normalizer.role(property.into());
        let is_below = |chain: &&Chain| {
            [role, role.inverse()].iter().any(|&it| normalizer.roles.includes(chain.implied, it))
        };
        let stated =
            normalizer.axioms.iter().find(|axiom| axiom.form.premises().contains(&predicate));
        let chain = normalizer.roles.chains.iter().find(is_below).map(|chain| chain.source);
        normalizer.source = chain.or(stated.map(|axiom| axiom.source)).unwrap_or(normalizer.source);
        if role.predicate != predicate || chain.is_some() {
            normalizer.add_some(role, Classes::new(), PredicateId::INCONSISTENT);
        }
    }
}

/// The facts of a property flow to its representative, and from there upwards.
fn add_inclusions(normalizer: &mut Normalizer<'_>, inclusions: &[(RoleId, RoleId, Source)]) {
    let mut added = HashSet::default();
    for &(stated_sub, stated_sup, source) in inclusions {
        normalizer.source = source;
        let [sub, sup] = [stated_sub, stated_sup].map(|role| normalizer.roles.canonical(role));
        for (sub, sup) in [(stated_sub, sub), (stated_sup, sup), (sub, sup)] {
            let (sub, sup) = if sup.inverted { (sub.inverse(), sup.inverse()) } else { (sub, sup) };
            if sub != sup && added.insert((sub, sup)) {
                normalizer.add(Normal::SubRole { sub, sup });
            }
        }
    }
}

impl Roles {
    /// Among equivalent roles, the property that the hierarchy treats as the main one.
    fn choose_representatives(&mut self) {
        for (&role, above) in self.above.iter().filter(|(role, _)| !role.inverted) {
            let equivalent = above.iter().copied().filter(|&other| self.includes(other, role));
            let weight = |role: &RoleId| {
                let subroles =
                    self.subroles(role.predicate.into()).filter(|sub| !sub.inverted).count();
                (std::cmp::Reverse(subroles), *role)
            };
            let chosen = equivalent.chain([role]).min_by_key(weight).unwrap_or(role);
            if chosen.predicate != role.predicate {
                self.canonical.insert(role.predicate, chosen);
            }
        }
    }
}
