//! Patterns over the stated triples, with no entailment. They are joined by the usual engine.

use crate::budget::Budget;
use crate::datalog::{Atom, Builtin, Meaning, PredicateId, Program, Rule, Signature, Source, Term};
use crate::engine::{Database, Host, Partition, Relation, Table};
use crate::error::Result;
use crate::hash::HashMap;
use crate::owl::{ClassName, Node, PropertyName, QueryVariable};
use crate::store::{Graph, Graphs, Quad, Quads, RelationName, Store};
use crate::term::{Rows, TermId, vocabulary as v};
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

/// One pattern may take so many look-ups and rows from indexes. Past that, whole tables are read.
const MAX_LOOK_UPS: usize = 50_000;

/// The triples that a pattern is matched against.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    Merged(Graphs),
    /// The triples of those graphs that the reasoner does not take as they are: those of the schema,
    /// and those about equality.
    Schema(Graphs),
    /// One named graph, or each in turn.
    Within(Node),
}

/// The columns of a triple pattern that are not fixed by the choice of its table.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shape {
    One(RelationName),
    /// Subjects and classes.
    Types,
    /// Subjects, predicates and objects.
    All,
}

impl Shape {
    fn of(predicate: Node, object: Node) -> Self {
        match (predicate, object) {
            (Node::Constant(v::TYPE), Node::Constant(class)) => {
                Self::One(RelationName::Class(ClassName(class)))
            }
            (Node::Constant(v::TYPE), _) => Self::Types,
            (Node::Constant(name), _) => Self::One(RelationName::Property(PropertyName(name))),
            _ => Self::All,
        }
    }

    /// Its columns of the quads that are in scope.
    fn rows(self, quads: impl Iterator<Item = Quad>, scope: &Scope, width: usize) -> Rows {
        let mut rows = Rows::new(width);
        for Quad { graph, triple: [subject, predicate, object] } in quads {
            let name = match (scope, graph) {
                (Scope::Within(_), Graph::Named(name)) => Some(name),
                (Scope::Merged(graphs) | Scope::Schema(graphs), _) if graphs.contains(graph) => {
                    None
                }
                _ => continue,
            };
            let has_object = !matches!(self, Self::One(RelationName::Class(_)));
            let cells = [
                Some(subject),
                (self == Self::All).then_some(predicate),
                has_object.then_some(object),
                name,
            ];
            rows.push(cells.into_iter().flatten());
        }
        rows
    }
}

/// The store, with the relations that patterns have read of it.
pub struct StatedTriples {
    pub store: Store,
    /// The scope `Within` stands for all named graphs here, as a last column.
    relations: Mutex<HashMap<(Shape, Scope), Arc<Relation>>>,
}

struct Relations(Vec<Option<Arc<Relation>>>);

impl Host for Relations {
    fn facts(&self, predicate: PredicateId) -> Option<Arc<Relation>> {
        self.0.get(predicate.index())?.clone()
    }

    fn call(&self, _: &Builtin, _: &[TermId]) -> Result<Option<TermId>> {
        Ok(None)
    }
}

impl StatedTriples {
    pub fn new(store: Store) -> Self {
        Self { store, relations: Mutex::default() }
    }

    /// The same with other facts in these tables.
    pub fn changed(&self, facts: Quads, names: &[RelationName]) -> Self {
        let mut relations = self.relations.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let has_equality =
            names.iter().any(|it| [v::SAME_AS, v::DIFFERENT_FROM].contains(&it.term()));
        relations.retain(|(shape, scope), _| match shape {
            Shape::One(name) => !names.contains(name),
            _ => matches!(scope, Scope::Schema(_)) && !has_equality,
        });
        let Store { schema, implied, .. } = &self.store;
        let store = Store { facts, schema: schema.clone(), implied: implied.clone() };
        Self { store, relations: relations.into() }
    }

    /// The distinct values of `answer`. `universe` is above every id of the store.
    pub fn matches(
        &self,
        triples: &[[Node; 3]],
        scope: &Scope,
        answer: &[QueryVariable],
        universe: usize,
        limit: Option<usize>,
        budget: &Budget,
    ) -> Result<Rows> {
        let mut signature = Signature::default();
        let (mut relations, mut body) = (Relations(vec![None; signature.len()]), Vec::new());
        let mut narrowed = self.look_up(triples, scope).into_iter();
        for &[subject, predicate, object] in triples {
            let shape = Shape::of(predicate, object);
            let mut nodes = match shape {
                Shape::One(RelationName::Class(_)) => vec![subject],
                Shape::One(_) | Shape::Types => vec![subject, object],
                Shape::All => vec![subject, predicate, object],
            };
            nodes.extend(if let Scope::Within(graph) = scope { Some(*graph) } else { None });
            let relation = match narrowed.next().flatten() {
                Some(quads) => Relation::Table(Table::finished(
                    shape.rows(quads.into_iter(), scope, nodes.len()),
                    false,
                ))
                .into(),
                None => self.relation(shape, scope, nodes.len(), budget)?,
            };
            if relation.is_empty() {
                return Ok(Rows::new(answer.len()));
            }
            relations.0.push(Some(relation));
            let predicate = signature.add(nodes.len(), Meaning::Auxiliary(Vec::new()));
            body.push(Atom::new(predicate, nodes.into_iter().map(Term::from)));
        }
        let goal = signature.add(answer.len(), Meaning::Answer);
        let head = Atom::new(goal, answer.iter().map(|&it| Node::Variable(it).into()));
        let mut rule = Rule::new(head, body, Source::Query);
        rule.tidy();
        let program = Program { signature, rules: vec![rule], oracle: None };
        let database = Database::new(0, universe, Partition::default());
        let limit = limit.unwrap_or(usize::MAX).max(1);
        database
            .evaluate(&program, &[goal], limit, &relations, budget)?
            .swap_remove(0)
            .into_distinct_rows(budget)
    }

