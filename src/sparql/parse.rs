//! Text to a query that can be answered.

use super::tidy::tidy;
use super::{STACK_BYTES, stack, walk};
use crate::error::{Error, InputError, Place, Result};
use crate::read::sparql_text::{self, Respelled, Token};
use spargebra::algebra::GraphPattern;
use spargebra::term::{NamedNode, NamedNodePattern, TermPattern};
use spargebra::{Query, SparqlParser};
use std::path::Path;

const UPDATES: [&str; 10] =
    ["INSERT", "DELETE", "LOAD", "CLEAR", "CREATE", "DROP", "COPY", "MOVE", "ADD", "WITH"];

/// A query within the limits, with nothing in it that is refused.
#[derive(Debug)]
pub struct Parsed {
    pub(super) query: Query,
}

impl Parsed {
    /// `file` is the name that errors give the text.
    pub fn new(text: &str, file: &Path) -> Result<Self> {
        stack::on_new(STACK_BYTES, || Self::on_this_stack(text, file))
    }

    /// For a thread that has a stack of [`STACK_BYTES`].
    pub fn on_this_stack(text: &str, file: &Path) -> Result<Self> {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        let respelled = sparql_text::guard(text)?;
        let source = Source { text, file };
        source.refuse_keywords()?;
        let parsed = match SparqlParser::new().parse_query(&respelled.text) {
            Ok(query) => Self { query: tidy(query, text) },
            Err(error) => return Err(source.syntax_error(&error.to_string(), &respelled)),
        };
        super::limits::check_triples(parsed.pattern())?;
        // A keyword that is glued to its neighbours gets past `refuse_keywords`.
        let mut keywords =
            walk::descendants(parsed.pattern()).into_iter().filter_map(|p| match p {
                GraphPattern::Graph { .. } => Some("GRAPH"),
                GraphPattern::Service { .. } => Some("SERVICE"),
                GraphPattern::Lateral { .. } => Some("LATERAL"),
                _ => None,
            });
        match keywords.next().or(parsed.query.dataset().map(|_| "FROM")).and_then(refusal) {
            Some(cause) => Err(source.error(None, cause)),
            None => Ok(parsed),
        }
    }

    pub(super) fn pattern(&self) -> &GraphPattern {
        let (Query::Select { pattern, .. }
        | Query::Ask { pattern, .. }
        | Query::Construct { pattern, .. }
        | Query::Describe { pattern, .. }) = &self.query;
        pattern
    }

    /// Whether it is one basic graph pattern under nothing but solution modifiers.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub fn is_one_pattern(&self) -> bool {
        use GraphPattern::{Bgp, Distinct, OrderBy, Project, Reduced, Slice};
        let is_plain = |pattern| {
            matches!(
                pattern,
                &Bgp { .. }
                    | Project { .. }
                    | Distinct { .. }
                    | Reduced { .. }
                    | OrderBy { .. }
                    | Slice { .. }
            )
        };
        walk::descendants(self.pattern()).into_iter().all(is_plain)
    }

    /// Whether the result is RDF, not a table.
    pub fn gives_triples(&self) -> bool {
        matches!(self.query, Query::Construct { .. } | Query::Describe { .. })
    }

    /// The IRIs that the query looks for in the input, each once.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub fn names(&self) -> Vec<&NamedNode> {
        fn iri(term: &TermPattern) -> Option<&NamedNode> {
            if let TermPattern::NamedNode(name) = term { Some(name) } else { None }
        }
        let mut names = Vec::new();
        for pattern in walk::descendants(self.pattern()) {
            match pattern {
                GraphPattern::Bgp { patterns } => {
                    for triple in patterns {
                        names.extend([&triple.subject, &triple.object].into_iter().filter_map(iri));
                        if let NamedNodePattern::NamedNode(name) = &triple.predicate {
                            names.push(name);
                        }
                    }
                }
                GraphPattern::Path { subject, path, object } => {
                    names.extend([subject, object].into_iter().filter_map(iri));
                    names.extend(walk::path_names(path));
                }
                _ => {}
            }
        }
        names.sort_unstable();
        names.dedup();
        names
    }
}

