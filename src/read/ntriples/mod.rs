//! N-Triples and N-Quads, block by block on all threads.

mod blocks;
mod lines;

use super::sink::Sink;
use super::source::Document;
use super::store::{Parsed, Store};
use super::stream::Stream;
use crate::error::{Error, Result};
use blocks::Blocks;
use lines::LineParser;
use rayon::prelude::*;

pub use blocks::BLOCK_BYTES;

pub fn parse(
    document: &Document,
    stream: Stream,
    quads: bool,
    store: &Store<'_>,
    block_bytes: usize,
) -> Result<Parsed> {
    let blocks = Blocks::new(document, stream, block_bytes, store)?;
    let work = |_| {
        let mut parser = LineParser::new(document, Sink::new(store, document.id), quads);
        let (mut buffer, mut results) = (Vec::new(), Vec::new());
        while let Some((number, block)) = blocks.next(&mut buffer) {
            let result = block.and_then(|range| parser.parse(&buffer[range]));
            if result.is_err() {
                // The earlier blocks are all taken, so the first fault is still found.
                blocks.stop();
            }
            results.push((number, result));
        }
        results
    };
    let threads = 0..rayon::current_num_threads();
    let mut results: Vec<_> = threads.into_par_iter().with_max_len(1).flat_map_iter(work).collect();
    results.sort_unstable_by_key(|(number, _)| *number);

    // Each block counted its lines from 1.
    let (mut all, mut before) = (Parsed::default(), 0);
    for (_, result) in results {
        let (parsed, lines) = result.map_err(|error| match error {
            Error::Input(mut fault) => {
                fault.place.line = fault.place.line.map(|line| line + before);
                Error::Input(fault)
            }
            other => other,
        })?;
        all.append(parsed, before);
        before += lines;
    }
    Ok(all)
}
