//! The terms of Turtle, which the parser writes in canonical form.

use super::parser::Parser;
use super::piece::{Span, Stop};
use crate::read::stream::{NOT_UTF8, line_ends};
use crate::read::{iri, literal};
use crate::term::vocabulary::XSD;
use oxrdf::Literal;
use oxrdf::vocab::xsd;

const NOT_CLOSED: &str = "a string is not closed on its line";

pub enum Word<'a> {
    Name(Span),
    Keyword(&'a str),
}

/// `PN_CHARS_BASE` of the Turtle grammar.
fn is_letter(character: char) -> bool {
    matches!(character, 'A'..='Z' | 'a'..='z' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{2FF}'
        | '\u{370}'..='\u{37D}' | '\u{37F}'..='\u{1FFF}' | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}'
        | '\u{2C00}'..='\u{2FEF}' | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFFD}'
        | '\u{10000}'..='\u{EFFFF}')
}

/// `PN_CHARS`, or a dot.
fn is_inner(character: char) -> bool {
    is_letter(character)
        || matches!(character, '_' | '-' | '.' | '0'..='9' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}'..='\u{2040}')
}

fn may_start_local(character: char) -> bool {
    is_letter(character) || character.is_ascii_digit() || character == '_'
}

/// The length of the leading ASCII characters of a name, dots included.
#[inline]
fn ascii_run(text: &str) -> usize {
    const IS_INNER: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0u8);
        while byte < 128 {
            table[byte as usize] =
                byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'.');
            byte += 1;
        }
        table
    };
    text.bytes().position(|byte| !IS_INNER[usize::from(byte)]).unwrap_or(text.len())
}

/// The leading name characters, without final dots.
#[inline]
fn name(text: &str) -> &str {
    let ascii = ascii_run(text);
    let end = ascii + text[ascii..].find(|character| !is_inner(character)).unwrap_or(0);
    text[..end].trim_end_matches('.')
}

