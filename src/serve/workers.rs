//! The threads that do the work of requests, and the queue before them.

use super::Limits;
use super::reply::{Refusal, Reply};
use crate::Options;
use crate::budget::Budget;
use bytes::Bytes;
use hyper::StatusCode;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use tokio::sync::{oneshot, watch};

/// So many requests may wait for a worker.
const QUEUE: usize = 256;
/// A response below this size is sent however many others wait for their clients.
const SMALL_BYTES: usize = 1 << 20;

type Job = Box<dyn FnOnce() + Send>;

pub struct Workers {
    queue: mpsc::SyncSender<Job>,
    limits: Limits,
    /// The bytes of large responses that their clients have yet to take.
    unsent: Arc<AtomicUsize>,
    stopping: watch::Sender<bool>,
}

impl Workers {
    /// Each worker has a pool of its own. In a shared one, a small query would queue behind the
    /// parts of a large one, or take one on while it waits for its own.
    pub fn start(limits: Limits) -> crate::Result<Self> {
        let (queue, jobs) = mpsc::sync_channel::<Job>(QUEUE);
        let jobs = Arc::new(Mutex::new(jobs));
        let options = Options { threads: NonZeroUsize::new(limits.threads), ..Options::default() };
        for _ in 0..limits.workers {
            let jobs = jobs.clone();
            let next = move || jobs.lock().unwrap_or_else(PoisonError::into_inner).recv().ok();
            // A pool lives on until what was spawned in it ends, which is when the queue closes.
            options.pool()?.spawn(move || {
                std::iter::from_fn(next).for_each(|job| _ = catch_unwind(AssertUnwindSafe(job)));
            });
        }
        Ok(Self { queue, limits, unsent: Arc::default(), stopping: watch::Sender::new(false) })
    }

    /// The work is cancelled when this future is dropped, as it is when the client hangs up.
    pub async fn run(
        &self,
        work: impl FnOnce(&Budget) -> Result<Reply, Refusal> + Send + 'static,
    ) -> Result<Reply, Refusal> {
        let budget = Budget::new(Some(self.limits.time), Some(self.limits.memory));
        let awaited = CancelOnDrop(budget.clone());
        let (sender, outcome) = oneshot::channel();
        let job = move || {
            _ = sender.send(budget.check().map_err(Refusal::from).and_then(|()| work(&budget)));
        };
        self.queue.try_send(Box::new(job)).map_err(|_| {
            Refusal::unavailable("too many requests are waiting; try later, or raise --workers")
        })?;
        tokio::select! {
            biased;
            outcome = tokio::time::timeout(self.limits.time, outcome) => match outcome {
                Ok(Ok(reply)) => self.hold(reply?),
                Ok(Err(_)) => Err(Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, "internal error")),
                // It is still in the queue, or between two checks of its budget.
                Err(_) => Err(Budget::out_of_time(self.limits.time).into()),
            },
            () = self.stopped() => {
                drop(awaited);
                Err(Refusal::unavailable("the server is shutting down"))
            }
        }
    }

    /// Cancels all work, now and from now on.
    pub fn stop(&self) {
        self.stopping.send_replace(true);
    }

    pub async fn stopped(&self) {
        _ = self.stopping.subscribe().wait_for(|&stopping| stopping).await;
    }

    /// Counts a response until it is sent, so that slow readers cannot pile up memory.
    fn hold(&self, reply: Reply) -> Result<Reply, Refusal> {
        if reply.body().len() < SMALL_BYTES {
            return Ok(reply);
        }
        let before = self.unsent.fetch_add(reply.body().len(), Relaxed);
        let reply = reply.map(|body| Bytes::from_owner(Unsent(body, self.unsent.clone())));
        if before > self.limits.memory {
            return Err(Refusal::unavailable(
                "too many large results wait for their clients; try later, or raise --max-memory",
            ));
        }
        Ok(reply)
    }
}

struct CancelOnDrop(Budget);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

struct Unsent(Bytes, Arc<AtomicUsize>);

impl AsRef<[u8]> for Unsent {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl Drop for Unsent {
    fn drop(&mut self) {
        self.1.fetch_sub(self.0.len(), Relaxed);
    }
}
