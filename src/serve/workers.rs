//! The threads that do the work of requests, and the queue before them.

use super::Limits;
use super::reply::{Refusal, Reply};
use crate::Options;
use crate::api::shell::{Budget, guard};
use bytes::Bytes;
use hyper::StatusCode;
use std::collections::HashSet;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::{Duration, Instant};
use tokio::sync::{oneshot, watch};

/// So many requests may wait for a worker.
const QUEUE: usize = 256;
/// A response below this size is sent however many others wait for their clients.
const SMALL_BYTES: usize = 1 << 20;

/// Work that took less than this costs less than waking a worker does.
const QUICK: Duration = Duration::from_micros(200);
/// How long such work may hold up the other connections when it is done again.
const QUICK_LIMIT: Duration = Duration::from_millis(2);
const QUICK_KEPT: usize = 1024;

type Job = Box<dyn FnOnce() + Send>;

/// The worker threads and their queue.
pub struct Workers {
    queue: mpsc::SyncSender<Job>,
    limits: Limits,
    /// The bytes of large responses that their clients have yet to take.
    unsent: Arc<AtomicUsize>,
    stopping: watch::Sender<bool>,
    /// The hashes of the requests that were quick when they last ran.
    quick: Mutex<HashSet<u64>>,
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
        Ok(Self {
            queue,
            limits,
            unsent: Arc::default(),
            stopping: watch::Sender::new(false),
            quick: Mutex::default(),
        })
    }

    /// As [`Self::run`], but a request that was quick before is answered on the caller's thread.
    pub async fn run_again(
        &self,
        request: u64,
        work: impl Fn(&Budget) -> Result<Reply, Refusal> + Send + 'static,
    ) -> Result<Reply, Refusal> {
        let quick = || self.quick.lock().unwrap_or_else(PoisonError::into_inner);
        let timed = move |budget: &Budget| {
            let start = Instant::now();
            let mut reply = guard(|| work(budget))?;
            reply.extensions_mut().insert(start.elapsed());
            Ok(reply)
        };
        let limited =
            || Budget::new(Some(QUICK_LIMIT.min(self.limits.time)), Some(self.limits.memory));
        let was_quick = quick().remove(&request);
        let reply = match was_quick.then(|| timed(&limited())) {
            Some(Ok(reply)) => self.hold(reply)?,
            _ => self.run(timed).await?,
        };
        if reply.extensions().get().is_some_and(|&time: &Duration| time < QUICK) {
            let mut quick = quick();
            if quick.len() == QUICK_KEPT {
                quick.clear();
            }
            quick.insert(request);
        }
        Ok(reply)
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
            _ = sender
                .send(budget.check().map_err(Refusal::from).and_then(|()| guard(|| work(&budget))));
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

/// Cancels the work when its request is dropped.
struct CancelOnDrop(Budget);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

/// A response body that is counted until it has been sent.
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
