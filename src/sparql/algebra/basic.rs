//! Basic graph patterns to leaves.
//!
//! The certain answers of a conjunction whose variables all bind to terms of the input are the join of
//! those of its atoms. So a pattern is split wherever no existential variable ties its triples together,
//! and the algebra joins the classes and properties themselves, through their indexes. The solver
//! answers every other pattern whole.

use super::batch::{Slot, Table};
use super::by_name;
use super::node::{Kind, Node};
use super::resolve::{Context, Graph, Resolver};
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::owl::{self, ClassExpression, ConjunctiveQuery, QueryAtom, QueryVariable};
use crate::reasoner::Rows;
use crate::sparql::patterns::pattern::{Pattern, Triple, variable, variables};
use crate::sparql::patterns::solver::Solver;
use crate::sparql::patterns::table;
use crate::sparql::patterns::triple_kind::TripleKind;
use crate::sparql::syntax::{TermPattern, TriplePattern};
use crate::store::RelationName;
use crate::term::vocabulary as v;
use petgraph::unionfind::UnionFind;
use std::collections::BTreeMap;

/// The engine orders longer joins.
const MAX_SPLIT_TRIPLES: usize = 32;

/// A basic graph pattern, and which of its variables are existential.
pub struct BasicPattern {
    pub pattern: Pattern,
    /// The variables that bind to terms of the input. Those that the query observes come first.
    pub named: Vec<QueryVariable>,
    pub observed: usize,
}

impl BasicPattern {
    pub fn new(solver: &mut Solver<'_>, written: &[TriplePattern], context: Context<'_>) -> Self {
        let knowledge = solver.knowledge.clone();
        let reasons = !solver.is_plain() && context.graph == Graph::Default;
        let mut pattern = Pattern::new(
            written,
            reasons.then_some(&knowledge.vocabulary().declarations),
            &mut solver.terms,
        );
        let mut inspected = pattern.variables();
        inspected.retain(|&it| context.scope.looks_into(pattern.name(it), &solver.terms));
        pattern.expressions.inspected.extend(inspected);
        let (mut named, hidden): (Vec<_>, Vec<_>) =
            pattern.variables().into_iter().partition(|&it| context.observes(pattern.name(it)));
        let observed = named.len();
        if solver.named_only {
            named.extend(hidden);
        }
        Self { pattern, named, observed }
    }

    /// As one conjunctive query, unless it has a schema pattern or a variable as class or property.
    pub fn into_query(self, solver: &mut Solver<'_>) -> Option<ConjunctiveQuery> {
        let Pattern { triples, expressions, .. } = &self.pattern;
        let atoms = triples
            .iter()
            .map(|&triple| TripleKind::of(triple, expressions, solver).into_atom(solver));
        Some(ConjunctiveQuery { atoms: atoms.collect::<Option<_>>()?, answer: self.named })
    }
}

/// One basic graph pattern on its way to a node.
struct Matcher<'r, 's, 'a, 'c> {
    resolver: &'r mut Resolver<'s, 'a>,
    basic: BasicPattern,
    context: Context<'c>,
    slots: HashMap<QueryVariable, Slot>,
}

pub(super) fn resolve(
    resolver: &mut Resolver<'_, '_>,
    written: &[TriplePattern],
    context: Context<'_>,
) -> Result<Node> {
    if written.is_empty() {
        return Ok(Node::join([]));
    }
    resolver.solver.negated = context.negated;
    let mut basic = BasicPattern::new(resolver.solver, written, context);
    by_name::reject_names(resolver, &mut basic.pattern, context.filters);
    let slots = basic.pattern.variables().into_iter().map(|variable| {
        let name = basic.pattern.name(variable);
        (
            variable,
            if context.observes(name) {
                resolver.slot(name)
            } else {
                resolver.new_slot(name.to_string().replace(' ', ""))
            },
        )
    });
    let mut matcher = Matcher { slots: slots.collect(), resolver, basic, context };
    if let Some(node) = matcher.split()? {
        return Ok(node);
    }
    let mut branches = matcher.by_name()?;
    let rest = matcher.whole()?;
    if branches.is_empty() {
        return Ok(rest);
    }
    branches.push(rest);
    Ok(Node::new(Kind::Union(branches)))
}

