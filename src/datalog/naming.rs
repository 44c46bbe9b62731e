//! Readable names for predicates.

use super::{Meaning, PredicateId, Signature, Word};
use crate::hash::{HashMap, HashSet};
use crate::term::{TermId, Terms};

const MAX_LENGTH: usize = 48;

/// Each name is ASCII letters, digits and single underscores, and starts with a letter. No two
/// differ in case alone. A name depends only on the predicates listed before it.
pub struct PredicateNames(HashMap<PredicateId, String>);

impl PredicateNames {
    /// Classes and properties choose before auxiliary predicates do. No name `is_reserved`, given
    /// in lower case, except those of the built-in predicates.
    pub fn new(
        signature: &Signature,
        predicates: impl Iterator<Item = PredicateId>,
        terms: &Terms,
        is_reserved: impl Fn(&str) -> bool,
    ) -> Self {
        let mut predicates: Vec<_> = predicates.collect();
        let is_builtin = |meaning: &Meaning| {
            matches!(
                meaning,
                Meaning::Answer
                    | Meaning::Inconsistent
                    | Meaning::Individual
                    | Meaning::Same
                    | Meaning::Different
            )
        };
        predicates.sort_by_key(|&id| {
            (
                !is_builtin(&signature[id].meaning),
                matches!(signature[id].meaning, Meaning::Auxiliary(_)),
            )
        });
        let mut taken: HashSet<_> = ["answer", "inconsistent", "individual", "same", "different"]
            .into_iter()
            .map(String::from)
            .collect();
        let (mut names, mut next_number) = (HashMap::default(), HashMap::default());
        for predicate in predicates {
            names.entry(predicate).or_insert_with(|| {
                let stem = identifier(&describe(signature, predicate, terms, 3));
                let (mut name, number) =
                    (stem.clone(), next_number.entry(stem.to_lowercase()).or_insert(1));
                while !is_builtin(&signature[predicate].meaning)
                    && (is_reserved(&name.to_lowercase()) || !taken.insert(name.to_lowercase()))
                {
                    *number += 1;
                    name = format!("{stem}_{number}");
                }
                name
            });
        }
        Self(names)
    }

    /// The name of one of the predicates that were listed.
    pub fn of(&self, predicate: PredicateId) -> &str {
        &self.0[&predicate]
    }
}

fn describe(signature: &Signature, predicate: PredicateId, terms: &Terms, depth: usize) -> String {
    match &signature[predicate].meaning {
        Meaning::Inconsistent => "inconsistent".into(),
        Meaning::Individual => "individual".into(),
        Meaning::Named => "named".into(),
        Meaning::Same => "same".into(),
        Meaning::Different => "different".into(),
        Meaning::Answer => "answer".into(),
        Meaning::Class(name) => local_name(name.0, terms),
        Meaning::Property(name) => local_name(name.0, terms),
        Meaning::Own(name) => name.to_string(),
        Meaning::Nominal(term) => local_name(*term, terms),
        Meaning::Data(_) => "value".into(),
        Meaning::Auxiliary(words) => {
            let word = |word: &Word| match *word {
                Word::Text(text) => text.into(),
                Word::Term(term) => local_name(term, terms),
                Word::Predicate(_) if depth == 0 => String::new(),
                Word::Predicate(predicate) => describe(signature, predicate, terms, depth - 1),
            };
            words.iter().map(word).collect::<Vec<_>>().join("_")
        }
    }
}

fn local_name(term: TermId, terms: &Terms) -> String {
    let text = terms.text(term);
    text.trim_end_matches(['>', '/', '#']).rsplit(['/', '#', ':']).next().unwrap_or_default().into()
}

fn identifier(text: &str) -> String {
    let parts = text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|part| !part.is_empty());
    let mut name = parts.collect::<Vec<_>>().join("_");
    if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        name.insert(0, 'p');
    }
    name.truncate(MAX_LENGTH);
    name.trim_end_matches('_').into()
}
