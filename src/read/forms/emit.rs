//! Forms to triples, after "OWL 2 Mapping to RDF Graphs", section 2.

use super::keyword::{Keyword as K, Sort};
use super::{Form, Node};
use crate::error::{Error, Result};
use crate::hash::HashSet;
use crate::read::iri::unbracket;
use crate::read::literal;
use crate::read::sink::Sink;
use crate::read::source::Document;
use crate::term::TermId;
use crate::term::vocabulary::{self as v, text};

pub struct Emitter<'a, 's> {
    document: &'a Document,
    sink: &'a mut Sink<'s>,
    ontology: String,
    /// Inner forms and their blank nodes. A list instead of recursion keeps the stack flat.
    waiting: Vec<(String, Node)>,
    /// Using a name as a property or a datatype declares it, once.
    declared: HashSet<(TermId, String)>,
    line: u64,
}

impl<'a, 's> Emitter<'a, 's> {
    pub fn new(document: &'a Document, sink: &'a mut Sink<'s>) -> Self {
        let ontology = sink.fresh_blank();
        Self {
            document,
            sink,
            ontology,
            waiting: Vec::new(),
            declared: HashSet::default(),
            line: 1,
        }
    }

    pub fn ontology(&mut self, iri: Option<Form>, version: Option<Form>, line: u64) -> Result<()> {
        self.line = line;
        let Some(iri) = iri else { return Ok(()) };
        let iri = self.term(iri, Sort::Iri)?;
        self.class(&iri, v::ONTOLOGY)?;
        if let Some(version) = version {
            let version = self.term(version, Sort::Iri)?;
            self.put(&iri, v::VERSION_IRI, &version)?;
        }
        self.ontology = iri;
        Ok(())
    }

    /// `line` serves if the form has none of its own.
    pub fn axiom(&mut self, form: Form, line: u64) -> Result<()> {
        self.line = line;
        self.term(form, Sort::Axiom)?;
        while let Some((this, node)) = self.waiting.pop() {
            self.node(&this, node)?;
        }
        Ok(())
    }

    fn error(&self, cause: String) -> Error {
        self.document.error_at(self.line, None, cause)
    }

    /// The term that stands for `form` in a place of this sort.
    fn term(&mut self, form: Form, sort: Sort) -> Result<String> {
        use Sort::*;
        match (form, sort) {
            (Form::Node(mut node), _) if sort.takes(node.keyword.signature().gives) => {
                node.operands.retain(|operand| !operand.is(K::Annotation));
                match (node.keyword, &node.operands[..]) {
                    (K::Body | K::Head, []) => Ok(text(v::NIL).into()),
                    (K::Variable, [Form::Iri(iri)]) => self.variable(iri),
                    _ => {
                        // An axiom needs a node of its own only now and then.
                        let this =
                            if sort == Axiom { String::new() } else { self.sink.fresh_blank() };
                        self.waiting.push((this.clone(), node));
                        Ok(this)
                    }
                }
            }
            (Form::Iri(iri), Object | Path) => self.declare(iri, v::OBJECT_PROPERTY),
            (Form::Iri(iri), Data) => self.declare(iri, v::DATATYPE_PROPERTY),
            (Form::Iri(iri), AnnotationProperty) => self.declare(iri, v::ANNOTATION_PROPERTY),
            (Form::Iri(iri), Range | Datatype) if !v::is_datatype(&iri) => {
                self.declare(iri, v::DATATYPE)
            }
            (
                Form::Iri(iri),
                Class | Range | Filler | Property | Datatype | Iri | Value | Individual | Argument,
            ) => Ok(iri),
            (Form::Blank(label), Value | Individual | Argument) => Ok(self.sink.blank(&label)),
            (Form::Literal(text), Value | Literal | Argument) => Ok(text),
            (Form::Number(digits), Count)
                if !digits.is_empty() && digits.bytes().all(|it| it.is_ascii_digit()) =>
            {
                Ok(literal::typed(&digits, "nonNegativeInteger"))
            }
            (form, _) => {
                let found = match form {
                    Form::Node(node) => {
                        self.line = node.line;
                        format!("{:?}", node.keyword)
                    }
                    Form::Blank(label) => format!("_:{label}"),
                    Form::Iri(text) | Form::Literal(text) | Form::Number(text) => text,
                };
                Err(self.error(format!("expected {}, found {found}", sort.description())))
            }
        }
    }

