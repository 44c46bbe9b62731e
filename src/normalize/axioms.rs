//! The normal form of each kind of core axiom.

use super::concept::Concept;
use super::counting::AtLeast;
use super::normalizer::Definition;
use super::{
    Classes, EdgeRule, EdgeScope, Normal, Normalizer, OntologyFacts, RoleId, Successor, ValueUse,
};
use crate::budget::Budget;
use crate::datalog::{Atom, Builtin, Condition, Meaning, PredicateId, Rule, Source, Term, Word};
use crate::error::Result;
use crate::normalize::automata::paths;
use crate::normalize::data;
use crate::owl::{
    Axiom, AxiomId, ClassExpression, CoreAxiom, DataRange, Datatypes, PropertyName, Role,
    SourcedAxiom, SwrlAtom, around_a_name,
};
use crate::term::{TermId, TermKind};
use crate::verdict::ReasonKind;
use std::sync::Arc;

/// Longer lists of disjoint things are told apart by the digits of their positions.
const MAX_PAIRWISE: usize = 16;
/// The classes of this many axioms are fetched at once.
const LOOK_AHEAD: usize = 32;

pub fn with_sources(axioms: &[SourcedAxiom]) -> impl Iterator<Item = (&Axiom, Source)> {
    (0..).zip(axioms).map(|(id, stated)| (&stated.axiom, Source::Axiom(AxiomId(id))))
}

pub fn add_axioms(
    normalizer: &mut Normalizer<'_>,
    axioms: &[SourcedAxiom],
    context: &OntologyFacts<'_>,
    budget: &Budget,
) -> Result<()> {
    normalizer.datatypes = Arc::new(Datatypes::of(axioms));
    for (position, (axiom, source)) in with_sources(axioms).enumerate() {
        budget.check()?;
        if position % LOOK_AHEAD == 0 {
            normalizer.prefetch_classes(axioms[position..].iter().take(LOOK_AHEAD));
        }
        normalizer.source = source;
        axiom.core().into_iter().for_each(|axiom| add_axiom(normalizer, axiom, context));
    }
    normalizer.source = Source::Builtin;
    normalizer.add_rule(inconsistent(), [Atom::new(PredicateId::DIFFERENT, [Term::X, Term::X])]);
    Ok(())
}

fn add_axiom(normalizer: &mut Normalizer<'_>, axiom: CoreAxiom<'_>, context: &OntologyFacts<'_>) {
    match axiom {
        CoreAxiom::SubClass(sub, sup) => add_inclusion(normalizer, &sub, &sup),
        CoreAxiom::EquivalentClasses(classes) => {
            for (hub, other) in around_a_name(&classes) {
                add_inclusion(normalizer, hub, other);
                add_inclusion(normalizer, other, hub);
            }
        }
        CoreAxiom::DisjointClasses(classes) => add_disjoint(normalizer, classes),
        CoreAxiom::DisjointRoles(roles) => {
            for (position, &first) in roles.iter().enumerate() {
                roles[..position]
                    .iter()
                    .for_each(|&second| add_disjoint_roles(normalizer, first, second, context));
            }
        }
        CoreAxiom::Range(role, class) => add_range(normalizer, role, class),
        CoreAxiom::Assertion(class, individual) => add_assertion(normalizer, class, individual),
        CoreAxiom::NegativeAssertion(ref role, ref subject, ref object) => {
            let edge = match normalizer.terms.kind(*object) {
                TermKind::Literal => ClassExpression::DataHasValue(role.property, *object),
                _ => ClassExpression::HasValue(*role, *object),
            };
            add_assertion(normalizer, &ClassExpression::Not(Box::new(edge)), *subject);
        }
        CoreAxiom::DifferentIndividuals(individuals) => {
            add_disjoint_by_digits(normalizer, individuals.len(), 2, |this, position, class| {
                this.add_fact(class, individuals[position])
            });
        }
        CoreAxiom::Other(Axiom::Malformed(_)) => {
            normalizer.add_uncovered(ReasonKind::Malformed, Vec::new(), None, "")
        }
        // Rules come later, when it is too late for the restrictions within them.
        CoreAxiom::Other(Axiom::Rule(rule)) => {
            for (atom, is_head) in rule
                .body
                .iter()
                .map(|atom| (atom, false))
                .chain(rule.head.iter().map(|atom| (atom, true)))
            {
                match atom {
                    SwrlAtom::Class(class, _) if is_head => _ = normalizer.class_for(class),
                    SwrlAtom::Class(class, _) => _ = normalizer.instances(class),
                    _ => {}
                }
            }
        }
        // The role hierarchy and keys have steps of their own.
        CoreAxiom::SubRole(..) | CoreAxiom::Chain(..) | CoreAxiom::Other(_) => {}
    }
}

