//! Tree witnesses: the ways in which forks and cycles of a query can lie among unnamed individuals.
//!
//! Invariant: an element is in a witness's class exactly if the witness's variables can match strictly
//! below it, with each path atom that leaves them continued as far as the witness records. One step
//! takes some variables to be one unnamed element, joins the witnesses below that, and passes the open
//! atoms up to its parent. That is complete, as the unnamed part of the canonical model is a forest: any
//! match splits into subtrees, and each subtree is built from its leaves by such steps.
//!
//! In `q(x, z) :- r(x, y), r(z, y)`, the variable `y` can be unnamed only if `x` and `z` are both its
//! parent. So there is one witness, `∃r.⊤` for unnamed successors, and the rule `q(x, x) :- witness(x)`.
//!
//! This is the rewriting step of Eiter et al. (*Query Rewriting for Horn-SHIQ plus Rules*, AAAI 2012),
//! with atoms as automata, and with shared results in place of a union of queries.

use super::graph::QueryGraph;
use crate::budget::Budget;
use crate::datalog::{Meaning, Term, Word};
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::normalize::automata::{loops, paths};
use crate::normalize::{
    ClassId, Classes, EdgeRule, EdgeScope, Normal, Normalizer, RoleAutomaton, RoleId, State,
    Successor, SuccessorBounds, nominals,
};
use crate::term::TermId;
use std::collections::BTreeSet;

const MAX_STEPS: usize = 2_000_000;

/// Existential variables, by their positions in the pattern's list.
pub type VariableSet = u64;

/// One of the two ends of a path atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct End {
    pub link: usize,
    pub is_source: bool,
}

/// How far a link's path has come from one of its ends.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Progress {
    pub end: End,
    /// From the source: the state reached. From the target: those from which the rest is known.
    pub states: Vec<State>,
    /// The nominal that it has come to; `None` for the element that has the fold.
    pub at: Option<TermId>,
}

impl Progress {
    /// That of a link which has not left its end.
    pub fn start(end: End, automaton: &RoleAutomaton) -> Self {
        Self { end, states: if end.is_source { vec![0] } else { automaton.accepting() }, at: None }
    }

    /// Whether some path can join this and the progress from the link's other end.
    pub fn can_meet(&self, other: &Self, automaton: &RoleAutomaton) -> bool {
        let (source, target) = if self.end.is_source { (self, other) } else { (other, self) };
        automaton.leading_to(&target.states)[source.states[0]]
    }
}

/// A set of variables that can match below an element, as a class of such elements.
pub struct TreeWitness {
    pub inside: VariableSet,
    pub open: Vec<Progress>,
    pub class: ClassId,
    /// The successors through which an element can have it.
    through: BTreeSet<Successor>,
}

/// A step that is being put together, at one unnamed element.
#[derive(Clone, Default)]
struct Step {
    inside: VariableSet,
    classes: Classes,
    below: Vec<usize>,
    /// Of the edge from its parent.
    roles: Vec<RoleId>,
    undecided: Vec<Progress>,
    open: Vec<Progress>,
}

/// Finds all tree witnesses of a query.
pub struct WitnessSearch<'a, 'n> {
    pattern: &'a QueryGraph,
    pub automata: Vec<RoleAutomaton>,
    normalizer: &'a mut Normalizer<'n>,
    budget: &'a Budget,
    /// Made when roles alone no longer rule everything out.
    successor_bounds: Option<SuccessorBounds>,
    pub witnesses: Vec<TreeWitness>,
    by_content: HashMap<(VariableSet, Vec<Progress>), usize>,
    rules: HashSet<EdgeRule>,
    changed: bool,
    steps: usize,
}

impl<'a, 'n> WitnessSearch<'a, 'n> {
    pub fn new(
        pattern: &'a QueryGraph,
        normalizer: &'a mut Normalizer<'n>,
        budget: &'a Budget,
    ) -> Self {
        Self {
            pattern,
            automata: pattern
                .links
                .iter()
                .map(|link| normalizer.roles.automaton(link.role))
                .collect(),
            normalizer,
            budget,
            successor_bounds: None,
            witnesses: Vec::new(),
            by_content: HashMap::default(),
            rules: HashSet::default(),
            changed: true,
            steps: 0,
        }
    }

