//! Replaces each basic graph pattern of a query by its rows.

mod paths;

use super::dataset::{Pairs, Triples};
use super::scope::Scope;
use super::{order, walk};
use crate::error::Result;
use crate::hash::HashSet;
use crate::owl::QueryVariable;
use crate::reasoner::Rows;
use crate::sparql::patterns::pattern::Pattern;
use crate::sparql::patterns::solver::Solver;
use crate::sparql::patterns::table;
use crate::term::TermId;
use oxrdf::Term;
use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression, GraphPattern};
use spargebra::term::{BlankNode, GroundTerm, NamedNode, TermPattern, TriplePattern, Variable};

/// Where a pattern stands in its query.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub scope: &'a Scope,
    /// An aggregate runs over the pattern's rows.
    counted: bool,
    /// An aggregate can tell how often a row occurs, perhaps through subqueries.
    repeats: bool,
    negated: bool,
    /// The variables that `EXISTS` may have bound when it tries the pattern.
    given: &'a [Variable],
}

impl<'a> Context<'a> {
    pub fn new(scope: &'a Scope) -> Self {
        Self { scope, counted: false, repeats: false, negated: false, given: &[] }
    }

    /// The name under which the rest of the query sees a variable or blank node, if it does.
    pub fn observed(&self, name: &TermPattern) -> Option<Variable> {
        match name {
            TermPattern::Variable(variable) if self.counted || self.scope.observes(variable) => {
                Some(variable.clone())
            }
            TermPattern::BlankNode(node) if self.scope.is_link(node) => Some(stand_in(node)),
            _ => None,
        }
    }
}

/// No query can write this name, nor those of [`Lowering::fresh_variable`].
fn stand_in(node: &BlankNode) -> Variable {
    Variable::new_unchecked(format!("blank {}", node.as_str()))
}

pub struct Lowering<'s, 'a> {
    solver: &'s mut Solver<'a>,
    triples: Triples,
    invented: usize,
    needs_nodes: bool,
}

impl Solver<'_> {
    /// The variables that the query observes, and their rows with SPARQL's duplicates.
    pub(super) fn rows(
        &mut self,
        written: &[TriplePattern],
        context: Context,
        limit: Option<usize>,
    ) -> Result<(Vec<Variable>, Rows)> {
        let (pattern, columns, wanted) = self.prepare(written, context);
        self.negated = context.negated;
        let mut rows = self.solve(&pattern.triples, &pattern.expressions, &wanted, limit)?.rows;
        if context.repeats {
            rows = self.repeated(&pattern, &wanted, rows)?;
        }
        let kept: Vec<_> = (0..columns.len()).map(Some).collect();
        Ok((columns, table::rearrange(rows, &kept, self.budget)?))
    }

    /// Each of the `certain` rows once for each of its matches among terms of the input, or once if
    /// it has none.
    fn repeated(
        &mut self,
        pattern: &Pattern,
        wanted: &[QueryVariable],
        certain: Rows,
    ) -> Result<Rows> {
        let hidden = pattern.variables().into_iter().filter(|variable| !wanted.contains(variable));
        let all: Vec<_> = wanted.iter().copied().chain(hidden).collect();
        if all.len() == wanted.len() {
            return Ok(certain);
        }
        let matches = self.solve(&pattern.triples, &pattern.expressions, &all, None)?.rows;
        let named: HashSet<_> = table::each(&matches).map(|cells| &cells[..wanted.len()]).collect();
        let unnamed = table::each(&certain).filter(|cells| !named.contains(cells));
        let mut rows = table::empty(wanted.len());
        for cells in table::each(&matches).chain(unnamed) {
            table::push(&mut rows, cells[..wanted.len()].iter().copied(), self.budget)?;
        }
        Ok(rows)
    }

    /// The pattern, its observed variables, and the variables that must bind to terms of the input,
    /// which begin with those.
    pub(super) fn prepare(
        &mut self,
        written: &[TriplePattern],
        context: Context,
    ) -> (Pattern, Vec<Variable>, Vec<QueryVariable>) {
        let declarations = &self.store.knowledge.vocabulary().declarations;
        let pattern =
            Pattern::new(written, (!self.is_plain()).then_some(declarations), &mut self.terms);
        let observed = |&variable: &QueryVariable| context.observed(pattern.name(variable));
        let (mut wanted, hidden): (Vec<_>, Vec<_>) =
            pattern.variables().into_iter().partition(|variable| observed(variable).is_some());
        let columns = wanted.iter().filter_map(observed).collect();
        if self.named_only {
            wanted.extend(hidden);
        }
        (pattern, columns, wanted)
    }
}

