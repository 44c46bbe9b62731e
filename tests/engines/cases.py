"""The inputs of the engine tests. A case without `expect` must give what Hornpipe itself gives."""

import gzip
import json
import random
import re
from collections.abc import Iterator

from engines import ROOT, XSD, quote

SUITES = ROOT.parent / "shared/suites"
PREFIXES = f"""PREFIX : <http://example.org/>
PREFIX owl: <http://www.w3.org/2002/07/owl#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
PREFIX xsd: <{XSD}>
"""

TEXTS = [
    "", " ", "true", "NULL", r"\N", "\\.", "a\\", '"', '""" \'', "'; DROP TABLE triple; --", "$$ $loop0$ :x",
    "tab\there", "two\nlines\r\n", "nul\0", "\x01\x1a\x7f\x85\u2028\u202e", "é 漢字 😀", "%* *% /* // # ??/", "a,b [c",
    "?x", r"\u0041 \n", "<http://example.org/a>", '"^^<a:b>', "STRATA: list[list[Rule]] = []",
]  # fmt: skip
LITERALS = [quote(text) for text in TEXTS] + [
    '"a\\"b"@en-gb', '"chat"@fr', '"q\\"\\\\"^^<http://example.org/type>', f'"2020-01-01"^^<{XSD}date>',
    f'"1.50"^^<{XSD}decimal>', f'"2E0"^^<{XSD}double>', f'"true"^^<{XSD}boolean>', f'"0"^^<{XSD}boolean>',
    f'"5"^^<{XSD}integer>', f'"007"^^<{XSD}integer>', f'"8"^^<{XSD}int>', f'"ten"^^<{XSD}integer>',
    f'"{10**30}"^^<{XSD}integer>',
]  # fmt: skip
NAMES = """not Not answer inconsistent triple lookup literal same select Table as count min max input linux Self Crepe
Term Vec Some x X v 1st é it's a-b a_b a_b_new a_b_update a_b_index_bf $$ isIri STR true a%20b?c=d&e""".split()


def case(name: str, turtle: str, query: str | None, rules: str = "", **more: object) -> dict:
    files = {"kb.ttl": PREFIXES + turtle} | ({"kb.rules": PREFIXES + rules} if rules else {})
    return {"id": name, "files": files} | ({"query": PREFIXES + query} if query else {}) | more


def awkward() -> dict:
    """Each literal is in the facts and in a rule, and each name is that of a class with one member."""
    subject = "<http://example.org/it's/é?a=b&c=%20#$$>"
    lines = [f":says rdfs:subPropertyOf :text . :text a owl:DatatypeProperty . {subject} a :All . :b a :Talker , :All ."]
    lines += [f"{subject} :says {literal} ." for literal in LITERALS]
    rules = "".join(f":says(?x, {literal}) :- :Talker(?x) .\n" for literal in LITERALS)
    rows = [[who, literal] for who in (subject, "<http://example.org/b>") for literal in LITERALS]
    for number, name in enumerate(NAMES):
        lines.append(f'<http://example.org/{name}> rdfs:subClassOf :All . :i{number} a <http://example.org/{name}> ; :text "" .')
        rows.append([f"<http://example.org/i{number}>", '""'])
    return case("awkward", "\n".join(lines), "SELECT ?x ?X { ?x a :All ; :text ?X }", rules, expect={"rows": rows})


