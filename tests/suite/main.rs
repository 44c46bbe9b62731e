//! The integration tests, as one program.

mod aggregates;
mod algebra;
mod bench;
mod cases;
mod classes;
mod command_line;
mod database;
mod datafrog;
mod determinism;
mod explain;
mod export;
mod expressions;
mod generate;
mod layers;
mod library;
mod manual;
mod reasoning;
mod rules;
mod serve;
mod sparql;
mod stated;
mod support;
mod values;
