//! Parses the lines of a block.
//!
//! The fast path takes lines whose terms are already in canonical form. Every other line goes to
//! `oxttl`, so the fast path never refuses anything itself.

use crate::error::{InputError, Place, Result};
use crate::read::fault::excerpt;
use crate::read::iri;
use crate::read::recent::Local;
use crate::read::sink::Sink;
use crate::read::source::Document;
use crate::read::store::Parsed;
use crate::read::stream::{NOT_UTF8, first_line};
use crate::term::encode;
use memchr::{memchr, memchr2};
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, TermRef, Triple};
use oxttl::{NQuadsParser, NTriplesParser};

pub struct LineParser<'a> {
    document: &'a Document,
    sink: Sink<'a>,
    quads: bool,
    /// The last line's subject and predicate, while they are among the recent terms.
    previous: Option<(Local, Local)>,
    /// The last datatype or language tag that was found canonical, as written after the quotes.
    suffix: Vec<u8>,
    scratch: String,
}

impl<'a> LineParser<'a> {
    pub fn new(document: &'a Document, sink: Sink<'a>, quads: bool) -> Self {
        Self { document, sink, quads, previous: None, suffix: Vec::new(), scratch: String::new() }
    }

    /// What the block holds, and its number of lines.
    pub fn parse(&mut self, mut rest: &[u8]) -> Result<(Parsed, u64)> {
        let mut line = 0;
        self.previous = None;
        while !rest.is_empty() {
            line += 1;
            if let Some((triple, after)) = self.fast(rest) {
                self.previous = (!self.sink.recent.is_full()).then_some((triple[0], triple[1]));
                self.sink.push(triple, line)?;
                rest = after;
            } else {
                let (end, next) = first_line(rest);
                self.previous = None;
                self.strict(&rest[..end], line)?;
                rest = &rest[next..];
            }
        }
        Ok((self.sink.finish()?, line))
    }

    #[inline]
    fn fast<'b>(&mut self, line: &'b [u8]) -> Option<([Local; 3], &'b [u8])> {
        let (subject, rest) = match self.previous.and_then(|(it, _)| self.expect(it, line)) {
            Some(same) => same,
            None => self.node(line)?,
        };
        let rest = skip_spaces(rest);
        let guess = self.previous.map(|(_, predicate)| self.sink.recent.successor(predicate));
        let (predicate, rest) = match guess.and_then(|it| self.expect(it, rest)) {
            Some(guessed) => guessed,
            None => {
                let (predicate, rest) = self.iri(rest)?;
                if let Some((_, previous)) = self.previous {
                    self.sink.recent.set_successor(previous, predicate);
                }
                (predicate, rest)
            }
        };
        let rest = skip_spaces(rest);
        let (object, rest) =
            if rest.first() == Some(&b'"') { self.literal(rest)? } else { self.node(rest)? };
        let mut rest = skip_spaces(rest);
        if self.quads && rest.first() == Some(&b'<') {
            let end = memchr(b'>', rest)?;
            str::from_utf8(&rest[1..end]).ok().filter(|graph| iri::is_valid(graph))?;
            rest = skip_spaces(&rest[end + 1..]);
        }
        match rest {
            [b'.', b'\n', after @ ..] | [b'.', b'\r', b'\n', after @ ..] => {
                Some(([subject, predicate, object], after))
            }
            _ => None,
        }
    }

    /// Skips the IRI `term`, if that is what comes next.
    #[inline]
    fn expect<'b>(&self, term: Local, bytes: &'b [u8]) -> Option<(Local, &'b [u8])> {
        let text = self.sink.recent.bytes(term);
        // One byte tells most other terms apart, and all blank nodes, whose text is not as written.
        if bytes.get(text.len() - 1) != Some(&b'>') {
            return None;
        }
        bytes.strip_prefix(text).map(|rest| (term, rest))
    }

    #[inline]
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

    #[inline]
    fn iri<'b>(&mut self, bytes: &'b [u8]) -> Option<(Local, &'b [u8])> {
        if bytes.first() != Some(&b'<') {
            return None;
        }
        let (token, rest) = bytes.split_at(memchr(b'>', bytes)? + 1);
        let local = match self.sink.recent.find(token) {
            Ok(known) => known,
            Err(vacancy) => {
                let text =
                    str::from_utf8(token).ok().filter(|it| iri::is_valid(&it[1..it.len() - 1]))?;
                self.sink.recent.insert(text, vacancy)
            }
        };
        Some((local, rest))
    }

    #[inline]
    fn literal<'b>(&mut self, bytes: &'b [u8]) -> Option<(Local, &'b [u8])> {
        let mut close = 1;
        loop {
            close += memchr2(b'"', b'\\', &bytes[close..])?;
            match bytes[close..] {
                [b'"', ..] => break,
                [_, b'"' | b'\\' | b'n' | b'r' | b't', ..] => close += 2,
                _ => return None,
            }
        }
        let after = &bytes[close + 1..];
        let suffix = match after.first()? {
            b'^' => &after[..=memchr(b'>', after)?],
            b'@' => &after[..after.iter().position(u8::is_ascii_whitespace)?],
            _ => &[],
        };
        let (token, rest) = bytes.split_at(close + 1 + suffix.len());
        let local = match self.sink.recent.find(token) {
            Ok(known) => known,
            Err(vacancy) => {
                if token.iter().fold(u8::MAX, |least, &byte| least.min(byte)) < b' ' {
                    return None;
                }
                if !suffix.is_empty() && suffix != self.suffix {
                    str::from_utf8(suffix).ok().filter(|suffix| is_canonical_suffix(suffix))?;
                    suffix.clone_into(&mut self.suffix);
                }
                self.sink.recent.insert(str::from_utf8(token).ok()?, vacancy)
            }
        };
        Some((local, rest))
    }

    #[cold]
    fn strict(&mut self, text: &[u8], line: u64) -> Result<()> {
        // Without its line end, a token at the end of the line would count as cut off.
        let ended = [text, b"\n"].concat();
        let triples: Result<Vec<Triple>, _> = if self.quads {
            NQuadsParser::new().for_slice(&ended).map(|quad| quad.map(Triple::from)).collect()
        } else {
            NTriplesParser::new().for_slice(&ended).collect()
        };
        match triples {
            Ok(triples) => triples.iter().try_for_each(|Triple { subject, predicate, object }| {
                let terms: [TermRef<'_>; 3] =
                    [subject.as_ref().into(), predicate.into(), object.into()];
                let [subject, predicate, object] = terms.map(|term| self.text(term));
                self.sink.triple(&subject, &predicate, &object, line)
            }),
            Err(error) => {
                let start = error.location().start;
                let column = (start.line == 0).then_some(start.column + 1);
                let cause = if str::from_utf8(text).is_ok() { error.message() } else { NOT_UTF8 };
                let place = Place { column, ..self.document.place(line) };
                self.sink.skip(
                    InputError { place, cause: cause.into(), source_line: excerpt(text) }.into(),
                )
            }
        }
    }

    fn text(&self, term: TermRef<'_>) -> String {
        let mut text = String::new();
        match term {
            TermRef::BlankNode(node) => self.sink.write_blank(node.as_str(), &mut text),
            other => encode(other, &mut text),
        }
        text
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
        it != xsd::STRING.as_str() && it != rdf::LANG_STRING.as_str() && iri::is_valid(it)
    })
}
