//! Classes and relations for the paths of a language.

use crate::datalog::{Atom, Meaning, PredicateId, Term, Word};
use crate::normalize::automata::loops;
use crate::normalize::normalizer::Definition;
use crate::normalize::{
    ClassId, Classes, EdgeRule, EdgeScope, Normal, Normalizer, RoleAutomaton, RoleId, State,
    nominals,
};
use crate::verdict::ReasonKind;
use smallvec::smallvec;

/// Adds the waiting axioms `∃r.C ⊑ D` in which `r` is not simple.
pub fn expand_paths(normalizer: &mut Normalizer<'_>) {
    for (rule, source) in std::mem::take(&mut normalizer.along_paths) {
        normalizer.source = source;
        let (automaton, head) = (normalizer.roles.automaton(rule.roles[0]), rule.head.predicate());
        if automaton.as_letter().is_some() {
            normalizer.add(Normal::edge(rule));
        } else {
            let end = normalizer.conjunction(rule.far);
            let reaches = reaches(normalizer, &automaton, 0, &automaton.accepting(), end);
            normalizer.add_class_rule(reaches.into_iter().collect(), head);
        }
    }
}

/// The class of the elements from which a path leads from `start` to one of `ends`, and to a
/// member of `class`; `None` if no word does.
pub fn reaches(
    normalizer: &mut Normalizer<'_>,
    automaton: &RoleAutomaton,
    start: State,
    ends: &[State],
    class: ClassId,
) -> Option<ClassId> {
    let useful = automaton.leading_to(ends);
    useful[start].then(|| reaches_from(normalizer, automaton, start, ends, class, &useful))
}

fn reaches_from(
    normalizer: &mut Normalizer<'_>,
    automaton: &RoleAutomaton,
    state: State,
    ends: &[State],
    class: ClassId,
    useful: &[bool],
) -> ClassId {
    let next: Vec<_> =
        automaton.next(state).iter().copied().filter(|&(_, to)| useful[to]).collect();
    let is_end = ends.contains(&state);
    if is_end && (next.is_empty() || class == PredicateId::INDIVIDUAL) {
        return class;
    }
    let mut words = vec![Word::Text(if is_end { "near" } else { "some" })];
    words.extend(
        next[0]
            .0
            .words()
            .chain((class != PredicateId::INDIVIDUAL).then_some(Word::Predicate(class))),
    );
    let definition = Definition::Reaches(automaton.clone(), state, ends.to_vec(), class);
    normalizer.define(definition, 1, Meaning::Auxiliary(words), |this, head| {
        if is_end {
            this.add_class_rule(smallvec![class], head);
        }
        for (role, to) in next {
            let mut far: Classes =
                smallvec![reaches_from(this, automaton, to, ends, class, useful)];
            far.retain(|class| *class != PredicateId::INDIVIDUAL);
            this.add(Normal::edge(EdgeRule::some([role], far, head, EdgeScope::Everywhere)));
        }
    })
}

/// The pairs of named terms that a non-empty word of the language connects, also by way of
/// unnamed elements. The language must have such a word.
pub fn path(normalizer: &mut Normalizer<'_>, automaton: &RoleAutomaton) -> RoleId {
    if let Some(letter) = automaton.as_letter() {
        return letter;
    }
    match automaton.as_repeated_letter() {
        Some(letter) if letter.inverted || automaton.accepts_at(0) => {
            let forwards = path(normalizer, &RoleAutomaton::repeated(letter.predicate.into()));
            if letter.inverted { forwards.inverse() } else { forwards }
        }
        _ => path_from(normalizer, automaton, 0).into(),
    }
}

fn path_from(
    normalizer: &mut Normalizer<'_>,
    automaton: &RoleAutomaton,
    state: State,
) -> PredicateId {
    let letter = automaton.next(state)[0].0;
    let meaning = Meaning::Auxiliary(letter.words().chain([Word::Text("path")]).collect());
    normalizer.define(Definition::Path(automaton.clone(), state), 2, meaning, |this, path| {
        let mut steps: Vec<_> = automaton
            .next(state)
            .iter()
            .map(|&(role, to)| (Term::Y, role.atom(Term::X, Term::Y), to))
            .collect();
        for (to, class) in loops::loops_from(this, automaton, state) {
            steps.push((Term::X, Atom::new(class, [Term::X]), to));
        }
        steps.extend(jumps(this, automaton, state, path));
        if automaton.as_repeated_letter().is_some() {
            return add_closure(this, path, letter, steps);
        }
        for (reached, step, to) in steps {
            if automaton.accepts_at(to) {
                this.add_rule(Atom::new(path, [Term::X, reached]), [step.clone()]);
            }
            if !automaton.next(to).is_empty() {
                let rest = Atom::new(path_from(this, automaton, to), [reached, Term::Z]);
                this.add_rule(Atom::new(path, [Term::X, Term::Z]), [step, rest]);
            }
        }
    })
}

/// In the one shape that engines evaluate best: a linear closure of a single relation.
fn add_closure(
    normalizer: &mut Normalizer<'_>,
    path: PredicateId,
    letter: RoleId,
    steps: Vec<(Term, Atom, State)>,
) {
    let mut edge = letter.predicate;
    if steps.len() > 1 {
        edge = normalizer
            .signature
            .add(2, Meaning::Auxiliary(letter.words().chain([Word::Text("step")]).collect()));
        steps.into_iter().for_each(|(reached, step, _)| {
            normalizer.add_rule(Atom::new(edge, [Term::X, reached]), [step])
        });
    }
    let first = Atom::new(edge, [Term::X, Term::Y]);
    normalizer.add_rule(Atom::new(path, [Term::X, Term::Y]), [first.clone()]);
    normalizer.add_rule(
        Atom::new(path, [Term::X, Term::Z]),
        [first, Atom::new(path, [Term::Y, Term::Z])],
    );
}

/// The ways from a named `x` through unnamed elements to a nominal.
fn jumps(
    normalizer: &mut Normalizer<'_>,
    automaton: &RoleAutomaton,
    state: State,
    path: PredicateId,
) -> Vec<(Term, Atom, State)> {
    let mut jumps = Vec::new();
    for (nominal, individual, to) in nominals::landings(normalizer, automaton, true) {
        // The first edge is spelt out, since the path must not be empty.
        for &(role, next) in automaton.next(state) {
            let rest = reaches(normalizer, automaton, next, &[to], nominal);
            let class = rest
                .and_then(|rest| reaches(normalizer, &RoleAutomaton::letter(role), 0, &[1], rest));
            jumps.extend(
                class.map(|class| (Term::Constant(individual), Atom::new(class, [Term::X]), to)),
            );
        }
    }
    if let Some(subject) = nominals::departure(normalizer, automaton).filter(|_| state == 0) {
        let why = "paths from a nominal through unnamed individuals are not followed";
        normalizer.add_uncovered(ReasonKind::Nominal, vec![subject], Some(path), why);
    }
    jumps
}
