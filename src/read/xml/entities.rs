//! The entities of a document's own DTD. External ones are never read.

use crate::read::limits::{ENTITY_BYTES, ENTITY_FACTOR, TOKEN_BYTES};
use hashbrown::HashMap;

/// Entities within entities.
const DEPTH: usize = 32;

pub enum Fault {
    Invalid(String),
    TooLong,
    TooMuch,
}

#[derive(Default)]
pub struct Entities {
    /// An external entity has no value.
    values: HashMap<String, Option<String>>,
    expanded: usize,
}

impl Entities {
    pub fn declare(&mut self, mut doctype: &str) {
        while let Some((_, rest)) = doctype.split_once("<!") {
            doctype = if let Some(comment) = rest.strip_prefix("--") {
                comment.split_once("-->").map_or("", |(_, rest)| rest)
            } else {
                rest.strip_prefix("ENTITY")
                    .and_then(|entity| self.declare_one(entity))
                    .unwrap_or(rest)
            };
        }
    }

    /// Returns what follows the declaration.
    fn declare_one<'a>(&mut self, declaration: &'a str) -> Option<&'a str> {
        let (name, rest) = declaration.trim_start().split_once(char::is_whitespace)?;
        let rest = rest.trim_start();
        let (value, rest) = match rest.chars().next()? {
            quote @ ('"' | '\'') => {
                rest[1..].split_once(quote).map(|(value, rest)| (Some(value), rest))?
            }
            _ => (None, rest),
        };
        self.values.entry_ref(name).or_insert(value.map(String::from));
        Some(rest)
    }

    /// Appends `raw` with references replaced and line ends normalised. `read` is the number of
    /// bytes of the document so far.
    #[inline]
    pub fn expand(
        &mut self,
        raw: &str,
        is_attribute: bool,
        read: usize,
        out: &mut String,
    ) -> Result<(), Fault> {
        let allowed = ENTITY_BYTES.saturating_add(read.saturating_mul(ENTITY_FACTOR));
        Expansion { values: &self.values, expanded: &mut self.expanded, allowed, is_attribute, out }
            .text(raw, 0)
    }
}

struct Expansion<'a> {
    values: &'a HashMap<String, Option<String>>,
    expanded: &'a mut usize,
    allowed: usize,
    is_attribute: bool,
    out: &'a mut String,
}

impl Expansion<'_> {
    fn text(&mut self, mut raw: &str, depth: usize) -> Result<(), Fault> {
        let is_attribute = self.is_attribute;
        let is_special = |byte: u8| (byte == b'&') | (byte == b'\r') | is_attribute & (byte < b' ');
        if raw.bytes().fold(false, |any, byte| any | is_special(byte)) {
            while let Some(at) = raw.bytes().position(is_special) {
                self.out.push_str(&raw[..at]);
                raw = &raw[at..];
                if let Some(reference) = raw.strip_prefix('&') {
                    let ended = reference
                        .split_once(';')
                        .filter(|(name, _)| !name.contains(char::is_whitespace));
                    let Some((name, rest)) = ended else {
                        return Err(Fault::Invalid("a lone & must be written &amp;".into()));
                    };
                    self.reference(name, depth)?;
                    raw = rest;
                } else {
                    self.out.push(if is_attribute { ' ' } else { '\n' });
                    raw = raw.strip_prefix("\r\n").unwrap_or(&raw[1..]);
                }
            }
        }
        self.out.push_str(raw);
        if self.out.len() > TOKEN_BYTES { Err(Fault::TooLong) } else { Ok(()) }
    }

    fn reference(&mut self, name: &str, depth: usize) -> Result<(), Fault> {
        let invalid = |why| Fault::Invalid(format!("the entity &{name}; {why}"));
        let character = match name {
            "lt" => '<',
            "gt" => '>',
            "amp" => '&',
            "apos" => '\'',
            "quot" => '"',
            _ if name.starts_with('#') => {
                let code = name
                    .strip_prefix("#x")
                    .map_or_else(|| name[1..].parse(), |hex| u32::from_str_radix(hex, 16));
                code.ok().and_then(char::from_u32).ok_or_else(|| invalid("is no character"))?
            }
            _ => {
                let value = self.values.get(name).ok_or_else(|| invalid("is not declared"))?;
                let value =
                    value.as_ref().ok_or_else(|| invalid("is external, and those are not read"))?;
                *self.expanded += value.len();
                return match depth {
                    _ if *self.expanded > self.allowed => Err(Fault::TooMuch),
                    DEPTH => Err(invalid("contains itself, or entities nest too deeply")),
                    _ => self.text(value, depth + 1),
                };
            }
        };
        self.out.push(character);
        Ok(())
    }
}
