//! Triples, with their paths, lists, triple terms and annotations.

use super::Parser;
use crate::error::Limit;
use crate::read::sparql::{Fault, Parse};
use crate::sparql::syntax::{Path, TermPattern, TriplePattern, TripleTerm, Triples};
use crate::term::{decode, encode, encode_triple};
use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, NamedNode, NamedNodeRef};

const MAX_TRIPLES: usize = 2_000;
const REIFIES: NamedNodeRef<'_> =
    NamedNodeRef::new_unchecked("http://www.w3.org/1999/02/22-rdf-syntax-ns#reifies");

enum Verb {
    Term(TermPattern),
    Path(Path),
}

/// Reads triples into a block.
pub(super) struct Block<'p, 'a> {
    pub parser: &'p mut Parser<'a>,
    pub triples: Triples,
    /// A template has no paths, and no limit on its triples.
    pub is_template: bool,
}

impl Block<'_, '_> {
    /// A subject with its properties. False if none starts here.
    pub fn statement(&mut self) -> Parse<bool> {
        let before = self.len();
        let Some(subject) = self.node()? else { return Ok(false) };
        // One that has brought triples with it can stand alone.
        if !self.properties(&subject)? && self.len() == before {
            return Err(self.parser.scanner.expected("a property"));
        }
        Ok(true)
    }

    fn len(&self) -> usize {
        self.triples.plain.len() + self.triples.paths.len()
    }

    fn properties(&mut self, subject: &TermPattern) -> Parse<bool> {
        let Some(mut verb) = self.verb()? else { return Ok(false) };
        loop {
            let object = self.expect_node()?;
            match &verb {
                Verb::Term(predicate) => {
                    self.add(subject.clone(), predicate.clone(), object.clone())?
                }
                Verb::Path(path) => self.add_path(subject.clone(), path, object.clone())?,
            }
            self.annotations(subject, &verb, &object)?;
            if self.parser.scanner.takes(",") {
                continue;
            }
            if !self.parser.scanner.sees(";") {
                return Ok(true);
            }
            while self.parser.scanner.takes(";") {}
            let Some(next) = self.verb()? else { return Ok(true) };
            verb = next;
        }
    }

    fn expect_properties(&mut self, subject: &TermPattern) -> Parse<()> {
        if self.properties(subject)? {
            Ok(())
        } else {
            Err(self.parser.scanner.expected("a property"))
        }
    }

    fn annotations(
        &mut self,
        subject: &TermPattern,
        verb: &Verb,
        object: &TermPattern,
    ) -> Parse<()> {
        while self.parser.scanner.sees("~") || self.parser.scanner.sees("{|") {
            let Verb::Term(predicate) = verb else {
                let scanner = &self.parser.scanner;
                return Err(scanner
                    .fault(scanner.position(), "a path cannot have a reifier or an annotation"));
            };
            let reifier = self.reifier([subject.clone(), predicate.clone(), object.clone()])?;
            if self.parser.scanner.opens("{|")? {
                self.expect_properties(&reifier)?;
                self.parser.scanner.close("';' or ", "|}")?;
            }
        }
        Ok(())
    }

    /// Reads `~ name` if it is there, and says that the name or a new blank node reifies the triple.
    fn reifier(&mut self, parts: [TermPattern; 3]) -> Parse<TermPattern> {
        let scanner = &mut self.parser.scanner;
        let is_named = scanner.takes("~")
            && (scanner.sees_iri() || ["?", "$", "_:", "["].iter().any(|it| scanner.sees(it)));
        let reifier = if is_named { self.term()? } else { self.parser.new_blank() };
        let triple = self.triple_term(parts);
        self.add(reifier.clone(), named(REIFIES), triple).map(|()| reifier)
    }

    fn triple_term(&mut self, parts: [TermPattern; 3]) -> TermPattern {
        if let [Some(subject), Some(predicate), Some(object)] =
            parts.each_ref().map(TermPattern::constant)
            && subject.is_named_node()
        {
            let mut texts = [const { String::new() }; 3];
            texts
                .iter_mut()
                .zip([subject, predicate, object])
                .for_each(|(text, term)| encode(term, text));
            return decode(&encode_triple(texts.each_ref().map(String::as_str))).into();
        }
        let whole = self.parser.new_blank();
        self.triples.terms.push(TripleTerm { whole: whole.clone(), parts });
        whole
    }

