//! A database on disk. `docs/database-format.md` specifies it.
//!
//! The folder has one data file: a header, an immutable segment, and a log of fixed size. A commit
//! adds a record to the log or, where that has no room, replaces the file. So whoever opens or copies
//! the file gets one whole state, and needs no lock.

mod codec;
mod header;
mod log;
mod segment;
mod verify;
mod writer;

use super::{Certificate, Contents};
use crate::error::{Error, Result};
use crate::mapped::{BLOCK, Backing, Section, damaged};
use header::Header;
pub use log::Record;
use log::Tail;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;
pub use verify::verify;
pub use writer::Writer;

const DATA: &str = "store.hornpipe";

/// The state that a database is in.
pub struct Opened {
    pub contents: Contents,
    pub certificate: Certificate,
    /// Whether another release wrote it, which gave other ids to the names of RDF and OWL.
    pub has_other_vocabulary: bool,
}

/// The sizes of a database's parts.
pub struct Layout {
    pub format: u32,
    pub bytes: u64,
    pub log_records: u64,
}

pub fn is_database(folder: &Path) -> bool {
    folder.join(DATA).exists()
}

/// The latest state. It stays readable whatever is written later.
pub fn open(folder: &Path) -> Result<(Opened, Layout)> {
    let (opened, tail, _) = read(&open_file(folder, false)?, &folder.join(DATA))?;
    let (bytes, log_records) = (tail.header.file_bytes(), tail.records);
    Ok((opened, Layout { format: header::FORMAT, bytes, log_records }))
}

/// The same state in memory, without the space of what was deleted.
pub fn repack(contents: &Contents, certificate: &Certificate) -> Result<Opened> {
    let (mut bytes, path) = (Vec::new(), Path::new("memory"));
    let mut put = |at: u64, part: &[u8]| {
        bytes.resize(bytes.len().max(at as usize + part.len()), 0);
        bytes[at as usize..][..part.len()].copy_from_slice(part);
        Ok(())
    };
    segment::write(contents, certificate, &mut put).map_err(|error| unreadable(path, &error))?;
    let (header, _) = Header::decode(&bytes[..BLOCK], bytes.len() as u64, path)?;
    let (mut opened, _) = read_segment(Backing::Memory(bytes), &header, path)?;
    opened.contents.catalog = contents.catalog.clone();
    Ok(opened)
}

fn open_file(folder: &Path, for_writing: bool) -> Result<File> {
    let path = folder.join(DATA);
    if !path.is_file() {
        let cause = "there is no database here; `hornpipe load` makes one";
        return Err(Error::Database(format!("{}: {cause}", folder.display())));
    }
    File::options().read(true).write(for_writing).open(&path).map_err(|it| unreadable(&path, &it))
}

fn unreadable(path: &Path, error: &io::Error) -> Error {
    Error::Database(format!("{}: cannot be opened: {error}", path.display()))
}

fn read_header(mut file: &File, path: &Path) -> Result<(Header, u32)> {
    let mut attempt = || {
        let mut bytes = Vec::with_capacity(BLOCK);
        let read = file.rewind().and_then(|()| file.take(BLOCK as u64).read_to_end(&mut bytes));
        let size =
            read.and_then(|_| file.metadata()).map_err(|error| unreadable(path, &error))?.len();
        Header::decode(&bytes, size, path)
    };
    // A writer may be moving the mark at this very moment.
    attempt().or_else(|_| attempt())
}

fn read_segment(backing: Backing, header: &Header, path: &Path) -> Result<(Opened, Section)> {
    let body = BLOCK..BLOCK + header.segment_bytes as usize;
    let section = Section::checked(backing, path, header.salt, body);
    let opened = segment::read(&section, header);
    Ok((opened.ok_or_else(|| damaged(path, "its directory makes no sense"))?, section))
}

fn read(mut file: &File, path: &Path) -> Result<(Opened, Tail, Section)> {
    let (header, confirmed) = read_header(file, path)?;
    let failed = |error| unreadable(path, &error);
    let len =
        usize::try_from(header.log_start()).map_err(|error| failed(io::Error::other(error)))?;
    // SAFETY: only the segment and its checksums are read through the map, and Hornpipe never changes
    // or cuts those in a file that has its final name. The map is what lets opening read next to nothing.
    #[allow(unsafe_code)]
    let map = unsafe { memmap2::MmapOptions::new().len(len).map(file) }.map_err(failed)?;
    let (mut opened, section) = read_segment(Backing::File(map), &header, path)?;
    file.seek(SeekFrom::Start(header.log_start())).map_err(failed)?;
    let tail = log::replay(&mut opened, header, confirmed, BufReader::new(file), path)?;
    Ok((opened, tail, section))
}
