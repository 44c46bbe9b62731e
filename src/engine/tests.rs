//! The engine against a naive evaluator, on random stratified programs.

use super::{Database, Host, Partition, Relation, Rows, Table, settle_equality};
use crate::budget::Budget;
use crate::datalog::{
    Atom, Builtin, Condition, Meaning, PredicateId, Program, Rule, Signature, Source, Term,
    axiomatize_equality, passes, stratify,
};
use crate::error::Result;
use crate::term::TermId;
use fastrand::Rng;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

type Facts = BTreeMap<PredicateId, BTreeSet<Vec<TermId>>>;

const ARITIES: [usize; 9] = [1, 2, 2, 3, 2, 1, 2, 0, 2];

struct Stated<'a>(&'a Facts);

impl Host for Stated<'_> {
    fn facts(&self, predicate: PredicateId) -> Option<Arc<Relation>> {
        let facts = self.0.get(&predicate)?;
        let mut rows = Rows::new(facts.first()?.len());
        // Stated facts come with repeats.
        facts.iter().chain(facts.first()).for_each(|row| rows.push(row.iter().copied()));
        Some(Arc::new(Relation::Table(Table::finished(rows, false))))
    }

    fn call(&self, _: &Builtin, _: &[TermId]) -> Result<Option<TermId>> {
        unreachable!("the programs have no built-in")
    }
}

fn naive(program: &Program, mut facts: Facts) -> Facts {
    for stratum in stratify(program, &program.signature.ids().collect::<Vec<_>>(), |_| false) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for rule in stratum.rules.iter().map(|&rule| &program.rules[rule]) {
                let mut bindings = vec![BTreeMap::new()];
                for atom in &rule.body {
                    let rows = || facts.get(&atom.predicate).into_iter().flatten();
                    let extend = |binding: &BTreeMap<Term, TermId>, row: &Vec<TermId>| {
                        let mut binding = binding.clone();
                        let fits = atom.terms.iter().zip(row).all(|(&term, &value)| match term {
                            Term::Constant(constant) => constant == value,
                            variable => *binding.entry(variable).or_insert(value) == value,
                        });
                        fits.then_some(binding)
                    };
                    bindings = bindings
                        .iter()
                        .flat_map(|binding| rows().filter_map(move |row| extend(binding, row)))
                        .collect();
                }
                for binding in bindings {
                    let value = |term: &Term| {
                        if let Term::Constant(constant) = term { *constant } else { binding[term] }
                    };
                    let row = |atom: &Atom| atom.terms.iter().map(value).collect::<Vec<_>>();
                    let is_blocked = rule.negated.iter().any(|atom| {
                        facts.get(&atom.predicate).is_some_and(|rows| rows.contains(&row(atom)))
                    }) || rule
                        .conditions
                        .iter()
                        .map(Condition::terms)
                        .any(|terms| value(&terms[0]) == value(&terms[1]));
                    changed |= !is_blocked
                        && facts.entry(rule.head.predicate).or_default().insert(row(&rule.head));
                }
            }
        }
    }
    facts
}

