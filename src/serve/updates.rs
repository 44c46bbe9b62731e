//! The update operation of the SPARQL Protocol, and the Graph Store Protocol.

use super::negotiate::{Accept, FOR_TRIPLES, essence};
use super::parameters::Parameters;
use super::reply::{self, Refusal, Reply, add_header};
use crate::api::shell::{Budget, Source};
use crate::{Database, Error, Reasoner, Transaction};
use bytes::Bytes;
use hyper::{Method, StatusCode};
use oxrdf::NamedNode;
use std::path::Path;

const WARNINGS_IN_HEADERS: usize = 5;

pub fn update(
    database: &Database,
    parameters: &Parameters,
    budget: &Budget,
) -> Result<Reply, Refusal> {
    let update = parameters.update()?;
    let mut transaction = database.transaction_within(parameters.flag("plain")?, budget)?;
    transaction.update(&update).map_err(refusal)?;
    commit(transaction, StatusCode::NO_CONTENT)
}

pub fn read_graph(
    reasoner: &Reasoner,
    parameters: &Parameters,
    accept: &Accept,
    budget: &Budget,
) -> Result<Reply, Refusal> {
    let (name, (format, media_type)) = (parameters.graph()?, accept.choose(FOR_TRIPLES)?);
    let triples = reasoner.within(budget).graph(name.as_ref())?;
    if let Some(name) = name.filter(|_| triples.is_empty()) {
        return Err(missing(&name));
    } else if let Some(message) = triples.obstacle_to(format) {
        return Err(Refusal::new(StatusCode::NOT_ACCEPTABLE, message));
    }
    let body = reply::written(budget, |out| {
        triples.write_with_prefixes(format, reasoner.prefixes(), out)
    })?;
    Ok(reply::with_body(media_type, body))
}

/// The body of a PUT or a POST, named so that its extension tells its syntax.
pub fn document(media_type: &str, body: Bytes) -> Result<Source, Refusal> {
    let name = match essence(media_type) {
        "text/turtle" | "application/x-turtle" => "request.ttl",
        "application/n-triples" | "text/plain" => "request.nt",
        "application/rdf+xml" => "request.rdf",
        "application/ld+json" => "request.jsonld",
        _ => {
            let message = "send text/turtle, application/n-triples, application/rdf+xml or application/ld+json";
            return Err(Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, message));
        }
    };
    Ok(Source::reader(Path::new(name), std::io::Cursor::new(body)))
}

/// PUT replaces the graph with the document, POST adds it, and DELETE has none.
pub fn write_graph(
    database: &Database,
    method: &Method,
    name: Option<&NamedNode>,
    document: Option<Source>,
    budget: &Budget,
) -> Result<Reply, Refusal> {
    let mut transaction = database.transaction_within(false, budget)?;
    let existed = transaction.has_graph(name)?;
    if method != Method::POST {
        transaction.clear_graph(name)?;
    }
    match (document, name) {
        (Some(document), _) => transaction.add_to_graph(name, document)?,
        (None, Some(name)) if !existed => return Err(missing(name)),
        (None, _) => {}
    }
    commit(transaction, if existed { StatusCode::NO_CONTENT } else { StatusCode::CREATED })
}

fn commit(transaction: Transaction, status: StatusCode) -> Result<Reply, Refusal> {
    let (commit, mut reply) = (transaction.commit().map_err(refusal)?, Reply::default());
    *reply.status_mut() = status;
    add_header(&mut reply, "hornpipe-inserted", &commit.inserted.to_string());
    add_header(&mut reply, "hornpipe-deleted", &commit.deleted.to_string());
    for fact in commit.warnings().take(WARNINGS_IN_HEADERS) {
        add_header(&mut reply, "hornpipe-warning", &format!("this fact still follows: {fact}"));
    }
    Ok(reply)
}

/// Here an inconsistency is the request's fault.
fn refusal(error: Error) -> Refusal {
    match error {
        Error::Inconsistent(clash) => Refusal::new(
            StatusCode::CONFLICT,
            format!("the update is refused, as it leaves an inconsistency\n{clash}"),
        ),
        other => other.into(),
    }
}

fn missing(name: &NamedNode) -> Refusal {
    Refusal::new(StatusCode::NOT_FOUND, format!("there is no graph {name}"))
}