impl<'s, 'a> Lowering<'s, 'a> {
    pub fn run(
        solver: &'s mut Solver<'a>,
        pattern: &mut GraphPattern,
        scope: &Scope,
    ) -> Result<Triples> {
        let mut lowering =
            Self { solver, triples: Triples::default(), invented: 0, needs_nodes: false };
        lowering.lower(pattern, Context::new(scope), true)?;
        if lowering.needs_nodes {
            lowering.load_nodes();
        }
        Ok(lowering.triples)
    }

    fn lower(&mut self, pattern: &mut GraphPattern, context: Context, is_top: bool) -> Result<()> {
        use GraphPattern::*;
        let negated = Context { negated: true, ..context };
        self.lower_expressions(pattern, context)?;
        match pattern {
            Bgp { patterns } => {
                let (columns, rows) = self.solver.rows(patterns, context, None)?;
                *pattern = self.table(columns, &rows, context.given)?;
            }
            Path { subject, path, object } => {
                self.solver.negated = context.negated;
                self.lower_path([subject, object], path)?;
                if context.repeats {
                    *pattern = self.unfolded(subject, path, object);
                }
            }
            Project { inner, variables } => {
                let scope = Scope::new(inner, variables);
                self.lower(inner, Context { scope: &scope, counted: false, ..context }, false)?;
            }
            Join { left, right } => match (&mut **left, &mut **right) {
                (Values { variables, bindings }, other @ Bgp { .. })
                | (other @ Bgp { .. }, Values { variables, bindings }) => {
                    self.lower_within(other, variables, bindings, context)?;
                }
                _ => [left, right]
                    .into_iter()
                    .try_for_each(|side| self.lower(side, context, false))?,
            },
            LeftJoin { left, right, .. } => {
                self.lower(left, context, false)?;
                self.lower(right, negated, false)?;
            }
            Minus { left, right } => {
                self.lower(left, context, false)?;
                self.lower(right, Context { counted: false, repeats: false, ..negated }, false)?;
            }
            Group { inner, aggregates, .. } if !aggregates.is_empty() => {
                let mut variables = Vec::new();
                inner.on_in_scope_variable(|variable| variables.push(variable.clone()));
                let repeats = aggregates.iter().any(|(_, aggregate)| sees_repeats(aggregate));
                self.lower(inner, Context { counted: true, repeats, ..negated }, false)?;
                let distinct_rows = AggregateExpression::CountSolutions { distinct: true };
                if aggregates.iter().any(|(_, aggregate)| *aggregate == distinct_rows) {
                    // The variables that lowering adds must not tell rows apart.
                    variables.sort_unstable();
                    variables.dedup();
                    **inner = Project { inner: std::mem::take(inner), variables };
                }
            }
            Group { inner, .. } | Distinct { inner } => {
                self.lower(inner, Context { repeats: false, ..context }, false)?;
            }
            OrderBy { inner, expression } => {
                self.lower(inner, context, false)?;
                order::sort_by_strings(inner, expression, || self.fresh_variable());
            }
            // Any rows will do for the query's own LIMIT, unless they are to be the first.
            Slice { inner, .. } if !is_top || is_ordered(inner) => {
                self.lower(inner, negated, false)?
            }
            _ => {
                for child in walk::children_mut(pattern) {
                    self.lower(child, context, false)?;
                }
            }
        }
        if matches!(pattern, Join { .. } | LeftJoin { .. }) && !binds_a_term(pattern) {
            // The meter sees terms alone, and would miss a product of empty rows.
            let (inner, variable) = (Box::new(std::mem::take(pattern)), self.fresh_variable());
            *pattern = Extend { inner, variable, expression: self.fresh_predicate().1.into() };
        }
        Ok(())
    }

    /// Lowers a basic graph pattern, without the rows that cannot join with these VALUES.
    fn lower_within(
        &mut self,
        pattern: &mut GraphPattern,
        variables: &[Variable],
        bindings: &[Vec<Option<GroundTerm>>],
        context: Context,
    ) -> Result<()> {
        let GraphPattern::Bgp { patterns } = pattern else { return Ok(()) };
        let (columns, rows) = self.solver.rows(patterns, context, None)?;
        let mut allowed = Vec::new();
        for (position, variable) in variables.iter().enumerate() {
            let values = bindings.iter().map(|binding| {
                Some(self.solver.terms.intern_term(Term::from(binding[position].clone()?).as_ref()))
            });
            let column = columns.iter().position(|column| column == variable);
            allowed.extend(column.zip(values.collect::<Option<HashSet<_>>>()));
        }
        let mut kept = table::empty(rows.width);
        for cells in table::each(&rows) {
            if allowed.iter().all(|(column, values)| values.contains(&cells[*column])) {
                table::push(&mut kept, cells.iter().copied(), self.solver.budget)?;
            }
        }
        *pattern = self.table(columns, &kept, context.given)?;
        Ok(())
    }

