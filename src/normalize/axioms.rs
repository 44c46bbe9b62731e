//! Each kind of OWL axiom in terms of concepts and rules.

use super::ValueUse;
use super::concept::Concept;
use super::counting::Demand;
use super::normalizer::Definition;
use super::{Classes, Context, EdgeRule, Normal, Normalizer, RoleId, Scope, Successor};
use crate::budget::Budget;
use crate::datalog::{Atom, Builtin, Condition, Meaning, PredicateId, Rule, Source, Term, Word};
use crate::error::Result;
use crate::owl::DataRange;
use crate::owl::{
    Axiom, AxiomId, Characteristic, ClassExpression, Datatypes, PropertyName, Role, Stated,
    SwrlAtom,
};
use crate::term::{TermId, TermKind};
use crate::verdict::ReasonKind;
use std::sync::Arc;

/// Longer lists of disjoint things are told apart by the bits of their positions.
const MAX_PAIRWISE: usize = 16;

pub fn with_sources(axioms: &[Stated]) -> impl Iterator<Item = (&Axiom, Source)> {
    (0..).zip(axioms).map(|(id, stated)| (&stated.axiom, Source::Axiom(AxiomId(id))))
}

impl Normalizer<'_> {
    pub(super) fn add_axioms(
        &mut self,
        axioms: &[Stated],
        context: &Context<'_>,
        budget: &Budget,
    ) -> Result<()> {
        self.datatypes = Arc::new(Datatypes::of(axioms));
        for (axiom, source) in with_sources(axioms) {
            budget.check()?;
            self.source = source;
            self.add_axiom(axiom, context);
        }
        self.source = Source::Builtin;
        self.add_rule(inconsistent(), [Atom::new(PredicateId::DIFFERENT, [Term::X, Term::X])]);
        Ok(())
    }

    fn add_axiom(&mut self, axiom: &Axiom, context: &Context<'_>) {
        match axiom {
            Axiom::SubClassOf(sub, sup) => self.add_inclusion(sub, sup),
            Axiom::EquivalentClasses(classes) => {
                let hub = classes
                    .iter()
                    .position(|class| matches!(class, ClassExpression::Class(_)))
                    .unwrap_or(0);
                for (_, other) in
                    classes.iter().enumerate().filter(|&(position, _)| position != hub)
                {
                    self.add_inclusion(&classes[hub], other);
                    self.add_inclusion(other, &classes[hub]);
                }
            }
            Axiom::DisjointClasses(classes) => self.add_disjoint(classes),
            Axiom::DisjointUnion(name, classes) => {
                let union =
                    vec![ClassExpression::Class(*name), ClassExpression::Or(classes.clone())];
                self.add_axiom(&Axiom::EquivalentClasses(union), context);
                self.add_disjoint(classes);
            }
            Axiom::DisjointProperties(roles) => {
                for (position, &first) in roles.iter().enumerate() {
                    roles[..position]
                        .iter()
                        .for_each(|&second| self.add_disjoint_roles(first, second, context));
                }
            }
            Axiom::Domain(role, class) => self.add_range(role.inverse(), class),
            Axiom::Range(role, class) => self.add_range(*role, class),
            Axiom::DataRange(property, range) => {
                self.add_inclusion(
                    &ClassExpression::Thing,
                    &ClassExpression::DataAll(*property, range.clone()),
                );
            }
            Axiom::Characteristic(characteristic, role) => {
                self.add_characteristic(*characteristic, *role, context)
            }
            Axiom::ClassAssertion(class, individual) => self.add_assertion(class, *individual),
            Axiom::NegativeAssertion(role, subject, object) => {
                let edge = match self.terms.kind(*object) {
                    TermKind::Literal => ClassExpression::DataHasValue(role.property, *object),
                    _ => ClassExpression::HasValue(*role, *object),
                };
                self.add_assertion(&ClassExpression::Not(Box::new(edge)), *subject);
            }
            Axiom::DifferentIndividuals(individuals) => {
                self.add_disjoint_by_bits(individuals.len(), |this, position, class| {
                    this.add_fact(class, individuals[position])
                });
            }
            Axiom::Malformed(_) => self.add_gap(ReasonKind::Malformed, Vec::new(), None, ""),
            // Rules come later, when it is too late for the restrictions within them.
            Axiom::Rule(rule) => {
                for (atom, is_head) in rule
                    .body
                    .iter()
                    .map(|atom| (atom, false))
                    .chain(rule.head.iter().map(|atom| (atom, true)))
                {
                    match atom {
                        SwrlAtom::Class(class, _) if is_head => _ = self.class_for(class),
                        SwrlAtom::Class(class, _) => _ = self.instances(class),
                        _ => {}
                    }
                }
            }
            // The role hierarchy and keys have steps of their own.
            Axiom::SubPropertyOf(..)
            | Axiom::PropertyChain(..)
            | Axiom::EquivalentProperties(_)
            | Axiom::InverseProperties(..)
            | Axiom::DatatypeDefinition(..)
            | Axiom::HasKey(..)
            | Axiom::FileRule(_) => {}
        }
    }

    fn add_inclusion(&mut self, sub: &ClassExpression, sup: &ClassExpression) {
        let implication = Concept::or([self.concept(sub).negated(), self.concept(sup)]);
        self.require(Classes::new(), implication);
    }

    fn add_range(&mut self, role: Role, class: &ClassExpression) {
        if self.roles.is_universal(role.property) {
            return self.add_inclusion(&ClassExpression::Thing, class);
        }
        self.add_inclusion(
            &ClassExpression::Thing,
            &ClassExpression::All(role, Box::new(class.clone())),
        );
    }

    /// Gives the class that stands for the expression.
    pub fn class_for(&mut self, expression: &ClassExpression) -> PredicateId {
        let concept = self.concept(expression);
        self.above(concept)
    }

    fn add_assertion(&mut self, class: &ClassExpression, individual: TermId) {
        let class = self.class_for(class);
        self.add_fact(class, individual);
    }

    fn add_disjoint(&mut self, classes: &[ClassExpression]) {
        let negations: Vec<_> = classes.iter().map(|class| self.concept(class).negated()).collect();
        if classes.len() > MAX_PAIRWISE {
            return self.add_disjoint_by_bits(classes.len(), |this, position, class| {
                this.require(
                    Classes::new(),
                    Concept::or([negations[position].clone(), Concept::Is(class)]),
                );
            });
        }
        for (position, first) in negations.iter().enumerate() {
            for second in &negations[..position] {
                self.require(Classes::new(), Concept::or([second.clone(), first.clone()]));
            }
        }
    }

    /// For each bit, `put`s each position into one of two disjoint classes.
    fn add_disjoint_by_bits(&mut self, len: usize, put: impl Fn(&mut Self, usize, PredicateId)) {
        for bit in 0..len.next_power_of_two().ilog2() {
            let halves = ["left", "right"].map(|side| {
                self.signature
                    .add(1, Meaning::Auxiliary(vec![Word::Text("apart"), Word::Text(side)]))
            });
            self.add_class_rule(halves.into(), PredicateId::INCONSISTENT);
            (0..len).for_each(|position| put(self, position, halves[position >> bit & 1]));
        }
    }

    fn add_characteristic(
        &mut self,
        characteristic: Characteristic,
        role: Role,
        context: &Context<'_>,
    ) {
        let functional = |role| ClassExpression::AtMost(1, role, Box::new(ClassExpression::Thing));
        let constraint = match characteristic {
            Characteristic::Functional => functional(role),
            Characteristic::InverseFunctional => functional(role.inverse()),
            Characteristic::Reflexive => ClassExpression::HasSelf(role),
            Characteristic::Irreflexive => {
                ClassExpression::Not(Box::new(ClassExpression::HasSelf(role)))
            }
            Characteristic::Asymmetric => {
                return self.add_disjoint_roles(role, role.inverse(), context);
            }
            Characteristic::Transitive | Characteristic::Symmetric => return,
        };
        self.add_inclusion(&ClassExpression::Thing, &constraint);
    }

    fn add_disjoint_roles(&mut self, first: Role, second: Role, context: &Context<'_>) {
        let roles = [self.role(first), self.role(second)];
        self.add(Normal::Edge(EdgeRule::some(
            roles,
            Classes::new(),
            PredicateId::INCONSISTENT,
            Scope::Everywhere,
        )));
        roles
            .into_iter()
            .for_each(|role| self.expect_simple(role, Some(PredicateId::INCONSISTENT)));
        if roles.iter().all(|&role| self.may_have_literals(role, context)) {
            let [left, right, value] = [1, 2, 3].map(Term::numbered);
            let body = [roles[0].atom(Term::X, left), roles[1].atom(Term::X, right)];
            self.add_named(
                Rule::new(inconsistent(), body, self.source)
                    .with(value_of(left, value))
                    .with(value_of(right, value)),
            );
        }
    }

    /// OWL 2 DL allows only simple roles in some places; there, single edges alone are checked.
    pub(super) fn expect_simple(&mut self, role: RoleId, affects: Option<PredicateId>) {
        if !self.roles.is_simple(role) {
            let why = "only a property without transitivity or chains may stand here";
            self.add_gap(ReasonKind::Property, Vec::new(), affects, why);
        }
    }

    pub(super) fn may_have_literals(&self, role: RoleId, context: &Context<'_>) -> bool {
        let name = |role: RoleId| match self.meaning(role.predicate) {
            Meaning::Property(name) if !role.inverted => Some(*name),
            _ => None,
        };
        let is_object = |name: PropertyName| {
            context.declarations.object_properties.contains(&name)
                && !context.declarations.data_properties.contains(&name)
        };
        name(role).is_some_and(|name| !is_object(name))
            || self.roles.subroles(role).filter_map(name).any(context.has_literals)
    }

    /// Named members of the class that share a value for each of the properties are equal.
    pub(super) fn add_keys(&mut self, axioms: &[Stated], context: &Context<'_>) {
        for (axiom, source) in with_sources(axioms) {
            let Axiom::HasKey(class, roles) = axiom else { continue };
            self.source = source;
            let classes = self.instances(class);
            let class = self.conjunction(classes);
            let meaning = Meaning::Auxiliary(vec![Word::Text("key"), Word::Predicate(class)]);
            let key = Atom::new(
                self.signature.add(roles.len() + 1, meaning),
                (0..=roles.len()).map(Term::numbered),
            );
            let named = self.named_individuals();
            let mut body = vec![Atom::new(class, [Term::X]), Atom::new(named, [Term::X])];
            for (position, &role) in (1..).zip(roles) {
                let role = self.role(role);
                let edge = self.path(&self.roles.language(role)).atom(Term::X, Term::Y);
                let values = self
                    .signature
                    .add(2, Meaning::Auxiliary(role.words().chain([Word::Text("key")]).collect()));
                self.add_rule(
                    Atom::new(values, [Term::X, Term::Y]),
                    [edge.clone(), Atom::new(named, [Term::Y])],
                );
                if self.may_have_literals(role, context) {
                    let rule = Rule::new(Atom::new(values, [Term::X, Term::Z]), [edge], source);
                    let is_literal = test(Builtin::InRange(DataRange::Any), [Term::Y]);
                    self.add_named(rule.with(is_literal).with(value_of(Term::Y, Term::Z)));
                }
                self.note_use_of_values(role, ValueUse::Compared, key.predicate);
                body.push(Atom::new(values, [Term::X, Term::numbered(position)]));
            }
            self.add_rule(key.clone(), body);
            let (mut other, second) = (key.clone(), Term::numbered(roles.len() + 1));
            other.terms[0] = second;
            self.add_rule(Atom::new(PredicateId::SAME, [Term::X, second]), [key, other]);
        }
    }

    fn named_individuals(&mut self) -> PredicateId {
        self.define(Definition::Named(Meaning::Named), 1, Meaning::Named, |this, named| {
            let body = [Atom::new(PredicateId::INDIVIDUAL, [Term::X])];
            let rule = Rule::new(Atom::new(named, [Term::X]), body, Source::Builtin);
            this.add_named(rule.with(test(Builtin::IsIri, [Term::X])));
        })
    }

    /// The domain is never empty. Where that has consequences, everything gets a successor of which
    /// nothing else is known, and saturation finds them there.
    pub(super) fn add_domain_witness(&mut self) {
        let on_everything = |form: &Normal| {
            form.premises()[..] == [PredicateId::INDIVIDUAL]
                || form.cases().is_some_and(|(body, _)| body.is_empty())
        };
        if self.axioms.iter().any(|axiom| on_everything(&axiom.form))
            || self.demands.iter().any(|demand| demand.subject == PredicateId::INDIVIDUAL)
        {
            let role =
                self.signature.add(2, Meaning::Auxiliary(vec![Word::Text("anything")])).into();
            let successor = Successor { role, filler: PredicateId::INDIVIDUAL, marker: None };
            self.demands.push(Demand {
                subject: PredicateId::INDIVIDUAL,
                successor,
                count: 1,
                source: Source::Builtin,
            });
        }
    }
}

pub(super) fn inconsistent() -> Atom {
    Atom::new(PredicateId::INCONSISTENT, [])
}

pub(super) fn test(builtin: Builtin, arguments: impl Into<Vec<Term>>) -> Condition {
    Condition::Call { builtin, arguments: arguments.into(), result: None }
}

pub(super) fn value_of(literal: Term, value: Term) -> Condition {
    Condition::Call { builtin: Builtin::Value, arguments: vec![literal], result: Some(value) }
}