impl<'a> Parser<'a, '_> {
    pub fn simple_object(&mut self, first: u8) -> Option<Span> {
        let start = self.at;
        match first {
            b'<' => self.iri(),
            b'_' => self.labelled(),
            b'"' | b'\'' => self.literal(first),
            b'0'..=b'9' | b'+' | b'-' | b'.' => self.number(),
            _ => match self.word()? {
                Word::Name(name) => Some(name),
                Word::Keyword(value @ ("true" | "false")) => Some(self.typed(value, "boolean")),
                Word::Keyword(_) => {
                    self.at = start;
                    self.expected("an object")
                }
            },
        }
    }

    /// The input is at a `<`.
    pub fn iri(&mut self) -> Option<Span> {
        let (rest, start) = (self.rest(), self.out.text.len());
        let end = memchr::memchr2(b'>', b'\n', rest.as_bytes()).unwrap_or(0);
        if rest.as_bytes()[end] != b'>' {
            return self.fail(self.at, "an IRI is not closed");
        }
        if iri::is_valid(&rest[1..end]) {
            self.out.text.push_str(&rest[..=end]);
        } else {
            self.unusual_iri(&rest[1..end])?;
        }
        self.at += end + 1;
        Some(self.since(start))
    }

    fn unusual_iri(&mut self, written: &str) -> Option<()> {
        if written.starts_with('<') {
            return self.expected("an IRI");
        }
        let mut reference = String::new();
        if unescape(written, false, &mut reference).is_none() {
            return self.fail(self.at, "an IRI has an invalid escape");
        }
        let resolved = match self.context.base.is_empty() {
            true => oxiri::Iri::parse(reference),
            false => self.context.base.resolve(&reference),
        };
        match resolved {
            Ok(iri) => self.out.text.extend(["<", iri.as_str(), ">"]),
            Err(error) => return self.fail(self.at, format!("this is not a valid IRI: {error}")),
        }
        Some(())
    }

    pub fn labelled(&mut self) -> Option<Span> {
        let label = self.rest().strip_prefix("_:").map_or("", name);
        if !label.starts_with(may_start_local) {
            return self.expected("a blank node's label, such as _:b");
        }
        self.at += label.len() + 2;
        Some(self.blank(label))
    }

    /// A prefix or a keyword, which may be empty.
    pub fn prefix(&mut self) -> Option<&'a str> {
        let prefix = Some(name(self.rest())).filter(|it| it.starts_with(is_letter)).unwrap_or("");
        self.at += prefix.len();
        // After dots, a colon would make this a prefix that ends wrongly.
        let rest = self.rest();
        if !prefix.is_empty()
            && rest.starts_with('.')
            && rest.trim_start_matches('.').starts_with(':')
        {
            return self.fail(self.at, "a prefix name cannot end in a full stop");
        }
        Some(prefix)
    }

    pub fn word(&mut self) -> Option<Word<'a>> {
        let (at, prefix) = (self.at, self.prefix()?);
        let Some(rest) = self.rest().strip_prefix(':') else { return Some(Word::Keyword(prefix)) };
        let Some(namespace) = self.context.prefixes.get(prefix) else {
            return self.fail(at, format!("the prefix {prefix}: has not been declared"));
        };
        let (start, mut is_checked) = (self.out.text.len(), self.context.checks_names);
        self.out.text.push('<');
        self.out.text.push_str(namespace);
        if rest.starts_with(['-', '.']) {
            self.at += 1;
        } else if let (plain, after) = rest.split_at(ascii_run(rest))
            && after.starts_with(|next: char| next.is_ascii() && !matches!(next, ':' | '%' | '\\'))
        {
            let local = plain.trim_end_matches('.');
            self.out.text.push_str(local);
            self.at += 1 + local.len();
        } else {
            let length = unusual_local(rest, &mut self.out.text);
            self.at += 1 + length.or_else(|| self.fail(at, "a name has an invalid escape"))?;
            is_checked = true;
        }
        if is_checked && !iri::is_valid(&self.out.text[start + 1..]) {
            return self.fail(at, "this name does not expand to a valid IRI");
        }
        self.out.text.push('>');
        Some(Word::Name(self.since(start)))
    }

    fn number(&mut self) -> Option<Span> {
        let bytes = self.rest().as_bytes();
        let digits =
            |from: usize| from + bytes[from..].iter().take_while(|it| it.is_ascii_digit()).count();
        let sign = |at: usize| at + usize::from(matches!(bytes[at], b'+' | b'-'));
        let exponent = |at: usize| {
            let first = matches!(bytes[at], b'e' | b'E').then(|| sign(at + 1))?;
            Some(digits(first)).filter(|&end| end > first)
        };
        let (first, whole) = (sign(0), digits(sign(0)));
        let fraction = if bytes[whole] == b'.' { digits(whole + 1) } else { whole };
        let (end, datatype) = match exponent(fraction) {
            _ if whole == first && fraction <= whole + 1 => return self.expected("an object"),
            Some(end) => (end, "double"),
            None if matches!(bytes[fraction], b'e' | b'E') => {
                return self.fail(self.at, "a number's exponent has no digits");
            }
            None if fraction > whole + 1 => (fraction, "decimal"),
            None => (whole, "integer"),
        };
        let written = &self.rest()[..end];
        self.at += end;
        Some(self.typed(written, datatype))
    }

    fn typed(&mut self, value: &str, datatype: &str) -> Span {
        let start = self.out.text.len();
        self.out.text.extend(["\"", value, "\"^^<", XSD, datatype, ">"]);
        self.since(start)
    }

    fn literal(&mut self, quote: u8) -> Option<Span> {
        let start = self.out.text.len();
        self.string(quote)?;
        match self.peek()? {
            b'@' => self.tag()?,
            b'^' if self.eat_all("^^") => {
                let (end, first, at) = (self.out.text.len(), self.peek()?, self.at);
                self.out.text.push_str("^^");
                if matches!(first, b'_' | b'[') {
                    return self.expected("a datatype");
                }
                let datatype = self.node("a datatype")?;
                match iri::unbracket(self.text(datatype)) {
                    datatype if literal::needs_tag(datatype) => {
                        return self
                            .fail(at, "this datatype is only for strings with a language tag");
                    }
                    datatype if datatype == xsd::STRING.as_str() => self.out.text.truncate(end),
                    _ => {}
                }
            }
            _ => {}
        }
        Some(self.since(start))
    }

    /// A language tag, and its base direction.
    fn tag(&mut self) -> Option<()> {
        let rest = &self.rest()[1..];
        let first = rest.find(|it: char| !it.is_ascii_alphabetic())?;
        let end = match rest.as_bytes()[first] {
            b'-' => rest.find(|it: char| !it.is_ascii_alphanumeric() && it != '-')?,
            _ => first,
        };
        let tag = &rest[..end];
        if tag != self.language || tag.is_empty() {
            let (language, direction) = tag.split_once("--").unwrap_or((tag, "ltr"));
            if let Err(error) = Literal::new_language_tagged_literal("", language) {
                return self.fail(self.at, format!("this is not a language tag: {error}"));
            }
            if !matches!(direction, "ltr" | "rtl") {
                return self.fail(self.at, "a base direction is ltr or rtl");
            }
            self.language = tag;
        }
        self.at += 1 + tag.len();
        self.out.text.push('@');
        self.out.text.extend(tag.chars().map(|c| c.to_ascii_lowercase()));
        Some(())
    }

    pub fn string(&mut self, quote: u8) -> Option<()> {
        let (rest, long) = (self.rest(), [quote; 3]);
        let (bytes, mut has_escapes) = (rest.as_bytes(), false);
        let is_long = bytes.starts_with(&long) && !self.is_line_based;
        let delimiter = if is_long { 3 } else { 1 };
        let mut end = delimiter;
        loop {
            match bytes.get(end..).and_then(|tail| memchr::memchr2(quote, b'\\', tail)) {
                Some(length) => end += length,
                None if is_long => return self.halt(Stop::Cut(self.at)),
                None => return self.fail(self.at, NOT_CLOSED),
            }
            if bytes[end] == b'\\' {
                (end, has_escapes) = (end + 2, true);
            } else if !is_long || bytes[end..].starts_with(&long) {
                break;
            } else {
                end += 1;
            }
        }
        let written = &rest[delimiter..end];
        if let Some(Err(error)) = self.damaged.map(|bytes| str::from_utf8(&bytes[self.at..][..end]))
        {
            return self.fail(self.at + error.valid_up_to(), NOT_UTF8);
        }
        if written.bytes().fold(u8::MAX, u8::min) <= b'\r' {
            let lines = line_ends(written.as_bytes());
            if lines > 0 && !is_long {
                return self.fail(self.at, NOT_CLOSED);
            }
            self.line += lines as u32;
        }
        if has_escapes {
            let mut value = String::with_capacity(written.len());
            if unescape(written, true, &mut value).is_none() {
                return self.fail(self.at, "a string has an invalid escape");
            }
            literal::write_quoted(&value, &mut self.out.text);
        } else {
            literal::write_quoted(written, &mut self.out.text);
        }
        self.at += end + delimiter;
        Some(())
    }
}

