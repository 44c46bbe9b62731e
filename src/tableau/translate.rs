//! Class expressions to concepts.

use super::concept::{Concept, Shape};
use super::roles::RoleId;
use super::terminology::Terminology;
use crate::owl::{ClassExpression as C, PropertyName, Role};
use crate::term::{TermKind, Terms, vocabulary as v};

/// To which side a concept may err, where the tableau lacks a construct of the expression.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Wider,
    Narrower,
}

impl Side {
    fn opposite(self) -> Self {
        if self == Self::Wider { Self::Narrower } else { Self::Wider }
    }
}

impl Terminology {
    pub fn concept(&mut self, class: &C, side: Side, terms: &Terms) -> Concept {
        match class {
            C::Thing => Concept::TOP,
            C::Nothing => Concept::BOTTOM,
            C::Class(name) => self.class(*name),
            C::Not(operand) => !self.concept(operand, side.opposite(), terms),
            C::And(operands) | C::Or(operands) => {
                let mut parts = Vec::new();
                for operand in operands {
                    parts.push(self.concept(operand, side, terms));
                }
                match class {
                    C::And(_) => self.concepts.and(parts),
                    _ => self.concepts.or(parts),
                }
            }
            C::Some(role, filler) => {
                let filler = self.concept(filler, side, terms);
                self.restriction(1, *role, filler, side)
            }
            C::All(role, filler) => {
                let filler = self.concept(filler, side, terms);
                !self.restriction(1, *role, !filler, side.opposite())
            }
            C::AtLeast(count, role, filler) => {
                let filler = self.concept(filler, side, terms);
                self.restriction(u64::from(*count), *role, filler, side)
            }
            C::AtMost(count, role, filler) => {
                let filler = self.concept(filler, side.opposite(), terms);
                !self.restriction(u64::from(*count) + 1, *role, filler, side.opposite())
            }
            _ => self.flat_concept(class, side, terms),
        }
    }

    /// Of an expression that has no other within it.
    fn flat_concept(&mut self, class: &C, side: Side, terms: &Terms) -> Concept {
        let mut term = |id| match terms.kind(id) {
            TermKind::Literal => self.literal(id, terms),
            _ => self.nominal(id),
        };
        let (count, property, range, negated) = match class {
            C::OneOf(members) => {
                let members: Vec<_> = members.iter().copied().map(term).collect();
                return self.concepts.or(members);
            }
            C::HasValue(role, value) => {
                let value = term(*value);
                return self.restriction(1, *role, value, side);
            }
            C::DataHasValue(property, value) => {
                let value = term(*value);
                return self.restriction(1, (*property).into(), value, side);
            }
            C::HasSelf(role) => {
                return match self.role(*role) {
                    Some(id) if side == Side::Wider || self.roles.is_simple(id) => {
                        self.concepts.intern(Shape::Loop(id))
                    }
                    Some(id) => {
                        let any = self.concepts.at_least(1, id, Concept::TOP);
                        self.give_way(any, side)
                    }
                    None => Concept::TOP,
                };
            }
            C::DataSome(property, range) => (1, property, range, false),
            C::DataAtLeast(count, property, range) => (u64::from(*count), property, range, false),
            C::DataAtMost(count, property, range) => (u64::from(*count) + 1, property, range, true),
            C::DataAll(property, range) => (1, property, range, true),
            _ => return self.concept(class, side, terms),
        };
        self.mark_as_data(*property);
        let range = self.data_range(range, terms);
        let filler = if matches!(class, C::DataAll(..)) { !range } else { range };
        if negated {
            !self.restriction(count, (*property).into(), filler, side.opposite())
        } else {
            self.restriction(count, (*property).into(), filler, side)
        }
    }

    pub fn mark_as_data(&mut self, property: PropertyName) {
        let role = self.roles.intern(property.into());
        self.roles[role].is_data = true;
    }

    /// `None` for a top property that has no edges here.
    pub fn role(&mut self, role: Role) -> Option<RoleId> {
        self.has_inverses |= role.inverted;
        let is_universal = self.has_universal_role && role.property.0 == v::TOP_OBJECT_PROPERTY;
        (is_universal || !role.property.is_top()).then(|| self.roles.intern(role))
    }

    /// `≥ count role.filler`.
    pub fn restriction(&mut self, count: u64, role: Role, filler: Concept, side: Side) -> Concept {
        match self.role(role) {
            // To choose an edge is quicker to refute than to make a node and merge it.
            Some(id)
                if count == 1
                    && let Some(members) = self.enumerated(filler) =>
            {
                let edges: Vec<_> =
                    members.into_iter().map(|it| self.concepts.at_least(1, id, it)).collect();
                self.concepts.or(edges)
            }
            Some(id) if count <= 1 || self.roles.is_simple(id) => {
                self.concepts.at_least(count, id, filler)
            }
            Some(id) => {
                let some = self.concepts.at_least(1, id, filler);
                self.give_way(some, side)
            }
            // Everything is its own successor for the top object property.
            None if count == 1
                && side == Side::Narrower
                && role.property.0 == v::TOP_OBJECT_PROPERTY =>
            {
                self.concepts.or([filler, !Concept::DOUBT])
            }
            None => self.give_way(Concept::TOP, side),
        }
    }

    /// The nominals of which the concept is the union.
    fn enumerated(&self, concept: Concept) -> Option<Vec<Concept>> {
        let Shape::And(denied) = self.concepts.shape(concept) else { return None };
        let nominal = |&it: &Concept| {
            (!it.is_positive() && matches!(self.concepts.shape(it), Shape::Nominal(_)))
                .then_some(!it)
        };
        denied.iter().map(nominal).collect::<Option<_>>().filter(|_| !concept.is_positive())
    }

    /// For a concept that the tableau lacks, and that lies within `bound`.
    fn give_way(&mut self, bound: Concept, side: Side) -> Concept {
        self.concepts
            .and([bound, if side == Side::Wider { Concept::DOUBT } else { !Concept::DOUBT }])
    }
}
