//! The export to Nemo, with RDF terms as its own values.

use super::program::{Dialect, ExportProgram, TextCheck};
use crate::datalog::{PredicateId, Term};
use crate::term::decode;
use std::borrow::Cow;

const XSD: &str = "http://www.w3.org/2001/XMLSchema#";
const BLANK: &str = "urn:hornpipe:blank:";
const VERBATIM: &str = "urn:hornpipe:verbatim:";

/// The datatypes whose literals Nemo turns into numbers or truth values.
const CONVERTED: &str = "boolean decimal double float integer long int short byte \
    nonNegativeInteger positiveInteger nonPositiveInteger negativeInteger \
    unsignedLong unsignedInt unsignedShort unsignedByte";

pub const USAGE: &str = "    nmo program.rls

This writes `results/answer.tsv` and `results/inconsistent.tsv`. A relation without columns has the \
row `true` if it holds. A literal that Nemo would respell, such as `\"01\"^^xsd:integer`, has \
`urn:hornpipe:verbatim:` before its datatype.";

/// Hides the datatype of a literal that Nemo would respell, merge with another, or drop.
pub fn verbatim(text: &str) -> Cow<'_, str> {
    let typed =
        text.strip_suffix('>').and_then(|text| text.strip_prefix('"')?.rsplit_once("\"^^<"));
    let Some((spelling, datatype)) = typed else { return text.into() };
    let is_kept = match datatype.strip_prefix(XSD) {
        Some("integer") => {
            spelling.parse::<i64>().is_ok_and(|number| number.to_string() == spelling)
        }
        Some("boolean") => ["true", "false"].contains(&spelling),
        Some(name) => !CONVERTED.split(' ').any(|converted| converted == name),
        None => !datatype.starts_with(VERBATIM),
    };
    if is_kept && !spelling.contains(is_awkward) {
        return text.into();
    }
    format!("\"{}\"^^<{VERBATIM}{datatype}>", percent_encoded(spelling)).into()
}

/// Gives a blank node an IRI.
pub fn named(text: &str) -> Cow<'_, str> {
    text.strip_prefix("_:").map_or(text.into(), |label| format!("<{BLANK}{label}>").into())
}

/// The strings of Nemo's programs have no escapes.
fn is_awkward(character: char) -> bool {
    matches!(character, '"' | '\\') || character.is_ascii_control()
}

pub fn is_simple_string(text: &str) -> bool {
    let string = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    string.is_some_and(|string| !string.contains(is_awkward))
}

fn percent_encoded(text: &str) -> String {
    let encode = |c: char| {
        if is_awkward(c) || c == '%' { format!("%{:02X}", u32::from(c)) } else { c.into() }
    };
    text.chars().map(encode).collect()
}

struct Nemo<'a>(&'a ExportProgram);

fn constant(text: &str) -> String {
    if text.is_empty() {
        return "\"\"".into();
    }
    if text.ends_with('>') {
        return verbatim(&text.replace('\0', "\\u0000")).into();
    }
    let oxrdf::Term::Literal(literal) = decode(text) else { return named(text).into() };
    let string = match literal.value() {
        value if value.contains(is_awkward) => format!("URIDECODE(\"{}\")", percent_encoded(value)),
        value => format!("\"{value}\""),
    };
    // Nemo takes the hyphen of a tag for a minus.
    literal.language().map_or_else(|| string.clone(), |tag| format!("STRLANG({string}, \"{tag}\")"))
}

impl Dialect for Nemo<'_> {
    const COMMENT: &'static str = "%";
    const NOT: &'static str = "~";

    fn term(&self, term: Term) -> String {
        match term {
            Term::Variable(variable) => format!("?{variable}"),
            Term::Constant(id) => constant(&self.0.terms.text(id)),
        }
    }

    fn check(&self, check: TextCheck) -> String {
        match check {
            TextCheck::Distinct(left, right) => {
                format!("{} != {}", self.term(left), self.term(right))
            }
            TextCheck::NotAfter(left, right) => {
                format!("COMPARE(STR({}), STR({})) <= 0", self.term(left), self.term(right))
            }
            TextCheck::IsIri(term) => {
                format!("isIri({0}), NOT(STRSTARTS(STR({0}), \"{BLANK}\"))", self.term(term))
            }
            TextCheck::NotLiteral(term) => format!("OR(isIri({0}), isNull({0}))", self.term(term)),
        }
    }

    fn atom(&self, predicate: PredicateId, terms: &[String]) -> String {
        let terms = if terms.is_empty() { "true".into() } else { terms.join(", ") };
        format!("{}({terms})", self.0.name(predicate))
    }

    fn clause(&self, head: &str, body: &[String]) -> String {
        if body.is_empty() {
            format!("{head} .")
        } else {
            format!("{head} :- {} .", body.join(", "))
        }
    }
}

/// Nemo reads these as functions, in any case.
pub fn reserves(name: &str) -> bool {
    let functions = "true false abs and bitand bitor bitshl bitshr bitshru bitxor ceil compare concat \
        contains cos datatype double float floor fullstr int iri isdouble isfloat isinteger isiri \
        isnull isnumeric isstring lang langmatches lcase levenshtein log luka max min not or pow prod \
        rand regex rem replace round sin sqrt str strafter strbefore strdt strends strlang strlen \
        strrev strstarts substr substring sum tan trim trimend trimstart ucase uridecode uriencode \
        uuid struuid now year month day hours minutes seconds timezone tz md5 sha1 sha256 sha384 sha512";
    functions.split(' ').any(|function| function == name)
}

pub fn print(program: &ExportProgram) -> String {
    let mut out = program.opening("%")
        + "\n% the facts; those of IRIs and simple strings are in TSV, which loads faster\n";
    out += "@import triple :- ntriples{resource = \"facts.nt\"} .\n";
    out += "@import triple :- tsv{resource = \"facts.tsv\", format = (any, any, any), quoting = false, ignore_headers = true} .\n";
    if program.has_lookup() {
        out += "@import lookup :- ntriples{resource = \"lookup.nt\"} .\n";
    }
    out += &program.print(&Nemo(program));
    for stratum in program.strata.iter().filter(|stratum| stratum.clauses.is_empty()) {
        let relation = stratum.relations[0];
        let terms =
            (0..program.arity(relation)).map(|column| Nemo(program).term(Term::numbered(column)));
        let atom = Nemo(program).atom(relation, &terms.collect::<Vec<_>>());
        out += &format!("\n% nothing derives this; the rule declares it\n{atom} :- {atom} .\n");
    }
    out + "\n@export answer :- tsv{} .\n@export inconsistent :- tsv{} .\n"
}
