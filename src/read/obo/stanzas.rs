//! What the lines of the header and of each kind of stanza stand for.

use super::clause::Clause;
use super::names::OBO;
use super::writer::{Notes, Writer, string};
use crate::error::Result;
use crate::read::literal;
use crate::term::TermId;
use crate::term::vocabulary::{self as v, text};

impl Writer<'_, '_> {
    pub fn of_header(&mut self, ontology: &str, clause: &Clause<'_>) -> Result<()> {
        let (values, notes) = (&clause.values, self.notes(clause)?);
        match clause.tag {
            "ontology" | "idspace" => Ok(()),
            "data-version" => {
                let Some(name) = self.names.ontology.as_ref().filter(|it| !it.contains(':')) else {
                    return Ok(());
                };
                let version =
                    self.names.base.text(&format!("{OBO}{name}/{}/{name}.owl", values[0]));
                self.put(ontology, v::VERSION_IRI, &version.map_err(|cause| self.error(cause))?)
            }
            "import" => {
                let import = match &*values[0] {
                    place if place.contains(['.', '/', ':']) => self.names.base.text(place),
                    name => self.names.base.text(&format!("{OBO}{name}.owl")),
                };
                self.put(ontology, v::IMPORTS, &import.map_err(|cause| self.error(cause))?)
            }
            "subsetdef" | "synonymtypedef" => {
                let (own, parent) =
                    (self.entity(&values[0], v::ANNOTATION_PROPERTY)?, self.property(clause.tag)?);
                self.axiom([&own, text(v::SUB_PROPERTY_OF), &parent], &notes)?;
                let naming = if clause.tag == "subsetdef" { v::COMMENT } else { v::LABEL };
                self.put(&own, naming, &string(&values[1]))?;
                let Some(scope) = values.get(2) else { return Ok(()) };
                let (property, scope) = (self.property("scope")?, self.property(scope)?);
                self.sink.triple(&own, &property, &scope, self.line)
            }
            _ => self.annotation(ontology, clause, v::ANNOTATION, notes),
        }
    }

    /// Any line of a `[Term]` but `intersection_of` and `union_of`.
    pub fn of_term(&mut self, class: &str, clause: &Clause<'_>) -> Result<()> {
        let (values, notes) = (&clause.values, self.notes(clause)?);
        let (predicate, object) = match clause.tag {
            "is_a" => (v::SUB_CLASS_OF, self.entity(&values[0], v::CLASS)?),
            "equivalent_to" => (v::EQUIVALENT_CLASS, self.entity(&values[0], v::CLASS)?),
            "disjoint_from" => (v::DISJOINT_WITH, self.entity(&values[0], v::CLASS)?),
            "relationship" if self.is_annotation(&values[0])? => {
                return self.link(class, clause, &notes);
            }
            "relationship" => (v::SUB_CLASS_OF, self.related(&values[0], &values[1], clause)?),
            tag => {
                if tag == "alt_id" {
                    self.merged(&values[0], v::CLASS, class)?;
                }
                return self.annotation(class, clause, v::AXIOM, notes);
            }
        };
        match clause.qualifier("gci_relation").zip(clause.qualifier("gci_filler")) {
            Some((relation, filler)) => {
                let condition = self.related(relation, filler, &Clause::default())?;
                let subject = self.junction(v::INTERSECTION_OF, &[class.into(), condition])?;
                self.axiom([&subject, text(predicate), &object], &notes)
            }
            None => self.axiom([class, text(predicate), &object], &notes),
        }
    }

    pub fn of_relation(&mut self, property: &str, clause: &Clause<'_>) -> Result<()> {
        let (values, mut notes) = (&clause.values, self.notes(clause)?);
        let characteristic = match clause.tag {
            "is_transitive" => Some(v::TRANSITIVE_PROPERTY),
            "is_reflexive" => Some(v::REFLEXIVE_PROPERTY),
            "is_symmetric" => Some(v::SYMMETRIC_PROPERTY),
            "is_asymmetric" => Some(v::ASYMMETRIC_PROPERTY),
            "is_functional" => Some(v::FUNCTIONAL_PROPERTY),
            "is_inverse_functional" => Some(v::INVERSE_FUNCTIONAL_PROPERTY),
            _ => None,
        };
        if let Some(class) = characteristic.filter(|_| clause.is_true()) {
            return self.axiom([property, text(v::TYPE), text(class)], &notes);
        }
        let (predicate, kind) = match clause.tag {
            "is_a" => (v::SUB_PROPERTY_OF, v::OBJECT_PROPERTY),
            "equivalent_to" => (v::EQUIVALENT_PROPERTY, v::OBJECT_PROPERTY),
            "disjoint_from" => (v::PROPERTY_DISJOINT_WITH, v::OBJECT_PROPERTY),
            "inverse_of" => (v::INVERSE_OF, v::OBJECT_PROPERTY),
            "domain" => (v::DOMAIN, v::CLASS),
            "range" => (v::RANGE, v::CLASS),
            "transitive_over" | "holds_over_chain" | "equivalent_to_chain" => {
                let mut chain = Vec::from_iter((values.len() == 1).then(|| property.to_owned()));
                for id in values {
                    chain.push(self.entity(id, v::OBJECT_PROPERTY)?);
                }
                if clause.tag == "equivalent_to_chain" {
                    let mark = self.property("IAO:isReversiblePropertyChain")?;
                    notes.push((mark, string("true")));
                }
                let list = self.list(&chain)?;
                return self.axiom([property, text(v::PROPERTY_CHAIN_AXIOM), &list], &notes);
            }
            "relationship" if self.is_annotation(&values[0])? => {
                return self.link(property, clause, &notes);
            }
            "alt_id" => return self.merged(&values[0], v::OBJECT_PROPERTY, property),
            // OWL cannot say these of a property.
            "relationship" | "intersection_of" | "union_of" => return Ok(()),
            _ => return self.annotation(property, clause, v::AXIOM, notes),
        };
        let object = self.entity(&values[0], kind)?;
        self.axiom([property, text(predicate), &object], &notes)
    }

