//! Checking and resolving IRIs.

use oxiri::Iri;
use std::fmt::Write;
use std::path::PathBuf;

/// Whether `iri` is a valid absolute IRI.
#[inline]
pub fn is_valid(iri: &(impl AsRef<[u8]> + ?Sized)) -> bool {
    is_plain(iri.as_ref()) || str::from_utf8(iri.as_ref()).is_ok_and(|iri| Iri::parse(iri).is_ok())
}

/// Recognises the most common valid IRIs, with a loop that compiles to vector instructions.
#[inline(never)]
fn is_plain(iri: &[u8]) -> bool {
    let Some(rest) = iri.strip_prefix(b"http:").or_else(|| iri.strip_prefix(b"https:")) else {
        return false;
    };
    let Some(last) = rest.last_chunk::<16>() else { return false };
    let (mut signs, mut faults) = ([0u8; 16], [0u8; 16]);
    let mut check = |bytes: &[u8; 16], counted: &[u8; 16]| {
        for lane in 0..16 {
            let byte = bytes[lane];
            let is_plain = ((byte | 0x20).wrapping_sub(b'a') < 26)
                | (byte.wrapping_sub(b'&') <= b'9' - b'&')
                | (byte == b'_')
                | (byte == b'~')
                | (byte == b'#');
            faults[lane] |= u8::from(!is_plain);
            signs[lane] = signs[lane].saturating_add(u8::from(byte == b'#') & counted[lane]);
        }
    };
    let (chunks, tail) = rest.as_chunks::<16>();
    chunks.iter().for_each(|chunk| check(chunk, &[1; 16]));
    // The last chunk overlaps the one before, whose number signs are counted already.
    const RAMP: [[u8; 16]; 2] = [[0; 16], [1; 16]];
    check(last, RAMP.as_flattened()[tail.len()..].first_chunk().unwrap_or(&[1; 16]));
    let (signs, ones) = (u128::from_le_bytes(signs), u128::from_le_bytes([1; 16]));
    faults == [0; 16] && signs & !ones == 0 && signs & signs.wrapping_sub(1) == 0
}

/// The IRI against which relative ones are resolved.
#[derive(Clone, Debug)]
pub struct Base(Iri<String>);

impl Base {
    pub fn new(iri: String) -> Self {
        Self(Iri::parse_unchecked(iri))
    }

    /// Appends the canonical text of the IRI that `reference` stands for. As XML prescribes and
    /// the OWL tools tolerate, characters that an IRI cannot hold are percent-encoded.
    pub fn write(&self, reference: &str, out: &mut String) -> Result<(), String> {
        if is_valid(reference) {
            out.extend(["<", reference, ">"]);
            return Ok(());
        }
        let resolved =
            self.0.resolve(reference).or_else(|_| self.0.resolve(&encode(reference.trim())));
        let iri = resolved.map_err(|error| format!("{reference:?} is not a valid IRI: {error}"))?;
        out.extend(["<", iri.as_str(), ">"]);
        Ok(())
    }

    pub fn text(&self, reference: &str) -> Result<String, String> {
        let mut text = String::with_capacity(reference.len() + 2);
        self.write(reference, &mut text).map(|()| text)
    }

    pub fn join(&self, reference: &str) -> Result<Self, String> {
        self.text(reference).map(|text| Self::new(unbracket(&text).into()))
    }
}

/// The IRI whose canonical text this is.
pub fn unbracket(text: &str) -> &str {
    text.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).unwrap_or(text)
}

fn encode(reference: &str) -> String {
    let mut encoded = String::new();
    for (at, character) in reference.char_indices() {
        let is_allowed = match character {
            '%' => reference
                .as_bytes()
                .get(at + 1..at + 3)
                .is_some_and(|it| it.iter().all(u8::is_ascii_hexdigit)),
            '#' => reference.find('#') == Some(at),
            ' ' | '<' | '>' | '"' | '{' | '}' | '|' | '\\' | '^' | '`' | '[' | ']' => false,
            other => !other.is_control(),
        };
        if is_allowed {
            encoded.push(character);
        } else {
            for byte in character.encode_utf8(&mut [0; 4]).bytes() {
                let _ = write!(encoded, "%{byte:02X}");
            }
        }
    }
    encoded
}

/// Undoes percent-encoding.
pub fn decode(text: &str) -> String {
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while let [first, tail @ ..] = rest {
        let digits = tail.get(..2).and_then(|digits| str::from_utf8(digits).ok());
        let escaped =
            digits.filter(|_| *first == b'%').and_then(|it| u8::from_str_radix(it, 16).ok());
        bytes.push(escaped.unwrap_or(*first));
        rest = if escaped.is_some() { &tail[2..] } else { tail };
    }
    String::from_utf8_lossy(&bytes).into()
}

/// The file that a `file:` IRI names on this machine.
pub fn local_path(iri: &str) -> Option<PathBuf> {
    let path = iri.strip_prefix("file:")?;
    let path = path.strip_prefix("//localhost").or(path.strip_prefix("//")).unwrap_or(path);
    // Anything else names a host.
    let rest = path.strip_prefix('/').filter(|rest| !decode(rest).starts_with(['/', '\\']))?;
    Some(decode(if cfg!(windows) { rest } else { path }).into())
}