    /// In RDF a variable cannot share its IRI with an individual, so it gets one of its own.
    fn variable(&mut self, iri: &str) -> Result<String> {
        let is_apart = iri.starts_with("<urn:swrl");
        let name = if is_apart { iri.into() } else { format!("<urn:swrl:var:{}>", unbracket(iri)) };
        self.declare(name, v::SWRL_VARIABLE)
    }

    fn declare(&mut self, iri: String, class: TermId) -> Result<String> {
        if self.declared.insert((class, iri.clone())) {
            self.class(&iri, class)?;
        }
        Ok(iri)
    }

    fn operands(&mut self, Node { keyword, mut operands, .. }: Node) -> Result<Vec<String>> {
        let signature = keyword.signature();
        let (least, further) = (signature.required.len(), signature.further);
        if let Some(missing) = signature.required.get(operands.len()) {
            return Err(self.error(format!("{keyword:?} lacks {}", missing.description())));
        }
        if operands.len() - least > further.map_or(0, |(_, most)| most) {
            return Err(self.error(format!("{keyword:?} has too many operands")));
        }
        if matches!(keyword, K::ObjectPropertyAssertion | K::PropertyAssertion) {
            while let Form::Node(Node { keyword: K::ObjectInverseOf, operands: inner, .. }) =
                &mut operands[0]
                && inner.len() == 1
            {
                operands[0] = inner.remove(0);
                operands.swap(1, 2);
            }
        }
        let sorts = signature
            .required
            .iter()
            .copied()
            .chain(further.map(|(sort, _)| sort).into_iter().cycle());
        operands.into_iter().zip(sorts).map(|(operand, sort)| self.term(operand, sort)).collect()
    }

    fn node(&mut self, this: &str, node: Node) -> Result<()> {
        self.line = node.line;
        let keyword = node.keyword;
        let is_chain = node.operands.first().is_some_and(|first| first.is(K::ObjectPropertyChain));
        let terms = self.operands(node)?;
        match keyword.signature().gives {
            Sort::Axiom if is_chain => self.put(&terms[1], v::PROPERTY_CHAIN_AXIOM, &terms[0]),
            Sort::Axiom => self.statement(keyword, &terms),
            Sort::Chain | Sort::Atoms => self.cells(this.into(), &terms),
            Sort::Atom => self.atom(this, keyword, &terms),
            _ => self.expression(this, keyword, &terms),
        }
    }

    fn expression(&mut self, this: &str, keyword: K, terms: &[String]) -> Result<()> {
        if keyword.signature().gives == Sort::Range {
            self.class(this, v::DATATYPE)?;
        }
        match keyword {
            K::Class => self.class(&terms[0], v::CLASS),
            K::Datatype => self.class(&terms[0], v::DATATYPE),
            K::ObjectProperty => self.class(&terms[0], v::OBJECT_PROPERTY),
            K::DataProperty => self.class(&terms[0], v::DATATYPE_PROPERTY),
            K::AnnotationProperty => self.class(&terms[0], v::ANNOTATION_PROPERTY),
            K::NamedIndividual => self.class(&terms[0], v::NAMED_INDIVIDUAL),
            K::ObjectInverseOf => self.put(this, v::INVERSE_OF, &terms[0]),
            K::ObjectIntersectionOf | K::DataIntersectionOf | K::IntersectionOf => {
                self.list(this, v::INTERSECTION_OF, terms)
            }
            K::ObjectUnionOf | K::DataUnionOf | K::UnionOf => self.list(this, v::UNION_OF, terms),
            K::ObjectOneOf | K::DataOneOf | K::OneOf => self.list(this, v::ONE_OF, terms),
            K::ObjectComplementOf | K::DataComplementOf | K::ComplementOf => {
                self.put(this, v::COMPLEMENT_OF, &terms[0])
            }
            K::ObjectSomeValuesFrom | K::DataSomeValuesFrom | K::SomeValuesFrom => {
                self.parts(this, &[v::ON_PROPERTY, v::SOME_VALUES_FROM], terms)
            }
            K::ObjectAllValuesFrom | K::DataAllValuesFrom | K::AllValuesFrom => {
                self.parts(this, &[v::ON_PROPERTY, v::ALL_VALUES_FROM], terms)
            }
            K::ObjectHasValue | K::DataHasValue | K::HasValue => {
                self.parts(this, &[v::ON_PROPERTY, v::HAS_VALUE], terms)
            }
            K::ObjectHasSelf => {
                self.put(this, v::ON_PROPERTY, &terms[0])?;
                self.put(this, v::HAS_SELF, &literal::typed("true", "boolean"))
            }
            K::ObjectMinCardinality | K::DataMinCardinality | K::MinCardinality => {
                self.counting(this, v::MIN_CARDINALITY, terms)
            }
            K::ObjectMaxCardinality | K::DataMaxCardinality | K::MaxCardinality => {
                self.counting(this, v::MAX_CARDINALITY, terms)
            }
            K::ObjectExactCardinality | K::DataExactCardinality | K::ExactCardinality => {
                self.counting(this, v::CARDINALITY, terms)
            }
            K::DatatypeRestriction => self.facets(this, terms),
            other => Err(self.error(format!("{other:?} takes one IRI"))),
        }
    }

