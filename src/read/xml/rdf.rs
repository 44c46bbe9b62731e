//! RDF/XML, as of RDF 1.2.

use super::elements::{Tag, XML_BASE, XML_LANG, Xml};
use crate::error::Result;
use crate::read::iri::{self, Base};
use crate::read::limits::{self, NESTING};
use crate::read::literal;
use crate::read::sink::Sink;
use crate::term::encode_triple;
use crate::term::vocabulary::{self as v, RDF, REIFIES};

const RDF_VERSION: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#version";
const ITS_DIR: &str = "http://www.w3.org/2005/11/itsdir";
const ITS_VERSION: &str = "http://www.w3.org/2005/11/itsversion";

/// The root's start tag has been read.
pub fn parse(xml: &mut Xml<'_>, sink: &mut Sink<'_>) -> Result<()> {
    let base = Base::new(xml.document.base());
    let (open, bases, scope, scopes, terms) = Default::default();
    let mut parser = Parser { xml, sink, open, base, bases, scope, scopes, terms };
    parser.start()?;
    while parser.xml.depth > 0 {
        match parser.xml.next()? {
            Tag::Start => parser.start()?,
            Tag::End => parser.end()?,
        }
    }
    Ok(())
}

struct Parser<'a, 'x, 's> {
    xml: &'a mut Xml<'x>,
    sink: &'a mut Sink<'s>,
    open: Vec<Element>,
    base: Base,
    /// The bases and scopes to return to, each with the depth at which it was replaced.
    bases: Vec<(usize, Base)>,
    scope: Scope,
    scopes: Vec<(usize, Scope)>,
    /// The triples within each open triple term.
    terms: Vec<Vec<String>>,
}

/// What an element hands down to those within it.
#[derive(Clone, Default)]
struct Scope {
    language: String,
    direction: String,
    /// Base directions and triple terms count only under an `rdf:version`.
    has_version: bool,
}

/// An open element. Terms are canonical texts.
enum Element {
    Root,
    /// Holds property elements. `members` counts its `rdf:li`.
    Node {
        subject: String,
        members: u64,
    },
    /// A property whose object is still to come.
    Property {
        link: Link,
        datatype: Option<String>,
    },
    /// A property that has its object.
    Done,
    /// A property whose object is a triple term.
    Term {
        link: Link,
    },
    /// `link` leads to the next cell of the list.
    Collection {
        link: Link,
    },
}

/// A triple that lacks its object.
struct Link {
    /// Absent for the subject of the enclosing node.
    subject: Option<String>,
    predicate: String,
    /// The name under which `rdf:ID` reifies the triple.
    statement: Option<String>,
    reifier: Option<String>,
    line: u64,
}

/// The attributes of an element, by their job.
#[derive(Default)]
struct Attributes {
    id: Option<String>,
    /// From `rdf:about`, `rdf:resource` or `rdf:nodeID`.
    node: Option<String>,
    datatype: Option<String>,
    parse_type: Option<String>,
    /// From `rdf:annotation` or `rdf:annotationNodeID`.
    reifier: Option<String>,
    properties: Vec<(String, String)>,
}

