//! Transitivity and chains as automata (Horrocks and Sattler, *Decidability of SHIQ with Complex
//! Role Inclusion Axioms*, 2004), or as plain rules where no automaton is needed or to be had.

use super::language::Automaton;
use super::roles::Chain;
use super::{Language, Normalizer, RoleId, Roles};
use crate::budget::Budget;
use crate::datalog::{PredicateId, Term};
use crate::error::Result;
use crate::verdict::ReasonKind;
use hashbrown::{HashMap, HashSet};
use std::sync::Arc;

const MAX_STATES: usize = 64;

struct Builder<'a> {
    roles: &'a Roles,
    /// The properties whose pairs can pass through an unnamed element.
    unnamed: &'a HashSet<PredicateId>,
    /// `None` for a property that gets plain rules.
    built: HashMap<PredicateId, Option<[Language; 2]>>,
    in_progress: HashSet<PredicateId>,
}

impl Normalizer<'_> {
    pub(super) fn build_languages(&mut self, budget: &Budget) -> Result<()> {
        let unnamed = self.roles.through_unnamed();
        let mut builder = Builder {
            roles: &self.roles,
            unnamed: &unnamed,
            built: HashMap::new(),
            in_progress: HashSet::new(),
        };
        for property in self.roles.non_simple_properties() {
            budget.check()?;
            builder.language(property.into());
        }
        let built = builder.built;
        for (property, languages) in built {
            let role = RoleId::from(property);
            Arc::make_mut(&mut self.roles)
                .languages
                .extend([role, role.inverse()].into_iter().zip(languages.into_iter().flatten()));
        }
        Ok(())
    }

    /// Rules for the roles without an automaton, and the paths of transitive ones, which all
    /// queries then share.
    pub(super) fn add_chain_rules(&mut self) {
        let (roles, unnamed) = (self.roles.clone(), self.roles.through_unnamed());
        let has_language = |role| roles.languages.contains_key(&role);
        for chain in &roles.chains {
            self.source = chain.source;
            let language = roles.language(chain.implied);
            let needs: Vec<_> = chain
                .roles
                .iter()
                .map(|role| role.predicate)
                .filter(|&property| roles.is_simple(property.into()))
                .collect();
            if !has_language(chain.implied) {
                let steps = chain.roles.iter().enumerate();
                let body: Vec<_> = steps
                    .map(|(from, &role)| {
                        self.path(&roles.language(role))
                            .atom(Term::numbered(from), Term::numbered(from + 1))
                    })
                    .collect();
                self.add_rule(chain.implied.atom(Term::X, Term::numbered(body.len())), body);
            } else if language.as_repeated_letter().is_some() {
                self.path(&language);
            }
            for sup in roles
                .superroles(chain.implied)
                .filter(|&sup| roles.canonical(sup) == sup && !has_language(sup))
            {
                if has_language(chain.implied) {
                    let path = self.path(&language);
                    self.add_rule(sup.atom(Term::X, Term::Y), [path.atom(Term::X, Term::Y)]);
                }
                if unnamed.contains(&sup.predicate) {
                    let why = "the chains are irregular or too large to follow through unnamed individuals";
                    self.add_gap(ReasonKind::Property, needs.clone(), Some(sup.predicate), why);
                }
            }
        }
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
    fn language(&mut self, role: RoleId) -> Option<Language> {
        if !self.roles.is_simple(role) && !self.built.contains_key(&role.predicate) {
            if !self.in_progress.insert(role.predicate) {
                return None;
            }
            let languages = self.build(role.predicate.into());
            self.in_progress.remove(&role.predicate);
            self.built.insert(role.predicate, languages);
        }
        Some(match self.built.get(&role.predicate) {
            Some(Some(languages)) => languages[usize::from(role.inverted)].clone(),
            _ => Language::letter(role),
        })
    }

    fn build(&mut self, role: RoleId) -> Option<[Language; 2]> {
        let roles = self.roles;
        let is_role = |other: &RoleId| roles.are_equivalent(*other, role);
        let is_transitivity = |chain: &Chain| chain.roles == [chain.implied; 2];
        let below = |chain: &&Chain| {
            roles.includes(chain.implied, role) || roles.includes(chain.implied.inverse(), role)
        };
        if !self.unnamed.contains(&role.predicate)
            && !roles.chains.iter().filter(below).all(is_transitivity)
        {
            return None;
        }
        let (start, end) = (0, 1);
        let mut automaton = Automaton::with_states(2);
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
                    automaton.embed(state, &self.language(letter)?, next);
                    state = next;
                }
                automaton.add(state, None, to);
            }
        }
        let implies = |sub, sup| roles.includes(sub, sup);
        let forwards = automaton.language(&[start], &[end], MAX_STATES, implies)?;
        let backwards = forwards.reversed(MAX_STATES, implies)?;
        Some([forwards, backwards])
    }
}
