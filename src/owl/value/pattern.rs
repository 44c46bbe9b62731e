//! The regular expressions of XML Schema (part 2, appendix G) and of XPath (Functions and Operators,
//! section 5.6), translated to the syntax of the `regex` crates.

use super::text::{NAME_REST, NAME_START};
use std::iter::Peekable;
use std::ops::RangeInclusive;
use std::str::Chars;
use std::sync::{Arc, Mutex, PoisonError};

const MAX_NESTING: usize = 64;
const CATEGORIES: &str = "L Lu Ll Lt Lm Lo M Mn Mc Me N Nd Nl No P Pc Pd Ps Pe Pi Pf Po Z Zs Zl Zp \
                          S Sm Sc Sk So C Cc Cf Co Cn";

/// The `xsd:pattern` facet. It matches whole strings.
#[derive(Clone, Debug)]
pub struct SchemaPattern(regex::Regex);

impl SchemaPattern {
    /// `None` if the pattern is invalid or too large.
    pub fn new(pattern: &str) -> Option<Self> {
        let translated = Translator::new(pattern, None).translate()?;
        regex::Regex::new(&format!("^(?:{translated})$")).ok().map(Self)
    }

    pub fn is_match(&self, text: &str) -> bool {
        self.0.is_match(text)
    }

    /// In the syntax of the `regex` crates.
    pub fn translated(&self) -> &str {
        self.0.as_str()
    }
}

impl PartialEq for SchemaPattern {
    fn eq(&self, other: &Self) -> bool {
        self.translated() == other.translated()
    }
}

/// The pattern of `fn:matches` and `fn:replace`. Only back-references make it backtrack, and then
/// `None` means that it gave up.
#[derive(Debug)]
pub struct XPathRegex {
    regex: fancy_regex::Regex,
    is_literal: bool,
}

impl XPathRegex {
    /// `None` if the pattern or a flag is invalid.
    pub fn new(pattern: &str, flags: &str) -> Option<Self> {
        let is_literal = flags.contains('q');
        let translated = match is_literal {
            true => pattern.chars().map(escaped).collect(),
            false => Translator::new(pattern, Some(flags)).translate()?,
        };
        let mode = |flag| if flags.contains(flag) { format!("(?{flag})") } else { String::new() };
        let regex = fancy_regex::Regex::new(&(mode('i') + &mode('m') + &translated)).ok()?;
        flags.chars().all(|flag| "smixq".contains(flag)).then_some(Self { regex, is_literal })
    }

    pub fn is_match(&self, text: &str) -> Option<bool> {
        self.regex.is_match(text).ok()
    }

    /// `None` too where the pattern matches the empty string, or the replacement is invalid.
    pub fn replace(&self, text: &str, replacement: &str) -> Option<String> {
        if self.is_match("")? {
            return None;
        }
        let (mut result, mut end) = (String::new(), 0);
        for captures in self.regex.captures_iter(text) {
            let captures = captures.ok()?;
            let whole = captures.get(0)?;
            result += &text[std::mem::replace(&mut end, whole.end())..whole.start()];
            let mut characters = replacement.chars().peekable();
            while let Some(character) = characters.next() {
                match character {
                    '\\' if !self.is_literal => {
                        result.push(characters.next_if(|&c| "\\$".contains(c))?)
                    }
                    '$' if !self.is_literal => {
                        let group =
                            group_number(characters.next()?, &mut characters, captures.len())?;
                        result += captures.get(group).map_or("", |group| group.as_str());
                    }
                    other => result.push(other),
                }
            }
        }
        Some(result + &text[end..])
    }
}

/// The latest pattern with its flags, compiled.
#[derive(Debug, Default)]
pub struct LatestRegex(Mutex<Option<([String; 2], Arc<XPathRegex>)>>);

impl LatestRegex {
    pub fn get(&self, pattern: &str, flags: &str) -> Option<Arc<XPathRegex>> {
        let mut latest = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if latest.as_ref().is_none_or(|latest| latest.0 != [pattern, flags]) {
            *latest =
                Some(([pattern.into(), flags.into()], Arc::new(XPathRegex::new(pattern, flags)?)));
        }
        latest.as_ref().map(|latest| latest.1.clone())
    }
}

