//! The names of RDF, OWL and SWRL. They are interned first, so their ids are constants.

use crate::term::{Dictionary, TermId};
use std::ops::RangeInclusive;

macro_rules! namespace {
    (rdf) => {
        "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
    };
    (rdfs) => {
        "http://www.w3.org/2000/01/rdf-schema#"
    };
    (owl) => {
        "http://www.w3.org/2002/07/owl#"
    };
    (xsd) => {
        "http://www.w3.org/2001/XMLSchema#"
    };
    (swrl) => {
        "http://www.w3.org/2003/11/swrl#"
    };
}

pub const RDF: &str = namespace!(rdf);
pub const RDFS: &str = namespace!(rdfs);
pub const OWL: &str = namespace!(owl);
pub const XSD: &str = namespace!(xsd);
pub const SWRL: &str = namespace!(swrl);
pub const SWRLB: &str = "http://www.w3.org/2003/11/swrlb#";

/// The canonical text of the property that links a reifier to its triple term.
pub const REIFIES: &str = concat!("<", namespace!(rdf), "reifies>");

/// The built-ins of SQWRL, in which Protégé stores queries as if they were rules.
pub const SQWRL: &str = "http://sqwrl.stanford.edu/";

/// The prefixes that the OWL syntaxes know without a declaration.
pub const STANDARD_PREFIXES: [(&str, &str); 5] =
    [("rdf", RDF), ("rdfs", RDFS), ("owl", OWL), ("xsd", XSD), ("swrlb", SWRLB)];

