//! Turtle and TriG, by `oxttl`.

use super::limits::{self, TOKEN_BYTES};
use super::quads::Quads;
use super::sink::Sink;
use super::source::Document;
use super::stream::{Stream, first_line, line_ends};
use crate::error::Result;
use oxttl::TriGParser;
use std::io::BufRead;

pub fn parse(document: &Document, stream: Stream, sink: &mut Sink<'_>) -> Result<()> {
    let parser = TriGParser::new().with_base_iri(document.base());
    let mut parser = parser.map_err(|error| document.error(error.to_string()))?.low_level();
    let (mut reader, mut quads) = (stream.buffered(), Quads::default());
    let (mut line, mut without_triple) = (1, 0);
    while !parser.is_end() {
        let bytes = reader.fill_buf().map_err(|error| document.io_error(&error))?;
        let length = if without_triple < 1 << 16 { first_line(bytes).1 } else { bytes.len() };
        let (has_ended, lines) = (bytes.is_empty(), line_ends(&bytes[..length]));
        parser.extend_from_slice(&bytes[..length]);
        reader.consume(length);
        without_triple += length;
        if has_ended {
            parser.extend_from_slice(b"\n");
            parser.end();
        }
        while let Some(result) = parser.parse_next() {
            without_triple = 0;
            match result {
                Ok(quad) => quads.put(&quad, line, sink)?,
                Err(error) => {
                    let start = error.location().start;
                    sink.skip(document.error_at(
                        start.line + 1,
                        Some(start.column + 1),
                        error.message(),
                    ))?;
                }
            }
        }
        if without_triple > TOKEN_BYTES {
            return Err(limits::too_long(document.place(line)));
        }
        line += lines;
    }
    sink.parsed.prefixes.extend(parser.prefixes().map(|(name, iri)| (name.into(), iri.into())));
    sink.parsed.prefixes.sort();
    Ok(())
}
