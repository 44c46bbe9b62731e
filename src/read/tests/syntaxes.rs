//! Each syntax, and telling them apart.

use super::{assert_says, fault, said, show, text};
use crate::read::class_expression;

pub const SAMPLES: [(&str, &str); 7] = [
    ("zoo.ofn", include_str!("samples/zoo.ofn")),
    ("zoo.omn", include_str!("samples/zoo.omn")),
    ("zoo.owx", include_str!("samples/zoo.owx")),
    ("zoo.ttl", include_str!("samples/zoo.ttl")),
    ("pets.krss", include_str!("samples/pets.krss")),
    ("forms.rdf", include_str!("samples/forms.rdf")),
    ("lines.nt", include_str!("samples/lines.nt")),
];

const ZOO: &[&str] = &[
    "SubClassOf(Cat, And([Animal, Some(eats, Or([Fish, Not(Plant)]))]))",
    "SubClassOf(All(eats⁻, Nothing), Safe)",
    "SubClassOf(Cat, And([AtLeast(4, has, Leg), AtMost(4, has, Leg)]))",
    "SubClassOf(Cat, DataAtMost(1, age, Any))",
    "SubClassOf(Cat, HasSelf(licks))",
    "EquivalentClasses([Fan, HasValue(likes, tom)])",
    "EquivalentClasses([Pair, OneOf([tom, jerry])])",
    "DisjointClasses([Cat, Fish, Plant])",
    "DisjointUnion(Animal, [Wild, Tame])",
    "PropertyChain([eats, has], eats)",
    "InverseProperties(eats, feeds)",
    "Characteristic(Transitive, has)",
    "Characteristic(Functional, age)",
    "Domain(eats, Animal)",
    "DataRange(age, Or([Datatype(Adult), OneOf([\"0\"^^integer])]))",
    "DatatypeDefinition(Adult, Restriction(integer, [Facet { name: minInclusive, value: \"2\"^^integer }]))",
    "HasKey(Cat, [has, age])",
    "ClassAssertion(AtLeast(2, eats, Thing), tom)",
    "NegativeAssertion(likes, jerry, tom)",
    "Rule(SwrlRule { body: [Class(Cat, Variable(x)), Property(age, Variable(x), Variable(n)), \
     BuiltIn(greaterThan, [Variable(n), Constant(\"9\"^^integer)])], \
     head: [Property(likes, Variable(x), Constant(tom))] })",
    "zoo label \"Zoo\"@en",
    "Cat label \"a \\\"cat\\\"\"@en",
    "tom a Cat",
    "tom eats jerry",
    "tom age \"3\"^^integer",
    "tom sameAs thomas",
    "tom differentFrom jerry",
    "tom differentFrom spike",
    "jerry differentFrom spike",
];

#[test]
fn four_syntaxes_say_the_same() {
    for (name, sample) in &SAMPLES[..4] {
        assert_says(text(name, sample), ZOO);
    }
}

#[test]
fn the_content_tells_the_syntax_whatever_the_line_ends() {
    let without_blanks =
        |input| said(&input).into_iter().filter(|line| !line.contains("_:")).collect::<Vec<_>>();
    for (name, sample) in SAMPLES {
        let expected = without_blanks(text(name, sample).unwrap());
        for end in ["\n", "\r\n", "\r"] {
            assert_eq!(
                without_blanks(text("a.owl", &sample.replace('\n', end)).unwrap()),
                expected,
                "{name}"
            );
        }
    }
}

#[test]
fn krss() {
    assert_says(
        text("a", SAMPLES[4].1),
        &[
            "SubPropertyOf(has-pet, owns)",
            "InverseProperties(has-pet, pet-of)",
            "Domain(has-pet, Person)",
            "SubPropertyOf(part, in)",
            "SubPropertyOf(part, near)",
            "Characteristic(Transitive, part)",
            "Characteristic(Functional, mother)",
            "PropertyChain([owns, part], owns)",
            "EquivalentClasses([Owner, And([Person, Some(has-pet, Thing)])])",
            "SubClassOf(Cat, Animal)",
            "DisjointClasses([Cat, Hot%20Dog])",
            "SubClassOf(Hot%20Dog, AtMost(1, has-pet⁻, Thing))",
            "ClassAssertion(Or([Owner, Not(All(owns, Nothing))]), joe)",
            "joe has-pet tom",
            "joe differentFrom tom",
        ],
    );
}

