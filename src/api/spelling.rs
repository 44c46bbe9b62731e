//! Warnings for names that a query uses and the input does not.

use crate::sparql::is_reserved;
use crate::term::{TermId, TermKind};
use crate::{Query, Reasoner};

/// The search for a match stops after this many individuals, and this many names get one.
const INDIVIDUALS_SEARCHED: u32 = 50_000;
const NAMES_MATCHED: usize = 10;

impl Reasoner {
    /// A warning for each IRI of the query that the input lacks, with the nearest one that it has.
    ///
    /// ```
    /// # let reasoner = hornpipe::Reasoner::load(["datasets/clinic.ttl"], &Default::default())?;
    /// let query = reasoner.parse_query("ASK { ?who :take ?drug }", &[])?;
    /// assert!(reasoner.unknown_names(&query)[0].ends_with("#takes>?"));
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn unknown_names(&self, query: &Query) -> Vec<String> {
        self.run(|_| Ok(self.spelling_warnings(query))).unwrap_or_default()
    }

    fn spelling_warnings(&self, query: &Query) -> Vec<String> {
        let knowledge = &self.store.knowledge;
        let terms = knowledge.terms();
        let Ok(query) = self.parsed(query) else { return Vec::new() };
        let mut unknown: Vec<_> = query.names().into_iter().map(|name| name.as_str()).collect();
        unknown.retain(|iri| !is_reserved(iri) && terms.find(&format!("<{iri}>")).is_none());
        if unknown.is_empty() {
            return Vec::new();
        }
        let vocabulary = knowledge.vocabulary();
        let classes = vocabulary.classes.iter().map(|class| class.0);
        let properties = vocabulary.properties.iter().map(|property| property.0);
        let others = (0..INDIVIDUALS_SEARCHED).map(TermId).filter(|&id| terms.is_shared(id));
        let known =
            classes.chain(properties).chain(others).filter(|&id| terms.kind(id) == TermKind::Iri);
        let known: Vec<_> = known.map(|id| terms.text(id)).collect();
        let warning = |(position, iri): (usize, &str)| {
            let known = known.iter().map(|text| &text[1..text.len() - 1]);
            match (position < NAMES_MATCHED).then(|| nearest(iri, known)).flatten() {
                Some(near) => {
                    format!("<{iri}> occurs nowhere in the input; did you mean <{near}>?")
                }
                None => format!("<{iri}> occurs nowhere in the input"),
            }
        };
        unknown.into_iter().enumerate().map(warning).collect()
    }
}

/// The IRI whose local name is closest, if any is close; of equals, one in the same namespace.
fn nearest<'a>(iri: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let (namespace, name) = split(iri);
    let name = name.to_lowercase();
    let tolerance = (name.len() / 3).clamp(1, 4);
    let scored = known.filter_map(|other| {
        let (other_namespace, other_name) = split(other);
        (name.len().abs_diff(other_name.len()) <= tolerance && name.len() < 200).then_some(())?;
        let distance = strsim::osa_distance(&name, &other_name.to_lowercase());
        (distance <= tolerance).then_some(((distance, namespace != other_namespace), other))
    });
    scored.min_by_key(|&(score, _)| score).map(|(_, other)| other)
}

fn split(iri: &str) -> (&str, &str) {
    iri.split_at(iri.rfind(['#', '/', ':']).map_or(0, |end| end + 1))
}
