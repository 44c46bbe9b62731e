//! The first block of a database file, which says where its other parts are.

use super::codec::{Decoder, Encoder};
use crate::error::{Error, Result};
use crate::mapped::{BLOCK, checksum, damaged};
use std::path::Path;

const MAGIC: &[u8; 16] = b"Hornpipe store\r\n";
pub const FORMAT: u32 = 1;
/// The only bytes of the header that change. They have a sector of their own.
pub const MARK_AT: usize = 512;
const FIELD_BYTES: usize = 48;

#[derive(Clone, Copy, Debug)]
pub struct Header {
    /// Random, and part of every checksum.
    pub salt: u32,
    /// The size of the segment, in whole blocks. It follows the header.
    pub segment_bytes: u64,
    /// Where in the segment its directory starts.
    pub directory: u64,
    pub log_bytes: u64,
}

impl Header {
    pub fn log_start(&self) -> u64 {
        let block = BLOCK as u64;
        block + self.segment_bytes + (self.segment_bytes / block * 4).next_multiple_of(block)
    }

    pub fn file_bytes(&self) -> u64 {
        self.log_start() + self.log_bytes
    }

    /// Says that so many bytes of the log have reached the disk.
    pub fn mark(&self, confirmed: u32) -> Vec<u8> {
        [confirmed, checksum(self.salt, confirmed.into(), &[])].map(u32::to_le_bytes).concat()
    }

    pub fn encode(&self, confirmed: u32) -> Vec<u8> {
        let mut out = Encoder(MAGIC.into());
        out.u32(FORMAT);
        out.u32(self.salt);
        [self.segment_bytes, self.directory, self.log_bytes].into_iter().for_each(|it| out.u64(it));
        out.u32(crc32fast::hash(&out.0[..FIELD_BYTES]));
        out.0.resize(MARK_AT, 0);
        out.0.extend(self.mark(confirmed));
        out.0.resize(BLOCK, 0);
        out.0
    }

    /// The header of a file of this size, and its mark.
    pub fn decode(bytes: &[u8], size: u64, path: &Path) -> Result<(Self, u32)> {
        let refuse = |cause: String| Err(Error::Database(format!("{}: {cause}", path.display())));
        if !bytes.starts_with(MAGIC) && !MAGIC.starts_with(bytes) {
            return refuse("this is not a Hornpipe database".into());
        }
        let mut fields = Decoder(bytes.get(MAGIC.len()..).unwrap_or_default());
        if let Some(format) = fields.u32().filter(|&format| format > FORMAT) {
            return refuse(format!(
                "the database has format {format}, and this release reads only up to format {FORMAT}; use a later one"
            ));
        }
        let mut decode = || {
            let (salt, segment_bytes) = (fields.u32()?, fields.u64()?);
            let (directory, log_bytes) = (fields.u64()?, fields.u64()?);
            let confirmed = Decoder(bytes.get(MARK_AT..BLOCK)?).u32()?;
            Some((Self { salt, segment_bytes, directory, log_bytes }, confirmed))
        };
        let (header, confirmed) = decode().ok_or_else(|| damaged(path, "the file is cut off"))?;
        let is_sane = header.segment_bytes % BLOCK as u64 == 0
            && header.segment_bytes < 1 << 60
            && header.log_bytes <= u32::MAX.into();
        if header.encode(confirmed) != bytes || !is_sane {
            return Err(damaged(path, "its header has a wrong checksum"));
        }
        if size != header.file_bytes() {
            let how = if size < header.file_bytes() { "cut off" } else { "too long" };
            let cause = format!("the file is {how}, with {size} bytes for {}", header.file_bytes());
            return Err(damaged(path, &cause));
        }
        Ok((header, confirmed))
    }
}
