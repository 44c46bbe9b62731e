//! The parameters of a request, from its URL and its body.

use super::Limits;
use super::negotiate::{essence, parameter};
use super::reply::Refusal;
use crate::api::shell::Scope;
use crate::{Query, Update};
use bytes::Bytes;
use http_body_util::BodyExt;
use hyper::body::Incoming;
use hyper::http::request::Parts;
use hyper::{Method, StatusCode, header};
use percent_encoding::percent_decode;
use std::cell::RefCell;
use std::collections::HashMap;
use std::time::Duration;

const BODY_TIME: Duration = Duration::from_secs(30);
/// So much of a body past the limit is read and dropped: a client that is cut off while it sends
/// never sees the refusal.
const DRAINED_BYTES: usize = 64 << 20;
/// Each worker keeps so many queries of up to this size in parsed form.
const QUERIES_KEPT: usize = 32;
const KEPT_BYTES: usize = 2 << 10;
const NO_UPDATES: &str = "this address is read-only; post updates to /update";

/// A request's raw parameters. Nothing is decoded until a worker asks for it.
#[derive(Hash)]
pub struct Parameters {
    /// The URL's query string and the posted form.
    forms: [Bytes; 2],
    /// A query or an update that was posted as it is.
    direct: Option<Bytes>,
    /// The header `Accept-Language`.
    accept_language: Option<header::HeaderValue>,
}

impl Parameters {
    /// Those of a query.
    pub async fn read(head: &Parts, incoming: Incoming, limits: Limits) -> Result<Self, Refusal> {
        let posted = match head.method {
            Method::POST => Some(body(incoming, limits.body_bytes, "--max-query-size").await?),
            _ => None,
        };
        Self::of(head, posted, "application/sparql-query", limits)
    }

    /// A body must be a form, or have the media type `direct`.
    pub fn of(
        head: &Parts,
        body: Option<Bytes>,
        direct: &str,
        limits: Limits,
    ) -> Result<Self, Refusal> {
        let url = Bytes::copy_from_slice(head.uri.query().unwrap_or_default().as_bytes());
        if url.len() > limits.body_bytes {
            return Err(too_large(StatusCode::URI_TOO_LONG, limits.body_bytes, "--max-query-size"));
        }
        let accept_language = head.headers.get(header::ACCEPT_LANGUAGE).cloned();
        let with = |form, direct| Ok(Self { forms: [url, form], direct, accept_language });
        let Some(body) = body else { return with(Bytes::new(), None) };
        let media_type = media_type(head);
        let unsupported =
            |message: &str| Err(Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, message));
        match essence(&media_type) {
            _ if parameter(&media_type, "charset").is_some_and(|charset| charset != "utf-8") => {
                unsupported("the charset must be UTF-8")
            }
            "application/x-www-form-urlencoded" => with(body, None),
            given if given == direct => with(Bytes::new(), Some(body)),
            "application/sparql-update" => Err(Refusal::bad_request(NO_UPDATES)),
            _ => unsupported(&format!("post {direct} or application/x-www-form-urlencoded")),
        }
    }

    pub fn all(&self, name: &str) -> Result<Vec<String>, Refusal> {
        let pairs = self.forms.iter().flat_map(|form| form.split(|&byte| byte == b'&'));
        let values = pairs.filter_map(|pair| {
            let mut parts = pair.splitn(2, |&byte| byte == b'=');
            let is_wanted = percent_decode(parts.next()?).eq(name.bytes());
            is_wanted.then(|| parts.next().unwrap_or_default())
        });
        let decode = |value: &[u8]| {
            let spaced: Vec<_> = value.iter().map(|&b| if b == b'+' { b' ' } else { b }).collect();
            text(percent_decode(&spaced).collect(), name)
        };
        values.map(decode).collect()
    }

    pub fn flag(&self, name: &str) -> Result<bool, Refusal> {
        match self.all(name)?.last().map_or("", String::as_str) {
            "true" | "1" => Ok(true),
            "false" | "0" | "" => Ok(false),
            _ => Err(Refusal::bad_request(format!("`{name}` takes true or false"))),
        }
    }

    fn graphs(&self, name: &str) -> Result<Vec<oxrdf::NamedNode>, Refusal> {
        let fault = |error| Refusal::bad_request(format!("`{name}` is not an IRI: {error}"));
        // Forms send the field even when it is left blank.
        let given = self.all(name)?.into_iter().filter(|graph| !graph.is_empty());
        given.map(|graph| oxrdf::NamedNode::new(graph).map_err(fault)).collect()
    }

    /// The graph that a request of the Graph Store Protocol names; `None` for the default one.
    pub fn graph(&self) -> Result<Option<oxrdf::NamedNode>, Refusal> {
        let mut named = self.graphs("graph")?;
        match named.len() + self.all("default")?.len() {
            1 => Ok(named.pop()),
            _ => Err(Refusal::bad_request("name one graph, with ?graph=IRI or ?default")),
        }
    }

    pub fn update(&self) -> Result<Update, Refusal> {
        let update =
            Update::with_open_prefixes(&self.only("update")?, std::path::Path::new("update"))?;
        let (default, named) =
            (self.graphs("using-graph-uri")?, self.graphs("using-named-graph-uri")?);
        Ok(if default.is_empty() && named.is_empty() {
            update
        } else {
            update.with_dataset(default, named)
        })
    }

    /// The text of the query or the update.
    fn only(&self, name: &str) -> Result<String, Refusal> {
        let mut texts = self.all(name)?;
        texts.extend(self.direct.as_ref().map(|body| text(body.to_vec(), name)).transpose()?);
        match (texts.pop(), texts.is_empty()) {
            (Some(text), true) => Ok(text),
            (None, _) => Err(Refusal::bad_request(format!("the parameter `{name}` is missing"))),
            _ => Err(Refusal::bad_request(format!("a request takes only one {name}"))),
        }
    }

    pub fn scope(&self) -> Result<Scope, Refusal> {
        Ok(Scope {
            plain: self.flag("plain")?,
            default_graphs: self.graphs("default-graph-uri")?,
            named_graphs: self.graphs("named-graph-uri")?,
        })
    }

    /// The languages that the client reads, the best first.
    pub fn languages(&self) -> Vec<&str> {
        const MOST: usize = 16;
        let header = self.accept_language.as_ref().and_then(|value| value.to_str().ok());
        let weight = |range| parameter(range, "q").map_or(1.0, |it| it.parse().unwrap_or(0.0_f32));
        let ranges = header.into_iter().flat_map(|it| it.split(',')).take(MOST);
        let mut ranges: Vec<_> = ranges.filter(|range| weight(*range) > 0.0).collect();
        ranges.sort_by(|left, right| weight(*right).total_cmp(&weight(*left)));
        ranges.into_iter().map(essence).collect()
    }

    pub fn query(&self) -> Result<Query, Refusal> {
        if !self.all("update")?.is_empty() {
            return Err(Refusal::bad_request(NO_UPDATES));
        }
        Ok(parse(&self.only("query")?)?)
    }
}

