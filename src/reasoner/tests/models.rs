//! The whole reasoner against a search for small models, on random ontologies with data ranges, keys,
//! nominals, disjunction and counting.
//!
//! What the reasoner proves must hold in every model that is found. What it refutes under a complete
//! verdict must fail in one: the ontologies are so small that their countermodels are too.

use super::sat::Models;
use super::{is_consistent, load_text, seeds};
use crate::budget::Budget;
use crate::owl::{
    ClassExpression, ClassName, ConjunctiveQuery, Node, PropertyName, QueryAtom, QueryVariable,
    Role, Subsumers,
};
use fastrand::Rng;

fn pick<'a>(rng: &mut Rng, names: &'a str) -> &'a str {
    rng.choice(names.split(' ').collect::<Vec<_>>()).unwrap()
}

fn literal(rng: &mut Rng, number: u8) -> String {
    format!("\"{}{number}\"^^xsd:{}", pick(rng, " 0"), pick(rng, "integer integer int"))
}

fn range(rng: &mut Rng) -> String {
    let (low, width) = (rng.u8(..3), rng.u8(..2));
    let [low, high] = [low, low + width].map(|number| literal(rng, number));
    match rng.u8(..8) {
        0 => "rdfs:Literal".into(),
        1 => format!("DataComplementOf(DataOneOf({low}))"),
        2..5 => format!("DataOneOf({low} {high})"),
        _ => format!(
            "DatatypeRestriction(xsd:integer xsd:minInclusive {low} xsd:maxInclusive {high})"
        ),
    }
}

fn class(rng: &mut Rng, depth: u8, has_data: bool) -> String {
    let (role, data) = (pick(rng, ":r :r ObjectInverseOf(:r)"), pick(rng, ":p :q"));
    let inner = |rng: &mut Rng| class(rng, depth - 1, has_data);
    match rng.u8(..if depth == 0 { 4 } else { 16 }) {
        0..4 => pick(rng, ":A :B :C").into(),
        4 => format!("ObjectComplementOf({})", inner(rng)),
        5 => format!("ObjectIntersectionOf({} {})", inner(rng), inner(rng)),
        6 => format!("ObjectUnionOf({} {})", inner(rng), inner(rng)),
        7 => format!("ObjectSomeValuesFrom({role} {})", inner(rng)),
        8..12 if has_data => format!("DataSomeValuesFrom({data} {})", range(rng)),
        12 if has_data => format!("DataAllValuesFrom({data} {})", range(rng)),
        13 if has_data => format!("DataMinCardinality(2 {data} {})", range(rng)),
        14 if has_data => format!("DataMaxCardinality(1 {data} {})", range(rng)),
        _ if has_data => format!("DataHasValue({data} {})", literal(rng, 1)),
        8..10 => format!("ObjectAllValuesFrom({role} {})", inner(rng)),
        10..12 => format!("ObjectOneOf({} {})", pick(rng, ":a :b :c"), pick(rng, ":a :b :c")),
        12 => format!("ObjectHasValue({role} {})", pick(rng, ":a :b :c")),
        13 => format!("ObjectMinCardinality(2 {role} {})", inner(rng)),
        _ => format!("ObjectMaxCardinality({} {role} {})", rng.u8(1..3), inner(rng)),
    }
}

fn ontology(rng: &mut Rng, has_data: bool) -> String {
    let axiom = |_| {
        let (name, one, other) =
            (pick(rng, ":A :B :C"), pick(rng, ":a :b :c"), pick(rng, ":a :b :c"));
        let (data, depth, number) = (pick(rng, ":p :q"), rng.u8(1..3), rng.u8(..3));
        match rng.u8(..if has_data { 20 } else { 14 }) {
            0..4 => format!("SubClassOf({name} {})", class(rng, depth, has_data)),
            4..7 => format!("SubClassOf({} {name})", class(rng, 1, has_data)),
            7..10 => format!("ClassAssertion({} {one})", class(rng, 1, has_data)),
            10..12 => format!("ObjectPropertyAssertion(:r {one} {other})"),
            12 => "DifferentIndividuals(:a :b)".into(),
            13 if has_data => format!("HasKey({} () ({data}))", pick(rng, ":A owl:Thing")),
            13 => format!("HasKey({name} (:r) ())"),
            14..16 => format!("DataPropertyAssertion({data} {one} {})", literal(rng, number)),
            16 => "DisjointDataProperties(:p :q)".into(),
            17 => format!("FunctionalDataProperty({data})"),
            18 => format!("DataPropertyRange({data} {})", range(rng)),
            _ => "SubDataPropertyOf(:p :q)".into(),
        }
    };
    let names = [
        "Class(:A)",
        "Class(:B)",
        "Class(:C)",
        "ObjectProperty(:r)",
        "DataProperty(:p)",
        "DataProperty(:q)",
    ];
    let names = names.into_iter().chain([
        "NamedIndividual(:a)",
        "NamedIndividual(:b)",
        "NamedIndividual(:c)",
    ]);
    let lines: Vec<_> =
        names.map(|name| format!("Declaration({name})")).chain((0..7).map(axiom)).collect();
    format!("Prefix(:=<http://e/>) Ontology(\n{}\n)", lines.join("\n"))
}

