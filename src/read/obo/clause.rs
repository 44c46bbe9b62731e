//! One line of an OBO file: `tag: values [references] {qualifiers} ! comment`.

use smallvec::SmallVec;
use std::borrow::Cow;

pub type Text<'a> = Cow<'a, str>;

#[derive(Debug, Default)]
pub struct Clause<'a> {
    pub tag: &'a str,
    /// At least as many as the tag needs.
    pub values: SmallVec<[Text<'a>; 3]>,
    /// Whether the value of a `property_value` is in quotes.
    pub is_quoted: bool,
    pub references: Vec<Text<'a>>,
    pub qualifiers: Vec<(Text<'a>, Text<'a>)>,
}

/// The result of scanning, or what was expected.
type Scanned<T> = Result<T, &'static str>;

impl<'a> Clause<'a> {
    /// The error has the offset in `line`, and what was expected there.
    pub fn parse(line: &'a str) -> Result<Self, (usize, &'static str)> {
        let (tag, rest) = line.split_once(':').ok_or((0, "a tag and a colon"))?;
        let tag = tag.trim();
        if tag.is_empty() || tag.contains([' ', '\t', '"']) {
            return Err((0, "a tag and a colon"));
        }
        let (mut clause, mut scanner) = (Self { tag, ..Self::default() }, Scanner(rest));
        let scanned = clause.scan(&mut scanner).and_then(|()| scanner.end(&mut clause.qualifiers));
        scanned.map(|()| clause).map_err(|expected| (line.len() - scanner.0.len(), expected))
    }

    pub fn qualifier(&self, name: &str) -> Option<&str> {
        self.qualifiers.iter().find(|(key, _)| key == name).map(|(_, value)| &**value)
    }

    pub fn is_flag(&self) -> bool {
        FLAGS.contains(&self.tag)
    }

    pub fn is_true(&self) -> bool {
        self.values[0] == "true"
    }

    fn scan(&mut self, line: &mut Scanner<'a>) -> Scanned<()> {
        // The tags of OBO 1.0 that have a successor.
        let scope = match self.tag {
            "exact_synonym" => Some("EXACT"),
            "narrow_synonym" => Some("NARROW"),
            "broad_synonym" => Some("BROAD"),
            "related_synonym" => Some("RELATED"),
            _ => None,
        };
        self.tag = match self.tag {
            _ if scope.is_some() => "synonym",
            "xref_analog" | "xref_unknown" => "xref",
            "inverse_of_on_instance_level" => "inverse_of",
            "instance_level_is_transitive" => "is_transitive",
            "is_metadata" => "is_metadata_tag",
            other => other,
        };
        let values = &mut self.values;
        match self.tag {
            "id" | "is_a" | "alt_id" | "namespace" | "subset" | "equivalent_to" | "domain"
            | "disjoint_from" | "replaced_by" | "consider" | "inverse_of" | "transitive_over"
            | "range" | "instance_of" => values.push(line.id()?),
            "intersection_of" | "union_of" => {
                values.push(line.id()?);
                values.extend(line.id().ok());
            }
            "relationship" => values.extend([line.id()?, line.id()?]),
            "holds_over_chain" | "equivalent_to_chain" => {
                values.extend([line.id()?, line.id()?]);
                values.extend(std::iter::from_fn(|| line.id().ok()));
            }
            "def" | "expand_assertion_to" | "expand_expression_to" => {
                values.push(line.quoted()?);
                line.references(&mut self.references)?;
            }
            "synonym" => {
                values.push(line.quoted()?);
                values.extend(scope.map(Text::from));
                while values.len() < 3 && !matches!(line.peek(), None | Some(b'[' | b'{' | b'!')) {
                    values.push(line.until(|it| ends_id(it) || it == b'['));
                }
                line.references(&mut self.references)?;
            }
            "xref" => {
                line.peek();
                values.push(line.text(|it| matches!(it, b'"' | b'!')));
                values.extend((line.peek() == Some(b'"')).then(|| line.quoted()).transpose()?);
            }
            "property_value" => {
                values.push(line.word()?);
                self.is_quoted = line.peek() == Some(b'"');
                values.push(line.word()?);
                values.extend(line.word().ok());
            }
            "subsetdef" | "synonymtypedef" => {
                values.extend([line.id()?, line.quoted()?]);
                values.extend(line.id().ok());
            }
            "idspace" => {
                values.extend([line.id()?, line.id()?]);
                values.extend(line.word().ok());
            }
            "owl-axioms" => values.push(line.until(|_| false)),
            tag if FLAGS.contains(&tag) => {
                line.peek();
                let value = ["true", "false"].into_iter().find(|it| line.0.starts_with(it));
                let value = value.ok_or("true or false")?;
                line.0 = &line.0[value.len()..];
                values.push(value.into());
            }
            _ => {
                line.peek();
                values.push(line.text(|it| it == b'!'));
            }
        }
        Ok(())
    }
}

/// The tags whose value is true or false.
const FLAGS: [&str; 13] = [
    "is_obsolete",
    "is_anonymous",
    "builtin",
    "is_anti_symmetric",
    "is_cyclic",
    "is_reflexive",
    "is_symmetric",
    "is_asymmetric",
    "is_transitive",
    "is_functional",
    "is_inverse_functional",
    "is_metadata_tag",
    "is_class_level",
];

