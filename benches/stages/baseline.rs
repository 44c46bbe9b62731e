//! A plain evaluation with datafrog: one iteration for the whole program, and each body a chain of
//! binary joins in which every atom shares a variable with those before it.

use datafrog::{Iteration, Variable};
use hornpipe::internals::{Atom, Compiled, Term};
use std::collections::BTreeMap;

/// A fact, or the values of a rule's variables; what is unused is 0.
type Row = [u32; 4];

type Step = Box<dyn Fn()>;

fn value(term: Term, values: &Row) -> u32 {
    match term {
        Term::Variable(variable) => values[variable as usize],
        Term::Constant(constant) => constant,
    }
}

fn row(values: impl Iterator<Item = u32>) -> Row {
    let mut row = Row::default();
    values.enumerate().for_each(|(column, value)| row[column] = value);
    row
}

/// The values that a fact gives the atom's variables, if it fits.
fn bind(terms: &[Term], fact: &Row) -> Option<Row> {
    let mut values = Row::default();
    for (&term, &value) in terms.iter().zip(fact) {
        if let Term::Variable(variable) = term {
            values[variable as usize] = value;
        }
    }
    terms.iter().zip(fact).all(|(&term, &wanted)| value(term, &values) == wanted).then_some(values)
}

fn mapped<From: Ord + 'static, To: Ord + 'static>(
    from: &Variable<From>,
    to: &Variable<To>,
    map: impl Fn(&From) -> Option<To> + 'static,
) -> Step {
    let (from, to) = (from.clone(), to.clone());
    Box::new(move || to.extend(from.recent.borrow().iter().filter_map(&map)))
}

pub fn count_rows(compiled: &Compiled<'_>) -> usize {
    let (mut iteration, rules) = (Iteration::new(), compiled.rules());
    let mut relations = BTreeMap::<u32, Variable<Row>>::new();
    for &(predicate, _) in rules.iter().flat_map(|(head, body)| body.iter().chain([head])) {
        relations.entry(predicate).or_insert_with(|| {
            let relation = iteration.variable("relation");
            relation.extend(compiled.facts(predicate).map(row));
            relation
        });
    }
    let mut steps = Vec::<Step>::new();
    for ((head, head_terms), mut body) in rules {
        if body.is_empty() {
            relations[&head]
                .extend([row(head_terms.iter().map(|&term| value(term, &Row::default())))]);
            continue;
        }
        let (first, terms) = body.remove(0);
        let mut bound = terms.clone();
        let mut values = iteration.variable_indistinct::<Row>("values");
        steps.push(mapped(&relations[&first], &values, move |fact| bind(&terms, fact)));
        while !body.is_empty() {
            let is_shared = |term: &Term| matches!(term, Term::Variable(_)) && bound.contains(term);
            let (predicate, terms): Atom = body.remove(
                body.iter().position(|(_, terms)| terms.iter().any(is_shared)).unwrap_or(0),
            );
            let shared: Vec<_> = terms.iter().copied().filter(is_shared).collect();
            bound.extend(&terms);
            let keyed = move |values: &Row| {
                Some((row(shared.iter().map(|&term| value(term, values))), *values))
            };
            let (left, right) =
                (iteration.variable_indistinct("left"), iteration.variable_indistinct("right"));
            steps.push(mapped(&values, &left, keyed.clone()));
            steps.push(mapped(&relations[&predicate], &right, move |fact| {
                keyed(&bind(&terms, fact)?)
            }));
            values = iteration.variable_indistinct("values");
            let joined = values.clone();
            steps.push(Box::new(move || {
                joined.from_join(&left, &right, |_, a: &Row, b: &Row| {
                    row(a.iter().zip(b).map(|(a, b)| a | b))
                })
            }));
        }
        steps.push(mapped(&values, &relations[&head], move |values| {
            Some(row(head_terms.iter().map(|&term| value(term, values))))
        }));
    }
    while iteration.changed() {
        steps.iter().for_each(|step| step());
    }
    relations.remove(&compiled.answer_predicate()).map_or(0, |answer| answer.complete().len())
}
