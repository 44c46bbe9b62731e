//! Classes and relations for the paths of a language.

use super::normalizer::Definition;
use super::{ClassId, Classes, EdgeRule, Language, Normal, Normalizer, RoleId, Scope, State};
use crate::datalog::{Atom, Meaning, PredicateId, Term, Word};
use crate::verdict::ReasonKind;
use smallvec::smallvec;

impl Normalizer<'_> {
    /// Adds the waiting axioms `∃r.C ⊑ D` in which `r` is not simple.
    pub(super) fn expand_paths(&mut self) {
        for (rule, source) in std::mem::take(&mut self.along_paths) {
            self.source = source;
            let (language, head) = (self.roles.language(rule.roles[0]), rule.head.predicate());
            if language.as_letter().is_some() {
                self.add(Normal::Edge(rule));
            } else {
                let end = self.conjunction(rule.far);
                let reaches = self.reaches(&language, 0, &language.accepting(), end);
                self.add_class_rule(reaches.into_iter().collect(), head);
            }
        }
    }

    /// The class of the elements from which a path leads from `start` to one of `ends`, and to a
    /// member of `class`; `None` if no word does.
    pub fn reaches(
        &mut self,
        language: &Language,
        start: State,
        ends: &[State],
        class: ClassId,
    ) -> Option<ClassId> {
        let useful = language.leading_to(ends);
        useful[start].then(|| self.reaches_from(language, start, ends, class, &useful))
    }

    fn reaches_from(
        &mut self,
        language: &Language,
        state: State,
        ends: &[State],
        class: ClassId,
        useful: &[bool],
    ) -> ClassId {
        let next: Vec<_> =
            language.next(state).iter().copied().filter(|&(_, to)| useful[to]).collect();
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
        let definition = Definition::Reaches(language.clone(), state, ends.to_vec(), class);
        self.define(definition, 1, Meaning::Auxiliary(words), |this, head| {
            if is_end {
                this.add_class_rule(smallvec![class], head);
            }
            for (role, to) in next {
                let mut far: Classes =
                    smallvec![this.reaches_from(language, to, ends, class, useful)];
                far.retain(|class| *class != PredicateId::INDIVIDUAL);
                this.add(Normal::Edge(EdgeRule::some([role], far, head, Scope::Everywhere)));
            }
        })
    }

    /// The pairs of named terms that a non-empty word of the language connects, also by way of
    /// unnamed elements. The language must have such a word.
    pub fn path(&mut self, language: &Language) -> RoleId {
        if let Some(letter) = language.as_letter() {
            return letter;
        }
        match language.as_repeated_letter() {
            Some(letter) if letter.inverted || language.accepts_at(0) => {
                let forwards = self.path(&Language::repeated(letter.predicate.into()));
                if letter.inverted { forwards.inverse() } else { forwards }
            }
            _ => self.path_from(language, 0).into(),
        }
    }

    fn path_from(&mut self, language: &Language, state: State) -> PredicateId {
        let letter = language.next(state)[0].0;
        let meaning = Meaning::Auxiliary(letter.words().chain([Word::Text("path")]).collect());
        self.define(Definition::Path(language.clone(), state), 2, meaning, |this, path| {
            let mut steps: Vec<_> = language
                .next(state)
                .iter()
                .map(|&(role, to)| (Term::Y, role.atom(Term::X, Term::Y), to))
                .collect();
            for (to, class) in this.loops_from(language, state) {
                steps.push((Term::X, Atom::new(class, [Term::X]), to));
            }
            steps.extend(this.jumps(language, state, path));
            if language.as_repeated_letter().is_some() {
                return this.add_closure(path, letter, steps);
            }
            for (reached, step, to) in steps {
                if language.accepts_at(to) {
                    this.add_rule(Atom::new(path, [Term::X, reached]), [step.clone()]);
                }
                if !language.next(to).is_empty() {
                    let rest = Atom::new(this.path_from(language, to), [reached, Term::Z]);
                    this.add_rule(Atom::new(path, [Term::X, Term::Z]), [step, rest]);
                }
            }
        })
    }

    /// In the one shape that engines evaluate best: a linear closure of a single relation.
    fn add_closure(&mut self, path: PredicateId, letter: RoleId, steps: Vec<(Term, Atom, State)>) {
        let mut edge = letter.predicate;
        if steps.len() > 1 {
            edge = self
                .signature
                .add(2, Meaning::Auxiliary(letter.words().chain([Word::Text("step")]).collect()));
            steps.into_iter().for_each(|(reached, step, _)| {
                self.add_rule(Atom::new(edge, [Term::X, reached]), [step])
            });
        }
        let first = Atom::new(edge, [Term::X, Term::Y]);
        self.add_rule(Atom::new(path, [Term::X, Term::Y]), [first.clone()]);
        self.add_rule(
            Atom::new(path, [Term::X, Term::Z]),
            [first, Atom::new(path, [Term::Y, Term::Z])],
        );
    }

    /// The ways from a named `x` through unnamed elements to a nominal.
    fn jumps(
        &mut self,
        language: &Language,
        state: State,
        path: PredicateId,
    ) -> Vec<(Term, Atom, State)> {
        let mut jumps = Vec::new();
        for (nominal, individual, to) in self.landings(language, true) {
            // The first edge is spelt out, since the path must not be empty.
            for &(role, next) in language.next(state) {
                let rest = self.reaches(language, next, &[to], nominal);
                let class =
                    rest.and_then(|rest| self.reaches(&Language::letter(role), 0, &[1], rest));
                jumps
                    .extend(class.map(|class| {
                        (Term::Constant(individual), Atom::new(class, [Term::X]), to)
                    }));
            }
        }
        if let Some(subject) = self.departure(language).filter(|_| state == 0) {
            let why = "paths from a nominal through unnamed individuals are not followed";
            self.add_gap(ReasonKind::Nominal, vec![subject], Some(path), why);
        }
        jumps
    }
}