    fn expect_node(&mut self) -> Parse<TermPattern> {
        self.node()?.ok_or_else(|| self.parser.scanner.expected("a variable or a term"))
    }

    /// A part of a triple term, which brings no properties or list with it.
    fn term(&mut self) -> Parse<TermPattern> {
        if self.parser.scanner.opens("[")? {
            return self.parser.scanner.close("", "]").map(|()| self.parser.new_blank());
        } else if self.parser.scanner.sees("(") {
            return Err(self.parser.scanner.expected("a variable or a term"));
        }
        self.expect_node()
    }

    fn three_terms(&mut self) -> Parse<[TermPattern; 3]> {
        let subject = self.term()?;
        let predicate = match self.parser.scanner.type_keyword() {
            Some(_) => Some(named(rdf::TYPE)),
            None => self.parser.variable_or_iri()?,
        };
        Ok([
            subject,
            predicate.ok_or_else(|| self.parser.scanner.expected("a property"))?,
            self.term()?,
        ])
    }

    pub fn node(&mut self) -> Parse<Option<TermPattern>> {
        let start = self.parser.scanner.position();
        Ok(Some(if let Some(variable) = self.parser.variable() {
            TermPattern::Variable(variable)
        } else if let Some(label) = self.parser.scanner.blank_label() {
            let Parser { labels, group, scanner, .. } = &mut *self.parser;
            if !self.is_template && labels.entry(label).or_insert(*group) != group {
                return Err(
                    scanner.fault(start, format!("_:{label} stands in two groups; use a variable"))
                );
            }
            TermPattern::BlankNode(BlankNode::new_unchecked(label))
        } else if self.parser.scanner.opens("[")? {
            let node = self.parser.new_blank();
            let has_properties = self.properties(&node)?;
            self.parser
                .scanner
                .close(if has_properties { "';' or " } else { "a property or " }, "]")?;
            node
        } else if self.parser.scanner.opens("(")? {
            self.list()?
        } else if self.parser.scanner.opens("<<(")? {
            let parts = self.three_terms()?;
            self.parser.scanner.close("", ")>>")?;
            self.triple_term(parts)
        } else if self.parser.scanner.opens("<<")? {
            let parts = self.three_terms()?;
            let reifier = self.reifier(parts)?;
            self.parser.scanner.close("", ">>")?;
            reifier
        } else {
            return Ok(self.parser.scanner.constant()?.map(|text| decode(&text).into()));
        }))
    }

    fn list(&mut self) -> Parse<TermPattern> {
        let (mut first, mut last) = (named(rdf::NIL), None);
        while !self.parser.scanner.closes(")") {
            let (cell, member) = (self.parser.new_blank(), self.expect_node()?);
            match last.replace(cell.clone()) {
                Some(before) => self.add(before, named(rdf::REST), cell.clone())?,
                None => first = cell.clone(),
            }
            self.add(cell, named(rdf::FIRST), member)?;
        }
        last.map_or(Ok(()), |last| self.add(last, named(rdf::REST), named(rdf::NIL)))?;
        Ok(first)
    }

    fn add(
        &mut self,
        subject: TermPattern,
        predicate: TermPattern,
        object: TermPattern,
    ) -> Parse<()> {
        self.triples.plain.push(TriplePattern { subject, predicate, object });
        self.count()
    }

    pub fn count(&mut self) -> Parse<()> {
        self.parser.triples += usize::from(!self.is_template);
        if self.parser.triples > MAX_TRIPLES {
            let message =
                format!("passes the fixed size limit of {MAX_TRIPLES} patterns; split it");
            return Err(Box::new(Fault::Limit(0, Limit::Size, message)));
        }
        Ok(())
    }

