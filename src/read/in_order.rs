//! Takes the results of parallel work in the order of their numbers.

use super::collector::{lock, unlock};
use crate::error::Result;
use std::collections::BTreeMap;
use std::sync::Mutex;

/// With this many results waiting, threads stop to let the consumer catch up.
const BACKLOG: usize = 64;

/// No thread waits for its turn: it leaves its result, and whichever thread fills the gap consumes it.
pub struct InOrder<T, F> {
    /// The next number to consume, and the results that have come.
    waiting: Mutex<(usize, BTreeMap<usize, T>)>,
    /// The consumer, and its first error, after which results are dropped.
    consumer: Mutex<(F, Result<()>)>,
}

impl<T, F: FnMut(T) -> Result<()>> InOrder<T, F> {
    pub fn new(consume: F) -> Self {
        Self { waiting: Mutex::new((0, BTreeMap::new())), consumer: Mutex::new((consume, Ok(()))) }
    }

    /// Numbers start at 0 and leave no gap. Returns false if it finds that the consumer has failed.
    pub fn submit(&self, number: usize, result: T) -> bool {
        let mut is_behind = {
            let (_, results) = &mut *lock(&self.waiting);
            results.insert(number, result);
            results.len() > BACKLOG
        };
        // A thread that finds the consumer busy leaves, so the busy one looks again once it is done.
        while is_behind || self.has_next() {
            let consumer =
                if is_behind { Some(lock(&self.consumer)) } else { self.consumer.try_lock().ok() };
            let Some(mut consumer) = consumer else { break };
            while let Some(result) = self.next() {
                if consumer.1.is_ok() {
                    consumer.1 = (consumer.0)(result);
                }
            }
            if consumer.1.is_err() {
                return false;
            }
            is_behind = false;
        }
        true
    }

    fn has_next(&self) -> bool {
        let (next, results) = &*lock(&self.waiting);
        results.contains_key(next)
    }

    fn next(&self) -> Option<T> {
        let (next, results) = &mut *lock(&self.waiting);
        results.remove(next).inspect(|_| *next += 1)
    }

    /// The consumer's first error.
    pub fn finish(self) -> Result<()> {
        unlock(self.consumer).1
    }
}
