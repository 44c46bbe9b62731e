//! Variables, IRIs, literals and blank node labels.

use super::{Parse, Scanner};
use crate::hash::HashMap;
use crate::owl::{NAME_REST, NAME_START};
use crate::term::{encode_iri, encode_literal};
use oxiri::Iri;
use oxrdf::vocab::{rdf, xsd};

type NamespaceOf<'a> = dyn Fn(&str) -> Option<String> + Sync + 'a;

/// What names are resolved with.
#[derive(Default)]
pub struct Prologue<'a> {
    pub base: Option<Iri<String>>,
    pub prefixes: HashMap<&'a str, String>,
    /// The namespace for a prefix that the text does not declare.
    pub undeclared: Option<&'a NamespaceOf<'a>>,
}

/// No prefix is sought beyond this many bytes, which keeps each look ahead short.
const LONG_PREFIX: usize = 1 << 10;

fn is_letter(c: char) -> bool {
    c.is_ascii_alphabetic() || !c.is_ascii() && NAME_START.iter().any(|range| range.contains(&c))
}

fn starts_name(c: char) -> bool {
    is_letter(c) || c == '_' || c.is_ascii_digit()
}

/// With `-` and `.`.
fn continues_name(c: char) -> bool {
    starts_name(c) || NAME_REST.iter().any(|range| range.contains(&c))
}

fn run(text: &str, belongs: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|c| !belongs(c)).unwrap_or(text.len())]
}

impl<'a> Scanner<'a> {
    /// Takes BASE, PREFIX and VERSION declarations.
    pub fn declarations(&mut self) -> Parse<()> {
        loop {
            let is_prefix =
                self.rest().get(..6).is_some_and(|it| it.eq_ignore_ascii_case("PREFIX"));
            if is_prefix {
                self.advance(6);
                let name = self.prefix().ok_or_else(|| self.expected("a prefix with its colon"))?;
                self.advance(name.len() + 1);
                let namespace = self.bracketed_iri()?;
                self.prologue.prefixes.insert(name, namespace.into_inner());
            } else if self.takes_keyword("BASE") {
                self.prologue.base = Some(self.bracketed_iri()?);
            } else if self.takes_keyword("VERSION") {
                self.string()?.ok_or_else(|| self.expected("a version in quotes"))?;
            } else {
                return Ok(());
            }
        }
    }

