//! The events of an XML document, with what its DTD adds: the markup in entities, and the defaults
//! of attributes.

use super::dtd::{Dtd, Prolog};
use super::entities::{Fault, normalize_line_ends};
use crate::error::{Error, Limit, Result};
use crate::hash::HashSet;
use crate::read::limits::{self, TOKEN_BYTES};
use crate::read::source::Document;
use crate::read::stream::{NOT_UTF8, ReadAhead, Stream, line_ends};
use quick_xml::Reader;
use quick_xml::errors::Error as XmlError;
use quick_xml::events::{BytesStart, Event};
use std::borrow::Cow;
use std::io::{BufRead, Cursor, Read, Take};

pub struct Events<'a> {
    document: &'a Document,
    reader: Reader<Take<ReadAhead>>,
    dtd: Dtd,
    /// The bytes before those of `reader`.
    prolog_bytes: usize,
    /// The replacement texts that are being read, each with the number of its open elements.
    included: Vec<(Reader<Cursor<String>>, usize)>,
    /// The line on which the last event began.
    pub line: u64,
    pub next_line: u64,
}

impl<'a> Events<'a> {
    /// Reads the DTD first, since `quick-xml` finds its end by counting angle brackets.
    pub fn new(document: &'a Document, mut stream: Stream) -> Result<Self> {
        let prolog = loop {
            match Prolog::scan(&stream.head) {
                Some(prolog) => break prolog,
                None if stream.head.len() >= TOKEN_BYTES => {
                    return Err(limits::too_long(document.place(1)));
                }
                None if stream.extend_head().map_err(|error| document.io_error(&error))? => {}
                None => break Prolog::default(),
            }
        };
        let [line, next_line] =
            [prolog.subset.start, prolog.end].map(|end| 1 + line_ends(&stream.head[..end]));
        let subset = utf8(&stream.head[prolog.subset], document, line)?;
        let dtd =
            Dtd::parse(subset, prolog.is_standalone).map_err(|fault| fault.at(document, line))?;
        let mut bytes = stream.buffered();
        bytes.consume(prolog.end);
        let (reader, prolog_bytes) = (reader(bytes.take(0)), prolog.end);
        Ok(Self { document, reader, dtd, prolog_bytes, included: Vec::new(), line, next_line })
    }

    pub fn offset(&self) -> Option<usize> {
        (!self.dtd.entities.has_markup)
            .then(|| self.prolog_bytes + self.reader.buffer_position() as usize)
    }

