//! The log: one record for each commit since the segment was written.
//!
//! A record is synced, and then the header's mark is moved past it. So a bad record before the mark
//! is damage, and one after it is a write that never finished.

use super::Opened;
use super::codec::{Decoder, Encoder};
use super::header::Header;
use crate::error::Result;
use crate::mapped::{checksum, damaged};
use crate::store::{Catalog, Certificate, Change, Contents, Edit};
use crate::term::{Dictionary, TermId};
use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

const FRAME_BYTES: usize = 8;
const IS_CONSISTENT: u8 = 1;
const HAS_EQUALITIES: u8 = 2;

/// One commit.
pub struct Record<'a> {
    /// The terms from the first that the file lacks are new.
    pub dictionary: &'a Dictionary,
    pub change: &'a Change,
    pub catalog: &'a Arc<Catalog>,
    pub certificate: &'a Certificate,
    /// About the bytes of the segment that the change leaves unused.
    pub waste: u64,
}

/// The state that the next record is relative to.
#[derive(Clone)]
pub struct Tail {
    pub header: Header,
    /// The bytes of the log in use.
    pub end: u32,
    pub records: u64,
    pub waste: u64,
    terms: usize,
    catalog: Arc<Catalog>,
    certificate: Certificate,
}

impl Record<'_> {
    /// The record with its frame, and the tail after it; `None` if the log has no room.
    pub fn encode(&self, tail: &Tail) -> Option<(Vec<u8>, Tail)> {
        let room = (tail.header.log_bytes - u64::from(tail.end)) as usize;
        if self.change.0.len().max(self.dictionary.len() - tail.terms) > room {
            return None;
        }
        let mut out = Encoder(vec![0; FRAME_BYTES]);
        let terms = (tail.terms as u32..self.dictionary.len() as u32).map(TermId);
        out.list(terms, |out, term| out.text(&self.dictionary.text(term)));
        out.list(self.change.0.iter(), |out, (&quad, &edit)| {
            out.quad(quad);
            match edit {
                Edit::RemoveFact => out.u8(0),
                Edit::AddFact => out.u8(1),
                Edit::RemoveAside => out.u8(2),
                Edit::AddAside(origin) => {
                    out.u8(3);
                    out.origin(origin);
                }
            }
        });
        let has_catalog = *self.catalog != tail.catalog;
        out.u8(has_catalog.into());
        has_catalog.then(|| out.catalog(self.catalog));
        Self::encode_certificate(self.certificate, &tail.certificate, &mut out);
        out.u64(self.waste);

        let Encoder(mut bytes) = Some(out).filter(|out| out.0.len() <= room)?;
        let payload = &bytes[FRAME_BYTES..];
        let frame = [payload.len() as u32, checksum(tail.header.salt, tail.end.into(), payload)];
        bytes[..FRAME_BYTES].copy_from_slice(frame.map(u32::to_le_bytes).as_flattened());
        let next = Tail {
            header: tail.header,
            end: tail.end + bytes.len() as u32,
            records: tail.records + 1,
            waste: tail.waste + self.waste,
            terms: self.dictionary.len(),
            catalog: self.catalog.clone(),
            certificate: self.certificate.clone(),
        };
        Some((bytes, next))
    }

    /// Only the equalities that differ from those `before` are written. A term that has left its
    /// class is paired with itself.
    pub(super) fn encode_certificate(now: &Certificate, before: &Certificate, out: &mut Encoder) {
        out.text(&now.issuer);
        let has_equalities = u8::from(now.equalities.is_some());
        out.u8(u8::from(now.is_consistent) * IS_CONSISTENT + has_equalities * HAS_EQUALITIES);
        let Some(new) = &now.equalities else { return };
        let old = before.equalities.clone().unwrap_or_default();
        if old == *new {
            return out.pairs(&[]);
        }
        let left =
            old.iter().filter(|pair| new.binary_search_by_key(&pair[0], |it| it[0]).is_err());
        let moved = new.iter().filter(|pair| old.binary_search(pair).is_err());
        out.pairs(&Vec::from_iter(left.map(|pair| [pair[0]; 2]).chain(moved.copied())));
    }

    /// Fills in all but the equalities, and gives those that were written, if it has any.
    pub(super) fn decode_certificate(
        bytes: &mut Decoder<'_>,
        certificate: &mut Certificate,
    ) -> Option<Option<Vec<[TermId; 2]>>> {
        bytes.text()?.clone_into(&mut certificate.issuer);
        let flags = bytes.u8()?;
        certificate.is_consistent = flags & IS_CONSISTENT != 0;
        if flags & HAS_EQUALITIES == 0 { Some(None) } else { bytes.pairs().map(Some) }
    }
}

