//! The labels of names, in a reader's languages.

use super::Reasoner;
use crate::owl::PropertyName;
use crate::term::{LiteralParts, TermId, Terms, encode_iri, split_tag, vocabulary as v};
use oxrdf::NamedNodeRef;

const PREFERRED_LABEL: &str = "<http://www.w3.org/2004/02/skos/core#prefLabel>";

/// The input's labels, for a reader of some languages.
pub(crate) struct Labels<'a> {
    pub(super) reasoner: &'a Reasoner,
    pub(super) terms: Terms,
    /// Names and their labels, sorted.
    pairs: &'a [[TermId; 2]],
    /// In lower case, the best first.
    languages: Vec<String>,
}

impl Labels<'_> {
    pub(super) fn of(&self, name: TermId) -> Option<String> {
        let own = &self.pairs[self.pairs.partition_point(|pair| pair[0] < name)..];
        let texts = own.iter().take_while(|pair| pair[0] == name).map(|it| self.terms.text(it[1]));
        let ranked = texts.filter_map(|text| {
            let parts = LiteralParts::of(&text)?;
            Some((self.rank(split_tag(parts.tag).0), parts.value().into_owned()))
        });
        ranked.min_by_key(|(rank, _)| *rank).map(|(_, label)| label)
    }

    /// The reader's languages come first, each before its other variants; then no language, then English.
    fn rank(&self, tag: &str) -> (usize, u8) {
        let primary = |tag: &'_ str| tag.split('-').next().map(str::to_owned);
        let wanted = self.languages.iter().map(String::as_str).chain(["", "en"]);
        let found = wanted.enumerate().find(|(_, it)| primary(it) == primary(tag));
        found.map_or((usize::MAX, 0), |(at, it)| {
            (at, u8::from(it != tag) * (1 + u8::from(tag.contains('-'))))
        })
    }

    /// The names that have a label, in any language, which passes the test.
    pub(super) fn names_with(&self, test: impl Fn(&str) -> bool) -> Vec<TermId> {
        let fits =
            |label| LiteralParts::of(&self.terms.text(label)).is_some_and(|it| test(&it.value()));
        self.pairs.iter().filter(|pair| fits(pair[1])).map(|pair| pair[0]).collect()
    }
}

impl Reasoner {
    /// The `rdfs:label` or `skos:prefLabel` of a name, in the first of `languages` that it has one
    /// in. Failing that, it is one without a language, one in English, or any.
    ///
    /// ```
    /// use hornpipe::{Options, Reasoner, oxrdf::NamedNodeRef};
    ///
    /// let text = "<urn:cat> <http://www.w3.org/2000/01/rdf-schema#label> 'cat'@en, 'chat'@fr .";
    /// let reasoner = Reasoner::from_texts([("pets.ttl", text)], &Options::default())?;
    /// let label = reasoner.label(NamedNodeRef::new_unchecked("urn:cat"), &["fr-CA"]);
    /// assert_eq!(label.as_deref(), Some("chat"));
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn label(&self, name: NamedNodeRef<'_>, languages: &[&str]) -> Option<String> {
        crate::mapped::unless_damaged(|| {
            let labels = self.labels(languages);
            labels.of(labels.terms.find(&encode_iri(name.as_str()))?)
        })?
    }

    pub(crate) fn labels(&self, languages: &[impl AsRef<str>]) -> Labels<'_> {
        let (terms, store) = (self.store.knowledge.terms(), self.store.knowledge.store());
        let pairs = self.label_pairs.get_or_init(|| {
            let mut pairs = Vec::new();
            for property in [Some(v::LABEL), terms.find(PREFERRED_LABEL)].into_iter().flatten() {
                pairs.extend(store.parts().iter().flat_map(|it| it.pairs(PropertyName(property))));
            }
            pairs.sort_by_key(|pair: &[TermId; 2]| pair[0]);
            pairs
        });
        let languages = languages.iter().map(|tag| tag.as_ref().to_lowercase().replace('_', "-"));
        Labels { reasoner: self, terms, pairs, languages: languages.collect() }
    }
}
