//! The statements of Turtle and TriG, and the lines of N-Triples and N-Quads.

use super::parser::{Bracket, Parser};
use super::piece::Span;
use super::terms::Word;
use crate::read::iri::{self, unbracket};
use crate::term::vocabulary as v;
use oxiri::Iri;

impl Parser<'_, '_> {
    /// Triples up to their full stop, a directive, or the start or end of a graph's block.
    pub fn statement(&mut self) -> Option<()> {
        let is_in_block = self.context.block.is_some();
        let (first, start, before) = (self.peek()?, self.at, self.out.triples.len());
        let subject = match first {
            b'@' if !is_in_block => {
                let rest = &self.rest()[1..];
                let keyword = &rest[..rest.find(|it: char| !it.is_ascii_alphabetic())?];
                self.at += 1 + keyword.len();
                return self.directive(keyword, start, true);
            }
            b'{' if !is_in_block => return self.open_block(None),
            b'}' if is_in_block => {
                self.at += 1;
                self.context.to_mut().block = None;
                self.out.graphs.push((before, None));
                return Some(());
            }
            b'[' => self.bracketed()?,
            b'(' => self.collection()?,
            b'_' => self.labelled()?,
            b'<' if self.rest().starts_with("<<") => self.reified()?,
            b'<' => self.iri()?,
            _ => match self.word()? {
                Word::Name(name) => name,
                Word::Keyword(word) if is_in_block || word.is_empty() => {
                    self.at = start;
                    return self.expected("a subject");
                }
                Word::Keyword(word) if word.eq_ignore_ascii_case("graph") => {
                    let name = self.node("a graph's name")?;
                    return self.open_block(Some(name));
                }
                Word::Keyword(word) => {
                    return self.directive(&word.to_ascii_lowercase(), start, false);
                }
            },
        };
        let has_triples = self.out.triples.len() > before;
        match self.peek()? {
            _ if first == b'(' => self.properties(subject)?,
            b'{' if !is_in_block && !has_triples => return self.open_block(Some(subject)),
            b'.' | b'}' if has_triples => {}
            _ => self.properties(subject)?,
        }
        if is_in_block && self.peek()? == b'}' { Some(()) } else { self.full_stop() }
    }

    fn full_stop(&mut self) -> Option<()> {
        if self.peek()? != b'.' || self.input.as_bytes()[self.at + 1].is_ascii_digit() {
            return self.expected("a full stop");
        }
        self.at += 1;
        Some(())
    }

    fn open_block(&mut self, name: Option<Span>) -> Option<()> {
        if !self.eat(b'{') {
            return self.expected("{");
        }
        self.context.to_mut().block = Some(name.map_or("", |name| self.text(name)).into());
        self.out.graphs.push((self.out.triples.len(), name));
        Some(())
    }

    fn directive(&mut self, keyword: &str, start: usize, has_full_stop: bool) -> Option<()> {
        let prefix = match keyword {
            "prefix" => {
                self.peek()?;
                let prefix = self.prefix()?;
                if !self.rest().starts_with(':') {
                    return self.fail(self.at, "a prefix name ends in a colon");
                }
                self.at += 1;
                Some(prefix)
            }
            "base" => None,
            "version" => {
                self.version()?;
                return if has_full_stop { self.full_stop() } else { Some(()) };
            }
            _ => {
                self.at = start;
                return self.expected("a subject or a directive");
            }
        };
        let iri = if self.peek()? == b'<' { self.iri()? } else { self.expected("an IRI")? };
        self.check_size()?;
        if has_full_stop {
            self.full_stop()?;
        }
        let iri = unbracket(self.text(iri)).to_owned();
        match prefix {
            Some(prefix) if self.context.prefixes.get(prefix) == Some(&iri) => {}
            Some(prefix) => {
                let context = self.context.to_mut();
                context.checks_names |= !iri::is_valid(&format!("{iri}a"));
                context.prefixes.insert(prefix, iri);
            }
            None => self.context.to_mut().base = Iri::parse_unchecked(iri),
        }
        Some(())
    }

    /// The label is only a hint, so any will do.
    fn version(&mut self) -> Option<()> {
        match self.peek()? {
            quote @ (b'"' | b'\'') if !self.rest().as_bytes().starts_with(&[quote; 3]) => {
                self.string(quote)
            }
            _ => self.expected("a version in quotes"),
        }
    }

    /// The whole input as one line of N-Triples or, with `quads`, of N-Quads.
    pub fn quad_line(&mut self, quads: bool) -> Option<()> {
        self.is_line_based = true;
        if self.eat_all("VERSION") {
            self.version()?;
        } else if self.peek().is_some() {
            let triple = [self.node("a subject")?, self.verb()?, self.inner_object(false)?];
            self.out.triples.push((triple, 1));
            if quads && matches!(self.peek()?, b'<' | b'_') {
                let name = self.node("a graph's name")?;
                self.out.graphs.push((0, Some(name)));
            }
            self.full_stop()?;
        }
        if self.peek().is_some() { self.expected("the end of the line") } else { Some(()) }
    }

    pub fn properties(&mut self, subject: Span) -> Option<()> {
        loop {
            let predicate = self.verb()?;
            loop {
                let object = self.link(subject, predicate)?;
                if matches!(self.peek()?, b'~' | b'{') {
                    self.annotations([subject, predicate, object])?;
                }
                if !self.eat(b',') {
                    break;
                }
            }
            if !self.eat(b';') {
                return Some(());
            }
            while self.eat(b';') {}
            if let b'.' | b']' | b'}' | b'|' = self.peek()? {
                return Some(());
            }
        }
    }

    #[inline]
    pub fn verb(&mut self) -> Option<Span> {
        let (first, start) = (self.peek()?, self.at);
        if first == b'<' {
            return self.iri();
        }
        match if self.is_line_based { Word::Keyword("") } else { self.word()? } {
            Word::Name(name) => Some(name),
            Word::Keyword("a") => Some(self.constant(v::text(v::TYPE))),
            Word::Keyword(_) => {
                self.at = start;
                self.expected("a predicate")
            }
        }
    }

    /// Parses an object. Its triple comes before those inside it, on the line where it starts.
    fn link(&mut self, subject: Span, predicate: Span) -> Option<Span> {
        let (first, position) = (self.peek()?, self.out.triples.len());
        self.out.triples.push(([subject, predicate, Span::default()], self.line));
        let object = match first {
            b'[' => self.bracketed(),
            b'(' => self.collection(),
            b'<' if self.input.as_bytes()[self.at + 1] == b'<' => self.inner_object(true),
            _ => self.simple_object(first),
        }?;
        self.out.triples[position].0[2] = object;
        self.check_size().map(|()| object)
    }

    fn bracketed(&mut self) -> Option<Span> {
        let node = self.unlabelled('o');
        self.at += 1;
        self.enter(Bracket::Node)?;
        if self.peek()? != b']' {
            self.properties(node)?;
        }
        self.leave(Bracket::Node, "]").map(|()| node)
    }

    fn collection(&mut self) -> Option<Span> {
        let [first, rest, nil] = [v::FIRST, v::REST, v::NIL].map(|it| self.constant(v::text(it)));
        self.at += 1;
        self.enter(Bracket::List)?;
        let head = if self.peek()? == b')' { nil } else { self.unlabelled('c') };
        let mut cell = head;
        while cell != nil {
            self.link(cell, first)?;
            let next = if self.peek()? == b')' { nil } else { self.unlabelled('c') };
            self.out.triples.push(([cell, rest, next], self.line));
            cell = next;
        }
        self.leave(Bracket::List, ")").map(|()| head)
    }
}
