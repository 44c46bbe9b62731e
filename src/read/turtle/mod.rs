//! Turtle and TriG, as of RDF 1.2, on all threads.
//!
//! Turtle cannot be split without parsing it. So the pieces are cut where a statement seems to end,
//! and a piece counts only if the one before it was parsed to its end and declared nothing new.

mod parser;
mod piece;
mod reification;
mod statements;
mod terms;

use super::collector::{Collector, Parsed};
use super::in_order::InOrder;
use super::limits::{self, STATEMENT_BYTES, TOKEN_BYTES};
use super::sink::Sink;
use super::source::Document;
use super::stream::{Stream, first_line, line_ends};
use crate::error::{Error, Result};
use piece::Context;
pub use piece::{Piece, Stop};
use rayon::prelude::*;
use std::io::BufRead;

pub const PIECE_BYTES: usize = 128 << 10;

/// A place in the document.
#[derive(Clone, Copy)]
struct Position {
    offset: u64,
    line: u64,
    column: u64,
}

impl Position {
    /// The place after `bytes`, which have so many line ends.
    fn after(self, bytes: &[u8], lines: u64) -> Self {
        let start = memchr::memrchr2(b'\n', b'\r', bytes).map(|end| end + 1);
        let characters =
            bytes[start.unwrap_or(0)..].iter().filter(|&&it| it & 0xC0 != 0x80).count();
        let column = start.map_or(self.column, |_| 1) + characters as u64;
        Self { offset: self.offset + bytes.len() as u64, line: self.line + lines, column }
    }
}

pub fn parse(
    document: &Document,
    stream: Stream,
    collector: &Collector<'_>,
    piece_bytes: usize,
) -> Result<Parsed> {
    parse_after(Parsed::default(), document, stream, collector, piece_bytes)
}

/// `all` is what the document held before `stream`.
pub fn parse_after(
    mut all: Parsed,
    document: &Document,
    stream: Stream,
    collector: &Collector<'_>,
    piece_bytes: usize,
) -> Result<Parsed> {
    let (mut reader, mut window, mut context) =
        (stream.buffered(), Vec::new(), Context::new(document));
    let mut workers = Vec::new();
    let mut position = Position { offset: 0, line: 1, column: 1 };
    let (mut count, mut size) = (1, piece_bytes);
    loop {
        let has_ended = fill(&mut reader, &mut window, count * size)
            .map_err(|error| document.io_error(&error))?;
        if window.is_empty() {
            break;
        }
        let cuts = cuts(&window, count, size, has_ended);
        while workers.len() < cuts.len() - 1 {
            workers.push((Piece::default(), Sink::for_parts(collector, document.id)));
        }
        let workers = &mut workers[..cuts.len() - 1];
        workers.par_iter_mut().zip(cuts.par_windows(2)).for_each(|((piece, sink), cut)| {
            piece.parse(&window[cut[0]..cut[1]], position.offset + cut[0] as u64, &context, sink);
        });
        let doubtful =
            workers.iter().position(|(piece, _)| !piece.is_whole || piece.context.is_some());
        let sure = &mut workers[..doubtful.map_or(cuts.len() - 1, |last| last + 1)];
        let consumed: usize = sure.iter().map(|(piece, _)| piece.consumed).sum();
        let is_all = has_ended && cuts[sure.len()] == window.len();
        if consumed == 0
            && let [.., (piece, sink)] = sure
        {
            let stop = piece.stop.clone();
            let fault = refusal(&stop, &window, is_all, position, document);
            let skipped = match stop {
                Stop::Fault(at, _) if collector.skip_invalid => {
                    statement_end(&window, at, context.block.is_some())
                }
                _ => None,
            };
            match (fault, skipped.or(is_all.then_some(window.len()))) {
                (Some(error), Some(end)) => {
                    sink.skip(error)?;
                    all.append(sink.finish()?, 0);
                    position = position.after(&window[..end], line_ends(&window[..end]));
                    window.drain(..end);
                    (count, size) = (1, piece_bytes);
                }
                (Some(error), None)
                    if !collector.skip_invalid || matches!(error, Error::Limit(_)) =>
                {
                    return Err(error);
                }
                _ if window.len() > STATEMENT_BYTES => {
                    return Err(limits::too_large(document.place(position.line)));
                }
                _ => {
                    // The window and what it is parsed into must fit, though neither is kept.
                    collector
                        .budget
                        .charge(4 * size)
                        .inspect(|()| collector.budget.refund(4 * size))?;
                    (count, size) = (1, 2 * size);
                }
            }
            continue;
        }
        let mut line = position.line;
        let results = InOrder::new(|(parsed, lines): (Result<Parsed>, u64)| {
            all.append(parsed?, line - 1);
            line += lines;
            collector.commit_in_turn(document.id, &mut all)
        });
        sure.iter_mut().enumerate().par_bridge().for_each(|(number, (piece, sink))| {
            results.submit(number, (piece.put(0, sink).and_then(|()| sink.finish()), piece.lines));
        });
        results.finish()?;
        for (piece, _) in sure.iter_mut() {
            context = piece.context.take().unwrap_or(context);
        }
        position = position.after(&window[..consumed], line - position.line);
        window.drain(..consumed);
        let most =
            if rayon::current_num_threads() == 1 { 1 } else { 4 * rayon::current_num_threads() };
        count = if doubtful.is_some() { sure.len() } else { most.min(2 * count) };
        size = piece_bytes;
    }
    if context.block.is_some() {
        let mut sink = Sink::for_parts(collector, document.id);
        sink.skip(document.error_at(position.line - 1, None, "the file ends before a graph's }"))?;
        all.append(sink.finish()?, 0);
    }
    all.prefixes = context.prefixes.into_sorted();
    Ok(all)
}

/// The error for the window's first statement, unless more text may mend it. `is_all` says whether
/// the parser has seen the rest of the document.
fn refusal(
    stop: &Stop,
    window: &[u8],
    is_all: bool,
    start: Position,
    document: &Document,
) -> Option<Error> {
    let place = |at: usize| start.after(&window[..at], line_ends(&window[..at]));
    let fault = |at, cause: &str| document.error_at(place(at).line, Some(place(at).column), cause);
    let line = |at| document.place(place(at).line);
    Some(match *stop {
        Stop::Fault(at, ref cause) => fault(at, cause),
        Stop::TooDeep(at) => limits::too_deep(line(at)),
        Stop::TooLarge(at) => limits::too_large(line(at)),
        Stop::Cut(at)
            if window.get(at..at + 3).is_some_and(|it| it == b"\"\"\"" || it == b"'''") =>
        {
            match window.len() - at > TOKEN_BYTES {
                true => limits::too_long(line(at)),
                false => is_all.then(|| fault(at, "a long string is not closed"))?,
            }
        }
        _ if is_all => {
            fault(window.trim_ascii_end().len(), "the file ends in the middle of a statement")
        }
        _ => return None,
    })
}

/// Where parsing goes on after a fault at `at`: after the first line that ends in a full stop, or
/// before a brace that ends a line and a graph's block.
fn statement_end(window: &[u8], at: usize, is_in_block: bool) -> Option<usize> {
    memchr::memchr2_iter(b'\n', b'\r', &window[at..]).find_map(|end| {
        match window[at..at + end].trim_ascii_end() {
            text @ [.., b'.'] => Some(at + text.len()),
            text @ [.., b'}'] if is_in_block => Some(at + text.len() - 1).filter(|&end| end > 0),
            _ => None,
        }
    })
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
