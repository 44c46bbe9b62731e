//! Axioms about the terms of RDF and OWL themselves.
//!
//! The reasoner takes such a term for an ordinary name. That is sound, but misses what the term
//! means: a subproperty of `owl:sameAs` merges nothing. So these axioms reach the verdict, unless
//! they only repeat what the standards say.

use super::Mapper;
use super::graph::Triple;
use crate::owl::{Axiom, ClassExpression as C, FileRule, RulePredicate, SwrlAtom};
use crate::term::{TermId, vocabulary as v};

pub const MEANING_LOST: &str = "is reserved, and its own meaning is not applied here";

/// Whether the mapping turns the triples of this property into axioms or class assertions.
pub fn is_structural(property: TermId) -> bool {
    let is_data = matches!(property, v::FIRST | v::REST) || v::FACETS.contains(&property);
    property == v::TYPE || v::AXIOM_PREDICATES.contains(&property) && !is_data
}

pub fn is_equality(property: TermId) -> bool {
    matches!(property, v::SAME_AS | v::DIFFERENT_FROM)
}

pub fn is_reserved_property(property: TermId) -> bool {
    is_structural(property) || is_equality(property)
}

/// Whether to be a member of the class is an axiom, as with `owl:TransitiveProperty`.
fn states_axiom(class: TermId) -> bool {
    (v::FUNCTIONAL_PROPERTY..=v::NEGATIVE_PROPERTY_ASSERTION).contains(&class)
        || class == v::SWRL_IMP
}

/// Whether the class has members that are not kept as facts, as `owl:Class` has.
pub fn is_metaclass(class: TermId) -> bool {
    v::AXIOM_CLASSES.contains(&class) && !matches!(class, v::LIST | v::NOTHING)
        || class == v::NAMED_INDIVIDUAL
}

fn has_unstated_members(class: TermId) -> bool {
    // OWL 2 reads membership in these two as an annotation.
    is_metaclass(class) && !matches!(class, v::DEPRECATED_CLASS | v::DEPRECATED_PROPERTY)
        || class == v::RESOURCE
}

/// Whether an axiom derives members of a class, or acts on them.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Polarity {
    Positive,
    Negative,
    Both,
}

impl Polarity {
    fn flipped(self) -> Self {
        match self {
            Self::Positive => Self::Negative,
            Self::Negative => Self::Positive,
            Self::Both => Self::Both,
        }
    }
}

