//! The lexemes of SPARQL text.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Comment,
    String,
    Iri,
    /// A prefixed name or a blank node label, with the position of its colon.
    Prefixed(usize),
    /// A keyword, a variable, a language tag or a part of a number.
    Word,
    Sign(u8),
}

/// What an open bracket holds. It tells `<` as an operator from the start of an IRI.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Bracket {
    /// The clauses of a query or subquery, where `(` starts an expression.
    Query,
    /// Patterns or terms.
    Pattern,
    Expression,
}

/// Gives each lexeme with its place in the text. Only white space lies between them.
pub struct Lexer<'a> {
    text: &'a [u8],
    position: usize,
    open: Vec<Bracket>,
    after_operand: bool,
    /// FILTER or BIND has been read, and its bracket has not.
    awaits_expression: bool,
    /// No prefix starts before this offset, so a long run of words is searched for a colon once.
    unprefixed_until: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            text: text.as_bytes(),
            position: 0,
            open: Vec::new(),
            after_operand: false,
            awaits_expression: false,
            unprefixed_until: 0,
        }
    }

    fn innermost(&self) -> Bracket {
        self.open.last().copied().unwrap_or(Bracket::Query)
    }

    fn scan(&mut self, rest: &[u8]) -> (Kind, usize) {
        let compares = self.after_operand && self.innermost() == Bracket::Expression;
        match rest[0] {
            b'#' => (Kind::Comment, run(rest, |byte| !b"\r\n".contains(&byte))),
            b'"' | b'\'' => (Kind::String, string_length(rest)),
            b'<' if !compares => iri_length(rest).map_or((Kind::Sign(b'<'), 1), |n| (Kind::Iri, n)),
            b'?' | b'$' => (Kind::Word, 1 + run(&rest[1..], is_name)),
            b'@' => (Kind::Word, 1 + language_length(&rest[1..])),
            b'0'..=b'9' => (Kind::Word, run(rest, |byte| byte.is_ascii_digit())),
            first if first == b':' || is_name(first) => self.name(rest),
            sign => (Kind::Sign(sign), 1),
        }
    }

    fn name(&mut self, rest: &[u8]) -> (Kind, usize) {
        if self.position >= self.unprefixed_until {
            let colon = run(rest, |byte| is_name(byte) || b"-.".contains(&byte));
            if rest.get(colon) == Some(&b':') && !rest[..colon].ends_with(b".") {
                return (Kind::Prefixed(colon), colon + 1 + local_length(&rest[colon + 1..]));
            }
            self.unprefixed_until = self.position + colon;
        }
        (Kind::Word, run(rest, is_name))
    }

    fn note(&mut self, kind: Kind, lexeme: &[u8]) {
        // The parser needs no space after a keyword.
        let starts = |keyword: &str| {
            let start = lexeme.get(..keyword.len());
            start.is_some_and(|start| start.eq_ignore_ascii_case(keyword.as_bytes()))
        };
        match kind {
            Kind::Comment => return,
            Kind::Sign(sign @ (b'{' | b'(' | b'[')) => {
                let is_awaited = std::mem::take(&mut self.awaits_expression);
                let is_expression =
                    sign == b'(' && (is_awaited || self.innermost() != Bracket::Pattern);
                self.open.push(if is_expression { Bracket::Expression } else { Bracket::Pattern });
            }
            Kind::Sign(b'}' | b')' | b']') => drop(self.open.pop()),
            Kind::Word if starts("FILTER") || starts("BIND") => self.awaits_expression = true,
            Kind::Word if starts("SELECT") => {
                self.open.last_mut().into_iter().for_each(|bracket| *bracket = Bracket::Query);
            }
            _ => {}
        }
        self.after_operand = match kind {
            Kind::Sign(sign) => b")}".contains(&sign),
            _ => !lexeme.eq_ignore_ascii_case(b"DISTINCT"),
        };
    }
}

impl Iterator for Lexer<'_> {
    type Item = (Kind, Range<usize>);

    fn next(&mut self) -> Option<Self::Item> {
        self.position += run(&self.text[self.position..], |byte| byte.is_ascii_whitespace());
        let rest = Some(&self.text[self.position..]).filter(|rest| !rest.is_empty())?;
        let (kind, length) = self.scan(rest);
        self.note(kind, &rest[..length]);
        self.position += length;
        Some((kind, self.position - length..self.position))
    }
}

fn run(bytes: &[u8], belongs: impl Fn(u8) -> bool) -> usize {
    bytes.iter().take_while(|&&byte| belongs(byte)).count()
}

fn is_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

fn language_length(rest: &[u8]) -> usize {
    let mut length = run(rest, |byte| byte.is_ascii_alphabetic());
    while let [b'-', subtag @ ..] = &rest[length..]
        && let more @ 1.. = run(subtag, |byte| byte.is_ascii_alphanumeric())
    {
        length += 1 + more;
    }
    length
}

/// A local name neither starts with `-` or `.`, nor ends with `.`.
fn local_length(rest: &[u8]) -> usize {
    let (mut position, mut length) = (0, 0);
    while let Some(&byte) = rest.get(position) {
        position += match byte {
            b'-' | b'.' if position > 0 => 1,
            b'\\' if rest.get(position + 1).is_some_and(u8::is_ascii) => 2,
            _ if is_name(byte) || b":%".contains(&byte) => 1,
            _ => break,
        };
        if byte != b'.' {
            length = position;
        }
    }
    length
}

fn iri_length(rest: &[u8]) -> Option<usize> {
    let end = 1 + rest[1..].iter().position(|byte| *byte <= b' ' || b"<>\"{}|^`".contains(byte))?;
    (rest[end] == b'>').then_some(end + 1)
}

pub fn string_length(rest: &[u8]) -> usize {
    let quote = if rest.starts_with(&[rest[0]; 3]) { &rest[..3] } else { &rest[..1] };
    let mut position = quote.len();
    while position < rest.len() && !rest[position..].starts_with(quote) {
        position += if rest[position] == b'\\' { 2 } else { 1 };
    }
    (position + quote.len()).min(rest.len())
}
