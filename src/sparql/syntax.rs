//! The syntax tree of a query, in the terms of SPARQL's algebra (SPARQL 1.2 Query Language, section 18).
//!
//! The parser invents variables for aggregates, EXISTS and sort keys, and blank nodes for the middles
//! of paths. Their names hold a space, so no query can write them.

use crate::owl::Formula;
use oxrdf::{BlankNode, Literal, NamedNode, Term, Variable};
use std::collections::BTreeSet;
use std::fmt;

#[derive(Clone, Debug)]
pub struct Query {
    pub kind: QueryKind,
    /// It selects the variables that the result shows.
    pub select: Select,
    pub dataset: Option<Dataset>,
}

#[derive(Clone, Debug)]
pub enum QueryKind {
    Select,
    Ask,
    Construct(Triples),
    Describe,
}

/// The graphs of FROM and FROM NAMED.
#[derive(Clone, Debug, Default)]
pub struct Dataset {
    pub default: Vec<NamedNode>,
    pub named: Vec<NamedNode>,
}

/// A pattern with its solution modifiers, in the order in which they apply.
#[derive(Clone, Debug, Default)]
pub struct Select {
    pub pattern: GraphPattern,
    /// Each key, and whether it descends.
    pub order: Vec<(Variable, bool)>,
    pub variables: Vec<Variable>,
    pub distinct: bool,
    pub offset: usize,
    pub limit: Option<usize>,
}

#[derive(Clone, Debug)]
pub enum GraphPattern {
    Bgp(Vec<TriplePattern>),
    Path(TermPattern, Path, TermPattern),
    /// It stands in a join with the pattern that binds its whole.
    TripleTerm(TripleTerm),
    /// The rows hold canonical texts.
    Values(Vec<Variable>, Vec<Vec<Option<String>>>),
    Join(Vec<Self>),
    Union(Vec<Self>),
    LeftJoin(Box<Self>, Box<Self>, Vec<Expression>),
    Minus(Box<Self>, Box<Self>),
    Filter(Box<Self>, Vec<Expression>),
    Extend(Box<Self>, Variable, Expression),
    Graph(TermPattern, Box<Self>),
    Group(Box<Self>, Vec<Variable>, Vec<Aggregate>),
    Select(Box<Select>),
}

/// A triple term without variables is a literal, as [`crate::term::decode`] gives it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TermPattern {
    NamedNode(NamedNode),
    BlankNode(BlankNode),
    Literal(Literal),
    Variable(Variable),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TriplePattern {
    pub subject: TermPattern,
    pub predicate: TermPattern,
    pub object: TermPattern,
}

/// A triple term with variables, and the blank node that stands for it.
#[derive(Clone, Debug)]
pub struct TripleTerm {
    pub whole: TermPattern,
    pub parts: [TermPattern; 3],
}

/// A block of triples, or a template.
#[derive(Clone, Debug, Default)]
pub struct Triples {
    pub plain: Vec<TriplePattern>,
    pub paths: Vec<(TermPattern, Path, TermPattern)>,
    /// Inner ones come first.
    pub terms: Vec<TripleTerm>,
}

#[derive(Clone, Debug)]
pub enum Path {
    Property(NamedNode),
    /// Any property but these.
    Negated(Vec<NamedNode>),
    Inverse(Box<Self>),
    Sequence(Vec<Self>),
    Alternative(Vec<Self>),
    ZeroOrOne(Box<Self>),
    ZeroOrMore(Box<Self>),
    OneOrMore(Box<Self>),
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub formula: Formula,
    /// The pattern of each EXISTS, and the parameter that stands for it.
    pub tests: Vec<(String, GraphPattern)>,
}

#[derive(Clone, Debug)]
pub struct Aggregate {
    pub result: Variable,
    pub function: SetFunction,
    pub distinct: bool,
    /// `None` for `*`.
    pub argument: Option<Expression>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SetFunction {
    Count,
    Sum,
    Average,
    Min,
    Max,
    Sample,
    /// With its separator.
    Concat(String),
}

impl Default for GraphPattern {
    fn default() -> Self {
        Self::Bgp(Vec::new())
    }
}

impl GraphPattern {
    /// Neighbouring basic graph patterns become one, even across paths, so that the variables which they
    /// share can be existential.
    pub fn join(self, right: Self) -> Self {
        use GraphPattern::{Bgp, Join, Path, TripleTerm};
        let parts_of = |pattern| match pattern {
            Join(parts) => parts,
            Bgp(triples) if triples.is_empty() => Vec::new(),
            other => vec![other],
        };
        let mut parts = parts_of(self);
        for part in parts_of(right) {
            match (parts.iter_mut().rfind(|it| !matches!(it, Path(..) | TripleTerm(_))), part) {
                (Some(Bgp(earlier)), Bgp(later)) => earlier.extend(later),
                (_, part) => parts.push(part),
            }
        }
        if parts.len() > 1 { Join(parts) } else { parts.pop().unwrap_or_default() }
    }

