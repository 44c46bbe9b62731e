//! The tokens of the functional, Manchester and KRSS syntaxes.

use super::{Form, lisp};
use crate::read::limits::{NESTING, TOKEN_BYTES};
use crate::read::syntax::Syntax;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    Sign(&'static str),
    /// `<`, `<=`, `>` or `>=`.
    Comparison(&'a str),
    /// A name, with its single quotes if it has any, or a keyword that the grammar spells out.
    Word(&'a str),
    /// In the functional syntax a word before `(`; in KRSS a known word after `(`, in lower case.
    Keyword(&'a str),
    /// In KRSS, a word that starts with a colon.
    Option(&'a str),
    Number(&'a str),
    Iri(&'a str),
    Blank(&'a str),
    /// With its escapes.
    Quoted(&'a str),
    Language(&'a str),
}

/// Why parsing stopped.
#[derive(Debug)]
pub enum Fault {
    At(usize, String),
    TooDeep(usize),
    TooLong(usize),
    Other(crate::Error),
}

pub struct Lexer<'a> {
    text: &'a str,
    syntax: Syntax,
    at: usize,
    depth: usize,
    is_after_open: bool,
}

impl<'a> Iterator for Lexer<'a> {
    type Item = Result<(usize, Token<'a>, usize), Fault>;

    fn next(&mut self) -> Option<Self::Item> {
        self.at = self.text.len() - self.after_space(&self.text[self.at..]).len();
        let (start, rest) = (self.at, &self.text[self.at..]);
        if rest.is_empty() {
            return None;
        }
        let scanned = if self.syntax == Syntax::Krss { self.krss(rest) } else { self.owl(rest) };
        let (token, length) = match scanned {
            Ok(scanned) => scanned,
            Err(cause) => return Some(Err(Fault::At(start, cause.into()))),
        };
        self.at += length;
        self.is_after_open = matches!(token, Token::Sign("("));
        self.depth = (self.depth + usize::from(self.is_after_open))
            .saturating_sub(matches!(token, Token::Sign(")")).into());
        Some(match token {
            _ if self.depth > NESTING + Form::SLACK => Err(Fault::TooDeep(start)),
            _ if length > TOKEN_BYTES => Err(Fault::TooLong(start)),
            token => Ok((start, token, self.at)),
        })
    }
}

type Scanned<'a> = Result<(Token<'a>, usize), &'static str>;

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, syntax: Syntax) -> Self {
        Self { text, syntax, at: 0, depth: 0, is_after_open: false }
    }

    /// What follows the space and the comments at the start of `text`.
    fn after_space(&self, text: &'a str) -> &'a str {
        if let [b'('..=b':' | b'<'..=b'z', ..] = text.as_bytes() {
            return text;
        }
        let is_krss = self.syntax == Syntax::Krss;
        let mut rest = text.trim_start();
        loop {
            rest = if is_krss && rest.starts_with("#|") {
                match rest.split_once("|#") {
                    Some((_, after)) => after,
                    None => break,
                }
            } else if rest.starts_with(if is_krss { ';' } else { '#' }) {
                rest.trim_start_matches(|c| c != '\n' && c != '\r')
            } else {
                break;
            }
            .trim_start();
        }
        rest
    }

    fn owl(&self, rest: &'a str) -> Scanned<'a> {
        const SIGNS: [&str; 13] =
            ["^^", "->", "<=", ">=", "<", ">", "=", ",", "[", "]", "{", "}", "?"];
        let is_manchester = self.syntax == Syntax::Manchester;
        match rest.as_bytes() {
            [b'(', ..] => return Ok((Token::Sign("("), 1)),
            [b')', ..] => return Ok((Token::Sign(")"), 1)),
            [b'"', ..] => return quoted(rest),
            [b'\'', ..] if is_manchester => {
                let mut ends = rest.match_indices('\'').skip(1).map(|(end, _)| end);
                let end = ends.find(|&end| !rest[..end].ends_with('\\'));
                let end = end.ok_or("a quoted name is not closed")?;
                return Ok((Token::Word(&rest[..=end]), end + 1));
            }
            // A facet's sign comes before a literal.
            [b'<', b'=' | b' ' | b'\t'..=b'\r' | b'"' | b'0'..=b'9' | b'-' | b'+', ..]
            | [b'<', b'.', b'0'..=b'9', ..]
                if is_manchester => {}
            [b'<', ..] => {
                let end = rest.find(['>', '\n', '\r']).filter(|&end| rest[end..].starts_with('>'));
                let end = end.ok_or("an IRI is not closed")?;
                return Ok((Token::Iri(&rest[1..end]), end + 1));
            }
            _ => {}
        }
        if !rest.starts_with(|c: char| c == ':' || c.is_ascii_alphabetic())
            && let Some(sign) = SIGNS.iter().find(|sign| rest.starts_with(**sign))
        {
            let token = if sign.starts_with(['<', '>']) {
                Token::Comparison(sign)
            } else {
                Token::Sign(sign)
            };
            return Ok((token, sign.len()));
        }
        let mut is_escaped = false;
        let plain = rest.bytes().take_while(|&it| it.is_ascii_alphanumeric() || it == b':').count();
        let end = rest[plain..].find(|c: char| {
            let ends = !is_escaped
                && (c.is_whitespace()
                    || c.is_control()
                    || matches!(
                        c,
                        '(' | ')' | '[' | ']' | '{' | '}' | '<' | '>' | '=' | ',' | '"' | '^' | '#'
                    ));
            is_escaped = c == '\\' && !is_escaped;
            ends
        });
        let word = &rest[..end.map_or(rest.len(), |end| plain + end)];
        let token = match word.as_bytes() {
            [] => return Err("this character is not expected"),
            [b'@', ..] => Token::Language(&word[1..]),
            [b'_', b':', ..] => Token::Blank(&word[2..]),
            _ if number_type(word).is_some() => Token::Number(word),
            _ if !is_manchester
                && self.after_space(&rest[word.len()..]).starts_with('(')
                && !word.contains(':') =>
            {
                Token::Keyword(word)
            }
            _ => Token::Word(word),
        };
        Ok((token, word.len()))
    }

    fn krss(&self, rest: &'a str) -> Scanned<'a> {
        let word = &rest[..rest
            .find(|c: char| c.is_whitespace() || matches!(c, '(' | ')' | ';'))
            .unwrap_or(rest.len())];
        let token = match rest.as_bytes() {
            [b'(', ..] => return Ok((Token::Sign("("), 1)),
            [b')', ..] => return Ok((Token::Sign(")"), 1)),
            [b'#', b'|', ..] => return Err("a comment is not closed"),
            [b'|', ..] => {
                let end = rest[1..].find('|').ok_or("a name in bars is not closed")?;
                return Ok((Token::Word(&rest[1..=end]), end + 2));
            }
            _ if self.is_after_open
                && let Some(keyword) = lisp::keyword(word) =>
            {
                Token::Keyword(keyword)
            }
            [b':', ..] => Token::Option(&word[1..]),
            _ if word.bytes().all(|byte| byte.is_ascii_digit()) => Token::Number(word),
            _ => Token::Word(word),
        };
        Ok((token, word.len()))
    }
}

fn quoted(rest: &str) -> Scanned<'_> {
    let mut end = 1;
    loop {
        let tail = rest.as_bytes().get(end..).unwrap_or_default();
        end += memchr::memchr2(b'"', b'\\', tail).ok_or("a string is not closed")?;
        if rest.as_bytes()[end] == b'"' {
            return Ok((Token::Quoted(&rest[1..end]), end + 1));
        }
        end += 2;
    }
}

/// The XML Schema datatype of a bare number of the Manchester syntax.
pub fn number_type(word: &str) -> Option<&'static str> {
    let unsigned = word.strip_prefix(['+', '-']).unwrap_or(word);
    if !unsigned.trim_start_matches('.').starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    match unsigned.strip_suffix(['f', 'F']) {
        Some(float) => float.parse::<f32>().ok().map(|_| "float"),
        None if unsigned.bytes().all(|byte| byte.is_ascii_digit()) => Some("integer"),
        None => unsigned
            .parse::<f64>()
            .ok()
            .map(|_| if unsigned.contains(['e', 'E']) { "double" } else { "decimal" }),
    }
}
