//! Rolls the rows of a conjunctive query up into goals.

use super::concept::Concept;
use super::facts::AssertionIndex;
use super::lanes::in_lanes;
use super::search::Assumption;
use super::terminology::Terminology;
use super::translate::Side::Narrower;
use super::worker::{Goal, Tableau};
use crate::budget::Budget;
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::owl::{ClassExpression, ConjunctiveQuery, Node, QueryAtom, QueryVariable, Role};
use crate::term::{TermId, TermKind, Terms};

/// What a part of the query needs to hold for one row.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Claim {
    Known(Option<bool>),
    Refuted(Goal),
    /// Every model has an instance of the concept.
    Inhabited(Concept),
}

/// Atoms that existential variables connect, or one atom without any.
struct Part {
    atoms: Vec<QueryAtom>,
    /// The answer variables in it.
    inputs: Vec<usize>,
}

struct Roller<'a> {
    terminology: Terminology,
    query: &'a ConjunctiveQuery,
    terms: &'a Terms,
    /// For each constant and answer variable, an atom that is assumed of its individual alone.
    markers: HashMap<Node, Concept>,
}

/// The state of rolling up one part for one row.
struct Walk<'a> {
    row: &'a [TermId],
    unused: Vec<&'a QueryAtom>,
    visited: HashSet<Node>,
    goal: Goal,
    /// Whether no atom was left out. If one was, only a refutation counts.
    is_whole: bool,
}

pub fn entails(
    terminology: &Terminology,
    facts: &AssertionIndex,
    query: &ConjunctiveQuery,
    terms: &Terms,
    rows: &[&[TermId]],
    budget: &Budget,
) -> Result<Vec<Option<bool>>> {
    budget.spend(4 * terminology.concepts.len() as u64)?;
    let mut roller =
        Roller { terminology: terminology.clone(), query, terms, markers: HashMap::default() };
    let parts = roller.parts();
    let (mut claims, mut positions) = (Vec::new(), HashMap::default());
    let mut needs = Vec::new();
    for row in rows {
        budget.spend(20)?;
        let need = parts.iter().enumerate().map(|(number, part)| {
            let key = (number, part.inputs.iter().map(|&input| row[input]).collect::<Vec<_>>());
            *positions.entry(key).or_insert_with(|| {
                claims.push(roller.claim(part, row));
                claims.len() - 1
            })
        });
        needs.push(need.collect::<Vec<_>>());
    }
    let mut extended = roller.terminology;
    facts.add_literals(&mut extended, terms, |it| terminology.roles.find(it).is_none());
    extended.finish(budget)?;
    let names = facts.unique_names().and(Some(terms));
    let goals = claims.iter().filter_map(|(claim, _)| match claim {
        Claim::Refuted(goal) => Some(goal),
        _ => None,
    });
    let tableau = Tableau::new(&extended, facts, names).expecting(goals);
    let holds = |position: usize, is_satisfiable: Option<bool>| {
        is_satisfiable.map(|it| !it).filter(|&holds| claims[position].1 || !holds)
    };
    let mut answers = vec![None; claims.len()];
    // One part at a time, so that a row which fails an easy part is spared the others.
    for part in 0..parts.len() {
        let is_open =
            |need: &&Vec<usize>| need[..part].iter().all(|&it| answers[it] != Some(false));
        let (mut seen, mut goals) = (HashSet::default(), Vec::new());
        let open: Vec<_> = needs
            .iter()
            .filter(is_open)
            .map(|need| need[part])
            .filter(|&it| seen.insert(it))
            .collect();
        for position in open {
            match &claims[position].0 {
                Claim::Known(answer) => answers[position] = holds(position, answer.map(|it| !it)),
                Claim::Refuted(goal) => goals.push((position, goal)),
                Claim::Inhabited(concept) => {
                    let mut without = extended.clone();
                    without.absorb(*concept, Concept::BOTTOM);
                    let outcome = without
                        .finish(budget)
                        .and_then(|()| Tableau::new(&without, facts, names).is_consistent(budget));
                    answers[position] = holds(position, outcome.ok().flatten());
                }
            }
        }
        if goals.is_empty() {
            continue;
        }
        let (mut first, shares) = (tableau.worker(true, budget), budget.share_out(2));
        let all: Vec<_> = goals.iter().map(|it| it.1).collect();
        let mut refuted = tableau.satisfiable_together(&mut first, &all, &shares[0]).into_iter();
        budget.absorb(&shares);
        for (position, _) in goals.extract_if(.., |_| refuted.next() == Some(true)) {
            answers[position] = Some(false);
        }
        let outcomes = in_lanes(
            &goals,
            budget,
            || first.clone(),
            |worker, (_, goal), budget| tableau.decide(worker, goal, budget),
        );
        for (&(position, _), outcome) in goals.iter().zip(outcomes) {
            answers[position] =
                holds(position, outcome.and_then(|outcome| outcome.is_satisfiable()));
        }
    }
    let row = |need: &Vec<usize>| match need.iter().any(|&it| answers[it] == Some(false)) {
        true => Some(false),
        false => need.iter().all(|&it| answers[it].is_some()).then_some(true),
    };
    Ok(needs.iter().map(row).collect())
}

