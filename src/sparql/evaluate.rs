//! A whole query to its result.

use super::dataset::Dataset;
use super::gauge::Gauges;
use super::lower::{Context, Lowering};
use super::meter::Meter;
use super::order::{self, Order};
use super::parse::Parsed;
use super::scope::{self, Scope};
use super::{STACK_BYTES, stack, walk};
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::owl::ConjunctiveQuery;
use crate::reasoner::Rows;
use crate::sparql::patterns::facts::Selection;
use crate::sparql::patterns::table::{self, UNBOUND};
use crate::sparql::patterns::{solver::Solver, triple_kind::TripleKind};
use crate::term::Terms;
use crate::verdict::Verdict;
use spareval::{QueryEvaluationError, QueryResults};
use spargebra::Query;
use spargebra::algebra::GraphPattern;
use spargebra::term::{TriplePattern, Variable};
use std::cell::RefCell;
use std::time::Duration;

/// What the rows of a result stand for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Form {
    Table(Vec<Variable>),
    /// True if there is a row.
    Boolean,
    Triples,
}

#[derive(Debug)]
pub struct Evaluation {
    pub form: Form,
    pub rows: Rows,
    pub terms: Terms,
    pub verdict: Verdict,
    /// The size of the Datalog programs.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub rules: usize,
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub rewrite_time: Duration,
}

/// One basic graph pattern, perhaps under DISTINCT, OFFSET and LIMIT.
struct Plain<'a> {
    triples: &'a [TriplePattern],
    selected: &'a [Variable],
    distinct: bool,
    offset: usize,
    limit: Option<usize>,
}

impl<'a> Plain<'a> {
    fn of(pattern: &'a GraphPattern) -> Option<Self> {
        match pattern {
            GraphPattern::Slice { inner, start, length } => {
                let inner =
                    Self::of(inner).filter(|_| !matches!(**inner, GraphPattern::Slice { .. }))?;
                Some(Self { offset: *start, limit: *length, ..inner })
            }
            GraphPattern::Distinct { inner } => Some(Self { distinct: true, ..Self::of(inner)? }),
            GraphPattern::Reduced { inner } => Self::of(inner),
            GraphPattern::Project { inner, variables } => match &**inner {
                GraphPattern::Bgp { patterns } => Some(Self {
                    triples: patterns,
                    selected: variables,
                    distinct: false,
                    offset: 0,
                    limit: None,
                }),
                _ => None,
            },
            _ => None,
        }
    }
}

/// The query's pattern, under a projection to the variables that its result shows.
pub(super) fn projected(query: &Parsed) -> GraphPattern {
    fn select(pattern: &mut GraphPattern, shown: Vec<Variable>) {
        match pattern {
            GraphPattern::Slice { inner, .. } => select(inner, shown),
            GraphPattern::Project { variables, .. } => *variables = shown,
            _ => {
                let inner = Box::new(std::mem::take(pattern));
                *pattern = GraphPattern::Project { inner, variables: shown };
            }
        }
    }
    let mut pattern = query.pattern().clone();
    match &query.query {
        Query::Ask { .. } => select(&mut pattern, Vec::new()),
        Query::Construct { template, .. } => {
            let mut shown: Vec<_> = template.iter().flat_map(scope::variables).cloned().collect();
            shown.sort_unstable();
            shown.dedup();
            select(&mut pattern, shown);
        }
        Query::Select { .. } | Query::Describe { .. } => {}
    }
    pattern
}

