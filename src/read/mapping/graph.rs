//! The triples that were set aside, indexed by subject.

use super::reserved::is_structural;
use super::{Flaw, Mapped, flaw};
use crate::hash::HashSet;
use crate::owl::Origin;
use crate::store::{Quad, Quads, RelationName};
use crate::term::{TermId, TermKind, Terms, vocabulary as v};
use rayon::prelude::*;
use smallvec::SmallVec;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

/// Fewer triples than this are mapped on one thread.
pub const TRIPLES_PER_TASK: usize = 1 << 14;

pub type Members = SmallVec<[TermId; 4]>;

#[derive(Debug)]
pub struct Triple {
    pub subject: TermId,
    pub predicate: TermId,
    pub object: TermId,
    /// The position of the quad that it comes from.
    source: u32,
    is_used: AtomicBool,
}

impl Triple {
    pub fn new([subject, predicate, object]: [TermId; 3], source: u32) -> Self {
        Self { subject, predicate, object, source, is_used: AtomicBool::new(false) }
    }

    pub fn terms(&self) -> [TermId; 3] {
        [self.subject, self.predicate, self.object]
    }

    /// Notes that the triple is part of an axiom or a declaration.
    pub fn mark(&self) {
        self.is_used.store(true, Relaxed);
    }

    /// Marks the triple and gives its object.
    pub fn take(&self) -> TermId {
        self.mark();
        self.object
    }

    pub fn is_used(&self) -> bool {
        self.is_used.load(Relaxed)
    }
}

pub struct Graph<'a> {
    quads: &'a [(Quad, Origin)],
    /// In the order of the files and their lines, each once.
    pub triples: Vec<Triple>,
    /// How many of them are stated. The rest stand only inside an `owl:Axiom`.
    pub stated: usize,

    /// Positions in `triples`, sorted by subject, then predicate, then position.
    order: Vec<u32>,
    /// Where the positions of each subject start, from the least one on.
    starts: Vec<u32>,
    least_subject: usize,
    /// Where a few subjects lie far apart among the data's terms, they are numbered by this sorted list.
    scattered: Vec<TermId>,
}

impl<'a> Graph<'a> {
    pub fn new(
        quads: &'a [(Quad, Origin)],
        facts: &Quads,
        about_blanks: &[Quad],
        dictionary: &Terms,
    ) -> Self {
        let numbered = quads.par_iter().enumerate().with_min_len(TRIPLES_PER_TASK);
        let triples = numbered.map(|(at, (quad, _))| Triple::new(quad.triple, at as u32));
        let mut graph = Self::indexed(triples.collect()).without_repeats();
        let mut unstated = graph.only_reified(dictionary);
        remove_facts(&mut unstated, facts, about_blanks);
        if !unstated.is_empty() {
            graph.triples.extend(unstated);
            graph = Self { stated: graph.stated, ..Self::indexed(graph.triples) };
        }
        Self { quads, ..graph }
    }

    pub fn origin(&self, triple: &Triple) -> Origin {
        self.quads[triple.source as usize].1
    }

    /// A graph whose triples have no places.
    pub fn indexed(triples: Vec<Triple>) -> Self {
        let ids = || triples.iter().map(|it| it.subject);
        let mut scattered = Vec::new();
        if ids().max().is_some_and(|last| last.index() / 64 > triples.len()) {
            scattered.extend(ids());
            scattered.sort_unstable();
            scattered.dedup();
        }
        let subjects = || ids().filter_map(|subject| number(subject, &scattered));
        let least_subject = subjects().min().unwrap_or(0);
        let mut starts = vec![0; subjects().max().unwrap_or(0) - least_subject + 3];
        subjects().for_each(|subject| starts[subject - least_subject + 2] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut order = vec![0; triples.len()];
        for (position, subject) in (0..).zip(subjects()) {
            let next = &mut starts[subject - least_subject + 1];
            order[*next as usize] = position;
            *next += 1;
        }
        let triple = |at: &u32| &triples[*at as usize];
        let is_same = |a: &u32, b: &u32| triple(a).subject == triple(b).subject;
        let sort = |own: &mut [u32]| own.sort_by_key(|at| triple(at).predicate);
        if triples.len() < TRIPLES_PER_TASK {
            order.chunk_by_mut(is_same).for_each(sort);
        } else {
            order.par_chunk_by_mut(is_same).for_each(sort);
        }
        Self { quads: &[], stated: triples.len(), triples, order, starts, least_subject, scattered }
    }

    fn without_repeats(mut self) -> Self {
        let triple = |at: &u32| &self.triples[*at as usize];
        let (mut repeats, mut objects) = (Vec::new(), Vec::new());
        for group in self
            .order
            .chunk_by(|a, b| triple(a).terms()[..2] == triple(b).terms()[..2])
            .filter(|it| it.len() > 1)
        {
            objects.clear();
            // A declaration may stand twice, which spares most inputs a second index.
            let may_repeat = |at: &&u32| {
                triple(at).predicate == v::TYPE
                    && (v::RDF_PROPERTY..=v::DEPRECATED_PROPERTY).contains(&triple(at).object)
            };
            objects.extend(
                group.iter().filter(|at| !may_repeat(at)).map(|at| (triple(at).object, *at)),
            );
            objects.sort_unstable();
            repeats.extend(
                objects.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| pair[1].1),
            );
        }
        if repeats.is_empty() {
            return self;
        }
        repeats.sort_unstable();
        let (mut positions, mut repeats) = (0.., repeats.into_iter().peekable());
        self.triples
            .retain(|_| positions.next().is_none_or(|at| repeats.next_if_eq(&at).is_none()));
        Self::indexed(self.triples)
    }

