//! The cells of strings, URIs and binary data.
//!
//! Without patterns only the length matters. With them, strings are explored breadth first through
//! the product of the patterns' automata. Each state of the product takes only as many strings as
//! are asked for: what follows any further one follows those too.

use super::cells::{Cell, Mentions, Visitor};
use super::space::Restriction;
use crate::hash::HashMap;
use crate::owl::value::{Datatype, SchemaPattern, StringKind, Value};
use regex_automata::hybrid::dfa::DFA;
use regex_automata::{Anchored, Input};
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind};
use std::collections::VecDeque;
use std::ops::ControlFlow::{self, Continue};

/// The longest probe, and the most bytes in all strings that are explored.
const MAX_BYTES: usize = 1 << 22;
const MAX_STRINGS_PER_STATE: u64 = 1 << 10;
/// The characters of XML 1.0.
const CHARACTERS: u64 = 1_112_033;

pub(super) fn visit_strings(
    mentions: &Mentions<'_>,
    wanted: u64,
    visit: Visitor<'_>,
) -> ControlFlow<()> {
    let (mut patterns, mut lengths, mut tags) = (Vec::new(), vec![0], Vec::new());
    for restriction in &mentions.restrictions {
        match restriction {
            Restriction::Pattern(pattern) => patterns.push(pattern.clone()),
            Restriction::Length { limit, .. } => lengths.extend([*limit, limit.saturating_add(1)]),
            Restriction::Language(range) if range != "*" => tags.push(format!("{range}-x-probe")),
            _ => {}
        }
    }
    for datatype in &mentions.datatypes {
        match datatype {
            Datatype::String(StringKind::Any) => {}
            Datatype::String(kind) => patterns.extend(SchemaPattern::new(kind.pattern())),
            Datatype::TaggedString | Datatype::PlainLiteral => tags.push("x-probe".into()),
            _ => {}
        }
    }
    let value = |text: &str| match mentions.primitive {
        Datatype::Binary(encoding) => Value::Binary(encoding, text.into()),
        Datatype::Uri => Value::Uri(text.into()),
        _ => Value::string(text),
    };
    // A tag can be extended without end, so each text has infinitely many tagged values.
    let mut visit_text = |text: &str, size: u64| {
        tags.iter().try_for_each(|tag| {
            visit(Cell::Like(Value::Text(text.into(), tag.clone()), u64::MAX))
        })?;
        match size {
            1 => mentions.visit_one(value(text), visit),
            _ => visit(Cell::Like(value(text), size.saturating_sub(mentions.listed.len() as u64))),
        }
    };
    lengths.push(1);
    lengths.sort_unstable();
    lengths.dedup();
    let longest = lengths[lengths.len() - 1];
    let is_whole = if patterns.is_empty() {
        let letters =
            if matches!(mentions.primitive, Datatype::Binary(_)) { 256 } else { CHARACTERS };
        for &length in lengths.iter().filter(|&&length| length <= MAX_BYTES) {
            let size =
                if length == longest { u64::MAX } else { letters.saturating_pow(length as u32) };
            visit_text(&"a".repeat(length), size)?;
        }
        longest <= MAX_BYTES
    } else {
        let needed = wanted.saturating_add(mentions.listed.len() as u64);
        let quota = needed.min(MAX_STRINGS_PER_STATE);
        let explorer = Explorer { patterns: &patterns, longest, quota, is_enough: quota == needed };
        explorer.run(&mut visit_text)?
    };
    if !is_whole {
        // One string of each subtype of `xsd:string`.
        for text in ["\n", " ", "a b", "1", ":", "_", "a"] {
            visit(Cell::Rest(value(text)))?;
        }
        tags.into_iter().try_for_each(|tag| visit(Cell::Rest(Value::Text(String::new(), tag))))?;
    }
    Continue(())
}