    /// Sequences and inverses become triples of the block.
    fn add_path(
        &mut self,
        mut subject: TermPattern,
        path: &Path,
        object: TermPattern,
    ) -> Parse<()> {
        match path {
            Path::Property(name) => self.add(subject, named(name.as_ref()), object),
            Path::Inverse(inner) => self.add_path(object, inner, subject),
            Path::Sequence(steps) => steps.iter().enumerate().try_for_each(|(position, step)| {
                let end = if position + 1 < steps.len() {
                    self.parser.new_blank()
                } else {
                    object.clone()
                };
                self.add_path(std::mem::replace(&mut subject, end.clone()), step, end)
            }),
            _ => {
                self.triples.paths.push((subject, path.clone(), object));
                self.count()
            }
        }
    }

    fn verb(&mut self) -> Parse<Option<Verb>> {
        if let Some(variable) = self.parser.variable() {
            return Ok(Some(Verb::Term(TermPattern::Variable(variable))));
        }
        let scanner = &self.parser.scanner;
        let start = scanner.position();
        let is_a = ["a", "atrue", "afalse"]
            .contains(&scanner.word().trim_end_matches(|c: char| c.is_ascii_digit() || c == '_'));
        if !is_a && !scanner.sees_iri() && !["^", "!", "("].iter().any(|sign| scanner.sees(sign)) {
            return Ok(None);
        }
        Ok(Some(match self.path()? {
            Path::Property(name) => Verb::Term(TermPattern::NamedNode(name)),
            _ if self.is_template => {
                return Err(self.parser.scanner.fault(start, "a template cannot hold a path"));
            }
            path => Verb::Path(path),
        }))
    }

    fn path(&mut self) -> Parse<Path> {
        self.separated("|", Path::Alternative, |block| {
            block.separated("/", Path::Sequence, Self::step)
        })
    }

    fn separated(
        &mut self,
        sign: &str,
        join: fn(Vec<Path>) -> Path,
        part: fn(&mut Self) -> Parse<Path>,
    ) -> Parse<Path> {
        let mut parts = vec![part(self)?];
        while self.parser.scanner.takes(sign) {
            self.parser.scanner.count_operator()?;
            parts.push(part(self)?);
        }
        Ok(if parts.len() == 1 { parts.swap_remove(0) } else { join(parts) })
    }

    fn step(&mut self) -> Parse<Path> {
        let is_inverse = self.parser.scanner.takes("^");
        let mut path = if self.parser.scanner.takes("!") {
            self.negated_set()?
        } else if self.parser.scanner.opens("(")? {
            let inner = self.path()?;
            self.parser.scanner.close("'/', '|' or ", ")").map(|()| inner)?
        } else {
            Path::Property(self.property()?)
        };
        let scanner = &mut self.parser.scanner;
        if scanner.takes("*") {
            path = Path::ZeroOrMore(path.into());
        } else if !scanner.sees_number() && scanner.takes("+") {
            path = Path::OneOrMore(path.into());
        } else if !scanner.sees_variable() && scanner.takes("?") {
            path = Path::ZeroOrOne(path.into());
        }
        Ok(if is_inverse { Path::Inverse(path.into()) } else { path })
    }

    fn negated_set(&mut self) -> Parse<Path> {
        let (mut forward, mut backward) = (Vec::new(), Vec::new());
        let is_list = self.parser.scanner.opens("(")?;
        while !(is_list && self.parser.scanner.closes(")")) {
            if forward.len() + backward.len() > 0 && !self.parser.scanner.takes("|") {
                return Err(self.parser.scanner.expected("'|' or ')'"));
            }
            let set = if self.parser.scanner.takes("^") { &mut backward } else { &mut forward };
            set.push(self.property()?);
            if !is_list {
                break;
            }
        }
        let inverse = |names| Path::Inverse(Path::Negated(names).into());
        Ok(match (forward.is_empty(), backward.is_empty()) {
            (_, true) => Path::Negated(forward),
            (true, _) => inverse(backward),
            _ => Path::Alternative(vec![Path::Negated(forward), inverse(backward)]),
        })
    }

    fn property(&mut self) -> Parse<NamedNode> {
        let scanner = &mut self.parser.scanner;
        let iri = if let Some(iri) = scanner.type_keyword() { Some(iri) } else { scanner.iri()? };
        iri.map(NamedNode::new_unchecked).ok_or_else(|| scanner.expected("a property"))
    }
}

fn named(iri: NamedNodeRef<'_>) -> TermPattern {
    TermPattern::NamedNode(iri.into_owned())
}
