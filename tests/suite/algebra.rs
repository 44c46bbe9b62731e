//! The algebra against a plain evaluator, and at sizes where it works in batches and on threads.

use crate::support::{PREFIXES, answer, load, load_with, parse, rows};
use fastrand::Rng;
use hornpipe::oxrdf::Dataset;
use hornpipe::{Format, Options, Reasoner};
use spareval::{QueryEvaluator, QueryResults};
use std::ops::ControlFlow;

fn named_only() -> Options {
    let mut options = Options::default();
    options.named_only = true;
    options
}

/// Draws queries over all operators.
struct Generator {
    rng: Rng,
    results: usize,
}

impl Generator {
    fn pick(&mut self, choices: &'static str) -> &'static str {
        self.rng.choice(choices.split(' ').collect::<Vec<_>>()).unwrap()
    }

    fn variable(&mut self) -> &'static str {
        self.pick("?a ?a ?b ?b ?c ?d")
    }

    fn node(&mut self) -> &'static str {
        if self.rng.u8(..6) == 0 { self.pick(":i0 :i1 :i2") } else { self.variable() }
    }

    fn several(
        &mut self,
        counts: std::ops::Range<usize>,
        draw: impl Fn(&mut Self) -> String,
    ) -> Vec<String> {
        (0..self.rng.usize(counts)).map(|_| draw(self)).collect()
    }

    /// The reference drops the duplicates of an alternative, so one stands only under a closure.
    fn path(&mut self, depth: u8) -> String {
        match self.rng.u8(..if depth == 0 { 2 } else { 7 }) {
            0 | 1 => self.pick(":p :q ^:p ^:q").into(),
            2 => format!("({}/{})", self.path(depth - 1), self.path(depth - 1)),
            3 => format!("({}|{})", self.path(depth - 1), self.path(depth - 1)),
            4 => format!("(^({}))", self.path(depth - 1)),
            _ => format!("({}){}", self.path(depth - 1), self.pick("+ * ?")),
        }
    }

    fn triple(&mut self) -> String {
        match self.rng.u8(..12) {
            0 => format!("{} a {} .", self.node(), self.pick(":A :B")),
            1 | 2 => format!("{} {} {} .", self.node(), self.pick(":n :s"), self.pick("?c ?d ?e")),
            3 => format!("{} {} [] .", self.node(), self.pick(":p :q/:p :p/:n")),
            4 => format!("{} (:p/{})+ {} .", self.node(), self.path(2), self.node()),
            5 => format!(
                "{0} :q [] . {0} ({1}){2} {3} .",
                self.variable(),
                self.path(1),
                self.pick("* ?"),
                self.node()
            ),
            _ => format!("{} {} {} .", self.node(), self.pick(":p :q"), self.node()),
        }
    }

    fn value(&mut self, depth: u8) -> String {
        match self.rng.u8(..if depth == 0 { 3 } else { 8 }) {
            0 | 1 => self.pick("?a ?b ?c ?d ?e ?e").into(),
            2 => self.pick("0 1 2 1.5 :i1 'x' 'yz'").into(),
            3 => format!(
                "({} {} {})",
                self.value(depth - 1),
                self.pick("+ -"),
                self.value(depth - 1)
            ),
            4 => format!("COALESCE({}, {})", self.value(depth - 1), self.value(depth - 1)),
            5 => format!(
                "IF({}, {}, {})",
                self.condition(depth - 1, false),
                self.value(depth - 1),
                self.value(depth - 1)
            ),
            _ => format!("{}({})", self.pick("STR STRLEN UCASE ABS"), self.value(depth - 1)),
        }
    }

    fn condition(&mut self, depth: u8, with_tests: bool) -> String {
        match self.rng.u8(..if depth == 0 {
            4
        } else if with_tests {
            9
        } else {
            6
        }) {
            0 => format!("{}BOUND({})", self.pick("! "), self.variable()),
            1 => format!("({} {} {})", self.value(depth.min(1)), self.pick("= !="), self.value(0)),
            2 => format!(
                "({} {} {})",
                self.value(depth.min(1)),
                self.pick("< >"),
                self.pick("1 2.5 'y'")
            ),
            3 => format!(
                "({} {} (:i0, :i2, {}))",
                self.variable(),
                self.pick("IN IN NOT\tIN"),
                self.pick("'x' 1 :i0")
            ),
            4 | 5 => format!(
                "({} {} {})",
                self.condition(depth - 1, with_tests),
                self.pick("&& ||"),
                self.condition(depth - 1, with_tests)
            ),
            _ => {
                let triples = self.several(1..3, Self::triple).concat();
                let filter = self
                    .several(0..2, |it| format!("FILTER({})", it.condition(depth - 1, true)))
                    .concat();
                format!("{} EXISTS {{ {triples} {filter} }}", self.pick("NOT "))
            }
        }
    }

    fn new_variable(&mut self) -> String {
        self.results += 1;
        format!("?r{}", self.results)
    }

    fn element(&mut self, depth: u8) -> String {
        match self.rng.u8(..if depth == 0 { 5 } else { 14 }) {
            0..3 => self.triple(),
            3 => format!("FILTER({})", self.condition(2, true)),
            4 => format!(
                "VALUES (?a ?{}) {{ (:i0 UNDEF) (:i1 :i2) ({} 1) }}",
                self.pick("b c e"),
                self.pick(":i1 UNDEF")
            ),
            5..8 => format!("OPTIONAL {}", self.group(depth - 1)),
            8 => format!("MINUS {}", self.group(depth - 1)),
            9 => format!("{} UNION {}", self.group(depth - 1), self.group(depth - 1)),
            10 => self.group(depth - 1),
            11 => format!("{{ ?a :p ?b BIND({} AS {}) }}", self.value(2), self.pick("?c ?d ?e")),
            12 => format!("BIND({} AS {})", self.value(2), self.new_variable()),
            _ => format!("{{ {} }}", self.select(depth - 1)),
        }
    }

    fn group(&mut self, depth: u8) -> String {
        format!("{{ {} {} }}", self.triple(), self.several(0..3, |it| it.element(depth)).join(" "))
    }

    fn select(&mut self, depth: u8) -> String {
        let (pattern, shown) = (self.group(depth), self.pick("?a ?b ?a\t?b ?a\t?c ?d\t?e\t?a"));
        match self.rng.u8(..8) {
            0 | 1 => format!("SELECT * {pattern}"),
            2 => format!("SELECT {shown} {pattern}"),
            3 => format!("SELECT DISTINCT {shown} {pattern}"),
            4 => {
                let (shown, slice) = ("?a ?b", self.pick("LIMIT\t2 OFFSET\t1\tLIMIT\t4"));
                format!(
                    "SELECT {} {shown} {{ ?a :p ?b {pattern} }} ORDER BY DESC(?b) ?a {slice}",
                    self.pick("DISTINCT ")
                )
            }
            5 => format!("SELECT (COUNT(*) AS {}) {pattern}", self.new_variable()),
            _ => {
                let calls = "COUNT(*) COUNT(?c) COUNT(DISTINCT\t?b) SUM(?f) MIN(?f) MAX(?f) SUM(DISTINCT\t?f) SUM(?f+STRLEN(STR(?a)))";
                let aggregates = self
                    .several(1..3, |it| format!("({} AS {})", it.pick(calls), it.new_variable()))
                    .concat();
                format!(
                    "SELECT {shown} {aggregates} {{ ?a :n ?f {pattern} }} GROUP BY {shown} {}",
                    self.pick("HAVING(COUNT(*)>1)  ")
                )
            }
        }
    }

    fn data(&mut self) -> String {
        let facts = self.several(12..40, |it| {
            let individuals = ":i0 :i1 :i2 :i3 :i4";
            let (subject, (property, objects)) = (
                it.pick(individuals),
                match it.rng.u8(..9) {
                    0 => ("a", ":A :B"),
                    1 | 2 => (":n", "0 1 2 3"),
                    3 => (":s", "'x' 'yz'"),
                    _ => (it.pick(":p :q"), individuals),
                },
            );
            format!("{subject} {property} {} .", it.pick(objects))
        });
        facts.join("\n") + " :i0 :p :i1 . :i1 :q :i2 ."
    }
}

