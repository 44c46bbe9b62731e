//! SPARQL's functions and operators.

use crate::support::{load, rows};

#[test]
fn functions_give_the_values_of_the_standard() {
    let empty = load("");
    for (expression, expected) in [
        ("1/3*1.5", "0.5"),
        ("0/2.5", "0"),
        ("1/0", "-"),
        ("9223372036854775807 + 1", "9223372036854775808"),
        ("1 -1*2 - -3", "2"),
        ("STR(1.50)", "1.50"),
        ("xsd:string(1.50)", "1.5"),
        ("xsd:decimal(0.1e0)", "0.1"),
        ("xsd:integer('1.5')", "-"),
        ("xsd:byte(300)", "-"),
        ("xsd:boolean('1')", "true"),
        ("xsd:date('2020-01-02T03:04:05Z'^^xsd:dateTime)", "2020-01-02Z"),
        ("'2020-01-31'^^xsd:date + 'P1M'^^xsd:yearMonthDuration", "2020-02-29"),
        ("'2020-03-01'^^xsd:date - '2020-02-28'^^xsd:date", "P2D"),
        ("ADJUST('10:00:00Z'^^xsd:time, 'PT1H'^^xsd:dayTimeDuration)", "11:00:00+01:00"),
        ("TZ('2020-01-02T03:04:05-05:00'^^xsd:dateTime)", "-05:00"),
        ("SUBSTR('añob', 2, 2)", "ño"),
        ("SUBSTR('abc', 0, 2)", "a"),
        ("LANG(CONCAT('a'@en, 'b'@en))", "en"),
        ("LANG(CONCAT('a'@en, 'b'))", ""),
        ("STRAFTER('abc'@en, 'b'@fr)", "-"),
        ("langMatches('en-GB', 'EN')", "true"),
        ("REPLACE('ab', '(a)(b)', '$2_$1')", "b_a"),
        ("REGEX('aa', '^(a)\\\\1$')", "true"),
        ("ENCODE_FOR_URI('a é/')", "a%20%C3%A9%2F"),
        ("MD5('abc')", "900150983cd24fb0d6963f7d28e17f72"),
        ("'a'^^:t = 'b'^^:t", "-"),
        ("1/0 || true", "true"),
        ("2 IN (1/0, 2.0)", "true"),
        ("sameTerm(BNODE('k'), BNODE('k')) && BNODE() != BNODE()", "true"),
        (
            "REGEX(STRUUID(), '^[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$')",
            "true",
        ),
        ("hasLANGDIR(STRLANGDIR('a', 'AR', 'rtl'))", "true"),
        ("TRIPLE(:s, :p, 1) = <<( :s :p 1.0 )>>", "true"),
        ("TRIPLE(1, :p, 1)", "-"),
    ] {
        assert_eq!(
            rows(&empty, &format!("SELECT ({expression} AS ?x) {{}}")),
            [expected],
            "{expression}"
        );
    }
}
