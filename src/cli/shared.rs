//! The flags of every command, and the steps that commands have in common.

use super::{Status, allocator, process, report};
use crate::api::shell::{Labels, LoadReport, Source, reason_lines};
use crate::{Error, Loader, Options, Reasoner, Verdict};
use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::io::{self, IsTerminal};
use std::num::NonZeroUsize;
use std::sync::{OnceLock, mpsc};
use std::thread;
use std::time::{Duration, Instant};

/// Lists on standard error stop after this many lines, except with `-v`.
const SHORT_LIST: usize = 10;
const PROGRESS_DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);

#[derive(clap::Args)]
#[command(next_help_heading = "Shared options", next_display_order = 100)]
pub struct Shared {
    /// Exit with status 4 where completeness is not proved; the answers are still printed
    #[arg(long, global = true)]
    strict: bool,
    /// Bind every variable and blank node to a term of the input, with SPARQL's usual duplicates
    #[arg(long, global = true)]
    named_only: bool,
    /// Do no reasoning: match the stated triples, as any triple store does
    #[arg(long, global = true)]
    pub plain: bool,
    /// Without reasoning, let the default graph hold the named graphs too
    #[arg(long, global = true)]
    union_graph: bool,
    /// Show labels beside names in tables, trees, proofs and clashes [default: on a terminal]
    #[arg(long, global = true, overrides_with = "no_labels")]
    labels: bool,
    /// Show no labels
    #[arg(long, global = true)]
    no_labels: bool,
    /// The languages of labels, the best first, such as de,en [default: from the locale]
    #[arg(long, global = true, value_name = "TAGS", value_delimiter = ',')]
    language: Vec<String>,
    /// Take different IRIs for different individuals
    #[arg(long, global = true)]
    unique_names: bool,
    /// Answer over an inconsistent input, from everything but the violated constraints
    #[arg(long, global = true)]
    allow_inconsistent: bool,
    /// Leave the SWRL rules of the ontologies out
    #[arg(long, global = true)]
    ignore_rules: bool,
    /// Pass over invalid lines of data, and report each
    #[arg(long, global = true)]
    skip_invalid: bool,
    /// What evaluates the Datalog program, for query, materialize and bench
    #[arg(long, global = true, default_value = "hornpipe")]
    pub engine: Engine,
    /// The number of threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Stop with status 5 after this time
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Give up reasoning by cases after this time, and count the open rows
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    case_time: Option<Duration>,
    /// Stop with status 5 at this much memory, such as 500M or 4G
    #[arg(long, global = true, value_name = "SIZE", value_parser = size)]
    pub max_memory: Option<usize>,
    /// Print no warnings and no progress
    #[arg(long, global = true)]
    quiet: bool,
    /// Print the time of each stage, and long lists in full
    #[arg(short, long, global = true)]
    verbose: bool,
    /// Kept for the labels of an error.
    #[arg(skip)]
    loaded: OnceLock<&'static Reasoner>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Engine {
    Hornpipe,
    Datafrog,
}

impl Shared {
    /// Holds the whole process to `--timeout` and `--max-memory`, whatever it is doing.
    pub fn limit_process(&self) -> Result<()> {
        if let Some(time) = self.timeout {
            process::stop_after(time).context("the timer cannot be started")?;
        }
        allocator::set_limit(self.max_memory.unwrap_or(0));
        Ok(())
    }

    /// The library's options, without the limits, which are the process's.
    pub fn options(&self) -> Options {
        Options {
            named_only: self.named_only,
            plain: self.plain,
            union_graph: self.union_graph,
            unique_names: self.unique_names,
            allow_inconsistent: self.allow_inconsistent,
            ignore_rules: self.ignore_rules,
            skip_invalid: self.skip_invalid,
            threads: self.threads.and_then(|threads| NonZeroUsize::new(threads.into())),
            case_time: self.case_time,
            engine: match self.engine {
                Engine::Hornpipe => crate::Engine::Hornpipe,
                Engine::Datafrog => crate::Engine::Datafrog,
            },
            ..Options::default()
        }
    }

