//! What kind of thing a name is: as declared, or else as used.

use super::Mapper;
use super::graph::Graph;
use crate::hash::{HashMap, HashSet};
use crate::owl::{ClassName, Declarations, PropertyName};
use crate::store::{Quad, Quads, RelationName};
use crate::term::{TermId, TermKind, Terms, vocabulary as v};

/// Fills `declared`, and marks the triples that only declare. Returns the annotation properties
/// that are object or data properties too.
pub fn declare(
    graph: &Graph<'_>,
    dictionary: &Terms,
    facts: &Quads,
    declared: &mut Declarations,
) -> Vec<PropertyName> {
    let mut note_built_in = |term| {
        if v::ANNOTATION_PROPERTIES.contains(&term) {
            declared.annotation_properties.insert(PropertyName(term));
        }
    };
    for name in facts.names() {
        if let RelationName::Property(property) = name {
            note_built_in(property.0);
        }
    }
    graph.triples.iter().flat_map(|triple| [triple.subject, triple.object]).for_each(note_built_in);

    let (mut classes, mut text) = (Vec::new(), String::new());
    for triple in graph.triples.iter().filter(|triple| triple.predicate == v::TYPE) {
        let (name, is_named) = (triple.subject, dictionary.kind(triple.subject) == TermKind::Iri);
        match triple.object {
            v::CLASS | v::RDFS_CLASS | v::DEPRECATED_CLASS if is_named => {
                text.clear();
                dictionary.write(name, &mut text);
                if !matches!(name, v::THING | v::NOTHING) && !v::is_datatype(&text) {
                    classes.push(ClassName(name));
                }
            }
            v::DATATYPE | v::DATA_RANGE if is_named => _ = declared.datatypes.insert(name),
            v::OBJECT_PROPERTY if is_named => {
                _ = declared.object_properties.insert(PropertyName(name))
            }
            v::DATATYPE_PROPERTY if is_named => {
                _ = declared.data_properties.insert(PropertyName(name))
            }
            v::ANNOTATION_PROPERTY | v::ONTOLOGY_PROPERTY if is_named => {
                declared.annotation_properties.insert(PropertyName(name));
            }
            v::ONTOLOGY if is_named => _ = declared.ontologies.insert(name),
            class if (v::RDF_PROPERTY..=v::DEPRECATED_PROPERTY).contains(&class) => {}
            class if (v::SWRL_VARIABLE..=v::SWRL_BUILTIN_ATOM).contains(&class) => {}
            _ => continue,
        }
        triple.mark();
    }
    declared.classes.append(&mut classes.into_iter().collect());
    let Declarations { object_properties, data_properties, annotation_properties, .. } = declared;
    annotation_properties
        .extract_if(.., |it| object_properties.contains(it) || data_properties.contains(it))
        .collect()
}

