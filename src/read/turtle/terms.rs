//! The fast parser's terms, which it writes in canonical form.

use super::statements::{Parser, Span};
use crate::read::stream::line_ends;
use crate::read::{iri, literal};
use crate::term::vocabulary::XSD;
use oxrdf::Literal;
use oxrdf::vocab::{rdf, xsd};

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
    fn rest(&self) -> &'a str {
        &self.input[self.at..]
    }

    pub fn simple_object(&mut self, first: u8) -> Option<Span> {
        match first {
            b'<' => self.iri(),
            b'_' => self.labelled(),
            b'"' | b'\'' => self.literal(first),
            b'0'..=b'9' | b'+' | b'-' | b'.' => self.number(),
            _ => match self.word()? {
                Word::Name(name) => Some(name),
                Word::Keyword(value @ ("true" | "false")) => Some(self.typed(value, "boolean")),
                Word::Keyword(_) => None,
            },
        }
    }

    pub fn iri(&mut self) -> Option<Span> {
        let (rest, start) = (self.rest().strip_prefix('<')?, self.text.len());
        let written = &rest[..memchr::memchr(b'>', rest.as_bytes())?];
        self.at += written.len() + 2;
        self.text.push('<');
        if iri::is_valid(written) {
            self.text.push_str(written);
        } else {
            let mut unescaped = String::new();
            unescape(written, false, &mut unescaped)?;
            self.text.push_str(self.context.base.resolve(&unescaped).ok()?.as_str());
        }
        self.text.push('>');
        Some(self.since(start))
    }

    pub fn labelled(&mut self) -> Option<Span> {
        let (label, start) = (name(self.rest().strip_prefix("_:")?), self.text.len());
        self.at += label.len() + 2;
        self.sink.write_blank(label, self.text);
        label.starts_with(may_start_local).then(|| self.since(start))
    }

    /// A prefix or a keyword, which may be empty.
    pub fn prefix(&mut self) -> Option<&'a str> {
        let prefix = name(self.rest());
        self.at += prefix.len();
        (prefix.is_empty() || prefix.starts_with(is_letter)).then_some(prefix)
    }

    pub fn word(&mut self) -> Option<Word<'a>> {
        let prefix = self.prefix()?;
        let Some(rest) = self.rest().strip_prefix(':') else {
            // After dots, a colon would make this a prefix that ends wrongly.
            return (!self.rest().trim_start_matches('.').starts_with(':'))
                .then_some(Word::Keyword(prefix));
        };
        let start = self.text.len();
        self.text.push('<');
        self.text.push_str(self.context.prefixes.get(prefix)?);
        if rest.starts_with(['-', '.']) {
            self.at += 1;
        } else if let (plain, after) = rest.split_at(ascii_run(rest))
            && after.starts_with(|next: char| next.is_ascii() && !matches!(next, ':' | '%' | '\\'))
        {
            let local = plain.trim_end_matches('.');
            self.text.push_str(local);
            self.at += 1 + local.len();
        } else {
            self.at += 1 + self.unusual_local(rest)?;
            iri::is_valid(&self.text[start + 1..]).then_some(())?;
        }
        self.text.push('>');
        Some(Word::Name(self.since(start)))
    }

    /// Writes a local name, and gives its length as written.
    fn unusual_local(&mut self, rest: &str) -> Option<usize> {
        let (mut characters, mut dots) = (rest.char_indices(), 0);
        loop {
            let (at, character) = characters.next()?;
            match character {
                '\\' => self.text.push(
                    characters.next().filter(|(_, it)| "_~.-!$&'()*+,;=/?#@%".contains(*it))?.1,
                ),
                '%' if rest.get(at + 1..at + 3)?.bytes().all(|digit| digit.is_ascii_hexdigit()) => {
                    self.text.push('%')
                }
                ':' => self.text.push(':'),
                _ if is_inner(character) && (at > 0 || may_start_local(character)) => {
                    self.text.push(character)
                }
                _ => {
                    self.text.truncate(self.text.len() - dots);
                    return Some(at - dots);
                }
            }
            dots = if character == '.' { dots + 1 } else { 0 };
        }
    }

    fn number(&mut self) -> Option<Span> {
        let rest = self.rest();
        let end = rest.find(|c: char| !matches!(c, '0'..='9' | '+' | '-' | '.' | 'e' | 'E'))?;
        let written = rest[..end].strip_suffix('.').unwrap_or(&rest[..end]);
        let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let unsigned = |text: &'a str| text.strip_prefix(['+', '-']).unwrap_or(text);
        let (mantissa, exponent) =
            written.split_once(['e', 'E']).map_or((written, None), |(m, e)| (m, Some(unsigned(e))));
        let (whole, fraction) = unsigned(mantissa)
            .split_once('.')
            .map_or((unsigned(mantissa), None), |(w, f)| (w, Some(f)));
        let parts_are_sound = [fraction.or(Some(whole)), exponent]
            .iter()
            .flatten()
            .all(|it| !it.is_empty() && is_digits(it));
        if !parts_are_sound
            || !is_digits(whole)
            || !rest[end..].starts_with([' ', '\t', '\r', '\n', ',', ';', ')', ']'])
        {
            return None;
        }
        self.at += written.len();
        Some(self.typed(
            written,
            exponent.map(|_| "double").or(fraction.map(|_| "decimal")).unwrap_or("integer"),
        ))
    }

    fn typed(&mut self, value: &str, datatype: &str) -> Span {
        let start = self.text.len();
        self.text.extend(["\"", value, "\"^^<", XSD, datatype, ">"]);
        self.since(start)
    }

    fn literal(&mut self, quote: u8) -> Option<Span> {
        let start = self.text.len();
        self.string(quote)?;
        if let Some(rest) = self.rest().strip_prefix('@') {
            let tag = &rest[..rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '-')?];
            if tag != self.language || tag.is_empty() {
                Literal::new_language_tagged_literal("", tag).ok()?;
                self.language = tag;
            }
            self.at += 1 + tag.len();
            self.text.push('@');
            self.text.extend(tag.chars().map(|c| c.to_ascii_lowercase()));
        } else if self.rest().starts_with("^^") {
            let end = self.text.len();
            self.at += 2;
            self.text.push_str("^^");
            if self.peek()? == b'<' {
                self.iri()?;
            } else if let Word::Keyword(_) = self.word()? {
                return None;
            }
            match iri::unbracket(&self.text[end + 2..]) {
                datatype if datatype == rdf::LANG_STRING.as_str() => return None,
                datatype if datatype == xsd::STRING.as_str() => self.text.truncate(end),
                _ => {}
            }
        }
        Some(self.since(start))
    }

    fn string(&mut self, quote: u8) -> Option<()> {
        let (rest, long) = (self.rest(), [quote; 3]);
        let (bytes, mut has_escapes) = (rest.as_bytes(), false);
        let delimiter = if bytes.starts_with(&long) { &long[..] } else { &long[..1] };
        let mut end = delimiter.len();
        loop {
            end += memchr::memchr2(quote, b'\\', bytes.get(end..)?)?;
            if bytes[end] == b'\\' {
                (end, has_escapes) = (end + 2, true);
            } else if delimiter.len() == 1 || bytes[end..].starts_with(&long) {
                break;
            } else {
                end += 1;
            }
        }
        let written = &rest[delimiter.len()..end];
        self.at += end + delimiter.len();
        if written.bytes().fold(u8::MAX, u8::min) <= b'\r' {
            let lines = line_ends(written.as_bytes());
            self.line += Some(lines as u32).filter(|&lines| lines == 0 || delimiter.len() == 3)?;
        }
        if has_escapes {
            let mut value = String::with_capacity(written.len());
            unescape(written, true, &mut value)?;
            literal::write_quoted(&value, self.text);
        } else {
            literal::write_quoted(written, self.text);
        }
        Some(())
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
