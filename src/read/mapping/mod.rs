//! Triples to axioms, after "OWL 2 Mapping to RDF Graphs", section 3, and as lenient as the tools
//! that people write ontologies with.

mod axioms;
mod expressions;
mod graph;
mod kinds;
mod puns;
mod reserved;
mod rules;
mod size;

use super::in_order::InOrder;
use super::{Input, limits};
use crate::budget::Budget;
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::owl::{Axiom, ClassExpression, Declarations, Fact, Origin, PropertyName, SourcedAxiom};
use crate::store::{Quad, RelationName};
use crate::term::{TermId, TermKind, Terms, vocabulary as v};
use fixedbitset::FixedBitSet;
use graph::{Graph, TRIPLES_PER_TASK, Triple};
use rayon::prelude::*;
pub use reserved::{MEANING_LOST, reserved_in_rule};
use std::cell::Cell;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

/// Why triples give no axiom.
#[derive(Clone, Debug)]
enum Flaw {
    Malformed(String),
    TooDeep,
    TooLarge,
}

type Mapped<T> = Result<T, Flaw>;

struct Mapper<'a> {
    graph: &'a Graph<'a>,
    dictionary: &'a Terms,
    declarations: &'a Declarations,
    /// The declared classes, by term.
    classes: &'a FixedBitSet,
    /// The undeclared properties that are used with literals.
    data_like: HashSet<TermId>,
    sizes: HashMap<TermId, Mapped<size::Size>>,
    /// How many more operands may be written out.
    allowance: &'a AtomicU64,
    /// How many this mapper has taken of those.
    spent: u64,
    /// The operands that an expression may still have, unless it was measured.
    fuel: Cell<Option<u64>>,
    /// Blank nodes that stand for axioms. What else is said of them annotates the axiom.
    scaffolding: HashSet<TermId>,
    facts: Vec<(Fact, Origin)>,
    /// Where the axiom at hand stands.
    origin: Option<Origin>,
    /// A reserved term that the axiom at hand takes for an ordinary name.
    reserved: Cell<Option<TermId>>,
    derived_metaclasses: BTreeSet<TermId>,
    /// The annotation properties that are object or data properties too.
    puns: HashMap<TermId, puns::Uses>,
}

/// The class expression that each root stands for in these triples, or what is amiss with it.
pub fn class_expressions(
    triples: &[[TermId; 3]],
    roots: &[TermId],
    terms: &Terms,
    declarations: &Declarations,
) -> Vec<Result<ClassExpression, String>> {
    let graph = Graph::indexed(triples.iter().map(|&it| Triple::new(it, 0)).collect());
    let (classes, allowance) = (class_bits(declarations), allowance(&graph).into());
    let mut mapper = Mapper::new(&graph, terms, declarations, &classes, &allowance);
    mapper.data_like.extend(declarations.used_as_data.iter().map(|it| it.0));
    let explained = |flaw| match flaw {
        Flaw::Malformed(why) => why,
        Flaw::TooDeep | Flaw::TooLarge => "the expression is too deep or too large".into(),
    };
    roots.iter().map(|&root| mapper.class(root).map_err(explained)).collect()
}

/// Finds the axioms that `quads` spell, and puts every quad into its part of the store. Returns the
/// facts that no single triple states.
pub fn map(
    quads: &[(Quad, Origin)],
    about_blanks: Vec<Quad>,
    input: &mut Input,
    budget: &Budget,
) -> Result<Vec<(Fact, Origin)>> {
    let dictionary = Arc::new(std::mem::take(&mut input.dictionary));
    let derived = map_with(quads, about_blanks, &Terms::new(dictionary.clone()), input, budget);
    input.dictionary = Arc::into_inner(dictionary).unwrap_or_default();
    derived
}

