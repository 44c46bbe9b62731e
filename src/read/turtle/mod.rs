//! Turtle and TriG.
//!
//! A fast parser takes the statements that it is sure of, on all threads. At the first one that it
//! is not, `oxttl` takes over for the rest of the file, so every refusal is `oxttl`'s.
//!
//! Turtle cannot be split without parsing it. So the pieces are cut where a statement seems to end,
//! and a piece counts only if the one before it was parsed to its end and declared nothing new.

mod statements;
mod strict;
mod terms;

use super::in_order::InOrder;
use super::sink::Sink;
use super::source::Document;
use super::store::{Parsed, Store};
use super::stream::{Stream, first_line};
use crate::error::Result;
use rayon::prelude::*;
use statements::{Context, Piece};
use std::io::{BufRead, Read};

pub const PIECE_BYTES: usize = 128 << 10;
/// A longer statement is left to `oxttl`, which streams.
const STATEMENT_BYTES: usize = 4 << 20;

/// How far the fast parser has come.
struct Position {
    offset: u64,
    line: u64,
    is_at_line_start: bool,
}

pub fn parse(
    document: &Document,
    stream: Stream,
    store: &Store<'_>,
    piece_bytes: usize,
) -> Result<Parsed> {
    parse_after(Parsed::default(), document, stream, store, piece_bytes)
}

/// `all` is what the document held before `stream`.
pub fn parse_after(
    mut all: Parsed,
    document: &Document,
    stream: Stream,
    store: &Store<'_>,
    piece_bytes: usize,
) -> Result<Parsed> {
    let (mut reader, mut window, mut context) =
        (stream.buffered(), Vec::new(), Context::new(document));
    let mut workers = Vec::new();
    let mut position = Position { offset: 0, line: 1, is_at_line_start: true };
    let (mut count, mut size) = (1, piece_bytes);
    loop {
        let has_ended = fill(&mut reader, &mut window, count * size)
            .map_err(|error| document.io_error(&error))?;
        if window.is_empty() {
            break;
        }
        let cuts = cuts(&window, count, size, has_ended);
        while workers.len() < cuts.len() - 1 {
            workers.push((Piece::default(), Sink::for_parts(store, document.id)));
        }
        let workers = &mut workers[..cuts.len() - 1];
        workers.par_iter_mut().zip(cuts.par_windows(2)).for_each(|((piece, sink), cut)| {
            piece.parse(&window[cut[0]..cut[1]], position.offset + cut[0] as u64, &context, sink);
        });
        let doubtful =
            workers.iter().position(|(piece, _)| !piece.is_whole || piece.context.is_some());
        let sure = &mut workers[..doubtful.map_or(cuts.len() - 1, |last| last + 1)];
        let consumed: usize = sure.iter().map(|(piece, _)| piece.consumed).sum();
        if consumed == 0 {
            if has_ended && cuts[1] == window.len() || size >= STATEMENT_BYTES {
                let mut sink = Sink::new(store, document.id);
                sink.parsed = all;
                strict::parse(document, window.chain(reader), &mut context, &position, &mut sink)?;
                all = sink.finish()?;
                break;
            }
            (count, size) = (1, 2 * size);
            continue;
        }
        let results = InOrder::new(|(parsed, lines): (Result<Parsed>, u64)| {
            all.append(parsed?, position.line - 1);
            position.line += lines;
            store.commit_in_turn(document.id, &mut all)
        });
        sure.iter_mut().enumerate().par_bridge().for_each(|(number, (piece, sink))| {
            results.submit(number, (piece.commit(sink), piece.lines));
        });
        results.finish()?;
        for (piece, _) in sure.iter_mut() {
            context = piece.context.take().unwrap_or(context);
        }
        position.offset += consumed as u64;
        position.is_at_line_start = matches!(window[consumed - 1], b'\n' | b'\r');
        window.drain(..consumed);
        let most =
            if rayon::current_num_threads() == 1 { 1 } else { 4 * rayon::current_num_threads() };
        count = if doubtful.is_some() { sure.len() } else { most.min(2 * count) };
        size = piece_bytes;
    }
    all.prefixes = context.prefixes.into_iter().collect();
    all.prefixes.sort();
    Ok(all)
}

/// Reads until the window has `length` bytes. Returns whether the input ended before that.
fn fill(reader: &mut impl BufRead, window: &mut Vec<u8>, length: usize) -> std::io::Result<bool> {
    loop {
        let bytes = reader.fill_buf()?;
        if bytes.is_empty() && window.last().is_some_and(|last| !matches!(last, b'\n' | b'\r')) {
            window.push(b'\n');
        }
        if bytes.is_empty() || window.len() >= length {
            return Ok(bytes.is_empty());
        }
        let count = bytes.len().min(length - window.len());
        window.extend_from_slice(&bytes[..count]);
        reader.consume(count);
    }
}

/// The bounds of at least one piece. Each ends with a line, so only a long string can be cut.
fn cuts(window: &[u8], count: usize, size: usize, has_ended: bool) -> Vec<usize> {
    let mut cuts = vec![0];
    for piece in 1..=count {
        let (start, limit) = (cuts[cuts.len() - 1], piece * size);
        if has_ended && limit >= window.len() {
            cuts.push(window.len());
            break;
        }
        // The last byte is left out, as it may be half of a line end.
        let part = &window[start..(limit.min(window.len()) - 1).max(start)];
        let ends = || memchr::memchr2_iter(b'\n', b'\r', part).rev();
        let end = ends()
            .find(|&end| matches!(part[..end], [.., b'.'] | [.., b'.', b' ']))
            .or_else(|| ends().next());
        cuts.push(end.map_or(start, |end| start + end + first_line(&window[start + end..]).1));
    }
    cuts
}
