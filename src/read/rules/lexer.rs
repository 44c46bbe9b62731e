//! The tokens of a rule file.

use super::formula;
use crate::read::sparql::{self, string_length};

const SIGNS: [&str; 10] = [":-", "+=", "^^", "(", ")", "[", "]", ",", ";", "."];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    Sign(&'static str),
    Keyword(&'static str),
    /// From the keyword to the parenthesis that closes the expression.
    Filter(&'a str),
    Bind(&'a str),
    Iri(&'a str),
    Prefixed(&'a str),
    Word(&'a str),
    Variable(&'a str),
    /// With its quotes.
    Quoted(&'a str),
    Language(&'a str),
    Number(&'a str),
}

pub use sparql::Fault;

pub fn tokens(text: &str) -> impl Iterator<Item = Result<(usize, Token<'_>, usize), Fault>> {
    let mut rest = text;
    std::iter::from_fn(move || {
        while let Some(comment) = rest.trim_start().strip_prefix('#') {
            rest = comment.trim_start_matches(|c| c != '\n' && c != '\r');
        }
        rest = Some(rest.trim_start()).filter(|rest| !rest.is_empty())?;
        let start = text.len() - rest.len();
        let scanned = match &rest[..run(rest, "_")] {
            word if is_formula(word, &rest[word.len()..]) => {
                formula::length(rest).map_err(|fault| fault.after(start)).map(|length| {
                    let token =
                        if word.len() == "BIND".len() { Token::Bind } else { Token::Filter };
                    (token(&rest[..length]), length)
                })
            }
            _ => scan(rest).map_err(|cause| Fault::Syntax(start, cause.into())),
        };
        Some(scanned.map(|(token, length)| {
            rest = &rest[length..];
            (start, token, start + length)
        }))
    })
}

/// The longest start of `text` made of such characters, without the full stops at its end.
fn run(text: &str, further: &str) -> usize {
    let end =
        text.find(|c: char| !c.is_alphanumeric() && !further.contains(c)).unwrap_or(text.len());
    text[..end].trim_end_matches('.').len()
}

fn scan(rest: &str) -> Result<(Token<'_>, usize), &'static str> {
    match rest.as_bytes() {
        [b'"' | b'\'', ..] => {
            let length = string_length(rest.as_bytes());
            return rest
                .get(..length)
                .map(|quoted| (Token::Quoted(quoted), length))
                .ok_or("a string is not closed");
        }
        [b'<', ..] => {
            let end = rest
                .find(['>', '\n', '\r'])
                .filter(|&end| rest[end..].starts_with('>'))
                .ok_or("an IRI is not closed")?;
            return Ok((Token::Iri(&rest[1..end]), end + 1));
        }
        [b'?' | b'$', ..] => {
            let length = 1 + run(&rest[1..], "_");
            return if length > 1 {
                Ok((Token::Variable(&rest[1..length]), length))
            } else {
                Err("a variable needs a name")
            };
        }
        [b'@', ..] => {
            let length = 1 + run(&rest[1..], "-");
            let token = match &rest[1..length] {
                "prefix" => Token::Keyword("PREFIX"),
                "base" => Token::Keyword("BASE"),
                tag => Token::Language(tag),
            };
            return Ok((token, length));
        }
        [b'0'..=b'9', ..] | [b'+' | b'-', b'0'..=b'9', ..] => {
            let length = run(rest, "+-.");
            let length = rest[..length]
                .find(|c: char| c.is_alphabetic() && !"eE".contains(c))
                .map_or(length, |end| run(&rest[..end], "+-."));
            return Ok((Token::Number(&rest[..length]), length));
        }
        _ => {}
    }
    if let Some(sign) = SIGNS.iter().find(|sign| rest.starts_with(**sign)) {
        return Ok((Token::Sign(sign), sign.len()));
    }
    let prefix = run(rest, "_-");
    if rest[prefix..].starts_with(':') && !rest[prefix..].starts_with(":-") {
        let length = prefix + 1 + run(&rest[prefix + 1..], "_-.%");
        return Ok((Token::Prefixed(&rest[..length]), length));
    }
    let word = &rest[..run(rest, "_")];
    let next = rest[word.len()..].trim_start();
    Ok(match word.to_ascii_uppercase().as_str() {
        "" => return Err("this character is not expected"),
        "DL" if next.starts_with('[') => (Token::Keyword("DL"), word.len()),
        "NOT" => (Token::Keyword("NOT"), word.len()),
        "PREFIX" if !next.starts_with('(') => (Token::Keyword("PREFIX"), word.len()),
        "BASE" if next.starts_with('<') => (Token::Keyword("BASE"), word.len()),
        _ => (Token::Word(word), word.len()),
    })
}

/// `filter:a` and `bind-x:a` are prefixed names.
fn is_formula(word: &str, after: &str) -> bool {
    ["FILTER", "BIND"].iter().any(|it| it.eq_ignore_ascii_case(word))
        && !after.starts_with([':', '-'])
}