fn ends_id(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'!' | b'{')
}

/// The rest of a line.
#[derive(Clone, Copy)]
struct Scanner<'a>(&'a str);

impl<'a> Scanner<'a> {
    /// Skips blanks.
    fn peek(&mut self) -> Option<u8> {
        self.0 = self.0.trim_start();
        self.0.bytes().next()
    }

    fn eat(&mut self, sign: u8) -> bool {
        let is_there = self.peek() == Some(sign);
        self.0 = &self.0[is_there.into()..];
        is_there
    }

    /// The offset of the first ASCII character from `at` on that `ends` and has no backslash before it.
    fn find(&self, mut at: usize, ends: impl Fn(u8) -> bool) -> usize {
        let bytes = self.0.as_bytes();
        while at < bytes.len() && !ends(bytes[at]) {
            at += if bytes[at] == b'\\' { 2 } else { 1 };
        }
        at.min(bytes.len())
    }

    fn take(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.0) = self.0.split_at(length);
        taken
    }

    fn until(&mut self, ends: impl Fn(u8) -> bool) -> Text<'a> {
        unescape(self.take(self.find(0, ends)))
    }

    /// Text without quotes. A brace is part of it unless it opens the line's qualifiers.
    fn text(&mut self, ends: impl Fn(u8) -> bool) -> Text<'a> {
        /// Each try may scan the rest of the line.
        const BRACES_TRIED: usize = 16;
        let (mut end, mut tries) = (self.find(0, |it| it == b'{' || ends(it)), 0);
        while self.0[end..].starts_with('{') && Self(&self.0[end..]).end(&mut Vec::new()).is_err() {
            tries += 1;
            end = self.find(end + 1, |it| it == b'{' && tries < BRACES_TRIED || ends(it));
        }
        unescape(self.take(end).trim_end())
    }

    fn id(&mut self) -> Scanned<Text<'a>> {
        self.peek();
        Some(self.until(ends_id)).filter(|id| !id.is_empty()).ok_or("an identifier")
    }

    fn quoted(&mut self) -> Scanned<Text<'a>> {
        self.eat(b'"').then_some(()).ok_or("a text in quotes")?;
        let text = self.until(|it| it == b'"');
        self.eat(b'"').then_some(text).ok_or("a closing quote")
    }

    fn word(&mut self) -> Scanned<Text<'a>> {
        if self.peek() == Some(b'"') { self.quoted() } else { self.id() }
    }

    /// An optional list. OWL has no place for the descriptions and qualifiers of its entries.
    fn references(&mut self, all: &mut Vec<Text<'a>>) -> Scanned<()> {
        if !self.eat(b'[') {
            return Ok(());
        }
        while !self.eat(b']') {
            let ends = |it| matches!(it, b',' | b']' | b'"' | b'{');
            let mut end = self.find(0, ends);
            // Addresses hold commas, so only one before a blank parts two entries.
            while matches!(self.0.as_bytes()[end..], [b',', next, ..] if !next.is_ascii_whitespace())
            {
                end = self.find(end + 1, ends);
            }
            all.extend(Some(unescape(self.take(end).trim_end())).filter(|it| !it.is_empty()));
            if self.peek() == Some(b'"') {
                self.quoted()?;
            }
            self.qualifiers(&mut Vec::new())?;
            if !self.eat(b',') && self.peek() != Some(b']') {
                return Err("a comma or ]");
            }
        }
        Ok(())
    }

    fn qualifiers(&mut self, all: &mut Vec<(Text<'a>, Text<'a>)>) -> Scanned<()> {
        while self.eat(b'{') {
            loop {
                self.peek();
                let name = self.until(|it| matches!(it, b'=' | b' ' | b'\t' | b'}' | b'{'));
                if name.is_empty() || !self.eat(b'=') {
                    return Err("a qualifier, such as source=\"…\"");
                }
                let value = match self.peek() {
                    Some(b'"') => self.quoted()?,
                    _ => self.until(|it| matches!(it, b' ' | b'\t' | b',' | b'}')),
                };
                all.push((name, value));
                if !self.eat(b',') {
                    break;
                }
            }
            self.eat(b'}').then_some(()).ok_or("a comma or }")?;
        }
        Ok(())
    }

    fn end(&mut self, qualifiers: &mut Vec<(Text<'a>, Text<'a>)>) -> Scanned<()> {
        self.qualifiers(qualifiers)?;
        matches!(self.peek(), None | Some(b'!')).then_some(()).ok_or("the end of the line")
    }
}

fn unescape(written: &str) -> Text<'_> {
    if !written.contains('\\') {
        return written.into();
    }
    let (mut text, mut characters) = (String::with_capacity(written.len()), written.chars());
    while let Some(character) = characters.next() {
        match (character == '\\').then(|| characters.next()) {
            None => text.push(character),
            Some(Some('n')) => text.push('\n'),
            Some(Some('t')) => text.push('\t'),
            Some(Some('W')) => text.push(' '),
            Some(other) => text.extend(other),
        }
    }
    text.into()
}
