//! RDF/XML.

use super::elements::{Tag, XML_BASE, XML_LANG, Xml};
use crate::error::Result;
use crate::read::iri::{self, Base};
use crate::read::literal;
use crate::read::sink::Sink;
use crate::term::vocabulary::{self as v, RDF};

/// The root's start tag has been read.
pub fn parse(xml: &mut Xml<'_>, sink: &mut Sink<'_>) -> Result<()> {
    let base = Base::new(xml.document.base());
    let (bases, languages) = (Vec::new(), Vec::new());
    let mut parser =
        Parser { xml, sink, open: Vec::new(), base, bases, language: String::new(), languages };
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
    /// The bases and languages to return to, each with the depth at which it was replaced.
    bases: Vec<(usize, Base)>,
    language: String,
    languages: Vec<(usize, String)>,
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
    properties: Vec<(String, String)>,
}

impl Parser<'_, '_, '_> {
    fn start(&mut self) -> Result<()> {
        self.xml.expect_no_text()?;
        if let Some(base) = self.xml.attribute(XML_BASE) {
            let base = self.base.join(base).map_err(|cause| self.xml.error(cause))?;
            self.bases.push((self.xml.depth, std::mem::replace(&mut self.base, base)));
        }
        if let Some(language) = self.xml.attribute(XML_LANG) {
            self.languages
                .push((self.xml.depth, std::mem::replace(&mut self.language, language.into())));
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
            _ => self.xml.expect_no_text()?,
        }
        self.leave_scope();
        Ok(())
    }

    fn leave_scope(&mut self) {
        if let Some((_, base)) = self.bases.pop_if(|(depth, _)| *depth > self.xml.depth) {
            self.base = base;
        }
        if let Some((_, language)) = self.languages.pop_if(|(depth, _)| *depth > self.xml.depth) {
            self.language = language;
        }
    }

    fn node(&mut self) -> Result<()> {
        let Attributes { id, node, datatype, parse_type, properties } = self.attributes("about")?;
        if datatype.is_some() || parse_type.is_some() || id.is_some() && node.is_some() {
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
                self.sink.triple(&cell, v::text(v::FIRST), &subject, line)?;
                let link = Link {
                    subject: Some(cell),
                    predicate: v::text(v::REST).into(),
                    statement: None,
                    line,
                };
                self.open.push(Element::Collection { link });
            }
            other => self.open.extend(other),
        }
        if self.xml.name.strip_prefix(RDF) != Some("Description") {
            let class = self.name(&self.xml.name)?;
            self.sink.triple(&subject, v::text(v::TYPE), &class, line)?;
        }
        self.describe(&subject, &properties)?;
        self.open.push(Element::Node { subject, members: 0 });
        Ok(())
    }

    fn property(&mut self) -> Result<()> {
        let Attributes { id, node, datatype, parse_type, properties } =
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
        let link = Link { subject: None, predicate, statement: id, line: self.xml.line() };
        let has_object = node.is_some() || !properties.is_empty();
        let element = match parse_type.as_deref() {
            Some(_) if has_object => {
                return Err(self.xml.error("rdf:parseType allows no other attribute but rdf:ID"));
            }
            Some("Collection") => Element::Collection { link },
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
            self.sink.triple(subject, predicate, object, self.xml.line())
        })
    }

    fn complete(&mut self, link: &Link, object: &str) -> Result<()> {
        let ((Some(subject), _) | (None, Some(Element::Node { subject, .. }))) =
            (&link.subject, self.open.last())
        else {
            return Err(self.xml.error("a property stands outside any node"));
        };
        self.sink.triple(subject, &link.predicate, object, link.line)?;
        if let Some(statement) = &link.statement {
            let class = format!("<{RDF}Statement>");
            let parts = [
                ("type", &*class),
                ("subject", subject),
                ("predicate", &link.predicate),
                ("object", object),
            ];
            for (part, term) in parts {
                self.sink.triple(statement, &format!("<{RDF}{part}>"), term, link.line)?;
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
        literal::text(value, &self.language, datatype).map_err(|cause| self.xml.error(cause))
    }
}
