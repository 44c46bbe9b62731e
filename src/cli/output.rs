//! Standard output, and output files that are replaced atomically.

use super::Usage;
use super::process::Temporary;
use anyhow::{Context, Result, bail};
use flate2::Compression;
use flate2::write::GzEncoder;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// Standard output, or a file that appears only once it is whole.
pub struct Output {
    /// As the user wrote it; `None` for standard output.
    name: Option<PathBuf>,
    /// `None` for standard output, under whatever name.
    file: Option<File>,
    /// The file that is being written, and the one that it will replace.
    replacement: Option<(Temporary, PathBuf)>,
}

impl Output {
    pub const STANDARD: Self = Self { name: None, file: None, replacement: None };

    /// Call it before the work, so that a bad path costs no waiting.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let is_standard = |path: &&Path| ["-", "/dev/stdout"].iter().any(|name| path == name);
        let Some(path) = path.filter(|path| !is_standard(path)) else { return Ok(Self::STANDARD) };
        if let Some(packer @ ("xz" | "zst" | "bz2")) = extension(path) {
            bail!(Usage(format!("output cannot be packed as .{packer}; use .gz, or a pipe")));
        }
        Self::create(path).with_context(|| format!("cannot write {}", path.display()))
    }

    fn create(path: &Path) -> io::Result<Self> {
        let name = Some(path.into());
        let target = follow_links(path)?;
        let own = Path::new("/proc").join(std::process::id().to_string());
        if target == Path::new("/dev/fd/1") || target == own.join("fd/1") {
            return Ok(Self { name, ..Self::STANDARD });
        }
        let old = fs::metadata(path).ok();
        if is_descriptor(&target) || old.as_ref().is_some_and(|old| !old.is_file()) {
            // A device or a pipe cannot be replaced, and a folder gives the right error.
            let file = File::options().append(true).open(path)?;
            return Ok(Self { name, file: Some(file), replacement: None });
        }
        if old.is_some() {
            // Renaming would get round a file's own protection.
            File::options().write(true).open(path)?;
        }
        let (temporary, file) = Temporary::create(target.parent().unwrap_or(path), "part")?;
        if let Some(old) = old {
            file.set_permissions(old.permissions())?;
        }
        Ok(Self { name, file: Some(file), replacement: Some((temporary, target)) })
    }

    pub fn is_terminal(&self) -> bool {
        self.file.as_ref().map_or_else(|| io::stdout().is_terminal(), File::is_terminal)
    }

    pub fn is_gzip(&self) -> bool {
        self.name.as_deref().and_then(extension) == Some("gz")
    }

    /// The extension that tells the format, before any `.gz`.
    pub fn extension(&self) -> Option<&str> {
        let name = self.name.as_deref()?;
        extension(if self.is_gzip() { Path::new(name.file_stem()?) } else { name })
    }

    /// Writes the content, packed if the name ends in `.gz`.
    pub fn write(self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        if !self.is_gzip() {
            return self.write_raw(content);
        }
        self.write_raw(|out| {
            let mut packer = GzEncoder::new(out, Compression::fast());
            content(&mut packer)?;
            packer.finish().map(drop)
        })
    }

    pub fn write_raw(self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let Self { name, file, replacement } = self;
        let write = || {
            let Some(mut file) = file else {
                let mut out = io::stdout().lock();
                return content(&mut out).and_then(|()| out.flush());
            };
            content(&mut file)?;
            let Some((temporary, target)) = &replacement else { return Ok(()) };
            // Some file systems report a full disk only now.
            file.sync_data()?;
            fs::rename(temporary.path(), target)
        };
        let name = name.as_deref().unwrap_or(Path::new("to standard output"));
        write().with_context(|| format!("cannot write {}", name.display()))
    }
}

/// Where the links at `path` lead, whether or not a file is there. An open descriptor ends the
/// search: the file behind it is another program's, such as the log that a shell appends to.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else { return Ok(path) };
        if path.as_os_str().as_encoded_bytes().ends_with(b"/") {
            return Ok(path);
        }
        let folder = fs::canonicalize(folder)?;
        let place = folder.join(name);
        match fs::read_link(&place) {
            Ok(next) if !is_descriptor(&place) => path = folder.join(next),
            _ => return Ok(place),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

fn is_descriptor(path: &Path) -> bool {
    ["/dev/fd", "/proc"].iter().any(|folder| path.starts_with(folder))
}

pub fn print(text: &str) -> Result<()> {
    Output::STANDARD.write(|out| out.write_all(text.as_bytes()))
}

fn extension(path: &Path) -> Option<&str> {
    path.extension()?.to_str()
}