/// The sum of the records so far.
struct Replay {
    dictionary: Dictionary,
    change: Change,
    /// The later representatives of terms, upon the certificate's.
    moves: BTreeMap<TermId, TermId>,
    tail: Tail,
}

impl Replay {
    fn add(&mut self, mut record: Decoder<'_>) -> Option<()> {
        record.list(|it| {
            let next = self.dictionary.len();
            (self.dictionary.intern(it.text()?).index() == next).then_some(())
        })?;
        record.list(|it| {
            let quad = it.quad()?;
            let edit = match it.u8()? {
                0 => Edit::RemoveFact,
                1 => Edit::AddFact,
                2 => Edit::RemoveAside,
                3 => Edit::AddAside(it.origin()?),
                _ => return None,
            };
            self.change.push(quad, edit);
            Some(())
        })?;
        if record.u8()? != 0 {
            self.tail.catalog = record.catalog()?.into();
        }
        let certificate = &mut self.tail.certificate;
        match Record::decode_certificate(&mut record, certificate)? {
            Some(moved) => {
                certificate.equalities.get_or_insert_default();
                self.moves.extend(moved.into_iter().map(<(_, _)>::from));
            }
            None => (certificate.equalities, self.moves) = Default::default(),
        }
        self.tail.waste += record.u64()?;
        self.tail.records += 1;
        Some(())
    }
}

/// The payload of the record that `log` starts with, if it is whole.
fn next_payload(log: &mut impl Read, tail: &Tail) -> io::Result<Option<Vec<u8>>> {
    let room = tail.header.log_bytes - u64::from(tail.end);
    let Some(room) = room.checked_sub(FRAME_BYTES as u64) else { return Ok(None) };
    let mut frame = [[0; 4]; 2];
    log.read_exact(frame.as_flattened_mut())?;
    let [len, expected] = frame.map(u32::from_le_bytes);
    if len == 0 || u64::from(len) > room {
        return Ok(None);
    }
    let mut payload = vec![0; len as usize];
    log.read_exact(&mut payload)?;
    Ok((checksum(tail.header.salt, tail.end.into(), &payload) == expected).then_some(payload))
}

/// Applies the log, whose first `confirmed` bytes must be whole records.
pub fn replay(
    opened: &mut Opened,
    header: Header,
    confirmed: u32,
    mut log: impl Read,
    path: &Path,
) -> Result<Tail> {
    let Contents { dictionary, catalog, .. } = &opened.contents;
    let (catalog, certificate) = (catalog.clone(), opened.certificate.clone());
    let tail = Tail { header, end: 0, records: 0, waste: 0, terms: 0, catalog, certificate };
    let (change, moves) = Default::default();
    let mut sum = Replay { dictionary: Dictionary::extending(dictionary), change, moves, tail };
    let broken = |end: u32| {
        damaged(
            path,
            &format!("the log's record at byte {} is broken", header.log_start() + u64::from(end)),
        )
    };
    while let Some(payload) =
        next_payload(&mut log, &sum.tail).map_err(|error| super::unreadable(path, &error))?
    {
        sum.add(Decoder(&payload)).ok_or_else(|| broken(sum.tail.end))?;
        sum.tail.end += (FRAME_BYTES + payload.len()) as u32;
    }
    let Replay { dictionary, change, moves, mut tail } = sum;
    if tail.end < confirmed {
        return Err(broken(tail.end));
    }
    if let Some(pairs) = tail.certificate.equalities.as_mut().filter(|_| !moves.is_empty()) {
        let pairs = Arc::make_mut(pairs);
        pairs.retain(|pair| !moves.contains_key(&pair[0]));
        pairs.extend(moves.into_iter().filter(|it| it.0 != it.1).map(<[_; 2]>::from));
        pairs.sort();
    }
    tail.terms = dictionary.len();
    opened.contents.dictionary = dictionary.into();
    opened.contents.catalog = tail.catalog.clone();
    opened.contents.apply(&change);
    opened.certificate = tail.certificate.clone();
    Ok(tail)
}
