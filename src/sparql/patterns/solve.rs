//! Basic graph patterns to conjunctive queries and their rows.

use super::pattern::{Expressions, Triple, variables};
use super::reserved::{Metaclass, OPEN_PREDICATES, OPEN_TYPES, OWL, Predicate, Relation, Type};
use super::table::{self, Table};
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::hash::HashMap;
use crate::owl::{ClassExpression, ClassName, PropertyName};
use crate::owl::{ConjunctiveQuery, Node, QueryAtom, QueryVariable};
use crate::reasoner::Consistency;
use crate::sparql::Store;
use crate::term::{TermId, Terms};
use crate::verdict::{Reason, ReasonKind, Verdict};
use petgraph::unionfind::UnionFind;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

/// The state of one query's work.
pub struct Solver<'a> {
    pub store: &'a Store,
    pub budget: &'a Budget,
    pub named_only: bool,
    pub terms: Terms,
    pub verdict: Verdict,
    /// Whether a row that is missed now could make a wrong row of the result.
    pub negated: bool,
    pub rules: usize,
    pub rewrite_time: Duration,
    pub class_hierarchy: Option<std::sync::Arc<crate::verdict::Judged<crate::owl::ClassHierarchy>>>,
    pub property_hierarchy:
        Option<std::sync::Arc<crate::verdict::Judged<crate::owl::PropertyHierarchy>>>,
    consistency_checked: bool,
}

/// What a triple asks.
pub enum TripleKind {
    Atom(QueryAtom),
    Members(Metaclass),
    Pairs(Relation),
    AnyProperty(QueryVariable),
    AnyClass(QueryVariable),
}

impl<'a> Solver<'a> {
    pub fn new(store: &'a Store, named_only: bool, budget: &'a Budget) -> Self {
        Self {
            store,
            budget,
            named_only,
            terms: store.knowledge.terms(),
            verdict: Verdict::default(),
            negated: false,
            rules: 0,
            rewrite_time: Duration::ZERO,
            class_hierarchy: None,
            property_hierarchy: None,
            consistency_checked: false,
        }
    }

    /// The distinct values of `wanted`; the other variables are existential. With `limit`, it may
    /// stop at that many rows.
    pub fn solve(
        &mut self,
        triples: &[Triple],
        expressions: &Expressions,
        wanted: &[QueryVariable],
        limit: Option<usize>,
    ) -> Result<Table> {
        let mut tables = Vec::new();
        let mut named = wanted.to_vec();
        let mut instance = Vec::new();
        for &triple @ [subject, _, object] in triples {
            match self.read(triple, expressions) {
                TripleKind::Members(metaclass) => tables.push(self.members(subject, metaclass)?),
                TripleKind::Pairs(relation) => {
                    tables.push(self.pairs(subject, relation, object, expressions)?);
                }
                reading => {
                    if let TripleKind::AnyProperty(variable) | TripleKind::AnyClass(variable) =
                        reading
                    {
                        named.push(variable);
                    }
                    instance.push((triple, reading));
                }
            }
        }
        for variable in self.annotated_individuals(&instance) {
            let individual = QueryAtom::Class(ClassExpression::Thing, Node::Variable(variable));
            tables.push(self.ask(vec![individual], &[variable], None)?);
        }
        if !triples.is_empty() && tables.is_empty() && named.len() == wanted.len() {
            return self.ask(atoms(instance), wanted, limit);
        }
        named.extend(tables.iter().flat_map(|table| &table.columns));
        let groups = groups(instance, &named);
        // Only rows that no join or projection will thin out can be counted as they come.
        let is_whole = groups.len() == 1 && tables.is_empty();
        let limit = limit.filter(|_| is_whole && named.iter().all(|name| wanted.contains(name)));
        for group in groups {
            let triples: Vec<_> = group.iter().map(|(triple, _)| *triple).collect();
            let mut columns = variables(&triples, expressions);
            columns.retain(|variable| named.contains(variable));
            let table = match group.iter().find_map(|(_, reading)| self.range(reading)) {
                Some((variable, mut range)) => {
                    for values in tables.iter().filter_map(|table| table.values(variable)) {
                        range.retain(|term| values.contains(term));
                    }
                    columns.retain(|&column| column != variable);
                    self.try_each(variable, &range, &triples, expressions, &columns, limit)?
                }
                None => self.ask(atoms(group), &columns, None)?,
            };
            tables.push(table);
        }
        Table::join_all(tables, self.budget)?.project(wanted, self.budget)
    }