/// How one part of a split pattern is answered.
enum Part {
    Indexed(std::sync::Arc<crate::engine::Relation>, Vec<QueryVariable>),
    Solved(Vec<QueryVariable>),
}

impl Matcher<'_, '_, '_, '_> {
    fn label(&self, triples: &[Triple]) -> String {
        self.resolver.label(|_| self.resolver.solver.show(triples, &self.basic.pattern))
    }

    fn table(&self, rows: &Rows, columns: &[QueryVariable], triples: &[Triple]) -> Node {
        let slots = columns.iter().map(|it| self.slots[it]).collect();
        Node::leaf(
            Kind::Table(Table::of_cells(slots, rows.len, rows.width, &rows.cells)),
            self.label(triples),
        )
    }

    fn solve(
        &mut self,
        triples: &[Triple],
        wanted: &[QueryVariable],
        limit: Option<usize>,
    ) -> Result<Rows> {
        let solver = &mut *self.resolver.solver;
        let table = match self.context.graph {
            Graph::Default => solver.solve(triples, &self.basic.pattern.expressions, wanted, limit),
            Graph::Named(name) => {
                solver.solve_in_graph(triples, owl::Node::Constant(name), wanted, limit)
            }
            Graph::Each(_) => {
                solver.solve_in_graph(triples, owl::Node::Variable(wanted[0]), wanted, limit)
            }
        };
        Ok(table?.rows)
    }

    fn by_name(&mut self) -> Result<Vec<Node>> {
        let BasicPattern { pattern: Pattern { triples, expressions, .. }, named, .. } =
            &mut self.basic;
        let is_limited = self.context.alone.is_some_and(|end| end < usize::MAX);
        let slot = |node| self.slots.get(&variable(node)?).copied();
        match triples[..] {
            _ if is_limited
                || self.context.graph != Graph::Default
                || self.resolver.solver.is_plain() =>
            {
                Ok(Vec::new())
            }
            [[subject, predicate, object]]
                if let (Some(subject), Some(object)) = (slot(subject), slot(object))
                    && named.len()
                        == if predicate == owl::Node::Constant(v::TYPE) { 2 } else { 3 } =>
            {
                by_name::branches(self.resolver, subject, slot(predicate), object, expressions)
            }
            _ => Ok(Vec::new()),
        }
    }

    fn whole(&mut self) -> Result<Node> {
        let (triples, mut named) = (self.basic.pattern.triples.clone(), self.basic.named.clone());
        let hidden: Vec<_> =
            self.basic.pattern.variables().into_iter().filter(|it| !named.contains(it)).collect();
        let mut shown = self.basic.observed;
        if let Graph::Each(slot) = self.context.graph {
            let graph = QueryVariable(3 * triples.len() as u32);
            self.slots.insert(graph, slot);
            named.insert(0, graph);
            shown += 1;
        }
        // DISTINCT would thin out rows that differ only in what is not observed.
        let may_stop =
            !self.context.is_set || shown == named.len() || self.context.alone == Some(1);
        let limit = self.context.alone.filter(|&end| end < usize::MAX && may_stop);
        if !self.context.repeats || hidden.is_empty() {
            let rows = self.solve(&triples, &named, limit)?;
            return Ok(self.table(&rows, &named[..shown], &triples));
        }
        // Each certain row comes once for each of its matches among terms of the input, or once if it has none.
        let certain = self.solve(&triples, &named, None)?;
        let matches = self.solve(&triples, &[&named[..], &hidden].concat(), None)?;
        let matched: HashSet<_> = matches.iter().map(|cells| &cells[..named.len()]).collect();
        let mut rows = Rows::new(named.len());
        for cells in matches.iter().chain(certain.iter().filter(|cells| !matched.contains(cells))) {
            table::push(
                &mut rows,
                cells[..named.len()].iter().copied(),
                self.resolver.solver.budget,
            )?;
        }
        Ok(self.table(&rows, &named[..shown], &triples))
    }

