//! Loading with a progress callback and a report.

use crate::error::{InputError, Result};
use crate::read::{ReadOptions, Source};
use crate::{Options, Reasoner};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The counts, warnings and times of one load.
#[derive(Default)]
pub struct LoadReport {
    pub statements: u64,
    pub skipped: Vec<InputError>,
    pub empty_files: Vec<PathBuf>,
    pub read_time: Duration,
    pub normalize_time: Duration,
}

impl Reasoner {
    /// Calls `progress` from any thread, with the bytes read and the bytes in all.
    pub(crate) fn load_with_report(
        sources: &[Source],
        options: &Options,
        progress: Option<impl Fn(u64, u64) + Send + Sync + 'static>,
    ) -> Result<(Self, LoadReport)> {
        let progress = progress.map(|progress| Arc::new(progress) as _);
        let reading = ReadOptions { progress, ..ReadOptions::default() };
        let (start, mut report) = (Instant::now(), LoadReport::default());
        let reasoner = Self::from_sources(sources, options, reading, |input| {
            report.read_time = start.elapsed();
            report.statements = input.statements;
            report.skipped = input.skipped.clone();
            report.empty_files = input.empty_files.clone();
        })?;
        report.normalize_time = start.elapsed() - report.read_time;
        Ok((reasoner, report))
    }
}