    /// The variables that must be individuals and stand in an annotation. They are checked apart,
    /// since the rewriting takes the ends of any edge for individuals, and an annotation makes none.
    fn annotated_individuals(&self, triples: &Group) -> BTreeSet<QueryVariable> {
        let (mut annotated, mut individuals) = (BTreeSet::new(), BTreeSet::new());
        for (_, reading) in triples {
            let TripleKind::Atom(atom) = reading else { continue };
            let variables = atom.nodes().filter_map(super::pattern::variable);
            match *atom {
                QueryAtom::Class(ClassExpression::Thing, _) | QueryAtom::Same(..) => {
                    individuals.extend(variables)
                }
                QueryAtom::Property(property, ..)
                    if self.store.knowledge.is_annotation(property) =>
                {
                    annotated.extend(variables)
                }
                _ => {}
            }
        }
        &annotated & &individuals
    }

    pub fn read(&mut self, triple: Triple, expressions: &Expressions) -> TripleKind {
        let [subject, predicate, object] = triple;
        let predicate = match predicate {
            Node::Constant(id) => id,
            Node::Variable(variable) => return TripleKind::AnyProperty(variable),
        };
        let property = QueryAtom::Property(PropertyName(predicate), subject, object);
        let text = self.terms.text(predicate);
        TripleKind::Atom(match Predicate::of(&text) {
            Predicate::Property => property,
            Predicate::SameAs => QueryAtom::Same(subject, object),
            Predicate::DifferentFrom => QueryAtom::Different(subject, object),
            Predicate::Schema(relation) => return TripleKind::Pairs(relation),
            Predicate::Syntax => {
                self.fall_short(&format!("{text} is not matched where it is part of an axiom"));
                property
            }
            Predicate::Type => {
                let class = match object {
                    Node::Variable(variable) => match expressions.get(&variable) {
                        Some(expression) => expression.clone(),
                        None => return TripleKind::AnyClass(variable),
                    },
                    Node::Constant(id) => match Type::of(&self.terms.text(id)) {
                        Type::Thing => ClassExpression::Thing,
                        Type::Nothing => ClassExpression::Nothing,
                        Type::Class => ClassExpression::Class(ClassName(id)),
                        Type::Meta(metaclass) => return TripleKind::Members(metaclass),
                    },
                };
                QueryAtom::Class(class, subject)
            }
        })
    }

    /// The variable that stands for a class or property, and the names that it may take.
    fn range(&mut self, reading: &TripleKind) -> Option<(QueryVariable, Vec<TermId>)> {
        match *reading {
            TripleKind::AnyProperty(variable) => Some((variable, self.predicates())),
            TripleKind::AnyClass(variable) => {
                let classes = self.store.knowledge.vocabulary().classes.iter();
                let mut classes: Vec<_> = classes.map(|class| class.0).collect();
                classes.retain(|&id| Type::of(&self.terms.text(id)) == Type::Class);
                Some((variable, self.with_reserved(classes, &OPEN_TYPES)))
            }
            _ => None,
        }
    }

    pub fn predicates(&mut self) -> Vec<TermId> {
        let mut properties = self.properties();
        let different = self.reserved(OWL, "differentFrom");
        let is_used = !self.store.knowledge.stated_pairs(PropertyName(different)).is_empty();
        properties.extend(is_used.then_some(different));
        self.with_reserved(properties, &OPEN_PREDICATES)
    }

    fn with_reserved(&mut self, mut names: Vec<TermId>, reserved: &[(&str, &str)]) -> Vec<TermId> {
        names.extend(reserved.iter().map(|(namespace, name)| self.reserved(namespace, name)));
        names.sort_unstable();
        names.dedup();
        names
    }

