//! The rules for a pattern: one for each way to fold some of its variables away.

use super::graph::QueryGraph;
use super::tree_witnesses::{End, Progress, TreeWitness, VariableSet, WitnessSearch};
use crate::budget::Budget;
use crate::datalog::{Atom, Meaning, PredicateId, Rule, Term, Word};
use crate::error::Result;
use crate::normalize::automata::paths;
use crate::normalize::{Approximation, Normalizer, RoleAutomaton};
use crate::owl::QueryAtom;
use crate::verdict::ReasonKind;

const MAX_RULES: usize = 20_000;

/// What the variables that stand in ontology atoms alone may match.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Variables {
    Existential,
    Named,
}

/// Adds rules that together do what `rule` would with `atoms` in its body.
pub fn add_rule_with_pattern(
    rule: Rule,
    atoms: &[QueryAtom],
    variables: Variables,
    normalizer: &mut Normalizer<'_>,
    budget: &Budget,
) -> Result<()> {
    normalizer.source = rule.source;
    let mut pattern = QueryGraph::new(rule, atoms, variables == Variables::Existential, normalizer);
    pattern.roll_up(normalizer);
    if normalizer.approximation == Approximation::Exact && !pattern.existential.is_empty() {
        let why = "a fork or a cycle of existential variables is not matched in every case";
        normalizer.add_uncovered(
            ReasonKind::Query,
            Vec::new(),
            Some(pattern.rule.head.predicate),
            why,
        );
    }
    // Parts that share no existential variable would multiply each other's rules.
    while let Some(part) = pattern.split_off_part(normalizer) {
        add_rules(&part, normalizer, budget)?;
    }
    add_rules(&pattern, normalizer, budget)
}

fn add_rules(pattern: &QueryGraph, normalizer: &mut Normalizer<'_>, budget: &Budget) -> Result<()> {
    let mut search = WitnessSearch::new(pattern, normalizer, budget);
    let found_all = search.run()?;
    let WitnessSearch { witnesses, automata, .. } = search;
    let mut assembler = Assembler {
        pattern,
        witnesses: &witnesses,
        automata: &automata,
        normalizer,
        budget,
        rules: 0,
    };
    assembler.choose(0, 0, &mut Vec::new())?;
    if !found_all || assembler.rules > MAX_RULES {
        let why =
            "the query has too many ways to match among unnamed individuals; not all were tried";
        normalizer.add_uncovered(
            ReasonKind::Query,
            Vec::new(),
            Some(pattern.rule.head.predicate),
            why,
        );
    }
    Ok(())
}

impl QueryGraph {
    /// Takes out the links of some connected existential variables, unless these are all.
    fn split_off_part(&mut self, normalizer: &mut Normalizer<'_>) -> Option<Self> {
        let mut existential =
            vec![*self.existential.first().filter(|_| !normalizer.roles.edges().is_empty())?];
        let is_next = |part: &[Term], term: Term| {
            !part.contains(&term)
                && self
                    .links
                    .iter()
                    .any(|link| link.touches(term) && part.iter().any(|&other| link.touches(other)))
        };
        while let Some(&term) = self.existential.iter().find(|&&term| is_next(&existential, term)) {
            existential.push(term);
        }
        if existential.len() == self.existential.len() {
            return None;
        }
        self.existential.retain(|term| !existential.contains(term));
        let links: Vec<_> = self
            .links
            .extract_if(.., |link| existential.iter().any(|&term| link.touches(term)))
            .collect();
        let mut boundary: Vec<_> = links
            .iter()
            .flat_map(|link| [link.from, link.to])
            .filter(|term| !existential.contains(term))
            .collect();
        boundary.sort_unstable();
        boundary.dedup();
        let classes = self
            .classes
            .extract_if(.., |(term, _)| existential.contains(term) || boundary.contains(term))
            .collect();
        let head = Atom::new(
            normalizer.signature.add(boundary.len(), Meaning::Auxiliary(vec![Word::Text("part")])),
            boundary,
        );
        self.rule.body.push(head.clone());
        Some(Self { rule: Rule::new(head, [], self.rule.source), classes, links, existential })
    }
}

struct Assembler<'a, 'n> {
    pattern: &'a QueryGraph,
    witnesses: &'a [TreeWitness],
    automata: &'a [RoleAutomaton],
    normalizer: &'a mut Normalizer<'n>,
    budget: &'a Budget,
    rules: usize,
}

/// What is left of a link between named terms.
struct Rest {
    from: Term,
    automaton: RoleAutomaton,
    to: Term,
}

