//! The triples that were set aside, indexed by subject.

use super::reserved::is_structural;
use super::{Mapped, flaw};
use crate::hash::{HashMap, HashSet};
use crate::owl::Origin;
use crate::store::{Quad, Quads, RelationName};
use crate::term::vocabulary as v;
use crate::term::{TermId, TermKind, Terms};
use std::cell::Cell;
use std::ops::Range;

#[derive(Debug)]
pub struct Triple {
    pub subject: TermId,
    pub predicate: TermId,
    pub object: TermId,
    pub origin: Origin,
    is_used: Cell<bool>,
}

impl Triple {
    pub fn new([subject, predicate, object]: [TermId; 3], origin: Origin) -> Self {
        Self { subject, predicate, object, origin, is_used: Cell::new(false) }
    }

    pub fn terms(&self) -> [TermId; 3] {
        [self.subject, self.predicate, self.object]
    }

    /// Notes that the triple is part of an axiom or a declaration.
    pub fn mark(&self) {
        self.is_used.set(true);
    }

    /// Marks the triple and gives its object.
    pub fn take(&self) -> TermId {
        self.mark();
        self.object
    }

    pub fn is_used(&self) -> bool {
        self.is_used.get()
    }
}

pub struct Graph {
    /// In the order of the files and their lines, each once.
    pub triples: Vec<Triple>,
    /// How many of them are stated. The rest stand only inside an `owl:Axiom`.
    pub stated: usize,
    /// Positions in `triples`, sorted by subject, then predicate, then position.
    order: Vec<u32>,
    subjects: HashMap<TermId, Range<u32>>,
}

impl Graph {
    pub fn new(
        mut triples: Vec<Triple>,
        facts: &Quads,
        about_blanks: &[Quad],
        dictionary: &Terms,
    ) -> Self {
        let mut seen = HashSet::with_capacity_and_hasher(triples.len(), Default::default());
        triples.retain(|triple| seen.insert(triple.terms()));
        let mut graph = Self::indexed(triples);
        let mut unstated = graph.only_reified(seen, dictionary);
        remove_facts(&mut unstated, facts, about_blanks);
        if !unstated.is_empty() {
            graph.triples.extend(unstated);
            graph = Self { stated: graph.stated, ..Self::indexed(graph.triples) };
        }
        graph
    }

    pub fn indexed(triples: Vec<Triple>) -> Self {
        let mut keys: Vec<_> =
            triples.iter().zip(0u32..).map(|(it, at)| (it.subject, it.predicate, at)).collect();
        keys.sort_unstable();
        let (mut subjects, mut start) = (HashMap::default(), 0);
        for group in keys.chunk_by(|left, right| left.0 == right.0) {
            let end = start + group.len() as u32;
            subjects.insert(group[0].0, start..end);
            start = end;
        }
        Self {
            stated: triples.len(),
            triples,
            order: keys.iter().map(|key| key.2).collect(),
            subjects,
        }
    }

    /// The triples of `owl:Axiom` nodes that are not in the graph, as some tools leave them out.
    fn only_reified(&self, mut stated: HashSet<[TermId; 3]>, dictionary: &Terms) -> Vec<Triple> {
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
        if reified.peek().is_some() {
            stated.extend(self.triples.iter().map(|triple| key(triple.terms())));
        }
        let unstated = reified.filter_map(|it| {
            let source = self.object(it.subject, v::ANNOTATED_SOURCE)?;
            let terms = [source, it.object, self.object(it.subject, v::ANNOTATED_TARGET)?];
            let is_new =
                !stated.contains(&key(terms)) && dictionary.kind(source) != TermKind::Literal;
            (is_new && stated.insert(terms)).then(|| Triple::new(terms, it.origin))
        });
        unstated.collect()
    }

    fn positions(&self, subject: TermId) -> &[u32] {
        self.subjects
            .get(&subject)
            .map_or(&[], |range| &self.order[range.start as usize..range.end as usize])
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
    pub fn list(&self, mut cell: TermId) -> Mapped<Vec<TermId>> {
        let (mut members, mut milestone) = (Vec::new(), v::NIL);
        while cell != v::NIL {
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
