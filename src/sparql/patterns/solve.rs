//! The rows of a basic graph pattern.

use super::class_expression::Expressions;
use super::names::{self, Sort};
use super::pattern::{Triple, variable, variables};
use super::reserved::{Metaclass, Type};
use super::schema;
use super::solver::Solver;
use super::table::{self, Table};
use super::triple_kind::TripleKind;
use crate::error::{Error, Result};
use crate::hash::HashMap;
use crate::owl::{
    ClassExpression, ClassName, ConjunctiveQuery, Node, PropertyName, QueryAtom, QueryVariable,
};
use crate::reasoner::{Rows, Scope};
use crate::store::{Graphs, RelationName};
use crate::term::TermId;
use petgraph::unionfind::UnionFind;
use std::collections::{BTreeMap, BTreeSet};

/// Under a limit, so many names are tried one at a time in the place of a variable.
const NAMES_TRIED_ALONE: usize = 16;

type Group = Vec<(Triple, TripleKind)>;

/// What is asked of some triples.
#[derive(Clone, Copy)]
struct Request<'a> {
    expressions: &'a Expressions,
    wanted: &'a [QueryVariable],
    limit: Option<usize>,
}

impl Solver<'_> {
    /// The distinct values of `wanted`; the other variables are existential. With `limit`, it may
    /// stop at that many rows.
    pub fn solve(
        &mut self,
        triples: &[Triple],
        expressions: &Expressions,
        wanted: &[QueryVariable],
        limit: Option<usize>,
    ) -> Result<Table> {
        if self.is_plain() {
            return self.stated(triples, &Scope::Merged(self.graphs.clone()), wanted, limit);
        }
        let kinds = triples
            .iter()
            .map(|&triple| (triple, TripleKind::of(triple, expressions, self)))
            .collect();
        join(self, kinds, Vec::new(), Request { expressions, wanted, limit })
    }

    /// The predicates that a variable ranges over for entailed triples.
    pub fn predicates(&self) -> Vec<TermId> {
        names::of_sort(self, Sort::Predicate)
    }
}

/// The matches of the triples, joined with the `tables`.
fn join(
    solver: &mut Solver<'_>,
    mut triples: Group,
    mut tables: Vec<Table>,
    request: Request<'_>,
) -> Result<Table> {
    let Request { expressions, wanted, limit } = request;
    let stated: Vec<_> = triples.extract_if(.., |it| matches!(it.1, TripleKind::Stated)).collect();
    for group in groups(stated, &[]) {
        let group: Vec<_> = group.into_iter().map(|it| it.0).collect();
        tables.push(solver.stated(
            &group,
            &Scope::Merged(Graphs::All),
            &variables(&group, expressions),
            None,
        )?);
    }
    let (mut instance, mut about_schema) = (Vec::new(), Vec::new());
    for (triple, kind) in triples {
        match kind {
            TripleKind::Members(kind, class) => {
                tables.push(schema::members(solver, triple[0], kind, class)?)
            }
            TripleKind::Pairs(relation) => about_schema.push((triple, relation)),
            // Only a property that axioms speak of can lead to an unnamed individual.
            TripleKind::AtomOrStated(atom) if !is_logical(&atom, solver) => {
                let stated = of_schema(solver, triple)?;
                tables.push(
                    solver.ask(vec![atom], &stated.columns, None)?.union(stated, solver.budget)?,
                );
            }
            kind => instance.push((triple, kind)),
        }
    }
    for (triple, relation) in about_schema {
        let table = schema::pairs(solver, triple, relation, expressions, &tables)?;
        tables.push(table);
    }
    for variable in annotated_individuals(solver, &instance) {
        let individual = QueryAtom::Class(ClassExpression::Thing, Node::Variable(variable));
        tables.push(solver.ask(vec![individual], &[variable], None)?);
    }
    if !instance.is_empty() && tables.is_empty() && instance.iter().all(is_atom) {
        return solver.ask(atoms(instance), wanted, limit);
    }
    let mut named: Vec<_> =
        wanted.iter().chain(tables.iter().flat_map(|table| &table.columns)).copied().collect();
    for (triple, kind) in &instance {
        let TripleKind::Open(variable, _) = kind else { continue };
        let inner = expressions.template(triple[2]).into_iter().flat_map(|it| &it.variables);
        named.extend(inner.map(|it| it.0).chain([*variable]));
    }
    let groups = groups(instance, &named);
    // Only rows that no join or projection will thin out can be counted as they come.
    let is_whole = groups.len() == 1 && tables.is_empty();
    let limit = limit.filter(|_| is_whole && named.iter().all(|name| wanted.contains(name)));
    for group in groups {
        let mut columns = variables(&Vec::from_iter(group.iter().map(|it| it.0)), expressions);
        columns.retain(|variable| named.contains(variable));
        let table =
            by_cases(solver, group, &tables, Request { expressions, wanted: &columns, limit })?;
        tables.push(table);
    }
    Table::join_all(tables, solver.budget)?.project(wanted, solver.budget)
}

