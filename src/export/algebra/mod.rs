//! SPARQL's algebra as rules with stratified negation.
//!
//! Each operator becomes a relation with a column for each variable, in which a marker stands for
//! "unbound". Where the query can tell how often a row occurs, further columns keep equal rows apart.

mod computed;
mod expressions;
mod joins;
mod modifiers;

use super::Target;
use super::builder::ProgramBuilder;
use super::lookup::Lookups;
use super::operation::UNBOUND;
use super::program::{ExportRule, TextCheck};
use crate::datalog::{Atom, PredicateId, Term, Word};
use crate::error::Result;
use crate::owl::Datatypes;
use crate::sparql::relational::{Name, Relational, RelationalQuery};

/// Where the terms of a column come from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    /// The facts or the query, so `lookup` has the outcomes of tests on them.
    Known,
    /// The engine computes them, as numbers.
    Number,
    Other,
}

#[derive(Clone)]
struct Column {
    /// `None` for a column that the query cannot see.
    name: Option<Name>,
    is_certain: bool,
    origin: Origin,
}

impl Column {
    fn new(name: Option<Name>, is_certain: bool) -> Self {
        Self { name, is_certain, origin: Origin::Known }
    }

    fn hidden(&self) -> Self {
        Self { name: None, ..self.clone() }
    }

    /// The column that takes its terms from either.
    fn or(&self, other: &Self) -> Self {
        Self {
            name: self.name.clone(),
            is_certain: self.is_certain && other.is_certain,
            origin: if self.origin == other.origin { self.origin } else { Origin::Other },
        }
    }
}

#[derive(Clone)]
struct Table {
    relation: PredicateId,
    columns: Vec<Column>,
}

impl Table {
    fn position(&self, name: &Name) -> Option<usize> {
        self.columns.iter().position(|column| column.name.as_ref() == Some(name))
    }

    /// One variable for each column, numbered by its position.
    fn terms(&self) -> Vec<Term> {
        (0..self.columns.len()).map(Term::numbered).collect()
    }

    fn atom(&self) -> Atom {
        self.with(self.terms())
    }

    fn with(&self, terms: impl IntoIterator<Item = Term>) -> Atom {
        Atom::new(self.relation, terms)
    }
}

pub struct Algebra<'a> {
    query: &'a RelationalQuery,
    /// The relation of each pattern.
    patterns: &'a [PredicateId],
    datatypes: &'a Datatypes,
    lookups: &'a mut Lookups,
    builder: &'a mut ProgramBuilder,
    unbound: Term,
    /// Whether the target runs an [`Operation`](super::operation::Operation).
    has_sql: bool,
}

/// Adds the rules for `answer`. If the order or the repeats of the rows matter, it gives a relation
/// that has each after its position.
pub fn lower(
    query: &RelationalQuery,
    patterns: &[PredicateId],
    target: Target,
    datatypes: &Datatypes,
    lookups: &mut Lookups,
    builder: &mut ProgramBuilder,
) -> Result<Option<PredicateId>> {
    let unbound = builder.constant(UNBOUND);
    let has_sql = target.reads_own_triples();
    Algebra { query, patterns, datatypes, lookups, builder, unbound, has_sql }.result()
}

