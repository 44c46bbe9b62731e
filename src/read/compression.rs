//! The compressed formats.

use super::stream::{Bytes, CHUNK};
use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use std::io::{self, BufRead, BufReader, Read};

/// The largest window that `zstd --long` writes, as a power of two.
const ZSTD_WINDOW: u32 = if usize::BITS < 64 { 30 } else { 31 };

type Packed = BufReader<Bytes>;

#[derive(Clone, Copy)]
pub enum Compression {
    Gzip,
    Xz,
    Zstd,
    Bzip2,
}

impl Compression {
    pub fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x1F, 0x8B, ..] => Some(Self::Gzip),
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, ..] => Some(Self::Bzip2),
            _ => None,
        }
    }

    pub fn undo(self, bytes: Bytes) -> io::Result<Bytes> {
        let bytes = BufReader::with_capacity(CHUNK, bytes);
        Ok(match self {
            Self::Gzip => Members::read(bytes, GzDecoder::new, GzDecoder::into_inner),
            Self::Bzip2 => Members::read(bytes, BzDecoder::new, BzDecoder::into_inner),
            Self::Xz => Box::new(lzma_rust2::XzReader::new(bytes, true)),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(bytes)?;
                decoder.window_log_max(ZSTD_WINDOW)?;
                Box::new(decoder)
            }
        })
    }
}

/// Compressed members one after another. Zeros may follow each, as tools that write whole blocks
/// leave them.
struct Members<D> {
    /// `None` after the last member.
    current: Option<D>,
    open: fn(Packed) -> D,
    close: fn(D) -> Packed,
}

impl<D: Read + Send + 'static> Members<D> {
    fn read(bytes: Packed, open: fn(Packed) -> D, close: fn(D) -> Packed) -> Bytes {
        Box::new(Self { current: Some(open(bytes)), open, close })
    }
}

impl<D: Read> Read for Members<D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.current {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            if let Some(mut rest) = self.current.take().map(self.close)
                && skip_zeros(&mut rest)?
            {
                self.current = Some((self.open)(rest));
            }
        }
        Ok(0)
    }
}

/// Returns whether anything follows them.
fn skip_zeros(bytes: &mut Packed) -> io::Result<bool> {
    loop {
        let buffered = bytes.fill_buf()?;
        match buffered.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!buffered.is_empty()),
            zeros => bytes.consume(zeros),
        }
    }
}