    /// The pairs of a property in some graphs.
    pub fn pairs(
        &self,
        property: PropertyName,
        graphs: &Graphs,
        budget: &Budget,
    ) -> Result<Arc<Relation>> {
        self.relation(
            Shape::One(RelationName::Property(property)),
            &Scope::Merged(graphs.clone()),
            2,
            budget,
        )
    }

    fn tables(&self, shape: Shape, scope: &Scope) -> Vec<(&Quads, RelationName)> {
        let equalities =
            [v::SAME_AS, v::DIFFERENT_FROM].map(|it| RelationName::Property(PropertyName(it)));
        let mut tables: Vec<(&Quads, RelationName)> = Vec::new();
        for part in self.store.parts() {
            let is_whole =
                !matches!(scope, Scope::Schema(_)) || std::ptr::eq(part, &self.store.schema);
            let names: Vec<_> = match shape {
                Shape::One(name) => part.has(name).then_some(name).into_iter().collect(),
                Shape::Types => part.names().filter(|name| name.width() == 1).collect(),
                Shape::All => part.names().collect(),
            };
            tables.extend(
                names
                    .into_iter()
                    .filter(|name| is_whole || equalities.contains(name))
                    .map(|name| (part, name)),
            );
        }
        tables
    }

    /// For each triple that a constant leads to, and whose tables are not laid out for scans, some quads
    /// among which are all its matches.
    fn look_up(&self, triples: &[[Node; 3]], scope: &Scope) -> Vec<Option<Vec<Quad>>> {
        let (mut found, mut left) = (vec![None; triples.len()], MAX_LOOK_UPS);
        let mut values = HashMap::<Node, Vec<TermId>>::default();
        // The nodes whose values are known.
        let mut pending: VecDeque<_> = triples.iter().flat_map(|it| [it[0], it[2]]).collect();
        pending.retain(
            |&node| matches!(node, Node::Constant(it) if values.insert(node, vec![it]).is_none()),
        );
        while let Some(node) = pending.pop_front() {
            for (&[subject, predicate, object], found) in triples.iter().zip(&mut found) {
                let (shape, is_subject) = (Shape::of(predicate, object), subject == node);
                let is_object = object == node
                    && matches!(shape, Shape::All | Shape::One(RelationName::Property(_)));
                if found.is_some() || !is_subject && !is_object {
                    continue;
                }
                let tables = self
                    .tables(shape, scope)
                    .into_iter()
                    .filter_map(|(part, name)| Some((name, part.table(name)?)));
                let tables: Vec<_> = tables.collect();
                let Some(rest) = left.checked_sub(tables.len() * values[&node].len()) else {
                    continue;
                };
                if !tables.iter().any(|it| it.1.prefers_look_ups()) {
                    continue;
                }
                let quads = tables.iter().flat_map(|&(name, table)| {
                    let ends = values[&node].iter().filter_map(move |&term| match name {
                        _ if is_subject => Some([Some(term), None]),
                        RelationName::Property(_) => Some([None, Some(term)]),
                        RelationName::Class(class) => (class.0 == term).then_some([None; 2]),
                    });
                    ends.flat_map(move |ends| {
                        table.index().find(ends).map(move |entry| name.quad(entry))
                    })
                });
                let quads: Vec<_> = quads.take(rest + 1).collect();
                let Some(rest) = rest.checked_sub(quads.len()) else { return Vec::new() };
                let (other, column) = if is_subject { (object, 2) } else { (subject, 0) };
                values.entry(other).or_insert_with(|| {
                    pending.push_back(other);
                    let mut terms =
                        Rows::from_terms(quads.iter().map(|it| it.triple[column]).collect());
                    terms.deduplicate();
                    terms.cells
                });
                (*found, left) = (Some(quads), rest);
            }
        }
        found
    }

    fn relation(
        &self,
        shape: Shape,
        scope: &Scope,
        width: usize,
        budget: &Budget,
    ) -> Result<Arc<Relation>> {
        let (graphs, key) = match scope {
            Scope::Merged(graphs) | Scope::Schema(graphs) => (graphs, (shape, scope.clone())),
            Scope::Within(_) => (&Graphs::All, (shape, Scope::Within(Node::Constant(v::NIL)))),
        };
        let cache = || self.relations.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = cache().get(&key) {
            return Ok(known.clone());
        }
        let tables = self.tables(shape, scope);
        let rows = match (&tables[..], shape, scope) {
            (&[(part, name)], Shape::One(_), Scope::Merged(_) | Scope::Schema(_)) => {
                let table = part.table(name).and_then(|table| table.within(graphs));
                table.map_or_else(|| Arc::new(Rows::new(width)), |table| table.rows().clone())
            }
            _ => {
                let rows = shape.rows(
                    tables.iter().flat_map(|&(part, name)| part.quads(name)),
                    scope,
                    width,
                );
                budget.charge(rows.bytes())?;
                Arc::new(rows)
            }
        };
        let relation = Arc::new(Relation::Table(Table::finished(rows, false)));
        // A query's own choice of graphs is not kept, and neither is a name that the input lacks.
        let is_common = !matches!(graphs, Graphs::Only(chosen) if chosen.iter().any(|&it| it != Graph::Default));
        if is_common && !tables.is_empty() {
            cache().insert(key, relation.clone());
        }
        Ok(relation)
    }
}
