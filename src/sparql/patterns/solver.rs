//! The state of one query while its patterns are matched: its dataset, terms and verdict.

use super::pattern::Triple;
use super::table::{self, Table};
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::owl::{ClassHierarchy, ConjunctiveQuery, Node, QueryAtom, QueryVariable};
use crate::reasoner::{Consistency, Extension, KnowledgeBase, Matches, Rows, Scope};
use crate::sparql::Snapshot;
use crate::store::{Graph, Graphs, RelationName};
use crate::term::{TermId, Terms};
use crate::verdict::{Judged, Reason, ReasonKind, Verdict};
use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

pub struct Solver<'a> {
    pub store: &'a Snapshot,
    /// That of the store, or the same with only the facts that FROM chooses.
    pub knowledge: Arc<KnowledgeBase>,
    pub budget: &'a Budget,
    pub named_only: bool,
    pub terms: Terms,
    pub verdict: Verdict,
    /// Whether a row that is missed now could make a wrong row of the result.
    pub negated: bool,
    pub rules: usize,
    pub rewrite_time: Duration,
    is_plain: bool,
    /// The graphs that make up the default graph.
    pub(super) graphs: Graphs,
    /// Those that GRAPH may match, if not all.
    named_graphs: Option<BTreeSet<TermId>>,
    class_hierarchy: Option<Arc<Judged<ClassHierarchy>>>,
    consistency_checked: bool,
}

impl<'a> Solver<'a> {
    pub fn new(store: &'a Snapshot, named_only: bool, budget: &'a Budget) -> Self {
        Self {
            store,
            knowledge: store.knowledge.clone(),
            budget,
            named_only,
            terms: store.knowledge.terms(),
            verdict: Verdict::default(),
            negated: false,
            rules: 0,
            rewrite_time: Duration::ZERO,
            is_plain: false,
            graphs: Graphs::All,
            named_graphs: None,
            class_hierarchy: None,
            consistency_checked: false,
        }
    }

    /// Matches the stated triples alone. The default graph holds what is outside named graphs or, with
    /// `union_graph`, everything.
    pub fn plain(mut self, union_graph: bool) -> Self {
        (self.is_plain, self.named_only, self.consistency_checked) = (true, true, true);
        self.graphs = if union_graph { Graphs::All } else { Graphs::Only([Graph::Default].into()) };
        self.verdict = self.knowledge.unread_lines();
        self
    }

    pub fn is_plain(&self) -> bool {
        self.is_plain
    }

    /// Takes the graphs of FROM and FROM NAMED. It must come before any pattern is matched. The first
    /// call stands, since the protocol's graphs come before the query's.
    pub fn with_dataset(
        &mut self,
        default: &[oxrdf::NamedNode],
        named: &[oxrdf::NamedNode],
    ) -> Result<()> {
        if self.named_graphs.is_some() {
            return Ok(());
        }
        let ids = |names: &[oxrdf::NamedNode]| -> BTreeSet<_> {
            names.iter().filter_map(|name| self.terms.find(&name.to_string())).collect()
        };
        self.named_graphs = Some(ids(named));
        self.graphs = Graphs::Only(ids(default).into_iter().map(Graph::Named).collect());
        if !self.is_plain {
            self.knowledge =
                Arc::new(self.store.knowledge.restricted_to(&self.graphs, self.budget)?);
            self.terms = self.knowledge.terms();
        }
        Ok(())
    }

    /// Takes the graph of WITH, which leaves all named graphs to GRAPH.
    pub fn with_default_graph(&mut self, name: &oxrdf::NamedNode) -> Result<()> {
        self.with_dataset(std::slice::from_ref(name), &[]).map(|()| self.named_graphs = None)
    }

    /// The graphs that GRAPH can match, in order.
    pub fn named_graphs(&self) -> Vec<TermId> {
        let all: BTreeSet<_> =
            self.knowledge.store().parts().into_iter().flat_map(|it| it.named_graphs()).collect();
        all.into_iter()
            .filter(|it| self.named_graphs.as_ref().is_none_or(|chosen| chosen.contains(it)))
            .collect()
    }

