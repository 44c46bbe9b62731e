//! The fast parser's statements. `None` means that a statement is cut off, unusual or wrong.

use super::terms::Word;
use crate::error::Result;
use crate::hash::HashMap;
use crate::read::sink::Sink;
use crate::read::source::Document;
use crate::read::store::Parsed;
use crate::term::TermId;
use crate::term::vocabulary as v;
use oxiri::Iri;
use std::borrow::Cow;

/// Brackets within brackets, which this parser takes by recursion.
const DEPTH: usize = 100;
/// What a piece's prefixed names may expand to.
const TEXT_BYTES: usize = 64 << 20;

/// What the directives have said.
#[derive(Clone)]
pub struct Context {
    pub base: Iri<String>,
    pub prefixes: HashMap<String, String>,
}

impl Context {
    pub fn new(document: &Document) -> Self {
        Self { base: Iri::parse_unchecked(document.base()), prefixes: HashMap::default() }
    }
}

/// Where a term's canonical text lies in [`Piece::text`].
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Span(pub u32, pub u32);

/// The triples of the statements at the start of some text.
#[derive(Default)]
pub struct Piece {
    text: String,
    triples: Vec<([Span; 3], u32)>,
    /// The length of those statements, and their line ends.
    pub consumed: usize,
    pub lines: u64,
    pub is_whole: bool,
    /// The context after them, if they changed it.
    pub context: Option<Context>,
}

impl Piece {
    /// `offset` is that of `bytes` in the document, and names the nodes that have no label.
    pub fn parse(&mut self, bytes: &[u8], offset: u64, context: &Context, sink: &Sink<'_>) {
        let input = str::from_utf8(bytes)
            .unwrap_or_else(|_| bytes.utf8_chunks().next().map_or("", |it| it.valid()));
        // Without this, an invalid byte could pass for the end of a token or a comment.
        let input = &input[..input.rfind(['\n', '\r']).map_or(0, |end| end + 1)];
        self.text.clear();
        self.triples.clear();
        let (text, triples, context) = (&mut self.text, &mut self.triples, Cow::Borrowed(context));
        let mut parser =
            Parser { input, at: 0, line: 1, offset, context, sink, text, triples, language: "" };
        let mut done = (0, 1, 0);
        loop {
            if parser.peek().is_none() {
                done = (parser.at, parser.line, parser.triples.len());
                break;
            }
            if parser.statement().is_none() {
                break;
            }
            done = (parser.at, parser.line, parser.triples.len());
        }
        self.context = match parser.context {
            Cow::Owned(changed) => Some(changed),
            Cow::Borrowed(_) => None,
        };
        (self.consumed, self.lines, self.is_whole) =
            (done.0, u64::from(done.1) - 1, done.0 == bytes.len());
        self.triples.truncate(done.2);
    }

    pub fn commit(&self, sink: &mut Sink<'_>) -> Result<Parsed> {
        let mut previous = None;
        for &([subject, predicate, object], line) in &self.triples {
            let mut intern =
                |Span(start, end)| sink.recent.intern(&self.text[start as usize..end as usize]);
            let known = previous.filter(|(span, _)| *span == subject).map(|(_, local)| local);
            let triple =
                [known.unwrap_or_else(|| intern(subject)), intern(predicate), intern(object)];
            previous = (!sink.recent.is_full()).then_some((subject, triple[0]));
            sink.push(triple, line.into())?;
        }
        sink.finish()
    }
}

/// The input ends with a line end.
pub struct Parser<'a, 's> {
    pub input: &'a str,
    pub at: usize,
    pub line: u32,
    offset: u64,
    pub context: Cow<'a, Context>,
    pub sink: &'a Sink<'s>,
    pub text: &'a mut String,
    triples: &'a mut Vec<([Span; 3], u32)>,
    /// The last language tag that was found valid.
    pub language: &'a str,
}

