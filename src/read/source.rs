//! What to read, and the documents that it comes to.

use crate::error::{Error, Place, Result};
use crate::hash::HashSet;
use crate::owl::FileId;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::{fmt, fs, io};

/// Something to read.
#[derive(Clone, Debug)]
pub enum Source {
    /// A file, a folder, or `-` for standard input.
    Path(PathBuf),
    /// Text in memory.
    Text {
        /// Stands for the text in messages.
        name: PathBuf,
        /// The content, in any of the syntaxes.
        text: String,
    },
    /// Bytes under a name.
    Reader(PathBuf, Reader),
}

impl Source {
    pub fn reader(name: &Path, bytes: impl io::Read + Send + 'static) -> Self {
        Self::Reader(name.into(), Reader(Arc::new(Mutex::new(bytes))))
    }
}

/// Bytes that can be read once. Clones share their position.
#[derive(Clone)]
pub struct Reader(Arc<Mutex<dyn io::Read + Send>>);

impl io::Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.lock().unwrap_or_else(std::sync::PoisonError::into_inner).read(buffer)
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Reader")
    }
}

const COMPRESSED: [&str; 5] = ["gz", "xz", "zst", "zstd", "bz2"];
/// The extensions by which files are picked from a folder.
pub(super) const EXTENSIONS: [&str; 20] = [
    "owl", "rdf", "ttl", "nt", "ofn", "owx", "omn", "rdfs", "nq", "trig", "n3", "jsonld", "krss",
    "turtle", "ntriples", "nquads", "obo", "rules", "xml", "json",
];

#[derive(Clone, Debug)]
pub(super) enum Content {
    File,
    Reader(Reader),
    Text(Arc<[u8]>),
}

impl Content {
    pub fn stdin() -> Self {
        Self::Reader(Reader(Arc::new(Mutex::new(io::stdin()))))
    }
}

/// One file, or what stands for one.
#[derive(Clone, Debug)]
pub(super) struct Document {
    pub id: FileId,
    pub name: PathBuf,
    pub content: Content,
    /// Found in a folder under an extension that other formats use too.
    pub may_be_foreign: bool,
}

impl Document {
    pub fn new(id: FileId, name: impl Into<PathBuf>, content: Content) -> Self {
        Self { id, name: name.into(), content, may_be_foreign: false }
    }

    pub fn place(&self, line: u64) -> Place {
        Place { file: self.name.clone(), line: Some(line), column: None }
    }

    pub fn error_at(&self, line: u64, column: Option<u64>, cause: impl Into<String>) -> Error {
        Error::input(Place { column, ..self.place(line) }, cause)
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        path_error(&self.name, cause)
    }

    pub fn io_error(&self, error: &io::Error) -> Error {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => self.error("the compressed file is cut off"),
            _ => self.error(format!("cannot be read: {error}")),
        }
    }

    /// The size on disk, where it is known.
    pub fn size(&self) -> u64 {
        match &self.content {
            Content::File => fs::metadata(&self.name).map_or(0, |metadata| metadata.len()),
            Content::Reader(_) => 0,
            Content::Text(text) => text.len() as u64,
        }
    }

    /// False for standard input and for pipes.
    pub fn can_be_read_again(&self) -> bool {
        match self.content {
            Content::File => self.name.is_file(),
            Content::Reader(_) => false,
            Content::Text(_) => true,
        }
    }

    pub fn source_file(&self) -> crate::store::SourceFile {
        let is_file = matches!(self.content, Content::File) && self.can_be_read_again();
        let path = is_file.then(|| std::path::absolute(&self.name).ok()).flatten();
        let text = if let Content::Text(text) = &self.content { Some(text.clone()) } else { None };
        crate::store::SourceFile { name: self.name.clone(), path, text }
    }

    /// The base of relative IRIs where the document states none: its own `file:` IRI.
    pub fn base(&self) -> String {
        let path = match self.content {
            Content::File => std::path::absolute(&self.name).unwrap_or_else(|_| self.name.clone()),
            Content::Reader(_) | Content::Text(_) => self.name.clone(),
        };
        let path = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
        let mut iri = String::from("file:///");
        for byte in path.trim_start_matches('/').bytes() {
            if byte.is_ascii_alphanumeric() || b"/-._~:".contains(&byte) {
                iri.push(byte.into());
            } else {
                let _ = write!(iri, "%{byte:02X}");
            }
        }
        iri
    }
}

fn path_error(path: &Path, cause: impl Into<String>) -> Error {
    Error::input(Place { file: path.into(), line: None, column: None }, cause)
}

/// The file's name without a compression suffix.
pub(super) fn plain_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    match name.rsplit_once('.') {
        Some((stem, suffix)) if COMPRESSED.contains(&&*suffix.to_lowercase()) => stem.into(),
        _ => name.into(),
    }
}

/// The extension under any compression suffix, in lower case.
pub(super) fn extension(path: &Path) -> String {
    plain_name(path).rsplit_once('.').map(|(_, suffix)| suffix.to_lowercase()).unwrap_or_default()
}

/// The documents so far, each once.
#[derive(Default)]
pub(super) struct Documents {
    pub list: Vec<Document>,
    seen: HashSet<PathBuf>,
}

impl Documents {
    pub fn of(sources: &[Source]) -> Result<Self> {
        let mut documents = Self::default();
        for source in sources {
            match source {
                Source::Text { name, text } => {
                    documents.push(name, Content::Text(text.as_bytes().into()), false);
                }
                Source::Reader(name, bytes) => {
                    documents.push(name, Content::Reader(bytes.clone()), false)
                }
                Source::Path(path) if path.as_os_str() == "-" => {
                    if documents.seen.insert(path.clone()) {
                        documents.push(Path::new("stdin"), Content::stdin(), false);
                    }
                }
                Source::Path(path) if path.is_dir() => {
                    if !documents.add_folder(path)? {
                        let known = EXTENSIONS.join(", .");
                        let cause = format!("the folder holds no file that ends in .{known}");
                        return Err(path_error(path, cause));
                    }
                }
                Source::Path(path) => documents.add_file(path, false),
            }
        }
        Ok(documents)
    }

    pub fn add_file(&mut self, path: &Path, may_be_foreign: bool) {
        if self.is_new(path) {
            self.push(path, Content::File, may_be_foreign);
        }
    }

    fn is_new(&mut self, path: &Path) -> bool {
        self.seen.insert(fs::canonicalize(path).unwrap_or_else(|_| path.into()))
    }

    pub fn push(&mut self, name: &Path, content: Content, may_be_foreign: bool) {
        let id = FileId(self.list.len() as u32);
        self.list.push(Document { may_be_foreign, ..Document::new(id, name, content) });
    }

    /// Whether the folder has anything to read.
    fn add_folder(&mut self, folder: &Path) -> Result<bool> {
        if !self.is_new(folder) {
            return Ok(true);
        }
        let mut found = false;
        let listing = visible_entries(folder);
        for path in
            listing.map_err(|error| path_error(folder, format!("cannot be read: {error}")))?
        {
            let extension = extension(&path);
            if path.is_dir() {
                found |= self.add_folder(&path)?;
            } else if EXTENSIONS.contains(&&*extension) {
                self.add_file(&path, matches!(&*extension, "xml" | "json"));
                found = true;
            }
        }
        Ok(found)
    }
}

/// What a folder holds apart from hidden files, sorted.
pub(super) fn visible_entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if !entry.file_name().as_encoded_bytes().starts_with(b".") {
            paths.push(entry.path());
        }
    }
    paths.sort();
    Ok(paths)
}
