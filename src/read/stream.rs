//! A document's bytes: decompressed, and in UTF-8 without a byte-order mark.

use super::compression::Compression;
use super::source::{Content, Document};
use crate::budget::Budget;
use crate::error::Result;
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError};

pub const NOT_UTF8: &str = "the text is not UTF-8 and declares no other encoding; save it as UTF-8";
pub const CHUNK: usize = 64 << 10;

pub type Bytes = Box<dyn Read + Send>;

/// Takes the bytes read so far and the bytes to read, as they are on disk.
pub type ProgressCallback = Arc<dyn Fn(u64, u64) + Send + Sync>;

#[derive(Default)]
pub struct Progress {
    pub callback: Option<ProgressCallback>,
    pub done: AtomicU64,
    pub total: AtomicU64,
}

impl Progress {
    pub fn advance(&self, bytes: usize) {
        let done = self.done.fetch_add(bytes as u64, Relaxed) + bytes as u64;
        if let Some(callback) = &self.callback {
            callback(done, self.total.load(Relaxed).max(done));
        }
    }

    /// The ratio of the whole input to the part that is read.
    pub fn total_over_done(&self) -> f64 {
        self.total.load(Relaxed) as f64 / self.done.load(Relaxed).max(1) as f64
    }
}

struct Counted(Bytes, Arc<Progress>);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.advance(count))
    }
}

pub struct Stream {
    /// The first bytes, to tell the syntax by.
    pub head: Vec<u8>,
    rest: Bytes,
    /// Whether the bytes are those of the document, unchanged.
    pub is_verbatim: bool,
    is_compressed: bool,
}

impl Stream {
    pub fn open(document: &Document, progress: &Arc<Progress>) -> Result<Self> {
        let fail = |error| document.io_error(&error);
        let raw: Bytes = match &document.content {
            Content::File => Box::new(File::open(&document.name).map_err(fail)?),
            Content::Reader(bytes) => Box::new(bytes.clone()),
            Content::Text(text) => Box::new(Cursor::new(text.clone())),
        };
        let mut stream = Self::peek(Box::new(Counted(raw, progress.clone()))).map_err(fail)?;
        let is_compressed = Compression::of(&stream.head).is_some();
        // A server may compress a compressed file again.
        for _ in 0..2 {
            if let Some(compression) = Compression::of(&stream.head) {
                stream = compression.undo(stream.bytes()).and_then(Self::peek).map_err(fail)?;
            }
        }
        let is_decoded = matches!(document.content, Content::Text(_));
        let (encoding, mark) =
            encoding(&stream.head, is_decoded).map_err(|cause| document.error(cause))?;
        stream.head.drain(..mark);
        if encoding != UTF_8 {
            let decoder = encoding.new_decoder_without_bom_handling();
            let source = BufReader::new(stream.bytes());
            let decoded = Decoded { source, decoder, ready: Cursor::default(), has_ended: false };
            stream = Self::peek(Box::new(decoded)).map_err(fail)?;
        }
        let is_verbatim = !is_compressed && encoding == UTF_8 && mark == 0;
        Ok(Self { is_verbatim, is_compressed, ..stream })
    }

    /// Bytes that are plain text already.
    pub fn peek(mut rest: Bytes) -> io::Result<Self> {
        Ok(Self { head: chunk(&mut rest)?, rest, is_verbatim: false, is_compressed: false })
    }

    /// Doubles the head. Returns false if there was nothing left to add.
    pub fn extend_head(&mut self) -> io::Result<bool> {
        let more = self.head.len().max(CHUNK) as u64;
        Ok(self.rest.by_ref().take(more).read_to_end(&mut self.head)? > 0)
    }

    pub fn bytes(self) -> Bytes {
        Box::new(Cursor::new(self.head).chain(self.rest))
    }

    /// The bytes for one thread to parse while an idle one, if there is any, decompresses.
    pub fn buffered(self) -> ReadAhead {
        let overlap =
            self.is_compressed && self.head.len() >= CHUNK && rayon::current_num_threads() > 1;
        let ahead = Arc::new(Mutex::new(Ahead { source: self.rest, next: None }));
        ReadAhead { current: Cursor::new(self.head), ahead, overlap }
    }

    /// The whole text. Its length is charged to `budget`.
    pub fn text(self, document: &Document, budget: &Budget) -> Result<String> {
        self.text_after(0, document, budget)
    }

