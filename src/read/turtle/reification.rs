//! What RDF 1.2 adds: triple terms, reified triples and annotations.

use super::parser::{Bracket, Parser};
use super::piece::Span;
use super::terms::Word;
use crate::term::vocabulary::REIFIES;

impl Parser<'_, '_> {
    /// An IRI, or a blank node without properties.
    pub fn node(&mut self, role: &str) -> Option<Span> {
        let (first, start) = (self.peek()?, self.at);
        match first {
            b'<' if !self.rest().starts_with("<<") => return self.iri(),
            b'_' => return self.labelled(),
            _ if self.is_line_based => {}
            b'[' => {
                let node = self.unlabelled('o');
                self.at += 1;
                return if self.eat(b']') { Some(node) } else { self.expected("]") };
            }
            _ => {
                if let Word::Name(name) = self.word()? {
                    return Some(name);
                }
            }
        }
        self.at = start;
        self.expected(role)
    }

    /// An object that is no list and has no properties.
    pub fn inner_object(&mut self, may_be_reified: bool) -> Option<Span> {
        match self.peek()? {
            b'<' if self.rest().starts_with("<<(") => {
                self.at += 3;
                self.enter(Bracket::Node)?;
                let triple = [self.node("a subject")?, self.verb()?, self.inner_object(false)?];
                self.leave(Bracket::Node, ")>>").map(|()| self.triple_term(triple))
            }
            b'<' if may_be_reified && self.rest().starts_with("<<") => self.reified(),
            b'"' => self.simple_object(b'"'),
            first if first == b'[' || first == b'<' || self.is_line_based => self.node("an object"),
            first => self.simple_object(first),
        }
    }

    /// `<< s p o ~ r >>`, which stands for its reifier.
    pub fn reified(&mut self) -> Option<Span> {
        if self.rest().starts_with("<<(") {
            return self.fail(self.at, "a triple term can only be an object");
        }
        self.at += 2;
        self.enter(Bracket::Node)?;
        self.peek()?;
        let subject =
            if self.rest().starts_with("<<") { self.reified() } else { self.node("a subject") };
        let triple = [subject?, self.verb()?, self.inner_object(true)?];
        let reifier = self.reifier(triple)?;
        self.leave(Bracket::Node, ">>").map(|()| reifier)
    }

    /// The reifiers and the blocks `{| … |}` that follow a triple's object.
    #[cold]
    pub fn annotations(&mut self, triple: [Span; 3]) -> Option<()> {
        while self.peek()? == b'~' || self.rest().starts_with("{|") {
            let reifier = self.reifier(triple)?;
            if self.eat_all("{|") {
                self.enter(Bracket::Node)?;
                self.properties(reifier)?;
                self.leave(Bracket::Node, "|}")?;
            }
        }
        Some(())
    }

    /// States that the node after `~`, or else a new one, reifies the triple.
    fn reifier(&mut self, triple: [Span; 3]) -> Option<Span> {
        self.peek()?;
        let mut reifier = self.unlabelled('r');
        if self.eat(b'~') && !b">{}|~,;.]".contains(&self.peek()?) {
            reifier = self.node("a reifier")?;
        }
        let statement = [reifier, self.constant(REIFIES), self.triple_term(triple)];
        self.out.triples.push((statement, self.line));
        self.check_size().map(|()| reifier)
    }

    fn triple_term(&mut self, triple: [Span; 3]) -> Span {
        let (start, text) = (self.out.text.len(), &mut self.out.text);
        text.push_str("<<(");
        for Span(from, to) in triple {
            text.push(' ');
            text.extend_from_within(from as usize..to as usize);
        }
        text.push_str(" )>>");
        self.since(start)
    }
}
