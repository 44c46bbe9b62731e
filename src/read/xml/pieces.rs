//! A large RDF/XML document on all threads.
//!
//! It is cut where a line begins like that of the root's first child, and each piece is parsed between the
//! root's tags. That is a guess. But a piece that starts at the top level and is well formed ends there
//! too, so all pieces before the first faulty one are right. From that one on, the rest is parsed whole,
//! which also gives any real fault its exact place.

use super::elements::Xml;
use super::{Resumption, parse_from};
use crate::error::Result;
use crate::read::collector::{Collector, Parsed};
use crate::read::sink::Sink;
use crate::read::source::Document;
use crate::read::stream::{Bytes, Stream, line_ends};
use crate::term::vocabulary::RDF;
use rayon::prelude::*;
use std::io::{self, Cursor, Read};

pub const PIECE_BYTES: usize = 256 << 10;
/// So many pieces are parsed while the next ones are read.
const WAVE: usize = 32;

/// What stands around each piece.
struct Frame {
    /// Up to the end of the root's start tag.
    head: Vec<u8>,
    end_tag: Vec<u8>,
    /// A line end, the indentation and `<`.
    cut: Vec<u8>,
}

struct Cutter {
    source: Bytes,
    /// What is read and not yet in a piece.
    carried: Vec<u8>,
    next: Resumption,
}

type Piece = (Resumption, Vec<u8>);

pub fn parse(
    document: &Document,
    stream: Stream,
    collector: &Collector<'_>,
    piece_bytes: usize,
) -> Result<Parsed> {
    let (mut sink, failed) = (Sink::new(collector, document.id), |error| document.io_error(&error));
    let Some(frame) = Frame::of(document, &stream.head) else {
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
            (Sink::for_parts(collector, document.id), [&text[..], &frame.end_tag].concat());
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
    fn of(document: &Document, start: &[u8]) -> Option<Self> {
        let mut xml =
            Xml::new(document, Stream::peek(Box::new(Cursor::new(start.to_vec()))).ok()?).ok()?;
        xml.next().ok().filter(|_| xml.name.strip_prefix(RDF) == Some("RDF"))?;
        let (head, body) =
            start.split_at_checked(xml.offset()?).filter(|it| !it.0.ends_with(b"/>"))?;
        let name =
            head.rsplit(|&it| it == b'<').next()?.split(|it| it.is_ascii_whitespace()).next()?;
        let is_child = |line: &&[u8]| matches!(line.trim_ascii_start(), [b'<', first, ..] if first.is_ascii_alphabetic());
        let child = body.split(|&it| it == b'\n').skip(1).find(is_child)?;
        let cut = [b"\n", &child[..=child.len() - child.trim_ascii_start().len()]].concat();
        Some(Self { head: head.into(), end_tag: [b"</", name, b">"].concat(), cut })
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
