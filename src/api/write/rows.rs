//! Rows in the formats of SPARQL 1.2 results, and triples as N-Triples, from the canonical texts.

use super::Format;
use crate::sparql::{Form, UNBOUND};
use crate::term::vocabulary::XSD;
use crate::term::{LiteralParts, Rows, TermId, TermKind, Terms, split_tag, split_triple};
use quick_xml::escape::escape;
use rayon::prelude::*;
use std::fmt::Write as _;
use std::io::{self, Write};

const ROWS_PER_TASK: usize = 1024;
const XML_START: &str =
    r#"<?xml version="1.0"?><sparql xmlns="http://www.w3.org/2005/sparql-results#">"#;

/// Takes the rows of one result in any number of parts. It writes nothing before the first.
pub struct RowWriter<'a> {
    format: Format,
    form: &'a Form,
    rows: usize,
    /// Whether a spreadsheet would run one of the cells of a CSV as a formula.
    pub has_formula: bool,
}

/// The text of some rows.
#[derive(Default)]
struct Part {
    text: String,
    has_formula: bool,
}

impl<'a> RowWriter<'a> {
    /// `format` must suit `form`, and for triples be N-Triples.
    pub fn new(format: Format, form: &'a Form) -> Self {
        Self { format, form, rows: 0, has_formula: false }
    }

    fn names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let variables = if let Form::Table(variables) = self.form { &variables[..] } else { &[] };
        variables.iter().map(|variable| variable.as_str())
    }

    fn head(&self) -> String {
        let list = |show: fn(&str) -> String, separator| {
            Vec::from_iter(self.names().map(show)).join(separator)
        };
        match self.format {
            Format::Tsv => list(|it| format!("?{it}"), "\t") + "\n",
            Format::Csv | Format::GuardedCsv => list(|it| it.into(), ",") + "\r\n",
            Format::Json => format!(
                r#"{{"head":{{"vars":[{}]}},"results":{{"bindings":["#,
                list(|it| format!("\"{it}\""), ",")
            ),
            Format::Xml => format!(
                "{XML_START}<head>{}</head><results>",
                list(|it| format!("<variable name=\"{it}\"/>"), "")
            ),
            _ => String::new(),
        }
    }

    /// On a thread of a pool, it uses the others too.
    pub fn write(&mut self, rows: &Rows, terms: &Terms, out: &mut dyn Write) -> io::Result<()> {
        if self.rows == 0 && rows.len > 0 && *self.form != Form::Boolean {
            out.write_all(self.head().as_bytes())?;
        }
        let is_parallel = rayon::current_thread_index().is_some();
        let wave = ROWS_PER_TASK * if is_parallel { 4 * rayon::current_num_threads() } else { 1 };
        for first in (0..rows.len).step_by(wave).filter(|_| *self.form != Form::Boolean) {
            let end = rows.len.min(first + wave);
            let part = |start: usize| {
                let (mut part, mut text) = (Part::default(), String::new());
                for row in start..end.min(start + ROWS_PER_TASK) {
                    self.row(rows.row(row), self.rows + row == 0, terms, &mut text, &mut part);
                }
                part
            };
            let parts = match is_parallel {
                true => (first..end).into_par_iter().step_by(ROWS_PER_TASK).map(part).collect(),
                false => vec![part(first)],
            };
            for part in parts {
                self.has_formula |= part.has_formula;
                out.write_all(part.text.as_bytes())?;
            }
        }
        self.rows += rows.len;
        Ok(())
    }

    pub fn finish(&self, out: &mut dyn Write) -> io::Result<()> {
        let (head, holds) =
            (if self.rows == 0 { self.head() } else { String::new() }, self.rows > 0);
        match (self.form, self.format) {
            (Form::Boolean, Format::Json) => writeln!(out, r#"{{"head":{{}},"boolean":{holds}}}"#),
            (Form::Boolean, Format::Xml) => {
                writeln!(out, "{XML_START}<head></head><boolean>{holds}</boolean></sparql>")
            }
            (Form::Boolean, _) => writeln!(out, "{holds}"),
            (_, Format::Json) => writeln!(out, "{head}]}}}}"),
            (_, Format::Xml) => writeln!(out, "{head}</results></sparql>"),
            _ => out.write_all(head.as_bytes()),
        }?;
        out.flush()
    }

    /// `text` is scratch space.
    fn row(
        &self,
        cells: &[TermId],
        is_first: bool,
        terms: &Terms,
        text: &mut String,
        part: &mut Part,
    ) {
        let (out, mut names, mut is_empty) = (&mut part.text, self.names(), true);
        let [start, separator, end] = match self.format {
            Format::Tsv => ["", "\t", "\n"],
            Format::Csv | Format::GuardedCsv => ["", ",", "\r\n"],
            Format::Json => [if is_first { "{" } else { ",{" }, "", "}"],
            Format::Xml => ["<result>", "", "</result>"],
            _ => ["", " ", " .\n"],
        };
        out.push_str(start);
        for (position, &id) in cells.iter().enumerate() {
            out.push_str(if position > 0 { separator } else { "" });
            let name = names.next().unwrap_or_default();
            if id == UNBOUND {
                continue;
            }
            text.clear();
            terms.write(id, text);
            match self.format {
                Format::Tsv => out.push_str(abbreviated(text)),
                Format::Csv | Format::GuardedCsv => {
                    part.has_formula |= csv(text, self.format == Format::GuardedCsv, out)
                }
                Format::Json => {
                    out.extend([if is_empty { "\"" } else { ",\"" }, name, "\":"]);
                    json(text, out);
                }
                Format::Xml => {
                    out.extend(["<binding name=\"", name, "\">"]);
                    xml(text, out);
                    out.push_str("</binding>");
                }
                _ => out.push_str(text),
            }
            is_empty = false;
        }
        out.push_str(end);
    }
}

