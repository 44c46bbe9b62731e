//! Terms as tuples, and the values of literals.

use crate::work::raise;
use hornpipe::Value;
use hornpipe::oxrdf::{
    BlankNode, GraphName, Literal, LiteralRef, NamedNode, NamedNodeRef, NamedOrBlankNode, Quad,
    Term, Triple,
};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use std::fmt::Display;

/// The kind, the text, and a literal's datatype and language.
pub type Parts = (u8, String, Option<String>, Option<String>);

const NAMED: u8 = 0;
const BLANK: u8 = 1;
const LITERAL: u8 = 2;

pub fn parts(term: &Term) -> Parts {
    match term {
        Term::NamedNode(iri) => (NAMED, iri.as_str().into(), None, None),
        Term::BlankNode(node) => (BLANK, node.as_str().into(), None, None),
        Term::Literal(it) => {
            let (datatype, language) = (it.datatype().as_str(), it.language().map(String::from));
            (LITERAL, it.value().into(), Some(datatype.into()), language)
        }
    }
}

fn invalid(what: &str, text: &str, cause: impl Display) -> PyErr {
    raise("InputError", format!("{text:?} is not {what}: {cause}"))
}

pub fn iri(text: &str) -> PyResult<NamedNode> {
    NamedNode::new(text).map_err(|cause| invalid("an IRI", text, cause))
}

pub fn term((kind, text, datatype, language): Parts) -> PyResult<Term> {
    Ok(match (kind, datatype, language) {
        (NAMED, ..) => iri(&text)?.into(),
        (BLANK, ..) => BlankNode::new(&text).map_err(|it| invalid("a label", &text, it))?.into(),
        (_, _, Some(tag)) => Literal::new_language_tagged_literal(text, &tag)
            .map_err(|cause| invalid("a language tag", &tag, cause))?
            .into(),
        (_, Some(datatype), _) => Literal::new_typed_literal(text, iri(&datatype)?).into(),
        _ => Literal::new_simple_literal(text).into(),
    })
}

fn node(parts: Parts, role: &str) -> PyResult<NamedOrBlankNode> {
    let term = term(parts)?;
    term.clone().try_into().map_err(|_| raise("InputError", format!("{term} cannot be {role}")))
}

pub fn triple((subject, predicate, object): (Parts, Parts, Parts)) -> PyResult<Triple> {
    let predicate = match term(predicate)? {
        Term::NamedNode(iri) => iri,
        other => return Err(raise("InputError", format!("{other} cannot be a predicate"))),
    };
    Ok(Triple::new(node(subject, "a subject")?, predicate, term(object)?))
}

pub fn quad((s, p, o, graph): (Parts, Parts, Parts, Option<Parts>)) -> PyResult<Quad> {
    let graph = graph.map(|name| node(name, "a graph")).transpose()?;
    Ok(triple((s, p, o))?.in_graph(graph.map_or(GraphName::DefaultGraph, Into::into)))
}

/// A term in N-Triples.
#[pyfunction]
pub fn spelling(term: Parts) -> PyResult<String> {
    Ok(self::term(term)?.to_string())
}

/// The kind of a literal's value, and what it is made from.
#[pyfunction]
pub fn value(py: Python<'_>, text: &str, datatype: &str) -> PyResult<Py<PyAny>> {
    match Value::of(LiteralRef::new_typed_literal(text, NamedNodeRef::new_unchecked(datatype))) {
        Some(Value::Boolean(truth)) => ("plain", truth).into_py_any(py),
        Some(Value::Integer(number)) => ("plain", number).into_py_any(py),
        Some(Value::Double(number)) => ("plain", number).into_py_any(py),
        Some(Value::LargeInteger(digits)) => ("integer", digits).into_py_any(py),
        Some(Value::Decimal(digits)) => ("decimal", digits).into_py_any(py),
        Some(Value::Date(days)) => ("date", days).into_py_any(py),
        Some(Value::LocalTime(micros)) => ("time", micros).into_py_any(py),
        Some(Value::Instant(micros, zone)) => ("instant", (micros, zone)).into_py_any(py),
        _ => ("plain", text).into_py_any(py),
    }
}