impl Mapper<'_> {
    /// Whether the triple says of a reserved term what holds anyway, as the files of the RDF, RDFS
    /// and OWL vocabularies do.
    pub(super) fn is_axiomatic(&self, triple: &Triple) -> bool {
        let is_top = |class| matches!(class, v::THING | v::RESOURCE);
        let is_inert = |class| {
            let text = self.dictionary.text(class);
            let is_standard = [v::RDF, v::RDFS, v::OWL, v::XSD, v::SWRL].iter().any(|namespace| {
                text.strip_prefix('<').is_some_and(|it| it.starts_with(namespace))
            });
            is_standard && !states_axiom(class) && class != v::NOTHING
        };
        match triple.terms() {
            [v::DISTINCT_MEMBERS, v::DOMAIN, v::ALL_DIFFERENT]
            | [v::SWRL_BODY | v::SWRL_HEAD, v::DOMAIN, v::SWRL_IMP] => true,
            [part, v::DOMAIN, v::NEGATIVE_PROPERTY_ASSERTION] => {
                (v::SOURCE_INDIVIDUAL..=v::TARGET_VALUE).contains(&part)
            }
            [property, v::DOMAIN | v::RANGE, class] if is_equality(property) => is_top(class),
            [property, v::DOMAIN | v::RANGE, class] if is_structural(property) => is_inert(class),
            [property, v::DOMAIN | v::RANGE, class] => {
                (v::TOP_OBJECT_PROPERTY..=v::BOTTOM_DATA_PROPERTY).contains(&property)
                    && (is_top(class)
                        || triple.terms()[1..] == [v::RANGE, v::LITERAL]
                            && property >= v::TOP_DATA_PROPERTY)
            }
            [class, v::SUB_CLASS_OF, above] if is_metaclass(class) => is_inert(above),
            [v::THING, v::EQUIVALENT_CLASS, v::RESOURCE]
            | [v::RESOURCE, v::EQUIVALENT_CLASS, v::THING]
            | [v::CLASS, v::EQUIVALENT_CLASS, v::RDFS_CLASS]
            | [v::RDFS_CLASS, v::EQUIVALENT_CLASS, v::CLASS]
            | [v::EQUIVALENT_CLASS, v::SUB_PROPERTY_OF, v::SUB_CLASS_OF]
            | [v::EQUIVALENT_PROPERTY, v::SUB_PROPERTY_OF, v::SUB_PROPERTY_OF]
            | [v::SAME_AS, v::TYPE, v::REFLEXIVE_PROPERTY]
            | [v::DIFFERENT_FROM, v::TYPE, v::IRREFLEXIVE_PROPERTY] => true,
            [property, v::TYPE, v::TRANSITIVE_PROPERTY] => matches!(
                property,
                v::SAME_AS
                    | v::SUB_CLASS_OF
                    | v::SUB_PROPERTY_OF
                    | v::EQUIVALENT_CLASS
                    | v::EQUIVALENT_PROPERTY
            ),
            [property, v::TYPE, v::SYMMETRIC_PROPERTY] => {
                is_equality(property)
                    || matches!(
                        property,
                        v::EQUIVALENT_CLASS
                            | v::EQUIVALENT_PROPERTY
                            | v::DISJOINT_WITH
                            | v::PROPERTY_DISJOINT_WITH
                            | v::INVERSE_OF
                    )
            }
            _ => false,
        }
    }

    /// Notes the reserved classes of an axiom.
    pub(super) fn note_reserved_classes(&mut self, axiom: &Axiom) {
        use Polarity::{Both, Negative, Positive};
        match axiom {
            Axiom::SubClassOf(_, C::Thing) => {}
            Axiom::SubClassOf(sub, sup) => {
                self.note_class(sub, Negative);
                self.note_class(sup, Positive);
            }
            Axiom::DisjointUnion(name, members) => {
                self.note_class(&C::Class(*name), Both);
                members.iter().for_each(|member| self.note_class(member, Both));
            }
            Axiom::Rule(rule) => {
                for (atoms, polarity) in [(&rule.body, Negative), (&rule.head, Positive)] {
                    for atom in atoms {
                        if let SwrlAtom::Class(class, _) = atom {
                            self.note_class(class, polarity);
                        }
                    }
                }
            }
            _ => {
                let polarity = match axiom {
                    Axiom::EquivalentClasses(_) => Both,
                    Axiom::DisjointClasses(_) | Axiom::HasKey(..) => Negative,
                    _ => Positive,
                };
                axiom.classes().for_each(|class| self.note_class(class, polarity));
            }
        }
    }

    fn note_class(&mut self, class: &C, polarity: Polarity) {
        match class {
            C::Class(name) if polarity != Polarity::Positive && has_unstated_members(name.0) => {
                self.reserved.set(Some(name.0));
            }
            C::Class(name) => self.note_derived(name.0),
            C::Not(operand) | C::AtMost(_, _, operand) => {
                self.note_class(operand, polarity.flipped())
            }
            _ => class.operands().iter().for_each(|operand| self.note_class(operand, polarity)),
        }
    }

    /// Notes a class of which an axiom may derive members.
    pub(super) fn note_derived(&mut self, class: TermId) {
        if states_axiom(class) {
            self.reserved.set(Some(class));
        } else if is_metaclass(class) {
            self.derived_metaclasses.insert(class);
        }
    }
}

/// The first reserved term of a rule that has no meaning there.
pub fn reserved_in_rule(rule: &FileRule) -> Option<TermId> {
    rule.atoms().find_map(|atom| match atom.predicate {
        RulePredicate::Iri(name) if is_structural(name) || is_metaclass(name) => Some(name),
        _ => None,
    })
}
