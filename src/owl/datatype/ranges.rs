//! Data ranges, with their definitions and facets, as sets of values.

use super::Value;
use super::space::{Family, INTEGER, NUMBER_TYPES, Restriction, ValueSpace};
use super::value::{OWL, RDF, STRING_TYPES, XSD, integer_bounds};
use crate::owl::{DataRange, Facet};
use crate::term::{TermId, Terms};
use hashbrown::HashMap;
use oxrdf::Term;
use std::cmp::Ordering;

/// A definition that unfolds to more parts than this is taken to be cyclic.
const MAX_UNFOLDINGS: usize = 256;

/// The datatypes that an ontology defines.
#[derive(Debug, Default)]
pub struct Datatypes(HashMap<TermId, DataRange>);

impl Datatypes {
    pub fn new(definitions: impl Iterator<Item = (TermId, DataRange)>) -> Self {
        Self(definitions.collect())
    }

    pub fn space(&self, range: &DataRange, terms: &Terms) -> ValueSpace {
        self.unfold(range, terms, &mut 0)
    }

    fn unfold(&self, range: &DataRange, terms: &Terms, unfoldings: &mut usize) -> ValueSpace {
        let mut all = |ranges: &[DataRange]| {
            ranges.iter().map(|range| self.unfold(range, terms, unfoldings)).collect()
        };
        match range {
            DataRange::Any => ValueSpace::Any,
            DataRange::And(ranges) => ValueSpace::And(all(ranges)),
            DataRange::Or(ranges) => ValueSpace::Or(all(ranges)),
            DataRange::Not(range) => {
                ValueSpace::Not(Box::new(self.unfold(range, terms, unfoldings)))
            }
            DataRange::OneOf(literals) => {
                ValueSpace::Finite(literals.iter().filter_map(|&id| value(id, terms)).collect())
            }
            DataRange::Datatype(name) => match self.0.get(name) {
                Some(_) if *unfoldings == MAX_UNFOLDINGS => ValueSpace::Unsupported,
                Some(definition) => {
                    *unfoldings += 1;
                    self.unfold(definition, terms, unfoldings)
                }
                None => datatype(terms.text(*name).trim_matches(['<', '>'])),
            },
            DataRange::Restriction(name, facets) => {
                let added: Option<Vec<_>> =
                    facets.iter().map(|&facet| restriction(facet, terms)).collect();
                match (self.unfold(&DataRange::Datatype(*name), terms, unfoldings), added) {
                    (ValueSpace::Typed(family, old), Some(added))
                        if added.iter().all(|new| new.suits(&family)) =>
                    {
                        ValueSpace::Typed(family, old.into_iter().chain(added).collect())
                    }
                    _ => ValueSpace::Unsupported,
                }
            }
        }
    }
}

fn value(id: TermId, terms: &Terms) -> Option<Value> {
    match terms.term(id) {
        Term::Literal(literal) => Some(Value::of(literal.as_ref())),
        _ => None,
    }
}

fn datatype(iri: &str) -> ValueSpace {
    let name = [XSD, OWL, RDF].iter().find_map(|namespace| iri.strip_prefix(namespace));
    let position = |names: &[&str]| names.iter().position(|known| Some(*known) == name);
    if let Some(bounds) = name.and_then(integer_bounds) {
        let bound = |(limit, side): (Option<i128>, _)| {
            Some(Restriction::Bound { side, inclusive: true, limit: Value::Number(limit?.into()) })
        };
        return ValueSpace::Typed(
            Family::Number(INTEGER),
            bounds.into_iter().zip([Ordering::Greater, Ordering::Less]).filter_map(bound).collect(),
        );
    }
    let pattern =
        |pattern| regex::Regex::new(pattern).into_iter().map(Restriction::Pattern).collect();
    let family = match (name, position(&NUMBER_TYPES), position(&STRING_TYPES)) {
        (_, Some(level), _) => Family::Number(level),
        (_, _, Some(level)) => Family::Text(Some(level)),
        (Some("PlainLiteral"), ..) => Family::Text(None),
        (Some("langString"), ..) => {
            return ValueSpace::Typed(Family::Text(None), vec![Restriction::Language("*".into())]);
        }
        (Some("boolean"), ..) => {
            return ValueSpace::Finite(vec![Value::Boolean(false), Value::Boolean(true)]);
        }
        (Some("dateTimeStamp"), ..) => {
            return ValueSpace::Typed(
                Family::Builtin(format!("{XSD}dateTime")),
                pattern(r"(Z|[+-]\d\d:\d\d)$"),
            );
        }
        (Some("double"), ..) => Family::Double,
        (Some("float"), ..) => Family::Float,
        (Some("anyType" | "anySimpleType"), ..) => return ValueSpace::Any,
        (Some(_), ..) => Family::Builtin(iri.into()),
        (None, ..) if iri == oxrdf::vocab::rdfs::LITERAL.as_str() => return ValueSpace::Any,
        (None, ..) => Family::Custom(iri.into()),
    };
    ValueSpace::Typed(family, Vec::new())
}

fn restriction(facet: Facet, terms: &Terms) -> Option<Restriction> {
    let name = terms.text(facet.name);
    let name = name.trim_end_matches('>').rsplit('#').next()?;
    let side = if name.starts_with("min") {
        Ordering::Greater
    } else if name.starts_with("max") {
        Ordering::Less
    } else {
        Ordering::Equal
    };
    Some(match (name, value(facet.value, terms)?) {
        ("minInclusive" | "maxInclusive" | "minExclusive" | "maxExclusive", limit) => {
            Restriction::Bound { side, inclusive: name.ends_with("Inclusive"), limit }
        }
        ("length" | "minLength" | "maxLength", Value::Number(limit)) => {
            Restriction::Length { side, limit: limit.floor()?.try_into().ok()? }
        }
        // XML Schema has no anchors, and subtracts character classes in a way of its own.
        ("pattern", Value::Text(pattern, _))
            if !pattern.replace("[^", "").contains(['^', '$']) && !pattern.contains("-[") =>
        {
            Restriction::Pattern(regex::Regex::new(&format!("^(?:{pattern})$")).ok()?)
        }
        ("langRange", Value::Text(range, _)) => Restriction::Language(range.to_ascii_lowercase()),
        _ => return None,
    })
}
