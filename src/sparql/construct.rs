//! The template of a CONSTRUCT.

use super::UNBOUND;
use super::algebra::{Batch, Resolver, Runtime};
use super::syntax::{TermPattern, Triples};
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::reasoner::Rows;
use crate::term::{TermId, TermKind, encode_triple};

/// Where a term of the template comes from.
enum Source {
    Constant(TermId),
    Slot(usize),
    /// A new one for each solution.
    Blank,
    /// Of earlier terms, by their positions.
    Triple([usize; 3]),
}

pub struct Template {
    terms: Vec<Source>,
    triples: Vec<[usize; 3]>,
    seen: HashSet<[TermId; 3]>,
}

impl Template {
    pub fn new(written: &Triples, resolver: &mut Resolver<'_, '_>) -> Self {
        let (mut terms, mut positions) = (Vec::new(), HashMap::default());
        let mut position = |term: &TermPattern, parts: Option<[usize; 3]>| {
            *positions.entry(term.clone()).or_insert_with(|| {
                terms.push(match (parts, term.constant(), term) {
                    (Some(parts), ..) => Source::Triple(parts),
                    (_, Some(constant), _) => {
                        Source::Constant(resolver.solver().terms.intern_term(constant))
                    }
                    (.., TermPattern::BlankNode(_)) => Source::Blank,
                    _ => Source::Slot(resolver.slot(term)),
                });
                terms.len() - 1
            })
        };
        for term in &written.terms {
            let parts = term.parts.each_ref().map(|part| position(part, None));
            position(&term.whole, Some(parts));
        }
        let triples = written
            .plain
            .iter()
            .map(|triple| triple.terms().map(|term| position(term, None)))
            .collect();
        Self { terms, triples, seen: HashSet::default() }
    }

    /// The triples of these solutions that are well formed, and have not come before.
    pub fn fill(&mut self, batch: &Batch, runtime: &Runtime<'_>) -> Result<Rows> {
        let is_triple = |[subject, predicate, object]: [TermId; 3]| {
            let terms = runtime.terms();
            ![subject, predicate, object].contains(&UNBOUND)
                && matches!(terms.kind(subject), TermKind::Iri | TermKind::Blank)
                && terms.kind(predicate) == TermKind::Iri
        };
        let (mut rows, mut terms) = (Rows::new(3), Vec::<TermId>::new());
        for row in 0..batch.len {
            terms.clear();
            for source in &self.terms {
                terms.push(match *source {
                    Source::Constant(term) => term,
                    Source::Slot(slot) => batch.get(slot, row),
                    Source::Blank => runtime.new_blank()?,
                    Source::Triple(parts) if is_triple(parts.map(|it| terms[it])) => {
                        let texts = parts.map(|it| runtime.text(terms[it]));
                        runtime.intern(&encode_triple(texts.each_ref().map(String::as_str)))?
                    }
                    Source::Triple(_) => UNBOUND,
                });
            }
            let before = self.seen.allocation_size();
            let triples = self.triples.iter().map(|triple| triple.map(|it| terms[it]));
            triples
                .filter(|&it| is_triple(it) && self.seen.insert(it))
                .for_each(|it| rows.push(it));
            if self.seen.allocation_size() > before {
                runtime.budget.charge(self.seen.allocation_size() - before)?;
            }
        }
        Ok(rows)
    }
}
