//! The names that RDF and OWL give a meaning.

pub use crate::term::vocabulary::{OWL, RDF, RDFS, XSD};

pub fn is_reserved(iri: &str) -> bool {
    split(iri).is_some()
}

/// The namespace and the local name of a reserved IRI.
pub fn split(iri: &str) -> Option<(&'static str, &str)> {
    [RDF, RDFS, OWL, XSD].into_iter().find_map(|space| Some((space, iri.strip_prefix(space)?)))
}

/// As [`split`], for a term's canonical text.
pub fn split_text(text: &str) -> Option<(&'static str, &str)> {
    split(text.strip_prefix('<')?.strip_suffix('>')?)
}

/// What a term means as a predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predicate {
    Type,
    SameAs,
    DifferentFrom,
    Schema(Relation),
    /// Part of an axiom's RDF form, which is not kept as triples.
    Syntax,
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

/// The reserved predicates that a variable ranges over, besides the properties of the input.
///
/// Relations between properties are left out: they are seldom proved complete, and would spoil the
/// verdict of every `?s ?p ?o`.
pub const OPEN_PREDICATES: [(&str, &str); 4] =
    [(RDF, "type"), (OWL, "sameAs"), (RDFS, "subClassOf"), (OWL, "equivalentClass")];

impl Predicate {
    pub fn of(text: &str) -> Self {
        match split_text(text) {
            Some((RDF, "type")) => Self::Type,
            Some((OWL, "sameAs")) => Self::SameAs,
            Some((OWL, "differentFrom")) => Self::DifferentFrom,
            Some((RDFS, "subClassOf")) => Self::Schema(Relation::SubClass),
            Some((OWL, "equivalentClass")) => Self::Schema(Relation::EquivalentClass),
            Some((OWL, "disjointWith")) => Self::Schema(Relation::DisjointClass),
            Some((RDFS, "subPropertyOf")) => Self::Schema(Relation::SubProperty),
            Some((OWL, "equivalentProperty")) => Self::Schema(Relation::EquivalentProperty),
            Some((OWL, "inverseOf")) => Self::Schema(Relation::InverseProperty),
            Some((RDFS, "domain")) => Self::Schema(Relation::Domain),
            Some((RDFS, "range")) => Self::Schema(Relation::Range),
            Some((
                OWL,
                "versionInfo"
                | "deprecated"
                | "priorVersion"
                | "backwardCompatibleWith"
                | "incompatibleWith",
            )) => Self::Property,
            Some((OWL, _)) => Self::Syntax,
            _ => Self::Property,
        }
    }
}

/// What a term means as the object of `rdf:type`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Thing,
    Nothing,
    Meta(Metaclass),
    Class,
}

/// A class of names, not of individuals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Metaclass {
    Class,
    Property,
    ObjectProperty,
    DataProperty,
    AnnotationProperty,
    Datatype,
    NamedIndividual,
    Ontology,
    Characteristic(crate::owl::Characteristic),
    /// Part of an axiom's RDF form, such as `owl:Restriction`.
    Syntax,
}

/// The reserved classes that a variable ranges over, besides the classes of the input.
pub const OPEN_TYPES: [(&str, &str); 8] = [
    (OWL, "Thing"),
    (OWL, "Class"),
    (OWL, "ObjectProperty"),
    (OWL, "DatatypeProperty"),
    (OWL, "AnnotationProperty"),
    (OWL, "NamedIndividual"),
    (OWL, "Ontology"),
    (RDFS, "Datatype"),
];

impl Type {
    pub fn of(text: &str) -> Self {
        use crate::owl::Characteristic::*;
        Self::Meta(match split_text(text) {
            Some((OWL, "Thing")) => return Self::Thing,
            Some((OWL, "Nothing")) => return Self::Nothing,
            Some((OWL | RDFS, "Class")) => Metaclass::Class,
            Some((RDF, "Property")) => Metaclass::Property,
            Some((OWL, "ObjectProperty")) => Metaclass::ObjectProperty,
            Some((OWL, "DatatypeProperty")) => Metaclass::DataProperty,
            Some((OWL, "AnnotationProperty")) => Metaclass::AnnotationProperty,
            Some((RDFS, "Datatype")) => Metaclass::Datatype,
            Some((OWL, "NamedIndividual")) => Metaclass::NamedIndividual,
            Some((OWL, "Ontology")) => Metaclass::Ontology,
            Some((OWL, "FunctionalProperty")) => Metaclass::Characteristic(Functional),
            Some((OWL, "InverseFunctionalProperty")) => {
                Metaclass::Characteristic(InverseFunctional)
            }
            Some((OWL, "TransitiveProperty")) => Metaclass::Characteristic(Transitive),
            Some((OWL, "SymmetricProperty")) => Metaclass::Characteristic(Symmetric),
            Some((OWL, "AsymmetricProperty")) => Metaclass::Characteristic(Asymmetric),
            Some((OWL, "ReflexiveProperty")) => Metaclass::Characteristic(Reflexive),
            Some((OWL, "IrreflexiveProperty")) => Metaclass::Characteristic(Irreflexive),
            Some((OWL, _)) => Metaclass::Syntax,
            _ => return Self::Class,
        })
    }
}
