//! SPARQL's algebra, on term ids.
//!
//! | stage | files | does |
//! | --- | --- | --- |
//! | resolve | `resolve`, `basic`, `by_name`, `paths` | turns the syntax tree into a `Node`, whose leaves hold the certain answers of the patterns |
//! | plan | `planner`, `join_order` | turns a node into a pipeline of `Step`s, each of which extends the rows of those before it |
//! | run | `run`, `driver` | pushes batches of columns through a pipeline, on all threads |
//! | finish | `group`, `select`, `sort` | aggregates, sorts and slices what comes out |
//!
//! Every verdict is settled in the first stage. Bindings that pass into a pattern later only choose
//! among its rows, so they cannot change which of its variables are existential.

mod automaton;
mod basic;
mod batch;
mod by_name;
mod driver;
mod expression;
mod group;
mod join_order;
mod node;
mod numbering;
mod paged;
mod paths;
mod planner;
mod report;
mod resolve;
mod run;
mod runtime;
mod scalar;
mod select;
mod sort;
mod step;
mod values;

pub use basic::BasicPattern;
pub use batch::{Batch, Flow, Stop};
pub use resolve::{Context, Resolver};
pub use runtime::{Runtime, TermValues};
