//! Applies keys and DL-safe rules to the named individuals of a completion graph.
//!
//! Only matches that touch a new fact are sought. Two nodes are two individuals in the model, so a body
//! with `differentFrom` holds unless they are merged: that is a decision like any other.

use super::concept::Concept;
use super::graph::{Clash, CompletionGraph, Expansion, Fact, FactId, Group, NodeId, Reasons};
use super::roles::RoleId;
use super::rules::{Atom, Rule};
use super::search::Action;
use crate::budget::Budget;
use crate::datalog::{Builtin, Condition, Term};
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::owl::Value;
use std::cell::OnceCell;

/// What a variable stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Bound {
    Individual(NodeId),
    Value(Concept),
}

/// The head of a rule's instance.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Conclusion {
    Label(NodeId, Concept),
    Edge(NodeId, RoleId, NodeId),
    Value(NodeId, RoleId, Concept),
    Same(NodeId, NodeId),
    Different(NodeId, NodeId),
    Clash,
}

struct Matcher<'g, 'a> {
    graph: &'g CompletionGraph<'a>,
    budget: &'g Budget,
    /// The data nodes with each value.
    by_value: OnceCell<HashMap<Concept, Vec<NodeId>>>,
    bindings: Vec<Option<Bound>>,
    reasons: Reasons,
    seen: HashSet<Conclusion>,
    conclusions: Vec<(Conclusion, Reasons)>,
    /// Two nodes that must be the same, or else make a rule apply.
    open: Option<(NodeId, NodeId)>,
    is_doubtful: bool,
    joins: usize,
}

/// What the rules ask for, given the facts since they were last satisfied.
pub fn check_rules(graph: &mut CompletionGraph<'_>, budget: &Budget) -> Result<Action> {
    let rules = &graph.terminology.rules.list;
    if rules.is_empty() || graph.progress.matched == graph.trail.len() {
        return Ok(Action::Met);
    }
    let touched = (graph.progress.matched > 0).then(|| touched(graph));
    let mut matcher = Matcher {
        graph,
        budget,
        by_value: OnceCell::new(),
        bindings: Vec::new(),
        reasons: Reasons::new(),
        seen: HashSet::default(),
        conclusions: Vec::new(),
        open: None,
        is_doubtful: false,
        joins: 0,
    };
    for rule in rules.iter().filter(|_| touched.as_ref().is_none_or(|it| !it.is_empty())) {
        matcher.bindings = vec![None; rule.variables];
        rule.literals
            .iter()
            .for_each(|&(it, value)| matcher.bindings[it] = Some(Bound::Value(value)));
        let Some(touched) = &touched else {
            matcher.join(rule, &rule.body)?;
            continue;
        };
        let mut variables: Vec<_> = rule.body.iter().flat_map(|atom| atom.ends()).collect();
        variables.sort_unstable();
        variables.dedup();
        variables.retain(|&it| matcher.bindings[it].is_none());
        for (&node, variable) in
            touched.iter().flat_map(|node| variables.iter().map(move |&it| (node, it)))
        {
            matcher.bind(rule, variable, Bound::Individual(node), &[], &rule.body)?;
        }
    }
    let Matcher { conclusions, open, is_doubtful, .. } = matcher;
    graph.progress.is_doubtful |= is_doubtful;
    if open.is_none() {
        graph.progress.matched = graph.trail.len();
    }
    Ok(match open {
        _ if !conclusions.is_empty() => Action::Conclude(conclusions),
        Some((a, b)) => Action::Decide(Fact::Same(a, b)),
        None => Action::Met,
    })
}

