//! The SPARQL 1.1 Protocol endpoint and the query page.
//!
//! One thread speaks HTTP (`connection`), decides who may ask (`access`) and reads what they ask
//! (`parameters`). All that depends on a query's size is done by `workers`, within a budget,
//! unless the same request has just proved quick.

mod access;
mod client;
mod connection;
mod negotiate;
mod page;
mod parameters;
mod protocol;
mod reply;
mod workers;

pub use access::Access;

use crate::{Options, Reasoner};
use hyper::body::Incoming;
use hyper::{Method, Request, StatusCode, header};
use parameters::Parameters;
use reply::{Refusal, Reply};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::net::TcpListener;
use std::num::NonZeroUsize;
use std::time::Duration;
use workers::Workers;

const ENDPOINT: &str = "/sparql";
const METHODS: &str = "GET, HEAD, POST, OPTIONS";

/// The limits on requests.
#[derive(Clone, Copy)]
pub struct Limits {
    /// For one request, with its wait for a worker.
    pub time: Duration,
    /// For one request, with its response.
    pub memory: usize,
    pub body_bytes: usize,
    /// How many requests are worked on at once.
    pub workers: usize,
    /// How many threads one of them may use.
    pub threads: usize,
}

/// The loaded input that is served.
#[derive(Clone, Copy)]
pub struct Dataset {
    pub reasoner: &'static Reasoner,
    pub statements: u64,
}

/// An HTTP server for one dataset.
pub struct Server {
    dataset: Dataset,
    access: Access,
    limits: Limits,
    workers: Workers,
    hasher: RandomState,
}

impl Server {
    pub fn new(dataset: Dataset, access: Access, limits: Limits) -> crate::Result<Self> {
        Ok(Self {
            dataset,
            access,
            limits,
            workers: Workers::start(limits)?,
            hasher: RandomState::new(),
        })
    }

    /// Serves until the process is interrupted. Calls `ready` once that would be a clean end.
    pub fn run(self, listener: TcpListener, ready: impl FnOnce() + Send) -> io::Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        // A pool of one gives quick queries a worker's stack, and keeps their parallel steps in place.
        let pool = Options { threads: Some(NonZeroUsize::MIN), ..Options::default() }.pool();
        let serve = || runtime.block_on(connection::serve(self.into(), listener, ready));
        pool.map_err(io::Error::other)?.install(serve)
    }

    async fn respond(&self, request: Request<Incoming>) -> Reply {
        let (mut reply, origin) = match self.access.admit(request.headers()) {
            Ok(origin) => (self.route(request).await.unwrap_or_else(Refusal::reply), origin),
            Err(refusal) => (refusal.reply(), None),
        };
        access::label(reply.headers_mut(), origin);
        reply
    }

    async fn route(&self, request: Request<Incoming>) -> Result<Reply, Refusal> {
        let (head, body) = request.into_parts();
        let (path, dataset) = (head.uri.path(), self.dataset);
        if ![Method::GET, Method::HEAD, Method::POST].contains(&head.method) {
            let mut reply = match head.method {
                Method::OPTIONS => access::preflight(),
                _ => Refusal::new(StatusCode::METHOD_NOT_ALLOWED, "use GET or POST").reply(),
            };
            reply.headers_mut().insert(header::ALLOW, header::HeaderValue::from_static(METHODS));
            return Ok(reply);
        }
        if let Some(asset) = page::asset(path) {
            return Ok(asset);
        }
        let view = page::view(path);
        if view.is_none() && path != ENDPOINT {
            let message = format!("nothing is here; the endpoint is {ENDPOINT}, and the page is /");
            return Err(Refusal::new(StatusCode::NOT_FOUND, message));
        }
        let parameters = Parameters::read(&head, body, self.limits).await?;
        let accept = negotiate::Accept::of(&head.headers);
        match view {
            Some(view) => self.workers.run(move |budget| view(dataset, &parameters, budget)).await,
            None if head.method != Method::POST && head.uri.query().is_none_or(str::is_empty) => {
                protocol::describe(&head.headers, &accept)
            }
            None => {
                let request = self.hasher.hash_one(&parameters);
                let work = move |budget: &_| {
                    protocol::answer(dataset.reasoner, &parameters, &accept, budget)
                };
                self.workers.run_again(request, work).await
            }
        }
    }
}