    /// The name of a variable, without its `?`.
    pub fn variable(&mut self) -> Option<&'a str> {
        let rest = self.rest().strip_prefix(['?', '$']).filter(|it| it.starts_with(starts_name))?;
        let name = run(rest, |c| continues_name(c) && c != '-' && c != '.');
        self.advance(1 + name.len());
        Some(name)
    }

    pub fn sees_variable(&self) -> bool {
        self.rest().strip_prefix(['?', '$']).is_some_and(|rest| rest.starts_with(starts_name))
    }

    pub fn expect_variable(&mut self) -> Parse<&'a str> {
        self.variable().ok_or_else(|| self.expected("a variable"))
    }

    pub fn blank_label(&mut self) -> Option<&'a str> {
        let rest = self.rest().strip_prefix("_:").filter(|it| it.starts_with(starts_name))?;
        let label = run(rest, continues_name).trim_end_matches('.');
        self.advance(2 + label.len());
        Some(label)
    }

    /// The prefix that stands here, before its colon.
    fn prefix(&self) -> Option<&'a str> {
        let rest = self.rest();
        let name = run(&rest[..rest.floor_char_boundary(LONG_PREFIX)], continues_name);
        let is_valid = name.is_empty() || name.starts_with(is_letter) && !name.ends_with('.');
        (is_valid && rest[name.len()..].starts_with(':')).then_some(name)
    }

    fn namespace(&self, prefix: &str) -> Option<String> {
        self.prologue.prefixes.get(prefix).cloned().or_else(|| self.prologue.undeclared?(prefix))
    }

    pub(super) fn sees_declared_prefix(&self) -> bool {
        self.prefix().is_some_and(|prefix| self.namespace(prefix).is_some())
    }

    /// Whether an IRI or a prefixed name starts here.
    pub fn sees_iri(&self) -> bool {
        self.sees("<") && !self.sees("<<") || self.prefix().is_some()
    }

    pub fn iri(&mut self) -> Parse<Option<String>> {
        if self.sees("<") && !self.sees("<<") {
            return Ok(Some(self.bracketed_iri()?.into_inner()));
        }
        let (start, Some(prefix)) = (self.position(), self.prefix()) else { return Ok(None) };
        let mut iri = self.namespace(prefix).ok_or_else(|| {
            self.fault(
                start,
                format!("the prefix {prefix}: is not declared; add PREFIX {prefix}: <…>"),
            )
        })?;
        let local = local_name(&self.rest()[prefix.len() + 1..]);
        iri.extend(local.chars().filter(|&c| c != '\\'));
        self.advance(prefix.len() + 1 + local.len());
        match Iri::parse(iri.as_str()) {
            Ok(_) => Ok(Some(iri)),
            Err(error) => {
                Err(self.fault(start, format!("this name gives an invalid IRI: {error}")))
            }
        }
    }

    pub fn expect_iri(&mut self) -> Parse<String> {
        self.iri()?.ok_or_else(|| self.expected("an IRI"))
    }

    /// Takes the keyword `a`, and gives its IRI.
    pub fn type_keyword(&mut self) -> Option<String> {
        // Only a keyword or a term can follow, and `a:x` is `a` and `:x` unless `a:` is a prefix.
        let is_word = match self.prefix() {
            Some(prefix) => {
                prefix == "a" && self.namespace("a").is_none() && self.namespace("").is_some()
            }
            None => {
                let word = run(self.rest(), |c| c.is_ascii_alphabetic());
                ["a", "atrue", "afalse"].iter().any(|it| it.eq_ignore_ascii_case(word))
            }
        };
        (is_word && self.takes("a")).then(|| rdf::TYPE.as_str().into())
    }

    fn bracketed_iri(&mut self) -> Parse<Iri<String>> {
        let start = self.position();
        let rest = self
            .rest()
            .strip_prefix('<')
            .ok_or_else(|| self.expected("an IRI in angle brackets"))?;
        let written = run(rest, |c| c > ' ' && c != '>');
        if !rest[written.len()..].starts_with('>') {
            return Err(self.fault(start, "this IRI is not closed, or holds a space"));
        }
        let text = unescaped(written, false)
            .ok_or_else(|| self.fault(start, "this IRI has a wrong escape"))?;
        self.advance(written.len() + 2);
        let resolved = match &self.prologue.base {
            Some(base) => base.resolve(text.as_str()),
            None if !text.contains(':') => {
                return Err(
                    self.fault(start, "this IRI is relative; write it whole, or add BASE <…>")
                );
            }
            None => Iri::parse(text),
        };
        resolved.map_err(|error| self.fault(start, format!("this IRI is invalid: {error}")))
    }

    pub fn string(&mut self) -> Parse<Option<String>> {
        let (start, rest) = (self.position(), self.rest());
        let Some(quote) = opening_quote(rest) else { return Ok(None) };
        let length = string_length(rest.as_bytes());
        let inner = rest.get(quote.len()..length).and_then(|it| it.strip_suffix(quote));
        let Some(inner) = inner.filter(|it| quote.len() > 1 || !it.contains(['\n', '\r'])) else {
            return Err(self.fault(start, "this string is not closed"));
        };
        self.advance(length);
        let wrong =
            || self.fault(start, "this string has a wrong escape; write \\\\ for a backslash");
        unescaped(inner, true).map(Some).ok_or_else(wrong)
    }

    /// The canonical text of an IRI or a literal.
    pub fn constant(&mut self) -> Parse<Option<String>> {
        let mut text = String::new();
        if let Some(value) = self.string()? {
            let datatype = if self.takes("^^") { self.expect_iri()? } else { String::new() };
            let tag = if datatype.is_empty() { self.tag()? } else { "" };
            encode_literal(&value, tag, &datatype, &mut text);
        } else if let Some((number, datatype)) = self.number() {
            encode_literal(&number, "", datatype, &mut text);
        } else if let Some(truth) = ["true", "false"].into_iter().find(|it| self.takes_keyword(it))
        {
            encode_literal(truth, "", xsd::BOOLEAN.as_str(), &mut text);
        } else {
            return Ok(self.iri()?.map(|iri| encode_iri(&iri)));
        }
        Ok(Some(text))
    }

    fn tag(&mut self) -> Parse<&'a str> {
        let (start, Some(rest)) = (self.position(), self.rest().strip_prefix('@')) else {
            return Ok("");
        };
        let mut length = run(rest, |c| c.is_ascii_alphabetic()).len();
        while let Some(more) = rest[length..].strip_prefix('-')
            && let subtag @ 1.. = run(more, |c| c.is_ascii_alphanumeric()).len()
        {
            length += 1 + subtag;
        }
        if oxrdf::Literal::new_language_tagged_literal("", &rest[..length]).is_err() {
            return Err(self.fault(start, "this language tag is invalid"));
        }
        if let Some(more) = rest[length..].strip_prefix("--") {
            match run(more, |c| c.is_ascii_alphabetic()) {
                "ltr" | "rtl" => length += 5,
                "" => {}
                _ => return Err(self.fault(start, "a base direction is --ltr or --rtl")),
            }
        }
        self.advance(1 + length);
        Ok(&rest[..length])
    }

    /// Whether a number starts here, perhaps with a sign.
    pub fn sees_number(&self) -> bool {
        let rest = self.rest();
        unsigned_number(rest.strip_prefix(['+', '-']).unwrap_or(rest)).is_some()
    }

    fn number(&mut self) -> Option<(String, &'static str)> {
        let rest = self.rest();
        let digits = rest.strip_prefix(['+', '-']).map_or(rest, str::trim_ascii_start);
        let (length, datatype) = unsigned_number(digits)?;
        let before = rest.len() - digits.len();
        self.advance(before + length);
        Some(([&rest[..before.min(1)], &digits[..length]].concat(), datatype))
    }

    /// The number of a LIMIT or an OFFSET.
    pub fn count(&mut self) -> Parse<usize> {
        let digits = run(self.rest(), |c| c.is_ascii_digit());
        if digits.is_empty() {
            return Err(self.expected("a whole number"));
        }
        self.advance(digits.len());
        Ok(digits.parse().unwrap_or(usize::MAX))
    }
}