fn add_inclusion(normalizer: &mut Normalizer<'_>, sub: &ClassExpression, sup: &ClassExpression) {
    match (normalizer.concept(sub), normalizer.concept(sup)) {
        (Concept::Is(class), sup) if !sup.is_negative() && !matches!(sup, Concept::Or(_)) => {
            normalizer.require(smallvec::smallvec![class], sup)
        }
        (sub, sup) => normalizer.require(Classes::new(), Concept::or([sub.negated(), sup])),
    }
}

fn add_range(normalizer: &mut Normalizer<'_>, role: Role, class: &ClassExpression) {
    if role.property.is_top() {
        return add_inclusion(normalizer, &ClassExpression::Thing, class);
    }
    add_inclusion(
        normalizer,
        &ClassExpression::Thing,
        &ClassExpression::All(role, Box::new(class.clone())),
    );
}

fn add_assertion(normalizer: &mut Normalizer<'_>, class: &ClassExpression, individual: TermId) {
    let class = normalizer.class_for(class);
    normalizer.add_fact(class, individual);
}

fn add_disjoint(normalizer: &mut Normalizer<'_>, classes: &[ClassExpression]) {
    let negations: Vec<_> =
        classes.iter().map(|class| normalizer.concept(class).negated()).collect();
    if classes.len() > MAX_PAIRWISE {
        return add_disjoint_by_digits(
            normalizer,
            classes.len(),
            MAX_PAIRWISE,
            |this, position, class| {
                this.require(
                    Classes::new(),
                    Concept::or([negations[position].clone(), Concept::Is(class)]),
                );
            },
        );
    }
    for (position, first) in negations.iter().enumerate() {
        for second in &negations[..position] {
            normalizer.require(Classes::new(), Concept::or([second.clone(), first.clone()]));
        }
    }
}

