//! Timing queries.

use crate::api::shell::Budget;
use crate::{Error, Place, Query, Reasoner, Result, Verdict};
use std::path::Path;
use std::time::{Duration, Instant};

/// A query of a batch. One that cannot be read fails alone.
pub struct NamedQuery {
    pub name: String,
    pub query: Result<Query>,
}

impl NamedQuery {
    /// Every `*.rq` of a folder, by name.
    pub fn all_in(folder: &Path) -> Result<Vec<Self>> {
        let fault = |cause: String| {
            Error::input(Place { file: folder.into(), line: None, column: None }, cause)
        };
        let mut paths = std::fs::read_dir(folder)
            .and_then(|entries| {
                entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>()
            })
            .map_err(|error| fault(error.to_string()))?;
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "rq"));
        if paths.is_empty() {
            return Err(fault("the folder holds no *.rq file".into()));
        }
        paths.sort();
        let read = |path: &Path| Self {
            name: path.file_stem().unwrap_or_default().to_string_lossy().into(),
            query: Query::read(path),
        };
        Ok(paths.iter().map(|path| read(path)).collect())
    }
}

/// How often [`Reasoner::measure`] runs a query, and for how long at most.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Schedule {
    /// The runs before those that count.
    pub warmup: u32,
    /// The runs that count; at least one is made.
    pub runs: u32,
    /// For each run, in the place of the reasoner's own limits.
    pub timeout: Option<Duration>,
}

/// What [`Reasoner::measure`] found. A time covers producing every row.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measurement {
    /// The number of rows.
    pub rows: usize,
    /// Whether those are all.
    pub verdict: Verdict,
    /// The size of the Datalog program that the first run made.
    pub rules: usize,
    /// Of the very first run, which derives the facts that later ones find ready.
    pub first_time: Duration,
    /// The part of the first run that made the program.
    pub rewrite_time: Duration,
    /// Of the runs after the warm-up.
    pub median_time: Duration,
}

impl Reasoner {
    /// Times a query. No run takes its rows from an earlier one.
    ///
    /// ```
    /// use hornpipe::{Options, Query, Reasoner, Schedule};
    ///
    /// let reasoner = Reasoner::load(["datasets/clinic.ttl"], &Options::default())?;
    /// let mut schedule = Schedule::default();
    /// schedule.runs = 5;
    /// let measured = reasoner.measure(&Query::read("queries/clinic.rq")?, &schedule)?;
    /// assert!(measured.rows == 3 && measured.verdict.is_complete());
    /// println!("{:?}, after {:?} at first", measured.median_time, measured.first_time);
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn measure(&self, query: &Query, schedule: &Schedule) -> Result<Measurement> {
        self.on_own_threads(|| schedule.measure(self, query))
    }
}

impl Schedule {
    fn measure(&self, reasoner: &Reasoner, query: &Query) -> Result<Measurement> {
        let run = || -> Result<_> {
            let budget = Budget::new(self.timeout, None);
            let start = Instant::now();
            let answer = reasoner.within(&budget).query(query)?;
            Ok((start.elapsed(), answer))
        };
        let (first_time, first) = run()?;
        let (rules, rewrite_time) = (first.rules(), first.rewrite_time());
        let (results, verdict) = first.with_verdict();
        let rows = results.len();
        drop(results);
        let mut times = vec![first_time];
        for _ in 1..self.warmup.saturating_add(self.runs.max(1)) {
            times.push(run()?.0);
        }
        let counted = &mut times[self.warmup as usize..];
        counted.sort_unstable();
        let median_time = (counted[counted.len() / 2] + counted[(counted.len() - 1) / 2]) / 2;
        Ok(Measurement { rows, verdict, rules, first_time, rewrite_time, median_time })
    }
}
