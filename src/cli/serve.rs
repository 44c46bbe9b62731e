//! `hornpipe serve`.

use super::inputs::Files;
use super::shared::{Shared, size};
use super::{Status, Usage, report};
use crate::api::shell::{Source, read_text};
use crate::serve::{Access, Dataset, Limits, Server};
use crate::{Database, Query};
use anyhow::{Context, Result, bail};
use std::net::{SocketAddr, TcpListener, ToSocketAddrs};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

const TOKEN_VARIABLE: &str = "HORNPIPE_UPDATE_TOKEN";
const DEFAULT_TIME: Duration = Duration::from_secs(60);
const DEFAULT_MEMORY: usize = 1 << 30;
/// More workers than cores leave room for small queries beside slow ones.
const LEAST_WORKERS: usize = 8;
/// Every worker has so many, so one for each core would be too many on a large machine.
const THREADS_PER_WORKER: usize = 4;

/// Serve a SPARQL endpoint at /sparql and a query page at /
#[derive(clap::Args)]
#[command(
    after_help = "Here --timeout [default: 60] and --max-memory [default: 1G] hold for each \
                        request, and one that reaches them gets HTTP status 503."
)]
pub struct Arguments {
    #[command(flatten)]
    files: Files,
    /// Listen here; port 0 takes any that is free
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:7878", value_parser = address)]
    bind: SocketAddr,
    /// Let web pages of this origin ask, such as https://example.org; * is any
    #[arg(long, value_name = "ORIGIN", value_parser = origin)]
    allow_origin: Vec<String>,
    /// Answer to this host name too, as behind a proxy
    #[arg(long, value_name = "NAME", value_parser = host_name)]
    allow_host: Vec<String>,
    /// Work on so many requests at once [default: one for each core, and at least 8]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    workers: Option<u16>,
    /// Refuse a larger query
    #[arg(long, value_name = "SIZE", default_value = "1M", value_parser = size)]
    max_query_size: usize,
    /// Take SPARQL Update at /update and the Graph Store Protocol at /store; FILES must be one database
    #[arg(long)]
    allow_updates: bool,
    /// Updates must bear the token in this file; needed off loopback [default: $HORNPIPE_UPDATE_TOKEN]
    #[arg(long, value_name = "FILE", requires = "allow_updates")]
    token_file: Option<PathBuf>,
    /// Refuse a larger update or graph
    #[arg(long, value_name = "SIZE", default_value = "16M", value_parser = size)]
    max_update_size: usize,
}

impl Arguments {
    /// No flag takes the token itself, since other users can see a command line.
    fn token(&self) -> Result<Option<String>> {
        let token = match &self.token_file {
            Some(path) => Some(read_text(path)?),
            None => std::env::var(TOKEN_VARIABLE).ok().filter(|_| self.allow_updates),
        };
        let is_exposed =
            !self.bind.ip().to_canonical().is_loopback() || !self.allow_host.is_empty();
        match token.as_deref().map(str::trim) {
            Some(token)
                if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) =>
            {
                bail!(Usage("the token must be one word of printable ASCII".into()))
            }
            None if self.allow_updates && is_exposed => bail!(Usage(format!(
                "others can reach this server, so updates need a token; give --token-file, or set {TOKEN_VARIABLE}"
            ))),
            token => Ok(token.map(String::from)),
        }
    }

    pub fn run(self, shared: &Shared) -> Result<Status> {
        let token = self.token()?;
        // A port that is taken should not cost the time of loading.
        let listener = TcpListener::bind(self.bind)
            .with_context(|| format!("cannot listen on {} (see --bind)", self.bind))?;
        let address = listener.local_addr()?;
        let dataset = match &self.files.sources()[..] {
            [Source::Path(folder)] if self.allow_updates => Dataset::Database(
                shared.timed("open", || Database::open(folder, &shared.options()))?,
            ),
            _ if self.allow_updates => {
                bail!(Usage("--allow-updates takes one database, and no other input".into()))
            }
            sources => Dataset::Fixed(shared.load(sources)?),
        };
        // Every query needs the consistency check, and none should pay for it.
        let empty = Query::parse("ASK {}")?;
        let checked = shared.timed("check", || dataset.reasoner().query(&empty))?;
        shared.conclude(checked.verdict());

        let is_local = address.ip().to_canonical().is_loopback();
        if !is_local {
            shared.warn("there is no login: anyone who reaches this address can read all the data");
        }
        let hosts = (is_local || !self.allow_host.is_empty()).then_some(self.allow_host);
        let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let limits = Limits {
            time: shared.timeout.unwrap_or(DEFAULT_TIME),
            memory: shared.max_memory.unwrap_or(DEFAULT_MEMORY),
            body_bytes: self.max_query_size,
            update_bytes: self.max_update_size,
            workers: self.workers.map_or(cores.max(LEAST_WORKERS), usize::from),
            threads: shared.options().threads.map_or(cores.min(THREADS_PER_WORKER), usize::from),
        };
        let server =
            Server::new(dataset, Access { origins: self.allow_origin, hosts, token }, limits)?;
        let ready =
            || report::say(&format!("page: http://{address}/\nendpoint: http://{address}/sparql"));
        server.run(listener, ready).context("the server cannot be started")?;
        Ok(Status::Done)
    }
}

fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let first = text.to_socket_addrs().ok().and_then(|mut addresses| addresses.next());
    first.ok_or("expected an address and a port, such as 127.0.0.1:7878")
}

fn origin(text: &str) -> Result<String, &'static str> {
    let text = text.strip_suffix('/').unwrap_or(text);
    let is_origin = text.split_once("://").is_some_and(|(_, host)| !host.contains(['/', '*']));
    let origin = (is_origin || text == "*").then(|| text.into());
    origin.ok_or("expected * or an origin without a path, such as https://example.org")
}

fn host_name(text: &str) -> Result<String, &'static str> {
    let name = (!text.contains([':', '/', '*'])).then(|| text.into());
    name.ok_or("expected a name without a port, such as sparql.example.org")
}
