//! A large document of RDF/XML or the functional syntax on all threads.
//!
//! It is cut where a line begins like that of its first top-level part, and each piece is parsed between
//! the document's own start and end. That is a guess. But a piece that starts at the top level and is well
//! formed ends there too, so all pieces before the first faulty one are right. From that one on, the rest
//! is parsed whole, which also gives any real fault its exact place.

use super::collector::{Collector, Parsed};
use super::sink::Sink;
use super::source::Document;
use super::stream::{Bytes, Stream, line_ends};
use crate::error::Result;
use rayon::prelude::*;
use std::io::{self, Cursor, Read};

pub const PIECE_BYTES: usize = 256 << 10;
/// So many pieces are parsed while the next ones are read.
const WAVE: usize = 32;

/// What stands around each piece.
pub struct Frame {
    /// All before the first top-level part.
    head: Vec<u8>,
    tail: Vec<u8>,
    /// A line end, the indentation, and what comes before the first letter of a part.
    cut: Vec<u8>,
}

/// How much of a document's body lies before the part that follows its head.
#[derive(Clone, Copy, Default)]
pub struct Resumption {
    piece: u64,
    pub lines: u64,
}

impl Resumption {
    /// Whether an earlier piece has stated what the head says.
    pub fn follows_head(self) -> bool {
        self.piece > 0
    }

    /// The number after which this piece counts its blank nodes. A piece has fewer than it is given,
    /// however its entities expand.
    pub fn blanks_before(self) -> u64 {
        self.piece * 1_000_000_000
    }
}

struct Cutter {
    source: Bytes,
    /// What is read and not yet in a piece.
    carried: Vec<u8>,
    next: Resumption,
}

type Piece = (Resumption, Vec<u8>);

/// `parse_from` reads a whole document, which is the frame around some of the body.
pub fn parse(
    document: &Document,
    stream: Stream,
    frame: Option<Frame>,
    collector: &Collector<'_>,
    piece_bytes: usize,
    parse_from: fn(&Document, Stream, Resumption, &mut Sink<'_>) -> Result<()>,
) -> Result<Parsed> {
    let (mut sink, failed) = (Sink::new(collector, document.id), |error| document.io_error(&error));
    let Some(frame) = frame else {
        parse_from(document, stream, Resumption::default(), &mut sink)?;
        return sink.finish();
    };
    let mut source = stream.bytes();
    source.read_exact(&mut vec![0; frame.head.len()]).map_err(failed)?;
    let mut cutter = Cutter { source, carried: Vec::new(), next: Resumption::default() };
    let framed = |rest: Bytes| {
        Stream::peek(Box::new(Cursor::new(frame.head.clone()).chain(rest))).map_err(failed)
    };
    let parse_piece = |(start, text): &Piece| {
        let (mut sink, text) =
            (Sink::for_parts(collector, document.id), [&text[..], &frame.tail].concat());
        parse_from(document, framed(Box::new(Cursor::new(text)))?, *start, &mut sink)?;
        sink.finish()
    };
    let mut wave = cutter.wave(&frame, piece_bytes).map_err(failed)?;
    while !wave.is_empty() {
        let (parts, next): (Vec<_>, _) = rayon::join(
            || wave.par_iter().with_max_len(1).map(parse_piece).collect(),
            || {
                collector
                    .commit_in_turn(document.id, &mut sink.parsed)
                    .and_then(|()| cutter.wave(&frame, piece_bytes).map_err(failed))
            },
        );
        let (next, right) = (next?, parts.iter().take_while(|it| it.is_ok()).count());
        parts.into_iter().take(right).flatten().for_each(|part| sink.parsed.append(part, 0));
        if let Some(&(start, _)) = wave.get(right) {
            let texts = wave[right..].iter().chain(&next).map(|it| &it.1[..]);
            (cutter.next, cutter.carried) =
                (start, Vec::from_iter(texts.chain([&cutter.carried[..]])).concat());
            break;
        }
        wave = next;
    }
    parse_from(
        document,
        framed(Box::new(Cursor::new(cutter.carried).chain(cutter.source)))?,
        cutter.next,
        &mut sink,
    )?;
    sink.finish()
}

impl Frame {
    /// `child` is a line that starts one of the document's top-level parts.
    pub fn new(head: &[u8], tail: Vec<u8>, child: &[u8], opening: &[u8]) -> Self {
        let indentation = &child[..child.len() - child.trim_ascii_start().len()];
        Self { head: head.into(), tail, cut: [b"\n", indentation, opening].concat() }
    }
}

impl Cutter {
    /// The next pieces. The end of the document is never one, and neither is a very large element.
    fn wave(&mut self, frame: &Frame, piece_bytes: usize) -> io::Result<Vec<Piece>> {
        let mut pieces = Vec::new();
        while pieces.len() < WAVE && self.carried.len() < WAVE * piece_bytes {
            self.carried.reserve(piece_bytes);
            if self.source.by_ref().take(piece_bytes as u64).read_to_end(&mut self.carried)?
                < piece_bytes
            {
                break;
            }
            let opens = |at: &usize| {
                self.carried.get(at + frame.cut.len()).is_some_and(u8::is_ascii_alphabetic)
            };
            let Some(at) = memchr::memmem::rfind_iter(&self.carried, &frame.cut).find(opens) else {
                continue;
            };
            let rest = self.carried.split_off(at + 1);
            let (start, text) = (self.next, std::mem::replace(&mut self.carried, rest));
            self.next =
                Resumption { piece: start.piece + 1, lines: start.lines + line_ends(&text) };
            pieces.push((start, text));
        }
        Ok(pieces)
    }
}
