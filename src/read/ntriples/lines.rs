//! Parses the lines of a block.
//!
//! The fast path takes lines whose terms are already in canonical form. Every other line goes to
//! the parser of Turtle, so the fast path never refuses anything itself.

use crate::error::{InputError, Place, Result};
use crate::read::collector::Parsed;
use crate::read::fault::excerpt;
use crate::read::recent::{CAPACITY, Local, same};
use crate::read::sink::Sink;
use crate::read::source::Document;
use crate::read::stream::first_line;
use crate::read::syntax::{Syntax, is_turtle};
use crate::read::turtle::{Piece, Stop};
use crate::read::{iri, limits, literal};
use oxrdf::Literal;
use oxrdf::vocab::xsd;
use wide::u8x16;

pub struct LineParser<'a> {
    document: &'a Document,
    sink: Sink<'a>,
    quads: bool,
    may_be_turtle: bool,
    /// The last line's subject and predicate.
    subject: Local,
    predicate: Local,
    /// For each recent term, what came with it when it last was the predicate.
    habits: Vec<Habit>,
    /// The last datatype or language tag that was found canonical, as written after the quotes.
    suffix: Vec<u8>,
    scratch: String,
    piece: Piece,
}

/// What the lines of a block hold.
pub struct Lines {
    pub parsed: Parsed,
    pub count: u64,
    /// The bytes at the end of the block that are left to the parser of Turtle.
    pub unread: usize,
}

/// Guesses, which are checked against the text, so a stale one costs only time.
#[derive(Clone, Copy, Default)]
struct Habit {
    next_predicate: Local,
    object: Local,
    /// Whether the object was the same twice running.
    is_constant: bool,
}

impl<'a> LineParser<'a> {
    pub fn new(document: &'a Document, sink: Sink<'a>, syntax: Syntax) -> Self {
        let (subject, predicate, habits) =
            (Local::default(), Local::default(), vec![Habit::default(); CAPACITY]);
        Self {
            document,
            sink,
            quads: syntax != Syntax::NTriples,
            may_be_turtle: syntax == Syntax::Lines,
            subject,
            predicate,
            habits,
            suffix: Vec::new(),
            scratch: String::new(),
            piece: Piece::default(),
        }
    }

    pub fn parse(&mut self, mut rest: &[u8]) -> Result<Lines> {
        let mut line = 0;
        while !rest.is_empty() {
            line += 1;
            if let Some((triple, graph, after)) = self.fast(rest) {
                self.sink.push_in(triple, graph, line)?;
                rest = after;
            } else {
                let (end, next) = first_line(rest);
                if !self.strict(&rest[..end], line)? {
                    line -= 1;
                    break;
                }
                rest = &rest[next..];
            }
        }
        Ok(Lines { parsed: self.sink.finish()?, count: line, unread: rest.len() })
    }