fn is_under(models: &mut Models, sub: &ClassExpression, sup: &ClassExpression) -> bool {
    !(0..4).any(|x| {
        let [inside, outside] = [sub, sup].map(|it| models.member(it, x));
        models.allow(&[models.exists[x], inside, !outside])
    })
}

/// Gives the share of complete verdicts.
fn compare_with_models(has_data: bool, count: u64) -> f64 {
    let (budget, mut complete, mut all) = (Budget::default(), 0, 0);
    for seed in seeds(count) {
        let text = ontology(&mut Rng::with_seed(seed), has_data);
        let (knowledge, case) = (load_text(text.clone()), format!("seed {seed}\n{text}"));
        let terms = knowledge.terms();
        let id = |name| terms.find(&format!("<http://e/{name}>")).unwrap();
        let (individuals, classes) =
            (["a", "b", "c"].map(id), ["A", "B", "C"].map(|it| ClassName(id(it))));
        let mut models = Models::new(&terms, &individuals);
        knowledge.axioms.iter().for_each(|stated| models.add(&stated.axiom));
        knowledge.stated_facts(|_| true).for_each(|fact| models.add_fact(fact));
        let mut check = |what: String, is_proved: bool, is_complete: bool, always_holds: bool| {
            assert!(
                is_proved == always_holds || !is_complete && !is_proved,
                "{what}: {is_proved}\n{case}"
            );
            (complete, all) = (complete + usize::from(is_complete), all + 1);
        };
        let consistent = is_consistent(&knowledge);
        check(
            "a clash".into(),
            consistent == Some(false),
            consistent.is_some(),
            !models.allow(&[]),
        );
        if !models.allow(&[]) {
            continue;
        }
        let x = Node::Variable(QueryVariable(0));
        let same = (
            ClassExpression::OneOf(vec![individuals[0]]),
            QueryAtom::Same(x, Node::Constant(individuals[0])),
        );
        let named =
            classes.map(ClassExpression::Class).map(|it| (it.clone(), QueryAtom::Class(it, x)));
        for (class, atom) in named.into_iter().chain([same]) {
            let query = ConjunctiveQuery { answer: vec![QueryVariable(0)], atoms: vec![atom] };
            let matches = knowledge.answer(&query, &terms, None, &budget).unwrap();
            for individual in individuals {
                let (holds, is_row) =
                    (models.instance(&class, individual), matches.rows.cells.contains(&individual));
                let what = format!("{} in {class:?}", terms.text(individual));
                check(what, is_row, matches.verdict.is_complete(), !models.allow(&[!holds]));
            }
        }
        let hierarchy = knowledge.class_hierarchy(&budget).unwrap();
        for (sub, sup) in classes.iter().flat_map(|&sub| classes.map(|sup| (sub, sup))) {
            let is_proved =
                hierarchy.value.superclasses.get(&sub).is_none_or(|above| above.contains(&sup));
            let what = format!("{} under {}", terms.text(sub.0), terms.text(sup.0));
            let [sub, sup] = [sub, sup].map(ClassExpression::Class);
            check(
                what,
                is_proved,
                hierarchy.verdict.is_complete(),
                is_under(&mut models, &sub, &sup),
            );
        }
        let roles =
            [false, true].map(|inverted| Role { property: PropertyName(id("r")), inverted });
        let subs = classes.map(ClassExpression::Class);
        let found = knowledge.existential_subsumers(&subs, &roles, &terms, &budget).unwrap();
        for (sub, subsumers) in subs.iter().zip(&found.value) {
            for (via, filler) in (0..2).flat_map(|via| classes.map(|filler| (via, filler))) {
                let sup = ClassExpression::Some(
                    roles[via as usize],
                    Box::new(ClassExpression::Class(filler)),
                );
                let is_proved =
                    !matches!(subsumers, Subsumers::Some(all) if !all.contains(&(via, filler)));
                check(
                    format!("{sub:?} under {sup:?}"),
                    is_proved,
                    found.verdict.is_complete(),
                    is_under(&mut models, sub, &sup),
                );
            }
        }
    }
    complete as f64 / all as f64
}

#[test]
fn data_ranges_and_keys_agree_with_small_models() {
    let share = compare_with_models(true, 100);
    assert!(share > 0.8, "{share}");
}

#[test]
fn nominals_and_counting_agree_with_small_models() {
    let share = compare_with_models(false, 100);
    assert!(share > 0.7, "{share}");
}