PEOPLE = """
:age a owl:DatatypeProperty , owl:FunctionalProperty ; rdfs:range xsd:integer .
:name a owl:DatatypeProperty ; rdfs:range xsd:string .
:mother a owl:ObjectProperty , owl:FunctionalProperty ; rdfs:subPropertyOf :ancestor .
:ancestor a owl:ObjectProperty , owl:TransitiveProperty .
[ rdfs:subClassOf :Adult ; owl:onProperty :age ; owl:someValuesFrom
    [ a rdfs:Datatype ; owl:onDatatype xsd:integer ; owl:withRestrictions ( [ xsd:minInclusive 18 ] ) ] ] .
:ann :age 40 , "040"^^xsd:integer ; :name "Ann" ; :mother :eve , :eva .
:bob :age "40"^^xsd:int ; :name "Bob" ; :mother :ann ; :likes :eve .
:cy :age 7 ; :mother :bob ; owl:sameAs :cyrus . :eva :mother :ida . :cyrus owl:sameAs :c . :ida rdfs:label "Ida" .
"""
CASES = ":A rdfs:subClassOf [ owl:unionOf ( :B :C ) ] . :B owl:disjointWith :C . :a a :A . :b a :B . :c a :C ."


def written() -> Iterator[dict]:
    yield awkward()
    yield case("blank-node", "_:a a [ owl:onProperty :r ; owl:allValuesFrom :A ] ; :r :b . _:c :r :d .", "SELECT ?x { ?x a :A }")
    yield case("all-facts", PEOPLE, None, command="materialize")
    yield case("facets", PEOPLE, "SELECT ?y ?x { ?x a :Adult ; :ancestor ?y }")
    yield case("join-by-value", PEOPLE, "SELECT ?x ?y { ?x :age ?n . ?y :age ?n }")
    yield case("literal-constant", PEOPLE, 'SELECT ?x { ?x :name "Ann" ; :age 40 }')
    yield case("same-as", PEOPLE, "SELECT ?x ?y { ?x owl:sameAs ?y }")
    yield case("things", PEOPLE, "SELECT ?x { ?x a owl:Thing }")
    yield case("stranger", "owl:Thing rdfs:subClassOf :A .", "ASK { :nobody a :A }")
    yield case("ask-false", PEOPLE, "ASK { :ida :ancestor :cy }")
    yield case("loop", PEOPLE + ":ida :ancestor :ann .", "SELECT ?x { ?x :ancestor ?x }")
    yield case("union", PEOPLE, "SELECT ?x { { ?x :likes :eva } UNION { ?x :ancestor :bob } }")
    yield case("two-values", PEOPLE + ":cy :age 8 .", "SELECT ?x { ?x a :Adult }")
    yield case("out-of-range", PEOPLE + ':cy :name "Cy"@en .', "SELECT ?x { ?x a :Adult }")
    yield case("unique-names", PEOPLE, "ASK { ?x a :Adult }", flags=["--unique-names"])
    yield case("misplaced-literal", ':p a owl:ObjectProperty ; rdfs:range :A . :a :p "x" , :b .', "SELECT ?x { ?x a :A }")
    rules = ":Young(?x) :- :age(?x, ?n), FILTER(?n < 18) . :Old(?x) :- :name(?x, ?n), not :Young(?x) . :Old(:ida) :- not :Young(:ida) ."
    yield case("filter", PEOPLE.replace("owl:FunctionalProperty ; rdfs:subP", "owl:ObjectProperty ; rdfs:subP"), "SELECT ?x { ?x a :Old }", rules)
    for bound, names in [("lower", "b"), ("upper", "ab")]:
        rows = [[f"<http://example.org/{name}>"] for name in names]
        yield case(f"bound-{bound}", CASES, "SELECT ?x { ?x a :B }", export=["--bound", bound], expect={"rows": rows}, logic="dl")


SHOP = """
:knows rdfs:subPropertyOf :near . :Member rdfs:subClassOf [ owl:onProperty :knows ; owl:someValuesFrom :Member ] .
:a :knows :b , :c ; :age 30 ; :name "Al" , "Ali"@en ; :paid 1.50 , 2 ; :born "1990-01-01"^^xsd:date ; :likes :c .
:b :knows :c ; :age "030"^^xsd:int ; :name "Bo\\t" ; :paid 2 ; :born "1989-05-05"^^xsd:date .
:c :knows :d ; :age 7.5 ; :name "" ; :paid -4 , 0.25 , 10 ; :likes :a , :c . :d a :Member ; :age "old" ; :knows :b .
:e a :Member ; :age 3.0e1 ; :name "Al" . :f :age "x"^^:unknown ; :near :a .
"""


