//! The command line. A command is one file, with its `Arguments` and their `run`.

mod allocator;
mod bench;
mod check;
mod classify;
mod completions;
mod database;
mod dump;
mod explain;
mod export;
mod find;
mod generate;
mod inputs;
mod materialize;
mod output;
mod process;
mod query;
mod report;
mod rewrite;
mod serve;
mod shared;
mod table;

pub use allocator::Allocator;
use clap::{Parser, Subcommand};
use shared::Shared;
use std::process::ExitCode;

#[derive(Parser)]
#[command(name = "hornpipe", version, about, max_term_width = 100)]
#[command(after_help = "Exit status: 0 done, 1 unreadable input, 2 usage, 3 inconsistent input, \
                        4 completeness not proved, 5 a limit was reached.")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    shared: Shared,
}

#[derive(Subcommand)]
enum Command {
    Query(query::Arguments),
    Check(check::Arguments),
    Classify(classify::Arguments),
    Find(find::Arguments),
    Materialize(materialize::Arguments),
    Dump(dump::Arguments),
    Load(database::Load),
    Update(database::Change),
    Info(database::Info),
    Explain(explain::Arguments),
    Rewrite(rewrite::Arguments),
    Serve(serve::Arguments),
    Export(export::Arguments),
    Bench(bench::Arguments),
    Generate(generate::Arguments),
    Completions(completions::Arguments),
}

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Done = 0,
    Failed = 1,
    Usage = 2,
    Inconsistent = 3,
    Incomplete = 4,
    Limit = 5,
}

/// A usage error that the argument parser cannot detect.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Usage(String);

/// Runs the command that the process was given.
pub fn main() -> ExitCode {
    run(std::env::args_os()).into()
}

/// Runs a command, whose first argument is the program's name, and gives the exit status. It may end
/// the process itself.
pub fn run(arguments: impl IntoIterator<Item = std::ffi::OsString>) -> u8 {
    let Arguments { command, shared } = Arguments::parse_from(arguments);
    // A server holds each request to the limits instead.
    let limited =
        if matches!(command, Command::Serve(_)) { Ok(()) } else { shared.limit_process() };
    let may_be_plain = matches!(
        command,
        Command::Query(_)
            | Command::Serve(_)
            | Command::Bench(_)
            | Command::Dump(_)
            | Command::Load(_)
            | Command::Update(_)
    );
    let writes = matches!(command, Command::Load(_) | Command::Update(_));
    let takes_engine =
        matches!(command, Command::Query(_) | Command::Materialize(_) | Command::Bench(_));
    let outcome = limited.and_then(|()| crate::api::shell::guard(|| match command {
        _ if shared.engine == shared::Engine::Datafrog && !takes_engine => {
            Err(Usage("--engine datafrog is only for query, materialize and bench".into()).into())
        }
        _ if shared.plain && !may_be_plain => Err(Usage(
            "--plain turns reasoning off, so it is only for query, serve, bench, load and update".into(),
        )
        .into()),
        Command::Query(arguments) => arguments.run(&shared),
        Command::Check(arguments) => arguments.run(&shared),
        Command::Classify(arguments) => arguments.run(&shared),
        Command::Materialize(arguments) => arguments.run(&shared),
        Command::Find(arguments) => arguments.run(&shared),
        Command::Dump(arguments) => arguments.run(&shared),
        Command::Load(arguments) => arguments.run(&shared),
        Command::Update(arguments) => arguments.run(&shared),
        Command::Info(arguments) => arguments.run(&shared),
        Command::Explain(arguments) => arguments.run(&shared),
        Command::Rewrite(arguments) => arguments.run(&shared),
        Command::Serve(arguments) => arguments.run(&shared),
        Command::Export(arguments) => arguments.run(&shared),
        Command::Bench(arguments) => arguments.run(&shared),
        Command::Generate(arguments) => arguments.run(&shared),
        Command::Completions(arguments) => arguments.run(),
    }));
    outcome.unwrap_or_else(|error| report::failure(shared.with_labels(error), writes)) as u8
}
