//! The properties and class expressions that a knowledge base mentions.

use super::KnowledgeBase;
use crate::datalog::{Meaning, PredicateId};
use crate::normalize::Normal;
use crate::owl::{ClassExpression, PropertyName};
use crate::read::class_expressions;
use crate::store::RelationName;
use crate::term::{TermId, TermKind, vocabulary as v};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PropertyKind {
    Object,
    Data,
}

impl KnowledgeBase {
    /// The properties of one kind, as declared or else as used. OWL's own are left out.
    pub fn properties(&self, kind: PropertyKind) -> impl Iterator<Item = PropertyName> + '_ {
        let (declared, abox) = (&self.vocabulary().declarations, &self.theory.abox);
        self.vocabulary().properties.iter().copied().filter(move |&it| {
            let is_data = || declared.used_as_data.contains(&it) || abox.may_have_literals(it);
            it.0 > v::RESOURCE
                && !abox.is_annotation(it)
                && is_data() == (kind == PropertyKind::Data)
        })
    }

    /// Whether an axiom or a rule mentions the property.
    pub fn is_in_axioms(&self, property: PropertyName) -> bool {
        let all = self.in_axioms.get_or_init(|| {
            let tbox = &self.theory.tbox;
            let mentioned = tbox.axioms.iter().flat_map(|axiom| {
                let role = if let Normal::Exists { successor, .. } = axiom.form {
                    Some(successor.role.predicate)
                } else {
                    None
                };
                axiom.form.premises().into_iter().chain(axiom.form.head()).chain(role)
            });
            let name = |id: PredicateId| {
                if let Meaning::Property(it) = tbox.signature[id].meaning { Some(it) } else { None }
            };
            mentioned.filter_map(name).collect::<BTreeSet<_>>()
        });
        all.contains(&property)
    }

    /// The blank nodes of the input that spell class expressions, and what they spell.
    pub fn stated_expressions(&self) -> &BTreeMap<TermId, ClassExpression> {
        self.input.expressions.get_or_init(|| {
            let (terms, store) = (self.terms(), self.store());
            let is_part = |name: &RelationName| match name {
                RelationName::Property(it) => v::AXIOM_PREDICATES.contains(&it.0),
                RelationName::Class(_) => true,
            };
            let quads =
                store.schema.names().filter(is_part).flat_map(|name| store.schema.quads(name));
            let mut triples: Vec<_> = quads
                .map(|quad| quad.triple)
                .filter(|it| terms.kind(it[0]) == TermKind::Blank)
                .collect();
            triples.sort_unstable();
            triples.dedup();
            let mut roots: Vec<_> = triples
                .iter()
                .filter(|it| v::CLASS_CONSTRUCTORS.contains(&it[1]))
                .map(|it| it[0])
                .collect();
            roots.dedup();
            let classes =
                class_expressions(&triples, &roots, &terms, &self.vocabulary().declarations);
            roots
                .into_iter()
                .zip(classes)
                .filter_map(|(root, class)| Some((root, class.ok()?)))
                .collect()
        })
    }
}