/// Writes a local name, and gives its length as written.
fn unusual_local(rest: &str, out: &mut String) -> Option<usize> {
    let (mut characters, mut dots) = (rest.char_indices(), 0);
    loop {
        let (at, character) = characters.next()?;
        match character {
            '\\' => out
                .push(characters.next().filter(|(_, it)| "_~.-!$&'()*+,;=/?#@%".contains(*it))?.1),
            '%' if rest.get(at + 1..at + 3)?.bytes().all(|digit| digit.is_ascii_hexdigit()) => {
                out.push('%')
            }
            ':' => out.push(':'),
            _ if is_inner(character) && (at > 0 || may_start_local(character)) => {
                out.push(character)
            }
            _ => {
                out.truncate(out.len() - dots);
                return Some(at - dots);
            }
        }
        dots = if character == '.' { dots + 1 } else { 0 };
    }
}

fn unescape(mut written: &str, is_string: bool, out: &mut String) -> Option<()> {
    while let Some((plain, rest)) = written.split_once('\\') {
        let (character, length) = match *rest.as_bytes().first()? {
            kind @ (b'u' | b'U') => {
                let digits = rest
                    .get(1..if kind == b'u' { 5 } else { 9 })
                    .filter(|it| !it.starts_with('+'))?;
                (char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, 1 + digits.len())
            }
            letter => {
                let position =
                    b"tbnrf\"'\\".iter().position(|&it| it == letter).filter(|_| is_string)?;
                (b"\t\x08\n\r\x0C\"'\\"[position].into(), 1)
            }
        };
        out.push_str(plain);
        out.push(character);
        written = &rest[length..];
    }
    out.push_str(written);
    Some(())
}