impl Solver<'_> {
    pub fn evaluate(mut self, query: &Parsed) -> Result<Evaluation> {
        let mut pattern = projected(query);
        let is_select = matches!(query.query, Query::Select { .. });
        let order = is_select.then(|| Order::take(&mut pattern)).flatten();
        let (mut form, mut rows) = match (&query.query, Plain::of(&pattern)) {
            (Query::Select { .. } | Query::Describe { .. }, Some(plain)) => {
                (Form::Table(plain.selected.to_vec()), self.one_pattern(&plain)?)
            }
            (Query::Ask { .. }, Some(plain)) => {
                let limit = Some(plain.limit.unwrap_or(1).min(1));
                (Form::Boolean, self.one_pattern(&Plain { limit, ..plain })?)
            }
            _ => self.algebra(&query.query, pattern)?,
        };
        if let Some(order) = order {
            rows = order.apply(&rows, &self.terms, self.budget)?;
            if order.is_sliced() {
                self.verdict = std::mem::take(&mut self.verdict).under_negation();
            }
            form = Form::Table(order.selected);
        }
        if let Query::Describe { .. } = query.query {
            let subjects = rows.cells.iter().copied().filter(|&cell| cell != UNBOUND).collect();
            self.negated = false;
            (form, rows) = (Form::Triples, self.facts(&Selection::About(subjects))?);
        }
        self.finish(form, rows)
    }

    pub(super) fn finish(mut self, form: Form, rows: Rows) -> Result<Evaluation> {
        self.check_consistency()?;
        let Self { terms, verdict, rules, rewrite_time, .. } = self;
        Ok(Evaluation { form, rows, terms, verdict, rules, rewrite_time })
    }

    fn one_pattern(&mut self, plain: &Plain) -> Result<Rows> {
        let scope = Scope::new(&GraphPattern::default(), plain.selected);
        let has_repeats = self.named_only && plain.distinct;
        let end = plain.limit.map(|limit| limit.saturating_add(plain.offset));
        let enough = end.filter(|_| !has_repeats);
        let (columns, mut rows) = self.rows(plain.triples, Context::new(&scope), enough)?;
        if has_repeats {
            rows = table::distinct(&rows, self.budget)?;
        }
        let end = end.unwrap_or(usize::MAX).min(rows.len);
        let start = plain.offset.min(end);
        rows.cells.truncate(end * rows.width);
        rows.cells.drain(..start * rows.width);
        rows.len = end - start;
        let position = |selected| columns.iter().position(|column| column == selected);
        let positions: Vec<_> = plain.selected.iter().map(position).collect();
        table::rearrange(rows, &positions, self.budget)
    }

    pub(super) fn algebra(
        &mut self,
        query: &Query,
        mut pattern: GraphPattern,
    ) -> Result<(Form, Rows)> {
        let scope = Scope::new(&pattern, &[]);
        let triples = Lowering::run(self, &mut pattern, &scope)?;
        let needed = stack::needed_for(&pattern);
        let gauges = Gauges::fit(&mut pattern, self.budget);
        let (dataset, base_iri) = (None, query.base_iri().cloned());
        let query = match query {
            Query::Ask { .. } => Query::Ask { dataset, pattern, base_iri },
            Query::Construct { template, .. } => {
                Query::Construct { template: template.clone(), dataset, pattern, base_iri }
            }
            _ => Query::Select { dataset, pattern, base_iri },
        };
        let (budget, terms) = (self.budget, self.terms.clone());
        let evaluate = move || {
            let (terms, meter) = (RefCell::new(terms), Meter::new(budget));
            let new_blanks = &RefCell::default();
            let dataset = Dataset { triples: &triples, terms: &terms, meter: &meter, new_blanks };
            let result = meter.run(|| {
                let evaluator = order::with_sort_keys(gauges.evaluator());
                collect(
                    evaluator.prepare(&query).execute(dataset).map_err(failure)?,
                    dataset,
                    budget,
                )
            })?;
            Ok((result, terms.into_inner()))
        };
        let (result, terms) =
            if needed < STACK_BYTES { evaluate()? } else { stack::on_new(needed, evaluate)? };
        self.terms = terms;
        Ok(result)
    }

    /// The conjunctive query of each basic graph pattern, and the terms that they use.
    pub fn conjunctive_queries(mut self, query: &Parsed) -> Result<(Vec<ConjunctiveQuery>, Terms)> {
        let pattern = projected(query);
        let mut queries = Vec::new();
        self.gather(&pattern, &Scope::new(&pattern, &[]), &mut queries)?;
        Ok((queries, self.terms))
    }

    fn gather(
        &mut self,
        pattern: &GraphPattern,
        scope: &Scope,
        queries: &mut Vec<ConjunctiveQuery>,
    ) -> Result<()> {
        match pattern {
            GraphPattern::Bgp { patterns } if !patterns.is_empty() => {
                let (pattern, _, answer) = self.prepare(patterns, Context::new(scope));
                let atoms = pattern.triples.iter().map(|&triple| {
                    let atom = TripleKind::of(triple, &pattern.expressions, self).into_atom(self);
                    atom.ok_or_else(|| {
                        no_program("a schema pattern, or a variable as class or property,")
                    })
                });
                queries.push(ConjunctiveQuery { answer, atoms: atoms.collect::<Result<_>>()? });
                Ok(())
            }
            GraphPattern::Path { .. } => Err(no_program("a property path")),
            GraphPattern::Project { inner, variables } => {
                self.gather(inner, &Scope::new(inner, variables), queries)
            }
            _ => walk::nested(pattern).into_iter().try_for_each(|p| self.gather(p, scope, queries)),
        }
    }
}

fn collect(results: QueryResults, dataset: Dataset, budget: &Budget) -> Result<(Form, Rows)> {
    match results {
        QueryResults::Boolean(holds) => {
            Ok((Form::Boolean, Rows { len: holds.into(), ..table::empty(0) }))
        }
        QueryResults::Solutions(solutions) => {
            let variables = solutions.variables().to_vec();
            let mut rows = table::empty(variables.len());
            for solution in solutions {
                let solution = solution.map_err(failure)?;
                let cell = |at| solution.get(at).map_or(UNBOUND, |term| dataset.intern(term));
                table::push(&mut rows, (0..variables.len()).map(cell), budget)?;
            }
            Ok((Form::Table(variables), rows))
        }
        QueryResults::Graph(triples) => {
            let mut rows = table::empty(3);
            for triple in triples {
                let triple = triple.map_err(failure)?;
                let terms = [triple.subject.into(), triple.predicate.into(), triple.object];
                table::push(&mut rows, terms.map(|term| dataset.intern(&term)), budget)?;
            }
            Ok((Form::Triples, table::distinct(&rows, budget)?))
        }
    }
}

fn no_program(construct: &str) -> Error {
    Error::Unsupported(format!(
        "{construct} has no Datalog program of its own, though queries may hold one"
    ))
}

fn failure(error: QueryEvaluationError) -> Error {
    Error::Unsupported(format!("the query cannot be evaluated: {error}"))
}
