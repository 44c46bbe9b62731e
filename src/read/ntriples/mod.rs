//! N-Triples and N-Quads, block by block on all threads.

mod blocks;
mod lines;

use super::collector::{Collector, Parsed};
use super::in_order::InOrder;
use super::sink::Sink;
use super::source::Document;
use super::stream::Stream;
use super::syntax::Syntax;
use super::turtle;
use crate::error::{Error, Result};
pub use blocks::BLOCK_BYTES;
use blocks::Blocks;
use lines::{LineParser, Lines};
use rayon::prelude::*;
use std::io::{self, Cursor, Read};

pub fn parse(
    document: &Document,
    stream: Stream,
    syntax: Syntax,
    collector: &Collector<'_>,
    block_bytes: usize,
) -> Result<Parsed> {
    let blocks = Blocks::new(document, stream, syntax, block_bytes, collector)?;
    // Each block counts its lines from 1.
    let (mut all, mut before) = (Parsed::default(), 0);
    // The text from the first line of Turtle on, in a document that only began as N-Triples.
    let mut turtle = Vec::new();
    let results = InOrder::new(|(result, text): (Result<Lines>, Vec<u8>)| {
        let lines = result.map_err(|error| match error {
            Error::Input(mut fault) => {
                fault.place.line = fault.place.line.map(|line| line + before);
                Error::Input(fault)
            }
            other => other,
        })?;
        if !turtle.is_empty() {
            turtle.extend(text);
            return Ok(());
        }
        turtle.extend_from_slice(&text[text.len() - lines.unread..]);
        all.append(lines.parsed, before);
        before += lines.count;
        collector.commit_in_turn(document.id, &mut all)
    });
    let work = |_| {
        let mut parser = LineParser::new(document, Sink::for_parts(collector, document.id), syntax);
        let mut buffer = Vec::new();
        while let Some((number, block)) = blocks.next(&mut buffer) {
            let text = block.as_ref().map_or(&[][..], |range| &buffer[range.clone()]);
            let result = block.and_then(|_| parser.parse(text));
            let goes_on = result.as_ref().is_ok_and(|lines| lines.unread == 0);
            let kept = if syntax == Syntax::Lines { text.to_vec() } else { Vec::new() };
            if !results.submit(number as usize, (result, kept)) || !goes_on {
                // The earlier blocks are all taken, so the first fault is still found.
                blocks.stop();
            }
        }
    };
    (0..rayon::current_num_threads()).into_par_iter().with_max_len(1).for_each(work);
    results.finish()?;
    if turtle.is_empty() {
        return Ok(all);
    }
    // Empty lines stand for those that are done, so that places come out right.
    let rest = io::repeat(b'\n').take(before).chain(Cursor::new(turtle)).chain(blocks.rest());
    let rest = Stream::peek(Box::new(rest)).map_err(|error| document.io_error(&error))?;
    turtle::parse_after(all, document, rest, collector, turtle::PIECE_BYTES)
}
