//! The socket of one client.

use std::future::poll_fn;
use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, ready};
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Sleep, sleep};

/// How long a client may take to send a request's head, or to read on.
pub const PATIENCE: Duration = Duration::from_secs(30);
/// How often a client that waits for its response is checked on.
const WATCH: Duration = Duration::from_millis(50);
/// The first byte of every response.
const PROBE: &[u8] = b"H";

/// A stream whose writes fail once the client has stopped reading for a while. Clones share it.
#[derive(Clone)]
pub struct Client(Arc<Mutex<State>>);

struct State {
    stream: TcpStream,
    stall: Option<Pin<Box<Sleep>>>,
    /// Whether the first byte of the next response has been sent.
    is_probed: bool,
}

impl Client {
    pub fn new(stream: TcpStream) -> Self {
        Self(Arc::new(Mutex::new(State { stream, stall: None, is_probed: false })))
    }

    /// Ends when the client has hung up. Await it only while a response is being prepared.
    ///
    /// A client that has closed its socket looks the same as one that has only finished sending.
    /// So it gets the first byte of its response early, to which a closed socket answers with a reset.
    pub async fn gone(&self) {
        loop {
            sleep(WATCH).await;
            if poll_fn(|context| Poll::Ready(self.state().has_left(context))).await {
                return;
            }
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn has_left(&mut self, context: &mut Context<'_>) -> bool {
        match self.stream.poll_peek(context, &mut ReadBuf::new(&mut [0])) {
            Poll::Ready(Err(_)) => return true,
            // During a stall, an earlier response is still on its way.
            Poll::Ready(Ok(0)) if !self.is_probed && self.stall.is_none() => {
                match self.stream.try_write(PROBE) {
                    Ok(count) => self.is_probed = count > 0,
                    Err(error) => return error.kind() != io::ErrorKind::WouldBlock,
                }
            }
            _ => {}
        }
        !matches!(self.stream.take_error(), Ok(None))
    }
}

impl AsyncRead for Client {
    fn poll_read(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.state().stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for Client {
    fn poll_write_vectored(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let mut state = self.state();
        if state.is_probed && slices.iter().any(|slice| !slice.is_empty()) {
            state.is_probed = false;
            return Poll::Ready(Ok(PROBE.len()));
        }
        let written = Pin::new(&mut state.stream).poll_write_vectored(context, slices);
        if written.is_ready() {
            state.stall = None;
            return written;
        }
        ready!(state.stall.get_or_insert_with(|| Box::pin(sleep(PATIENCE))).as_mut().poll(context));
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }

    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.state().stream).poll_flush(context)
    }

    fn poll_shutdown(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.state().stream).poll_shutdown(context)
    }
}
