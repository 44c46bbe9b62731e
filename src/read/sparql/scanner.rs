//! A place in SPARQL text, the signs and keywords there, and the limits on what is read.

use super::Prologue;
use crate::error::{Error, InputError, Limit, Place};
use crate::read::fault::excerpt;
use crate::read::stream::line_ends;
use std::path::Path;

pub const MAX_NESTING: usize = 256;
/// It also bounds the depth of a syntax tree, which a chain of operators adds to.
const MAX_OPERATORS: usize = 1_000;

pub type Parse<T> = Result<T, Box<Fault>>;

/// Why a text is refused.
#[derive(Debug)]
pub enum Fault {
    /// At this offset.
    Syntax(usize, String),
    /// The message follows "the query" or "an expression".
    Limit(usize, Limit, String),
}

impl Fault {
    /// The same fault in a text that has so many more bytes before it.
    pub fn after(mut self, bytes: usize) -> Self {
        let (Self::Syntax(offset, _) | Self::Limit(offset, ..)) = &mut self;
        *offset += bytes;
        self
    }

    pub fn into_error(self, text: &str, file: &Path) -> Error {
        let (offset, cause) = match self {
            Self::Syntax(offset, cause) => (offset, cause),
            Self::Limit(_, limit, message) => {
                return Error::limit(limit, format!("the query {message}"));
            }
        };
        let start = text[..offset].rfind(['\n', '\r']).map_or(0, |end| end + 1);
        let place = Place {
            file: file.into(),
            line: Some(line_ends(&text.as_bytes()[..offset]) + 1),
            column: Some(text[start..offset].chars().count() as u64 + 1),
        };
        let line = text[start..].split(['\n', '\r']).next();
        InputError { place, cause, source_line: line.and_then(|it| excerpt(it.as_bytes())) }.into()
    }
}

pub struct Scanner<'a> {
    text: &'a str,
    /// Always at a token or at the end, never in white space or a comment.
    position: usize,
    /// Where the latest token ended.
    token_end: usize,
    pub prologue: Prologue<'a>,
    /// The offsets of the brackets that are open.
    open: Vec<usize>,
    pub max_nesting: usize,
    pub operators: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str, prologue: Prologue<'a>) -> Self {
        let (open, max_nesting) = (Vec::new(), MAX_NESTING);
        let mut scanner =
            Self { text, position: 0, token_end: 0, prologue, open, max_nesting, operators: 0 };
        scanner.advance(0);
        scanner
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub fn token_end(&self) -> usize {
        self.token_end
    }

    pub fn whole(&self) -> &'a str {
        self.text
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    /// Passes a token of this length, and the white space and comments after it.
    pub fn advance(&mut self, length: usize) {
        self.token_end = self.position + length;
        let mut rest = &self.text[self.token_end..];
        loop {
            rest = rest.trim_start_matches([' ', '\t', '\n', '\r']);
            let Some(comment) = rest.strip_prefix('#') else { break };
            rest = comment.trim_start_matches(|c| c != '\n' && c != '\r');
        }
        self.position = self.text.len() - rest.len();
    }

    /// The letters, digits and underscores that stand here.
    pub fn word(&self) -> &'a str {
        let rest = self.rest();
        &rest[..rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(rest.len())]
    }

    pub fn sees(&self, sign: &str) -> bool {
        self.rest().starts_with(sign)
    }

    pub fn takes(&mut self, sign: &str) -> bool {
        let found = self.sees(sign);
        if found {
            self.advance(sign.len());
        }
        found
    }

    /// A keyword needs no space after it, as in `LIMIT5`. But `optional:x` is a prefixed name.
    pub fn sees_keyword(&self, keyword: &str) -> bool {
        let start = self.rest().get(..keyword.len());
        start.is_some_and(|it| it.eq_ignore_ascii_case(keyword)) && !self.sees_declared_prefix()
    }

    pub fn takes_keyword(&mut self, keyword: &str) -> bool {
        let found = self.sees_keyword(keyword);
        if found {
            self.advance(keyword.len());
        }
        found
    }

    pub fn expect_keyword(&mut self, keyword: &str) -> Parse<()> {
        if self.takes_keyword(keyword) { Ok(()) } else { Err(self.expected(keyword)) }
    }

    /// Takes an opening bracket if it is there.
    pub fn opens(&mut self, bracket: &str) -> Parse<bool> {
        if !self.sees(bracket) {
            return Ok(false);
        }
        if self.open.len() == self.max_nesting {
            let message =
                format!("passes the fixed nesting limit of {MAX_NESTING} brackets; flatten it");
            return Err(Box::new(Fault::Limit(self.position, Limit::Nesting, message)));
        }
        self.open.push(self.position);
        self.advance(bracket.len());
        Ok(true)
    }

    pub fn open(&mut self, bracket: &str) -> Parse<()> {
        if self.opens(bracket)? { Ok(()) } else { Err(self.expected(&format!("'{bracket}'"))) }
    }

    /// Takes a closing bracket if it is there.
    pub fn closes(&mut self, bracket: &str) -> bool {
        self.takes(bracket) && self.open.pop().is_some()
    }

    /// `others` names what else could stand here, with a comma or "or" at its end.
    pub fn close(&mut self, others: &str, bracket: &str) -> Parse<()> {
        if self.closes(bracket) {
            Ok(())
        } else {
            Err(self.expected(&format!("{others}'{bracket}'")))
        }
    }

    /// Counts a group or an operator against the limit.
    pub fn count_operator(&mut self) -> Parse<()> {
        self.operators += 1;
        if self.operators > MAX_OPERATORS {
            let message = format!(
                "passes the fixed size limit of {MAX_OPERATORS} groups and operators; \
                 list alternatives with VALUES or IN"
            );
            return Err(Box::new(Fault::Limit(self.position, Limit::Size, message)));
        }
        Ok(())
    }

    pub fn fault(&self, offset: usize, cause: impl Into<String>) -> Box<Fault> {
        Box::new(Fault::Syntax(offset, cause.into()))
    }

    /// The fault that something else stands here.
    pub fn expected(&self, what: &str) -> Box<Fault> {
        let rest = self.rest();
        let word = rest.split(|c: char| c.is_whitespace() || "(){}[],;".contains(c)).next();
        let found: String = match word.filter(|word| !word.is_empty()) {
            Some(word) => word.chars().take(40).flat_map(char::escape_debug).collect(),
            None => rest.chars().take(1).flat_map(char::escape_debug).collect(),
        };
        match (rest.is_empty(), self.open.last()) {
            (true, Some(&open)) => self.fault(
                open,
                format!("this bracket has no partner: the text ends where {what} should follow"),
            ),
            (true, None) => {
                self.fault(self.token_end, format!("the text ends where {what} should follow"))
            }
            _ => self.fault(
                self.position,
                format!("expected {what}, not '{}'", found.replace("\\\"", "\"")),
            ),
        }
    }
}
