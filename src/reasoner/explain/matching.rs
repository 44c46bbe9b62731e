//! The matches of an implication's body, or of a query, among the steps of the chase.

use super::chase::{Chase, Claim, Premise};
use super::implications::Part;
use crate::datalog::{Condition, Term};
use crate::owl::{Node, QueryAtom, QueryVariable, Role};
use crate::term::TermId;

pub type Binding = Vec<(QueryVariable, TermId)>;

/// Told of each match; it says whether to go on.
type Visitor<'a> = &'a mut dyn FnMut(&Binding, &[Premise]) -> bool;

fn node(term: Term) -> Node {
    match term {
        Term::Variable(variable) => Node::Variable(QueryVariable(variable.0)),
        Term::Constant(constant) => Node::Constant(constant),
    }
}

/// The nodes that a part needs values for, and those that it can give values.
fn nodes(part: &Part) -> (Vec<Node>, Vec<Node>) {
    match part {
        Part::Atom(atom) => (Vec::new(), atom.nodes().collect()),
        Part::Own(_, nodes) | Part::Fixed { negated: false, nodes, .. } => {
            (Vec::new(), nodes.clone())
        }
        Part::Fixed { nodes, .. } => (nodes.clone(), Vec::new()),
        Part::Condition(Condition::Distinct(a, b)) => (vec![node(*a), node(*b)], Vec::new()),
        Part::Condition(Condition::Call { arguments, result, .. }) => {
            (arguments.iter().copied().map(node).collect(), result.map(node).into_iter().collect())
        }
        Part::Named(node) | Part::Among(_, node) => (vec![*node], Vec::new()),
        Part::Clash => Default::default(),
    }
}

