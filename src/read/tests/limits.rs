//! Input past a limit is refused, on a test thread's small stack too.

use super::{PREFIXES, source, text, turtle};
use crate::budget::Budget;
use crate::error::{Error, Limit, Result};
use crate::read::limits::{NESTING, TOKEN_BYTES};
use crate::read::{Input, ReadOptions, read};

fn limit(result: Result<Input>) -> Option<Limit> {
    match result {
        Ok(_) => None,
        Err(Error::Limit(error)) => Some(error.limit),
        Err(other) => panic!("{other}"),
    }
}

fn nested(depth: usize) -> [String; 6] {
    let wrap = |open: &str, core: &str, close: &str| {
        [&open.repeat(depth), core, &close.repeat(depth)].concat()
    };
    let namespaces = "xmlns='http://www.w3.org/2002/07/owl#' xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#'";
    [
        format!(
            "Ontology(SubClassOf(<e:A> {}))",
            wrap("ObjectSomeValuesFrom(<e:p> ", "<e:B>", ")")
        ),
        format!("Prefix: : <e:> Class: A SubClassOf: {}", wrap("not ", "B", "")),
        format!("(implies A {})", wrap("(not ", "B", ")")),
        format!("{PREFIXES} :A rdfs:subClassOf {} .", wrap("[ owl:complementOf ", ":B", "]")),
        format!(
            "<Ontology {namespaces}><SubClassOf><Class IRI='A'/>{}</SubClassOf></Ontology>",
            wrap("<ObjectComplementOf>", "<Class IRI='B'/>", "</ObjectComplementOf>")
        ),
        format!(
            "<Class {namespaces} r:about='A'><equivalentClass>{}</equivalentClass></Class>",
            wrap("<Class><complementOf>", "<Class r:about='B'/>", "</complementOf></Class>")
        ),
    ]
}

#[test]
fn deep_nesting_is_refused() {
    for document in nested(NESTING + 1).into_iter().chain(nested(100_000).into_iter().take(5)) {
        assert_eq!(limit(text("a", &document)), Some(Limit::Nesting), "{}", &document[..40]);
    }
    assert_eq!(limit(text("a", &"{\"@graph\":".repeat(100_000))), Some(Limit::Nesting));
}

#[test]
fn nesting_up_to_the_limit_loads() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(64 << 20).build().unwrap();
    for document in nested(NESTING) {
        pool.install(|| assert_eq!(text("a", &document).unwrap().axioms.len(), 1));
    }
}

#[test]
fn shared_blank_nodes_cannot_explode() {
    let level = |n| format!("_:n{n} owl:unionOf ( _:n{0} _:n{0} ) .\n", n + 1);
    let body = (0..80).map(level).collect::<String>() + ":A rdfs:subClassOf _:n0 .";
    assert_eq!(limit(turtle(&body)), Some(Limit::Size));
    let level = |n| {
        format!(
            "_:n{n} owl:onProperty :p ; owl:qualifiedCardinality 1 ; owl:onClass _:n{} .\n",
            n + 1
        )
    };
    let body = (0..80).map(level).collect::<String>() + ":A rdfs:subClassOf _:n0 .";
    assert_eq!(limit(turtle(&body)), Some(Limit::Size));
}

#[test]
fn entities_cannot_explode() {
    let entity = |n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n + 1).repeat(10));
    let entities =
        (0..12).map(entity).collect::<String>() + &format!("<!ENTITY e12 '{}'>", "a".repeat(999));
    assert_eq!(
        limit(text("a", &format!("<!DOCTYPE a [{entities}]><a b='&e0;'/>"))),
        Some(Limit::Size)
    );
}

#[test]
fn an_endless_token_is_refused() {
    let endless = "a".repeat(TOKEN_BYTES + 9);
    assert_eq!(limit(text("a.nt", &format!("<a:a> <a:b> \"{endless}"))), Some(Limit::Size));
    assert_eq!(
        limit(text("a.rdf", &format!("<?xml version='1.0'?><!--{endless}"))),
        Some(Limit::Size)
    );
}

#[test]
fn the_budget_holds() {
    let sources = [source(
        "a.nt",
        &(0..9000).map(|n| format!("<a:{n}> <a:b> <a:c> .\n")).collect::<String>(),
    )];
    let within = |budget| limit(read(&sources, &ReadOptions::default(), &budget));
    assert_eq!(within(Budget::new(None, Some(50_000))), Some(Limit::Memory));
    assert_eq!(within(Budget::new(Some(std::time::Duration::ZERO), None)), Some(Limit::Time));
}
