//! Data ranges as concepts, and the values that lie in several of them.

use super::concept::{Concept, Shape};
use super::terminology::Terminology;
use crate::owl::{Axiom, DataRange, Datatypes, Stated, Value, ValueSpace};
use crate::term::{TermId, Terms};
use hashbrown::{HashMap, HashSet};
use oxrdf::vocab::xsd;
use oxrdf::{LiteralRef, NamedNodeRef, Term};
use std::sync::Arc;

#[derive(Clone)]
struct Range {
    space: ValueSpace,
    /// The values of its facets.
    landmarks: Vec<Value>,
}

#[derive(Clone, Default)]
pub struct Ranges {
    datatypes: Arc<Datatypes>,
    definitions: HashMap<TermId, DataRange>,
    list: Vec<Range>,
    known: HashMap<DataRange, Concept>,
    literals: HashMap<TermId, Concept>,
}

/// Values that fit a label.
pub struct Samples {
    pub values: Vec<Value>,
    /// Whether no other value does.
    pub are_all: bool,
}

impl Ranges {
    pub fn define(&mut self, axioms: &[Stated]) {
        for stated in axioms {
            if let Axiom::DatatypeDefinition(name, range) = &stated.axiom {
                self.definitions.insert(*name, range.clone());
            }
        }
        self.datatypes = Arc::new(Datatypes::new(self.definitions.clone().into_iter()));
    }

    fn integers() -> ValueSpace {
        let mut terms = Terms::new(Arc::default());
        let name = terms.intern_term(xsd::INTEGER.into());
        Datatypes::default().space(&DataRange::Datatype(name), &terms)
    }

    pub fn literal(&self, term: TermId) -> Option<Concept> {
        self.literals.get(&term).copied()
    }
}

fn value(term: TermId, terms: &Terms) -> Value {
    match terms.term(term) {
        Term::Literal(literal) => Value::of(literal.as_ref()),
        other => Value::IllTyped(String::new(), other.to_string()),
    }
}

fn typed(text: &str, datatype: NamedNodeRef<'_>) -> Value {
    Value::of(LiteralRef::new_typed_literal(text, datatype))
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
            let landmarks = self.landmarks(range, terms);
            self.ranges.list.push(Range { space, landmarks });
            self.concepts.intern(Shape::Range(self.ranges.list.len() - 1))
        };
        self.ranges.known.insert(range.clone(), concept);
        concept
    }

    /// Every literal that the range mentions, through any definitions.
    fn landmarks(&self, range: &DataRange, terms: &Terms) -> Vec<Value> {
        let (mut stack, mut seen, mut found) = (vec![range], HashSet::new(), Vec::new());
        while let Some(range) = stack.pop() {
            match range {
                DataRange::Any => {}
                DataRange::Not(range) => stack.push(range),
                DataRange::And(ranges) | DataRange::Or(ranges) => stack.extend(ranges),
                DataRange::OneOf(members) => found.extend(members),
                DataRange::Datatype(name) | DataRange::Restriction(name, _) => {
                    stack.extend(self.ranges.definitions.get(name).filter(|_| seen.insert(*name)));
                }
            }
            if let DataRange::Restriction(_, facets) = range {
                found.extend(facets.iter().map(|facet| facet.value));
            }
        }
        found.into_iter().map(|term| value(term, terms)).collect()
    }

    pub fn value_of(&self, concept: Concept) -> Option<&Value> {
        match self.concepts.shape(concept) {
            Shape::Value(value) if concept.is_positive() => Some(value),
            _ => None,
        }
    }

    fn space(&self, concept: Concept) -> Option<&ValueSpace> {
        match self.concepts.shape(concept) {
            Shape::Range(position) => Some(&self.ranges.list[*position].space),
            _ => None,
        }
    }

    /// Whether a value or a range, or the complement of one, allows the value.
    pub fn allows(&self, concept: Concept, value: &Value) -> Option<bool> {
        let inside = match self.concepts.shape(concept) {
            Shape::Value(own) if **own == *value => Some(true),
            Shape::Value(own) => (!may_be_equal(own, value)).then_some(false),
            Shape::Range(position) => self.ranges.list[*position].space.contains(value),
            _ => return Some(true),
        };
        inside.map(|inside| inside == concept.is_positive())
    }

    /// Whether two concepts of a data node are known to share no value.
    pub fn exclude(&self, a: Concept, b: Concept) -> bool {
        let one_way =
            |a: Concept, b: Concept| match (self.value_of(a), self.space(a), self.space(b)) {
                (Some(value), ..) => self.allows(b, value) == Some(false),
                (_, Some(own), Some(other)) if a.is_positive() && b.is_positive() => {
                    own.is_apart_from(other)
                }
                (_, Some(own), Some(other)) if a.is_positive() => own.is_within(other),
                _ => false,
            };
        one_way(a, b) || one_way(b, a)
    }

    /// Up to `wanted` values that every concept of the label allows.
    pub fn samples(&self, label: &[Concept], wanted: usize) -> Samples {
        let mut is_sure = true;
        let mut fits = |value: &Value| {
            let answers = || label.iter().map(|&concept| self.allows(concept, value));
            let is_out = answers().any(|answer| answer == Some(false));
            let is_in = !is_out && answers().all(|answer| answer.is_some());
            is_sure &= is_in || is_out;
            is_in
        };
        if let Some(value) = label.iter().find_map(|&concept| self.value_of(concept)) {
            let values = fits(value).then(|| value.clone()).into_iter().collect();
            return Samples { values, are_all: is_sure };
        }
        let mut landmarks = Vec::new();
        for &concept in label {
            match self.concepts.shape(concept) {
                Shape::Value(value) => landmarks.push(&**value),
                Shape::Range(position) => landmarks.extend(&self.ranges.list[*position].landmarks),
                _ => {}
            }
        }
        let (mut tried, mut values) = (HashSet::new(), Vec::new());
        for value in (0..=wanted).flat_map(|step| probes(&landmarks, step)) {
            if tried.insert(value.clone()) && fits(&value) {
                values.push(value);
                if values.len() == wanted {
                    return Samples { values, are_all: false };
                }
            }
        }
        // Between two landmarks all integers fare alike, and enough of them were tried.
        let are_small = landmarks.iter().all(|landmark| match landmark {
            Value::Number(number) => number.floor().is_some_and(|it| it.unsigned_abs() < 1 << 100),
            _ => true,
        });
        let is_exhausted = |space: &ValueSpace| {
            let inside = tried.iter().filter(|value| space.contains(value) == Some(true)).count();
            space.size() == Some(inside as u64) || are_small && space.is_within(&Ranges::integers())
        };
        let mut spaces =
            label.iter().filter(|it| it.is_positive()).filter_map(|&it| self.space(it));
        Samples { are_all: is_sure && spaces.any(is_exhausted), values }
    }
}