fn map_with(
    quads: &[(Quad, Origin)],
    about_blanks: Vec<Quad>,
    terms: &Terms,
    input: &mut Input,
    budget: &Budget,
) -> Result<Vec<(Fact, Origin)>> {
    let index = || {
        let graph = Graph::new(quads, &input.store.facts, &about_blanks, terms);
        (kinds::declare(&graph, terms, &input.store.facts, &mut input.declarations), graph)
    };
    // The few that turn out to be data are moved later.
    let ((puns, graph), ()) =
        rayon::join(index, || input.store.schema.extend(quads.iter().map(|it| it.0)));
    let (classes, left) = (class_bits(&input.declarations), allowance(&graph).into());
    let mut mapper = Mapper::new(&graph, terms, &input.declarations, &classes, &left);
    mapper.puns = puns.into_iter().map(|property| (property.0, Default::default())).collect();
    mapper.infer_data_properties(&input.store.facts, &about_blanks);

    // Which axiom exhausts the allowance is certain only on one thread.
    let mut axioms = mapper.axioms_in_parallel(input, budget).or_else(|_| {
        left.store(allowance(&graph), Relaxed);
        mapper.axioms(&graph.triples, input, budget)
    })?;
    mapper.pass_over_unused_expressions();
    let mut data = HashSet::default();
    for (at, triple) in graph.triples.iter().enumerate().filter(|(_, triple)| !triple.is_used()) {
        match mapper.leftover(triple) {
            Some(why) => axioms.push(SourcedAxiom {
                axiom: mapper.malformed(triple, why),
                origin: graph.origin(triple),
            }),
            // These three say something of an annotation property.
            None if matches!(triple.predicate, v::SUB_PROPERTY_OF | v::DOMAIN | v::RANGE) => {}
            None if at < graph.stated => _ = data.insert(triple.terms()),
            None if mapper.scaffolding.contains(&triple.subject) => {}
            None => mapper.facts.push((Fact::of(triple.terms()), graph.origin(triple))),
        }
    }
    let store = &mut input.store;
    for name in BTreeSet::from_iter(data.iter().map(|&triple| RelationName::of(triple))) {
        store.facts.extend(store.schema.extract(name, |quad| data.contains(&quad.triple)));
    }
    let is_scaffolding = |quad: &Quad| mapper.scaffolding.contains(&quad.triple[0]);
    store.schema.extend(about_blanks.iter().copied().filter(is_scaffolding));
    store.facts.extend(about_blanks.into_iter().filter(|quad| !is_scaffolding(quad)));
    store.implied = mapper.facts.iter().map(|&(fact, _)| fact).collect();
    mapper.separate_annotations(&mut axioms, store);
    axioms.sort_by_key(|stated| stated.origin);

    let Mapper { facts, derived_metaclasses, data_like, .. } = mapper;
    let declarations = &mut input.declarations;
    declarations.derived_metaclasses = derived_metaclasses;
    declarations.used_as_data = data_like.into_iter().map(PropertyName).collect();
    input.axioms = axioms;
    Ok(facts)
}

fn allowance(graph: &Graph<'_>) -> u64 {
    limits::SHARED_OPERANDS + 2 * graph.triples.len() as u64
}

fn class_bits(declarations: &Declarations) -> FixedBitSet {
    declarations.classes.iter().rev().map(|class| class.0.index()).collect()
}

impl<'a> Mapper<'a> {
    fn new(
        graph: &'a Graph<'a>,
        dictionary: &'a Terms,
        declarations: &'a Declarations,
        classes: &'a FixedBitSet,
        allowance: &'a AtomicU64,
    ) -> Self {
        Self {
            graph,
            classes,
            dictionary,
            declarations,
            data_like: HashSet::default(),
            sizes: HashMap::default(),
            allowance,
            spent: 0,
            fuel: Cell::default(),
            scaffolding: HashSet::default(),
            facts: Vec::new(),
            origin: None,
            reserved: Cell::default(),
            derived_metaclasses: BTreeSet::new(),
            puns: HashMap::default(),
        }
    }
    /// Each run of triples has a mapper of its own, whose findings this one takes over in order.
    fn axioms_in_parallel(&mut self, input: &Input, budget: &Budget) -> Result<Vec<SourcedAxiom>> {
        let Self { graph, dictionary, declarations, classes, allowance, ref data_like, .. } = *self;
        let puns = Vec::from_iter(self.puns.keys().copied());
        let (data_like, mut all) = (data_like.clone(), Vec::new());
        let own_puns = &mut self.puns;
        let parts = InOrder::new(|part: Result<(Vec<_>, Self)>| {
            let (axioms, part) = part?;
            all.extend(axioms);
            self.scaffolding.extend(part.scaffolding);
            self.facts.extend(part.facts);
            self.derived_metaclasses.extend(part.derived_metaclasses);
            for (property, uses) in &part.puns {
                own_puns.entry(*property).or_default().add(uses);
            }
            Ok(())
        });
        let map = |(number, triples)| {
            let mut part = Self::new(graph, dictionary, declarations, classes, allowance);
            part.data_like.clone_from(&data_like);
            part.puns.extend(puns.iter().map(|&property| (property, Default::default())));
            parts.submit(number, part.axioms(triples, input, budget).map(|it| (it, part)))
        };
        let mut runs = graph.triples.chunks(TRIPLES_PER_TASK).enumerate();
        _ = if runs.len() > 1 { runs.par_bridge().all(map) } else { runs.all(map) };
        parts.finish().map(|()| all)
    }

    /// The axioms that these triples head.
    fn axioms(
        &mut self,
        triples: &[Triple],
        input: &Input,
        budget: &Budget,
    ) -> Result<Vec<SourcedAxiom>> {
        let mut axioms = Vec::new();
        for triple in triples {
            let (origin, spent) = (self.graph.origin(triple), self.spent);
            self.origin = Some(origin);
            let mapped = match self.axiom_with_notice(triple) {
                Ok([None, None]) => continue,
                Ok(mapped) => mapped,
                Err(Flaw::Malformed(why)) => [Some(self.malformed(triple, &why)), None],
                Err(Flaw::TooDeep) => return Err(limits::too_deep(input.place(origin))),
                Err(Flaw::TooLarge) => return Err(limits::too_shared(input.place(origin))),
            };
            budget.charge(size_of::<SourcedAxiom>() + 48 * (self.spent - spent) as usize)?;
            axioms.extend(mapped.into_iter().flatten().map(|axiom| SourcedAxiom { axiom, origin }));
        }
        Ok(axioms)
    }

