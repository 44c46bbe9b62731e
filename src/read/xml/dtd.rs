//! The internal subset of a DTD, as a processor that does not validate must read it (XML 1.0,
//! section 5.1): entities, and the defaults and types of attributes.

use super::entities::{
    DEPTH, Entities, Fault, Replacement, character, normalize_line_ends, split_reference,
};
use crate::hash::HashMap;
use crate::read::limits::TOKEN_BYTES;
use memchr::memmem;
use std::collections::BTreeMap;
use std::ops::Range;

const EXTERNAL: &str = "is external, and those are not read";
const OVERRIDABLE: &str = "is declared after an external parameter entity, and those are not read";

/// What stands before the root element.
#[derive(Default)]
pub struct Prolog {
    /// What the brackets of the DOCTYPE enclose.
    pub subset: Range<usize>,
    /// The end of the DOCTYPE; 0 if there is none.
    pub end: usize,
    pub is_standalone: bool,
}

impl Prolog {
    /// `None` if the bytes end too early to tell.
    pub fn scan(bytes: &[u8]) -> Option<Self> {
        let past = |at: usize, end: &[u8]| Some(at + memmem::find(&bytes[at..], end)? + end.len());
        let (mut prolog, mut at) = (Self::default(), 0);
        let (mut in_doctype, mut in_subset) = (false, false);
        loop {
            let rest = &bytes[at..];
            at = match *rest.first()? {
                _ if rest.starts_with(b"<!--") => past(at + 4, b"-->")?,
                _ if rest.starts_with(b"<?") => {
                    let end = past(at + 2, b"?>")?;
                    let declaration = bytes[at..end].strip_prefix(b"<?xml").unwrap_or_default();
                    prolog.is_standalone |= memmem::find(declaration, b"standalone")
                        .is_some_and(|start| memmem::find(&declaration[start..], b"yes").is_some());
                    end
                }
                byte if byte.is_ascii_whitespace() => at + 1,
                _ if !in_doctype => {
                    in_doctype = rest.get(..9)?.eq_ignore_ascii_case(b"<!DOCTYPE");
                    if !in_doctype {
                        return Some(prolog);
                    }
                    at + 9
                }
                quote @ (b'"' | b'\'') => past(at + 1, &[quote])?,
                b'[' if !in_subset => {
                    (in_subset, prolog.subset.start) = (true, at + 1);
                    at + 1
                }
                b']' if in_subset => {
                    (in_subset, prolog.subset.end) = (false, at);
                    at + 1
                }
                b'>' if !in_subset => return Some(Self { end: at + 1, ..prolog }),
                _ => at + 1,
            };
        }
    }
}

/// What an `ATTLIST` says of one attribute.
pub struct Attribute {
    /// Whether its type is other than `CDATA`, so that runs of spaces count as one.
    pub is_tokenized: bool,
    pub default: Option<String>,
}

#[derive(Default)]
pub struct Dtd {
    pub entities: Entities,
    /// By the names of elements and attributes, as written.
    pub attributes: HashMap<String, BTreeMap<String, Attribute>>,
    parameters: HashMap<String, Replacement>,
    is_standalone: bool,
    /// Whether a parameter entity was not read, whose declarations would override later ones.
    has_gap: bool,
}