    /// A line of a `[Typedef]` that has `is_metadata_tag: true`.
    pub fn of_annotation_property(&mut self, property: &str, clause: &Clause<'_>) -> Result<()> {
        if clause.tag == "is_a" {
            return Ok(());
        }
        let notes = self.notes(clause)?;
        self.annotation(property, clause, v::AXIOM, notes)
    }

    pub fn of_instance(&mut self, individual: &str, clause: &Clause<'_>) -> Result<()> {
        let (values, notes) = (&clause.values, self.notes(clause)?);
        match clause.tag {
            "instance_of" => {
                let class = self.entity(&values[0], v::CLASS)?;
                self.axiom([individual, text(v::TYPE), &class], &notes)
            }
            "relationship" => {
                if !self.is_annotation(&values[0])? {
                    self.entity(&values[0], v::OBJECT_PROPERTY)?;
                    self.entity(&values[1], v::NAMED_INDIVIDUAL)?;
                }
                self.link(individual, clause, &notes)
            }
            _ => self.annotation(individual, clause, v::AXIOM, notes),
        }
    }

    /// Whether a `[Typedef]` makes this relation an annotation property.
    fn is_annotation(&self, relation: &str) -> Result<bool> {
        Ok(self.annotation_relations.contains(&self.iri(relation)?))
    }

    /// A `relationship` that is one triple.
    fn link(&mut self, subject: &str, clause: &Clause<'_>, notes: &Notes) -> Result<()> {
        self.axiom([subject, &self.iri(&clause.values[0])?, &self.iri(&clause.values[1])?], notes)
    }

    /// An `alt_id` is an obsolete entity that was merged into `successor`.
    fn merged(&mut self, id: &str, kind: TermId, successor: &str) -> Result<()> {
        let old = self.entity(id, kind)?;
        self.put(&old, v::DEPRECATED, &literal::typed("true", "boolean"))?;
        let terms_merged = format!("<{OBO}IAO_0000227>");
        for (id, value) in [("IAO:0100001", successor), ("IAO:0000231", &terms_merged)] {
            let property = self.property(id)?;
            self.sink.triple(&old, &property, value, self.line)?;
        }
        Ok(())
    }

    /// A line without logical meaning. `class` is that of the node which holds its notes.
    fn annotation(
        &mut self,
        subject: &str,
        clause: &Clause<'_>,
        class: TermId,
        mut notes: Notes,
    ) -> Result<()> {
        let values = &clause.values;
        let (property, value) = match clause.tag {
            "property_value" => self.property_value(subject, clause)?,
            "subset" => (self.property("subset")?, self.iri(&values[0])?),
            "synonym" => {
                if let Some(kind) = values.get(2) {
                    notes.push((self.property("has_synonym_type")?, self.iri(kind)?));
                }
                let property = match values.get(1).map_or("RELATED", |it| it) {
                    scope @ ("EXACT" | "BROAD" | "NARROW" | "RELATED") => self.property(scope)?,
                    other => self.entity(other, v::ANNOTATION_PROPERTY)?.into(),
                };
                (property, string(&values[0]))
            }
            "xref" => {
                notes.extend(values.get(1).map(|it| (text(v::LABEL).into(), string(it))));
                (self.property("xref")?, string(&values[0]))
            }
            tag if clause.is_flag() => (self.property(tag)?, literal::typed(&values[0], "boolean")),
            tag => (self.property(tag)?, string(&values[0])),
        };
        self.annotated([subject, &property, &value], class, &notes)
    }

    fn property_value(
        &mut self,
        subject: &str,
        clause: &Clause<'_>,
    ) -> Result<(std::rc::Rc<str>, String)> {
        let (values, property) = (&clause.values, self.iri(&clause.values[0])?);
        let value = match values.get(2) {
            Some(datatype) => literal::text(&values[1], "", Some(&self.iri(datatype)?))
                .map_err(|cause| self.error(cause))?,
            None if clause.is_quoted => string(&values[1]),
            None => self.iri(&values[1])?,
        };
        if self.is_declared(&property, v::OBJECT_PROPERTY) && value.starts_with('<') {
            // In RDF, a triple of an object property is about individuals.
            self.declare(subject, v::NAMED_INDIVIDUAL)?;
            self.declare(&value, v::NAMED_INDIVIDUAL)?;
        } else {
            self.declare(&property, v::ANNOTATION_PROPERTY)?;
        }
        Ok((property.into(), value))
    }
}
