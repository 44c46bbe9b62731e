//! Properties that are declared for annotations and also for data or objects.
//!
//! What such a property says of a class or a property is an annotation, and no axiom
//! acts on it. If it has such annotations, its data range is taken for the annotation property's,
//! since RDF writes the two alike, as the OWL API has it. Where other axioms use the property, its
//! annotations go to the schema part of the store, out of the reasoner's sight.

use super::Mapper;
use crate::hash::HashSet;
use crate::owl::{Axiom, ClassName, Origin, PropertyName, SourcedAxiom};
use crate::store::{RelationName, Store};
use crate::term::{TermId, vocabulary as v};
use std::cell::Cell;

/// How axioms use such a property.
#[derive(Default)]
pub struct Uses {
    first: Cell<Option<Origin>>,
    count: Cell<usize>,
}

impl Uses {
    pub fn note(&self, origin: Option<Origin>) {
        self.first.set(self.first.get().or(origin));
        self.count.update(|count| count + 1);
    }

    pub fn add(&self, later: &Self) {
        self.first.set(self.first.get().or(later.first.get()));
        self.count.update(|count| count + later.count.get());
    }
}

impl Mapper<'_> {
    /// Keeps the annotations of these properties apart from the axioms.
    pub(super) fn separate_annotations(&self, axioms: &mut Vec<SourcedAxiom>, store: &mut Store) {
        let used = self
            .puns
            .iter()
            .filter_map(|(&property, uses)| Some((uses.first.get()?, property, uses.count.get())));
        let mut used: Vec<_> = used.collect();
        if used.is_empty() {
            return;
        }
        used.sort_by_cached_key(|&(origin, property, _)| (origin, self.dictionary.text(property)));
        let undeclared = self.names_in_axioms();
        let is_annotation = |&[subject, _]: &[TermId; 2]| {
            self.is_declared_entity(subject) || undeclared.contains(&subject)
        };
        for (_, property, mut count) in used {
            if !store.facts.pairs(PropertyName(property)).iter().any(is_annotation) {
                continue;
            }
            count -= axioms
                .extract_if(
                    ..,
                    |it| matches!(&it.axiom, Axiom::DataRange(name, _) if name.0 == property),
                )
                .count();
            if count > 0 {
                let name = RelationName::Property(PropertyName(property));
                store.schema.extend(
                    store
                        .facts
                        .extract(name, |quad| is_annotation(&[quad.triple[0], quad.triple[2]])),
                );
            }
        }
    }

    fn is_declared_entity(&self, name: TermId) -> bool {
        let declared = self.declarations;
        let properties = [
            &declared.object_properties,
            &declared.data_properties,
            &declared.annotation_properties,
        ];
        declared.classes.contains(&ClassName(name))
            || declared.datatypes.contains(&name)
            || properties.iter().any(|properties| properties.contains(&PropertyName(name)))
    }

    /// The names that their triples show to be classes or properties.
    fn names_in_axioms(&self) -> HashSet<TermId> {
        let mut names = HashSet::default();
        for triple in &self.graph.triples {
            match triple.terms() {
                [name, v::TYPE, v::RDF_PROPERTY] => _ = names.insert(name),
                [left, predicate, right] if (v::SUB_CLASS_OF..=v::HAS_KEY).contains(&predicate) => {
                    names.extend([left, right]);
                }
                _ => {}
            }
        }
        names
    }
}
