//! The DTD and `xml:base`.

use super::{assert_says, fault, text};
use crate::error::Result;
use crate::read::Input;

fn rdf(subset: &str, properties: &str) -> Result<Input> {
    let root = "<r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='e:/'>";
    let body = format!("<r:Description r:about='e:/a'>{properties}</r:Description>");
    text(
        "a",
        &format!(
            "<?xml version='1.0'?><!-- > --><!DOCTYPE r:RDF [{subset}]>\n{root}{body}</r:RDF>"
        ),
    )
}

#[test]
fn entities_are_replaced_as_xml_says() {
    let long = format!("<!--{}--><!ENTITY e 'far'>", "x".repeat(200_000));
    for (subset, value) in [
        ("<!-- it's > ] <!ENTITY e 'no'> --><?pi <!ENTITY e 'no'> ' ?><!ENTITY e ']> 1'>", "]> 1"),
        ("<!ENTITY e 'first'><!ENTITY e 'second'>", "first"),
        ("<!ENTITY e '&#38;#60;&amp;&#38;f;'><!ENTITY f 'later'>", "<&later"),
        ("<!ENTITY e 'a&#13;&#10;b\r\nc'>", "a\\r\\nb\\nc"),
        ("<!ENTITY e 'a<!-- b -->&f;&#13;'><!ENTITY f '<![CDATA[<&#38;]]>'>", "a<&\\r"),
        ("<!ENTITY % e '<!ENTITY e \"inner\">'> %e;", "inner"),
        ("<!ELEMENT p (a|(b,c))*><!NOTATION n SYSTEM '<'><!ENTITY e 'a%20b'>", "a%20b"),
        (&long, "far"),
    ] {
        assert_says(rdf(subset, "<p>&e;</p>"), &[&format!("a p \"{value}\"")]);
    }
    let spaces = "<!ENTITY e '1&#13;&#10;2&#38;#10;'>";
    assert_says(
        rdf(spaces, "<p r:resource='e:/b' xmlns:x='e:/' x:q='&e;'/>"),
        &["a p b", "b q \"1  2\\n\""],
    );
}

#[test]
fn entities_may_hold_elements() {
    let subset = "<!ENTITY both '&one; <q>&n;</q>'><!ENTITY one \"&#60;p r:resource='e:/&n;'/>\"><!ENTITY n 'b'>";
    assert_says(rdf(subset, "&both;<s>&lt;&n;</s>"), &["a p b", "a q \"b\"", "a s \"<b\""]);
}

#[test]
fn attributes_take_their_defaults_and_types() {
    let subset = "<!ATTLIST p xml:lang NMTOKEN 'en' r:ID ID #IMPLIED>\
        <!ATTLIST x:q xmlns:x CDATA #FIXED 'e:/' r:parseType (Literal | Resource) #IMPLIED r:resource CDATA 'e:/b'>";
    assert_says(
        rdf(subset, "<p>1</p><p xml:lang=' de '>2</p><x:q/>"),
        &["a p \"1\"@en", "a p \"2\"@de", "a q b"],
    );
}

#[test]
fn faults_of_a_dtd_are_named() {
    for (subset, line, cause) in [
        ("<!ENTITY e '<q>'>\n", 3, "leaves an element open"),
        ("<!ENTITY e '</p><p>'>", 2, "markup in an entity is broken"),
        ("<!ENTITY e '<!---->&e;'>", 2, "contains itself"),
        ("<!ENTITY % e '&#37;e;'>%e;", 1, "contains itself"),
        ("<!ENTITY % e 'parameter'>", 2, "not declared"),
        ("<!ENTITY % x SYSTEM 'x.dtd'>%x;<!ENTITY e 'a'>", 2, "after an external"),
        ("<!ENTITY e '&#0;'>", 1, "no character"),
        ("<!ENTITY e>", 1, "DTD is broken"),
        ("<!ENTITY e 'a>", 1, "DOCTYPE"),
    ] {
        let fault = fault(rdf(subset, "<p>&e;</p>"));
        assert!(fault.place.line == Some(line) && fault.cause.contains(cause), "{subset}: {fault}");
    }
}

#[test]
fn a_base_holds_for_its_element_in_owl_xml() {
    let document = "<Ontology xmlns='http://www.w3.org/2002/07/owl#' xml:base='http://e/x/'>\
        <Prefix name='n' IRI='n/'/>\
        <ObjectPropertyAssertion xml:base='y/'><ObjectProperty abbreviatedIRI='n:p'/>\
        <NamedIndividual xml:base='z/' IRI='a'/><NamedIndividual IRI='b'/></ObjectPropertyAssertion>\
        <AnnotationAssertion><AnnotationProperty IRI='q'/><IRI xml:base='/'>c</IRI><IRI>d</IRI></AnnotationAssertion>\
        </Ontology>";
    let input = text("a", document).unwrap();
    for path in ["x/n/p", "x/y/z/a", "x/y/b", "x/q", "c", "x/d"] {
        assert!(input.dictionary.find(&format!("<http://e/{path}>")).is_some(), "{path}");
    }
}
