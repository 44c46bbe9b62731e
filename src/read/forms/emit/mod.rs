//! Forms to triples, after "OWL 2 Mapping to RDF Graphs", section 2.

mod triples;

use super::keyword::{Keyword as K, Sort};
use super::{Form, Node};
use crate::error::{Error, Result};
use crate::hash::{HashMap, HashSet};
use crate::read::iri::unbracket;
use crate::read::sink::Sink;
use crate::read::source::Document;
use crate::read::{IMPLIED, literal};
use crate::term::TermId;
use crate::term::vocabulary::{self as v, text};
use smallvec::SmallVec;

pub struct Emitter<'a, 's> {
    document: &'a Document,
    sink: &'a mut Sink<'s>,
    /// The subject of the header, once there is one.
    ontology: Option<String>,
    /// Whether an earlier piece of the document has the header's own triples.
    pub has_stated_header: bool,
    /// Inner forms, their blank nodes, and whether they are data ranges. A list instead of
    /// recursion keeps the stack flat.
    waiting: Vec<(String, Node, bool)>,
    /// Using a name as a property or a datatype declares it, once.
    declared: HashMap<TermId, HashSet<String>>,
    /// The data properties and datatypes, in a syntax that does not tell them from others in use.
    pub data_names: HashSet<String>,
    /// Whether the operands at hand are those of a data range, or of a data property's restriction.
    is_in_data: bool,
    /// Those of the axiom at hand.
    annotations: Vec<Node>,
    line: u64,
}

impl<'a, 's> Emitter<'a, 's> {
    pub fn new(document: &'a Document, sink: &'a mut Sink<'s>) -> Self {
        Self {
            document,
            sink,
            ontology: None,
            data_names: HashSet::default(),
            is_in_data: false,
            annotations: Vec::new(),
            waiting: Vec::new(),
            declared: HashMap::default(),
            has_stated_header: false,
            line: 1,
        }
    }

    pub fn ontology(&mut self, iri: Option<Form>, version: Option<Form>, line: u64) -> Result<()> {
        self.line = line;
        if self.has_stated_header {
            // An ontology without a name is the document's first blank node.
            let mut blank = String::new();
            self.sink.write_numbered_blank('b', 1, &mut blank);
            self.ontology = Some(iri.map_or(Ok(blank), |iri| self.term(iri, Sort::Iri))?);
            return Ok(());
        }
        let Some(iri) = iri else { return self.header().map(drop) };
        let iri = self.term(iri, Sort::Iri)?;
        self.class(&iri, v::ONTOLOGY)?;
        if let Some(version) = version {
            let version = self.term(version, Sort::Iri)?;
            self.put(&iri, v::VERSION_IRI, &version)?;
        }
        self.ontology = Some(iri);
        Ok(())
    }

    fn header(&mut self) -> Result<String> {
        let subject = self.ontology.take().map_or_else(|| self.instance(v::ONTOLOGY), Ok)?;
        Ok(self.ontology.insert(subject).clone())
    }