    /// An empty element comes as a start and an end.
    #[inline]
    pub fn next<'b>(&mut self, buffer: &'b mut Vec<u8>) -> Result<Event<'b>> {
        if self.dtd.entities.has_markup || !self.dtd.attributes.is_empty() {
            self.next_by_dtd(buffer)
        } else {
            self.next_in_document(buffer)
        }
    }

    #[inline]
    fn next_in_document<'b>(&mut self, buffer: &'b mut Vec<u8>) -> Result<Event<'b>> {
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
        self.dtd.entities.allowance.read =
            self.prolog_bytes + self.reader.buffer_position() as usize;
        Ok(event)
    }

    #[cold]
    fn next_by_dtd(&mut self, buffer: &mut Vec<u8>) -> Result<Event<'static>> {
        loop {
            let event = match self.next_in_entity(buffer)? {
                Some(event) => event,
                None => self.next_in_document(buffer)?.into_owned(),
            };
            match event {
                Event::Start(tag) => return self.with_defaults(tag).map(Event::Start),
                Event::Text(raw) if self.dtd.entities.has_markup => {
                    let text = self.verbatim(&raw)?;
                    let included = self.dtd.entities.include(&text, self.included.len());
                    match included.map_err(|fault| fault.at(self.document, self.line))? {
                        Some(text) => self.included.push((reader(Cursor::new(text)), 0)),
                        None => return Ok(Event::Text(raw)),
                    }
                }
                other => return Ok(other),
            }
        }
    }

    fn next_in_entity(&mut self, buffer: &mut Vec<u8>) -> Result<Option<Event<'static>>> {
        while let Some((reader, open)) = self.included.last_mut() {
            buffer.clear();
            let event = reader.read_event_into(buffer);
            match event {
                Ok(Event::Start(_)) => *open += 1,
                Ok(Event::End(_)) => *open -= 1,
                Ok(Event::Eof) if *open == 0 => {
                    self.included.pop();
                    continue;
                }
                Ok(Event::Eof) => return Err(self.error("an entity leaves an element open")),
                _ => {}
            }
            let broken = |error| self.error(format!("the markup in an entity is broken: {error}"));
            return event.map(|event| Some(event.into_owned())).map_err(broken);
        }
        Ok(None)
    }

    /// The tag with its attributes as an `ATTLIST` has them.
    fn with_defaults(&mut self, tag: BytesStart<'static>) -> Result<BytesStart<'static>> {
        let name = self.utf8(tag.name().into_inner())?;
        if !self.dtd.attributes.contains_key(name) {
            return Ok(tag);
        }
        let mut all = Vec::new();
        for attribute in tag.attributes().with_checks(false) {
            let attribute =
                attribute.map_err(|error| self.error(format!("a tag is broken: {error}")))?;
            let mut value = String::new();
            self.expand(&attribute.value, true, &mut value)?;
            all.push((self.utf8(attribute.key.into_inner())?, value));
        }
        let declared = &self.dtd.attributes[name];
        let stated: HashSet<_> = all.iter().map(|(key, _)| *key).collect();
        for (key, attribute) in declared.iter().filter(|(key, _)| !stated.contains(key.as_str())) {
            let added = key.len() + attribute.default.as_ref().map_or(0, String::len);
            self.dtd
                .entities
                .allowance
                .spend(added)
                .map_err(|fault| fault.at(self.document, self.line))?;
            all.extend(attribute.default.clone().map(|value| (key.as_str(), value)));
        }
        let mut content = name.to_owned();
        for (key, mut value) in all {
            if declared.get(key).is_some_and(|attribute| attribute.is_tokenized) {
                value = value.split(' ').filter(|it| !it.is_empty()).collect::<Vec<_>>().join(" ");
            }
            content.extend([" ", key, "=\"", &escape_attribute(&value), "\""]);
        }
        Ok(BytesStart::from_content(content, name.len()))
    }

    /// Appends a text or an attribute's value of the last event, with its references replaced.
    #[inline]
    pub fn expand(&mut self, raw: &[u8], is_attribute: bool, out: &mut String) -> Result<()> {
        let expanded = self.dtd.entities.expand(
            utf8(raw, self.document, self.line)?,
            is_attribute,
            self.included.len(),
            out,
        );
        expanded.map_err(|fault| fault.at(self.document, self.line))
    }

    /// A text of the last event, with only its line ends normalised.
    pub fn verbatim<'b>(&self, raw: &'b [u8]) -> Result<Cow<'b, str>> {
        let text = self.utf8(raw)?;
        Ok(if self.included.is_empty() { normalize_line_ends(text) } else { text.into() })
    }

    pub fn utf8<'b>(&self, bytes: &'b [u8]) -> Result<&'b str> {
        utf8(bytes, self.document, self.line)
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        self.document.error_at(self.line, None, cause)
    }
}

/// An attribute's value as canonical XML writes it between double quotes.
pub fn escape_attribute(value: &str) -> String {
    let escaped = quick_xml::escape::minimal_escape(value).replace('"', "&quot;");
    escaped.replace('\t', "&#x9;").replace('\n', "&#xA;").replace('\r', "&#xD;")
}

fn reader<R>(bytes: R) -> Reader<R> {
    let mut reader = Reader::from_reader(bytes);
    reader.config_mut().expand_empty_elements = true;
    reader
}

/// The bytes begin on `line`.
#[inline]
fn utf8<'b>(bytes: &'b [u8], document: &Document, line: u64) -> Result<&'b str> {
    str::from_utf8(bytes).map_err(|error| {
        document.error_at(line + line_ends(&bytes[..error.valid_up_to()]), None, NOT_UTF8)
    })
}

impl Fault {
    fn at(self, document: &Document, line: u64) -> Error {
        let place = document.place(line);
        match self {
            Self::Invalid(cause) => Error::input(place, cause),
            Self::TooLong => limits::too_long(place),
            Self::TooMuch => {
                let (size, factor) = (limits::ENTITY_BYTES >> 20, limits::ENTITY_FACTOR);
                let limit = format!("{size} MiB plus {factor} times the file's size");
                let advice = "the limit is fixed, so write the text out";
                let message =
                    format!("{place}: entity expansion reached the limit of {limit}; {advice}");
                Error::limit(Limit::Size, message)
            }
        }
    }
}
