//! Where results go.

use super::Usage;
use super::process::Temporary;
use anyhow::{Context, Result, bail};
use flate2::Compression;
use flate2::write::GzEncoder;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

/// Standard output, or a file that appears only once it is whole.
pub struct Output {
    /// As the user wrote it; `None` for standard output.
    name: Option<PathBuf>,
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
        let old = fs::metadata(path).ok();
        let is_descriptor = ["/dev/fd", "/dev/stderr", "/proc"].iter().any(|p| path.starts_with(p));
        if is_descriptor || old.as_ref().is_some_and(|old| !old.is_file()) {
            // A device or a pipe cannot be replaced, and a folder gives the right error.
            let file = File::options().append(true).open(path)?;
            return Ok(Self { name, file: Some(file), replacement: None });
        }
        if old.is_some() {
            // Renaming would get round a file's own protection.
            File::options().write(true).open(path)?;
        }
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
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

pub fn print(text: &str) -> Result<()> {
    Output::STANDARD.write(|out| out.write_all(text.as_bytes()))
}

fn extension(path: &Path) -> Option<&str> {
    path.extension()?.to_str()
}
