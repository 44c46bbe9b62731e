//! A query as relational algebra over conjunctive queries, which is what an export needs of it.

use super::algebra::{BasicPattern, Context};
use super::is_reserved;
use super::patterns::solver::Solver;
use super::programs::OPEN_PATTERN;
use super::scope::Scope;
use super::syntax::{
    self, GraphPattern, Path, Query, Select, SetFunction, TermPattern, TriplePattern,
};
use crate::error::{Error, Result};
use crate::owl::{ConjunctiveQuery, Formula, Function};
use crate::term::{Terms, encode};
use crate::verdict::Verdict;
use oxrdf::Variable;

/// A variable or a blank node.
pub type Name = TermPattern;

pub struct RelationalQuery {
    /// The selected variables; none for ASK.
    pub columns: Vec<String>,
    pub root: Projection,
    pub patterns: Vec<ConjunctiveQuery>,
    pub terms: Terms,
    /// On the form of the query alone.
    pub verdict: Verdict,
    /// Whether a missing row of a pattern could make a wrong row.
    pub negates: bool,
    /// Whether it has an aggregate, an order or a slice, which can tell how often a row occurs.
    pub sees_repeats: bool,
}

pub struct Projection {
    pub inner: Relational,
    /// Each key, and whether it descends.
    pub order: Vec<(Name, bool)>,
    pub names: Vec<Name>,
    pub distinct: bool,
    pub offset: usize,
    pub limit: Option<usize>,
}

pub enum Relational {
    /// A position among the patterns, and a name for each of its answer variables.
    Pattern(usize, Vec<Name>),
    /// The rows hold canonical texts.
    Values(Vec<Name>, Vec<Vec<Option<String>>>),
    /// The parts that have a closure come last.
    Join(Vec<Self>),
    Union(Vec<Self>),
    LeftJoin(Box<Self>, Box<Self>, Vec<Computation>),
    Minus(Box<Self>, Box<Self>),
    Filter(Box<Self>, Vec<Computation>),
    Extend(Box<Self>, Name, Computation),
    Closure(Box<Closure>),
    Group(Box<Self>, Vec<Name>, Vec<Aggregate>),
    Project(Box<Projection>),
}

/// `?`, `+` or `*`. If it can be empty, an earlier part of its join binds one end.
pub struct Closure {
    pub ends: [Name; 2],
    pub step: Relational,
    pub step_ends: [Name; 2],
    pub is_reflexive: bool,
    pub is_transitive: bool,
}

pub struct Computation {
    pub formula: Formula,
    /// The pattern of each EXISTS, and the parameter that stands for it.
    pub tests: Vec<(String, Relational)>,
}

pub struct Aggregate {
    pub result: Name,
    pub function: SetFunction,
    pub distinct: bool,
    /// `None` for `*`.
    pub argument: Option<Computation>,
}

impl Relational {
    /// Whether it is a path with a closure, which is best walked from what is bound before it.
    pub fn has_closure(&self) -> bool {
        match self {
            Self::Join(parts) | Self::Union(parts) => {
                parts.iter().any(Self::has_closure) && parts.iter().all(Self::is_plain)
            }
            other => matches!(other, Self::Closure(_)),
        }
    }

    /// Whether it means the same when it is joined with other rows before it is matched.
    fn is_plain(&self) -> bool {
        match self {
            Self::Join(parts) | Self::Union(parts) => parts.iter().all(Self::is_plain),
            other => matches!(other, Self::Pattern(..) | Self::Values(..) | Self::Closure(_)),
        }
    }
}

pub fn refusal(construct: &str) -> Error {
    Error::Unsupported(format!(
        "{construct} cannot be exported; export the rest and do that in the other engine, or use \
         `query`"
    ))
}

/// Where a pattern stands in its query.
#[derive(Clone, Copy)]
struct Place<'a> {
    scope: &'a Scope,
    /// An aggregate runs over its rows, so all its variables bind to terms of the input.
    counted: bool,
    /// An aggregate can tell how often a row occurs.
    repeats: bool,
}

