//! A stable sort for lists that fit the cache.
//!
//! Two radix passes over the leading bits leave a few thousand items almost in order, however
//! wide their keys. Only runs that still tie are looked at again.

use std::ops::RangeInclusive;

/// The widest digit of a pass.
const DIGIT_BITS: u32 = 12;

/// Runs up to this length are sorted by insertion.
const SHORT: usize = 24;

/// Sorts lists of items, and keeps its working memory between them.
#[derive(Default)]
pub struct Sorter<I> {
    spare: Vec<I>,
    counts: Vec<u32>,
}

impl<I: Copy + Default> Sorter<I> {
    /// Sorts `items` by `key`, whose values lie within `bounds`.
    pub fn sort(&mut self, items: &mut [I], bounds: RangeInclusive<u64>, key: impl Fn(I) -> u64) {
        let mut unsorted = vec![(0..items.len(), bounds)];
        while let Some((range, bounds)) = unsorted.pop() {
            let least = *bounds.start();
            let bits = u64::BITS - bounds.end().saturating_sub(least).leading_zeros();
            let run = &mut items[range.clone()];
            let widest = DIGIT_BITS.min(run.len().max(2).ilog2());
            let ignored = bits.saturating_sub(2 * widest);
            let head = |item| (key(item) - least) >> ignored;
            self.sort_bits(run, bits - ignored, widest, head);
            if ignored == 0 {
                continue;
            }
            let mut start = range.start;
            for ties in run.chunk_by_mut(|&a, &b| head(a) == head(b)) {
                if ties.len() <= SHORT {
                    insertion_sort(ties, &key);
                } else {
                    let bounds = bounds_of(ties.iter().map(|&item| key(item)));
                    unsorted.push((start..start + ties.len(), bounds));
                }
                start += ties.len();
            }
        }
    }

    /// Sorts by keys of `bits` bits, in one pass if that is at most `widest`, else in two.
    fn sort_bits(&mut self, items: &mut [I], bits: u32, widest: u32, key: impl Fn(I) -> u64) {
        if bits == 0 {
            return;
        }
        if self.spare.len() < items.len() {
            self.spare.resize(items.len(), I::default());
        }
        let spare = &mut self.spare[..items.len()];
        let low_bits = if bits <= widest { 0 } else { bits / 2 };
        self.counts.clear();
        self.counts
            .resize((1 << low_bits) + (1 << (bits - low_bits)), 0);
        let (lows, highs) = self.counts.split_at_mut(1 << low_bits);
        if low_bits == 0 {
            spare.copy_from_slice(items);
            items
                .iter()
                .for_each(|&item| highs[key(item) as usize] += 1);
            scatter(spare, items, highs, |item| key(item) as usize);
            return;
        }
        let low = |item| key(item) as usize & ((1 << low_bits) - 1);
        let high = |item| key(item) as usize >> low_bits;
        for &item in items.iter() {
            let (low, high) = (low(item), high(item));
            lows[low] += 1;
            highs[high] += 1;
        }
        scatter(items, spare, lows, low);
        scatter(spare, items, highs, high);
    }
}

/// Calls `place` with each index below `len` and its rank by `key`, ties in their order. Returns
/// the rank at which each key ends.
///
/// Neighbouring pixels often share a key, and would wait for each other at its counter. So the
/// quarters of the list take turns, each with counters of its own.
#[inline]
pub fn rank_bytes(
    len: u16,
    key: impl Fn(u16) -> u8,
    mut place: impl FnMut(u16, u16),
) -> [u16; 256] {
    let mut next = [[0u16; 4]; 256];
    in_turns(len, |quarter, index| {
        next[usize::from(key(index))][quarter] += 1
    });
    let mut total = 0;
    for count in next.as_flattened_mut() {
        total += std::mem::replace(count, total);
    }
    in_turns(len, |quarter, index| {
        let next = &mut next[usize::from(key(index))][quarter];
        place(index, std::mem::replace(next, *next + 1));
    });
    next.map(|quarters| quarters[3])
}

#[inline(always)]
fn in_turns(len: u16, mut visit: impl FnMut(usize, u16)) {
    let part = len / 4;
    for at in 0..part {
        for quarter in 0..4 {
            visit(quarter.into(), quarter * part + at);
        }
    }
    (4 * part..len).for_each(|index| visit(3, index));
}

/// The least and the greatest of `keys`.
pub fn bounds_of(keys: impl Iterator<Item = u64>) -> RangeInclusive<u64> {
    let (least, greatest) = keys.fold((u64::MAX, 0), |(a, b), key| (key.min(a), key.max(b)));
    least..=greatest
}

/// One pass of a radix sort, given how often each digit occurs.
fn scatter<I: Copy>(from: &[I], to: &mut [I], counts: &mut [u32], digit: impl Fn(I) -> usize) {
    let mut total = 0;
    for count in counts.iter_mut() {
        total += std::mem::replace(count, total);
    }
    for &item in from {
        let next = &mut counts[digit(item)];
        to[*next as usize] = item;
        *next += 1;
    }
}

fn insertion_sort<I: Copy>(items: &mut [I], key: impl Fn(I) -> u64) {
    for mut at in 1..items.len() {
        while at > 0 && key(items[at - 1]) > key(items[at]) {
            items.swap(at - 1, at);
            at -= 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_standard_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut sorter = Sorter::default();
        for len in [0, 1, 2, SHORT, SHORT + 1, 300, 9000] {
            for bits in [0, 3, 0xffff, 0xc000_0003_0000_00ff, u64::MAX] {
                let keys: Vec<u64> = (0..len).map(|_| random.u64(..) & bits).collect();
                let mut items = Vec::from_iter(0..len);
                let mut expected = items.clone();
                expected.sort_by_key(|&item| keys[item]);
                sorter.sort(&mut items, bounds_of(keys.iter().copied()), |item| {
                    keys[item]
                });
                assert_eq!(items, expected);
            }
        }
    }
}
