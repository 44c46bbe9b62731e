//! Axioms to a terminology and assertions.

use super::concept::Concept;
use super::roles::RoleId;
use super::terminology::Terminology;
use super::translate::Side::{Narrower, Wider};
use crate::budget::Budget;
use crate::error::Result;
use crate::owl::{Axiom, Characteristic, ClassExpression as C, PropertyName, Role, Stated};
use crate::read::Declarations;
use crate::term::{TermId, TermKind, Terms};

/// More disjoint classes than this are told apart by binary codes instead of in pairs.
const MAX_PAIRWISE: usize = 16;

/// What the axioms say of single individuals.
#[derive(Default)]
pub struct Assertions {
    pub labels: Vec<(TermId, Concept)>,
    pub different: Vec<Vec<TermId>>,
}

struct Reader<'a> {
    terminology: Terminology,
    assertions: Assertions,
    inclusions: Vec<(Concept, Concept)>,
    equations: Vec<(Concept, Concept)>,
    terms: &'a Terms,
}

/// A property of OWL's own vocabulary; an id that no term has if the input lacks it.
pub fn builtin(name: &str, terms: &Terms) -> PropertyName {
    let id = terms.find(&format!("<http://www.w3.org/2002/07/owl#{name}>"));
    PropertyName(id.unwrap_or(TermId(u32::MAX)))
}

pub fn read(
    axioms: &[Stated],
    terms: &Terms,
    declarations: &Declarations,
    budget: &Budget,
) -> Result<(Terminology, Assertions)> {
    let mut reader = Reader {
        terminology: Terminology::default(),
        assertions: Assertions::default(),
        inclusions: Vec::new(),
        equations: Vec::new(),
        terms,
    };
    reader.terminology.universal_properties =
        ["topObjectProperty", "topDataProperty"].map(|name| builtin(name, terms)).into();
    reader.terminology.ranges.define(axioms);
    for stated in axioms {
        reader.terminology.is_weakened |= reader.hierarchy(&stated.axiom).is_none();
    }
    reader.terminology.is_weakened |= !reader.terminology.roles.close(budget)?;
    for stated in axioms {
        budget.spend(100)?;
        reader.terminology.is_weakened |= reader.axiom(&stated.axiom).is_none();
    }
    let Reader { mut terminology, assertions, inclusions, equations, .. } = reader;
    for name in ["bottomObjectProperty", "bottomDataProperty"] {
        let role = terminology.roles.intern(builtin(name, terms).into());
        terminology.add_domain(role, Concept::BOTTOM);
    }
    for &property in declarations.data_properties.difference(&declarations.object_properties) {
        if terminology.roles.find(property).is_some() {
            terminology.mark_as_data(property);
        }
    }
    terminology.has_inverses |= terminology.has_nominals();
    terminology.absorb_all(inclusions, equations);
    Ok((terminology, assertions))
}

