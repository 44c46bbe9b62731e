//! Hash tables with a fixed seed. Their order of iteration reaches programs, proofs and messages,
//! which must be the same in every run.
//!
//! The tables of `term` take the text of the input and are never iterated, so they keep random seeds.
#![allow(clippy::disallowed_types)]

pub use foldhash::fast::FixedState;

pub type HashMap<K, V> = hashbrown::HashMap<K, V, FixedState>;
pub type HashSet<T> = hashbrown::HashSet<T, FixedState>;
