//! XML as start and end tags, with namespaces, entities and line numbers worked out.

use super::entities::{Entities, Fault};
use crate::error::{Error, Limit, Result};
use crate::read::limits::{self, TOKEN_BYTES};
use crate::read::source::Document;
use crate::read::stream::{NOT_UTF8, ReadAhead, Stream, line_ends};
use hashbrown::HashMap;
use quick_xml::Reader;
use quick_xml::errors::Error as XmlError;
use quick_xml::events::{BytesStart, Event};
use std::io::{Read, Take};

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
    reader: Reader<Take<ReadAhead>>,
    buffer: Vec<u8>,
    entities: Entities,
    /// For each prefix, its namespaces and their depths, from the outermost to the current.
    namespaces: HashMap<String, Vec<(usize, String)>>,
    /// The prefixes declared by the open elements, each with its element's depth.
    declarations: Vec<(usize, String)>,
    /// The number of open elements.
    pub depth: usize,
    /// The line on which the last tag began.
    pub line: u64,
    next_line: u64,
    /// The last start tag's namespace and local name, joined.
    pub name: String,
    /// Joined names and values. Only the first `attribute_count` are current.
    attributes: Vec<(String, String)>,
    attribute_count: usize,
    /// The text before the last tag.
    pub text: String,
}

impl<'a> Xml<'a> {
    pub fn new(document: &'a Document, stream: Stream) -> Self {
        let mut reader = Reader::from_reader(stream.buffered().take(0));
        reader.config_mut().expand_empty_elements = true;
        Self {
            document,
            reader,
            buffer: Vec::new(),
            entities: Entities::default(),
            namespaces: [("xml".into(), vec![(usize::MAX, XML.into())])].into(),
            declarations: Vec::new(),
            depth: 0,
            line: 1,
            next_line: 1,
            name: String::new(),
            attributes: Vec::new(),
            attribute_count: 0,
            text: String::new(),
        }
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        self.document.error_at(self.line, None, cause)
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
            match self.event(&mut buffer)? {
                Event::Start(tag) => {
                    self.open(&tag)?;
                    self.write_tag(&tag, depth, &mut markup)?;
                }
                Event::End(tag) => {
                    self.close();
                    if self.depth < depth {
                        return Ok(markup);
                    }
                    markup.extend(["</", self.utf8(&tag)?, ">"]);
                }
                Event::Text(text) => {
                    let mut expanded = String::new();
                    self.expand(&text, false, &mut expanded)?;
                    markup.push_str(&quick_xml::escape::partial_escape(expanded));
                }
                Event::CData(text) => {
                    markup.push_str(&quick_xml::escape::partial_escape(self.utf8(&text)?))
                }
                Event::Eof => return Err(self.cut_off()),
                _ => {}
            }
            if markup.len() > TOKEN_BYTES {
                return Err(limits::too_long(self.document.place(self.line)));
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
        markup.extend(["<", self.utf8(tag.name().into_inner())?]);
        let (mut attributes, mut prefixes) = (String::new(), vec![tag.name().prefix()]);
        for attribute in tag.attributes().with_checks(false).flatten() {
            let mut value = String::new();
            self.expand(&attribute.value, true, &mut value)?;
            let value = quick_xml::escape::minimal_escape(value).replace('"', "&quot;");
            attributes.extend([" ", self.utf8(attribute.key.into_inner())?, "=\"", &value, "\""]);
            prefixes.extend(attribute.key.prefix().map(Some));
        }
        for prefix in prefixes {
            let prefix = self.utf8(prefix.map_or(&[], |prefix| prefix.into_inner()))?;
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
            match self.event(&mut buffer)? {
                Event::Start(tag) => break self.open(&tag).map(|()| Some(Tag::Start))?,
                Event::End(_) => {
                    self.close();
                    break Some(Tag::End);
                }
                Event::Text(raw) => self.expand(&raw, false, &mut text)?,
                Event::CData(raw) => {
                    text.push_str(&self.utf8(&raw)?.replace("\r\n", "\n").replace('\r', "\n"))
                }
                Event::DocType(raw) => self.entities.declare(self.utf8(&raw)?),
                Event::Eof => break None,
                _ => {}
            }
        };
        (self.buffer, self.text) = (buffer, text);
        Ok(tag)
    }

    #[inline]
    fn event<'b>(&mut self, buffer: &'b mut Vec<u8>) -> Result<Event<'b>> {
        buffer.clear();
        self.line = self.next_line;
        self.reader.get_mut().set_limit(TOKEN_BYTES as u64);
        let event = self.reader.read_event_into(buffer);
        if self.reader.get_ref().limit() == 0 {
            return Err(limits::too_long(self.document.place(self.line)));
        }
        let event = event.map_err(|error| match error {
            XmlError::Io(error) => self.document.io_error(&error),
            XmlError::Syntax(error) => {
                self.error(format!("the file is cut off or broken: {error}"))
            }
            other => self.error(other.to_string()),
        })?;
        if event.iter().fold(u8::MAX, |least, &byte| least.min(byte)) <= b'\r' {
            self.next_line += line_ends(&event);
        }
        Ok(event)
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
                (&mut attributes[count], self.utf8(attribute.key.into_inner())?);
            value.clear();
            self.expand(&attribute.value, true, value)?;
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
        self.resolve(self.utf8(tag.name().into_inner())?, true, &mut name)?;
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

    fn utf8<'b>(&self, bytes: &'b [u8]) -> Result<&'b str> {
        str::from_utf8(bytes).map_err(|error| {
            self.document.error_at(
                self.line + line_ends(&bytes[..error.valid_up_to()]),
                None,
                NOT_UTF8,
            )
        })
    }

    fn expand(&mut self, raw: &[u8], is_attribute: bool, out: &mut String) -> Result<()> {
        let (raw, read) = (self.utf8(raw)?, self.reader.buffer_position() as usize);
        let place = || self.document.place(self.line);
        self.entities.expand(raw, is_attribute, read, out).map_err(|fault| match fault {
            Fault::Invalid(cause) => Error::input(place(), cause),
            Fault::TooLong => limits::too_long(place()),
            Fault::TooMuch => {
                let (size, factor) = (limits::ENTITY_BYTES >> 20, limits::ENTITY_FACTOR);
                let limit = format!("{size} MiB plus {factor} times the file's size");
                let advice = "the limit is fixed, so write the text out";
                let message =
                    format!("{}: entity expansion reached the limit of {limit}; {advice}", place());
                Error::limit(Limit::Size, message)
            }
        })
    }
}