    /// The mapping reads the qualified and the unqualified forms alike.
    fn counting(&mut self, this: &str, bound: TermId, terms: &[String]) -> Result<()> {
        self.parts(this, &[bound, v::ON_PROPERTY, v::ON_CLASS], terms)
    }

    fn facets(&mut self, this: &str, terms: &[String]) -> Result<()> {
        let mut nodes = Vec::new();
        for pair in terms[1..].chunks(2) {
            let node = self.sink.fresh_blank();
            match pair {
                [facet, value] if facet.starts_with('<') && value.starts_with('"') => {
                    self.sink.triple(&node, facet, value, self.line)?;
                }
                _ => {
                    return Err(self
                        .error("DatatypeRestriction takes pairs of a facet and a literal".into()));
                }
            }
            nodes.push(node);
        }
        self.put(this, v::ON_DATATYPE, &terms[0])?;
        self.list(this, v::WITH_RESTRICTIONS, &nodes)
    }

    fn statement(&mut self, keyword: K, terms: &[String]) -> Result<()> {
        let first = &terms[0];
        let ontology = |this: &Self| this.ontology.clone();
        match keyword {
            K::Import => self.put(&ontology(self), v::IMPORTS, first),
            K::Annotation => self.sink.triple(&ontology(self), first, &terms[1], self.line),
            K::SubClassOf => self.links(v::SUB_CLASS_OF, terms),
            K::EquivalentClasses | K::DatatypeDefinition => self.links(v::EQUIVALENT_CLASS, terms),
            K::DisjointClasses => self.group(v::DISJOINT_WITH, v::ALL_DISJOINT_CLASSES, terms),
            K::DisjointUnion => self.list(first, v::DISJOINT_UNION_OF, &terms[1..]),
            K::SubObjectPropertyOf | K::SubDataPropertyOf | K::SubAnnotationPropertyOf => {
                self.links(v::SUB_PROPERTY_OF, terms)
            }
            K::EquivalentObjectProperties
            | K::EquivalentDataProperties
            | K::EquivalentProperties => self.links(v::EQUIVALENT_PROPERTY, terms),
            K::DisjointObjectProperties | K::DisjointDataProperties | K::DisjointProperties => {
                self.group(v::PROPERTY_DISJOINT_WITH, v::ALL_DISJOINT_PROPERTIES, terms)
            }
            K::InverseObjectProperties => self.links(v::INVERSE_OF, terms),
            K::ObjectPropertyDomain | K::DataPropertyDomain | K::AnnotationPropertyDomain => {
                self.links(v::DOMAIN, terms)
            }
            K::ObjectPropertyRange | K::DataPropertyRange | K::AnnotationPropertyRange => {
                self.links(v::RANGE, terms)
            }
            K::FunctionalObjectProperty | K::FunctionalDataProperty => {
                self.class(first, v::FUNCTIONAL_PROPERTY)
            }
            K::InverseFunctionalObjectProperty => self.class(first, v::INVERSE_FUNCTIONAL_PROPERTY),
            K::ReflexiveObjectProperty => self.class(first, v::REFLEXIVE_PROPERTY),
            K::IrreflexiveObjectProperty => self.class(first, v::IRREFLEXIVE_PROPERTY),
            K::SymmetricObjectProperty => self.class(first, v::SYMMETRIC_PROPERTY),
            K::AsymmetricObjectProperty => self.class(first, v::ASYMMETRIC_PROPERTY),
            K::TransitiveObjectProperty => self.class(first, v::TRANSITIVE_PROPERTY),
            K::HasKey => self.list(first, v::HAS_KEY, &terms[1..]),
            K::SameIndividual => self.links(v::SAME_AS, terms),
            K::DifferentIndividuals => self.group(v::DIFFERENT_FROM, v::ALL_DIFFERENT, terms),
            K::ClassAssertion => self.put(&terms[1], v::TYPE, first),
            K::ObjectPropertyAssertion
            | K::DataPropertyAssertion
            | K::AnnotationAssertion
            | K::PropertyAssertion => self.sink.triple(&terms[1], first, &terms[2], self.line),
            K::NegativeObjectPropertyAssertion
            | K::NegativeDataPropertyAssertion
            | K::NegativePropertyAssertion => {
                let this = self.instance(v::NEGATIVE_PROPERTY_ASSERTION)?;
                self.parts(
                    &this,
                    &[v::ASSERTION_PROPERTY, v::SOURCE_INDIVIDUAL, v::TARGET_INDIVIDUAL],
                    terms,
                )
            }
            K::DLSafeRule => {
                let this = self.instance(v::SWRL_IMP)?;
                self.parts(&this, &[v::SWRL_BODY, v::SWRL_HEAD], terms)
            }
            // A declaration's entity declares itself.
            _ => Ok(()),
        }
    }

