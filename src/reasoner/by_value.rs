//! Joins on literals that are one value with several spellings, such as `1` and `01`.

use crate::datalog::{
    Atom, Builtin, Condition, Meaning, PredicateId, Program, Rule, Signature, Source, Term, Word,
};
use crate::hash::{HashMap, HashSet};
use crate::owl::PropertyName;
use crate::term::{TermKind, Terms};

type Column = (PredicateId, usize);

/// Makes each join on a literal one on its value. The literal's first atom gives its spelling.
///
/// `q(x, v) :- p(x, v), r(y, v)` becomes `q(x, v) :- p'(x, v, w), r'(y, w)`, where `w` is the one
/// literal that stands for the value of `v`.
pub fn join_literals_by_value(
    program: &mut Program,
    terms: &Terms,
    has_literals: &dyn Fn(PropertyName) -> bool,
    has_several_spellings: &dyn Fn() -> bool,
) {
    if !program.rules.iter().any(|rule| joined_terms(rule, terms).next().is_some()) {
        return;
    }
    let columns = literal_columns(program, terms, has_literals);
    let computes = program.rules.iter().any(Rule::computes);
    let mut views =
        Views { signature: &mut program.signature, known: HashMap::default(), rules: Vec::new() };
    for rule in &mut program.rules {
        let joined: Vec<_> = joined_terms(rule, terms)
            .filter(|&it| may_be_literal(it, rule, &columns, terms))
            .collect();
        for term in joined {
            let is_foreign = matches!(term, Term::Constant(id) if !terms.is_shared(id));
            if computes || is_foreign || has_several_spellings() {
                views.join_by_value(rule, term);
            }
        }
    }
    program.rules.append(&mut views.rules);
}

fn computed(rule: &Rule) -> impl Iterator<Item = Term> + '_ {
    rule.conditions.iter().filter_map(|condition| match condition {
        Condition::Call { builtin: Builtin::Compute(_), result, .. } => *result,
        _ => None,
    })
}

/// The literals of the body, and the variables that it gives a term in one place and tests in another.
fn joined_terms<'a>(rule: &'a Rule, terms: &'a Terms) -> impl Iterator<Item = Term> + 'a {
    let places = || {
        rule.body
            .iter()
            .chain(&rule.negated)
            .flat_map(|atom| atom.terms.iter().copied())
            .chain(computed(rule))
    };
    places().enumerate().filter_map(move |(position, term)| {
        let earlier = places().take(position).filter(|&other| other == term).count();
        match term {
            Term::Constant(id) => earlier == 0 && terms.kind(id) == TermKind::Literal,
            Term::Variable(_) => earlier == 1,
        }
        .then_some(term)
    })
}

fn may_be_literal(term: Term, rule: &Rule, columns: &HashSet<Column>, terms: &Terms) -> bool {
    if let Term::Constant(id) = term {
        return terms.kind(id) == TermKind::Literal;
    }
    // The result of `Builtin::Value` has one spelling already.
    let is_value = |it: &Condition| matches!(it, Condition::Call { builtin: Builtin::Value, result, .. } if *result == Some(term));
    let fits = |atom: &Atom| {
        (0..atom.terms.len())
            .all(|it| atom.terms[it] != term || columns.contains(&(atom.predicate, it)))
    };
    rule.body.iter().all(fits) && !rule.conditions.iter().any(is_value)
}

fn literal_columns(
    program: &Program,
    terms: &Terms,
    has_literals: &dyn Fn(PropertyName) -> bool,
) -> HashSet<Column> {
    let mut readers = HashMap::<PredicateId, Vec<&Rule>>::default();
    let mut pending: Vec<_> = program.rules.iter().collect();
    for rule in &program.rules {
        rule.dependencies().for_each(|predicate| readers.entry(predicate).or_default().push(rule));
    }
    let is_stated = |id: &&PredicateId| matches!(program.signature[**id].meaning, Meaning::Property(it) if has_literals(it));
    let mut columns: HashSet<_> = readers.keys().filter(is_stated).map(|&id| (id, 1)).collect();
    while let Some(rule) = pending.pop() {
        let Atom { predicate, terms: head } = &rule.head;
        // No literal is a member of a class, or the subject of a property.
        let first = match program.signature[*predicate].meaning {
            Meaning::Own(_) | Meaning::Auxiliary(_) => 0,
            Meaning::Property(_) => 1,
            _ => continue,
        };
        for (position, &term) in head.iter().enumerate().skip(first) {
            if may_be_literal(term, rule, &columns, terms) && columns.insert((*predicate, position))
            {
                pending.extend(readers.get(predicate).into_iter().flatten());
            }
        }
    }
    columns
}

/// Relations with the values of one column: in its place, or beside the spellings as a last column.
struct Views<'a> {
    signature: &'a mut Signature,
    known: HashMap<(Column, bool), PredicateId>,
    rules: Vec<Rule>,
}

fn value_of(literal: Term, value: Term) -> Condition {
    Condition::Call { builtin: Builtin::Value, arguments: vec![literal], result: Some(value) }
}

impl Views<'_> {
    fn join_by_value(&mut self, rule: &mut Rule, term: Term) {
        let value = Term::numbered(rule.variable_count());
        let mut is_spelt = term.variable().is_none();
        let mut conditions = Vec::from_iter(is_spelt.then(|| value_of(term, value)));
        let mut fresh = (rule.variable_count() + 1..).map(Term::numbered);
        let positive = rule.body.len();
        for (position, atom) in rule.body.iter_mut().chain(&mut rule.negated).enumerate() {
            for column in 0..atom.terms.len() {
                if atom.terms[column] == term {
                    let keeps_spelling =
                        position < positive && !std::mem::replace(&mut is_spelt, true);
                    atom.predicate = self.view((atom.predicate, column), keeps_spelling);
                    if keeps_spelling { atom.terms.push(value) } else { atom.terms[column] = value }
                }
            }
        }
        for condition in &mut rule.conditions {
            if let Condition::Call { builtin: Builtin::Compute(_), result: Some(result), .. } =
                condition
                && *result == term
            {
                if std::mem::replace(&mut is_spelt, true) {
                    *result = fresh.next().unwrap_or(term);
                }
                conditions.push(value_of(*result, value));
            }
        }
        rule.conditions.extend(conditions);
    }

    fn view(&mut self, (predicate, column): Column, keeps_spelling: bool) -> PredicateId {
        *self.known.entry(((predicate, column), keeps_spelling)).or_insert_with(|| {
            let arity = self.signature[predicate].arity;
            let (body, value) =
                (Atom::new(predicate, (0..arity).map(Term::numbered)), Term::numbered(arity));
            let mut terms = body.terms.clone();
            if keeps_spelling {
                terms.push(value)
            } else {
                terms[column] = value
            }
            let words = vec![
                Word::Predicate(predicate),
                Word::Text(if keeps_spelling { "spelt" } else { "value" }),
            ];
            let view = self.signature.add(terms.len(), Meaning::Auxiliary(words));
            let condition = value_of(body.terms[column], value);
            self.rules
                .push(Rule::new(Atom::new(view, terms), [body], Source::Builtin).with(condition));
            view
        })
    }
}