/// Two spellings of a datatype that has no canonical ones here may denote one value.
fn may_be_equal(a: &Value, b: &Value) -> bool {
    const CANONICAL: [&str; 5] = ["#dateTime", "#date", "#hexBinary", "#anyURI", "#rational"];
    if let (Value::Other(own, _), Value::Other(other, _)) = (a, b)
        && own == other
        && !CANONICAL.iter().any(|name| own.ends_with(name))
    {
        return true;
    }
    let is_opaque = |value: &Value| matches!(value, Value::Other(datatype, _) if !datatype.starts_with("http://www.w3.org/"));
    is_opaque(a) || is_opaque(b)
}

/// Values of each kind, `step` away from the landmarks and the bounds of the integer types.
fn probes(landmarks: &[&Value], step: usize) -> Vec<Value> {
    let mut centres = vec![0];
    centres.extend(
        [7, 8, 15, 16, 31, 32, 63, 64].iter().flat_map(|bits| [1 << bits, -(1i128 << bits)]),
    );
    let mut found: Vec<_> = landmarks.iter().map(|&landmark| landmark.clone()).collect();
    for landmark in landmarks {
        let (float, datatype) = match landmark {
            Value::Number(number) => {
                centres.extend(number.floor());
                continue;
            }
            Value::Double(bits) => (f64::from_bits(*bits), xsd::DOUBLE),
            Value::Float(bits) => (f32::from_bits(*bits).into(), xsd::FLOAT),
            _ => continue,
        };
        let shift = (float.abs() + 1.0) * step as f64 / 4096.0;
        found.extend([float - shift, float + shift].map(|it| typed(&it.to_string(), datatype)));
    }
    for &centre in &centres {
        let around = [centre.saturating_sub(step as i128), centre.saturating_add(step as i128 + 1)];
        found.extend(around.map(|integer| Value::Number(integer.into())));
        found.push(typed(&format!("{centre}.{step}5"), xsd::DECIMAL));
        if let Ok(length @ 0..=4096) = usize::try_from(centre) {
            let letter = char::from(b'a' + (step % 26) as u8);
            found.push(Value::Text(std::iter::repeat_n(letter, length).collect(), String::new()));
        }
    }
    found.extend(["", "en"].map(|tag| Value::Text(format!("a{step}"), tag.into())));
    found.push(Value::Boolean(step.is_multiple_of(2)));
    found.extend([xsd::DOUBLE, xsd::FLOAT, xsd::ANY_URI].map(|it| typed(&step.to_string(), it)));
    found.extend([xsd::HEX_BINARY, xsd::BASE_64_BINARY].map(|it| typed(&format!("{step:08}"), it)));
    for year in [1000 + step % 1000, 9000 + step % 1000] {
        found.push(typed(&format!("{year}-01-01T00:00:00Z"), xsd::DATE_TIME));
        found.push(typed(&format!("{year}-01-01"), xsd::DATE));
    }
    found
}
