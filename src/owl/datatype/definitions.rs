//! Data ranges, with their definitions and facets, as sets of values.

use super::space::{Restriction, ValueSpace};
use crate::hash::HashMap;
use crate::owl::value::{Datatype, SchemaPattern, Value};
use crate::owl::{Axiom, DataRange, Facet, SourcedAxiom};
use crate::term::vocabulary::XSD;
use crate::term::{TermId, Terms};
use oxrdf::vocab::rdfs;
use std::cmp::Ordering;

/// A definition that unfolds to more parts than this is taken to be cyclic.
const MAX_UNFOLDINGS: usize = 256;

/// The datatypes that an ontology defines.
#[derive(Debug, Default)]
pub struct Datatypes(HashMap<TermId, DataRange>);

impl Datatypes {
    pub fn of(axioms: &[SourcedAxiom]) -> Self {
        let definitions = axioms.iter().filter_map(|stated| match &stated.axiom {
            Axiom::DatatypeDefinition(name, range) => Some((*name, range.clone())),
            _ => None,
        });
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
                    (ValueSpace::Typed(datatype, old), Some(added))
                        if added.iter().all(|new| new.suits(datatype)) =>
                    {
                        ValueSpace::Typed(datatype, old.into_iter().chain(added).collect())
                    }
                    _ => ValueSpace::Unsupported,
                }
            }
        }
    }
}

fn value(id: TermId, terms: &Terms) -> Option<Value> {
    Value::of_term(&terms.text(id))
}

fn datatype(iri: &str) -> ValueSpace {
    let is_top = iri == rdfs::LITERAL.as_str()
        || matches!(iri.strip_prefix(XSD), Some("anyType" | "anySimpleType" | "anyAtomicType"));
    match Datatype::named(iri) {
        Some(datatype) => ValueSpace::Typed(datatype, Vec::new()),
        None if is_top => ValueSpace::Any,
        None => ValueSpace::Unknown(iri.into()),
    }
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
            Restriction::Length { side, limit: limit.to_integer()? }
        }
        ("totalDigits", Value::Number(limit)) => Restriction::TotalDigits(limit.to_integer()?),
        ("fractionDigits", Value::Number(limit)) => {
            Restriction::FractionDigits(limit.to_integer()?)
        }
        ("pattern", Value::Text(pattern, _)) => Restriction::Pattern(SchemaPattern::new(&pattern)?),
        ("langRange", Value::Text(range, _)) => Restriction::Language(range.to_ascii_lowercase()),
        _ => return None,
    })
}