    /// The axiom that a triple heads, and a notice for the verdict if it is applied only in part.
    fn axiom_with_notice(&mut self, triple: &Triple) -> Mapped<[Option<Axiom>; 2]> {
        self.reserved.set(None);
        let axiom = self.axiom(triple)?;
        if let Some(axiom) = axiom.as_ref().filter(|_| !self.is_axiomatic(triple)) {
            self.note_reserved_classes(axiom);
        }
        let why = self.reserved.get().map(|term| format!("{} {MEANING_LOST}", self.show(term)));
        Ok([axiom, why.map(|why| self.malformed(triple, &why))])
    }

    fn is_blank(&self, term: TermId) -> bool {
        self.dictionary.kind(term) == TermKind::Blank
    }

    fn is_literal(&self, term: TermId) -> bool {
        self.dictionary.kind(term) == TermKind::Literal
    }

    /// An expression that no axiom uses says nothing, and is no data either.
    fn pass_over_unused_expressions(&self) {
        let graph = self.graph;
        let mark_facets =
            |node| graph.within(node, *v::FACETS.start(), *v::FACETS.end()).for_each(Triple::mark);
        for triple in graph.triples.iter().filter(|it| !it.is_used() && self.is_blank(it.subject)) {
            let is_new = || graph.about(triple.object, v::FIRST).any(|first| !first.is_used());
            match triple.predicate {
                v::INTERSECTION_OF | v::UNION_OF | v::ONE_OF | v::SWRL_ARGUMENTS if is_new() => {
                    _ = graph.list(triple.object)
                }
                v::WITH_RESTRICTIONS if is_new() => {
                    graph.list(triple.object).into_iter().flatten().for_each(mark_facets)
                }
                v::ON_DATATYPE => mark_facets(triple.subject),
                v::INVERSE_OF => {}
                other if (v::SWRL_CLASS_PREDICATE..=v::SWRL_ARGUMENTS).contains(&other) => {}
                other if v::CLASS_CONSTRUCTORS.contains(&other) => {}
                _ => continue,
            }
            triple.mark();
        }
    }

    /// What is amiss with a triple that no axiom has used, unless it is data.
    fn leftover(&self, triple: &Triple) -> Option<&'static str> {
        let name = if triple.predicate == v::TYPE { triple.object } else { triple.predicate };
        match name {
            v::FIRST | v::REST | v::LIST => None,
            _ if v::FACETS.contains(&name) => None,
            _ if v::is_unknown_owl(name, &self.dictionary.text(name)) => {
                Some("it uses a name that OWL 2 does not have")
            }
            _ if self.is_scaffolding_predicate(name) => Some("it is no part of a whole axiom"),
            _ => None,
        }
    }

    fn is_scaffolding_predicate(&self, name: TermId) -> bool {
        v::AXIOM_PREDICATES.contains(&name)
            && !matches!(name, v::SUB_PROPERTY_OF | v::DOMAIN | v::RANGE)
    }

    fn malformed(&self, triple: &Triple, why: &str) -> Axiom {
        let [subject, predicate, object] = triple.terms().map(|term| self.show(term));
        Axiom::Malformed(format!("{subject} {predicate} {object}: {why}"))
    }

    fn show(&self, term: TermId) -> String {
        let text = self.dictionary.text(term);
        let mut prefixes = v::STANDARD_PREFIXES.into_iter().chain([("swrl", v::SWRL)]);
        match self.dictionary.kind(term) {
            TermKind::Blank => "[…]".into(),
            TermKind::Literal | TermKind::Triple => text,
            TermKind::Iri => {
                let iri = super::iri::unbracket(&text);
                let short = prefixes.find_map(|(name, namespace)| {
                    Some(format!("{name}:{}", iri.strip_prefix(namespace)?))
                });
                short.unwrap_or(text)
            }
        }
    }

    /// The one object of a part that `node` must have.
    fn part(&self, node: TermId, predicate: TermId) -> Mapped<TermId> {
        self.optional_part(node, predicate)?
            .ok_or_else(|| Flaw::Malformed(format!("{} is missing", self.show(predicate))))
    }

    fn optional_part(&self, node: TermId, predicate: TermId) -> Mapped<Option<TermId>> {
        let parts = self.graph.about(node, predicate);
        match parts.map(Triple::take).collect::<smallvec::SmallVec<[_; 2]>>()[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            _ => Err(Flaw::Malformed(format!("{} has several values", self.show(predicate)))),
        }
    }
}

fn flaw<T>(why: impl Into<String>) -> Mapped<T> {
    Err(Flaw::Malformed(why.into()))
}
