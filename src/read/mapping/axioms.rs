//! The axiom that a triple heads.

use super::graph::Triple;
use super::reserved::is_reserved_property;
use super::{Mapped, Mapper, flaw};
use crate::owl::{
    Axiom, Characteristic, ClassExpression as C, ClassName, Fact, PropertyName, Role,
};
use crate::term::{TermId, vocabulary as v};

/// Up to this many different individuals become facts, one for each pair.
const PAIRWISE_DIFFERENT: usize = 16;

impl Mapper<'_> {
    pub(super) fn axiom(&mut self, triple: &Triple) -> Mapped<Option<Axiom>> {
        let [subject, predicate, object] = triple.terms();
        let heads_nothing = match predicate {
            v::SUB_PROPERTY_OF | v::DOMAIN | v::RANGE if self.is_axiomatic(triple) => true,
            v::TYPE if self.is_axiomatic(triple) => {
                triple.mark();
                true
            }
            v::TYPE => return self.typing(triple),
            v::SUB_PROPERTY_OF if is_reserved_property(object) => false,
            v::SUB_PROPERTY_OF | v::DOMAIN | v::RANGE => {
                self.is_annotation(subject) && !is_reserved_property(subject)
            }
            // The first inverse of a blank node is what the node stands for.
            v::INVERSE_OF => {
                self.is_blank(subject) && self.graph.object(subject, predicate) == Some(object)
            }
            v::IMPORTS
            | v::VERSION_IRI
            | v::ANNOTATED_SOURCE
            | v::ANNOTATED_PROPERTY
            | v::ANNOTATED_TARGET => {
                if predicate >= v::ANNOTATED_SOURCE {
                    self.note_scaffolding(subject);
                }
                triple.mark();
                true
            }
            _ if v::CLASS_CONSTRUCTORS.contains(&predicate) => {
                let first = self.graph.constructors(subject).next();
                self.is_blank(subject) || first.is_none_or(|first| !std::ptr::eq(first, triple))
            }
            v::DISTINCT_MEMBERS => self.graph.has_type(subject, v::ALL_DIFFERENT),
            v::SOURCE_INDIVIDUAL => self.graph.has_type(subject, v::NEGATIVE_PROPERTY_ASSERTION),
            v::SWRL_HEAD => self.graph.has_type(subject, v::SWRL_IMP),
            _ => !(v::SUB_CLASS_OF..=v::HAS_KEY).contains(&predicate),
        };
        if heads_nothing {
            return Ok(None);
        }
        triple.mark();
        Ok(Some(match predicate {
            v::SUB_CLASS_OF => Axiom::SubClassOf(self.class(subject)?, self.class(object)?),
            v::EQUIVALENT_CLASS => self.equivalence(subject, object)?,
            v::DISJOINT_WITH => {
                Axiom::DisjointClasses(vec![self.class(subject)?, self.class(object)?])
            }
            v::DISJOINT_UNION_OF => match (self.class(subject)?, self.classes(object)?) {
                (C::Class(name), members) => Axiom::DisjointUnion(name, members),
                _ => return flaw("a disjoint union needs a class name"),
            },
            v::SUB_PROPERTY_OF => Axiom::SubPropertyOf(self.role(subject)?, self.role(object)?),
            v::EQUIVALENT_PROPERTY => {
                Axiom::EquivalentProperties(vec![self.role(subject)?, self.role(object)?])
            }
            v::PROPERTY_DISJOINT_WITH => {
                Axiom::DisjointProperties(vec![self.role(subject)?, self.role(object)?])
            }
            v::INVERSE_OF => Axiom::InverseProperties(self.role(subject)?, self.role(object)?),
            v::PROPERTY_CHAIN_AXIOM => match self.roles(object)? {
                chain if chain.len() > 1 => Axiom::PropertyChain(chain, self.role(subject)?),
                chain if chain.len() == 1 => Axiom::SubPropertyOf(chain[0], self.role(subject)?),
                _ => return flaw("a chain is empty"),
            },
            v::DOMAIN => Axiom::Domain(self.role(subject)?, self.class(object)?),
            v::RANGE if self.is_data_filler(subject, object) => {
                Axiom::DataRange(self.data_property(self.role(subject)?)?, self.range(object)?)
            }
            v::RANGE => Axiom::Range(self.role(subject)?, self.class(object)?),
            v::HAS_KEY => Axiom::HasKey(self.class(subject)?, self.roles(object)?),
            // These three lack their `rdf:type`.
            v::DISTINCT_MEMBERS => return self.different(triple),
            v::SOURCE_INDIVIDUAL => self.negative_assertion(subject)?,
            v::SWRL_HEAD => self.rule(subject)?,
            _ => self.definition(subject)?,
        }))
    }

    fn typing(&mut self, triple: &Triple) -> Mapped<Option<Axiom>> {
        let (subject, class) = (triple.subject, triple.object);
        let is_expression = class == v::NOTHING || self.is_blank(class) || self.is_literal(class);
        if !is_expression && !(v::FUNCTIONAL_PROPERTY..=v::SWRL_IMP).contains(&class) {
            return Ok(None);
        }
        triple.mark();
        let characteristic = match class {
            v::FUNCTIONAL_PROPERTY => Characteristic::Functional,
            v::INVERSE_FUNCTIONAL_PROPERTY => Characteristic::InverseFunctional,
            v::TRANSITIVE_PROPERTY => Characteristic::Transitive,
            v::SYMMETRIC_PROPERTY => Characteristic::Symmetric,
            v::ASYMMETRIC_PROPERTY => Characteristic::Asymmetric,
            v::REFLEXIVE_PROPERTY => Characteristic::Reflexive,
            v::IRREFLEXIVE_PROPERTY => Characteristic::Irreflexive,
            v::ALL_DIFFERENT => return self.different(triple),
            v::ALL_DISJOINT_CLASSES => {
                let list = self.group(subject)?;
                return Ok(Some(Axiom::DisjointClasses(self.classes(list)?)));
            }
            v::ALL_DISJOINT_PROPERTIES => {
                let list = self.group(subject)?;
                return Ok(Some(Axiom::DisjointProperties(self.roles(list)?)));
            }
            v::NEGATIVE_PROPERTY_ASSERTION => return self.negative_assertion(subject).map(Some),
            v::SWRL_IMP => return self.rule(subject).map(Some),
            v::AXIOM | v::ANNOTATION => {
                self.note_scaffolding(subject);
                return Ok(None);
            }
            _ => return self.class_assertion(triple),
        };
        Ok(Some(Axiom::Characteristic(characteristic, self.role(subject)?)))
    }

    fn class_assertion(&mut self, triple: &Triple) -> Mapped<Option<Axiom>> {
        let class = match self.class(triple.object)? {
            C::Thing => ClassName(v::THING),
            C::Class(name) => name,
            complex => return Ok(Some(Axiom::ClassAssertion(complex, triple.subject))),
        };
        self.note_derived(class.0);
        self.facts.push((Fact::Class(class, triple.subject), self.graph.origin(triple)));
        Ok(None)
    }

    pub(super) fn note_scaffolding(&mut self, node: TermId) {
        if self.is_blank(node) {
            self.scaffolding.insert(node);
        }
    }

    /// The list of an axiom that has a node of its own.
    fn group(&mut self, node: TermId) -> Mapped<TermId> {
        self.note_scaffolding(node);
        self.optional_part(node, v::DISTINCT_MEMBERS)?
            .map_or_else(|| self.part(node, v::MEMBERS), Ok)
    }

    fn classes(&mut self, list: TermId) -> Mapped<Vec<C>> {
        let members = self.graph.list(list)?;
        self.spend(members.len() as u64)?;
        members.into_iter().map(|member| self.class(member)).collect()
    }

    fn roles(&mut self, list: TermId) -> Mapped<Vec<Role>> {
        let roles = self.members(list, Self::role)?;
        self.spend(roles.len() as u64).map(|()| roles)
    }

    fn different(&mut self, triple: &Triple) -> Mapped<Option<Axiom>> {
        let list = self.group(triple.subject)?;
        let members = self.members(list, Self::individual)?;
        self.spend(members.len() as u64)?;
        if members.len() > PAIRWISE_DIFFERENT {
            return Ok(Some(Axiom::DifferentIndividuals(members)));
        }
        for (at, &first) in members.iter().enumerate() {
            let facts = members[at + 1..]
                .iter()
                .map(|&it| Fact::Property(PropertyName(v::DIFFERENT_FROM), first, it));
            self.facts.extend(facts.map(|fact| (fact, self.graph.origin(triple))));
        }
        Ok(None)
    }

    fn negative_assertion(&mut self, node: TermId) -> Mapped<Axiom> {
        self.note_scaffolding(node);
        let (property, source) =
            (self.part(node, v::ASSERTION_PROPERTY), self.part(node, v::SOURCE_INDIVIDUAL));
        let target = self
            .optional_part(node, v::TARGET_VALUE)?
            .map_or_else(|| self.part(node, v::TARGET_INDIVIDUAL), Ok)?;
        Ok(Axiom::NegativeAssertion(self.role(property?)?, self.individual(source?)?, target))
    }

    fn equivalence(&mut self, left: TermId, right: TermId) -> Mapped<Axiom> {
        // A name may be a class and a datatype at once, and then the other side's own type tells.
        let are_classes = [left, right].iter().all(|&it| self.graph.has_type(it, v::CLASS));
        if are_classes || self.evidence(left).or(self.evidence(right)) != Some(true) {
            return Ok(Axiom::EquivalentClasses(vec![self.class(left)?, self.class(right)?]));
        }
        let is_definable =
            |node| !self.is_blank(node) && !v::is_datatype(&self.dictionary.text(node));
        match (is_definable(left), is_definable(right) && !self.is_literal(right)) {
            (true, _) => Ok(Axiom::DatatypeDefinition(left, self.range(right)?)),
            (false, true) => Ok(Axiom::DatatypeDefinition(right, self.range(left)?)),
            (false, false) => flaw("neither side is a datatype that can be defined"),
        }
    }

    /// A name that has constructors of its own, as in OWL 1.
    fn definition(&mut self, name: TermId) -> Mapped<Axiom> {
        self.graph.constructors(name).for_each(Triple::mark);
        self.admit(name)?;
        let is_data = |triple: &Triple| match triple.predicate {
            v::ONE_OF => {
                self.graph.object(triple.object, v::FIRST).is_some_and(|it| self.is_literal(it))
            }
            other => matches!(other, v::DATATYPE_COMPLEMENT_OF | v::ON_DATATYPE),
        };
        if self.evidence(name) == Some(true) || self.graph.constructors(name).any(is_data) {
            return Ok(Axiom::DatatypeDefinition(name, self.range_definition(name)?));
        }
        let mut classes = self.definitions(name)?;
        classes.insert(0, self.class(name)?);
        Ok(Axiom::EquivalentClasses(classes.into_vec()))
    }
}
