//! Time, memory and cancellation for one piece of work.

use crate::error::{Error, Limit, Result};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// What one piece of work may spend. Clones share their account and their cancellation.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    deadline: Option<(Instant, Duration)>,
    max_bytes: Option<usize>,
    bytes: Arc<AtomicUsize>,
    cancelled: Arc<AtomicBool>,
    /// When reasoning by cases began.
    cases_start: Arc<OnceLock<Instant>>,
}

impl Budget {
    /// The time counts from now.
    pub fn new(time: Option<Duration>, max_bytes: Option<usize>) -> Self {
        let deadline = time.and_then(|time| Some((Instant::now().checked_add(time)?, time)));
        Self { deadline, max_bytes, ..Self::default() }
    }

    /// A budget that ends `time` after the first call of this on any clone, unless this one ends sooner.
    pub fn for_cases(&self, time: Duration) -> Self {
        self.ending(*self.cases_start.get_or_init(Instant::now), time)
    }

    pub fn for_at_most(&self, time: Duration) -> Self {
        self.ending(Instant::now(), time)
    }

    fn ending(&self, start: Instant, time: Duration) -> Self {
        let end = start.checked_add(time).map(|end| (end, time));
        Self { deadline: end.into_iter().chain(self.deadline).min(), ..self.clone() }
    }

    /// A budget for work whose memory is all freed afterwards: its charges leave this one as it is.
    pub fn scratch(&self) -> Self {
        Self { bytes: Arc::new(self.bytes.load(Relaxed).into()), ..self.clone() }
    }

    pub fn limits_memory(&self) -> bool {
        self.max_bytes.is_some()
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Long loops call this every few thousand steps.
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) {
            return Err(Error::limit(Limit::Cancelled, "the work was cancelled"));
        }
        match self.deadline {
            Some((end, time)) if Instant::now() >= end => Err(Self::out_of_time(time)),
            _ => Ok(()),
        }
    }

    pub fn out_of_time(time: Duration) -> Error {
        let seconds = time.as_secs_f64();
        let message = format!("the time limit of {seconds} s was reached; raise it with --timeout");
        Error::limit(Limit::Time, message)
    }

    /// Accounts for `bytes` of memory that grows with the data, and checks the time too.
    pub fn charge(&self, bytes: usize) -> Result<()> {
        match self.max_bytes {
            Some(max) if self.bytes.fetch_add(bytes, Relaxed) + bytes > max => Err(Error::limit(
                Limit::Memory,
                format!(
                    "the memory limit of {} MiB was reached; raise it with --max-memory",
                    max >> 20
                ),
            )),
            _ => self.check(),
        }
    }

    /// Gives back memory that was charged.
    pub fn refund(&self, bytes: usize) {
        let _ = self.bytes.fetch_update(Relaxed, Relaxed, |used| Some(used.saturating_sub(bytes)));
    }
}
