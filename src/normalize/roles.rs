//! The role hierarchy, and which roles the edges of unnamed elements can have.

use super::axioms::with_sources;
use super::normalizer::Definition;
use super::{Classes, Language, Normal, Normalizer, RoleId};
use crate::datalog::{Meaning, PredicateId, Source};
use crate::hash::{HashMap, HashSet};
use crate::owl::{Axiom, Characteristic, PropertyName, Role, Stated};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

const OWL: &str = "http://www.w3.org/2002/07/owl#";

mod closure {
    use super::RoleId;

    crepe::crepe! {
        @input
        struct Stated(RoleId, RoleId);
        @input
        struct Composed(RoleId);
        @output
        struct Included(RoleId, RoleId);
        @output
        struct NonSimple(RoleId);
        struct Step(RoleId, RoleId);

        Step(sub, sup) <- Stated(sub, sup);
        Step(sub.inverse(), sup.inverse()) <- Stated(sub, sup);
        Included(sub, sup) <- Step(sub, sup);
        Included(sub, sup) <- Included(sub, middle), Step(middle, sup);
        NonSimple(role) <- Composed(role);
        NonSimple(role.inverse()) <- Composed(role);
        NonSimple(sup) <- NonSimple(sub), Step(sub, sup);
    }

    /// All inclusions that follow, and the roles above one that is `composed`.
    pub fn of(
        inclusions: impl Iterator<Item = (RoleId, RoleId)>,
        composed: impl Iterator<Item = RoleId>,
    ) -> (Vec<(RoleId, RoleId)>, Vec<RoleId>) {
        let mut program = Crepe::new();
        program.extend(inclusions.map(|(sub, sup)| Stated(sub, sup)));
        program.extend(composed.map(Composed));
        let (included, non_simple) = program.run_with_hasher::<crate::hash::FixedState>();
        let included = included.into_iter().map(|Included(sub, sup)| (sub, sup));
        (included.collect(), non_simple.into_iter().map(|NonSimple(role)| role).collect())
    }
}

/// `roles[0] ∘ roles[1] ∘ … ⊑ implied`; transitivity is a chain too.
#[derive(Clone, Debug)]
pub(super) struct Chain {
    pub roles: Vec<RoleId>,
    pub implied: RoleId,
    pub source: Source,
}

#[derive(Clone, Debug, Default)]
pub struct Roles {
    /// Strictly above and strictly below each role, in order.
    above: HashMap<RoleId, Vec<RoleId>>,
    below: HashMap<RoleId, Vec<RoleId>>,
    canonical: HashMap<PredicateId, RoleId>,
    non_simple: HashSet<RoleId>,
    universal: Vec<PropertyName>,
    empty: Vec<PropertyName>,
    pub(super) chains: Vec<Chain>,
    /// For the roles that are not simple.
    pub(super) languages: HashMap<RoleId, Language>,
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

    pub fn is_simple(&self, role: RoleId) -> bool {
        !self.non_simple.contains(&role)
    }

    pub fn is_universal(&self, property: PropertyName) -> bool {
        self.universal.contains(&property)
    }

    pub(super) fn is_empty_property(&self, property: PropertyName) -> bool {
        self.empty.contains(&property)
    }

