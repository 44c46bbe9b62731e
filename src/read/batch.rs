//! Triples that are parsed, and wait for their turn to enter the store.

use super::collector::{Collector, lock};
use super::recent::{Local, NewTerms};
use crate::budget::Budget;
use crate::error::Result;
use crate::owl::{ClassName, FileId, Origin, PropertyName};
use crate::store::{Graph, Quad, RelationName};
use crate::term::{TermId, vocabulary as v};
use std::sync::{Arc, Mutex};

#[derive(Debug)]
pub struct Batch {
    /// The terms that no earlier batch of the same router had.
    terms: NewTerms,
    triples: Vec<([Local; 3], u64)>,
    /// Each position in `triples` at which the graph changes, and its name from there on.
    pub graphs: Vec<(usize, Option<Local>)>,
    router: Arc<Mutex<Router>>,
    /// To be added to the lines of `triples`.
    pub lines_before: u64,
}

impl Batch {
    /// The batch is charged to `budget` until it is committed.
    pub fn new(
        terms: NewTerms,
        triples: Vec<([Local; 3], u64)>,
        router: Arc<Mutex<Router>>,
        budget: &Budget,
    ) -> Result<Self> {
        let batch = Self { terms, triples, graphs: Vec::new(), router, lines_before: 0 };
        budget.charge(batch.bytes()).map(|()| batch)
    }

    fn bytes(&self) -> usize {
        self.terms.bytes() + size_of_val(&*self.triples)
    }

    /// Gives the terms their ids, moves the facts to the store, and sets the other triples aside.
    pub fn commit(
        self,
        collector: &Collector<'_>,
        file: FileId,
        set_aside: &mut Vec<(Quad, Origin)>,
    ) -> Result<()> {
        let (router, before) = (&mut *lock(&self.router), set_aside.len());
        collector.intern(self.terms.iter(), self.terms.hashes(), &mut router.ids)?;
        router.are_blank.extend(self.terms.are_blank());
        router.routes.resize(router.ids.len(), Default::default());
        let starts = std::iter::once((0, None)).chain(self.graphs.iter().copied());
        let ends = self.graphs.iter().map(|change| change.0).chain([self.triples.len()]);
        for ((start, name), end) in starts.zip(ends) {
            let graph = name.map_or(Graph::Default, |name| Graph::Named(router.ids[name.index()]));
            let is_usual = graph == Graph::Default && collector.wanted.is_none();
            for &(locals, line) in &self.triples[start..end] {
                if is_usual && router.take_usual(locals) {
                    continue;
                }
                let quad = Quad { graph, triple: locals.map(|term| router.ids[term.index()]) };
                let is_aside = match &collector.wanted {
                    Some(wanted) => wanted.contains(&quad.triple),
                    None => !router.take(locals, quad, collector),
                };
                if is_aside {
                    set_aside.push((quad, Origin { file, line: line + self.lines_before }));
                }
            }
        }
        collector.budget.refund(self.bytes());
        collector.budget.charge(
            router.publish(collector) + (set_aside.len() - before) * size_of::<(Quad, Origin)>(),
        )
    }
}

/// Sorts the facts of one table of recent terms by their class or property.
#[derive(Debug, Default)]
pub struct Router {
    /// These three are indexed by [`Local`].
    ids: Vec<TermId>,
    are_blank: Vec<bool>,
    /// Where a term's triples go if it is the predicate, and if it is the class.
    routes: Vec<[Route; 2]>,
    properties: Vec<(PropertyName, Vec<[TermId; 2]>)>,
    classes: Vec<(ClassName, Vec<TermId>)>,
    about_blanks: Vec<Quad>,
    in_named_graphs: Vec<Quad>,
}

#[derive(Clone, Copy, Debug, Default)]
enum Route {
    #[default]
    Unknown,
    Aside,
    /// A position in `properties` or `classes`.
    Facts(u32),
}

impl Router {
    /// Takes a fact of the default graph about an IRI, if its class or property has come before.
    #[inline(always)]
    fn take_usual(&mut self, [subject, predicate, object]: [Local; 3]) -> bool {
        if self.are_blank[subject.index()] {
            return false;
        }
        let pair = [self.ids[subject.index()], self.ids[object.index()]];
        if let [Route::Facts(at), _] = self.routes[predicate.index()] {
            self.properties[at as usize].1.push(pair);
        } else if self.ids[predicate.index()] == v::TYPE
            && let [_, Route::Facts(at)] = self.routes[object.index()]
        {
            self.classes[at as usize].1.push(pair[0]);
        } else {
            return false;
        }
        true
    }

    /// Takes the triple if it is a fact, and says whether it is.
    #[inline]
    fn take(&mut self, triple: [Local; 3], quad: Quad, collector: &Collector<'_>) -> bool {
        let [subject, predicate, object] = quad.triple;
        let is_class = predicate == v::TYPE;
        let key = triple[1 + usize::from(is_class)];
        let route = match self.routes[key.index()][usize::from(is_class)] {
            Route::Unknown => self.route(key, is_class, collector),
            known => known,
        };
        match route {
            Route::Facts(_) if self.are_blank[triple[0].index()] => self.about_blanks.push(quad),
            Route::Facts(_) if quad.graph != Graph::Default => self.in_named_graphs.push(quad),
            Route::Facts(at) if is_class => self.classes[at as usize].1.push(subject),
            Route::Facts(at) => self.properties[at as usize].1.push([subject, object]),
            Route::Aside | Route::Unknown => return false,
        }
        true
    }

    #[cold]
    fn route(&mut self, key: Local, is_class: bool, collector: &Collector<'_>) -> Route {
        let id = self.ids[key.index()];
        let name = match is_class {
            true => RelationName::Class(ClassName(id)),
            false => RelationName::Property(PropertyName(id)),
        };
        let route = if super::contents::is_aside(name, &lock(&collector.dictionary)) {
            Route::Aside
        } else if is_class {
            self.classes.push((ClassName(id), Vec::with_capacity(64)));
            Route::Facts(self.classes.len() as u32 - 1)
        } else {
            self.properties.push((PropertyName(id), Vec::with_capacity(64)));
            Route::Facts(self.properties.len() as u32 - 1)
        };
        self.routes[key.index()][usize::from(is_class)] = route;
        route
    }

    /// Moves the facts to the store, and returns their size.
    fn publish(&mut self, collector: &Collector<'_>) -> usize {
        let mut bytes = size_of_val(&*self.about_blanks);
        if bytes > 0 {
            lock(&collector.about_blanks).append(&mut self.about_blanks);
        }
        let mut facts = lock(&collector.facts);
        for (class, members) in self.classes.iter_mut().filter(|(_, members)| !members.is_empty()) {
            bytes += size_of_val(&**members);
            facts.append(RelationName::Class(*class), Graph::Default, members);
            members.clear();
        }
        for (property, pairs) in self.properties.iter_mut().filter(|(_, pairs)| !pairs.is_empty()) {
            bytes += size_of_val(&**pairs);
            facts.append(RelationName::Property(*property), Graph::Default, pairs.as_flattened());
            pairs.clear();
        }
        bytes += size_of_val(&*self.in_named_graphs);
        facts.extend(self.in_named_graphs.drain(..));
        bytes
    }
}
