//! A whole query to its result.

use super::UNBOUND;
use super::algebra::{Flow, Resolver, Runtime, Stop};
use super::construct::Template;
use super::patterns::facts::Selection;
use super::patterns::solver::Solver;
use super::scope::Scope;
use super::syntax::{Query, QueryKind};
use crate::error::Result;
use crate::reasoner::Rows;
use crate::term::Terms;
use crate::verdict::Verdict;
use oxrdf::Variable;
use std::ops::ControlFlow;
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

/// Takes the rows of a result as they come, after its verdict is settled.
pub type RowSink<'a> = &'a mut dyn FnMut(&Verdict, Rows, &Terms) -> Result<ControlFlow<()>>;

impl Query {
    pub fn form(&self) -> Form {
        match self.kind {
            QueryKind::Select => Form::Table(self.select.variables.clone()),
            QueryKind::Ask => Form::Boolean,
            QueryKind::Construct(_) | QueryKind::Describe => Form::Triples,
        }
    }
}

impl Solver<'_> {
    pub fn evaluate(self, query: &Query) -> Result<Evaluation> {
        self.collect(query, false).map(|(evaluation, _)| evaluation)
    }

    /// With `is_profiled`, it also gives the plan.
    pub fn collect(self, query: &Query, is_profiled: bool) -> Result<(Evaluation, String)> {
        let budget = self.budget;
        let mut all = Rows::new(match query.form() {
            Form::Table(variables) => variables.len(),
            Form::Boolean => 0,
            Form::Triples => 3,
        });
        let (evaluation, plan) = self.stream(query, is_profiled, &mut |_, rows, _| {
            budget.charge(rows.bytes())?;
            all.append(rows);
            Ok(ControlFlow::Continue(()))
        })?;
        Ok((Evaluation { rows: all, ..evaluation }, plan))
    }

    /// Gives the rows to `sink`, and an evaluation without any.
    pub fn stream(
        mut self,
        query: &Query,
        is_profiled: bool,
        sink: RowSink<'_>,
    ) -> Result<(Evaluation, String)> {
        if let Some(dataset) = &query.dataset {
            self.with_dataset(&dataset.default, &dataset.named)?;
        }
        let mut resolver = Resolver::new(&mut self, is_profiled);
        let is_test = matches!(query.kind, QueryKind::Ask);
        let selection = resolver.query(&query.select, &Scope::of(&query.select), is_test)?;
        resolver.solver().check_consistency()?;
        let verdict = resolver.solver().verdict.clone();
        let mut hand_on = |rows: Rows, runtime: &Runtime<'_>| -> Flow {
            runtime.terms().dictionary().touch(&rows.cells);
            if sink(&verdict, rows, &runtime.terms())?.is_break() {
                Err(Stop::Enough)
            } else {
                Ok(())
            }
        };
        match &query.kind {
            QueryKind::Select | QueryKind::Ask => {
                let runtime = resolver.runtime();
                selection.run(&runtime, "result", &mut |batch| {
                    hand_on(batch.rows(&selection.columns), &runtime)
                })?;
            }
            QueryKind::Construct(triples) => {
                let mut template = Template::new(triples, &mut resolver);
                let runtime = resolver.runtime();
                selection.run(&runtime, "solutions", &mut |batch| {
                    hand_on(template.fill(&batch, &runtime)?, &runtime)
                })?;
            }
            QueryKind::Describe => {
                let mut subjects = crate::hash::HashSet::default();
                selection.run(&resolver.runtime(), "resources", &mut |batch| {
                    subjects.extend(
                        batch
                            .rows(&selection.columns)
                            .cells
                            .into_iter()
                            .filter(|&it| it != UNBOUND),
                    );
                    Ok(())
                })?;
                let solver = resolver.solver();
                solver.negated = false;
                let facts = solver.facts(&Selection::About(subjects))?;
                solver.terms.dictionary().touch(&facts.cells);
                let _ = sink(&solver.verdict, facts, &solver.terms)?;
            }
        }
        let plan = if is_profiled { resolver.plan() } else { String::new() };
        Ok((self.finish(query.form(), Rows::default())?, plan))
    }

    pub(super) fn finish(mut self, form: Form, rows: Rows) -> Result<Evaluation> {
        self.check_consistency()?;
        self.terms.dictionary().touch(&rows.cells);
        let Self { terms, verdict, rules, rewrite_time, .. } = self;
        Ok(Evaluation { form, rows, terms, verdict, rules, rewrite_time })
    }
}
