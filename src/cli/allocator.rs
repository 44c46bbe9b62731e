//! The system's allocator, with a limit and a clear end when memory runs out.
#![allow(unsafe_code)]

use super::process;
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::AtomicIsize;
use std::sync::atomic::Ordering::Relaxed;

/// A thread reports its use in steps of this size, so threads seldom touch the shared count.
const STEP: isize = 64 << 10;
const HUGE_BYTES: usize = 4 << 20;

/// Zero while there is no limit, and nothing is counted.
static LIMIT: AtomicIsize = AtomicIsize::new(0);
static USED: AtomicIsize = AtomicIsize::new(0);

thread_local! {
    static UNREPORTED: Cell<isize> = const { Cell::new(0) };
}

/// Ends the process with status 5 where Rust would abort it, and at `--max-memory`.
pub struct Allocator;

pub fn set_limit(bytes: usize) {
    LIMIT.store(bytes.try_into().unwrap_or(isize::MAX), Relaxed);
}

#[inline]
fn count(change: isize) {
    let limit = LIMIT.load(Relaxed);
    if limit == 0 {
        return;
    }
    let change = change.saturating_add(UNREPORTED.take());
    if change.abs() < STEP {
        UNREPORTED.set(change);
    } else if USED.fetch_add(change, Relaxed).saturating_add(change) > limit && change > 0 {
        let mebibytes = limit as f64 / f64::from(1 << 20);
        process::stop(format_args!(
            "the memory limit of {mebibytes:.1} MiB was reached; raise it with --max-memory"
        ));
    }
}

#[inline]
fn checked(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null() {
        process::stop(format_args!(
            "the system's memory limit was reached; raise it (ulimit), or free some memory"
        ));
    }
    if size >= HUGE_BYTES {
        ask_for_huge_pages(block, size);
    }
    block
}

/// Fewer page faults and misses of the address cache make a large load about a tenth faster.
#[cfg(target_os = "linux")]
#[cold]
fn ask_for_huge_pages(block: *mut u8, size: usize) {
    let before = block.addr() % 4096;
    // SAFETY: this advice changes no content. The pages are those that the block lies in.
    unsafe { libc::madvise(block.wrapping_sub(before).cast(), size + before, libc::MADV_HUGEPAGE) };
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages(_: *mut u8, _: usize) {}

// SAFETY: each call goes to `System` with its own arguments, and returns what that gave or never
// returns. Nothing here allocates or unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size().cast_signed());
        // SAFETY: the caller's promises are those that `System` needs.
        checked(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size().cast_signed());
        // SAFETY: as in `alloc`.
        checked(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size.cast_signed() - layout.size().cast_signed());
        // SAFETY: as in `alloc`; the block came from `System`.
        checked(unsafe { System.realloc(block, layout, size) }, size)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(-layout.size().cast_signed());
        // SAFETY: as in `realloc`.
        unsafe { System.dealloc(block, layout) }
    }
}
