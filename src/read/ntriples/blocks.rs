//! Cuts a document into blocks of whole lines.

use crate::error::{Place, Result};
use crate::read::collector::{Collector, lock, unlock};
use crate::read::limits::{self, TOKEN_BYTES};
use crate::read::source::{Content, Document};
use crate::read::stream::{Bytes, Progress, Stream, first_line};
use crate::read::syntax::{Syntax, may_open_long_string};
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

/// A block stays in the core's own cache between the copy and the parse.
pub const BLOCK_BYTES: usize = 256 << 10;

pub struct Blocks<'a> {
    document: &'a Document,
    progress: &'a Progress,
    supply: Supply,
    may_be_turtle: bool,
    size: usize,
    taken: AtomicU64,
    is_stopped: AtomicBool,
}

enum Supply {
    /// Threads read at once, each at its own offset. The first bytes were counted as progress.
    File { file: File, length: u64, counted: u64 },
    /// Threads take turns, so one decompresses while the others parse. The vector holds the start
    /// of the next block.
    Stream(Mutex<(Bytes, Vec<u8>)>),
}

impl<'a> Blocks<'a> {
    pub fn new(
        document: &'a Document,
        stream: Stream,
        syntax: Syntax,
        size: usize,
        collector: &'a Collector<'a>,
    ) -> Result<Self> {
        let is_file = matches!(document.content, Content::File) && document.can_be_read_again();
        let (length, counted) = (document.size(), stream.head.len() as u64);
        let may_be_turtle = syntax == Syntax::Lines;
        let is_direct = is_file && stream.is_verbatim && length >= counted && !may_be_turtle;
        let supply = if cfg!(any(unix, windows)) && is_direct {
            let file = File::open(&document.name).map_err(|error| document.io_error(&error))?;
            Supply::File { file, length, counted }
        } else {
            Supply::Stream(Mutex::new((stream.bytes(), Vec::new())))
        };
        let (taken, is_stopped) = Default::default();
        Ok(Self {
            document,
            progress: &collector.progress,
            supply,
            may_be_turtle,
            size,
            taken,
            is_stopped,
        })
    }

    pub fn stop(&self) {
        self.is_stopped.store(true, Relaxed);
    }

    /// What follows the blocks taken, in a document that may be Turtle.
    pub fn rest(self) -> Bytes {
        let Supply::Stream(stream) = self.supply else { return Box::new(io::empty()) };
        let (bytes, carried) = unlock(stream);
        Box::new(Cursor::new(carried).chain(bytes))
    }

    /// The next block's number, and where it lies in `buffer`.
    pub fn next(&self, buffer: &mut Vec<u8>) -> Option<(u64, Result<Range<usize>>)> {
        if self.is_stopped.load(Relaxed) {
            return None;
        }
        match &self.supply {
            Supply::File { file, length, counted } => {
                let number = self.taken.fetch_add(1, Relaxed);
                let start = Some(number * self.size as u64).filter(|start| start < length)?;
                let end = (start + self.size as u64).min(*length);
                self.progress.advance(end.saturating_sub(start.max(*counted)) as usize);
                Some((number, self.read_at(file, start, *length, buffer)))
            }
            Supply::Stream(stream) => {
                let (bytes, carried) = &mut *lock(stream);
                if self.is_stopped.load(Relaxed) {
                    return None;
                }
                let block = self.read_on(bytes, carried, buffer);
                // No thread may take the lines of a long string for triples.
                let is_last = |range: &Range<usize>| may_open_long_string(&buffer[range.clone()]);
                if self.may_be_turtle && block.as_ref().is_ok_and(is_last) {
                    self.stop();
                }
                (block.is_err() || !buffer.is_empty())
                    .then(|| (self.taken.fetch_add(1, Relaxed), block))
            }
        }
    }

    /// A block runs from the first line end at or after its offset to the first at or after the
    /// next block's.
    fn read_at(
        &self,
        file: &File,
        offset: u64,
        length: u64,
        buffer: &mut Vec<u8>,
    ) -> Result<Range<usize>> {
        let (left, mut filled) = (usize::try_from(length - offset).unwrap_or(usize::MAX), 0);
        let mut margin = 1024;
        loop {
            let wanted = left.min(self.size + margin);
            if buffer.len() < wanted {
                buffer.resize(wanted, 0);
            }
            read_exact_at(file, &mut buffer[filled..wanted], offset + filled as u64)
                .map_err(|error| self.document.error(format!("cannot be read: {error}")))?;
            filled = wanted;
            let (own, beyond) = buffer[..filled].split_at(self.size.min(filled));
            if offset > 0 && first_line(own).0 == own.len() {
                return Ok(0..0);
            }
            let start = if offset == 0 { 0 } else { first_line(&buffer[..filled]).1 };
            let end = own.len() + first_line(beyond).1;
            if end < filled || filled == left {
                return Ok(start..end);
            }
            if margin >= TOKEN_BYTES {
                return Err(self.too_long());
            }
            margin *= 2;
        }
    }

    fn read_on(
        &self,
        bytes: &mut Bytes,
        carried: &mut Vec<u8>,
        buffer: &mut Vec<u8>,
    ) -> Result<Range<usize>> {
        buffer.clear();
        buffer.append(carried);
        while buffer.len() <= TOKEN_BYTES {
            let searched = buffer.len().saturating_sub(1);
            let read = bytes.take(self.size as u64).read_to_end(buffer);
            if read.map_err(|error| self.document.io_error(&error))? == 0 {
                return Ok(0..buffer.len());
            }
            // A carriage return at the very end may be half of a line end.
            let fresh = &buffer[searched..];
            let fresh = fresh.strip_suffix(b"\r").unwrap_or(fresh);
            if let Some(last) = memchr::memrchr2(b'\n', b'\r', fresh) {
                carried.extend_from_slice(&buffer[searched + last + 1..]);
                return Ok(0..searched + last + 1);
            }
        }
        Err(self.too_long())
    }

    fn too_long(&self) -> crate::Error {
        limits::too_long(Place { line: None, ..self.document.place(0) })
    }
}

#[cfg(unix)]
fn read_exact_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

#[cfg(windows)]
fn read_exact_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    let mut done = 0;
    while done < buffer.len() {
        match std::os::windows::fs::FileExt::seek_read(
            file,
            &mut buffer[done..],
            offset + done as u64,
        )? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            count => done += count,
        }
    }
    Ok(())
}

#[cfg(not(any(unix, windows)))]
fn read_exact_at(_: &File, _: &mut [u8], _: u64) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