struct Translator<'a> {
    solver: Solver<'a>,
    patterns: Vec<ConjunctiveQuery>,
    invented: usize,
    negates: bool,
    sees_repeats: bool,
}

impl Solver<'_> {
    pub fn relational(self, query: &Query) -> Result<RelationalQuery> {
        if query.gives_triples() || query.dataset.is_some() {
            return Err(refusal(if query.gives_triples() {
                "CONSTRUCT or DESCRIBE"
            } else {
                "FROM"
            }));
        }
        let (patterns, invented, negates, sees_repeats) = Default::default();
        let mut translator = Translator { solver: self, patterns, invented, negates, sees_repeats };
        let root = translator.select(&query.select, false)?;
        let Translator {
            solver: Solver { terms, verdict, .. },
            patterns,
            negates,
            sees_repeats,
            ..
        } = translator;
        let columns = query.select.variables.iter().map(|it| it.as_str().into()).collect();
        Ok(RelationalQuery { columns, root, patterns, terms, verdict, negates, sees_repeats })
    }
}

fn names(variables: &[Variable]) -> Vec<Name> {
    variables.iter().cloned().map(Name::Variable).collect()
}

fn join(mut parts: Vec<Relational>) -> Relational {
    parts.sort_by_key(Relational::has_closure);
    Relational::Join(parts)
}