    /// The paths of single edges that make a pair of the role.
    pub fn language(&self, role: RoleId) -> Language {
        self.languages.get(&role).cloned().unwrap_or_else(|| Language::letter(role))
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

impl Normalizer<'_> {
    pub(super) fn add_role_hierarchy(&mut self, axioms: &[Stated]) {
        let builtin =
            |name: &str| self.terms.find(&format!("<{OWL}{name}Property>")).map(PropertyName);
        let universal: Vec<_> = ["topObject", "topData"].into_iter().filter_map(builtin).collect();
        let empty: Vec<_> =
            ["bottomObject", "bottomData"].into_iter().filter_map(builtin).collect();
        self.roles = Arc::new(Roles { universal, empty, ..Roles::default() });

        let (mut inclusions, mut chains) = (Vec::new(), Vec::new());
        for (axiom, source) in with_sources(axioms) {
            self.source = source;
            let (stated, chain) = property_inclusions(axiom);
            for (sub, sup) in stated {
                if !self.roles.is_universal(sup.property) {
                    inclusions.push((self.role(sub), self.role(sup), source));
                }
            }
            if let Some((roles, implied)) =
                chain.filter(|(_, implied)| !self.roles.is_universal(implied.property))
            {
                let roles = roles.into_iter().map(|role| self.role(role)).collect();
                chains.push(Chain { roles, implied: self.role(implied), source });
            }
        }

        let roles = Arc::make_mut(&mut self.roles);
        let pairs = inclusions.iter().map(|&(sub, sup, _)| (sub, sup));
        let (mut included, non_simple) =
            closure::of(pairs, chains.iter().map(|chain| chain.implied));
        included.sort_unstable();
        for (sub, sup) in included.into_iter().filter(|(sub, sup)| sub != sup) {
            roles.above.entry(sub).or_default().push(sup);
            roles.below.entry(sup).or_default().push(sub);
        }
        roles.non_simple.extend(non_simple);
        roles.choose_representatives();
        for chain in &mut chains {
            chain
                .roles
                .iter_mut()
                .chain([&mut chain.implied])
                .for_each(|role| *role = roles.canonical(*role));
        }
        roles.chains = chains;
        self.add_inclusions(&inclusions);
        self.forbid_paths_of_empty_roles();
    }

    /// A bottom property has no pairs, also by way of its chains or of an equivalent property.
    fn forbid_paths_of_empty_roles(&mut self) {
        for property in self.roles.empty.clone() {
            let Some(predicate) = self.lookup(&Definition::Named(Meaning::Property(property)))
            else {
                continue;
            };
            let role = self.role(property.into());
            let is_below = |chain: &&Chain| {
                [role, role.inverse()].iter().any(|&it| self.roles.includes(chain.implied, it))
            };
            let stated =
                self.axioms.iter().find(|axiom| axiom.form.premises().contains(&predicate));
            let chain = self.roles.chains.iter().find(is_below).map(|chain| chain.source);
            self.source = chain.or(stated.map(|axiom| axiom.source)).unwrap_or(self.source);
            if role.predicate != predicate || chain.is_some() {
                self.add_some(role, Classes::new(), PredicateId::INCONSISTENT);
            }
        }
    }

    /// The facts of a property flow to its representative, and from there upwards.
    fn add_inclusions(&mut self, inclusions: &[(RoleId, RoleId, Source)]) {
        let mut added = HashSet::default();
        for &(stated_sub, stated_sup, source) in inclusions {
            self.source = source;
            let [sub, sup] = [stated_sub, stated_sup].map(|role| self.roles.canonical(role));
            for (sub, sup) in [(stated_sub, sub), (stated_sup, sup), (sub, sup)] {
                let (sub, sup) =
                    if sup.inverted { (sub.inverse(), sup.inverse()) } else { (sub, sup) };
                if sub != sup && added.insert((sub, sup)) {
                    self.add(Normal::SubRole { sub, sup });
                }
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

/// Roles, and the role that their composition implies.
type Composition = (Vec<Role>, Role);

/// The simple inclusions that an axiom states, and its chain.
fn property_inclusions(axiom: &Axiom) -> (Vec<(Role, Role)>, Option<Composition>) {
    let both_ways = |a: Role, b: Role| [(a, b), (b, a)];
    match axiom {
        Axiom::SubPropertyOf(sub, sup) => (vec![(*sub, *sup)], None),
        Axiom::EquivalentProperties(roles) => {
            (roles.windows(2).flat_map(|pair| both_ways(pair[0], pair[1])).collect(), None)
        }
        Axiom::InverseProperties(a, b) => (both_ways(*a, b.inverse()).into(), None),
        Axiom::Characteristic(Characteristic::Symmetric, role) => {
            (vec![(*role, role.inverse())], None)
        }
        Axiom::Characteristic(Characteristic::Transitive, role) => {
            (Vec::new(), Some((vec![*role, *role], *role)))
        }
        Axiom::PropertyChain(roles, implied) => (Vec::new(), Some((roles.clone(), *implied))),
        _ => (Vec::new(), None),
    }
}
