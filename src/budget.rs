//! Limits on time, memory and work, and cancellation.

use crate::error::{Error, Limit, Result};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// How much a search that may not end is allowed to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// Counted work, so that the result does not depend on the machine or its load.
    Steps(u64),
    Time(Duration),
}

impl Effort {
    /// The steps that take about so many milliseconds on one core.
    pub const fn like_millis(millis: u64) -> Self {
        Self::Steps(millis.saturating_mul(Self::STEPS_PER_MILLISECOND))
    }

    const STEPS_PER_MILLISECOND: u64 = 40_000;

    pub fn divided_by(self, divisor: u32) -> Self {
        match self {
            Self::Steps(steps) => Self::Steps(steps / u64::from(divisor)),
            Self::Time(time) => Self::Time(time / divisor),
        }
    }
}

/// What one piece of work may spend. Clones share their accounts and their cancellation.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    deadline: Option<(Instant, Duration)>,
    max_bytes: Option<usize>,
    /// The count of steps at which it ends. Without one, steps are not counted.
    max_steps: Option<u64>,
    steps: Arc<AtomicU64>,
    bytes: Arc<AtomicUsize>,
    shared: Arc<Shared>,
    /// A flag of the caller's that cancels too.
    pub cancellation: Option<Arc<AtomicBool>>,
}

#[derive(Debug, Default)]
struct Shared {
    is_cancelled: AtomicBool,
    was_interrupted: AtomicBool,
    /// When reasoning by cases began.
    cases_start: OnceLock<Instant>,
}

impl Budget {
    /// The time counts from now.
    pub fn new(time: Option<Duration>, max_bytes: Option<usize>) -> Self {
        let deadline = time.and_then(|time| Some((Instant::now().checked_add(time)?, time)));
        Self { deadline, max_bytes, ..Self::default() }
    }

    /// A budget that also ends when all reasoning by cases, on any clone, has taken this effort.
    pub fn for_cases(&self, effort: Effort) -> Self {
        self.ending(*self.shared.cases_start.get_or_init(Instant::now), 0, effort)
    }

    /// A budget that also ends after this effort from now.
    pub fn for_at_most(&self, effort: Effort) -> Self {
        self.ending(Instant::now(), self.steps.load(Relaxed), effort)
    }

    fn ending(&self, start: Instant, first_step: u64, effort: Effort) -> Self {
        let mut budget = self.clone();
        match effort {
            Effort::Steps(steps) => {
                let end = first_step.saturating_add(steps);
                budget.max_steps = Some(self.max_steps.map_or(end, |own| own.min(end)));
            }
            Effort::Time(time) => {
                let end = start.checked_add(time).map(|end| (end, time));
                budget.deadline = end.into_iter().chain(self.deadline).min();
            }
        }
        budget
    }

    /// A budget with its own count of steps, for a result that is kept for later queries. That
    /// result then does not depend on which query came first, and neither do their rows.
    pub fn with_own_steps(&self) -> Self {
        Self { max_steps: None, steps: Arc::default(), ..self.clone() }
    }

    /// Shares the remaining steps out equally. Each share has its own count, so what a thread
    /// achieves with one does not depend on the others. [`Self::absorb`] takes them back.
    pub fn share_out(&self, count: usize) -> Vec<Self> {
        let left = self.max_steps.map(|max| max.saturating_sub(self.steps.load(Relaxed)));
        let max_steps = left.map(|left| left.div_ceil(count.max(1) as u64));
        (0..count).map(|_| Self { max_steps, ..self.with_own_steps() }).collect()
    }

    pub fn absorb(&self, shares: &[Self]) {
        let _ = self.spend(shares.iter().map(|share| share.steps.load(Relaxed)).sum());
    }

    /// A budget for work whose memory is all freed afterwards: its charges leave this one as it is.
    pub fn scratch(&self) -> Self {
        Self { bytes: Arc::new(self.bytes.load(Relaxed).into()), ..self.clone() }
    }

    pub fn limits_memory(&self) -> bool {
        self.max_bytes.is_some()
    }

    #[cfg(any(test, feature = "cli"))]
    pub fn cancel(&self) {
        self.shared.is_cancelled.store(true, Relaxed);
    }

    /// Whether time, memory or cancellation has stopped some work of any clone. An unfinished result
    /// might then be better the next time, and is not kept.
    pub fn was_interrupted(&self) -> bool {
        self.shared.was_interrupted.load(Relaxed)
    }

    fn interrupt(&self, error: Error) -> Result<()> {
        self.shared.was_interrupted.store(true, Relaxed);
        Err(error)
    }

    /// Long loops call this every few thousand steps.
    pub fn check(&self) -> Result<()> {
        if self.shared.is_cancelled.load(Relaxed)
            || self.cancellation.as_ref().is_some_and(|it| it.load(Relaxed))
        {
            return self.interrupt(Error::limit(Limit::Cancelled, "the work was cancelled"));
        }
        match self.deadline {
            Some((end, time)) if Instant::now() >= end => self.interrupt(Self::out_of_time(time)),
            _ if self.max_steps.is_some_and(|max| self.steps.load(Relaxed) >= max) => {
                Err(Error::limit(Limit::Time, "the limit on steps was reached"))
            }
            _ => Ok(()),
        }
    }

    /// Counts work whose amount is the same in every run, and checks the other limits too.
    pub fn spend(&self, steps: u64) -> Result<()> {
        if let Some(max) = self.max_steps {
            let add = |used: u64| Some(used.saturating_add(steps).min(max.max(used)));
            let _ = self.steps.fetch_update(Relaxed, Relaxed, add);
        }
        self.check()
    }

    pub fn out_of_time(time: Duration) -> Error {
        let seconds = time.as_secs_f64();
        let message =
            format!("the time limit of {seconds} s was reached; raise it with `Options::timeout`");
        Error::limit(Limit::Time, message)
    }

    /// Accounts for `bytes` of memory that grows with the data, and checks the other limits too.
    pub fn charge(&self, bytes: usize) -> Result<()> {
        match self.max_bytes {
            Some(max) if self.bytes.fetch_add(bytes, Relaxed) + bytes > max => {
                let mebibytes = max >> 20;
                let message = format!(
                    "the memory limit of {mebibytes} MiB was reached; raise it with `Options::max_memory`"
                );
                self.interrupt(Error::limit(Limit::Memory, message))
            }
            _ => self.check(),
        }
    }

    /// Gives back memory that was charged.
    pub fn refund(&self, bytes: usize) {
        let less = |used: usize| Some(used.saturating_sub(bytes));
        let _ = self.bytes.fetch_update(Relaxed, Relaxed, less);
    }
}