/// Further digits belong to the number for as long as it stays below `groups`.
fn group_number(first: char, rest: &mut Peekable<Chars<'_>>, groups: usize) -> Option<usize> {
    let mut number = first.to_digit(10)? as usize;
    while let Some(digit) = rest.peek().and_then(|c| c.to_digit(10))
        && number * 10 + (digit as usize) < groups
    {
        number = number * 10 + digit as usize;
        rest.next();
    }
    Some(number)
}

fn escaped(character: char) -> String {
    match character.is_alphanumeric() {
        true => character.into(),
        false => format!(r"\x{{{:X}}}", character as u32),
    }
}

fn ranges(ranges: &[RangeInclusive<char>]) -> String {
    ranges.iter().map(|it| format!("{}-{}", escaped(*it.start()), escaped(*it.end()))).collect()
}

enum Escape {
    Character(char),
    Class(String),
}

struct Translator<'a> {
    rest: Peekable<Chars<'a>>,
    /// Present for XPath, which adds anchors, reluctant quantifiers and back-references.
    flags: Option<&'a str>,
    groups: usize,
}

impl<'a> Translator<'a> {
    fn new(pattern: &'a str, flags: Option<&'a str>) -> Self {
        Self { rest: pattern.chars().peekable(), flags, groups: 0 }
    }

    fn has_flag(&self, flag: char) -> bool {
        self.flags.is_some_and(|flags| flags.contains(flag))
    }

    fn takes(&mut self, character: char) -> bool {
        self.rest.next_if_eq(&character).is_some()
    }

    fn until(&mut self, end: char) -> Option<String> {
        let text = std::iter::from_fn(|| self.rest.next_if(|&c| c != end)).collect();
        self.takes(end).then_some(text)
    }

    fn translate(mut self) -> Option<String> {
        let (mut out, mut depth, mut is_after_atom) = (String::new(), 0, false);
        let is_xpath = self.flags.is_some();
        while let Some(character) = self.rest.next() {
            match character {
                ' ' | '\t' | '\n' | '\r' if self.has_flag('x') => continue,
                '?' | '*' | '+' | '{' if is_after_atom => {
                    out.push(character);
                    if character == '{' {
                        let counts = self.until('}')?;
                        let (least, most) = counts.split_once(',').unwrap_or((&counts, ""));
                        let least: u32 = least.parse().ok()?;
                        (most.is_empty() || most.parse::<u32>().ok()? >= least).then_some(())?;
                        out += &(counts + "}");
                    }
                    out.extend((is_xpath && self.takes('?')).then_some('?'));
                }
                '?' | '*' | '+' | '{' | '}' | ']' => return None,
                '(' if depth < MAX_NESTING => {
                    let is_plain = is_xpath && self.takes('?');
                    (!is_plain || self.takes(':')).then_some(())?;
                    out += if is_plain { "(?:" } else { "(" };
                    (depth, self.groups) = (depth + 1, self.groups + usize::from(!is_plain));
                }
                '(' => return None,
                ')' => {
                    depth = depth.checked_sub(1)?;
                    out.push(')');
                }
                '|' => out.push('|'),
                '^' | '$' if is_xpath => out += &format!("(?:{character})"),
                '.' => out += if self.has_flag('s') { "(?s:.)" } else { r"[^\n\r]" },
                '[' => out += &self.class(0)?,
                '\\' if is_xpath && matches!(self.rest.peek(), Some('1'..='9')) => {
                    let group = group_number(self.rest.next()?, &mut self.rest, self.groups + 1)?;
                    out += &format!(r"(?:\{group})");
                }
                '\\' => match self.escape()? {
                    Escape::Character(character) => out += &escaped(character),
                    // The flag `i` leaves categories and blocks as they are.
                    Escape::Class(class) => out += &format!("(?-i:{class})"),
                },
                other => out += &escaped(other),
            }
            is_after_atom = !"?*+{(|".contains(character);
        }
        (depth == 0).then_some(out)
    }

    /// The rest of a character class, after its `[`.
    fn class(&mut self, depth: usize) -> Option<String> {
        let (negation, mut items) = (if self.takes('^') { "^" } else { "" }, String::new());
        loop {
            let next = *self.rest.peek()?;
            match next {
                ']' if !items.is_empty() => {
                    self.rest.next();
                    return Some(format!("[{negation}{items}]"));
                }
                '-' if self.rest.clone().nth(1) == Some('[') && !items.is_empty() => {
                    self.rest.nth(1);
                    let removed = (depth < MAX_NESTING).then(|| self.class(depth + 1))??;
                    return self.takes(']').then(|| format!("[[{negation}{items}]--{removed}]"));
                }
                _ => {}
            }
            match self.member()? {
                Escape::Class(class) => items += &class,
                Escape::Character(first) => {
                    let is_range =
                        !matches!(self.rest.clone().nth(1), Some('[' | ']')) && self.takes('-');
                    let last = if is_range { self.member()? } else { Escape::Character(first) };
                    let Escape::Character(last) = last else { return None };
                    items += &ranges(&[first..=last]);
                }
            }
        }
    }