/// For each digit, `put`s each position into one of `base` disjoint classes. A greater base takes more
/// rules for those, and repays them where `put` makes a rule and not a fact.
fn add_disjoint_by_digits(
    normalizer: &mut Normalizer<'_>,
    len: usize,
    base: usize,
    put: impl Fn(&mut Normalizer<'_>, usize, PredicateId),
) {
    let units = std::iter::successors(Some(1), |unit| Some(unit * base));
    for unit in units.take_while(|&unit| unit < len) {
        let mut parts = Vec::new();
        for _ in 0..base.min(len.div_ceil(unit)) {
            let part = normalizer.signature.add(1, Meaning::Auxiliary(vec![Word::Text("apart")]));
            for &other in &parts {
                normalizer.add_class_rule([other, part].into(), PredicateId::INCONSISTENT);
            }
            parts.push(part);
        }
        (0..len).for_each(|position| put(normalizer, position, parts[position / unit % base]));
    }
}

fn add_disjoint_roles(
    normalizer: &mut Normalizer<'_>,
    first: Role,
    second: Role,
    context: &OntologyFacts<'_>,
) {
    let roles = [normalizer.role(first), normalizer.role(second)];
    normalizer.add(Normal::edge(EdgeRule::some(
        roles,
        Classes::new(),
        PredicateId::INCONSISTENT,
        EdgeScope::Everywhere,
    )));
    roles
        .into_iter()
        .for_each(|role| expect_simple(normalizer, role, Some(PredicateId::INCONSISTENT)));
    if roles.iter().all(|&role| may_have_literals(normalizer, role, context)) {
        let [left, right, value] = [1, 2, 3].map(Term::numbered);
        let body = [roles[0].atom(Term::X, left), roles[1].atom(Term::X, right)];
        normalizer.add_named(
            Rule::new(inconsistent(), body, normalizer.source)
                .with(value_of(left, value))
                .with(value_of(right, value)),
        );
    }
}

/// OWL 2 DL allows only simple roles in some places; there, single edges alone are checked.
pub fn expect_simple(normalizer: &mut Normalizer<'_>, role: RoleId, affects: Option<PredicateId>) {
    if !normalizer.roles.is_simple(role) {
        let why = "only a property without transitivity or chains may stand here";
        normalizer.add_uncovered(ReasonKind::Property, Vec::new(), affects, why);
    }
}

pub fn may_have_literals(
    normalizer: &Normalizer<'_>,
    role: RoleId,
    context: &OntologyFacts<'_>,
) -> bool {
    let name = |role: RoleId| match normalizer.meaning(role.predicate) {
        Meaning::Property(name) if !role.inverted => Some(*name),
        _ => None,
    };
    let is_object = |name: PropertyName| {
        context.declarations.object_properties.contains(&name)
            && !context.declarations.data_properties.contains(&name)
    };
    name(role).is_some_and(|name| !is_object(name))
        || normalizer.roles.subroles(role).filter_map(name).any(context.has_literals)
}

/// Named members of the class that share a value for each of the properties are equal.
pub fn add_keys(
    normalizer: &mut Normalizer<'_>,
    axioms: &[SourcedAxiom],
    context: &OntologyFacts<'_>,
) {
    for (axiom, source) in with_sources(axioms) {
        let Axiom::HasKey(class, roles) = axiom else { continue };
        normalizer.source = source;
        let classes = normalizer.instances(class);
        let class = normalizer.conjunction(classes);
        let meaning = Meaning::Auxiliary(vec![Word::Text("key"), Word::Predicate(class)]);
        let key = Atom::new(
            normalizer.signature.add(roles.len() + 1, meaning),
            (0..=roles.len()).map(Term::numbered),
        );
        let named = named_individuals(normalizer);
        let mut body = vec![Atom::new(class, [Term::X]), Atom::new(named, [Term::X])];
        for (position, &role) in (1..).zip(roles) {
            let role = normalizer.role(role);
            let edge =
                paths::path(normalizer, &normalizer.roles.automaton(role)).atom(Term::X, Term::Y);
            let values = normalizer
                .signature
                .add(2, Meaning::Auxiliary(role.words().chain([Word::Text("key")]).collect()));
            normalizer.add_rule(
                Atom::new(values, [Term::X, Term::Y]),
                [edge.clone(), Atom::new(named, [Term::Y])],
            );
            if may_have_literals(normalizer, role, context) {
                let rule = Rule::new(Atom::new(values, [Term::X, Term::Z]), [edge], source);
                let is_literal = test(Builtin::InRange(DataRange::Any), [Term::Y]);
                normalizer.add_named(rule.with(is_literal).with(value_of(Term::Y, Term::Z)));
            }
            data::note_use_of_values(normalizer, role, ValueUse::Compared, key.predicate);
            body.push(Atom::new(values, [Term::X, Term::numbered(position)]));
        }
        normalizer.add_rule(key.clone(), body);
        let (mut other, second) = (key.clone(), Term::numbered(roles.len() + 1));
        other.terms[0] = second;
        normalizer.add_rule(Atom::new(PredicateId::SAME, [Term::X, second]), [key, other]);
    }
}

fn named_individuals(normalizer: &mut Normalizer<'_>) -> PredicateId {
    normalizer.define(Definition::Named(Meaning::Named), 1, Meaning::Named, |this, named| {
        let body = [Atom::new(PredicateId::INDIVIDUAL, [Term::X])];
        let rule = Rule::new(Atom::new(named, [Term::X]), body, Source::Builtin);
        this.add_named(rule.with(test(Builtin::IsIri, [Term::X])));
    })
}

/// The domain is never empty. Where that has consequences, everything gets a successor of which
/// nothing else is known, and saturation finds them there.
pub fn add_domain_witness(normalizer: &mut Normalizer<'_>) {
    let on_everything = |form: &Normal| {
        form.premises()[..] == [PredicateId::INDIVIDUAL]
            || form.cases().is_some_and(|(body, _)| body.is_empty())
    };
    if normalizer.axioms.iter().any(|axiom| on_everything(&axiom.form))
        || normalizer.at_least.iter().any(|demand| demand.subject == PredicateId::INDIVIDUAL)
    {
        let role =
            normalizer.signature.add(2, Meaning::Auxiliary(vec![Word::Text("anything")])).into();
        let successor = Successor { role, filler: PredicateId::INDIVIDUAL, marker: None };
        normalizer.at_least.push(AtLeast {
            subject: PredicateId::INDIVIDUAL,
            successor,
            count: 1,
            source: Source::Builtin,
        });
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
