//! The algebraic method: large numbers become an integer program over kinds of neighbours.
//!
//! One proxy node shows that a kind is satisfiable, and the model has as many copies of it as the
//! solution says. The neighbours that are already there are counted as they are.

use super::concept::Concept;
use super::graph::{CompletionGraph, Edge, Expansion, Fact, FactId, NodeId, Reasons};
use super::roles::RoleId;
use super::search::Action;
use super::simplex::{self, Constraint, Solution};
use super::{blocking, counting};
use crate::budget::Budget;
use crate::error::Result;

/// The atomic decomposition is exponential in the restrictions that meet at a node.
const MAX_KINDS: usize = 1 << 14;
/// The solver gives up after changing so many coefficients.
const MAX_SOLVER_WORK: usize = 1 << 24;

/// Neighbours that have at least these roles and concepts.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Kind {
    roles: Vec<RoleId>,
    concepts: Vec<Concept>,
}

impl Kind {
    fn includes(&self, other: &Self) -> bool {
        other.roles.iter().all(|role| self.roles.contains(role))
            && other.concepts.iter().all(|concept| self.concepts.contains(concept))
    }
}

/// `≥ number role.filler`, or its complement.
struct Row {
    is_at_least: bool,
    number: u64,
    role: RoleId,
    filler: Concept,
    fact: FactId,
}

struct Column {
    kind: Kind,
    /// The positions of the rows that count it.
    rows: Vec<usize>,
    has_proxy: bool,
}

pub fn add_proxy(
    graph: &mut CompletionGraph<'_>,
    node: NodeId,
    kind: usize,
    fact: FactId,
) -> Expansion {
    let Kind { roles, concepts } = graph.kinds[kind].clone();
    let is_data = roles.iter().any(|&role| graph.terminology.roles.is_data(role));
    let child = graph.add_node(Some(node), is_data)?;
    graph[child].proxy = Some(kind);
    roles.into_iter().for_each(|role| graph.add_edge(node, role, child, &[fact]));
    concepts.into_iter().try_for_each(|concept| graph.add_label(child, concept, &[fact]))
}

/// The next step towards all large demands of a node.
pub fn solve_counts(
    graph: &mut CompletionGraph<'_>,
    node: NodeId,
    budget: &Budget,
) -> Result<Action> {
    graph.spend(budget)?;
    let rows = rows(graph, node);
    let mut reasons: Reasons = rows.iter().map(|row| row.fact).collect();
    let Some(columns) = columns(graph, node, &rows, &mut reasons) else {
        return Ok(Action::Doubt);
    };
    let mut present: Vec<_> =
        rows.iter().flat_map(|row| graph.neighbours(node, row.role)).collect();
    present.retain(|edge| graph.is_safe(node, edge.to));
    present.sort_by_key(|edge| edge.to);
    present.dedup_by_key(|edge| edge.to);
    let count = |row: &Row| {
        let is_counted = |edge: &&Edge| {
            let label = &graph[edge.to];
            graph.edge(node, row.role, edge.to).is_some()
                && if row.is_at_least { label.has(row.filler) } else { !label.has(!row.filler) }
        };
        present.iter().filter(is_counted).count() as u64
    };
    let counts: Vec<_> = rows.iter().map(count).collect();
    Ok(match solve(graph, &rows, &columns, &counts) {
        Solution::Unknown => Action::Doubt,
        Solution::Uses(used) => match used.iter().find(|&&it| !columns[it].has_proxy) {
            Some(&lacking) => {
                let kind = &columns[lacking].kind;
                let position = graph.kinds.iter().position(|known| known == kind);
                graph.kinds.extend(position.is_none().then(|| kind.clone()));
                Action::Decide(Fact::Proxy(node, position.unwrap_or(graph.kinds.len() - 1), true))
            }
            None if used.iter().all(|&it| can_copy(graph, node, &columns[it].kind)) => Action::Met,
            None => Action::Doubt,
        },
        Solution::Infeasible => match solve(graph, &rows, &columns, &vec![0; rows.len()]) {
            Solution::Infeasible => Action::Clash(reasons),
            _ => settle(graph, node, &rows, &present, reasons),
        },
    })
}

/// The large demands, and the limits that count their successors.
fn rows(graph: &CompletionGraph<'_>, node: NodeId) -> Vec<Row> {
    let row = |&(concept, fact): &(Concept, FactId)| {
        let (number, role, filler) = graph.restriction(concept);
        Row { is_at_least: concept.is_positive(), number, role, filler, fact }
    };
    let is_large = |it: Concept| {
        counting::needs_proxies(graph, it) && blocking::request(graph, node, it).is_none()
    };
    let mut rows: Vec<_> =
        graph[node].at_least.iter().filter(|it| is_large(it.0)).map(row).collect();
    let demanded: Vec<_> = rows.iter().map(|row| row.role).collect();
    rows.extend(graph[node].at_most.iter().map(row).filter(|limit| {
        let is_counted = |&role: &RoleId| graph.terminology.roles.is_below(role, limit.role);
        limit.number > 1 && demanded.iter().any(is_counted)
    }));
    rows
}