/// Matches a group in each way that its first triple other than an atom allows.
fn by_cases(
    solver: &mut Solver<'_>,
    mut group: Group,
    known: &[Table],
    request: Request<'_>,
) -> Result<Table> {
    let Some(position) = group.iter().position(|it| !is_atom(it)) else {
        return solver.ask(atoms(group), request.wanted, request.limit);
    };
    let (triple, kind) = group.remove(position);
    let others: Vec<_> = group.iter().map(|it| it.0).collect();
    let rest = |solver: &Solver<'_>| -> Group {
        let kind = |(triple, kind): &(Triple, TripleKind)| match kind {
            TripleKind::Atom(atom) => TripleKind::Atom(atom.clone()),
            _ => TripleKind::of(*triple, request.expressions, solver),
        };
        group.iter().map(|it| (it.0, kind(it))).collect()
    };
    let entailed = match kind {
        TripleKind::Open(variable, sort) => {
            let range = range(solver, triple, variable, sort, request.expressions, known);
            let table =
                try_each(solver, variable, &range, &[&[triple], &others[..]].concat(), request)?;
            if sort != Sort::Predicate || solver.named_only {
                return Ok(table);
            }
            table
        }
        TripleKind::AtomOrStated(atom) => {
            let triples =
                rest(solver).into_iter().chain([(triple, TripleKind::Atom(atom))]).collect();
            join(solver, triples, Vec::new(), request)?
        }
        _ => unreachable!("the other kinds are tables"),
    };
    let stated = of_schema(solver, triple)?;
    if stated.rows.len == 0 {
        return Ok(entailed);
    }
    let (columns, triples) = (entailed.columns.clone(), rest(solver));
    entailed.union(
        join(solver, triples, vec![stated], Request { wanted: &columns, ..request })?,
        solver.budget,
    )
}

/// The matches of one triple among those that the reasoner does not take as facts.
fn of_schema(solver: &Solver<'_>, triple: Triple) -> Result<Table> {
    let columns = variables(&[triple], &Expressions::default());
    solver.stated(&[triple], &Scope::Schema(solver.graphs.clone()), &columns, None)
}

fn range(
    solver: &Solver<'_>,
    triple: Triple,
    open: QueryVariable,
    sort: Sort,
    expressions: &Expressions,
    known: &[Table],
) -> Vec<TermId> {
    let mut range = names::of_sort(solver, sort);
    if sort == Sort::Type {
        // Characteristics are costly, and only properties have them.
        let properties = names::of_sort(solver, Sort::Property);
        let may_be_property = match triple[0] {
            Node::Constant(subject) => properties.contains(&subject),
            Node::Variable(subject) => !names::restricted(properties, subject, known).is_empty(),
        };
        range.retain(|&it| {
            may_be_property
                || !matches!(Type::of(it, &solver.terms), Type::Meta(Metaclass::Characteristic(_)))
        });
        if expressions.inspected.contains(&open) {
            range.extend(solver.knowledge.stated_expressions().keys());
        }
    }
    range.retain(|&it| {
        let name = if sort == Sort::Type {
            RelationName::Class(ClassName(it))
        } else {
            RelationName::Property(PropertyName(it))
        };
        !expressions.matched_apart.contains(&name) && !expressions.rejected.contains(&(open, it))
    });
    names::restricted(range, open, known)
}

