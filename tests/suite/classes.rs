//! Questions about classes and properties, and about the triples that spell them.

use crate::reasoning::gives;
use crate::support::{load, rows};

const CELL: &str = "
:partOf a owl:ObjectProperty, owl:TransitiveProperty ; rdfs:domain :Part ; owl:inverseOf :hasPart .
:source a owl:AnnotationProperty .
:Part rdfs:subClassOf :Structure .
:Nucleolus rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :partOf ; owl:someValuesFrom :Nucleus ] .
:Nucleus rdfs:subClassOf :Organelle, [ a owl:Restriction ; owl:onProperty :partOf ; owl:someValuesFrom :Cell ] .
:Cell a owl:Class ; owl:disjointWith :Organelle .
[] a owl:Axiom ; owl:annotatedSource :Nucleus ; owl:annotatedProperty rdfs:subClassOf ;
   owl:annotatedTarget :Organelle ; :source 'a textbook' .
:n a :Nucleolus .";

#[test]
fn an_expression_with_variables_gives_the_entailed_rows() {
    let cell = load(CELL);
    let wholes = "SELECT ?d { :Nucleolus rdfs:subClassOf [ owl:onProperty :partOf ; owl:someValuesFrom ?d ] }";
    assert_eq!(rows(&cell, wholes), ["Cell", "Nucleus", "Organelle", "Part", "Structure", "Thing"]);
    let parts = "SELECT ?c ?p { ?c rdfs:subClassOf [ owl:onProperty ?p ; owl:someValuesFrom :Cell ] FILTER(?c != owl:Nothing) }";
    assert_eq!(rows(&cell, parts), ["Nucleolus partOf", "Nucleus partOf"]);
    let above =
        "SELECT ?c { [ owl:onProperty :partOf ; owl:someValuesFrom :Cell ] rdfs:subClassOf ?c }";
    assert_eq!(rows(&cell, above), ["Part", "Structure", "Thing"]);
}

#[test]
fn a_variable_is_a_stated_expression_only_where_the_query_looks_into_it() {
    let cell = load(CELL);
    assert_eq!(
        rows(&cell, "SELECT ?d { :Nucleus rdfs:subClassOf ?d }"),
        ["Nucleus", "Organelle", "Part", "Structure", "Thing"]
    );
    let stated = "SELECT ?d { :Nucleolus rdfs:subClassOf ?r . ?r owl:someValuesFrom ?d }";
    assert_eq!(rows(&cell, stated), ["Cell", "Nucleus"]);
}

#[test]
fn the_annotations_of_axioms_are_matched() {
    let query = "SELECT ?c ?text { ?axiom owl:annotatedSource ?c ; :source ?text }";
    assert_eq!(rows(&load(CELL), query), ["Nucleus a textbook"]);
}

#[test]
fn domains_ranges_disjointness_and_characteristics_are_entailed() {
    let cell = load(CELL);
    assert_eq!(rows(&cell, "SELECT ?c { :hasPart rdfs:range ?c }"), ["Part", "Structure", "Thing"]);
    assert_eq!(rows(&cell, "ASK { :Nucleus owl:disjointWith :Cell }"), ["true"]);
    assert_eq!(rows(&cell, "ASK { :Nucleolus owl:disjointWith :Cell }"), ["false"]);
    assert_eq!(rows(&cell, "SELECT ?p { ?p a owl:TransitiveProperty }"), ["hasPart", "partOf"]);
}

#[test]
fn the_types_of_unnamed_individuals_are_found() {
    assert_eq!(
        rows(&load(CELL), "SELECT DISTINCT ?t { :n :partOf [ a ?t ] }"),
        ["Cell", "Nucleus", "Organelle", "Part", "Structure", "Thing"]
    );
}

#[test]
fn a_domain_and_a_range_alone_can_entail_a_characteristic() {
    let irreflexive = "?p { ?p a owl:IrreflexiveProperty }";
    let ends = "ObjectPropertyDomain(:p :A) ObjectPropertyRange(:p :B) ObjectPropertyDomain(:q :A)";
    gives(ends, irreflexive, &[]);
    gives(&format!("{ends} DisjointClasses(:A :B)"), irreflexive, &["p"]);
    let single = format!("{ends} Sub(:B ObjectOneOf(:b))");
    gives(&single, "?p { ?p a owl:FunctionalProperty }", &["p"]);
}

#[test]
fn beside_nominals_subproperties_are_complete_unless_they_depend_on_them() {
    let (told, query) = (
        "SubObjectPropertyOf(:p :q) Sub(:A ObjectHasValue(:r :b))",
        "?q { :p rdfs:subPropertyOf ?q FILTER(?q != owl:topObjectProperty) }",
    );
    let plain = format!("{told} DisjointClasses(:A :B) ObjectPropertyDomain(:p :A)");
    gives(&plain, query, &["p", "q"]);
    let tied = crate::reasoning::load(&format!("{plain} ObjectPropertyRange(:p ObjectOneOf(:b))"));
    let (found, verdict) = crate::support::answer(&tied, &format!("SELECT {query}"));
    assert!(found.contains(&"r".to_owned()) || !verdict.is_complete());
}

/// The models of the harmless classes come first, and must not stand in for the tree below the others.
#[test]
fn a_tree_that_leads_to_a_nominal_is_built_for_each_class() {
    let tree = "Sub(:B Some(:r :C)) Sub(:C Some(:r :D)) Sub(:D Some(:r :E))
        Sub(:E ObjectHasValue(:s :o)) Sub(:E ObjectUnionOf(All(:s :X) All(:s :Y)))
        DisjointClasses(:Z :X) DisjointClasses(:Z :Y)";
    // A successor that can look back is shared by blocking, and any other as a witness.
    for inverse in ["", "Sub(:E All(ObjectInverseOf(:r) :F))"] {
        let (mut axioms, mut empty) = (format!("{tree} {inverse}"), Vec::new());
        for class in (10..50).map(|number| format!("A{number}")) {
            axioms += &format!(" Sub(:{class} Some(:r :G{class})) Sub(:G{class} Some(:r :B))");
            if class.ends_with(['5', '9']) {
                axioms += &format!(" Sub(:{class} ObjectHasValue(:t :o)) Sub(:{class} All(:t :Z))");
                empty.push(class);
            } else {
                axioms += &format!(" Sub(:{class} Some(:r :H)) Sub(:H Some(:r :B))");
            }
        }
        let expected = Vec::from_iter(empty.iter().map(String::as_str).chain(["Nothing"]));
        gives(&axioms, "?c { ?c rdfs:subClassOf owl:Nothing }", &expected);
    }
}
