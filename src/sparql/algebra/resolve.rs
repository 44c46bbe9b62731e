//! The syntax tree to nodes. Patterns are answered on the way, and subqueries and groups are run.

use super::batch::{Slot, Slots, Stop, Table};
use super::group::{Aggregate, Grouping};
use super::node::{Computation, Kind, Node};
use super::runtime::{Runtime, Session};
use super::select::Selection;
use super::{basic, paths, report};
use crate::error::Result;
use crate::hash::HashMap;
use crate::owl::{Environment, Expression, Function};
use crate::sparql::UNBOUND;
use crate::sparql::patterns::solver::Solver;
use crate::sparql::scope::Scope;
use crate::sparql::syntax::{self, GraphPattern, Select, TermPattern, TripleTerm};
use crate::term::{LiteralParts, TermId, TermKind};
use oxrdf::Variable;
use std::sync::PoisonError;

/// Where a pattern stands in its query.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub(super) scope: &'a Scope,
    /// An aggregate runs over the pattern's rows.
    pub(super) counted: bool,
    /// An aggregate can tell how often a row occurs, perhaps through subqueries.
    pub(super) repeats: bool,
    /// Nothing can tell how often a row occurs.
    pub(super) is_set: bool,
    /// A missing row could make a wrong one.
    pub(super) negated: bool,
    /// No other pattern can pass bindings into it.
    pub(super) is_first: bool,
    /// It is all of a query or subquery, which needs so many of its rows.
    pub(super) alone: Option<usize>,
    pub(super) graph: Graph,
    /// Blank nodes that ended paths, which have become triples.
    pub(super) freed: &'a [TermPattern],
    /// The conditions that each of its rows must pass.
    pub(super) filters: &'a [syntax::Expression],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Graph {
    Default,
    Named(TermId),
    /// Each named graph, whose name goes into this slot.
    Each(Slot),
}

impl<'a> Context<'a> {
    pub fn new(scope: &'a Scope) -> Self {
        let (counted, repeats, is_set, negated) = Default::default();
        Self {
            scope,
            counted,
            repeats,
            is_set,
            negated,
            is_first: true,
            alone: None,
            graph: Graph::Default,
            freed: &[],
            filters: &[],
        }
    }

    /// Whether the rest of the query sees a variable or a blank node.
    pub fn observes(&self, name: &TermPattern) -> bool {
        self.counted && name.variable().is_some()
            || self.scope.observes(name) && !self.freed.contains(name)
    }
}

pub struct Resolver<'s, 'a> {
    pub(super) solver: &'s mut Solver<'a>,
    pub(super) session: Session,
    /// Those of the query or subquery at hand.
    slots: HashMap<TermPattern, Slot>,
    /// For each graph that a path has needed them of.
    pub(super) nodes: HashMap<Option<TermId>, std::sync::Arc<crate::engine::Set>>,
}

impl<'s, 'a> Resolver<'s, 'a> {
    /// With `is_profiled`, pipelines run on one thread and note their rows and times.
    pub fn new(solver: &'s mut Solver<'a>, is_profiled: bool) -> Self {
        let session = Session {
            environment: Environment::new(solver.budget.clone()),
            is_profiled,
            ..Session::default()
        };
        Self { solver, session, slots: HashMap::default(), nodes: HashMap::default() }
    }

