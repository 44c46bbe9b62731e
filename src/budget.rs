//! Time, memory and cancellation for one piece of work.

use crate::error::{Error, Limit, Result};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// What one piece of work may spend. Clones share their account and their cancellation.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    deadline: Option<(Instant, Duration)>,
    max_bytes: Option<usize>,
    bytes: Arc<AtomicUsize>,
    cancelled: Arc<AtomicBool>,
}

impl Budget {
    /// The time counts from now.
    pub fn new(time: Option<Duration>, max_bytes: Option<usize>) -> Self {
        let deadline = time.and_then(|time| Some((Instant::now().checked_add(time)?, time)));
        Self { deadline, max_bytes, ..Self::default() }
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
            Some((end, time)) if Instant::now() >= end => Err(Error::limit(
                Limit::Time,
                format!(
                    "the time limit of {} s was reached; raise it with --timeout",
                    time.as_secs_f64()
                ),
            )),
            _ => Ok(()),
        }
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
