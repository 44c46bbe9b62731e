//! The immutable part of a database file: the terms, the sorted columns, and their directory.

use super::codec::{Decoder, Encoder};
use super::header::Header;
use super::{Opened, Record};
use crate::mapped::{BLOCK, Section, checksum};
use crate::owl::{ClassName, PropertyName};
use crate::store::index::{Index, Sorted};
use crate::store::table::Census;
use crate::store::{Certificate, Contents, Graph, Quads, RelationName, Table};
use crate::term::{Dictionary, StoredTerms, TermId, vocabulary as v};
use fixedbitset::FixedBitSet;
use std::io;
use std::sync::Arc;

/// The log gets this share of the segment's size, within bounds. A full log is merged into a new
/// segment, so a byte of it pays for so many bytes written, and opening never replays much.
const SEGMENT_BYTES_PER_LOG_BYTE: u64 = 128;
const LOG_BYTES: [u64; 2] = [256 << 10, 32 << 20];
const BUFFER_BYTES: usize = 256 * BLOCK;

/// Writes bytes at a position of the file.
pub type Output<'a> = &'a mut (dyn FnMut(u64, &[u8]) -> io::Result<()> + Send);

/// Appends sections to the segment, and works out the checksums of its blocks.
struct Sections<'a> {
    out: Output<'a>,
    salt: u32,
    written: u64,
    buffer: Vec<u8>,
    checksums: Vec<u8>,
    directory: Encoder,
}

impl Sections<'_> {
    fn position(&self) -> u64 {
        self.written + self.buffer.len() as u64
    }

    fn append(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while let Some(part) = bytes.split_off(..BUFFER_BYTES - self.buffer.len()) {
            self.buffer.extend(part);
            self.flush()?;
        }
        self.buffer.extend(bytes);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.buffer.resize(self.buffer.len().next_multiple_of(BLOCK), 0);
        for (block, number) in self.buffer.chunks(BLOCK).zip(self.written / BLOCK as u64..) {
            self.checksums.extend(checksum(self.salt, number, block).to_le_bytes());
        }
        (self.out)(BLOCK as u64 + self.written, &self.buffer)?;
        self.written = self.position();
        self.buffer.clear();
        Ok(())
    }

    /// Appends a section, and enters its place in the directory.
    fn section(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.directory.u64(self.position());
        self.directory.u64(bytes.len() as u64);
        self.append(bytes)?;
        self.append(&[0; 8][..bytes.len().next_multiple_of(8) - bytes.len()])
    }
}

/// The terms that anything still mentions.
fn live_terms(contents: &Contents, certificate: &Certificate) -> FixedBitSet {
    let mut live = FixedBitSet::with_capacity(contents.dictionary.len());
    live.insert_range(..v::COUNT);
    let mut keep = |term: TermId| live.insert(term.index());
    for (name, table) in contents.facts.tables() {
        keep(name.term());
        table.rows().cells.iter().copied().for_each(&mut keep);
        table.graphs().into_iter().filter_map(Graph::name).for_each(&mut keep);
    }
    contents.aside.iter().flat_map(|it| it.0.terms()).for_each(&mut keep);
    certificate.equalities.iter().flat_map(|it| it.as_flattened()).copied().for_each(keep);
    live
}