    /// The same for a text from which so many lines were cut.
    pub fn text_after(self, lines: u64, document: &Document, budget: &Budget) -> Result<String> {
        let (mut bytes, mut rest) = (self.head, self.rest);
        let mut count = bytes.len();
        while count > 0 {
            budget.charge(count)?;
            let read = rest.by_ref().take(1 << 20).read_to_end(&mut bytes);
            count = read.map_err(|error| document.io_error(&error))?;
        }
        String::from_utf8(bytes).map_err(|error| {
            let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
            document.error_at(1 + lines + line_ends(valid), None, NOT_UTF8)
        })
    }
}

fn chunk(source: &mut Bytes) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(CHUNK);
    source.take(CHUNK as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Counts LF, CR LF and lone CR.
pub fn line_ends(bytes: &[u8]) -> u64 {
    let ends = memchr::memchr2_iter(b'\n', b'\r', bytes);
    ends.filter(|&at| bytes[at] == b'\n' || bytes.get(at + 1) != Some(&b'\n')).count() as u64
}

/// The length of the first line, and its length with its line end.
pub fn first_line(bytes: &[u8]) -> (usize, usize) {
    match memchr::memchr2(b'\n', b'\r', bytes) {
        Some(end) if bytes[end..].starts_with(b"\r\n") => (end, end + 2),
        Some(end) => (end, end + 1),
        None => (bytes.len(), bytes.len()),
    }
}

/// The encoding that the first bytes show or declare, and the length of their byte-order mark.
fn encoding(head: &[u8], is_decoded: bool) -> Result<(&'static Encoding, usize), String> {
    const UTF_32: &str = "the text is in UTF-32, which is not supported; save it as UTF-8";
    match head {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => return Err(UTF_32.into()),
        [1..=0x7F, 0, 1..=0xFF, 0, ..] => return Ok((UTF_16LE, 0)),
        [0, 1..=0x7F, 0, 1..=0xFF, ..] => return Ok((UTF_16BE, 0)),
        _ => {}
    }
    if let Some(marked) = Encoding::for_bom(head) {
        return Ok(marked);
    }
    let Some(label) = declared_encoding(head).filter(|_| !is_decoded) else {
        return Ok((UTF_8, 0));
    };
    match Encoding::for_label_no_replacement(label.as_bytes()) {
        // A declaration that could be read bytewise is not in UTF-16, whatever it says.
        Some(encoding) => Ok((encoding.output_encoding(), 0)),
        None => {
            Err(format!("the declared encoding {label:?} is not known; save the file as UTF-8"))
        }
    }
}

fn declared_encoding(head: &[u8]) -> Option<&str> {
    let declaration = head.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = str::from_utf8(&declaration[..memchr::memchr(b'>', declaration)?]).ok()?;
    declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)
}

struct Decoded {
    source: BufReader<Bytes>,
    decoder: Decoder,
    ready: Cursor<Vec<u8>>,
    has_ended: bool,
}

impl Read for Decoded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.fill_buf()?.is_empty() && !self.has_ended {
            let input = self.source.fill_buf()?;
            self.has_ended = input.is_empty();
            let mut output = vec![0; 3 * input.len() + 16];
            let (result, read, written) =
                self.decoder.decode_to_utf8_without_replacement(input, &mut output, self.has_ended);
            if let DecoderResult::Malformed(..) = result {
                let name = self.decoder.encoding().name();
                return Err(io::Error::other(format!("the text is not valid {name}")));
            }
            self.source.consume(read);
            output.truncate(written);
            self.ready = Cursor::new(output);
        }
        self.ready.read(buffer)
    }
}

pub struct ReadAhead {
    current: Cursor<Vec<u8>>,
    ahead: Arc<Mutex<Ahead>>,
    overlap: bool,
}

struct Ahead {
    source: Bytes,
    next: Option<io::Result<Vec<u8>>>,
}

impl BufRead for ReadAhead {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.current.position() == self.current.get_ref().len() as u64 {
            self.refill()?;
        }
        self.current.fill_buf()
    }

    #[inline]
    fn consume(&mut self, count: usize) {
        self.current.consume(count);
    }
}

impl ReadAhead {
    fn refill(&mut self) -> io::Result<()> {
        let mut ahead = self.ahead.lock().unwrap_or_else(PoisonError::into_inner);
        self.current = Cursor::new(ahead.next.take().unwrap_or_else(|| chunk(&mut ahead.source))?);
        drop(ahead);
        if self.overlap {
            let ahead = Arc::downgrade(&self.ahead);
            rayon::spawn(move || {
                if let Some(ahead) = ahead.upgrade()
                    && let Ok(mut ahead) = ahead.try_lock()
                    && ahead.next.is_none()
                {
                    ahead.next = Some(chunk(&mut ahead.source));
                }
            });
        }
        Ok(())
    }
}

impl Read for ReadAhead {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?;
        self.current.read(buffer)
    }
}