    /// Whether the engine's own join is the better one: it starts from constants before it has
    /// indexes, and it closes cycles by intersection.
    fn suits_engine(&self) -> bool {
        let Pattern { triples, .. } = &self.basic.pattern;
        let last = triples.iter().flatten().copied().filter_map(variable).max();
        let mut sets = UnionFind::new(last.map_or(0, |it| it.0 as usize + 1));
        let is_cyclic = triples.iter().any(|triple| match [triple[0], triple[2]].map(variable) {
            [Some(a), Some(b)] => !sets.union(a.0 as usize, b.0 as usize),
            _ => false,
        });
        let has_constant = triples.iter().any(|&[subject, predicate, object]| {
            variable(subject).is_none()
                || variable(object).is_none() && predicate != owl::Node::Constant(v::TYPE)
        });
        let asks_for_a_row = self.context.is_set && self.basic.observed == 0;
        let is_on_disk = |triple: &Triple| match *triple {
            [_, owl::Node::Constant(predicate), object] => {
                let object = if let owl::Node::Constant(it) = object { it } else { v::THING };
                let facts = &self.resolver.solver.knowledge.store().facts;
                facts
                    .table(RelationName::of([object, predicate, object]))
                    .is_some_and(|it| it.prefers_look_ups())
            }
            _ => false,
        };
        self.context.is_first && is_cyclic && !has_constant
            || has_constant && triples.iter().any(is_on_disk)
            || self.context.alone.is_some() && (has_constant || asks_for_a_row)
    }

    fn split(&mut self) -> Result<Option<Node>> {
        let triples = self.basic.pattern.triples.clone();
        if self.context.graph != Graph::Default
            || triples.len() > MAX_SPLIT_TRIPLES
            || self.suits_engine()
        {
            return Ok(None);
        }
        let (Some(atoms), Some(named)) = (self.atoms(), self.named()) else { return Ok(None) };
        let mut groups = BTreeMap::<usize, Vec<usize>>::new();
        let (mut sets, mut first_use) = (UnionFind::new(triples.len()), HashMap::default());
        for (position, triple) in triples.iter().enumerate() {
            for variable in
                triple.iter().copied().filter_map(variable).filter(|it| !named.contains(it))
            {
                sets.union(position, *first_use.entry(variable).or_insert(position));
            }
        }
        (0..triples.len())
            .for_each(|position| groups.entry(sets.find(position)).or_default().push(position));

        let (mut parts, mut with_literals) = (Vec::new(), HashSet::default());
        for group in groups.into_values() {
            let own: Vec<_> = group.iter().map(|&it| triples[it]).collect();
            let mut columns = variables(&own, &self.basic.pattern.expressions);
            let is_open = columns.iter().all(|it| named.contains(it));
            columns.retain(|it| named.contains(it));
            let solver = &mut *self.resolver.solver;
            let indexed = match atoms[group[0]] {
                QueryAtom::Property(name, owl::Node::Variable(a), owl::Node::Variable(b))
                    if a != b =>
                {
                    Some((RelationName::Property(name), vec![a, b]))
                }
                QueryAtom::Class(ClassExpression::Class(name), owl::Node::Variable(a)) => {
                    Some((RelationName::Class(name), vec![a]))
                }
                _ => None,
            };
            let (part, has_literals) = if let Some((name, ends)) = indexed.filter(|_| is_open) {
                let Some(extension) = solver.extension(name)? else { return Ok(None) };
                (Part::Indexed(extension.relation, ends), extension.has_literals)
            } else {
                let query = ConjunctiveQuery {
                    answer: columns.clone(),
                    atoms: group.iter().map(|&it| atoms[it].clone()).collect(),
                };
                // Alone, a part with more columns could have far more rows than the whole.
                if columns.len() > 1
                    || !solver.is_plain()
                        && !solver.knowledge.is_horn(&query, &solver.terms, solver.budget)?
                {
                    return Ok(None);
                }
                (
                    Part::Solved(columns.clone()),
                    columns.iter().any(|&it| !query.needs_individual(it)),
                )
            };
            // The reasoner joins literals by their values.
            let (Part::Indexed(_, ends) | Part::Solved(ends)) = &part;
            let is_value = |it: &&QueryVariable| {
                has_literals
                    && !solver.is_plain()
                    && !triples.iter().any(|triple| variable(triple[0]) == Some(**it))
            };
            if ends.last().filter(is_value).is_some_and(|&it| !with_literals.insert(it)) {
                return Ok(None);
            }
            parts.push((own, part));
        }
        let mut nodes = Vec::new();
        for (own, part) in parts {
            nodes.push(match part {
                Part::Indexed(relation, ends) => Node::leaf(
                    Kind::Relation(relation, ends.iter().map(|it| self.slots[it]).collect()),
                    self.label(&own),
                ),
                Part::Solved(columns) => {
                    let rows = self.solve(&own, &columns, None)?;
                    self.table(&rows, &columns, &own)
                }
            });
        }
        Ok(Some(Node::join(nodes)))
    }

