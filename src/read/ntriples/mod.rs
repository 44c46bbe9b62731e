//! N-Triples and N-Quads, block by block on all threads.

mod blocks;
mod handover;
mod lines;

use super::sink::Sink;
use super::source::Document;
use super::store::{Parsed, Store};
use super::stream::Stream;
use super::syntax::Syntax;
use super::turtle;
use crate::error::{Error, Result};
use blocks::Blocks;
use handover::Handover;
use lines::LineParser;
use rayon::prelude::*;
use std::io::{self, Cursor, Read};

pub use blocks::BLOCK_BYTES;

pub fn parse(
    document: &Document,
    stream: Stream,
    syntax: Syntax,
    store: &Store<'_>,
    block_bytes: usize,
) -> Result<Parsed> {
    let blocks = Blocks::new(document, stream, syntax, block_bytes, store)?;
    let handover = Handover::default();
    let work = |_| {
        let mut parser = LineParser::new(document, Sink::new(store, document.id), syntax);
        let (mut buffer, mut results) = (Vec::new(), Vec::new());
        while let Some((number, block)) = blocks.next(&mut buffer) {
            let text = block.as_ref().map_or(&[][..], |range| &buffer[range.clone()]);
            let result = block.and_then(|_| parser.parse(text));
            let unread = result.as_ref().map_or(0, |lines| lines.unread);
            if result.is_err() || unread > 0 {
                // The earlier blocks are all taken, so the first fault is still found.
                blocks.stop();
            }
            if syntax != Syntax::Lines || handover.report(number, text, unread) || result.is_err() {
                results.push((number, result));
            }
        }
        results
    };
    let threads = 0..rayon::current_num_threads();
    let mut results: Vec<_> = threads.into_par_iter().with_max_len(1).flat_map_iter(work).collect();
    results.sort_unstable_by_key(|(number, _)| *number);

    // Each block counted its lines from 1.
    let (mut all, mut before) = (Parsed::default(), 0);
    for (_, result) in results {
        let lines = result.map_err(|error| match error {
            Error::Input(mut fault) => {
                fault.place.line = fault.place.line.map(|line| line + before);
                Error::Input(fault)
            }
            other => other,
        })?;
        all.append(lines.parsed, before);
        before += lines.count;
    }
    let turtle = handover.into_turtle();
    if !turtle.is_empty() {
        // Empty lines stand for those that are done, so that places come out right.
        let rest = io::repeat(b'\n').take(before).chain(Cursor::new(turtle)).chain(blocks.rest());
        let rest = Stream::peek(Box::new(rest)).map_err(|error| document.io_error(&error))?;
        let mut parsed = turtle::parse(document, rest, store, turtle::PIECE_BYTES)?;
        all.prefixes = std::mem::take(&mut parsed.prefixes);
        all.append(parsed, 0);
    }
    Ok(all)
}
