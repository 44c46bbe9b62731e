//! The endpoint as the library offers it, and its settings.

use super::{Access, Dataset, Limits, Server};
use crate::{Cancellation, Database, Error, Query, Reasoner, Result};
use std::io;
use std::net::{SocketAddr, TcpListener};
use std::num::NonZeroUsize;
use std::time::Duration;

/// More workers than cores leave room for small queries beside slow ones.
const LEAST_WORKERS: usize = 8;
/// Every worker has so many, so one for each core would be too many on a large machine.
const THREADS_PER_WORKER: usize = 4;
/// How often a [`Cancellation`] is looked at.
const POLL: Duration = Duration::from_millis(50);

/// The settings of an [`Endpoint`].
///
/// ```
/// let mut options = hornpipe::EndpointOptions::default();
/// options.allowed_origins.push("https://example.org".into());
/// assert_eq!(options.timeout.as_secs(), 60);
/// ```
#[derive(Clone)]
#[non_exhaustive]
pub struct EndpointOptions {
    /// The other origins whose pages may ask, such as `https://example.org`; `*` is any.
    pub allowed_origins: Vec<String>,
    /// Further host names to answer to, as behind a proxy.
    pub allowed_hosts: Vec<String>,
    /// What updates must bear. It is needed wherever others can reach the endpoint.
    pub token: Option<String>,
    /// For each request, with its wait for a worker.
    pub timeout: Duration,
    /// The bytes for each request, with its response.
    pub max_memory: usize,
    /// A query of more bytes is refused.
    pub max_query_size: usize,
    /// An update or a graph of more bytes is refused.
    pub max_update_size: usize,
    /// The requests that are worked on at once; by default one for each core, and at least 8.
    pub workers: Option<NonZeroUsize>,
    /// The threads of one request; by default one for each core, and at most 4.
    pub threads: Option<NonZeroUsize>,
}

impl Default for EndpointOptions {
    fn default() -> Self {
        Self {
            allowed_origins: Vec::new(),
            allowed_hosts: Vec::new(),
            token: None,
            timeout: Duration::from_secs(60),
            max_memory: 1 << 30,
            max_query_size: 1 << 20,
            max_update_size: 16 << 20,
            workers: None,
            threads: None,
        }
    }
}

/// Why an endpoint must not take updates.
#[derive(Debug, thiserror::Error)]
pub enum TokenFault {
    #[error("the token must be one word of printable ASCII")]
    Malformed,
    #[error("others can reach this server, so updates need a token")]
    Missing,
}

impl EndpointOptions {
    pub(crate) fn check_token(&self, address: SocketAddr) -> Result<(), TokenFault> {
        let is_word = |it: &str| !it.is_empty() && it.bytes().all(|byte| byte.is_ascii_graphic());
        match &self.token {
            Some(token) if !is_word(token) => Err(TokenFault::Malformed),
            None if !is_local(address) || !self.allowed_hosts.is_empty() => {
                Err(TokenFault::Missing)
            }
            _ => Ok(()),
        }
    }
}

pub fn is_local(address: SocketAddr) -> bool {
    address.ip().to_canonical().is_loopback()
}

/// A SPARQL 1.1 Protocol endpoint at `/sparql`, with the query page at `/`. It has no login: whoever
/// reaches its address can read all the data.
///
/// ```
/// use hornpipe::{Cancellation, Endpoint, EndpointOptions, Options, Reasoner};
/// use std::io::{Read, Write};
/// use std::net::{TcpListener, TcpStream};
///
/// let reasoner = Reasoner::load(["datasets/clinic.ttl"], &Options::default())?;
/// let listener = TcpListener::bind("127.0.0.1:0")?;
/// let mut client = TcpStream::connect(listener.local_addr()?)?;
/// let endpoint = Endpoint::new(listener, reasoner, &EndpointOptions::default())?;
///
/// let (stop, mut response) = (Cancellation::new(), String::new());
/// let server = std::thread::spawn({
///     let stop = stop.clone();
///     move || endpoint.run(&stop)
/// });
/// client.write_all(b"GET /sparql?query=ASK%7B%7D HTTP/1.0\r\n\r\n")?;
/// client.read_to_string(&mut response)?;
/// assert!(response.contains("Hornpipe-Verdict: complete"));
/// stop.cancel();
/// server.join().unwrap()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Endpoint {
    server: Server,
    listener: TcpListener,
}

