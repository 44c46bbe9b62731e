//! Data ranges as concepts, and the values that lie in several of them.

use super::concept::{Concept, Shape};
use super::terminology::Terminology;
use crate::hash::HashMap;
use crate::owl::{DataRange, Datatypes, Extent, SourcedAxiom, Value, ValueSpace};
use crate::term::{TermId, Terms};
use std::sync::Arc;

#[derive(Clone, Default)]
pub struct Ranges {
    datatypes: Arc<Datatypes>,
    list: Vec<ValueSpace>,
    known: HashMap<DataRange, Concept>,
    literals: HashMap<TermId, Concept>,
}

impl Ranges {
    pub fn define(&mut self, axioms: &[SourcedAxiom]) {
        self.datatypes = Arc::new(Datatypes::of(axioms));
    }

    pub fn literal(&self, term: TermId) -> Option<Concept> {
        self.literals.get(&term).copied()
    }
}

fn value(term: TermId, terms: &Terms) -> Value {
    let text = terms.text(term);
    Value::of_term(&text).unwrap_or(Value::IllTyped(String::new(), text))
}

impl Terminology {
    pub fn literal(&mut self, term: TermId, terms: &Terms) -> Concept {
        let intern = || self.concepts.intern(Shape::Value(Box::new(value(term, terms))));
        *self.ranges.literals.entry(term).or_insert_with(intern)
    }

    pub fn data_range(&mut self, range: &DataRange, terms: &Terms) -> Concept {
        let mut all = |ranges: &[DataRange]| -> Vec<_> {
            ranges.iter().map(|range| self.data_range(range, terms)).collect()
        };
        match range {
            DataRange::Any => Concept::TOP,
            DataRange::Not(range) => !self.data_range(range, terms),
            DataRange::And(ranges) => {
                let parts = all(ranges);
                self.concepts.and(parts)
            }
            DataRange::Or(ranges) => {
                let parts = all(ranges);
                self.concepts.or(parts)
            }
            DataRange::OneOf(members) => {
                let parts: Vec<_> = members.iter().map(|&it| self.literal(it, terms)).collect();
                self.concepts.or(parts)
            }
            DataRange::Datatype(_) | DataRange::Restriction(..) => self.datatype(range, terms),
        }
    }

    fn datatype(&mut self, range: &DataRange, terms: &Terms) -> Concept {
        if let Some(&known) = self.ranges.known.get(range) {
            return known;
        }
        let space = self.ranges.datatypes.space(range, terms);
        let concept = if matches!(space, ValueSpace::Any) {
            Concept::TOP
        } else {
            self.ranges.list.push(space);
            self.concepts.intern(Shape::Range(self.ranges.list.len() - 1))
        };
        self.ranges.known.insert(range.clone(), concept);
        concept
    }

    pub fn value_of(&self, concept: Concept) -> Option<&Value> {
        match self.concepts.shape(concept) {
            Shape::Value(value) if concept.is_positive() => Some(value),
            _ => None,
        }
    }

    fn space(&self, concept: Concept) -> Option<&ValueSpace> {
        match self.concepts.shape(concept) {
            Shape::Range(position) => Some(&self.ranges.list[*position]),
            _ => None,
        }
    }

    /// Whether a value or a range, or the complement of one, allows the value.
    pub fn allows(&self, concept: Concept, value: &Value) -> Option<bool> {
        let inside = match self.concepts.shape(concept) {
            Shape::Value(own) => own.is_same(value),
            Shape::Range(position) => self.ranges.list[*position].contains(value),
            _ => return Some(true),
        };
        inside.map(|inside| inside == concept.is_positive())
    }

    /// Whether two concepts of a data node plainly share no value. [`Self::extent`] finds the rest.
    pub fn exclude(&self, a: Concept, b: Concept) -> bool {
        let one_way =
            |a: Concept, b: Concept| match (self.value_of(a), self.space(a), self.space(b)) {
                (Some(value), ..) => self.allows(b, value) == Some(false),
                (_, Some(ValueSpace::Typed(own, _)), Some(ValueSpace::Typed(other, _))) => {
                    a.is_positive() && b.is_positive() && own.primitive() != other.primitive()
                }
                _ => false,
            };
        one_way(a, b) || one_way(b, a)
    }

    /// Counts up to `wanted` values that every concept of a label allows.
    pub fn extent(&self, label: impl Iterator<Item = Concept> + Clone, wanted: u64) -> Extent {
        let spaces = label.clone().filter_map(|concept| {
            let space = match self.concepts.shape(concept) {
                Shape::Value(value) => ValueSpace::Finite(vec![(**value).clone()]),
                _ => self.space(concept)?.clone(),
            };
            Some(if concept.is_positive() { space } else { ValueSpace::Not(Box::new(space)) })
        });
        // The rules have compared a given value with the rest of the label.
        let given =
            label.clone().filter_map(|it| self.value_of(it)).min_by_key(|it| it.is_unknown());
        match given {
            Some(value)
                if label.clone().filter_map(|it| self.space(it)).all(ValueSpace::is_supported) =>
            {
                Extent { size: 1, values: Some(vec![value.clone()]) }
            }
            _ => ValueSpace::And(spaces.collect()).extent(wanted),
        }
    }
}