fn reference(data: &Dataset, query: &str) -> Vec<Vec<String>> {
    let query = spargebra::SparqlParser::new().parse_query(&format!("{PREFIXES}{query}")).unwrap();
    let evaluator = QueryEvaluator::new().without_optimizations();
    let Ok(QueryResults::Solutions(solutions)) = evaluator.prepare(&query).execute(data) else {
        panic!()
    };
    sorted(
        solutions
            .map(|row| row.unwrap().iter().map(|(name, term)| format!("{name}={term}")).collect()),
    )
}

fn sorted(rows: impl Iterator<Item = Vec<String>>) -> Vec<Vec<String>> {
    let mut rows: Vec<_> = rows.collect();
    rows.iter_mut().for_each(|row| row.sort());
    rows.sort();
    rows
}

#[test]
fn random_queries_give_the_rows_of_a_plain_evaluator() {
    let seeds = std::env::var("ALGEBRA_SEEDS").map_or(30, |count| count.parse().unwrap());
    let mut with_rows = 0;
    for seed in 0..seeds {
        let mut generator = Generator { rng: Rng::with_seed(seed), results: 0 };
        let turtle = generator.data();
        let quads = oxttl::TriGParser::new()
            .for_slice(&format!("{PREFIXES}{turtle}"))
            .map(Result::unwrap)
            .collect::<Vec<_>>();
        let (dataset, reasoner) = (Dataset::from_iter(quads), load_with(&turtle, &named_only()));
        for _ in 0..25 {
            let query = generator.select(2);
            let results = reasoner.query(&parse(&query)).unwrap().complete().unwrap();
            let ours = sorted(results.rows().map(|row| {
                let cells = results.variables().iter().zip(row.values());
                cells.filter_map(|(name, term)| Some(format!("{name}={}", term?))).collect()
            }));
            let theirs = reference(&dataset, &query);
            let odd = ours.iter().zip(&theirs).find(|(a, b)| a != b);
            assert!(
                ours == theirs,
                "seed {seed}: {query}\n{turtle}\n{} rows, not {}: {odd:?}",
                ours.len(),
                theirs.len()
            );
            with_rows += u64::from(!ours.is_empty());
        }
    }
    assert!(with_rows > 10 * seeds);
}

