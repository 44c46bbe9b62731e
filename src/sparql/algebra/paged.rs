//! A sparse array that threads fill side by side.

use std::sync::OnceLock;

const PAGE: usize = 256;

type Page<T> = OnceLock<Box<[T]>>;

/// Has a default value at each 32-bit position. A page takes memory once it is touched.
pub struct Paged<T> {
    /// Each has twice as many pages as the one before.
    directories: [OnceLock<Box<[Page<T>]>>; 25],
}

impl<T> Default for Paged<T> {
    fn default() -> Self {
        Self { directories: Default::default() }
    }
}

impl<T: Default> Paged<T> {
    /// `None` if its page has not been touched.
    #[inline(always)]
    pub fn get(&self, position: u32) -> Option<&T> {
        let page = position as usize / PAGE + 1;
        let directory = self.directories[page.ilog2() as usize].get()?;
        directory[page - (1 << page.ilog2())].get()?.get(position as usize % PAGE)
    }

    #[inline]
    pub fn at(&self, position: u32) -> &T {
        let page = position as usize / PAGE + 1;
        let size = 1 << page.ilog2();
        let directory = self.directories[page.ilog2() as usize].get_or_init(|| defaults(size));
        &directory[page - size].get_or_init(|| defaults(PAGE))[position as usize % PAGE]
    }
}

fn defaults<T: Default>(count: usize) -> Box<[T]> {
    (0..count).map(|_| T::default()).collect()
}
