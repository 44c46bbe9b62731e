//! Databases and transactions.

use crate::loader::{Loader, Options};
use crate::reasoner::Reasoner;
use crate::records;
use crate::terms::{self, Parts};
use crate::work::{self, exception, raise};
use hornpipe::{Cancellation, QueryOptions};
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

#[pyclass(frozen, module = "hornpipe._native")]
pub struct Database(hornpipe::Database);

#[pymethods]
impl Database {
    #[new]
    fn new(py: Python<'_>, folder: PathBuf, options: &Options, create: bool) -> PyResult<Self> {
        let mut options = options.0.clone();
        let open =
            if create { hornpipe::Database::open_or_create } else { hornpipe::Database::open };
        work::run(py, move |cancellation| {
            options.cancellation = Some(cancellation);
            open(folder, &options).map(Self)
        })
    }

    fn reasoner(&self) -> Reasoner {
        Reasoner::new(self.0.reasoner())
    }

    fn transaction(&self, py: Python<'_>) -> PyResult<Transaction> {
        let database = self.0.clone();
        work::run(py, move |it| Transaction::start(it, |options| database.transaction_as(options)))
    }

    /// The fields of `DatabaseInfo`, in order.
    #[staticmethod]
    #[allow(clippy::type_complexity, reason = "Python gives the fields their names")]
    fn info(py: Python<'_>, folder: PathBuf) -> PyResult<(u32, u64, u64, Vec<PathBuf>, bool, u64)> {
        let it = work::run(py, |_| hornpipe::Database::info(folder))?;
        Ok((it.format, it.quads, it.named_graphs, it.rule_files, it.is_proved_consistent, it.bytes))
    }

    #[staticmethod]
    fn verify(py: Python<'_>, folder: PathBuf) -> PyResult<()> {
        work::run(py, |_| hornpipe::Database::verify(folder))
    }
}

#[pyclass(frozen, module = "hornpipe._native")]
pub struct Transaction {
    /// Absent while a call works on it, and once it has ended.
    inner: Mutex<Option<hornpipe::Transaction>>,
    cancellation: Cancellation,
}

impl Transaction {
    pub fn start(
        cancellation: Cancellation,
        begin: impl FnOnce(&QueryOptions) -> hornpipe::Result<hornpipe::Transaction>,
    ) -> hornpipe::Result<Self> {
        let mut options = QueryOptions::default();
        options.cancellation = Some(cancellation.clone());
        Ok(Self { inner: Some(begin(&options)?).into(), cancellation })
    }

    fn slot(&self) -> MutexGuard<'_, Option<hornpipe::Transaction>> {
        self.inner.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take(&self) -> PyResult<hornpipe::Transaction> {
        let message = "the transaction has ended, or another thread is using it";
        let taken = self.slot().take();
        taken.ok_or_else(|| raise("UnsupportedError", message.into()))
    }

    /// An error or an interruption ends the transaction.
    fn edit<T: Send + 'static>(
        &self,
        py: Python<'_>,
        edit: impl FnOnce(&mut hornpipe::Transaction) -> hornpipe::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let mut inner = self.take()?;
        let outcome = work::run(py, move |_| Ok((edit(&mut inner)?, inner)));
        let (result, inner) = outcome.inspect_err(|_| self.cancellation.cancel())?;
        *self.slot() = Some(inner);
        Ok(result)
    }
}

#[pymethods]
impl Transaction {
    fn update(&self, py: Python<'_>, text: String, allow_files: bool) -> PyResult<()> {
        self.edit(py, move |transaction| {
            let update = transaction.reasoner()?.parse_update(&text, &[])?;
            transaction.update(&if allow_files { update.allow_files() } else { update })
        })
    }

    fn load(
        &self,
        py: Python<'_>,
        loader: &mut Loader,
        graph: Option<&str>,
    ) -> PyResult<records::LoadReport> {
        let (loader, graph) = (std::mem::take(&mut loader.0), graph.map(terms::iri).transpose()?);
        self.edit(py, move |it| Ok(records::load_report(&it.load(loader, graph.as_ref())?)))
    }

    fn edit_quad(
        &self,
        quad: (Parts, Parts, Parts, Option<Parts>),
        is_stated: bool,
    ) -> PyResult<()> {
        let (quad, mut inner) = (terms::quad(quad)?, self.take()?);
        if is_stated { inner.insert(quad.as_ref()) } else { inner.remove(quad.as_ref()) }
            .map_err(exception)?;
        *self.slot() = Some(inner);
        Ok(())
    }

    fn reasoner(&self, py: Python<'_>) -> PyResult<Reasoner> {
        self.edit(py, hornpipe::Transaction::reasoner).map(Reasoner::new)
    }

    /// The new state, the quads inserted and deleted, and the facts that still follow.
    fn commit(&self, py: Python<'_>) -> PyResult<(Reasoner, u64, u64, Vec<[Parts; 3]>)> {
        let inner = self.take()?;
        let commit =
            work::run(py, move |_| inner.commit()).inspect_err(|_| self.cancellation.cancel())?;
        let facts = commit.still_entailed.into_iter().map(|it| {
            [it.subject.into(), it.predicate.into(), it.object].each_ref().map(terms::parts)
        });
        Ok((Reasoner::new(commit.reasoner), commit.inserted, commit.deleted, facts.collect()))
    }

    fn rollback(&self) {
        self.slot().take();
    }
}
