//! OWL/XML, whose elements are the forms of the functional syntax.

use super::elements::{Tag, XML_BASE, XML_LANG, Xml};
use crate::error::Result;
use crate::read::forms::{Emitter, Form, Keyword, Names};
use crate::read::iri::{Base, unbracket};
use crate::read::limits::{self, NESTING};
use crate::read::literal;
use crate::read::sink::Sink;
use crate::term::vocabulary::OWL;

/// An open element.
struct Element {
    name: String,
    line: u64,
    /// What its attributes and its children have given.
    operands: Vec<Form>,
    language: String,
    datatype: Option<String>,
    /// The base that its `xml:base` has replaced.
    outer_base: Option<Base>,
}

/// The root's start tag has been read.
pub fn parse(xml: &mut Xml<'_>, sink: &mut Sink<'_>) -> Result<()> {
    let mut names = Names::new(xml.document);
    enter_base(xml, &mut names).map_err(|cause| xml.error(cause))?;
    let iri = |name| xml.attribute(name).map(|iri| names.iri(iri)).transpose();
    let (ontology, version) = (iri("ontologyIRI"), iri("versionIRI"));
    // The OWL API resolves against the ontology's IRI where no base is stated.
    if let (None, Ok(Some(Form::Iri(ontology)))) = (xml.attribute(XML_BASE), &ontology) {
        names.base = Base::new(unbracket(ontology).into());
    }
    let mut emitter = Emitter::new(xml.document, sink);
    let fail = |cause| xml.error(cause);
    emitter.ontology(ontology.map_err(fail)?, version.map_err(fail)?, xml.line())?;

    let mut open: Vec<Element> = Vec::new();
    loop {
        if xml.next()? == Tag::Start {
            xml.expect_no_text()?;
            if open.len() > NESTING + Form::SLACK {
                return Err(limits::too_deep(xml.document.place(xml.line())));
            }
            open.push(start(xml, &mut names).map_err(|cause| xml.error(cause))?);
        } else if let Some(mut element) = open.pop() {
            let outer_base = element.outer_base.take();
            let is_declared = open.last().is_some_and(|parent| parent.name == "Declaration");
            let forms = end(element, is_declared, xml, &names)?;
            names.base = outer_base.unwrap_or(names.base);
            match open.last_mut() {
                Some(parent) => parent.operands.extend(forms),
                None => forms.into_iter().try_for_each(|form| emitter.axiom(form, xml.line()))?,
            }
        } else {
            sink.parsed.prefixes = names.declared;
            return xml.expect_no_text();
        }
    }
}

/// Applies the element's `xml:base`, and returns the base that it replaces.
fn enter_base(xml: &Xml<'_>, names: &mut Names) -> Result<Option<Base>, String> {
    let Some(reference) = xml.attribute(XML_BASE) else { return Ok(None) };
    let base = names.base.join(reference)?;
    Ok(Some(std::mem::replace(&mut names.base, base)))
}

fn start(xml: &Xml<'_>, names: &mut Names) -> Result<Element, String> {
    let name = xml.name.strip_prefix(OWL).unwrap_or(&xml.name).to_owned();
    let mut element = Element {
        name,
        line: xml.line(),
        operands: Vec::new(),
        language: String::new(),
        datatype: None,
        outer_base: enter_base(xml, names)?,
    };
    if element.name == "Prefix" {
        let parts = xml.attribute("name").zip(xml.attribute("IRI"));
        let (prefix, iri) = parts.ok_or("a Prefix needs a name and an IRI")?;
        let namespace = names.base.text(iri);
        names.declare(prefix, namespace.as_deref().map_or(iri, unbracket));
        return Ok(element);
    }
    for (attribute, value) in xml.attributes() {
        match attribute {
            "IRI" | "facet" => element.operands.push(names.iri(value)?),
            "abbreviatedIRI" => element.operands.push(names.abbreviated(value)?),
            "nodeID" => element.operands.push(Form::Blank(value.trim_start_matches("_:").into())),
            "cardinality" => element.operands.push(Form::Number(value.trim().into())),
            "datatypeIRI" => element.datatype = Some(names.base.text(value)?),
            XML_LANG => element.language = value.into(),
            _ => {}
        }
    }
    Ok(element)
}

fn end(element: Element, is_declared: bool, xml: &Xml<'_>, names: &Names) -> Result<Vec<Form>> {
    let Element { name, line, mut operands, language, datatype, .. } = element;
    let text = xml.text.trim();
    let from_text = match &*name {
        "Literal" => {
            Some(literal::text(&xml.text, &language, datatype.as_deref()).map(Form::Literal))
        }
        "IRI" | "Import" => Some(names.iri(text)),
        "AbbreviatedIRI" => Some(names.abbreviated(text)),
        _ => xml.expect_no_text().map(|()| None)?,
    };
    operands.extend(from_text.transpose().map_err(|cause| xml.error(cause))?);
    match (&*name, Keyword::named(&name)) {
        (
            "Prefix"
            | "Literal"
            | "IRI"
            | "AbbreviatedIRI"
            | "AnonymousIndividual"
            | "FacetRestriction",
            _,
        ) => Ok(operands),
        (_, Some(keyword)) if keyword.is_entity() && !is_declared && operands.len() == 1 => {
            Ok(operands)
        }
        (_, Some(keyword)) => Ok(vec![Form::node(keyword, operands, line, xml.document)?]),
        (_, None) => {
            Err(xml.document.error_at(line, None, format!("{name} is no element of OWL/XML")))
        }
    }
}
