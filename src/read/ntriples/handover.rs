//! The point at which a document that began as N-Triples turns out to be Turtle.

use crate::read::store::{lock, unlock};
use std::sync::{Condvar, Mutex, PoisonError};

/// Blocks report here in their order, so the point is the same with any number of threads.
#[derive(Default)]
pub struct Handover {
    /// The number of the block whose turn it is, and the text from the first line of Turtle on.
    state: Mutex<(u64, Vec<u8>)>,
    turn: Condvar,
}

impl Handover {
    /// Takes a block whose last `unread` bytes are Turtle. Returns whether its first lines count:
    /// once Turtle has begun, whole blocks are left to that parser.
    pub fn report(&self, number: u64, block: &[u8], unread: usize) -> bool {
        let state = self.turn.wait_while(lock(&self.state), |(next, _)| *next < number);
        let (next, turtle) = &mut *state.unwrap_or_else(PoisonError::into_inner);
        let counts = turtle.is_empty();
        turtle.extend_from_slice(if counts { &block[block.len() - unread..] } else { block });
        *next += 1;
        self.turn.notify_all();
        counts
    }

    pub fn into_turtle(self) -> Vec<u8> {
        unlock(self.state).1
    }
}
