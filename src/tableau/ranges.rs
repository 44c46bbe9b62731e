//! Data ranges as concepts, and the values that lie in several of them.

use super::concept::{Concept, Shape};
use super::terminology::Terminology;
use crate::hash::HashMap;
use crate::owl::{DataRange, Datatypes, Extent, SourcedAxiom, Value, ValueSpace};
use crate::term::{TermId, Terms};
use std::sync::Arc;

/// Keys and rules can tell apart the values of a range that has no more than this.
const MAX_SCARCE_VALUES: u64 = 256;
/// Among no more ranges than this, the values of each two together count too.
const MAX_PAIRED_RANGES: usize = 40;

#[derive(Clone, Default)]
pub struct Ranges {
    terms: Option<Terms>,
    /// A literal for each value that has one.
    spellings: HashMap<Concept, TermId>,
    datatypes: Arc<Datatypes>,
    list: Vec<ValueSpace>,
    known: HashMap<DataRange, Concept>,
    literals: HashMap<TermId, Concept>,
}

impl Ranges {
    pub fn define(&mut self, axioms: &[SourcedAxiom], terms: &Terms) {
        (self.datatypes, self.terms) = (Arc::new(Datatypes::of(axioms)), Some(terms.clone()));
    }

    pub fn value_count(&self) -> usize {
        self.spellings.len()
    }

    pub fn term(&self, term: TermId) -> Option<oxrdf::Term> {
        self.terms.as_ref().filter(|it| term.index() < it.len()).map(|it| it.term(term))
    }

    pub fn spelling(&self, value: Concept) -> Option<oxrdf::Term> {
        self.term(*self.spellings.get(&value)?)
    }

    pub fn contains(&self, range: &DataRange, value: &Value) -> Option<bool> {
        self.datatypes.space(range, self.terms.as_ref()?).contains(value)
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
        let concept = *self.ranges.literals.entry(term).or_insert_with(intern);
        self.ranges.spellings.entry(concept).or_insert(term);
        concept
    }

    pub fn find_value(&self, value: &Value) -> Option<Concept> {
        self.concepts.find(&Shape::Value(Box::new(value.clone())))
    }

    /// Makes concepts of the values of small ranges, so that the search can choose among them.
    pub fn name_scarce_values(&mut self) {
        let list = if self.rules.list.is_empty() { &[][..] } else { &self.ranges.list };
        let mut spaces = list.to_vec();
        for (a, b) in list
            .iter()
            .take(if list.len() > MAX_PAIRED_RANGES { 0 } else { usize::MAX })
            .flat_map(|a| list.iter().map(move |b| (a, b)))
        {
            spaces.extend([b.clone(), b.complement()].map(|b| ValueSpace::And(vec![a.clone(), b])));
        }
        for value in spaces.iter().filter_map(|it| it.extent(MAX_SCARCE_VALUES).values).flatten() {
            self.concepts.intern(Shape::Value(Box::new(value)));
        }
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
