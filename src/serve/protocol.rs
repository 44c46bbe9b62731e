//! The query operation and the service description.

use super::ENDPOINT;
use super::negotiate::{Accept, FOR_ROWS, FOR_TRIPLES};
use super::parameters::Parameters;
use super::reply::{self, Refusal, Reply, add_header};
use crate::api::shell::{Budget, reason_lines, write_triples};
use crate::{Format, Reasoner, Verdict};
use hyper::StatusCode;
use hyper::header::{self, HeaderMap};
use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, NamedNode, Triple};
use std::time::Instant;

const REASONS_IN_HEADERS: usize = 5;
const SD: &str = "http://www.w3.org/ns/sparql-service-description#";
const FORMATS: [&str; 7] = [
    "SPARQL_Results_JSON",
    "SPARQL_Results_XML",
    "SPARQL_Results_CSV",
    "SPARQL_Results_TSV",
    "Turtle",
    "N-Triples",
    "RDF_XML",
];

pub fn answer(
    reasoner: &Reasoner,
    parameters: &Parameters,
    accept: &Accept,
    budget: &Budget,
) -> Result<Reply, Refusal> {
    let start = Instant::now();
    let query = parameters.query()?;
    let offers = if query.gives_triples() { FOR_TRIPLES } else { FOR_ROWS };
    let (mut format, media_type) = accept.choose(offers)?;
    if format == Format::Csv && parameters.all("guarded")?.iter().any(|value| value != "false") {
        format = Format::GuardedCsv;
    }
    let (results, verdict) =
        reasoner.query_in(&query, &parameters.scope()?, budget)?.with_verdict();
    let time = format!("query;dur={:.3}", start.elapsed().as_secs_f64() * 1e3);
    let prefixes = reasoner.prefixes();
    if let Some(message) = results.obstacle_to(format) {
        return Err(Refusal::new(StatusCode::NOT_ACCEPTABLE, message));
    }
    let body = reply::written(budget, |out| results.write_with_prefixes(format, prefixes, out))?;

    let mut reply = reply::with_body(media_type, body);
    add_header(&mut reply, "server-timing", &time);
    add_header(&mut reply, "hornpipe-verdict", keyword(&verdict));
    for reason in reason_lines(&verdict).take(REASONS_IN_HEADERS) {
        add_header(&mut reply, "hornpipe-reason", &reason);
    }
    if format == Format::Csv && results.has_formula() {
        let warning = "a spreadsheet would run some cells as formulas; add guarded=true";
        add_header(&mut reply, "hornpipe-warning", warning);
    }
    Ok(reply)
}

pub fn keyword(verdict: &Verdict) -> &'static str {
    match (verdict.is_complete(), verdict.is_sound()) {
        (true, _) => "complete",
        (false, true) => "incomplete",
        (false, false) => "uncertain",
    }
}

pub fn describe(headers: &HeaderMap, accept: &Accept) -> Result<Reply, Refusal> {
    let (format, media_type) = accept.choose(FOR_TRIPLES)?;
    let host = headers.get(header::HOST).and_then(|host| host.to_str().ok());
    let endpoint = NamedNode::new(format!("http://{}{ENDPOINT}", host.unwrap_or("localhost")))
        .map_err(|_| Refusal::bad_request("the Host header names no host"))?;
    let iri = |namespace: &str, name: &str| NamedNode::new_unchecked([namespace, name].concat());
    let mut statements = vec![
        (rdf::TYPE.into_owned(), iri(SD, "Service")),
        (iri(SD, "endpoint"), endpoint),
        (iri(SD, "supportedLanguage"), iri(SD, "SPARQL11Query")),
        (iri(SD, "defaultEntailmentRegime"), iri("http://www.w3.org/ns/entailment/", "OWL-Direct")),
    ];
    let format_of = |name| (iri(SD, "resultFormat"), iri("http://www.w3.org/ns/formats/", name));
    statements.extend(FORMATS.map(format_of));
    let triple =
        |(property, value)| Triple::new(BlankNode::new_unchecked("service"), property, value);
    let (triples, prefixes) =
        (statements.into_iter().map(triple).collect(), [("sd".into(), SD.into())]);
    let body =
        reply::written(&Budget::default(), |out| write_triples(triples, format, &prefixes, out))?;
    Ok(reply::with_body(media_type, body))
}
