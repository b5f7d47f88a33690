//! Choosing components by size without holding them.

use rustc_hash::FxHashMap;

/// How many components there are of each size. n voxels have at most √(2n) different sizes.
#[derive(Default)]
pub(super) struct Sizes(FxHashMap<u64, u64>);

/// Keeps the components above a size, and the first so many of that size.
#[derive(Clone, Copy)]
pub(super) struct Sieve {
    size: u64,
    ties: u64,
}

impl Sizes {
    #[inline]
    pub fn add(&mut self, size: u64) {
        *self.0.entry(size).or_default() += 1;
    }

    pub fn merge(&mut self, other: Self) {
        for (size, count) in other.0 {
            *self.0.entry(size).or_default() += count;
        }
    }

    pub fn count(&self) -> u64 {
        self.0.values().sum()
    }

    pub fn remove_small(&mut self, min_size: u64) {
        self.0.retain(|&size, _| size >= min_size);
    }

    pub fn keep_largest(&mut self, mut count: u64) {
        let mut sizes = Vec::from_iter(&mut self.0);
        sizes.sort_unstable();
        for (_, kept) in sizes.into_iter().rev() {
            *kept = count.min(*kept);
            count -= *kept;
        }
        self.0.retain(|_, kept| *kept > 0);
    }

    /// What lets just the remaining components through.
    pub fn sieve(&self) -> Sieve {
        let (&size, &ties) = self.0.iter().min().unwrap_or((&u64::MAX, &0));
        Sieve { size, ties }
    }
}

impl Sieve {
    /// Decides on the next component in raster order.
    #[inline]
    pub fn keeps(&mut self, size: u64) -> bool {
        let is_tie = size == self.size && self.ties > 0;
        self.ties -= u64::from(is_tie);
        is_tie || size > self.size
    }
}