impl Chase<'_> {
    pub fn each_match(&self, parts: &[Part], visitor: Visitor<'_>) {
        self.extend(parts.iter().collect(), &Vec::new(), &[], visitor);
    }

    pub fn first_match(&self, parts: &[Part]) -> Option<Vec<Premise>> {
        let mut first = None;
        self.each_match(parts, &mut |_, premises| {
            first = Some(premises.to_vec());
            false
        });
        first
    }

    pub fn claim(&self, head: &Part, binding: &Binding) -> Option<Claim> {
        let values = self.values(&nodes(head).1, binding)?;
        Some(match head {
            Part::Atom(QueryAtom::Class(class, _)) => Claim::Member(values[0], class.clone()),
            Part::Atom(QueryAtom::Property(property, ..)) => {
                Claim::Edge(*property, values[0], values[1])
            }
            Part::Atom(QueryAtom::Same(..)) => Claim::same(values[0], values[1]),
            Part::Atom(QueryAtom::Different(..)) => Claim::different(values[0], values[1]),
            Part::Own(name, _) => Claim::Own(name.clone(), values),
            Part::Clash => Claim::Clash,
            _ => return None,
        })
    }

    fn value(&self, node: Node, binding: &Binding) -> Option<TermId> {
        match node {
            Node::Constant(term) => Some(self.canonical(term)),
            Node::Variable(variable) => {
                binding.iter().find(|(it, _)| *it == variable).map(|it| it.1)
            }
        }
    }

    fn values(&self, nodes: &[Node], binding: &Binding) -> Option<Vec<TermId>> {
        nodes.iter().map(|&node| self.value(node, binding)).collect()
    }

    fn extend(
        &self,
        mut parts: Vec<&Part>,
        binding: &Binding,
        premises: &[Premise],
        visitor: Visitor<'_>,
    ) -> bool {
        if parts.is_empty() {
            return visitor(binding, premises);
        }
        let is_open = |node: &Node| self.value(*node, binding).is_none();
        let ready = parts.iter().map(|part| nodes(part)).enumerate();
        let ready = ready.filter(|(_, (needed, _))| !needed.iter().any(is_open));
        let is_unconnected = |given: &[Node]| !given.is_empty() && given.iter().all(is_open);
        let Some((next, (needed, given))) =
            ready.min_by_key(|(_, (_, given))| is_unconnected(given))
        else {
            return true;
        };
        let part = parts.remove(next);
        let needed = self.values(&needed, binding).unwrap_or_default();
        let known: Vec<_> = given.iter().map(|&node| self.value(node, binding)).collect();
        self.budget.spend(40 + self.steps.len() as u64 / 4).is_ok()
            && self.candidates(part, &needed, &known).into_iter().all(|(row, support)| {
                let mut binding = binding.clone();
                let fits = given.iter().zip(row).all(|(&node, term)| {
                    match (self.value(node, &binding), node) {
                        (None, Node::Variable(variable)) => {
                            binding.push((variable, term));
                            true
                        }
                        (value, _) => value == Some(term),
                    }
                });
                !fits
                    || self.extend(parts.clone(), &binding, &[premises, &support].concat(), visitor)
            })
    }

    /// At least the rows of the part that agree with what is `known`.
    fn candidates(
        &self,
        part: &Part,
        needed: &[TermId],
        known: &[Option<TermId>],
    ) -> Vec<(Vec<TermId>, Vec<Premise>)> {
        let test = |passes: bool| Vec::from_iter(passes.then(Default::default));
        let individuals = || {
            known
                .iter()
                .flatten()
                .next()
                .map_or_else(|| self.individuals.iter().copied().collect(), |&it| vec![it])
        };
        let claimed = |rows: &dyn Fn(&Claim) -> Vec<Vec<TermId>>| -> Vec<_> {
            let each = self.numbered().map(|(id, step)| (rows(&step.claim), id));
            each.flat_map(|(rows, id)| rows.into_iter().map(move |row| (row, vec![id.clone()])))
                .collect()
        };
        match part {
            Part::Atom(QueryAtom::Class(class, _)) => individuals()
                .into_iter()
                .filter_map(|it| Some((vec![it], self.support(it, class)?)))
                .collect(),
            Part::Atom(QueryAtom::Property(property, ..)) => match (Role::from(*property), known) {
                (role, &[Some(from), _]) => {
                    self.neighbours(role, from).map(|(to, id)| (vec![from, to], vec![id])).collect()
                }
                (role, &[_, Some(to)]) => self
                    .neighbours(role.inverse(), to)
                    .map(|(from, id)| (vec![from, to], vec![id]))
                    .collect(),
                _ => claimed(&|claim| match claim {
                    Claim::Edge(other, from, to) if other == property => vec![vec![*from, *to]],
                    _ => Vec::new(),
                }),
            },
            Part::Atom(atom) => {
                let is_same = matches!(atom, QueryAtom::Same(..));
                let mut rows = claimed(&|claim| match (claim, is_same) {
                    (&Claim::Same(a, b), true) | (&Claim::Different(a, b), false) => {
                        vec![vec![a, b], vec![b, a]]
                    }
                    _ => Vec::new(),
                });
                rows.extend(
                    individuals()
                        .into_iter()
                        .filter(|_| is_same)
                        .map(|it| (vec![it, it], Vec::new())),
                );
                rows
            }
            Part::Own(name, _) => claimed(&|claim| match claim {
                Claim::Own(other, row) if other == name => vec![row.clone()],
                _ => Vec::new(),
            }),
            Part::Fixed { negated, name, .. } => {
                let support = |row: &[TermId]| {
                    vec![Premise::Fixed { negated: *negated, name: name.clone(), row: row.into() }]
                };
                let fits = |row: &&[TermId]| {
                    let wanted = needed.iter().copied().map(Some).chain(known.iter().copied());
                    row.iter()
                        .zip(wanted)
                        .all(|(&term, wanted)| wanted.is_none_or(|it| it == self.canonical(term)))
                };
                let mut rows = self.reduct.rows(name).filter(fits);
                if *negated {
                    Vec::from_iter(rows.next().is_none().then(|| (Vec::new(), support(needed))))
                } else {
                    rows.map(|row| {
                        (row.iter().map(|&it| self.canonical(it)).collect(), support(row))
                    })
                    .collect()
                }
            }
            Part::Condition(Condition::Distinct(..)) => test(needed[0] != needed[1]),
            Part::Condition(Condition::Call { builtin, .. }) => Vec::from_iter(
                self.call(builtin, needed).map(|value| (vec![self.canonical(value)], Vec::new())),
            ),
            Part::Named(_) => test(self.as_unnamed(needed[0]).is_none()),
            Part::Among(terms, _) => test(terms.contains(&needed[0])),
            Part::Clash => Vec::new(),
        }
    }
}