impl Translator<'_> {
    fn select(&mut self, select: &Select, repeats: bool) -> Result<Projection> {
        self.negates |= select.is_sliced();
        self.sees_repeats |= select.is_sliced() || !select.order.is_empty();
        let (scope, repeats) = (&Scope::of(select), repeats && !select.distinct);
        Ok(Projection {
            inner: self.pattern(&select.pattern, Place { scope, counted: false, repeats })?,
            order: select
                .order
                .iter()
                .map(|(key, down)| (Name::Variable(key.clone()), *down))
                .collect(),
            names: names(&select.variables),
            distinct: select.distinct,
            offset: select.offset,
            limit: select.limit,
        })
    }

    fn pattern(&mut self, pattern: &GraphPattern, place: Place<'_>) -> Result<Relational> {
        self.solver.budget.check()?;
        let tested = Place { counted: false, repeats: false, ..place };
        self.negates |= matches!(pattern, GraphPattern::LeftJoin(..) | GraphPattern::Minus(..));
        Ok(match pattern {
            GraphPattern::Bgp(triples) => {
                let is_named = |it: &Name| place.counted && it.variable().is_some();
                let certain = self.basic(triples, place.scope, is_named)?;
                let mut terms = triples.iter().flat_map(TriplePattern::terms);
                let is_shown = |name| matches!(&certain, Relational::Pattern(_, shown) if shown.contains(name));
                if !place.repeats || terms.all(|it| it.constant().is_some() || is_shown(it)) {
                    return Ok(certain);
                }
                // A row counts once for each of its matches among terms of the input, or once if it has none.
                let matches = self.basic(triples, place.scope, |_| true)?;
                Relational::LeftJoin(certain.into(), matches.into(), Vec::new())
            }
            GraphPattern::Path(..) => self.join(std::slice::from_ref(pattern), place)?,
            GraphPattern::Join(parts) => self.join(parts, place)?,
            GraphPattern::Values(variables, rows) => {
                Relational::Values(names(variables), rows.clone())
            }
            GraphPattern::Union(parts) => Relational::Union(
                parts.iter().map(|it| self.pattern(it, place)).collect::<Result<_>>()?,
            ),
            GraphPattern::LeftJoin(left, right, conditions) => Relational::LeftJoin(
                self.pattern(left, place)?.into(),
                self.pattern(right, place)?.into(),
                conditions.iter().map(|it| self.computation(it, tested)).collect::<Result<_>>()?,
            ),
            GraphPattern::Minus(left, right) => Relational::Minus(
                self.pattern(left, place)?.into(),
                self.pattern(right, tested)?.into(),
            ),
            GraphPattern::Filter(inner, conditions) => Relational::Filter(
                self.pattern(inner, place)?.into(),
                conditions.iter().map(|it| self.computation(it, tested)).collect::<Result<_>>()?,
            ),
            GraphPattern::Extend(inner, variable, value) => Relational::Extend(
                self.pattern(inner, place)?.into(),
                Name::Variable(variable.clone()),
                self.computation(value, tested)?,
            ),
            GraphPattern::Group(inner, keys, aggregates) => {
                (self.negates, self.sees_repeats) = (true, true);
                let repeats = aggregates.iter().any(syntax::Aggregate::sees_repeats);
                let counted = place.counted || !aggregates.is_empty();
                let inner = self.pattern(inner, Place { counted, repeats, ..place })?;
                let aggregates = aggregates.iter().map(|it| {
                    Ok(Aggregate {
                        result: Name::Variable(it.result.clone()),
                        function: it.function.clone(),
                        distinct: it.distinct,
                        argument: it
                            .argument
                            .as_ref()
                            .map(|it| self.computation(it, tested))
                            .transpose()?,
                    })
                });
                Relational::Group(inner.into(), names(keys), aggregates.collect::<Result<_>>()?)
            }
            GraphPattern::Select(select) => {
                Relational::Project(self.select(select, place.repeats)?.into())
            }
            GraphPattern::Graph(..) => return Err(refusal("GRAPH")),
            GraphPattern::TripleTerm(_) => return Err(refusal("a triple term with variables")),
        })
    }

    /// `is_named` picks names that bind to terms of the input although the query does not observe them.
    fn basic(
        &mut self,
        triples: &[TriplePattern],
        scope: &Scope,
        is_named: impl Fn(&Name) -> bool,
    ) -> Result<Relational> {
        let mut basic = BasicPattern::new(&mut self.solver, triples, Context::new(scope));
        let mut more = basic.pattern.variables();
        more.retain(|it| !basic.named.contains(it) && is_named(basic.pattern.name(*it)));
        basic.named.extend(more);
        let names = basic.named.iter().map(|&it| basic.pattern.name(it).clone()).collect();
        self.patterns
            .push(basic.into_query(&mut self.solver).ok_or_else(|| refusal(OPEN_PATTERN))?);
        Ok(Relational::Pattern(self.patterns.len() - 1, names))
    }

    fn computation(
        &mut self,
        written: &syntax::Expression,
        place: Place<'_>,
    ) -> Result<Computation> {
        let mut functions = written.formula.expression.functions();
        if let Some(function) = functions.find(|it| it.is_volatile() || **it == Function::Now) {
            return Err(refusal(function.name()));
        }
        let tests = written.tests.iter().map(|(name, pattern)| {
            // The outer row is joined with the pattern, so only filters at its top can see that row.
            let matched =
                if let GraphPattern::Filter(inner, _) = pattern { inner } else { pattern };
            self.negates = true;
            if !is_plain(matched) {
                return Err(refusal(
                    "OPTIONAL, MINUS, BIND, an inner FILTER or a subquery within EXISTS",
                ));
            }
            Ok((name.clone(), self.pattern(pattern, place)?))
        });
        Ok(Computation { tests: tests.collect::<Result<_>>()?, formula: written.formula.clone() })
    }

    fn invent(&mut self) -> Name {
        self.invented += 1;
        Name::Variable(Variable::new_unchecked(format!("place {}", self.invented)))
    }

    fn join(&mut self, written: &[GraphPattern], place: Place<'_>) -> Result<Relational> {
        let triples = written
            .iter()
            .flat_map(|it| if let GraphPattern::Bgp(all) = it { &all[..] } else { &[] });
        let nodes = Vec::from_iter(triples.flat_map(|it| [&it.subject, &it.object]));
        let mut parts = Vec::new();
        for part in written {
            let GraphPattern::Path(from, path, to) = part else {
                parts.push(self.pattern(part, place)?);
                continue;
            };
            if [from, to].iter().any(|it| matches!(it, TermPattern::BlankNode(_)))
                && self.solver.store.stated.may_invent
                && !self.solver.named_only
                && !path.names().iter().all(|name| is_reserved(name.as_str()))
            {
                self.solver
                    .fall_short("a blank node at the end of a path matches only named terms");
            }
            let mut is_fixed = [false; 2];
            let ends = [(0, from), (1, to)].map(|(position, end)| {
                is_fixed[position] = end.constant().is_some() || nodes.contains(&end);
                let Some(constant) = end.constant() else { return end.clone() };
                let (name, mut text) = (self.invent(), String::new());
                encode(constant, &mut text);
                parts.push(Relational::Values(vec![name.clone()], vec![vec![Some(text)]]));
                name
            });
            parts.push(self.path(ends, path, is_fixed)?);
        }
        Ok(join(parts))
    }

    /// `is_fixed` tells of each end whether it is a constant, or a node that the join binds first.
    fn path(
        &mut self,
        [from, to]: [Name; 2],
        path: &Path,
        is_fixed: [bool; 2],
    ) -> Result<Relational> {
        let (inner, is_reflexive, is_transitive) = match path {
            Path::Property(name) => {
                let triple = TriplePattern {
                    subject: from,
                    predicate: Name::NamedNode(name.clone()),
                    object: to,
                };
                return self.basic(&[triple], &Scope::default(), |_| true);
            }
            Path::Negated(_) => return Err(refusal("a path with `!`")),
            Path::Inverse(inner) => {
                return self.path([to, from], inner, [is_fixed[1], is_fixed[0]]);
            }
            Path::Alternative(parts) => {
                let parts =
                    parts.iter().map(|it| self.path([from.clone(), to.clone()], it, is_fixed));
                return parts.collect::<Result<_>>().map(Relational::Union);
            }
            Path::Sequence(steps) => {
                let (mut parts, mut start) = (Vec::new(), from);
                let is_step = |at: usize| steps.get(at).map(is_one_step);
                for (at, step) in steps.iter().enumerate() {
                    let end = if at + 1 == steps.len() { to.clone() } else { self.invent() };
                    let before = is_step(at.wrapping_sub(1)).unwrap_or(is_fixed[0]);
                    let is_fixed = [before, is_step(at + 1).unwrap_or(is_fixed[1])];
                    parts.push(self.path(
                        [std::mem::replace(&mut start, end.clone()), end],
                        step,
                        is_fixed,
                    )?);
                }
                return Ok(join(parts));
            }
            Path::ZeroOrOne(inner) => (inner, true, false),
            Path::OneOrMore(inner) => (inner, false, true),
            Path::ZeroOrMore(inner) => (inner, true, true),
        };
        if is_reflexive && is_fixed == [false; 2] {
            return Err(refusal(
                "a path that can be empty, with no constant or triple at either end,",
            ));
        }
        let step_ends = [self.invent(), self.invent()];
        let step = self.path(step_ends.clone(), inner, [false; 2])?;
        Ok(Relational::Closure(
            Closure { ends: [from, to], step, step_ends, is_reflexive, is_transitive }.into(),
        ))
    }
}

fn is_plain(pattern: &GraphPattern) -> bool {
    use GraphPattern::{Bgp, Join, Path, Union, Values};
    pattern
        .descendants()
        .all(|it| matches!(it, Bgp(_) | Path(..) | Values(..) | Join(_) | Union(_)))
}

fn is_one_step(path: &Path) -> bool {
    match path {
        Path::Inverse(inner) => is_one_step(inner),
        Path::Alternative(parts) => parts.iter().all(is_one_step),
        other => matches!(other, Path::Property(_)),
    }
}
