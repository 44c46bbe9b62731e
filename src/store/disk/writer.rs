//! The one writer of a database.

use super::header::MARK_AT;
use super::log::{Record, Tail};
use super::{DATA, Opened, is_database, open_file, read, segment};
use crate::error::{Error, Result};
use crate::store::{Certificate, Contents};
use std::fs::{self, File, TryLockError};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

const LOCK: &str = "store.lock";
/// The next data file, until it is whole.
const DRAFT: &str = "store.new";
/// The file is written anew when this share of its segment, and so many bytes, are unused.
const SEGMENT_BYTES_PER_WASTED: u64 = 4;
const LEAST_WASTE: u64 = 256 << 10;

/// It holds the folder's lock for as long as it lives.
pub struct Writer {
    folder: PathBuf,
    _lock: File,
    has_made_folder: bool,
    /// Absent where there is no file yet, and after a failure, until the file is read again.
    data: Option<(File, Tail)>,
    pub faults: Faults,
}

/// Every write and sync passes through here, so that a test can fail each in turn.
#[derive(Default)]
pub struct Faults {
    /// The steps that fail, counted from now. A write that fails gets half way.
    #[cfg(test)]
    pub failing: std::ops::Range<isize>,
}

impl Faults {
    fn step(&mut self) -> io::Result<()> {
        #[cfg(test)]
        {
            self.failing = self.failing.start - 1..self.failing.end - 1;
            if self.failing.contains(&-1) {
                return Err(io::ErrorKind::StorageFull.into());
            }
        }
        Ok(())
    }

    fn write(&mut self, mut file: &File, at: u64, bytes: &[u8]) -> io::Result<()> {
        let step = self.step();
        file.seek(SeekFrom::Start(at))?;
        // A disk writes a sector, and so the mark, wholly or not at all.
        let half = if at == MARK_AT as u64 { 0 } else { bytes.len() / 2 };
        file.write_all(if step.is_ok() { bytes } else { &bytes[..half] }).and(step)
    }

    fn sync(&mut self, file: &File) -> io::Result<()> {
        self.step().and_then(|()| file.sync_data())
    }

    fn sync_folder(&mut self, folder: &Path) -> io::Result<()> {
        self.step()?;
        // Elsewhere a folder cannot be opened as a file.
        if cfg!(unix) { File::open(folder.join("."))?.sync_all() } else { Ok(()) }
    }
}

fn refusal(folder: &Path, cause: impl std::fmt::Display) -> Error {
    Error::Database(format!("{}: {cause}", folder.display()))
}

fn unwritable(folder: &Path, error: &io::Error) -> Error {
    refusal(folder, format_args!("cannot be written: {error}"))
}