impl Algebra<'_> {
    fn table(&mut self, word: &'static str, columns: Vec<Column>) -> Table {
        Table { relation: self.builder.relation(columns.len(), &[Word::Text(word)]), columns }
    }

    fn add(&mut self, head: Atom, body: impl IntoIterator<Item = Atom>) -> &mut ExportRule {
        self.builder.comment = "the query".into();
        self.builder.add(head, body)
    }

    /// A term that keeps the rows of one branch apart from those of the others.
    fn tag(&mut self, number: usize) -> Term {
        self.builder.constant(&format!("\"{number}\""))
    }

    fn lower(&mut self, plan: &Relational) -> Result<Table> {
        match plan {
            Relational::Pattern(position, names) => {
                let columns = names.iter().map(|name| Column::new(Some(name.clone()), true));
                let (table, query) =
                    (self.table("matched", columns.collect()), &self.query.patterns[*position]);
                // A literal that data has given to an object property is no subject and no member.
                let variables = query.answer.iter().zip(table.terms());
                let individuals =
                    variables.filter(|(variable, _)| query.needs_individual(**variable));
                let body = [Atom::new(self.patterns[*position], table.terms())];
                self.add(table.atom(), body)
                    .checks
                    .extend(individuals.map(|it| TextCheck::NotLiteral(it.1)));
                Ok(table)
            }
            Relational::Values(names, rows) => {
                let is_certain = |at: usize| rows.iter().all(|row| row[at].is_some());
                let columns = names
                    .iter()
                    .enumerate()
                    .map(|(at, name)| Column::new(Some(name.clone()), is_certain(at)));
                let tags = self.query.sees_repeats.then(|| Column::new(None, true));
                let table = self.table("values", columns.chain(tags).collect());
                for (number, row) in rows.iter().enumerate() {
                    let cells = row
                        .iter()
                        .map(|it| self.builder.constant(it.as_deref().unwrap_or(UNBOUND)));
                    let mut cells = Vec::from_iter(cells);
                    cells.extend(self.query.sees_repeats.then(|| self.tag(number)));
                    self.add(table.with(cells), []);
                }
                Ok(table)
            }
            Relational::Join(_) | Relational::Union(_) | Relational::Closure(_) => {
                self.lower_after(None, plan)
            }
            Relational::LeftJoin(left, right, conditions) => {
                let (left, right) = (self.lower(left)?, self.lower(right)?);
                let joined = self.join(&left, &right, false)?;
                let joined = self.filter_all(joined, conditions)?;
                Ok(self.left_join(&left, &joined))
            }
            Relational::Minus(left, right) => {
                let (left, right) = (self.lower(left)?, self.lower(right)?);
                let joined = self.join(&left, &right, true)?;
                Ok(self.without(&left, &joined))
            }
            Relational::Filter(inner, conditions) => {
                let inner = self.lower(inner)?;
                self.filter_all(inner, conditions)
            }
            Relational::Extend(inner, name, value) => {
                let inner = self.lower(inner)?;
                let (table, position) = self.value(inner, &value.formula.expression, value)?;
                let mut columns = table.columns.clone();
                columns.push(Column { name: Some(name.clone()), ..columns[position].clone() });
                let bound = self.table("bound", columns);
                self.add(
                    bound.with(table.terms().into_iter().chain([Term::numbered(position)])),
                    [table.atom()],
                );
                Ok(bound)
            }
            Relational::Group(inner, keys, aggregates) => {
                let inner = self.lower(inner)?;
                self.group(inner, keys, aggregates)
            }
            Relational::Project(projection) => self.project(projection, false),
        }
    }

    /// The join of `earlier` with a plan that means the same before and after that join. It has the
    /// columns of `earlier` first.
    fn lower_after(&mut self, earlier: Option<Table>, plan: &Relational) -> Result<Table> {
        match plan {
            Relational::Join(parts) => {
                let mut joined = earlier;
                for part in parts {
                    joined = Some(match part.has_closure() {
                        true => self.lower_after(joined, part)?,
                        false => self.lower_beside(joined, part)?,
                    });
                }
                Ok(joined.unwrap_or_else(|| {
                    let unit = self.table("unit", Vec::new());
                    self.add(unit.atom(), []);
                    unit
                }))
            }
            Relational::Union(parts) => {
                let kept = earlier.as_ref().map_or(0, |it| it.columns.len());
                let parts = parts.iter().map(|part| match part.has_closure() {
                    true => self.lower_after(earlier.clone(), part),
                    false => self.lower_beside(earlier.clone(), part),
                });
                let parts = parts.collect::<Result<Vec<_>>>()?;
                Ok(self.union(&parts, kept))
            }
            Relational::Closure(closure) => {
                let pairs = self.closure(earlier.as_ref(), closure)?;
                earlier.map_or(Ok(pairs.clone()), |earlier| self.join(&earlier, &pairs, false))
            }
            _ => self.lower_beside(earlier, plan),
        }
    }

    fn lower_beside(&mut self, earlier: Option<Table>, plan: &Relational) -> Result<Table> {
        let table = self.lower(plan)?;
        earlier.map_or(Ok(table.clone()), |earlier| self.join(&earlier, &table, false))
    }

    /// These columns of a table; `None` gives an unbound one.
    fn pick(&mut self, table: &Table, picked: &[(Option<usize>, Option<Name>)]) -> Table {
        let column = |(position, name): &(Option<usize>, Option<Name>)| Column {
            name: name.clone(),
            ..position.map_or(Column::new(None, false), |it| table.columns[it].clone())
        };
        let result = self.table("selected", picked.iter().map(column).collect());
        let terms =
            Vec::from_iter(picked.iter().map(|it| it.0.map_or(self.unbound, Term::numbered)));
        self.add(result.with(terms), [table.atom()]);
        result
    }

    /// The rows of `table` that some row of `wider` starts with.
    fn within(&mut self, table: &Table, wider: &Table) -> Table {
        let kept = self.table("kept", table.columns.clone());
        self.add(kept.atom(), [wider.atom()]);
        kept
    }

    /// The other rows.
    fn without(&mut self, table: &Table, wider: &Table) -> Table {
        let (found, rest) =
            (self.within(table, wider), self.table("unmatched", table.columns.clone()));
        self.add(rest.atom(), [table.atom()]).unless(found.atom());
        rest
    }
}
