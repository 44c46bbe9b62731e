//! The property hierarchy: which roles are included in which.

use super::{CoreAxiom, PropertyName, Role, SourcedAxiom};
use crate::budget::Budget;
use crate::error::Result;
use std::collections::{BTreeMap, BTreeSet};

/// Inclusions between roles, closed under transitivity and inversion. The top properties, which
/// include every role, are left out.
#[derive(Clone, Debug, Default)]
pub struct PropertyHierarchy {
    /// For each property, the other roles that include it.
    above: BTreeMap<PropertyName, BTreeSet<Role>>,
}

impl PropertyHierarchy {
    /// What follows from the inclusions between single properties.
    pub fn told(axioms: &[SourcedAxiom], budget: &Budget) -> Result<Self> {
        let mut direct = Self::default();
        for axiom in axioms.iter().flat_map(|stated| stated.axiom.core()) {
            if let CoreAxiom::SubRole(sub, sup) = axiom
                && !sup.property.is_top()
            {
                direct.add(sub, sup);
            }
        }
        let mut closed = Self::default();
        for &property in direct.above.keys() {
            let (mut pending, mut count) = (vec![Role::from(property)], 0);
            while let Some(role) = pending.pop() {
                pending.extend(
                    direct.superroles(role).filter(|&sup| closed.add(property.into(), sup)),
                );
                count += size_of::<Role>();
            }
            budget.charge(count)?;
        }
        Ok(closed)
    }

    /// Adds one inclusion, but none that follow from it. Says whether it is new.
    pub fn add(&mut self, sub: Role, sup: Role) -> bool {
        let sup_of_property = if sub.inverted { sup.inverse() } else { sup };
        sub != sup && self.above.entry(sub.property).or_default().insert(sup_of_property)
    }

    /// The role itself, and then all that include it.
    pub fn superroles(&self, role: Role) -> impl Iterator<Item = Role> + '_ {
        let above = self.above.get(&role.property).into_iter().flatten();
        std::iter::once(role)
            .chain(above.map(move |&sup| if role.inverted { sup.inverse() } else { sup }))
    }

    /// Each role with each other one that includes it.
    pub fn inclusions(&self) -> impl Iterator<Item = (Role, Role)> + '_ {
        let roles = self.above.keys().flat_map(|&it| [it.into(), Role::from(it).inverse()]);
        roles.flat_map(|sub| self.superroles(sub).skip(1).map(move |sup| (sub, sup)))
    }
}