def algebra() -> Iterator[dict]:
    patterns = [
        "?x :age ?a . ?y :age ?b FILTER(?a < ?b) OPTIONAL { ?x :name ?n FILTER(LANG(?n) = '') } MINUS { ?y :likes ?x }",
        "?x :age ?a . ?y :age ?b FILTER(?a != ?b)",
        "?x :age ?a OPTIONAL { ?x :name ?n } BIND(IF(?a > 10, ?n, -?a) AS ?v)",
        "?x :age ?a . ?y :age ?b FILTER(!(?a >= ?b) || ?a = ?b && ?x != ?y)",
        "?x :age ?a . ?y :paid ?b FILTER(?a / 10 > ?b + 1)",
        "?x :born ?a . ?y :born ?b FILTER(?a > ?b)",
        "?x :name ?a . ?y :name ?b FILTER(?a <= ?b && ?x != :b)",
        "?x :age ?a FILTER(?a IN (30, 'old') && !REGEX(STR(?x), 'b$'))",
        "?x :name ?n FILTER(?n = 'Al' || ?nothing)",
        "?x :age ?a OPTIONAL { ?x :name ?n } FILTER(!BOUND(?n) || STRLEN(?n) < 3)",
        "?x :age ?a OPTIONAL { ?x :likes ?y } OPTIONAL { ?x :knows ?y OPTIONAL { ?y :born ?d } }",
        "{ ?x :age ?a OPTIONAL { ?x :likes ?y } } { ?z :knows :c OPTIONAL { ?z :likes ?y } }",
        "?x :age ?a OPTIONAL { ?x :likes ?y } MINUS { { ?y :born ?d } UNION { ?z :name 'Al' } }",
        "?x :age ?a FILTER NOT EXISTS { ?x :near [ a :Member ] }",
        "?x :age ?a FILTER(EXISTS { ?x :near ?y . ?y :age ?b FILTER(?b < ?a) } || ?x = :e)",
        "?x :age ?a OPTIONAL { ?x :likes ?y } FILTER NOT EXISTS { { ?y :born ?d } UNION { ?x :near+ ?x } }",
        "VALUES (?x ?y) { (:a UNDEF) (UNDEF :d) (:z :z) } ?x :near ?y",
        "?x :near+ ?y",
        ":z :near* ?y",
        "?x (:likes|^:knows)* :c",
        "?x :name ?n ; :likes? ?y",
        "?x :likes/(:knows/:knows)* ?y",
        "?x :age ?a BIND(?a * 2 AS ?b) BIND(COALESCE(?b - 1, 'none') AS ?c) FILTER(?c != 59)",
        "?x :knows ?y { SELECT DISTINCT ?y { ?y :paid ?x } }",
    ]
    for number, pattern in enumerate(patterns):
        yield case(f"algebra-{number or 'all'}", SHOP, f"SELECT * {{ {pattern} }}", flags=["--named-only"] * ("/(" in pattern))
    rules = ":older(?x, ?y) :- :age(?x, ?a), :age(?y, ?b), FILTER(?a > ?b + 1 && ?x != ?y) ."
    rules += ":next(?x, ?b) :- :paid(?x, ?a), BIND(?a + 1 AS ?b) . :older(?x, ?c) :- :next(?x, ?b), BIND(?b * 2 AS ?c), FILTER(?c > 0) ."
    yield case("algebra-rules", SHOP, "SELECT * { ?x :older ?y }", rules)


