//! The tokens of SPARQL text, and its limits, which are checked before the parser sees it: that
//! recurses without any.

#[cfg(any(test, fuzzing))]
pub mod checks;
mod lexer;
mod respell;
#[cfg(test)]
mod tests;

use crate::error::{Error, Limit, Result};
use lexer::{Kind, Lexer};

pub use lexer::string_length;
pub use respell::Respelled;

const MAX_BYTES: usize = 16 << 20;
const MAX_NESTING: usize = 256;
/// Groups and operators. Planning cannot be stopped, and its time grows faster than their number.
const MAX_OPERATORS: usize = 1_000;

const REREAD: [&str; 4] = ["REGEX", "REPLACE", "SUBSTR", "GROUP_CONCAT"];

/// A piece of a query that is not a comment, a string or an IRI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    Word(&'a str),
    Sign(u8),
}

/// The text to give the parser, if it is within the limits.
pub fn guard(text: &str) -> Result<Respelled> {
    check(text).map(|()| Respelled::new(text))
}

/// The limits hold for the parser only if it is given the [`Respelled`] text.
pub fn check(text: &str) -> Result<()> {
    if text.len() > MAX_BYTES {
        let message = format!(
            "the query passes the fixed size limit of {} MiB; put long lists in a data file",
            MAX_BYTES >> 20
        );
        return Err(Error::limit(Limit::Size, message));
    }
    let (mut depth, mut operators) = (0_usize, 0);
    let mut in_values = false;
    for (kind, place) in Lexer::new(text) {
        match kind {
            Kind::Word if text[place.clone()].eq_ignore_ascii_case("VALUES") => in_values = true,
            // If the prefix is not declared, the parser reads `true-1-1-:a` as subtractions.
            Kind::Prefixed(colon) => {
                operators += text[place][..colon].matches('-').count().saturating_sub(2);
            }
            Kind::Sign(b'{' | b'(' | b'[') => depth += 1,
            Kind::Sign(close @ (b'}' | b')' | b']')) => {
                depth = depth.saturating_sub(1);
                in_values &= close != b'}';
                operators += usize::from(!in_values);
            }
            Kind::Sign(b'.' | b';' | b',' | b'^' | b'=') => {}
            Kind::Sign(b'+' | b'-') if in_values => {}
            Kind::Sign(_) => operators += 1,
            _ => {}
        }
        if depth > MAX_NESTING {
            let message = format!(
                "the query passes the fixed nesting limit of {MAX_NESTING} brackets; flatten it"
            );
            return Err(Error::limit(Limit::Nesting, message));
        }
        if operators > MAX_OPERATORS {
            let message = format!(
                "the query passes the fixed size limit of {MAX_OPERATORS} groups and operators; \
                 list alternatives with VALUES or IN"
            );
            return Err(Error::limit(Limit::Size, message));
        }
    }
    check_rereading(text)
}

/// The parser reads the argument of a few operators twice, which nesting makes exponential.
fn check_rereading(text: &str) -> Result<()> {
    // The parser needs no space between a keyword and the one before it.
    let is_reread = |word: &str| {
        let end = |name: &str| word.get(word.len().checked_sub(name.len())?..);
        REREAD.iter().any(|name| end(name).is_some_and(|end| end.eq_ignore_ascii_case(name)))
    };
    // For each open bracket, its sign and how often its content is read.
    let mut open = Vec::new();
    let (mut factor, mut extra, mut previous) = (1, 0_usize, 0);
    let mut after_name = false;
    for (kind, place) in Lexer::new(text).filter(|(kind, _)| *kind != Kind::Comment) {
        let (bracket, readings) = open.last().copied().unwrap_or((b'{', 1_usize));
        extra = extra.saturating_add((place.start - previous).saturating_mul(readings - 1));
        previous = place.start;
        match kind {
            Kind::Word if factor < 4 && is_reread(&text[place]) => factor *= 2,
            Kind::Sign(sign) => {
                // Outside an expression, a call by IRI is tried as an aggregate too.
                if after_name && sign == b'(' && bracket == b'{' {
                    factor *= 2;
                }
                match sign {
                    b'{' | b'(' | b'[' => open.push((sign, readings.saturating_mul(factor))),
                    b'}' | b')' | b']' => drop(open.pop()),
                    _ => {}
                }
                factor = if sign == b'!' { 2 } else { 1 };
            }
            _ => {}
        }
        after_name = matches!(kind, Kind::Iri | Kind::Prefixed(_));
    }
    if extra > MAX_BYTES / 4 {
        let message = format!(
            "the query passes the fixed nesting limit for !, {}; name inner parts with BIND",
            REREAD.join(", ")
        );
        return Err(Error::limit(Limit::Nesting, message));
    }
    Ok(())
}

/// The names of the variables in an expression, each with the offset of its `?`.
pub fn variables(text: &str) -> impl Iterator<Item = (usize, &str)> {
    tokens(text).filter_map(|(offset, token)| match token {
        Token::Word(word) => Some((offset, word.strip_prefix('?')?)),
        Token::Sign(_) => None,
    })
}

/// The words and signs of a query, each with its offset.
pub fn tokens(text: &str) -> impl Iterator<Item = (usize, Token<'_>)> {
    Lexer::new(text).filter_map(|(kind, place)| match kind {
        Kind::Word | Kind::Prefixed(_) => Some((place.start, Token::Word(&text[place]))),
        Kind::Sign(sign) => Some((place.start, Token::Sign(sign))),
        Kind::Comment | Kind::String | Kind::Iri => None,
    })
}