    #[inline]
    fn fast<'b>(&mut self, line: &'b [u8]) -> Option<([Local; 3], Option<Local>, &'b [u8])> {
        let (subject, rest) = self
            .expect(self.subject, line)
            .filter(|_| line[0] == b'<')
            .or_else(|| self.node(line))?;
        let (rest, before) = (skip_spaces(rest), self.predicate.index() % CAPACITY);
        let guess = self.habits[before].next_predicate;
        let guessed = self.expect(guess, rest).filter(|_| rest[0] == b'<');
        let (predicate, rest) = guessed.or_else(|| self.iri(rest))?;
        self.habits[before].next_predicate = predicate;

        let (rest, habit) = (skip_spaces(rest), self.habits[predicate.index() % CAPACITY]);
        let guessed = if habit.is_constant { self.expect(habit.object, rest) } else { None };
        let (object, rest) = match guessed {
            Some(guessed) => guessed,
            None if rest.first() == Some(&b'"') => self.literal(rest)?,
            None => self.node(rest)?,
        };
        self.habits[predicate.index() % CAPACITY] =
            Habit { object, is_constant: object == habit.object, ..habit };
        (self.subject, self.predicate) = (subject, predicate);

        let (mut rest, mut graph) = (skip_spaces(rest), None);
        if self.quads && rest.first() == Some(&b'<') {
            let (name, after) = self.iri(rest)?;
            (rest, graph) = (skip_spaces(after), Some(name));
        }
        match rest {
            [b'.', b'\n', after @ ..] | [b'.', b'\r', b'\n', after @ ..] => {
                Some(([subject, predicate, object], graph, after))
            }
            _ => None,
        }
    }

    /// Skips `term`, if that and a space come next. A blank node's text is not as it is written.
    #[inline(always)]
    fn expect<'b>(&self, term: Local, bytes: &'b [u8]) -> Option<(Local, &'b [u8])> {
        let text = self.sink.recent.get(term)?;
        let (start, rest) = bytes.split_at_checked(text.len())?;
        (rest.first() == Some(&b' ') && start[0] != b'_' && same(start, text))
            .then(|| (term, &rest[1..]))
    }

    #[inline(always)]
    fn node<'b>(&mut self, bytes: &'b [u8]) -> Option<(Local, &'b [u8])> {
        let Some(label) = bytes.strip_prefix(b"_:") else { return self.iri(bytes) };
        let end =
            label.iter().position(|&it| !it.is_ascii_alphanumeric() && it != b'_' && it != b'-')?;
        if end == 0 || label[0] == b'-' || !matches!(label[end], b' ' | b'\t') {
            return None;
        }
        self.scratch.clear();
        self.sink.write_blank(str::from_utf8(&label[..end]).ok()?, &mut self.scratch);
        Some((self.sink.recent.intern(&self.scratch), &label[end..]))
    }

    #[inline(always)]
    fn iri<'b>(&mut self, bytes: &'b [u8]) -> Option<(Local, &'b [u8])> {
        if bytes.first() != Some(&b'<') {
            return None;
        }
        let (token, rest) = bytes.split_at(find([b'>'], bytes)? + 1);
        let local = match self.sink.recent.find(token) {
            Ok(known) => known,
            Err(vacancy) if iri::is_valid(&token[1..token.len() - 1]) => {
                self.sink.recent.insert(token, vacancy)
            }
            Err(_) => return None,
        };
        Some((local, rest))
    }

    #[inline]
    fn literal<'b>(&mut self, bytes: &'b [u8]) -> Option<(Local, &'b [u8])> {
        let mut close = 1;
        loop {
            close += find([b'"', b'\\'], &bytes[close..])?;
            match bytes[close..] {
                [b'"', ..] => break,
                [_, b'"' | b'\\' | b'n' | b'r' | b't', ..] => close += 2,
                _ => return None,
            }
        }
        let after = &bytes[close + 1..];
        let suffix = match after.first()? {
            b'^' => &after[..=find([b'>'], after)?],
            b'@' => &after[..after.iter().position(u8::is_ascii_whitespace)?],
            _ => &[],
        };
        let (token, rest) = bytes.split_at(close + 1 + suffix.len());
        let local = match self.sink.recent.find(token) {
            Ok(known) => known,
            Err(vacancy) => {
                // As signed bytes, control characters and all that is not ASCII come first.
                if token.iter().fold(i8::MAX, |least, &byte| least.min(byte as i8)) < 0x20 {
                    str::from_utf8(token).ok().filter(|it| it.bytes().all(|byte| byte >= b' '))?;
                }
                if !suffix.is_empty() && suffix != self.suffix {
                    str::from_utf8(suffix).ok().filter(|suffix| is_canonical_suffix(suffix))?;
                    suffix.clone_into(&mut self.suffix);
                }
                self.sink.recent.insert(token, vacancy)
            }
        };
        Some((local, rest))
    }

    /// Returns false if Turtle begins with this line.
    #[cold]
    fn strict(&mut self, text: &[u8], line: u64) -> Result<bool> {
        match self.piece.parse_line(text, self.quads, Some(&self.sink)) {
            Stop::None => self.piece.put(line - 1, &mut self.sink)?,
            Stop::TooDeep(_) => {
                return Err(limits::too_deep(Place { line: None, ..self.document.place(0) }));
            }
            Stop::TooLarge(_) => {
                return Err(limits::too_large(Place { line: None, ..self.document.place(0) }));
            }
            _ if self.may_be_turtle && (!self.sink.skips_invalid() || is_turtle(text)) => {
                return Ok(false);
            }
            ref stop @ (Stop::Cut(at) | Stop::Fault(at, _)) => {
                let cause = match stop {
                    Stop::Fault(_, cause) => cause,
                    _ => "the line ends before the statement's full stop",
                };
                let column = String::from_utf8_lossy(&text[..at.min(text.len())]).chars().count();
                let place = Place { column: Some(column as u64 + 1), ..self.document.place(line) };
                self.sink.skip(
                    InputError { place, cause: cause.into(), source_line: excerpt(text) }.into(),
                )?
            }
        }
        Ok(true)
    }
}

#[inline]
fn skip_spaces(mut bytes: &[u8]) -> &[u8] {
    while let [b' ' | b'\t', rest @ ..] = bytes {
        bytes = rest;
    }
    bytes
}

fn is_canonical_suffix(suffix: &str) -> bool {
    if let Some(tag) = suffix.strip_prefix('@') {
        let is_lower_case = tag.bytes().all(|it| matches!(it, b'a'..=b'z' | b'0'..=b'9' | b'-'));
        return is_lower_case && Literal::new_language_tagged_literal("", tag).is_ok();
    }
    let datatype = suffix.strip_prefix("^^<").and_then(|rest| rest.strip_suffix('>'));
    datatype.is_some_and(|it| {
        it != xsd::STRING.as_str() && !literal::needs_tag(it) && iri::is_valid(it)
    })
}

/// The position of the first of the bytes that is one of `wanted`. Terms are short, so a call to
/// `memchr` would cost as much as the search.
#[inline(always)]
fn find<const N: usize>(wanted: [u8; N], bytes: &[u8]) -> Option<usize> {
    let (windows, tail) = bytes.as_chunks::<64>();
    for (number, window) in windows.iter().enumerate() {
        let mut found = 0u64;
        for (part, &lanes) in window.as_chunks::<16>().0.iter().enumerate() {
            let equal = wanted.map(|byte| u8x16::from_array(lanes).simd_eq(u8x16::splat(byte)));
            let any = equal.into_iter().fold(u8x16::splat(0), |any, it| any | it);
            found |= u64::from(any.to_bitmask()) << (16 * part);
        }
        if found != 0 {
            return Some(64 * number + found.trailing_zeros() as usize);
        }
    }
    Some(64 * windows.len() + tail.iter().position(|byte| wanted.contains(byte))?)
}

#[cfg(test)]
mod tests {
    use super::find;

    #[test]
    fn the_vector_search_agrees_with_a_plain_one() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2_000 {
            let bytes = Vec::from_iter((0..random.usize(..300)).map(|_| random.u8(..)));
            let wanted = [random.u8(..), random.u8(..)];
            assert_eq!(find(wanted, &bytes), bytes.iter().position(|it| wanted.contains(it)));
        }
    }
}
