//! The integration tests, as one program.
#![allow(dead_code)]

mod generate;
mod support;