/// The terms are `spread` apart, which decides between dense and sparse structures.
fn random_case(
    rng: &mut Rng,
    spread: u32,
    with_equality: bool,
) -> (Program, Vec<PredicateId>, Facts) {
    let mut signature = Signature::default();
    let predicates: Vec<_> =
        ARITIES.iter().map(|&arity| signature.add(arity, Meaning::Auxiliary(Vec::new()))).collect();
    let term = |rng: &mut Rng| TermId(rng.u32(..9) * spread);
    let mut facts = Facts::new();
    for (&predicate, arity) in predicates.iter().zip(ARITIES).take(rng.usize(4..6)) {
        facts.insert(
            predicate,
            (0..rng.usize(3..13)).map(|_| (0..arity).map(|_| term(rng)).collect()).collect(),
        );
    }
    let (x, y, z) = (Term::X, Term::Y, Term::Z);
    let mut rules = Vec::new();
    for _ in 0..rng.usize(4..10) {
        // Predicates come in threes that may depend on each other, and negate earlier threes.
        let head = rng.usize(3..ARITIES.len());
        let atom = |rng: &mut Rng, predicate: usize, variables: &[Term]| {
            let choose = |_| {
                rng.choice(variables)
                    .copied()
                    .filter(|_| rng.u8(..9) > 0)
                    .unwrap_or_else(|| Term::Constant(term(rng)))
            };
            Atom::new(predicates[predicate], (0..ARITIES[predicate]).map(choose))
        };
        let pair = |predicate: usize, a, b| Atom::new(predicates[predicate], [a, b]);
        let mut add = |head, body: Vec<Atom>| rules.push(Rule::new(head, body, Source::Query));
        match rng.u8(..10) {
            0 if ARITIES[head] == 2 => add(pair(head, x, y), vec![pair(head, y, x)]),
            1 | 2 if ARITIES[head] == 2 => {
                add(pair(head, x, y), vec![pair(1, x, y)]);
                add(
                    pair(head, x, z),
                    vec![pair(head, x, y), pair([1, 2, head][rng.usize(..3)], y, z)],
                );
            }
            3 if with_equality => {
                add(Atom::new(PredicateId::SAME, [y, z]), vec![pair(4, x, y), pair(4, x, z)])
            }
            _ => {
                let variables: Vec<_> = (0..rng.usize(2..6)).map(Term::numbered).collect();
                let readable = (head / 3 + 1) * 3;
                let body: Vec<_> = (0..rng.usize(1..5))
                    .map(|_| (rng.usize(..readable), rng.fork()))
                    .map(|(predicate, mut rng)| atom(&mut rng, predicate, &variables))
                    .collect();
                let bound: Vec<_> = body.iter().flat_map(|atom| atom.terms.clone()).collect();
                let mut rule = Rule::new(atom(rng, head, &bound), body, Source::Query);
                let negated = rng.usize(..head / 3 * 3);
                match rng.u8(..6) {
                    0 | 1 if !with_equality => rule.negated.push(atom(rng, negated, &bound)),
                    2 if !with_equality && bound.len() > 1 => {
                        rule.conditions.push(Condition::Distinct(bound[0], bound[1]))
                    }
                    0 if rule.head.terms.len() == 2 => rule.head.predicate = PredicateId::SAME,
                    _ => {}
                }
                rules.push(rule);
            }
        }
    }
    (Program { signature, rules, oracle: None }, predicates, facts)
}

fn rows_of(
    database: &Database,
    program: &Program,
    goal: PredicateId,
    facts: &Facts,
    limit: usize,
) -> BTreeSet<Vec<TermId>> {
    let budget = Budget::default();
    let relation =
        database.evaluate(program, &[goal], limit, &Stated(facts), &budget).unwrap().remove(0);
    let rows = database
        .partition()
        .expand(relation.into_distinct_rows(&budget).unwrap(), limit, &budget)
        .unwrap();
    let set: BTreeSet<_> = rows.iter().map(<[_]>::to_vec).collect();
    assert_eq!(set.len(), rows.len, "a row is repeated");
    set
}

