//! `hornpipe bench`.

mod expect;
mod summary;

use super::generate::{self, Size};
use super::output::Output;
use super::process::{self, Temporary};
use super::shared::{self, Shared};
use super::{Status, Usage, report};
use crate::api::shell::{LoadReport, Source, with_flags};
use crate::benchmark::{Benchmark, Measurement, NamedQuery, Schedule};
use crate::{Consistency, Error, Limit, Reasoner};
use anyhow::{Context, Result, bail};
use clap::ValueEnum;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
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
        if self.queries.is_none() && benchmark.is_none() {
            bail!(Usage("give --queries DIR, or lubm, uobm or uobm-horn".into()));
        }
        let given = self.queries.as_deref().map(NamedQuery::all_in).transpose()?;
        let expected = self.expect.as_deref().map(expect::read).transpose()?.unwrap_or_default();
        let (reasoner, loading) = self.load(benchmark, shared)?;
        let built_in = || Some(built_in_queries(benchmark?, reasoner, shared));
        let queries = given.or_else(built_in).unwrap_or_default();
        let unfinished = |query: &NamedQuery| Outcome {
            name: query.name.clone(),
            result: Err(Error::limit(Limit::Time, "not finished within --timeout")),
            expected: expected.get(&query.name).copied(),
        };
        let outcomes = queries.iter().map(unfinished).collect();
        let summary = Summary { loading, reason_time: None, peak_memory: None, outcomes };
        let output = Some(Output::open(self.output.as_deref())?);
        let report = Arc::new(Mutex::new(Report { summary, layout: self.format, output }));
        let so_far = Arc::downgrade(&report);
        process::on_timeout(move || {
            if let Some(Err(error)) = so_far.upgrade().map(|report| lock(&report).write()) {
                report::failure(error, false);
            }
        });

        let start = Instant::now();
        let consistency = shared.timed("check", || reasoner.check())?.consistency;
        lock(&report).summary.reason_time = Some(start.elapsed());
        if let Consistency::Inconsistent(clash) = consistency
            && !shared.options().allow_inconsistent
        {
            bail!(Error::Inconsistent(clash));
        }
        let schedule =
            Schedule { warmup: self.warmup, runs: self.runs, timeout: self.query_timeout };
        reasoner.on_own_threads(|| {
            for (position, NamedQuery { name, query }) in queries.into_iter().enumerate() {
                let result = query.and_then(|query| {
                    for warning in reasoner.unknown_names(&query) {
                        shared.warn(&format!("{name}: {warning}"));
                    }
                    reasoner.measure(&query, &schedule)
                });
                lock(&report).summary.outcomes[position].result = result.map_err(name_the_flag);
            }
        });
        let mut report = lock(&report);
        report.write()?;
        let summary = &report.summary;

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

    fn load(
        &self,
        benchmark: Option<Benchmark>,
        shared: &Shared,
    ) -> Result<(&'static Reasoner, LoadReport)> {
        let files = &self.files[usize::from(benchmark.is_some())..];
        let data: Vec<_> = files.iter().cloned().map(Source::Path).collect();
        let Some(benchmark) = benchmark.filter(|_| files.is_empty()) else {
            if self.size.is_given() {
                bail!(Usage("--universities and --seed go with a benchmark's name alone".into()));
            }
            let ontologies = benchmark.map(|it| it.ontologies_for(&data)).transpose()?;
            return shared
                .load_with(&[ontologies.unwrap_or_default(), data].concat(), &shared.options());
        };
        // Through a file, so that the load time is that of real data.
        let (folder, pool) = (std::env::temp_dir(), shared.options().pool()?);
        let generator = self.size.generator(benchmark);
        let data = Temporary::create(&folder, "nt").and_then(|(data, mut file)| {
            generate::write(&generator, &pool, &mut file, shared).map(|()| data)
        });
        let data =
            data.with_context(|| format!("cannot write the data in {}", folder.display()))?;
        shared.load_with(
            &[benchmark.ontology_in(benchmark.namespaces()[0]), Source::Path(data.path().into())],
            &shared.options(),
        )
    }
}

/// The summary so far, and where it goes. It is written once:
/// at the end, or when `--timeout` ends the process.
struct Report {
    summary: Summary,
    layout: Layout,
    output: Option<Output>,
}

impl Report {
    fn write(&mut self) -> Result<()> {
        self.summary.peak_memory = process::peak_memory();
        let Some(output) = self.output.take() else { return Ok(()) };
        output.write(|out| self.summary.write(self.layout, out))
    }
}

fn lock(report: &Mutex<Report>) -> MutexGuard<'_, Report> {
    report.lock().unwrap_or_else(PoisonError::into_inner)
}

fn built_in_queries(benchmark: Benchmark, reasoner: &Reasoner, shared: &Shared) -> Vec<NamedQuery> {
    let namespace = benchmark.namespace_in(reasoner).unwrap_or_else(|| {
        let known = benchmark.namespaces().join(" or ");
        shared.warn(&format!("the data uses no property in the benchmark's namespace, {known}"));
        benchmark.namespaces()[0]
    });
    benchmark.queries_in(namespace)
}

/// The time limit of one query has its own flag.
fn name_the_flag(error: Error) -> Error {
    match with_flags(error) {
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
