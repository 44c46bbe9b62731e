//! A seeded random number generator.

use smallvec::SmallVec;
use std::ops::RangeInclusive;

/// SplitMix64. It is spelt out here so that a seed gives the same data in every release.
pub struct Random(u64);

impl Random {
    /// An independent stream for each path, so that any part of the data can be made on its own.
    pub fn at(seed: u64, path: &[u32]) -> Self {
        let step = |mut random: Self, &part: &u32| Self(random.next() ^ u64::from(part));
        path.iter().fold(Self(seed), step)
    }

    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    pub fn below(&mut self, bound: u32) -> u32 {
        (((self.next() >> 32) * u64::from(bound)) >> 32) as u32
    }

    pub fn within(&mut self, range: RangeInclusive<u32>) -> u32 {
        range.start() + self.below(range.end() - range.start() + 1)
    }

    pub fn percent(&mut self, chance: u32) -> bool {
        self.below(100) < chance
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u32) as usize]
    }

    /// Some different values of `draw`, which must have enough of them.
    pub fn several<T: PartialEq>(
        &mut self,
        count: RangeInclusive<u32>,
        mut draw: impl FnMut(&mut Self) -> T,
    ) -> SmallVec<[T; 5]> {
        let count = self.within(count) as usize;
        let mut drawn = SmallVec::new();
        while drawn.len() < count {
            let value = draw(self);
            if !drawn.contains(&value) {
                drawn.push(value);
            }
        }
        drawn
    }
}