    /// The distinct values of `wanted` where a named graph states the triples. A variable as the graph
    /// is one more variable of the pattern.
    pub fn solve_in_graph(
        &mut self,
        triples: &[Triple],
        graph: Node,
        wanted: &[QueryVariable],
        limit: Option<usize>,
    ) -> Result<Table> {
        let is_chosen =
            |name: &TermId| self.named_graphs.as_ref().is_none_or(|chosen| chosen.contains(name));
        let variable = match graph {
            Node::Constant(name) if !is_chosen(&name) => return Ok(Table::new(wanted.to_vec())),
            Node::Variable(variable) if triples.is_empty() || self.named_graphs.is_some() => {
                variable
            }
            Node::Constant(name) if triples.is_empty() && !self.named_graphs().contains(&name) => {
                return Ok(Table::new(Vec::new()));
            }
            _ => return self.stated(triples, &Scope::Within(graph), wanted, limit),
        };
        let mut graphs = Table::new(vec![variable]);
        self.named_graphs()
            .into_iter()
            .try_for_each(|name| table::push(&mut graphs.rows, [name], self.budget))?;
        let mut tables = vec![graphs];
        if !triples.is_empty() {
            let columns: Vec<_> =
                wanted.iter().copied().filter(|&it| it != variable).chain([variable]).collect();
            tables.push(self.stated(triples, &Scope::Within(graph), &columns, None)?);
        }
        Table::join_all(tables, self.budget)?.project(wanted, self.budget)
    }

    pub(super) fn stated(
        &self,
        triples: &[Triple],
        scope: &Scope,
        wanted: &[QueryVariable],
        limit: Option<usize>,
    ) -> Result<Table> {
        let rows = self.knowledge.match_stated(triples, scope, wanted, limit, self.budget)?;
        Ok(Table { columns: wanted.to_vec(), rows })
    }

    /// The certain answers to a conjunctive query.
    pub fn ask(
        &mut self,
        atoms: Vec<QueryAtom>,
        wanted: &[QueryVariable],
        limit: Option<usize>,
    ) -> Result<Table> {
        let query = ConjunctiveQuery { answer: wanted.to_vec(), atoms };
        let matches = self.knowledge.answer(&query, &self.terms, limit, self.budget)?;
        Ok(Table { columns: query.answer, rows: self.rows_of(matches) })
    }

    /// The certain answers to each of many conjunctive queries.
    pub fn ask_all(&mut self, queries: &[ConjunctiveQuery]) -> Result<Vec<Rows>> {
        let all = self.knowledge.answer_all(queries, &self.terms, self.budget)?;
        Ok(all.into_iter().map(|matches| self.rows_of(matches)).collect())
    }

    fn rows_of(&mut self, matches: Matches) -> Rows {
        self.consistency_checked = true;
        self.note(&matches.verdict);
        self.rules += matches.rules;
        self.rewrite_time += matches.rewrite_time;
        matches.rows
    }

    /// All facts of a class or a property, where they can be had as one relation.
    pub fn extension(&mut self, name: RelationName) -> Result<Option<Extension>> {
        let extension = match name {
            _ if !self.is_plain => self.knowledge.extension(name, &self.terms, self.budget)?,
            RelationName::Property(it) => {
                Some(self.knowledge.stated_extension(it, &self.graphs, self.budget)?)
            }
            RelationName::Class(_) => None,
        };
        Ok(extension.inspect(|extension| {
            self.note(&extension.verdict);
            self.rules += extension.rules;
        }))
    }

    /// Notes its verdict. One that a clock has cut short still serves the whole query.
    pub fn class_hierarchy(&mut self) -> Result<Arc<Judged<ClassHierarchy>>> {
        let hierarchy = self
            .class_hierarchy
            .take()
            .map_or_else(|| self.knowledge.class_hierarchy(self.budget), Ok)?;
        self.note(&hierarchy.verdict);
        Ok(self.class_hierarchy.insert(hierarchy).clone())
    }

    /// Makes a query that asked nothing of the facts meet their inconsistency too.
    pub fn check_consistency(&mut self) -> Result<()> {
        if self.consistency_checked {
            return Ok(());
        }
        match self.knowledge.consistency(self.budget)? {
            Consistency::Consistent => {}
            Consistency::Unknown(verdict) => self.verdict.merge(&verdict),
            Consistency::Inconsistent(detail) if self.store.allow_inconsistent => {
                self.verdict.add(Reason { kind: ReasonKind::Inconsistent, place: None, detail });
            }
            Consistency::Inconsistent(clash) => return Err(Error::Inconsistent(clash)),
        }
        Ok(())
    }

    pub fn note(&mut self, verdict: &Verdict) {
        if self.negated {
            self.verdict.merge(&verdict.clone().under_negation());
        } else {
            self.verdict.merge(verdict);
        }
    }

    /// Gives the result, and notes its verdict.
    pub(super) fn noted<T>(&mut self, judged: Judged<T>) -> T {
        self.note(&judged.verdict);
        judged.value
    }

    pub fn fall_short(&mut self, detail: &str) {
        let mut verdict = Verdict::default();
        verdict.add(Reason { kind: ReasonKind::Query, place: None, detail: detail.into() });
        self.note(&verdict);
    }
}
