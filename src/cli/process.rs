//! Ending the process early, from any thread, and leaving no unfinished file behind.
#![allow(unsafe_code)]

use super::Status;
use std::fmt;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

/// Says that a limit was reached, and exits. It allocates nothing, so the allocator may call it.
#[cold]
pub fn stop(message: fmt::Arguments) -> ! {
    static STOPPING: AtomicBool = AtomicBool::new(false);
    while STOPPING.swap(true, SeqCst) {
        std::thread::sleep(Duration::from_secs(1));
    }
    let mut line = io::Cursor::new([0; 256]);
    let _ = writeln!(line, "error: {message}");
    system::exit(&line.get_ref()[..line.position() as usize], Status::Limit as i32)
}

static ON_TIMEOUT: OnceLock<Box<dyn Fn() + Send + Sync>> = OnceLock::new();

/// Has [`stop_after`] call `report` before it ends the process.
pub fn on_timeout(report: impl Fn() + Send + Sync + 'static) {
    let _ = ON_TIMEOUT.set(Box::new(report));
}

pub fn stop_after(time: Duration) -> io::Result<()> {
    let watch = move || {
        std::thread::sleep(time);
        ON_TIMEOUT.get().inspect(|report| report());
        let seconds = time.as_secs_f64();
        stop(format_args!("the time limit of {seconds} s was reached; raise it with --timeout"));
    };
    std::thread::Builder::new().spawn(watch).map(drop)
}

/// The most memory that the process has held, where the system tells.
pub fn peak_memory() -> Option<u64> {
    system::peak_memory()
}

/// A file that is removed when this is dropped, or the process is stopped or interrupted.
///
/// There is one at a time.
pub struct Temporary(PathBuf);

impl Temporary {
    pub fn create(folder: &Path, extension: &str) -> io::Result<(Self, File)> {
        let path = folder.join(format!(".hornpipe-{:016x}.{extension}", fastrand::u64(..)));
        system::remove_on_exit(&path);
        let file = File::create_new(&path)?;
        Ok((Self(path), file))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
    }
}

#[cfg(unix)]
mod system {
    use std::ffi::{CString, c_char, c_int};
    use std::os::unix::ffi::OsStrExt;
    use std::path::Path;
    use std::sync::atomic::AtomicPtr;
    use std::sync::atomic::Ordering::SeqCst;

    /// Null, or a path that is never freed.
    static UNFINISHED: AtomicPtr<c_char> = AtomicPtr::new(std::ptr::null_mut());

    pub fn remove_on_exit(path: &Path) {
        let Ok(path) = CString::new(path.as_os_str().as_bytes()) else { return };
        UNFINISHED.store(path.into_raw(), SeqCst);
        let handler = interrupted as extern "C" fn(c_int) as libc::sighandler_t;
        // SAFETY: the handler makes only calls that are safe in one.
        unsafe {
            for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT] {
                // One that the caller had us ignore, as `nohup` does, stays ignored.
                if libc::signal(signal, handler) == libc::SIG_IGN {
                    libc::signal(signal, libc::SIG_IGN);
                }
            }
            // A file that outgrows `ulimit -f` then gives an error, like a full disk.
            libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
        }
    }

    fn remove_unfinished() {
        let path = UNFINISHED.load(SeqCst);
        if !path.is_null() {
            // SAFETY: it came from `CString::into_raw`, and is never freed.
            unsafe { libc::unlink(path) };
        }
    }

    extern "C" fn interrupted(signal: c_int) {
        remove_unfinished();
        // SAFETY: both calls are safe in a signal handler, and take no pointer.
        unsafe {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }

    /// Takes no lock, since the thread that holds it may be the one that ran out of memory.
    pub fn exit(message: &[u8], status: i32) -> ! {
        remove_unfinished();
        // SAFETY: the pointer and the length are those of one slice.
        unsafe {
            libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
            libc::_exit(status)
        }
    }

    pub fn peak_memory() -> Option<u64> {
        // SAFETY: `rusage` is plain numbers, for which zero is valid, and the call only fills it.
        let usage = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            (libc::getrusage(libc::RUSAGE_SELF, &raw mut usage) == 0).then_some(usage)
        }?;
        let unit = if cfg!(target_vendor = "apple") { 1 } else { 1024 };
        Some(u64::try_from(usage.ru_maxrss).ok()? * unit)
    }
}

#[cfg(not(unix))]
mod system {
    use std::io::Write;

    pub fn remove_on_exit(_: &std::path::Path) {}

    pub fn exit(message: &[u8], status: i32) -> ! {
        let _ = std::io::stderr().write_all(message);
        std::process::exit(status)
    }

    pub fn peak_memory() -> Option<u64> {
        None
    }
}
