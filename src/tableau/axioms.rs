//! Axioms to a terminology and assertions.

use super::concept::Concept;
use super::facts::SOMEONE;
use super::roles::RoleId;
use super::rules::{Additions, RuleReader};
use super::terminology::Terminology;
use super::translate::Side::{Narrower, Wider};
use crate::budget::Budget;
use crate::error::Result;
use crate::owl::{
    Axiom, ClassExpression as C, CoreAxiom, Declarations, PropertyHierarchy, PropertyName, Role,
    SourcedAxiom, SwrlAtom, around_a_name,
};
use crate::term::{TermId, TermKind, Terms, vocabulary as v};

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
    declarations: &'a Declarations,
}

pub fn read(
    axioms: &[SourcedAxiom],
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
        declarations,
    };
    reader.terminology.ranges.define(axioms, terms);
    if axioms.iter().flat_map(|stated| stated.axiom.core()).any(|it| needs_universal_role(&it)) {
        reader.add_universal_role();
    }
    for axiom in axioms.iter().flat_map(|stated| stated.axiom.core()) {
        reader.terminology.is_weakened |= reader.role_axiom(axiom).is_none();
    }
    let hierarchy = PropertyHierarchy::told(axioms, budget)?;
    for chain in reader.terminology.roles.close(&hierarchy, budget)? {
        reader.doubt_where_both(chain[0].inverse(), chain[1]);
    }
    for axiom in axioms.iter().flat_map(|stated| stated.axiom.core()) {
        budget.spend(100)?;
        reader.terminology.is_weakened |= reader.axiom(axiom).is_none();
    }
    let Reader { mut terminology, assertions, inclusions, equations, .. } = reader;
    for property in PropertyName::BOTTOMS {
        let role = terminology.roles.intern(property.into());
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

fn needs_universal_role(axiom: &CoreAxiom<'_>) -> bool {
    let is_top = |role: Role| role.property.0 == v::TOP_OBJECT_PROPERTY;
    let has_top = |class: &C| class.any(&|it| it.role().is_some_and(is_top));
    match axiom {
        CoreAxiom::SubClass(sub, sup) => has_top(sub) || has_top(sup),
        CoreAxiom::EquivalentClasses(all) => all.iter().any(has_top),
        CoreAxiom::DisjointClasses(all) => all.iter().any(has_top),
        CoreAxiom::Range(_, class) | CoreAxiom::Assertion(class, _) => has_top(class),
        CoreAxiom::SubRole(sub, sup) => is_top(*sub) && !is_top(*sup),
        CoreAxiom::Chain(chain, sup) => chain.iter().copied().any(is_top) && !is_top(*sup),
        CoreAxiom::NegativeAssertion(role, ..) => is_top(*role),
        CoreAxiom::Other(Axiom::Rule(rule)) => {
            rule.body.iter().any(|it| matches!(it, SwrlAtom::Property(role, ..) if is_top(*role)))
        }
        _ => false,
    }
}

impl Reader<'_> {
    /// Everything has an edge to one individual, so two steps lead from anything to anything.
    fn add_universal_role(&mut self) {
        let terminology = &mut self.terminology;
        let [edge, top] = [SOMEONE, v::TOP_OBJECT_PROPERTY]
            .map(|it| terminology.roles.intern(PropertyName(it).into()));
        terminology.roles.add_chain(vec![edge, edge.inverse()], top);
        let hub = terminology.nominal(SOMEONE);
        let linked = terminology.concepts.at_least(1, edge, hub);
        terminology.globals.push(linked);
        terminology.has_universal_role = true;
    }

    /// An axiom that is left out holds anyway unless something has a successor for both roles.
    fn doubt_where_both(&mut self, a: RoleId, b: RoleId) {
        let concepts = &mut self.terminology.concepts;
        let both = [a, b].map(|role| concepts.at_least(1, role, Concept::TOP));
        self.inclusions.push((concepts.and(both), Concept::DOUBT));
    }
    fn roles(&mut self, roles: &[Role]) -> Option<Vec<RoleId>> {
        roles.iter().map(|&role| self.terminology.role(role)).collect()
    }

    /// Reads what the axiom says of the role hierarchy. `None` if something is left out.
    fn role_axiom(&mut self, axiom: CoreAxiom<'_>) -> Option<()> {
        match axiom {
            CoreAxiom::SubRole(sub, sup) if !sup.property.is_top() => {
                _ = self.roles(&[sup, sub])?
            }
            CoreAxiom::Chain(chain, sup) if !sup.property.is_top() => {
                let (sup, chain) = (self.terminology.role(sup)?, self.roles(&chain)?);
                self.terminology.roles.add_chain(chain, sup);
            }
            _ => {}
        }
        Some(())
    }

    /// Reads the rest of the axiom. `None` if something is left out.
    fn axiom(&mut self, axiom: CoreAxiom<'_>) -> Option<()> {
        match axiom {
            CoreAxiom::SubClass(sub, sup) => self.subclass(&sub, &sup),
            CoreAxiom::EquivalentClasses(all) => {
                around_a_name(&all).filter(|(a, b)| a != b).for_each(|(a, b)| self.equate(a, b))
            }
            CoreAxiom::DisjointClasses(all) => self.disjoint(all),
            CoreAxiom::DisjointRoles(all) => return self.separate(&all),
            CoreAxiom::Range(role, class) if role.property.0 == v::TOP_OBJECT_PROPERTY => {
                self.subclass(&C::Thing, class)
            }
            // As a domain, it needs no inverse role.
            CoreAxiom::Range(role, class) if role.inverted => {
                let role = self.terminology.role(role.inverse())?;
                let class = self.terminology.concept(class, Wider, self.terms);
                self.terminology.add_domain(role, class);
            }
            CoreAxiom::Range(role, class) => {
                self.subclass(&C::Thing, &C::All(role, Box::new(class.clone())))
            }
            CoreAxiom::Assertion(class, individual) => {
                let concept = self.terminology.concept(class, Wider, self.terms);
                self.assertions.labels.push((individual, concept));
            }
            CoreAxiom::NegativeAssertion(role, subject, object) => {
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
            CoreAxiom::DifferentIndividuals(all) => self.assertions.different.push(all.to_vec()),
            CoreAxiom::Other(axiom) => {
                let Self { terminology, inclusions, terms, declarations, .. } = self;
                let additions = Additions { inclusions, labels: &mut self.assertions.labels };
                return RuleReader { terminology, additions, terms, declarations }.read(axiom);
            }
            CoreAxiom::SubRole(..) | CoreAxiom::Chain(..) => {}
        }
        Some(())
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
        for (position, &a) in all.iter().enumerate() {
            for &b in &all[..position] {
                let roles = &mut self.terminology.roles;
                roles.separate(a, b);
                if !(roles.is_simple(a) && roles.is_simple(b)) {
                    self.doubt_where_both(a, b);
                }
            }
        }
        Some(())
    }
}
