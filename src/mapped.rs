//! Bytes of a database file, which are checked block by block as they are first read.
//!
//! Terms and rows are read deep inside joins, through functions that cannot fail. So a block with a
//! wrong checksum unwinds the thread, and [`guard`] turns that into an error. No caller ever sees a
//! byte that has not been checked.

use crate::error::{Error, Result};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

/// The bytes that one checksum covers.
pub const BLOCK: usize = 4096;

pub enum Backing {
    File(memmap2::Mmap),
    Memory(Vec<u8>),
}

impl Backing {
    #[inline]
    fn bytes(&self) -> &[u8] {
        match self {
            Self::File(map) => map,
            Self::Memory(bytes) => bytes,
        }
    }
}

struct Blocks {
    backing: Backing,
    path: PathBuf,
    salt: u32,
    /// Where the first block and the first checksum are.
    body: usize,
    checksums: usize,
    /// A bit for each block that has passed. Empty if the bytes never were on disk.
    passed: Vec<AtomicU64>,
}

impl Blocks {
    #[cold]
    fn check(&self, block: usize) {
        let bytes = self.backing.bytes();
        let start = self.body + block * BLOCK;
        let found = checksum(self.salt, block as u64, &bytes[start..][..BLOCK]);
        if bytes[self.checksums + 4 * block..][..4] != found.to_le_bytes() {
            fail(&self.path, &format!("the block at byte {start} has a wrong checksum"));
        }
        self.passed[block / 64].fetch_or(1 << (block % 64), Relaxed);
    }
}

/// A run of bytes. Clones share them.
#[derive(Clone)]
pub struct Section {
    blocks: Arc<Blocks>,
    /// From the first block.
    start: usize,
    len: usize,
}

impl Section {
    /// The whole blocks in `body`, whose checksums follow them.
    pub fn checked(backing: Backing, path: &Path, salt: u32, body: Range<usize>) -> Self {
        let passed = (0..body.len() / BLOCK / 64 + 1).map(|_| AtomicU64::new(0)).collect();
        let (path, checksums) = (path.into(), body.end);
        let blocks = Blocks { backing, path, salt, body: body.start, checksums, passed };
        Self { blocks: blocks.into(), start: 0, len: body.len() }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn part(&self, start: u64, len: u64) -> Option<Self> {
        let fits = start.checked_add(len)? <= self.len as u64;
        fits.then(|| Self { start: self.start + start as usize, len: len as usize, ..self.clone() })
    }

    #[inline]
    pub fn bytes(&self, range: Range<usize>) -> &[u8] {
        if range.start > range.end || range.end > self.len {
            self.fail("it points outside one of its sections");
        }
        let (blocks, start, end) =
            (&*self.blocks, self.start + range.start, self.start + range.end);
        if !blocks.passed.is_empty() {
            for block in start / BLOCK..end.div_ceil(BLOCK) {
                if blocks.passed[block / 64].load(Relaxed) >> (block % 64) & 1 == 0 {
                    blocks.check(block);
                }
            }
        }
        &blocks.backing.bytes()[blocks.body + start..blocks.body + end]
    }

    pub fn all(&self) -> &[u8] {
        self.bytes(0..self.len)
    }

    /// The number at a position, where the section is an array of them.
    #[inline]
    pub fn u32(&self, position: usize) -> u32 {
        u32::from_le_bytes(self.item(position))
    }

    #[inline]
    pub fn u64(&self, position: usize) -> u64 {
        u64::from_le_bytes(self.item(position))
    }

    #[inline]
    fn item<const SIZE: usize>(&self, position: usize) -> [u8; SIZE] {
        self.bytes(position * SIZE..(position + 1) * SIZE).as_chunks().0[0]
    }

    /// Ends the work at hand, as the content is impossible.
    pub fn fail(&self, cause: &str) -> ! {
        fail(&self.blocks.path, cause)
    }
}

impl From<Vec<u8>> for Section {
    fn from(bytes: Vec<u8>) -> Self {
        let (len, backing) = (bytes.len(), Backing::Memory(bytes));
        let (path, passed) = Default::default();
        let blocks = Blocks { backing, path, salt: 0, body: 0, checksums: 0, passed };
        Self { blocks: blocks.into(), start: 0, len }
    }
}

impl std::fmt::Debug for Section {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} bytes", self.len)
    }
}

/// The CRC-32 of the file's salt, a position and the bytes. Bytes of another file or place fail it.
pub fn checksum(salt: u32, position: u64, bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&salt.to_le_bytes());
    hasher.update(&position.to_le_bytes());
    hasher.update(bytes);
    hasher.finalize()
}

pub fn damaged(path: &Path, cause: &str) -> Error {
    let path = path.display();
    Error::Database(format!("{path}: the database is damaged: {cause}; restore it from a copy"))
}

#[cold]
fn fail(path: &Path, cause: &str) -> ! {
    resume_unwind(Box::new(damaged(path, cause)))
}

/// Gives the damage that `work` comes upon as an error.
pub fn guard<T, E: From<Error>>(work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| match panic.downcast::<Error>() {
        Ok(error) => Err((*error).into()),
        Err(other) => resume_unwind(other),
    })
}

/// For what only decorates a result, and has no way to report an error.
pub fn unless_damaged<T>(work: impl FnOnce() -> T) -> Option<T> {
    guard(|| Ok::<_, Error>(work())).ok()
}
