//! `hornpipe serve`.

use super::inputs::Files;
use super::shared::{Shared, size};
use super::{Status, Usage, report};
use crate::api::shell::{Source, read_text};
use crate::serve::{Dataset, Endpoint, EndpointOptions, TokenFault, is_local};
use crate::{Database, Query};
use anyhow::{Context, Result, bail};
use std::io;
use std::net::{SocketAddr, TcpListener, ToSocketAddrs};
use std::num::NonZeroUsize;
use std::path::PathBuf;

const TOKEN_VARIABLE: &str = "HORNPIPE_UPDATE_TOKEN";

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
    fn options(&self, shared: &Shared) -> Result<EndpointOptions> {
        // No flag takes the token itself, since other users can see a command line.
        let token = match &self.token_file {
            Some(path) => Some(read_text(path)?),
            None => std::env::var(TOKEN_VARIABLE).ok().filter(|_| self.allow_updates),
        };
        let usual = EndpointOptions::default();
        let options = EndpointOptions {
            allowed_origins: self.allow_origin.clone(),
            allowed_hosts: self.allow_host.clone(),
            token: token.map(|token| token.trim().into()),
            timeout: shared.timeout.unwrap_or(usual.timeout),
            max_memory: shared.max_memory.unwrap_or(usual.max_memory),
            max_query_size: self.max_query_size,
            max_update_size: self.max_update_size,
            workers: self.workers.and_then(|count| NonZeroUsize::new(count.into())),
            threads: shared.options().threads,
        };
        match options.check_token(self.bind).err().filter(|_| self.allow_updates) {
            Some(fault @ TokenFault::Missing) => {
                bail!(Usage(format!("{fault}; give --token-file, or set {TOKEN_VARIABLE}")))
            }
            Some(fault) => bail!(Usage(fault.to_string())),
            None => Ok(options),
        }
    }

    pub fn run(self, shared: &Shared) -> Result<Status> {
        let options = self.options(shared)?;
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
            sources => Dataset::Fixed(shared.load(sources)?.clone().into()),
        };

        let empty = Query::parse("ASK {}")?;
        let checked = shared.timed("check", || dataset.reasoner().query(&empty))?;
        shared.conclude(checked.verdict());

        if !is_local(address) {
            shared.warn("there is no login: anyone who reaches this address can read all the data");
        }
        let until_interrupted = || {
            let ready = format!("page: http://{address}/\nendpoint: http://{address}/sparql");
            interruption().inspect(|_| report::say(&ready))
        };
        Endpoint::of(listener, dataset, &options)?
            .run_until(until_interrupted)
            .context("the server cannot be started")?;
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

#[cfg(unix)]
fn interruption() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn interruption() -> io::Result<impl Future<Output = ()>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
}