/// Solves `triples` with each name of `range` in the place of `variable`.
fn try_each(
    solver: &mut Solver<'_>,
    variable: QueryVariable,
    range: &[TermId],
    triples: &[Triple],
    request: Request<'_>,
) -> Result<Table> {
    let Request { expressions, wanted, limit } = request;
    let columns: Vec<_> = wanted.iter().copied().filter(|&it| it != variable).collect();
    let mut union = Table::new(columns.iter().copied().chain([variable]).collect());
    let mut add = |rows: &Rows, name, budget| {
        rows.iter().try_for_each(|cells| {
            table::push(&mut union.rows, cells.iter().copied().chain([name]), budget)
        })?;
        Ok::<_, Error>(limit.is_some_and(|limit| union.rows.len >= limit))
    };
    let (mut names, mut queries) = (Vec::new(), Vec::new());
    for (position, &name) in range.iter().enumerate() {
        solver.budget.check()?;
        let fill =
            |node| if node == Node::Variable(variable) { Node::Constant(name) } else { node };
        let mut expressions = expressions.clone();
        expressions.fill(variable, name);
        let filled = triples.iter().map(|it| it.map(fill));
        let group: Group =
            filled.map(|it| (it, TripleKind::of(it, &expressions, solver))).collect();
        // A limit is often reached by the first few names.
        let may_wait = limit.is_none() || position >= NAMES_TRIED_ALONE;
        if may_wait && group.iter().all(is_atom) && annotated_individuals(solver, &group).is_empty()
        {
            names.push(name);
            queries.push(ConjunctiveQuery { answer: columns.clone(), atoms: atoms(group) });
            continue;
        }
        let request = Request { expressions: &expressions, wanted: &columns, limit };
        if add(&join(solver, group, Vec::new(), request)?.rows, name, solver.budget)? {
            return Ok(union);
        }
    }
    for (name, rows) in names.into_iter().zip(solver.ask_all(&queries)?) {
        if add(&rows, name, solver.budget)? {
            break;
        }
    }
    Ok(union)
}

fn is_logical(atom: &QueryAtom, solver: &Solver<'_>) -> bool {
    !matches!(atom, QueryAtom::Property(property, ..) if !solver.knowledge.is_in_axioms(*property))
}

/// The variables that must be individuals and stand in an annotation. They are checked apart,
/// since the rewriting takes the ends of any edge for individuals, and an annotation makes none.
fn annotated_individuals(solver: &Solver<'_>, triples: &Group) -> BTreeSet<QueryVariable> {
    let (mut annotated, mut individuals) = (BTreeSet::new(), BTreeSet::new());
    for (_, kind) in triples {
        let TripleKind::Atom(atom) = kind else { continue };
        let variables = atom.nodes().filter_map(variable);
        match *atom {
            QueryAtom::Class(ClassExpression::Thing, _) | QueryAtom::Same(..) => {
                individuals.extend(variables)
            }
            QueryAtom::Property(property, ..) if solver.knowledge.is_annotation(property) => {
                annotated.extend(variables)
            }
            _ => {}
        }
    }
    &annotated & &individuals
}

fn is_atom((_, kind): &(Triple, TripleKind)) -> bool {
    matches!(kind, TripleKind::Atom(_))
}

fn atoms(group: Group) -> Vec<QueryAtom> {
    group
        .into_iter()
        .filter_map(|it| if let TripleKind::Atom(atom) = it.1 { Some(atom) } else { None })
        .collect()
}

/// Splits triples into groups that can be answered apart and joined, those of atoms alone first.
///
/// Triples that share an existential variable must stay together. Atoms that share any variable do
/// too, since the engine joins them best.
pub fn groups(triples: Group, named: &[QueryVariable]) -> Vec<Group> {
    let mut sets = UnionFind::new(triples.len());
    let mut first_use = HashMap::default();
    for (index, entry) in triples.iter().enumerate() {
        for variable in entry.0.into_iter().filter_map(variable) {
            if is_atom(entry) || !named.contains(&variable) {
                sets.union(index, *first_use.entry(variable).or_insert(index));
            }
        }
    }
    let mut groups: BTreeMap<usize, Group> = BTreeMap::new();
    for (index, entry) in triples.into_iter().enumerate() {
        groups.entry(sets.find(index)).or_default().push(entry);
    }
    let mut groups: Vec<_> = groups.into_values().collect();
    groups.sort_by_key(|group| !group.iter().all(is_atom));
    groups
}