    pub fn solver(&mut self) -> &mut Solver<'a> {
        self.solver
    }

    pub fn runtime(&mut self) -> Runtime<'_> {
        Runtime::new(&self.session, self.solver.store, &mut self.solver.terms, self.solver.budget)
    }

    /// The plan of all that has run.
    pub fn plan(&self) -> String {
        report::text(&self.session.report.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub(super) fn new_slot(&mut self, name: String) -> Slot {
        self.session.names.push(name);
        self.session.names.len() - 1
    }

    pub fn slot(&mut self, name: &TermPattern) -> Slot {
        self.slots.get(name).copied().unwrap_or_else(|| {
            let slot = self.new_slot(name.to_string().replace(' ', ""));
            *self.slots.entry(name.clone()).or_insert(slot)
        })
    }

    fn variable(&mut self, variable: &Variable) -> Slot {
        self.slot(&TermPattern::Variable(variable.clone()))
    }

    pub(super) fn label(&self, label: impl FnOnce(&crate::owl::Names<'_>) -> String) -> String {
        if self.session.is_profiled {
            label(&self.solver.knowledge.names(&self.solver.terms))
        } else {
            String::new()
        }
    }

    /// A slot for the name, or a new one with a table that binds it to the constant.
    pub(super) fn place(&mut self, term: &TermPattern, tables: &mut Vec<Node>) -> Slot {
        let Some(constant) = term.constant() else { return self.slot(term) };
        let id = self.solver.terms.intern_term(constant);
        let label = self.label(|names| names.term(id));
        let slot = self.new_slot(label.clone());
        tables.push(Node::leaf(Kind::Table(Table::of_column(slot, vec![id])), label));
        slot
    }

    /// The query's own selection. Only whether there is a row matters with `is_test`.
    pub fn query(&mut self, select: &Select, scope: &Scope, is_test: bool) -> Result<Selection> {
        // Any rows will do for the query's own LIMIT, unless they are to be the first.
        let negated = select.is_sliced() && !select.order.is_empty();
        let context =
            Context { negated, is_set: is_test && select.offset == 0, ..Context::new(scope) };
        let limit = if is_test { Some(select.limit.unwrap_or(1).min(1)) } else { select.limit };
        let mut selection = self.selection(select, limit, context)?;
        selection.distinct |= context.is_set;
        Ok(selection)
    }

    /// The first solution that fits, as the terms of these names.
    pub fn find(
        &mut self,
        pattern: &GraphPattern,
        scope: &Scope,
        names: &[TermPattern],
        fits: impl Fn(&[TermId]) -> bool,
    ) -> Result<Option<Vec<TermId>>> {
        let (inner, mut found) = (self.pattern(pattern, Context::new(scope))?, None);
        let slots: Vec<_> = names.iter().map(|name| self.slot(name)).collect();
        let columns = Vec::from_iter(Slots::from_iter(slots.iter().copied()));
        let selection = Selection {
            inner,
            order: Vec::new(),
            deferred: Vec::new(),
            columns,
            distinct: false,
            offset: 0,
            limit: None,
        };
        selection.run(&self.runtime(), "solutions", &mut |batch| {
            found = batch.rows(&slots).iter().find(|row| fits(row)).map(<[_]>::to_vec);
            if found.is_some() { Err(Stop::Enough) } else { Ok(()) }
        })?;
        Ok(found)
    }

    fn selection(
        &mut self,
        select: &Select,
        limit: Option<usize>,
        mut context: Context<'_>,
    ) -> Result<Selection> {
        if select.distinct {
            (context.repeats, context.is_set) = (false, true);
        }
        let end = limit
            .filter(|_| select.order.is_empty())
            .map_or(usize::MAX, |it| it.saturating_add(select.offset));
        context.alone = context.is_first.then_some(end);
        let inner = self.pattern(&select.pattern, context)?;
        let order =
            select.order.iter().map(|(key, descends)| (self.variable(key), *descends)).collect();
        let columns = select.variables.iter().map(|it| self.variable(it)).collect();
        let Select { distinct, offset, .. } = *select;
        let selection =
            Selection { inner, order, deferred: Vec::new(), columns, distinct, offset, limit };
        Ok(selection.with_deferred_bindings())
    }

    pub(super) fn pattern(&mut self, pattern: &GraphPattern, outer: Context<'_>) -> Result<Node> {
        self.solver.budget.check()?;
        let context = Context { alone: None, filters: &[], ..outer };
        let later = Context { is_first: false, ..context };
        let kind = match pattern {
            GraphPattern::Bgp(triples) => return basic::resolve(self, triples, outer),
            GraphPattern::Path(..) | GraphPattern::TripleTerm(_) => {
                return self.join(std::slice::from_ref(pattern), later);
            }
            GraphPattern::Join(parts) => {
                return self.join(parts, Context { filters: outer.filters, ..later });
            }
            GraphPattern::Values(variables, rows) => {
                let slots: Vec<_> = variables.iter().map(|it| self.variable(it)).collect();
                let cells = rows
                    .iter()
                    .flatten()
                    .map(|text| text.as_ref().map_or(UNBOUND, |it| self.solver.terms.intern(it)));
                let table =
                    Table::of_cells(slots, rows.len(), variables.len(), &Vec::from_iter(cells));
                return Ok(Node::leaf(Kind::Table(table), "VALUES".into()));
            }
            GraphPattern::Union(parts) => Kind::Union(
                parts.iter().map(|it| self.pattern(it, context)).collect::<Result<_>>()?,
            ),
            GraphPattern::LeftJoin(left, right, conditions) => {
                let (left, right) = (
                    self.pattern(left, context)?,
                    self.pattern(right, Context { negated: true, ..later })?,
                );
                let mut conditions =
                    self.conditions(conditions, Context { negated: true, ..later })?;
                let right = self.narrowed(right, &mut conditions);
                Kind::LeftJoin(left.into(), right.into(), conditions)
            }
            GraphPattern::Minus(left, right) => {
                let removed = Context {
                    counted: false,
                    repeats: false,
                    is_set: true,
                    negated: true,
                    ..later
                };
                Kind::Minus(
                    self.pattern(left, context)?.into(),
                    self.pattern(right, removed)?.into(),
                )
            }
            GraphPattern::Filter(inner, conditions) => {
                let is_set = context.is_set
                    && !conditions.iter().any(|it| it.formula.expression.is_volatile());
                let (inner, mut conditions) = (
                    self.pattern(inner, Context { is_set, filters: conditions, ..context })?,
                    self.conditions(conditions, later)?,
                );
                Kind::Filter(self.narrowed(inner, &mut conditions).into(), conditions)
            }
            GraphPattern::Extend(inner, variable, value) => {
                let is_set = context.is_set && !value.formula.expression.is_volatile();
                let inner = self.pattern(inner, Context { is_set, ..context })?;
                Kind::Extend(
                    inner.into(),
                    self.variable(variable),
                    self.computation(value, Context { negated: true, ..later })?,
                )
            }
            GraphPattern::Graph(name, inner) => return self.graph(name, inner, context),
            GraphPattern::Group(inner, keys, aggregates) => {
                return self.group(inner, keys, aggregates, context);
            }
            GraphPattern::Select(select) => return self.subquery(select, context),
        };
        Ok(Node::new(kind))
    }

    fn join(&mut self, parts: &[GraphPattern], context: Context<'_>) -> Result<Node> {
        let (written, parts, mut nodes) =
            (parts, paths::simplified(self, parts, context), Vec::new());
        let ends = written
            .iter()
            .filter(|it| matches!(it, GraphPattern::Path(..)))
            .flat_map(GraphPattern::terms);
        let is_free = |end: &&TermPattern| {
            let mut uses = parts.iter().filter(|part| part.terms().contains(end));
            end.variable().is_none()
                && matches!([uses.next(), uses.next()], [Some(GraphPattern::Bgp(_)), None])
        };
        let freed: Vec<_> = ends.filter(is_free).cloned().collect();
        let context = Context { freed: &freed, ..context };
        for part in parts.iter() {
            match part {
                GraphPattern::Path(from, path, to) => nodes.push(paths::resolve(
                    self,
                    [from, to],
                    path,
                    &parts,
                    Context { filters: &[], ..context },
                )?),
                GraphPattern::TripleTerm(TripleTerm { whole, parts }) => {
                    let whole = Expression::Variable(self.slot(whole));
                    for (part, function) in
                        parts.iter().zip([Function::Subject, Function::Predicate, Function::Object])
                    {
                        let value = Computation::new(
                            Expression::Call(function, vec![whole.clone()]),
                            Vec::new(),
                        );
                        let slot = self.place(part, &mut nodes);
                        nodes.push(Node::new(Kind::Function(slot, value)));
                    }
                }
                _ => nodes.push(self.pattern(part, context)?),
            }
        }
        Ok(Node::join(nodes))
    }

    fn graph(
        &mut self,
        name: &TermPattern,
        inner: &GraphPattern,
        context: Context<'_>,
    ) -> Result<Node> {
        let within = |graph| Context { graph, ..context };
        if let Some(constant) = name.constant() {
            let id = self.solver.terms.intern_term(constant);
            return match self.solver.named_graphs().contains(&id) {
                true => self.pattern(inner, within(Graph::Named(id))),
                false => Ok(Node::new(Kind::Union(Vec::new()))),
            };
        }
        let slot = self.slot(name);
        // Where each solution is made of triples alone, the graph can be one more of their columns.
        let is_of_triples = inner.descendants().all(|part| match part {
            GraphPattern::Bgp(triples) => !triples.is_empty(),
            GraphPattern::Join(parts) => parts.iter().any(|it| matches!(it, GraphPattern::Bgp(_))),
            GraphPattern::Filter(..) | GraphPattern::Extend(..) | GraphPattern::LeftJoin(..) => {
                true
            }
            other => matches!(
                other,
                GraphPattern::Union(_) | GraphPattern::TripleTerm(_) | GraphPattern::Values(..)
            ),
        });
        let has_loose_values = inner.descendants().any(|part| {
            !matches!(part, GraphPattern::Join(_))
                && part.nested().iter().any(|it| matches!(it, GraphPattern::Values(..)))
        });
        if is_of_triples && !has_loose_values && !matches!(inner, GraphPattern::Values(..)) {
            // The variable is not bound within the pattern, so the column has a slot of its own.
            let column = self.new_slot(name.to_string());
            let copy = Node::new(Kind::Function(
                slot,
                Computation::new(Expression::Variable(column), Vec::new()),
            ));
            return Ok(Node::join([self.pattern(inner, within(Graph::Each(column)))?, copy]));
        }
        let mut branches = Vec::new();
        for id in self.solver.named_graphs() {
            let name = Node::leaf(
                Kind::Table(Table::of_column(slot, vec![id])),
                self.label(|names| names.term(id)),
            );
            branches.push(Node::join([name, self.pattern(inner, within(Graph::Named(id)))?]));
        }
        Ok(Node::new(Kind::Union(branches)))
    }

    fn subquery(&mut self, select: &Select, outer: Context<'_>) -> Result<Node> {
        let shared = select
            .variables
            .iter()
            .map(|it| (TermPattern::Variable(it.clone()), self.variable(it)))
            .collect();
        let (slots, scope) = (std::mem::replace(&mut self.slots, shared), Scope::of(select));
        let is_inline = !select.distinct && !select.is_sliced() && select.order.is_empty();
        let context = Context {
            scope: &scope,
            counted: false,
            negated: outer.negated || select.is_sliced(),
            is_set: outer.is_set && !select.is_sliced(),
            is_first: outer.is_first || !is_inline,
            ..outer
        };
        let selection = self.selection(select, select.limit, context)?;
        self.slots = slots;
        if is_inline {
            return Ok(selection.inner);
        }
        Ok(Node::leaf(Kind::Table(selection.table(&self.runtime())?), "a subquery".into()))
    }

    fn group(
        &mut self,
        inner: &GraphPattern,
        keys: &[Variable],
        aggregates: &[syntax::Aggregate],
        outer: Context<'_>,
    ) -> Result<Node> {
        let repeats = aggregates.iter().any(syntax::Aggregate::sees_repeats);
        let mut context = Context { repeats, is_set: !repeats, is_first: true, ..outer };
        if !aggregates.is_empty() {
            (context.counted, context.negated) = (true, true);
        }
        let (mut node, mut resolved) = (self.pattern(inner, context)?, Vec::new());
        for aggregate in aggregates {
            let mut argument =
                aggregate.argument.as_ref().map(|it| self.computation(it, context)).transpose()?;
            if let Some(with_tests) = argument.take_if(|it| !it.tests.is_empty()) {
                let slot = self.new_slot("?argument".into());
                node = Node::new(Kind::Extend(node.into(), slot, with_tests));
                argument = Some(Computation::new(Expression::Variable(slot), Vec::new()));
            }
            let distinct = aggregate.distinct.then(|| {
                let compared = inner.in_scope().into_iter().filter(|_| argument.is_none());
                compared
                    .filter(|it| !syntax::is_invented(it.as_str()))
                    .map(|it| self.variable(it))
                    .collect()
            });
            resolved.push(Aggregate {
                result: self.variable(&aggregate.result),
                function: aggregate.function.clone(),
                argument: argument.map(|it| it.expression),
                distinct,
                sees_repeats: aggregate.sees_repeats(),
            });
        }
        let keys = Vec::from_iter(keys.iter().map(|it| self.variable(it)).collect::<Slots>());
        let table = Grouping { inner: node, keys, aggregates: resolved }.run(&self.runtime())?;
        Ok(Node::leaf(Kind::Table(table), "the groups".into()))
    }

    /// Each operand of an outermost `&&` is a condition of its own, and can be applied sooner.
    fn conditions(
        &mut self,
        written: &[syntax::Expression],
        context: Context<'_>,
    ) -> Result<Vec<Computation>> {
        let mut conditions = Vec::new();
        for condition in written {
            let Computation { expression, mut tests, .. } = self.computation(condition, context)?;
            let mut pending = vec![expression];
            while let Some(part) = pending.pop() {
                if let Expression::Call(Function::And, operands) = part {
                    pending.extend(operands.into_iter().rev());
                } else {
                    let own = tests
                        .extract_if(.., |(slot, _)| part.variables().any(|it| it == *slot))
                        .collect();
                    conditions.push(Computation::new(part, own));
                }
            }
        }
        Ok(conditions)
    }

    fn computation(
        &mut self,
        written: &syntax::Expression,
        context: Context<'_>,
    ) -> Result<Computation> {
        let syntax::Expression { formula, tests } = written;
        let slots: Vec<_> = formula
            .parameters
            .iter()
            .map(|it| self.variable(&Variable::new_unchecked(it)))
            .collect();
        let expression = formula.expression.renumbered(&|parameter| slots[parameter]);
        self.session.makes_blanks |= expression.functions().any(|it| *it == Function::Blank);
        // Only under `&&` and `||` does a test that wrongly fails cost rows and no more.
        let (mut positive, mut pending) = (Slots::new(), vec![&expression]);
        while let Some(part) = pending.pop() {
            match part {
                Expression::Variable(slot) => positive.extend([*slot]),
                Expression::Call(Function::And | Function::Or, operands) => {
                    pending.extend(operands)
                }
                _ => {}
            }
        }
        let mut resolved = Vec::new();
        for (name, test) in tests {
            let slot = self.variable(&Variable::new_unchecked(name));
            let negated = context.negated || !positive.contains(&slot);
            let context = Context {
                counted: false,
                repeats: false,
                is_set: true,
                is_first: false,
                alone: None,
                negated,
                ..context
            };
            resolved.push((slot, self.pattern(test, context)?));
        }
        Ok(Computation::new(expression, resolved))
    }

    /// Turns `?x = :a` and `?x IN (:a, "b")` into tables that the join can start from. An IRI or a
    /// string is equal to no term but itself.
    fn narrowed(&mut self, inner: Node, conditions: &mut Vec<Computation>) -> Node {
        let mut parts = Vec::new();
        conditions.retain(|condition| {
            let Expression::Call(
                function @ (Function::Equal | Function::SameTerm | Function::In),
                operands,
            ) = &condition.expression
            else {
                return true;
            };
            let (slot, others) = match &operands[..] {
                [Expression::Variable(slot), others @ ..] => (*slot, others),
                [_, Expression::Variable(slot)] if *function != Function::In => {
                    (*slot, &operands[..1])
                }
                _ => return true,
            };
            let is_unique = |text: &str| {
                TermKind::of(text) == TermKind::Iri
                    || LiteralParts::of(text).is_some_and(|it| it.datatype.is_empty())
            };
            let ids = others.iter().map(|other| match other {
                Expression::Constant(it)
                    if *function == Function::SameTerm || is_unique(&it.text) =>
                {
                    Some(self.solver.terms.intern(&it.text))
                }
                _ => None,
            });
            let Some(mut ids) =
                ids.collect::<Option<Vec<_>>>().filter(|_| inner.certain.contains(&slot))
            else {
                return true;
            };
            let mut seen = crate::hash::HashSet::default();
            ids.retain(|&id| seen.insert(id));
            parts.push(Node::leaf(
                Kind::Table(Table::of_column(slot, ids)),
                format!("the filter on {}", self.session.names[slot]),
            ));
            false
        });
        if parts.is_empty() { inner } else { Node::join(parts.into_iter().chain([inner])) }
    }
}
