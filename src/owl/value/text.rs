//! The subtypes of `xsd:string`, and XML as text.

use std::ops::RangeInclusive;

/// The characters that may start an XML name, and those that may only follow (XML 1.0, section 2.3).
pub const NAME_START: [RangeInclusive<char>; 16] = [
    ':'..=':',
    'A'..='Z',
    '_'..='_',
    'a'..='z',
    '\u{C0}'..='\u{D6}',
    '\u{D8}'..='\u{F6}',
    '\u{F8}'..='\u{2FF}',
    '\u{370}'..='\u{37D}',
    '\u{37F}'..='\u{1FFF}',
    '\u{200C}'..='\u{200D}',
    '\u{2070}'..='\u{218F}',
    '\u{2C00}'..='\u{2FEF}',
    '\u{3001}'..='\u{D7FF}',
    '\u{F900}'..='\u{FDCF}',
    '\u{FDF0}'..='\u{FFFD}',
    '\u{10000}'..='\u{EFFFF}',
];
pub const NAME_REST: [RangeInclusive<char>; 5] =
    ['-'..='.', '0'..='9', '\u{B7}'..='\u{B7}', '\u{300}'..='\u{36F}', '\u{203F}'..='\u{2040}'];

/// `xsd:string` and the datatypes below it. Each lies within the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum StringKind {
    Any,
    Normalized,
    Token,
    NameToken,
    Name,
    LocalName,
    Language,
}

impl StringKind {
    pub fn contains(self, text: &str) -> bool {
        let is_start = |c: char| NAME_START.iter().any(|range| range.contains(&c));
        let is_name = |c: char| is_start(c) || NAME_REST.iter().any(|range| range.contains(&c));
        let is_subtag = |(position, tag): (usize, &str)| {
            let fits = |c: char| c.is_ascii_alphabetic() || position > 0 && c.is_ascii_digit();
            (1..=8).contains(&tag.len()) && tag.chars().all(fits)
        };
        match self {
            Self::Any => true,
            Self::Normalized => !text.contains(['\n', '\r', '\t']),
            Self::Token => collapse(text) == text,
            Self::NameToken => !text.is_empty() && text.chars().all(is_name),
            Self::Name => text.starts_with(is_start) && text.chars().all(is_name),
            Self::LocalName => Self::Name.contains(text) && !text.contains(':'),
            Self::Language => text.split('-').enumerate().all(is_subtag),
        }
    }

    /// The same strings, as an XML Schema regular expression.
    pub fn pattern(self) -> &'static str {
        match self {
            Self::Any => r"[\s\S]*",
            Self::Normalized => r"[^\n\r\t]*",
            Self::Token => r"(\S+( \S+)*)?",
            Self::NameToken => r"\c+",
            Self::Name => r"\i\c*",
            Self::LocalName => r"[\i-[:]][\c-[:]]*",
            Self::Language => "[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*",
        }
    }
}

/// Without XML white space at the ends, and with one space for each run of it.
pub fn collapse(text: &str) -> String {
    let words = text.split([' ', '\n', '\r', '\t']).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ")
}

/// The bytes of XPath's `fn:substring`, which counts characters from 1 and rounds its arguments.
pub fn substring(text: &str, start: f64, length: Option<f64>) -> std::ops::Range<usize> {
    let start = (start + 0.5).floor();
    let end = length.map_or(f64::INFINITY, |length| start + (length + 0.5).floor());
    let offset = |position: f64| {
        text.char_indices().nth((position - 1.0) as usize).map_or(text.len(), |(offset, _)| offset)
    };
    if start < end { offset(start)..offset(end) } else { 0..0 }
}

/// With attributes in order, and empty elements written out.
pub fn canonical_xml(text: &str) -> Option<String> {
    use quick_xml::events::Event;
    let (mut reader, mut canonical) = (quick_xml::Reader::from_str(text), String::new());
    reader.config_mut().expand_empty_elements = true;
    loop {
        match reader.read_event().ok()? {
            Event::Eof => return Some(canonical),
            Event::Start(tag) => {
                let attributes = tag.attributes().map(|attribute| {
                    attribute.ok().and_then(|it| Some((it.key, it.unescape_value().ok()?)))
                });
                let mut attributes = attributes.collect::<Option<Vec<_>>>()?;
                attributes.sort();
                canonical += &format!("<{:?} {attributes:?}>", tag.name());
            }
            Event::Text(text) => canonical += &format!("{:?}", text.unescape().ok()?),
            other => canonical += &format!("{other:?}"),
        }
    }
}