impl<'a> Assembler<'a, '_> {
    /// Each variable from `variable` on that is not yet `folded` is named, or is in one more fold.
    fn choose(
        &mut self,
        variable: usize,
        folded: VariableSet,
        chosen: &mut Vec<&'a TreeWitness>,
    ) -> Result<()> {
        self.budget.check()?;
        if self.rules > MAX_RULES {
            return Ok(());
        }
        if variable == self.pattern.existential.len() || self.witnesses.is_empty() {
            self.assemble(chosen);
            return Ok(());
        }
        self.choose(variable + 1, folded, chosen)?;
        for witness in self.witnesses.iter().filter(|witness| {
            witness.inside.trailing_zeros() as usize == variable && witness.inside & folded == 0
        }) {
            let can_meet = |progress: &Progress| {
                let mut others = chosen
                    .iter()
                    .flat_map(|witness| &witness.open)
                    .filter(|other| other.end.link == progress.end.link);
                others.all(|other| progress.can_meet(other, &self.automata[other.end.link]))
            };
            if witness.open.iter().all(can_meet) {
                chosen.push(witness);
                self.choose(variable + 1, folded | witness.inside, chosen)?;
                chosen.pop();
            }
        }
        Ok(())
    }

    fn assemble(&mut self, chosen: &[&TreeWitness]) {
        let pattern = self.pattern;
        // A fold's first variable is free to stand for the named element that has the fold.
        let root =
            |witness: &TreeWitness| pattern.existential[witness.inside.trailing_zeros() as usize];
        let witness_of = |term: Term| {
            let variable = pattern.existential.iter().position(|&other| other == term)?;
            chosen.iter().find(|witness| witness.inside >> variable & 1 == 1)
        };
        let mut rule = pattern.rule.clone();
        let named = pattern.classes.iter().filter(|&&(term, _)| witness_of(term).is_none());
        rule.body.extend(named.map(|&(term, class)| Atom::new(class, [term])));
        rule.body.extend(chosen.iter().map(|witness| {
            Atom::new(witness.class, (!witness.open.is_empty()).then(|| root(witness)))
        }));

        let mut rests = Vec::new();
        for (position, (link, automaton)) in pattern.links.iter().zip(self.automata).enumerate() {
            let reached = |term: Term, is_source: bool| {
                let end = End { link: position, is_source };
                let Some(witness) = witness_of(term) else {
                    return Some((term, Progress::start(end, automaton).states));
                };
                let progress = witness.open.iter().find(|progress| progress.end == end)?;
                Some((progress.at.map_or(root(witness), Term::Constant), progress.states.clone()))
            };
            let Some(((from, start), (to, ends))) =
                reached(link.from, true).zip(reached(link.to, false))
            else {
                continue;
            };
            let is_whole = start == [0] && ends == automaton.accepting();
            let Some(automaton) = (if is_whole {
                Some(automaton.clone())
            } else {
                automaton.between(start[0], &ends)
            }) else {
                return;
            };
            rests.push(Rest { from, automaton, to });
        }
        self.add_rests(rule, rests);
    }

    /// Where the rest of a link can be the empty path, one rule takes its ends to be the same.
    fn add_rests(&mut self, mut rule: Rule, mut rests: Vec<Rest>) {
        let Some(Rest { from, automaton, to }) = rests.pop() else {
            self.rules += 1;
            drop_needless_individuals(&mut rule);
            return self.normalizer.add_named(rule);
        };
        if automaton.accepts_at(0) {
            let mut joined = rule.clone();
            let (old, new) = if from.variable().is_some() { (from, to) } else { (to, from) };
            let mut renamed =
                |term: Term| if term == old && old.variable().is_some() { new } else { term };
            joined.map_terms(&mut renamed);
            if let (Term::Constant(old), true) = (old, old != new) {
                joined.body.push(Atom::new(self.normalizer.nominal(old), [new]));
            }
            let others = rests.iter().map(|rest| Rest {
                from: renamed(rest.from),
                automaton: rest.automaton.clone(),
                to: renamed(rest.to),
            });
            self.add_rests(joined, others.collect());
            if from == to || automaton.next(0).is_empty() || self.rules > MAX_RULES {
                return;
            }
        }
        rule.body.push(paths::path(self.normalizer, &automaton).atom(from, to));
        self.add_rests(rule, rests);
    }
}

/// A member of a class is an individual, and so is a constant.
fn drop_needless_individuals(rule: &mut Rule) {
    let is_other_class =
        |atom: &&Atom| atom.terms.len() == 1 && atom.predicate != PredicateId::INDIVIDUAL;
    let members: Vec<_> =
        rule.body.iter().filter(is_other_class).map(|atom| atom.terms[0]).collect();
    rule.body.retain(|atom| {
        atom.predicate != PredicateId::INDIVIDUAL
            || atom.terms[0].variable().is_some() && !members.contains(&atom.terms[0])
    });
}