    /// Solves `triples` with each name of `range` in the place of `variable`.
    fn try_each(
        &mut self,
        variable: QueryVariable,
        range: &[TermId],
        triples: &[Triple],
        expressions: &Expressions,
        columns: &[QueryVariable],
        limit: Option<usize>,
    ) -> Result<Table> {
        let classes = &self.store.knowledge.vocabulary().classes;
        let asked = range.iter().filter(|&&name| classes.contains(&ClassName(name))).count();
        if limit.is_none() && asked > 1 && asked * 4 > classes.len() {
            self.store.knowledge.derive_all_classes(self.budget)?;
        }
        let mut union = Table::new(columns.iter().copied().chain([variable]).collect());
        for &name in range {
            if limit.is_some_and(|limit| union.rows.len >= limit) {
                break;
            }
            self.budget.check()?;
            let fill =
                |node| if node == Node::Variable(variable) { Node::Constant(name) } else { node };
            let filled: Vec<_> = triples.iter().map(|triple| triple.map(fill)).collect();
            for cells in table::each(&self.solve(&filled, expressions, columns, limit)?.rows) {
                table::push(&mut union.rows, cells.iter().copied().chain([name]), self.budget)?;
            }
        }
        Ok(union)
    }

    pub fn ask(
        &mut self,
        atoms: Vec<QueryAtom>,
        wanted: &[QueryVariable],
        limit: Option<usize>,
    ) -> Result<Table> {
        let query = ConjunctiveQuery { answer: wanted.to_vec(), atoms };
        let matches = self.store.knowledge.answer(&query, &self.terms, limit, self.budget)?;
        self.consistency_checked = true;
        self.note(&matches.verdict);
        self.rules += matches.rules;
        self.rewrite_time += matches.rewrite_time;
        Ok(Table { columns: query.answer, rows: matches.rows })
    }

    /// Makes a query that asked nothing of the facts meet their inconsistency too.
    pub fn check_consistency(&mut self) -> Result<()> {
        if self.consistency_checked {
            return Ok(());
        }
        match self.store.knowledge.consistency(self.budget)? {
            Consistency::Consistent => {}
            Consistency::Unknown(verdict) => self.verdict.merge(&verdict),
            Consistency::Inconsistent(detail) if self.store.allow_inconsistent => {
                self.verdict.add(Reason { kind: ReasonKind::Inconsistent, place: None, detail });
            }
            Consistency::Inconsistent(clash) => return Err(Error::Inconsistent(clash)),
        }
        Ok(())
    }

    pub fn reserved(&mut self, namespace: &str, name: &str) -> TermId {
        self.terms.intern(&format!("<{namespace}{name}>"))
    }

    pub fn note(&mut self, verdict: &Verdict) {
        if self.negated {
            self.verdict.merge(&verdict.clone().under_negation());
        } else {
            self.verdict.merge(verdict);
        }
    }

    pub fn fall_short(&mut self, detail: &str) {
        let mut verdict = Verdict::default();
        verdict.add(Reason { kind: ReasonKind::Query, place: None, detail: detail.into() });
        self.note(&verdict);
    }
}

type Group = Vec<(Triple, TripleKind)>;

fn atoms(group: Group) -> Vec<QueryAtom> {
    let atoms = group.into_iter().filter_map(|(_, reading)| match reading {
        TripleKind::Atom(atom) => Some(atom),
        _ => None,
    });
    atoms.collect()
}

/// Splits triples into groups that can be answered apart and joined, the plain groups first.
///
/// Triples that share an existential variable must stay together. Plain ones that share any variable
/// do too, since the engine joins them best.
pub fn groups(triples: Group, named: &[QueryVariable]) -> Vec<Group> {
    let is_plain = |(_, reading): &(Triple, TripleKind)| matches!(reading, TripleKind::Atom(_));
    let mut sets = UnionFind::new(triples.len());
    let mut first_use = HashMap::default();
    for (index, entry) in triples.iter().enumerate() {
        for variable in entry.0.into_iter().filter_map(super::pattern::variable) {
            if is_plain(entry) || !named.contains(&variable) {
                sets.union(index, *first_use.entry(variable).or_insert(index));
            }
        }
    }
    let mut groups: BTreeMap<usize, Group> = BTreeMap::new();
    for (index, entry) in triples.into_iter().enumerate() {
        groups.entry(sets.find(index)).or_default().push(entry);
    }
    let mut groups: Vec<_> = groups.into_values().collect();
    groups.sort_by_key(|group| !group.iter().all(is_plain));
    groups
}