def sequences() -> Iterator[dict]:
    queries = [
        "?x (COUNT(*) AS ?n) (COUNT(DISTINCT ?y) AS ?m) (SUM(?p) AS ?s) (AVG(?p) AS ?v) (MAX(?p) AS ?top) (SUM(DISTINCT ?p) AS ?d)"
        " (GROUP_CONCAT(DISTINCT ?x; SEPARATOR='\\'') AS ?g) { ?x :paid ?p OPTIONAL { ?x :likes ?y } }"
        " GROUP BY ?x HAVING(COUNT(*) > 1) ORDER BY DESC(?s) LIMIT 5",
        "(COUNT(*) AS ?n) (SUM(?p) AS ?s) (AVG(?p) AS ?v) (MIN(?p) AS ?m) (SAMPLE(?p) AS ?a) { ?x :nothing ?p }",
        "(SUM(?a) AS ?s) (MIN(?a) AS ?m) (COUNT(DISTINCT *) AS ?n) { ?x :age ?a }",
        "(AVG(-?p) AS ?v) (SUM(?p * 100) AS ?s) { :c :paid ?p }",
        "?x (COUNT(*) AS ?n) { ?x :near [] } GROUP BY ?x",
        "(COUNT(*) AS ?n) { { ?x :knows ?y } UNION { ?x :near|:likes ?y } VALUES ?k { 1 1 } }",
        "(COUNT(?x) AS ?n) { ?x :paid ?p } GROUP BY (?p > 1 AS ?large)",
        "?x ?a { ?x :age ?a } ORDER BY ?a DESC(?x)",
        "?n { ?x :age ?a OPTIONAL { ?x :name ?n } } ORDER BY DESC(?n) OFFSET 1",
        "DISTINCT ?x { ?x :paid ?p } ORDER BY DESC(?p) ?x LIMIT 2",
        "?x ?n ?a { { SELECT ?x (COUNT(*) AS ?n) { ?x :paid ?p } GROUP BY ?x ORDER BY DESC(?n) LIMIT 2 } ?x :age ?a FILTER(?n < ?a) }",
        "(?p + ?q AS ?s) (?p - ?q AS ?d) (?p * ?q * ?q AS ?m) (ABS(-(?p * ?q)) AS ?a) (FLOOR(?p * ?q) AS ?f) (CEIL(?p * ?q) AS ?c)"
        " (ROUND(?p * ?q) AS ?r) (xsd:integer(?p * ?q) AS ?i) { ?x :paid ?p VALUES ?q { 0 -1 0.05 -0.75 100 'a' UNDEF } } LIMIT 99",
        "?x (FLOOR(AVG(?p) * 100) AS ?v) (SUM(?p * ?a) AS ?s) { ?x :paid ?p ; :age ?a } GROUP BY ?x HAVING(SUM(?p) - COUNT(*) > 0)",
        "?x ?y { ?x :age ?a . ?y :age ?b FILTER(ABS(?a - ?b) > 20) } ORDER BY ?x ?y",
    ]
    for number, query in enumerate(queries):
        yield case(f"sequence-{number}", SHOP, f"SELECT {query}")


def disjunctive() -> Iterator[dict]:
    def omn(name: str, frames: str, query: str) -> dict:
        head = "Prefix: : <http://example.org/> ObjectProperty: :r ObjectProperty: :s "
        head += " ".join(f"Class: :{letter}" for letter in "ABCDE")
        return {"id": f"cases-{name}", "files": {"kb.omn": f"{head} {frames}"}, "query": PREFIXES + query}

    either = "Class: :B SubClassOf: :C or :D Class: :C SubClassOf: :E Class: :D SubClassOf: :E"
    yield omn("successor", f"Class: :A SubClassOf: :r some :B {either} Individual: :a Types: :A", "SELECT ?x { ?x :r [ a :E ] }")
    yield omn("somewhere", f"Class: :A SubClassOf: :r some :B {either} Individual: :a Types: :A", "ASK { ?x a :E }")
    yield omn("empty-domain", "Class: owl:Thing SubClassOf: :A or :B Class: :A SubClassOf: owl:Nothing Class: :B SubClassOf: not :B", "ASK { ?x a :A }")
    two = "Individual: :a Types: :r max 2, :r min 2 :B Facts: :r :b, :r :c Individual: :b DifferentFrom: :c"
    yield omn("named-witnesses", two, "SELECT ?x ?y { ?x :r ?y . ?y a :B }")
    yield omn("merged-names", "Individual: :a Types: :r max 2 Facts: :r :b, :r :c, :r :d Individual: :b Types: :A Individual: :c Types: :B Individual: :d Types: not :A and not :B", "SELECT ?x { ?x a :A , :B }")
    yield omn("pigeons", "Class: :A SubClassOf: :s some (:r min 3 and :r max 1 :B and :r max 1 (not :B)) Individual: :a Types: :A", "ASK { ?x a :A }")
    yield awkward() | {"id": "cases-awkward", "files": awkward()["files"] | {"more.ttl": PREFIXES + ":Z rdfs:subClassOf [ owl:unionOf ( :All :Talker ) ] ."}}


