//! SPARQL text in a spelling that the parser cannot split otherwise than the lexer did.
//!
//! The parser has no lexer: it tries `<` both as an operator and as the start of an IRI, and `'''`
//! both as a long string and as two short ones. In `1<((1))#>` it would find brackets that a check
//! on tokens took for an IRI. Respelled, each has one reading, and where the lexer chose the wrong
//! one the outcome is a syntax error.
//!
//! | written | respelled | since |
//! | --- | --- | --- |
//! | `<a>` | `<\u0061>` | no operand starts with a backslash |
//! | `<` | `<` and a space | no IRI holds a space |
//! | `'''a'''` | `'a'` | a short string has one reading |
//! | `:v1.2.3`, `TRUE` | `:v1\.2\.3`, `true` | the parser refuses these, which are valid |

use super::lexer::{Kind, Lexer};
use std::fmt::Write;

pub struct Respelled {
    pub text: String,
    /// Offsets in `text`, each with the written offset that it stands for, wherever their
    /// difference changes.
    shifts: Vec<(usize, usize)>,
}

impl Respelled {
    pub fn new(written: &str) -> Self {
        let (mut text, mut shifts) = (String::with_capacity(written.len()), vec![(0, 0)]);
        let mut copied = 0;
        for (kind, place) in Lexer::new(written) {
            text.push_str(&written[copied..place.start]);
            let (start, lexeme) = (text.len(), &written[place.clone()]);
            match kind {
                Kind::Comment => {}
                Kind::Iri => push_iri(lexeme, &mut text),
                Kind::String => push_string(lexeme, &mut text),
                Kind::Prefixed(colon) if !lexeme.starts_with('_') => {
                    text.push_str(&lexeme[..colon]);
                    push_escaped(&lexeme[colon..], &[('.', "\\.")], &mut text);
                }
                Kind::Word if ["true", "false"].iter().any(|b| lexeme.eq_ignore_ascii_case(b)) => {
                    text.push_str(&lexeme.to_ascii_lowercase());
                }
                Kind::Sign(b'<') if !written[place.end..].starts_with('=') => text.push_str("< "),
                Kind::Sign(b'=') if text.ends_with('<') => text.push_str("= "),
                _ => text.push_str(lexeme),
            }
            if text.len() - start != lexeme.len() {
                shifts.push((text.len(), place.end));
            }
            copied = place.end;
        }
        text.push_str(&written[copied..]);
        Self { text, shifts }
    }

    /// The written offset for a line and a column of `text`, both counted from 1.
    pub fn written_offset(&self, line: usize, column: usize) -> usize {
        let start: usize = self.text.split_inclusive('\n').take(line - 1).map(str::len).sum();
        let before = self.text[start..].chars().take(column - 1);
        let offset = start + before.map(char::len_utf8).sum::<usize>();
        let next = self.shifts.partition_point(|&(respelled, _)| respelled <= offset);
        let (respelled, written) = self.shifts[next - 1];
        let end = self.shifts.get(next).map_or(usize::MAX, |&(_, end)| end);
        (written + offset - respelled).min(end)
    }
}

fn push_iri(iri: &str, text: &mut String) {
    let mut rest = iri[1..].chars();
    let _ = match rest.next() {
        Some('>' | '\\') | None => write!(text, "{iri}"),
        Some(first) => write!(text, "<\\U{:08X}{}", u32::from(first), rest.as_str()),
    };
}

fn push_string(string: &str, text: &mut String) {
    let Some(quotes) = ["'''", "\"\"\""].into_iter().find(|quotes| string.starts_with(quotes))
    else {
        return text.push_str(string);
    };
    let closed = string[3..].strip_suffix(quotes);
    let escapes = [('\'', "\\'"), ('"', "\\\""), ('\n', "\\n"), ('\r', "\\r")];
    text.push_str(&quotes[..1]);
    push_escaped(closed.unwrap_or(&string[3..]), &escapes, text);
    if closed.is_some() {
        // The space keeps an empty string and the next quote from making three.
        text.extend([&quotes[..1], " "]);
    }
}

/// Leaves what is escaped already as it is.
fn push_escaped(part: &str, escapes: &[(char, &str)], text: &mut String) {
    let mut characters = part.chars();
    while let Some(character) = characters.next() {
        match escapes.iter().find(|(plain, _)| *plain == character) {
            Some((_, escaped)) => text.push_str(escaped),
            None if character == '\\' => text.extend(['\\'].into_iter().chain(characters.next())),
            None => text.push(character),
        }
    }
}