fn refusal(word: &str) -> Option<String> {
    let is = |keyword: &&str| word.eq_ignore_ascii_case(keyword);
    if let Some(keyword) = ["GRAPH", "FROM"].into_iter().find(is) {
        Some(format!("{keyword} is not supported: all inputs form one default graph"))
    } else if is(&"SERVICE") {
        Some("SERVICE is not supported: a query never uses the network".into())
    } else if is(&"LATERAL") {
        Some("LATERAL is not supported: it is no part of SPARQL 1.1".into())
    } else {
        let keyword = UPDATES.into_iter().find(is)?;
        Some(format!("{keyword} is not supported: it is an update, and the input is read-only"))
    }
}

struct Source<'a> {
    text: &'a str,
    file: &'a Path,
}

impl Source<'_> {
    fn refuse_keywords(&self) -> Result<()> {
        for (offset, token) in sparql_text::tokens(self.text) {
            let Token::Word(word) = token else { continue };
            if let Some(cause) = refusal(word) {
                return Err(self.error(Some(self.position(offset)), cause));
            }
        }
        Ok(())
    }

    fn position(&self, offset: usize) -> (usize, usize) {
        let before = &self.text[..offset];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1)
    }

    /// The parser gives its place only as text: `error at 1:2: expected …`.
    fn syntax_error(&self, message: &str, respelled: &Respelled) -> Error {
        let parts = message.strip_prefix("error at ").and_then(|rest| {
            let (place, expected) = rest.split_once(": ")?;
            let (line, column) = place.split_once(':')?;
            let offset = respelled.written_offset(line.parse().ok()?, column.parse().ok()?);
            Some((self.position(self.text.floor_char_boundary(offset)), expected))
        });
        let Some((position, expected)) = parts else { return self.error(None, message.into()) };
        if let Some((offset, prefix)) = self.undeclared_prefix() {
            let cause = format!("the prefix {prefix}: is not declared; add PREFIX {prefix}: <…>");
            return self.error(Some(self.position(offset)), cause);
        }
        if let Some(offset) = self.unmatched_bracket() {
            return self.error(Some(self.position(offset)), "this bracket has no partner".into());
        }
        // Of all that the parser expected, only its whole sentences tell a reader anything.
        let is_sentence =
            |item: &&str| item.starts_with(char::is_uppercase) && item.split(' ').count() > 3;
        let mut items =
            expected.trim_start_matches("expected ").trim_start_matches("one of ").split(", ");
        let cause = match items.find(is_sentence) {
            Some(sentence) => format!("invalid SPARQL: {sentence}"),
            None if self.text.trim().is_empty() => "the query is empty".into(),
            None => "invalid SPARQL at or shortly before this place".into(),
        };
        self.error(Some(position), cause)
    }

    fn unmatched_bracket(&self) -> Option<usize> {
        let mut open = Vec::new();
        for (offset, token) in sparql_text::tokens(self.text) {
            match token {
                Token::Sign(b'{') => open.push((offset, b'}')),
                Token::Sign(b'(') => open.push((offset, b')')),
                Token::Sign(b'[') => open.push((offset, b']')),
                Token::Sign(sign @ (b'}' | b')' | b']')) => match open.pop() {
                    Some((_, partner)) if partner == sign => {}
                    Some((opening, _)) if sign == b'}' => return Some(opening),
                    _ => return Some(offset),
                },
                _ => {}
            }
        }
        open.pop().map(|(offset, _)| offset)
    }

    fn undeclared_prefix(&self) -> Option<(usize, &str)> {
        let (mut declared, mut declaring) = (vec!["_"], false);
        for (offset, token) in sparql_text::tokens(self.text) {
            let Token::Word(word) = token else { continue };
            match word.split_once(':') {
                Some((prefix, _)) if declaring => declared.push(prefix),
                Some((prefix, _))
                    if !declared.contains(&prefix)
                        && !word.starts_with(['?', '$'])
                        && !self.text[..offset].ends_with('<') =>
                {
                    return Some((offset, prefix));
                }
                Some(_) => {}
                None => {
                    declaring |= word.eq_ignore_ascii_case("PREFIX");
                    continue;
                }
            }
            declaring = false;
        }
        None
    }

    fn error(&self, position: Option<(usize, usize)>, cause: String) -> Error {
        let line = position.and_then(|(line, _)| self.text.lines().nth(line - 1));
        let place = Place {
            file: self.file.into(),
            line: position.map(|(line, _)| line as u64),
            column: position.map(|(_, column)| column as u64),
        };
        InputError { place, cause, source_line: line.map(Into::into) }.into()
    }
}
