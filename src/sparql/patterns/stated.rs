//! The axioms that schema patterns read directly.

use crate::owl::{
    Axiom, Characteristic, ClassExpression, ClassName, DataRange, PropertyName, Role,
};
use crate::read::Input;
use crate::term::TermId;

#[derive(Default)]
pub struct StatedSchema {
    /// A range is the domain of the inverse.
    pub domains: Vec<(Role, ClassName)>,
    pub data_ranges: Vec<(PropertyName, TermId)>,
    pub disjoint: Vec<Vec<ClassName>>,
    pub characteristics: Vec<(Characteristic, PropertyName)>,
    /// Whether a domain may follow otherwise than from `domains` and the hierarchies.
    pub hides_domains: bool,
    /// Whether an axiom may say that an individual exists without naming it.
    pub may_invent: bool,
}

impl StatedSchema {
    pub fn new(input: &Input) -> Self {
        let mut schema = Self::default();
        input.axioms.iter().for_each(|stated| schema.add(&stated.axiom));
        schema
    }

    fn add(&mut self, axiom: &Axiom) {
        use Characteristic::{Symmetric, Transitive};
        match axiom {
            Axiom::SubClassOf(sub, sup) => self.note([sub, sup]),
            Axiom::EquivalentClasses(classes) => self.note(classes),
            Axiom::Domain(role, class) => self.add_domain(*role, class),
            Axiom::Range(role, class) => self.add_domain(role.inverse(), class),
            Axiom::DataRange(property, range) => {
                if let DataRange::Datatype(datatype) = range {
                    self.data_ranges.push((*property, *datatype));
                }
                self.hides_domains = true;
            }
            Axiom::DisjointClasses(classes) | Axiom::DisjointUnion(_, classes) => {
                self.disjoint.push(classes.iter().filter_map(name).collect());
                self.note(classes);
                self.hides_domains = true;
            }
            Axiom::Characteristic(characteristic, role) => {
                if !role.inverted {
                    self.characteristics.push((*characteristic, role.property));
                }
                self.hides_domains |= !matches!(characteristic, Symmetric | Transitive);
            }
            Axiom::ClassAssertion(class, _) => self.note([class]),
            Axiom::SubPropertyOf(..)
            | Axiom::EquivalentProperties(_)
            | Axiom::InverseProperties(..)
            | Axiom::DifferentIndividuals(_) => {}
            _ => self.hides_domains = true,
        }
    }

    fn add_domain(&mut self, role: Role, class: &ClassExpression) {
        self.domains.extend(name(class).map(|class| (role, class)));
        self.note([class]);
    }

    fn note<'a>(&mut self, classes: impl IntoIterator<Item = &'a ClassExpression>) {
        for class in classes {
            self.hides_domains |= name(class).is_none() && *class != ClassExpression::Thing;
            self.may_invent = self.may_invent || restricts(class);
        }
    }
}

fn name(class: &ClassExpression) -> Option<ClassName> {
    if let ClassExpression::Class(name) = class { Some(*name) } else { None }
}

fn restricts(class: &ClassExpression) -> bool {
    use ClassExpression::*;
    match class {
        Thing | Nothing | Class(_) | OneOf(_) | HasValue(..) | HasSelf(_) | DataHasValue(..) => {
            false
        }
        And(parts) | Or(parts) => parts.iter().any(restricts),
        Not(inner) => restricts(inner),
        _ => true,
    }
}
