//! Many short lists in one array, each found by its number.

use std::ops::Index;

/// Compressed sparse rows: a list costs four bytes, and reading it two cache misses at most.
#[derive(Clone, Debug, Default)]
pub struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy> Lists<T> {
    /// Each item goes to the list with its number, which is below `count`. Their order is kept.
    pub fn new(count: usize, numbered: &[(u32, T)]) -> Self {
        let mut starts = vec![0u32; count + 2];
        numbered.iter().for_each(|&(list, _)| starts[list as usize + 2] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut items: Vec<_> = numbered.iter().map(|it| it.1).collect();
        for &(list, item) in numbered {
            let next = &mut starts[list as usize + 1];
            items[*next as usize] = item;
            *next += 1;
        }
        starts.pop();
        Self { starts, items }
    }

    pub fn count(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, list: usize) -> &[T] {
        &self.items[self.starts[list] as usize..self.starts[list + 1] as usize]
    }
}
