//! XML as start and end tags, with namespaces, entities and line numbers worked out.

use super::events::{Events, escape_attribute};
use crate::error::{Error, Result};
use crate::hash::HashMap;
use crate::read::limits::{self, TOKEN_BYTES};
use crate::read::source::Document;
use crate::read::stream::Stream;
use quick_xml::events::{BytesStart, Event};

const XML: &str = "http://www.w3.org/XML/1998/namespace";
pub const XML_BASE: &str = "http://www.w3.org/XML/1998/namespacebase";
pub const XML_LANG: &str = "http://www.w3.org/XML/1998/namespacelang";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tag {
    Start,
    End,
}

pub struct Xml<'a> {
    pub document: &'a Document,
    events: Events<'a>,
    buffer: Vec<u8>,
    /// For each prefix, its namespaces and their depths, from the outermost to the current.
    namespaces: HashMap<String, Vec<(usize, String)>>,
    /// The prefixes declared by the open elements, each with its element's depth.
    declarations: Vec<(usize, String)>,
    /// The number of open elements.
    pub depth: usize,
    /// The last start tag's namespace and local name, joined.
    pub name: String,
    /// Joined names and values. Only the first `attribute_count` are current.
    attributes: Vec<(String, String)>,
    attribute_count: usize,
    /// The text before the last tag.
    pub text: String,
}

impl<'a> Xml<'a> {
    pub fn new(document: &'a Document, stream: Stream) -> Result<Self> {
        Ok(Self {
            document,
            events: Events::new(document, stream)?,
            buffer: Vec::new(),
            namespaces: [("xml".into(), vec![(usize::MAX, XML.into())])].into_iter().collect(),
            declarations: Vec::new(),
            depth: 0,
            name: String::new(),
            attributes: Vec::new(),
            attribute_count: 0,
            text: String::new(),
        })
    }

    /// The line on which the last tag began.
    pub fn line(&self) -> u64 {
        self.events.line
    }

    pub fn skip_lines(&mut self, count: u64) {
        self.events.next_line += count;
    }

    /// The number of bytes up to the end of the last tag, unless an entity may hold tags.
    pub fn offset(&self) -> Option<usize> {
        self.events.offset()
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        self.events.error(cause)
    }

