//! The SPARQL 1.1 Protocol endpoint and the query page.
//!
//! One thread speaks HTTP (`connection`), decides who may ask (`access`) and reads what they ask
//! (`parameters`). All that depends on a query's size is done by `workers`, within a budget,
//! unless the same request has just proved quick.

mod access;
mod client;
mod connection;
mod endpoint;
mod negotiate;
mod page;
mod parameters;
mod protocol;
mod reply;
mod updates;
mod workers;

use crate::api::shell::Budget;
use crate::{Database, Options, Reasoner};
use access::Access;
pub use endpoint::{Endpoint, EndpointOptions, TokenFault, is_local};
use hyper::body::Incoming;
use hyper::http::request::Parts;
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
const UPDATE: &str = "/update";
const STORE: &str = "/store";
const METHODS: &str = "GET, HEAD, POST, OPTIONS";
const STORE_METHODS: &str = "GET, HEAD, PUT, POST, DELETE, OPTIONS";

/// The limits on requests.
#[derive(Clone, Copy)]
pub struct Limits {
    /// For one request, with its wait for a worker.
    pub time: Duration,
    /// For one request, with its response.
    pub memory: usize,
    pub body_bytes: usize,
    /// For the body of an update or a graph.
    pub update_bytes: usize,
    /// How many requests are worked on at once.
    pub workers: usize,
    /// How many threads one of them may use.
    pub threads: usize,
}

/// What is served.
pub enum Dataset {
    Fixed(Box<Reasoner>),
    /// It takes updates.
    Database(Database),
}

impl Dataset {
    /// The latest state, which one request sees from start to end.
    pub fn reasoner(&self) -> Reasoner {
        match self {
            Self::Fixed(reasoner) => Reasoner::clone(reasoner),
            Self::Database(database) => database.reasoner(),
        }
    }
}

/// An HTTP server for one dataset.
pub struct Server {
    dataset: Dataset,
    access: Access,
    limits: Limits,
    workers: Workers,
    hasher: RandomState,
    /// Updates wait for their turn here, where they keep no worker from the queries.
    turn: tokio::sync::Mutex<()>,
}

impl Server {
    fn new(dataset: Dataset, access: Access, limits: Limits) -> crate::Result<Self> {
        Ok(Self {
            dataset,
            access,
            limits,
            workers: Workers::start(limits)?,
            hasher: RandomState::new(),
            turn: Default::default(),
        })
    }

    fn run<F: Future<Output = ()>>(
        self,
        listener: TcpListener,
        end: impl FnOnce() -> io::Result<F> + Send,
    ) -> io::Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        // A pool of one gives quick queries a worker's stack, and keeps their parallel steps in place.
        let pool = Options { threads: Some(NonZeroUsize::MIN), ..Options::default() }.pool();
        let serve = || runtime.block_on(connection::serve(self.into(), listener, end));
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
        let (path, method) = (head.uri.path(), head.method.as_str());
        let methods = match path {
            UPDATE => "POST, OPTIONS",
            STORE => STORE_METHODS,
            _ => METHODS,
        };
        if head.method == Method::OPTIONS || !methods.split(", ").any(|it| it == method) {
            let mut reply = match head.method {
                Method::OPTIONS => access::preflight(),
                _ => Refusal::new(StatusCode::METHOD_NOT_ALLOWED, format!("use one of {methods}"))
                    .reply(),
            };
            reply.headers_mut().insert(header::ALLOW, header::HeaderValue::from_static(methods));
            return Ok(reply);
        }
        if path == UPDATE || path == STORE && !head.method.is_safe() {
            return self.write(&head, body).await;
        }
        if let Some(asset) = page::asset(path) {
            return Ok(asset);
        }
        let view = page::view(path);
        if view.is_none() && path != ENDPOINT && path != STORE {
            let message = format!("nothing is here; the endpoint is {ENDPOINT}, and the page is /");
            return Err(Refusal::new(StatusCode::NOT_FOUND, message));
        }
        let parameters = Parameters::read(&head, body, self.limits).await?;
        let accept = negotiate::Accept::of(&head.headers);
        let reasoner = self.dataset.reasoner();
        match view {
            Some(view) => {
                let needs_token = self.access.token.is_some();
                let work = move |budget: &_| {
                    view(page::Served { reasoner: &reasoner, needs_token }, &parameters, budget)
                };
                self.workers.run(work).await
            }
            None if path == STORE => {
                self.workers
                    .run(move |budget| updates::read_graph(&reasoner, &parameters, &accept, budget))
                    .await
            }
            None if head.method != Method::POST && head.uri.query().is_none_or(str::is_empty) => {
                protocol::describe(&head.headers, &accept)
            }
            None => {
                let request = self.hasher.hash_one(&parameters);
                let work =
                    move |budget: &_| protocol::answer(&reasoner, &parameters, &accept, budget);
                self.workers.run_again(request, work).await
            }
        }
    }

    async fn write(&self, head: &Parts, body: Incoming) -> Result<Reply, Refusal> {
        let database = match &self.dataset {
            Dataset::Database(database) => {
                self.access.admit_update(&head.headers).map(|()| database.clone())
            }
            Dataset::Fixed(_) => Err(Refusal::new(
                StatusCode::FORBIDDEN,
                "updates are off; serve a database with --allow-updates",
            )),
        };
        // The body of a refused request is read and dropped, or its client might never see the refusal.
        let limit = if database.is_ok() { self.limits.update_bytes } else { 0 };
        let body = parameters::body(body, limit, "--max-update-size").await;
        let (database, body) = (database?, body?);
        if head.uri.path() == UPDATE {
            let parameters =
                Parameters::of(head, Some(body), "application/sparql-update", self.limits)?;
            return self
                .in_turn(move |budget| updates::update(&database, &parameters, budget))
                .await;
        }
        let (name, method) =
            (Parameters::of(head, None, "", self.limits)?.graph()?, head.method.clone());
        let document = (method != Method::DELETE)
            .then(|| updates::document(&parameters::media_type(head), body));
        let document = document.transpose()?;
        self.in_turn(move |budget| {
            updates::write_graph(&database, &method, name.as_ref(), document, budget)
        })
        .await
    }

    async fn in_turn(
        &self,
        work: impl FnOnce(&Budget) -> Result<Reply, Refusal> + Send + 'static,
    ) -> Result<Reply, Refusal> {
        let turn = tokio::time::timeout(self.limits.time, self.turn.lock()).await;
        let _turn =
            turn.map_err(|_| Refusal::unavailable("too many updates are waiting; try later"))?;
        self.workers.run(work).await
    }
}