def large() -> Iterator[dict]:
    yield case("system-column", ":a :p :b .", "SELECT ?xmin ?ctid { ?xmin :p ?ctid }")
    yield case("long-literal", f':a :p "{"x" * 17_000_000}" .', "SELECT ?y { ?x :p ?y }")
    for name, roles in [("one-property", 1), ("many-properties", 500)]:
        axioms = (f":A{n} rdfs:subClassOf [ owl:onProperty :r{n % roles} ; owl:allValuesFrom :A{(n + 1) % 500} ] ." for n in range(500))
        yield case(f"cycle-{name}", "\n".join(axioms) + ":a a :A0 ; :r0 :b .", "SELECT ?x { ?x a :A1 }")


def stratified(seed: int) -> dict:
    """Each predicate reads those of its level, and negates only those of earlier ones."""
    pick = random.Random(seed)
    people = [f":i{number}" for number in range(6)]
    facts = [f"{pick.choice(people)} {pick.choice([':r', ':s'])} {pick.choice(people)} ." for _ in range(14)]
    facts += [f"{pick.choice(people)} a {pick.choice([':A', ':B'])} ." for _ in range(6)]
    facts += pick.sample([":A rdfs:subClassOf :B .", ":r a owl:TransitiveProperty .", ":s rdfs:range :A .", ":i0 owl:sameAs :i1 ."], 2)
    known, rules = [(":A", 1), (":B", 1), (":r", 2), (":s", 2)], []

    def atom(predicate: tuple[str, int], terms: list[str]) -> str:
        chosen = [pick.choice(people if not terms or pick.random() < 0.07 else terms) for _ in range(predicate[1])]
        return f"{predicate[0]}({', '.join(chosen)})"

    for level in range(3):
        own = [(f"p{level}{letter}", pick.randint(1, 3)) for letter in "ab"] if level < 2 else [(":out", 2)]
        for number, head in enumerate(own * 3):
            sources = known + own * 2 if number >= len(own) else known[-4:]
            body = [atom(pick.choice(sources), ["?x", "?y", "?z"]) for _ in range(pick.randint(1, 2))]
            bound = sorted(set(re.findall(r"\?\w", " ".join(body))))
            body += [f"not {atom(pick.choice(known), bound)}"] * (pick.random() < 0.5)
            rules.append(f"{atom(head, bound)} :- {', '.join(body)} .")
        known += own
    return case(f"stratified-{seed}", "\n".join(facts), "SELECT ?x ?y { ?x :out ?y }", "\n".join(rules))


def suite(name: str, only: str = "", is_horn: bool = True) -> Iterator[dict]:
    """The Horn cases of a conformance suite, or the others, where the suites are at hand."""
    for file in (SUITES / name).glob("cases.jsonl*"):
        with (gzip.open if file.suffix == ".gz" else open)(file, "rt", encoding="utf-8") as lines:
            for entry in map(json.loads, lines):
                if (entry["logic"] == "horn") == is_horn and "exit" not in entry["expect"] and re.match(only, entry["id"]):
                    inputs = [str(file.parent / path) for path in entry.get("inputs", [])]
                    yield entry | {"id": f"{name}/{entry['id']}", "inputs": inputs}