impl Writer {
    /// With `may_create`, the folder may be missing or empty. No file is made before a commit.
    pub fn lock(folder: &Path, may_create: bool) -> Result<Self> {
        let failed = |error| unwritable(folder, &error);
        let has_made_folder = may_create && !folder.exists();
        if has_made_folder {
            fs::create_dir_all(folder).map_err(failed)?;
        } else if is_database(folder) || !may_create {
            super::read_header(&open_file(folder, false)?, &folder.join(DATA))?;
        } else {
            let is_ours = |entry: io::Result<fs::DirEntry>| {
                entry.is_ok_and(|it| [LOCK, DRAFT, DATA].iter().any(|name| it.file_name() == *name))
            };
            if !folder.is_dir() || !fs::read_dir(folder).map_err(failed)?.all(is_ours) {
                let cause = "this is neither a database nor an empty folder; name a new folder";
                return Err(refusal(folder, cause));
            }
        }
        let lock = File::options().append(true).create(true).open(folder.join(LOCK));
        let lock = lock.map_err(failed)?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => {
                refusal(folder, "another writer has the database open; try again when it has ended")
            }
            TryLockError::Error(error) => failed(error),
        })?;
        let _ = fs::remove_file(folder.join(DRAFT));
        let (folder, faults) = (folder.into(), Faults::default());
        Ok(Self { folder, _lock: lock, has_made_folder, data: None, faults })
    }

    /// Whether the state on disk is known to be the one last read or written.
    pub fn is_current(&self) -> bool {
        self.data.is_some()
    }

    /// The state on disk, if there is one yet.
    pub fn read(&mut self) -> Result<Option<Opened>> {
        if !is_database(&self.folder) {
            return Ok(None);
        }
        let file = open_file(&self.folder, true)?;
        let (opened, tail, _) = read(&file, &self.folder.join(DATA))?;
        // The last writer may have ended before its syncs, and the next commit builds on its work.
        let synced = self.faults.sync(&file).and_then(|()| self.faults.sync_folder(&self.folder));
        synced.map_err(|error| unwritable(&self.folder, &error))?;
        // Ids change where the vocabulary has, so the log of such a file cannot go on.
        self.data = (!opened.has_other_vocabulary).then_some((file, tail));
        Ok(Some(opened))
    }

    /// Commits through the log. False if it is time for [`Self::replace`] instead.
    pub fn append(&mut self, record: &Record<'_>) -> Result<bool> {
        let Some((file, tail)) = &mut self.data else { return Ok(false) };
        let most_waste = LEAST_WASTE.max(tail.header.segment_bytes / SEGMENT_BYTES_PER_WASTED);
        let Some((bytes, next)) = record.encode(tail).filter(|it| it.1.waste <= most_waste) else {
            return Ok(false);
        };
        let (at, faults) = (tail.header.log_start() + u64::from(tail.end), &mut self.faults);
        if let Err(error) = faults.write(file, at, &bytes).and_then(|()| faults.sync(file)) {
            let _ = faults.write(file, at, &vec![0; bytes.len()]).and_then(|()| faults.sync(file));
            self.data = None;
            return Err(unwritable(&self.folder, &error));
        }
        // The commit stands without its mark, which only tells damage from an unfinished write.
        let _ = faults.write(file, MARK_AT as u64, &next.header.mark(next.end));
        *tail = next;
        Ok(true)
    }

    /// Commits by writing a new file. `take` gets the state in it, before it replaces the old one.
    pub fn replace<T>(
        &mut self,
        contents: &Contents,
        certificate: &Certificate,
        take: impl FnOnce(Opened) -> Result<T>,
    ) -> Result<T> {
        let (draft, path) = (Draft(self.folder.join(DRAFT)), self.folder.join(DATA));
        let (faults, failed) = (&mut self.faults, |error| unwritable(&self.folder, &error));
        let file = File::create_new(&draft.0).map_err(failed)?;
        if let Ok(old) = fs::metadata(&path) {
            file.set_permissions(old.permissions()).map_err(failed)?;
        }
        segment::write(contents, certificate, &mut |at, bytes| faults.write(&file, at, bytes))
            .and_then(|()| faults.sync(&file))
            .map_err(failed)?;
        let (opened, tail, _) = read(&file, &path)?;
        let taken = take(opened)?;
        self.data = None;
        faults.step().and_then(|()| fs::rename(&draft.0, &path)).map_err(failed)?;
        faults.sync_folder(&self.folder).map_err(failed)?;
        if self.has_made_folder {
            faults.sync_folder(&self.folder.join("..")).map_err(failed)?;
        }
        (self.data, self.has_made_folder) = (Some((file, tail)), false);
        Ok(taken)
    }
}

/// A file that is removed unless it has been renamed.
struct Draft(PathBuf);

impl Drop for Draft {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
    }
}

impl Drop for Writer {
    /// A first load that fails leaves nothing behind.
    fn drop(&mut self) {
        if !is_database(&self.folder) {
            let _ = fs::remove_file(self.folder.join(LOCK));
            let _ = self.has_made_folder.then(|| fs::remove_dir(&self.folder));
        }
    }
}