impl Reader<'_> {
    fn roles(&mut self, roles: &[Role]) -> Option<Vec<RoleId>> {
        roles.iter().map(|&role| self.terminology.role(role)).collect()
    }

    fn include(&mut self, sub: Role, sup: Role) -> Option<()> {
        if let Some(sup) = self.terminology.role(sup) {
            let sub = self.terminology.role(sub)?;
            self.terminology.roles.include(sub, sup);
        }
        Some(())
    }

    fn chain(&mut self, chain: &[Role], sup: Role) -> Option<()> {
        if let Some(sup) = self.terminology.role(sup) {
            let chain = self.roles(chain)?;
            self.terminology.roles.add_chain(chain, sup);
        }
        Some(())
    }

    /// Reads what the axiom says of the role hierarchy. `None` if something is left out.
    fn hierarchy(&mut self, axiom: &Axiom) -> Option<()> {
        match *axiom {
            Axiom::SubPropertyOf(sub, sup) => self.include(sub, sup),
            Axiom::PropertyChain(ref chain, sup) => self.chain(chain, sup),
            Axiom::EquivalentProperties(ref all) => all
                .iter()
                .zip(all.iter().cycle().skip(1))
                .try_for_each(|(&a, &b)| self.include(a, b)),
            Axiom::InverseProperties(a, b) => {
                self.include(a, b.inverse()).and(self.include(b.inverse(), a))
            }
            Axiom::Characteristic(Characteristic::Symmetric, role) => {
                self.include(role, role.inverse())
            }
            Axiom::Characteristic(Characteristic::Transitive, role) => self.chain(&[role; 2], role),
            _ => Some(()),
        }
    }

    /// Reads the rest of the axiom. `None` if something is left out.
    fn axiom(&mut self, axiom: &Axiom) -> Option<()> {
        let thing = || Box::new(C::Thing);
        match axiom {
            Axiom::SubClassOf(sub, sup) => self.subclass(sub, sup),
            Axiom::EquivalentClasses(all) => {
                let first = all.iter().find(|it| matches!(it, C::Class(_))).or(all.first())?;
                all.iter().filter(|&it| it != first).for_each(|other| self.equate(first, other));
            }
            Axiom::DisjointClasses(all) => self.disjoint(all),
            Axiom::DisjointUnion(name, all) => {
                self.equate(&C::Class(*name), &C::Or(all.clone()));
                self.disjoint(all);
            }
            Axiom::DisjointProperties(all) => return self.separate(all),
            Axiom::Domain(role, class) => {
                let (role, class) = (
                    self.terminology.role(*role)?,
                    self.terminology.concept(class, Wider, self.terms),
                );
                self.terminology.add_domain(role, class);
            }
            Axiom::Range(role, class) => self.everywhere(&C::All(*role, Box::new(class.clone()))),
            Axiom::DataRange(property, range) => {
                self.everywhere(&C::DataAll(*property, range.clone()));
            }
            &Axiom::Characteristic(characteristic, role) => match characteristic {
                Characteristic::Functional => self.everywhere(&C::AtMost(1, role, thing())),
                Characteristic::InverseFunctional => {
                    self.everywhere(&C::AtMost(1, role.inverse(), thing()));
                }
                Characteristic::Reflexive => self.everywhere(&C::HasSelf(role)),
                Characteristic::Irreflexive => self.subclass(&C::HasSelf(role), &C::Nothing),
                Characteristic::Asymmetric => return self.separate(&[role, role.inverse()]),
                Characteristic::Transitive | Characteristic::Symmetric => {}
            },
            Axiom::ClassAssertion(class, individual) => {
                let concept = self.terminology.concept(class, Wider, self.terms);
                self.assertions.labels.push((*individual, concept));
            }
            &Axiom::NegativeAssertion(role, subject, object) => {
                let marker = if self.terms.kind(object) == TermKind::Literal {
                    self.terminology.literal(object, self.terms)
                } else {
                    let marker = self.terminology.concepts.fresh();
                    self.assertions.labels.push((object, marker));
                    marker
                };
                let related = self.terminology.restriction(1, role, marker, Narrower);
                self.assertions.labels.push((subject, !related));
            }
            Axiom::DifferentIndividuals(all) => self.assertions.different.push(all.clone()),
            Axiom::HasKey(..) | Axiom::Rule(_) | Axiom::FileRule(_) | Axiom::Malformed(_) => {
                return None;
            }
            Axiom::SubPropertyOf(..)
            | Axiom::PropertyChain(..)
            | Axiom::EquivalentProperties(_)
            | Axiom::InverseProperties(..)
            | Axiom::DatatypeDefinition(..) => {}
        }
        Some(())
    }

    fn everywhere(&mut self, class: &C) {
        self.subclass(&C::Thing, class);
    }

    fn subclass(&mut self, sub: &C, sup: &C) {
        let sub = self.terminology.concept(sub, Narrower, self.terms);
        self.inclusions.push((sub, self.terminology.concept(sup, Wider, self.terms)));
    }

    fn equate(&mut self, a: &C, b: &C) {
        let [narrow, wide] =
            [Narrower, Wider].map(|it| self.terminology.concept(b, it, self.terms));
        match a {
            C::Class(name) if narrow == wide => {
                self.equations.push((self.terminology.class(*name), wide));
            }
            _ => {
                self.subclass(a, b);
                self.subclass(b, a);
            }
        }
    }

    fn disjoint(&mut self, all: &[C]) {
        let all: Vec<_> =
            all.iter().map(|class| self.terminology.concept(class, Narrower, self.terms)).collect();
        let concepts = &mut self.terminology.concepts;
        if all.len() > MAX_PAIRWISE {
            for bit in 0..=all.len().ilog2() {
                let atom = concepts.fresh();
                let code = |position: usize| if position >> bit & 1 == 1 { atom } else { !atom };
                self.inclusions.extend(all.iter().enumerate().map(|(at, &it)| (it, code(at))));
            }
            return;
        }
        for (position, &a) in all.iter().enumerate() {
            for &b in &all[..position] {
                // An atom as the premise needs no absorbing, and both directions propagate more.
                self.inclusions.extend(concepts.is_atom(b).then_some((b, !a)));
                self.inclusions
                    .extend((concepts.is_atom(a) || !concepts.is_atom(b)).then_some((a, !b)));
            }
        }
    }

    fn separate(&mut self, all: &[Role]) -> Option<()> {
        let all = self.roles(all)?;
        let roles = &mut self.terminology.roles;
        for (position, &a) in all.iter().enumerate() {
            all[..position].iter().for_each(|&b| roles.separate(a, b));
        }
        all.iter().all(|&role| roles.is_simple(role)).then_some(())
    }
}