    /// `line` serves if the form has none of its own.
    pub fn axiom(&mut self, form: Form, line: u64) -> Result<()> {
        self.line = line;
        self.term(form, Sort::Axiom)?;
        while let Some((this, node, is_data)) = self.waiting.pop() {
            self.is_in_data = is_data;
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
                let annotations = node.take_annotations();
                if sort == Axiom {
                    self.annotations = annotations;
                }
                match (node.keyword, &node.operands[..]) {
                    (K::Body | K::Head, []) => Ok(text(v::NIL).into()),
                    (K::Variable, [Form::Iri(iri)]) => self.variable(iri),
                    _ => {
                        // An axiom needs a node of its own only now and then.
                        let this = match sort {
                            Axiom | Entity => String::new(),
                            _ => self.sink.fresh_blank(),
                        };
                        let is_data = match (sort, node.keyword.signature().gives) {
                            (_, Range) | (Range, Filler) => true,
                            (Filler, Filler) => self.is_in_data || self.starts_with_data(&node),
                            _ => false,
                        };
                        self.waiting.push((this.clone(), node, is_data));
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

    /// Whether the first name or value of an expression shows it to be a data range.
    fn starts_with_data(&self, mut node: &Node) -> bool {
        loop {
            match (node.keyword.signature().gives, node.operands.first()) {
                (Sort::Filler, Some(Form::Node(inner))) => node = inner,
                (Sort::Filler, Some(first)) => return self.is_data(first),
                (sort, _) => return sort == Sort::Range,
            }
        }
    }

    fn is_data(&self, form: &Form) -> bool {
        match form {
            Form::Iri(iri) => v::is_datatype(iri) || self.data_names.contains(iri),
            Form::Node(node) => self.starts_with_data(node),
            other => matches!(other, Form::Literal(_)),
        }
    }

    /// In RDF a variable cannot share its IRI with an individual, so it gets one of its own.
    fn variable(&mut self, iri: &str) -> Result<String> {
        let is_apart = iri.starts_with("<urn:swrl");
        let name = if is_apart { iri.into() } else { format!("<urn:swrl:var:{}>", unbracket(iri)) };
        self.declare(name, v::SWRL_VARIABLE)
    }

    fn declare(&mut self, iri: String, class: TermId) -> Result<String> {
        let declared = self.declared.entry(class).or_default();
        if !declared.contains(&iri) {
            declared.insert(iri.clone());
            let graph = (class != v::SWRL_VARIABLE).then_some(IMPLIED);
            self.sink.quad([&iri, text(v::TYPE), text(class)], graph, self.line)?;
        }
        Ok(iri)
    }

    fn operands(
        &mut self,
        Node { keyword, mut operands, .. }: Node,
    ) -> Result<SmallVec<[String; 4]>> {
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
        let mut terms = SmallVec::new();
        for (operand, sort) in operands.into_iter().zip(sorts) {
            terms.push(self.term(operand, sort)?);
        }
        Ok(terms)
    }

    fn node(&mut self, this: &str, node: Node) -> Result<()> {
        self.line = node.line;
        let keyword = node.keyword;
        let is_chain = node.operands.first().is_some_and(|first| first.is(K::ObjectPropertyChain));
        if keyword.signature().required.contains(&Sort::Property) {
            self.is_in_data = node.operands.iter().any(|operand| self.is_data(operand));
        }
        let terms = self.operands(node)?;
        match keyword.signature().gives {
            Sort::Axiom if is_chain => self.state(&terms[1], v::PROPERTY_CHAIN_AXIOM, &terms[0]),
            Sort::Axiom => self.statement(keyword, &terms),
            Sort::Entity => self.declaration(keyword, &terms[0]),
            Sort::Chain => self.cells(this.into(), &terms, None),
            Sort::Atoms => self.cells(this.into(), &terms, Some(v::SWRL_ATOM_LIST)),
            Sort::Atom => self.atom(this, keyword, &terms),
            _ => self.expression(this, keyword, &terms),
        }
    }

    fn declaration(&mut self, keyword: K, name: &str) -> Result<()> {
        let class = match keyword {
            K::Class => v::CLASS,
            K::Datatype => v::DATATYPE,
            K::ObjectProperty => v::OBJECT_PROPERTY,
            K::DataProperty => v::DATATYPE_PROPERTY,
            K::AnnotationProperty => v::ANNOTATION_PROPERTY,
            _ => v::NAMED_INDIVIDUAL,
        };
        self.state(name, v::TYPE, text(class))
    }

    fn expression(&mut self, this: &str, keyword: K, terms: &[String]) -> Result<()> {
        let signature = keyword.signature();
        let is_restriction = signature
            .required
            .iter()
            .any(|it| matches!(it, Sort::Object | Sort::Data | Sort::Property));
        match signature.gives {
            Sort::Object => {}
            _ if is_restriction => self.class(this, v::RESTRICTION)?,
            _ => self.class(this, if self.is_in_data { v::DATATYPE } else { v::CLASS })?,
        }
        let is_data = self.is_in_data || signature.required.contains(&Sort::Data);
        let mut counting = |plain, qualified| {
            let bound = if terms.len() > 2 { qualified } else { plain };
            let filler = if is_data { v::ON_DATA_RANGE } else { v::ON_CLASS };
            self.parts(this, &[bound, v::ON_PROPERTY, filler], terms)
        };
        match keyword {
            K::ObjectInverseOf => self.put(this, v::INVERSE_OF, &terms[0]),
            K::ObjectIntersectionOf | K::DataIntersectionOf | K::IntersectionOf => {
                self.list(this, v::INTERSECTION_OF, terms)
            }
            K::ObjectUnionOf | K::DataUnionOf | K::UnionOf => self.list(this, v::UNION_OF, terms),
            K::ObjectOneOf | K::DataOneOf | K::OneOf => self.list(this, v::ONE_OF, terms),
            K::ObjectComplementOf | K::DataComplementOf | K::ComplementOf => {
                let predicate = if is_data { v::DATATYPE_COMPLEMENT_OF } else { v::COMPLEMENT_OF };
                self.put(this, predicate, &terms[0])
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
                counting(v::MIN_CARDINALITY, v::MIN_QUALIFIED_CARDINALITY)
            }
            K::ObjectMaxCardinality | K::DataMaxCardinality | K::MaxCardinality => {
                counting(v::MAX_CARDINALITY, v::MAX_QUALIFIED_CARDINALITY)
            }
            K::ObjectExactCardinality | K::DataExactCardinality | K::ExactCardinality => {
                counting(v::CARDINALITY, v::QUALIFIED_CARDINALITY)
            }
            K::DatatypeRestriction => self.facets(this, terms),
            other => Err(self.error(format!("{other:?} takes one IRI"))),
        }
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
        match keyword {
            K::Import => self.header().and_then(|header| self.put(&header, v::IMPORTS, first)),
            K::Annotation => {
                let header = self.header()?;
                self.annotated([&header, first, &terms[1]], v::ANNOTATION)
            }
            K::SubClassOf => self.links(v::SUB_CLASS_OF, terms),
            K::EquivalentClasses | K::DatatypeDefinition => self.links(v::EQUIVALENT_CLASS, terms),
            K::DisjointClasses => self.group(v::DISJOINT_WITH, v::ALL_DISJOINT_CLASSES, terms),
            K::DisjointUnion => self.state_list(v::DISJOINT_UNION_OF, terms),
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
                self.state(first, v::TYPE, text(v::FUNCTIONAL_PROPERTY))
            }
            K::InverseFunctionalObjectProperty => {
                self.state(first, v::TYPE, text(v::INVERSE_FUNCTIONAL_PROPERTY))
            }
            K::ReflexiveObjectProperty => self.state(first, v::TYPE, text(v::REFLEXIVE_PROPERTY)),
            K::IrreflexiveObjectProperty => {
                self.state(first, v::TYPE, text(v::IRREFLEXIVE_PROPERTY))
            }
            K::SymmetricObjectProperty => self.state(first, v::TYPE, text(v::SYMMETRIC_PROPERTY)),
            K::AsymmetricObjectProperty => self.state(first, v::TYPE, text(v::ASYMMETRIC_PROPERTY)),
            K::TransitiveObjectProperty => self.state(first, v::TYPE, text(v::TRANSITIVE_PROPERTY)),
            K::HasKey => self.state_list(v::HAS_KEY, terms),
            K::SameIndividual => self.links(v::SAME_AS, terms),
            K::DifferentIndividuals => self.group(v::DIFFERENT_FROM, v::ALL_DIFFERENT, terms),
            K::ClassAssertion => self.state(&terms[1], v::TYPE, first),
            K::ObjectPropertyAssertion
            | K::DataPropertyAssertion
            | K::AnnotationAssertion
            | K::PropertyAssertion => self.annotated([&terms[1], first, &terms[2]], v::AXIOM),
            K::NegativeObjectPropertyAssertion
            | K::NegativeDataPropertyAssertion
            | K::NegativePropertyAssertion => {
                let this = self.axiom_node(v::NEGATIVE_PROPERTY_ASSERTION)?;
                let target =
                    if terms[2].starts_with('"') { v::TARGET_VALUE } else { v::TARGET_INDIVIDUAL };
                self.parts(&this, &[v::ASSERTION_PROPERTY, v::SOURCE_INDIVIDUAL, target], terms)
            }
            K::DLSafeRule => {
                let this = self.axiom_node(v::SWRL_IMP)?;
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
            _ if keyword == K::DataPropertyAtom || self.is_in_data => {
                (v::SWRL_DATAVALUED_PROPERTY_ATOM, Some(v::SWRL_PROPERTY_PREDICATE))
            }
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
}
