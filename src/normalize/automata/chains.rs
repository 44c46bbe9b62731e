//! Transitivity and chains as automata (Horrocks and Sattler, *Decidability of SHIQ with Complex
//! Role Inclusion Axioms*, 2004), or as plain rules where no automaton is needed or to be had.

use super::automaton::Nfa;
use crate::budget::Budget;
use crate::datalog::{PredicateId, Term};
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::normalize::automata::paths;
use crate::normalize::roles::Chain;
use crate::normalize::{Normalizer, RoleAutomaton, RoleId, Roles};
use crate::verdict::ReasonKind;
use std::sync::Arc;

const MAX_STATES: usize = 64;

struct Builder<'a> {
    roles: &'a Roles,
    /// The properties whose pairs can pass through an unnamed element.
    unnamed: &'a HashSet<PredicateId>,
    built: HashMap<PredicateId, [RoleAutomaton; 2]>,
    by_rules: HashSet<PredicateId>,
    in_progress: HashSet<PredicateId>,
}

pub fn build_automata(normalizer: &mut Normalizer<'_>, budget: &Budget) -> Result<()> {
    let unnamed = normalizer.roles.through_unnamed();
    let mut builder = Builder {
        roles: &normalizer.roles,
        unnamed: &unnamed,
        built: HashMap::default(),
        by_rules: HashSet::default(),
        in_progress: HashSet::default(),
    };
    for property in normalizer.roles.non_simple_properties() {
        budget.check()?;
        builder.automaton(property.into());
    }
    let Builder { built, by_rules, .. } = builder;
    let roles = Arc::make_mut(&mut normalizer.roles);
    roles.by_rules = by_rules;
    for (property, automata) in built {
        let role = RoleId::from(property);
        roles.automata.extend([role, role.inverse()].into_iter().zip(automata));
    }
    Ok(())
}

/// The rules for the chains that no automaton has, and the paths of transitive roles, which
/// all queries then share.
pub fn add_chain_rules(normalizer: &mut Normalizer<'_>) {
    let (roles, unnamed) = (normalizer.roles.clone(), normalizer.roles.through_unnamed());
    for chain in &roles.chains {
        normalizer.source = chain.source;
        let automaton = roles.automaton(chain.implied);
        if automaton.as_repeated_letter().is_some() {
            paths::path(normalizer, &automaton);
        }
        if roles.by_rules.contains(&chain.implied.predicate) && !chain.is_transitivity() {
            let steps = chain.roles.iter().enumerate();
            let step = |(from, &role)| {
                paths::path(normalizer, &roles.automaton(role))
                    .atom(Term::numbered(from), Term::numbered(from + 1))
            };
            let body: Vec<_> = steps.map(step).collect();
            normalizer.add_rule(chain.implied.atom(Term::X, Term::numbered(body.len())), body);
        }
        let simple = chain.roles.iter().filter(|&&role| roles.is_simple(role));
        let needs: Vec<_> = simple.map(|role| role.predicate).collect();
        for sup in
            roles.superroles(chain.implied).filter(|sup| roles.by_rules.contains(&sup.predicate))
        {
            let is_own = sup.predicate == chain.implied.predicate;
            if !is_own && automaton.as_letter().is_none() {
                let path = paths::path(normalizer, &automaton);
                normalizer.add_rule(sup.atom(Term::X, Term::Y), [path.atom(Term::X, Term::Y)]);
            }
            if unnamed.contains(&chain.implied.predicate) && !(is_own && chain.is_transitivity()) {
                let why =
                    "the chains are irregular or too large to follow through unnamed individuals";
                normalizer.add_uncovered(
                    ReasonKind::Property,
                    needs.clone(),
                    Some(sup.predicate),
                    why,
                );
            }
        }
    }
}

impl Chain {
    fn is_transitivity(&self) -> bool {
        self.roles == [self.implied; 2]
    }
}