impl Roller<'_> {
    fn is_existential(&self, node: Node) -> bool {
        matches!(node, Node::Variable(variable) if !self.query.answer.contains(&variable))
    }

    fn input(&self, variable: QueryVariable) -> Option<usize> {
        self.query.answer.iter().position(|&answer| answer == variable)
    }

    fn term(&self, node: Node, row: &[TermId]) -> Option<TermId> {
        match node {
            Node::Constant(term) => Some(term),
            Node::Variable(variable) => self.input(variable).map(|position| row[position]),
        }
    }

    /// The atoms, with each existential variable that equals something replaced by that.
    fn atoms(&self) -> Vec<QueryAtom> {
        let mut atoms = self.query.atoms.clone();
        while let Some((position, old, new)) =
            atoms.iter().enumerate().find_map(|(position, atom)| match *atom {
                QueryAtom::Same(a, b) if self.is_existential(a) => Some((position, a, b)),
                QueryAtom::Same(a, b) if self.is_existential(b) => Some((position, b, a)),
                _ => None,
            })
        {
            atoms.swap_remove(position);
            let replace = |node: &mut Node| *node = if *node == old { new } else { *node };
            for atom in &mut atoms {
                match atom {
                    QueryAtom::Class(_, node) => replace(node),
                    QueryAtom::Property(_, a, b)
                    | QueryAtom::Same(a, b)
                    | QueryAtom::Different(a, b) => {
                        [a, b].into_iter().for_each(replace);
                    }
                }
            }
        }
        let mut seen = HashSet::default();
        atoms.retain(|atom| seen.insert(atom.clone()));
        atoms
    }

    fn parts(&self) -> Vec<Part> {
        let mut groups: Vec<Vec<QueryAtom>> = Vec::new();
        for atom in self.atoms() {
            let own: Vec<_> = atom.nodes().filter(|&node| self.is_existential(node)).collect();
            let touches = |group: &mut Vec<QueryAtom>| {
                group.iter().flat_map(QueryAtom::nodes).any(|node| own.contains(&node))
            };
            let joined = groups.extract_if(.., touches).flatten().chain([atom]).collect();
            groups.push(joined);
        }
        groups.sort_by_key(Vec::len);
        let part = |atoms: Vec<QueryAtom>| {
            let inputs = atoms.iter().flat_map(QueryAtom::nodes).filter_map(|node| match node {
                Node::Variable(variable) => self.input(variable),
                Node::Constant(_) => None,
            });
            Part { inputs: inputs.collect(), atoms }
        };
        groups.into_iter().map(part).collect()
    }

    /// With whether it says all that the part does.
    fn claim(&mut self, part: &Part, row: &[TermId]) -> (Claim, bool) {
        let is_literal = |term| self.terms.kind(term) == TermKind::Literal;
        if let [QueryAtom::Same(a, b) | QueryAtom::Different(a, b)] = part.atoms[..]
            && let (Some(first), Some(second)) = (self.term(a, row), self.term(b, row))
        {
            let claim = if is_literal(first) || is_literal(second) {
                Claim::Known(None)
            } else if matches!(part.atoms[0], QueryAtom::Different(..)) {
                Claim::Refuted(vec![Assumption::Same(first, second)])
            } else {
                let marker = self.marker(b);
                Claim::Refuted(vec![
                    Assumption::Label(first, !marker),
                    Assumption::Label(second, marker),
                ])
            };
            return (claim, true);
        }
        let unused = part.atoms.iter().collect();
        let mut walk =
            Walk { row, unused, visited: HashSet::default(), goal: Goal::new(), is_whole: true };
        let named = part.atoms.iter().enumerate().find_map(|(position, atom)| {
            let mut nodes = atom.nodes().filter(|_| !matches!(atom, QueryAtom::Different(..)));
            nodes.find_map(|node| {
                Some((position, node, self.term(node, row).filter(|&it| !is_literal(it))?))
            })
        });
        // A subject is an individual, where an object may be a value.
        let subject = part
            .atoms
            .iter()
            .filter_map(|atom| atom.nodes().next())
            .find(|&it| self.is_existential(it));
        let claim = match (named, subject) {
            (Some((position, node, individual)), _) => {
                let atom = walk.unused.swap_remove(position);
                let concept = self.follow(atom, node, &mut walk);
                walk.goal.insert(0, Assumption::Label(individual, !concept));
                Claim::Refuted(walk.goal)
            }
            (None, Some(root)) => Claim::Inhabited(self.roll_up(root, &mut walk)),
            (None, None) => Claim::Known(None),
        };
        (claim, walk.is_whole && walk.unused.is_empty())
    }

    fn marker(&mut self, node: Node) -> Concept {
        *self.markers.entry(node).or_insert_with(|| self.terminology.concepts.fresh())
    }

    /// What the unused atoms say of a node.
    fn roll_up(&mut self, node: Node, walk: &mut Walk<'_>) -> Concept {
        match self.term(node, walk.row) {
            Some(term) if self.terms.kind(term) == TermKind::Literal => {
                self.terminology.literal(term, self.terms)
            }
            Some(individual) => {
                let marker = self.marker(node);
                walk.goal.push(Assumption::Label(individual, marker));
                marker
            }
            None => {
                walk.visited.insert(node);
                let own: Vec<_> =
                    walk.unused.extract_if(.., |atom| atom.nodes().any(|it| it == node)).collect();
                let parts: Vec<_> =
                    own.into_iter().map(|atom| self.follow(atom, node, walk)).collect();
                self.terminology.concepts.and(parts)
            }
        }
    }

    /// What an atom, and all beyond it, says of one of its nodes.
    fn follow(&mut self, atom: &QueryAtom, node: Node, walk: &mut Walk<'_>) -> Concept {
        match *atom {
            QueryAtom::Class(ref class, _) => {
                return self.terminology.concept(class, Narrower, self.terms);
            }
            QueryAtom::Property(property, subject, object) => {
                let role = Role { property, inverted: subject != node };
                let other = if role.inverted { subject } else { object };
                if !walk.visited.contains(&other) {
                    let filler = self.roll_up(other, walk);
                    return self.terminology.restriction(1, role, filler, Narrower);
                }
                if other == node
                    && self
                        .terminology
                        .role(role)
                        .is_some_and(|it| self.terminology.roles.is_simple(it))
                {
                    return self.terminology.concept(
                        &ClassExpression::HasSelf(role),
                        Narrower,
                        self.terms,
                    );
                }
                walk.is_whole = false;
                return self.terminology.restriction(1, role, Concept::TOP, Narrower);
            }
            QueryAtom::Same(..) | QueryAtom::Different(..) => walk.is_whole = false,
        }
        Concept::TOP
    }
}
