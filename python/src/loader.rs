//! Options, and loading.

use crate::reasoner::Reasoner;
use crate::{terms, work};
use hornpipe::Engine;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use std::io::Cursor;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

const MAX_THREADS: usize = 1024;

#[pyclass(frozen, module = "hornpipe._native")]
pub struct Options(pub hornpipe::Options);

pub fn duration(name: &str, seconds: Option<f64>) -> PyResult<Option<Duration>> {
    let convert = |seconds| {
        let time = Duration::try_from_secs_f64(seconds).ok().filter(|time| !time.is_zero());
        time.ok_or_else(|| {
            PyValueError::new_err(format!("{name} must be a positive number of seconds"))
        })
    };
    seconds.map(convert).transpose()
}

#[pymethods]
impl Options {
    #[new]
    #[pyo3(signature = (*, named_only=false, plain=false, union_graph=false, unique_names=false,
        allow_inconsistent=false, ignore_rules=false, skip_invalid=false, undecided_rows=false,
        engine="hornpipe", threads=None, timeout=None, case_time=None, max_memory=None))]
    #[allow(clippy::too_many_arguments, reason = "they are keywords")]
    fn new(
        named_only: bool,
        plain: bool,
        union_graph: bool,
        unique_names: bool,
        allow_inconsistent: bool,
        ignore_rules: bool,
        skip_invalid: bool,
        undecided_rows: bool,
        engine: &str,
        threads: Option<usize>,
        timeout: Option<f64>,
        case_time: Option<f64>,
        max_memory: Option<usize>,
    ) -> PyResult<Self> {
        if threads.is_some_and(|count| !(1..=MAX_THREADS).contains(&count)) {
            return Err(PyValueError::new_err(format!("threads must be from 1 to {MAX_THREADS}")));
        }
        let mut options = hornpipe::Options::default();
        options.named_only = named_only;
        options.plain = plain;
        options.union_graph = union_graph;
        options.unique_names = unique_names;
        options.allow_inconsistent = allow_inconsistent;
        options.ignore_rules = ignore_rules;
        options.skip_invalid = skip_invalid;
        options.undecided_rows = undecided_rows;
        let engines = [("hornpipe", Engine::Hornpipe), ("datafrog", Engine::Datafrog)];
        options.engine = work::choose("engine", engine, &engines)?;
        options.threads = threads.and_then(NonZeroUsize::new);
        options.timeout = duration("timeout", timeout)?;
        options.case_time = duration("case_time", case_time)?;
        options.max_memory = max_memory;
        Ok(Self(options))
    }
}

#[pyclass(module = "hornpipe._native")]
#[derive(Default)]
pub struct Loader(pub hornpipe::Loader);

impl Loader {
    fn change(&mut self, change: impl FnOnce(hornpipe::Loader) -> hornpipe::Loader) {
        self.0 = change(std::mem::take(&mut self.0));
    }
}

#[pymethods]
impl Loader {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn add_path(&mut self, path: PathBuf) {
        self.change(|loader| loader.path(path));
    }

    fn add_text(&mut self, name: PathBuf, text: String) {
        self.change(|loader| loader.text(name, text));
    }

    fn add_bytes(&mut self, name: PathBuf, content: &[u8]) {
        self.change(|loader| loader.reader(name, Cursor::new(content.to_vec())));
    }

    fn add_quads(&mut self, name: PathBuf, quads: &Bound<'_, PyAny>) -> PyResult<()> {
        let mut fault = Ok(());
        let quads = quads.try_iter()?.map(|quad| terms::quad(quad?.extract()?));
        let quads = quads.map_while(|quad| quad.map_err(|error| fault = Err(error)).ok());
        self.change(|loader| loader.quads(name, quads));
        fault
    }

    fn add_prefix(&mut self, name: String, namespace: String) {
        self.change(|loader| loader.prefix(name, namespace));
    }

    /// `progress` is called on the caller's thread.
    fn load(
        &mut self,
        py: Python<'_>,
        options: &Options,
        progress: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Reasoner> {
        let counts = Arc::new([AtomicU64::new(0), AtomicU64::new(0)]);
        let (written, mut options) = (counts.clone(), options.0.clone());
        let loader = std::mem::take(&mut self.0).on_progress(move |done, total| {
            written[1].fetch_max(total, Relaxed);
            written[0].fetch_max(done, Relaxed);
        });
        let report = || {
            let [done, total] = counts.each_ref().map(|count| count.load(Relaxed));
            progress.map_or(Ok(()), |progress| progress.call1((done, total.max(done))).map(drop))
        };
        let load = move |cancellation| {
            options.cancellation = Some(cancellation);
            loader.load(&options)
        };
        let reasoner = work::run_watched(py, load, report)?;
        report().map(|()| Reasoner::new(reasoner))
    }
}