/// Writes a whole file with an empty log. The terms keep their order, and lose their gaps.
pub fn write(contents: &Contents, certificate: &Certificate, out: Output<'_>) -> io::Result<()> {
    let (live, dictionary) = (live_terms(contents, certificate), &*contents.dictionary);
    let (mut ids, is_same) = (vec![TermId::default(); live.len()], live.is_full());
    live.ones().zip(0..).for_each(|(old, new)| ids[old] = TermId(new));
    let id = |old: TermId| ids[old.index()];

    let (buffer, checksums, directory) = Default::default();
    let mut file =
        Sections { out, salt: fastrand::u32(..), written: 0, buffer, checksums, directory };
    let write_tables = || -> io::Result<()> {
        file.directory.u64(contents.facts.names().count() as u64);
        for (name, table) in contents.facts.tables() {
            let index = match table.index() {
                index if is_same && index.delta_len() == 0 => index.clone(),
                _ => Index::of(name.width(), || {
                    table.entries().map(|it| name.quad(it).map(id).entry())
                }),
            };
            let Census { blank_subjects, literal_objects } = table.census(dictionary);
            file.directory.u8(name.width() as u8);
            file.directory.u32(id(name.term()).0);
            file.directory.u64(blank_subjects);
            file.directory.u64(literal_objects);
            for sorted in [&index.forward].into_iter().chain(&index.backward) {
                file.section(sorted.rows.all())?;
                file.section(sorted.graphs.all())?;
            }
        }
        Ok(())
    };
    let number_terms = || StoredTerms::of(dictionary, live.ones().map(|it| TermId(it as u32)));
    let (written, terms) = rayon::join(write_tables, number_terms);
    written?;
    terms.key.into_iter().for_each(|half| file.directory.u64(half));
    for section in [&terms.arena, &terms.entries, &terms.slots, &terms.typed] {
        file.section(section.all())?;
    }

    let mut rest = std::mem::take(&mut file.directory);
    rest.u32(v::COUNT as u32);
    rest.list(contents.aside.iter(), |out, &(quad, origin)| {
        out.quad(quad.map(id));
        out.origin(origin);
    });
    rest.catalog(&contents.catalog);
    let renumbered =
        |pairs: &Arc<Vec<[TermId; 2]>>| Arc::new(pairs.iter().map(|it| it.map(id)).collect());
    let equalities = certificate.equalities.as_ref().map(renumbered);
    let certificate = Certificate { equalities, ..certificate.clone() };
    Record::encode_certificate(&certificate, &Certificate::default(), &mut rest);
    let directory = file.position();
    file.append(&rest.0)?;
    file.flush()?;

    let Sections { out, salt, written, mut checksums, .. } = file;
    let log_bytes = (written / SEGMENT_BYTES_PER_LOG_BYTE).clamp(LOG_BYTES[0], LOG_BYTES[1]);
    let log_bytes = log_bytes.next_multiple_of(BLOCK as u64);
    let header = Header { salt, segment_bytes: written, directory, log_bytes };
    // The log's zeros are written too: a later commit then needs no space, and changes no metadata.
    checksums.resize((header.file_bytes() - written) as usize - BLOCK, 0);
    out(BLOCK as u64 + written, &checksums)?;
    out(0, &header.encode(0))
}

/// Reads the directory, and nothing that it points to.
pub fn read(segment: &Section, header: &Header) -> Option<Opened> {
    let start = usize::try_from(header.directory).ok()?;
    let mut directory = Decoder(segment.bytes(start..segment.len()));
    let section = |it: &mut Decoder<'_>| segment.part(it.u64()?, it.u64()?);
    let tables = directory.list(|it| {
        let name = match (it.u8()?, it.term()?) {
            (1, class) => RelationName::Class(ClassName(class)),
            (2, property) => RelationName::Property(PropertyName(property)),
            _ => return None,
        };
        let census = Census { blank_subjects: it.u64()?, literal_objects: it.u64()? };
        let mut sorted = || Some(Sorted::stored(name.width(), section(it)?, section(it)?));
        let forward = sorted()?;
        let backward = if name.width() == 2 { Some(sorted()?) } else { None };
        Some((name, Table::of_index(Index { forward, backward }, census)))
    })?;
    let it = &mut directory;
    let terms = StoredTerms {
        key: [it.u64()?, it.u64()?],
        arena: section(it)?,
        entries: section(it)?,
        slots: section(it)?,
        typed: section(it)?,
    };
    let (dictionary, reserved_terms) = (Arc::new(Dictionary::stored(terms)), it.u32()? as usize);
    let aside = it.list(|it| Some((it.quad()?, it.origin()?)))?.into();
    let (catalog, mut certificate) = (it.catalog()?.into(), Certificate::default());
    let equalities = Record::decode_certificate(it, &mut certificate)?;
    certificate.equalities = equalities.map(Arc::new);
    let is_current = reserved_terms == v::COUNT
        && (0..v::COUNT as u32).map(TermId).all(|id| dictionary.text(id) == v::text(id));
    let contents = Contents { dictionary, facts: Quads::from_iter(tables), aside, catalog };
    Some(Opened { contents, certificate, has_other_vocabulary: !is_current })
}
