//! The rest of a Turtle or TriG file, by `oxttl`.

use super::Position;
use super::statements::Context;
use crate::error::Result;
use crate::read::limits::{self, TOKEN_BYTES};
use crate::read::quads::Quads;
use crate::read::sink::Sink;
use crate::read::source::Document;
use crate::read::stream::{first_line, line_ends};
use oxttl::TriGParser;
use std::io::BufRead;

pub fn parse(
    document: &Document,
    mut reader: impl BufRead,
    context: &mut Context,
    from: &Position,
    sink: &mut Sink<'_>,
) -> Result<()> {
    let parser = TriGParser::new().with_base_iri(context.base.as_str()).and_then(|parser| {
        context
            .prefixes
            .iter()
            .try_fold(parser, |parser, (name, iri)| parser.with_prefix(name, iri))
    });
    let mut parser = parser.map_err(|error| document.error(error.to_string()))?.low_level();
    let (mut quads, mut line, mut idle, mut unparsed) = (Quads::default(), from.line, 0, 0);
    let (mut after_return, mut idle_since) = (false, line);
    while !parser.is_end() {
        let bytes = reader.fill_buf().map_err(|error| document.io_error(&error))?;
        // Feeding a line at a time tells each triple's line.
        let fed = &bytes[..first_line(&bytes[..bytes.len().min(1 << 16)]).1];
        let (length, lines) = (fed.len(), line_ends(fed) - u64::from(after_return && fed == b"\n"));
        after_return = fed.ends_with(b"\r");
        quads.note_labels(fed);
        parser.extend_from_slice(fed);
        reader.consume(length);
        (idle, unparsed) = (idle + length, unparsed + length);
        if length == 0 {
            parser.extend_from_slice(b"\n");
            parser.end();
        }
        // Each attempt scans an unfinished token anew, so a long one gets fewer attempts.
        if length == 0 || idle < 1 << 12 || unparsed > idle / 16 {
            sink.check_budget()?;
            unparsed = 0;
            while let Some(result) = parser.parse_next() {
                (idle, idle_since) = (0, line);
                match result {
                    Ok(quad) => quads.put(&quad, line, sink)?,
                    Err(error) => {
                        let start = error.location().start;
                        let column =
                            (start.line > 0 || from.is_at_line_start).then_some(start.column + 1);
                        sink.skip(document.error_at(
                            from.line + start.line,
                            column,
                            error.message(),
                        ))?;
                    }
                }
            }
            if idle > TOKEN_BYTES {
                return Err(limits::too_long(document.place(idle_since)));
            }
        }
        line += lines;
    }
    context.prefixes.extend(parser.prefixes().map(|(name, iri)| (name.into(), iri.into())));
    Ok(())
}