    /// The atom of each triple, if each is one and means the same alone as beside the others.
    fn atoms(&self) -> Option<Vec<QueryAtom>> {
        let (solver, Pattern { triples, expressions, .. }) =
            (&*self.resolver.solver, &self.basic.pattern);
        // A name that only the query has is an individual for all of the pattern.
        let is_stranger = |node| matches!(node, owl::Node::Constant(it) if solver.knowledge.is_stranger(it, &solver.terms));
        let atom = |triple @ [subject, predicate, object]: Triple| match predicate {
            _ if is_stranger(subject) || is_stranger(object) => None,
            owl::Node::Constant(v::TYPE) if solver.is_plain() => variable(object)
                .is_none()
                .then_some(QueryAtom::Class(ClassExpression::Thing, subject)),
            owl::Node::Constant(name) if solver.is_plain() => {
                Some(QueryAtom::Property(owl::PropertyName(name), subject, object))
            }
            _ if !solver.is_plain()
                && let TripleKind::Atom(atom) = TripleKind::of(triple, expressions, solver) =>
            {
                Some(atom)
            }
            _ => None,
        };
        triples.iter().copied().map(atom).collect()
    }

    /// The variables that can be taken to bind to terms of the input; `None` if the rows must be counted whole.
    fn named(&self) -> Option<Vec<QueryVariable>> {
        let BasicPattern { pattern, named, .. } = &self.basic;
        let all = pattern.variables();
        // Where no individual is unnamed, existential variables only make equal rows one.
        let has_edge = |it: &QueryVariable| {
            let is_edge =
                |triple: &&Triple| !matches!(triple[1], owl::Node::Constant(v::TYPE | v::SAME_AS));
            pattern
                .triples
                .iter()
                .filter(is_edge)
                .flatten()
                .any(|&node| variable(node) == Some(*it))
        };
        let are_named = !self.resolver.solver.store.stated.may_invent
            && all.iter().all(|it| named.contains(it) || has_edge(it));
        match (self.context.repeats, self.context.is_set) {
            (true, _) | (_, true) if are_named => Some(all),
            (true, _) if all.len() > named.len() => None,
            _ => Some(named.clone()),
        }
    }
}

/// The triple pattern of one property.
pub(super) fn triple(
    subject: &TermPattern,
    property: &oxrdf::NamedNode,
    object: &TermPattern,
) -> TriplePattern {
    TriplePattern {
        subject: subject.clone(),
        predicate: TermPattern::NamedNode(property.clone()),
        object: object.clone(),
    }
}
