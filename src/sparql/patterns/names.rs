//! The names that a variable ranges over where it stands for a class, a property or the like.

use super::reserved::{OPEN_PREDICATES, OPEN_TYPES, Predicate, Type};
use super::solver::Solver;
use super::table::Table;
use crate::owl::{PropertyName, QueryVariable};
use crate::store::RelationName;
use crate::term::{TermId, TermKind, vocabulary as v};

/// What a variable stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    /// The predicate of a triple.
    Predicate,
    /// The object of `rdf:type`.
    Type,
    Class,
    Datatype,
    /// A class or a datatype.
    Filler,
    Property,
    /// An individual, or the literal of a `owl:hasValue`.
    Member,
}

/// In order, and each once.
pub fn of_sort(solver: &Solver<'_>, sort: Sort) -> Vec<TermId> {
    let (knowledge, terms) = (&solver.knowledge, &solver.terms);
    let (vocabulary, schema) = (knowledge.vocabulary(), &knowledge.store().schema);
    let classes = || {
        vocabulary.classes.iter().map(|it| it.0).filter(|&it| Type::of(it, terms) == Type::Class)
    };
    let objects = |property| schema.pairs(PropertyName(property)).iter().map(|pair| pair[1]);
    let mut names: Vec<_> = match sort {
        Sort::Predicate => {
            let is_used = !knowledge.stated_pairs(PropertyName(v::DIFFERENT_FROM)).is_empty();
            let reserved = OPEN_PREDICATES.into_iter().chain(is_used.then_some(v::DIFFERENT_FROM));
            of_sort(solver, Sort::Property).into_iter().chain(reserved).collect()
        }
        Sort::Type if solver.named_only => classes().chain(OPEN_TYPES).collect(),
        Sort::Type => {
            let stated = schema.names().filter_map(|name| match name {
                RelationName::Class(class) if terms.kind(class.0) == TermKind::Iri => Some(class.0),
                _ => None,
            });
            let characteristics =
                (v::FUNCTIONAL_PROPERTY.0..=v::IRREFLEXIVE_PROPERTY.0).map(TermId);
            classes().chain(OPEN_TYPES).chain(stated).chain(characteristics).collect()
        }
        Sort::Class => classes().chain([v::THING, v::NOTHING]).collect(),
        Sort::Datatype => {
            let used = [
                v::RANGE,
                v::SOME_VALUES_FROM,
                v::ALL_VALUES_FROM,
                v::ON_DATA_RANGE,
                v::ON_DATATYPE,
            ];
            let used =
                used.into_iter().flat_map(objects).filter(|&it| v::is_datatype(&terms.text(it)));
            used.chain(vocabulary.declarations.datatypes.iter().copied())
                .chain([v::LITERAL])
                .collect()
        }
        Sort::Filler => {
            [Sort::Class, Sort::Datatype].into_iter().flat_map(|it| of_sort(solver, it)).collect()
        }
        Sort::Property => {
            let all = vocabulary.properties.iter().map(|it| it.0);
            all.filter(|&it| Predicate::of(it, terms) == Predicate::Property).collect()
        }
        Sort::Member => knowledge.individuals().into_iter().chain(objects(v::HAS_VALUE)).collect(),
    };
    names.sort_unstable();
    names.dedup();
    names
}

/// Those of the names that the variable has in each of the tables that bind it.
pub fn restricted(
    mut names: Vec<TermId>,
    variable: QueryVariable,
    tables: &[Table],
) -> Vec<TermId> {
    for values in tables.iter().filter_map(|table| table.values(variable)) {
        names.retain(|name| values.contains(name));
    }
    names
}
