//! Tells a document's syntax from its first bytes. The extension only breaks ties.

use super::stream::first_line;
use super::turtle::{Piece, Stop};
use memchr::memmem;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    NTriples,
    NQuads,
    /// N-Triples so far, which may go on as N-Quads or as Turtle.
    Lines,
    /// Turtle, or TriG, which includes it.
    Turtle,
    /// RDF/XML or OWL/XML, as the root element says.
    Xml,
    JsonLd,
    Functional,
    Manchester,
    Krss,
    Obo,
    Rules,
}

const LONG_QUOTES: [&[u8]; 2] = [b"\"\"\"", b"'''"];

pub const WEB_PAGE: &str = "this is a web page (html), not an ontology or data; \
    download the raw file, not the page that shows it";

/// The syntax, or why there is none.
pub fn detect(head: &[u8], extension: &str) -> Result<Syntax, &'static str> {
    let text = String::from_utf8_lossy(skip_comments(head));
    let starts =
        |start: &str| text.get(..start.len()).is_some_and(|it| it.eq_ignore_ascii_case(start));
    let word = &text[..text.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(text.len())];
    let after_word = &text[word.len()..];
    Ok(match word {
        _ if extension == "rules" => Syntax::Rules,
        _ if starts("<!doctype html") || starts("<html") => return Err(WEB_PAGE),
        _ if starts("PK\x03\x04") => return Err("this is a zip archive; unpack it first"),
        _ if head.get(257..262) == Some(b"ustar") && head.contains(&0) => {
            return Err("this is a tar archive; unpack it first");
        }
        _ if starts("version https://git-lfs") => {
            return Err("this is a Git LFS pointer, not the file itself; run `git lfs pull`");
        }
        _ if head.iter().take(16).any(|&byte| byte == 0) => return Err("this is not a text file"),
        _ if super::obo::is_obo(&text) => Syntax::Obo,
        "Prefix" | "Ontology" if skip_comments(after_word.as_bytes()).starts_with(b"(") => {
            Syntax::Functional
        }
        "Prefix" | "Ontology" | "Class" | "ObjectProperty" | "DataProperty" | "Individual"
            if after_word.starts_with(':') =>
        {
            Syntax::Manchester
        }
        _ if is_xml(&text) => Syntax::Xml,
        _ if is_json(&text) => Syntax::JsonLd,
        _ if starts("@prefix") || starts("@base") || starts("prefix ") || starts("base ") => {
            Syntax::Turtle
        }
        _ if matches!(extension, "ttl" | "turtle" | "trig" | "n3") => Syntax::Turtle,
        _ if extension == "obo" => Syntax::Obo,
        _ if extension == "krss" || starts(";") || is_lisp(&text) => Syntax::Krss,
        _ if matches!(extension, "nq" | "nquads") => Syntax::NQuads,
        _ => match (line_based(head), extension) {
            (Some(_), "nt" | "ntriples") => Syntax::NQuads,
            (Some(syntax), _) => syntax,
            (None, "nt" | "ntriples") => Syntax::NTriples,
            (None, "ofn") if !text.is_empty() => Syntax::Functional,
            (None, "omn") => Syntax::Manchester,
            (None, _) => Syntax::Turtle,
        },
    })
}

fn skip_comments(mut bytes: &[u8]) -> &[u8] {
    loop {
        bytes = bytes.trim_ascii_start();
        if !bytes.starts_with(b"#") {
            return bytes;
        }
        bytes = &bytes[first_line(bytes).1..];
    }
}

/// A root element has attributes, so a space comes before its `>`; an IRI has none.
fn is_xml(text: &str) -> bool {
    let Some(tag) = text.strip_prefix('<').filter(|tag| !tag.starts_with('<')) else {
        return false;
    };
    let name = tag.split(|c: char| c == '>' || c.is_ascii_whitespace()).next().unwrap_or(tag);
    let is_name = !name.contains(['/', '#']) && !tag[name.len()..].starts_with('>');
    tag.starts_with(['?', '!']) || is_name && tag.contains('=')
}

fn is_json(text: &str) -> bool {
    let inner = text.strip_prefix('[').unwrap_or(text).trim_start();
    inner.strip_prefix('{').is_some_and(|object| object.trim_start().starts_with(['"', '}']))
        || text.starts_with('[') && inner.trim_end() == "]"
}

fn is_lisp(text: &str) -> bool {
    text.strip_prefix('(').is_some_and(|form| form.trim_start().starts_with(char::is_alphabetic))
}

/// N-Triples or N-Quads, if the first lines are that: all but a few that are no Turtle either.
fn line_based(head: &[u8]) -> Option<Syntax> {
    let (mut good, mut bad, mut syntax) = (0, 0, Syntax::Lines);
    let mut piece = Piece::default();
    let lines = head.split_inclusive(|&byte| byte == b'\n' || byte == b'\r');
    for line in lines.map(<[u8]>::trim_ascii).filter(|line| !line.is_empty()).take(200) {
        match piece.parse_line(line, true, None) {
            Stop::None => {
                good += piece.len();
                if piece.has_graph() {
                    syntax = Syntax::NQuads;
                }
            }
            _ if is_turtle(line) => return None,
            _ => bad += 1,
        }
    }
    (good > bad).then_some(syntax)
}

/// Whether a line that is no N-Quads is Turtle, rather than a slip.
pub fn is_turtle(line: &[u8]) -> bool {
    let line = line.trim_ascii();
    let starts =
        |start: &[u8]| line.get(..start.len()).is_some_and(|it| it.eq_ignore_ascii_case(start));
    line.ends_with(b";")
        || starts(b"@")
        || starts(b"prefix ")
        || LONG_QUOTES.iter().any(|quotes| memmem::find(line, quotes).is_some())
        || Piece::are_statements(line)
}

/// Whether lines that start as N-Triples may open a string of Turtle that spans lines.
pub fn may_open_long_string(lines: &[u8]) -> bool {
    LONG_QUOTES.iter().any(|quotes| {
        let mut rest = lines;
        while let Some(at) = memmem::find(rest, quotes) {
            let start = memchr::memrchr2(b'\n', b'\r', &rest[..at]).map_or(0, |end| end + 1);
            let (line, after) = rest[start..].split_at(first_line(&rest[start..]).1);
            if !matches!(Piece::default().parse_line(line.trim_ascii(), true, None), Stop::None) {
                return true;
            }
            rest = after;
        }
        false
    })
}