    pub fn load(&self, sources: &[Source]) -> Result<&'static Reasoner> {
        Ok(self.load_with(sources, &self.options())?.0)
    }

    /// The reasoner is never dropped: the system frees its memory much faster.
    pub fn load_with(
        &self,
        sources: &[Source],
        options: &Options,
    ) -> Result<(&'static Reasoner, LoadReport)> {
        let reasoner = self.reading(sources, |inputs| inputs.load_read_only(options))?;
        let report = reasoner.load_report().clone();
        self.report(&report);
        self.timing("normalise", report.normalize_time);
        let reasoner: &Reasoner = Box::leak(Box::new(reasoner));
        self.loaded.get_or_init(|| reasoner);
        Ok((reasoner, report))
    }

    /// Has `read` read the sources under a progress bar.
    pub fn reading<T>(&self, sources: &[Source], read: impl FnOnce(Loader) -> T) -> T {
        let bar = self.progress("reading {wide_bar} {bytes}/{total_bytes}");
        let mut loader = Loader::new();
        loader.sources = sources.into();
        if let Some(bar) = bar.clone() {
            loader = loader.on_progress(move |done, total| bar.set(done, total));
        }
        let outcome = read(loader);
        bar.inspect(Progress::finish);
        outcome
    }

    pub fn report(&self, report: &LoadReport) {
        report.skipped.iter().for_each(|line| self.warn(&format!("skipped {line}")));
        for file in &report.empty_files {
            self.warn(&format!("{} is empty: it states nothing", file.display()));
        }
        self.timing(&format!("read {} statements", report.statements), report.read_time);
    }

    /// The labels to show on an output, if any.
    pub fn labels(&self, is_terminal: bool) -> Option<Labels<'static>> {
        let reasoner =
            self.loaded.get().filter(|_| self.labels || is_terminal && !self.no_labels)?;
        let languages = if self.language.is_empty() { &locale_languages() } else { &self.language };
        Some(reasoner.labels(languages))
    }

    /// The error, with labels if it tells of a clash.
    pub fn with_labels(&self, mut error: anyhow::Error) -> anyhow::Error {
        if let Some(Error::Inconsistent(clash)) = error.downcast_mut()
            && let Some(labels) = self.labels(io::stderr().is_terminal())
        {
            *clash = labels.beside(clash);
        }
        error
    }

    pub fn progress(&self, template: &str) -> Option<Progress> {
        let style = || ProgressStyle::with_template(template).ok();
        let style = (!self.quiet && io::stderr().is_terminal()).then(style)??;
        Some(Progress(ProgressBar::hidden().with_style(style)))
    }

    pub fn warn(&self, message: &str) {
        if !self.quiet {
            report::say(&format!("warning: {message}"));
        }
    }

    pub fn is_quiet(&self) -> bool {
        self.quiet
    }

    pub fn timing(&self, stage: &str, time: Duration) {
        if self.verbose {
            report::say(&format!("{:10.3} ms  {stage}", time.as_secs_f64() * 1e3));
        }
    }

    pub fn timed<T>(&self, stage: &str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.timing(stage, start.elapsed());
        result
    }

    /// As [`Self::timed`], under a spinner. The work must write nothing to the terminal.
    pub fn reasoning<T>(&self, stage: &str, work: impl FnOnce() -> T) -> T {
        let Some(spinner) = self.progress("reasoning {spinner} {elapsed}") else {
            return self.timed(stage, work);
        };
        self.timed(stage, || {
            let (working, done) = mpsc::channel::<()>();
            thread::scope(|scope| {
                scope.spawn(move || {
                    while done.recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout) {
                        spinner.set(0, 1);
                        spinner.0.tick();
                    }
                    spinner.finish();
                });
                let _working = working;
                work()
            })
        })
    }

    pub fn list(&self, items: &[impl ToString]) -> String {
        report::list(items, if self.verbose { usize::MAX } else { SHORT_LIST })
    }

    /// Reports a result's verdict, and gives the status that it earns.
    pub fn conclude(&self, verdict: &Verdict) -> Status {
        if verdict.is_complete() {
            if self.verbose {
                report::say("verdict: complete");
            }
            return Status::Done;
        }
        let reasons: Vec<_> = reason_lines(verdict).collect();
        self.warn(&format!("completeness is not proved: {verdict}{}", self.list(&reasons)));
        // The user has asked for answers in spite of a clash.
        let is_allowed =
            verdict.reasons().iter().all(|it| it.kind == crate::ReasonKind::Inconsistent);
        if is_allowed { Status::Done } else { self.incomplete() }
    }

    pub fn incomplete(&self) -> Status {
        if self.strict { Status::Incomplete } else { Status::Done }
    }
}

/// A progress bar that shows itself only once the work has taken a while.
#[derive(Clone)]
pub struct Progress(ProgressBar);

impl Progress {
    pub fn set(&self, done: u64, total: u64) {
        if self.0.is_hidden() && self.0.elapsed() > PROGRESS_DELAY {
            self.0.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.0.set_length(total);
        self.0.set_position(done);
    }

    pub fn finish(&self) {
        self.0.finish_and_clear();
    }
}

/// Those of `LANGUAGE`, then that of the locale for messages, as gettext takes them.
fn locale_languages() -> Vec<String> {
    let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
    let locale = ["LC_ALL", "LC_MESSAGES", "LANG"].into_iter().find_map(variable);
    let lists = Vec::from_iter(variable("LANGUAGE").into_iter().chain(locale)).join(":");
    let tags = lists.split(':').filter_map(|locale| locale.split(['.', '@']).next());
    tags.filter(|tag| !matches!(*tag, "" | "C" | "POSIX")).map(String::from).collect()
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let number = text.strip_suffix('s').unwrap_or(text).parse().ok();
    let time = number.and_then(|number| Duration::try_from_secs_f64(number).ok());
    time.filter(|time| !time.is_zero()).ok_or("expected a positive number of seconds")
}

/// Bytes, or K, M, G or T as powers of 1024, with or without `B` or `iB`.
pub fn size(text: &str) -> Result<usize, &'static str> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_ascii_uppercase();
    let unit = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(&unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == unit);
    let bytes = power.zip(number.trim().parse::<f64>().ok());
    let bytes = bytes.map(|(power, number)| (number * 1024_f64.powi(power as i32)) as usize);
    bytes.filter(|&bytes| bytes > 0).ok_or("expected a size such as 500M or 4G")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_the_usual_units() {
        assert_eq!(size("1.5k"), Ok(1536));
        assert_eq!(size("2 MiB"), Ok(2 << 20));
        assert_eq!(size("1GB"), Ok(1 << 30));
        assert!(["", "0", "-1M", "M", "3 miles"].iter().all(|text| size(text).is_err()));
    }
}