    fn lower_expressions(&mut self, pattern: &mut GraphPattern, context: Context) -> Result<()> {
        let is_test = |expression: &&Expression| matches!(expression, Expression::Exists(_));
        if !walk::subexpressions(pattern).iter().any(is_test) {
            return Ok(());
        }
        let mut given = context.given.to_vec();
        for child in walk::children(pattern) {
            child.on_in_scope_variable(|variable| given.push(variable.clone()));
        }
        let negated = context.negated || !matches!(pattern, GraphPattern::Filter { .. });
        let context = Context { counted: false, repeats: false, negated, given: &given, ..context };
        walk::expressions_mut(pattern).into_iter().try_for_each(|e| self.lower_tests(e, context))
    }

    fn lower_tests(&mut self, expression: &mut Expression, mut context: Context) -> Result<()> {
        if let Expression::Exists(inner) = expression {
            return self.lower(inner, context, false);
        }
        context.negated |= !matches!(expression, Expression::And(..) | Expression::Or(..));
        walk::operands_mut(expression).into_iter().try_for_each(|e| self.lower_tests(e, context))
    }

    /// A pattern whose solutions are these rows. It looks a given column up first.
    fn table(
        &mut self,
        columns: Vec<Variable>,
        rows: &Rows,
        given: &[Variable],
    ) -> Result<GraphPattern> {
        if columns.is_empty() {
            return Ok(match rows.len {
                1 => GraphPattern::default(),
                len => GraphPattern::Values { variables: columns, bindings: vec![Vec::new(); len] },
            });
        }
        self.solver.budget.charge(rows.cells.len() * size_of::<[TermId; 2]>())?;
        let row = self.fresh_variable();
        let mut order: Vec<_> = (0..columns.len()).collect();
        order.sort_by_key(|&position| !given.contains(&columns[position]));
        let steps = order.into_iter().map(|position| {
            let (id, predicate) = self.fresh_predicate();
            let cells = table::each(rows).map(|cells| cells[position]);
            self.triples.predicates.insert(id, Pairs::of_column(cells));
            let (subject, object) = (row.clone().into(), columns[position].clone().into());
            let triple = TriplePattern { subject, predicate: predicate.into(), object };
            GraphPattern::Bgp { patterns: vec![triple] }
        });
        let chain = steps.reduce(|a, b| GraphPattern::Lateral { left: a.into(), right: b.into() });
        Ok(GraphPattern::Project { inner: chain.unwrap_or_default().into(), variables: columns })
    }

    fn fresh_variable(&mut self) -> Variable {
        self.invented += 1;
        Variable::new_unchecked(format!("row {}", self.invented))
    }

    /// Not a valid IRI, so no input has it.
    fn fresh_predicate(&mut self) -> (TermId, NamedNode) {
        self.invented += 1;
        let name = NamedNode::new_unchecked(format!("column {}", self.invented));
        (self.solver.terms.intern_term((&name).into()), name)
    }
}

fn sees_repeats(aggregate: &AggregateExpression) -> bool {
    use AggregateFunction::{Max, Min, Sample};
    match aggregate {
        AggregateExpression::CountSolutions { distinct } => !distinct,
        AggregateExpression::FunctionCall { name, distinct, .. } => {
            !distinct && !matches!(name, Min | Max | Sample)
        }
    }
}

fn is_ordered(pattern: &GraphPattern) -> bool {
    use GraphPattern::*;
    match pattern {
        Distinct { inner } | Reduced { inner } | Project { inner, .. } => is_ordered(inner),
        other => matches!(other, OrderBy { .. }),
    }
}

/// Whether each solution of a lowered pattern is sure to hold a term.
fn binds_a_term(pattern: &GraphPattern) -> bool {
    use GraphPattern::*;
    match pattern {
        Project { inner, .. } => match &**inner {
            Bgp { patterns } => !patterns.is_empty(),
            other => matches!(other, Lateral { .. }),
        },
        Extend { expression: Expression::NamedNode(_), .. } => true,
        Join { left, right } => binds_a_term(right) || binds_a_term(left),
        Union { left, right } => binds_a_term(right) && binds_a_term(left),
        LeftJoin { left: inner, .. } | Filter { inner, .. } | Extend { inner, .. } => {
            binds_a_term(inner)
        }
        _ => false,
    }
}
