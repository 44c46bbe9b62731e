//! The tokens of SPARQL text, and its limits, which are checked before the parser sees it: that
//! recurses without any.

use crate::error::{Error, Limit, Result};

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
    for (_, token) in tokens(text) {
        match token {
            Token::Word(word) if word.eq_ignore_ascii_case("VALUES") => in_values = true,
            Token::Sign(b'{' | b'(' | b'[') => depth += 1,
            Token::Sign(close @ (b'}' | b')' | b']')) => {
                depth = depth.saturating_sub(1);
                in_values &= close != b'}';
                operators += usize::from(!in_values);
            }
            Token::Sign(b'.' | b';' | b',' | b'^' | b'=') | Token::Word(_) => {}
            Token::Sign(_) => operators += usize::from(!in_values),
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
    let is_reread = |word: &str| REREAD.iter().any(|name| word.eq_ignore_ascii_case(name));
    // For each open bracket, how often its content is read.
    let mut readings = vec![1_usize];
    let (mut factor, mut extra, mut previous) = (1, 0_usize, 0);
    for (offset, token) in tokens(text) {
        let current = readings.last().copied().unwrap_or(1);
        extra = extra.saturating_add((offset - previous).saturating_mul(current - 1));
        previous = offset;
        match token {
            Token::Word(word) => factor *= if is_reread(word) && factor < 4 { 2 } else { 1 },
            Token::Sign(sign) => {
                match sign {
                    b'{' | b'(' | b'[' => readings.push(current.saturating_mul(factor)),
                    b'}' | b')' | b']' => drop(readings.pop()),
                    _ => {}
                }
                factor = if sign == b'!' { 2 } else { 1 };
            }
        }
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
    let mut position = 0;
    // Open brackets: directly inside a round one, `<` after an operand compares.
    let mut open = Vec::new();
    let mut after_operand = false;
    std::iter::from_fn(move || {
        loop {
            let (start, rest) = (position, &text.as_bytes()[position..]);
            let first = *rest.first()?;
            let may_compare = after_operand && open.last() == Some(&b'(');
            let (length, token) = match first {
                b'#' => (rest.iter().take_while(|byte| !b"\r\n".contains(byte)).count(), None),
                b'"' | b'\'' => (string_length(rest), None),
                b'<' => match iri_length(rest) {
                    Some(length) if !(may_compare && could_be_expression(&rest[..length])) => {
                        (length, None)
                    }
                    _ => (1, Some(Token::Sign(first))),
                },
                _ if first.is_ascii_whitespace() => (1, None),
                _ => match word_length(rest) {
                    0 => (1, Some(Token::Sign(first))),
                    length => (length, Some(Token::Word(&text[start..start + length]))),
                },
            };
            position += length;
            match token {
                Some(Token::Sign(b'{' | b'(' | b'[')) => open.push(first),
                Some(Token::Sign(b'}' | b')' | b']')) => drop(open.pop()),
                _ => {}
            }
            if first != b'#' && !first.is_ascii_whitespace() {
                after_operand = first == b')' || !matches!(token, Some(Token::Sign(_)));
            }
            if let Some(token) = token {
                return Some((start, token));
            }
        }
    })
}

/// Whether text that looks like an IRI might be read as `< expression >`, and hide its depth.
fn could_be_expression(iri: &[u8]) -> bool {
    let before_comment = iri.split(|&byte| byte == b'#').next().unwrap_or(iri);
    let plain = before_comment.split(|byte| b"('".contains(byte)).next().unwrap_or(iri);
    // No expression holds two slashes in a row.
    !plain.windows(2).any(|pair| pair == b"//") && !iri.contains(&b'#')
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

fn word_length(rest: &[u8]) -> usize {
    let mut length = usize::from(b"?$@".contains(&rest[0]));
    let mut prefixed = false;
    while let Some(&byte) = rest.get(length) {
        prefixed |= byte == b':';
        match byte {
            b'\\' if prefixed => length = (length + 2).min(rest.len()),
            b'-' | b'%' if prefixed => length += 1,
            b'_' | b':' | 0x80.. => length += 1,
            _ if byte.is_ascii_alphanumeric() => length += 1,
            _ => break,
        }
    }
    length
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(text: &str) -> Option<Limit> {
        match check(text) {
            Err(Error::Limit(error)) => Some(error.limit),
            _ => None,
        }
    }

    #[test]
    fn deep_and_long_queries_are_refused() {
        assert_eq!(limit(&"{".repeat(20_000)), Some(Limit::Nesting));
        let hidden = format!("ASK {{ FILTER(1<{}1{}&&2>1) }}", "(".repeat(999), ")".repeat(999));
        assert_eq!(limit(&hidden), Some(Limit::Nesting));
        for (depth, expected) in [(10, None), (40, Some(Limit::Nesting))] {
            assert_eq!(limit(&("!(".repeat(depth) + &")".repeat(depth))), expected);
            assert_eq!(limit(&("REPLACE(".repeat(depth) + &", 1, 2)".repeat(depth))), expected);
        }
        assert_eq!(limit(&"{} UNION ".repeat(20_000)), Some(Limit::Size));
        assert_eq!(limit(&format!("FILTER({})", "!".repeat(20_000))), Some(Limit::Size));
    }

    #[test]
    fn brackets_in_text_and_long_value_lists_do_not_count() {
        let many = "(".repeat(999);
        assert_eq!(
            limit(&format!("# {many}\n{{ <x:{many}> :p '{many}', \"\"\"{many}\"\"\" }}")),
            None
        );
        assert_eq!(limit(&format!("VALUES (?a ?b) {{ {} }}", "(:a -1) ".repeat(20_000))), None);
    }
}