impl Mapper<'_> {
    /// Finds the properties that have a data range or literal values, and those related to them.
    pub(super) fn infer_data_properties(&mut self, facts: &Quads, about_blanks: &[Quad]) {
        let mut found: Vec<_> = self.declarations.data_properties.iter().map(|it| it.0).collect();
        let mut related: HashMap<TermId, Vec<TermId>> = HashMap::default();
        let mut undeclared = HashSet::default();
        for triple in &self.graph.triples {
            let property = match triple.predicate {
                v::SUB_PROPERTY_OF | v::EQUIVALENT_PROPERTY => {
                    related.entry(triple.subject).or_default().push(triple.object);
                    related.entry(triple.object).or_default().push(triple.subject);
                    undeclared.extend([triple.subject, triple.object]);
                    continue;
                }
                v::RANGE => Some(triple.subject),
                v::SOME_VALUES_FROM
                | v::ALL_VALUES_FROM
                | v::ON_DATA_RANGE
                | v::ON_CLASS
                | v::HAS_VALUE => self.graph.object(triple.subject, v::ON_PROPERTY),
                v::ON_PROPERTY => {
                    undeclared.insert(triple.object);
                    continue;
                }
                _ => continue,
            };
            let property = property.filter(|&it| self.declared_as_data(it) != Some(false));
            undeclared.extend(property);
            found.extend(property.filter(|_| {
                self.is_literal(triple.object) || self.evidence(triple.object) == Some(true)
            }));
        }
        undeclared.retain(|&property| self.declared_as_data(property).is_none());

        // Values count only if all are literals; a property with both kinds links individuals.
        let mut has_only_literals: HashMap<TermId, bool> = HashMap::default();
        for &property in &undeclared {
            if let Some(table) = facts.table(RelationName::Property(PropertyName(property))) {
                has_only_literals
                    .insert(property, !table.has_object(false, |it| self.is_literal(it)));
            }
        }
        for [_, property, object] in about_blanks
            .iter()
            .map(|quad| &quad.triple)
            .filter(|[_, property, _]| undeclared.contains(property))
        {
            *has_only_literals.entry(*property).or_insert(true) &= self.is_literal(*object);
        }
        found.extend(
            has_only_literals.iter().filter(|(_, only)| **only).map(|(property, _)| *property),
        );

        while let Some(property) = found.pop() {
            let may_be_data =
                self.declared_as_data(property) != Some(false) && !self.is_annotation(property);
            if may_be_data && !self.is_blank(property) && self.data_like.insert(property) {
                let neighbours = related.get(&property).into_iter().flatten();
                found.extend(
                    neighbours.filter(|&other| has_only_literals.get(other) != Some(&false)),
                );
            }
        }
    }

    /// Nothing if the property is declared as neither kind, or as both.
    fn declared_as_data(&self, property: TermId) -> Option<bool> {
        let is_data = property == v::TOP_DATA_PROPERTY
            || property == v::BOTTOM_DATA_PROPERTY
            || self.declarations.data_properties.contains(&PropertyName(property));
        let is_object = self.declarations.object_properties.contains(&PropertyName(property));
        (is_data != is_object).then_some(is_data)
    }

    pub(super) fn is_data_property(&self, property: TermId) -> bool {
        self.declared_as_data(property).unwrap_or_else(|| self.data_like.contains(&property))
    }

    pub(super) fn is_annotation(&self, property: TermId) -> bool {
        self.declarations.annotation_properties.contains(&PropertyName(property))
    }

    /// Whether `filler` is a data range when it restricts `property`.
    pub(super) fn is_data_filler(&self, property: TermId, filler: TermId) -> bool {
        let is_data = self.is_data_property(property);
        match filler {
            v::THING | v::RESOURCE => self.declared_as_data(property) == Some(true),
            _ => self.evidence(filler).unwrap_or(is_data),
        }
    }

    /// Whether the node itself, or its first operand, shows it to be a data range or a class.
    pub(super) fn evidence(&self, mut node: TermId) -> Option<bool> {
        for _ in 0..crate::read::limits::NESTING {
            if !self.is_blank(node) {
                let is_class =
                    matches!(node, v::THING | v::NOTHING) || self.classes.contains(node.index());
                let is_datatype = self.declarations.datatypes.contains(&node)
                    || !is_class && v::is_datatype(&self.dictionary.text(node));
                return (is_class != is_datatype).then_some(is_datatype);
            }
            if self.graph.has_type(node, v::DATATYPE) || self.graph.has_type(node, v::DATA_RANGE) {
                return Some(true);
            }
            let constructor = self.graph.constructors(node).next()?;
            node = match constructor.predicate {
                v::ONE_OF => {
                    return self
                        .graph
                        .object(constructor.object, v::FIRST)
                        .map(|it| self.is_literal(it));
                }
                v::INTERSECTION_OF | v::UNION_OF => {
                    self.graph.object(constructor.object, v::FIRST)?
                }
                v::COMPLEMENT_OF => constructor.object,
                other => {
                    return Some(matches!(
                        other,
                        v::DATATYPE_COMPLEMENT_OF | v::ON_DATATYPE | v::WITH_RESTRICTIONS
                    ));
                }
            };
        }
        None
    }
}