struct Explorer<'a> {
    patterns: &'a [SchemaPattern],
    /// All lengths from this one on fare alike.
    longest: usize,
    /// How many strings each state takes.
    quota: u64,
    is_enough: bool,
}

impl Explorer<'_> {
    /// Says whether it has visited enough strings of every state.
    fn run(&self, visit: &mut dyn FnMut(&str, u64) -> ControlFlow<()>) -> ControlFlow<(), bool> {
        let mut flow = Continue(());
        let is_whole = self.explore(&mut |text| {
            flow = visit(text, 1);
            flow.continue_value()
        });
        flow.map_continue(|()| is_whole == Some(true))
    }

    fn explore(&self, visit: &mut dyn FnMut(&str) -> Option<()>) -> Option<bool> {
        let (mut automata, mut start) = (Vec::new(), Vec::new());
        let xml = [('\t', '\n'), ('\r', '\r'), (' ', '\u{FFFD}'), ('\u{10000}', char::MAX)];
        let mut alphabet = vec![ClassUnicode::new(xml.map(|(a, b)| ClassUnicodeRange::new(a, b)))];
        for pattern in self.patterns {
            refine(&mut alphabet, &regex_syntax::parse(pattern.translated()).ok()?);
            // Clearing the cache would renumber the states, so it is an error instead.
            let config = DFA::config().minimum_cache_clear_count(Some(0)).cache_capacity(16 << 20);
            let automaton = DFA::builder().configure(config).build(pattern.translated()).ok()?;
            let mut cache = automaton.create_cache();
            let input = Input::new("").anchored(Anchored::Yes);
            start.push(automaton.start_state_forward(&mut cache, &input).ok()?);
            automata.push((automaton, cache));
        }
        let (mut taken, mut queue) =
            (HashMap::default(), VecDeque::from([(String::new(), 0, start)]));
        let (mut bytes, mut is_whole) = (0, true);
        while let Some((text, length, states)) = queue.pop_front() {
            visit(&text)?;
            for class in &alphabet {
                let mut letters =
                    class.iter().flat_map(|range| range.start()..=range.end()).peekable();
                let (first, mut next) = (letters.peek()?.to_string(), states.clone());
                for ((automaton, cache), state) in automata.iter_mut().zip(&mut next) {
                    for byte in first.bytes() {
                        *state = automaton.next_state(cache, *state, byte).ok()?;
                    }
                }
                let length = self.longest.min(length + 1);
                let count = taken.entry((next.clone(), length)).or_insert(0);
                for letter in letters.by_ref().take((self.quota - *count) as usize) {
                    (*count, bytes) = (*count + 1, bytes + text.len() + 32);
                    queue.push_back((format!("{text}{letter}"), length, next.clone()));
                }
                is_whole &= self.is_enough || letters.peek().is_none();
            }
            (bytes <= MAX_BYTES).then_some(())?;
        }
        Some(is_whole)
    }
}

/// Splits the alphabet into classes of characters that the expression does not tell apart.
fn refine(alphabet: &mut Vec<ClassUnicode>, expression: &Hir) {
    let single = |letter| ClassUnicode::new([ClassUnicodeRange::new(letter, letter)]);
    let classes = match expression.kind() {
        HirKind::Class(Class::Unicode(class)) => vec![class.clone()],
        HirKind::Class(Class::Bytes(class)) => Vec::from_iter(class.to_unicode_class()),
        HirKind::Literal(literal) => {
            String::from_utf8_lossy(&literal.0).chars().map(single).collect()
        }
        other => return other.subs().iter().for_each(|part| refine(alphabet, part)),
    };
    for class in classes {
        let split = |old: ClassUnicode| {
            let (mut inside, mut outside) = (old.clone(), old);
            inside.intersect(&class);
            outside.difference(&class);
            [inside, outside]
        };
        *alphabet =
            alphabet.drain(..).flat_map(split).filter(|it| !it.ranges().is_empty()).collect();
    }
}