    /// Says whether all folds were found.
    pub fn run(&mut self) -> Result<bool> {
        if self.normalizer.roles.edges().is_empty() {
            return Ok(true);
        }
        if self.pattern.existential.len() > VariableSet::BITS as usize {
            return Ok(false);
        }
        while std::mem::take(&mut self.changed) {
            for variable in 0..self.pattern.existential.len() {
                self.expand(self.place(Step::default(), variable))?;
            }
            let mut witness = 0;
            while witness < self.witnesses.len() {
                self.expand(self.join(Step::default(), witness))?;
                witness += 1;
            }
        }
        Ok(self.steps <= MAX_STEPS)
    }

    fn term(&self, end: End) -> Term {
        let link = &self.pattern.links[end.link];
        if end.is_source { link.from } else { link.to }
    }

    fn place(&self, mut step: Step, variable: usize) -> Step {
        let term = self.pattern.existential[variable];
        step.inside |= 1 << variable;
        step.classes.extend(self.pattern.classes_of(term));
        let ends = (0..self.automata.len())
            .flat_map(|link| [true, false].map(|is_source| End { link, is_source }));
        step.undecided.extend(
            ends.filter(|&end| self.term(end) == term)
                .map(|end| Progress::start(end, &self.automata[end.link])),
        );
        step
    }

    fn join(&self, mut step: Step, witness: usize) -> Step {
        step.inside |= self.witnesses[witness].inside;
        step.below.push(witness);
        for progress in &self.witnesses[witness].open {
            if progress.at.is_some() { &mut step.open } else { &mut step.undecided }
                .push(progress.clone());
        }
        step
    }

    /// Each way to go on with one of the links that have come to the step's element.
    fn expand(&mut self, mut step: Step) -> Result<()> {
        self.steps += 1;
        if self.steps > MAX_STEPS {
            return Ok(());
        }
        self.budget.check()?;
        // A link that cannot leave leaves the fewest choices.
        step.undecided.sort_by_key(|progress| self.moves(progress).next().is_none());
        let Some(progress) = step.undecided.pop() else { return self.finish(step) };
        let other = End { is_source: !progress.end.is_source, ..progress.end };
        if step.undecided.iter().any(|undecided| undecided.end == other) {
            if self.close(step.clone(), &progress)? {
                return Ok(());
            }
        } else if let Some(variable) =
            self.pattern.existential.iter().position(|&term| term == self.term(other))
            && step.inside >> variable & 1 == 0
        {
            self.close(self.place(step.clone(), variable), &progress)?;
            for witness in 0..self.witnesses.len() {
                let inside = self.witnesses[witness].inside;
                if inside >> variable & 1 == 1 && inside & step.inside == 0 {
                    self.close(self.join(step.clone(), witness), &progress)?;
                }
            }
        }
        self.go_up(&step, &progress)?;
        self.go_to_nominals(&step, &progress)
    }

    /// Lets the two ends of a link meet at the element. Says whether that needs nothing more.
    fn close(&mut self, mut step: Step, progress: &Progress) -> Result<bool> {
        let Some(other) =
            step.undecided.iter().position(|other| other.end.link == progress.end.link)
        else {
            return Ok(false);
        };
        let other = step.undecided.swap_remove(other);
        let (source, target) =
            if progress.end.is_source { (progress, &other) } else { (&other, progress) };
        if target.states.contains(&source.states[0]) {
            self.expand(step)?;
            return Ok(true);
        }
        for (to, class) in
            loops::loops_from(self.normalizer, &self.automata[source.end.link], source.states[0])
        {
            if target.states.contains(&to) {
                let mut step = step.clone();
                step.classes.push(class);
                self.expand(step)?;
            }
        }
        Ok(false)
    }

    /// The transitions by which the link can leave: the role from the parent, and the new state.
    fn moves<'s>(&'s self, progress: &'s Progress) -> impl Iterator<Item = (RoleId, State)> + 's {
        self.automata[progress.end.link].transitions().filter_map(|(from, role, to)| match progress
            .end
            .is_source
        {
            true => progress.states.contains(&from).then_some((role.inverse(), to)),
            false => progress.states.contains(&to).then_some((role, from)),
        })
    }

