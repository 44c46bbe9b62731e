//! `hornpipe bench`.

mod expect;
mod summary;

use super::generate::{self, Size};
use super::output::Output;
use super::process::{self, Temporary};
use super::shared::{self, Shared};
use super::{Status, Usage, report};
use crate::benchmark::{Benchmark, Measurement, NamedQuery, Plan};
use crate::read::Source;
use crate::{Consistency, Error, Limit, Reasoner};
use anyhow::{Context, Result, bail};
use clap::ValueEnum;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use summary::{Layout, Outcome, Summary};

/// Load once, run a batch of queries, and report rows and times
#[derive(clap::Args)]
pub struct Arguments {
    /// Ontologies and data; or lubm, uobm or uobm-horn, followed by data or by nothing to generate it
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Run every *.rq of this folder [default: the benchmark's queries]
    #[arg(long, value_name = "DIR")]
    queries: Option<PathBuf>,
    #[command(flatten)]
    size: Size,
    /// Report the median time of this many runs of each query
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    runs: u32,
    /// Run each query this often before the runs that count
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = clap::value_parser!(u32).range(..=1_000_000))]
    warmup: u32,
    /// Give up on a query after this time, and go on to the next
    #[arg(long, value_name = "SECONDS", value_parser = shared::seconds)]
    query_timeout: Option<Duration>,
    /// Check the row counts against lines of NAME ROWS, or an earlier report in CSV or JSON
    #[arg(long, value_name = "FILE")]
    expect: Option<PathBuf>,
    /// The form of the report
    #[arg(long, default_value = "table")]
    format: Layout,
    /// Write the report to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self, shared: &Shared) -> Result<Status> {
        let benchmark = self.benchmark();
        let queries = match (&self.queries, benchmark) {
            (Some(folder), _) => NamedQuery::all_in(folder)?,
            (None, Some(benchmark)) => benchmark.queries(),
            (None, None) => bail!(Usage("give --queries DIR, or lubm, uobm or uobm-horn".into())),
        };
        let expected = self.expect.as_deref().map(expect::read).transpose()?.unwrap_or_default();
        let reasoner = self.load(benchmark, shared)?;
        let output = Output::open(self.output.as_deref())?;

        let start = Instant::now();
        let consistency = shared.timed("check", || reasoner.check())?.consistency;
        let reason_time = start.elapsed();
        if let Consistency::Inconsistent(clash) = consistency
            && !shared.options().allow_inconsistent
        {
            bail!(Error::Inconsistent(clash));
        }
        let plan = Plan { warmup: self.warmup, runs: self.runs, timeout: self.query_timeout };
        let measure = |NamedQuery { name, query }| Outcome {
            result: query.and_then(|query| plan.measure(reasoner, &query)).map_err(name_the_flag),
            expected: expected.get(&name).copied(),
            name,
        };
        let outcomes: Vec<_> = reasoner.run(|_| queries.into_iter().map(measure).collect());
        let peak_memory = process::peak_memory();
        let summary = Summary { loading: &reasoner.loading, reason_time, peak_memory, outcomes };
        output.write(|out| summary.write(self.format, out))?;

        let mut statuses: Vec<_> = summary.outcomes.iter().map(|o| judge(o, shared)).collect();
        for name in expected.keys().filter(|&name| summary.outcomes.iter().all(|o| o.name != *name))
        {
            report::say(&format!("error: {name} is expected, but there is no such query"));
            statuses.push(Status::Failed);
        }
        let worst = [Status::Failed, Status::Inconsistent, Status::Limit, Status::Incomplete];
        Ok(worst.into_iter().find(|status| statuses.contains(status)).unwrap_or(Status::Done))
    }

    /// A file or folder of the same name wins, if queries are given for it.
    fn benchmark(&self) -> Option<Benchmark> {
        let first: &Path = self.files.first()?;
        let benchmark = Benchmark::from_str(first.to_str()?, false).ok()?;
        (self.queries.is_none() || self.size.is_given() || !first.exists()).then_some(benchmark)
    }

    fn load(&self, benchmark: Option<Benchmark>, shared: &Shared) -> Result<&'static Reasoner> {
        let files = &self.files[usize::from(benchmark.is_some())..];
        let mut sources: Vec<_> = benchmark.map(Benchmark::ontology).into_iter().collect();
        sources.extend(files.iter().cloned().map(Source::Path));
        let Some(benchmark) = benchmark.filter(|_| files.is_empty()) else {
            if self.size.is_given() {
                bail!(Usage("--universities and --seed go with a benchmark's name alone".into()));
            }
            return shared.load(&sources);
        };
        // Through a file, so that the load time is that of real data.
        let (folder, pool) = (std::env::temp_dir(), shared.options().pool()?);
        let generator = self.size.generator(benchmark);
        let data = Temporary::create(&folder, "nt").and_then(|(data, mut file)| {
            generate::write(&generator, &pool, &mut file, shared).map(|()| data)
        });
        let data =
            data.with_context(|| format!("cannot write the data in {}", folder.display()))?;
        sources.push(Source::Path(data.path().into()));
        shared.load(&sources)
    }
}

fn name_the_flag(error: Error) -> Error {
    match error {
        Error::Limit(reached) if reached.limit == Limit::Time => {
            Error::limit(Limit::Time, reached.message.replace("--timeout", "--query-timeout"))
        }
        other => other,
    }
}

fn judge(Outcome { name, result, expected }: &Outcome, shared: &Shared) -> Status {
    match (result, expected) {
        (Err(error), _) => {
            report::say(&format!("error: {name}: {error}"));
            report::status(error)
        }
        (Ok(Measurement { rows, .. }), Some(expected)) if rows != expected => {
            report::say(&format!("error: {name}: {rows} rows, but {expected} are expected"));
            Status::Failed
        }
        (Ok(Measurement { verdict, .. }), _) if !verdict.is_complete() => {
            shared.warn(&format!("{name}: completeness is not proved; `query` gives the reasons"));
            shared.incomplete()
        }
        _ => Status::Done,
    }
}