impl Parser<'_, '_, '_> {
    fn start(&mut self) -> Result<()> {
        self.xml.expect_no_text()?;
        if let Some(base) = self.xml.attribute(XML_BASE) {
            let base = self.base.join(base).map_err(|cause| self.xml.error(cause))?;
            self.bases.push((self.xml.depth, std::mem::replace(&mut self.base, base)));
        }
        let handed_down = [XML_LANG, ITS_DIR, RDF_VERSION].map(|name| self.xml.attribute(name));
        if handed_down != [None; 3] {
            let [language, direction, version] = handed_down;
            let scope = Scope {
                language: language.unwrap_or(&self.scope.language).into(),
                direction: direction.unwrap_or(&self.scope.direction).into(),
                has_version: self.scope.has_version || version.is_some(),
            };
            self.scopes.push((self.xml.depth, std::mem::replace(&mut self.scope, scope)));
        }
        match self.open.last() {
            None if self.xml.name.strip_prefix(RDF) == Some("RDF") => self.open.push(Element::Root),
            Some(Element::Node { .. }) => self.property()?,
            Some(Element::Done) => {
                return Err(self.xml.error("a property element has a second value"));
            }
            _ => self.node()?,
        }
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        match self.open.pop() {
            Some(Element::Property { link, datatype }) => {
                let object = self.literal(&self.xml.text, datatype.as_deref())?;
                self.complete(&link, &object)?;
            }
            Some(Element::Collection { link }) => {
                self.xml.expect_no_text()?;
                self.complete(&link, v::text(v::NIL))?;
            }
            Some(Element::Term { link }) => {
                self.xml.expect_no_text()?;
                match &self.terms.pop().unwrap_or_default()[..] {
                    _ if !self.scope.has_version => {}
                    [term] => self.complete(&link, term)?,
                    _ => return Err(self.xml.error("a triple term holds exactly one triple")),
                }
            }
            _ => self.xml.expect_no_text()?,
        }
        self.leave_scope();
        Ok(())
    }

    fn leave_scope(&mut self) {
        if let Some((_, base)) = self.bases.pop_if(|(depth, _)| *depth > self.xml.depth) {
            self.base = base;
        }
        if let Some((_, scope)) = self.scopes.pop_if(|(depth, _)| *depth > self.xml.depth) {
            self.scope = scope;
        }
    }

    fn node(&mut self) -> Result<()> {
        let Attributes { id, node, datatype, parse_type, reifier, properties } =
            self.attributes("about")?;
        if datatype.or(parse_type).or(reifier).is_some() || id.is_some() && node.is_some() {
            return Err(self.xml.error("these attributes do not go together on a node element"));
        }
        let (subject, line) =
            (node.or(id).unwrap_or_else(|| self.sink.fresh_blank()), self.xml.line());
        match self.open.pop() {
            Some(Element::Property { link, .. }) => {
                self.complete(&link, &subject)?;
                self.open.push(Element::Done);
            }
            Some(Element::Collection { link }) => {
                let cell = self.sink.fresh_blank();
                self.complete(&link, &cell)?;
                self.put([&cell, v::text(v::FIRST), &subject], line)?;
                let link = Link {
                    subject: Some(cell),
                    predicate: v::text(v::REST).into(),
                    statement: None,
                    reifier: None,
                    line,
                };
                self.open.push(Element::Collection { link });
            }
            other => self.open.extend(other),
        }
        if self.xml.name.strip_prefix(RDF) != Some("Description") {
            let class = self.name(&self.xml.name)?;
            self.put([&subject, v::text(v::TYPE), &class], line)?;
        }
        self.describe(&subject, &properties)?;
        self.open.push(Element::Node { subject, members: 0 });
        Ok(())
    }

    fn property(&mut self) -> Result<()> {
        let Attributes { id, node, datatype, parse_type, reifier, properties } =
            self.attributes("resource")?;
        let predicate = match (self.xml.name.strip_prefix(RDF), self.open.last_mut()) {
            (Some("li"), Some(Element::Node { members, .. })) => {
                *members += 1;
                format!("<{RDF}_{members}>")
            }
            (Some("Description"), _) => {
                return Err(self.xml.error("rdf:Description stands where a property must"));
            }
            _ => self.name(&self.xml.name)?,
        };
        let link = Link { subject: None, predicate, statement: id, reifier, line: self.xml.line() };
        let has_object = node.is_some() || !properties.is_empty();
        let element = match parse_type.as_deref() {
            Some(_) if has_object => {
                return Err(self.xml.error("rdf:parseType allows no other attribute but rdf:ID"));
            }
            Some("Collection") => Element::Collection { link },
            Some("Triple") if self.terms.len() >= NESTING => {
                return Err(limits::too_deep(self.xml.document.place(link.line)));
            }
            Some("Triple") => {
                self.terms.push(Vec::new());
                Element::Term { link }
            }
            Some("Resource") => {
                let subject = self.sink.fresh_blank();
                self.complete(&link, &subject)?;
                Element::Node { subject, members: 0 }
            }
            Some(_) => {
                let markup = self.xml.markup()?;
                let object = self.literal(&markup, Some(&format!("<{RDF}XMLLiteral>")))?;
                self.leave_scope();
                return self.complete(&link, &object);
            }
            None if has_object => {
                let object = node.unwrap_or_else(|| self.sink.fresh_blank());
                self.complete(&link, &object)?;
                self.describe(&object, &properties)?;
                Element::Done
            }
            None => Element::Property { link, datatype },
        };
        self.open.push(element);
        Ok(())
    }

    /// `naming` is the attribute that gives this kind of element an IRI.
    fn attributes(&self, naming: &str) -> Result<Attributes> {
        let mut all = Attributes::default();
        for (name, value) in self.xml.attributes() {
            // The first RDF specification allowed its attributes without a prefix.
            let is_bare = !name.contains(':');
            let earlier = match name.strip_prefix(RDF).or(is_bare.then_some(name)) {
                Some(local) if local == naming => all.node.replace(self.iri(value)?),
                Some("nodeID") => all.node.replace(self.sink.blank(value)),
                Some("ID") => all.id.replace(self.iri(&format!("#{value}"))?),
                Some("datatype") => all.datatype.replace(self.iri(value)?),
                Some("parseType") => all.parse_type.replace(value.into()),
                Some("annotation") if !is_bare => all.reifier.replace(self.iri(value)?),
                Some("annotationNodeID") if !is_bare => all.reifier.replace(self.sink.blank(value)),
                _ if matches!(name, RDF_VERSION | ITS_DIR | ITS_VERSION) => None,
                Some("type") => {
                    all.properties.push((v::text(v::TYPE).into(), self.iri(value)?));
                    None
                }
                _ if name.starts_with("http://www.w3.org/XML/1998/") || name.starts_with("xml") => {
                    None
                }
                _ => {
                    all.properties.push((self.name(name)?, self.literal(value, None)?));
                    None
                }
            };
            if earlier.is_some() {
                return Err(self
                    .xml
                    .error(format!("the attribute {name} repeats what another says")));
            }
        }
        Ok(all)
    }

    fn describe(&mut self, subject: &str, properties: &[(String, String)]) -> Result<()> {
        properties.iter().try_for_each(|(predicate, object)| {
            self.put([subject, predicate, object], self.xml.line())
        })
    }

    fn put(&mut self, triple: [&str; 3], line: u64) -> Result<()> {
        put(triple, line, &mut self.terms, self.sink)
    }

    fn complete(&mut self, link: &Link, object: &str) -> Result<()> {
        let ((Some(subject), _) | (None, Some(Element::Node { subject, .. }))) =
            (&link.subject, self.open.last())
        else {
            return Err(self.xml.error("a property stands outside any node"));
        };
        let mut put = |triple: [&str; 3]| put(triple, link.line, &mut self.terms, self.sink);
        put([subject, &link.predicate, object])?;
        if let Some(reifier) = &link.reifier {
            put([reifier, REIFIES, &encode_triple([subject, &link.predicate, object])])?;
        }
        if let Some(statement) = &link.statement {
            let class = format!("<{RDF}Statement>");
            let parts = [
                ("type", &*class),
                ("subject", subject),
                ("predicate", &link.predicate),
                ("object", object),
            ];
            for (part, term) in parts {
                put([statement, &format!("<{RDF}{part}>"), term])?;
            }
        }
        Ok(())
    }

    /// The class or property that an element or attribute names.
    fn name(&self, name: &str) -> Result<String> {
        const SYNTAX: [&str; 10] = [
            "RDF",
            "ID",
            "about",
            "parseType",
            "resource",
            "nodeID",
            "datatype",
            "bagID",
            "aboutEach",
            "aboutEachPrefix",
        ];
        match name.strip_prefix(RDF) {
            Some(local) if SYNTAX.contains(&local) => {
                Err(self.xml.error(format!("rdf:{local} is not allowed here")))
            }
            _ if iri::is_valid(name) => Ok(["<", name, ">"].concat()),
            _ if name.contains([':', '#', '/']) => self.iri(name),
            _ => Err(self.xml.error(format!("the name {name} has no namespace"))),
        }
    }

    fn iri(&self, reference: &str) -> Result<String> {
        self.base.text(reference).map_err(|cause| self.xml.error(cause))
    }

    fn literal(&self, value: &str, datatype: Option<&str>) -> Result<String> {
        let Scope { language, direction, has_version } = &self.scope;
        let text =
            literal::text(value, language, datatype).map_err(|cause| self.xml.error(cause))?;
        match &**direction {
            _ if !has_version || language.is_empty() || datatype.is_some() => Ok(text),
            "" => Ok(text),
            "ltr" | "rtl" => Ok(text + "--" + direction),
            _ => Err(self.xml.error("a base direction is ltr or rtl")),
        }
    }
}

/// States a triple, unless it stands within a triple term.
fn put(triple: [&str; 3], line: u64, terms: &mut [Vec<String>], sink: &mut Sink<'_>) -> Result<()> {
    let Some(inner) = terms.last_mut() else { return sink.quad(triple, None, line) };
    inner.push(encode_triple(triple));
    Ok(())
}
