//! The integration tests, as one program.

mod bench;
mod command_line;
mod generate;
mod sparql;
mod support;