/// The individuals with a new fact that some body reads.
fn touched(graph: &CompletionGraph<'_>) -> Vec<NodeId> {
    let (rules, mut nodes) = (&graph.terminology.rules, Vec::new());
    let is_named = |node: NodeId| rules.named.is_some_and(|named| graph[node].has(named.any));
    for entry in &graph.trail[graph.progress.matched..] {
        match entry.fact {
            Fact::Label(node, label)
                if graph[node].is_data && graph.terminology.value_of(label).is_some() =>
            {
                nodes.extend(graph[node].parent)
            }
            Fact::Label(node, label) if rules.labels.contains(&label) => nodes.push(node),
            // Either end leads to every match with the edge.
            Fact::Edge(from, role, to)
                if (is_named(to) || graph[to].is_data)
                    && (is_read(graph, role) || is_read(graph, role.inverse())) =>
            {
                nodes.push(from)
            }
            _ => {}
        }
    }
    nodes.retain(|&node| is_named(node));
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

fn is_read(graph: &CompletionGraph<'_>, role: RoleId) -> bool {
    let terminology = graph.terminology;
    terminology.roles[role].supers.iter().any(|it| terminology.rules.roles.contains(it))
}

fn value_of(graph: &CompletionGraph<'_>, node: NodeId) -> Option<(Concept, FactId)> {
    graph[node].concepts.iter().copied().find(|it| graph.terminology.value_of(it.0).is_some())
}

/// Gives a value to each data successor that a rule reads, unless it can have one that nothing else has.
pub fn choose_values(graph: &CompletionGraph<'_>, node: NodeId) -> Action {
    let terminology = graph.terminology;
    if terminology.rules.named.is_none_or(|named| !graph[node].has(named.any)) {
        return Action::Met;
    }
    for edge in graph[node].edges.iter().filter(|it| graph[it.to].is_data && !graph[it.to].is_gone)
    {
        if is_read(graph, edge.role) && value_of(graph, edge.to).is_none() {
            graph.count(100);
            let wanted = (graph.nodes.len() + terminology.ranges.value_count() + 1) as u64;
            let extent = terminology.extent(graph[edge.to].concepts.iter().map(|it| it.0), wanted);
            let known = extent.values.iter().flatten().find_map(|it| terminology.find_value(it));
            match known.filter(|&value| graph[edge.to].status(value).is_none()) {
                Some(value) => return Action::Decide(Fact::Label(edge.to, value)),
                None if extent.size < wanted => return Action::Doubt,
                None => {}
            }
        }
    }
    Action::Met
}

impl Matcher<'_, '_> {
    /// Goes on with a variable bound, if it can be.
    fn bind(
        &mut self,
        rule: &Rule,
        variable: usize,
        to: Bound,
        facts: &[FactId],
        rest: &[Atom],
    ) -> Result<()> {
        let (before, known) = (self.bindings[variable], self.reasons.len());
        if before.is_some_and(|it| it != to) {
            return Ok(());
        }
        if let (Bound::Individual(node), Some(named)) = (to, self.graph.terminology.rules.named) {
            let fact = self.graph[node].fact(if rule.is_key { named.iri } else { named.any });
            let Some(fact) = fact.filter(|_| !self.graph[node].is_gone) else { return Ok(()) };
            self.reasons.push(fact);
        }
        self.reasons.extend_from_slice(facts);
        self.bindings[variable] = Some(to);
        self.join(rule, rest)?;
        self.bindings[variable] = before;
        self.reasons.truncate(known);
        Ok(())
    }

    fn join(&mut self, rule: &Rule, atoms: &[Atom]) -> Result<()> {
        use Bound::{Individual, Value};
        let graph = self.graph;
        graph.count(4);
        self.joins += 1;
        if self.joins.is_multiple_of(1024) {
            graph.spend(self.budget)?;
        }
        let cost = |atom: &Atom| match (atom, atom.ends().map(|it| self.bindings[it].is_some())) {
            (_, [true, true]) => 0,
            (Atom::Edge(..) | Atom::Same(..), [true, _] | [_, true]) => 1,
            (Atom::Path(..), [true, _] | [_, true]) => 2,
            (Atom::Different(..), _) => 4,
            _ => 3,
        };
        let Some(position) = (0..atoms.len()).min_by_key(|&it| cost(&atoms[it])) else {
            self.conclude(rule);
            return Ok(());
        };
        let (atom, rest) = (atoms[position], [&atoms[..position], &atoms[position + 1..]].concat());
        let [x, y] = atom.ends();
        match (atom, self.bindings[x], self.bindings[y]) {
            (Atom::Label(_, label), Some(Individual(node)), _) => {
                if let Some(fact) = graph[node].fact(label) {
                    self.bind(rule, x, Individual(node), &[fact], &rest)?;
                }
            }
            (Atom::Edge(_, role, _), Some(Individual(from)), Some(Individual(to))) => {
                if let Some(fact) = graph.edge(from, role, to) {
                    self.bind(rule, y, Individual(to), &[fact], &rest)?;
                }
            }
            (Atom::Edge(_, role, _), Some(Individual(from)), _) => {
                for edge in graph.edges_for(from, role) {
                    match value_of(graph, edge.to).filter(|_| graph[edge.to].is_data) {
                        Some((value, fact)) => {
                            self.bind(rule, y, Value(value), &[edge.fact, fact], &rest)?
                        }
                        None => self.bind(rule, y, Individual(edge.to), &[edge.fact], &rest)?,
                    }
                }
            }
            (Atom::Edge(_, role, _), None, Some(Individual(to))) => {
                for edge in graph.edges_for(to, role.inverse()) {
                    self.bind(rule, x, Individual(edge.to), &[edge.fact], &rest)?;
                }
            }
            (Atom::Edge(_, role, _), None, Some(Value(value))) => {
                for child in self.nodes_with(value) {
                    for edge in graph.edges_for(child, role.inverse()) {
                        let facts: Reasons =
                            graph[child].fact(value).into_iter().chain([edge.fact]).collect();
                        self.bind(rule, x, Individual(edge.to), &facts, &rest)?;
                    }
                }
            }
            (Atom::Path(_, role, _), Some(Individual(from)), to @ (None | Some(Individual(_)))) => {
                graph.count(graph[from].concepts.len());
                let markers = &graph.terminology.rules.path_markers;
                let own = graph[from]
                    .concepts
                    .iter()
                    .find_map(|&(own, fact)| Some((*markers.get(&(role, own))?, fact)));
                let ends = if let Some(Individual(to)) = to {
                    to.0..to.0 + 1
                } else {
                    0..graph.individuals
                };
                graph.count(ends.len() / 4);
                for (to, (marker, fact)) in ends.map(NodeId).zip(own.into_iter().cycle()) {
                    if let Some(marked) = graph[to].fact(marker) {
                        self.bind(rule, y, Individual(to), &[fact, marked], &rest)?;
                    }
                }
            }
            (Atom::Path(_, role, _), None, Some(Individual(to))) => {
                graph.count(graph[to].concepts.len());
                let sources = graph[to]
                    .concepts
                    .iter()
                    .filter_map(|it| graph.terminology.rules.path_sources.get(&(role, it.0)));
                for &own in sources {
                    graph.count(graph.individuals as usize / 4);
                    for from in (0..graph.individuals).map(NodeId).filter(|&it| graph[it].has(own))
                    {
                        self.bind(rule, x, Individual(from), &[], atoms)?;
                    }
                }
            }
            (Atom::Same(..), Some(known @ Individual(_)), _) => {
                self.bind(rule, y, known, &[], &rest)?
            }
            (Atom::Same(..), None, Some(known @ Individual(_))) => {
                self.bind(rule, x, known, &[], &rest)?
            }
            (Atom::Different(..), Some(Individual(a)), Some(Individual(b))) if a != b => {
                self.join(rule, &rest)?
            }
            (Atom::Different(..), Some(Individual(_)), Some(Individual(_))) => {}
            (_, Some(Value(_)), _) | (_, _, Some(Value(_))) => {}
            (_, first, _) => {
                graph.count(graph.individuals as usize);
                for node in (0..graph.individuals).map(NodeId) {
                    self.bind(
                        rule,
                        if first.is_none() { x } else { y },
                        Individual(node),
                        &[],
                        atoms,
                    )?;
                }
            }
        }
        Ok(())
    }

    fn nodes_with(&self, value: Concept) -> Vec<NodeId> {
        let graph = self.graph;
        let index = self.by_value.get_or_init(|| {
            graph.count(graph.nodes.len());
            let mut index = HashMap::<_, Vec<_>>::default();
            for node in (0..graph.nodes.len() as u32)
                .map(NodeId)
                .filter(|&it| graph[it].is_data && !graph[it].is_gone)
            {
                value_of(graph, node)
                    .into_iter()
                    .for_each(|(value, _)| index.entry(value).or_default().push(node));
            }
            index
        });
        index.get(&value).cloned().unwrap_or_default()
    }

    /// The body's atoms hold, but perhaps for `differentFrom`.
    fn conclude(&mut self, rule: &Rule) {
        let (graph, before) = (self.graph, self.bindings.clone());
        let outcome = self
            .compute(rule)
            .and_then(|holds| if holds { self.unmet_head(rule) } else { Some(None) });
        self.bindings = before;
        self.is_doubtful |= outcome.is_none();
        let Some(conclusion) = outcome.flatten() else { return };
        let mut reasons = self.reasons.clone();
        for atom in rule.body.iter().filter(|it| matches!(it, Atom::Different(..))) {
            if let [Some(Bound::Individual(a)), Some(Bound::Individual(b))] =
                atom.ends().map(|it| self.bindings[it])
            {
                let Some(facts) = graph.difference(a, b) else { return self.open = Some((a, b)) };
                reasons.extend(facts);
            }
        }
        if self.seen.insert(conclusion) {
            self.conclusions.push((conclusion, reasons));
        }
    }

    /// Whether the built-ins hold; `None` if that is not known. Binds what they compute, where the
    /// terminology has that value.
    fn compute(&mut self, rule: &Rule) -> Option<bool> {
        let terminology = self.graph.terminology;
        let mut computed = HashMap::<Term, oxrdf::Term>::default();
        for condition in &rule.conditions {
            let Condition::Call { builtin, arguments, result } = condition else { return None };
            let spelt = arguments.iter().map(|argument| match *argument {
                _ if let Some(term) = computed.get(argument) => Some(term.clone()),
                Term::Constant(term) => terminology.ranges.term(term),
                Term::Variable(it) => match self.bindings[it.0 as usize]? {
                    Bound::Value(value) => terminology.ranges.spelling(value),
                    Bound::Individual(_) => None,
                },
            });
            let spelt: Vec<_> = spelt.collect::<Option<_>>()?;
            let value = |term: &oxrdf::Term| match term {
                oxrdf::Term::Literal(literal) => Some(Value::of(literal.as_ref())),
                _ => None,
            };
            let outcome = match builtin {
                Builtin::InRange(range) => terminology
                    .ranges
                    .contains(range, &value(&spelt[0])?)?
                    .then(|| spelt[0].clone()),
                Builtin::Test(function) | Builtin::Compute(function) => function.call(&spelt),
                _ => return None,
            };
            let Some(outcome) = outcome else { return Some(false) };
            if let Some(result @ Term::Variable(variable)) = *result {
                let known = value(&outcome).and_then(|it| terminology.find_value(&it));
                self.bindings[variable.0 as usize] = known.map(Bound::Value);
                computed.insert(result, outcome);
            }
        }
        Some(true)
    }

    /// The head, unless it holds already. The outer `None` means that the graph cannot say it.
    fn unmet_head(&self, rule: &Rule) -> Option<Option<Conclusion>> {
        use Bound::{Individual, Value};
        let graph = self.graph;
        let Some(head) = rule.head else { return Some(Some(Conclusion::Clash)) };
        let [x, y] = head.ends();
        let (conclusion, holds) = match (head, self.bindings[x]?, self.bindings[y]?) {
            (Atom::Label(_, label), Individual(a), _) => {
                (Conclusion::Label(a, label), graph[a].has(label))
            }
            (Atom::Edge(_, role, _), Individual(a), Individual(b)) => {
                (Conclusion::Edge(a, role, b), graph.edge(a, role, b).is_some())
            }
            (Atom::Edge(_, role, _), Individual(a), Value(value)) => (
                Conclusion::Value(a, role, value),
                graph.edges_for(a, role).any(|it| graph[it.to].has(value)),
            ),
            (Atom::Same(..), Individual(a), Individual(b)) => (Conclusion::Same(a, b), a == b),
            (Atom::Different(..), Individual(a), Individual(b)) => {
                (Conclusion::Different(a, b), a != b && graph.difference(a, b).is_some())
            }
            _ => return None,
        };
        Some((!holds).then_some(conclusion))
    }
}

pub fn apply(
    graph: &mut CompletionGraph<'_>,
    conclusion: Conclusion,
    mut reasons: Reasons,
) -> Expansion {
    // An earlier conclusion of the same round may have merged its nodes.
    let mut current = |node| graph.representative(node, &mut reasons);
    match conclusion {
        Conclusion::Label(node, label) => {
            let node = current(node);
            graph.add_label(node, label, &reasons)
        }
        Conclusion::Edge(from, role, to) => {
            let [from, to] = [from, to].map(current);
            graph.add_edge(from, role, to, &reasons);
            Ok(())
        }
        Conclusion::Value(node, role, value) => {
            let node = current(node);
            let child = graph.add_node(Some(node), true)?;
            let edge = graph.push(Fact::Edge(node, role, child), &reasons);
            graph.add_label(child, value, &[edge])
        }
        Conclusion::Same(a, b) => {
            let [a, b] = [a, b].map(current);
            graph.merge(a, b, &reasons)
        }
        Conclusion::Different(a, b) => {
            let ([a, b], group) = ([a, b].map(current), Group(graph.next_fact()));
            graph.add_member(a, group, &reasons)?;
            graph.add_member(b, group, &reasons)
        }
        Conclusion::Clash => Err(Clash(reasons)),
    }
}