/// The kinds that are not ruled out. `reasons` gets the facts that rule out the others.
fn columns(
    graph: &CompletionGraph<'_>,
    node: NodeId,
    rows: &[Row],
    reasons: &mut Reasons,
) -> Option<Vec<Column>> {
    let (mut allowed, mut denied) = (Vec::new(), Vec::new());
    for &fact in &graph[node].choices {
        match graph[fact].fact {
            Fact::Proxy(_, kind, true) => allowed.push(&graph.kinds[kind]),
            Fact::Proxy(_, kind, false) => {
                denied.push(&graph.kinds[kind]);
                reasons.push(fact);
            }
            _ => {}
        }
    }
    let is_possible = |kind: &Kind| {
        kind.concepts.iter().all(|&it| it != Concept::BOTTOM && !kind.concepts.contains(&!it))
            && !denied.iter().any(|denied| kind.includes(denied))
    };
    let mut columns = vec![Column { kind: Kind::default(), rows: Vec::new(), has_proxy: false }];
    for (position, row) in rows.iter().enumerate() {
        for old in 0..columns.len() {
            let (mut kind, mut counted) = (columns[old].kind.clone(), columns[old].rows.clone());
            if row.is_at_least {
                kind.roles.push(row.role);
                kind.concepts.push(row.filler);
                counted.push(position);
            } else if kind.roles.iter().any(|&it| graph.terminology.roles.is_below(it, row.role)) {
                kind.concepts.push(!row.filler);
                columns[old].rows.push(position);
            } else {
                continue;
            }
            if is_possible(&kind) {
                let has_proxy = allowed.contains(&&kind);
                columns.push(Column { kind, rows: counted, has_proxy });
            }
        }
        if columns.len() > MAX_KINDS {
            return None;
        }
    }
    Some(columns.split_off(1))
}

/// Whether the kind's proxy is still an unnamed individual that only the expected limits count.
fn can_copy(graph: &CompletionGraph<'_>, node: NodeId, kind: &Kind) -> bool {
    let roles = &graph.terminology.roles;
    let is_expected = |child: NodeId, &(limit, _): &(Concept, FactId)| {
        let (number, role, filler) = graph.restriction(limit);
        number == 1
            || graph[child].has(!filler)
            || graph.edge(node, role, child).is_none()
            || kind.roles.iter().any(|&own| roles.is_below(own, role))
    };
    graph[node].edges.iter().any(|edge| {
        let child = &graph[edge.to];
        child.proxy.is_some_and(|own| graph.kinds[own] == *kind)
            && child.parent == Some(node)
            && !(child.is_gone || child.is_data)
            && graph[node].at_most.iter().all(|limit| is_expected(edge.to, limit))
    })
}

/// Decides something about the present neighbours that may help; clashes if nothing is open.
fn settle(
    graph: &CompletionGraph<'_>,
    node: NodeId,
    rows: &[Row],
    present: &[Edge],
    mut reasons: Reasons,
) -> Action {
    if present.iter().any(|edge| graph[edge.to].is_data) {
        return Action::Doubt;
    }
    for (other, row) in present.iter().flat_map(|edge| rows.iter().map(|row| (edge.to, row))) {
        let is_denial = |fact: &&FactId| graph[**fact].fact == Fact::NoEdge(node, row.role, other);
        match (graph.edge(node, row.role, other), graph[node].choices.iter().find(is_denial)) {
            (Some(edge), _) => reasons.push(edge),
            (_, Some(&denial)) => {
                reasons.push(denial);
                continue;
            }
            _ if row.is_at_least => return Action::Decide(Fact::Edge(node, row.role, other)),
            _ => continue,
        }
        match graph[other].status(row.filler) {
            Some((_, fact)) => reasons.push(fact),
            None if row.filler == Concept::TOP => {}
            None if row.is_at_least => return Action::Decide(Fact::Label(other, row.filler)),
            None => return Action::Decide(Fact::Label(other, !row.filler)),
        }
    }
    match counting::mergeable(graph, present, &mut reasons) {
        Some((a, b)) => Action::Decide(Fact::Same(a, b)),
        None => Action::Clash(reasons),
    }
}

/// `present` has, for each row, how many neighbours it counts already.
fn solve(
    graph: &CompletionGraph<'_>,
    rows: &[Row],
    columns: &[Column],
    present: &[u64],
) -> Solution {
    let constraint = |(position, (row, &present)): (usize, (&Row, &u64))| Constraint {
        variables: (0..columns.len()).filter(|&it| columns[it].rows.contains(&position)).collect(),
        is_at_least: row.is_at_least,
        bound: i128::from(row.number) - i128::from(present) - i128::from(!row.is_at_least),
    };
    let constraints: Vec<_> = rows.iter().zip(present).enumerate().map(constraint).collect();
    let mut work = MAX_SOLVER_WORK;
    let solution = simplex::solve(columns.len(), &constraints, &mut work);
    graph.count(50 + (MAX_SOLVER_WORK - work) / 4);
    solution
}