/// Clients repeat themselves, and a small query takes longer to parse than to answer.
fn parse(text: &str) -> crate::Result<Query> {
    thread_local!(static RECENT: RefCell<HashMap<String, Query>> = RefCell::default());
    if let Some(query) = RECENT.with_borrow(|recent| recent.get(text).cloned()) {
        return Ok(query);
    }
    let query = Query::with_open_prefixes(text, std::path::Path::new("query"))?;
    if text.len() <= KEPT_BYTES {
        RECENT.with_borrow_mut(|recent| {
            if recent.len() == QUERIES_KEPT {
                recent.clear();
            }
            recent.insert(text.into(), query.clone());
        });
    }
    Ok(query)
}

fn text(bytes: Vec<u8>, name: &str) -> Result<String, Refusal> {
    String::from_utf8(bytes).map_err(|_| Refusal::bad_request(format!("`{name}` is not UTF-8")))
}

/// In lower case.
pub fn media_type(head: &Parts) -> String {
    let media_type = head.headers.get(header::CONTENT_TYPE).and_then(|it| it.to_str().ok());
    media_type.unwrap_or_default().to_ascii_lowercase()
}

/// `flag` is the one that raises the limit.
pub async fn body(body: Incoming, limit: usize, flag: &str) -> Result<Bytes, Refusal> {
    let late = |_| Refusal::new(StatusCode::REQUEST_TIMEOUT, "the body came too slowly");
    tokio::time::timeout(BODY_TIME, collect(body, limit, flag)).await.map_err(late)?
}

async fn collect(mut body: Incoming, limit: usize, flag: &str) -> Result<Bytes, Refusal> {
    let (mut bytes, mut size) = (Vec::new(), 0);
    while size <= limit.saturating_add(DRAINED_BYTES)
        && let Some(frame) = body.frame().await
    {
        let broken = |error| Refusal::bad_request(format!("the body cannot be read: {error}"));
        let data = frame.map_err(broken)?.into_data().unwrap_or_default();
        size += data.len();
        if size <= limit {
            bytes.extend_from_slice(&data);
        }
    }
    if size > limit {
        Err(too_large(StatusCode::PAYLOAD_TOO_LARGE, limit, flag))
    } else {
        Ok(bytes.into())
    }
}

fn too_large(status: StatusCode, limit: usize, flag: &str) -> Refusal {
    let message =
        format!("the request passes the size limit of {limit} bytes; raise it with {flag}");
    Refusal::new(status, message)
}