/// A number or a truth value as Turtle writes it, if it reads back as the same literal.
fn abbreviated(text: &str) -> &str {
    let Some(LiteralParts { escaped: value, datatype, .. }) = LiteralParts::of(text) else {
        return text;
    };
    let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let is_integer = |text: &str| {
        text.strip_prefix(['+', '-']).or(Some(text)).is_some_and(|it| !it.is_empty() && digits(it))
    };
    let unsigned = value.strip_prefix(['+', '-']).unwrap_or(value);
    let is_short = match datatype.strip_prefix(XSD) {
        Some("boolean") => matches!(value, "true" | "false"),
        Some("integer") => is_integer(value),
        Some("decimal") => {
            unsigned.split_once('.').is_some_and(|(a, b)| digits(a) && digits(b) && !b.is_empty())
        }
        Some("double") => unsigned.split_once(['e', 'E']).is_some_and(|(mantissa, exponent)| {
            let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
            digits(whole)
                && digits(fraction)
                && whole.len() + fraction.len() > 0
                && is_integer(exponent)
        }),
        _ => false,
    };
    if is_short { value } else { text }
}

/// Whether a spreadsheet would run a cell with this text as a formula.
pub fn is_formula(text: &str) -> bool {
    text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r'])
        && !text.parse::<f64>().is_ok_and(f64::is_finite)
}

/// Says whether the cell is a formula.
fn csv(text: &str, is_guarded: bool, out: &mut String) -> bool {
    let value = match (LiteralParts::of(text), TermKind::of(text)) {
        (Some(parts), _) => parts.value(),
        (_, TermKind::Iri) => text[1..text.len() - 1].into(),
        _ => text.into(),
    };
    let is_formula = is_formula(&value);
    let guard = if is_formula && is_guarded { "'" } else { "" };
    match value.contains(['"', ',', '\n', '\r']) {
        true => out.extend(["\"", guard, &value.replace('"', "\"\""), "\""]),
        false => out.extend([guard, &value]),
    }
    is_formula && !is_guarded
}

fn json(text: &str, out: &mut String) {
    let member = |name: &str, value: &str, out: &mut String| {
        out.extend([",\"", name, "\":"]);
        match value.bytes().any(|byte| byte < b' ' || byte == b'"' || byte == b'\\') {
            true => _ = write!(out, "{}", serde_json::Value::from(value)),
            false => out.extend(["\"", value, "\""]),
        }
    };
    if let Some(parts) = LiteralParts::of(text) {
        out.push_str(r#"{"type":"literal""#);
        member("value", &parts.value(), out);
        attributes(parts).for_each(|(name, value)| member(name, value, out));
    } else if let Some(parts) = split_triple(text) {
        out.push_str(r#"{"type":"triple","value":"#);
        for (start, part) in
            [r#"{"subject":"#, r#","predicate":"#, r#","object":"#].into_iter().zip(parts)
        {
            out.push_str(start);
            json(part, out);
        }
        out.push('}');
    } else {
        let (kind, name) = node(text);
        out.extend([r#"{"type":""#, kind, "\""]);
        member("value", name, out);
    }
    out.push('}');
}

fn xml(text: &str, out: &mut String) {
    if let Some(parts) = LiteralParts::of(text) {
        out.push_str("<literal");
        for (name, value) in attributes(parts) {
            out.extend([" ", name, "=\"", &escape(value), "\""]);
            if name == "its:dir" {
                out.push_str(r#" xmlns:its="http://www.w3.org/2005/11/its" its:version="2.0""#);
            }
        }
        out.push('>');
        // A parser may trim white space at the ends, and reads a bare carriage return as a line feed.
        let (value, blanks) = (escape(parts.value()), [' ', '\t', '\n', '\r']);
        let inner = value.len() - value.trim_start_matches(blanks).len()
            ..value.trim_end_matches(blanks).len();
        for (offset, character) in value.char_indices() {
            match character == '\r' || !inner.contains(&offset) {
                true => _ = write!(out, "&#{};", u32::from(character)),
                false => out.push(character),
            }
        }
        out.push_str("</literal>");
    } else if let Some(parts) = split_triple(text) {
        out.push_str("<triple>");
        for (name, part) in ["subject", "predicate", "object"].into_iter().zip(parts) {
            out.extend(["<", name, ">"]);
            xml(part, out);
            out.extend(["</", name, ">"]);
        }
        out.push_str("</triple>");
    } else {
        let (kind, name) = node(text);
        out.extend(["<", kind, ">", &escape(name), "</", kind, ">"]);
    }
}

/// What JSON and XML call an IRI or a blank node, and its name.
fn node(text: &str) -> (&'static str, &str) {
    text.strip_prefix("_:")
        .map_or_else(|| ("uri", &text[1..text.len() - 1]), |label| ("bnode", label))
}

fn attributes(parts: LiteralParts<'_>) -> impl Iterator<Item = (&'static str, &str)> {
    let (language, direction) = split_tag(parts.tag);
    let all = [("xml:lang", language), ("its:dir", direction), ("datatype", parts.datatype)];
    all.into_iter().filter(|(_, value)| !value.is_empty())
}