#[test]
fn stratified_programs_agree_with_naive_evaluation_before_and_after_the_passes() {
    for seed in 0..400 {
        let spread = [1, 5_000][seed as usize % 2];
        let (program, predicates, facts) = random_case(&mut Rng::with_seed(seed), spread, false);
        let expected = naive(&program, facts.clone());
        let database = |shared| Database::new(shared, 8 * spread as usize, Partition::default());
        let keeping = database(program.signature.len());
        for &goal in &predicates {
            let expected = expected.get(&goal).cloned().unwrap_or_default();
            assert_eq!(
                rows_of(&keeping, &program, goal, &facts, usize::MAX),
                expected,
                "seed {seed}"
            );
            let some = rows_of(&database(0), &program, goal, &facts, 2);
            assert!(
                some.is_subset(&expected) && some.len() >= expected.len().min(2),
                "seed {seed}"
            );
            let mut simplified = program.clone();
            passes::simplify(&mut simplified, &[goal], &|predicate| facts.contains_key(&predicate));
            assert_eq!(
                rows_of(&database(0), &simplified, goal, &facts, usize::MAX),
                expected,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn representatives_agree_with_equality_as_rules() {
    let mut merges = 0;
    for seed in 0..200 {
        let (program, predicates, facts) = random_case(&mut Rng::with_seed(seed), 1, true);
        let database = settle_equality(
            &program,
            program.signature.len(),
            9,
            &Stated(&facts),
            &Budget::default(),
        )
        .unwrap();
        merges += usize::from(!database.partition().is_trivial());
        let mut axiomatized = program.clone();
        axiomatize_equality(&mut axiomatized, predicates.iter().copied().collect());
        let expected = naive(&axiomatized, facts.clone());
        for &goal in &predicates {
            assert_eq!(
                rows_of(&database, &program, goal, &facts, usize::MAX),
                expected.get(&goal).cloned().unwrap_or_default(),
                "seed {seed}"
            );
        }
    }
    assert!(merges > 30);
}

#[test]
fn a_join_that_threads_share_finds_every_triangle() {
    let mut signature = Signature::default();
    let [edge, triangle] = [2, 3].map(|arity| signature.add(arity, Meaning::Auxiliary(Vec::new())));
    let mut rng = Rng::with_seed(1);
    let edges: BTreeSet<_> = (0..20_000)
        .map(|_| vec![TermId(rng.u32(..40) * rng.u32(..40)), TermId(rng.u32(..1_000))])
        .collect();
    let mut expected = BTreeSet::new();
    for first in &edges {
        for second in edges.range(vec![first[1]]..vec![TermId(first[1].0 + 1)]) {
            expected.extend(
                edges
                    .contains(&vec![first[0], second[1]])
                    .then(|| vec![first[0], first[1], second[1]]),
            );
        }
    }
    let body = [[Term::X, Term::Y], [Term::Y, Term::Z], [Term::X, Term::Z]]
        .map(|terms| Atom::new(edge, terms));
    let rules =
        vec![Rule::new(Atom::new(triangle, [Term::X, Term::Y, Term::Z]), body, Source::Query)];
    let (program, facts) =
        (Program { signature, rules, oracle: None }, Facts::from([(edge, edges)]));
    assert!(expected.len() > 1_000);
    assert_eq!(
        rows_of(
            &Database::new(0, 1_600, Partition::default()),
            &program,
            triangle,
            &facts,
            usize::MAX
        ),
        expected
    );
}

#[test]
fn narrowing_by_a_constant_keeps_the_rows_of_a_plain_join() {
    let mut rng = Rng::with_seed(2);
    let mut signature = Signature::default();
    let [edge, reached] = [2, 2].map(|arity| signature.add(arity, Meaning::Auxiliary(Vec::new())));
    let edges: BTreeSet<_> =
        (0..40_000).map(|_| vec![TermId(rng.u32(..5_000)), TermId(rng.u32(..5_000))]).collect();
    let facts = Facts::from([(edge, edges.clone())]);
    for start in (0..4).map(TermId) {
        let firsts = edges.iter().filter(|first| first[0] == start);
        let expected: BTreeSet<_> = firsts
            .flat_map(|first| edges.iter().filter(|second| second[1] == first[1]).cloned())
            .collect();
        let body = [[Term::Constant(start), Term::Y], [Term::X, Term::Y]]
            .map(|terms| Atom::new(edge, terms));
        let rules = vec![Rule::new(Atom::new(reached, [Term::X, Term::Y]), body, Source::Query)];
        let program = Program { signature: signature.clone(), rules, oracle: None };
        let database = Database::new(0, 5_000, Partition::default());
        assert!(!expected.is_empty());
        assert_eq!(rows_of(&database, &program, reached, &facts, usize::MAX), expected);
    }
}

#[test]
fn a_long_column_gives_the_same_set_in_parallel() {
    let mut rng = Rng::with_seed(3);
    let cells: Vec<_> = (0..200_000).map(|_| TermId(rng.u32(..60_000))).collect();
    let (mut parallel, mut plain) = (super::Set::new(50_000), super::Set::new(50_000));
    parallel.insert_column(&cells, 2, 1);
    plain.extend(cells.iter().copied().skip(1).step_by(2));
    assert_eq!(parallel.rows().cells, plain.rows().cells);
}
