//! A database folder that is open for writing.

use super::{Commit, Loader, Options, Reasoner, Transaction, Update};
use crate::budget::Budget;
use crate::error::Result;
use crate::mapped::guard;
use crate::read::contents::{current, empty, implied_graph};
use crate::sparql::{Draft, Snapshot};
use crate::store::disk::{self, Record, Writer};
use crate::store::{Certificate, Graph};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// A transaction that waits for its turn looks at its limits this often.
const WATCH: Duration = Duration::from_millis(20);

/// The one writer of a database, which is a folder. Clones and threads share it. To read a database,
/// give its folder to [`Reasoner::load`]: that needs no lock, and never waits.
///
/// ```
/// use hornpipe::{Database, Options, Query, Reasoner};
///
/// # let scratch = tempfile::tempdir()?;
/// # let folder = scratch.path().join("clinic.db");
/// let database = Database::open_or_create(&folder, &Options::default())?;
/// database.load(["datasets/clinic.ttl"])?;
/// let update = database.reasoner().parse_update("INSERT DATA { :eve :takes :warfarin }", &[])?;
/// database.update(&update)?;
/// assert!(Database::open(&folder, &Options::default()).is_err()); // a second writer
///
/// let reader = Reasoner::load([&folder], &Options::default())?;
/// assert_eq!(reader.query(&Query::read("queries/clinic.rq")?)?.with_verdict().0.len(), 4);
/// Database::verify(&folder)?;
/// assert_eq!(Database::info(&folder)?.format, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Database(Arc<Shared>);

struct Shared {
    latest: Mutex<Reasoner>,
    /// Absent while a transaction has it.
    writer: Mutex<Option<Writer>>,
    returned: Condvar,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What a database holds. [`Database`] has an example.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DatabaseInfo {
    /// The version of its format.
    pub format: u32,
    /// The number of stated triples, each once for every graph that has it.
    pub quads: u64,
    /// The number of named graphs.
    pub named_graphs: u64,
    /// The rule files, by the names that they were loaded under.
    pub rule_files: Vec<PathBuf>,
    /// Whether its last change was proved to leave it consistent.
    pub is_proved_consistent: bool,
    /// Its size on disk.
    pub bytes: u64,
    /// The commits since its file was last written anew.
    pub logged_commits: u64,
}

impl Database {
    /// Opens a database that exists. It is an error if another writer has it open.
    pub fn open(folder: impl AsRef<Path>, options: &Options) -> Result<Self> {
        Self::lock(folder.as_ref(), options, false)
    }

    /// As [`Self::open`], but makes an empty database of a missing or empty folder.
    pub fn open_or_create(folder: impl AsRef<Path>, options: &Options) -> Result<Self> {
        let database = Self::lock(folder.as_ref(), options, true)?;
        if !disk::is_database(folder.as_ref()) {
            database.transaction()?.commit()?;
        }
        Ok(database)
    }

    /// With `may_create`, the first commit makes the database.
    pub(crate) fn lock(folder: &Path, options: &Options, may_create: bool) -> Result<Self> {
        let mut writer = Writer::lock(folder, may_create)?;
        let latest = read(&mut writer, &Loader::new().load(options)?)?.into();
        Ok(Self(Arc::new(Shared { latest, writer: Some(writer).into(), returned: Condvar::new() })))
    }

    /// The latest state. Later commits leave it as it is.
    pub fn reasoner(&self) -> Reasoner {
        lock(&self.0.latest).clone()
    }

    /// Starts a transaction, once any other one of this database has ended.
    pub fn transaction(&self) -> Result<Transaction> {
        self.transaction_with(|latest| Ok(latest.clone()))
    }

    /// As [`Self::transaction`], with other limits or a cancellation for the wait and for the changes.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// let database = hornpipe::Database::open_or_create(folder.path(), &Default::default())?;
    /// let (_first, mut options) = (database.transaction()?, hornpipe::QueryOptions::default());
    /// options.timeout = Some(std::time::Duration::from_millis(1));
    /// assert!(database.transaction_as(&options).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn transaction_as(&self, options: &super::QueryOptions) -> Result<Transaction> {
        self.transaction_with(|latest| latest.with(options))
    }

    /// `adapt` gives the reasoner whose settings and limits the transaction is to have.
    pub(super) fn transaction_with(
        &self,
        adapt: impl Fn(&Reasoner) -> Result<Reasoner>,
    ) -> Result<Transaction> {
        let (budget, mut writer) = (adapt(&self.reasoner())?.budget(), lock(&self.0.writer));
        while writer.is_none() {
            budget.check()?;
            writer = self
                .0
                .returned
                .wait_timeout(writer, WATCH)
                .unwrap_or_else(PoisonError::into_inner)
                .0;
        }
        let mut lease = Lease { database: self.clone(), writer: writer.take() };
        drop(writer);
        if let Some(writer) = lease.writer.as_mut().filter(|writer| !writer.is_current()) {
            let latest = read(writer, &self.reasoner())?;
            *lock(&self.0.latest) = latest;
        }
        Ok(Transaction::new(adapt(&self.reasoner())?, Some(lease)))
    }

