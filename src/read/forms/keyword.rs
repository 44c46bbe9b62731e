//! The keywords of OWL's functional syntax, and what each takes and gives.

/// What may stand in a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Axiom,
    Entity,
    Class,
    Range,
    /// A class or a data range, in a syntax that does not say which.
    Filler,
    Object,
    Data,
    /// An object or a data property.
    Property,
    /// An object property or a chain.
    Path,
    Chain,
    AnnotationProperty,
    Datatype,
    Iri,
    /// An individual or a literal.
    Value,
    Individual,
    Literal,
    Count,
    Atoms,
    Atom,
    /// A value or a variable.
    Argument,
}

impl Sort {
    /// Whether a form that gives `given` may stand here.
    pub fn takes(self, given: Self) -> bool {
        self == given
            || matches!(
                (self, given),
                (Self::Filler, Self::Class | Self::Range)
                    | (Self::Class | Self::Range, Self::Filler)
                    | (Self::Property | Self::Path, Self::Object)
                    | (Self::Path, Self::Chain)
            )
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Axiom => "an axiom",
            Self::Entity => "an entity, such as Class(…)",
            Self::Class => "a class expression",
            Self::Range => "a data range",
            Self::Filler => "a class expression or a data range",
            Self::Object | Self::Path | Self::Chain => "an object property",
            Self::Data => "a data property",
            Self::Property => "a property",
            Self::AnnotationProperty => "an annotation property",
            Self::Datatype => "a datatype",
            Self::Iri => "an IRI",
            Self::Value => "an individual or a literal",
            Self::Individual => "an individual",
            Self::Literal => "a literal",
            Self::Count => "a whole number",
            Self::Atoms => "Body(…) or Head(…)",
            Self::Atom => "an atom",
            Self::Argument => "a variable, an individual or a literal",
        }
    }
}

pub struct Signature {
    pub required: &'static [Sort],
    /// The sort of further operands, and how many there may be.
    pub further: Option<(Sort, usize)>,
    pub gives: Sort,
}

macro_rules! keywords {
    ($($($name:ident)|+ ($($required:ident)* $(; $further:ident $most:tt)?) -> $gives:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Keyword { $($($name,)+)* }

        impl Keyword {
            pub fn named(name: &str) -> Option<Self> {
                let keyword = match name {
                    $($(stringify!($name) => Self::$name,)+)*
                    _ => return None,
                };
                (keyword < Self::SomeValuesFrom).then_some(keyword)
            }

            pub fn signature(self) -> Signature {
                match self {
                    $($(Self::$name)|+ => Signature {
                        required: &[$(Sort::$required),*],
                        further: keywords!(@further $($further $most)?),
                        gives: Sort::$gives,
                    },)*
                }
            }
        }
    };
    (@further) => { None };
    (@further $sort:ident ?) => { Some((Sort::$sort, 1)) };
    (@further $sort:ident *) => { Some((Sort::$sort, usize::MAX)) };
}

keywords! {
    Class | Datatype | ObjectProperty | DataProperty | AnnotationProperty | NamedIndividual (Iri) -> Entity,
    ObjectInverseOf (Object) -> Object,
    ObjectPropertyChain (Object; Object *) -> Chain,

    ObjectIntersectionOf | ObjectUnionOf (; Class *) -> Class,
    ObjectComplementOf (Class) -> Class,
    ObjectOneOf (; Individual *) -> Class,
    ObjectSomeValuesFrom | ObjectAllValuesFrom (Object Class) -> Class,
    ObjectHasValue (Object Individual) -> Class,
    ObjectHasSelf (Object) -> Class,
    ObjectMinCardinality | ObjectMaxCardinality | ObjectExactCardinality (Count Object; Class ?) -> Class,
    DataSomeValuesFrom | DataAllValuesFrom (Data Range) -> Class,
    DataHasValue (Data Literal) -> Class,
    DataMinCardinality | DataMaxCardinality | DataExactCardinality (Count Data; Range ?) -> Class,

    DataIntersectionOf | DataUnionOf (Range; Range *) -> Range,
    DataComplementOf (Range) -> Range,
    DataOneOf (; Literal *) -> Range,
    DatatypeRestriction (Datatype Iri Literal; Value *) -> Range,

    Import (Iri) -> Axiom,
    Annotation (AnnotationProperty Value) -> Axiom,
    Declaration (Entity) -> Axiom,
    SubClassOf (Class Class) -> Axiom,
    EquivalentClasses | DisjointClasses (Class; Class *) -> Axiom,
    DisjointUnion (Iri Class; Class *) -> Axiom,
    SubObjectPropertyOf (Path Object) -> Axiom,
    EquivalentObjectProperties | DisjointObjectProperties (Object; Object *) -> Axiom,
    InverseObjectProperties (Object Object) -> Axiom,
    ObjectPropertyDomain | ObjectPropertyRange (Object Class) -> Axiom,
    FunctionalObjectProperty | InverseFunctionalObjectProperty | ReflexiveObjectProperty
        | IrreflexiveObjectProperty | SymmetricObjectProperty | AsymmetricObjectProperty
        | TransitiveObjectProperty (Object) -> Axiom,
    SubDataPropertyOf (Data Data) -> Axiom,
    EquivalentDataProperties | DisjointDataProperties (Data; Data *) -> Axiom,
    DataPropertyDomain (Data Class) -> Axiom,
    DataPropertyRange (Data Range) -> Axiom,
    FunctionalDataProperty (Data) -> Axiom,
    DatatypeDefinition (Datatype Range) -> Axiom,
    HasKey (Class; Property *) -> Axiom,
    SameIndividual | DifferentIndividuals (Individual; Individual *) -> Axiom,
    ClassAssertion (Class Individual) -> Axiom,
    ObjectPropertyAssertion | NegativeObjectPropertyAssertion (Object Individual Individual) -> Axiom,
    DataPropertyAssertion | NegativeDataPropertyAssertion (Data Individual Literal) -> Axiom,
    AnnotationAssertion (AnnotationProperty Individual Value) -> Axiom,
    SubAnnotationPropertyOf (AnnotationProperty AnnotationProperty) -> Axiom,
    AnnotationPropertyDomain | AnnotationPropertyRange (AnnotationProperty Iri) -> Axiom,

    DLSafeRule (Atoms Atoms) -> Axiom,
    Body | Head (; Atom *) -> Atoms,
    ClassAtom (Class Argument) -> Atom,
    DataRangeAtom (Range Argument) -> Atom,
    ObjectPropertyAtom (Object Argument Argument) -> Atom,
    DataPropertyAtom (Data Argument Argument) -> Atom,
    SameIndividualAtom | DifferentIndividualsAtom (Argument Argument) -> Atom,
    BuiltInAtom (Iri; Argument *) -> Atom,
    Variable (Iri) -> Argument,

    // From here on: for the syntaxes that do not tell object from data. No document names these.
    SomeValuesFrom | AllValuesFrom (Property Filler) -> Class,
    HasValue (Property Value) -> Class,
    MinCardinality | MaxCardinality | ExactCardinality (Count Property; Filler ?) -> Class,
    IntersectionOf | UnionOf (; Filler *) -> Filler,
    ComplementOf (Filler) -> Filler,
    OneOf (; Value *) -> Filler,
    EquivalentProperties | DisjointProperties (Property; Property *) -> Axiom,
    PropertyAssertion | NegativePropertyAssertion (Property Individual Value) -> Axiom,
    PropertyAtom (Property Argument Argument) -> Atom,
}

impl Keyword {
    pub fn is_entity(self) -> bool {
        self.signature().gives == Sort::Entity
    }
}
