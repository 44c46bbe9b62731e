//! The algebraic method: large numbers become an integer program over kinds of neighbours.
//!
//! One proxy node shows that a kind is satisfiable, and the model has as many copies of it as the
//! solution says. The neighbours that are already there are counted as they are.

use super::concept::Concept;
use super::graph::{Edge, Expansion, Fact, FactId, Graph, NodeId, Reasons};
use super::roles::RoleId;
use super::search::Step;
use crate::budget::Budget;
use crate::error::Result;
use microlp::{ComparisonOp, OptimizationDirection, Problem, SolveOptions};

/// The atomic decomposition is exponential in the restrictions that meet at a node.
const MAX_KINDS: usize = 1 << 14;
/// Above this the solver's floating point numbers are not trusted.
const MAX_NUMBER: u64 = 1 << 30;
/// The solver gives up when its branches, times the kinds, come to this.
const MAX_SOLVER_WORK: usize = 1 << 20;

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
    is_demand: bool,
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

enum Solution {
    /// The positions of the columns that are not zero.
    Uses(Vec<usize>),
    Infeasible,
    Unknown,
}

impl Graph<'_> {
    pub fn add_proxy(&mut self, node: NodeId, kind: usize, fact: FactId) -> Expansion {
        let Kind { roles, concepts } = self.kinds[kind].clone();
        let is_data = roles.iter().any(|&role| self.terminology.roles.is_data(role));
        let child = self.add_node(Some(node), is_data)?;
        self[child].proxy = Some(kind);
        roles.into_iter().for_each(|role| self.add_edge(node, role, child, &[fact]));
        concepts.into_iter().try_for_each(|concept| self.add_label(child, concept, &[fact]))
    }

    /// The next step towards all large demands of a node.
    pub fn solve_counts(&mut self, node: NodeId, budget: &Budget) -> Result<Step> {
        self.spend(budget)?;
        let rows = self.rows(node);
        let mut reasons: Reasons = rows.iter().map(|row| row.fact).collect();
        let Some(columns) = self.columns(node, &rows, &mut reasons) else { return Ok(Step::Doubt) };
        let mut present: Vec<_> =
            rows.iter().flat_map(|row| self.neighbours(node, row.role)).collect();
        present.retain(|edge| self.is_safe(node, edge.to));
        present.sort_by_key(|edge| edge.to);
        present.dedup_by_key(|edge| edge.to);
        let count = |row: &Row| {
            let is_counted = |edge: &&Edge| {
                let label = &self[edge.to];
                self.edge(node, row.role, edge.to).is_some()
                    && if row.is_demand { label.has(row.filler) } else { !label.has(!row.filler) }
            };
            present.iter().filter(is_counted).count() as u64
        };
        let counts: Vec<_> = rows.iter().map(count).collect();
        Ok(match solve(self, &rows, &columns, &counts) {
            Solution::Unknown => Step::Doubt,
            Solution::Uses(used) => match used.iter().find(|&&it| !columns[it].has_proxy) {
                Some(&lacking) => {
                    let kind = &columns[lacking].kind;
                    let position = self.kinds.iter().position(|known| known == kind);
                    self.kinds.extend(position.is_none().then(|| kind.clone()));
                    Step::Decide(Fact::Proxy(node, position.unwrap_or(self.kinds.len() - 1), true))
                }
                None if used.iter().all(|&it| self.can_copy(node, &columns[it].kind)) => Step::Met,
                None => Step::Doubt,
            },
            Solution::Infeasible => match solve(self, &rows, &columns, &vec![0; rows.len()]) {
                Solution::Infeasible => Step::Clash(reasons),
                _ => self.settle(node, &rows, &present, reasons),
            },
        })
    }

    /// The large demands, and the limits that count their successors.
    fn rows(&self, node: NodeId) -> Vec<Row> {
        let row = |&(concept, fact): &(Concept, FactId)| {
            let (number, role, filler) = self.restriction(concept);
            Row { is_demand: concept.is_positive(), number, role, filler, fact }
        };
        let is_large = |it: Concept| self.needs_proxies(it) && self.request(node, it).is_none();
        let mut rows: Vec<_> =
            self[node].demands.iter().filter(|it| is_large(it.0)).map(row).collect();
        let demanded: Vec<_> = rows.iter().map(|row| row.role).collect();
        rows.extend(self[node].limits.iter().map(row).filter(|limit| {
            let is_counted = |&role: &RoleId| self.terminology.roles.is_below(role, limit.role);
            limit.number > 1 && demanded.iter().any(is_counted)
        }));
        rows
    }

    /// The kinds that are not ruled out. `reasons` gets the facts that rule out the others.
    fn columns(&self, node: NodeId, rows: &[Row], reasons: &mut Reasons) -> Option<Vec<Column>> {
        let (mut allowed, mut denied) = (Vec::new(), Vec::new());
        for &fact in &self[node].choices {
            match self[fact].fact {
                Fact::Proxy(_, kind, true) => allowed.push(&self.kinds[kind]),
                Fact::Proxy(_, kind, false) => {
                    denied.push(&self.kinds[kind]);
                    reasons.push(fact);
                }
                _ => {}
            }
        }
        let is_possible = |kind: &Kind| {
            kind.concepts.iter().all(|&it| it != Concept::BOTTOM && !kind.concepts.contains(&!it))
                && !denied.iter().any(|denied| kind.includes(denied))
        };
        let mut columns =
            vec![Column { kind: Kind::default(), rows: Vec::new(), has_proxy: false }];
        for (position, row) in rows.iter().enumerate() {
            for old in 0..columns.len() {
                let (mut kind, mut counted) =
                    (columns[old].kind.clone(), columns[old].rows.clone());
                if row.is_demand {
                    kind.roles.push(row.role);
                    kind.concepts.push(row.filler);
                    counted.push(position);
                } else if kind.roles.iter().any(|&it| self.terminology.roles.is_below(it, row.role))
                {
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
            if columns.len() > MAX_KINDS || row.number > MAX_NUMBER {
                return None;
            }
        }
        Some(columns.split_off(1))
    }

    /// Whether the kind's proxy is still an unnamed individual that only the expected limits count.
    fn can_copy(&self, node: NodeId, kind: &Kind) -> bool {
        let roles = &self.terminology.roles;
        let is_expected = |child: NodeId, &(limit, _): &(Concept, FactId)| {
            let (number, role, filler) = self.restriction(limit);
            number == 1
                || self[child].has(!filler)
                || self.edge(node, role, child).is_none()
                || kind.roles.iter().any(|&own| roles.is_below(own, role))
        };
        self[node].edges.iter().any(|edge| {
            let child = &self[edge.to];
            child.proxy.is_some_and(|own| self.kinds[own] == *kind)
                && child.parent == Some(node)
                && !(child.is_gone || child.is_data)
                && self[node].limits.iter().all(|limit| is_expected(edge.to, limit))
        })
    }

    /// Decides something about the present neighbours that may help; clashes if nothing is open.
    fn settle(&self, node: NodeId, rows: &[Row], present: &[Edge], mut reasons: Reasons) -> Step {
        if present.iter().any(|edge| self[edge.to].is_data) {
            return Step::Doubt;
        }
        for (other, row) in present.iter().flat_map(|edge| rows.iter().map(|row| (edge.to, row))) {
            let is_denial =
                |fact: &&FactId| self[**fact].fact == Fact::NoEdge(node, row.role, other);
            match (self.edge(node, row.role, other), self[node].choices.iter().find(is_denial)) {
                (Some(edge), _) => reasons.push(edge),
                (_, Some(&denial)) => {
                    reasons.push(denial);
                    continue;
                }
                _ if row.is_demand => return Step::Decide(Fact::Edge(node, row.role, other)),
                _ => continue,
            }
            match self[other].status(row.filler) {
                Some((_, fact)) => reasons.push(fact),
                None if row.filler == Concept::TOP => {}
                None if row.is_demand => return Step::Decide(Fact::Label(other, row.filler)),
                None => return Step::Decide(Fact::Label(other, !row.filler)),
            }
        }
        match self.mergeable(present, &mut reasons) {
            Some((a, b)) => Step::Decide(Fact::Same(a, b)),
            None => Step::Clash(reasons),
        }
    }
}

/// `present` has, for each row, how many neighbours it counts already.
fn solve(graph: &Graph<'_>, rows: &[Row], columns: &[Column], present: &[u64]) -> Solution {
    let mut problem = Problem::new(OptimizationDirection::Minimize);

    let most = rows.iter().filter(|row| row.is_demand).map(|row| row.number).max().unwrap_or(0);
    // With no objective, the first integer solution ends the search.
    let variables: Vec<_> =
        columns.iter().map(|_| problem.add_integer_var(0.0, (0, most as i32))).collect();
    let mut bounds = Vec::new();
    for (position, (row, &present)) in rows.iter().zip(present).enumerate() {
        let counted: Vec<_> =
            (0..columns.len()).filter(|&it| columns[it].rows.contains(&position)).collect();
        let lacking = row.number as f64 - present as f64;
        let sum: Vec<_> = counted.iter().map(|&column| (variables[column], 1.0)).collect();
        match (sum.is_empty(), row.is_demand) {
            (true, _) if row.is_demand == (lacking > 0.0) => return Solution::Infeasible,
            (true, _) => {}
            (_, true) => problem.add_constraint(&sum, ComparisonOp::Ge, lacking),
            (_, false) => problem.add_constraint(&sum, ComparisonOp::Le, lacking - 1.0),
        }
        bounds.push((counted, row.is_demand, lacking));
    }
    if columns.is_empty() {
        return Solution::Uses(Vec::new());
    }
    let mut options = SolveOptions::default();
    options.node_limit = Some((MAX_SOLVER_WORK / (columns.len() + 16)) as u64);
    let outcome = problem.solve_with(options);
    let branches = outcome.as_ref().map_or(8, |outcome| outcome.stats().nodes_solved as usize + 8);
    graph.count(branches * (columns.len() + 16) * rows.len());
    let values: Vec<_> = match outcome.map(|outcome| outcome.into_solution()) {
        Ok(Ok(solution)) => variables.iter().map(|&it| solution.var_value(it).round()).collect(),
        Err(microlp::Error::Infeasible) => return Solution::Infeasible,
        _ => return Solution::Unknown,
    };
    let holds = |(counted, is_demand, lacking): &(Vec<usize>, bool, f64)| {
        *is_demand == (counted.iter().map(|&column| values[column]).sum::<f64>() >= *lacking)
    };
    if !bounds.iter().all(holds) {
        return Solution::Unknown;
    }
    Solution::Uses((0..columns.len()).filter(|&column| values[column] > 0.0).collect())
}
