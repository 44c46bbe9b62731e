//! The entities of a document's own DTD (XML 1.0, section 4). External ones are never read.

use crate::hash::HashMap;
use crate::read::limits::{ENTITY_BYTES, ENTITY_FACTOR, TOKEN_BYTES};
use std::borrow::Cow;

/// Entities within entities.
pub const DEPTH: usize = 32;

pub enum Fault {
    Invalid(String),
    TooLong,
    TooMuch,
}

/// An entity's replacement text, or why it has none.
pub type Replacement = Result<String, &'static str>;

/// The bytes that the DTD may add to the document.
#[derive(Default)]
pub struct Allowance {
    /// The bytes of the document so far.
    pub read: usize,
    spent: usize,
}

impl Allowance {
    pub fn spend(&mut self, bytes: usize) -> Result<(), Fault> {
        self.spent += bytes;
        let allowed = ENTITY_BYTES.saturating_add(self.read.saturating_mul(ENTITY_FACTOR));
        if self.spent > allowed { Err(Fault::TooMuch) } else { Ok(()) }
    }
}

#[derive(Default)]
pub struct Entities {
    values: HashMap<String, Replacement>,
    /// Whether some replacement text holds a tag, a comment or the like.
    pub has_markup: bool,
    pub allowance: Allowance,
}

impl Entities {
    /// The first declaration of a name counts.
    pub fn declare(&mut self, name: &str, value: Replacement) {
        if predefined(name).is_none() && !self.values.contains_key(name) {
            self.has_markup |= value.as_ref().is_ok_and(|text| text.contains('<'));
            self.values.insert(name.into(), value);
        }
    }

    /// Appends `raw` with its references replaced. `depth` is 0 for text of the document itself,
    /// whose line ends are still to be normalised.
    #[inline]
    pub fn expand(
        &mut self,
        raw: &str,
        is_attribute: bool,
        depth: usize,
        out: &mut String,
    ) -> Result<(), Fault> {
        Expansion { values: &self.values, allowance: &mut self.allowance, is_attribute, out }
            .text(raw, depth)
    }

    /// The text with its entities written out one level deep, to be parsed again as XML. `None` if
    /// it refers to none.
    pub fn include(&mut self, mut text: &str, depth: usize) -> Result<Option<String>, Fault> {
        let (mut out, mut has_entity) = (String::new(), false);
        while let Some((before, after)) = text.split_once('&') {
            let (name, rest) = split_reference(after)?;
            if name.starts_with('#') || predefined(name).is_some() {
                out.extend([before, "&", name, ";"]);
            } else {
                out.extend([before, replacement(&self.values, &mut self.allowance, name, depth)?]);
                has_entity = true;
            }
            if out.len() > TOKEN_BYTES {
                return Err(Fault::TooLong);
            }
            text = rest;
        }
        Ok(has_entity.then(|| out + text))
    }
}

struct Expansion<'a> {
    values: &'a HashMap<String, Replacement>,
    allowance: &'a mut Allowance,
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
                    let (name, rest) = split_reference(reference)?;
                    self.reference(name, depth)?;
                    raw = rest;
                } else if depth > 0 {
                    // In an entity, a carriage return stems from `&#13;` and is no line end.
                    self.out.push(if is_attribute { ' ' } else { '\r' });
                    raw = &raw[1..];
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
        match (predefined(name), name.strip_prefix('#')) {
            (Some(character), _) => self.out.push(character),
            (None, Some(code)) => self.out.push(character(code)?),
            (None, None) => {
                let value = replacement(self.values, self.allowance, name, depth)?;
                self.text(value, depth + 1)?;
            }
        }
        Ok(())
    }
}

fn replacement<'a>(
    values: &'a HashMap<String, Replacement>,
    allowance: &mut Allowance,
    name: &str,
    depth: usize,
) -> Result<&'a str, Fault> {
    let invalid = |why: &str| Fault::Invalid(format!("the entity &{name}; {why}"));
    let value = values.get(name).ok_or_else(|| invalid("is not declared"))?;
    let value = value.as_ref().map_err(|why| invalid(why))?;
    allowance.spend(value.len())?;
    if depth >= DEPTH {
        return Err(invalid("contains itself, or entities nest too deeply"));
    }
    Ok(value)
}

/// Splits what follows a `&` into the name and what follows the `;`.
pub fn split_reference(text: &str) -> Result<(&str, &str), Fault> {
    let ended = text.split_once(';').filter(|(name, _)| !name.contains(char::is_whitespace));
    ended.ok_or_else(|| Fault::Invalid("a lone & must be written &amp;".into()))
}

fn predefined(name: &str) -> Option<char> {
    match name {
        "lt" => Some('<'),
        "gt" => Some('>'),
        "amp" => Some('&'),
        "apos" => Some('\''),
        "quot" => Some('"'),
        _ => None,
    }
}

/// The character of the reference `&#code;`.
pub fn character(code: &str) -> Result<char, Fault> {
    let (digits, radix) = code.strip_prefix('x').map_or((code, 10), |hex| (hex, 16));
    let number = u32::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'));
    let character = number.and_then(char::from_u32).filter(|&character| character != '\0');
    character.ok_or_else(|| Fault::Invalid(format!("the entity &#{code}; is no character")))
}

pub fn normalize_line_ends(text: &str) -> Cow<'_, str> {
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        text.into()
    }
}
