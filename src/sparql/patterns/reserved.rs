//! What the terms of RDF and OWL mean in a triple pattern.

use crate::owl::Characteristic;
use crate::term::{TermId, Terms, vocabulary as v};

pub fn is_reserved(iri: &str) -> bool {
    [v::RDF, v::RDFS, v::OWL, v::XSD].iter().any(|namespace| iri.starts_with(namespace))
}

/// What a term means as a predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predicate {
    Type,
    Schema(Relation),
    /// Part of an axiom's RDF form, such as `owl:onProperty`.
    Structural,
    Property,
}

/// A relation between classes or properties.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    SubClass,
    EquivalentClass,
    DisjointClass,
    SubProperty,
    EquivalentProperty,
    InverseProperty,
    Domain,
    Range,
}

/// The reserved predicates whose entailed triples a variable matches. Of the others it matches the
/// stated ones.
pub const OPEN_PREDICATES: [TermId; 4] =
    [v::TYPE, v::SAME_AS, v::SUB_CLASS_OF, v::EQUIVALENT_CLASS];

impl Predicate {
    pub fn of(term: TermId, terms: &Terms) -> Self {
        Self::Schema(match term {
            v::SUB_CLASS_OF => Relation::SubClass,
            v::EQUIVALENT_CLASS => Relation::EquivalentClass,
            v::DISJOINT_WITH => Relation::DisjointClass,
            v::SUB_PROPERTY_OF => Relation::SubProperty,
            v::EQUIVALENT_PROPERTY => Relation::EquivalentProperty,
            v::INVERSE_OF => Relation::InverseProperty,
            v::DOMAIN => Relation::Domain,
            v::RANGE => Relation::Range,
            v::TYPE => return Self::Type,
            // Data may use lists and facets too.
            _ if matches!(term, v::FIRST | v::REST) || v::FACETS.contains(&term) => {
                return Self::Property;
            }
            _ if v::AXIOM_PREDICATES.contains(&term)
                || v::is_unknown_owl(term, &terms.text(term)) =>
            {
                return Self::Structural;
            }
            _ => return Self::Property,
        })
    }
}

/// What a term means as the object of `rdf:type`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Meta(Metaclass),
    Class,
}

/// A class of names, or of the parts of axioms, and not of individuals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Metaclass {
    Class,
    Property,
    AnnotationProperty,
    Datatype,
    Characteristic(Characteristic),
    /// One that has no members but the stated ones, such as `owl:Restriction`.
    AsStated,
}

/// The reserved classes that a variable always ranges over, besides the classes of the input.
pub const OPEN_TYPES: [TermId; 8] = [
    v::THING,
    v::CLASS,
    v::OBJECT_PROPERTY,
    v::DATATYPE_PROPERTY,
    v::ANNOTATION_PROPERTY,
    v::NAMED_INDIVIDUAL,
    v::ONTOLOGY,
    v::DATATYPE,
];

impl Type {
    pub fn of(term: TermId, terms: &Terms) -> Self {
        use Characteristic::*;
        Self::Meta(match term {
            v::CLASS | v::RDFS_CLASS => Metaclass::Class,
            v::RDF_PROPERTY => Metaclass::Property,
            v::ANNOTATION_PROPERTY => Metaclass::AnnotationProperty,
            v::DATATYPE => Metaclass::Datatype,
            v::FUNCTIONAL_PROPERTY => Metaclass::Characteristic(Functional),
            v::INVERSE_FUNCTIONAL_PROPERTY => Metaclass::Characteristic(InverseFunctional),
            v::TRANSITIVE_PROPERTY => Metaclass::Characteristic(Transitive),
            v::SYMMETRIC_PROPERTY => Metaclass::Characteristic(Symmetric),
            v::ASYMMETRIC_PROPERTY => Metaclass::Characteristic(Asymmetric),
            v::REFLEXIVE_PROPERTY => Metaclass::Characteristic(Reflexive),
            v::IRREFLEXIVE_PROPERTY => Metaclass::Characteristic(Irreflexive),
            v::LIST | v::NOTHING => return Self::Class,
            v::NAMED_INDIVIDUAL => Metaclass::AsStated,
            _ if v::AXIOM_CLASSES.contains(&term) || v::is_unknown_owl(term, &terms.text(term)) => {
                Metaclass::AsStated
            }
            _ => return Self::Class,
        })
    }
}