    pub fn attributes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.attributes[..self.attribute_count].iter().map(|(name, value)| (&**name, &**value))
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes().find(|(other, _)| *other == name).map(|(_, value)| value)
    }

    /// The prefixes that the open elements declare, with their namespaces.
    pub fn declared(&self) -> impl Iterator<Item = (&str, &str)> {
        self.declarations
            .iter()
            .filter_map(|(_, prefix)| Some((&**prefix, self.namespace(prefix)?)))
    }

    /// Refuses text where only elements may stand.
    pub fn expect_no_text(&self) -> Result<()> {
        match self.text.trim_ascii() {
            "" => Ok(()),
            text => Err(self.error(format!("the text {text:?} stands where only elements may"))),
        }
    }

    pub fn next(&mut self) -> Result<Tag> {
        self.advance()?.ok_or_else(|| self.cut_off())
    }

    /// Checks that nothing follows the root element.
    pub fn finish(&mut self) -> Result<()> {
        match self.advance()? {
            None => self.expect_no_text(),
            Some(_) => Err(self.error("there is a second root element")),
        }
    }

    /// Reads to the end of the current element, and gives what is inside as XML.
    pub fn markup(&mut self) -> Result<String> {
        let (mut markup, mut buffer, depth) = (String::new(), Vec::new(), self.depth);
        loop {
            match self.events.next(&mut buffer)? {
                Event::Start(tag) => {
                    self.open(&tag)?;
                    self.write_tag(&tag, depth, &mut markup)?;
                }
                Event::End(tag) => {
                    self.close();
                    if self.depth < depth {
                        return Ok(markup);
                    }
                    markup.extend(["</", self.events.utf8(&tag)?, ">"]);
                }
                Event::Text(text) => {
                    let mut expanded = String::new();
                    self.events.expand(&text, false, &mut expanded)?;
                    markup.push_str(&escape_text(&expanded));
                }
                Event::CData(text) => markup.push_str(&escape_text(&self.events.verbatim(&text)?)),
                Event::Eof => return Err(self.cut_off()),
                _ => {}
            }
            if markup.len() > TOKEN_BYTES {
                return Err(limits::too_long(self.document.place(self.line())));
            }
        }
    }

    /// Writes a tag of an XML literal, with the namespaces that it takes from outside the literal.
    fn write_tag(
        &mut self,
        tag: &BytesStart<'_>,
        outside: usize,
        markup: &mut String,
    ) -> Result<()> {
        markup.extend(["<", self.events.utf8(tag.name().into_inner())?]);
        let (mut attributes, mut prefixes) = (String::new(), vec![tag.name().prefix()]);
        for attribute in tag.attributes().with_checks(false).flatten() {
            let mut value = String::new();
            self.events.expand(&attribute.value, true, &mut value)?;
            let value = escape_attribute(&value);
            attributes.extend([
                " ",
                self.events.utf8(attribute.key.into_inner())?,
                "=\"",
                &value,
                "\"",
            ]);
            prefixes.extend(attribute.key.prefix().map(Some));
        }
        for prefix in prefixes {
            let prefix = self.events.utf8(prefix.map_or(&[], |prefix| prefix.into_inner()))?;
            let latest = self.namespaces.get(prefix).and_then(|all| all.last());
            if let Some((_, namespace)) = latest.filter(|(depth, _)| *depth <= outside).cloned() {
                let colon = if prefix.is_empty() { "" } else { ":" };
                markup.extend([
                    " xmlns",
                    colon,
                    prefix,
                    "=\"",
                    &quick_xml::escape::escape(&namespace),
                    "\"",
                ]);
                self.declare(prefix, namespace);
            }
        }
        markup.extend([&attributes, ">"]);
        Ok(())
    }

    fn cut_off(&self) -> Error {
        self.error("the file is cut off: it ends before its root element does")
    }

    fn advance(&mut self) -> Result<Option<Tag>> {
        let (mut buffer, mut text) =
            (std::mem::take(&mut self.buffer), std::mem::take(&mut self.text));
        text.clear();
        let tag = loop {
            match self.events.next(&mut buffer)? {
                Event::Start(tag) => break self.open(&tag).map(|()| Some(Tag::Start))?,
                Event::End(_) => {
                    self.close();
                    break Some(Tag::End);
                }
                Event::Text(raw) => self.events.expand(&raw, false, &mut text)?,
                Event::CData(raw) => text.push_str(&self.events.verbatim(&raw)?),
                Event::DocType(_) => return Err(self.error("a DOCTYPE is broken or out of place")),
                Event::Eof => break None,
                _ => {}
            }
        };
        (self.buffer, self.text) = (buffer, text);
        Ok(tag)
    }

    fn open(&mut self, tag: &BytesStart<'_>) -> Result<()> {
        self.depth += 1;
        let (mut attributes, mut count) = (std::mem::take(&mut self.attributes), 0);
        for attribute in tag.attributes().with_checks(false) {
            let attribute =
                attribute.map_err(|error| self.error(format!("a tag is broken: {error}")))?;
            if attributes.len() == count {
                attributes.push(Default::default());
            }
            let ((name, value), key) =
                (&mut attributes[count], self.events.utf8(attribute.key.into_inner())?);
            value.clear();
            self.events.expand(&attribute.value, true, value)?;
            if let Some(prefix) = key.strip_prefix("xmlns:").or((key == "xmlns").then_some("")) {
                self.declare(prefix, value.clone());
            } else {
                key.clone_into(name);
                count += 1;
            }
        }
        // Prefixes are resolved last, since a tag may declare one after using it.
        let mut name = std::mem::take(&mut self.name);
        for (written, _) in &mut attributes[..count] {
            self.resolve(written, false, &mut name)?;
            std::mem::swap(written, &mut name);
        }
        self.resolve(self.events.utf8(tag.name().into_inner())?, true, &mut name)?;
        (self.name, self.attributes, self.attribute_count) = (name, attributes, count);
        Ok(())
    }

    fn close(&mut self) {
        while let Some((_, prefix)) = self.declarations.pop_if(|(depth, _)| *depth == self.depth) {
            self.namespaces.get_mut(&prefix).and_then(Vec::pop);
        }
        self.depth = self.depth.saturating_sub(1);
    }

    fn declare(&mut self, prefix: &str, namespace: String) {
        self.namespaces.entry_ref(prefix).or_default().push((self.depth, namespace));
        self.declarations.push((self.depth, prefix.into()));
    }

    fn namespace(&self, prefix: &str) -> Option<&str> {
        self.namespaces.get(prefix)?.last().map(|(_, namespace)| &**namespace)
    }

    /// Sets `name` to the namespace and the local name, joined.
    fn resolve(&self, written: &str, has_default: bool, name: &mut String) -> Result<()> {
        let (namespace, local) = match written.bytes().position(|byte| byte == b':') {
            Some(colon) => {
                let prefix = &written[..colon];
                let undeclared = || self.error(format!("the prefix {prefix}: is not declared"));
                (self.namespace(prefix).ok_or_else(undeclared)?, &written[colon + 1..])
            }
            None if has_default => (self.namespace("").unwrap_or(""), written),
            None => ("", written),
        };
        name.clear();
        name.extend([namespace, local]);
        Ok(())
    }
}

/// Text as canonical XML writes it.
fn escape_text(text: &str) -> String {
    quick_xml::escape::partial_escape(text).replace('\r', "&#xD;")
}