#[test]
fn graphs_are_united() {
    let expected = &["a p b", "c p d"];
    assert_says(text("a", "<e:/a> <e:/p> <e:/b> <e:/g> .\n<e:/c> <e:/p> <e:/d> ."), expected);
    assert_says(text("a", "PREFIX : <e:/> :a :p :b . :g { :c :p :d }"), expected);
    let json = r#"{"@id": "e:/g", "@graph": [
        {"@id": "e:/a", "e:/p": {"@id": "e:/b"}}, {"@id": "e:/c", "e:/p": {"@id": "e:/d"}}]}"#;
    assert_says(text("a", json), expected);
}

#[test]
fn xml_literals_and_iris_with_spaces() {
    let xml = r#"<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="e:/" xmlns:h="h:" xml:lang="en">
        <r:Description r:about="e:/a b"><p r:parseType="Literal">1 &lt; <h:b c='d'>2<h:i/></h:b></p><q xml:lang="">x<![CDATA[<&]]></q></r:Description></r:RDF>"#;
    let literal = r#"a%20b p "1 &lt; <h:b xmlns:h=\"h:\" c=\"d\">2<h:i></h:i></h:b>"^^XMLLiteral"#;
    assert_says(text("a", xml), &[literal, "a%20b q \"x<&\""]);
}

#[test]
fn a_variable_may_be_named_like_an_individual() {
    let rule =
        "Prefix(:=<e:/>) Ontology(DLSafeRule(Body(ObjectPropertyAtom(:p Variable(:x) :x)) Head()))";
    assert_says(
        text("a", rule),
        &["Rule(SwrlRule { body: [Property(p, Variable(x), Constant(x))], head: [] })"],
    );
}

#[test]
fn a_declared_property_hides_the_built_in_of_its_name() {
    let rule = "Prefix: : <e:/> Rule: contains(?x, ?y) -> ObjectProperty: contains";
    assert_says(
        text("a", rule),
        &["Rule(SwrlRule { body: [Property(contains, Variable(x), Variable(y))], head: [] })"],
    );
}

#[test]
fn faults_name_their_line_and_cause() {
    let rdf = "<r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='e:/'>\n";
    for (name, document, line, cause) in [
        ("a.nt", "<a:a> <a:b> <a:c> .\r\n<a:a> <a:b> .\n<a:a> .", Some(2), "object"),
        ("a.ttl", "@prefix : <e:/> .\n:a :b '''1\n2''' .\n:a x:b :c .", Some(4), "x:"),
        ("a", "Ontology(\nSubClassOf(<e:a>))", Some(2), "SubClassOf lacks a class expression"),
        (
            "a",
            "Ontology(\nSubClassOf(<e:a>\nDataOneOf()))",
            Some(3),
            "expected a class expression, found DataOneOf",
        ),
        ("a", "Ontology(\nSubclassOf(\n<e:a> <e:b>))", Some(2), "SubclassOf is no keyword"),
        ("a", "Ontology(\nSubClassOf(<e:a> <e:b>)", Some(2), "cut off"),
        ("a", "Prefix: : <e:/>\nClass: A\nSubClassOf: p some , B", Some(3), ", is not expected"),
        ("a", "(implies A B)\n(frobnicate A)", Some(2), "frobnicate is not expected"),
        ("a", "{\n\"@id\": }", Some(2), ""),
        ("a", "{\"@context\": \"http://localhost/c\", \"@id\": \"a\"}", Some(1), "not fetched"),
        ("a", &format!("{rdf}<A/>"), Some(2), "cut off"),
        ("a", &format!("{rdf}<A r:about='&e;'/></r:RDF>"), Some(2), "&e; is not declared"),
        ("a", &format!("{rdf}<x:A/></r:RDF>"), Some(2), "prefix x:"),
        (
            "a",
            &format!("<!DOCTYPE a [<!ENTITY e SYSTEM 'b.txt'>]>{rdf}<A><p>&e;</p></A></r:RDF>"),
            Some(2),
            "external",
        ),
        ("a", "<?xml version='1.0'?><svg/>", Some(1), "neither RDF/XML nor OWL/XML"),
        ("a", "<!DOCTYPE HTML><p>404", None, "web page"),
        ("a", "{\"message\": \"Not found\"}", None, "not JSON-LD"),
    ] {
        let fault = fault(text(name, document));
        assert!(fault.place.line == line && fault.cause.contains(cause), "{document}: {fault}");
        assert_eq!(
            fault.source_line.as_deref(),
            line.and_then(|line| document.lines().nth(line as usize - 1))
        );
    }
}

