//! JSON-LD, by `oxjsonld`.

use super::limits::{self, NESTING};
use super::quads::Quads;
use super::sink::Sink;
use super::source::Document;
use super::stream::{first_line, line_ends};
use crate::error::Result;
use oxjsonld::{JsonLdParseError, JsonLdParser};
use std::cell::Cell;
use std::io::{self, Read};

pub fn parse(document: &Document, text: &str, sink: &mut Sink<'_>) -> Result<()> {
    let is_linked_data =
        ["\"@context\"", "\"@id\"", "\"@graph\"", "\"@type\""].iter().any(|key| text.contains(key));
    if !is_linked_data && text.contains('"') {
        let cause = "this is JSON but not JSON-LD: it has no @context and no @id";
        return if document.may_be_foreign { Ok(()) } else { Err(document.error(cause)) };
    }
    if let Some(offset) = too_deep(text.as_bytes()) {
        return Err(limits::too_deep(document.place(1 + line_ends(&text.as_bytes()[..offset]))));
    }
    let line = Cell::new(0);
    let parser = JsonLdParser::new().with_base_iri(document.base());
    let mut parser = parser
        .map_err(|error| document.error(error.to_string()))?
        .for_reader(Lines { rest: text.as_bytes(), line: &line, is_at_start: true })
        .with_load_document_callback(|iri, _| {
            Err(format!("{iri} is not fetched; put the context into the file").into())
        });
    let mut quads = Quads::default();
    text.as_bytes().chunks(1 << 16).for_each(|part| quads.note_labels(part));
    for result in parser.by_ref() {
        match result {
            Ok(quad) => quads.put(&quad, line.get(), sink)?,
            Err(JsonLdParseError::Io(error)) => return Err(document.io_error(&error)),
            Err(JsonLdParseError::Syntax(error)) => {
                let start = error.location().map(|location| location.start);
                let line = start.map_or(line.get(), |start| start.line + 1);
                return Err(document.error_at(
                    line,
                    start.map(|it| it.column + 1),
                    error.to_string(),
                ));
            }
        }
    }
    sink.parsed.prefixes.extend(parser.prefixes().map(|(name, iri)| (name.into(), iri.into())));
    sink.parsed.prefixes.sort();
    Ok(())
}

/// The offset at which brackets nest beyond the limit.
fn too_deep(json: &[u8]) -> Option<usize> {
    let (mut depth, mut is_quoted, mut is_escaped) = (0, false, false);
    json.iter().position(|byte| {
        match byte {
            _ if is_escaped => is_escaped = false,
            b'\\' => is_escaped = true,
            b'"' => is_quoted = !is_quoted,
            b'[' | b'{' if !is_quoted => depth += 1,
            b']' | b'}' if !is_quoted && depth > 0 => depth -= 1,
            _ => {}
        }
        depth > NESTING
    })
}

/// Hands out a line at a time, which tells how far the parser has come.
struct Lines<'a> {
    rest: &'a [u8],
    line: &'a Cell<u64>,
    is_at_start: bool,
}

impl Read for Lines<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let fitting = &self.rest[..self.rest.len().min(buffer.len())];
        let (end, count) = first_line(fitting);
        self.line.set(self.line.get() + u64::from(self.is_at_start && count > 0));
        self.is_at_start = end < count;
        self.rest.read(&mut buffer[..count])
    }
}