    fn atom(&mut self, this: &str, keyword: K, terms: &[String]) -> Result<()> {
        const ARGUMENTS: [TermId; 2] = [v::SWRL_ARGUMENT1, v::SWRL_ARGUMENT2];
        let (class, predicate) = match keyword {
            K::ClassAtom => (v::SWRL_CLASS_ATOM, Some(v::SWRL_CLASS_PREDICATE)),
            K::DataRangeAtom => (v::SWRL_DATA_RANGE_ATOM, Some(v::SWRL_DATA_RANGE)),
            K::SameIndividualAtom => (v::SWRL_SAME_INDIVIDUAL_ATOM, None),
            K::DifferentIndividualsAtom => (v::SWRL_DIFFERENT_INDIVIDUALS_ATOM, None),
            K::BuiltInAtom => (v::SWRL_BUILTIN_ATOM, Some(v::SWRL_BUILTIN)),
            _ => (v::SWRL_INDIVIDUAL_PROPERTY_ATOM, Some(v::SWRL_PROPERTY_PREDICATE)),
        };
        self.class(this, class)?;
        let (named, arguments) = terms.split_at(predicate.is_some().into());
        self.parts(this, predicate.as_slice(), named)?;
        match keyword {
            K::BuiltInAtom => self.list(this, v::SWRL_ARGUMENTS, arguments),
            _ => self.parts(this, &ARGUMENTS, arguments),
        }
    }

    fn put(&mut self, subject: &str, predicate: TermId, object: &str) -> Result<()> {
        self.sink.triple(subject, text(predicate), object, self.line)
    }

    fn class(&mut self, subject: &str, class: TermId) -> Result<()> {
        self.put(subject, v::TYPE, text(class))
    }

    fn instance(&mut self, class: TermId) -> Result<String> {
        let this = self.sink.fresh_blank();
        self.class(&this, class).map(|()| this)
    }

    fn parts(&mut self, this: &str, predicates: &[TermId], terms: &[String]) -> Result<()> {
        predicates
            .iter()
            .zip(terms)
            .try_for_each(|(&predicate, term)| self.put(this, predicate, term))
    }

    /// Links each term to the next.
    fn links(&mut self, predicate: TermId, terms: &[String]) -> Result<()> {
        terms.windows(2).try_for_each(|pair| self.put(&pair[0], predicate, &pair[1]))
    }

    fn group(&mut self, of_two: TermId, of_many: TermId, terms: &[String]) -> Result<()> {
        if terms.len() == 2 {
            return self.links(of_two, terms);
        }
        let this = self.instance(of_many)?;
        self.list(&this, v::MEMBERS, terms)
    }

    fn list(&mut self, subject: &str, predicate: TermId, members: &[String]) -> Result<()> {
        let head = self.cell(members);
        self.put(subject, predicate, &head)?;
        self.cells(head, members)
    }

    fn cells(&mut self, mut cell: String, mut members: &[String]) -> Result<()> {
        while let [first, rest @ ..] = members {
            let next = self.cell(rest);
            self.put(&cell, v::FIRST, first)?;
            self.put(&cell, v::REST, &next)?;
            (cell, members) = (next, rest);
        }
        Ok(())
    }

    fn cell(&mut self, members: &[String]) -> String {
        if members.is_empty() { text(v::NIL).into() } else { self.sink.fresh_blank() }
    }
}