macro_rules! vocabulary {
    ($($name:ident = $prefix:ident $local:literal,)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Position { $($name),* }
        $(#[allow(dead_code)] pub const $name: TermId = TermId(Position::$name as u32);)*
        const TEXTS: &[&str] = &[$(concat!("<", namespace!($prefix), $local, ">")),*];
    };
}

vocabulary! {
    // Predicates that state axioms.
    FIRST = rdf "first",
    REST = rdf "rest",
    SUB_CLASS_OF = rdfs "subClassOf",
    SUB_PROPERTY_OF = rdfs "subPropertyOf",
    DOMAIN = rdfs "domain",
    RANGE = rdfs "range",
    EQUIVALENT_CLASS = owl "equivalentClass",
    DISJOINT_WITH = owl "disjointWith",
    DISJOINT_UNION_OF = owl "disjointUnionOf",
    EQUIVALENT_PROPERTY = owl "equivalentProperty",
    PROPERTY_DISJOINT_WITH = owl "propertyDisjointWith",
    PROPERTY_CHAIN_AXIOM = owl "propertyChainAxiom",
    INVERSE_OF = owl "inverseOf",
    HAS_KEY = owl "hasKey",
    IMPORTS = owl "imports",
    VERSION_IRI = owl "versionIRI",
    INTERSECTION_OF = owl "intersectionOf",
    UNION_OF = owl "unionOf",
    COMPLEMENT_OF = owl "complementOf",
    ONE_OF = owl "oneOf",
    DATATYPE_COMPLEMENT_OF = owl "datatypeComplementOf",
    ON_DATATYPE = owl "onDatatype",
    WITH_RESTRICTIONS = owl "withRestrictions",
    ON_PROPERTY = owl "onProperty",
    ON_PROPERTIES = owl "onProperties",
    ON_CLASS = owl "onClass",
    ON_DATA_RANGE = owl "onDataRange",
    SOME_VALUES_FROM = owl "someValuesFrom",
    ALL_VALUES_FROM = owl "allValuesFrom",
    HAS_VALUE = owl "hasValue",
    HAS_SELF = owl "hasSelf",
    MIN_CARDINALITY = owl "minCardinality",
    MAX_CARDINALITY = owl "maxCardinality",
    CARDINALITY = owl "cardinality",
    MIN_QUALIFIED_CARDINALITY = owl "minQualifiedCardinality",
    MAX_QUALIFIED_CARDINALITY = owl "maxQualifiedCardinality",
    QUALIFIED_CARDINALITY = owl "qualifiedCardinality",
    MEMBERS = owl "members",
    DISTINCT_MEMBERS = owl "distinctMembers",
    SOURCE_INDIVIDUAL = owl "sourceIndividual",
    ASSERTION_PROPERTY = owl "assertionProperty",
    TARGET_INDIVIDUAL = owl "targetIndividual",
    TARGET_VALUE = owl "targetValue",
    ANNOTATED_SOURCE = owl "annotatedSource",
    ANNOTATED_PROPERTY = owl "annotatedProperty",
    ANNOTATED_TARGET = owl "annotatedTarget",
    SWRL_BODY = swrl "body",
    SWRL_HEAD = swrl "head",
    SWRL_CLASS_PREDICATE = swrl "classPredicate",
    SWRL_PROPERTY_PREDICATE = swrl "propertyPredicate",
    SWRL_DATA_RANGE = swrl "dataRange",
    SWRL_ARGUMENT1 = swrl "argument1",
    SWRL_ARGUMENT2 = swrl "argument2",
    SWRL_BUILTIN = swrl "builtin",
    SWRL_ARGUMENTS = swrl "arguments",
    LENGTH = xsd "length",
    MIN_LENGTH = xsd "minLength",
    MAX_LENGTH = xsd "maxLength",
    PATTERN = xsd "pattern",
    MIN_INCLUSIVE = xsd "minInclusive",
    MIN_EXCLUSIVE = xsd "minExclusive",
    MAX_INCLUSIVE = xsd "maxInclusive",
    MAX_EXCLUSIVE = xsd "maxExclusive",
    TOTAL_DIGITS = xsd "totalDigits",
    FRACTION_DIGITS = xsd "fractionDigits",
    LANG_RANGE = rdf "langRange",
    // Classes that declare, or that state axioms.
    LIST = rdf "List",
    RDF_PROPERTY = rdf "Property",
    RDFS_CLASS = rdfs "Class",
    DATATYPE = rdfs "Datatype",
    CLASS = owl "Class",
    RESTRICTION = owl "Restriction",
    DATA_RANGE = owl "DataRange",
    OBJECT_PROPERTY = owl "ObjectProperty",
    DATATYPE_PROPERTY = owl "DatatypeProperty",
    ANNOTATION_PROPERTY = owl "AnnotationProperty",
    ONTOLOGY_PROPERTY = owl "OntologyProperty",
    ONTOLOGY = owl "Ontology",
    DEPRECATED_CLASS = owl "DeprecatedClass",
    DEPRECATED_PROPERTY = owl "DeprecatedProperty",
    FUNCTIONAL_PROPERTY = owl "FunctionalProperty",
    INVERSE_FUNCTIONAL_PROPERTY = owl "InverseFunctionalProperty",
    TRANSITIVE_PROPERTY = owl "TransitiveProperty",
    SYMMETRIC_PROPERTY = owl "SymmetricProperty",
    ASYMMETRIC_PROPERTY = owl "AsymmetricProperty",
    REFLEXIVE_PROPERTY = owl "ReflexiveProperty",
    IRREFLEXIVE_PROPERTY = owl "IrreflexiveProperty",
    ALL_DISJOINT_CLASSES = owl "AllDisjointClasses",
    ALL_DISJOINT_PROPERTIES = owl "AllDisjointProperties",
    ALL_DIFFERENT = owl "AllDifferent",
    NEGATIVE_PROPERTY_ASSERTION = owl "NegativePropertyAssertion",
    AXIOM = owl "Axiom",
    ANNOTATION = owl "Annotation",
    NOTHING = owl "Nothing",
    SWRL_IMP = swrl "Imp",
    SWRL_VARIABLE = swrl "Variable",
    SWRL_BUILTIN_CLASS = swrl "Builtin",
    SWRL_ATOM_LIST = swrl "AtomList",
    SWRL_CLASS_ATOM = swrl "ClassAtom",
    SWRL_DATA_RANGE_ATOM = swrl "DataRangeAtom",
    SWRL_INDIVIDUAL_PROPERTY_ATOM = swrl "IndividualPropertyAtom",
    SWRL_DATAVALUED_PROPERTY_ATOM = swrl "DatavaluedPropertyAtom",
    SWRL_SAME_INDIVIDUAL_ATOM = swrl "SameIndividualAtom",
    SWRL_DIFFERENT_INDIVIDUALS_ATOM = swrl "DifferentIndividualsAtom",
    SWRL_BUILTIN_ATOM = swrl "BuiltinAtom",
    // Annotation properties.
    LABEL = rdfs "label",
    COMMENT = rdfs "comment",
    SEE_ALSO = rdfs "seeAlso",
    IS_DEFINED_BY = rdfs "isDefinedBy",
    DEPRECATED = owl "deprecated",
    VERSION_INFO = owl "versionInfo",
    PRIOR_VERSION = owl "priorVersion",
    BACKWARD_COMPATIBLE_WITH = owl "backwardCompatibleWith",
    INCOMPATIBLE_WITH = owl "incompatibleWith",
    // Names that facts may use.
    THING = owl "Thing",
    NAMED_INDIVIDUAL = owl "NamedIndividual",
    SAME_AS = owl "sameAs",
    DIFFERENT_FROM = owl "differentFrom",
    TOP_OBJECT_PROPERTY = owl "topObjectProperty",
    BOTTOM_OBJECT_PROPERTY = owl "bottomObjectProperty",
    TOP_DATA_PROPERTY = owl "topDataProperty",
    BOTTOM_DATA_PROPERTY = owl "bottomDataProperty",
    TYPE = rdf "type",
    NIL = rdf "nil",
    LITERAL = rdfs "Literal",
    RESOURCE = rdfs "Resource",
}

/// The number of the constants.
pub const COUNT: usize = TEXTS.len();

pub const AXIOM_PREDICATES: RangeInclusive<TermId> = FIRST..=LANG_RANGE;
pub const CLASS_CONSTRUCTORS: RangeInclusive<TermId> = INTERSECTION_OF..=QUALIFIED_CARDINALITY;
pub const FACETS: RangeInclusive<TermId> = LENGTH..=LANG_RANGE;
pub const AXIOM_CLASSES: RangeInclusive<TermId> = LIST..=SWRL_BUILTIN_ATOM;
pub const ANNOTATION_PROPERTIES: RangeInclusive<TermId> = LABEL..=INCOMPATIBLE_WITH;

/// The canonical text of one of the constants.
pub fn text(name: TermId) -> &'static str {
    TEXTS[name.index()]
}

/// A dictionary in which the constants hold.
pub fn dictionary() -> Dictionary {
    let mut dictionary = Dictionary::default();
    for text in TEXTS {
        dictionary.intern(text);
    }
    dictionary
}

/// Whether the term is in OWL's namespace without being one of the constants.
pub fn is_unknown_owl(id: TermId, text: &str) -> bool {
    id.index() >= TEXTS.len() && text.starts_with(concat!("<", namespace!(owl)))
}

/// Whether this is the canonical text of a datatype that needs no declaration.
pub fn is_datatype(text: &str) -> bool {
    let local =
        |namespace: &str| text.strip_prefix('<')?.strip_prefix(namespace)?.strip_suffix('>');
    local(XSD).is_some()
        || local(RDFS) == Some("Literal")
        || matches!(local(OWL), Some("real" | "rational"))
        || matches!(
            local(RDF),
            Some("PlainLiteral" | "XMLLiteral" | "langString" | "HTML" | "JSON")
        )
}
