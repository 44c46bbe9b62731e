//! The loop that accepts connections, and graceful shutdown.

use super::client::{Client, PATIENCE};
use super::{Server, reply};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use std::io;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{sleep, timeout};

/// More wait in the system's backlog.
const MAX_CONNECTIONS: u32 = 512;
/// How long the last responses may take to leave.
const FAREWELL: Duration = Duration::from_secs(2);
const RETRY: Duration = Duration::from_millis(50);

pub async fn serve<F: Future<Output = ()>>(
    server: Arc<Server>,
    listener: std::net::TcpListener,
    end: impl FnOnce() -> io::Result<F>,
) -> io::Result<()> {
    listener.set_nonblocking(true)?;
    let listener = TcpListener::from_std(listener)?;
    let places = Arc::new(Semaphore::new(MAX_CONNECTIONS as usize));
    let end = end()?;
    let accept = async {
        while let Ok(place) = places.clone().acquire_owned().await {
            match listener.accept().await {
                Ok((stream, _)) => _ = tokio::spawn(converse(server.clone(), stream, place)),
                // Such as too many open files, which passes.
                Err(_) => sleep(RETRY).await,
            }
        }
    };
    tokio::select! {
        () = accept => {}
        () = end => {}
    }
    drop(listener);
    server.workers.stop();
    _ = timeout(FAREWELL, places.acquire_many(MAX_CONNECTIONS)).await;
    Ok(())
}

async fn converse(server: Arc<Server>, stream: TcpStream, _place: OwnedSemaphorePermit) {
    _ = stream.set_nodelay(true);
    let client = Client::new(stream);
    let service = service_fn(|request| async {
        tokio::select! {
            biased;
            reply = server.respond(request) => Ok(reply::sendable(reply)),
            () = client.gone() => Err(io::Error::from(io::ErrorKind::ConnectionReset)),
        }
    });
    let mut connection = pin!(
        http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(PATIENCE)
            .half_close(true)
            .title_case_headers(true)
            .serve_connection(TokioIo::new(client.clone()), service)
    );
    tokio::select! {
        biased;
        _ = connection.as_mut() => return,
        () = server.workers.stopped() => {}
    }
    connection.as_mut().graceful_shutdown();
    _ = connection.await;
}