    /// The patterns directly below this one, without those inside its expressions.
    pub fn children(&self) -> Vec<&Self> {
        match self {
            Self::Bgp(_) | Self::Path(..) | Self::TripleTerm(_) | Self::Values(..) => Vec::new(),
            Self::Join(parts) | Self::Union(parts) => parts.iter().collect(),
            Self::LeftJoin(left, right, _) | Self::Minus(left, right) => vec![left, right],
            Self::Filter(inner, _)
            | Self::Extend(inner, ..)
            | Self::Graph(_, inner)
            | Self::Group(inner, ..) => vec![inner],
            Self::Select(select) => vec![&select.pattern],
        }
    }

    pub fn expressions(&self) -> Vec<&Expression> {
        match self {
            Self::LeftJoin(.., conditions) | Self::Filter(_, conditions) => {
                conditions.iter().collect()
            }
            Self::Extend(.., expression) => vec![expression],
            Self::Group(.., aggregates) => aggregates.iter().flat_map(|it| &it.argument).collect(),
            _ => Vec::new(),
        }
    }

    /// The patterns directly below this one, those of EXISTS included.
    pub fn nested(&self) -> Vec<&Self> {
        let tests = self.expressions().into_iter().flat_map(|it| &it.tests).map(|(_, test)| test);
        self.children().into_iter().chain(tests).collect()
    }

    /// This pattern and all below it.
    pub fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|it| pending.extend(it.nested())))
    }

    /// The terms that it matches itself, and not through the patterns below it.
    pub fn terms(&self) -> Vec<&TermPattern> {
        match self {
            Self::Bgp(triples) => triples.iter().flat_map(TriplePattern::terms).collect(),
            Self::Path(subject, _, object) => vec![subject, object],
            Self::TripleTerm(TripleTerm { whole, parts }) => parts.iter().chain([whole]).collect(),
            Self::Graph(name, _) => vec![name],
            _ => Vec::new(),
        }
    }

    /// The variables that its solutions may bind.
    pub fn in_scope(&self) -> BTreeSet<&Variable> {
        let (mut found, mut pending) = (BTreeSet::new(), vec![self]);
        while let Some(pattern) = pending.pop() {
            found.extend(pattern.terms().into_iter().filter_map(TermPattern::variable));
            match pattern {
                Self::Values(variables, _) => found.extend(variables),
                Self::Select(select) => found.extend(&select.variables),
                Self::Group(_, keys, aggregates) => {
                    found.extend(keys.iter().chain(aggregates.iter().map(|it| &it.result)))
                }
                Self::Minus(left, _) => pending.push(left),
                Self::Extend(inner, variable, _) => {
                    found.insert(variable);
                    pending.push(inner);
                }
                _ => pending.extend(pattern.children()),
            }
        }
        found
    }
}

impl Select {
    pub fn is_sliced(&self) -> bool {
        self.offset > 0 || self.limit.is_some()
    }
}

impl TermPattern {
    pub fn variable(&self) -> Option<&Variable> {
        if let Self::Variable(variable) = self { Some(variable) } else { None }
    }

    pub fn constant(&self) -> Option<oxrdf::TermRef<'_>> {
        match self {
            Self::NamedNode(iri) => Some(iri.into()),
            Self::Literal(literal) => Some(literal.into()),
            Self::BlankNode(_) | Self::Variable(_) => None,
        }
    }
}

impl From<Term> for TermPattern {
    fn from(term: Term) -> Self {
        match term {
            Term::NamedNode(iri) => Self::NamedNode(iri),
            Term::BlankNode(node) => Self::BlankNode(node),
            Term::Literal(literal) => Self::Literal(literal),
        }
    }
}

impl fmt::Display for TermPattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NamedNode(iri) => iri.fmt(f),
            Self::BlankNode(node) => node.fmt(f),
            Self::Literal(literal) => literal.fmt(f),
            Self::Variable(variable) => variable.fmt(f),
        }
    }
}

impl TriplePattern {
    pub fn terms(&self) -> [&TermPattern; 3] {
        [&self.subject, &self.predicate, &self.object]
    }
}

impl Path {
    /// The properties that it names.
    pub fn names(&self) -> Vec<&NamedNode> {
        match self {
            Self::Property(name) => vec![name],
            Self::Negated(names) => names.iter().collect(),
            Self::Sequence(parts) | Self::Alternative(parts) => {
                parts.iter().flat_map(Self::names).collect()
            }
            Self::Inverse(inner)
            | Self::ZeroOrOne(inner)
            | Self::ZeroOrMore(inner)
            | Self::OneOrMore(inner) => inner.names(),
        }
    }
}

impl Expression {
    /// The variable, if the expression is no more than that.
    pub fn as_variable(&self) -> Option<Variable> {
        let is_variable = matches!(self.formula.expression, crate::owl::Expression::Variable(_));
        (is_variable && self.tests.is_empty())
            .then(|| Variable::new_unchecked(&self.formula.parameters[0]))
    }
}

impl Aggregate {
    /// Whether it can tell how often a row occurs.
    pub fn sees_repeats(&self) -> bool {
        use SetFunction::{Max, Min, Sample};
        !self.distinct && !matches!(self.function, Min | Max | Sample)
    }
}

/// Whether the parser made the name up.
pub fn is_invented(name: &str) -> bool {
    name.contains(' ')
}
