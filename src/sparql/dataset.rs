//! The rows of a query's patterns, as the triples that `spareval` asks for.
//!
//! A table's column is a predicate from row numbers to terms. A property in a path is a predicate
//! from terms to terms.

use super::meter::{Meter, Metered};
use crate::hash::HashMap;
use crate::term::{TermId, Terms, encode};
use fixedbitset::FixedBitSet;
use oxrdf::Term;
use spareval::{InternalQuad, QueryableDataset};
use std::cell::{OnceCell, RefCell};
use std::convert::Infallible;

/// The subjects and objects of one predicate.
pub struct Pairs {
    by_subject: Vec<[TermId; 2]>,
    /// Each pair is reversed.
    by_object: OnceCell<Vec<[TermId; 2]>>,
    numbers_rows: bool,
}

impl Pairs {
    pub fn of_property(mut pairs: Vec<[TermId; 2]>) -> Self {
        pairs.sort_unstable();
        Self { by_subject: pairs, by_object: OnceCell::new(), numbers_rows: false }
    }

    /// A row's number is never read as a term, so it may pass for one.
    pub fn of_column(cells: impl Iterator<Item = TermId>) -> Self {
        let by_subject = (0..).map(TermId).zip(cells).map(Into::into).collect();
        Self { by_subject, by_object: OnceCell::new(), numbers_rows: true }
    }

    pub fn between_terms(&self) -> &[[TermId; 2]] {
        if self.numbers_rows { &[] } else { &self.by_subject }
    }

    fn matching(
        &self,
        subject: Option<TermId>,
        object: Option<TermId>,
    ) -> impl Iterator<Item = [TermId; 2]> {
        let (pairs, reversed) = match (subject, object) {
            (Some(row), _) if self.numbers_rows => (&self.by_subject[row.index()..][..1], false),
            (Some(subject), _) => (starting_with(&self.by_subject, subject), false),
            (None, Some(object)) => (starting_with(self.by_object(), object), true),
            (None, None) => (&self.by_subject[..], false),
        };
        let pairs = pairs.iter().map(move |&[a, b]| if reversed { [b, a] } else { [a, b] });
        pairs.filter(move |pair| object.is_none_or(|object| object == pair[1]))
    }

    fn by_object(&self) -> &[[TermId; 2]] {
        self.by_object.get_or_init(|| {
            let mut reversed: Vec<_> = self.by_subject.iter().map(|&[a, b]| [b, a]).collect();
            reversed.sort_unstable();
            reversed
        })
    }
}

fn starting_with(pairs: &[[TermId; 2]], first: TermId) -> &[[TermId; 2]] {
    let rest = &pairs[pairs.partition_point(|pair| pair[0] < first)..];
    &rest[..rest.partition_point(|pair| pair[0] == first)]
}

#[derive(Default)]
pub struct Triples {
    pub predicates: HashMap<TermId, Pairs>,
    /// The terms that a path of length zero joins to themselves.
    pub nodes: FixedBitSet,
}

#[derive(Clone, Copy)]
pub struct Dataset<'a> {
    pub triples: &'a Triples,
    pub terms: &'a RefCell<Terms>,
    pub meter: &'a Meter<'a>,
    /// The numbers of the blank nodes that `spareval` has made, by their random ids.
    pub new_blanks: &'a RefCell<HashMap<u128, usize>>,
}

impl Dataset<'_> {
    pub fn intern(&self, term: &Term) -> TermId {
        let mut text = String::new();
        if let Term::BlankNode(node) = term
            && let Some(id) = node.as_ref().unique_id()
            && id >> 64 != 0
        {
            let mut numbers = self.new_blanks.borrow_mut();
            let next = numbers.len() + 1;
            text = format!("_:new{}", numbers.entry(id).or_insert(next));
        } else {
            encode(term.as_ref(), &mut text);
        }
        let mut terms = self.terms.borrow_mut();
        terms.find(&text).unwrap_or_else(|| {
            const ENTRY_BYTES: usize = 64;
            self.meter.charge(text.len() + ENTRY_BYTES);
            terms.intern(&text)
        })
    }
}

impl<'a> QueryableDataset<'a> for Dataset<'a> {
    type InternalTerm = Metered<'a>;
    type Error = Infallible;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Metered<'a>>,
        predicate: Option<&Metered<'a>>,
        object: Option<&Metered<'a>>,
        _graph: Option<Option<&Metered<'a>>>,
    ) -> impl Iterator<Item = Result<InternalQuad<Metered<'a>>, Infallible>> + use<'a> {
        let Self { triples, meter, .. } = *self;
        let [subject, predicate, object] = [subject, predicate, object].map(|t| t.map(|t| t.id));
        meter.step();
        // Lowering leaves no open predicate, so only the search for nodes comes without one.
        let pairs: Box<dyn Iterator<Item = [TermId; 2]>> = match (predicate, subject.or(object)) {
            (Some(predicate), _) => {
                let pairs = triples.predicates.get(&predicate).into_iter();
                Box::new(pairs.flat_map(move |pairs| pairs.matching(subject, object)))
            }
            (None, Some(node)) => {
                Box::new(triples.nodes.contains(node.index()).then_some([node; 2]).into_iter())
            }
            (None, None) => Box::new(triples.nodes.ones().map(|node| [TermId(node as u32); 2])),
        };
        pairs.map(move |[subject, object]| {
            Ok(InternalQuad {
                subject: meter.term(subject),
                predicate: meter.term(predicate.unwrap_or(subject)),
                object: meter.term(object),
                graph_name: None,
            })
        })
    }

    fn internalize_term(&self, term: Term) -> Result<Metered<'a>, Infallible> {
        Ok(self.meter.term(self.intern(&term)))
    }

    fn externalize_term(&self, term: Metered<'a>) -> Result<Term, Infallible> {
        self.meter.step();
        Ok(self.terms.borrow().term(term.id))
    }
}