#[derive(Clone, Copy)]
enum Token<'a> {
    /// A name, a keyword, or a group in parentheses.
    Word(&'a str),
    Quoted(&'a str),
}

use Token::{Quoted, Word};

impl Dtd {
    pub fn parse(subset: &str, is_standalone: bool) -> Result<Self, Fault> {
        let mut dtd = Self { is_standalone, ..Self::default() };
        dtd.entities.allowance.read = subset.len();
        dtd.declarations(&normalize_line_ends(subset), 0).map(|()| dtd)
    }

    fn declarations(&mut self, mut text: &str, depth: usize) -> Result<(), Fault> {
        loop {
            text = text.trim_ascii_start();
            let broken = move || {
                let start: String = text.chars().take_while(|&c| c != '\n').take(60).collect();
                Fault::Invalid(format!("the DTD is broken at {start:?}"))
            };
            text = if text.is_empty() {
                return Ok(());
            } else if let Some(comment) = text.strip_prefix("<!--") {
                comment.split_once("-->").ok_or_else(broken)?.1
            } else if let Some(instruction) = text.strip_prefix("<?") {
                instruction.split_once("?>").ok_or_else(broken)?.1
            } else if let Some(reference) = text.strip_prefix('%') {
                let (name, rest) = split_reference(reference).map_err(|_| broken())?;
                match self.parameter(name, depth)? {
                    Some(included) => self.declarations(&included, depth + 1)?,
                    None => self.has_gap = !self.is_standalone,
                }
                rest
            } else {
                let (tokens, rest) = text.strip_prefix("<!").and_then(tokens).ok_or_else(broken)?;
                match tokens[..] {
                    [Word("ENTITY"), Word("%"), Word(name), definition, ..] => {
                        let value = self.definition(definition)?;
                        self.parameters.entry_ref(name).or_insert(value);
                    }
                    [Word("ENTITY"), Word(name), definition, ..] => {
                        let value = self.definition(definition)?;
                        self.entities.declare(name, value);
                    }
                    [Word("ATTLIST"), ..] if self.has_gap => {}
                    [Word("ATTLIST"), Word(element), ref list @ ..] => {
                        self.attribute_list(element, list)?
                    }
                    [Word("ELEMENT" | "NOTATION"), ..] => {}
                    _ => return Err(broken()),
                }
                rest
            };
        }
    }

    /// The replacement text of a parameter entity, if it has been read.
    fn parameter(&mut self, name: &str, depth: usize) -> Result<Option<String>, Fault> {
        let Some(Ok(value)) = self.parameters.get(name) else { return Ok(None) };
        self.entities.allowance.spend(value.len())?;
        if depth >= DEPTH {
            let why = "contains itself, or entities nest too deeply";
            return Err(Fault::Invalid(format!("the entity %{name}; {why}")));
        }
        Ok(Some(value.clone()))
    }

    fn definition(&mut self, definition: Token<'_>) -> Result<Replacement, Fault> {
        let mut value = String::new();
        match definition {
            Word(_) => Ok(Err(EXTERNAL)),
            Quoted(_) if self.has_gap => Ok(Err(OVERRIDABLE)),
            Quoted(literal) => self.replacement_text(literal, 0, &mut value).map(|()| Ok(value)),
        }
    }

    /// Characters and parameter entities are replaced now, and general entities where they are used.
    fn replacement_text(
        &mut self,
        mut literal: &str,
        depth: usize,
        out: &mut String,
    ) -> Result<(), Fault> {
        while let Some(at) = literal.find(['&', '%']) {
            let (sign, after) = literal[at..].split_at(1);
            out.push_str(&literal[..at]);
            let end = after.find(['&', '%', ';']).filter(|&end| after[end..].starts_with(';'));
            let (name, rest) = end.map_or(("", after), |end| (&after[..end], &after[end + 1..]));
            literal = if sign == "&" && name.starts_with('#') {
                out.push(character(&name[1..])?);
                rest
            } else if sign == "%"
                && let Some(included) = self.parameter(name, depth)?
            {
                self.replacement_text(&included, depth + 1, out)?;
                rest
            } else {
                // This also takes the `%20` of an IRI, which XML would have written `&#37;20`.
                out.push_str(sign);
                after
            };
        }
        out.push_str(literal);
        if out.len() > TOKEN_BYTES { Err(Fault::TooLong) } else { Ok(()) }
    }

    fn attribute_list(&mut self, element: &str, mut list: &[Token<'_>]) -> Result<(), Fault> {
        let broken = || Fault::Invalid(format!("the ATTLIST of {element} is broken"));
        while !list.is_empty() {
            let ([Word(name), Word(kind @ "NOTATION"), _, rest @ ..]
            | [Word(name), Word(kind), rest @ ..]) = list
            else {
                return Err(broken());
            };
            let default;
            (default, list) = match rest {
                [Word("#FIXED"), Quoted(raw), rest @ ..] | [Quoted(raw), rest @ ..] => {
                    let mut value = String::new();
                    self.entities.expand(raw, true, 1, &mut value)?;
                    (Some(value), rest)
                }
                [Word("#REQUIRED" | "#IMPLIED"), rest @ ..] => (None, rest),
                _ => return Err(broken()),
            };
            let attribute = Attribute { is_tokenized: *kind != "CDATA", default };
            let declared = self.attributes.entry_ref(element).or_default();
            declared.entry((*name).into()).or_insert(attribute);
        }
        Ok(())
    }
}

/// The tokens of a declaration, and what follows its `>`.
fn tokens(mut text: &str) -> Option<(Vec<Token<'_>>, &str)> {
    let mut tokens = Vec::new();
    loop {
        text = text.trim_ascii_start();
        let (token, length) = match text.chars().next()? {
            '>' => return Some((tokens, &text[1..])),
            quote @ ('"' | '\'') => {
                let value = text[1..].split_once(quote)?.0;
                (Quoted(value), value.len() + 2)
            }
            first => {
                let ends = |c: char| c.is_ascii_whitespace() || matches!(c, '>' | '"' | '\'');
                let end = if first == '(' { text.find(')')? + 1 } else { text.find(ends)? };
                (Word(&text[..end]), end)
            }
        };
        tokens.push(token);
        text = &text[length..];
    }
}