impl Parser<'_, '_> {
    /// The next byte that is neither space nor comment.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        let bytes = self.input.as_bytes();
        loop {
            match *bytes.get(self.at)? {
                b' ' | b'\t' => {}
                b'\n' => self.line += 1,
                b'\r' => self.line += u32::from(bytes.get(self.at + 1) != Some(&b'\n')),
                b'#' => self.at += memchr::memchr2(b'\n', b'\r', &bytes[self.at..])? - 1,
                other => return Some(other),
            }
            self.at += 1;
        }
    }

    fn eat(&mut self, sign: u8) -> bool {
        let is_there = self.peek() == Some(sign);
        self.at += usize::from(is_there);
        is_there
    }

    fn full_stop(&mut self) -> Option<()> {
        (self.eat(b'.') && !self.input.as_bytes().get(self.at)?.is_ascii_digit()).then_some(())
    }

    fn statement(&mut self) -> Option<()> {
        let subject = match self.peek()? {
            b'@' => {
                self.at += 1;
                let Word::Keyword(keyword @ ("prefix" | "base")) = self.word()? else {
                    return None;
                };
                return self.directive(keyword, true);
            }
            b'[' => {
                let before = self.triples.len();
                let node = self.bracketed(0)?;
                if self.triples.len() > before && self.peek() == Some(b'.') {
                    return self.full_stop();
                }
                node
            }
            b'(' => self.collection(0)?,
            b'_' => self.labelled()?,
            b'<' => self.iri()?,
            _ => match self.word()? {
                Word::Name(name) => name,
                Word::Keyword(keyword) => {
                    return self.directive(&keyword.to_ascii_lowercase(), false);
                }
            },
        };
        self.properties(subject, 0)?;
        self.full_stop()
    }

    fn directive(&mut self, keyword: &str, has_full_stop: bool) -> Option<()> {
        self.peek()?;
        let prefix = match keyword {
            "prefix" => Some(self.prefix().filter(|_| self.input[self.at..].starts_with(':'))?),
            "base" => None,
            _ => return None,
        };
        self.at += usize::from(prefix.is_some());
        let Span(start, end) =
            self.peek().and_then(|_| self.iri()).filter(|_| self.text.len() < TEXT_BYTES)?;
        if has_full_stop {
            self.full_stop()?;
        }
        let iri = &self.text[start as usize + 1..end as usize - 1];
        match prefix {
            // Plain local names go unchecked, which will not do after a port number.
            Some(_) if !crate::read::iri::is_valid(&format!("{iri}a")) => return None,
            Some(prefix) if self.context.prefixes.get(prefix).is_some_and(|known| known == iri) => {
            }
            Some(prefix) => _ = self.context.to_mut().prefixes.insert(prefix.into(), iri.into()),
            None => self.context.to_mut().base = Iri::parse_unchecked(iri.into()),
        }
        Some(())
    }

    fn properties(&mut self, subject: Span, depth: usize) -> Option<()> {
        loop {
            let predicate = match self.peek()? {
                b'<' => self.iri()?,
                _ => match self.word()? {
                    Word::Name(name) => name,
                    Word::Keyword("a") => self.constant(v::TYPE),
                    Word::Keyword(_) => return None,
                },
            };
            loop {
                self.link(subject, predicate, depth)?;
                if !self.eat(b',') {
                    break;
                }
            }
            if !self.eat(b';') {
                return Some(());
            }
            while self.eat(b';') {}
            if let b'.' | b']' = self.peek()? {
                return Some(());
            }
        }
    }

    /// Parses an object. Its triple comes before those inside it, on the line where it starts.
    fn link(&mut self, subject: Span, predicate: Span, depth: usize) -> Option<()> {
        let (first, position) = (self.peek()?, self.triples.len());
        self.triples.push(([subject, predicate, Span::default()], self.line));
        self.triples[position].0[2] = match first {
            b'[' => self.bracketed(depth)?,
            b'(' => self.collection(depth)?,
            _ => self.simple_object(first)?,
        };
        (self.text.len() < TEXT_BYTES).then_some(())
    }

    fn bracketed(&mut self, depth: usize) -> Option<Span> {
        let node = self.unlabelled('o');
        self.at += 1;
        if self.peek()? != b']' {
            self.properties(node, Some(depth + 1).filter(|&depth| depth < DEPTH)?)?;
        }
        self.eat(b']').then_some(node)
    }

    fn collection(&mut self, depth: usize) -> Option<Span> {
        let depth = Some(depth + 1).filter(|&depth| depth < DEPTH)?;
        let [first, rest, nil] = [v::FIRST, v::REST, v::NIL].map(|name| self.constant(name));
        self.at += 1;
        let head = if self.eat(b')') { nil } else { self.unlabelled('c') };
        let mut cell = head;
        while cell != nil {
            self.link(cell, first, depth)?;
            let next = if self.eat(b')') { nil } else { self.unlabelled('c') };
            self.triples.push(([cell, rest, next], self.line));
            cell = next;
        }
        Some(head)
    }

    fn unlabelled(&mut self, kind: char) -> Span {
        let start = self.text.len();
        self.sink.write_numbered_blank(kind, self.offset + self.at as u64, self.text);
        self.since(start)
    }

    fn constant(&mut self, name: TermId) -> Span {
        let start = self.text.len();
        self.text.push_str(v::text(name));
        self.since(start)
    }

    /// The text written since it had the length `start`.
    pub fn since(&self, start: usize) -> Span {
        Span(start as u32, self.text.len() as u32)
    }
}
