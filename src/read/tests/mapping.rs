//! From triples to axioms and facts.

use super::{PREFIXES, assert_says, load, said, source, text, turtle};
use crate::owl::Axiom;

#[test]
fn owl_1_habits() {
    assert_says(
        turtle(
            ":A a rdfs:Class ; owl:intersectionOf ( :B ) ; owl:complementOf :C . :p a rdf:Property .",
        ),
        &["EquivalentClasses([A, B, Not(C)])"],
    );
    assert_says(
        turtle(
            ":A rdfs:subClassOf [ owl:onProperty :p ; owl:minCardinality ' 1 ' ; owl:maxCardinality 2.0 ] .",
        ),
        &["SubClassOf(A, And([AtLeast(1, p, Thing), AtMost(2, p, Thing)]))"],
    );
    assert_says(
        turtle(":p rdfs:range [ a owl:DataRange ; owl:oneOf ( 'a' ) ] . :q rdfs:range rdf:List ."),
        &["DataRange(p, OneOf([\"a\"]))", "Range(q, List)"],
    );
    assert_says(
        turtle(":a a owl:Nothing , [ owl:unionOf ( :B ) ] ."),
        &["ClassAssertion(Nothing, a)", "a a B"],
    );
}

#[test]
fn a_blank_node_may_be_shared() {
    let input =
        turtle("_:x owl:complementOf :C . :A rdfs:subClassOf _:x . :B owl:disjointWith _:x .");
    assert_says(input, &["SubClassOf(A, Not(C))", "DisjointClasses([B, Not(C)])"]);
}

#[test]
fn properties_are_data_by_declaration_in_any_file_or_by_use() {
    let restriction =
        format!("{PREFIXES}:A rdfs:subClassOf [ owl:onProperty :p ; owl:maxCardinality 1 ] .");
    for (other, is_data) in [
        ("", false),
        (":p a owl:DatatypeProperty .", true),
        (":p rdfs:subPropertyOf :q . :q rdfs:range xsd:date .", true),
        ("[] :p 1 .", true),
        (":a :p 1 , :b .", false),
        (":p a owl:ObjectProperty . :a :p 1 .", false),
    ] {
        let input =
            load(&[source("a", &restriction), source("b", &format!("{PREFIXES}{other}"))]).unwrap();
        assert_eq!(
            said(&input).contains(&"SubClassOf(A, DataAtMost(1, p, Any))".into()),
            is_data,
            "{other}"
        );
    }
}

#[test]
fn annotation_properties_have_no_axioms() {
    let input = turtle(
        ":n a owl:AnnotationProperty ; rdfs:domain :A . rdfs:label rdfs:range :B . :p a owl:AnnotationProperty , owl:ObjectProperty ; rdfs:domain :A .",
    );
    assert_eq!(input.as_ref().unwrap().declarations.annotation_properties.len(), 2);
    assert_says(input, &["Domain(p, A)"]);
}

#[test]
fn lists_and_blank_nodes_of_data_are_facts() {
    let input = turtle(
        ":a :p _:l . _:l rdf:first :b ; rdf:rest rdf:nil . [ owl:unionOf ( :A :B ) ] . :c a owl:Thing .",
    );
    assert_eq!(input.as_ref().unwrap().store.facts.iter().count(), 4);
    assert_says(input, &["a p _:f0_l", "_:f0_l first b", "_:f0_l rest nil"]);
}

#[test]
fn facets_are_data_outside_a_data_range() {
    let unused = "[ owl:onDatatype xsd:int ; owl:withRestrictions ( [ xsd:length 1 ] ) ] .";
    assert_says(turtle(&format!("{unused} _:x xsd:length 2 .")), &["_:f0_x length \"2\"^^integer"]);
}

#[test]
fn an_axiom_that_is_only_reified_counts() {
    let input = turtle(
        "[] owl:annotatedSource :A ; owl:annotatedProperty rdfs:subClassOf ; owl:annotatedTarget :B ; :why 'so' .",
    );
    assert_says(input, &["SubClassOf(A, B)"]);
}

#[test]
fn long_lists_of_different_individuals_stay_whole() {
    let members: String = (0..17).map(|n| format!("<e:{n}> ")).collect();
    let input = text("a", &format!("Ontology(DifferentIndividuals({members}))")).unwrap();
    assert!(matches!(&input.axioms[0].axiom, Axiom::DifferentIndividuals(all) if all.len() == 17));
    assert!(input.store.facts.names().all(|name| name.width() == 1));
}

#[test]
fn nothing_is_dropped_silently() {
    for (body, why) in [
        (":A rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :p ] .", "no constraint"),
        (":A rdfs:subClassOf [ owl:someValuesFrom :B ] .", "owl:onProperty is missing"),
        (":A rdfs:subClassOf [ owl:onProperty :p ; owl:cardinality -1 ] .", "no whole number"),
        (":A rdfs:subClassOf _:x . _:x owl:complementOf _:x .", "contains itself"),
        (":A owl:unionOf _:l . _:l rdf:first :B ; rdf:rest _:l .", "circle"),
        (":A owl:unionOf [ rdf:first :B ] .", "broken"),
        (":A rdfs:subClassOf 'B' .", "literal"),
        (":A owl:subClassOf :B .", "does not have"),
        (":p rdfs:subPropertyOf rdf:type .", "reserved"),
        ("_:p owl:inverseOf _:p ; rdfs:domain :A .", "own inverse"),
        ("[] owl:members ( :A :B ) .", "no part of a whole axiom"),
    ] {
        let input = turtle(body).unwrap();
        assert!(
            matches!(&input.axioms[..], [only] if matches!(&only.axiom, Axiom::Malformed(text) if text.contains(why))),
            "{body}: {:?}",
            said(&input)
        );
    }
}

#[test]
fn axioms_come_in_order_with_their_lines() {
    let input =
        turtle("\n:A rdfs:subClassOf [\nowl:complementOf :B ] ;\nowl:disjointWith :C .").unwrap();
    assert_eq!(input.axioms.iter().map(|it| it.origin.line).collect::<Vec<_>>(), [2, 4]);
}
