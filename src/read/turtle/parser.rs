//! The parser's state and its steps through the text. A method that gives `None` has set `stop`.

use super::piece::{Context, Output, Span, Stop};
use crate::read::limits::{NESTING, STATEMENT_BYTES};
use crate::read::sink::Sink;
use crate::read::stream::{NOT_UTF8, first_line};
use std::borrow::Cow;

/// The levels that an axiom may add around an expression.
const SLACK: usize = 8;

/// Lists are counted apart, since each level of a class expression may have one.
#[derive(Clone, Copy)]
pub enum Bracket {
    Node,
    List,
}

/// The input ends with a line end.
pub struct Parser<'a, 's> {
    pub input: &'a str,
    /// The input as it was written, if that is not UTF-8.
    pub damaged: Option<&'a [u8]>,
    pub at: usize,
    pub line: u32,
    offset: u64,
    pub context: Cow<'a, Context>,
    sink: Option<&'a Sink<'s>>,
    pub out: &'a mut Output,
    /// The last language tag that was found valid.
    pub language: &'a str,
    /// Whether only the terms of N-Triples are allowed.
    pub is_line_based: bool,
    depths: [usize; 2],
    pub stop: Stop,
}

impl<'a, 's> Parser<'a, 's> {
    pub fn new(
        input: &'a str,
        offset: u64,
        context: &'a Context,
        sink: Option<&'a Sink<'s>>,
        out: &'a mut Output,
    ) -> Self {
        out.text.clear();
        out.triples.clear();
        out.graphs.clear();
        if let Some(name) = context.block.as_ref().filter(|name| !name.is_empty()) {
            out.text.push_str(name);
            out.graphs.push((0, Some(Span(0, name.len() as u32))));
        }
        Self {
            input,
            damaged: None,
            at: 0,
            line: 1,
            offset,
            context: Cow::Borrowed(context),
            sink,
            out,
            language: "",
            is_line_based: false,
            depths: [0; 2],
            stop: Stop::None,
        }
    }

    pub fn rest(&self) -> &'a str {
        &self.input[self.at..]
    }

    /// The next byte that is neither space nor comment.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        let bytes = self.input.as_bytes();
        loop {
            match bytes.get(self.at) {
                Some(b' ' | b'\t') => {}
                Some(b'\n') => self.line += 1,
                Some(b'\r') => self.line += u32::from(bytes.get(self.at + 1) != Some(&b'\n')),
                Some(b'#') => self.at += memchr::memchr2(b'\n', b'\r', &bytes[self.at..])? - 1,
                Some(&other) => return Some(other),
                None => return self.halt(Stop::Cut(self.at)),
            }
            self.at += 1;
        }
    }

    #[inline]
    pub fn eat(&mut self, sign: u8) -> bool {
        let is_there = self.peek() == Some(sign);
        self.at += usize::from(is_there);
        is_there
    }

    /// Takes a sign of several characters, if it comes next.
    pub fn eat_all(&mut self, sign: &str) -> bool {
        let is_there = self.peek().is_some() && self.rest().starts_with(sign);
        self.at += if is_there { sign.len() } else { 0 };
        is_there
    }

    /// The first reason stands.
    #[cold]
    pub fn halt<T>(&mut self, stop: Stop) -> Option<T> {
        if matches!(self.stop, Stop::None) {
            self.stop = stop;
        }
        None
    }

    #[cold]
    pub fn fail<T>(&mut self, at: usize, cause: impl Into<Cow<'static, str>>) -> Option<T> {
        let line =
            self.damaged.and_then(|bytes| bytes.get(at..)).map(|rest| &rest[..first_line(rest).0]);
        let is_damaged = line.is_some_and(|line| str::from_utf8(line).is_err());
        self.halt(Stop::Fault(at, if is_damaged { NOT_UTF8.into() } else { cause.into() }))
    }

    #[cold]
    pub fn expected<T>(&mut self, what: &str) -> Option<T> {
        self.peek()?;
        let word =
            self.rest().split(|it: char| it.is_ascii_whitespace()).next().unwrap_or_default();
        let found: String = word.chars().take(40).collect();
        self.fail(self.at, format!("expected {what}, found {found}"))
    }

    pub fn enter(&mut self, bracket: Bracket) -> Option<()> {
        self.depths[bracket as usize] += 1;
        if self.depths[bracket as usize] > NESTING + SLACK {
            return self.halt(Stop::TooDeep(self.at));
        }
        Some(())
    }

    pub fn leave(&mut self, bracket: Bracket, sign: &str) -> Option<()> {
        self.depths[bracket as usize] -= 1;
        if self.eat_all(sign) { self.check_size() } else { self.expected(sign) }
    }

    /// Prefixed names and triple terms can expand to far more than their statement.
    #[inline]
    pub fn check_size(&mut self) -> Option<()> {
        if self.out.text.len() > STATEMENT_BYTES {
            self.halt(Stop::TooLarge(self.at))
        } else {
            Some(())
        }
    }

    pub fn blank(&mut self, label: &str) -> Span {
        let start = self.out.text.len();
        self.sink.inspect(|sink| sink.write_blank(label, &mut self.out.text));
        self.since(start)
    }

    /// A blank node that is named after this place. `kind` is a letter.
    pub fn unlabelled(&mut self, kind: char) -> Span {
        let (start, number) = (self.out.text.len(), self.offset + self.at as u64);
        self.sink.inspect(|sink| sink.write_numbered_blank(kind, number, &mut self.out.text));
        self.since(start)
    }

    pub fn constant(&mut self, text: &str) -> Span {
        let start = self.out.text.len();
        self.out.text.push_str(text);
        self.since(start)
    }

    /// The text written since it had the length `start`.
    pub fn since(&self, start: usize) -> Span {
        Span(start as u32, self.out.text.len() as u32)
    }

    pub fn text(&self, Span(start, end): Span) -> &str {
        &self.out.text[start as usize..end as usize]
    }
}