impl Roles {
    fn non_simple_properties(&self) -> Vec<PredicateId> {
        let above = self.chains.iter().flat_map(|chain| self.superroles(chain.implied));
        let mut properties: Vec<_> = above.map(|role| self.canonical(role).predicate).collect();
        properties.sort_unstable();
        properties.dedup();
        properties
    }

    fn through_unnamed(&self) -> HashSet<PredicateId> {
        let mut found: HashSet<_> =
            self.edges.values().flatten().map(|role| role.predicate).collect();
        found.extend(&self.looping);
        loop {
            let is_new = |chain: &&Chain| {
                !found.contains(&chain.implied.predicate)
                    && chain.roles.iter().any(|role| found.contains(&role.predicate))
            };
            let Some(chain) = self.chains.iter().find(is_new) else { return found };
            found.extend(self.superroles(chain.implied).map(|role| role.predicate));
        }
    }

    fn are_equivalent(&self, a: RoleId, b: RoleId) -> bool {
        self.includes(a, b) && self.includes(b, a)
    }
}

impl Builder<'_> {
    /// `None` where the role's own automaton is being built: the hierarchy is irregular.
    fn automaton(&mut self, role: RoleId) -> Option<RoleAutomaton> {
        if !self.roles.is_simple(role) && !self.built.contains_key(&role.predicate) {
            if !self.in_progress.insert(role.predicate) {
                return None;
            }
            let automata = self
                .build(role.predicate.into())
                .unwrap_or_else(|| self.without_chains(role.predicate));
            self.in_progress.remove(&role.predicate);
            self.built.insert(role.predicate, automata);
        }
        Some(match self.built.get(&role.predicate) {
            Some(automata) => automata[usize::from(role.inverted)].clone(),
            _ => RoleAutomaton::letter(role),
        })
    }

    fn without_chains(&mut self, property: PredicateId) -> [RoleAutomaton; 2] {
        self.by_rules.insert(property);
        let is_transitive = self
            .roles
            .chains
            .iter()
            .any(|chain| chain.is_transitivity() && chain.implied.predicate == property);
        let role = RoleId::from(property);
        [role, role.inverse()].map(if is_transitive {
            RoleAutomaton::repeated
        } else {
            RoleAutomaton::letter
        })
    }

    fn build(&mut self, role: RoleId) -> Option<[RoleAutomaton; 2]> {
        let roles = self.roles;
        let is_role = |other: &RoleId| roles.are_equivalent(*other, role);

        let below = |chain: &&Chain| {
            roles.includes(chain.implied, role) || roles.includes(chain.implied.inverse(), role)
        };
        if !self.unnamed.contains(&role.predicate)
            && !roles.chains.iter().filter(below).all(Chain::is_transitivity)
        {
            return None;
        }
        let (start, end) = (0, 1);
        let mut automaton = Nfa::with_states(2);
        automaton.add(start, Some(role), end);
        for chain in roles.chains.iter().filter(below) {
            let backwards = chain.roles.iter().rev().map(|role| role.inverse()).collect();
            for (word, implied) in
                [(chain.roles.clone(), chain.implied), (backwards, chain.implied.inverse())]
            {
                if !roles.includes(implied, role) {
                    continue;
                }
                let (from, word, to) = match &word[..] {
                    _ if !is_role(&implied) => (start, &[implied][..], end),
                    [first, second] if is_role(first) && is_role(second) => (end, &[][..], start),
                    [first, rest @ ..] if is_role(first) => (end, rest, end),
                    [rest @ .., last] if is_role(last) => (start, rest, start),
                    word => (start, word, end),
                };
                let mut state = from;
                for &letter in word {
                    let next = automaton.add_state();
                    automaton.embed(state, &self.automaton(letter)?, next);
                    state = next;
                }
                automaton.add(state, None, to);
            }
        }
        let implies = |sub, sup| roles.includes(sub, sup);
        let forwards = automaton.automaton(&[start], &[end], MAX_STATES, implies)?;
        let backwards = forwards.reversed(MAX_STATES, implies)?;
        Some([forwards, backwards])
    }
}