    /// Applies a request in a transaction of its own.
    pub fn update(&self, update: &Update) -> Result<Commit> {
        let mut transaction = self.transaction()?;
        transaction.update(update)?;
        transaction.commit()
    }

    /// Adds files, folders and other databases in a transaction of its own.
    pub fn load(&self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Commit> {
        let mut transaction = self.transaction()?;
        transaction.load(paths.into_iter().fold(Loader::new(), Loader::path), None)?;
        transaction.commit()
    }

    /// Describes the database in a folder. It needs no lock.
    pub fn info(folder: impl AsRef<Path>) -> Result<DatabaseInfo> {
        guard(|| {
            let (opened, layout) = disk::open(folder.as_ref())?;
            let (contents, implied) =
                (&opened.contents, implied_graph(&opened.contents.dictionary));
            let aside: BTreeSet<_> = contents
                .aside
                .iter()
                .map(|it| it.0)
                .filter(|it| Some(it.graph) != implied)
                .collect();
            let facts: usize = contents.facts.tables().map(|(_, table)| table.len()).sum();
            let graphs = aside
                .iter()
                .map(|it| it.graph)
                .filter_map(Graph::name)
                .chain(contents.facts.named_graphs());
            let files = &contents.catalog.files;
            let rule_files =
                contents.catalog.rules.iter().filter_map(|it| files.get(it.file.0 as usize));
            Ok(DatabaseInfo {
                format: layout.format,
                quads: (facts + aside.len()) as u64,
                named_graphs: BTreeSet::from_iter(graphs).len() as u64,
                rule_files: rule_files.map(|file| file.name.clone()).collect(),
                is_proved_consistent: opened.certificate.is_consistent,
                bytes: layout.bytes,
                logged_commits: layout.log_records,
            })
        })
    }

    /// Reads all of the database in a folder, and checks its checksums and indexes. It needs no lock.
    pub fn verify(folder: impl AsRef<Path>) -> Result<()> {
        guard(|| disk::verify(folder.as_ref()))
    }

    #[cfg(test)]
    pub(super) fn fail_steps(&self, steps: std::ops::Range<isize>) -> std::ops::Range<isize> {
        std::mem::replace(&mut lock(&self.0.writer).as_mut().unwrap().faults.failing, steps)
    }
}

impl std::fmt::Debug for Database {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Database").finish_non_exhaustive()
    }
}

/// The state on disk, with the settings and threads of `like`.
fn read(writer: &mut Writer, like: &Reasoner) -> Result<Reasoner> {
    like.run(|store| {
        let (contents, certificate) =
            writer.read()?.map_or_else(|| (empty(), Certificate::default()), current);
        Ok(like.with_store(store.derived_from(contents, certificate, &like.budget())?.into()))
    })
}

/// A transaction's turn at the writer.
pub(super) struct Lease {
    database: Database,
    writer: Option<Writer>,
}

impl Lease {
    /// Writes the settled state of a draft, and then lets readers have it.
    pub fn commit(
        &mut self,
        draft: &Draft,
        mut store: Arc<Snapshot>,
        is_changed: bool,
        budget: &Budget,
    ) -> Result<Reasoner> {
        if let Some(writer) =
            self.writer.as_mut().filter(|writer| is_changed || !writer.is_current())
        {
            let knowledge = store.knowledge.clone();
            let certificate = &if knowledge.is_plain() {
                Certificate::default()
            } else {
                knowledge.certificate()
            };
            let (dictionary, catalog) = (knowledge.dictionary(), knowledge.catalog());
            let record = Record {
                dictionary,
                change: &draft.change,
                catalog,
                certificate,
                waste: draft.waste,
            };
            if draft.bulk.is_some() || !writer.append(&record)? {
                store = writer.replace(&knowledge.contents(), certificate, |opened| {
                    let next = store.derived_from(opened.contents, opened.certificate, budget)?;
                    budget.check().map(|()| Arc::new(next))
                })?;
            }
        }
        let latest = self.database.reasoner().with_store(store);
        // The old state is freed outside the lock.
        let _old = std::mem::replace(&mut *lock(&self.database.0.latest), latest.clone());
        Ok(latest)
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        *lock(&self.database.0.writer) = self.writer.take();
        self.database.0.returned.notify_one();
    }
}