    fn member(&mut self) -> Option<Escape> {
        match self.rest.next()? {
            '[' | ']' => None,
            '\\' => self.escape(),
            other => Some(Escape::Character(other)),
        }
    }

    /// What follows a backslash.
    fn escape(&mut self) -> Option<Escape> {
        let letter = self.rest.next()?;
        let (items, is_complement) = match letter {
            'n' => return Some(Escape::Character('\n')),
            'r' => return Some(Escape::Character('\r')),
            't' => return Some(Escape::Character('\t')),
            _ if letter.is_ascii_punctuation() => return Some(Escape::Character(letter)),
            's' | 'S' => (r"\x20\t\n\r".into(), false),
            'd' | 'D' => (r"\p{Nd}".into(), false),
            'w' | 'W' => (r"\p{P}\p{Z}\p{C}".into(), true),
            'i' | 'I' => (ranges(&NAME_START), false),
            'c' | 'C' => (ranges(&NAME_START) + &ranges(&NAME_REST), false),
            'p' | 'P' if self.takes('{') => (property(&self.until('}')?)?, false),
            _ => return None,
        };
        let negation = if is_complement == letter.is_uppercase() { "" } else { "^" };
        Some(Escape::Class(format!("[{negation}{items}]")))
    }
}

/// A general category such as `Lu`, or a block such as `IsBasicLatin`.
fn property(name: &str) -> Option<String> {
    let Some(block) = name.strip_prefix("Is") else {
        return CATEGORIES.split(' ').any(|it| it == name).then(|| format!(r"\p{{{name}}}"));
    };
    let block = if block == "Greek" { "GreekandCoptic" } else { block };
    let mut blocks = ('\0'..=char::MAX).step_by(16).filter_map(unicode_blocks::find_unicode_block);
    let found = blocks.find(|it| it.name().chars().filter(|&c| c != ' ').eq(block.chars()))?;
    Some(ranges(&[char::from_u32(found.start())?..=char::from_u32(found.end())?]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn schema_patterns_follow_xml_schema() {
        for (pattern, inside, outside) in [
            (r"\w+", "a$é", "a_b"),
            (r"\S+", "10\u{a0}kg", "10 kg"),
            ("[a&&b~~]+", "a&b~", "c"),
            ("[A-Z-[IO]]", "A", "I"),
            ("[^a-c-[x]]", "y", "x"),
            ("[+-]?[-a]", "-a", "b"),
            ("^a$", "^a$", "a"),
            ("a|b", "b", "ab"),
            (".", "x", "\r"),
            (r"\i\c*", "हिन्दी", "m²"),
            (r"\p{IsGreek}\P{Lu}", "αb", "ab"),
            (r"(ab){2,3}\d", "abab٣", "ab3"),
        ] {
            let compiled = SchemaPattern::new(pattern).expect(pattern);
            assert!(compiled.is_match(inside) && !compiled.is_match(outside), "{pattern}");
        }
        for invalid in ["a**", "(a", "a)", "[]", "[z-a]", r"\b", "(?i)a", "a{2,1}", r"\p{Latin}"] {
            assert!(SchemaPattern::new(invalid).is_none(), "{invalid}");
        }
    }

    #[test]
    fn xpath_adds_anchors_groups_and_flags() {
        let matches = |pattern, flags, text| XPathRegex::new(pattern, flags)?.is_match(text);
        assert_eq!(matches(r"^(a|b)\1$", "", "bb"), Some(true));
        assert_eq!(matches(r"^(a|b)\1$", "", "ab"), Some(false));
        assert_eq!(matches("^A B$", "imx", "x\nab"), Some(true));
        assert_eq!(matches("a.", "q", "ab"), Some(false));
        let replace = |pattern, with| XPathRegex::new(pattern, "")?.replace("abc", with);
        assert_eq!(replace("(b)", r"$1_\$$10").as_deref(), Some("ab_$b0c"));
        assert_eq!(replace("x*", "y"), None);
    }
}
