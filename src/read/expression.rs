//! One class expression, as given on a command line.

use super::forms::{BareNames, parse_expression};
use super::mapping::{self, Triple};
use super::sink::Sink;
use super::source::{Content, Document};
use super::store::{Store, unlock};
use super::{Input, fault};
use crate::budget::Budget;
use crate::error::Result;
use crate::owl::Declarations;
use crate::owl::{Axiom, ClassExpression as C, ClassName, DataRange, FileId, Origin, PropertyName};
use crate::term::vocabulary as v;
use crate::term::{TermId, TermKind};

/// Reads a class expression in the Manchester or the functional syntax.
///
/// `bare_names` gives the IRI for a name without a prefix, and `intern` the id, as in
/// `declarations`, for a term's canonical text.
pub fn class_expression(
    text: &str,
    prefixes: &[(String, String)],
    declarations: &Declarations,
    bare_names: BareNames<'_>,
    intern: &mut dyn FnMut(&str) -> TermId,
) -> Result<C> {
    let document =
        Document::new(FileId(u32::MAX), "class expression", Content::Text(text.as_bytes().into()));
    let budget = Budget::default();
    let store = Store::new(&budget);
    let mut sink = Sink::new(&store, document.id);
    parse_expression(&document, text, prefixes, bare_names, &mut sink)
        .map_err(|error| fault::with_source_line(error, &document))?;
    let set_aside = sink.finish()?.set_aside;

    // The expression is mapped in a dictionary of its own, and then carried over.
    let mut input = Input {
        dictionary: unlock(store.dictionary),
        files: vec![document.name.clone()],
        ..Input::default()
    };
    let names = set_aside.iter().map(|([.., object], _)| *object);
    for name in
        names.filter(|&name| name > v::RESOURCE && input.dictionary.kind(name) == TermKind::Iri)
    {
        let (outer, own) = (intern(&input.dictionary.text(name)), &mut input.declarations);
        own.classes.extend(declarations.classes.get(&ClassName(outer)).map(|_| ClassName(name)));
        own.datatypes.extend(declarations.datatypes.get(&outer).map(|_| name));
        own.data_properties.extend(
            declarations.data_properties.get(&PropertyName(outer)).map(|_| PropertyName(name)),
        );
    }
    let triples = set_aside
        .into_iter()
        .map(|(terms, line)| Triple::new(terms, Origin { file: FileId(0), line }));
    mapping::map(triples.collect(), Vec::new(), &mut input, &budget)?;
    match input.axioms.into_iter().next().map(|stated| stated.axiom) {
        Some(Axiom::SubClassOf(mut class, _)) => {
            rename_class(&mut class, &mut |term| *term = intern(&input.dictionary.text(*term)));
            Ok(class)
        }
        Some(Axiom::Malformed(why)) => {
            Err(document.error(why.split_once("owl:Thing: ").map_or(&*why, |(_, why)| why)))
        }
        _ => Err(document.error("this is no class expression")),
    }
}

fn rename_class(class: &mut C, rename: &mut dyn FnMut(&mut TermId)) {
    match class {
        C::Thing | C::Nothing => {}
        C::Class(name) => rename(&mut name.0),
        C::And(operands) | C::Or(operands) => {
            operands.iter_mut().for_each(|it| rename_class(it, rename))
        }
        C::Not(operand) => rename_class(operand, rename),
        C::OneOf(members) => members.iter_mut().for_each(rename),
        C::Some(role, filler)
        | C::All(role, filler)
        | C::AtLeast(_, role, filler)
        | C::AtMost(_, role, filler) => {
            rename(&mut role.property.0);
            rename_class(filler, rename);
        }
        C::HasSelf(role) => rename(&mut role.property.0),
        C::HasValue(role, value) => [&mut role.property.0, value].into_iter().for_each(rename),
        C::DataHasValue(property, value) => [&mut property.0, value].into_iter().for_each(rename),
        C::DataSome(property, range)
        | C::DataAll(property, range)
        | C::DataAtLeast(_, property, range)
        | C::DataAtMost(_, property, range) => {
            rename(&mut property.0);
            rename_range(range, rename);
        }
    }
}

fn rename_range(range: &mut DataRange, rename: &mut dyn FnMut(&mut TermId)) {
    match range {
        DataRange::Any => {}
        DataRange::Datatype(name) => rename(name),
        DataRange::Restriction(name, facets) => {
            rename(name);
            facets
                .iter_mut()
                .flat_map(|facet| [&mut facet.name, &mut facet.value])
                .for_each(rename);
        }
        DataRange::OneOf(values) => values.iter_mut().for_each(rename),
        DataRange::And(operands) | DataRange::Or(operands) => {
            operands.iter_mut().for_each(|it| rename_range(it, rename))
        }
        DataRange::Not(operand) => rename_range(operand, rename),
    }
}