    /// The link goes on to the parent, perhaps after a loop below the element.
    fn go_up(&mut self, step: &Step, progress: &Progress) -> Result<()> {
        let automaton = self.automata[progress.end.link].clone();
        let mut starts = vec![(None, progress.clone())];
        for from in (0..automaton.state_count())
            .filter(|from| !progress.end.is_source || progress.states.contains(from))
        {
            for (to, class) in loops::loops_from(self.normalizer, &automaton, from) {
                if progress.end.is_source || progress.states.contains(&to) {
                    starts.push((
                        Some(class),
                        Progress {
                            states: vec![if progress.end.is_source { to } else { from }],
                            ..progress.clone()
                        },
                    ));
                }
            }
        }
        let direct: Vec<_> = self.moves(progress).collect();
        for (looped, start) in starts {
            let moves: Vec<_> = self
                .moves(&start)
                .filter(|step| looped.is_none() || !direct.contains(step))
                .collect();
            for role in moves.iter().map(|&(role, _)| role).collect::<BTreeSet<_>>() {
                let mut next = step.clone();
                next.roles.push(role);
                if self
                    .normalizer
                    .roles
                    .edges()
                    .values()
                    .any(|roles| next.roles.iter().all(|role| roles.contains(role)))
                {
                    next.classes.extend(looped);
                    let states = moves
                        .iter()
                        .filter(|step| step.0 == role)
                        .map(|&(_, state)| state)
                        .collect();
                    self.leave_open(next, Progress { states, ..progress.clone() })?;
                }
            }
        }
        Ok(())
    }

    fn go_to_nominals(&mut self, step: &Step, progress: &Progress) -> Result<()> {
        let automaton = self.automata[progress.end.link].clone();
        for (nominal, term, state) in
            nominals::landings(self.normalizer, &automaton, progress.end.is_source)
        {
            let class = if progress.end.is_source {
                paths::reaches(self.normalizer, &automaton, progress.states[0], &[state], nominal)
            } else {
                let backwards = automaton
                    .between(state, &progress.states)
                    .and_then(|rest| rest.reversed(usize::MAX, |_, _| false));
                backwards.and_then(|backwards| {
                    paths::reaches(self.normalizer, &backwards, 0, &backwards.accepting(), nominal)
                })
            };
            if let Some(class) = class {
                let mut next = step.clone();
                next.classes.push(class);
                self.leave_open(
                    next,
                    Progress { end: progress.end, states: vec![state], at: Some(term) },
                )?;
            }
        }
        Ok(())
    }

    fn leave_open(&mut self, mut step: Step, progress: Progress) -> Result<()> {
        let link = progress.end.link;
        if step
            .open
            .iter()
            .any(|other| other.end.link == link && !progress.can_meet(other, &self.automata[link]))
        {
            return Ok(());
        }
        step.open.push(progress);
        self.expand(step)
    }

    /// Adds the step's rule, unless no successor can be its element.
    fn finish(&mut self, mut step: Step) -> Result<()> {
        let through = self.candidates(&step)?;
        if through.is_empty() {
            return Ok(());
        }
        step.open.sort_unstable();
        let is_closed = step.open.is_empty();
        let witness =
            *self.by_content.entry((step.inside, step.open.clone())).or_insert_with(|| {
                let meaning = Meaning::Auxiliary(
                    [Word::Text("below")]
                        .into_iter()
                        .chain(step.roles.iter().take(1).flat_map(|role| role.words()))
                        .collect(),
                );
                let class = self.normalizer.signature.add(usize::from(!is_closed), meaning);
                self.witnesses.push(TreeWitness {
                    inside: step.inside,
                    open: step.open,
                    class,
                    through: BTreeSet::new(),
                });
                self.witnesses.len() - 1
            });
        // A fold with no open link is a proposition: it takes part in no further step.
        for successor in through.into_iter().filter(|_| !is_closed) {
            self.changed |= self.witnesses[witness].through.insert(successor);
        }
        step.classes.extend(step.below.iter().map(|&below| self.witnesses[below].class));
        step.classes.sort_unstable();
        step.classes.dedup();
        step.roles.sort_unstable();
        step.roles.dedup();
        let rule = EdgeRule::some(
            step.roles,
            step.classes,
            self.witnesses[witness].class,
            EdgeScope::Down,
        );
        if self.rules.insert(rule.clone()) {
            self.normalizer.add(Normal::edge(rule));
        }
        Ok(())
    }

    fn candidates(&mut self, step: &Step) -> Result<Vec<Successor>> {
        let successor_bounds = match &mut self.successor_bounds {
            Some(successor_bounds) => successor_bounds,
            none => none.insert(crate::saturate::bound_successors(self.normalizer, self.budget)?),
        };
        let roles = &self.normalizer.roles;
        let fits = |&successor: &Successor| {
            step.roles.iter().all(|&role| roles.may_lead_down(successor.role, role))
                && step.classes.iter().all(|&class| successor_bounds.may_have(successor, class))
                && step.below.iter().all(|&witness| {
                    self.witnesses[witness]
                        .through
                        .iter()
                        .any(|&child| successor_bounds.may_follow(successor, child))
                })
        };
        self.steps += successor_bounds.successors().len() / 16;
        Ok(successor_bounds.successors().filter(fits).collect())
    }
}