#[test]
fn one_class_expression() {
    let parse = |expression| {
        let input = text("a", SAMPLES[0].1).unwrap();
        let bare = |name: &str, _| Ok((name != "Dog").then(|| format!("http://e.org/{name}")));
        let mut terms = crate::term::Terms::new(input.dictionary.into());
        let class =
            class_expression(expression, &input.prefixes, &input.declarations, &bare, &mut terms);
        let mut dictionary = crate::term::Dictionary::default();
        (0..terms.len() as u32)
            .for_each(|id| _ = dictionary.intern(&terms.text(crate::term::TermId(id))));
        class.map_or_else(|error| error.to_string(), |class| show(&dictionary, &class))
    };
    assert_eq!(parse("Cat"), "Cat");
    assert_eq!(
        parse(":Cat and age min 1 and eats value tom"),
        "And([Cat, DataAtLeast(1, age, Any), HasValue(eats, tom)])"
    );
    assert_eq!(parse("ObjectSomeValuesFrom(:eats owl:Thing)"), "Some(eats, Thing)");
    assert_eq!(parse("Cat or Dog"), "class expression:1:8: the name Dog is not known");
}

#[test]
fn a_label_of_hex_digits_is_one_node() {
    for digits in [16, 17, 31, 32, 33] {
        let label = &"f0e1".repeat(9)[..digits];
        let document = format!("<e:/a> <e:/p> _:{label} .\n{{ _:{label} <e:/q> <e:/b> }}");
        let expected = [format!("a p _:f0_{label}"), format!("_:f0_{label} q b")];
        assert_says(text("a.trig", &document), &[&expected[0], &expected[1]]);
    }
}

#[test]
fn a_comment_or_any_space_ends_a_token() {
    let functional = "Prefix#1\n(:=<e:/>) Ontology(ClassAssertion#2\n(:A#3\n:a))";
    assert_says(text("a", functional), &["a a A"]);
    let facet = |gap| {
        said(
            &text("a", &format!("Prefix: : <e:/> Class: A SubClassOf: p some decimal[<{gap}.5]"))
                .unwrap(),
        )
    };
    assert!(["", "\t", "\n"].into_iter().all(|gap| facet(gap) == facet(" ")));
}

#[test]
fn n_triples_may_go_on_as_n_quads_or_turtle() {
    let lines = |name: &str| {
        (0..15_000).map(|n| format!("<e:/{name}> <e:/p> <e:/{n}> .\n")).collect::<String>()
    };
    let start = lines("a");
    let quad = text("a", &format!("{start}<e:/b> <e:/p> \"'''\" <e:/g> .")).unwrap();
    assert_eq!(quad.statements, 15_001);
    for middle in [
        format!("@prefix : <e:/> .\n{}:b :p 1 .", lines("a")),
        format!("<e:/b> <e:/p> '''\n{}''' .\n{start}", lines("quoted")),
    ] {
        let input = text("a", &format!("{start}{middle}")).unwrap();
        assert!(input.statements == 30_001 && input.dictionary.find("<e:/quoted>").is_none());
    }
    let broken = format!("{start}<e:/b> <e:/p> 1 .\n{start}?");
    assert_eq!(fault(text("a", &broken)).place.line, Some(30_002));
}