fn opening_quote(text: &str) -> Option<&'static str> {
    ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quote| text.starts_with(quote))
}

/// The length of the string that `text` starts with, or of all of it if that is not closed.
pub fn string_length(text: &[u8]) -> usize {
    let quote = if text.starts_with(&[text[0]; 3]) { &text[..3] } else { &text[..1] };
    let mut position = quote.len();
    while position < text.len() && !text[position..].starts_with(quote) {
        position += if text[position] == b'\\' { 2 } else { 1 };
    }
    (position + quote.len()).min(text.len())
}

/// Its length and its datatype.
fn unsigned_number(text: &str) -> Option<(usize, &'static str)> {
    let digits = |from: usize| from + run(&text[from..], |c| c.is_ascii_digit()).len();
    let whole = digits(0);
    let mantissa = if text[whole..].starts_with('.') { digits(whole + 1) } else { whole };
    let has_fraction = mantissa > whole + 1;
    if whole == 0 && !has_fraction {
        return None;
    }
    if let Some(exponent) = text[mantissa..].strip_prefix(['e', 'E']) {
        let start = mantissa + 1 + usize::from(exponent.starts_with(['+', '-']));
        if digits(start) > start {
            return Some((digits(start), xsd::DOUBLE.as_str()));
        }
    }
    Some(if has_fraction {
        (mantissa, xsd::DECIMAL.as_str())
    } else {
        (whole, xsd::INTEGER.as_str())
    })
}

/// A local name neither starts with `-` or `.`, nor ends with `.`.
fn local_name(text: &str) -> &str {
    let (mut position, mut length) = (0, 0);
    while let Some(character) = text[position..].chars().next() {
        position += match (character, &text.as_bytes()[position + 1..]) {
            ('\\', [escaped, ..]) if b"_~.-!$&'()*+,;=/?#@%".contains(escaped) => 2,
            ('%', [high, low, ..]) if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => 3,
            (':', _) => 1,
            (c, _) if starts_name(c) || position > 0 && continues_name(c) => c.len_utf8(),
            _ => break,
        };
        if character != '.' {
            length = position;
        }
    }
    &text[..length]
}

/// An IRI has only the escapes by number.
fn unescaped(mut text: &str, is_string: bool) -> Option<String> {
    let mut value = String::new();
    while let Some((before, rest)) = text.split_once('\\') {
        value += before;
        let by_number = |length| {
            let digits = rest.get(1..=length).filter(|it| !it.starts_with('+'))?;
            Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, 1 + length))
        };
        let (character, length) = match rest.chars().next()? {
            'u' => by_number(4)?,
            'U' => by_number(8)?,
            letter if is_string => (b"\t\x08\n\r\x0c\"'\\"["tbnrf\"'\\".find(letter)?].into(), 1),
            _ => return None,
        };
        value.push(character);
        text = &rest[length..];
    }
    Some(value + text)
}