/// 6,000 people in 3 teams, each with an age and a name, who know the next one.
fn crowd(threads: usize) -> Reasoner {
    let person = |n: usize| {
        format!(
            ":p{n} :in :t{} ; :age {}.5 ; :name 'n{}' ; :knows :p{} .\n",
            n % 3,
            n % 90,
            n * 7 % 6000,
            n + 1
        )
    };
    let mut options = named_only();
    options.threads = threads.try_into().ok();
    load_with(&(0..6000).map(person).collect::<String>(), &options)
}

#[test]
fn threads_and_earlier_queries_do_not_change_a_byte() {
    let (one, many) = (crowd(1), crowd(4));
    let text = |reasoner: &Reasoner, query: &str| {
        let mut text = Vec::new();
        reasoner
            .query(&parse(query))
            .unwrap()
            .complete()
            .unwrap()
            .write(Format::Tsv, &mut text)
            .unwrap();
        String::from_utf8(text).unwrap()
    };
    for query in [
        "SELECT * { ?p :name ?n ; :age ?a OPTIONAL { ?p :knows/:age ?b FILTER(?b > 40) } BIND(CONCAT(?n, STR(?a)) AS ?c) }",
        "SELECT * { { ?p :name ?n } UNION { ?p :age ?n } ?p :in ?t } OFFSET 5000 LIMIT 3000",
        "SELECT ?t (GROUP_CONCAT(?n) AS ?all) (SUM(?a * 1e-1) AS ?s) (MIN(?n) AS ?m) { ?p :in ?t ; :name ?n ; :age ?a } GROUP BY ?t",
        "SELECT ?p { ?p :name ?n ; :in ?t } ORDER BY DESC(?t) ?n OFFSET 1990 LIMIT 20",
        "SELECT DISTINCT ?a ?t { ?p :age ?a ; :in ?t . ?q :in ?t ; :age 0.5 }",
        "SELECT * { ?p :in ?t . ?q :in ?t } OFFSET 400000 LIMIT 5",
        "SELECT (BNODE() AS ?b) { ?p :in ?t }",
    ] {
        let first = text(&one, query);
        assert!(
            first.lines().count() > 3 && first == text(&many, query) && first == text(&many, query),
            "{query}"
        );
    }
}

