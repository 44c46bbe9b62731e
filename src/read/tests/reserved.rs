//! Axioms about the terms of RDF and OWL, and properties that are annotations too.

use super::{assert_says, said, text, turtle};
use crate::read::Input;

fn has_notice(input: &Input) -> bool {
    said(input).iter().any(|line| line.starts_with("Malformed") && line.contains("is reserved"))
}

#[test]
fn axioms_about_reserved_terms_reach_the_verdict() {
    for body in [
        ":p rdfs:subPropertyOf owl:sameAs .",
        ":p a owl:AnnotationProperty ; rdfs:subPropertyOf owl:sameAs .",
        ":p owl:inverseOf owl:differentFrom .",
        "owl:sameAs owl:propertyChainAxiom ( :p :q ) .",
        ":p owl:propertyChainAxiom ( :q owl:sameAs ) .",
        "owl:sameAs rdfs:domain :A .",
        "rdf:type a owl:AnnotationProperty ; rdfs:range :A .",
        ":p rdfs:subPropertyOf rdfs:subClassOf .",
        "rdfs:subPropertyOf rdfs:domain owl:SymmetricProperty .",
        ":A rdfs:subClassOf [ owl:onProperty owl:sameAs ; owl:hasValue :a ] .",
        ":A rdfs:subClassOf owl:TransitiveProperty .",
        "owl:ObjectProperty rdfs:subClassOf owl:FunctionalProperty .",
        ":p rdfs:range owl:FunctionalProperty .",
        ":p a [ owl:unionOf ( owl:SymmetricProperty ) ] .",
        "owl:Class rdfs:subClassOf :A .",
        "owl:NamedIndividual owl:disjointWith :A .",
        "rdfs:Resource rdfs:subClassOf :A .",
        ":A rdfs:subClassOf [ owl:complementOf owl:Class ] .",
    ] {
        assert!(has_notice(&turtle(body).unwrap()), "{body}");
    }
    let same = "<http://www.w3.org/2002/07/owl#sameAs>";
    assert!(has_notice(
        &text("a", &format!("Ontology(SubObjectPropertyOf(<e:p> {same}))")).unwrap()
    ));
    let rule = "<http://www.w3.org/2002/07/owl#SymmetricProperty>(?p) :- <e:A>(?p) .";
    assert!(has_notice(&text("a.rules", rule).unwrap()));
}

#[test]
fn what_holds_anyway_does_not() {
    let input = turtle(
        "rdf:type a rdf:Property ; rdfs:domain rdfs:Resource ; rdfs:range rdfs:Class .
         owl:sameAs a owl:SymmetricProperty ; rdfs:range owl:Thing .
         owl:cardinality rdfs:domain owl:Restriction ; rdfs:range xsd:nonNegativeInteger .
         owl:targetValue rdfs:domain owl:NegativePropertyAssertion .
         owl:distinctMembers rdfs:domain owl:AllDifferent .
         owl:equivalentClass rdfs:subPropertyOf rdfs:subClassOf .
         owl:TransitiveProperty rdfs:subClassOf owl:ObjectProperty .
         owl:NamedIndividual rdfs:subClassOf owl:Thing . rdfs:Class rdfs:subClassOf rdfs:Resource .
         :note a owl:AnnotationProperty ; rdfs:subPropertyOf rdfs:label ; rdfs:domain owl:FunctionalProperty .
         :p rdfs:range owl:Ontology , rdfs:Resource .",
    )
    .unwrap();
    assert!(!said(&input).concat().contains("Malformed"), "{:?}", said(&input));
    let derived = &input.declarations.derived_metaclasses;
    assert!(derived.iter().eq([&crate::term::vocabulary::ONTOLOGY]));
}

#[test]
fn no_axiom_acts_on_an_annotation_of_a_class_or_a_property() {
    let pun = ":n a owl:AnnotationProperty , owl:DatatypeProperty ; :n 'n' . :A a owl:Class ; :n 'A' . :a :n 'a' .";
    assert_says(turtle(pun), &["n n \"n\"", "A n \"A\"", "a n \"a\""]);
    let header = ":n a owl:AnnotationProperty , owl:ObjectProperty ; rdfs:domain :A . :o a owl:Ontology ; :n :old .";
    assert_says(turtle(header), &["Domain(n, A)", "o n old"]);
    assert_says(
        turtle(&format!("{pun} :n rdfs:range xsd:int .")),
        &["n n \"n\"", "A n \"A\"", "a n \"a\""],
    );
    let input = turtle(&format!("{pun} :n rdfs:domain :B . :B :n 'B' ."));
    assert_eq!(input.as_ref().unwrap().store.sorted_quads().len(), 8);
    assert_says(input, &["Domain(n, B)", "a n \"a\""]);
}

#[test]
fn a_fact_that_is_only_reified_counts_once() {
    let reified = |[s, p, o]: [&str; 3]| {
        format!(
            "[] a owl:Axiom ; owl:annotatedSource {s} ; owl:annotatedProperty {p} ; owl:annotatedTarget {o} ."
        )
    };
    let all = [
        [":a", ":p", ":b"],
        [":a", ":p", "'c'"],
        [":a", "rdf:type", ":A"],
        [":p", "rdf:type", "owl:SymmetricProperty"],
    ];
    let expected = &["a p b", "a p \"c\"", "a a A", "Characteristic(Symmetric, p)"];
    assert_says(turtle(&all.map(reified).concat()), expected);
    assert_says(turtle(&(all.map(reified).concat() + " :a a :A ; :p :b .")), expected);
}