impl Endpoint {
    /// An endpoint that only reads. Consistency is checked here, so that no request pays for it.
    pub fn new(
        listener: TcpListener,
        reasoner: Reasoner,
        options: &EndpointOptions,
    ) -> Result<Self> {
        Self::of(listener, Dataset::Fixed(reasoner.into()), options)
    }

    /// One that also takes SPARQL Update at `/update`, and the Graph Store Protocol at `/store`.
    ///
    /// ```
    /// use hornpipe::{Database, Endpoint, EndpointOptions, Error, Options};
    /// use std::net::TcpListener;
    ///
    /// let scratch = tempfile::tempdir()?;
    /// let database = Database::open_or_create(scratch.path().join("db"), &Options::default())?;
    /// let (listen, mut options) = (|| TcpListener::bind("127.0.0.1:0"), EndpointOptions::default());
    /// options.allowed_hosts.push("sparql.example.org".into());
    /// let without_token = Endpoint::with_updates(listen()?, database.clone(), &options);
    /// assert!(matches!(without_token, Err(Error::Unsupported(_))));
    /// options.token = Some("a-long-secret".into());
    /// Endpoint::with_updates(listen()?, database, &options)?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_updates(
        listener: TcpListener,
        database: Database,
        options: &EndpointOptions,
    ) -> Result<Self> {
        Self::of(listener, Dataset::Database(database), options)
    }

    pub(crate) fn of(
        listener: TcpListener,
        dataset: Dataset,
        options: &EndpointOptions,
    ) -> Result<Self> {
        let no_address = |error| Error::Output(format!("the socket has no address: {error}"));
        let address = listener.local_addr().map_err(no_address)?;
        if matches!(dataset, Dataset::Database(_)) {
            let refused =
                |fault| Error::Unsupported(format!("{fault}; see `EndpointOptions::token`"));
            options.check_token(address).map_err(refused)?;
        }
        let _ = dataset.reasoner().query(&Query::parse("ASK {}")?)?;
        let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let limits = Limits {
            time: options.timeout,
            memory: options.max_memory,
            body_bytes: options.max_query_size,
            update_bytes: options.max_update_size,
            workers: options.workers.map_or(cores.max(LEAST_WORKERS), usize::from),
            threads: options.threads.map_or(cores.min(THREADS_PER_WORKER), usize::from),
        };
        let hosts = options.allowed_hosts.clone();
        let access = Access {
            origins: options.allowed_origins.clone(),
            hosts: (is_local(address) || !hosts.is_empty()).then_some(hosts),
            token: options.token.clone(),
        };
        Ok(Self { server: Server::new(dataset, access, limits)?, listener })
    }

    /// Serves on threads of its own until `stop` is cancelled, and then gives the last responses two
    /// seconds to leave. It blocks, so call it outside any asynchronous task.
    pub fn run(self, stop: &Cancellation) -> io::Result<()> {
        self.run_until(|| {
            Ok(async {
                while !stop.is_cancelled() {
                    tokio::time::sleep(POLL).await;
                }
            })
        })
    }

    /// `end` is called once the endpoint is ready, and gives what ends it.
    pub(crate) fn run_until<F: Future<Output = ()>>(
        self,
        end: impl FnOnce() -> io::Result<F> + Send,
    ) -> io::Result<()> {
        self.server.run(self.listener, end)
    }
}

impl std::fmt::Debug for Endpoint {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Endpoint").field("listener", &self.listener).finish_non_exhaustive()
    }
}
