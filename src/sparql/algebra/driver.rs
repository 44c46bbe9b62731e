//! Runs a pipeline on all threads, and hands its rows on in the order that one thread would.
//!
//! The first steps run on the caller's thread until they give batches worth sharing out. Those are
//! tasks. A wave of tasks runs side by side, and their outputs are then consumed in turn. So the rows
//! held at once are bounded, and a consumer that has enough ends the work after that wave.

use super::batch::{Batch, Flow, Sink, Stop, finished};
use super::run::run;
use super::runtime::Runtime;
use super::step::{Action, Step};
use crate::error::Result;
use rayon::prelude::*;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// A batch with fewer rows is no task of its own.
const TASK_ROWS: usize = 1024;
const TASKS_PER_THREAD: usize = 32;
/// A task that gives more rows is given up, and split by its next step instead.
const MAX_OUTPUT_ROWS: usize = 1 << 17;

/// The steps that a batch has still to pass: those of a UNION's branch, then those after the UNION.
type Route<'s, 'a> = Vec<&'s [Step<'a>]>;

/// Takes what comes out of a pipeline.
pub struct Consumer<'c, T> {
    /// Runs on any thread, in any order.
    pub prepare: &'c (dyn Fn(Batch) -> Result<T> + Sync),
    pub consume: &'c mut dyn FnMut(T) -> Flow,
    /// Whether it may soon have enough. The waves then start small.
    pub is_limited: bool,
}

pub fn drive<T: Send>(
    runtime: &Runtime<'_>,
    steps: &[Step<'_>],
    consumer: Consumer<'_, T>,
) -> Result<()> {
    let Consumer { prepare, consume, is_limited } = consumer;
    if runtime.is_sequential || rayon::current_num_threads() == 1 {
        return finished(run(runtime, steps, Batch::of_len(1), &mut |batch| {
            consume(prepare(batch)?)
        }));
    }
    let wave = if is_limited { 1 } else { usize::MAX };
    let mut driver = Driver {
        runtime,
        consumer: Consumer { prepare, consume, is_limited },
        tasks: Vec::new(),
        wave,
    };
    finished(driver.feed(&[steps], Batch::of_len(1)).and_then(|()| driver.flush()))
}

struct Driver<'c, 's, 'a, 'r, T> {
    runtime: &'s Runtime<'r>,
    consumer: Consumer<'c, T>,
    tasks: Vec<(Route<'s, 'a>, Batch)>,
    wave: usize,
}

impl<'s, 'a, T: Send> Driver<'_, 's, 'a, '_, T> {
    fn feed(&mut self, route: &[&'s [Step<'a>]], batch: Batch) -> Flow {
        if batch.len < TASK_ROWS && !batch.is_task && self.tasks.is_empty() {
            return self.split(route, batch);
        }
        self.tasks.push((route.to_vec(), batch));
        if self.tasks.len() >= self.wave.min(TASKS_PER_THREAD * rayon::current_num_threads()) {
            self.wave = self.wave.saturating_mul(2);
            self.flush()?;
        }
        Ok(())
    }

    /// Takes the batch through its next step on this thread.
    fn split(&mut self, route: &[&'s [Step<'a>]], batch: Batch) -> Flow {
        let Some((&steps, later)) = route.split_first() else {
            self.flush()?;
            return (self.consumer.consume)((self.consumer.prepare)(batch)?);
        };
        let Some((step, rest)) = steps.split_first() else { return self.split(later, batch) };
        let (route, runtime) = ([&[rest], later].concat(), self.runtime);
        match &step.action {
            Action::Union(branches) => branches.iter().try_for_each(|branch| {
                runtime.budget.check()?;
                let route = [&[&branch[..]], &route[..]].concat();
                // The scan that starts a branch makes tasks of its own.
                if batch.len < TASK_ROWS {
                    self.split(&route, batch.clone())
                } else {
                    self.feed(&route, batch.clone())
                }
            }),
            _ => step.apply(runtime, batch, &mut |batch| self.feed(&route, batch)),
        }
    }

    fn flush(&mut self) -> Flow {
        let tasks = std::mem::take(&mut self.tasks);
        let (runtime, prepare) = (self.runtime, self.consumer.prepare);
        // Tasks after one that was given up would most likely be given up too.
        let first_given_up = AtomicUsize::new(if tasks.len() == 1 { 0 } else { usize::MAX });
        let attempt = |(position, (route, batch)): (usize, &(Route<'_, '_>, Batch))| {
            let (mut outputs, mut rows) = (Vec::new(), 0);
            if first_given_up.load(Relaxed) <= position {
                return Err(Stop::Enough);
            }
            let flow = follow(runtime, route, batch.clone(), &mut |batch| {
                rows += batch.len.max(64);
                if rows > MAX_OUTPUT_ROWS {
                    first_given_up.fetch_min(position, Relaxed);
                    return Err(Stop::Enough);
                }
                outputs.push(prepare(batch)?);
                Ok(())
            });
            flow.map(|()| outputs)
        };
        let outcomes: Vec<_> = tasks.par_iter().enumerate().with_max_len(1).map(attempt).collect();
        for ((route, batch), outcome) in tasks.into_iter().zip(outcomes) {
            match outcome {
                Ok(outputs) => outputs.into_iter().try_for_each(&mut *self.consumer.consume)?,
                Err(Stop::Enough) => self.split(&route, batch).and_then(|()| self.flush())?,
                Err(failure) => return Err(failure),
            }
        }
        Ok(())
    }
}

fn follow(runtime: &Runtime<'_>, route: &[&[Step<'_>]], batch: Batch, sink: Sink<'_>) -> Flow {
    match route.split_first() {
        Some((steps, later)) => {
            run(runtime, steps, batch, &mut |batch| follow(runtime, later, batch, sink))
        }
        None => sink(batch),
    }
}