    /// The triples of `owl:Axiom` nodes that are not in the graph, as some tools leave them out.
    fn only_reified(&self, dictionary: &Terms) -> Vec<Triple> {
        // An anonymous target is often a copy of the one in the axiom, so all count as one.
        let key = |[subject, predicate, object]: [TermId; 3]| match dictionary.kind(object) {
            TermKind::Blank if is_structural(predicate) => {
                [subject, predicate, v::ANNOTATED_TARGET]
            }
            _ => [subject, predicate, object],
        };
        let reified = self.triples.iter().filter(|it| it.predicate == v::ANNOTATED_PROPERTY);
        let mut reified =
            reified.filter(|it| dictionary.kind(it.object) == TermKind::Iri).peekable();
        let mut stated = HashSet::default();
        if reified.peek().is_some() {
            stated.extend(self.triples.iter().map(|triple| key(triple.terms())));
        }
        let unstated = reified.filter_map(|it| {
            let source = self.object(it.subject, v::ANNOTATED_SOURCE)?;
            let terms = [source, it.object, self.object(it.subject, v::ANNOTATED_TARGET)?];
            let is_new =
                !stated.contains(&key(terms)) && dictionary.kind(source) != TermKind::Literal;
            (is_new && stated.insert(terms)).then(|| Triple::new(terms, it.source))
        });
        unstated.collect()
    }

    fn positions(&self, subject: TermId) -> &[u32] {
        let ends = number(subject, &self.scattered)
            .and_then(|number| number.checked_sub(self.least_subject))
            .and_then(|at| self.starts.get(at..at + 2));
        ends.map_or(&[], |ends| &self.order[ends[0] as usize..ends[1] as usize])
    }

    /// The triples of `subject` whose predicate is in the range.
    pub fn within(
        &self,
        subject: TermId,
        first: TermId,
        last: TermId,
    ) -> impl Iterator<Item = &Triple> + use<'_> {
        let positions = self.positions(subject);
        let start = positions.partition_point(|&at| self.triples[at as usize].predicate < first);
        let triples = positions[start..].iter().map(|&at| &self.triples[at as usize]);
        triples.take_while(move |triple| triple.predicate <= last)
    }

    pub fn about(
        &self,
        subject: TermId,
        predicate: TermId,
    ) -> impl Iterator<Item = &Triple> + use<'_> {
        self.within(subject, predicate, predicate)
    }

    /// The triples that make `node` a class expression or a data range.
    pub fn constructors(&self, node: TermId) -> impl Iterator<Item = &Triple> + use<'_> {
        self.within(node, *v::CLASS_CONSTRUCTORS.start(), *v::CLASS_CONSTRUCTORS.end())
    }

    pub fn object(&self, subject: TermId, predicate: TermId) -> Option<TermId> {
        self.about(subject, predicate).next().map(|triple| triple.object)
    }

    pub fn has_type(&self, subject: TermId, class: TermId) -> bool {
        self.about(subject, v::TYPE).any(|triple| triple.object == class)
    }

    /// The members of a list, whose triples are marked as used.
    pub fn list(&self, cell: TermId) -> Mapped<Members> {
        self.list_up_to(cell, usize::MAX)
    }

    pub fn list_up_to(&self, mut cell: TermId, most: usize) -> Mapped<Members> {
        let (mut members, mut milestone) = (Members::new(), v::NIL);
        while cell != v::NIL {
            if members.len() == most {
                return Err(Flaw::TooLarge);
            }
            // Brent's method: a cycle comes back to the cell at the last power of two.
            if cell == milestone {
                return flaw("a list runs in a circle");
            }
            if members.len().is_power_of_two() {
                milestone = cell;
            }
            let mut parts = self.within(cell, v::FIRST, v::REST);
            match (parts.next(), parts.next(), parts.next()) {
                (Some(first), Some(rest), None) if first.predicate != rest.predicate => {
                    self.about(cell, v::TYPE)
                        .filter(|it| it.object == v::LIST)
                        .for_each(Triple::mark);
                    members.push(first.take());
                    cell = rest.take();
                }
                (None, ..) if members.is_empty() => return flaw("a list is expected"),
                _ => return flaw("a list is broken or forks"),
            }
        }
        Ok(members)
    }
}

fn number(subject: TermId, scattered: &[TermId]) -> Option<usize> {
    if scattered.is_empty() {
        Some(subject.index())
    } else {
        scattered.binary_search(&subject).ok()
    }
}

/// Removes the triples that are stated as facts.
fn remove_facts(triples: &mut Vec<Triple>, facts: &Quads, about_blanks: &[Quad]) {
    if triples.is_empty() {
        return;
    }
    let mut unstated: HashSet<_> = triples.iter().map(Triple::terms).collect();
    let names: HashSet<_> = triples.iter().map(|it| RelationName::of(it.terms())).collect();
    for quad in
        names.into_iter().flat_map(|name| facts.quads(name)).chain(about_blanks.iter().copied())
    {
        unstated.remove(&quad.triple);
    }
    triples.retain(|triple| unstated.contains(&triple.terms()));
}
