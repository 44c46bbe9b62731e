//! Joins on literals that are one value with several spellings, such as `1` and `01`.

use crate::datalog::{
    Atom, Builtin, Condition, Meaning, PredicateId, Program, Rule, Source, Term, Word,
};
use crate::normalize::Roles;
use crate::owl::PropertyName;

/// Where a variable of the query is the value of several properties and nothing else, all but the
/// first are joined by value. The first gives the spelling.
pub fn join_literals_by_value(
    program: &mut Program,
    roles: &Roles,
    may_differ_in_spelling: &dyn Fn(PropertyName) -> bool,
) {
    let value = |literal, value| Condition::Call {
        builtin: Builtin::Value,
        arguments: vec![literal],
        result: Some(value),
    };
    for position in 0..program.rules.len() {
        for variable in (0..program.rules[position].variable_count()).map(Term::numbered) {
            let (rule, signature) = (&program.rules[position], &program.signature);
            let uses: Vec<_> = (0..rule.body.len())
                .filter(|&atom| rule.body[atom].terms.contains(&variable))
                .collect();
            let has_literals = |predicate: PredicateId| {
                let mut meanings =
                    roles.subroles(predicate.into()).map(|role| &signature[role.predicate].meaning);
                meanings.any(|meaning| matches!(meaning, Meaning::Property(name) if may_differ_in_spelling(*name)))
            };
            let is_value = |&atom: &usize| {
                let Atom { predicate, terms } = &rule.body[atom];
                terms.len() == 2 && terms[0] != variable && has_literals(*predicate)
            };
            if rule.source != Source::Query || uses.len() < 2 || !uses.iter().all(is_value) {
                continue;
            }
            let shared = Term::numbered(rule.variable_count());
            for &atom in &uses[1..] {
                let stated = program.rules[position].body[atom].predicate;
                let values = program
                    .signature
                    .add(2, Meaning::Auxiliary(vec![Word::Predicate(stated), Word::Text("value")]));
                let body = [Atom::new(stated, [Term::X, Term::Y])];
                program.rules.push(
                    Rule::new(Atom::new(values, [Term::X, Term::Z]), body, Source::Builtin)
                        .with(value(Term::Y, Term::Z)),
                );
                let atom = &mut program.rules[position].body[atom];
                *atom = Atom::new(values, [atom.terms[0], shared]);
            }
            let first = &mut program.rules[position].body[uses[0]];
            let (stated, subject) = (first.predicate, first.terms[0]);
            let both = program
                .signature
                .add(3, Meaning::Auxiliary(vec![Word::Predicate(stated), Word::Text("spelt")]));
            *first = Atom::new(both, [subject, variable, shared]);
            let head = Atom::new(both, [Term::X, Term::Y, Term::Z]);
            program.rules.push(
                Rule::new(head, [Atom::new(stated, [Term::X, Term::Y])], Source::Builtin)
                    .with(value(Term::Y, Term::Z)),
            );
        }
    }
}