#[test]
fn counts_and_limits_make_no_rows() {
    let crowd = crowd(2);
    let chain = "?a :in ?t . ?b :in ?t ; :knows ?c . ?c :in ?u . ?d :in ?u . ?e :in ?u";
    let count = 5999 * 2000u64.pow(3);
    assert_eq!(
        rows(&crowd, &format!("SELECT (COUNT(*) AS ?n) {{ {chain} }}")),
        [count.to_string()]
    );
    assert_eq!(rows(&crowd, &format!("SELECT * {{ {chain} }} LIMIT 7")).len(), 7);
    let mut seen = 0;
    let verdict = crowd.stream(&parse(&format!("SELECT * {{ {chain} }}")), |_, _| {
        seen += 1;
        if seen < 10_000 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    assert!(verdict.unwrap().is_complete() && seen == 10_000);
    let (_, plan) = crowd
        .query_with_plan(&parse("SELECT ?t (COUNT(*) AS ?n) { ?p :in ?t } GROUP BY ?t"))
        .unwrap();
    assert!(plan.contains("count ?p :in ?t"), "{plan}");
}

#[test]
fn operators_on_columns_agree_with_those_on_terms() {
    let values = "0 -7 9223372036854775807 2.50 -0.5 0.000000000000000003 1e0 -0.0e0 'NaN'^^xsd:double '2'^^xsd:float
        true '' 'a' 'a'@en :a 'x'^^:t '1969-12-31T23:59:59.5-05:00'^^xsd:dateTime '2000-02-29T00:00:00'^^xsd:dateTime
        '-0044-03-15'^^xsd:date '2024-01-01+14:00'^^xsd:date UNDEF";
    let empty = load("");
    for expression in "?a+?b ?a-?b ?a*?b ?a/?b ?a=?b ?a!=?b ?a<?b ?a>=?b ?a&&?b ?a||!?b -?a ABS(?a) ROUND(?a) CEIL(?a) FLOOR(?a/?b)
        YEAR(?a) MONTH(?a) DAY(?a) HOURS(?a) MINUTES(?a) xsd:integer(?a) IF(?a,?b,1) COALESCE(?a+0,?b)".split_whitespace()
    {
        // `RAND` keeps an expression off the columns.
        let query = |expression: &str| format!("SELECT ?a ?b ?x (DATATYPE(?x) AS ?t) {{ VALUES ?a {{ {values} }} VALUES ?b {{ {values} }} BIND({expression} AS ?x) }}");
        assert_eq!(rows(&empty, &query(expression)), rows(&empty, &query(&format!("IF(RAND() < 2, {expression}, 0)"))), "{expression}");
    }
}

#[test]
fn terms_stay_as_written_and_paths_keep_duplicates() {
    let kb = load(":a :age '7'^^xsd:int ; :p :b ; :q :b . :b :age '09'^^xsd:int .");
    assert_eq!(
        rows(&kb, "SELECT ?x ?m { { SELECT (MAX(?v) AS ?m) { ?s :age ?v } } ?x :age ?m }"),
        ["b 09"]
    );
    assert_eq!(rows(&kb, "SELECT ?x { :a :p|:q ?x }"), ["b", "b"]);
    assert_eq!(rows(&kb, "SELECT ?x { :new :p* ?x }"), ["new"]);
    assert_eq!(rows(&kb, "SELECT ?x { VALUES ?x { :new :b } ?x :p? ?x }"), ["b"]);
}

#[test]
fn a_path_reaches_unnamed_individuals_or_says_that_it_may_not() {
    let kb = load(
        ":in a owl:TransitiveProperty . :s a :Spoke .
         :Spoke rdfs:subClassOf [ owl:onProperty :in ; owl:someValuesFrom :Wheel ] , [ owl:onProperty :by ; owl:someValuesFrom :Maker ] .
         :Wheel rdfs:subClassOf [ owl:onProperty :in ; owl:someValuesFrom :Bike ] .",
    );
    assert_eq!(rows(&kb, "SELECT ?x { ?x :in+ [ a :Bike ] }"), ["s"]);
    assert_eq!(rows(&kb, "SELECT ?x { ?x :by+ [] }"), ["s"]);
    assert!(!answer(&kb, "SELECT ?x { ?x (:in|:by)+ [ a :Bike ] }").1.is_complete());
}

#[test]
fn triple_terms_are_built_taken_apart_and_written() {
    let empty = load("");
    let term = "<<( :s :p 'x'@en--rtl )>>";
    assert_eq!(rows(&empty, &format!("SELECT (LANGDIR(OBJECT({term})) AS ?d) {{}}")), ["rtl"]);
    let write = |query: &str, format| {
        let mut text = Vec::new();
        empty.query(&parse(query)).unwrap().complete().unwrap().write(format, &mut text).unwrap();
        String::from_utf8(text).unwrap().replace("http://example.org/", "")
    };
    let select = format!("SELECT ?t {{ VALUES ?t {{ {term} }} }}");
    assert_eq!(write(&select, Format::Tsv), "?t\n<<( <s> <p> \"x\"@en--rtl )>>\n");
    assert!(
        write(&select, Format::Json).contains(
            r#""object":{"type":"literal","value":"x","xml:lang":"en","its:dir":"rtl"}}}"#
        )
    );
    assert!(write(&select, Format::Xml).contains("<triple><subject><uri>s</uri></subject>"));
    let built =
        write("CONSTRUCT { :s :p ?o ~ :r {| :q 1 |} } { BIND(:o AS ?o) }", Format::NTriples);
    assert!(
        built.lines().count() == 3 && built.contains("#reifies> <<( <s> <p> <o> )>> ."),
        "{built}"
    );
}

#[test]
fn a_variable_class_or_property_gives_the_same_rows_over_many_facts() {
    let facts: String =
        (0..11_000).map(|it| format!(":i{it} a :C{} ; :p :i{} . ", it % 3, it / 2)).collect();
    let data = load(&format!(
        ":C0 rdfs:subClassOf :C1 . :p rdfs:subPropertyOf :q . :i1 owl:sameAs :j . {facts}"
    ));
    for (pattern, key) in [("?s a ?o", "?o"), ("?s ?p ?o", "?p")] {
        let count = |pattern: &str| {
            rows(&data, &format!("SELECT {key} (COUNT(*) AS ?n) {{ {pattern} }} GROUP BY {key}"))
        };
        let found = count(pattern);
        assert!(found.len() > 3);
        // With a limit, the pattern is answered as a whole.
        assert_eq!(found, count(&format!("SELECT * {{ {pattern} }} LIMIT 9999999")));
    }
}

#[test]
fn names_are_sorted_by_their_text_whatever_their_endings() {
    for odd in [":n1", ":n123456789012", ":m", ":né"] {
        let mut names: Vec<_> =
            (0..700).map(|it| format!(":n{}", it * 7919 % 1000)).chain([odd.into()]).collect();
        let data = load(
            &names
                .iter()
                .enumerate()
                .map(|(at, it)| format!("{it} :p {}e{} . ", at % 3, at % 2 * 200))
                .collect::<String>(),
        );
        let sorted = data
            .query(&parse("SELECT DISTINCT ?s { ?s :p ?o } ORDER BY ?s DESC(?o) ?s"))
            .unwrap()
            .complete()
            .unwrap();
        names.sort();
        names.dedup();
        let found = sorted.rows().map(|row| {
            row.get("s").unwrap().to_string().replace("<http://example.org/", ":").replace('>', "")
        });
        assert_eq!(Vec::from_iter(found), names);
    }
}

#[test]
fn graphs_match_what_they_state() {
    let quads = format!(
        "{PREFIXES} :A rdfs:subClassOf :B . :g {{ :a a :A ; :p :b . :b :p :c }} :h {{ :d a :A }}"
    );
    let kb = Reasoner::from_texts([("kb.trig", quads)], &Options::default()).unwrap();
    assert_eq!(rows(&kb, "SELECT ?g ?x { GRAPH ?g { ?x a :A } }"), ["g a", "h d"]);
    assert_eq!(rows(&kb, "SELECT ?g ?x { GRAPH ?g { :a :p+ ?x } }"), ["g b", "g c"]);
    assert_eq!(
        rows(&kb, "SELECT * { GRAPH ?g { SELECT (COUNT(*) AS ?n) { ?s ?p ?o } } }"),
        ["g 3", "h 1"]
    );
    assert_eq!(rows(&kb, "ASK { GRAPH :g { :a a :B } }"), ["false"]);
    assert_eq!(rows(&kb, "SELECT ?x FROM :h { ?x a :B }"), ["d"]);
}
